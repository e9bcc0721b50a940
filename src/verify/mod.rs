//! The certificate checker. It uses `model` and `logic`, and nothing of `bend`, `compile` or `solve`.
//!
//! A point is checked against the formulas as they are written. Each step is worked out anew by [`rules`], and each
//! given bend is shown to follow from its constraint by [`premises`].

mod decode;
mod definitions;
pub(crate) mod format;
mod fraction;
mod optimum;
mod premises;
mod replay;
mod rules;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use decode::Decoder;
use format::{Certificate, Claim, FORMAT, Header, VERSION};
use optimum::Proved;
use replay::Replay;

use crate::effort::{Effort, Stop};
use crate::error::{Diagnostic, Fallible};
use crate::logic::Term;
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
        let version = header.version;
        if !(1..=VERSION).contains(&version) {
            return Err(Diagnostic::new(format!(
                "{name} has version {version}, and this release reads versions 1 to {VERSION}"
            )));
        }
        let certificate: Certificate = serde_json::from_str(&source.text).map_err(malformed)?;
        if certificate.least_version() > version {
            return Err(Diagnostic::new(format!("{name} has keys that its version {version} does not have")));
        }
        Ok(certificate)
    }

    /// Succeeds if the certificate proves its claim of this model.
    pub(crate) fn verify(&self, model: &Model, effort: &Effort) -> Checked<()> {
        self.verify_rewritten(&*definitions::rewritten(model, self, effort)?, effort)
    }

    fn verify_rewritten(&self, model: &Model, effort: &Effort) -> Checked<()> {
        let parts: Vec<Vec<Term>> = model.objectives.iter().map(Objective::parts).collect();
        let decoder = Decoder::new(model, &parts, self);
        let mut replay = Replay::default();
        for step in &self.steps {
            replay.apply(decoder.rule(step)?, effort)?;
        }
        let lists_objectives = !self.objectives.is_empty();
        require(lists_objectives == (self.claim == Claim::Optimum), || {
            "an optimum, and only that, lists objectives".into()
        })?;
        let mut checker = Checker { model, effort, parts: parts.concat(), proved: Proved::default() };
        if self.claim == Claim::Refutation {
            require(replay.ends_in_contradiction(), || "the last step is no contradiction".into())?;
        } else {
            let values = decoder.values(self)?;
            checker.check_solution(&values, "the values break")?;
            checker.check_optima(self, &decoder, &values, &replay)?;
        }
        checker.check_premises(&replay, &decoder)
    }
}

struct Checker<'a> {
    model: &'a Model,
    effort: &'a Effort,
    /// The parts of all objectives, in order.
    parts: Vec<Term>,
    proved: Proved,
}

impl Checker<'_> {
    fn check_solution(&self, point: &[Value], complaint: &str) -> Checked<()> {
        match self.model.broken_by(&|var| point[var.index()].clone(), self.effort)? {
            Some(index) => Err(reject(format!("{complaint} {}", self.describe(Origin::Constraint(index))))),
            None => Ok(()),
        }
    }

    fn describe(&self, origin: Origin) -> String {
        match origin {
            Origin::Constraint(index) => match self.model.place(self.model.site_of(index).span) {
                Some(place) => format!("{} at {place}", self.model.title(index)),
                None => self.model.title(index),
            },
            Origin::Part(part) | Origin::Best(part) => format!("part {} of the objectives", part + 1),
            Origin::Tight(multiplier) => format!("the tightness of the inequality with multiplier {}", multiplier + 1),
            Origin::Optimum(index) => format!("the optimum of objective {}", index + 1),
            Origin::Better(index) => format!("a better value of objective {}", index + 1),
        }
    }
}
