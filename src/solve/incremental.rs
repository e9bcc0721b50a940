//! A lifting engine that follows a model as constraints are added to it and taken back.

use super::engine::Engine;
use super::lift::Lifter;
use super::{Conflict, confirm, derive, range};
use crate::bend::{Bijunctive, Node};
use crate::compile::{Compiler, Program};
use crate::effort::{Effort, Limited};
use crate::error::Fallible;
use crate::logic::{Interval, Var};
use crate::model::Model;
use crate::number::{Rational, Value};

/// Invariant: the engine holds the bends of exactly the program's constraints, which are the model's first.
pub(crate) struct Incremental {
    pub(crate) compiler: Compiler,
    pub(crate) program: Program,
    lifter: Lifter,
    /// For each open level: the constraints below it.
    levels: Vec<usize>,
}

impl Incremental {
    pub(crate) fn new(compiler: Compiler) -> Self {
        Incremental { compiler, program: Program::default(), lifter: Lifter::default(), levels: Vec::new() }
    }

    pub(crate) fn clauses(&self) -> &Bijunctive {
        self.lifter.clauses()
    }

    pub(crate) fn depth(&self) -> usize {
        self.levels.len()
    }

    /// Compiles the model's constraints up to `end`, and takes in those that are median-closed.
    pub(crate) fn catch_up(&mut self, model: &Model, end: usize, effort: &Effort) -> Fallible<()> {
        let start = self.program.len();
        let more = self
            .program
            .compile(model, end, &mut self.compiler, effort)
            .inspect_err(|_| self.program.truncate(start))?;
        self.lifter.extend(model.variables(), more);
        Ok(())
    }

    /// The steps past which lifting should give way to elimination.
    pub(crate) fn budget(&self) -> u64 {
        self.lifter.budget()
    }

    /// Whether the bends have a solution.
    pub(crate) fn solve(&mut self, effort: &Effort) -> Limited<bool> {
        Ok(self.lifter.solve(effort)?.is_none())
    }

    /// The conflict, once solving has met one.
    pub(crate) fn conflict(&self) -> Option<Conflict> {
        self.lifter
            .refutation()
            .map(|fact| Conflict::under(derive(self.lifter.proof(), self.clauses(), &self.program, fact).0))
    }

    pub(crate) fn push(&mut self) {
        self.levels.push(self.program.len());
        self.lifter.push();
    }

    pub(crate) fn pop(&mut self) {
        if let Some(length) = self.levels.pop() {
            self.program.truncate(length);
            self.lifter.pop();
        }
    }

    /// Runs `attempt`, and unless it returns `Ok(None)` leaves no trace of it, in the point or elsewhere.
    pub(crate) fn try_out<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Fallible<Option<T>>) -> Fallible<Option<T>> {
        let length = self.program.len();
        self.lifter.begin();
        let objection = attempt(self);
        if let Ok(None) = objection {
            self.lifter.commit();
        } else {
            self.lifter.abort();
            self.program.truncate(length);
        }
        objection
    }

    /// Once solved: a coordinate of the point.
    pub(crate) fn value(&self, var: Var) -> Value {
        self.lifter.value(var)
    }

    /// Once solved: the point in rationals.
    pub(crate) fn rationals(&self, variables: usize) -> Vec<Rational> {
        self.lifter.rationals(variables)
    }

    /// Once solved: the point, checked against the model.
    pub(crate) fn solution(&self, model: &Model, effort: &Effort) -> Limited<Vec<Rational>> {
        let values = self.rationals(model.variables());
        confirm(model, &values, effort).map(|()| values)
    }

    /// Once solved: a variable's infimum and supremum.
    pub(crate) fn range(&mut self, var: Var, effort: &Effort) -> Limited<Interval> {
        Ok(range(
            &self.lifter.supremum(Node::new(var, false), effort)?,
            &self.lifter.supremum(Node::new(var, true), effort)?,
        ))
    }
}
