//! How solving ends, and the ends of ranges.

use num_rational::BigRational;

use super::{Conflict, Refusal};
use crate::effort::Stop;
use crate::error::Error;
use crate::logic::Interval;
use crate::number::{Bound, Rational};

/// How solving ended. None of these is an error: the input was good.
#[derive(Debug)]
#[must_use]
#[non_exhaustive]
pub enum Outcome<T> {
    /// The constraints have a solution.
    Solved(T),
    /// They have none.
    Refuted(Conflict),
    /// A constraint or an objective is outside the class.
    Refused(Refusal),
    /// The work was cancelled, reached a limit, or failed one of its own checks.
    GaveUp(Stop),
    /// Search was cancelled or reached a limit. This is the best that it had found, and may not be optimal.
    Interrupted(T, Stop),
}

impl<T> Outcome<T> {
    /// What was solved, if it was.
    pub fn solved(self) -> Option<T> {
        if let Outcome::Solved(solved) = self { Some(solved) } else { None }
    }

    pub(super) fn map<U>(self, change: impl FnOnce(T) -> U) -> Outcome<U> {
        match self {
            Outcome::Solved(solved) => Outcome::Solved(change(solved)),
            Outcome::Refuted(conflict) => Outcome::Refuted(conflict),
            Outcome::Refused(refusal) => Outcome::Refused(refusal),
            Outcome::GaveUp(stop) => Outcome::GaveUp(stop),
            Outcome::Interrupted(best, stop) => Outcome::Interrupted(change(best), stop),
        }
    }

    /// Of work on input that is known to be good, and so can fail only by giving up.
    pub(super) fn of(result: Result<Outcome<T>, Error>) -> Outcome<T> {
        result.unwrap_or_else(|error| {
            Outcome::GaveUp(error.stop().cloned().unwrap_or_else(|| Stop::Internal(error.to_string())))
        })
    }
}

/// An infimum or a supremum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct End {
    /// Exactly.
    pub value: BigRational,
    /// Whether some solution has that value.
    pub attained: bool,
}

impl End {
    pub(super) fn new(bound: &Bound, factor: &Rational) -> End {
        End { value: (&(&bound.value * factor)).into(), attained: !bound.is_strict() }
    }
}

/// How far a variable reaches over all solutions. There may be holes between the ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Range {
    /// `None` if the variable has no lower bound.
    pub low: Option<End>,
    /// `None` if it has no upper bound.
    pub high: Option<End>,
}

impl Range {
    pub(super) fn new(interval: &Interval) -> Range {
        let [low, high] =
            [&interval.low, &interval.high].map(|end| end.as_ref().map(|end| End::new(end, &Rational::ONE)));
        Range { low, high }
    }
}
