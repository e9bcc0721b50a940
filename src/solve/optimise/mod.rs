//! Objectives, taken in order. [`kind`] lists the methods that suit each, and the first that succeeds gives the optimum.
//!
//! Invariant: between two objectives the engine is solved, and its formula has exactly the solutions that are optimal
//! for the objectives so far. Each part of each objective has a variable after the model's own, used or not.

mod kind;
mod level;
mod parts;
mod sum;
#[cfg(test)]
mod tests;

use kind::Method;
pub use kind::ObjectiveKind;

use super::engine::Engine;
use super::proof::{Fact, Premise};
use super::{Job, Outcome, Solution, owner};
use crate::bend::{Bijunctive, Derivation, Extent, Use};
use crate::compile::Witness;
use crate::effort::{Effort, Limited};
use crate::logic::{Linear, Term, Var};
use crate::model::{Objective, Origin};
use crate::number::{Bound, Rational, Value};

/// The best that one objective can do, after those before it.
#[derive(Clone, Debug)]
pub(crate) struct Optimum {
    /// The supremum of the objective's score: strict if it is not attained, and `None` if there is none.
    pub(crate) score: Option<Bound>,
    /// In a certified solution, if there is a supremum: why no solution scores more.
    pub(crate) proof: Option<BoundProof>,
}

/// Why no solution scores more than an optimum. Its steps are those of the solution's derivation.
#[derive(Clone, Debug)]
pub(crate) enum BoundProof {
    /// For each part, the step that bounds it.
    Parts(Vec<Use>),
    /// The step that refutes a better score.
    Refutation(Use),
    /// For each part a linear term that it never exceeds. These steps times their multipliers bound the sum of those.
    Multipliers { tangents: Vec<Linear>, steps: Vec<(Use, Rational)> },
}

impl Optimum {
    pub(crate) fn unproved(score: Option<Bound>) -> Self {
        Optimum { score, proof: None }
    }

    pub(crate) fn is_attained(&self) -> bool {
        self.score.as_ref().is_some_and(|score| !score.is_strict())
    }
}

/// An objective, and its place among the model's.
struct Goal<'a> {
    index: usize,
    objective: &'a Objective,
    /// Their sum is the score.
    parts: Vec<Term>,
    /// The number of parts of the objectives before it.
    first_part: usize,
}

pub(super) struct Optimiser<'a, 'j> {
    job: &'a mut Job<'j>,
    engine: &'a mut dyn Engine,
    effort: &'a Effort,
    /// A solution of the engine's formula, with a value for each variable that is in use.
    point: Vec<Rational>,
    /// If the latest optimum is not attained: a solution with δ and ω that comes as close as one likes.
    approach: Option<Vec<Value>>,
    /// Where each run of bends beyond the program's ends, and what it comes from.
    origins: Vec<(Extent, Origin)>,
    /// If the optima are certified: the steps that their proofs cite.
    derivation: Option<Derivation<Origin>>,
    /// The multipliers of the objectives so far.
    multipliers: usize,
    /// Why the current objective's parts are outside the class, if that has been found.
    witness: Option<Witness>,
    counters: Counters,
}

#[derive(Default)]
struct Counters {
    float_pivots: u64,
    exact_pivots: u64,
    /// The engine's solves for a level.
    probes: u64,
}

impl<'a, 'j> Optimiser<'a, 'j> {
    pub(super) fn new(job: &'a mut Job<'j>, engine: &'a mut dyn Engine, effort: &'a Effort) -> Self {
        let derivation = job.request.certify.then(|| Derivation(Vec::new()));
        let (point, approach, origins, witness, counters) = Default::default();
        Optimiser { job, engine, effort, point, approach, origins, derivation, multipliers: 0, witness, counters }
    }

    /// Improves a solution, which is the engine's point.
    pub(super) fn run(mut self, mut solution: Solution) -> Limited<Outcome> {
        let (model, mut first_part) = (self.job.model, 0);
        self.point = std::mem::take(&mut solution.values);
        for (index, objective) in model.objectives.iter().enumerate() {
            let goal = Goal { index, objective, parts: objective.parts(), first_part };
            first_part += goal.parts.len();
            let Some(optimum) = self.optimise(&goal)? else { return Ok(Outcome::HardObjective(index, self.witness)) };
            let is_attained = optimum.is_attained();
            solution.optima.push(optimum);
            if !is_attained {
                break;
            }
        }
        self.point.truncate(model.variables());
        solution.values = self.point;
        if let Some(mut approach) = self.approach {
            approach.truncate(model.variables());
            solution.approach = Some(approach);
        }
        solution.derivation = self.derivation;
        let Counters { float_pivots, exact_pivots, probes } = self.counters;
        let counters = [("pivots", float_pivots + exact_pivots), ("exact_pivots", exact_pivots), ("probes", probes)];
        solution.counters.extend(counters.into_iter().filter(|(_, count)| *count > 0));
        Ok(Outcome::Solved(solution))
    }

    /// Whether anything will be asked of the optima of this objective, so that the engine has to be confined to them.
    fn is_followed(&self, goal: &Goal) -> bool {
        goal.index + 1 < self.job.model.objectives.len() || self.job.request.optimal_ranges
    }

    fn optimise(&mut self, goal: &Goal) -> Limited<Option<Optimum>> {
        self.witness = None;
        for method in Method::in_order(goal, self.engine.clauses()) {
            let (origins, variables) = (self.origins.len(), self.point.len());
            self.engine.push();
            let result = match method {
                Method::Parts => self.by_parts(goal),
                Method::Levels => self.by_levels(goal),
                Method::Simplex => self.by_simplex(goal),
            };
            if let Ok(Some(_)) = result {
                self.engine.keep();
                return result;
            }
            self.engine.pop();
            result?;
            self.origins.truncate(origins);
            self.point.resize(self.part_variable(goal, goal.parts.len()).index(), Rational::ZERO);
            self.engine.extend(self.point.len(), Bijunctive::default());
            self.engine.adopt(&self.point);
            self.point.truncate(variables);
        }
        Ok(None)
    }

    fn part_variable(&self, goal: &Goal, part: usize) -> Var {
        Var::new(self.job.model.variables() + goal.first_part + part)
    }

    /// Notes that the bends which `more` has gained come from `origin`.
    fn note(&mut self, more: &Bijunctive, origin: Origin) {
        self.origins.push((self.engine.clauses().extent() + more.extent(), origin));
    }

    fn origin(&self, premise: Premise) -> Origin {
        match owner(self.job.program, premise) {
            constraint if constraint < self.job.program.len() => Origin::Constraint(constraint),
            _ => self.origins[self.origins.partition_point(|(end, _)| premise.is_past(*end))].1,
        }
    }

    /// If the optima are certified: adds the steps that derive these facts, and returns those of the facts themselves.
    fn derive(&mut self, facts: &[Fact]) -> Option<Vec<Use>> {
        self.derivation.as_ref()?;
        let (steps, goals) =
            self.engine.proof().derivation(self.engine.clauses(), facts, |premise| self.origin(premise));
        Some(self.derivation.as_mut()?.append(steps, goals))
    }

    /// Ends with an optimum that `approach` comes arbitrarily close to.
    fn approach(&mut self, approach: Vec<Value>) {
        if approach.iter().all(Value::is_finite) {
            let bound = self.engine.clauses().delta_bound(approach.len(), |var| approach[var.index()].clone());
            let delta = Value::delta_below(bound);
            self.point = approach.iter().map(|value| value.at(&delta)).collect();
        }
        self.approach = Some(approach);
    }
}

/// The point that lies from `start` as far and in the same direction as `far` lies at infinity.
///
/// ω counts as a multiple of every integer, so it has integers wherever `start` has.
fn along_ray(start: &[Rational], far: &[Value]) -> Vec<Value> {
    start.iter().zip(far).map(|(start, far)| Value::new(far.omega(), start.clone(), Rational::ZERO)).collect()
}

/// The supremum of the score, given the least cost.
fn score_of(cost: &Value) -> Option<Bound> {
    cost.is_finite().then(|| Bound::of(&-cost))
}
