//! Clauses over bounds, with two watched literals each.
//!
//! Invariant: the first two literals of a clause are its watched ones, and no two of its literals are on one node.

use std::cmp::Reverse;

use super::trail::{Event, Lit, Propagated, Reason, Trail};

#[derive(Clone, Copy)]
struct Clause {
    start: u32,
    length: u32,
    /// Of a learned clause: how many levels its literals were on (LBD). Zero for a clause of the problem.
    glue: u32,
    /// The number of conflicts when it was last a reason in one.
    used: u32,
}

#[derive(Clone, Copy)]
struct Watch {
    /// The bound at which the watched literal becomes false.
    trigger: i64,
    /// Another literal of the clause. While it is true, the clause need not be read.
    blocker: Lit,
    clause: u32,
    is_binary: bool,
}

#[derive(Default)]
pub(super) struct Clauses {
    clauses: Vec<Clause>,
    lits: Vec<Lit>,
    /// By the node whose rise makes the watched literal false.
    watches: Vec<Vec<Watch>>,
    /// How many clauses may be deleted.
    pub(super) deletable: usize,
}

impl Clauses {
    /// Learned clauses of at most this glue are never deleted.
    const CORE_GLUE: u32 = 2;
    /// Those of at most this glue are deleted after all others that are not in use.
    const LOW_GLUE: u32 = 6;

    pub(super) fn grow(&mut self, nodes: usize) {
        self.watches.resize_with(nodes, Vec::new);
    }

    /// Adds a clause of two or more literals.
    pub(super) fn add(&mut self, lits: &[Lit], glue: u32, now: u32) -> Reason {
        let index = self.clauses.len() as u32;
        self.clauses.push(Clause { start: self.lits.len() as u32, length: lits.len() as u32, glue, used: now });
        self.lits.extend_from_slice(lits);
        self.deletable += usize::from(glue > Self::CORE_GLUE);
        self.watch(lits[0], lits[1], index, lits.len() == 2);
        self.watch(lits[1], lits[0], index, lits.len() == 2);
        Reason::Clause(index)
    }

    #[inline]
    fn watch(&mut self, lit: Lit, blocker: Lit, clause: u32, is_binary: bool) {
        let negation = !lit;
        self.watches[negation.node().index()].push(Watch { trigger: negation.bound(), blocker, clause, is_binary });
    }

    pub(super) fn lits(&self, index: u32) -> &[Lit] {
        let clause = &self.clauses[index as usize];
        &self.lits[clause.start as usize..][..clause.length as usize]
    }

    pub(super) fn mark_used(&mut self, index: u32, now: u32) {
        self.clauses[index as usize].used = now;
    }

    /// Visits the clauses of which an event has made a watched literal false.
    #[inline]
    pub(super) fn propagate(&mut self, event: &Event, trail: &mut Trail) -> Propagated {
        let node = event.lit.node();
        if self.watches[node.index()].is_empty() {
            return Ok(());
        }
        let mut watches = std::mem::take(&mut self.watches[node.index()]);
        let (mut place, mut result) = (0, Ok(()));
        while let Some(watch) = watches.get_mut(place) {
            place += 1;
            let is_triggered = (watch.trigger > event.old) & (watch.trigger <= event.lit.bound());
            if !is_triggered || trail.is_true(watch.blocker) {
                continue;
            }
            if !watch.is_binary {
                let clause = &self.clauses[watch.clause as usize];
                let lits = &mut self.lits[clause.start as usize..][..clause.length as usize];
                if lits[0].node() == node.negated() {
                    lits.swap(0, 1);
                }
                watch.blocker = lits[0];
                if trail.is_true(lits[0]) {
                    continue;
                }
                if let Some(other) = lits[2..].iter().position(|&lit| !trail.is_false(lit)) {
                    lits.swap(1, other + 2);
                    let watched = lits[1];
                    self.watch(watched, watch.blocker, watch.clause, false);
                    place -= 1;
                    watches.swap_remove(place);
                    continue;
                }
            }
            result = trail.set(watch.blocker, Reason::Clause(watch.clause));
            if result.is_err() {
                break;
            }
        }
        self.watches[node.index()] = watches;
        result
    }

    /// At level 0, once all is propagated: deletes the less useful half of the learned clauses, and all that facts
    /// have settled. Returns how many learned clauses it deleted.
    pub(super) fn reduce(&mut self, trail: &Trail, now: u32) -> usize {
        let mut clauses = std::mem::take(&mut self.clauses);
        let lits = std::mem::take(&mut self.lits);
        let age = |clause: &Clause| (now - clause.used) / if clause.glue <= Self::LOW_GLUE { 4 } else { 1 };
        clauses.sort_by_key(|clause| Reverse((clause.glue > Self::CORE_GLUE).then(|| age(clause))));
        let deleted = std::mem::take(&mut self.deletable) / 2;
        self.watches.iter_mut().for_each(Vec::clear);
        let mut open = Vec::new();
        for clause in clauses[deleted..].iter().rev() {
            let lits = &lits[clause.start as usize..][..clause.length as usize];
            if !lits.iter().any(|&lit| trail.is_true(lit)) {
                open.clear();
                open.extend(lits.iter().filter(|&&lit| !trail.is_false(lit)));
                self.add(&open, clause.glue, clause.used);
            }
        }
        deleted
    }
}
