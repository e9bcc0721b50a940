//! Telling one model's variables from another's.
//!
//! A variable bears the stamp of the model that declared it. A copy of a model accepts the variables that there were
//! when it was made, and gives a stamp of its own to those that it declares.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use smallvec::SmallVec;

use super::Variable;
use crate::logic::{Relation, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Stamp(u64);

impl Stamp {
    fn new() -> Stamp {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Stamp(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// The stamps of a model's variables: each with the first variable that bears it, ascending.
#[derive(Clone, Debug)]
pub(super) struct Lineage(Vec<(usize, Stamp)>);

impl Default for Lineage {
    fn default() -> Self {
        Lineage(vec![(0, Stamp::new())])
    }
}

impl Lineage {
    /// That of a copy of the model, which has this many variables.
    pub(super) fn branch(&self, variables: usize) -> Lineage {
        let inherited = self.0.iter().copied().filter(|(first, _)| *first < variables);
        Lineage(inherited.chain([(variables, Stamp::new())]).collect())
    }

    pub(super) fn variable(&self, var: Var) -> Variable {
        let place = self.0.partition_point(|(first, _)| *first <= var.index()) - 1;
        Variable { var, stamp: self.0[place].1 }
    }

    /// Whether a variable is one of the model's, which has this many.
    pub(super) fn owns(&self, variable: Variable, variables: usize) -> bool {
        variable.var.index() < variables && self.variable(variable.var) == variable
    }
}

/// What a term or a formula needs of the model that it is used in.
#[derive(Clone, Debug, Default)]
pub(super) struct Mentions {
    /// For each stamp, the last variable that bears it. A model that owns those owns them all.
    variables: SmallVec<[Variable; 1]>,
    /// For each call of the library, the last relation that the model had after it.
    relations: Vec<Arc<Relation>>,
}

impl Mentions {
    pub(super) fn of(variable: Variable) -> Mentions {
        Mentions { variables: SmallVec::from_buf([variable]), relations: Vec::new() }
    }

    /// A model that has a relation has all those before it too.
    pub(super) fn of_relations_up_to(last: Option<Arc<Relation>>) -> Mentions {
        Mentions { variables: SmallVec::new(), relations: last.into_iter().collect() }
    }

    pub(super) fn union(mut self, other: &Mentions) -> Mentions {
        for &variable in &other.variables {
            match self.variables.iter_mut().find(|known| known.stamp == variable.stamp) {
                Some(known) => known.var = known.var.max(variable.var),
                None => self.variables.push(variable),
            }
        }
        for relation in &other.relations {
            if !self.relations.iter().any(|known| Arc::ptr_eq(known, relation)) {
                self.relations.push(relation.clone());
            }
        }
        self
    }

    pub(super) fn variables(&self) -> &[Variable] {
        &self.variables
    }

    pub(super) fn last_relations(&self) -> &[Arc<Relation>] {
        &self.relations
    }
}
