//! Models, loaded or built in code.

use std::ops::{Bound, RangeBounds, RangeInclusive};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::identity::{Lineage, Mentions};
use super::library::Templates;
use super::solve::Solve;
use super::{Condition, Data, Expression, Loader, Options, Outcome, Solution, Variable};
use crate::compile::Compiler;
use crate::effort::{Canceller, Effort, Stop};
use crate::error::{Diagnostic, Error, Fallible};
use crate::logic::{Set, Var};
use crate::model::{self, Declaration, Objective};
use crate::number::Rational;
use crate::pipeline::Pipeline;
use crate::read::{Outputs, Reading};
use crate::source::Span;

/// What one name is declared as: a variable, or an array of them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Array {
    /// The indices along each axis. A single variable has no axes.
    pub axes: Vec<Vec<Data>>,
    /// The last index varies fastest.
    pub variables: Vec<Variable>,
    /// Whether they are Booleans.
    pub boolean: bool,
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
    names: OnceLock<Arc<FxHashMap<String, Var>>>,
    outputs: Option<Arc<Outputs>>,
    notes: Vec<String>,
    pub(super) templates: Templates,
    canceller: Canceller,
}

/// The copy has a canceller of its own.
impl Clone for Model {
    fn clone(&self) -> Self {
        Model {
            pipeline: self.pipeline.fork(Compiler::default()),
            lineage: self.lineage.branch(self.inner().variables()),
            names: self.names.clone(),
            outputs: self.outputs.clone(),
            notes: self.notes.clone(),
            templates: self.templates.clone(),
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

    pub(super) fn of(Reading { model, outputs, notes, .. }: Reading) -> Model {
        Model { pipeline: Pipeline::new(model, Compiler::default()), outputs, notes, ..Model::default() }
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

    /// What was left out of the data, or is doubtful in it.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The variable of a name, such as `x` or `start["glue"]`.
    pub fn find(&self, name: &str) -> Option<Variable> {
        let names = self.names.get_or_init(|| Arc::new(self.inner().declarations.iter().flat_map(elements).collect()));
        names.get(name).map(|&var| self.lineage.variable(var))
    }

    /// A variable's name; `None` for one of another model.
    pub fn name(&self, variable: Variable) -> Option<String> {
        self.own(&[variable]).ok().map(|()| self.inner().name(variable.var))
    }

    /// Each name that is declared, in order, with its variables.
    pub fn arrays(&self) -> impl ExactSizeIterator<Item = (&str, Array)> {
        self.inner().declarations.iter().map(|declaration| (&*declaration.name, self.array_of(declaration)))
    }

    /// The variables that one name is declared for.
    pub fn array(&self, name: &str) -> Option<Array> {
        let declaration = match self.find(name).map(|variable| self.inner().declaration(variable.var)) {
            Some(single) if *single.name == *name => single,
            _ => self.inner().declarations.iter().find(|declaration| *declaration.name == *name)?,
        };
        Some(self.array_of(declaration))
    }

    fn array_of(&self, declaration: &Declaration) -> Array {
        let indices = |axis: &model::Dimension| (0..axis.len()).map(|place| Data::of_key(&axis.key(place))).collect();
        Array {
            axes: declaration.dimensions.iter().map(indices).collect(),
            variables: declaration.variables().map(|var| self.lineage.variable(var)).collect(),
            boolean: declaration.boolean,
        }
    }

    fn declare(&mut self, name: &str, domain: Option<Set>, boolean: bool) -> Result<Variable, Error> {
        if self.find(name).is_some() {
            return Err(Diagnostic::new(format!("`{name}` is declared twice")).into());
        }
        let model = self.pipeline.edit();
        let var = model.declare(name, Vec::new(), boolean, Span::NOWHERE)?;
        if let Some(domain) = domain {
            model.confine(&domain.into());
        }
        if let Some(names) = self.names.get_mut() {
            Arc::make_mut(names).insert(name.into(), var);
        }
        Ok(self.lineage.variable(var))
    }

    /// Declares a rational variable. It is an error if the name is taken.
    pub fn variable(&mut self, name: &str) -> Result<Variable, Error> {
        self.declare(name, None, false)
    }

    /// Declares a variable that is one of the integers of a range.
    pub fn integer(&mut self, name: &str, range: RangeInclusive<i64>) -> Result<Variable, Error> {
        self.integer_in(name, range)
    }

    /// As [`Self::integer`], for a range that may lack an end, such as `0..` or `..`.
    pub fn integer_in(&mut self, name: &str, range: impl RangeBounds<i64>) -> Result<Variable, Error> {
        let end = |end: Bound<&i64>, inwards: i64| match end {
            Bound::Included(&end) => Some(Rational::from(end)),
            Bound::Excluded(&end) => Some(Rational::from(end) + Rational::from(inwards)),
            Bound::Unbounded => None,
        };
        self.declare(name, Some(Set::integers(end(range.start_bound(), 1), end(range.end_bound(), -1))), false)
    }

    /// Declares a Boolean variable. It is 0 or 1, and `above(0)` says that it is true.
    pub fn boolean(&mut self, name: &str) -> Result<Variable, Error> {
        self.declare(name, Some(Set::range(Rational::ZERO, Rational::ONE)), true)
    }

    pub(super) fn own(&self, variables: &[Variable]) -> Fallible<()> {
        let foreign = variables.iter().any(|&variable| !self.lineage.owns(variable, self.inner().variables()));
        if foreign { Err(Diagnostic::new("a variable belongs to another model")) } else { Ok(()) }
    }

    /// Fails unless all that a term or a formula mentions is this model's.
    pub(super) fn own_all(&self, mentions: &Mentions) -> Fallible<()> {
        self.own(mentions.variables())?;
        match mentions.last_relations().iter().all(|relation| self.inner().has_relation(relation)) {
            true => Ok(()),
            false => Err(Diagnostic::new("a relation of the library was applied by another model")),
        }
    }

    /// Adds a constraint, which conflicts name by its label unless that is empty. Its variables have to be this model's.
    pub fn constrain(&mut self, label: &str, condition: Condition) -> Result<(), Error> {
        self.own_all(&condition.mentions)?;
        add_constraint(&mut self.pipeline, label, condition);
        Ok(())
    }

    fn optimise(&mut self, term: Expression, maximise: bool) -> Result<(), Error> {
        self.own_all(&term.mentions)?;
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

    /// Stops this model's calls, and those of a [`Solver`](super::Solver) that is made from it, from another thread.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// Runs work that the canceller stops.
    pub(super) fn cancellably<T, E: Into<Error>>(
        &self,
        work: impl FnOnce(&Effort) -> Result<T, E>,
    ) -> Result<T, Error> {
        cancellably(&self.canceller, work)
    }

    /// Solves the model without search, as `mcsp run` does. It leaves out any `output` tables.
    pub fn solve(&self) -> Outcome<Solution> {
        let options = Options::new();
        let solve = Solve { outputs: None, ..self.solve_for(&options) };
        Outcome::of(solve.run(&mut self.pipeline.fork(Compiler::for_solving(false)), &self.canceller))
    }

    /// Solves the model as `mcsp run` does with these flags, and evaluates its `output` tables.
    pub fn solve_with(&self, options: &Options) -> Result<Outcome<Solution>, Error> {
        self.own(&options.why)?;
        let mut pipeline = self.pipeline.fork(Compiler::for_solving(options.request.search));
        if !options.relax.is_empty() {
            pipeline.edit().relax(&options.relax, &Effort::default())?;
        }
        self.solve_for(options).run(&mut pipeline, &self.canceller)
    }

    pub(super) fn solve_for<'a>(&self, options: &'a Options) -> Solve<'a> {
        let (outputs, lineage) = (self.outputs.clone(), self.lineage.clone());
        Solve { options, outputs, lineage, variables: self.inner().variables() }
    }
}

/// The variables of a declaration, each with its name.
fn elements(declaration: &Declaration) -> impl Iterator<Item = (String, Var)> {
    declaration.variables().enumerate().map(|(offset, var)| (declaration.element(offset), var))
}

pub(super) fn add_constraint(pipeline: &mut Pipeline, label: &str, condition: Condition) {
    let model = pipeline.edit();
    let site = model.site(Span::NOWHERE, Some(label.into()));
    model.add(condition.formula, site, None);
}

/// Runs work that a canceller stops. One cancellation stops one call.
pub(super) fn cancellably<T, E: Into<Error>>(
    canceller: &Canceller,
    work: impl FnOnce(&Effort) -> Result<T, E>,
) -> Result<T, Error> {
    let effort = Effort::unlimited(canceller);
    let result = effort.spend(0).map_err(Error::from).and_then(|()| work(&effort).map_err(Into::into));
    if result.as_ref().is_err_and(|error| error.stop() == Some(&Stop::Cancelled)) {
        canceller.reset();
    }
    result
}
