//! Constants, and the data files that they come from.

mod cell;
mod csv;
mod json;

use std::hash::{Hash, Hasher};
use std::path::Path;
use std::sync::{Arc, OnceLock};

pub(super) use cell::Cell;
pub(super) use csv::Table;
use itertools::Itertools;
pub(super) use json::Record;
use rustc_hash::FxHasher;

use super::open;
use crate::effort::deeper;
use crate::error::{Diagnostic, Fallible};
use crate::logic::Set;
use crate::model::Key;
use crate::number::Rational;
use crate::source::{Place, excerpt, quoted};

/// A constant. Equality is that of how it is given, which is what decides whether a relation is compiled anew.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Datum {
    Number(Rational),
    Text(Arc<str>),
    Bool(bool),
    /// `inf` if the flag is set, else `-inf`.
    Infinity(bool),
    /// JSON's `null`.
    Null,
    List(Arc<List>),
    Set(Arc<Set>),
    Record(Arc<Record>),
    Table(Arc<Table>),
    Row(Arc<Table>, u32),
    Cell(Cell),
}

pub(super) struct List {
    pub(super) items: Vec<Datum>,
    hash: OnceLock<u64>,
    /// Its numbers as a set, once that has been asked for.
    pub(super) set: OnceLock<Arc<Set>>,
}

impl PartialEq for List {
    fn eq(&self, other: &Self) -> bool {
        deeper(|| self.items == other.items)
    }
}

impl Eq for List {}

impl Hash for List {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(*self.hash.get_or_init(|| {
            let mut hasher = FxHasher::default();
            deeper(|| self.items.hash(&mut hasher));
            hasher.finish()
        }));
    }
}

impl Drop for List {
    fn drop(&mut self) {
        deeper(|| self.items.clear());
    }
}

impl Datum {
    pub(super) fn list(items: Vec<Datum>) -> Datum {
        Datum::List(Arc::new(List { items, hash: OnceLock::new(), set: OnceLock::new() }))
    }

    pub(super) fn as_text(&self) -> Option<&str> {
        match self {
            Datum::Text(text) => Some(text),
            Datum::Cell(cell) => Some(cell.text()),
            _ => None,
        }
    }

    /// Whether two constants are the same, if one of them is text and no number has to be read to tell.
    pub(super) fn equals_as_text(&self, other: &Datum) -> Option<bool> {
        match (self, other) {
            (Datum::Cell(a), Datum::Cell(b)) => Some(a.is_same_as(b)),
            // A missing text is an empty one, as it is in a table.
            (Datum::Null, Datum::Null) => Some(true),
            (Datum::Null, other) | (other, Datum::Null) => other.as_text().map(str::is_empty),
            (Datum::Text(text), Datum::Number(number)) | (Datum::Number(number), Datum::Text(text)) => {
                Some(text.trim().parse().as_ref() == Ok(number))
            }
            (Datum::Row(..), Datum::Row(..))
            | (Datum::Record(_), Datum::Record(_))
            | (Datum::List(_), Datum::List(_)) => Some(self == other),
            _ => Some(self.as_text()? == other.as_text()?),
        }
    }

    /// One constant for all that may be equal to this one: text gives way to the number that it spells.
    pub(super) fn normalised(&self) -> Datum {
        match self {
            Datum::Cell(cell) => cell.reading().map_or_else(|_| Datum::Text(cell.text().into()), Datum::Number),
            Datum::Text(text) => text.trim().parse().map_or_else(|_| self.clone(), Datum::Number),
            Datum::Null => Datum::Text("".into()),
            Datum::List(list) => Datum::list(deeper(|| list.items.iter().map(Datum::normalised).collect())),
            _ => self.clone(),
        }
    }

    /// Whether two constants that are normalised alike are the same.
    pub(super) fn is_repeat_of(&self, other: &Datum) -> bool {
        match (self, other) {
            (Datum::List(a), Datum::List(b)) => deeper(|| a.items.iter().zip(&b.items).all(|(a, b)| a.is_repeat_of(b))),
            _ => self.equals_as_text(other).unwrap_or(true),
        }
    }

    /// The constant as an index, if it can be one.
    pub(super) fn as_key(&self) -> Option<Key> {
        Some(match self {
            Datum::Number(number) => Key::Number(number.clone()),
            Datum::Text(text) => Key::Text(text.clone()),
            Datum::Bool(truth) => Key::Bool(*truth),
            Datum::Cell(cell) => cell.key(),
            _ => return None,
        })
    }

    /// The constant as a loop variable's value in a message.
    pub(super) fn label(&self) -> Key {
        match self {
            // A long table would spend more on describing its rows than on their constraints.
            Datum::Row(table, row) if table.rows() > 10_000 => Key::Row(table.line(*row) as u32),
            _ => self.as_key().unwrap_or_else(|| Key::Other(self.describe().into())),
        }
    }

    /// As a person would write it, cut short where long.
    pub(super) fn describe(&self) -> String {
        self.sketch(3)
    }

    fn sketch(&self, depth: usize) -> String {
        let some = |count: usize, parts: &mut dyn Iterator<Item = String>| {
            let shown = if depth == 0 { 0 } else { 4 };
            parts.take(shown).chain((count > shown).then(|| "…".into())).join(", ")
        };
        match self {
            Datum::Number(number) => excerpt(&number.written(), 40),
            Datum::Text(text) => quoted(&excerpt(text, 40)),
            Datum::Bool(truth) => truth.to_string(),
            Datum::Infinity(positive) => if *positive { "inf" } else { "-inf" }.into(),
            Datum::Null => "null".into(),
            Datum::List(list) => excerpt(
                &format!("[{}]", some(list.items.len(), &mut list.items.iter().map(|item| item.sketch(depth - 1)))),
                60,
            ),
            Datum::Set(set) => excerpt(&set.to_string(), 60),
            Datum::Record(record) => {
                let mut fields =
                    record.fields.iter().map(|(name, value)| format!("{name}: {}", value.sketch(depth - 1)));
                excerpt(&format!("{{{}}}", some(record.fields.len(), &mut fields)), 60)
            }
            Datum::Table(table) => table.name().into(),
            Datum::Row(table, row) => {
                format!("row {} ({})", table.line(*row), excerpt(Cell::new(table, *row, 0).text(), 30))
            }
            Datum::Cell(cell) => {
                cell.number().map_or_else(|_| quoted(&excerpt(cell.text(), 40)), |number| number.written())
            }
        }
    }

    /// What kind of constant it is, with its article.
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Datum::Number(_) => "a number",
            Datum::Text(_) | Datum::Cell(_) => "text",
            Datum::Bool(_) => "a Boolean",
            Datum::Infinity(_) => "infinite",
            Datum::Null => "missing from the data",
            Datum::List(_) | Datum::Table(_) => "a list",
            Datum::Set(_) => "a set",
            Datum::Record(_) | Datum::Row(..) => "a record",
        }
    }
}

/// A value for a param, and where the param is named.
pub(super) struct Given {
    pub(super) name: String,
    pub(super) value: Datum,
    pub(super) place: Option<Place>,
    /// How a message refers to it.
    pub(super) origin: String,
}

/// What one `--data` gives.
pub(super) fn load(name: Option<&str>, path: &Path) -> Fallible<Vec<Given>> {
    let source = open(path)?;
    let is_json = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "json" => true,
        Some(extension) if extension == "csv" || extension == "tsv" => false,
        Some(extension) if extension == "dzn" => {
            return Err(Diagnostic::new(format!("{} is MiniZinc data", source.name)).hint("data is JSON or CSV"));
        }
        _ => source.text.trim_start().starts_with(['{', '[']),
    };
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let whole = |value| {
        let name = name.unwrap_or(&stem).to_owned();
        vec![Given { origin: format!("`{name}` of `--data {}`", source.name), name, value, place: None }]
    };
    match (is_json, name) {
        (false, _) => Ok(whole(Datum::Table(Table::parse(source.clone())?))),
        (true, Some(_)) => Ok(whole(json::value(&source)?)),
        (true, None) => json::members(&source),
    }
}
