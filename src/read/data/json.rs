//! JSON data. serde_json checks the syntax, and leaves each value as text, so that no number passes through a float.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Datum, Given};
use crate::effort::deeper;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::read::{composed, number};
use crate::source::{Place, Source};

/// An object.
#[derive(PartialEq, Eq, Hash)]
pub(in crate::read) struct Record {
    /// In the order of the file.
    pub(in crate::read) fields: Vec<(Arc<str>, Datum)>,
    /// The places of the fields, sorted by name. Empty if they are few.
    index: Vec<u32>,
}

impl Record {
    pub(in crate::read) fn new(fields: Vec<(Arc<str>, Datum)>) -> Self {
        let mut index: Vec<u32> = if fields.len() > 16 { (0..fields.len() as u32).collect() } else { Vec::new() };
        index.sort_unstable_by_key(|&place| &fields[place as usize].0);
        Record { fields, index }
    }

    pub(in crate::read) fn get(&self, name: &str) -> Option<&Datum> {
        let field = match self.index.binary_search_by_key(&name, |&place| &self.fields[place as usize].0) {
            Ok(found) => Some(&self.fields[self.index[found] as usize]),
            Err(_) => self.fields.iter().find(|(own, _)| **own == *name),
        };
        field.map(|(_, value)| value)
    }
}

/// The keys and values of an object, with any repeats.
struct Members<'s>(Vec<(&'s RawValue, &'s RawValue)>);

impl<'s> Deserialize<'s> for Members<'s> {
    fn deserialize<D: Deserializer<'s>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'s> Visitor<'s> for Members<'s> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'s>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// The habit of other languages that a syntax error between these two texts looks like.
fn likely_cause(before: &str, rest: &str) -> Option<&'static str> {
    Some(match rest.chars().next()? {
        '}' | ']' if before.trim_end().ends_with(',') => "JSON has no comma after the last item",
        '/' | '#' => "JSON has no comments",
        '\'' => "JSON puts text in double quotes",
        '`' => "take away the lines of backquotes around the data",
        _ if rest.starts_with("NaN") || rest.starts_with("Infinity") => "only finite numbers can be data",
        _ => return None,
    })
}

struct Reader<'s> {
    source: &'s Arc<Source>,
    /// Keys are shared between the records that have them.
    keys: FxHashSet<Arc<str>>,
}

impl<'s> Reader<'s> {
    /// The reader, and the text of the one value that the source holds.
    fn new(source: &'s Arc<Source>) -> Fallible<(Self, &'s str)> {
        let reader = Reader { source, keys: FxHashSet::default() };
        let whole = reader.parse::<&RawValue>(&source.text)?.get();
        Ok((reader, whole))
    }

    fn parse<T: Deserialize<'s>>(&self, text: &'s str) -> Fallible<T> {
        serde_json::from_str(text).map_err(|error| {
            let diagnostic = Diagnostic::of_json(self.source, text, &error);
            let around = diagnostic.place().and_then(|place| self.source.text.split_at_checked(place.bytes.start));
            match around.and_then(|(before, rest)| likely_cause(before, rest)) {
                Some(cause) => diagnostic.hint(cause),
                None => diagnostic,
            }
        })
    }

    fn place(&self, part: &str) -> Place {
        let start = self.source.offset_of(part);
        Place::new(self.source, start..start + part.len())
    }

    /// Each key, its text, and its value.
    fn members(&mut self, object: &'s str, depth: usize) -> Fallible<Vec<(Arc<str>, &'s str, Datum)>> {
        let (mut members, mut seen) = (Vec::new(), FxHashSet::default());
        for (key, value) in self.parse::<Members>(object)?.0 {
            let written: String = self.parse(key.get())?;
            let name = composed(&written);
            let name = self.keys.get(&*name).cloned().unwrap_or_else(|| name.into());
            self.keys.insert(name.clone());
            if !seen.insert(name.clone()) {
                return Err(Diagnostic::new(format!("the key {} is given twice", key.get())).at(self.place(key.get())));
            }
            members.push((name, key.get(), self.datum(value.get(), depth + 1)?));
        }
        Ok(members)
    }

    fn datum(&mut self, text: &'s str, depth: usize) -> Fallible<Datum> {
        if depth > limits::NESTING {
            return Err(
                Diagnostic::limit(format!("nesting is limited to {} levels", limits::NESTING)).at(self.place(text))
            );
        }
        deeper(|| {
            Ok(match text.as_bytes().first() {
                Some(b'{') => Datum::Record(Arc::new(Record::new(
                    self.members(text, depth)?.into_iter().map(|(name, _, value)| (name, value)).collect(),
                ))),
                Some(b'[') => {
                    let items =
                        self.parse::<Vec<&RawValue>>(text)?.into_iter().map(|item| self.datum(item.get(), depth + 1));
                    Datum::list(items.collect::<Fallible<_>>()?)
                }
                Some(b'"') => Datum::Text(composed(&self.parse::<String>(text)?).into()),
                Some(b't' | b'f') => Datum::Bool(text == "true"),
                Some(b'n') => Datum::Null,
                _ => Datum::Number(number(text).map_err(|diagnostic| diagnostic.at(self.place(text)))?),
            })
        })
    }
}

pub(super) fn value(source: &Arc<Source>) -> Fallible<Datum> {
    let (mut reader, whole) = Reader::new(source)?;
    reader.datum(whole, 0)
}

/// The members of the object that a source holds.
pub(super) fn members(source: &Arc<Source>) -> Fallible<Vec<Given>> {
    let (mut reader, whole) = Reader::new(source)?;
    if !whole.starts_with('{') {
        let diagnostic =
            Diagnostic::new(format!("{} is not an object, so it names no param", source.name)).at(reader.place(whole));
        return Err(diagnostic.advising(format!("say which it is for: `--data NAME={}`", source.name)));
    }
    let members = reader.members(whole, 0)?.into_iter();
    Ok(members
        .map(|(name, key, value)| Given {
            name: name.to_string(),
            value,
            place: Some(reader.place(key)),
            origin: format!("the key {key}"),
        })
        .collect())
}
