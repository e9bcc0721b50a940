//! Tables as an `.xlsx` workbook: a sheet for each, with real numbers and dates. Text stays text.

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::output::SPREADSHEET_DIGITS;
use crate::error::{Diagnostic, Fallible};
use crate::logic::Interval;
use crate::model::Model;
use crate::number::{Bound, Rational};
use crate::output::{Entry, Output};
use crate::time::{self, Time};

/// What the format allows.
const MOST_ROWS: usize = 1 << 20;
const MOST_COLUMNS: usize = 1 << 14;
const LONGEST_SHEET_NAME: usize = 31;

/// The width of a column, in characters, is within these.
const WIDTHS: [usize; 2] = [8, 60];

/// The variables as a table, for a model without outputs.
pub(crate) fn variables(model: &Model, values: &[Rational], ranges: Option<&[Interval]>) -> Output {
    let mut columns = vec!["variable", "value", "exact"];
    if ranges.is_some() {
        columns.extend(["low", "low attained", "high", "high attained"]);
    }
    let row = |(index, (name, is_boolean)): (usize, (String, bool))| {
        let entry =
            |value: &Rational| if is_boolean { Entry::Bool(value.is_positive()) } else { Entry::Number(value.clone()) };
        let end = |end: &Option<Bound>| match end {
            Some(end) => [entry(&end.value), Entry::Bool(!end.is_strict())],
            None => [Entry::Empty, Entry::Bool(false)],
        };
        let value = entry(&values[index]);
        let exact = Entry::Text(value.text(Rational::to_string).into());
        let mut row = vec![Entry::Text(name.into()), value, exact];
        if let Some(ranges) = ranges {
            row.extend([end(&ranges[index].low), end(&ranges[index].high)].concat());
        }
        row
    };
    let columns = columns.into_iter().map(Into::into).collect();
    Output { name: "variables".into(), columns, rows: model.names().enumerate().map(row).collect() }
}

/// The nearest name that a sheet may have, and that none of `taken` has.
fn sheet_name(wanted: &str, taken: &[String]) -> String {
    let allowed = wanted.replace(|c: char| c.is_control() || "[]:*?/\\".contains(c), " ");
    let is_free = |name: &String| {
        !name.is_empty()
            && !name.eq_ignore_ascii_case("history")
            && taken.iter().all(|other| other.to_lowercase() != name.to_lowercase())
    };
    let numbered = |number: usize| {
        let suffix = if number == 1 { String::new() } else { format!(" {number}") };
        let mut room = LONGEST_SHEET_NAME - suffix.len();
        let fits = |c: &char| room.checked_sub(c.len_utf16()).map(|left| room = left).is_some();
        let head: String = allowed.chars().take_while(fits).collect();
        head.trim_matches(['\'', ' ']).to_owned() + &suffix
    };
    (1..).map(numbered).find(is_free).unwrap_or_default()
}

/// The nearest float, unless a spreadsheet would lose the number or some digit of a whole one.
fn storable(number: &Rational) -> Option<f64> {
    let digits = number.significant(SPREADSHEET_DIGITS + 2);
    let is_too_long = number.is_integer() && digits.trim_matches(['-', '0']).len() > SPREADSHEET_DIGITS;
    digits.parse().ok().filter(|float: &f64| !is_too_long && (float.is_normal() || number.is_zero()))
}

/// The time as a spreadsheet counts it, unless it is before that count starts.
fn serial(time: &Time) -> Option<ExcelDateTime> {
    let moment = time::to_civil(&time.hours)?;
    let date =
        ExcelDateTime::from_ymd(moment.year().try_into().ok()?, moment.month() as u8, moment.day() as u8).ok()?;
    date.and_hms(moment.hour() as u16, moment.minute() as u8, moment.second()).ok()
}

/// How a time is shown: as precisely as its text shows it.
fn time_format(time: &Time) -> Format {
    Format::new().set_num_format(match time.text.matches(':').count() {
        0 if (&time.hours / Rational::from(24)).is_integer() => "yyyy-mm-dd",
        0 | 1 => "yyyy-mm-dd hh:mm",
        _ => "yyyy-mm-dd hh:mm:ss",
    })
}

fn write_entry(sheet: &mut Worksheet, row: u32, column: u16, entry: &Entry) -> Result<(), XlsxError> {
    let as_text = || entry.text(Rational::to_string);
    match entry {
        Entry::Empty => return Ok(()),
        Entry::Bool(truth) => sheet.write_boolean(row, column, *truth),
        Entry::Number(number) => match storable(number) {
            Some(float) => sheet.write_number(row, column, float),
            None => sheet.write_string(row, column, as_text()),
        },
        Entry::Time(time) => match serial(time) {
            Some(serial) => sheet.write_datetime_with_format(row, column, serial, &time_format(time)),
            None => sheet.write_string(row, column, as_text()),
        },
        // With the format for text, it stays text when the cell is edited too.
        Entry::Text(_) | Entry::Infinity(_) => {
            sheet.write_string_with_format(row, column, as_text(), &Format::new().set_num_format("@"))
        }
    }
    .map(drop)
}

fn fill(sheet: &mut Worksheet, output: &Output) -> Result<(), XlsxError> {
    let bold = Format::new().set_bold();
    for (column, name) in (0..).zip(&output.columns) {
        sheet.write_string_with_format(0, column, &**name, &bold)?;
        let shown = output.rows.iter().map(|row| row[usize::from(column)].text(Rational::brief).chars().count());
        let widest = shown.fold(name.chars().count(), usize::max);
        sheet.set_column_width(column, (widest + 2).clamp(WIDTHS[0], WIDTHS[1]) as f64)?;
    }
    sheet.set_freeze_panes(1, 0)?;
    for (row, entries) in (1..).zip(&output.rows) {
        for (column, entry) in (0..).zip(entries) {
            write_entry(sheet, row, column, entry)?;
        }
    }
    Ok(())
}

/// The bytes of the workbook. They depend on the tables alone.
pub(crate) fn workbook(outputs: &[Output]) -> Fallible<Vec<u8>> {
    let failed =
        |error: XlsxError| Diagnostic::new(format!("cannot make the workbook: {error}")).hint("write CSV instead");
    let mut workbook = Workbook::new();
    let created = ExcelDateTime::from_ymd(2000, 1, 1).map_err(failed)?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
    let mut names = Vec::new();
    for output in outputs {
        if output.rows.len() >= MOST_ROWS || output.columns.len() > MOST_COLUMNS {
            let message = format!("a sheet is limited to {MOST_ROWS} rows and {MOST_COLUMNS} columns");
            return Err(Diagnostic::limit(message).hint("write CSV instead"));
        }
        let name = sheet_name(&output.name, &names);
        let sheet = workbook.add_worksheet().set_name(&name).map_err(failed)?;
        fill(sheet, output).map_err(failed)?;
        names.push(name);
    }
    workbook.save_to_buffer().map_err(failed)
}
