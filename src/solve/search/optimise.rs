//! One search: for any solution, or for the best by one goal.
//!
//! Each solution is followed by the demand for a better one, and later decisions take their values from it. From the
//! other end, probes lower the bound on the goal as far as propagation alone can.

use rustc_hash::FxHashMap;

use super::cdcl::{Backoff, Lit, Solver};
use super::encode::Encoder;
use super::exact::Exact;
use super::leaf::Leaf;
use super::load::{Loader, node};
use super::problem::{Row, TRUE};
use super::relaxation::Relaxation;
use crate::effort::{Effort, Limited};
use crate::limits;
use crate::logic::Linear;
use crate::number::{Bound, Rational};

/// What [`Search::advance`] has come to.
pub(super) enum Advance {
    /// A solution that is better than the last. With a goal: the score that solutions like it reach, or approach.
    Solution(Vec<Rational>, Option<Bound>),
    /// A solution, from which the score can grow without bound.
    Unbounded(Vec<Rational>),
    /// A restart, after which the bound may be lower.
    Restart,
    /// There is no solution, or no better one.
    Exhausted,
}

/// While decisions agree with the relaxation's point, it is solved ever more rarely.
#[derive(Default)]
struct Dive {
    /// The decisions in a row that the relaxation has not called for.
    length: u64,
}

impl Dive {
    fn is_due(&self) -> bool {
        self.length.is_multiple_of(64) || self.length.is_power_of_two()
    }
}

/// When the bound on the goal is worked on, and in what steps.
#[derive(Default)]
struct Descent {
    /// The value of the goal that is being refuted, and how far below the bound it was.
    target: Option<i64>,
    step: i64,
}

impl Descent {
    /// Of each period of this many conflicts, it gets the last few.
    const PERIOD: u64 = 8000;
    const TURN: u64 = 1000;
    /// The first step is one part in this many of the gap.
    const FIRST_PARTS: i64 = 16;

    /// The value to ask of the goal, if it is the time to. Each step that is refuted is followed by a longer one.
    fn target(&mut self, lower: i64, upper: i64, conflicts: u64) -> Option<i64> {
        if conflicts % Self::PERIOD < Self::PERIOD - Self::TURN {
            if self.target.take().is_some() {
                self.step = (self.step / 2).max(1);
            }
            return None;
        }
        if self.target.is_none_or(|target| target > upper || target <= lower) {
            let longer = if self.target.is_some() { self.step + self.step / 2 + 1 } else { self.step };
            self.step =
                if longer == 0 { (upper - lower) / Self::FIRST_PARTS + 1 } else { longer.min((upper - lower) / 2) };
            self.target = Some(upper + 1 - self.step);
        }
        self.target
    }
}

pub(super) struct Search<'a> {
    pub(super) encoder: Encoder,
    pub(super) loader: Loader,
    pub(super) solver: Solver,
    pub(super) effort: &'a Effort,
    pub(super) relaxation: Option<Relaxation>,
    dive: Dive,
    /// Made when it is first needed.
    pub(super) exact: Option<Exact>,
    /// Once a full assignment has failed the exact check: when partial ones get it too.
    early_checks: Option<Backoff>,
    /// How often each integer term has been split.
    pub(super) splits: FxHashMap<Linear, usize>,
    pub(super) most_splits: usize,
    pub(super) bends_are_clauses: bool,
    /// The number of conflicts at which the bound is next probed.
    next_probe: u64,
    /// How far beyond the best solution the next is first sought, and until how many conflicts.
    stride: i64,
    stride_until: u64,
    descent: Descent,
}

impl<'a> Search<'a> {
    /// The conflicts that are spent on a long stride.
    const STRIDE_CONFLICTS: u64 = 30;

    pub(super) fn new(mut encoder: Encoder, effort: &'a Effort) -> Limited<Self> {
        if encoder.problem.goal.is_none() {
            encoder.add_opposites();
        }
        let mut loader = Loader::new(&encoder.problem);
        let relaxation = Relaxation::of(&encoder.problem, &loader, effort)?;
        let solver = loader.load(&mut encoder.problem, effort)?;
        let (exact, early_checks, splits, bends_are_clauses, next_probe, stride, stride_until) = Default::default();
        Ok(Search {
            encoder,
            loader,
            solver,
            effort,
            relaxation,
            dive: Dive::default(),
            descent: Descent::default(),
            exact,
            early_checks,
            splits,
            most_splits: limits::SPLITS,
            bends_are_clauses,
            next_probe,
            stride,
            stride_until,
        })
    }

    /// No solution that is still to be found has a higher score.
    pub(super) fn bound(&self) -> Option<Rational> {
        let goal = self.encoder.problem.goal.as_ref()?;
        let upper = -self.solver.trail.lower_at_root(node(goal.node).negated());
        (upper < self.reach()).then(|| self.loader.lattice.ceiling(upper) * &goal.factor + &goal.constant)
    }

    /// Searches on, until there is something to tell.
    pub(super) fn advance(&mut self) -> Limited<Advance> {
        loop {
            self.effort.spend(self.solver.take_work())?;
            let mut clash = self.solver.propagate().err();
            if let (None, Some(relaxation), true) = (clash, &mut self.relaxation, self.dive.is_due()) {
                clash = relaxation.propagate(&mut self.solver, self.effort)?.err();
                if clash.is_none() && !self.solver.is_propagated() {
                    continue;
                }
            }
            if clash.is_none() && self.early_checks.as_mut().is_some_and(Backoff::take_turn) {
                clash = self.check_exactly()?;
                self.early_checks.get_or_insert_default().record(clash.is_some());
            }
            if clash.is_none() {
                if self.solver.restart_if_due() {
                    self.dive = Dive::default();
                    return Ok(Advance::Restart);
                }
                if self.solver.trail.level() == 0 && self.solver.counters.conflicts >= self.next_probe {
                    self.probe()?;
                    continue;
                }
                if let Some(lit) = self.choose() {
                    self.solver.decide(lit);
                    continue;
                }
                if !std::mem::take(&mut self.dive).is_due() {
                    continue;
                }
                match self.examine_leaf()? {
                    Leaf::Solution(values, supremum) => return self.demand_better(values, supremum),
                    Leaf::Unbounded(values) => return Ok(Advance::Unbounded(values)),
                    Leaf::Refined => self.load()?,
                    Leaf::Conflict(found) => {
                        self.early_checks.get_or_insert_default().record(true);
                        clash = Some(found);
                    }
                }
            }
            self.dive = Dive::default();
            self.relaxation.iter_mut().for_each(Relaxation::forget_decision);
            if clash.is_some_and(|clash| !self.solver.learn(clash)) {
                return Ok(Advance::Exhausted);
            }
        }
    }

    /// The literal to decide next, unless the assignment is full.
    fn choose(&mut self) -> Option<Lit> {
        if let Some(lit) = self.near_bound() {
            return Some(lit);
        }
        // A capacity has each start decided, which leaves the relaxation no room to improve on a solution.
        let gains_little = self.relaxation.is_none() || !self.encoder.problem.cumulatives.is_empty();
        if gains_little && let Some(lit) = self.long_stride() {
            return Some(lit);
        }
        let Some(relaxation) = &mut self.relaxation else { return self.solver.choose() };
        if self.dive.is_due()
            && let Some(lit) = relaxation.choose(&self.solver)
        {
            self.dive = Dive::default();
            return Some(lit);
        }
        let lit = relaxation.agreeing(self.solver.choose()?);
        self.dive.length += 1;
        Some(lit)
    }

    /// Hands the solver what the problem has gained.
    fn load(&mut self) -> Limited<()> {
        self.solver.backtrack(0);
        if let Some(relaxation) = &mut self.relaxation {
            relaxation.catch_up(&self.encoder.problem, &self.loader);
        }
        self.loader.catch_up(&mut self.encoder.problem, &mut self.solver)
    }

    fn demand_better(&mut self, values: Vec<Rational>, supremum: Option<Bound>) -> Limited<Advance> {
        self.solver.counters.solutions += 1;
        let (Some(goal), Some(supremum)) = (self.encoder.problem.goal.clone(), supremum) else {
            return Ok(Advance::Solution(values, None));
        };
        let lattice = &self.loader.lattice;
        self.solver.follow_solution(values.iter().map(|value| lattice.lower_bound(&Bound::at(value.clone()))));
        let shortfall =
            Linear::new([(goal.node.var(), goal.node.signed(&Rational::MINUS_ONE))], supremum.value.clone());
        self.encoder.problem.rows.push(Row { guard: TRUE, linear: shortfall, strict: !supremum.is_strict() });
        self.load()?;
        let conflicts = self.solver.counters.conflicts;
        self.stride = if conflicts < self.stride_until { 2 * self.stride + 1 } else { self.stride / 4 };
        self.stride_until = conflicts + Self::STRIDE_CONFLICTS;
        if self.solver.counters.solutions == 1 {
            self.next_probe = 0;
        }
        let score = Bound { value: supremum.value * &goal.factor + &goal.constant, side: supremum.side };
        Ok(Advance::Solution(values, Some(score)))
    }

    /// While better solutions come easily, each is asked to gain twice as much as the last.
    fn long_stride(&mut self) -> Option<Lit> {
        if self.solver.trail.level() > 0 || self.stride == 0 || self.solver.counters.conflicts >= self.stride_until {
            return None;
        }
        let (goal, trail) = (node(self.encoder.problem.goal.as_ref()?.node), &self.solver.trail);
        self.stride = self.stride.min((trail.upper(goal).min(self.reach()) - trail.lower(goal)) / 2);
        Some(Lit::new(goal, trail.lower(goal) + self.stride)).filter(|&lit| trail.is_open(lit))
    }

    /// In a long search, some runs ask for a solution near the bound, which comes down if there is none.
    fn near_bound(&mut self) -> Option<Lit> {
        let (trail, counters) = (&self.solver.trail, &self.solver.counters);
        if trail.level() > 0 || counters.solutions == 0 {
            return None;
        }
        let goal = node(self.encoder.problem.goal.as_ref()?.node);
        let (lower, upper) = (trail.lower(goal), trail.upper(goal));
        if lower <= -self.reach() || upper >= self.reach() {
            return None;
        }
        let target = self.descent.target(lower, upper, counters.conflicts)?;
        Some(Lit::new(goal, target)).filter(|&lit| trail.is_open(lit))
    }

    /// At level 0: bisects for the least value of the goal that propagation refutes.
    fn probe(&mut self) -> Limited<()> {
        self.next_probe = 2 * self.solver.counters.conflicts + 1000;
        let Some(goal) = self.encoder.problem.goal.as_ref().map(|goal| node(goal.node)) else { return Ok(()) };
        let mut low = self.solver.trail.lower(goal);
        while self.solver.counters.solutions > 0 && self.solver.propagate().is_ok() {
            self.effort.spend(self.solver.take_work())?;
            let high = self.solver.trail.upper(goal);
            low = low.max(self.solver.trail.lower(goal));
            if low >= high || high >= self.reach() || low <= -self.reach() {
                break;
            }
            let middle = high - (high - low) / 2;
            self.solver.decide(Lit::new(goal, middle));
            let is_refuted = self.solver.propagate().is_err();
            self.solver.backtrack(0);
            if is_refuted { self.solver.add_clause(&[!Lit::new(goal, middle)]) } else { low = middle }
        }
        Ok(())
    }
}
