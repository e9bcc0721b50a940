//! What a column as a whole tells about its cells: the decimal mark, the currency, the order of day and month.
//!
//! `1,200` is a decimal if its column says so, or else if the other columns *that the model reads as numbers* do: a list
//! `1,2` or an outline number `1.1` says nothing. Which those are is known only when the model has been evaluated, so a
//! mark that rests on them is a guess until [`Table::check_guesses`] has confirmed it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use itertools::Itertools;

use super::amount::{Amount, Mark};
use super::table::{CellKind, Table};
use crate::error::{Diagnostic, Fallible};
use crate::time::{self, Order};

#[derive(Default)]
pub(super) struct Column {
    evidence: OnceLock<Evidence>,
    /// Whether some date has to have its day first, and whether some has to have its month first.
    orders: OnceLock<[bool; 2]>,
    is_read_as_number: AtomicBool,
    /// For an ambiguous cell with a point, and one with a comma: the first such row, and the mark guessed for it.
    guesses: [OnceLock<(u32, Mark)>; 2],
}

/// Which decimal marks some cells leave no doubt about.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Marks {
    point: bool,
    comma: bool,
}

#[derive(Default)]
struct Evidence {
    marks: Marks,
    /// Whether some cell has to group thousands with a point or a comma, as `2,400.00` does.
    groups: bool,
    /// The first two.
    currencies: Vec<&'static str>,
}

impl Marks {
    fn or(self, other: Marks) -> Marks {
        Marks { point: self.point || other.point, comma: self.comma || other.comma }
    }

    fn only(self) -> Option<Mark> {
        (self.point != self.comma).then_some(if self.point { Mark::Point } else { Mark::Comma })
    }
}

/// The one mark that an ambiguous cell has.
fn mark_in(text: &str) -> Mark {
    if text.contains(',') { Mark::Comma } else { Mark::Point }
}

impl Column {
    pub(super) fn is_read_as_number(&self) -> bool {
        self.is_read_as_number.load(Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn note_read_as_number(&self) {
        self.is_read_as_number.store(true, Ordering::Relaxed);
    }
}

impl Table {
    /// The cells of a column that are text in the file.
    fn typed_in(&self, column: usize) -> impl Iterator<Item = &str> {
        let rows = (0..self.rows() as u32).filter(move |&row| self.kind(row, column) == CellKind::Text);
        rows.map(move |row| self.cell(row, column))
    }

    fn evidence(&self, column: usize) -> &Evidence {
        self.columns[column].evidence.get_or_init(|| {
            let mut evidence = Evidence::default();
            for text in self.typed_in(column).filter(|text| !text.bytes().all(|byte| byte.is_ascii_digit())) {
                let Some(amount) = Amount::of(text) else { continue };
                let mark = amount.only_mark();
                evidence.marks.point |= mark == Some(Mark::Point);
                evidence.marks.comma |= mark == Some(Mark::Comma);
                evidence.groups |= mark.is_some_and(|mark| text.contains(if mark == Mark::Point { ',' } else { '.' }));
                if evidence.currencies.len() < 2 {
                    evidence.currencies.extend(amount.currency.filter(|new| !evidence.currencies.contains(new)));
                }
            }
            evidence
        })
    }

    /// The decimal mark of an ambiguous cell, going by those columns that `counts` accepts.
    fn mark_by_columns(&self, text: &str, counts: impl Fn(&Column) -> bool) -> Option<Mark> {
        let columns = self.columns.iter().positions(counts);
        let marks = columns.fold(Marks::default(), |marks, column| marks.or(self.evidence(column).marks));
        if marks != Marks::default() {
            // That a mark groups thousands is never concluded from this.
            return marks.only().filter(|&mark| mark == mark_in(text));
        }
        (mark_in(text) == Mark::Point && self.favours_point()).then_some(Mark::Point)
    }

    /// The decimal mark of an ambiguous cell. If `is_binding`, a guess is noted to be checked.
    fn mark(&self, row: u32, column: usize, amount: &Amount, is_binding: bool) -> Option<Mark> {
        let (text, own) = (self.cell(row, column), self.evidence(column));
        if own.marks != Marks::default() {
            return own.marks.only().filter(|&mark| own.groups || mark == mark_in(text));
        }
        // Where these are written first, the decimal mark is a point.
        let is_english = matches!(amount.currency, Some("US$" | "£" | "¥" | "₹")) && text.ends_with(char::is_numeric);
        if is_english && self.favours_point() {
            return Some(Mark::Point);
        }
        let guess = &self.columns[column].guesses[mark_in(text) as usize];
        if let Some(&(_, mark)) = guess.get() {
            return Some(mark);
        }
        let mark =
            self.mark_by_columns(text, Column::is_read_as_number).or_else(|| self.mark_by_columns(text, |_| true))?;
        if is_binding {
            guess.get_or_init(|| (row, mark));
        }
        Some(mark)
    }

    /// The decimal mark with which to read a cell, unless it is ambiguous or its column mixes currencies.
    pub(super) fn mark_for(&self, row: u32, column: usize, amount: &Amount, is_binding: bool) -> Fallible<Mark> {
        if amount.currency.is_some()
            && let [first, second] = self.evidence(column).currencies[..]
        {
            let diagnostic = Diagnostic::new(format!("the column has amounts both in {first} and in {second}"));
            return Err(diagnostic.hint("convert them to one currency, or give the currency a column of its own"));
        }
        if amount.ambiguity().is_none() {
            return Ok(Mark::Point);
        }
        self.mark(row, column, amount, is_binding).ok_or_else(|| ambiguous(self.cell(row, column)))
    }

    /// Fails if a decimal mark was taken from a column that the model turned out not to read as numbers.
    pub(in crate::read) fn check_guesses(&self) -> Fallible<()> {
        for (place, column) in self.columns.iter().enumerate() {
            for &(row, mark) in column.guesses.iter().filter_map(OnceLock::get) {
                let text = self.cell(row, place);
                if self.mark_by_columns(text, Column::is_read_as_number) != Some(mark) {
                    return Err(self.complain(row, place, ambiguous(text)));
                }
            }
        }
        Ok(())
    }

    /// The order of day and month, if the dates of a column agree on one.
    pub(super) fn order(&self, column: usize) -> Option<Order> {
        let orders = self.columns[column].orders.get_or_init(|| {
            let dates = self.typed_in(column).filter(|text| text.contains(['/', '-']));
            let shown = dates.filter_map(time::order_shown_by).unique().collect_vec();
            [Order::DayFirst, Order::MonthFirst].map(|order| shown.contains(&order))
        });
        match orders {
            [true, false] => Some(Order::DayFirst),
            [false, true] => Some(Order::MonthFirst),
            _ => None,
        }
    }
}

fn ambiguous(text: &str) -> Diagnostic {
    let amount = Amount::of(text);
    let (point, comma) = amount.as_ref().and_then(Amount::ambiguity).unwrap_or_default();
    Diagnostic::new(format!("`{text}` is ambiguous: it may be {point} or {comma}"))
        .hint("write it without the mark if that groups thousands, or with a further 0 if it is a decimal mark")
}
