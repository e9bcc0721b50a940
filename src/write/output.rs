//! The tables of `output` statements: for a person, in JSON and in CSV.

use itertools::Itertools;
use serde::{Serialize, Serializer};

use super::json::compact;
use super::say;
use super::table::table;
use crate::number::Rational;
use crate::output::{Entry, Output};
use crate::source::printable;

/// The digits that a spreadsheet keeps.
pub(super) const SPREADSHEET_DIGITS: usize = 15;

fn one_line(text: &str) -> String {
    printable(&text.replace('\n', "\\n"))
}

/// Each table under its name, with an empty line between.
pub(crate) fn text(outputs: &[Output]) -> String {
    let block = |output: &Output| {
        let head = output.columns.iter().map(|name| one_line(name)).collect_vec();
        let row = |row: &Vec<Entry>| row.iter().map(|entry| one_line(&entry.text(Rational::brief))).collect_vec();
        let mut block = one_line(&output.name) + "\n";
        if output.rows.is_empty() {
            say!(block, "  (no rows)");
        } else {
            table(&mut block, 2, &[head].into_iter().chain(output.rows.iter().map(row)).collect_vec());
        }
        block
    };
    outputs.iter().map(block).join("\n")
}

impl Serialize for Entry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Entry::Empty => serializer.serialize_none(),
            Entry::Bool(truth) => serializer.serialize_bool(*truth),
            _ => serializer.serialize_str(&self.text(Rational::to_string)),
        }
    }
}

struct Record<'a>(&'a Output, &'a [Entry]);

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.columns.iter().map(|name| &**name).zip(self.1))
    }
}

/// An object that has a list of records for each table.
pub(crate) fn json(outputs: &[Output]) -> String {
    let member = |output: &Output| {
        let records = output.rows.iter().map(|row| Record(output, row)).collect_vec();
        format!("{}:{}", compact(&&*output.name), compact(&records))
    };
    format!("{{{}}}", outputs.iter().map(member).join(","))
}

/// Text as a CSV cell. What a spreadsheet would take for a formula gets a leading `'`.
pub(super) fn csv_text(text: &str) -> String {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<Rational>().is_err();
    let shown = text.split('\t').map(printable).join("\t");
    if is_formula { format!("'{shown}") } else { shown }
}

/// Numbers are decimals, since a spreadsheet takes `1/2` for a date. Several tables each stand under their name.
pub(crate) fn csv(outputs: &[Output]) -> String {
    let cell = |entry: &Entry| match entry {
        Entry::Number(number) => number.significant(SPREADSHEET_DIGITS),
        other => csv_text(&other.text(Rational::to_string)),
    };
    let block = |output: &Output| {
        let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
        let mut row = |cells: Vec<String>| writer.write_record(cells).expect("the rows go to memory");
        if outputs.len() > 1 {
            row(vec![csv_text(&output.name)]);
        }
        row(output.columns.iter().map(|name| csv_text(name)).collect());
        for entries in &output.rows {
            row(entries.iter().map(cell).collect());
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    };
    outputs.iter().map(block).join("\n")
}
