//! The least total amount by which labelled constraints must give way, and each one's share.

use std::sync::Arc;

use super::Pipeline;
use crate::compile::Compiler;
use crate::effort::{Effort, Limited};
use crate::error::Fallible;
use crate::logic::{Evaluator, Var};
use crate::model::Model;
use crate::number::Value;
use crate::solve::{Outcome, Relaxation, Report, Request, Share, Solution};

impl Pipeline {
    /// Solves a relaxed model.
    ///
    /// At the limit of a strict comparison the amount is zero, and yet the constraint is broken. If that happens, the
    /// strict constraints that need no amount are made hard again, and that answer stands if its total is the same.
    pub(super) fn solve_relaxed(&mut self, request: &Request, effort: &Effort) -> Fallible<Report> {
        let report = self.solve_and_measure(request, effort)?;
        let Outcome::Solved(Solution { relaxation: Some(first), .. }) = &report.outcome else { return Ok(report) };
        if !first.attained || first.shares.iter().all(|share| share.amount.is_positive()) {
            return Ok(report);
        }
        let mut stricter = Pipeline::new(hardened(&self.model, first), Compiler::for_solving(request.search));
        let mut second = stricter.solve_and_measure(request, effort)?;
        let Outcome::Solved(solution) = &mut second.outcome else { return Ok(report) };
        if !solution.relaxation.as_ref().is_some_and(|second| second.attained && second.total == first.total) {
            return Ok(report);
        }
        // Its proofs may rest on constraints that the relaxed model does not have.
        solution.derivation = None;
        *self = stricter;
        Ok(second)
    }

    fn solve_and_measure(&mut self, request: &Request, effort: &Effort) -> Fallible<Report> {
        let mut report = self.solve_as_it_stands(request, effort)?;
        if let Outcome::Solved(solution) = &mut report.outcome {
            solution.relaxation = measure(&self.model, solution, effort)?;
        }
        Ok(report)
    }
}

/// The model in which the strict constraints that have no positive share are hard again.
fn hardened(model: &Model, relaxation: &Relaxation) -> Arc<Model> {
    let mut hardened = model.clone();
    let mut giving = relaxation.shares.iter().filter(|share| share.amount.is_positive()).peekable();
    for soft in model.soft.as_deref().unwrap_or_default() {
        let gives_way = giving.next_if(|share| share.constraint == soft.constraint).is_some();
        if soft.is_strict && !gives_way {
            hardened.replace(soft.constraint, soft.formula.clone());
        }
    }
    hardened.into()
}

/// The shares at a solution; or if the least total is only approached, in the limit.
fn measure(model: &Model, solution: &Solution, effort: &Effort) -> Limited<Option<Relaxation>> {
    let Some(score) = solution.optima.first().and_then(|optimum| optimum.score.as_ref()) else { return Ok(None) };
    let approach = solution.approach.as_ref().filter(|_| score.is_strict());
    let point = |var: Var| match approach {
        Some(approach) => approach[var.index()].clone(),
        None => Value::from(solution.values[var.index()].clone()),
    };
    let (mut evaluator, mut shares) = (Evaluator::new(&point, effort), Vec::new());
    for soft in model.soft.as_deref().unwrap_or_default() {
        if !evaluator.holds(&soft.formula)? {
            let amount = evaluator.value(&soft.amount)?.real();
            shares.push(Share { constraint: soft.constraint, amount });
        }
    }
    Ok(Some(Relaxation { total: -&score.value, attained: !score.is_strict(), shares }))
}
