//! One solve: from [`Options`] to a request of the pipeline, and from its report to an [`Outcome`].

use std::sync::Arc;

use super::identity::Lineage;
use super::solution::Found;
use super::{Conflict, Options, Outcome, Refusal, Solution, Table};
use crate::effort::{Canceller, Effort, Stop, within_time};
use crate::error::Error;
use crate::pipeline::Pipeline;
use crate::read::Outputs;
use crate::solve::{self, Incumbent, Request};
use crate::write::certificate;

/// A solve, and what it needs of the caller's model beside the pipeline.
pub(super) struct Solve<'a> {
    pub(super) options: &'a Options,
    pub(super) outputs: Option<Arc<Outputs>>,
    pub(super) lineage: Lineage,
    pub(super) variables: usize,
}

impl Solve<'_> {
    fn request(&self) -> Request {
        Request {
            why: self.options.why.iter().map(|variable| variable.var).collect(),
            optimal_ranges: self.outputs.as_deref().is_some_and(Outputs::may_ask_for_ranges),
            ..self.options.request.clone()
        }
    }

    /// Giving up is an outcome. Only what is wrong with the model or the options is an error.
    pub(super) fn run(self, pipeline: &mut Pipeline, canceller: &Canceller) -> Result<Outcome<Solution>, Error> {
        let effort = Effort::unlimited(canceller);
        let (result, expired) =
            within_time(self.options.time_limit, &effort, |timed| self.outcome(pipeline, timed, &effort));
        let named = |stop: Stop| match stop {
            Stop::Cancelled if expired => Stop::Limit("the time limit has passed".into()),
            // One cancellation stops one call.
            Stop::Cancelled => {
                canceller.reset();
                Stop::Cancelled
            }
            stop => stop,
        };
        match result {
            Ok(Outcome::Interrupted(best, stop)) => Ok(Outcome::Interrupted(best, named(stop))),
            Ok(outcome) => Ok(outcome),
            Err(error) => error.stop().cloned().map(|stop| Outcome::GaveUp(named(stop))).ok_or(error),
        }
    }

    /// Once the answer is known, putting it into words is `untimed`.
    fn outcome(&self, pipeline: &mut Pipeline, timed: &Effort, untimed: &Effort) -> Result<Outcome<Solution>, Error> {
        untimed.spend(0)?;
        let request = self.request();
        let outcome = pipeline.solve(&request, timed)?.outcome;
        let certificate = request.certify.then(|| pipeline.certificate(&outcome)).flatten().map(certificate::text);
        Ok(match outcome {
            solve::Outcome::Solved(solution) => {
                let tables = self.tables(pipeline, &solution, &request, timed)?;
                Outcome::Solved(self.solution(Found { tables, certificate, ..found(pipeline, solution) }))
            }
            solve::Outcome::WithinGap(best) => Outcome::Solved(self.incumbent(pipeline, best)),
            solve::Outcome::Interrupted(stop, best) => Outcome::Interrupted(self.incumbent(pipeline, best), stop),
            solve::Outcome::Refuted(found) => {
                let mut conflict = Conflict::new(found, pipeline, untimed)?;
                conflict.certificate = certificate;
                Outcome::Refuted(conflict)
            }
            solve::Outcome::Refused => Outcome::Refused(Refusal::of_constraint(pipeline)),
            solve::Outcome::HardObjective(index, _) => Outcome::Refused(Refusal::of_objective(index)),
        })
    }

    fn tables(
        &self,
        pipeline: &Pipeline,
        solution: &solve::Solution,
        request: &Request,
        effort: &Effort,
    ) -> Result<Vec<Table>, Error> {
        let Some(outputs) = &self.outputs else { return Ok(Vec::new()) };
        Ok(pipeline.outputs(outputs, solution, request, effort)?.into_iter().map(Table).collect())
    }

    fn incumbent(&self, pipeline: &Pipeline, best: Incumbent) -> Solution {
        let outputs = self.outputs.as_ref().and_then(|outputs| pipeline.outputs_so_far(outputs, &best));
        let tables = outputs.into_iter().flatten().map(Table).collect();
        let point = solve::Solution { values: best.values.clone(), ..solve::Solution::default() };
        self.solution(Found { tables, incumbent: Some(best), ..found(pipeline, point) })
    }

    fn solution(&self, found: Found) -> Solution {
        Solution::new(found, self.lineage.clone(), self.variables)
    }
}

fn found(pipeline: &Pipeline, solution: solve::Solution) -> Found {
    let model = pipeline.shared_model();
    Found { model, solution, incumbent: None, tables: Vec::new(), certificate: None }
}
