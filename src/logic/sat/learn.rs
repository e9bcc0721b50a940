//! Learning a clause from a conflict, and forgetting the ones that go unused.

use itertools::Itertools;

use super::{Lit, Sat, Theory};

impl Sat {
    /// How many reasons deep a literal is traced, to see whether the others imply it.
    const MINIMISE_DEPTH: usize = 50;

    /// Resolves a false clause to its first unique implication point, jumps back, and asserts that.
    pub(super) fn learn(&mut self, theory: &mut dyn Theory, conflict: Vec<Lit>) {
        let top = conflict.iter().map(|lit| self.level[lit.var()]).max().unwrap_or(0);
        if top == 0 {
            self.refuted = true;
            return;
        }
        let (mut learned, mut open, mut place, mut side) = (Vec::new(), 0, self.trail.len(), conflict);
        let pivot = loop {
            for &lit in &side {
                if self.level[lit.var()] > 0 && !std::mem::replace(&mut self.seen[lit.var()], true) {
                    self.activity.bump(lit.var());
                    if self.level[lit.var()] == top { open += 1 } else { learned.push(lit) }
                }
            }
            place = self.trail[..place].iter().rposition(|lit| self.seen[lit.var()]).expect("a literal is open");
            let lit = self.trail[place];
            self.seen[lit.var()] = false;
            open -= 1;
            let Some(reason) = self.reason[lit.var()].filter(|_| open > 0) else { break !lit };
            let clause = &mut self.clauses[reason as usize];
            clause.used = true;
            side.clear();
            side.extend(&clause.lits[1..]);
        };

        let mut marked = learned.clone();
        learned.retain(|&lit| !self.is_implied(lit, Self::MINIMISE_DEPTH, &mut marked));
        marked.iter().for_each(|lit| self.seen[lit.var()] = false);
        learned.sort_by_key(|lit| std::cmp::Reverse(self.level[lit.var()]));
        let glue = 1 + learned.iter().map(|lit| self.level[lit.var()]).dedup().count() as u32;

        self.backtrack(theory, learned.first().map_or(0, |lit| self.level[lit.var()] as usize));
        learned.insert(0, pivot);
        let reason = (learned.len() > 1).then(|| self.attach(learned, glue));
        self.assign(pivot, reason);
        self.activity.decay();
    }

    /// Whether the literals that are `seen` imply this one. Marks those found to be implied on the way.
    fn is_implied(&mut self, lit: Lit, depth: usize, marked: &mut Vec<Lit>) -> bool {
        let Some(reason) = self.reason[lit.var()].filter(|_| depth > 0) else { return false };
        (1..self.clauses[reason as usize].lits.len()).all(|i| {
            let cause = self.clauses[reason as usize].lits[i];
            if self.level[cause.var()] == 0 || self.seen[cause.var()] {
                return true;
            }
            let implied = self.is_implied(cause, depth - 1, marked);
            if implied {
                self.seen[cause.var()] = true;
                marked.push(cause);
            }
            implied
        })
    }

    /// An assumption that is false, with the earlier ones that make it so.
    pub(super) fn assumptions_behind(&mut self, failed: Lit) -> Vec<Lit> {
        let mut core = vec![failed];
        self.seen[failed.var()] = self.level[failed.var()] > 0;
        for &lit in self.trail[self.decisions.first().copied().unwrap_or(self.trail.len())..].iter().rev() {
            if !std::mem::take(&mut self.seen[lit.var()]) {
                continue;
            }
            match self.reason[lit.var()] {
                None => core.push(lit),
                Some(reason) => {
                    for cause in &self.clauses[reason as usize].lits[1..] {
                        self.seen[cause.var()] = self.level[cause.var()] > 0;
                    }
                }
            }
        }
        core
    }

    /// Deletes the learned clauses that took no part in a conflict since the last call, but for the tightest.
    pub(super) fn forget(&mut self) {
        for (index, clause) in self.clauses.iter_mut().enumerate().filter(|(_, clause)| clause.glue > 3) {
            let is_reason = clause.lits.first().is_some_and(|lit| self.reason[lit.var()] == Some(index as u32));
            if !std::mem::take(&mut clause.used) && !is_reason {
                clause.lits = Box::default();
            }
        }
    }
}
