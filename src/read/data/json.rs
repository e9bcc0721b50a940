//! JSON data. serde_json checks the syntax, and leaves each value as text, so that no number passes through a float.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::table::folded;
use super::{Datum, Given};
use crate::effort::deeper;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::parallel::in_order;
use crate::read::{composed, number};
use crate::source::{Place, Source};

/// So many fields are searched one by one.
const FEW_FIELDS: usize = 16;
/// The items of a list that one core reads at a time.
const BATCH: usize = 1024;

/// An object.
#[derive(PartialEq, Eq, Hash)]
pub(in crate::read) struct Record {
    /// In the order of the file.
    pub(in crate::read) fields: Vec<(Arc<str>, Datum)>,
    /// The places of the fields, sorted by name. Empty if they are few.
    index: Vec<u32>,
    /// Whether a field is also found but for case and spacing, as a table's column is.
    is_row: bool,
}

impl Record {
    pub(in crate::read) fn new(fields: Vec<(Arc<str>, Datum)>) -> Self {
        let mut index: Vec<u32> =
            if fields.len() > FEW_FIELDS { (0..fields.len() as u32).collect() } else { Vec::new() };
        index.sort_unstable_by_key(|&place| &fields[place as usize].0);
        Record { fields, index, is_row: false }
    }

    /// A row of a table that is given in memory.
    pub(in crate::read) fn row(fields: Vec<(Arc<str>, Datum)>) -> Self {
        Record { is_row: true, ..Record::new(fields) }
    }

    pub(in crate::read) fn get(&self, name: &str) -> Option<&Datum> {
        let field = match self.index.binary_search_by_key(&name, |&place| &self.fields[place as usize].0) {
            Ok(found) => Some(&self.fields[self.index[found] as usize]),
            Err(_) => self.fields.iter().find(|(own, _)| **own == *name),
        };
        field.or_else(|| self.column(name)).map(|(_, value)| value)
    }

    fn column(&self, name: &str) -> Option<&(Arc<str>, Datum)> {
        let name = self.is_row.then(|| folded(name))?;
        self.fields.iter().filter(|(own, _)| folded(own) == name).exactly_one().ok()
    }
}

/// The keys and values of an object, with any repeats.
struct Members<'s>(Vec<(&'s RawValue, &'s RawValue)>);

impl<'s> Deserialize<'s> for Members<'s> {
    fn deserialize<D: Deserializer<'s>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::with_capacity(FEW_FIELDS)))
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
    /// By how it is written: each string so far. Keys come again in each record, and so do many values.
    strings: FxHashMap<&'s str, Arc<str>>,
}

impl<'s> Reader<'s> {
    fn new(source: &'s Arc<Source>) -> Self {
        Reader { source, strings: FxHashMap::default() }
    }

    /// The text of the one value that the source holds.
    fn whole(&self) -> Fallible<&'s str> {
        Ok(self.parse::<&RawValue>(&self.source.text)?.get())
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

    /// The text of a string, whose syntax has been checked.
    fn text(&mut self, string: &'s str) -> Fallible<Arc<str>> {
        if let Some(known) = self.strings.get(string) {
            return Ok(known.clone());
        }
        let text: Arc<str> = match string.contains('\\') {
            true => composed(&self.parse::<String>(string)?).into(),
            false => composed(&string[1..string.len() - 1]).into(),
        };
        self.strings.insert(string, text.clone());
        Ok(text)
    }

    /// The fields of an object, from its members.
    fn fields(&mut self, members: &Members<'s>, depth: usize) -> Fallible<Vec<(Arc<str>, Datum)>> {
        let mut fields: Vec<(Arc<str>, Datum)> = Vec::with_capacity(members.0.len());
        let mut seen = FxHashSet::default();
        for (key, value) in &members.0 {
            let name = self.text(key.get())?;
            let is_repeat = match members.0.len() {
                ..=FEW_FIELDS => fields.iter().map(|(earlier, _)| earlier).contains(&name),
                _ => !seen.insert(name.clone()),
            };
            if is_repeat {
                return Err(Diagnostic::new(format!("the key {} is given twice", key.get())).at(self.place(key.get())));
            }
            fields.push((name, self.datum(value.get(), depth + 1)?));
        }
        Ok(fields)
    }

    /// The items of a list. A long one is read on both cores.
    fn items(&mut self, items: &[&'s RawValue], depth: usize) -> Fallible<Vec<Datum>> {
        if items.len() <= BATCH {
            return items.iter().map(|item| self.datum(item.get(), depth + 1)).collect();
        }
        let (source, batches) = (self.source, items.chunks(BATCH).collect_vec());
        let read = |batch: usize| Reader::new(source).items(batches[batch], depth);
        let (mut all, mut failure) = (Vec::with_capacity(items.len()), None);
        in_order(batches.len(), read, |batch| {
            match batch {
                Ok(batch) => all.extend(batch),
                Err(diagnostic) => failure = Some(diagnostic),
            }
            failure.is_none()
        });
        failure.map_or(Ok(all), Err)
    }

    fn datum(&mut self, text: &'s str, depth: usize) -> Fallible<Datum> {
        if depth > limits::NESTING {
            return Err(
                Diagnostic::limit(format!("nesting is limited to {} levels", limits::NESTING)).at(self.place(text))
            );
        }
        deeper(|| {
            Ok(match text.as_bytes().first() {
                Some(b'{') => Datum::Record(Arc::new(Record::new(self.fields(&self.parse(text)?, depth)?))),
                Some(b'[') => Datum::list(self.items(&self.parse::<Vec<_>>(text)?, depth)?),
                Some(b'"') => Datum::Text(self.text(text)?),
                Some(b't' | b'f') => Datum::Bool(text == "true"),
                Some(b'n') => Datum::Null,
                _ => Datum::Number(number(text).map_err(|diagnostic| diagnostic.at(self.place(text)))?),
            })
        })
    }
}

pub(super) fn value(source: &Arc<Source>) -> Fallible<Datum> {
    let mut reader = Reader::new(source);
    reader.datum(reader.whole()?, 0)
}

/// The members of the object that a source holds.
pub(super) fn members(source: &Arc<Source>) -> Fallible<Vec<Given>> {
    let mut reader = Reader::new(source);
    if !source.text.trim_start().starts_with('{') {
        let place = reader.place(reader.whole()?);
        let diagnostic = Diagnostic::new(format!("{} is not an object, so it names no param", source.name)).at(place);
        return Err(diagnostic.advising(format!("say which it is for: `--data NAME={}`", source.name)));
    }
    let members = reader.parse(&source.text)?;
    let fields = reader.fields(&members, 0)?.into_iter();
    Ok(fields
        .zip(members.0.iter().map(|(key, _)| key.get()))
        .map(|((name, value), key)| Given {
            name: name.to_string(),
            value,
            place: Some(reader.place(key)),
            origin: format!("the key {key}"),
        })
        .collect())
}
