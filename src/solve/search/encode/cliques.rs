//! Finds resources among pairwise disjunctions: sets of variables of which each two are kept apart.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::problem::Task;
use crate::effort::{Effort, Limited};
use crate::logic::{Linear, Var};
use crate::number::Rational;

#[derive(Clone, Default)]
pub(super) struct Separations {
    /// For variables x and y that are kept apart: by how much y follows x, if it comes second.
    lags: FxHashMap<(Var, Var), Rational>,
    neighbours: BTreeMap<Var, Vec<Var>>,
}

impl Separations {
    /// Cliques are sought until each variable is in this many, on average.
    const CLIQUES_EACH: usize = 3;

    /// Takes note of `first <= 0 or second <= 0`, if those keep two variables a positive distance apart.
    pub(super) fn note(&mut self, first: &Linear, second: &Linear) {
        let lag = |linear: &Linear| match linear.terms() {
            [(x, a), (y, b)] if *a == -b && linear.constant.is_positive() => {
                Some((if a.is_positive() { (*x, *y) } else { (*y, *x) }, &linear.constant / a.abs()))
            }
            _ => None,
        };
        if let (Some(((x, y), there)), Some((ends, back))) = (lag(first), lag(second))
            && ends == (y, x)
        {
            for (from, to, lag) in [(x, y, there), (y, x, back)] {
                if self.lags.insert((from, to), lag).is_none() {
                    self.neighbours.entry(from).or_default().push(to);
                }
            }
        }
    }

    /// Cliques of three or more, each grown greedily from a pair that no earlier one has, the longest lags first.
    pub(super) fn cliques(&self, effort: &Effort) -> Limited<Vec<Vec<Task>>> {
        let (mut cliques, mut covered) = (Vec::new(), FxHashSet::default());
        for (&x, near) in &self.neighbours {
            let neighbours =
                near.iter().copied().sorted_by_cached_key(|&y| (Reverse(&self.lags[&(y, x)]), y)).collect_vec();
            for _ in 0..Self::CLIQUES_EACH {
                let Some(&y) = neighbours.iter().find(|&&y| !covered.contains(&(x, y))) else { break };
                let mut clique = vec![x, y];
                for &z in &neighbours {
                    if clique[1..].iter().all(|&member| self.lags.contains_key(&(z, member))) {
                        clique.push(z);
                    }
                }
                effort.spend(neighbours.len() + clique.len() * clique.len())?;
                covered.extend(clique.iter().copied().cartesian_product(clique.iter().copied()));
                if clique.len() >= 3 {
                    cliques.push(clique.iter().map(|&member| self.task(member, &clique)).collect_vec());
                }
            }
        }
        let work = |tasks: &Vec<Task>| tasks.iter().fold(Rational::ZERO, |sum, task| sum + &task.duration);
        cliques.sort_by_cached_key(|tasks| Reverse(work(tasks)));
        let mut places = 0;
        cliques.retain(|tasks| {
            places += tasks.len();
            places <= Self::CLIQUES_EACH * self.neighbours.len()
        });
        Ok(cliques)
    }

    /// A member of a clique as a task, which lasts for the least lag to any other member.
    fn task(&self, member: Var, clique: &[Var]) -> Task {
        let duration =
            clique.iter().filter_map(|&other| self.lags.get(&(member, other))).min().cloned().unwrap_or_default();
        let finish = Linear::new([(member, Rational::ONE)], duration.clone());
        Task { start: member.into(), finish, duration, demand: Rational::ONE }
    }
}
