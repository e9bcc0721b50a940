//! The engines that solve one model, and the policy that chooses between them.
//!
//! The lifting engine holds the bends, and keeps its point and its bounds from one solve to the next. It has no proved
//! bound on its time, so it runs within a budget. Past that, elimination solves a copy of the bends from scratch.

use super::confirm::Confirmed;
use super::eliminate::Eliminator;
use super::engine::Engine;
use super::lift::Lifter;
use super::{Conflict, Request, Strategy, range, refutation};
use crate::bend::{Bijunctive, Node};
use crate::compile::Program;
use crate::effort::{Effort, Limited};
use crate::logic::{Interval, Var};
use crate::model::Model;
use crate::number::{Rational, Value};

#[derive(Default)]
pub(crate) struct Engines {
    lifter: Lifter,
    confirmed: Confirmed,
    /// The conflict that elimination has found in the latest [`Self::decide`].
    eliminated: Option<Conflict>,
    /// The place of the first grid without ends. Elimination cannot take one.
    first_endless: Option<usize>,
}

impl Engines {
    pub(crate) fn clauses(&self) -> &Bijunctive {
        self.lifter.clauses()
    }

    /// Adds bends, after which there are at least this many variables.
    pub(crate) fn extend(&mut self, variables: usize, more: Bijunctive) {
        let known = self.clauses().grids.len();
        let endless = more.grids.iter().position(|grid| grid.span.is_none()).map(|place| known + place);
        self.first_endless = self.first_endless.or(endless);
        self.lifter.extend(variables, more);
    }

    pub(crate) fn push(&mut self) {
        self.lifter.push();
    }

    /// Forgets the bends of the latest level, below which there are this many constraints.
    pub(crate) fn pop(&mut self, constraints: usize) {
        self.lifter.pop();
        self.forget(constraints);
    }

    /// Opens a level that ends in [`Self::commit`] or in [`Self::abort`].
    pub(crate) fn begin(&mut self) {
        self.lifter.begin();
    }

    pub(crate) fn commit(&mut self) {
        self.lifter.commit();
    }

    /// As [`Self::pop`], and the point returns to where it was.
    pub(crate) fn abort(&mut self, constraints: usize) {
        self.lifter.abort();
        self.forget(constraints);
    }

    fn forget(&mut self, constraints: usize) {
        self.confirmed.truncate(constraints);
        self.first_endless = self.first_endless.filter(|&place| place < self.clauses().grids.len());
        self.eliminated = None;
    }

    /// Gives a task to the lifting engine, with a budget for this many solves. `None` leaves it to elimination.
    pub(super) fn lift<T>(
        &mut self,
        request: &Request,
        solves: usize,
        effort: &Effort,
        task: impl FnOnce(&mut Lifter, &Effort) -> Limited<T>,
    ) -> Limited<Option<T>> {
        let budget = match request.strategy {
            Strategy::Elimination | Strategy::Search => return Ok(None),
            Strategy::Lift => u64::MAX,
            Strategy::Auto if self.first_endless.is_some() => u64::MAX,
            Strategy::Auto => request.budget.unwrap_or_else(|| self.lifter.budget().saturating_mul(solves as u64)),
        };
        let allowance = effort.limited("lifting", budget);
        match task(&mut self.lifter, &allowance) {
            Err(_) if allowance.is_spent() => Ok(None),
            result => result.map(Some),
        }
    }

    /// The elimination engine, on a copy of the bends.
    pub(super) fn eliminator(&self, variables: usize) -> Eliminator {
        let mut eliminator = Eliminator::new(true);
        eliminator.extend(variables, self.clauses().clone());
        eliminator
    }

    /// Whether the bends have a solution. If so the point is one, and has been checked against the model.
    ///
    /// After a few more constraints, this takes time in proportion to the number of variables whose values change.
    pub(crate) fn decide(
        &mut self,
        model: &Model,
        program: &Program,
        request: &Request,
        effort: &Effort,
    ) -> Limited<bool> {
        self.eliminated = None;
        let satisfiable = match self.lift(request, 1, effort, |lifter, effort| lifter.solve(effort))? {
            Some(refutation) => refutation.is_none(),
            None => self.eliminate(model.variables(), program, effort)?,
        };
        if satisfiable {
            let moved = self.lifter.take_moved();
            self.confirmed.update(model, moved, &|var| self.lifter.value(var), effort)?;
        }
        Ok(satisfiable)
    }

    /// Decides by elimination. Lifting goes on from the solution, if there is one.
    fn eliminate(&mut self, variables: usize, program: &Program, effort: &Effort) -> Limited<bool> {
        let mut eliminator = self.eliminator(variables);
        match eliminator.solve(effort)? {
            None => self.lifter.adopt(&eliminator.rationals(variables)),
            Some(fact) => self.eliminated = Some(refutation(&eliminator, program, fact)),
        }
        Ok(self.eliminated.is_none())
    }

    /// The conflict, once [`Self::decide`] has met one.
    pub(crate) fn conflict(&self, program: &Program) -> Option<Conflict> {
        match self.lifter.refutation() {
            Some(fact) => Some(refutation(&self.lifter, program, fact)),
            None => self.eliminated.clone(),
        }
    }

    /// Once decided: a coordinate of the point.
    pub(crate) fn value(&self, var: Var) -> Value {
        self.lifter.value(var)
    }

    /// Once decided: the point in rationals.
    pub(crate) fn rationals(&self, variables: usize) -> Vec<Rational> {
        self.lifter.rationals(variables)
    }

    /// Once decided: a variable's infimum and supremum.
    pub(crate) fn range(
        &mut self,
        var: Var,
        variables: usize,
        request: &Request,
        effort: &Effort,
    ) -> Limited<Interval> {
        let ends = |engine: &mut dyn Engine, effort: &Effort| {
            let below = engine.supremum(Node::new(var, false), effort)?;
            let above = engine.supremum(Node::new(var, true), effort)?;
            Ok(range(&below, &above))
        };
        if let Some(range) = self.lift(request, 2, effort, |lifter, effort| ends(lifter, effort))? {
            return Ok(range);
        }
        let mut eliminator = self.eliminator(variables);
        eliminator.solve(effort)?;
        ends(&mut eliminator, effort)
    }
}
