//! Conflict analysis: resolves a clash back to its first unique implication point, and minimises the clause.
//!
//! An event is explained only for the bound that is needed of it, which may be less than it gave.

use super::Solver;
use super::trail::{Clash, Lit, Reason, UNBOUNDED};

/// What analysis knows of an event.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    Unseen,
    /// It is on the conflict's level, and this much of it is needed.
    Needed(Lit),
    /// This much of it follows from the clause.
    Implied(Lit),
    NotImplied,
}

/// Buffers, which are clean between conflicts.
#[derive(Default)]
pub(super) struct Analysis {
    /// By event.
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// By node: the bound that the clause has from an earlier level, and the event that gave it.
    kept: Vec<(i64, usize)>,
    /// The true literals whose negations make up the clause, each with its event.
    lits: Vec<(usize, Lit)>,
    /// A stack of reasons.
    reasons: Vec<Lit>,
    /// By level: whether the clause has a literal there.
    has_level: Vec<bool>,
}

const NOT_KEPT: (i64, usize) = (UNBOUNDED, 0);

impl Solver {
    /// Minimisation follows reasons this deep.
    const MINIMISATION_DEPTH: usize = 12;
    /// Where cycles can make bounds creep, one clause in this many has only Booleans, of which there are finitely many.
    const BOOLEAN_CLAUSE_PERIOD: u64 = 16;

    /// Adds true literals that imply `lit`, which `reason` gave at `time`.
    #[inline]
    fn explain(&self, lit: Lit, reason: Reason, time: usize, lits: &mut Vec<Lit>) {
        let (trail, spacing) = (&self.trail, self.spacing);
        match reason {
            Reason::Given => {}
            Reason::Clause(index) => {
                let others = self.clauses.lits(index).iter().filter(|other| other.node() != lit.node());
                lits.extend(others.map(|&other| !other));
            }
            Reason::Edge(index) => self.graph.explain(index, lit.bound(), lits),
            Reason::BlockedEdge(index) => self.graph.explain_blocked(index, time, trail, lits),
            Reason::Curve(index) => lits.push(self.curves.explain(index, lit.bound(), time, spacing, trail)),
            Reason::Grid(index) => lits.push(self.curves.explain_grid(index, lit.bound())),
            Reason::Row(index) => self.rows[index as usize].explain(lit, time, spacing, trail, lits),
            Reason::Stored(index) => lits.extend_from_slice(trail.stored(index)),
        }
    }

    /// Learns a clause from a clash, jumps back, and asserts it. Returns false if the facts themselves clash.
    pub(crate) fn learn(&mut self, clash: Clash) -> bool {
        self.counters.conflicts += 1;
        if self.trail.level() == 0 {
            return false;
        }
        let mut analysis = std::mem::take(&mut self.analysis);
        analysis.marks.resize(analysis.marks.len().max(self.trail.events.len()), Mark::Unseen);
        analysis.kept.resize(self.trail.nodes(), NOT_KEPT);
        analysis.has_level.resize(self.trail.level() + 1, false);

        let Some(implication_point) = self.resolve(clash, &mut analysis) else { return false };
        self.minimise(implication_point, &mut analysis);
        let level_of = |&(event, _): &(usize, Lit)| self.trail.events[event].level as usize;
        let glue = 1 + analysis.lits.chunk_by(|a, b| level_of(a) == level_of(b)).count();
        let level = analysis.lits.last().map_or(0, level_of);
        let mut clause = vec![!implication_point];
        clause.extend(analysis.lits.drain(..).rev().map(|(_, lit)| !lit));
        self.analysis = analysis;
        #[cfg(test)]
        self.learned.push(clause.clone());

        self.order.decay();
        self.restarts.note_conflict();
        self.backtrack(level);
        let reason = match clause.len() {
            1 => Reason::Given,
            _ => self.clauses.add(&clause, glue as u32, self.counters.conflicts as u32),
        };
        self.trail.set(clause[0], reason).is_ok()
    }

    /// Resolves until one literal of the conflict's level is left, and returns it. Those of earlier levels are kept.
    fn resolve(&mut self, clash: Clash, analysis: &mut Analysis) -> Option<Lit> {
        let opposite = match clash.reason {
            Reason::Edge(_) | Reason::Curve(_) => {
                Lit::new(clash.lit.node().negated(), -self.trail.upper(clash.lit.node()))
            }
            _ => !clash.lit,
        };
        analysis.reasons.push(opposite);
        self.explain(!opposite, clash.reason, self.trail.events.len(), &mut analysis.reasons);
        let mut time = analysis.reasons.iter().filter_map(|&lit| self.trail.cause(lit)).max()? + 1;
        let level = self.trail.events[time - 1].level;
        let wants_boolean = self.may_creep && self.counters.conflicts.is_multiple_of(Self::BOOLEAN_CLAUSE_PERIOD);
        let mut open = 0;
        loop {
            while let Some(lit) = analysis.reasons.pop() {
                let Some(cause) = self.trail.cause(lit) else { continue };
                let event = &self.trail.events[cause];
                if event.level == level {
                    match analysis.marks[cause] {
                        Mark::Needed(known) if known.bound() >= lit.bound() => continue,
                        Mark::Needed(_) => {}
                        _ => {
                            open += 1;
                            self.order.bump(lit);
                        }
                    }
                    analysis.marks[cause] = Mark::Needed(lit);
                } else if wants_boolean && !self.is_boolean(lit.node()) && event.reason != Reason::Given {
                    if analysis.marks[cause] == Mark::Unseen {
                        analysis.marks[cause] = Mark::NotImplied;
                        analysis.marked.push(cause);
                        self.explain(event.lit, event.reason, cause, &mut analysis.reasons);
                    }
                } else {
                    let kept = &mut analysis.kept[lit.node().index()];
                    if *kept == NOT_KEPT {
                        analysis.lits.push((cause, lit));
                    }
                    *kept = (lit.bound(), cause).max(*kept);
                }
            }
            let lit = loop {
                time -= 1;
                if let Mark::Needed(lit) = std::mem::take(&mut analysis.marks[time]) {
                    break lit;
                }
            };
            open -= 1;
            let reason = self.trail.events[time].reason;
            if open == 0 && (!wants_boolean || self.is_boolean(lit.node()) || reason == Reason::Given) {
                return Some(lit);
            }
            if let Reason::Clause(index) = reason {
                self.clauses.mark_used(index, self.counters.conflicts as u32);
            }
            self.explain(lit, reason, time, &mut analysis.reasons);
            // A weak reason may have nothing on this level, and then the literal has to stay.
            let on_level =
                |lit: &Lit| self.trail.cause(*lit).is_some_and(|cause| self.trail.events[cause].level == level);
            if open == 0 && !analysis.reasons.iter().any(on_level) {
                analysis.reasons.clear();
                return Some(lit);
            }
        }
    }

    /// Drops the kept literals that follow from earlier ones, sorts the rest by time, and cleans the buffers.
    fn minimise(&mut self, implication_point: Lit, analysis: &mut Analysis) {
        let mut lits = std::mem::take(&mut analysis.lits);
        for (event, lit) in &mut lits {
            let (bound, cause) = analysis.kept[lit.node().index()];
            (*event, *lit) = (cause, Lit::new(lit.node(), bound));
            analysis.has_level[self.trail.events[cause].level as usize] = true;
            self.order.bump(*lit);
        }
        lits.sort_unstable_by_key(|(event, _)| *event);
        for &(event, lit) in &lits {
            if lit.node() != implication_point.node() && !self.follows(lit, event, event, 0, analysis) {
                analysis.lits.push((event, lit));
            }
        }
        for (event, lit) in lits {
            analysis.kept[lit.node().index()] = NOT_KEPT;
            analysis.has_level[self.trail.events[event].level as usize] = false;
        }
        for event in analysis.marked.drain(..) {
            analysis.marks[event] = Mark::Unseen;
        }
    }

    /// Whether the reason for a literal, which `cause` gave, follows from kept literals before the event `before`.
    fn follows(&self, lit: Lit, cause: usize, before: usize, depth: usize, analysis: &mut Analysis) -> bool {
        let event = &self.trail.events[cause];
        if event.reason == Reason::Given
            || depth > Self::MINIMISATION_DEPTH
            || !analysis.has_level[event.level as usize]
        {
            return false;
        }
        let start = analysis.reasons.len();
        self.explain(lit, event.reason, cause, &mut analysis.reasons);
        let follows = (start..analysis.reasons.len()).all(|place| {
            let premise = analysis.reasons[place];
            let (kept, kept_at) = analysis.kept[premise.node().index()];
            if kept >= premise.bound() && kept_at < before {
                return true;
            }
            let Some(cause) = self.trail.cause(premise) else { return true };
            match analysis.marks[cause] {
                Mark::NotImplied => false,
                Mark::Implied(known) if known.bound() >= premise.bound() => true,
                _ => {
                    let follows = self.follows(premise, cause, before, depth + 1, analysis);
                    analysis.marks[cause] = if follows { Mark::Implied(premise) } else { Mark::NotImplied };
                    analysis.marked.push(cause);
                    follows
                }
            }
        });
        analysis.reasons.truncate(start);
        follows
    }
}
