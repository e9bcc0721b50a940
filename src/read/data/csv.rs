//! CSV as spreadsheets write it: with any of three separators, a title above the header, padding and empty rows.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use csv::{ReaderBuilder, StringRecord};
use itertools::Itertools;

use super::cell::{Marks, looks_numeric};
use crate::error::{Diagnostic, Fallible, suggestion};
use crate::source::{Place, Source, excerpt};

/// A table is equal only to itself.
pub(in crate::read) struct Table {
    source: Arc<Source>,
    pub(super) separator: u8,
    pub(super) headers: Vec<String>,
    /// All cells, without their padding; and where each ends.
    text: String,
    ends: Vec<u32>,
    /// Where each row starts in the source.
    starts: Vec<u32>,
    pub(super) marks: OnceLock<Marks>,
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Table {}

impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.text.len().hash(state);
    }
}

fn trimmed(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    // After a separator and a space, a quote no longer opens a quoted cell.
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|inner| !inner.contains('"')).unwrap_or(cell)
}

fn filled(record: &StringRecord) -> impl Iterator<Item = &str> {
    record.iter().map(trimmed).filter(|cell| !cell.is_empty())
}

fn records(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// The first rows that are not empty.
fn sample(text: &str, separator: u8) -> Vec<StringRecord> {
    records(text, separator)
        .into_records()
        .flatten()
        .filter(|record| filled(record).next().is_some())
        .take(60)
        .collect()
}

/// The place of the header among the first rows of a table with several columns.
fn header_of(rows: &[StringRecord]) -> Option<usize> {
    let counts = rows.iter().map(|row| filled(row).count()).collect_vec();
    let usual =
        counts.iter().counts().into_iter().max_by_key(|(count, times)| (*times, **count)).map(|(count, _)| *count)?;
    let first = counts.iter().position(|&count| count >= 2)?;
    let worded = |place: usize| !filled(&rows[place]).any(looks_numeric);
    // A title may have several cells, but has fewer than the rows. A header may leave its first cell empty.
    let wide = (first..rows.len())
        .take_while(|&place| place == first || worded(place))
        .find(|&place| counts[place] + usize::from(trimmed(&rows[place][0]).is_empty()) >= usual);
    wide.or(Some(first)).filter(|&place| !filled(&rows[place]).all(looks_numeric))
}

/// The separator, and how many rows that are not empty stand above the header.
fn layout(text: &str) -> (u8, usize) {
    let fit = |separator: u8| {
        let rows = sample(text, separator);
        Some((rows.iter().filter(|row| row.len() >= 2).count(), separator, header_of(&rows)?))
    };
    // Of equals the last wins: a comma may be a decimal one.
    if let Some((_, separator, header)) = [b',', b';', b'\t'].into_iter().filter_map(fit).max_by_key(|fit| fit.0) {
        return (separator, header);
    }
    // One column. An empty line sets a title apart, and an export may end every row with a separator.
    let mut lines =
        text.lines().map(|line| line.trim_matches([' ', ',', ';', '\t'])).skip_while(|line| line.is_empty());
    let titled = lines.nth(1) == Some("")
        && lines.clone().any(looks_numeric)
        && lines.find(|line| !line.is_empty()).is_some_and(|line| !looks_numeric(line));
    let first = text.trim_start().lines().next().unwrap_or_default();
    (first.bytes().next_back().filter(|last| b",\t".contains(last)).unwrap_or(b';'), usize::from(titled))
}

/// A header as a field is named: `Due Date` is `due_date`.
fn folded(name: &str) -> String {
    name.to_lowercase()
        .split(|c: char| c.is_whitespace() || c == '-' || c == '_')
        .filter(|word| !word.is_empty())
        .join("_")
}

impl Table {
    pub(super) fn parse(source: Arc<Source>) -> Fallible<Arc<Table>> {
        let (skipped, (separator, above)) = match source.text.as_bytes() {
            [b's', b'e', b'p', b'=', separator @ 0..0x80, b'\n', ..] => {
                (6, (*separator, header_of(&sample(&source.text[6..], *separator)).unwrap_or(0)))
            }
            _ => (0, layout(&source.text)),
        };
        let (headers, text, ends, starts, marks) = Default::default();
        let mut table = Table { source: source.clone(), separator, headers, text, ends, starts, marks };
        let (mut reader, mut record, mut seen, mut start) =
            (records(&source.text[skipped..], separator), StringRecord::new(), 0, 0);
        while reader.read_record(&mut record).map_err(|error| Diagnostic::new(format!("{}: {error}", source.name)))? {
            start = skipped + record.position().map_or(0, |position| position.byte() as usize);
            start += source.text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
            if filled(&record).next().is_none() {
                continue;
            }
            if seen == above {
                table.headers = record.iter().map(|name| trimmed(name).to_owned()).collect();
            } else if seen > above {
                table.push(&record, start)?;
            }
            seen += 1;
        }
        let last = &source.text[start..];
        if last.trim_end().contains('\n') && last.matches('"').count() % 2 == 1 {
            let quote = start + last.rfind('"').unwrap_or(0);
            return Err(Diagnostic::new(format!("{}: this quote is never closed", source.name))
                .at(Place::new(&source, quote..quote + 1)));
        }
        if table.headers.iter().all(|name| name.is_empty() || looks_numeric(name)) {
            return Err(Diagnostic::new(format!("{} has no header", source.name))
                .at(Place::new(&source, 0..1))
                .hint("the first row names the columns"));
        }
        Ok(Arc::new(table))
    }

    fn push(&mut self, record: &StringRecord, start: usize) -> Fallible<()> {
        self.starts.push(start as u32);
        let width = self.headers.len();
        if let Some(column) = record.iter().skip(width).position(|cell| !trimmed(cell).is_empty()) {
            let row = self.rows() as u32 - 1;
            let message = format!(
                "{}, row {}, column {}: the header has no such column",
                self.name(),
                self.line(row),
                width + column + 1
            );
            return Err(Diagnostic::new(message)
                .at(self.place(row, width + column))
                .hint("a cell that holds the separator needs quotes"));
        }
        for cell in record.iter().pad_using(width, |_| "").take(width) {
            self.text.push_str(trimmed(cell));
            self.ends.push(self.text.len() as u32);
        }
        Ok(())
    }

    pub(in crate::read) fn name(&self) -> &str {
        &self.source.name
    }

    pub(in crate::read) fn rows(&self) -> usize {
        self.starts.len()
    }

    /// The number that a row has in an editor.
    pub(super) fn line(&self, row: u32) -> usize {
        let start = self.starts[row as usize] as usize;
        Place::new(&self.source, start..start).line()
    }

    /// By its place among all cells.
    pub(super) fn cell(&self, index: usize) -> &str {
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[index] as usize]
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|index| self.cell(index))
    }

    pub(super) fn place(&self, row: u32, column: usize) -> Place {
        let (start, mut quoted) = (self.starts[row as usize] as usize, false);
        let bytes = self.source.text.as_bytes()[start..].iter().chain(b"\n").enumerate();
        let breaks = bytes.filter(|&(_, &byte)| {
            quoted ^= byte == b'"';
            !quoted && (byte == self.separator || byte == b'\n')
        });
        let ends = breaks
            .take_while_inclusive(|(_, byte)| **byte != b'\n')
            .map(|(at, _)| start + at)
            .take(column + 1)
            .collect_vec();
        let end = ends.last().copied().unwrap_or(start);
        Place::new(
            &self.source,
            if column == 0 { start } else { ends.get(column - 1).map_or(end, |before| before + 1).min(end) }..end,
        )
    }

    /// The column that a field names: exactly, or else but for case and spacing.
    pub(in crate::read) fn column(&self, field: &str) -> Fallible<usize> {
        let matching =
            |same: &dyn Fn(&str) -> bool| self.headers.iter().positions(|name| same(name)).at_most_one().ok();
        let found = matching(&|name| name == field)
            .and_then(|exact| exact.map(Some).or_else(|| matching(&|name| folded(name) == folded(field))));
        found.ok_or_else(|| Diagnostic::new(format!("{} has two columns `{field}`", self.name())))?.ok_or_else(|| {
            let columns = format!(
                "its columns are {}",
                excerpt(&self.headers.iter().map(|name| format!("`{name}`")).join(", "), 200)
            );
            let near = suggestion(field, self.headers.iter().map(|name| folded(name)));
            Diagnostic::new(format!("{} has no column `{field}`", self.name())).advising(near.unwrap_or(columns))
        })
    }
}
