//! The incremental solver.

use std::sync::OnceLock;

use num_rational::BigRational;

use super::{Condition, Conflict, Model, Outcome, Range, Refusal, Variable};
use crate::compile::Compiler;
use crate::effort::Effort;
use crate::error::{Error, Fallible};
use crate::model::{self, Snapshot};
use crate::number::Rational;
use crate::solve::Incremental;

/// Keeps a solution of a model while constraints come and go. An addition costs what it moves.
///
/// It is always satisfiable: a constraint that would change that is rejected, and leaves no trace. It ignores the
/// model's objectives.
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
    engine: Incremental,
    levels: Vec<Snapshot>,
    /// The point in rationals, if that has been needed since it last moved.
    rationals: OnceLock<Vec<Rational>>,
}

/// Takes in the constraints that the model has gained. `None` if they are satisfied.
fn objection(engine: &mut Incremental, model: &model::Model, effort: &Effort) -> Fallible<Option<Outcome<()>>> {
    engine.catch_up(model, model.constraints.len(), effort)?;
    if let Some(refusal) = Refusal::of_constraint(model, &engine.program) {
        return Ok(Some(Outcome::Refused(refusal)));
    }
    engine.solve(effort)?;
    let conflict =
        engine.conflict().map(|conflict| Conflict::new(conflict, model, &engine.program, engine.clauses(), effort));
    Ok(conflict.transpose()?.map(Outcome::Refuted))
}

fn outcome(objection: Fallible<Option<Outcome<()>>>) -> Outcome<()> {
    Outcome::of(objection.map(|objection| objection.unwrap_or(Outcome::Solved(()))))
}

impl Solver {
    /// Solves a model, and keeps it.
    pub fn new(model: Model) -> Outcome<Solver> {
        let mut engine = Incremental::new(Compiler::default());
        let outcome = outcome(model.cancellably(|effort| objection(&mut engine, &model.inner, effort)));
        outcome.map(|()| Solver { model, engine, levels: Vec::new(), rationals: OnceLock::new() })
    }

    /// The model, with the constraints that have been accepted and not popped.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Declares a rational variable. It outlives any [`Self::pop`].
    pub fn variable(&mut self, name: &str) -> Result<Variable, Error> {
        let variable = self.model.variable(name)?;
        self.engine.catch_up(&self.model.inner, self.model.inner.constraints.len(), &Effort::default())?;
        Ok(variable)
    }

    /// Adds a constraint. Unless the outcome is [`Outcome::Solved`], the solver is as it was, values and all.
    pub fn add(&mut self, label: &str, condition: Condition) -> Result<Outcome<()>, Error> {
        let before = self.model.inner.snapshot();
        self.model.constrain(label, condition)?;
        let (model, engine) = (&self.model, &mut self.engine);
        let outcome =
            outcome(model.cancellably(|effort| engine.try_out(|engine| objection(engine, &model.inner, effort))));
        match outcome {
            Outcome::Solved(()) => self.rationals = OnceLock::new(),
            _ => self.model.inner.restore(before, true),
        }
        Ok(outcome)
    }

    /// Opens a level.
    pub fn push(&mut self) {
        self.levels.push(self.model.inner.snapshot());
        self.engine.push();
    }

    /// Takes back the constraints of the latest level. Returns false if there is none.
    pub fn pop(&mut self) -> bool {
        let Some(level) = self.levels.pop() else { return false };
        self.model.inner.restore(level, true);
        self.engine.pop();
        true
    }

    /// A variable's value in the current solution; `None` for a variable of another model.
    pub fn value(&self, variable: Variable) -> Option<BigRational> {
        self.model.own(&[variable.0]).ok()?;
        let value = self.engine.value(variable.0);
        // Only a value that a strict inequality holds off its bound needs the whole point to be made concrete.
        let rationals = || self.rationals.get_or_init(|| self.engine.rationals(self.model.inner.variables()));
        Some(if value.is_real() { (&value.real()).into() } else { (&rationals()[variable.0.index()]).into() })
    }

    /// A variable's exact infimum and supremum over all solutions. If the work gives up, [`Error::stop`] says why.
    pub fn range(&mut self, variable: Variable) -> Result<Range, Error> {
        self.model.own(&[variable.0])?;
        Ok(self.model.cancellably(|effort| Ok(Range::new(&self.engine.range(variable.0, effort)?)))?)
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("levels", &self.levels.len()).finish_non_exhaustive()
    }
}
