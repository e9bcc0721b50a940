//! From statements to the flat model: params are given their values, loops are unrolled, definitions are applied.

mod builtin;
mod calendar;
mod call;
mod dates;
mod declare;
mod distinct;
mod expression;
mod given;
mod iterate;
mod library;
mod lists;
mod lookup;
mod output;
mod plain;
mod resource;
mod select;
mod sets;
mod tabulate;
mod value;

use std::sync::Arc;

use given::Supplied;
use iterate::Body;
use itertools::Itertools;
pub(crate) use library::{Operand, call_library};
use lookup::Index;
pub(crate) use output::Outputs;
use output::Solved;
use regex_lite::Regex;
use rustc_hash::FxHashMap;
use value::Evaluated;

use super::data::Datum;
use super::files::Files;
use super::names::Names;
use super::syntax::{Expr, Statement, StatementKind};
use super::{Inputs, Reading};
use crate::effort::{Effort, Stop, deeper};
use crate::error::{Diagnostic, Error, Fallible};
use crate::limits;
use crate::logic::Var;
use crate::model::{Binding, Model, Objective};
use crate::source::Span;

struct Evaluator<'a, 's> {
    names: &'a Names<'s>,
    effort: &'a Effort,
    model: Model,
    diagnostics: Vec<Diagnostic>,
    /// What was left out of the data, or is doubtful in it.
    notes: Vec<String>,
    /// By param: the expression from the command line, and the value once known. `Some(None)` if it has none.
    overrides: FxHashMap<u32, &'a Expr<'s>>,
    params: Vec<Option<Option<Datum>>>,
    /// By declared variable so far: its declaration in the model, if that has succeeded.
    variables: Vec<Option<u32>>,
    /// By definition and constants: the relation, and the variables of the model that it mentions.
    instances: FxHashMap<(u32, Vec<Datum>), (usize, Vec<Var>)>,
    /// Likewise, and by whether it is at the solution: the value of a function without arguments, if that is a constant
    /// that took many rounds to find.
    results: FxHashMap<u32, FxHashMap<(Vec<Datum>, bool), Datum>>,
    /// By param and field. `None` if there can be none.
    indexes: FxHashMap<(u32, Arc<str>), Option<Arc<Index>>>,
    /// The regular expressions so far.
    patterns: FxHashMap<Arc<str>, Arc<Regex>>,
    /// Set while an output is evaluated.
    solved: Option<Solved<'a>>,
    /// By definition and constants: the table of a function of one argument, if it has been looked for.
    tables: FxHashMap<(u32, Vec<Datum>), tabulate::Table>,
    in_objective: bool,
    /// How often a date has been read, and by param whether its value rests on one.
    dates_read: usize,
    dated_params: Vec<bool>,
    /// The values of the local names. Those in scope are the ones from `frame` on.
    locals: Vec<Evaluated>,
    frame: usize,
    /// Of the statement in hand: the sites of its constraints, the innermost loop's round, and what it has cost.
    sites: FxHashMap<Span, u32>,
    binding: Option<u32>,
    rounds: usize,
    allowance: usize,
}

pub(super) fn evaluate(files: Files, inputs: &Inputs, effort: &Effort) -> Result<Reading, Error> {
    let mut diagnostics = Vec::new();
    let mut names = Names::collect(&files, &mut diagnostics);
    let Supplied { params, overrides, notes } = Supplied::gather(&names, inputs, effort, &mut diagnostics);
    names.check_declarations(&overrides, &mut diagnostics);

    let mut model = Model::default();
    model.sources.clone_from(&files.sources);
    let statements = files.files.iter().map(|file| file.statements.len()).sum();
    model.reserve(statements, 2 * statements);
    let mut evaluator = Evaluator::new(&names, effort, model, params);
    evaluator.diagnostics = diagnostics;
    evaluator.notes = notes;
    evaluator.overrides = overrides.iter().map(|(param, expression)| (*param, expression)).collect();
    let subject = evaluator.run();
    evaluator.check_outputs();
    evaluator.check_tables();
    let Evaluator { model, mut diagnostics, notes, params, variables, .. } = evaluator;
    effort.spend(0)?;
    let rank = |diagnostic: &Diagnostic| {
        diagnostic.place().map(|place| {
            (files.sources.iter().position(|source| Arc::ptr_eq(source, &place.source)), place.bytes.start)
        })
    };
    diagnostics.sort_by_key(rank);
    diagnostics.dedup_by(|a, b| a.message() == b.message() && rank(a) == rank(b));
    diagnostics.truncate(limits::ERRORS);
    Error::check(diagnostics)?;
    let has_outputs = files.statements(StatementKind::Output).next().is_some();
    let outputs = has_outputs.then(|| Arc::new(Outputs { files, params, variables }));
    Ok(Reading { model, subject, outputs, notes })
}

impl<'a, 's> Evaluator<'a, 's> {
    fn new(names: &'a Names<'s>, effort: &'a Effort, model: Model, params: Vec<Option<Option<Datum>>>) -> Self {
        Evaluator {
            names,
            effort,
            model,
            diagnostics: Vec::new(),
            notes: Vec::new(),
            overrides: FxHashMap::default(),
            params,
            variables: Vec::new(),
            instances: FxHashMap::default(),
            results: FxHashMap::default(),
            indexes: FxHashMap::default(),
            patterns: FxHashMap::default(),
            solved: None,
            tables: FxHashMap::default(),
            in_objective: false,
            dates_read: 0,
            dated_params: vec![false; names.params.len()],
            locals: Vec::new(),
            frame: 0,
            sites: FxHashMap::default(),
            binding: None,
            rounds: 0,
            allowance: 0,
        }
    }
}

impl<'s> Evaluator<'_, 's> {
    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.names.error(span, message)
    }

    fn limit(&self, span: Span, message: String) -> Diagnostic {
        Diagnostic::limit(message).at(self.model.place(span))
    }

    #[inline]
    fn spend(&mut self, steps: usize, span: Span) -> Fallible<()> {
        let Some(left) = self.allowance.checked_sub(steps) else {
            let (base, each) = (limits::EVALUATION, limits::EVALUATION_EACH);
            return Err(self.limit(span, format!("evaluating one statement is limited to {base} steps, and {each} more for each round of its generators")));
        };
        self.allowance = left;
        Ok(self.effort.spend(0)?)
    }

    /// Spends on work that takes time in proportion to the length of a text or a list, and is quick for each item.
    fn spend_on_data(&mut self, length: usize, span: Span) -> Fallible<()> {
        const ITEMS_A_STEP: usize = 16;
        self.spend(length / ITEMS_A_STEP, span)
    }

    /// Reports the cells whose decimal mark has turned out to be in doubt.
    fn check_tables(&mut self) {
        if !self.diagnostics.is_empty() {
            return;
        }
        for value in self.params.iter().flatten().flatten() {
            if let Datum::Table(table) = value {
                self.diagnostics.extend(table.check_guesses().err());
            }
        }
    }

    /// Runs one top-level piece of work, and notes its diagnostic. Tells whether to go on.
    fn attempt(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Fallible<()>) -> bool {
        self.locals.clear();
        self.sites.clear();
        (self.frame, self.binding, self.rounds) = (0, None, 0);
        self.renew_allowance(span);
        let diagnostic = work(self).err().filter(|diagnostic| !diagnostic.is_echo());
        let gave_up = diagnostic.as_ref().is_some_and(|diagnostic| diagnostic.stop().is_some());
        self.diagnostics.extend(diagnostic.filter(|diagnostic| diagnostic.stop() != Some(&Stop::Cancelled)));
        !gave_up && self.diagnostics.len() <= limits::ERRORS
    }

    fn renew_allowance(&mut self, span: Span) {
        self.allowance = limits::EVALUATION + 4 * span.bytes().len();
    }

    /// Builds the model, and returns the relation that the command line asks for.
    fn run(&mut self) -> Option<usize> {
        let (names, files) = (self.names, self.names.files);
        for (index, (name, default)) in (0..).zip(&names.params) {
            let span = default.as_ref().map_or(name.span, |default| default.span);
            self.attempt(span, |this| this.param(index).map(drop)).then_some(())?;
        }
        names.variables.iter().all(|statement| self.declare(statement)).then_some(())?;
        self.top_level().then_some(())?;
        for (index, definition) in (0..).zip(&names.definitions) {
            if definition.is_relation && definition.name.span.file == 0 && definition.constants.is_empty() {
                self.attempt(definition.body.span, |this| this.instance(index, Vec::new()).map(drop)).then_some(())?;
            }
        }
        let used: Vec<u32> = self.instances.keys().map(|(definition, _)| *definition).sorted().dedup().collect();
        let own = (0..)
            .zip(&names.definitions)
            .filter(|(_, definition)| definition.is_relation && definition.name.span.file == 0);
        self.model.unused = own
            .filter(|(index, _)| used.binary_search(index).is_err())
            .map(|(_, definition)| definition.name.text.into())
            .collect();
        let mut subject = None;
        if let Some(span) = files.subject {
            self.attempt(span, |this| this.subject(span).map(|found| subject = found));
        }
        subject
    }

    /// Evaluates the constraints, loops and objectives. Tells whether to go on.
    fn top_level(&mut self) -> bool {
        let names = self.names;
        let prepare = |batch: &[Span]| {
            let mut diagnostics = Vec::new();
            let mut statements = Vec::with_capacity(batch.len());
            for &span in batch {
                match names.files.parser(span).parse_statement() {
                    Ok(statement) if names.check(&statement, &mut diagnostics) => statements.push((statement, span)),
                    Ok(_) => {}
                    Err(diagnostic) => diagnostics.push(diagnostic),
                }
                if diagnostics.len() > limits::ERRORS {
                    break;
                }
            }
            (statements, diagnostics)
        };
        let spans = names.files.statements(StatementKind::Other).collect_vec();
        Files::in_batches(&spans, prepare, |(statements, diagnostics)| {
            let proceed = statements.iter().all(|(statement, span)| {
                self.attempt(*span, |this| {
                    if let Statement::For(generators, body) = statement {
                        this.foresee(generators, Body::Statements(body), *span)?;
                    }
                    this.statement(statement, *span)
                })
            });
            let gave_up = diagnostics.iter().any(|diagnostic| diagnostic.stop().is_some());
            self.diagnostics.extend(diagnostics);
            proceed && !gave_up && self.diagnostics.len() <= limits::ERRORS
        })
    }

    fn statement(&mut self, statement: &Statement<'s>, span: Span) -> Fallible<()> {
        self.renew_allowance(span);
        match statement {
            Statement::Constraint(label, body) => self.constraint(label, body, span)?,
            Statement::Objective(maximise, body) => {
                self.in_objective = true;
                let term = self.term(body);
                self.in_objective = false;
                let term = term?;
                self.model.objectives.push(Objective { term, maximise: *maximise, span });
            }
            Statement::For(generators, body) => {
                let (outer, names) = (
                    self.binding,
                    generators.iter().map(|generator| Arc::<str>::from(generator.name.text)).collect_vec(),
                );
                self.each(generators, &mut |this| {
                    this.binding = outer;
                    for (name, value) in names.iter().zip(&this.locals[this.locals.len() - names.len()..]) {
                        let value = value.label(&this.model);
                        this.model.bindings.push(Binding { outer: this.binding, name: name.clone(), value });
                        this.binding = Some(this.model.bindings.len() as u32 - 1);
                    }
                    body.iter().try_for_each(|(statement, span)| deeper(|| this.statement(statement, *span)))
                })?;
                self.binding = outer;
            }
            _ => {}
        }
        Ok(())
    }

    fn constraint(&mut self, label: &Option<Arc<str>>, body: &Expr<'s>, span: Span) -> Fallible<()> {
        if self.model.constraints.len() >= limits::CONSTRAINTS {
            return Err(self.too_many_constraints(span));
        }
        if let Some(inequality) = self.plain_inequality(body) {
            self.spend(1, span)?;
            let site = self.site(span, label);
            self.model.add_clause(&[inequality], site, self.binding);
            return Ok(());
        }
        let dates_read = self.dates_read;
        let formula = self.formula(body)?;
        let site = self.site(span, label);
        if self.dates_read > dates_read {
            self.model.dates.sites.insert(site);
        }
        self.model.add(formula, site, self.binding);
        Ok(())
    }

    /// All rounds of a loop share the site of a statement.
    fn site(&mut self, span: Span, label: &Option<Arc<str>>) -> u32 {
        *self.sites.entry(span).or_insert_with(|| self.model.site(span, label.clone()))
    }

    fn too_many_constraints(&self, span: Span) -> Diagnostic {
        self.limit(span, format!("a model is limited to {} constraints", limits::CONSTRAINTS))
    }
}
