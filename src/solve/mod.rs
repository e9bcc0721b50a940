//! Solving a compiled model: a solution with its optima and ranges, or a conflict.

mod chains;
mod conflict;
mod eliminate;
mod engine;
mod explanation;
#[allow(dead_code)]
mod flow;
mod incremental;
mod lift;
mod optimise;
mod proof;
mod search;
mod shrink;
#[cfg(test)]
mod tests;

pub(crate) use conflict::Conflict;
use eliminate::Eliminator;
use engine::{Engine, Supremum};
pub(crate) use explanation::{Explanation, Link, Reason, Step};
pub(crate) use incremental::Incremental;
use lift::Lifter;
use optimise::Optimiser;
use proof::{Fact, Premise, Proof};

use crate::bend::{Bijunctive, Derivation, Node, Use};
use crate::compile::{Compiler, Program, Witness};
use crate::effort::{Effort, Limited, Stop};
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
}

/// What is asked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub(crate) strategy: Strategy,
    pub(crate) ranges: bool,
    /// Whether to search where the model is outside the class.
    pub(crate) search: bool,
    /// Whether to keep what proves the optima.
    pub(crate) certify: bool,
    /// The variables whose bounds are to be explained.
    pub(crate) why: Vec<Var>,
    /// Steps of lifting in place of the usual budget.
    pub(crate) budget: Option<u64>,
}

/// The best that one objective can do, after those before it.
#[derive(Clone, Debug)]
pub(crate) struct Optimum {
    /// The supremum of the objective's score: strict if it is not attained, and `None` if there is none.
    pub(crate) score: Option<Bound>,
    /// In a certified solution: for each part, the step that bounds it.
    pub(crate) steps: Vec<Use>,
}

/// A variable's range, and the reasons for its lower and its upper end.
#[derive(Debug)]
pub(crate) struct BoundExplanation {
    pub(crate) var: Var,
    pub(crate) range: Interval,
    pub(crate) explanations: [Option<Explanation>; 2],
}

#[derive(Debug, Default)]
pub(crate) struct Solution {
    pub(crate) values: Vec<Rational>,
    /// Up to the first that is not attained.
    pub(crate) optima: Vec<Optimum>,
    pub(crate) ranges: Option<Vec<Interval>>,
    pub(crate) explained: Vec<BoundExplanation>,
    /// If it is certified: what the optima's steps refer to.
    pub(crate) derivation: Option<Derivation<Origin>>,
    /// If the last optimum is not attained: a solution with δ and ω that comes as close as one likes.
    pub(crate) approach: Option<Vec<Value>>,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    Solved(Solution),
    /// With the engine's refutation, unless search found the answer. The conflict is not yet minimal.
    Refuted(Conflict),
    /// The program tells which constraints are not median-closed.
    Refused,
    /// This objective is outside the class: the witness shows it, or else it is a sum whose parts compete.
    HardObjective(usize, Option<Witness>),
    /// Search gave up, after it had found these values.
    Interrupted(Stop, Vec<Rational>),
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
    /// The program's bends, back again.
    pub(crate) clauses: Bijunctive,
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

/// Holds a solution against the formulas as they are written.
fn confirm(model: &Model, values: &[Rational], effort: &Effort) -> Limited<()> {
    match model.broken_by(&|var| values[var.index()].clone().into(), effort)? {
        None => Ok(()),
        Some(index) => Err(Stop::Internal(format!("the solution found breaks {}", model.title(index)))),
    }
}

impl Job<'_> {
    /// Solves the model, whose bends are `clauses`. A solution has been checked against the model.
    pub(crate) fn run(&mut self, clauses: Bijunctive, effort: &Effort) -> Limited<Report> {
        let mut report = match self.program.is_tractable() {
            true => self.without_search(clauses, effort)?,
            false => Report { outcome: Outcome::Refused, engine: "", counters: Vec::new(), clauses },
        };
        if self.request.search && matches!(report.outcome, Outcome::Refused | Outcome::HardObjective(..)) {
            let outcome = search::search(self, &report.clauses, effort)?;
            report = Report { outcome, engine: "search", counters: Vec::new(), clauses: report.clauses };
        }
        match &report.outcome {
            Outcome::Solved(solution) => confirm(self.model, &solution.values, effort)?,
            Outcome::Interrupted(_, values) => confirm(self.model, values, &Effort::default())?,
            _ => {}
        }
        Ok(report)
    }

    fn without_search(&mut self, mut clauses: Bijunctive, effort: &Effort) -> Limited<Report> {
        let (variables, extent) = (self.model.variables(), clauses.extent());
        if self.request.strategy != Strategy::Elimination {
            let mut lifter = Lifter::default();
            lifter.extend(variables, clauses);
            // Each range and each objective is a solve of its own, at worst.
            let tasks = 1 + self.model.objectives.len() + if self.request.ranges { variables } else { 0 };
            let budget = self.request.budget.unwrap_or_else(|| lifter.budget().saturating_mul(tasks as u64));
            let allowance =
                effort.limited("lifting", if self.request.strategy == Strategy::Auto { budget } else { u64::MAX });
            let report = self.with(&mut lifter, "lift", &allowance);
            if !allowance.is_spent() {
                return report;
            }
            clauses = lifter.take().0;
            clauses.truncate(extent);
        }
        let mut eliminator = Eliminator::new(true);
        eliminator.extend(variables, clauses);
        self.with(&mut eliminator, "elimination", effort)
    }

    fn with(&mut self, engine: &mut dyn Engine, name: &'static str, effort: &Effort) -> Limited<Report> {
        let extent = engine.clauses().extent();
        let solved = match engine.solve(effort)? {
            None => Ok(self.answer(engine, effort)?),
            Some(refutation) => Err(refutation),
        };
        let (counters, (mut clauses, proof)) = (engine.counters(), engine.take());
        clauses.truncate(extent);
        let outcome = solved
            .unwrap_or_else(|fact| Outcome::Refuted(Conflict::under(derive(&proof, &clauses, self.program, fact).0)));
        Ok(Report { outcome, engine: name, counters, clauses })
    }

    /// All that is asked of a model that the engine has solved.
    fn answer(&mut self, engine: &mut dyn Engine, effort: &Effort) -> Limited<Outcome> {
        let mut solution = Solution { values: engine.rationals(self.model.variables()), ..Solution::default() };
        if self.request.ranges {
            solution.ranges = Some(engine.suprema(effort)?.chunks(2).map(|pair| range(&pair[1], &pair[0])).collect());
        }
        for &var in &self.request.why {
            let (below, above) =
                (engine.supremum(Node::new(var, false), effort)?, engine.supremum(Node::new(var, true), effort)?);
            let tell = |supremum: &Supremum| {
                let Some((_, fact)) = supremum else { return Ok(None) };
                let (derivation, goal) = derive(engine.proof(), engine.clauses(), self.program, fact.mirror());
                Explanation::of(&derivation, goal, effort).map(Some)
            };
            solution.explained.push(BoundExplanation {
                var,
                range: range(&below, &above),
                explanations: [tell(&below)?, tell(&above)?],
            });
        }
        Optimiser::new(self, engine, effort).run(solution)
    }
}
