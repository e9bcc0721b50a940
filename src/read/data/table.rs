//! A table of cells under a header, from a CSV file or from a sheet.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::column::Column;
use super::csv;
use crate::error::{Diagnostic, Fallible, suggestion};
use crate::model::Rows;
use crate::read::lexicon::Lexicon;
use crate::source::{Place, Source, excerpt};

/// The fields that name a row or a record, the best first.
pub(super) const NAMING_FIELDS: [&str; 5] = ["name", "title", "label", "key", "id"];

/// What a workbook stores a cell as. In a CSV file, every cell is text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum CellKind {
    #[default]
    Text,
    /// Its text is a number as a model writes it.
    Number,
    /// Its text is `2027-03-01` or `2027-03-01 08:00`.
    Date,
}

pub(super) enum Origin {
    Csv {
        source: Arc<Source>,
        separator: u8,
    },
    /// `file#sheet`.
    Sheet(String),
}

/// A table is equal only to itself.
pub(in crate::read) struct Table {
    origin: Origin,
    pub(super) headers: Vec<Arc<str>>,
    pub(super) columns: Vec<Column>,
    /// Each header as it is and folded: its column, or `None` if it has several.
    fields: Lexicon<Option<usize>>,
    /// All cells, without their padding; and where each starts, and the last ends.
    text: String,
    bounds: Vec<u32>,
    /// By cell. May be empty if all are text.
    kinds: Vec<CellKind>,
    /// By row: where it starts in a CSV file, or its number in a sheet.
    positions: Vec<u32>,
    naming_column: OnceLock<usize>,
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

/// A cell without its padding.
#[inline]
pub(super) fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')),
    }
}

/// A header as a field is named: `Due Date` is `due_date`.
pub(super) fn folded(name: &str) -> String {
    let name = name.to_lowercase();
    name.split(|c: char| c.is_whitespace() || c == '-' || c == '_').filter(|word| !word.is_empty()).join("_")
}

/// Each name's place, or `None` if it has several.
fn places(names: impl Iterator<Item = Arc<str>>) -> FxHashMap<Arc<str>, Option<usize>> {
    let mut places = FxHashMap::default();
    for (place, name) in names.enumerate() {
        places.entry(name).and_modify(|known| *known = None).or_insert(Some(place));
    }
    places
}

impl Table {
    /// A table without rows.
    pub(super) fn new(origin: Origin, headers: &[impl AsRef<str>]) -> Table {
        let headers: Vec<Arc<str>> = headers.iter().map(|name| name.as_ref().into()).collect();
        let exact = places(headers.iter().cloned());
        let loose = places(headers.iter().map(|name| folded(name).into()));
        let mut fields = Lexicon::default();
        for (name, column) in exact.into_iter().chain(loose) {
            fields.insert(&name, column);
        }
        Table {
            origin,
            columns: headers.iter().map(|_| Column::default()).collect(),
            headers,
            fields,
            text: String::new(),
            bounds: vec![0],
            kinds: Vec::new(),
            positions: Vec::new(),
            naming_column: OnceLock::new(),
        }
    }

    /// Adds a row, cut or padded to the width of the header.
    #[inline]
    pub(super) fn push(&mut self, position: usize, cells: &[impl AsRef<str>]) {
        self.positions.push(position as u32);
        for column in 0..self.headers.len() {
            self.text.push_str(cells.get(column).map_or("", AsRef::as_ref));
            self.bounds.push(self.text.len() as u32);
        }
    }

    /// Gives the cells of the last row their kinds.
    pub(super) fn push_kinds(&mut self, kinds: &[CellKind]) {
        self.kinds.extend((0..self.headers.len()).map(|column| kinds.get(column).copied().unwrap_or_default()));
    }

    /// Keeps only this many rows.
    pub(super) fn truncate(&mut self, rows: usize) {
        self.positions.truncate(rows);
        self.bounds.truncate(rows * self.headers.len() + 1);
        self.kinds.truncate(rows * self.headers.len());
        self.text.truncate(self.bounds[self.bounds.len() - 1] as usize);
        self.columns.fill_with(Column::default);
    }

    /// Keeps only these rows.
    pub(super) fn keep_rows(&mut self, rows: &[u32]) {
        let (mut text, mut bounds, mut kinds) = (String::new(), vec![0], Vec::new());
        for (&row, column) in iproduct!(rows, 0..self.headers.len()) {
            text.push_str(self.cell(row, column));
            bounds.push(text.len() as u32);
            kinds.push(self.kind(row, column));
        }
        (self.text, self.bounds, self.kinds) = (text, bounds, kinds);
        self.positions = rows.iter().map(|&row| self.positions[row as usize]).collect();
        self.columns.fill_with(Column::default);
    }

    pub(in crate::read) fn name(&self) -> &str {
        match &self.origin {
            Origin::Csv { source, .. } => &source.name,
            Origin::Sheet(name) => name,
        }
    }

    /// Whether `1.200` is a decimal when nothing else tells. Semicolons come with decimal commas.
    pub(super) fn favours_point(&self) -> bool {
        matches!(self.origin, Origin::Csv { separator, .. } if separator != b';')
    }

    pub(in crate::read) fn rows(&self) -> usize {
        self.positions.len()
    }

    /// The number that a row has in an editor or a spreadsheet.
    pub(super) fn line(&self, row: u32) -> usize {
        let position = self.positions[row as usize] as usize;
        match &self.origin {
            Origin::Csv { source, .. } => Place::new(source, position..position).line(),
            Origin::Sheet(_) => position,
        }
    }

    #[inline]
    pub(in crate::read) fn cell(&self, row: u32, column: usize) -> &str {
        let index = row as usize * self.headers.len() + column;
        &self.text[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }

    pub(super) fn kind(&self, row: u32, column: usize) -> CellKind {
        self.kinds.get(row as usize * self.headers.len() + column).copied().unwrap_or_default()
    }

    /// The diagnostic as one of a cell: it names the file, the row and the column.
    #[cold]
    pub(super) fn complain(&self, row: u32, column: usize, diagnostic: Diagnostic) -> Diagnostic {
        let place = match &self.origin {
            Origin::Csv { source, separator } => {
                Some(csv::place(source, *separator, self.positions[row as usize] as usize, column))
            }
            Origin::Sheet(_) => None,
        };
        let (name, line, header) = (self.name(), self.line(row), &self.headers[column]);
        diagnostic.within(&format!("{name}, row {line}, column {} (`{header}`)", column + 1), place)
    }

    /// The columns that are not empty throughout, each with a name that no other has.
    pub(in crate::read) fn named_columns(&self) -> impl Iterator<Item = (usize, Arc<str>)> {
        let is_used = |column: usize| (0..self.rows() as u32).any(|row| !self.cell(row, column).is_empty());
        let used = self.headers.iter().enumerate().filter(move |(column, name)| !name.is_empty() || is_used(*column));
        used.map(|(column, name)| match self.fields.get(name).flatten() {
            Some(_) => (column, name.clone()),
            None => (column, format!("{name} ({})", column + 1).into()),
        })
    }

    /// The column that a field names: exactly, or else but for case and spacing.
    #[inline]
    pub(in crate::read) fn column(&self, field: &str) -> Fallible<usize> {
        match self.fields.get(field).or_else(|| self.fields.get(&folded(field))) {
            Some(Some(column)) => Ok(column),
            Some(None) => Err(Diagnostic::new(format!("{} has two columns `{field}`", self.name()))),
            None => Err(self.no_column(field)),
        }
    }

    #[cold]
    fn no_column(&self, field: &str) -> Diagnostic {
        let all = excerpt(&self.headers.iter().map(|name| format!("`{name}`")).join(", "), 200);
        let with_unit = self.headers.iter().find(|name| {
            name.split_once(['(', '[']).is_some_and(|(before_unit, _)| folded(before_unit) == folded(field))
        });
        let help = with_unit
            .map(|name| format!("did you mean `.\"{name}\"`?"))
            .or_else(|| suggestion(field, self.headers.iter().map(|name| folded(name))))
            .unwrap_or_else(|| format!("its columns are {all}"));
        Diagnostic::new(format!("{} has no column `{field}`", self.name())).advising(help)
    }

    /// The column that tells a person which row is meant: one such as `name`, or else the first that is used.
    fn naming_column(&self) -> usize {
        *self.naming_column.get_or_init(|| {
            let is_named = |field: &str, header: &str| folded(header).rsplit('_').next() == Some(field);
            let named = NAMING_FIELDS.iter().find_map(|field| {
                let exact = self.fields.get(field).flatten();
                exact.or_else(|| self.headers.iter().position(|header| is_named(field, header)))
            });
            named.or_else(|| self.named_columns().next().map(|(column, _)| column)).unwrap_or(0)
        })
    }
}

impl Rows for Table {
    fn describe(&self, row: u32) -> String {
        match self.cell(row, self.naming_column()) {
            "" => format!("row {}", self.line(row)),
            name => format!("row {} ({})", self.line(row), excerpt(name, 30)),
        }
    }
}
