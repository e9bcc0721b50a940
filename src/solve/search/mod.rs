//! Exact search, for models outside the class. Its time is not polynomial.
//!
//! Where every atom of the hard constraints has at most two variables, clause learning branches on those constraints
//! alone, and lifting keeps the rest. Otherwise the whole model goes to the general decision procedure.

mod theory;

use itertools::Itertools;
use theory::Bends;

use super::{BoundExplanation, Conflict, Job, Optimum, Outcome, Solution};
use crate::bend::Bijunctive;
use crate::compile::Judgement;
use crate::effort::{Effort, Limited, attempt};
use crate::logic::{Arithmetic, Comparison, Encoder, Formula, Interval, Lit, Simplex, SmtSolver, Var, flatten};
use crate::number::{Bound, Rational};

/// Solves the job's model, of which `clauses` is the tractable part.
pub(super) fn search(job: &mut Job, clauses: &Bijunctive, effort: &Effort) -> Limited<Outcome> {
    let (model, program) = (job.model, job.program);
    // Each objective gets a variable that may not exceed its score.
    let (mut upper_bounds, mut hard) =
        (Bijunctive::default(), program.hard.iter().map(|&index| model.formula(index)).collect_vec());
    for (index, objective) in model.objectives.iter().enumerate() {
        let below = Formula::compare(&Var::new(model.variables() + index).into(), Comparison::Le, &objective.score());
        let mut bends = Bijunctive::default();
        let few = objective.parts().len() == 1;
        match attempt(if few {
            job.compiler.within_domains(model, &below, &mut bends, effort)
        } else {
            Ok(Judgement::Undecided)
        })? {
            Some(Judgement::Closed) => upper_bounds.append(bends),
            _ => hard.push(below),
        }
    }
    let mut encoder = Encoder::new();
    for formula in &hard {
        encoder.assert(&flatten(formula, effort)?);
    }

    let refuted = |constraints| Outcome::Refuted(Conflict { constraints, minimal: false, refutation: None });
    if encoder.forms().all(|form| form.terms().len() <= 2) {
        let mut base = clauses.clone();
        base.append(upper_bounds);
        let mut solver =
            SmtSolver::over(encoder, Bends::new(program, model.variables() + model.objectives.len(), base));
        return Ok(explore(job, &mut solver, effort)?.unwrap_or_else(|| {
            let blamed = solver.theory().blamed.iter().filter(|&&constraint| constraint < program.len());
            refuted(blamed.chain(&program.hard).copied().sorted().collect())
        }));
    }
    let mut solver = SmtSolver::over(encoder, Simplex::default());
    solver.assert(&upper_bounds.formula(), effort)?;
    for index in (0..program.len()).filter(|index| program.hard.binary_search(index).is_err()) {
        solver.assert(&program.bends(clauses, index).formula(), effort)?;
    }
    Ok(explore(job, &mut solver, effort)?.unwrap_or_else(|| refuted((0..program.len()).collect())))
}

/// The outcome, unless there is no solution.
fn explore<T: Arithmetic>(job: &Job, solver: &mut SmtSolver<T>, effort: &Effort) -> Limited<Option<Outcome>> {
    if !solver.check(&[], effort)? {
        return Ok(None);
    }
    let variables = (0..job.model.variables()).map(Var::new).collect_vec();
    let solution = Solution { values: solver.point(&variables), ..Solution::default() };
    let mut explorer = Explorer { solver, variables, solution, effort };
    Ok(Some(match explorer.finish(job) {
        Ok(()) => Outcome::Solved(explorer.solution),
        Err(stop) => Outcome::Interrupted(stop, explorer.solution.values),
    }))
}

struct Explorer<'a, T> {
    solver: &'a mut SmtSolver<T>,
    variables: Vec<Var>,
    /// Its values are the best so far.
    solution: Solution,
    effort: &'a Effort,
}

impl<T: Arithmetic> Explorer<'_, T> {
    fn finish(&mut self, job: &Job) -> Limited<()> {
        let mut pins = Vec::new();
        for goal in (0..job.model.objectives.len()).map(|index| Var::new(job.model.variables() + index)) {
            let score = self.extreme(goal, true, &pins)?;
            self.solution.optima.push(Optimum::unproved(score.clone()));
            let Some(score) = score.filter(|score| !score.is_strict()) else { break };
            pins.push(self.literal(goal, Comparison::Ge, &score.value)?);
        }
        if job.request.ranges {
            self.solution.ranges = Some(self.variables.clone().into_iter().map(|var| self.range(var)).try_collect()?);
        }
        for &var in &job.request.why {
            let range = self.range(var)?;
            self.solution.explained.push(BoundExplanation { var, range, explanations: [None, None] });
        }
        Ok(())
    }

    fn literal(&mut self, var: Var, comparison: Comparison, value: &Rational) -> Limited<Lit> {
        self.solver.literal(&Formula::bound(var, comparison, value), self.effort)
    }

    fn range(&mut self, var: Var) -> Limited<Interval> {
        Ok(Interval { low: self.extreme(var, false, &[])?, high: self.extreme(var, true, &[])? })
    }

    /// A variable's supremum, or its infimum. Each round finds the best of one cube, and then asks for better.
    fn extreme(&mut self, var: Var, up: bool, pins: &[Lit]) -> Limited<Option<Bound>> {
        let (mut best, mut assumptions) = (None, pins.to_vec());
        while self.solver.improve(Some((var, up)), &assumptions, self.effort)? {
            let value = self.solver.value(var);
            if !value.is_finite() {
                return Ok(None);
            }
            if var.index() >= self.variables.len() {
                self.solution.values = self.solver.point(&self.variables);
            }
            let comparison = match (up, value.is_real()) {
                (true, true) => Comparison::Gt,
                (true, false) => Comparison::Ge,
                (false, true) => Comparison::Lt,
                (false, false) => Comparison::Le,
            };
            assumptions.truncate(pins.len());
            assumptions.push(self.literal(var, comparison, &value.real())?);
            best = Some(Bound::of(&value));
        }
        Ok(best)
    }
}
