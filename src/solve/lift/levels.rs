//! Going back: levels of bends that can be forgotten, and moves of the point that can be undone.

use super::{Lifter, bounds};
use crate::bend::Node;
use crate::logic::Var;
use crate::number::{Rational, Value};
use crate::solve::graph;

/// A state that [`Lifter::pop`] returns to.
pub(super) struct Level {
    graph: graph::Size,
    bounds: bounds::Mark,
    proof: usize,
}

/// The variables that may have changed their values since someone last asked.
#[derive(Default)]
pub(super) enum Moved {
    These(Vec<Var>),
    #[default]
    Any,
}

impl Moved {
    /// Notes more of them, until the list would be longer than `limit`.
    pub(super) fn extend(&mut self, variables: impl ExactSizeIterator<Item = Var>, limit: usize) {
        match self {
            Moved::These(known) if known.len() + variables.len() <= limit => known.extend(variables),
            _ => *self = Moved::Any,
        }
    }
}

impl Lifter {
    /// Opens a level.
    pub(in crate::solve) fn push(&mut self) {
        self.index();
        self.levels.push(Level { graph: self.graph.size(), bounds: self.bounds.mark(), proof: self.proof.len() });
    }

    /// Forgets the bends of the latest level. The point stays, since it satisfies no fewer of the others.
    pub(in crate::solve) fn pop(&mut self) {
        if let Some(level) = self.levels.pop() {
            self.graph.truncate(level.graph);
            self.bounds.rewind(level.bounds);
            self.proof.truncate(level.proof);
        }
    }

    /// Opens a level that [`Self::commit`] merges with the one below, or that [`Self::abort`] undoes, point and all.
    pub(in crate::solve) fn begin(&mut self) {
        debug_assert!(self.journal.is_none(), "transactions do not nest");
        self.push();
        self.journal = Some(Vec::new());
    }

    pub(in crate::solve) fn commit(&mut self) {
        self.journal = None;
        self.levels.pop();
        self.bounds.release();
    }

    pub(in crate::solve) fn abort(&mut self) {
        self.undo_journal();
        self.pop();
    }

    pub(super) fn undo_journal(&mut self) {
        for (node, value) in self.journal.take().into_iter().flatten().rev() {
            self.move_node(node, value);
        }
    }

    /// Once solved: runs a task that may add bends and variables and move the point, even to ω, and then undoes it all.
    pub(in crate::solve) fn explore<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        self.push();
        let mut point = self.values.clone();
        let result = task(self);
        self.pop();
        point.resize(self.values.len(), Value::ZERO);
        self.values = point;
        self.mark_all_clean();
        result
    }

    /// Moves the point to a solution that was found elsewhere.
    pub(in crate::solve) fn adopt(&mut self, solution: &[Rational]) {
        self.index();
        for (index, value) in solution.iter().enumerate() {
            let node = Node::new(Var::new(index), true);
            if let Some(journal) = &mut self.journal {
                journal.push((node, self.values[node.index()].clone()));
            }
            self.move_node(node, value.clone().into());
        }
        self.mark_all_clean();
    }

    pub(super) fn mark_all_clean(&mut self) {
        for node in self.dirty.drain(..) {
            self.is_dirty[node.index()] = false;
        }
        self.graph.thresholds.held.fill(false);
    }

    /// The variables that may have changed their values since the last call; `None` if any may have.
    pub(in crate::solve) fn take_moved(&mut self) -> Option<Vec<Var>> {
        match std::mem::replace(&mut self.moved, Moved::These(Vec::new())) {
            Moved::These(variables) => Some(variables),
            Moved::Any => None,
        }
    }
}
