//! Rows of totals and subtotals, which are no data.

use itertools::Itertools;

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
        let cells = (0..self.headers.len()).map(|column| self.cell(row, column));
        let (column, label) = cells.enumerate().find(|(_, cell)| cell.starts_with(char::is_alphabetic))?;
        // A spreadsheet names a subtotal after its group, as in `Kitchen Total`.
        let group = if row == 0 { "" } else { self.cell(row - 1, column) };
        let after_group = label.strip_prefix(group).and_then(|rest| rest.strip_prefix(' '));
        self.is_total_label(after_group.unwrap_or(label)).then_some(label)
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

    fn summary(&self, row: u32, column: usize, parts: &[u32]) -> Option<Summary> {
        let total = self.quantity(row, column)?;
        let above: Vec<Rational> = parts.iter().filter_map(|&part| self.quantity(part, column)).collect();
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

    /// Whether the numbers of a row are the sums of those of some others, or in part their means.
    fn sums_up(&self, row: u32, parts: &[u32]) -> bool {
        let summaries = (0..self.headers.len()).filter_map(|column| self.summary(row, column, parts)).collect_vec();
        summaries.contains(&Summary::Sum) && !summaries.contains(&Summary::Neither)
    }

    /// Whether a row lacks the name that the others have in their first cell, and sums them up.
    fn is_unlabelled_total(&self, row: u32, parts: &[u32]) -> bool {
        let is_named = |row: u32| !self.cell(row, 0).is_empty();
        !is_named(row) && parts.len() > 1 && parts.iter().all(|&part| is_named(part)) && self.sums_up(row, parts)
    }

    /// Leaves out each row that is labelled as a total, and sums up the rows since the previous such label; or, as the
    /// last row, all of the data. A row that only resembles a total stays. Both get a note.
    pub(super) fn drop_totals(&mut self, notes: &mut Vec<String>) {
        let Some(last) = (self.rows() as u32).checked_sub(1) else { return };
        let (mut data, mut totals, mut doubtful) = (Vec::new(), Vec::new(), None);
        let mut group_start = 0;
        for row in 0..=last {
            let Some(label) = self.total_label(row) else {
                data.push(row);
                continue;
            };
            if self.sums_up(row, &data[group_start..]) || row == last && self.sums_up(row, &data) {
                totals.push((row, label));
            } else {
                doubtful.get_or_insert((row, label));
                data.push(row);
            }
            group_start = data.len();
        }

        let mut note = |row: u32, text: String| notes.push(format!("{}, row {}: {text}", self.name(), self.line(row)));
        match totals[..] {
            [] => {}
            [(row, label)] => note(row, format!("`{label}` is the sum of the rows above, and is left out")),
            [(row, label), ..] => {
                note(row, format!("`{label}` is the first of {} rows of sums, which are left out", totals.len()));
            }
        }
        if let Some((row, label)) = doubtful {
            note(row, format!("`{label}` is taken as data, since it is not the sum of the rows above"));
        }
        if let Some((&row, above)) = data.split_last()
            && self.is_unlabelled_total(row, above)
        {
            note(row, "this is the sum of the rows above, but is taken as data unless it is named `Total`".into());
        }
        if !totals.is_empty() {
            self.keep_rows(&data);
        }
    }
}
