//! The certificate checker. It sees `number`, `logic`, `bend` and `model`, and never `compile` or `solve`.
//!
//! A point is held against the formulas as written. A given bend is shown to follow from its source by the general
//! decision procedure, and each further step is worked out anew: a certificate states no intermediate result.

mod decode;
pub(crate) mod format;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use decode::{Decoder, citation, rational};
use format::{Best, Certificate, Claim, FORMAT, Header, VERSION};
use indexmap::IndexMap;
use itertools::Itertools;

use crate::bend::{Bend, Conclusions, Derivation, Node, Rule, Scalar};
use crate::effort::{Effort, Stop};
use crate::error::{Diagnostic, Fallible};
use crate::logic::{Comparison, Evaluator, Formula, Interval, SmtSolver, Term, Var};
use crate::model::{Body, Model, Objective, Origin};
use crate::number::{Bound, Value};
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
        match (header.format == FORMAT, header.version) {
            (true, VERSION) => serde_json::from_str(&source.text).map_err(malformed),
            (true, version) => Err(Diagnostic::new(format!(
                "{} has version {version}, and this release reads version {VERSION}",
                source.name
            ))),
            (false, _) => {
                Err(Diagnostic::new(format!("{} is not a certificate: its format is not `{FORMAT}`", source.name)))
            }
        }
    }

    /// Succeeds if the certificate proves its claim of this model.
    pub(crate) fn verify(&self, model: &Model, effort: &Effort) -> Checked<()> {
        let parts = model.objectives.iter().map(Objective::parts).collect_vec();
        let decoder = Decoder::new(model, parts.iter().map(Vec::len).sum());
        let derivation = decoder.derivation(self)?;
        let bends = derivation.conclusions(effort)?;
        require(bends.len() == derivation.0.len(), || format!("step {} does not follow by its rule", bends.len() + 1))?;
        require(self.objectives.is_empty() != (self.claim == Claim::Optimum), || {
            "an optimum, and only that, lists objectives".into()
        })?;
        let mut checker = Checker { model, effort, parts: parts.concat(), upper_bounds: Vec::new() };
        if self.claim == Claim::Refutation {
            require(bends.get(derivation.goal()).is_some_and(|bend| bend.is_false()), || {
                "the last step is no contradiction".into()
            })?;
            return checker.premises(&derivation);
        }
        let values = decoder.values(self)?;
        checker.solution(&values, "the values break")?;
        let complete =
            self.objectives.last().is_none_or(|last| !last.attained || self.objectives.len() == model.objectives.len());
        require(complete && self.objectives.len() <= model.objectives.len(), || {
            "the model has another number of objectives".into()
        })?;
        let leans = leaning(&derivation);
        for (index, (best, objective)) in self.objectives.iter().zip(&model.objectives).enumerate() {
            let bound = checker.bound(best, parts[index].len(), &bends, &leans)?;
            let point = if best.attained { values.clone() } else { decoder.approach(self)? };
            if !best.attained {
                require(index + 1 == self.objectives.len(), || "no objective follows one that is not attained".into())?;
                checker.solution(&point, "the approach breaks")?;
                for earlier in &model.objectives[..index] {
                    require(checker.score(earlier, &point)? == checker.score(earlier, &values)?, || {
                        "the approach gives up an earlier optimum".into()
                    })?;
                }
            }
            require(is_optimal(best, objective, bound, &checker.score(objective, &point)?)?, || {
                format!("objective {} is not shown to be {}", index + 1, best.value)
            })?;
        }
        checker.premises(&derivation)
    }
}

/// Whether a claimed optimum is both the bound that is proved and what a point scores.
fn is_optimal(best: &Best, objective: &Objective, bound: Option<Bound>, scored: &Value) -> Checked<bool> {
    let Some(bound) = bound else {
        return Ok(best.value == if objective.maximise { "inf" } else { "-inf" }
            && !best.attained
            && scored.omega().is_positive());
    };
    let claimed = rational(&best.value)? * objective.sense();
    Ok(bound == Bound::upper(claimed.clone(), !best.attained) && scored.is_finite() && scored.real() == claimed)
}

/// For each step: how many parts it takes to be at their best, at most.
fn leaning(derivation: &Derivation<Origin>) -> Vec<usize> {
    let mut leans: Vec<usize> = Vec::new();
    for rule in &derivation.0 {
        leans.push(match rule {
            Rule::Given(_, Origin::Best(part)) => part + 1,
            Rule::Given(..) => 0,
            Rule::Compose(walk) => walk.iter().map(|edge| leans[edge.step()]).max().unwrap_or(0),
            Rule::Close(edge) | Rule::Turn(edge) => leans[edge.step()],
        });
    }
    leans
}

struct Checker<'a> {
    model: &'a Model,
    effort: &'a Effort,
    parts: Vec<Term>,
    /// The bound that has been proved for each part so far.
    upper_bounds: Vec<Bound>,
}

impl Checker<'_> {
    /// Bends that one SMT solver is asked about. It grows slower with each.
    const BATCH: usize = 200;

    fn solution(&self, point: &[Value], complaint: &str) -> Checked<()> {
        match self.model.broken_by(&|var| point[var.index()].clone(), self.effort)? {
            Some(index) => Err(reject(format!("{complaint} {}", self.describe(Origin::Constraint(index))))),
            None => Ok(()),
        }
    }

    fn score(&self, objective: &Objective, point: &[Value]) -> Checked<Value> {
        Ok(Evaluator::new(&|var| point[var.index()].clone(), self.effort).value(&objective.score())?)
    }

    fn variable(&self, part: usize) -> Var {
        Var::new(self.model.variables() + part)
    }

    /// The sum of the upper bounds that the next objective's steps give its parts; `None` if it cites none.
    fn bound(
        &mut self,
        best: &Best,
        parts: usize,
        bends: &Conclusions<Origin>,
        leans: &[usize],
    ) -> Checked<Option<Bound>> {
        require(best.parts.is_empty() || best.parts.len() == parts, || format!("an objective has {parts} parts"))?;
        let earlier = self.upper_bounds.len();
        for step in best.parts.iter().copied().map(citation) {
            let node = Node::new(self.variable(self.upper_bounds.len()), false);
            let lower = bends
                .get(step)
                .and_then(|bend| bend.as_lower_bound())
                .filter(|(own, _)| *own == node && leans[step.step()] <= earlier);
            self.upper_bounds.push(
                lower
                    .ok_or_else(|| reject(format!("part {} has no step that bounds it", self.upper_bounds.len() + 1)))?
                    .1
                    .negated(),
            );
        }
        Ok(self.upper_bounds[earlier..].iter().cloned().reduce(|sum, upper| sum.plus(&upper)))
    }

    fn describe(&self, origin: Origin) -> String {
        match origin {
            Origin::Constraint(index) => {
                let place = self.model.place(self.model.site_of(index).span);
                self.model.title(index) + &place.map_or(String::new(), |place| format!(" at {place}"))
            }
            Origin::Part(part) | Origin::Best(part) => format!("part {} of the objectives", part + 1),
        }
    }

    /// Checks that each given bend follows from its source.
    fn premises(&self, derivation: &Derivation<Origin>) -> Checked<()> {
        let mut given: IndexMap<Origin, Vec<(usize, &Bend)>> = IndexMap::new();
        for (step, rule) in (1..).zip(&derivation.0) {
            if let Rule::Given(bend, origin) = rule
                && !self.excludes_a_gap(*origin, bend)
            {
                given.entry(*origin).or_default().push((step, bend));
            }
        }
        for (origin, bends) in given {
            let source = match origin {
                Origin::Constraint(index) => self.model.formula(index),
                Origin::Part(part) => Formula::compare(&self.variable(part).into(), Comparison::Eq, &self.parts[part]),
                // A sum of bounded parts reaches the sum of their bounds only if each reaches its own.
                Origin::Best(part) => self
                    .upper_bounds
                    .get(part)
                    .map_or(true.into(), |best| Formula::bound(self.variable(part), Comparison::Ge, &best.value)),
            };
            for batch in bends.chunks(Self::BATCH) {
                if let Some(step) = self.unfounded(&source, batch)? {
                    return Err(reject(format!("step {step} does not follow from {}", self.describe(origin))));
                }
            }
        }
        Ok(())
    }

    /// Whether the source is a domain, and the bend only excludes an interval in which that has no member.
    fn excludes_a_gap(&self, origin: Origin, bend: &Bend) -> bool {
        let Origin::Constraint(index) = origin else { return false };
        let Body::Domain(var, set) = &self.model.constraints[index].body else { return false };
        let bend = bend.clone().mirrored_if(!bend.source.is_positive());
        let gap = Interval {
            low: bend.threshold.as_ref().map(Bound::successor),
            high: bend.cap.as_ref().map(Bound::predecessor),
        };
        [bend.source, bend.target] == [Node::new(Var::new(*var as usize), true); 2]
            && bend.line.is_none()
            && !set.meets(&gap)
    }

    /// The first step whose bend the source does not imply, even with the domains of its variables.
    fn unfounded(&self, source: &Formula, bends: &[(usize, &Bend)]) -> Checked<Option<usize>> {
        let (mut solver, mut domains) = (SmtSolver::new(), Some(self.model.domains_of(source)));
        solver.assert(source, self.effort)?;
        for (step, bend) in bends {
            let broken = !solver.literal(&bend.formula(), self.effort)?;
            while solver.check(&[broken], self.effort)? {
                let Some(domains) = domains.take() else { return Ok(Some(*step)) };
                solver
                    .assert(&Formula::and(domains.into_iter().map(|domain| self.model.formula(domain))), self.effort)?;
            }
        }
        Ok(None)
    }
}
