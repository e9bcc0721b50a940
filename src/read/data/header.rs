//! Finding the header among the first rows of a table, below any title.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::amount::looks_numeric;
use super::table::folded;

/// How many rows that are not empty are looked at.
pub(super) const SAMPLE: usize = 60;

/// The fields that a model mentions, folded. A row that has them is the header, whatever it looks like.
#[derive(Default)]
pub(in crate::read) struct Fields(FxHashSet<String>);

impl Fields {
    pub(in crate::read) fn new<'t>(names: impl Iterator<Item = &'t str>) -> Self {
        Fields(names.unique().map(folded).collect())
    }

    pub(super) fn found_in(&self, row: &Row) -> usize {
        row.filled().map(folded).filter(|name| self.0.contains(name)).unique().count()
    }
}

/// A row that is not empty.
pub(super) struct Row {
    pub(super) cells: Vec<String>,
    pub(super) follows_gap: bool,
}

impl Row {
    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    fn is_worded(&self) -> bool {
        !self.filled().any(looks_numeric)
    }

    fn indent(&self) -> usize {
        self.cells.iter().take_while(|cell| cell.is_empty()).count()
    }
}

/// The header of a table with one column. An empty line sets a title apart.
fn of_one_column(rows: &[Row]) -> usize {
    match rows {
        [_, second, rest @ ..] if second.follows_gap && second.is_worded() => {
            usize::from(rest.iter().any(|row| !row.is_worded()))
        }
        _ => 0,
    }
}

/// The header by the shape of the rows alone.
fn by_shape(rows: &[Row]) -> Option<usize> {
    let margin = rows.iter().map(Row::indent).min()?;
    // A header may leave its first cell empty.
    let lacks_corner = |row: &Row| row.indent() > margin;
    let width = |row: &Row| row.filled().count() + usize::from(lacks_corner(row));
    let Some(first) = rows.iter().position(|row| width(row) >= 2) else { return Some(of_one_column(rows)) };
    let counts = rows.iter().map(|row| row.filled().count()).counts();
    let (usual, _) = counts.into_iter().max_by_key(|&(count, times)| (times, count))?;

    // A title may have several cells, but mostly has fewer than the rows.
    let words_end = (first + 1..rows.len()).find(|&place| !rows[place].is_worded()).unwrap_or(rows.len());
    let widest = (first..words_end).find(|&place| width(&rows[place]) >= usual).unwrap_or(first);
    // One that has as many is set apart from a further row of words, which stands right above the numbers.
    let last = words_end - 1;
    let is_set_apart = rows[last].follows_gap || lacks_corner(&rows[widest]) && rows[widest].filled().count() == 1;
    let is_title = last > widest && words_end < rows.len() && is_set_apart && width(&rows[last]) >= usual;
    Some(if is_title { last } else { widest })
}

/// The place of the header, unless the table has none.
pub(super) fn find(rows: &[Row], fields: &Fields) -> Option<usize> {
    let shaped = by_shape(rows)?;
    let (named, found) = rows.iter().map(|row| fields.found_in(row)).enumerate().rev().max_by_key(|pair| pair.1)?;
    // A row of data may hold the name of one field by chance.
    let is_plausible = found > 1 || named < shaped || rows[named].is_worded();
    if found > fields.found_in(&rows[shaped]) && is_plausible {
        return Some(named);
    }
    // Numbers head the columns of a matrix, whose corner is empty.
    let is_matrix = rows[shaped + 1..].iter().map(Row::indent).max().is_some_and(|most| most < rows[shaped].indent());
    (is_matrix || !rows[shaped].filled().all(looks_numeric)).then_some(shaped)
}
