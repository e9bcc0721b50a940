//! Joins. `for p in tasks where p.id = t.parent` looks its rows up in an index, and does not try them all.
//!
//! The index only narrows the rows down: the condition is still evaluated for each that is left. So a row may be left
//! out only if the condition would be false for it, and give no error. Where that is not sure, all rows are tried.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Evaluator;
use super::iterate::Sequence;
use super::value::Evaluated;
use crate::number::Rational;
use crate::read::data::Datum;
use crate::read::meaning::{Entity, Meaning};
use crate::read::syntax::{Generator, Lookup};

/// Shorter lists are tried row by row.
const FEWEST_ROWS: usize = 16;

/// The places of the records of one param, by the value of one field.
#[derive(Default)]
pub(super) struct Index {
    by_text: FxHashMap<Box<str>, Vec<u32>>,
    by_number: FxHashMap<Rational, Vec<u32>>,
    /// Whether each value can be compared with a number. A cell of words cannot.
    takes_numbers: bool,
    /// Whether some value is a number itself, and not text that spells one.
    has_numbers: bool,
}

/// The text and the number by which a constant may equal another, if it is of a kind that has such.
fn keys(datum: &Datum) -> Option<(Option<&str>, Option<Rational>)> {
    match datum {
        Datum::Number(number) => Some((None, Some(number.clone()))),
        Datum::Text(text) => Some((Some(text), text.trim().parse().ok())),
        Datum::Cell(cell) => Some((Some(cell.text()), cell.reading())),
        _ => None,
    }
}

impl Index {
    fn new(values: impl Iterator<Item = Option<Datum>>) -> Option<Index> {
        let mut index = Index { takes_numbers: true, ..Index::default() };
        for (place, value) in (0..).zip(values) {
            let value = value?;
            let (text, number) = keys(&value)?;
            // Reading `1,200` as a number may rest on a guess, which only the comparison itself notes.
            index.takes_numbers &=
                !matches!(value, Datum::Cell(_)) || text.is_some_and(|text| text.parse::<i64>().is_ok());
            index.has_numbers |= text.is_none();
            if let Some(text) = text {
                index.by_text.entry(text.into()).or_default().push(place);
            }
            if let Some(number) = number {
                index.by_number.entry(number).or_default().push(place);
            }
        }
        Some(index)
    }

    /// Whether testing each value against a list with this item goes by equality. For a number, the list has to be one
    /// of numbers.
    fn admits_among(&self, item: &Datum) -> bool {
        !self.has_numbers || matches!(keys(item), Some((_, Some(_)))) && !matches!(item, Datum::Cell(_))
    }

    /// The places, in order, of all values that may equal one of these.
    fn candidates(&self, wanted: &[Datum]) -> Option<Vec<u32>> {
        let mut places = Vec::new();
        for value in wanted {
            let (text, number) = keys(value).filter(|(text, _)| text.is_some() || self.takes_numbers)?;
            if self.has_numbers && number.is_none() && matches!(value, Datum::Cell(_)) {
                return None;
            }
            places.extend(text.and_then(|text| self.by_text.get(text)).into_iter().flatten());
            places.extend(number.and_then(|number| self.by_number.get(&number)).into_iter().flatten());
        }
        places.sort_unstable();
        places.dedup();
        Some(places)
    }
}

impl<'s> Evaluator<'_, 's> {
    /// The items of a generator's domain for which its condition may hold, if an index can tell.
    pub(super) fn looked_up(&mut self, generator: &Generator<'s>, domain: &Sequence) -> Option<Sequence> {
        let Some(&Meaning::Declared(Entity::Param(param))) = generator.domain.meaning.get() else { return None };
        if domain.len() < FEWEST_ROWS || generator.is_lookup.get() != Some(&true) {
            return None;
        }
        let Lookup { field, wanted, is_among } = generator.lookup()?;

        // The generator's own name has its place among the locals, though `wanted` does not use it.
        let outer = self.locals.len();
        self.locals.push(Datum::Null.into());
        let wanted = self.value(wanted);
        self.locals.truncate(outer);
        let Ok(Evaluated::Constant(wanted)) = wanted else { return None };

        let index = self.index(param, field, domain)?;
        let places = match &wanted {
            Datum::List(list) if is_among && list.items.iter().all(|item| index.admits_among(item)) => {
                index.candidates(&list.items)?
            }
            single if !is_among => index.candidates(std::slice::from_ref(single))?,
            _ => return None,
        };
        Some(Sequence::Values(places.into_iter().map(|place| domain.get(place as usize)).collect()))
    }

    fn index(&mut self, param: u32, field: &Arc<str>, domain: &Sequence) -> Option<Arc<Index>> {
        let value = |place| match domain.get(place) {
            Evaluated::Constant(record) => record.field(field),
            _ => None,
        };
        let build = || Index::new((0..domain.len()).map(value)).map(Arc::new);
        self.indexes.entry((param, field.clone())).or_insert_with(build).clone()
    }
}
