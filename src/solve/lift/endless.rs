//! Grids without ends, at infinite values.
//!
//! A hole is a bend with rational constants, so propagation leaves an infinite value between two points of a grid.
//! Such a point does not show that a node is unbounded until those values have been rounded too.

use super::Lifter;
use super::learn::Lift;
use super::propagate::Precision;
use crate::bend::Node;
use crate::effort::{Effort, Limited};
use crate::limits;
use crate::solve::engine::Engine;

impl Lifter {
    /// How many times all grids are gone through, before rounding is taken to have no end.
    const PASSES: usize = 1000;

    /// Moves each infinite value on to a point of its grid.
    pub(super) fn round_infinite_values(&mut self, effort: &Effort) -> Limited<()> {
        for _ in 0..Self::PASSES {
            let mut moved = false;
            for index in 0..self.clauses().grids.len() {
                let grid = &self.clauses().grids[index];
                let value = self.coordinate(grid.var);
                let node = Node::new(grid.var, value.sign().is_gt());
                if let Some(next) = grid.next_infinite_point(node, &node.signed(value)) {
                    if let Lift::Conflict = self.lift([(node, next)], Precision::Exact, effort)? {
                        return Err(limits::endless_rounding());
                    }
                    moved = true;
                }
            }
            if !moved {
                return Ok(());
            }
        }
        Err(limits::endless_rounding())
    }
}
