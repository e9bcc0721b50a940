//! What search tells while it runs, and when it is stopped.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::number::Rational;

/// What search has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counters {
    pub(super) decisions: u64,
    pub(crate) conflicts: u64,
    pub(super) propagations: u64,
    pub(super) restarts: u64,
    /// Learned clauses that were deleted.
    pub(super) deleted: u64,
    pub(super) exact_checks: u64,
    /// Solves of the linear relaxation.
    pub(super) relaxations: u64,
    pub(super) solutions: u64,
}

impl Counters {
    pub(crate) fn named(&self) -> Vec<(&'static str, u64)> {
        let Counters { decisions, conflicts, propagations, restarts, deleted, exact_checks, relaxations, solutions } =
            *self;
        vec![
            ("decisions", decisions),
            ("conflicts", conflicts),
            ("propagations", propagations),
            ("restarts", restarts),
            ("deleted", deleted),
            ("checks", exact_checks),
            ("relaxations", relaxations),
            ("solutions", solutions),
        ]
    }

    pub(super) fn plus(self, other: Counters) -> Counters {
        Counters {
            decisions: self.decisions + other.decisions,
            conflicts: self.conflicts + other.conflicts,
            propagations: self.propagations + other.propagations,
            restarts: self.restarts + other.restarts,
            deleted: self.deleted + other.deleted,
            exact_checks: self.exact_checks + other.exact_checks,
            relaxations: self.relaxations + other.relaxations,
            solutions: self.solutions + other.solutions,
        }
    }
}

/// How far the optimisation of one objective has come. The objectives before it are at their optima.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Standing {
    /// Its place among the model's objectives.
    pub(crate) objective: usize,
    /// Its value in the best solution so far.
    pub(crate) value: Rational,
    /// No solution is better than this, if search has proved any such bound.
    pub(crate) bound: Option<Rational>,
    /// If the value is a date: the first date of that solution.
    pub(crate) first_date: Option<Rational>,
}

impl Standing {
    /// The distance between the value and the bound, as a share of the value. There is none if the value alone is zero.
    ///
    /// A date counts from the solution's first.
    pub(crate) fn gap(&self) -> Option<Rational> {
        let distance = (self.bound.as_ref()? - &self.value).abs();
        let size = self.first_date.as_ref().map_or_else(|| self.value.abs(), |first| (&self.value - first).abs());
        match size.is_zero() {
            true => distance.is_zero().then_some(distance),
            false => Some(distance / size),
        }
    }
}

/// The best solution of a search that has not run to its end.
#[derive(Clone, Debug)]
pub(crate) struct Incumbent {
    pub(crate) values: Vec<Rational>,
    /// The value of each objective there.
    pub(crate) reached: Vec<Rational>,
    /// How many of those, from the first, are proved to be optimal.
    pub(crate) proved: usize,
    /// `None` if no objective was being optimised.
    pub(crate) standing: Option<Standing>,
}

/// Lets another thread watch a search. Its clones share what they show.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress(Arc<Mutex<(Option<Standing>, Counters)>>);

impl Progress {
    fn lock(&self) -> MutexGuard<'_, (Option<Standing>, Counters)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn standing(&self) -> Option<Standing> {
        self.lock().0.clone()
    }

    /// Of the latest search, also if it was stopped before it had a solution.
    pub(crate) fn counters(&self) -> Counters {
        self.lock().1
    }

    pub(super) fn show(&self, standing: Option<Standing>, counters: Counters) {
        *self.lock() = (standing, counters);
    }
}
