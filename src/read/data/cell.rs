//! The cells of a table, which are text until a number or a time is needed.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::amount::Amount;
use super::table::{CellKind, Table};
use crate::error::{Diagnostic, Fallible};
use crate::model::Key;
use crate::number::Rational;
use crate::output::Entry;
use crate::read::number;
use crate::source::excerpt;
use crate::time::{self, DurationError, Order, Time, TimeError};

#[derive(Clone)]
pub(in crate::read) struct Cell {
    table: Arc<Table>,
    row: u32,
    column: u32,
}

/// What a cell is read as depends on its column, so cells of two columns differ.
impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.table == other.table && self.column == other.column && self.text() == other.text()
    }
}

impl Eq for Cell {}

impl Hash for Cell {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.text().hash(state);
    }
}

/// The integer that a text is, unless it has a leading zero or a plus, as a code or a telephone number may.
#[inline]
pub(in crate::read) fn plain_integer(text: &str) -> Option<i64> {
    let is_plain = !matches!(text.as_bytes(), [b'0', _, ..] | [b'+', ..] | [b'-', b'0', ..]);
    text.parse().ok().filter(|_| is_plain)
}

/// How to read a text that is no number, if some function does.
pub(in crate::read) fn reader_of(text: &str) -> Option<String> {
    let with_dates = |what: &str, call: &str| Some(format!("it is {what}: add `use dates;` and read it with {call}"));
    let is_time = time::parse_time(text, None) != Err(TimeError::Malformed);
    let is_duration = matches!(time::parse_duration(text, None), Ok(_) | Err(DurationError::NoWeek));
    let items = text.split([',', ';']).map(str::trim);
    match (is_time, is_duration) {
        _ if text == super::workbook::UNCALCULATED => {
            Some("it is a formula without a stored result: open the workbook in a spreadsheet, and save it".into())
        }
        _ if text.starts_with('#') && text.ends_with(['!', '?', 'A']) => {
            Some("it is a spreadsheet's error: mend the formula".into())
        }
        (true, true) => with_dates("a time of day or a duration", "`parse_time(...)` or `parse_duration(...)`"),
        (true, false) => with_dates("a date or a time", "`parse_time(...)`"),
        (false, true) => with_dates("a duration", "`parse_duration(..., hours_a_day)`"),
        _ if items.clone().count() > 1 => {
            let separator = if text.contains(';') { ';' } else { ',' };
            Some(format!("if it is a list, `split(..., \"{separator}\")` gives its items"))
        }
        _ if text.contains(|c: char| c.is_ascii_digit()) && text.contains(char::is_alphabetic) => {
            Some("`captures(..., \"([0-9.]+)\")[1]` takes a number out of a text".into())
        }
        _ => None,
    }
}

impl Cell {
    #[inline]
    pub(in crate::read) fn new(table: &Arc<Table>, row: u32, column: usize) -> Cell {
        Cell { table: table.clone(), row, column: column as u32 }
    }

    #[inline]
    pub(in crate::read) fn text(&self) -> &str {
        self.table.cell(self.row, self.column as usize)
    }

    fn kind(&self) -> CellKind {
        self.table.kind(self.row, self.column as usize)
    }

    #[inline]
    pub(in crate::read) fn key(&self) -> Key {
        self.table.key(self.row, self.column as usize)
    }

    /// `8` and `8.0` are the same, but not `1.1` and `1.10` where one column has both: those are names.
    pub(in crate::read) fn is_same_as(&self, other: &Cell) -> bool {
        let column_has = |cell: &Cell, text: &str| {
            (0..cell.table.rows() as u32).any(|row| cell.table.cell(row, cell.column as usize) == text)
        };
        let same_number = || self.reading().is_some_and(|own| other.reading() == Some(own));
        self.text() == other.text()
            || (same_number() && !column_has(self, other.text()) && !column_has(other, self.text()))
    }

    /// The file and the row.
    pub(super) fn location(&self) -> String {
        format!("{}, row {}", self.table.name(), self.table.line(self.row))
    }

    /// A diagnostic that names the file, the row and the column.
    pub(in crate::read) fn complain(&self, diagnostic: Diagnostic) -> Diagnostic {
        self.table.complain(self.row, self.column as usize, diagnostic)
    }

    /// The number that the model needs here.
    #[inline]
    pub(in crate::read) fn number(&self) -> Fallible<Rational> {
        self.table.number(self.row, self.column as usize)
    }

    /// The number that it is, if any. Unlike [`Cell::number`], this does not make its column one of numbers.
    pub(in crate::read) fn reading(&self) -> Option<Rational> {
        self.table.read(self.row, self.column as usize, false)?.ok()
    }

    pub(super) fn time(&self, order: Option<Order>) -> Result<Rational, TimeError> {
        match time::parse_time(self.text(), order) {
            Err(TimeError::Ambiguous) => time::parse_time(self.text(), self.table.order(self.column as usize)),
            other => other,
        }
    }

    /// The time that a workbook stores here as one.
    pub(super) fn typed_time(&self) -> Option<Rational> {
        self.time(None).ok().filter(|_| self.kind() == CellKind::Date)
    }

    /// As it is copied to an output: a number only if the workbook, its digits or the model's use of it say so.
    pub(in crate::read) fn entry(&self) -> Entry {
        let text = self.text();
        if let Some(hours) = self.typed_time() {
            return Entry::Time(Time { hours, text: text.into() }.into());
        }
        let is_number = self.kind() == CellKind::Number
            || self.table.columns[self.column as usize].is_read_as_number()
            || plain_integer(text).is_some();
        self.reading().filter(|_| is_number).map_or_else(|| Entry::Text(text.into()), Entry::Number)
    }
}

impl Table {
    /// As an index, `7` is a number, but `007` and `1.10` stay text.
    #[inline]
    pub(in crate::read) fn key(&self, row: u32, column: usize) -> Key {
        let text = self.cell(row, column);
        plain_integer(text).map_or_else(|| Key::Text(text.into()), |integer| Key::Number(integer.into()))
    }

    /// The number of a cell, or `None` if it does not have the form of one. See [`Table::mark_for`] for `is_binding`.
    pub(super) fn read(&self, row: u32, column: usize, is_binding: bool) -> Option<Fallible<Rational>> {
        let text = self.cell(row, column);
        if let Ok(integer) = text.parse::<i64>() {
            return Some(Ok(integer.into()));
        }
        if self.kind(row, column) == CellKind::Number {
            return Some(number(text));
        }
        let amount = Amount::of(text)?;
        Some(self.mark_for(row, column, &amount, is_binding).and_then(|mark| amount.value(mark)))
    }

    #[inline]
    pub(in crate::read) fn number(&self, row: u32, column: usize) -> Fallible<Rational> {
        self.columns[column].note_read_as_number();
        let reading = self.read(row, column, true).unwrap_or_else(|| Err(no_number(self.cell(row, column))));
        reading.map_err(|diagnostic| self.complain(row, column, diagnostic))
    }
}

#[cold]
fn no_number(text: &str) -> Diagnostic {
    if text.is_empty() {
        return Diagnostic::new("the cell is empty, but a number is needed")
            .hint("fill it in, or give a default: `if is_empty(cell) then 0 else cell`");
    }
    Diagnostic::new(format!("`{}` is not a number", excerpt(text, 40))).advising(reader_of(text))
}
