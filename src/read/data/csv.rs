//! CSV as spreadsheets and people write it: with any of four separators, a title above the header, and padding.
//!
//! The `csv` crate opens no quoted cell after padding, and takes a quote that is never closed for a long cell, which
//! loses rows without a word. So the cells are cut out here.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use memchr::memchr;

use super::amount::looks_numeric;
use super::header::{self, Fields, Row};
use super::table::{Origin, Table, trimmed};
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::source::{Place, Source};

/// Of two that fit equally well the later wins, since a comma may be a decimal one.
const SEPARATORS: [u8; 4] = [b'|', b',', b';', b'\t'];

/// The offset of a quote that opens a cell and is never closed.
struct OpenQuote(usize);

#[derive(Clone)]
struct Scanner<'t> {
    text: &'t str,
    at: usize,
    separator: u8,
    /// Where each cell of several lines starts.
    long_cells: Vec<usize>,
}

impl<'t> Scanner<'t> {
    fn new(text: &'t str, at: usize, separator: u8) -> Self {
        Scanner { text, at, separator, long_cells: Vec::new() }
    }

    /// The next separator or end of line.
    #[inline]
    fn end_of_cell(&self, from: usize) -> usize {
        let rest = &self.text.as_bytes()[from..];
        from + rest.iter().position(|&byte| byte == self.separator || byte == b'\n').unwrap_or(rest.len())
    }

    /// The first quote after an opening one that is not doubled.
    fn closing_quote(&self, opening: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let mut from = opening + 1;
        loop {
            let quote = from + memchr(b'"', &bytes[from..])?;
            if bytes.get(quote + 1) != Some(&b'"') {
                return Some(quote);
            }
            from = quote + 2;
        }
    }

    fn quoted_cell(&mut self, opening: usize) -> Result<Cow<'t, str>, OpenQuote> {
        let closing = self.closing_quote(opening).ok_or(OpenQuote(opening))?;
        let inside = &self.text[opening + 1..closing];
        self.at = self.end_of_cell(closing + 1);
        let ends_there = trimmed(&self.text[closing + 1..self.at]).is_empty();
        match (ends_there, inside.contains('\n')) {
            // The quote that seemed to close it opens a later cell.
            (false, true) => return Err(OpenQuote(opening)),
            // The quotes are part of the text, as in `"Big" box`.
            (false, false) => return Ok(trimmed(&self.text[opening..self.at]).into()),
            (true, true) => self.long_cells.push(opening),
            (true, false) => {}
        }
        let inside = trimmed(inside);
        Ok(if inside.contains('"') { inside.replace("\"\"", "\"").into() } else { inside.into() })
    }

    /// Reads one cell, and stops at the separator or the end of line after it.
    #[inline]
    fn cell(&mut self) -> Result<Cow<'t, str>, OpenQuote> {
        let start = self.at;
        self.at = self.end_of_cell(start);
        let cell = trimmed(&self.text[start..self.at]);
        if cell.starts_with('"') {
            let padding = self.text[start..].find('"').unwrap_or(0);
            return self.quoted_cell(start + padding);
        }
        Ok(cell.into())
    }

    /// Steps over the separator or the end of line after a cell. Tells whether the row goes on.
    #[inline]
    fn advance(&mut self) -> bool {
        self.at += 1;
        self.text.as_bytes().get(self.at - 1) == Some(&self.separator)
    }

    /// Reads a row into `cells`, and returns where it starts.
    #[inline]
    fn row(&mut self, cells: &mut Vec<Cow<'t, str>>) -> Result<Option<usize>, OpenQuote> {
        let start = self.at;
        if start >= self.text.len() {
            return Ok(None);
        }
        cells.clear();
        loop {
            cells.push(self.cell()?);
            if !self.advance() {
                return Ok(Some(start));
            }
        }
    }
}

fn is_empty(cells: &[Cow<str>]) -> bool {
    cells.iter().all(|cell| cell.is_empty())
}

/// The first rows of a text, as one separator cuts them.
struct Sample<'t> {
    rows: Vec<Row>,
    /// By row: the scanner once it has read that.
    after: Vec<Scanner<'t>>,
    header: Option<usize>,
    open_quote: Option<OpenQuote>,
}

impl<'t> Sample<'t> {
    fn new(mut scanner: Scanner<'t>, fields: &Fields) -> Self {
        let mut sample = Sample { rows: Vec::new(), after: Vec::new(), header: None, open_quote: None };
        let mut cells = Vec::new();
        let mut follows_gap = false;
        while sample.rows.len() < header::SAMPLE {
            match scanner.row(&mut cells) {
                Ok(Some(_)) if is_empty(&cells) => follows_gap = true,
                Ok(Some(_)) => {
                    let cells = cells.drain(..).map(String::from).collect();
                    sample.rows.push(Row { cells, follows_gap: std::mem::take(&mut follows_gap) });
                    sample.after.push(scanner.clone());
                }
                Ok(None) => break,
                Err(quote) => {
                    sample.open_quote = Some(quote);
                    break;
                }
            }
        }
        sample.header = header::find(&sample.rows, fields);
        sample
    }

    /// More is better: the fields in the header, whether that is cut at all, and how few rows stay uncut.
    fn fit(&self, fields: &Fields) -> Option<(usize, bool, isize)> {
        let header = &self.rows[self.header?];
        let is_cut = header.cells.len() > 1;
        let uncut = self.rows.iter().filter(|row| row.cells.len() == 1).count();
        Some((fields.found_in(header), is_cut, if is_cut { -(uncut as isize) } else { 0 }))
    }
}

/// The first rows, cut by the separator that the file states or that fits best.
fn best_sample<'t>(text: &'t str, fields: &Fields) -> Sample<'t> {
    let sample = |start, separator| Sample::new(Scanner::new(text, start, separator), fields);
    if let [b's', b'e', b'p', b'=', separator @ 0..0x80, b'\n', ..] = text.as_bytes()
        && !matches!(separator, b'"' | b'\n')
    {
        return sample("sep=;\n".len(), *separator);
    }
    let samples = SEPARATORS.into_iter().map(|separator| sample(0, separator));
    match samples.max_by_key(|sample| sample.fit(fields)) {
        Some(best) if matches!(best.fit(fields), Some((_, true, _))) => best,
        // In a single column, a comma is part of a cell.
        _ => sample(0, b';'),
    }
}

fn never_closed(source: &Arc<Source>, OpenQuote(at): OpenQuote) -> Diagnostic {
    Diagnostic::new(format!("{}: this quote is never closed", source.name))
        .at(Place::new(source, at..at + 1))
        .hint("end the cell with `\"`, and write a quote inside it as `\"\"`")
}

/// Where a cell of the row that starts at `start` is. Past the row's last cell, where that ends.
pub(super) fn place(source: &Arc<Source>, separator: u8, start: usize, column: usize) -> Place {
    let mut scanner = Scanner::new(&source.text, start, separator);
    let mut bytes: Range<usize> = start..start;
    for passed in 0..=column {
        let start = scanner.at;
        if scanner.cell().is_err() {
            break;
        }
        bytes = if passed == column { start } else { scanner.at }..scanner.at;
        if !scanner.advance() {
            break;
        }
    }
    Place::new(source, bytes)
}

/// A cell of several lines whose second line would be a row of the table. Two stray quotes make one.
fn swallowed_row(scanner: &Scanner, table: &Table) -> Option<usize> {
    let width = table.headers.len();
    scanner.long_cells.iter().copied().find(|&opening| {
        let line = scanner.text[opening..].lines().nth(1).unwrap_or_default();
        let mut cells = line.split(char::from(scanner.separator)).map(trimmed);
        width > 1 && cells.clone().count() == width && cells.any(looks_numeric)
    })
}

pub(super) fn read(source: &Arc<Source>, fields: &Fields, notes: &mut Vec<String>) -> Fallible<Table> {
    let mut sample = best_sample(&source.text, fields);
    let Some(header) = sample.header else {
        return Err(match sample.open_quote {
            Some(quote) => never_closed(source, quote),
            None => Diagnostic::new(format!("{} has no header", source.name))
                .at(Place::new(source, 0..1))
                .hint("the first row names the columns"),
        });
    };
    let mut scanner = sample.after.swap_remove(header);
    let separator = scanner.separator;
    let headers = &sample.rows[header].cells;
    let mut table = Table::new(Origin::Csv { source: source.clone(), separator }, headers);
    let is_one_column = sample.rows[header..].iter().all(|row| row.cells[1..].iter().all(String::is_empty));
    let mut cells = Vec::new();
    let mut rows_to_last_filled = 0;
    while let Some(start) = scanner.row(&mut cells).map_err(|quote| never_closed(source, quote))? {
        if let Some(extra) = cells.iter().skip(headers.len()).position(|cell| !cell.is_empty()) {
            let place = place(source, separator, start, headers.len() + extra);
            let (line, column) = (Place::new(source, start..start).line(), headers.len() + extra + 1);
            let message = format!("{}, row {line}, column {column}: the header has no such column", source.name);
            return Err(Diagnostic::new(message).at(place).hint("a cell that holds the separator needs quotes"));
        }
        if (table.rows() + 1) * headers.len() > limits::CELLS {
            return Err(super::too_many_cells(&source.name));
        }
        if !is_empty(&cells) {
            table.push(start, &cells);
            rows_to_last_filled = table.rows();
        } else if is_one_column {
            // Here an empty row is an empty cell, and leaving it out would move the others up.
            table.push(start, &cells);
        }
    }
    table.truncate(rows_to_last_filled);
    if let Some(opening) = swallowed_row(&scanner, &table) {
        let place = Place::new(source, opening..opening);
        notes.push(format!("{place}: this quoted cell takes in lines that look like rows; is a quote missing?"));
    }
    Ok(table)
}
