//! Variables and arrays of them.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::logic::Var;
use crate::number::Rational;
use crate::source::{Span, quoted};

/// What indexes an array, or stands for a loop variable's value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Number(Rational),
    Text(Arc<str>),
    Bool(bool),
    /// It indexes nothing.
    Row(RowRef),
    /// Any other value, described. It indexes nothing.
    Other(Arc<str>),
}

/// A table that can tell a person which row is meant.
pub(crate) trait Rows: Send + Sync {
    fn describe(&self, row: u32) -> String;
}

/// A row of a table. It is described only when it is shown, since a table may have millions.
#[derive(Clone)]
pub(crate) struct RowRef {
    pub(crate) table: Arc<dyn Rows>,
    pub(crate) row: u32,
}

impl PartialEq for RowRef {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.table, &other.table) && self.row == other.row
    }
}

impl Eq for RowRef {}

impl Hash for RowRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.row.hash(state);
    }
}

impl fmt::Debug for RowRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.table.describe(self.row))
    }
}

impl Key {
    /// Without quotes.
    pub(crate) fn plain(&self) -> String {
        if let Key::Text(text) = self { text.to_string() } else { self.to_string() }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Key::Number(number) => number.fmt(f),
            Key::Text(text) => f.write_str(&quoted(text)),
            Key::Bool(truth) => truth.fmt(f),
            Key::Row(row) => f.write_str(&row.table.describe(row.row)),
            Key::Other(description) => f.write_str(description),
        }
    }
}

/// The keys along one axis of an array.
#[derive(Clone, Debug)]
pub(crate) enum Dimension {
    Range { first: i64, count: usize },
    Keys(IndexSet<Key, FxBuildHasher>),
}

impl Dimension {
    pub(crate) fn len(&self) -> usize {
        match self {
            Dimension::Range { count, .. } => *count,
            Dimension::Keys(keys) => keys.len(),
        }
    }

    pub(crate) fn key(&self, position: usize) -> Key {
        match self {
            Dimension::Range { first, .. } => Key::Number(Rational::from(*first) + Rational::from(position as i64)),
            Dimension::Keys(keys) => keys[position].clone(),
        }
    }

    pub(crate) fn position(&self, key: &Key) -> Option<usize> {
        match (self, key) {
            (Dimension::Range { first, count }, Key::Number(number)) => {
                usize::try_from(number.to_i64()?.checked_sub(*first)?).ok().filter(|position| position < count)
            }
            (Dimension::Range { .. }, _) => None,
            (Dimension::Keys(keys), key) => keys.get_index_of(key),
        }
    }
}

/// A variable, or an array of consecutive ones whose last index varies fastest.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub(crate) name: Box<str>,
    pub(crate) dimensions: Box<[Dimension]>,
    pub(crate) first: u32,
    /// A Boolean variable is true when it is positive.
    pub(crate) boolean: bool,
    pub(crate) span: Span,
}

impl Declaration {
    pub(crate) fn len(&self) -> usize {
        self.dimensions.iter().fold(1, |count, dimension| count.saturating_mul(dimension.len()))
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> + use<> {
        (self.first as usize..).take(self.len()).map(Var::new)
    }

    pub(crate) fn keys(&self, offset: usize) -> impl Iterator<Item = Key> {
        let mut stride = self.len();
        self.dimensions.iter().map(move |dimension| {
            stride /= dimension.len();
            dimension.key(offset / stride % dimension.len())
        })
    }

    /// An element of the array, if that had this name: `name[1,2]`, or just the name.
    pub(crate) fn element_of(&self, name: &str, offset: usize) -> String {
        const USUAL_SUBSCRIPT: usize = 16;
        let mut element = String::with_capacity(name.len() + USUAL_SUBSCRIPT);
        element.push_str(name);
        if !self.dimensions.is_empty() {
            _ = write!(element, "[{}]", self.keys(offset).format(","));
        }
        element
    }

    pub(crate) fn element(&self, offset: usize) -> String {
        self.element_of(&self.name, offset)
    }
}
