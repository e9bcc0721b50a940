//! Solving a compiled model: a solution with its optima and ranges, or a conflict.

pub(crate) mod booleans;
mod chains;
mod confirm;
mod conflict;
mod convex;
mod eliminate;
mod eliminated;
mod engine;
mod engines;
mod explanation;
mod flow;
mod graph;
mod lift;
mod optimise;
mod prices;
mod proof;
mod search;
mod shrink;
#[cfg(test)]
mod tests;

pub(crate) use confirm::confirm;
pub(crate) use conflict::Conflict;
pub(crate) use convex::{LinearProgramme, Statement};
use eliminated::Ranger;
use engine::{Engine, Supremum};
pub(crate) use engines::Engines;
pub(crate) use explanation::{Explanation, Link, Reason, Step};
pub(crate) use graph::ConstraintGraph;
pub use optimise::ObjectiveKind;
use optimise::Optimiser;
pub(crate) use optimise::{BoundProof, Optimum};
pub(crate) use prices::Price;
use proof::{Fact, Premise, Proof};
pub(crate) use search::{Incumbent, Overload, Progress, Standing};

use crate::bend::{Bijunctive, Derivation, Node, Use};
use crate::compile::{Compiler, Program, Witness};
use crate::effort::{Effort, Limited, Stop, attempt};
use crate::logic::{Interval, Var};
use crate::model::{Model, Origin};
use crate::number::{Bound, Rational, Value};

/// Which engine solves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// Lifting within a polynomial budget, then elimination.
    #[default]
    Auto,
    Lift,
    Elimination,
    /// Neither: the engines have reached a limit on this model already.
    Search,
}

/// What is asked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub(crate) strategy: Strategy,
    pub(crate) ranges: bool,
    /// Whether to find the ranges over the optimal solutions, where that takes a single pass.
    pub(crate) optimal_ranges: bool,
    /// Whether to search where the model is outside the class.
    pub(crate) search: bool,
    /// Search may stop once the last objective is within this share of its proved bound.
    pub(crate) gap: Option<Rational>,
    /// Where search shows how far it has come.
    pub(crate) progress: Progress,
    /// Whether to keep what proves the optima.
    pub(crate) certify: bool,
    /// Whether to find what room in each constraint is worth.
    pub(crate) prices: bool,
    /// The variables whose bounds are to be explained.
    pub(crate) why: Vec<Var>,
    /// Steps of lifting in place of the usual budget.
    pub(crate) budget: Option<u64>,
}

/// A variable's range, and the reasons for its lower and its upper end.
#[derive(Debug)]
pub(crate) struct BoundExplanation {
    pub(crate) var: Var,
    pub(crate) range: Interval,
    pub(crate) explanations: [Option<Explanation>; 2],
}

/// How far the constraints of a relaxed model give way.
#[derive(Debug)]
pub(crate) struct Relaxation {
    /// The infimum of the sum of the amounts.
    pub(crate) total: Rational,
    pub(crate) attained: bool,
    /// The constraints that the solution breaks, ascending. Their amounts add up to the total.
    pub(crate) shares: Vec<Share>,
}

#[derive(Debug)]
pub(crate) struct Share {
    pub(crate) constraint: usize,
    /// It is zero at the limit of a strict comparison.
    pub(crate) amount: Rational,
}

#[derive(Debug, Default)]
pub(crate) struct Solution {
    pub(crate) values: Vec<Rational>,
    /// Up to the first that is not attained.
    pub(crate) optima: Vec<Optimum>,
    pub(crate) ranges: Option<Vec<Interval>>,
    /// Over the optimal solutions. `None` after search, and if an optimum is not attained.
    pub(crate) optimal_ranges: Option<Vec<Interval>>,
    pub(crate) explained: Vec<BoundExplanation>,
    /// If it is certified: what the optima's steps refer to.
    pub(crate) derivation: Option<Derivation<Origin>>,
    /// If the last optimum is not attained: a solution with δ and ω that comes as close as one likes.
    pub(crate) approach: Option<Vec<Value>>,
    /// If they were asked for, and the first objective has them.
    pub(crate) prices: Option<Vec<Price>>,
    /// If the model is relaxed. The first of the optima is then that of the total.
    pub(crate) relaxation: Option<Relaxation>,
    /// What optimising has done, for `--stats`.
    pub(crate) counters: Vec<(&'static str, u64)>,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    Solved(Solution),
    /// With the engine's refutation, unless search found the answer. The conflict is not yet minimal.
    Refuted(Conflict),
    /// The program tells which constraints are not median-closed.
    Refused,
    /// No method without search gives this objective's optimum. A witness shows that one of its parts, with a variable
    /// for its value, is not median-closed.
    HardObjective(usize, Option<Witness>),
    /// Search gave up, after it had found this solution.
    Interrupted(Stop, Incumbent),
    /// Search has stopped at a solution that is within the requested gap, and may not be optimal.
    WithinGap(Incumbent),
}

/// A model, and what compiling it has given.
pub(crate) struct Job<'a> {
    pub(crate) model: &'a Model,
    pub(crate) program: &'a Program,
    pub(crate) compiler: &'a mut Compiler,
    pub(crate) request: &'a Request,
}

pub(crate) struct Report {
    pub(crate) outcome: Outcome,
    /// What gave the answer: `lift`, `elimination` or `search`.
    pub(crate) engine: &'static str,
    pub(crate) counters: Vec<(&'static str, u64)>,
}

/// The constraint that a premise belongs to; past the last if none.
fn owner(program: &Program, premise: Premise) -> usize {
    program.ends().partition_point(|end| premise.is_past(*end))
}

/// The derivation of one fact from the constraints, and the step that is the fact.
fn derive(proof: &Proof, clauses: &Bijunctive, program: &Program, fact: Fact) -> (Derivation<Origin>, Use) {
    let (derivation, goals) = proof.derivation(clauses, &[fact], |premise| Origin::Constraint(owner(program, premise)));
    (derivation, goals[0])
}

/// The values between the suprema of a variable's negative and its positive node.
fn range(below: &Supremum, above: &Supremum) -> Interval {
    Interval {
        low: below.as_ref().map(|(value, _)| Bound::of(&-value)),
        high: above.as_ref().map(|(value, _)| Bound::of(value)),
    }
}

/// The conflict behind a fact without literals.
fn refutation(engine: &dyn Engine, program: &Program, fact: Fact) -> Conflict {
    Conflict::under(derive(engine.proof(), engine.clauses(), program, fact).0)
}

impl Job<'_> {
    /// Solves the model, whose bends the engines hold. A solution has been checked against the model.
    pub(crate) fn run(&mut self, engines: &mut Engines, effort: &Effort) -> Limited<Report> {
        let answered = match self.program.is_tractable() && self.request.strategy != Strategy::Search {
            // Where rounding finds no end, search may see that the equations allow no integers.
            true if self.request.search => attempt(self.without_search(engines, effort))?,
            true => Some(self.without_search(engines, effort)?),
            false => None,
        };
        let mut report = answered.unwrap_or(Report { outcome: Outcome::Refused, engine: "", counters: Vec::new() });
        if self.request.search && matches!(report.outcome, Outcome::Refused | Outcome::HardObjective(..)) {
            let (outcome, counters) = search::search(self, engines.clauses(), effort)?;
            report = Report { outcome, engine: "search", counters: counters.named() };
        }
        match &mut report.outcome {
            Outcome::Solved(solution) => {
                Ranger::new(self.model, engines.clauses()).complete(solution, effort)?;
                confirm(self.model, &solution.values, effort)?;
                report.counters.append(&mut solution.counters);
                if self.request.prices {
                    solution.prices = self.prices(solution, engines.clauses(), effort)?;
                }
            }
            Outcome::Interrupted(_, best) | Outcome::WithinGap(best) => {
                self.model.complete(&mut best.values);
                confirm(self.model, &best.values, &Effort::default())?;
            }
            _ => {}
        }
        Ok(report)
    }

    fn without_search(&mut self, engines: &mut Engines, effort: &Effort) -> Limited<Report> {
        let (request, variables) = (self.request, self.model.variables());
        // Each range and each objective is a solve of its own, at worst.
        let solves =
            1 + self.model.objectives.len() + if request.ranges || request.optimal_ranges { variables } else { 0 };
        let lifted = engines.lift(request, solves, effort, |lifter, effort| {
            let outcome = match lifter.solve(effort)? {
                Some(fact) => Outcome::Refuted(refutation(lifter, self.program, fact)),
                None => lifter.explore(|lifter| self.answer(lifter, effort))?,
            };
            Ok(Report { outcome, engine: "lift", counters: lifter.counters() })
        })?;
        if let Some(report) = lifted {
            return Ok(report);
        }
        let mut eliminator = engines.eliminator(variables);
        let outcome = match eliminator.solve(effort)? {
            Some(fact) => Outcome::Refuted(refutation(&eliminator, self.program, fact)),
            None => self.answer(&mut eliminator, effort)?,
        };
        Ok(Report { outcome, engine: "elimination", counters: eliminator.counters() })
    }

    /// All that is asked of a model that the engine has solved.
    fn answer(&mut self, engine: &mut dyn Engine, effort: &Effort) -> Limited<Outcome> {
        let mut solution = Solution { values: engine.rationals(self.model.variables()), ..Solution::default() };
        if self.request.ranges {
            solution.ranges = Some(self.ranges(engine, effort)?);
        }
        for &var in &self.request.why {
            let (below, above) =
                (engine.supremum(Node::new(var, false), effort)?, engine.supremum(Node::new(var, true), effort)?);
            let explain = |supremum: &Supremum| {
                let Some((_, fact)) = supremum else { return Ok(None) };
                let (derivation, goal) = derive(engine.proof(), engine.clauses(), self.program, fact.mirror());
                Explanation::of(self.model, &derivation, goal, effort).map(Some)
            };
            solution.explained.push(BoundExplanation {
                var,
                range: range(&below, &above),
                explanations: [explain(&below)?, explain(&above)?],
            });
        }
        let mut outcome = Optimiser::new(self, engine, effort).run(solution)?;
        // Once every optimum is attained, the engine's solutions are exactly the optimal ones.
        if let Outcome::Solved(solution) = &mut outcome
            && self.request.optimal_ranges
            && solution.optima.iter().all(|optimum| optimum.score.as_ref().is_some_and(|score| !score.is_strict()))
        {
            let mut ranges = self.ranges(engine, effort)?;
            Ranger::new(self.model, engine.clauses()).complete_ranges(&mut ranges, effort)?;
            solution.optimal_ranges = Some(ranges);
        }
        Ok(outcome)
    }

    /// Each variable's range over the engine's solutions.
    fn ranges(&self, engine: &mut dyn Engine, effort: &Effort) -> Limited<Vec<Interval>> {
        let suprema = engine.suprema(effort)?;
        Ok(suprema.chunks(2).take(self.model.variables()).map(|pair| range(&pair[1], &pair[0])).collect())
    }
}
