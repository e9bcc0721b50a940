//! Resources: an order for each pair of tasks that cannot run together, and a time-table where that is not all.

use itertools::Itertools;

use super::super::problem::{Cumulative, Task};
use super::duration::least_durations;
use super::{Encoder, Selection};
use crate::effort::{Effort, Limited};
use crate::logic::{Linear, Term, Var};
use crate::model::Resource;
use crate::number::Rational;

/// What is at most zero where one time is no later than another.
pub(in super::super) fn excess(earlier: &Linear, later: &Linear) -> Linear {
    earlier.plus(&Rational::MINUS_ONE, later)
}

/// The variables of a task's ends, if they are two.
fn ends(task: &Task) -> Option<(Var, Var)> {
    let (start, finish) = (task.start.terms().first()?.0, task.finish.terms().first()?.0);
    (start != finish).then_some((start, finish))
}

impl Encoder {
    /// Comes after all other constraints, which tell how long the tasks last.
    pub(super) fn add_resources(
        &mut self,
        resources: &[&Resource],
        selection: &Selection,
        effort: &Effort,
    ) -> Limited<()> {
        let mut all = Vec::new();
        for resource in resources {
            let mut tasks = Vec::new();
            for (place, usage) in resource.usages.iter().enumerate() {
                if usage.demand.is_zero() || selection.spared.contains(&(resource.formula.address(), place)) {
                    continue;
                }
                let (start, finish) =
                    (self.time(&usage.start.flattened(effort)?), self.time(&usage.finish.flattened(effort)?));
                let length = excess(&finish, &start);
                if usage.demand > resource.capacity {
                    self.require(length, false);
                } else if !length.terms().is_empty() {
                    tasks.push(Task { start, finish, duration: Rational::ZERO, demand: usage.demand.clone() });
                } else if length.constant.is_positive() {
                    tasks.push(Task { start, finish, duration: length.constant, demand: usage.demand.clone() });
                }
            }
            all.push(Cumulative { tasks, capacity: resource.capacity.clone() });
        }
        let stated = all.len();
        all.extend(self.in_working_time(&all));
        self.find_durations(&mut all);
        for (place, resource) in all.into_iter().enumerate() {
            effort.spend(Self::COST * resource.tasks.len().pow(2))?;
            if place < stated {
                self.add_orders(&resource);
            }
            self.add_propagator(resource);
        }
        let cliques = std::mem::take(&mut self.separations).cliques(effort)?;
        self.problem.disjunctives.extend(cliques);
        Ok(())
    }

    /// An equal of a flat term that is a variable plus a constant, or a constant.
    fn time(&mut self, term: &Term) -> Linear {
        // Bounded from both sides, each kink equals its variable.
        self.linear(&-term);
        let linear = self.linear(term);
        match linear.terms() {
            [] => linear,
            [(var, factor)] if factor.is_one() => {
                self.make_number(*var);
                linear
            }
            _ => {
                let var = self.variable().into();
                self.require(excess(&linear, &var), false);
                self.require(excess(&var, &linear), false);
                var
            }
        }
    }

    /// Gives each task of varying length the least that the bends allow, and adds that as an edge.
    fn find_durations(&mut self, resources: &mut [Cumulative]) {
        let pairs = resources.iter().flat_map(|resource| &resource.tasks).filter_map(ends).unique().collect_vec();
        if pairs.is_empty() {
            return;
        }
        let lags = least_durations(&self.problem.bends, &pairs);
        for (start, finish) in pairs {
            if let Some(lag) = lags.get(&(start, finish)) {
                self.require(Linear::new([(start, Rational::ONE), (finish, Rational::MINUS_ONE)], lag.clone()), false);
            }
        }
        for task in resources.iter_mut().flat_map(|resource| &mut resource.tasks) {
            if let Some(lag) = ends(task).and_then(|pair| lags.get(&pair)) {
                task.duration = (lag + &task.finish.constant - &task.start.constant).max(Rational::ZERO);
            }
        }
    }

    /// Keeps apart each two tasks that cannot run together.
    fn add_orders(&mut self, resource: &Cumulative) {
        let is_disjunctive = resource.is_disjunctive();
        let pairs = resource.tasks.iter().array_combinations();
        for [a, b] in pairs.filter(|[a, b]| resource.excludes(a, b)) {
            let (first, second) = (excess(&a.finish, &b.start), excess(&b.finish, &a.start));
            if a.duration.is_positive() && b.duration.is_positive() {
                if !is_disjunctive {
                    self.separations.note(&first, &second);
                }
                self.add_either(first, second);
            } else {
                let empty = [a, b].into_iter().filter(|task| task.duration.is_zero());
                let ways = empty.map(|task| excess(&task.finish, &task.start)).chain([first, second]);
                let clause = ways.map(|way| self.atom(&way, false)).collect_vec();
                self.add_clause(clause);
            }
        }
    }

    fn add_propagator(&mut self, resource: Cumulative) {
        let total = resource.tasks.iter().fold(Rational::ZERO, |sum, task| sum + &task.demand);
        if resource.is_disjunctive() {
            let lasting = resource.tasks.into_iter().filter(|task| task.duration.is_positive());
            self.problem.disjunctives.push(lasting.collect());
        } else if total > resource.capacity {
            self.problem.cumulatives.push(resource);
        }
    }
}
