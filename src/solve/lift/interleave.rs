//! Solving many times over within one budget, where each time only a few edges are broken.
//!
//! A broken edge is repaired by raising its target, or by lowering its source. Often one way moves a few nodes and the
//! other nearly all, so both are tried in turn, for twice as long each time.

use super::Lifter;
use crate::effort::{Effort, Limited};
use crate::solve::engine::Engine;
use crate::solve::proof::Fact;

impl Lifter {
    /// The steps of a first turn, which every dirty node gets.
    const FIRST_TURN: u64 = 64;
    /// How many may take further turns. The work is at most a few times as much for each.
    const INTERLEAVED_NODES: usize = 12;
    /// Bits of a long number that take about one step.
    const BITS_PER_STEP: usize = 4;

    /// As [`Engine::solve`], and long numbers count towards the effort.
    pub(in crate::solve) fn solve_interleaved(&mut self, effort: &Effort) -> Limited<Option<Fact>> {
        self.index();
        self.drop_satisfied();
        let mut steps = Self::FIRST_TURN;
        while self.dirty.len() > 1
            && (steps == Self::FIRST_TURN || self.dirty.len() <= Self::INTERLEAVED_NODES)
            && self.bounds.refutation.is_none()
        {
            for place in 0..self.dirty.len() {
                let turn = effort.limited("lifting", steps);
                if let Err(stop) = self.settle(self.dirty[place], &turn)
                    && !turn.is_spent()
                {
                    return Err(stop);
                }
                effort.spend(turn.spent() as usize)?;
            }
            self.dirty.retain(|node| self.is_dirty[node.index()]);
            steps *= 2;
        }
        let refutation = self.solve(effort)?;
        effort.spend(std::mem::take(&mut self.counters.bits) / Self::BITS_PER_STEP)?;
        Ok(refutation)
    }
}
