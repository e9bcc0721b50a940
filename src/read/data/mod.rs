//! Constants, and the data files that they come from.

mod amount;
mod cell;
mod column;
mod csv;
mod header;
mod json;
mod load;
mod look_alike;
mod table;
mod totals;
mod workbook;

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use amount::{Amount, Mark};
pub(super) use cell::{Cell, plain_integer, reader_of};
pub(super) use header::Fields;
use itertools::Itertools;
pub(super) use json::Record;
pub(crate) use load::{Data, split_sheet};
pub(super) use load::{Given, Loader};
pub(super) use look_alike::LookAlikes;
use rustc_hash::FxHasher;
pub(super) use table::Table;

use crate::effort::deeper;
use crate::error::Diagnostic;
use crate::limits;
use crate::logic::Set;
use crate::model::{Key, RowRef, Rows};
use crate::number::Rational;
use crate::source::{excerpt, quoted};
use crate::time::{self, Order, Time, TimeError};

/// A constant. Equality is that of how it is given, which is what decides whether a relation is compiled anew.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Datum {
    Number(Rational),
    Text(Arc<str>),
    /// Text that is known to show a time.
    Time(Arc<Time>),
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
            Datum::Time(time) => Some(&time.text),
            Datum::Cell(cell) => Some(cell.text()),
            _ => None,
        }
    }

    /// The field of a record or a row.
    pub(super) fn field(&self, name: &str) -> Option<Datum> {
        match self {
            Datum::Record(record) => record.get(name).cloned(),
            Datum::Row(table, row) => Some(Datum::Cell(Cell::new(table, *row, table.column(name).ok()?))),
            _ => None,
        }
    }

    /// Whether it is an empty cell, an empty text or JSON's `null`.
    pub(super) fn is_blank(&self) -> bool {
        matches!(self, Datum::Null) || self.as_text().is_some_and(|text| text.trim().is_empty())
    }

    /// Whether it is text in the form of a number.
    pub(super) fn looks_numeric(&self) -> bool {
        self.as_text().is_some_and(|text| amount::looks_numeric(text.trim()))
    }

    /// The hours of the date or the time of day that it shows.
    pub(super) fn time(&self, order: Option<Order>) -> Result<Rational, TimeError> {
        match self {
            Datum::Time(time) => Ok(time.hours.clone()),
            Datum::Cell(cell) => cell.time(order),
            Datum::Text(text) => time::parse_time(text, order),
            _ => Err(TimeError::Malformed),
        }
    }

    /// Its hours, if it is a time whatever its text.
    pub(super) fn typed_time(&self) -> Option<Rational> {
        match self {
            Datum::Time(time) => Some(time.hours.clone()),
            Datum::Cell(cell) => cell.typed_time(),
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
            Datum::Cell(cell) => cell.reading().map_or_else(|| Datum::Text(cell.text().into()), Datum::Number),
            Datum::Text(text) => text.trim().parse().map_or_else(|_| self.clone(), Datum::Number),
            Datum::Time(time) => Datum::Text(time.text.as_str().into()),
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
            Datum::Time(time) => Key::Text(time.text.as_str().into()),
            Datum::Bool(truth) => Key::Bool(*truth),
            Datum::Cell(cell) => cell.key(),
            _ => return None,
        })
    }

    /// The constant as a loop variable's value in a message.
    pub(super) fn label(&self) -> Key {
        let key = match self {
            Datum::Row(table, row) => Some(Key::Row(RowRef { table: table.clone(), row: *row })),
            Datum::Record(record) => {
                let named = table::NAMING_FIELDS.iter().find_map(|field| {
                    let (_, value) = record.fields.iter().find(|(name, _)| name.eq_ignore_ascii_case(field))?;
                    value.as_key()
                });
                named.or_else(|| Some(Key::Row(RowRef { table: record.clone(), row: 0 })))
            }
            _ => self.as_key(),
        };
        key.unwrap_or_else(|| Key::Other(self.describe().into()))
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
            Datum::Time(time) => quoted(&time.text),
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
            Datum::Row(table, row) => table.describe(*row),
            Datum::Cell(cell) => {
                cell.reading().map_or_else(|| quoted(&excerpt(cell.text(), 40)), |number| number.written())
            }
        }
    }

    /// What kind of constant it is, with its article.
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Datum::Number(_) => "a number",
            Datum::Text(_) | Datum::Cell(_) => "text",
            Datum::Time(_) => "a date",
            Datum::Bool(_) => "a Boolean",
            Datum::Infinity(_) => "infinite",
            Datum::Null => "missing from the data",
            Datum::List(_) | Datum::Table(_) => "a list",
            Datum::Set(_) => "a set",
            Datum::Record(_) | Datum::Row(..) => "a record",
        }
    }
}

/// A record is its own only row.
impl Rows for Record {
    fn describe(&self, _: u32) -> String {
        Datum::Record(Record::new(self.fields.clone()).into()).describe()
    }
}

/// The number that a text outside a table shows in a spreadsheet's way, unless it could be two.
pub(super) fn amount_in(text: &str) -> Option<Rational> {
    // Without a column to go by, a lone comma may as well set two items apart.
    let is_plain = |amount: &Amount| amount.only_mark() != Some(Mark::Comma) || !text.ends_with(char::is_numeric);
    let amount = Amount::of(text).filter(|amount| amount.ambiguity().is_none() && is_plain(amount))?;
    amount.value(Mark::Point).ok()
}

fn too_many_cells(name: &str) -> Diagnostic {
    Diagnostic::limit(format!("{name} is too large: a table is limited to {} cells", limits::CELLS))
}
