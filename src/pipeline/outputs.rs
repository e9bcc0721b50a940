//! Evaluating a model's outputs, with the ranges of terms over all its optimal solutions.
//!
//! The ranges of all variables come from one pass at the end of the solve. Any other term takes a solve of its own, as
//! one more objective after the model's.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Pipeline;
use crate::compile::Compiler;
use crate::effort::{Effort, Stop, deeper};
use crate::error::{Diagnostic, Error, Fallible};
use crate::logic::{Comparison, Formula, Interval, KinkShape, Linear, Term, Var};
use crate::model::Objective;
use crate::number::{Bound, Rational, Value};
use crate::output::Output;
use crate::read::Outputs;
use crate::solve::{Incumbent, Outcome, Request, Solution};
use crate::source::Span;

/// The optimal solutions of a model.
struct Optima<'a> {
    /// Of the model, with only the objectives that are still to be kept. Made when it is first needed.
    face: Option<Pipeline>,
    solved: &'a Pipeline,
    solution: &'a Solution,
    request: Request,
    effort: &'a Effort,
    known: FxHashMap<Linear, Option<Rational>>,
}

impl Pipeline {
    /// The tables of the model's outputs at a solution, which this request has given.
    ///
    /// `lowest` and `highest` are much quicker if the request had [`Request::optimal_ranges`] set.
    pub(crate) fn outputs(
        &self,
        outputs: &Outputs,
        solution: &Solution,
        request: &Request,
        effort: &Effort,
    ) -> Result<Vec<Output>, Error> {
        let request = Request { strategy: request.strategy, search: request.search, ..Request::default() };
        let mut optima = Optima { face: None, solved: self, solution, request, effort, known: FxHashMap::default() };
        outputs.evaluate(self.model.declarations_only(), &solution.values, &mut |term| optima.supremum(term), effort)
    }

    /// The tables at a solution that may not be optimal. The ranges over the optimal solutions are not known, so there
    /// are none if the outputs may ask for those.
    pub(crate) fn outputs_so_far(&self, outputs: &Outputs, best: &Incumbent) -> Option<Vec<Output>> {
        if outputs.may_ask_for_ranges() {
            return None;
        }
        let point = Solution { values: best.values.clone(), ..Solution::default() };
        self.outputs(outputs, &point, &Request::default(), &Effort::default()).ok()
    }
}

/// The supremum of `factor` times a value in the range.
fn scaled_supremum(range: &Interval, factor: &Rational) -> Option<Rational> {
    let end = if factor.is_positive() { &range.high } else { &range.low };
    end.as_ref().map(|end| &end.value * factor)
}

impl Optima<'_> {
    fn supremum(&mut self, term: &Term) -> Fallible<Option<Rational>> {
        if let Some(linear) = term.as_linear() {
            return self.of_linear(linear);
        }
        // The supremum of a maximum is the greatest of those of its terms.
        if let [(kink, factor)] = term.kinks()
            && let KinkShape::Max(terms) = &kink.shape
            && factor.is_positive()
        {
            let rest = Term::from(term.linear.clone());
            let mut greatest = None;
            for part in terms {
                let part = &part.scaled(factor) + &rest;
                let Some(supremum) = deeper(|| self.supremum(&part))? else { return Ok(None) };
                greatest = greatest.max(Some(supremum));
            }
            return Ok(greatest);
        }
        match self.of_rising_function(term) {
            Some(supremum) => Ok(supremum.is_finite().then(|| supremum.real())),
            None => self.maximise(term.clone()),
        }
    }

    /// The supremum of a multiple of a rising function of one variable, such as working time, plus a constant.
    fn of_rising_function(&self, term: &Term) -> Option<Value> {
        let ([], [(kink, factor)]) = (term.linear.terms(), term.kinks()) else { return None };
        let KinkShape::Function(function, argument) = &kink.shape else { return None };
        let var = argument.as_var().filter(|_| function.is_rising)?;
        let range = &self.solution.optimal_ranges.as_ref()?[var.index()];
        let end = if factor.is_positive() {
            range.high.as_ref().map_or_else(Value::infinite, Bound::to_value)
        } else {
            range.low.as_ref().map_or_else(|| -&Value::infinite(), Bound::to_value)
        };
        Some(&(&function.table.value(&end) * factor) + &term.linear.constant.clone().into())
    }

    fn of_linear(&mut self, linear: &Linear) -> Fallible<Option<Rational>> {
        if let Some(ranges) = &self.solution.optimal_ranges {
            let range = |var: Var| &ranges[var.index()];
            let moving = linear.terms().iter().filter(|(var, _)| range(*var).as_point().is_none()).count();
            if moving <= 1 {
                let mut ends = linear.terms().iter().map(|(var, factor)| scaled_supremum(range(*var), factor));
                return Ok(ends.try_fold(linear.constant.clone(), |sum, end| Some(sum + end?)));
            }
        }
        if linear.terms().is_empty() {
            return Ok(Some(linear.constant.clone()));
        }
        if let Some(known) = self.known.get(linear) {
            return Ok(known.clone());
        }
        let supremum = self.maximise(linear.clone().into())?;
        self.known.insert(linear.clone(), supremum.clone());
        Ok(supremum)
    }

    /// The model with the objectives that are attained. Search would prove those again for each term, so there they
    /// become constraints.
    fn face(&self) -> Pipeline {
        let mut face = self.solved.fork(Compiler::for_solving(self.request.search));
        let attained =
            self.solution.optima.iter().map_while(|optimum| optimum.score.as_ref().filter(|score| !score.is_strict()));
        let scores: Vec<Rational> = attained.map(|score| score.value.clone()).collect();
        let model = face.edit();
        model.soft = None;
        model.objectives.truncate(scores.len());
        if self.request.search && self.solution.optimal_ranges.is_none() {
            for (objective, score) in std::mem::take(&mut model.objectives).into_iter().zip(scores) {
                let site = model.site(objective.span, None);
                model.add(Formula::compare(&objective.score(), Comparison::Ge, &score.into()), site, None);
            }
        }
        face
    }

    fn maximise(&mut self, term: Term) -> Fallible<Option<Rational>> {
        let mut face = self.face.take().unwrap_or_else(|| self.face());
        face.compile(self.effort)?;
        let place = face.model.objectives.len();
        let term = face.model.without_eliminated(&term, self.effort)?;
        face.edit().objectives.push(Objective { term, maximise: true, span: Span::NOWHERE });
        face.compiler.unfold_objective(Arc::make_mut(&mut face.model), place, self.effort)?;
        let outcome = face.solve(&self.request, self.effort)?.outcome;
        face.edit().objectives.pop();
        self.face = Some(face);
        match outcome {
            Outcome::Solved(solution) if solution.optima.len() > place => {
                Ok(solution.optima[place].score.as_ref().map(|score| score.value.clone()))
            }
            Outcome::Interrupted(stop, _) => Err(stop.into()),
            Outcome::Solved(_) | Outcome::Refuted(_) => {
                Err(Stop::Internal("the optimal solutions were not found again".into()).into())
            }
            _ => Err(Diagnostic::new("the range of this term cannot be found without search")
                .hint("take the range of each variable by itself, or use `mcsp run --search`")),
        }
    }
}
