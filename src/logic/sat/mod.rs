//! Clause learning over a theory.
//!
//! Invariant: the theory has been told exactly the first `told` literals of the trail, and has one open level for
//! each decision. After a successful [`Sat::solve`] the assignment stands until the next clause or call.

mod activity;
mod learn;

use std::ops::Not;

use activity::Activity;

use crate::effort::{Effort, Limited};

/// A Boolean variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    pub(crate) const fn new(var: usize, positive: bool) -> Self {
        Lit(2 * var as u32 + !positive as u32)
    }

    pub(crate) fn var(self) -> usize {
        self.0 as usize / 2
    }

    pub(crate) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// What gives some of the Boolean variables a meaning.
pub(crate) trait Theory {
    /// Takes `lits` to be true as well. If they cannot be, returns true literals that contradict each other.
    fn assume(&mut self, lits: &[Lit], effort: &Effort) -> Limited<Option<Vec<Lit>>>;

    /// Opens a level.
    fn push(&mut self);

    /// Forgets what was assumed in all but the first `levels` levels.
    fn pop_to(&mut self, levels: usize);

    /// The truth of a variable in the theory's current point: the choice that costs nothing.
    fn suggest(&self, var: usize) -> Option<bool>;
}

struct Clause {
    /// The first two are watched. In a reason, the first is the one implied. Empty once deleted.
    lits: Box<[Lit]>,
    /// Of a learned clause, the number of decision levels that it spanned; zero for a given one.
    glue: u32,
    used: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another literal of the clause; while it is true, the clause need not be read.
    blocker: Lit,
}

#[derive(Default)]
pub(super) struct Sat {
    clauses: Vec<Clause>,
    /// By literal: the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
    /// By literal.
    truth: Vec<Option<bool>>,
    level: Vec<u32>,
    reason: Vec<Option<u32>>,
    phase: Vec<bool>,
    seen: Vec<bool>,
    activity: Activity,
    trail: Vec<Lit>,
    /// Where each decision level starts on the trail.
    decisions: Vec<usize>,
    propagated: usize,
    told: usize,
    /// Clauses to add before the next search.
    incoming: Vec<Vec<Lit>>,
    refuted: bool,
    conflicts: u64,
    /// After a failure, assumptions that contradict each other.
    core: Vec<Lit>,
}

impl Sat {
    const RESTART_UNIT: u64 = 100;
    const FORGET_EVERY: u64 = 3000;

    pub(super) fn fresh(&mut self) -> Lit {
        self.watches.extend([Vec::new(), Vec::new()]);
        self.truth.extend([None, None]);
        self.level.push(0);
        self.reason.push(None);
        self.phase.push(false);
        self.seen.push(false);
        self.activity.add_variable();
        Lit::new(self.level.len() - 1, true)
    }

    pub(super) fn add(&mut self, clause: impl Into<Vec<Lit>>) {
        self.incoming.push(clause.into());
    }

    pub(super) fn is_true(&self, lit: Lit) -> bool {
        self.truth[lit.index()] == Some(true)
    }

    pub(super) fn core(&self) -> &[Lit] {
        &self.core
    }

    pub(super) fn solve(&mut self, theory: &mut dyn Theory, assumptions: &[Lit], effort: &Effort) -> Limited<bool> {
        self.core.clear();
        self.backtrack(theory, 0);
        for clause in std::mem::take(&mut self.incoming) {
            self.admit(clause);
        }
        let (mut luby, mut since_restart) = ((1_u64, 1_u64), 0);
        while !self.refuted {
            if let Some(conflict) = self.propagate_all(theory, effort)? {
                effort.spend(20 + 4 * conflict.len())?;
                self.learn(theory, conflict);
                self.conflicts += 1;
                since_restart += 1;
                if self.conflicts.is_multiple_of(Self::FORGET_EVERY) {
                    self.forget();
                }
            } else if since_restart >= Self::RESTART_UNIT * luby.1 {
                // Knuth's reluctant doubling: 1, 1, 2, 1, 1, 2, 4, ...
                luby = if luby.0 & luby.0.wrapping_neg() == luby.1 { (luby.0 + 1, 1) } else { (luby.0, 2 * luby.1) };
                since_restart = 0;
                self.backtrack(theory, assumptions.len());
            } else if let Some(&lit) = assumptions.get(self.decisions.len()) {
                if self.is_true(!lit) {
                    self.core = self.assumptions_behind(lit);
                    return Ok(false);
                }
                self.open_level(theory);
                if !self.is_true(lit) {
                    self.assign(lit, None);
                }
            } else if let Some(var) = self.undecided() {
                self.open_level(theory);
                self.assign(Lit::new(var, theory.suggest(var).unwrap_or(self.phase[var])), None);
            } else {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn undecided(&mut self) -> Option<usize> {
        std::iter::from_fn(|| self.activity.pop()).find(|&var| self.truth[2 * var].is_none())
    }

    fn open_level(&mut self, theory: &mut dyn Theory) {
        self.decisions.push(self.trail.len());
        theory.push();
    }

    /// Adds a given clause, when there are no decisions.
    fn admit(&mut self, mut lits: Vec<Lit>) {
        lits.sort_unstable();
        lits.dedup();
        if lits.iter().any(|&lit| self.is_true(lit)) || lits.windows(2).any(|pair| pair[0] == !pair[1]) {
            return;
        }
        lits.retain(|&lit| !self.is_true(!lit));
        match lits[..] {
            [] => self.refuted = true,
            [lit] => self.assign(lit, None),
            _ => _ = self.attach(lits, 0),
        }
    }

    fn attach(&mut self, lits: Vec<Lit>, glue: u32) -> u32 {
        let clause = self.clauses.len() as u32;
        self.watches[lits[0].index()].push(Watch { clause, blocker: lits[1] });
        self.watches[lits[1].index()].push(Watch { clause, blocker: lits[0] });
        self.clauses.push(Clause { lits: lits.into(), glue, used: true });
        clause
    }

    fn assign(&mut self, lit: Lit, reason: Option<u32>) {
        self.truth[lit.index()] = Some(true);
        self.truth[(!lit).index()] = Some(false);
        self.level[lit.var()] = self.decisions.len() as u32;
        self.reason[lit.var()] = reason;
        self.trail.push(lit);
    }

    /// Takes back all but the first `levels` decisions.
    pub(super) fn backtrack(&mut self, theory: &mut dyn Theory, levels: usize) {
        let Some(&length) = self.decisions.get(levels) else { return };
        for lit in self.trail.drain(length..) {
            self.truth[lit.index()] = None;
            self.truth[(!lit).index()] = None;
            self.phase[lit.var()] = lit.is_positive();
            self.activity.insert(lit.var());
        }
        self.decisions.truncate(levels);
        (self.propagated, self.told) = (length, self.told.min(length));
        theory.pop_to(levels);
    }

    /// Propagates through the clauses, then asks the theory. Returns a clause that is false.
    fn propagate_all(&mut self, theory: &mut dyn Theory, effort: &Effort) -> Limited<Option<Vec<Lit>>> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            effort.spend(1 + self.watches[(!lit).index()].len() / 4)?;
            self.propagated += 1;
            if let Some(clause) = self.falsify(!lit) {
                return Ok(Some(self.clauses[clause as usize].lits.to_vec()));
            }
        }
        let clash = theory.assume(&self.trail[self.told..], effort)?;
        self.told = self.trail.len();
        Ok(clash.map(|lits| lits.into_iter().map(Lit::not).collect()))
    }

    /// Visits the clauses that watch a literal which has become false. Returns one that is false.
    fn falsify(&mut self, lit: Lit) -> Option<u32> {
        let mut watches = std::mem::take(&mut self.watches[lit.index()]);
        let mut conflict = None;
        watches.retain_mut(|watch| {
            if conflict.is_some() || self.is_true(watch.blocker) {
                return true;
            }
            let lits = &mut self.clauses[watch.clause as usize].lits;
            if lits.is_empty() {
                return false;
            }
            if lits[0] == lit {
                lits.swap(0, 1);
            }
            watch.blocker = lits[0];
            let first = self.truth[lits[0].index()];
            if first == Some(true) {
                return true;
            }
            if let Some(i) = (2..lits.len()).find(|&i| self.truth[lits[i].index()] != Some(false)) {
                lits.swap(1, i);
                self.watches[lits[1].index()].push(*watch);
                return false;
            }
            match first {
                None => self.assign(watch.blocker, Some(watch.clause)),
                Some(_) => conflict = Some(watch.clause),
            }
            true
        });
        self.watches[lit.index()] = watches;
        conflict
    }
}
