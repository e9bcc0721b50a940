//! From `--data` files, and from values in memory, to the values of params.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::header::Fields;
use super::table::{Table, folded};
use super::workbook::Workbook;
use super::{Datum, Record, csv, json};
use crate::effort::{Effort, deeper};
use crate::error::{Diagnostic, Fallible, suggestion};
use crate::number::Rational;
use crate::read::decode::{ZIP_SIGNATURE, decode, read_bytes};
use crate::read::{composed, composed_source};
use crate::source::Place;
use crate::time::Time;

/// A value for a param that is given in memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Data {
    /// What JSON calls `null`.
    Missing,
    Bool(bool),
    Number(Rational),
    /// `inf` if the flag is set, else `-inf`.
    Infinity(bool),
    Text(String),
    /// A date and time, in hours from 1970-01-01 00:00. A model reads it with `parse_time`, as it does a cell.
    Time(Rational),
    List(Vec<Data>),
    /// Of two fields with one name, the first counts.
    Record(Vec<(String, Data)>),
}

impl Data {
    /// `None` for a set, and for a table or a part of one.
    pub(in crate::read) fn of(datum: &Datum) -> Option<Data> {
        Some(match datum {
            Datum::Null => Data::Missing,
            Datum::Bool(truth) => Data::Bool(*truth),
            Datum::Number(number) => Data::Number(number.clone()),
            Datum::Infinity(positive) => Data::Infinity(*positive),
            Datum::Text(text) => Data::Text(text.to_string()),
            Datum::Time(time) => Data::Time(time.hours.clone()),
            Datum::List(list) => Data::List(deeper(|| list.items.iter().map(Data::of).collect::<Option<_>>())?),
            Datum::Record(record) => {
                let fields = record.fields.iter().map(|(name, value)| Some((name.to_string(), Data::of(value)?)));
                Data::Record(deeper(|| fields.collect::<Option<_>>())?)
            }
            Datum::Set(_) | Datum::Table(_) | Datum::Row(..) | Datum::Cell(_) => return None,
        })
    }

    pub(in crate::read) fn datum(&self) -> Fallible<Datum> {
        Ok(match self {
            Data::Missing => Datum::Null,
            Data::Bool(truth) => Datum::Bool(*truth),
            Data::Number(number) => Datum::Number(number.clone()),
            Data::Infinity(positive) => Datum::Infinity(*positive),
            Data::Text(text) => Datum::Text(composed(text).into()),
            Data::Time(hours) => {
                let time = Time::new(hours.clone()).ok_or_else(|| Diagnostic::new("a time is past the year 9999"))?;
                Datum::Time(time.into())
            }
            Data::List(items) => Datum::list(deeper(|| items.iter().map(Data::item).try_collect())?),
            Data::Record(fields) => Datum::Record(Record::new(record_fields(fields)?).into()),
        })
    }

    /// A list of records stands for a table.
    fn item(&self) -> Fallible<Datum> {
        match self {
            Data::Record(fields) => Ok(Datum::Record(Record::row(record_fields(fields)?).into())),
            other => other.datum(),
        }
    }
}

fn record_fields(fields: &[(String, Data)]) -> Fallible<Vec<(Arc<str>, Datum)>> {
    let field = |(name, value): &(String, Data)| value.datum().map(|datum| (composed(name).into(), datum));
    deeper(|| fields.iter().unique_by(|(name, _)| name).map(field).try_collect())
}

/// A value for a param, and where the param is named.
pub(in crate::read) struct Given {
    pub(in crate::read) name: String,
    pub(in crate::read) value: Datum,
    pub(in crate::read) place: Option<Place>,
    /// How a message refers to it.
    pub(in crate::read) origin: String,
}

/// The file and the sheet of `FILE.xlsx#Sheet`. A file that has such a name itself is taken whole.
pub(crate) fn split_sheet(path: &Path) -> (PathBuf, Option<String>) {
    let text = path.to_str().filter(|_| !path.exists()).unwrap_or_default();
    let is_workbook = |file: &str| [".xlsx", ".xlsm"].iter().any(|ending| file.to_ascii_lowercase().ends_with(ending));
    match text.match_indices('#').find(|(at, _)| is_workbook(&text[..*at])) {
        Some((at, _)) => (text[..at].into(), Some(text[at + 1..].into())),
        None => (path.into(), None),
    }
}

/// Reads the data files of one model.
pub(in crate::read) struct Loader<'a> {
    pub(in crate::read) params: Vec<&'a str>,
    pub(in crate::read) fields: Fields,
    pub(in crate::read) effort: &'a Effort,
    /// What was left out or is doubtful.
    pub(in crate::read) notes: Vec<String>,
}

fn whole(name: &str, file: &str, value: Datum) -> Given {
    Given { origin: format!("`{name}` of `--data {file}`"), name: name.into(), value, place: None }
}

impl Loader<'_> {
    /// What one `--data` gives.
    pub(in crate::read) fn load(&mut self, name: Option<&str>, path: &Path) -> Fallible<Vec<Given>> {
        let (path, sheet) = split_sheet(path);
        let (file, bytes) = read_bytes(&path)?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let stem = composed(&stem);
        let is_workbook =
            bytes.starts_with(ZIP_SIGNATURE) && memchr::memmem::find(&bytes, b"xl/workbook.xml").is_some();
        if is_workbook {
            return self.workbook(&file, &bytes, name, &stem, sheet.as_deref());
        }
        let source = composed_source(decode(&file, bytes)?);
        let is_json = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "json" => true,
            Some(extension) if extension == "csv" || extension == "tsv" => false,
            Some(extension) if extension == "dzn" => {
                let diagnostic = Diagnostic::new(format!("{file} is MiniZinc data"));
                return Err(diagnostic.hint("data is JSON, CSV or an .xlsx workbook"));
            }
            Some(extension) if extension == "xlsx" => {
                let diagnostic = Diagnostic::new(format!("{file} is text, and no workbook"));
                return Err(diagnostic.hint("if it is CSV, give it a name that ends in .csv"));
            }
            _ => source.text.trim_start().starts_with(['{', '[']),
        };
        let value = match (is_json, name) {
            (true, None) => return json::members(&source),
            (true, Some(_)) => json::value(&source)?,
            (false, _) => {
                let table = csv::read(&source, &self.fields, &mut self.notes)?;
                self.finished(table)
            }
        };
        Ok(vec![whole(name.unwrap_or(&stem), &file, value)])
    }

    fn finished(&mut self, mut table: Table) -> Datum {
        table.drop_totals(&mut self.notes);
        if table.rows() == 0 {
            self.notes.push(format!("{} has a header, but no rows", table.name()));
        }
        Datum::Table(Arc::new(table))
    }

    /// The param that a sheet is named for: exactly, or else but for case and spacing.
    fn param_for(&self, sheet: &str) -> Option<&str> {
        let sheet = composed(sheet);
        let exact = self.params.iter().find(|param| **param == sheet);
        exact.or_else(|| self.params.iter().find(|param| folded(param) == folded(&sheet))).copied()
    }

    fn workbook(
        &mut self,
        file: &str,
        bytes: &[u8],
        name: Option<&str>,
        stem: &str,
        sheet: Option<&str>,
    ) -> Fallible<Vec<Given>> {
        let mut workbook = Workbook::open(file, bytes, self.effort)?;
        let sheets = workbook.sheet_names();
        let listed = format!("its sheets are `{}`", sheets.iter().take(20).format("`, `"));
        let chosen = match sheet {
            None => sheets.first().ok_or_else(|| Diagnostic::new(format!("{file} has no sheet")))?,
            Some(wanted) => {
                let exact = sheets.iter().find(|own| *own == wanted);
                exact.or_else(|| sheets.iter().find(|own| folded(own) == folded(wanted))).ok_or_else(|| {
                    Diagnostic::new(format!("{file} has no sheet `{wanted}`"))
                        .advising(suggestion(wanted, &sheets).unwrap_or_else(|| listed.clone()))
                })?
            }
        };
        let named = |sheet: &String| Some((self.param_for(sheet)?.to_owned(), sheet.clone()));
        let mut pairs = match (name, sheet) {
            (Some(name), _) => vec![(name.to_owned(), chosen.clone())],
            (None, Some(_)) => Vec::from_iter(named(chosen)),
            (None, None) => sheets.iter().filter_map(named).collect(),
        };
        if pairs.is_empty() {
            let Some(param) = self.param_for(stem) else {
                let help = format!("{listed}; say which param one is for: `--data NAME={file}#{chosen}`");
                return Err(Diagnostic::new(format!("{file} matches no param, nor does a sheet")).advising(help));
            };
            pairs.push((param.to_owned(), chosen.clone()));
        }
        if name.is_none() && sheet.is_none() {
            let unused = sheets.iter().filter(|sheet| pairs.iter().all(|(_, used)| used != *sheet));
            self.notes.extend(unused.map(|sheet| format!("{file}: the sheet `{sheet}` matches no param")));
        }
        let mut given = Vec::new();
        for (param, sheet) in pairs {
            let table = workbook.table(&sheet, &self.fields, self.effort)?;
            given.push(whole(&param, file, self.finished(table)));
        }
        Ok(given)
    }
}
