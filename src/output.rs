//! The tables that a model's `output` statements give, as data.

use std::sync::Arc;

use crate::number::Rational;
use crate::time::Time;

/// Every row has one entry for each column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Output {
    pub(crate) name: Arc<str>,
    pub(crate) columns: Vec<Arc<str>>,
    pub(crate) rows: Vec<Vec<Entry>>,
}

/// One cell of an [`Output`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Empty,
    Number(Rational),
    /// The end of a range that has none: `inf` if the flag is set, else `-inf`.
    Infinity(bool),
    Bool(bool),
    Text(Arc<str>),
    Time(Arc<Time>),
}

impl Entry {
    /// The entry as text, with a number written by `number`.
    pub(crate) fn text(&self, number: impl FnOnce(&Rational) -> String) -> String {
        match self {
            Entry::Empty => String::new(),
            Entry::Number(value) => number(value),
            Entry::Infinity(true) => "inf".into(),
            Entry::Infinity(false) => "-inf".into(),
            Entry::Bool(truth) => truth.to_string(),
            Entry::Text(text) => text.to_string(),
            Entry::Time(time) => time.text.clone(),
        }
    }
}
