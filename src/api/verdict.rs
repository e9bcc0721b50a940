//! What is in the class and what is not.

use std::fmt;
use std::sync::Arc;

use num_rational::BigRational;

use super::Citation;
use crate::compile::{self, pruned};
use crate::effort::{Effort, Limited};
use crate::error::{Error, Fallible};
use crate::model::{Model, Subject};
use crate::number::Rational;
use crate::pipeline::{Examined, Judged, Pipeline};
use crate::solve::ObjectiveKind;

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
    constraint: Option<Arc<RefusedConstraint>>,
}

struct RefusedConstraint {
    citation: Citation,
    witness: Witness,
    variables: Vec<String>,
    examined: Examined,
}

impl fmt::Debug for RefusedConstraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RefusedConstraint").field(&self.citation).field(&self.witness).finish()
    }
}

fn not_closed(model: &Model, constraint: usize) -> String {
    format!("{} is not median-closed", model.title(constraint))
}

impl Refusal {
    fn new(model: &Model, refusal: &compile::Refusal) -> Refusal {
        let index = refusal.constraints[0];
        let refused = RefusedConstraint {
            citation: Citation::new(model, index),
            witness: Witness::new(&refusal.witness),
            variables: refusal.witness.variables.iter().map(|&var| model.name(var)).collect(),
            examined: Examined { subject: Subject::constraint(model, index), witness: Some(refusal.witness.clone()) },
        };
        Refusal { text: not_closed(model, index), constraint: Some(refused.into()) }
    }

    /// For the first constraint that the program refuses.
    pub(super) fn of_constraint(pipeline: &Pipeline) -> Refusal {
        let (model, program) = (pipeline.model(), pipeline.program());
        match program.refusals().next() {
            Some(refusal) => Refusal::new(model, refusal),
            None => Refusal { text: not_closed(model, program.hard[0]), constraint: None },
        }
    }

    pub(super) fn of_objective(index: usize) -> Refusal {
        Refusal { text: format!("objective {} is outside the class", index + 1), constraint: None }
    }

    /// `None` for an objective.
    pub fn constraint(&self) -> Option<&Citation> {
        self.constraint.as_ref().map(|refused| &refused.citation)
    }

    /// `None` for an objective.
    pub fn witness(&self) -> Option<&Witness> {
        self.constraint.as_ref().map(|refused| &refused.witness)
    }

    /// The names of the variables that the witness gives values to.
    pub fn variables(&self) -> &[String] {
        self.constraint.as_ref().map_or(&[], |refused| &refused.variables)
    }

    /// The constraint's NP-hardness gadget, as `mcsp gadget` writes it. `None` for an objective.
    pub fn gadget(&self) -> Result<Option<String>, Error> {
        let gadget = self.constraint.as_ref().map(|refused| refused.examined.gadget(None, &Effort::default()));
        Ok(gadget.transpose()?)
    }

    /// The constraint and its witness as SVG, as `mcsp plot` draws them. `None` for an objective.
    pub fn plot(&self) -> Result<Option<String>, Error> {
        let plot = self.constraint.as_ref().map(|refused| refused.examined.plot(&Effort::default()));
        Ok(plot.transpose()?)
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

/// What `mcsp check` finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Classification {
    /// Whether all constraints are median-closed; or if there are none, all relations.
    pub tractable: bool,
    /// The model's relations and those of the library that it uses, by names such as `gap[3]`.
    pub relations: Vec<(String, Verdict)>,
    /// One for each statement that has constraints outside the class.
    pub refusals: Vec<Refusal>,
    /// How each objective would be optimised.
    pub objectives: Vec<ObjectiveKind>,
    /// What else bears on the cost of solving.
    pub notes: Vec<String>,
}

impl Classification {
    pub(super) fn new(pipeline: &mut Pipeline, effort: &Effort) -> Fallible<Classification> {
        let found = pipeline.classify(effort)?;
        let model = pipeline.model();
        let relation = |judged: &Judged| {
            let verdict = match &judged.verdict {
                compile::Verdict::Closed(_) => Verdict::Closed { bends: judged.bend_count() },
                compile::Verdict::Refused(witness) => Verdict::Refused(Witness::new(witness)),
            };
            (model.relations[judged.index].title(), verdict)
        };
        Ok(Classification {
            tractable: found.tractable,
            relations: found.relations.iter().map(relation).collect(),
            refusals: pipeline.program().refusals().map(|refusal| Refusal::new(model, refusal)).collect(),
            objectives: found.objectives,
            notes: found.notes,
        })
    }
}

/// What the checker says of a certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Verification {
    /// It proves what this sentence says.
    Accepted(String),
    /// It proves nothing of this model, for this reason.
    Rejected(String),
}
