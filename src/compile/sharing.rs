//! The relations and the sets that have many bends, each with [`Stairs`] that all its uses share.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::bend::{Bijunctive, Stairs};
use crate::logic::{Set, Var};

/// An entry is `None` where there is nothing worth sharing.
#[derive(Default)]
pub(super) struct Sharing {
    /// By the relation's index.
    relations: FxHashMap<usize, Option<Bijunctive>>,
    /// By the set's address, which its entry keeps alive.
    sets: FxHashMap<usize, (Arc<Set>, Option<Bijunctive>)>,
}

impl Sharing {
    /// What to use for the `bends` of a relation.
    pub(super) fn relation<'a>(&'a mut self, index: usize, bends: &'a Bijunctive) -> &'a Bijunctive {
        if bends.bends.len() < Stairs::LEAST {
            return bends;
        }
        self.relations.entry(index).or_insert_with(|| bends.with_stairs()).as_ref().unwrap_or(bends)
    }

    /// The bends that put the first variable in a set, if they are worth sharing.
    pub(super) fn set(&mut self, set: &Arc<Set>) -> Option<&Bijunctive> {
        (set.pieces().len() > Stairs::LEAST).then_some(())?;
        let shared = self.sets.entry(Arc::as_ptr(set).addr()).or_insert_with(|| {
            let mut members = Bijunctive::default();
            members.push_set(Var::new(0), set);
            (set.clone(), members.with_stairs())
        });
        shared.1.as_ref()
    }
}
