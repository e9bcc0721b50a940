//! Answering a query.

use super::{Session, string};
use crate::effort::{Effort, Stop, within_time};
use crate::error::Fallible;
use crate::model::Objective;
use crate::number::{Bound, Rational};
use crate::pipeline::{Decision, Pipeline};
use crate::read::smt::Priority;
use crate::solve::{Conflict, Incumbent, Optimum, Outcome, Request, Strategy};

/// What the latest query found.
pub(super) enum Answer {
    None,
    Sat(Best),
    /// Without a conflict if the pipeline has it.
    Unsat(Option<Conflict>),
    /// With the reason, and the best solution so far if there is one.
    Unknown(String, Option<Best>),
}

/// A solution, and what is known of the optima.
#[derive(Default)]
pub(super) struct Best {
    /// `None` while the values are those of the pipeline's point.
    pub(super) values: Option<Vec<Rational>>,
    /// For the first objectives.
    pub(super) optima: Vec<Optimum>,
    /// For the next objective, if the work on it was cut short: a value that no solution betters.
    pub(super) bound: Option<Rational>,
}

impl Best {
    fn so_far(incumbent: Incumbent, objectives: &[Objective]) -> Best {
        let proved = incumbent.reached.iter().zip(objectives).take(incumbent.proved);
        let optima = proved.map(|(value, objective)| Optimum::unproved(Some(Bound::at(value * objective.sense()))));
        let bound = incumbent.standing.and_then(|standing| standing.bound);
        Best { optima: optima.collect(), values: Some(incumbent.values), bound }
    }
}

/// How solving has ended.
enum Ending {
    Sat(Best),
    Unsat(Option<Conflict>),
    Stopped(Stop, Best),
}

fn solve(pipeline: &mut Pipeline, objectives: &[Objective], effort: &Effort) -> Fallible<Ending> {
    let mut request = Request { search: true, ..Request::default() };
    pipeline.edit().objectives = objectives.to_vec();
    if objectives.is_empty() {
        match pipeline.decide(&request, effort) {
            Ok(Decision::Satisfiable) => return Ok(Ending::Sat(Best::default())),
            Ok(Decision::Unsatisfiable) => return Ok(Ending::Unsat(None)),
            Ok(Decision::Refused) => {}
            Err(diagnostic) if matches!(diagnostic.stop(), Some(Stop::Limit(_))) => request.strategy = Strategy::Search,
            Err(diagnostic) => return Err(diagnostic),
        }
    }
    Ok(match pipeline.solve(&request, effort)?.outcome {
        Outcome::Solved(solution) => {
            Ending::Sat(Best { values: Some(solution.values), optima: solution.optima, bound: None })
        }
        Outcome::Refuted(conflict) => Ending::Unsat(Some(conflict)),
        Outcome::Interrupted(stop, best) => Ending::Stopped(stop, Best::so_far(best, objectives)),
        _ => return Err(Stop::Internal("search refused a model".into()).into()),
    })
}

/// Optimises each objective by itself. The solution is that of the first.
fn solve_each(pipeline: &mut Pipeline, objectives: &[Objective], effort: &Effort) -> Fallible<Ending> {
    let (first, rest) = objectives.split_at(objectives.len().min(1));
    let mut best = match solve(pipeline, first, effort)? {
        Ending::Sat(best) => best,
        ending => return Ok(ending),
    };
    for objective in rest.chunks(1) {
        match solve(pipeline, objective, effort) {
            Ok(Ending::Sat(next)) => best.optima.extend(next.optima),
            Ok(Ending::Stopped(stop, _)) => return Ok(Ending::Stopped(stop, best)),
            Ok(Ending::Unsat(_)) => return Err(Stop::Internal("an objective has changed the verdict".into()).into()),
            Err(diagnostic) => return Ok(Ending::Stopped(diagnostic.stop().ok_or(diagnostic.clone())?.clone(), best)),
        }
    }
    Ok(Ending::Sat(best))
}

impl Session {
    /// Answers a `check-sat`.
    pub(super) fn check(&mut self, effort: &Effort) -> Fallible<&'static str> {
        let objectives: Vec<Objective> = self.script.objectives().into_iter().map(|(_, objective)| objective).collect();
        let (options, pipeline) = (&self.script.options, &mut self.script.stack);
        let (ending, expired) = within_time(options.timeout, effort, |effort| match options.priority {
            Priority::Lexicographic => solve(pipeline, &objectives, effort),
            Priority::Box => solve_each(pipeline, &objectives, effort),
        });
        let reason = |stop: Stop| match stop {
            Stop::Cancelled if expired => Ok(string("timeout")),
            Stop::Limit(limit) => Ok(string(&limit)),
            stop => Err(stop),
        };
        // More assertions cannot mend a conflict, but they may well break a solution.
        let is_complete = !self.script.incomplete;
        self.answered = self.script.revision;
        self.answer = match ending {
            Ok(Ending::Sat(best)) if is_complete => Answer::Sat(best),
            Ok(Ending::Sat(_)) => Answer::Unknown("incomplete".into(), None),
            Ok(Ending::Unsat(conflict)) => Answer::Unsat(conflict),
            Ok(Ending::Stopped(stop, best)) => Answer::Unknown(reason(stop)?, is_complete.then_some(best)),
            Err(diagnostic) => match diagnostic.stop() {
                Some(stop) => Answer::Unknown(reason(stop.clone())?, None),
                None => Answer::Unknown(string(&diagnostic.message()), None),
            },
        };
        Ok(match self.answer {
            Answer::Sat(_) => "sat",
            Answer::Unsat(_) => "unsat",
            Answer::Unknown(..) | Answer::None => "unknown",
        })
    }
}
