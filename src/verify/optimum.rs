//! Checks that each objective is bounded as claimed, and that a solution reaches the bound.

use indexmap::IndexMap;
use itertools::Itertools;

use super::decode::{Decoder, number};
use super::format::{Best, Certificate, Citation};
use super::fraction::Fraction;
use super::replay::{Assumed, Replay};
use super::rules::{Bend, Limit, Node};
use super::{Checked, Checker, reject, require};
use crate::logic::{Comparison, Evaluator, Formula, Linear, Term, Var};
use crate::model::{Objective, Origin};
use crate::number::Value;

/// What holds at the optima of the objectives that have been checked so far.
#[derive(Default)]
pub(super) struct Proved {
    /// By objective: the supremum of its score.
    scores: Vec<Limit>,
    /// By part: that it reaches what bounds it.
    parts: Vec<Formula>,
    /// By multiplier: that its inequality is tight.
    tight: Vec<Formula>,
}

/// A sum of inequalities `terms + constant <= 0`. Its summands are listed, so that they can be added by halves.
#[derive(Default)]
struct Combination {
    terms: IndexMap<Var, Vec<Fraction>>,
    constants: Vec<Fraction>,
    strict: bool,
}

fn total(summands: Vec<Fraction>) -> Fraction {
    summands.into_iter().tree_reduce(|a, b| &a + &b).unwrap_or_else(|| Fraction::integer(0))
}

/// The one literal of a bend, as `linear <= 0`, and whether it is strict.
fn inequality(bend: &Bend) -> Option<(Linear, bool)> {
    let term =
        |node: Node, factor: &Fraction| (node.var, if node.positive { factor.clone() } else { -factor }.to_rational());
    let (one, minus_one) = (Fraction::integer(1), Fraction::integer(-1));
    let (terms, constant, strict) = match (&bend.threshold, &bend.line, &bend.cap) {
        (Some(threshold), None, None) => (vec![term(bend.source, &one)], -&threshold.value, threshold.strict),
        (None, Some(line), None) => {
            let terms = vec![term(bend.source, &line.gain), term(bend.target, &minus_one)];
            (terms, line.offset.value.clone(), line.offset.strict)
        }
        (None, None, Some(cap)) => (vec![term(bend.target, &minus_one)], cap.value.clone(), cap.strict),
        _ => return None,
    };
    Some((Linear::new(terms, constant.to_rational()), strict))
}

impl Combination {
    fn add(&mut self, linear: &Linear, factor: &Fraction) {
        for (var, own) in linear.terms() {
            self.terms.entry(*var).or_default().push(&Fraction::from(own) * factor);
        }
        self.constants.push(&Fraction::from(&linear.constant) * factor);
    }
}

/// Whether a claimed optimum is both the bound that is proved and what a point scores.
fn is_optimal(best: &Best, objective: &Objective, bound: Option<&Limit>, scored: &Value) -> Checked<bool> {
    let Some(bound) = bound else {
        let infinity = if objective.maximise { "inf" } else { "-inf" };
        return Ok(best.value == infinity && !best.attained && scored.omega().is_positive());
    };
    let claimed = claimed_score(best, objective)?;
    Ok(*bound == claimed && scored.is_finite() && Fraction::from(&scored.real()) == claimed.value)
}

fn claimed_score(best: &Best, objective: &Objective) -> Checked<Limit> {
    let value = number(&best.value)?;
    Ok(Limit { value: if objective.maximise { value } else { -&value }, strict: !best.attained })
}

impl Checker<'_> {
    /// Checks each claim against the solution `values`, or against the approach.
    pub(super) fn check_optima(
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
            let bound = self.prove_bound(index, best, decoder, replay)?;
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
            require(is_optimal(best, objective, bound.as_ref(), &scored)?, || {
                format!("objective {} is not shown to be {}", index + 1, best.value)
            })?;
            self.proved.scores.extend(bound);
        }
        Ok(())
    }

    fn score(&self, objective: &Objective, point: &[Value]) -> Checked<Value> {
        Ok(Evaluator::new(&|var| point[var.index()].clone(), self.effort).value(&objective.score())?)
    }

    fn part_variable(&self, part: usize) -> Var {
        Var::new(self.model.variables() + part)
    }

    /// The bound on an objective's score that its claim proves; `None` if it offers no proof.
    fn prove_bound(&mut self, index: usize, best: &Best, decoder: &Decoder, replay: &Replay) -> Checked<Option<Limit>> {
        let parts = decoder.parts_of(index);
        // A step may assume only that the earlier objectives are at their optima.
        let cited = |step: Citation| replay.bend(step).filter(|_| replay.assumed(step).is_within(index, None));
        let require_each_part = |count: usize| {
            require(count == parts.len(), || format!("objective {} has {} parts", index + 1, parts.len()))
        };
        match (&best.parts[..], best.refutation, &best.tangents[..], &best.multipliers[..]) {
            ([], None, [], []) => Ok(None),
            ([], Some(step), [], []) => {
                let is_refuted = replay.bend(step).is_some_and(|bend| bend.is_false());
                require(is_refuted && replay.assumed(step).is_within(index, Some(index)), || {
                    format!("objective {} has no step that refutes a better value", index + 1)
                })?;
                self.proved.parts.resize(parts.end, true.into());
                claimed_score(best, &self.model.objectives[index]).map(Some)
            }
            (steps, None, [], []) => {
                require_each_part(steps.len())?;
                let mut sum = Limit { value: Fraction::integer(0), strict: false };
                for (part, &step) in parts.clone().zip(steps) {
                    let var = self.part_variable(part);
                    let bound = cited(step).and_then(|bend| bend.upper_bound_on(var));
                    let bound = bound.ok_or_else(|| reject(format!("part {} has no step that bounds it", part + 1)))?;
                    self.proved.parts.push(Formula::bound(var, Comparison::Ge, &bound.value.to_rational()));
                    sum = sum.plus(&bound);
                }
                Ok(Some(sum))
            }
            ([], None, tangents, multipliers) => {
                require_each_part(tangents.len())?;
                let mut combination = Combination::default();
                for (part, tangent) in parts.clone().zip(tangents) {
                    let tangent = decoder.linear(tangent)?;
                    combination.add(&tangent, &Fraction::integer(1));
                    self.check_tangent(part, tangent.into())?;
                }
                for (step, multiplier) in multipliers {
                    let multiplier = number(multiplier)?;
                    let usable = cited(*step).and_then(|bend| inequality(&bend)).filter(|_| multiplier.sign().is_gt());
                    let (excess, strict) =
                        usable.ok_or_else(|| reject(format!("step {step} cannot have this multiplier")))?;
                    combination.add(&excess, &-&multiplier);
                    combination.strict |= strict;
                    self.proved.tight.push(Formula::compare(&excess.into(), Comparison::Ge, &Term::default()));
                }
                // The score is at most the tangents, and subtracting what is not positive leaves that so.
                require(combination.terms.into_values().all(|summands| total(summands).sign().is_eq()), || {
                    format!("the multipliers of objective {} leave a variable over", index + 1)
                })?;
                Ok(Some(Limit { value: total(combination.constants), strict: combination.strict }))
            }
            _ => Err(reject(format!("objective {} mixes two kinds of proof", index + 1))),
        }
    }

    fn check_tangent(&mut self, part: usize, tangent: Term) -> Checked<()> {
        let compare = |comparison| Formula::compare(&self.parts[part], comparison, &tangent);
        let (exceeds, reaches) = (compare(Comparison::Gt), compare(Comparison::Ge));
        let is_below =
            exceeds.as_constant() == Some(false) || self.first_not_implied(&exceeds, [(0, false.into())])?.is_none();
        require(is_below, || format!("part {} can exceed its tangent", part + 1))?;
        self.proved.parts.push(reaches);
        Ok(())
    }

    /// What a given bend of this origin has to follow from.
    ///
    /// A sum of inequalities is tight only if each of them is. That is why, at an optimum, each part reaches its bound
    /// and each inequality with a multiplier is an equation.
    pub(super) fn premise(&self, origin: Origin, decoder: &Decoder) -> Formula {
        let meaning = |part| Formula::compare(&self.part_variable(part).into(), Comparison::Eq, &self.parts[part]);
        let scores = |objective: usize, comparison, score: &Limit| {
            let parts = decoder.parts_of(objective);
            let sum = Term::sum(parts.clone().map(|part| self.part_variable(part).into()));
            let bound = Formula::compare(&sum, comparison, &score.value.to_rational().into());
            Formula::and(parts.map(meaning).chain([bound]))
        };
        let known = match origin {
            Origin::Constraint(index) => Some(self.model.formula(index)),
            Origin::Part(part) => Some(meaning(part)),
            Origin::Best(part) => self.proved.parts.get(part).cloned(),
            Origin::Tight(multiplier) => self.proved.tight.get(multiplier).cloned(),
            Origin::Optimum(index) => self.proved.scores.get(index).map(|score| scores(index, Comparison::Ge, score)),
            Origin::Better(index) => self
                .proved
                .scores
                .get(index)
                .map(|score| scores(index, if score.strict { Comparison::Ge } else { Comparison::Gt }, score)),
        };
        known.unwrap_or_else(|| true.into())
    }
}

impl Assumed {
    /// Whether it is no more than that so many objectives are at their optima, and that `better` beats its claim.
    fn is_within(self, optima: usize, better: Option<usize>) -> bool {
        self.optima <= optima && self.better.is_none_or(|(first, last)| [Some(first), Some(last)] == [better; 2])
    }
}
