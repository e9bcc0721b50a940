//! Which constraints of a conflict are needed, found by lifting.
//!
//! Each chain is tested against all the others that are left. That goes by halves, so that the tests of one half
//! share the work of adding the other.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chains::Chain;
use super::engine::Engine;
use super::lift::Lifter;
use crate::bend::Bijunctive;
use crate::compile::Program;
use crate::effort::{Effort, Limited};
use crate::logic::{Formula, SmtSolver, Var};
use crate::model::Model;

pub(super) struct Shrinker<'a> {
    model: &'a Model,
    program: &'a Program,
    clauses: &'a Bijunctive,
    effort: &'a Effort,
    lifter: Lifter,
    pub(super) dropped: FxHashSet<usize>,
    /// The variables whose domains are relied on, and not yet seen to be needed; each with its other constraints.
    unconfirmed: FxHashMap<Var, Vec<usize>>,
    /// The domains that have been seen to be needed.
    pub(super) needed: FxHashSet<usize>,
}

impl<'a> Shrinker<'a> {
    /// The steps that adding one bend takes.
    const STEPS_PER_BEND: usize = 20;
    /// A variable with more constraints than this is not tried outside its domain.
    const MOST_CONSTRAINTS: usize = 8;

    pub(super) fn new(model: &'a Model, program: &'a Program, clauses: &'a Bijunctive, effort: &'a Effort) -> Self {
        let (lifter, dropped, unconfirmed, needed) = Default::default();
        Shrinker { model, program, clauses, effort, lifter, dropped, unconfirmed, needed }
    }

    /// Tests each of the chains, which have no solution within the `domains` and the `definitions`.
    pub(super) fn run(&mut self, chains: &[Chain], domains: &[usize], definitions: &[usize]) -> Limited<()> {
        // Each chain is added once at each level of halving. If that alone is too much, do not begin.
        let constraints: usize = chains.iter().map(Chain::len).sum();
        let halvings = chains.len().max(1).ilog2() as usize;
        let least = 2 * Self::STEPS_PER_BEND * constraints * halvings;
        self.effort.share(1).spend(least)?;
        let variables = |constraint: &usize| self.model.formula(*constraint).variables();
        self.unconfirmed = domains.iter().flat_map(variables).map(|var| (var, Vec::new())).collect();
        for constraint in chains.iter().flatten().filter(|_| !domains.is_empty()) {
            for var in variables(constraint) {
                self.unconfirmed.entry(var).and_modify(|others| others.push(*constraint));
            }
        }
        self.unconfirmed.retain(|_, others| others.len() <= Self::MOST_CONSTRAINTS);
        // Moving one variable says nothing where others are defined by it.
        if self.model.has_been_rewritten() {
            self.unconfirmed.clear();
        }
        self.bisect(chains, &[domains.into(), definitions.into()])
    }

    /// Adds `others`, which with `group` and what is there have no solution. Drops what is not needed of `group`.
    fn bisect(&mut self, group: &[Chain], others: &[Chain]) -> Limited<()> {
        let mut more = Bijunctive::default();
        for other in others.iter().flatten().filter(|other| !self.dropped.contains(other)) {
            more.append(self.program.bends(self.clauses, *other));
        }
        self.effort.spend(Self::STEPS_PER_BEND * (1 + more.bends.len() + more.stairs.len()))?;
        self.lifter.push();
        self.lifter.extend(self.model.variables(), more);
        if self.lifter.solve_interleaved(self.effort)?.is_some() {
            self.dropped.extend(group.iter().flatten());
        } else if group.len() > 1 {
            let (left, right) = group.split_at(group.len() / 2);
            self.bisect(left, right)?;
            self.bisect(right, left)?;
        } else if let [chain] = group
            && let [broken] = chain[..]
            && !self.unconfirmed.is_empty()
        {
            for var in self.model.formula(broken).variables() {
                self.try_outside(var)?;
            }
        }
        self.lifter.pop();
        Ok(())
    }

    /// The point breaks a single constraint, which has this variable. If moving just that mends all but its domain,
    /// then the domain is needed.
    fn try_outside(&mut self, var: Var) -> Limited<()> {
        let Some((others, (domain, _))) = self.unconfirmed.get(&var).zip(self.model.domain(var)) else { return Ok(()) };
        let formula = Formula::and(others.iter().map(|&other| self.model.formula(other)));
        let fixed = formula.variables().into_iter().filter(|other| *other != var);
        let fixed = fixed.map(|other| (other, self.lifter.coordinate(other))).collect_vec();
        if fixed.iter().any(|(_, value)| !value.is_real()) {
            return Ok(());
        }
        let mut solver = SmtSolver::new();
        let fixed = fixed.into_iter().map(|(other, value)| (other, value.real().into()));
        solver.assert(&formula.substituted(fixed, self.effort)?, self.effort)?;
        if solver.check(&[], self.effort)? {
            self.unconfirmed.remove(&var);
            self.needed.insert(domain);
        }
        Ok(())
    }
}
