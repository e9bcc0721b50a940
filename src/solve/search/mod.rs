//! Exact search, for models outside the class. Its time is not polynomial.
//!
//! [`encode`] turns the model into a [`problem`]: clauses, guarded rows, bends and resources. [`load`] rounds that onto
//! a [`lattice`] of machine integers, where [`cdcl`] propagates bounds and learns clauses. Rounding only ever weakens,
//! so each conflict there is a true one. A full assignment goes to [`leaf`], which has the last word in exact numbers,
//! and [`optimise`] asks for better until there is none.

mod boxes;
mod cdcl;
mod divisibility;
mod encode;
mod exact;
mod lattice;
mod leaf;
mod load;
mod optimise;
mod problem;
mod progress;
mod relaxation;
mod shrink;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;

use encode::{Encoder, Selection};
use itertools::Itertools;
use optimise::{Advance, Search};
pub(crate) use progress::{Counters, Incumbent, Progress, Standing};
pub(crate) use shrink::{Overload, Shrinker};

use super::{BoundExplanation, Conflict, Job, Optimum, Outcome, Solution};
use crate::bend::Bijunctive;
use crate::effort::{Effort, Limited};
use crate::limits;
use crate::logic::{Comparison, Evaluator, Formula, Interval, Term, Var};
use crate::model::Times;
use crate::number::{Bound, Rational};

/// Solves the job's model, of which `clauses` is the tractable part.
pub(super) fn search(job: &Job, clauses: &Bijunctive, effort: &Effort) -> Limited<(Outcome, Counters)> {
    let constraints = (0..job.program.len()).collect_vec();
    let encoder = Encoder::of(
        job.model,
        job.program,
        clauses,
        &Selection { constraints: &constraints, spared: &Default::default() },
        effort,
    )?;
    let mut run =
        Run { job, effort, counters: Counters::default(), incumbent: None, times: OnceCell::new(), first_date: None };
    let outcome = match (run.answer(encoder), run.incumbent) {
        (Ok(Some(solution)), Some(best)) => Outcome::Solved(Solution { values: best.values, ..solution }),
        (Ok(None), Some(best)) => Outcome::WithinGap(best),
        (Ok(_), None) => Outcome::Refuted(Conflict::unproved(constraints)),
        (Err(stop), Some(best)) => Outcome::Interrupted(stop, best),
        (Err(stop), None) => return Err(stop),
    };
    Ok((outcome, run.counters))
}

/// Why one search is made.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    AnySolution,
    Objective(usize),
    /// For one end of a variable's range. Its solutions are of no interest.
    Range,
}

/// How one search ended.
enum End {
    /// The best score, or `None` if there is no goal or no solution.
    Exhausted(Option<Bound>),
    Unbounded,
    WithinGap,
}

/// The searches that one request takes.
struct Run<'a> {
    job: &'a Job<'a>,
    effort: &'a Effort,
    /// Of the searches that have ended.
    counters: Counters,
    incumbent: Option<Incumbent>,
    times: OnceCell<Times<'a>>,
    /// The incumbent's, if the objective in progress is a date.
    first_date: Option<Rational>,
}

impl Run<'_> {
    /// All that is asked but the values, which are the incumbent's. `None` if there is no solution, or the gap is met.
    fn answer(&mut self, encoder: Encoder) -> Limited<Option<Solution>> {
        let (model, request) = (self.job.model, self.job.request);
        let (mut solution, mut pins) = (Solution::default(), Vec::new());
        let wants_ranges = request.ranges || !request.why.is_empty();
        let mut encoder = Some(encoder);
        // The last search takes the encoder itself.
        let mut copy =
            |is_last: bool| if is_last { encoder.take() } else { encoder.clone() }.expect("it is taken last");
        if model.objectives.is_empty() {
            self.find_any(copy(!wants_ranges))?;
        }
        for (index, objective) in model.objectives.iter().enumerate() {
            let (mut encoder, goal) =
                (copy(!wants_ranges && index + 1 == model.objectives.len()), objective.score().flattened(self.effort)?);
            pins.iter().for_each(|pin| encoder.assert(pin));
            encoder.set_goal(&goal, self.effort)?;
            self.first_date = None;
            let score = match self.explore(encoder, Purpose::Objective(index))? {
                End::Exhausted(None) | End::WithinGap => return Ok(None),
                End::Exhausted(score) => score,
                End::Unbounded => None,
            };
            solution.optima.push(Optimum::unproved(score.clone()));
            let Some(score) = score.filter(|score| !score.is_strict()) else { break };
            self.incumbent.iter_mut().for_each(|incumbent| (incumbent.proved, incumbent.standing) = (index + 1, None));
            pins.push(Formula::compare(&goal, Comparison::Ge, &score.value.into()));
        }
        let Some(incumbent) = &mut self.incumbent else { return Ok(None) };
        incumbent.standing = None;
        if request.ranges {
            solution.ranges =
                Some((0..model.variables()).map(|index| self.range(copy(false), Var::new(index))).try_collect()?);
        }
        for &var in &request.why {
            let range = self.range(copy(false), var)?;
            solution.explained.push(BoundExplanation { var, range, explanations: [None, None] });
        }
        Ok(Some(solution))
    }

    fn range(&mut self, encoder: Encoder, var: Var) -> Limited<Interval> {
        let mut supremum = |mut encoder: Encoder, term: &Term| {
            encoder.set_goal(term, self.effort)?;
            Ok(if let End::Exhausted(score) = self.explore(encoder, Purpose::Range)? { score } else { None })
        };
        let low =
            supremum(encoder.clone(), &-&Term::from(var))?.map(|bound| Bound::lower(-&bound.value, bound.is_strict()));
        Ok(Interval { low, high: supremum(encoder, &var.into())? })
    }

    fn explore(&mut self, encoder: Encoder, purpose: Purpose) -> Limited<End> {
        self.explore_with(encoder, purpose, limits::SPLITS)
    }

    /// Gives up once an integer has been split more often than this.
    fn explore_with(&mut self, encoder: Encoder, purpose: Purpose, most_splits: usize) -> Limited<End> {
        let mut search = Search::new(encoder, self.effort)?;
        search.most_splits = most_splits;
        let end = self.follow(&mut search, purpose);
        self.show(&search);
        self.counters = self.counters.plus(search.solver.counters);
        end
    }

    /// Runs a search to its end, and keeps the incumbent up to date.
    fn follow(&mut self, search: &mut Search, purpose: Purpose) -> Limited<End> {
        let mut best = None;
        loop {
            let advance = search.advance();
            self.note_bound(search, purpose, best.as_ref());
            match advance? {
                Advance::Exhausted => return Ok(End::Exhausted(best)),
                Advance::Restart => {}
                Advance::Unbounded(values) => {
                    self.keep(values, purpose)?;
                    return Ok(End::Unbounded);
                }
                Advance::Solution(values, score) => {
                    self.keep(values, purpose)?;
                    let Some(score) = score else { return Ok(End::Exhausted(None)) };
                    best = Some(score);
                    self.note_bound(search, purpose, best.as_ref());
                }
            }
            self.show(search);
            if self.is_within_gap(purpose) {
                return Ok(End::WithinGap);
            }
        }
    }

    fn keep(&mut self, mut values: Vec<Rational>, purpose: Purpose) -> Limited<()> {
        let proved = match purpose {
            Purpose::AnySolution => 0,
            Purpose::Objective(index) => index,
            Purpose::Range => return Ok(()),
        };
        let model = self.job.model;
        values.truncate(model.variables());
        let (point, effort) = (|var: Var| values[var.index()].clone().into(), Effort::default());
        let mut evaluator = Evaluator::new(&point, &effort);
        let reached =
            model.objectives.iter().map(|objective| evaluator.value(&objective.term).map(|value| value.real()));
        let reached: Vec<Rational> = reached.try_collect()?;
        if let Purpose::Objective(index) = purpose {
            let times = self.times.get_or_init(|| Times::of(model));
            let is_date = times.is_date(&model.objectives[index].term, &reached[index]);
            self.first_date = is_date.then(|| times.earliest(&values).cloned()).flatten();
        }
        self.incumbent = Some(Incumbent { values, reached, proved, standing: None });
        Ok(())
    }

    /// Brings the incumbent's standing up to date. `best` is the score that solutions so far reach or approach.
    fn note_bound(&mut self, search: &Search, purpose: Purpose, best: Option<&Bound>) {
        let (Purpose::Objective(objective), Some(incumbent)) = (purpose, &mut self.incumbent) else { return };
        let (sense, value) = (self.job.model.objectives[objective].sense(), incumbent.reached[objective].clone());
        let known = best.map(|best| best.value.clone()).into_iter().chain([&value * &sense]);
        let bound = search.bound().map(|bound| known.fold(bound, Rational::max) * sense);
        incumbent.standing = Some(Standing { objective, value, bound, first_date: self.first_date.clone() });
    }

    /// Whether the last objective is as near to its bound as was asked. At no distance, the proof is run to its end.
    fn is_within_gap(&self, purpose: Purpose) -> bool {
        let gap = self.incumbent.as_ref().and_then(|incumbent| incumbent.standing.as_ref()?.gap());
        let is_last = matches!(purpose, Purpose::Objective(index) if index + 1 == self.job.model.objectives.len());
        is_last
            && gap.zip(self.job.request.gap.as_ref()).is_some_and(|(gap, wanted)| gap.is_positive() && gap <= *wanted)
    }

    fn show(&self, search: &Search) {
        let standing = self.incumbent.as_ref().and_then(|incumbent| incumbent.standing.clone());
        self.job.request.progress.show(standing, self.counters.plus(search.solver.counters));
    }
}
