//! The certificate checker. It uses `model` and `logic`, and nothing of `bend`, `compile` or `solve`.
//!
//! A point is checked against the formulas as they are written. Each step is worked out anew by [`rules`], and each
//! given bend is shown to follow from its constraint by [`premises`].

mod decode;
pub(crate) mod format;
mod fraction;
mod premises;
mod replay;
mod rules;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use decode::{Decoder, number};
use format::{Best, Certificate, Claim, FORMAT, Header, VERSION};
use fraction::Fraction;
use replay::Replay;
use rules::Limit;

use crate::effort::{Effort, Stop};
use crate::error::{Diagnostic, Fallible};
use crate::logic::{Evaluator, Term, Var};
use crate::model::{Model, Objective, Origin};
use crate::number::Value;
use crate::source::Source;

/// Why a certificate is not accepted.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Rejected(String),
    Stopped(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Failure::Stopped(stop)
    }
}

type Checked<T> = Result<T, Failure>;

fn reject(reason: impl Into<String>) -> Failure {
    Failure::Rejected(reason.into())
}

fn require(holds: bool, reason: impl FnOnce() -> String) -> Checked<()> {
    if holds { Ok(()) } else { Err(reject(reason())) }
}

impl Certificate {
    pub(crate) fn parse(source: &Arc<Source>) -> Fallible<Certificate> {
        let malformed = |error| {
            Diagnostic::of_json(source, &source.text, &error)
                .hint("a certificate is what `mcsp run --certificate` writes")
        };
        let header: Header = serde_json::from_str(&source.text).map_err(malformed)?;
        let name = &source.name;
        if header.format != FORMAT {
            return Err(Diagnostic::new(format!("{name} is not a certificate: its format is not `{FORMAT}`")));
        }
        if header.version != VERSION {
            let version = header.version;
            return Err(Diagnostic::new(format!(
                "{name} has version {version}, and this release reads version {VERSION}"
            )));
        }
        serde_json::from_str(&source.text).map_err(malformed)
    }

    /// Succeeds if the certificate proves its claim of this model.
    pub(crate) fn verify(&self, model: &Model, effort: &Effort) -> Checked<()> {
        let parts: Vec<Term> = model.objectives.iter().flat_map(Objective::parts).collect();
        let decoder = Decoder::new(model, parts.len());
        let mut replay = Replay::default();
        for step in &self.steps {
            replay.apply(decoder.rule(step)?, effort)?;
        }
        let lists_objectives = !self.objectives.is_empty();
        require(lists_objectives == (self.claim == Claim::Optimum), || {
            "an optimum, and only that, lists objectives".into()
        })?;
        let mut checker = Checker { model, effort, parts, upper_bounds: Vec::new() };
        if self.claim == Claim::Refutation {
            require(replay.ends_in_contradiction(), || "the last step is no contradiction".into())?;
        } else {
            let values = decoder.values(self)?;
            checker.check_solution(&values, "the values break")?;
            checker.check_optima(self, &decoder, &values, &replay)?;
        }
        checker.check_premises(&replay)
    }
}

/// Whether a claimed optimum is both the bound that is proved and what a point scores.
fn is_optimal(best: &Best, objective: &Objective, bound: Option<Limit>, scored: &Value) -> Checked<bool> {
    let Some(bound) = bound else {
        let infinity = if objective.maximise { "inf" } else { "-inf" };
        return Ok(best.value == infinity && !best.attained && scored.omega().is_positive());
    };
    let value = number(&best.value)?;
    let claimed = Limit { value: if objective.maximise { value } else { -&value }, strict: !best.attained };
    Ok(bound == claimed && scored.is_finite() && Fraction::from(&scored.real()) == claimed.value)
}

struct Checker<'a> {
    model: &'a Model,
    effort: &'a Effort,
    /// The parts of all objectives, in order.
    parts: Vec<Term>,
    /// The bound that has been proved for each part so far.
    upper_bounds: Vec<Limit>,
}

impl Checker<'_> {
    fn check_solution(&self, point: &[Value], complaint: &str) -> Checked<()> {
        match self.model.broken_by(&|var| point[var.index()].clone(), self.effort)? {
            Some(index) => Err(reject(format!("{complaint} {}", self.describe(Origin::Constraint(index))))),
            None => Ok(()),
        }
    }

    /// Checks that each objective is bounded as claimed, and that the solution `values`, or the approach, reaches that.
    fn check_optima(
        &mut self,
        certificate: &Certificate,
        decoder: &Decoder,
        values: &[Value],
        replay: &Replay,
    ) -> Checked<()> {
        let (claims, objectives) = (&certificate.objectives, &self.model.objectives);
        let may_stop_early = claims.last().is_none_or(|last| !last.attained);
        require(claims.len() == objectives.len() || (may_stop_early && claims.len() < objectives.len()), || {
            "the model has another number of objectives".into()
        })?;
        for (index, (best, objective)) in claims.iter().zip(objectives).enumerate() {
            let bound = self.prove_bound(best, objective.parts().len(), replay)?;
            let scored = if best.attained {
                self.score(objective, values)?
            } else {
                let approach = decoder.approach(certificate)?;
                require(index + 1 == claims.len(), || "no objective follows one that is not attained".into())?;
                self.check_solution(&approach, "the approach breaks")?;
                for earlier in &objectives[..index] {
                    let is_kept = self.score(earlier, &approach)? == self.score(earlier, values)?;
                    require(is_kept, || "the approach gives up an earlier optimum".into())?;
                }
                self.score(objective, &approach)?
            };
            require(is_optimal(best, objective, bound, &scored)?, || {
                format!("objective {} is not shown to be {}", index + 1, best.value)
            })?;
        }
        Ok(())
    }

    fn score(&self, objective: &Objective, point: &[Value]) -> Checked<Value> {
        Ok(Evaluator::new(&|var| point[var.index()].clone(), self.effort).value(&objective.score())?)
    }

    fn part_variable(&self, part: usize) -> Var {
        Var::new(self.model.variables() + part)
    }

    /// The sum of the upper bounds that the next objective's steps give its parts; `None` if it cites none.
    fn prove_bound(&mut self, best: &Best, parts: usize, replay: &Replay) -> Checked<Option<Limit>> {
        require(best.parts.is_empty() || best.parts.len() == parts, || format!("an objective has {parts} parts"))?;
        let earlier_parts = self.upper_bounds.len();
        for &step in &best.parts {
            let part = self.upper_bounds.len();
            let bound = replay.bend(step).and_then(|bend| bend.upper_bound_on(self.part_variable(part)));
            // Only the parts of earlier objectives may be assumed to be at their best.
            let Some(bound) = bound.filter(|_| replay.assumed_parts(step) <= earlier_parts) else {
                return Err(reject(format!("part {} has no step that bounds it", part + 1)));
            };
            self.upper_bounds.push(bound);
        }
        Ok(self.upper_bounds[earlier_parts..].iter().cloned().reduce(|sum, bound| sum.plus(&bound)))
    }

    fn describe(&self, origin: Origin) -> String {
        match origin {
            Origin::Constraint(index) => match self.model.place(self.model.site_of(index).span) {
                Some(place) => format!("{} at {place}", self.model.title(index)),
                None => self.model.title(index),
            },
            Origin::Part(part) | Origin::Best(part) => format!("part {} of the objectives", part + 1),
        }
    }
}
