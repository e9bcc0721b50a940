//! The cells of a table, which are text until a number is needed; and numbers as spreadsheets write them.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Table;
use crate::error::{Diagnostic, Fallible};
use crate::model::Key;
use crate::number::Rational;
use crate::read::number;
use crate::source::excerpt;

#[derive(Clone)]
pub(in crate::read) struct Cell {
    table: Arc<Table>,
    index: u32,
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.table == other.table && self.text() == other.text()
    }
}

impl Eq for Cell {}

impl Hash for Cell {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.text().hash(state);
    }
}

/// Which decimal marks the cells of a table leave no doubt about.
#[derive(Default)]
pub(super) struct Marks {
    point: bool,
    comma: bool,
}

/// The text as the model would write it, if `mark` is its decimal mark and any other marks group thousands.
fn with_mark(text: &str, mark: char) -> Option<String> {
    let (whole, fraction) = text.split_once(mark).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let digits = whole.trim_start_matches(['-', '+', '−']);
    let groups: Vec<&str> = digits.split([',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let grouped = |first: &str, rest: &[&str]| {
        (1..=3).contains(&first.len()) && !first.starts_with('0') && rest.iter().all(|group| group.len() == 3)
    };
    if groups.len() > 1
        && !(grouped(groups[0], &groups[1..]) && groups.concat().bytes().all(|byte| byte.is_ascii_digit()))
    {
        return None;
    }
    let plain = format!(
        "{}{}{}",
        &whole[..whole.len() - digits.len()],
        groups.concat(),
        fraction.map_or(String::new(), |fraction| format!(".{fraction}"))
    );
    let numeric = |c: char| c.is_ascii_digit() || "+-−./eE".contains(c);
    (plain.chars().all(numeric) && !number(&plain).is_err_and(|diagnostic| diagnostic.stop().is_none()))
        .then_some(plain)
}

/// The readings with a decimal point and with a decimal comma.
fn readings(text: &str) -> [Option<String>; 2] {
    let plausible = text.len() < 200_000 && text.contains(|c: char| c.is_ascii_digit());
    ['.', ','].map(|mark| plausible.then(|| with_mark(text, mark)).flatten())
}

pub(super) fn looks_numeric(text: &str) -> bool {
    readings(text).iter().any(Option::is_some)
}

impl Cell {
    pub(in crate::read) fn new(table: &Arc<Table>, row: u32, column: usize) -> Cell {
        Cell { table: table.clone(), index: row * table.headers.len() as u32 + column as u32 }
    }

    pub(in crate::read) fn text(&self) -> &str {
        self.table.cell(self.index as usize)
    }

    /// As an index, `7` is a number, but `007` and `1.10` stay text.
    pub(in crate::read) fn key(&self) -> Key {
        let text = self.text();
        match text.parse::<i64>() {
            Ok(integer) if text == "0" || !text.trim_start_matches('-').starts_with(['0', '+']) => {
                Key::Number(integer.into())
            }
            _ => Key::Text(text.into()),
        }
    }

    /// `8` and `8.0` are the same, but not `1.1` and `1.10` where one column has both: those are names.
    pub(in crate::read) fn is_same_as(&self, other: &Cell) -> bool {
        let column_has = |cell: &Cell, text: &str| {
            let width = cell.table.headers.len();
            (cell.index as usize % width..width * cell.table.rows())
                .step_by(width)
                .any(|index| cell.table.cell(index) == text)
        };
        let same_number = || self.reading().is_ok_and(|own| other.reading().is_ok_and(|theirs| own == theirs));
        self.text() == other.text()
            || (same_number() && !column_has(self, other.text()) && !column_has(other, self.text()))
    }

    /// A diagnostic that names the file, the row and the column.
    pub(in crate::read) fn complain(&self, diagnostic: Diagnostic) -> Diagnostic {
        let width = self.table.headers.len();
        let (row, column) = (self.index / width as u32, self.index as usize % width);
        let whole = format!(
            "{}, row {}, column {} (`{}`)",
            self.table.name(),
            self.table.line(row),
            column + 1,
            self.table.headers[column]
        );
        diagnostic.within(&whole, Some(self.table.place(row, column)))
    }

    /// The decimal mark of the table, as far as its other cells or its separator show it.
    fn uses_comma(&self, text: &str) -> Option<bool> {
        let marks = self.table.marks.get_or_init(|| {
            self.table.cells().filter(|cell| cell.contains([',', '.'])).map(readings).fold(
                Marks::default(),
                |marks, [point, comma]| Marks {
                    point: marks.point || (point.is_some() && comma.is_none()),
                    comma: marks.comma || (comma.is_some() && point.is_none()),
                },
            )
        });
        // Only a decimal mark is inferred: that a mark groups thousands is never guessed.
        match (text.contains(','), marks.point, marks.comma) {
            (true, false, true) => Some(true),
            (false, true, false) => Some(false),
            (false, false, false) => (self.table.separator != b';').then_some(false),
            _ => None,
        }
    }

    pub(in crate::read) fn number(&self) -> Fallible<Rational> {
        self.reading().map_err(|diagnostic| self.complain(diagnostic))
    }

    pub(super) fn reading(&self) -> Fallible<Rational> {
        let text = self.text();
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(integer.into());
        }
        let plain = match readings(text) {
            [Some(point), Some(comma)] if point != comma => match self.uses_comma(text) {
                Some(uses_comma) => Ok(if uses_comma { comma } else { point }),
                None => Err(Diagnostic::new(format!("`{text}` is ambiguous: it may be {point} or {comma}")).advising(
                    format!(
                        "write it without the mark if that groups thousands, or as `{text}0` if it is a decimal mark"
                    ),
                )),
            },
            [Some(plain), _] | [_, Some(plain)] => Ok(plain),
            _ if text.is_empty() => Err(Diagnostic::new("the cell is empty, but a number is needed")),
            _ => Err(Diagnostic::new(format!("`{}` is not a number", excerpt(text, 40)))),
        };
        plain.and_then(|plain| number(&plain))
    }
}
