//! What solving and checking give.

use std::fmt;

use num_rational::BigRational;

use super::Variable;
use super::identity::Lineage;
use crate::compile::{self, pruned};
use crate::effort::{Effort, Limited, Stop};
use crate::error::Diagnostic;
use crate::logic::Interval;
use crate::number::{Bound, Rational};
use crate::pipeline::{Explained, Pipeline};
use crate::solve;
use crate::write::explanation;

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
        }
    }

    /// Of work on input that is known to be good, and so can fail only by giving up.
    pub(super) fn of(result: Result<Outcome<T>, Diagnostic>) -> Outcome<T> {
        result.unwrap_or_else(|diagnostic| {
            Outcome::GaveUp(diagnostic.stop().cloned().unwrap_or_else(|| Stop::Internal(diagnostic.message())))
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

/// Values that satisfy every constraint.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(super) values: Vec<Rational>,
    pub(super) optima: Vec<Option<End>>,
    pub(super) lineage: Lineage,
}

impl Solution {
    /// `None` for a variable of another model. A Boolean is 0 or 1.
    pub fn value(&self, variable: Variable) -> Option<BigRational> {
        self.lineage.owns(variable, self.values.len()).then(|| (&self.values[variable.var.index()]).into())
    }

    /// The optimum of each objective, up to the first that is not attained. `None` is an unbounded one.
    pub fn optima(&self) -> &[Option<End>] {
        &self.optima
    }
}

/// Constraints that cannot all hold. It is displayed as the explanation that `mcsp run` tells.
#[derive(Clone, Debug)]
pub struct Conflict {
    labels: Vec<String>,
    minimal: bool,
    text: String,
}

impl Conflict {
    pub(super) fn new(found: solve::Conflict, pipeline: &Pipeline, effort: &Effort) -> Limited<Conflict> {
        let Explained { conflict, explanation: told } = pipeline.explain(found, effort)?;
        let model = pipeline.model();
        let labels = conflict
            .constraints
            .iter()
            .filter_map(|&index| model.site_of(index).label.as_deref().map(String::from))
            .collect();
        Ok(Conflict { labels, minimal: conflict.minimal, text: explanation::conflict(model, &conflict, told.as_ref()) })
    }

    /// The labels of those of its constraints that have one.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Whether it is known that none of its constraints can be spared.
    pub fn is_minimal(&self) -> bool {
        self.minimal
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.trim_end())
    }
}

/// Three tuples of a relation whose median is outside it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// In the order of the relation's parameters, or of the variables' declarations.
    pub tuples: [Vec<BigRational>; 3],
    /// Coordinate by coordinate.
    pub median: Vec<BigRational>,
}

impl Witness {
    fn new(witness: &compile::Witness) -> Witness {
        let convert = |tuple: &Vec<Rational>| tuple.iter().map(BigRational::from).collect();
        Witness { tuples: witness.tuples.each_ref().map(convert), median: convert(&witness.median()) }
    }
}

/// What is outside the class. It is displayed as a sentence.
#[derive(Clone, Debug)]
pub struct Refusal {
    text: String,
    witness: Option<Witness>,
}

impl Refusal {
    /// For the first constraint that the program refuses.
    pub(super) fn of_constraint(pipeline: &Pipeline) -> Refusal {
        let program = pipeline.program();
        Refusal {
            text: format!("{} is not median-closed", pipeline.model().title(program.hard[0])),
            witness: program.refusals().next().map(|refusal| Witness::new(&refusal.witness)),
        }
    }

    pub(super) fn of_objective(index: usize) -> Refusal {
        Refusal { text: format!("objective {} is outside the class", index + 1), witness: None }
    }

    /// `None` for an objective.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Whether a relation is median-closed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is.
    #[non_exhaustive]
    Closed {
        /// How many bends it takes.
        bends: usize,
    },
    /// It is not.
    Refused(Witness),
}

impl Verdict {
    pub(super) fn new(verdict: compile::Verdict, effort: &Effort) -> Limited<Verdict> {
        Ok(match verdict {
            compile::Verdict::Closed(clauses) => Verdict::Closed { bends: pruned(clauses, effort)?.len() },
            compile::Verdict::Refused(witness) => Verdict::Refused(Witness::new(&witness)),
        })
    }
}
