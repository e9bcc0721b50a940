//! The row of totals under a table, which is no data.

use super::table::{Table, folded};
use crate::number::Rational;
use crate::time::{WorkingWeek, parse_duration};

const TOTAL_WORDS: [&str; 18] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "summe",
    "zwischensumme",
    "gesamt",
    "gesamtsumme",
    "insgesamt",
    "totaal",
    "totale",
    "suma",
    "summa",
    "somme",
    "σ",
    "итого",
    "合计",
    "合計",
];

/// What may stand beside one of those, as may the name of a column.
const FILLER_WORDS: [&str; 7] = ["grand", "sub", "of", "all", "overall", "project", "général"];

/// How the number in a row of totals comes from those above it.
#[derive(PartialEq, Eq)]
enum Summary {
    Sum,
    Mean,
    Neither,
}

impl Table {
    fn is_total_label(&self, text: &str) -> bool {
        const LONGEST: usize = 40;
        if text.len() > LONGEST || !text.starts_with(char::is_alphabetic) {
            return false;
        }
        let label = text.to_lowercase();
        let mut words = label.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let is_header =
            |word: &str| self.headers.iter().any(|header| folded(header).contains(word.trim_end_matches('s')));
        words.clone().any(|word| TOTAL_WORDS.contains(&word))
            && words.all(|word| TOTAL_WORDS.contains(&word) || FILLER_WORDS.contains(&word) || is_header(word))
    }

    /// The label of a row, if that calls it a total. It is the row's first cell of words.
    fn total_label(&self, row: u32) -> Option<&str> {
        let mut cells = (0..self.headers.len()).map(|column| self.cell(row, column));
        cells.find(|cell| cell.starts_with(char::is_alphabetic)).filter(|cell| self.is_total_label(cell))
    }

    /// What a cell counts, be it a number or a duration in hours.
    fn quantity(&self, row: u32, column: usize) -> Option<Rational> {
        let text = self.cell(row, column);
        match self.read(row, column, false) {
            // Which mark is the decimal one does not change whether cells of one form add up.
            Some(reading) => reading.ok().or_else(|| text.replace(['.', ','], "").parse().ok()),
            None => parse_duration(text, Some(&WorkingWeek::usual(8.into()))).ok(),
        }
    }

    fn summary(&self, last: u32, column: usize) -> Option<Summary> {
        let total = self.quantity(last, column)?;
        let above: Vec<Rational> = (0..last).filter_map(|row| self.quantity(row, column)).collect();
        if above.is_empty() {
            return None;
        }
        let count = Rational::from(above.len() as i64);
        let sum = above.iter().fold(Rational::ZERO, |sum, number| sum + number);
        // Each number may have been rounded to cents for display.
        let is_whole = total.is_integer() && above.iter().all(Rational::is_integer);
        let tolerance = if is_whole { Rational::ZERO } else { &count * Rational::new(1, 200) };
        Some(if (&total - &sum).abs() <= tolerance {
            Summary::Sum
        } else if (&total * &count - &sum).abs() <= tolerance {
            Summary::Mean
        } else {
            Summary::Neither
        })
    }

    /// Leaves out a last row that is labelled as a total and equals the sums above it. Tells of each row so labelled.
    pub(super) fn drop_totals(&mut self, notes: &mut Vec<String>) {
        let Some(last) = (self.rows() as u32).checked_sub(1) else { return };
        if let Some(label) = self.total_label(last) {
            let summaries: Vec<_> = (0..self.headers.len()).filter_map(|column| self.summary(last, column)).collect();
            if summaries.contains(&Summary::Sum) && !summaries.contains(&Summary::Neither) {
                let (name, line) = (self.name(), self.line(last));
                notes.push(format!("{name}, row {line}: `{label}` is the sum of the rows above, and is left out"));
                self.truncate(last as usize);
            }
        }
        if let Some((row, label)) = (0..self.rows() as u32).find_map(|row| Some((row, self.total_label(row)?))) {
            let (name, line) = (self.name(), self.line(row));
            notes.push(format!(
                "{name}, row {line}: `{label}` is taken as data, since it is no last row with the sums of those above"
            ));
        }
    }
}
