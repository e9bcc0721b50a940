//! The sheets of an `.xlsx` workbook, as tables.

use std::io::{Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::header::{self, Fields, Row};
use super::table::{CellKind, Origin, Table, trimmed};
use crate::effort::Effort;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::read::{composed, number};

/// The text of a formula that has no stored result, as when a program has written the workbook.
pub(super) const UNCALCULATED: &str = "#UNCALCULATED!";

pub(super) struct Workbook<'b> {
    name: &'b str,
    sheets: Xlsx<Cursor<&'b [u8]>>,
}

/// A row that is not empty, with its number in the sheet.
struct SheetRow {
    line: usize,
    row: Row,
    kinds: Vec<CellKind>,
}

fn unreadable(name: &str, reason: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("{name} cannot be read as a workbook: {reason}")).hint("save it as .xlsx or as CSV")
}

/// How many shared strings a part says that it has. calamine makes room for them before it has seen any.
fn stated_strings(part: &[u8]) -> impl Iterator<Item = u64> {
    const ATTRIBUTE: &[u8] = b"uniqueCount";
    memchr::memmem::find_iter(part, ATTRIBUTE).map(|at| {
        let value = part[at + ATTRIBUTE.len()..].iter().skip_while(|byte| b"=\"' \t\r\n".contains(byte));
        let digits = value.take_while(|byte| byte.is_ascii_digit());
        digits.fold(0_u64, |count, digit| count.saturating_mul(10).saturating_add(u64::from(digit - b'0')))
    })
}

/// Refuses an archive that unpacks past the limit: at once by the sizes that it states, and then by those that it has.
fn check_size(name: &str, bytes: &[u8], effort: &Effort) -> Fallible<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| unreadable(name, error))?;
    let mut stated: u64 = 0;
    for index in 0..archive.len() {
        stated = stated.saturating_add(archive.by_index_raw(index).map_err(|error| unreadable(name, error))?.size());
    }
    if stated > limits::UNPACKED_BYTES {
        let limit = limits::UNPACKED_BYTES;
        return Err(Diagnostic::limit(format!("{name} is too large: a workbook is limited to {limit} bytes unpacked")));
    }
    for index in 0..archive.len() {
        effort.spend(0)?;
        let part = archive.by_index(index).map_err(|error| unreadable(name, error))?;
        let size = part.size();
        let mut contents = Vec::new();
        part.take(size + 1).read_to_end(&mut contents).map_err(|error| unreadable(name, error))?;
        if contents.len() as u64 > size || stated_strings(&contents).any(|count| count > size) {
            return Err(unreadable(name, "a part does not have the size that it states"));
        }
    }
    Ok(())
}

/// The number to the 15 digits that a spreadsheet shows, so that 0.30000000000000004 is 0.3.
fn shown(value: f64) -> Option<String> {
    let exact = number(&format!("{value:.14e}")).ok()?;
    Some(if exact.is_integer() { exact.to_string() } else { exact.significant(15) })
}

/// `8:00`, or with seconds where there are some.
fn clock(seconds: i64) -> String {
    let sign = if seconds < 0 { "-" } else { "" };
    let seconds = seconds.unsigned_abs();
    let minutes = format!("{sign}{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
    if seconds.is_multiple_of(60) { minutes } else { format!("{minutes}:{:02}", seconds % 60) }
}

/// A date, a time of day or a duration, to the nearest second.
fn moment(value: &ExcelDateTime) -> (String, CellKind) {
    const SECONDS_A_DAY: f64 = 86_400.0;
    /// Within the first year of a spreadsheet's count, a number is a time that has run past midnight, and no date.
    const FIRST_DAY: f64 = 367.0;
    /// The days up to the end of the year 9999.
    const LAST_DAY: f64 = 2_958_466.0;
    let days = value.as_f64();
    if value.is_duration() || !(FIRST_DAY..LAST_DAY).contains(&days) {
        return (clock((days * SECONDS_A_DAY).round() as i64), CellKind::Text);
    }
    let (year, month, day, hour, minute, second, millisecond) = value.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let seconds = (i64::from(hour) * 60 + i64::from(minute)) * 60 + i64::from(second) + i64::from(millisecond >= 500);
    (if seconds == 0 { date } else { format!("{date} {}", clock(seconds)) }, CellKind::Date)
}

fn cell(value: &DataRef) -> (String, CellKind) {
    let text = |text: &str| (composed(trimmed(text)).into_owned(), CellKind::Text);
    match value {
        DataRef::Int(integer) => (integer.to_string(), CellKind::Number),
        DataRef::Float(value) => shown(*value).map_or_else(|| text("#NUM!"), |digits| (digits, CellKind::Number)),
        DataRef::String(own) | DataRef::DurationIso(own) => text(own),
        DataRef::SharedString(shared) => text(shared),
        DataRef::Bool(truth) => text(&truth.to_string()),
        DataRef::DateTime(value) => moment(value),
        DataRef::DateTimeIso(written) => (written.clone(), CellKind::Date),
        DataRef::Error(error) => text(&error.to_string()),
        DataRef::Empty => text(""),
    }
}

impl<'b> Workbook<'b> {
    pub(super) fn open(name: &'b str, bytes: &'b [u8], effort: &Effort) -> Fallible<Self> {
        check_size(name, bytes, effort)?;
        let sheets = Xlsx::new(Cursor::new(bytes)).map_err(|error| unreadable(name, error))?;
        Ok(Workbook { name, sheets })
    }

    /// The names of the sheets that hold cells, the hidden ones last.
    pub(super) fn sheet_names(&self) -> Vec<String> {
        let mut sheets: Vec<_> =
            self.sheets.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
        sheets.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
        sheets.iter().map(|sheet| sheet.name.clone()).collect()
    }

    /// The cells are taken one by one, since a range from the first to the last may be vast and nearly empty.
    fn rows(&mut self, sheet: &str, effort: &Effort) -> Fallible<Vec<SheetRow>> {
        let name = self.name;
        let mut reader = self.sheets.worksheet_cells_reader(sheet).map_err(|error| unreadable(name, error))?;
        let mut rows: Vec<SheetRow> = Vec::new();
        // Shared strings and far columns can make much of little.
        let mut bytes = 0;
        while let Some(found) = reader.next_cell_with_formula_metadata().map_err(|error| unreadable(name, error))? {
            effort.spend(0)?;
            let (text, kind) = match found.value {
                DataRef::Empty if found.formula.is_some() => (UNCALCULATED.into(), CellKind::Text),
                value => cell(&value),
            };
            if text.is_empty() {
                continue;
            }
            let (line, column) = (found.pos.0 as usize + 1, found.pos.1 as usize);
            let before = rows.last().map_or(0, |row| row.line);
            if line < before {
                return Err(unreadable(name, "its rows are out of order"));
            } else if line > before {
                let row = Row { cells: Vec::new(), follows_gap: line > before + 1 };
                rows.push(SheetRow { line, row, kinds: Vec::new() });
            }
            let last = rows.len() - 1;
            let SheetRow { row, kinds, .. } = &mut rows[last];
            let width = kinds.len().max(column + 1);
            bytes += text.len() + (width - kinds.len()) * size_of::<String>();
            if bytes as u64 > limits::UNPACKED_BYTES {
                let limit = limits::UNPACKED_BYTES;
                return Err(Diagnostic::limit(format!("{name} is too large: a sheet is limited to {limit} bytes")));
            }
            row.cells.resize(width, String::new());
            kinds.resize(width, CellKind::Text);
            (row.cells[column], kinds[column]) = (text, kind);
        }
        Ok(rows)
    }

    pub(super) fn table(&mut self, sheet: &str, fields: &Fields, effort: &Effort) -> Fallible<Table> {
        let name = format!("{}#{sheet}", self.name);
        let rows = self.rows(sheet, effort)?;
        let copy = |found: &SheetRow| Row { cells: found.row.cells.clone(), follows_gap: found.row.follows_gap };
        let sample: Vec<Row> = rows.iter().take(header::SAMPLE).map(copy).collect();
        let Some(header) = header::find(&sample, fields) else {
            return Err(Diagnostic::new(format!("{name} has no header")).hint("the first row names the columns"));
        };
        let headers = &rows[header].row.cells;
        let is_one_column = headers.iter().filter(|name| !name.is_empty()).count() == 1
            && sample[header..].iter().all(|row| row.cells[..row.cells.len() - 1].iter().all(String::is_empty));
        let height = if is_one_column { rows[rows.len() - 1].line } else { rows.len() };
        if height.saturating_mul(headers.len()) > limits::CELLS {
            return Err(super::too_many_cells(&name));
        }
        let mut table = Table::new(Origin::Sheet(name), headers);
        for pair in rows[header..].windows(2) {
            let SheetRow { line, row, kinds } = &pair[1];
            // In a single column, an empty row is an empty cell.
            for empty in (pair[0].line + 1..*line).take_while(|_| is_one_column) {
                table.push(empty, &[""]);
                table.push_kinds(&[]);
            }
            // What stands beside the table is no part of it.
            if row.cells.iter().take(headers.len()).any(|cell| !cell.is_empty()) {
                table.push(*line, &row.cells);
                table.push_kinds(kinds);
            }
        }
        Ok(table)
    }
}
