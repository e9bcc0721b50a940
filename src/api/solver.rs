//! The incremental solver.

use std::sync::OnceLock;

use num_rational::BigRational;

use super::model::{add_constraint, cancellably};
use super::{Condition, Conflict, Data, Model, Options, Outcome, Range, Refusal, Solution, Value, Variable};
use crate::effort::{Effort, Stop};
use crate::error::{Diagnostic, Error, Fallible};
use crate::model::Names;
use crate::number::Rational;
use crate::pipeline::{Decision, Pipeline, Preparation};
use crate::solve::Request;

/// Keeps a solution of a model while constraints come and go. Adding a constraint takes time in
/// proportion to the number of variables whose values change.
///
/// It is always satisfiable: a constraint that would change that is rejected, and leaves no trace. Only
/// [`Self::solve`] looks at the model's objectives.
///
/// ```
/// use mcsp::{Compare, Model, Outcome, Solver};
///
/// let model = Model::parse("var cut, glue in [8, 17]; constraint \"order\": glue >= cut + 2;")?;
/// let (cut, glue) = (model.find("cut").unwrap(), model.find("glue").unwrap());
/// let mut solver = Solver::new(model).solved().expect("the model has a solution");
///
/// solver.push();
/// assert!(matches!(solver.add("lunch", glue.at_most(12))?, Outcome::Solved(())));
/// let Outcome::Refuted(conflict) = solver.add("late start", cut.at_least(11))? else { panic!("that is too late") };
/// assert_eq!(conflict.labels(), ["order", "lunch", "late start"]);
/// solver.pop();
/// assert_eq!(solver.range(cut)?.high.unwrap().value.to_string(), "15");
/// # Ok::<(), mcsp::Error>(())
/// ```
pub struct Solver {
    model: Model,
    /// The point in rationals, if that has been needed since it last moved.
    rationals: OnceLock<Option<Vec<Rational>>>,
}

/// Decides the constraints that the pipeline has.
fn decide(pipeline: &mut Pipeline, effort: &Effort) -> Fallible<Outcome<()>> {
    Ok(match pipeline.decide(&Request::default(), effort)? {
        Decision::Satisfiable => Outcome::Solved(()),
        Decision::Unsatisfiable => {
            let found = pipeline.conflict().ok_or_else(|| Stop::Internal("a refutation is lost".into()))?;
            Outcome::Refuted(Conflict::new(found, pipeline, effort)?)
        }
        Decision::Refused => Outcome::Refused(Refusal::of_constraint(pipeline)),
    })
}

impl Solver {
    /// Solves a model, and keeps it.
    pub fn new(mut model: Model) -> Outcome<Solver> {
        model.pipeline.set_preparation(Preparation::Unfold);
        let outcome = Outcome::of(cancellably(&model.canceller(), |effort| decide(&mut model.pipeline, effort)));
        outcome.map(|()| Solver { model, rationals: OnceLock::new() })
    }

    /// The model, with the constraints that have been accepted and not popped.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Declares a rational variable. It outlives any [`Self::pop`].
    pub fn variable(&mut self, name: &str) -> Result<Variable, Error> {
        self.rationals = OnceLock::new();
        self.model.variable(name)
    }

    /// As [`Model::apply`].
    pub fn apply(&mut self, module: &str, name: &str, constants: &[Data], arguments: &[Value]) -> Result<Value, Error> {
        self.model.apply(module, name, constants, arguments)
    }

    /// Adds a constraint. Unless the outcome is [`Outcome::Solved`], the solver is as it was, values and all.
    pub fn add(&mut self, label: &str, condition: Condition) -> Result<Outcome<()>, Error> {
        self.model.own_all(&condition.mentions)?;
        let outcome = Outcome::of(cancellably(&self.model.canceller(), |effort| {
            let attempt = |pipeline: &mut Pipeline| {
                add_constraint(pipeline, label, condition);
                decide(pipeline, effort)
            };
            self.model.pipeline.transaction(effort, attempt, |outcome| matches!(outcome, Outcome::Solved(())))
        }));
        if let Outcome::Solved(()) = outcome {
            self.rationals = OnceLock::new();
        }
        Ok(outcome)
    }

    /// Opens a level.
    pub fn push(&mut self) {
        self.model.pipeline.push();
    }

    /// Takes back the constraints of the latest level. Returns false if there is none.
    pub fn pop(&mut self) -> bool {
        self.model.pipeline.pop(Names::Keep)
    }

    /// A variable's value in the current solution; `None` for a variable of another model.
    pub fn value(&self, variable: Variable) -> Option<BigRational> {
        self.model.own(&[variable]).ok()?;
        let value = self.model.pipeline.value(variable.var);
        if value.is_real() {
            return Some((&value.real()).into());
        }
        // Only a value that a strict inequality holds off its bound needs the whole point to be made concrete.
        let rationals = self.rationals.get_or_init(|| self.model.pipeline.values(&Effort::default()).ok());
        Some((&rationals.as_ref()?[variable.var.index()]).into())
    }

    /// A variable's exact infimum and supremum over all solutions. If the work gives up, [`Error::stop`] says why.
    pub fn range(&mut self, variable: Variable) -> Result<Range, Error> {
        self.model.own(&[variable])?;
        let canceller = self.model.canceller();
        let range =
            cancellably(&canceller, |effort| self.model.pipeline.range(variable.var, &Request::default(), effort))?;
        Ok(Range::new(&range))
    }

    /// As [`Model::solve_with`], but it starts from the solution that is kept, and compiles nothing again.
    pub fn solve(&mut self, options: &Options) -> Result<Outcome<Solution>, Error> {
        if !options.relax.is_empty() {
            return Err(Diagnostic::new("a solver's constraints all hold, so there is nothing to relax").into());
        }
        self.model.own(&options.why)?;
        self.rationals = OnceLock::new();
        let canceller = self.model.canceller();
        self.model.solve_for(options).run(&mut self.model.pipeline, &canceller)
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("levels", &self.model.pipeline.depth()).finish_non_exhaustive()
    }
}
