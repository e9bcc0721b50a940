//! Models, loaded or built in code.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::identity::Lineage;
use super::{Condition, Conflict, End, Expression, Outcome, Refusal, Solution, Variable, Verdict};
use crate::compile::Compiler;
use crate::effort::{Canceller, Effort, Stop};
use crate::error::{Diagnostic, Error, Fallible, suggestion};
use crate::logic::{Set, Var};
use crate::model::{self, Objective};
use crate::pipeline::Pipeline;
use crate::read::{self, Inputs};
use crate::solve::{self, Request};
use crate::source::{Source, Span};

/// Reads a model with data, as `--data` and `-D` do.
///
/// ```
/// let model = mcsp::Loader::new().define("n", "3").parse("param n; var t[1..n] in [0, n];")?;
/// assert!(model.find("t[3]").is_some() && model.find("t[4]").is_none());
/// # Ok::<(), mcsp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader(Inputs);

impl Loader {
    /// Without data.
    pub fn new() -> Self {
        Loader::default()
    }

    /// Binds each key of a JSON object, or a CSV table to the param that its file is named after.
    pub fn data(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.data.push((None, path.into()));
        self
    }

    /// Binds one param to a JSON value or a CSV table.
    pub fn data_for(mut self, param: &str, path: impl Into<PathBuf>) -> Self {
        self.0.data.push((Some(param.into()), path.into()));
        self
    }

    /// Binds one param to an expression of the language. This wins over data.
    pub fn define(mut self, param: &str, expression: &str) -> Self {
        self.0.definitions.push((param.into(), expression.into()));
        self
    }

    /// Reads a `.mcsp`, `.smt2` or `.cnf` file.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.read(read::open(path.as_ref())?, Some(path.as_ref()))
    }

    /// Reads a model in any of those formats from its text.
    pub fn parse(&self, text: &str) -> Result<Model, Error> {
        self.read(read::decode("<text>", text.into())?, None)
    }

    fn read(&self, source: Arc<Source>, path: Option<&Path>) -> Result<Model, Error> {
        let model = read::read(source, path, &self.0, &Effort::default())?.model;
        Ok(Model { pipeline: Pipeline::new(model, Compiler::default()), ..Model::default() })
    }
}

/// Variables, constraints and objectives.
///
/// ```
/// use mcsp::{BigRational, Compare, Model};
///
/// let mut model = Model::new();
/// let (crates, bottles) = (model.integer("crates", 0..=1_000_000)?, model.variable("bottles")?);
/// model.constrain("order", bottles.at_least(100))?;
/// model.constrain("packing", (crates * 12).at_least(bottles))?;
/// model.minimize(crates)?;
/// let solution = model.solve().solved().expect("there is a solution");
/// assert_eq!(solution.value(crates), Some(BigRational::from_integer(9.into())));
/// # Ok::<(), mcsp::Error>(())
/// ```
#[derive(Default)]
pub struct Model {
    /// Only a [`Solver`](super::Solver) solves in this one. The model's own calls fork it.
    pub(super) pipeline: Pipeline,
    lineage: Lineage,
    /// Made when a name is first looked up.
    names: OnceLock<FxHashMap<String, Var>>,
    canceller: Canceller,
}

/// The copy has a canceller of its own.
impl Clone for Model {
    fn clone(&self) -> Self {
        Model {
            pipeline: self.pipeline.fork(Compiler::default()),
            lineage: self.lineage.branch(self.inner().variables()),
            names: self.names.clone(),
            canceller: Canceller::default(),
        }
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (variables, constraints) = (self.inner().variables(), self.inner().constraints.len());
        f.debug_struct("Model")
            .field("variables", &variables)
            .field("constraints", &constraints)
            .finish_non_exhaustive()
    }
}

impl Model {
    /// Without variables or constraints.
    pub fn new() -> Self {
        Model::default()
    }

    pub(super) fn inner(&self) -> &model::Model {
        self.pipeline.model()
    }

    /// Reads a `.mcsp`, `.smt2` or `.cnf` file. [`Loader`] also takes data.
    pub fn load(path: impl AsRef<Path>) -> Result<Model, Error> {
        Loader::new().load(path)
    }

    /// Reads a model in any of those formats from its text.
    pub fn parse(text: &str) -> Result<Model, Error> {
        Loader::new().parse(text)
    }

    /// The variable of a name, such as `x` or `start["glue"]`.
    pub fn find(&self, name: &str) -> Option<Variable> {
        let names = self.names.get_or_init(|| {
            self.inner().names().enumerate().map(|(index, (name, _))| (name, Var::new(index))).collect()
        });
        names.get(name).map(|&var| self.lineage.variable(var))
    }

    /// Declares a rational variable. It is an error if the name is taken.
    pub fn variable(&mut self, name: &str) -> Result<Variable, Error> {
        if self.find(name).is_some() {
            return Err(Diagnostic::new(format!("`{name}` is declared twice")).into());
        }
        let var = self.pipeline.edit().declare(name, Vec::new(), false, Span::NOWHERE)?;
        if let Some(names) = self.names.get_mut() {
            names.insert(name.into(), var);
        }
        Ok(self.lineage.variable(var))
    }

    /// Declares a variable that is one of the integers of a range. For a Boolean, take `0..=1`.
    pub fn integer(&mut self, name: &str, range: RangeInclusive<i64>) -> Result<Variable, Error> {
        let variable = self.variable(name)?;
        self.pipeline.edit().confine(&Set::range((*range.start()).into(), (*range.end()).into()).into());
        Ok(variable)
    }

    pub(super) fn own(&self, variables: &[Variable]) -> Fallible<()> {
        let foreign = variables.iter().any(|&variable| !self.lineage.owns(variable, self.inner().variables()));
        if foreign { Err(Diagnostic::new("a variable belongs to another model")) } else { Ok(()) }
    }

    /// Adds a constraint, which conflicts name by its label. Its variables have to be this model's.
    pub fn constrain(&mut self, label: &str, condition: Condition) -> Result<(), Error> {
        self.own(condition.mentions.variables())?;
        add_constraint(&mut self.pipeline, label, condition);
        Ok(())
    }

    fn optimise(&mut self, term: Expression, maximise: bool) -> Result<(), Error> {
        self.own(term.mentions.variables())?;
        self.pipeline.edit().objectives.push(Objective { term: term.term, maximise, span: Span::NOWHERE });
        Ok(())
    }

    /// Adds an objective, after those that the model has.
    pub fn minimize(&mut self, term: impl Into<Expression>) -> Result<(), Error> {
        self.optimise(term.into(), false)
    }

    /// Adds an objective, after those that the model has.
    pub fn maximize(&mut self, term: impl Into<Expression>) -> Result<(), Error> {
        self.optimise(term.into(), true)
    }

    /// Decides whether a relation is median-closed. One with constants is named as `mcsp check` lists it: `gap[3]`.
    ///
    /// ```
    /// use mcsp::{Model, Verdict};
    ///
    /// let model = Model::parse("relation apart(x, y) := x != y;")?;
    /// let Verdict::Refused(witness) = model.check("apart")? else { panic!("it is not median-closed") };
    /// assert_eq!(witness.median[0], witness.median[1]);
    /// # Ok::<(), mcsp::Error>(())
    /// ```
    pub fn check(&self, relation: &str) -> Result<Verdict, Error> {
        let listed = self.inner().listed();
        let unknown = || {
            Diagnostic::new(format!("the model has no relation `{relation}`"))
                .advising(suggestion(relation, listed.iter().map(|instance| instance.title())))
        };
        let instance = listed.iter().find(|instance| instance.title() == relation).ok_or_else(unknown)?;
        Ok(self.cancellably(|effort| {
            Ok(Verdict::new(Compiler::default().relation(&instance.relation, effort)?.clone(), effort)?)
        })?)
    }

    /// Stops this model's calls, and those of a [`Solver`](super::Solver) that is made from it, from another thread.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// Runs work that the canceller stops.
    pub(super) fn cancellably<T>(&self, work: impl FnOnce(&Effort) -> Fallible<T>) -> Fallible<T> {
        cancellably(&self.canceller, work)
    }

    /// Solves the model without search, as `mcsp run` does.
    pub fn solve(&self) -> Outcome<Solution> {
        let (model, mut pipeline) = (self.inner(), self.pipeline.fork(Compiler::for_solving(false)));
        Outcome::of(self.cancellably(|effort| {
            Ok(match pipeline.solve(&Request::default(), effort)?.outcome {
                solve::Outcome::Solved(solve::Solution { mut values, optima, .. }) => {
                    values.truncate(model.variables());
                    let optima = optima
                        .iter()
                        .zip(&model.objectives)
                        .map(|(best, objective)| Some(End::new(best.score.as_ref()?, &objective.sense())));
                    Outcome::Solved(Solution { values, optima: optima.collect(), lineage: self.lineage.clone() })
                }
                solve::Outcome::Refuted(conflict) => Outcome::Refuted(Conflict::new(conflict, &pipeline, effort)?),
                solve::Outcome::Refused => Outcome::Refused(Refusal::of_constraint(&pipeline)),
                solve::Outcome::HardObjective(index, _) => Outcome::Refused(Refusal::of_objective(index)),
                solve::Outcome::Interrupted(stop, _) => Outcome::GaveUp(stop),
                solve::Outcome::WithinGap(_) => unreachable!("no gap was asked for"),
            })
        }))
    }
}

pub(super) fn add_constraint(pipeline: &mut Pipeline, label: &str, condition: Condition) {
    let model = pipeline.edit();
    let site = model.site(Span::NOWHERE, Some(label.into()));
    model.add(condition.formula, site, None);
}

/// Runs work that a canceller stops. One cancellation stops one call.
pub(super) fn cancellably<T>(canceller: &Canceller, work: impl FnOnce(&Effort) -> Fallible<T>) -> Fallible<T> {
    let effort = Effort::unlimited(canceller);
    let result = effort.spend(0).map_err(Diagnostic::from).and_then(|()| work(&effort));
    if result.as_ref().is_err_and(|diagnostic| diagnostic.stop() == Some(&Stop::Cancelled)) {
        canceller.reset();
    }
    result
}
