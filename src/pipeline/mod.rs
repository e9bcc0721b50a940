//! The one way from a model to an answer. The command line, the SMT-LIB solver and the Rust API are adapters over it.
//!
//! A [`Pipeline`] owns a model, its compiled form and the engines. The model may grow at any time, and levels may be
//! opened and closed. Nothing is compiled before an answer is asked for, and then only what is new.
//!
//! Invariant: the program covers the model's first constraints, and the engines hold exactly the program's bends.

mod booleans;
mod check;
mod examine;
mod outputs;
mod prepare;
mod relax;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use check::{Classification, Judged};
pub(crate) use examine::Examined;
pub(crate) use prepare::Preparation;

use crate::bend::Bijunctive;
use crate::compile::{Compiler, Program};
use crate::effort::{Effort, Limited};
use crate::error::Fallible;
use crate::logic::{Interval, Var};
use crate::model::{Model, Names, Snapshot};
use crate::number::{Rational, Value};
use crate::solve::{Conflict, Engines, Explanation, Job, Outcome, Report, Request, confirm};
use crate::verify::format::Certificate;
use crate::write::certificate;

/// Whether the constraints have a solution, whatever the objectives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    /// [`Pipeline::values`] has one.
    Satisfiable,
    /// [`Pipeline::conflict`] tells why not.
    Unsatisfiable,
    /// Some are not median-closed, so it would take search to tell.
    Refused,
}

/// A conflict that is as small as its budget could make it, with its steps if there are any to tell.
pub(crate) struct Explained {
    pub(crate) conflict: Conflict,
    pub(crate) explanation: Option<Explanation>,
}

#[derive(Default)]
pub(crate) struct Pipeline {
    /// Shared with any pipeline that was forked from this one, until either changes it.
    model: Arc<Model>,
    compiler: Compiler,
    program: Program,
    engines: Engines,
    /// The model below each open level.
    levels: Vec<Snapshot>,
    /// How many of the levels the engines have opened. The others lie in what is not yet compiled.
    opened: usize,
    /// What is yet to be done to the model before it is compiled.
    preparation: Preparation,
    /// Whether the program leaves out constraints that the latest conflict does not need. The next compile mends that.
    is_partial: bool,
}

impl Pipeline {
    pub(crate) fn new(model: impl Into<Arc<Model>>, compiler: Compiler) -> Self {
        Pipeline { model: model.into(), compiler, preparation: Preparation::Full, ..Pipeline::default() }
    }

    /// A pipeline for the same model, with no levels and nothing compiled. It takes constant time.
    pub(crate) fn fork(&self, compiler: Compiler) -> Self {
        Pipeline::new(self.model.clone(), compiler)
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// The model as it is now. While the result lives, the next change copies the model.
    pub(crate) fn shared_model(&self) -> Arc<Model> {
        self.model.clone()
    }

    /// The model, to add declarations, constraints and objectives to. Only [`Self::pop`] may take any away.
    pub(crate) fn edit(&mut self) -> &mut Model {
        Arc::make_mut(&mut self.model)
    }

    /// Which bends came from which constraint, as far as the model is compiled.
    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    /// The bends, as far as the model is compiled.
    pub(crate) fn clauses(&self) -> &Bijunctive {
        self.engines.clauses()
    }

    /// The compiler, for further questions about the model and its program.
    pub(crate) fn compiler(&mut self) -> (&mut Compiler, &Model, &Program) {
        (&mut self.compiler, &self.model, &self.program)
    }

    pub(crate) fn depth(&self) -> usize {
        self.levels.len()
    }

    /// Opens a level.
    pub(crate) fn push(&mut self) {
        self.levels.push(self.model.snapshot());
    }

    /// Takes back what the latest level has added. Returns false if there is no level.
    pub(crate) fn pop(&mut self, names: Names) -> bool {
        let Some(level) = self.levels.pop() else { return false };
        if self.opened > self.levels.len() {
            self.opened -= 1;
            self.engines.pop(level.constraints);
        }
        self.restore(level, names);
        true
    }

    /// Closes all levels, and takes back what is below them too.
    pub(crate) fn clear(&mut self, names: Names) {
        self.levels.clear();
        self.opened = 0;
        self.engines = Engines::default();
        self.restore(Snapshot::default(), names);
    }

    fn restore(&mut self, snapshot: Snapshot, names: Names) {
        self.program.truncate(snapshot.constraints);
        self.edit().restore(snapshot, names);
        self.compiler.forget(self.model.relations.len());
    }

    /// Runs `attempt`, which may add constraints and decide them, but opens and closes no level.
    ///
    /// Unless `keep` accepts the result, nothing is left of the attempt: even the point is where it was.
    pub(crate) fn transaction<T>(
        &mut self,
        effort: &Effort,
        attempt: impl FnOnce(&mut Self) -> Fallible<T>,
        keep: impl FnOnce(&T) -> bool,
    ) -> Fallible<T> {
        self.compile(effort)?;
        let before = self.model.snapshot();
        self.engines.begin();
        let result = attempt(self);
        if result.as_ref().is_ok_and(keep) {
            self.engines.commit();
        } else {
            self.engines.abort(before.constraints);
            self.restore(before, Names::Keep);
        }
        result
    }

    /// Compiles what the model has gained, and gives the bends to the engines.
    pub(crate) fn compile(&mut self, effort: &Effort) -> Fallible<()> {
        if std::mem::take(&mut self.is_partial) {
            (self.program, self.engines) = Default::default();
        }
        self.prepare(effort)?;
        while let Some(level) = self.levels.get(self.opened) {
            self.compile_up_to(level.constraints, effort)?;
            self.engines.push();
            self.opened += 1;
        }
        self.compile_up_to(self.model.constraints.len(), effort)
    }

    fn compile_up_to(&mut self, end: usize, effort: &Effort) -> Fallible<()> {
        let start = self.program.len();
        match self.program.compile(&self.model, end, &mut self.compiler, effort) {
            Ok(bends) => self.engines.extend(self.model.variables(), bends),
            Err(diagnostic) => {
                self.program.truncate(start);
                return Err(diagnostic);
            }
        }
        Ok(())
    }

    /// Answers all that is asked: a solution with its optima and ranges, or a conflict.
    pub(crate) fn solve(&mut self, request: &Request, effort: &Effort) -> Fallible<Report> {
        match self.model.soft {
            Some(_) => self.solve_relaxed(request, effort),
            None => self.solve_as_it_stands(request, effort),
        }
    }

    fn solve_as_it_stands(&mut self, request: &Request, effort: &Effort) -> Fallible<Report> {
        if let Some(report) = self.solve_booleans(request, effort)? {
            return Ok(report);
        }
        self.compile(effort)?;
        let mut job = Job { model: &self.model, program: &self.program, compiler: &mut self.compiler, request };
        Ok(job.run(&mut self.engines, effort)?)
    }

    /// Gives the verdict alone, in time that follows what has changed since the last.
    pub(crate) fn decide(&mut self, request: &Request, effort: &Effort) -> Fallible<Decision> {
        self.compile(effort)?;
        if !self.program.is_tractable() {
            return Ok(Decision::Refused);
        }
        let satisfiable = self.engines.decide(&self.model, &self.program, request, effort)?;
        Ok(if satisfiable { Decision::Satisfiable } else { Decision::Unsatisfiable })
    }

    /// After [`Decision::Satisfiable`]: one coordinate of the solution. It has a δ if it is just off a strict bound.
    pub(crate) fn value(&self, var: Var) -> Value {
        self.engines.value(var)
    }

    /// After [`Decision::Satisfiable`]: the solution in rationals.
    pub(crate) fn values(&self, effort: &Effort) -> Limited<Vec<Rational>> {
        let values = self.engines.rationals(self.model.variables());
        confirm(&self.model, &values, effort)?;
        Ok(values)
    }

    /// After [`Decision::Satisfiable`]: a variable's infimum and supremum over all solutions.
    pub(crate) fn range(&mut self, var: Var, request: &Request, effort: &Effort) -> Fallible<Interval> {
        self.compile(effort)?;
        Ok(self.engines.range(var, self.model.variables(), request, effort)?)
    }

    /// After [`Decision::Unsatisfiable`]: the conflict as it was found.
    pub(crate) fn conflict(&self) -> Option<Conflict> {
        self.engines.conflict(&self.program)
    }

    /// A minimal conflict within one that was found, as far as the limit on shrinking reaches.
    pub(crate) fn shrink(&self, found: Conflict, effort: &Effort) -> Limited<Conflict> {
        found.shrunk(&self.model, &self.program, self.clauses(), effort)
    }

    /// Shrinks a conflict, and works out its steps.
    pub(crate) fn explain(&self, found: Conflict, effort: &Effort) -> Limited<Explained> {
        let conflict = self.shrink(found, effort)?;
        Ok(Explained { explanation: conflict.explanation(&self.model, effort)?, conflict })
    }

    /// What proves an outcome to the checker. Search gives no refutation, and a refusal needs none.
    pub(crate) fn certificate(&self, outcome: &Outcome) -> Option<Certificate> {
        match outcome {
            Outcome::Solved(solution) => Some(certificate::of_solution(&self.model, solution)),
            Outcome::Refuted(conflict) => Some(certificate::of_refutation(&self.model, conflict.refutation.as_ref()?)),
            _ => None,
        }
    }
}
