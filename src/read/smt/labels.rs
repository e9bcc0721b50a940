//! The names that `:named` gives. They have a table of their own, which one core fills while both read.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

use super::term::Typed;
use crate::logic::Formula;
use crate::model::Inequality;

enum Labelled {
    Value(Box<Typed>),
    /// An assertion that the shortcut has read, as a run of the literals. Its formula is made only if the name is used.
    Clause(Range<u32>),
}

/// The lengths of [`Labels`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    labels: usize,
    literals: usize,
}

/// In the order in which they were given. A name keeps its first meaning.
#[derive(Default)]
pub(super) struct Labels {
    labelled: IndexMap<Arc<str>, Labelled, FxBuildHasher>,
    literals: Vec<Inequality>,
}

impl Labels {
    pub(super) fn len(&self) -> usize {
        self.labelled.len()
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { labels: self.labelled.len(), literals: self.literals.len() }
    }

    pub(super) fn rewind(&mut self, mark: Mark) {
        self.labelled.truncate(mark.labels);
        self.literals.truncate(mark.literals);
    }

    /// Makes room for this many more clauses.
    pub(super) fn reserve(&mut self, clauses: usize) {
        self.labelled.reserve(clauses);
        self.literals.reserve(clauses);
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.labelled.keys().map(|name| &**name)
    }

    pub(super) fn place(&self, name: &str) -> Option<usize> {
        self.labelled.get_index_of(name)
    }

    pub(super) fn value(&self, place: usize) -> Typed {
        match &self.labelled[place] {
            Labelled::Value(value) => (**value).clone(),
            Labelled::Clause(run) => {
                let clause = &self.literals[run.start as usize..run.end as usize];
                Typed::Bool(Formula::or(clause.iter().map(Inequality::formula)))
            }
        }
    }

    /// The Boolean terms, each with its name.
    pub(super) fn formulas(&self) -> impl Iterator<Item = (&str, Formula)> {
        self.names().enumerate().filter_map(|(place, name)| match self.value(place) {
            Typed::Bool(formula) => Some((name, formula)),
            _ => None,
        })
    }

    pub(super) fn bind_value(&mut self, name: &str, value: Typed) {
        self.labelled.entry(name.into()).or_insert(Labelled::Value(value.into()));
    }

    /// Names a clause, unless the name is taken. Tells whether it was free.
    pub(super) fn bind_clause(&mut self, name: &Arc<str>, clause: &[Inequality]) -> bool {
        let Entry::Vacant(entry) = self.labelled.entry(name.clone()) else { return false };
        let start = self.literals.len() as u32;
        self.literals.extend_from_slice(clause);
        entry.insert(Labelled::Clause(start..self.literals.len() as u32));
        true
    }
}
