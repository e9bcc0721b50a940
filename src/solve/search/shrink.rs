//! Makes a conflict that search has found minimal, and finds the tasks that overload its resources.
//!
//! Constraints are dropped in ever smaller runs, and a new search tells whether the rest still has no solution.

use itertools::Itertools;

use super::encode::{Encoder, Selection};
use super::load::node;
use super::optimise::{Advance, Search};
use crate::bend::{Bijunctive, Node};
use crate::compile::Program;
use crate::effort::{Effort, Limited, attempt};
use crate::logic::{Linear, Term};
use crate::model::{Model, Resource, Usage};
use crate::number::Rational;

/// The tasks that a resource of a conflict cannot serve together.
#[derive(Clone, Debug)]
pub(crate) struct Overload {
    /// The constraint that the resource is in.
    pub(crate) constraint: usize,
    pub(crate) capacity: Rational,
    pub(crate) tasks: Vec<Usage>,
    /// Where it is simply too much work for the time.
    pub(crate) window: Option<Window>,
}

/// The rest of the conflict keeps tasks between two times, and their demands times their durations add up to `work`.
#[derive(Clone, Debug)]
pub(crate) struct Window {
    pub(crate) from: Rational,
    pub(crate) to: Rational,
    pub(crate) work: Rational,
}

pub(crate) struct Shrinker<'a> {
    model: &'a Model,
    program: &'a Program,
    bends: &'a Bijunctive,
    budget: &'a Effort,
    /// Whether each search so far has run to its end.
    pub(crate) is_minimal: bool,
}

impl<'a> Shrinker<'a> {
    /// One search may take one part in this many of the budget.
    const SHARE: u64 = 4;

    pub(crate) fn new(model: &'a Model, program: &'a Program, bends: &'a Bijunctive, budget: &'a Effort) -> Self {
        Shrinker { model, program, bends, budget, is_minimal: true }
    }

    /// Drops the constraints that the others do not need, and returns the overloads of those that are left.
    pub(crate) fn run(&mut self, constraints: &mut Vec<usize>) -> Limited<Vec<Overload>> {
        constraints.sort_unstable();
        constraints.dedup();
        let nothing_spared = Default::default();
        self.delete(constraints, |this, kept| {
            this.is_refuted(&Selection { constraints: kept, spared: &nothing_spared })
        })?;
        let is_minimal = self.is_minimal;
        let fresh = self.budget.share(2);
        let overloads = Shrinker { budget: &fresh, ..*self }.overloads(constraints);
        self.is_minimal = is_minimal;
        overloads
    }

    /// Deletes items for as long as `suffices` accepts what is left, and the budget lasts.
    fn delete<T: Copy>(
        &mut self,
        items: &mut Vec<T>,
        suffices: impl Fn(&mut Self, &[T]) -> Limited<bool>,
    ) -> Limited<()> {
        let mut run = items.len();
        loop {
            run = run.min(items.len()).div_ceil(2);
            let mut end = items.len();
            while end > 0 {
                let start = end.saturating_sub(run);
                let others = [&items[..start], &items[end..]].concat();
                match attempt(suffices(self, &others))? {
                    Some(true) => *items = others,
                    Some(false) => {}
                    None => {
                        self.is_minimal = false;
                        return Ok(());
                    }
                }
                end = start;
            }
            if run <= 1 {
                return Ok(());
            }
        }
    }

    /// Whether search shows, within its share of the budget, that a selection has no solution.
    fn is_refuted(&mut self, selection: &Selection) -> Limited<bool> {
        let effort = self.budget.share(Self::SHARE);
        let decide = || {
            let mut search =
                Search::new(Encoder::of(self.model, self.program, self.bends, selection, &effort)?, &effort)?;
            loop {
                match search.advance()? {
                    Advance::Restart => {}
                    end => return Ok(matches!(end, Advance::Exhausted)),
                }
            }
        };
        let verdict = attempt(decide())?;
        self.is_minimal &= verdict.is_some();
        if verdict != Some(true) {
            self.budget.spend(effort.spent() as usize)?;
        } else {
            // What has been shown is kept, and the next search finds the budget spent.
            self.budget.spend(0)?;
            _ = self.budget.spend(effort.spent() as usize);
        }
        Ok(verdict == Some(true))
    }

    fn overloads(&mut self, constraints: &[usize]) -> Limited<Vec<Overload>> {
        let model = self.model;
        let of = |&constraint: &usize| {
            model.resources_in(constraint).into_iter().map(move |resource| (constraint, resource))
        };
        let resources = constraints.iter().flat_map(of).collect_vec();
        let places =
            |resource: &'a Resource| (0..resource.usages.len()).map(|place| (resource.formula.address(), place));
        let all = resources.iter().flat_map(|(_, resource)| places(resource)).collect_vec();
        let without = |kept: &[(usize, usize)]| all.iter().copied().filter(|task| !kept.contains(task)).collect();
        let mut needed = all.clone();
        self.delete(&mut needed, |this, kept| this.is_refuted(&Selection { constraints, spared: &without(kept) }))?;

        let mut overloads = Vec::new();
        for (constraint, resource) in resources {
            let kept = places(resource).filter(|task| needed.contains(task));
            let tasks = kept.map(|(_, place)| resource.usages[place].clone()).collect_vec();
            if !tasks.is_empty() {
                let window = attempt(self.window(&Selection { constraints, spared: &without(&[]) }, &tasks))?.flatten();
                let window = window.filter(|window| window.work > (&window.to - &window.from) * &resource.capacity);
                overloads.push(Overload { constraint, capacity: resource.capacity.clone(), tasks, window });
            }
        }
        Ok(overloads)
    }

    /// The window of tasks of fixed lengths, by the bounds that propagation gives them.
    fn window(&self, selection: &Selection, tasks: &[Usage]) -> Limited<Option<Window>> {
        let effort = self.budget.share(Self::SHARE);
        let search = Search::new(Encoder::of(self.model, self.program, self.bends, selection, &effort)?, &effort)?;
        let latest = |term: &Term| {
            let linear: &Linear = term.as_linear()?;
            linear.terms().iter().try_fold(linear.constant.clone(), |sum, (var, factor)| {
                let upper = search.solver.trail.upper(node(Node::new(*var, factor.is_positive())));
                (upper < search.reach()).then(|| sum + search.loader.lattice.ceiling(upper) * factor.abs())
            })
        };
        let window = |task: &Usage| {
            let work = (&task.finish - &task.start).as_constant()? * &task.demand;
            Some(Window { from: -latest(&-&task.start)?, to: latest(&task.finish)?, work })
        };
        let join =
            |a: Window, b: Window| Window { from: a.from.min(b.from), to: a.to.max(b.to), work: a.work + b.work };
        let windows: Option<Vec<Window>> = tasks.iter().map(window).collect();
        Ok(windows.and_then(|windows| windows.into_iter().reduce(join)).filter(|window| window.from <= window.to))
    }
}
