//! What an expression evaluates to, and how that is read where a number, a term or a condition is needed.

use std::sync::Arc;

use super::Evaluator;
use crate::error::{Fallible, Problem};
use crate::limits;
use crate::logic::{self, Formula, Term, Var};
use crate::model::{Key, Model};
use crate::number::Rational;
use crate::read::data::Datum;
use crate::read::number;
use crate::read::syntax::Expr;
use crate::source::{Span, excerpt};

#[derive(Clone)]
pub(super) enum Value {
    Constant(Datum),
    /// A term with variables.
    Term(Term),
    /// A condition that is not constant.
    Formula(Formula),
    /// A Boolean variable: a condition, and the number 0 or 1.
    Switch(Var),
    /// An array of variables, by its declaration.
    Array(u32),
    /// A list that is not constant.
    Bag(Arc<[Value]>),
}

impl From<Rational> for Value {
    fn from(number: Rational) -> Self {
        Value::Constant(Datum::Number(number))
    }
}

impl From<Term> for Value {
    fn from(term: Term) -> Self {
        if term.width() == 0 { term.linear.constant.into() } else { Value::Term(term) }
    }
}

impl From<Formula> for Value {
    fn from(formula: Formula) -> Self {
        formula.as_constant().map_or(Value::Formula(formula), |truth| Value::Constant(Datum::Bool(truth)))
    }
}

impl Value {
    pub(super) fn variable(var: Var, boolean: bool) -> Value {
        if boolean { Value::Switch(var) } else { Value::Term(var.into()) }
    }

    pub(super) fn list(items: Vec<Value>) -> Value {
        if items.iter().any(|item| !matches!(item, Value::Constant(_))) {
            return Value::Bag(items.into());
        }
        Value::Constant(Datum::list(
            items
                .into_iter()
                .filter_map(|item| if let Value::Constant(datum) = item { Some(datum) } else { None })
                .collect(),
        ))
    }

    pub(super) fn is_condition(&self) -> bool {
        matches!(self, Value::Formula(_) | Value::Switch(_) | Value::Constant(Datum::Bool(_)))
    }

    pub(super) fn kind(&self) -> &'static str {
        match self {
            Value::Constant(datum) => datum.kind(),
            Value::Term(_) => "a term with variables",
            Value::Formula(_) => "a condition on variables",
            Value::Switch(_) => "a Boolean variable",
            Value::Array(_) => "an array of variables",
            Value::Bag(_) => "a list with variables",
        }
    }

    /// As a loop variable's value in a message.
    pub(super) fn label(&self, model: &Model) -> Key {
        let var = match self {
            Value::Constant(datum) => return datum.label(),
            Value::Switch(var) => Some(*var),
            Value::Term(term) => term.as_var().filter(|var| !var.is_fresh()),
            _ => None,
        };
        Key::Other(var.map_or_else(|| self.kind().into(), |var| model.name(var).into()))
    }
}

impl<'s> Evaluator<'_, 's> {
    /// What is written at a place, short and in backquotes.
    pub(super) fn quote(&self, span: Span) -> String {
        format!("`{}`", excerpt(&self.model.sources[span.file as usize].text[span.bytes()], 40))
    }

    pub(super) fn mismatch(&self, value: &Value, wanted: &str, span: Span) -> Problem {
        if let Value::Constant(Datum::Cell(cell)) = value {
            let found = if cell.text().is_empty() {
                "the cell is empty".into()
            } else {
                format!("the cell holds `{}`", excerpt(cell.text(), 40))
            };
            return cell.complain(Problem::new(format!("{found}, but {wanted} is needed")));
        }
        let problem =
            self.error(span, format!("{} is {}, but {wanted} is needed here", self.quote(span), value.kind()));
        match value {
            Value::Array(_) => problem.hint("pick one element with `[...]`"),
            Value::Constant(Datum::Infinity(_)) => problem.hint("`inf` only ends an interval, as in `[0, inf)`"),
            Value::Formula(_) if wanted == "a number" => problem
                .hint("to count it, write `(if c then 1 else 0)`; an `if` that is compared needs parentheses too"),
            Value::Term(_) if wanted == "a condition" => {
                problem.hint("compare it with something, or declare the variable `in bool`")
            }
            Value::Constant(datum @ (Datum::Text(_) | Datum::List(_) | Datum::Record(_))) => {
                problem.labelled(format!("this is {}", datum.describe()))
            }
            _ => problem,
        }
    }

    pub(super) fn to_number(&self, value: Value, span: Span) -> Fallible<Rational> {
        match value {
            Value::Constant(Datum::Number(number)) => Ok(number),
            Value::Constant(Datum::Cell(cell)) => cell.number(),
            Value::Constant(Datum::Text(ref text)) => number(text.trim()).map_err(|problem| match problem.stop() {
                Some(_) => problem.at(self.model.place(span)),
                None => self.mismatch(&value, "a number", span),
            }),
            Value::Term(_) | Value::Switch(_) => Err(self.mismatch(&value, "a constant", span)),
            _ => Err(self.mismatch(&value, "a number", span)),
        }
    }

    pub(super) fn to_term(&self, value: Value, span: Span) -> Fallible<Term> {
        match value {
            Value::Term(term) => Ok(term),
            Value::Switch(var) => Ok(var.into()),
            _ => self.to_number(value, span).map(Term::from),
        }
    }

    pub(super) fn to_formula(&self, value: Value, span: Span) -> Fallible<Formula> {
        match value {
            Value::Formula(formula) => Ok(formula),
            Value::Switch(var) => Ok(Formula::positive(var)),
            _ => self.to_truth(value, span).map(Formula::from),
        }
    }

    pub(super) fn to_truth(&self, value: Value, span: Span) -> Fallible<bool> {
        match &value {
            Value::Constant(Datum::Bool(truth)) => Ok(*truth),
            Value::Constant(Datum::Cell(cell))
                if ["true", "1"].iter().any(|word| cell.text().eq_ignore_ascii_case(word)) =>
            {
                Ok(true)
            }
            Value::Constant(Datum::Cell(cell))
                if ["false", "0"].iter().any(|word| cell.text().eq_ignore_ascii_case(word)) =>
            {
                Ok(false)
            }
            Value::Formula(formula) if formula.variables().is_empty() => self.settle(formula, span),
            Value::Formula(_) | Value::Switch(_) => Err(self
                .mismatch(&value, "a constant", span)
                .hint("a condition on variables belongs in the constraint: `c -> ...`")),
            _ => Err(self.mismatch(&value, "a condition", span)),
        }
    }

    /// The truth of a formula without free variables.
    pub(super) fn settle(&self, formula: &Formula, span: Span) -> Fallible<bool> {
        let effort = self.effort.limited("deciding a constant condition", limits::COMPILATION);
        let truth = logic::Evaluator::new(&|_| Default::default(), &effort).holds(formula);
        truth.map_err(|stop| Problem::from(stop).at(self.model.place(span)))
    }

    pub(super) fn key(&self, value: &Value, span: Span) -> Fallible<Key> {
        let key = if let Value::Constant(datum) = value { datum.as_key() } else { None };
        let empty = matches!(value, Value::Constant(Datum::Cell(cell)) if cell.text().is_empty());
        key.filter(|_| !empty).ok_or_else(|| {
            self.mismatch(value, if matches!(value, Value::Term(_)) { "a constant index" } else { "an index" }, span)
        })
    }

    pub(super) fn constant(&mut self, expression: &Expr<'s>) -> Fallible<Datum> {
        match self.value(expression)? {
            Value::Constant(datum) => Ok(datum),
            Value::Formula(formula) if formula.variables().is_empty() => {
                self.settle(&formula, expression.span).map(Datum::Bool)
            }
            other => Err(self.mismatch(&other, "a constant", expression.span)),
        }
    }

    pub(super) fn term(&mut self, expression: &Expr<'s>) -> Fallible<Term> {
        self.value(expression).and_then(|value| self.to_term(value, expression.span))
    }

    pub(super) fn formula(&mut self, expression: &Expr<'s>) -> Fallible<Formula> {
        self.value(expression).and_then(|value| self.to_formula(value, expression.span))
    }
}
