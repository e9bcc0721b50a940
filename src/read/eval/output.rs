//! `output` statements, which are evaluated once the model is solved.
//!
//! A variable stays a variable for as long as it can, and gives way to its value only where a constant is needed. So it
//! reaches `lowest` and `highest` unchanged, also through a function's argument or a record's field.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::Evaluator;
use super::value::Evaluated;
use crate::effort::{Effort, deeper, with_large_stack};
use crate::error::{Diagnostic, Error, Fallible};
use crate::logic::{self, Term, Var};
use crate::model::Model;
use crate::number::{Rational, Value};
use crate::output::{Entry, Output};
use crate::read::builtin::{Builtin, Signature};
use crate::read::data::{Cell, Datum};
use crate::read::files::Files;
use crate::read::names::Names;
use crate::read::syntax::{Expr, Statement, StatementKind};
use crate::source::Span;

/// The column of an output whose rows are single values.
const ONLY_COLUMN: &str = "value";

/// The supremum of a term over all optimal solutions, or `None` if there is none.
pub(crate) type Supremum<'a> = dyn FnMut(&Term) -> Fallible<Option<Rational>> + 'a;

/// A model's `output` statements, and what evaluating the model has found that they may use.
pub(crate) struct Outputs {
    pub(super) files: Files,
    pub(super) params: Vec<Option<Option<Datum>>>,
    pub(super) variables: Vec<Option<u32>>,
}

impl fmt::Debug for Outputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outputs").finish_non_exhaustive()
    }
}

/// The answer that outputs are evaluated at.
pub(super) struct Solved<'a> {
    values: &'a [Rational],
    supremum: &'a mut Supremum<'a>,
}

impl Outputs {
    /// Whether any file mentions `lowest` or `highest`, and so may ask for ranges.
    pub(crate) fn may_ask_for_ranges(&self) -> bool {
        let mut own = self.files.sources.iter().zip(&self.files.files).filter(|(_, file)| !file.is_module());
        own.any(|(source, _)| source.text.contains("lowest") || source.text.contains("highest"))
    }

    /// The tables, in the order of their statements. Of the model, only the declarations are needed.
    pub(crate) fn evaluate(
        &self,
        declarations: Model,
        values: &[Rational],
        supremum: &mut Supremum,
        effort: &Effort,
    ) -> Result<Vec<Output>, Error> {
        with_large_stack(|| {
            let mut diagnostics = Vec::new();
            let mut names = Names::collect(&self.files, &mut diagnostics);
            names.check_definitions(&mut diagnostics);
            let mut supremum = |term: &Term| supremum(term);
            let mut evaluator = Evaluator::new(&names, effort, declarations, self.params.clone());
            evaluator.variables.clone_from(&self.variables);
            evaluator.solved = Some(Solved { values, supremum: &mut supremum });
            let mut outputs = Vec::new();
            for span in self.files.statements(StatementKind::Output) {
                let proceed = evaluator.attempt(span, |this| {
                    outputs.extend(this.output(span)?);
                    Ok(())
                });
                if !proceed {
                    break;
                }
            }
            effort.spend(0)?;
            evaluator.check_tables();
            Error::check(evaluator.diagnostics)?;
            Ok(outputs)
        })
    }
}

impl<'s> Evaluator<'_, 's> {
    /// Checks the `output` statements as far as that needs no solution.
    pub(super) fn check_outputs(&mut self) {
        let mut seen = IndexSet::new();
        for span in self.names.files.statements(StatementKind::Output) {
            match self.names.files.parser(span).parse_statement() {
                Err(diagnostic) => self.diagnostics.push(diagnostic),
                Ok(statement) => {
                    self.names.check(&statement, &mut self.diagnostics);
                    if let Statement::Output(name, _) = statement
                        && let Some(twice) = seen.replace(name)
                    {
                        self.diagnostics.push(self.error(span, format!("there are two outputs \"{twice}\"")));
                    }
                }
            }
        }
    }

    /// The constant that a value with variables has in the solution, if this is an output. Else the value itself.
    pub(super) fn at_solution(&self, value: Evaluated, span: Span) -> Fallible<Evaluated> {
        let Some(solved) = self.solved.as_ref().filter(|_| !matches!(value, Evaluated::Constant(_))) else {
            return Ok(value);
        };
        let point = |var: Var| Value::from(solved.values[var.index()].clone());
        let is_free = |variables: Vec<Var>| variables.iter().all(|var| !var.is_fresh());
        let mut evaluator = logic::Evaluator::new(&point, self.effort);
        let constant = match &value {
            Evaluated::Term(term) if is_free(term.variables()) => {
                evaluator.value(term).map(|value| Datum::Number(value.real()))
            }
            Evaluated::Formula(formula) if is_free(formula.variables()) => evaluator.holds(formula).map(Datum::Bool),
            Evaluated::Choice(choice) if is_free(choice.condition.variables()) => {
                evaluator.holds(&choice.condition).map(Datum::Bool)
            }
            Evaluated::Switch(var) => Ok(Datum::Bool(solved.values[var.index()].is_positive())),
            Evaluated::Bag(items) => {
                let items = deeper(|| items.iter().map(|item| self.at_solution(item.clone(), span)).try_collect())?;
                return Ok(Evaluated::list(items));
            }
            Evaluated::Fields(fields) => {
                let field = |(name, value): &(Arc<str>, Evaluated)| {
                    self.at_solution(value.clone(), span).map(|value| (name.clone(), value))
                };
                return Ok(Evaluated::record(deeper(|| fields.iter().map(field).try_collect())?));
            }
            _ => return Ok(value),
        };
        constant.map(Evaluated::from).map_err(|stop| Diagnostic::from(stop).at(self.model.place(span)))
    }

    /// Runs `inside` as if there were no solution, so that every variable in it stays one.
    pub(super) fn symbolically<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let solved = self.solved.take();
        let result = inside(self);
        self.solved = solved;
        result
    }

    /// Evaluates an `if` or a connective. In an output, it keeps its variables if it can. If it has text for branches,
    /// or guards against a division by zero, its conditions are taken at the solution.
    #[inline]
    pub(super) fn lazily<T>(&mut self, evaluate: impl Fn(&mut Self) -> Fallible<T>) -> Fallible<T> {
        if self.solved.is_none() {
            return evaluate(self);
        }
        self.symbolically(&evaluate).or_else(|_| evaluate(self))
    }

    /// `lowest` or `highest`.
    pub(super) fn end_of_range(&mut self, signature: &Signature, argument: &Expr<'s>, span: Span) -> Fallible<Datum> {
        let value = self.symbolically(|this| this.value(argument))?;
        let is_condition = value.is_condition();
        let term = match value {
            Evaluated::Constant(Datum::Bool(truth)) => Rational::from(i64::from(truth)).into(),
            Evaluated::Formula(formula) => Term::choose(formula, Rational::ONE.into(), Rational::ZERO.into()),
            value => self.to_term(value, argument.span)?,
        };
        let is_bound = term.as_var().map_or_else(|| term.variables().iter().any(|var| var.is_fresh()), Var::is_fresh);
        let Some(solved) = self.solved.as_mut().filter(|_| !is_bound) else {
            let diagnostic = self.error(span, format!("`{}` is known only once the model is solved", signature.name));
            return Err(diagnostic.hint("use it in an `output`, outside any relation, `lowest` or `highest`"));
        };
        let is_upper = signature.builtin == Builtin::Highest;
        let end = if is_upper { (solved.supremum)(&term) } else { (solved.supremum)(&-&term) };
        Ok(match end.map_err(|diagnostic| diagnostic.at(self.model.place(span)))? {
            None => Datum::Infinity(is_upper),
            Some(end) if is_condition => Datum::Bool(!end.is_zero()),
            Some(end) => Datum::Number(if is_upper { end } else { -end }),
        })
    }

    fn output(&mut self, span: Span) -> Fallible<Option<Output>> {
        let statement = self.names.files.parser(span).parse_statement()?;
        self.names.check(&statement, &mut self.diagnostics);
        let Statement::Output(name, body) = statement else { return Ok(None) };
        let value = self.listing(&body)?;
        let items = if value.is_collection() { self.members(value, body.span)? } else { vec![value] };
        let mut columns = IndexSet::new();
        let mut rows = Vec::with_capacity(items.len());
        for item in items {
            let mut row = vec![Entry::Empty; columns.len()];
            for (place, (name, value)) in self.named_parts(item, body.span)?.into_iter().enumerate() {
                let column = if columns.get_index(place) == Some(&name) { place } else { columns.insert_full(name).0 };
                row.resize(columns.len(), Entry::Empty);
                row[column] = self.entry(value, body.span)?;
            }
            rows.push(row);
        }
        if rows.is_empty() {
            columns.extend(body.fields_of_items());
        }
        for row in &mut rows {
            row.resize(columns.len(), Entry::Empty);
        }
        Ok(Some(Output { name, columns: columns.into_iter().collect(), rows }))
    }

    /// The cells of one row, each with the name of its column.
    fn named_parts(&self, row: Evaluated, span: Span) -> Fallible<Vec<(Arc<str>, Evaluated)>> {
        Ok(match row {
            Evaluated::Fields(fields) => fields.to_vec(),
            Evaluated::Constant(Datum::Record(record)) => {
                record.fields.iter().map(|(name, value)| (name.clone(), value.clone().into())).collect()
            }
            Evaluated::Constant(Datum::Row(table, row)) => {
                let cell = |column| Datum::Cell(Cell::new(&table, row, column)).into();
                table.named_columns().map(|(column, name)| (name, cell(column))).collect()
            }
            list if list.is_collection() => {
                (1_usize..).map(|column| column.to_string().into()).zip(self.members(list, span)?).collect_vec()
            }
            value => vec![(ONLY_COLUMN.into(), value)],
        })
    }

    fn entry(&self, value: Evaluated, span: Span) -> Fallible<Entry> {
        if value.is_collection() {
            return Ok(Entry::Text(self.joined(self.members(value, span)?, ", ", span)?));
        }
        Ok(match self.to_constant(value, span)? {
            datum if datum.is_blank() => Entry::Empty,
            Datum::Number(number) => Entry::Number(number),
            Datum::Infinity(positive) => Entry::Infinity(positive),
            Datum::Bool(truth) => Entry::Bool(truth),
            Datum::Text(text) => Entry::Text(text),
            Datum::Time(time) => Entry::Time(time),
            Datum::Cell(cell) => cell.entry(),
            _ => {
                let diagnostic = self.error(span, "a cell of an output cannot hold a record");
                return Err(diagnostic.hint("pick one of its fields, as in `{job: j.name}`"));
            }
        })
    }
}
