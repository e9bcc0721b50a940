//! What an expression evaluates to, and how that is read where a number, a term or a condition is needed.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Evaluator;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::{self, Formula, Term, Var};
use crate::model::{Key, Model};
use crate::number::Rational;
use crate::read::data::{Cell, Datum, Record, amount_in, reader_of};
use crate::read::number;
use crate::read::syntax::Expr;
use crate::source::{Span, excerpt};

#[derive(Clone)]
pub(super) enum Evaluated {
    Constant(Datum),
    /// A term with variables.
    Term(Term),
    /// A condition that is not constant.
    Formula(Formula),
    /// A Boolean variable: a condition, and the number 0 or 1.
    Switch(Var),
    /// An `if` between Booleans, which is again both.
    Choice(Arc<Choice>),
    /// An array of variables, by its declaration.
    Array(u32),
    /// A list that is not constant.
    Bag(Arc<[Evaluated]>),
    /// A record that is not constant.
    Fields(Arc<[(Arc<str>, Evaluated)]>),
}

pub(super) struct Choice {
    pub(super) condition: Formula,
    /// 1 where the condition holds, and 0 elsewhere.
    pub(super) number: Term,
}

impl From<Datum> for Evaluated {
    fn from(datum: Datum) -> Self {
        Evaluated::Constant(datum)
    }
}

impl From<Rational> for Evaluated {
    fn from(number: Rational) -> Self {
        Evaluated::Constant(Datum::Number(number))
    }
}

impl From<Term> for Evaluated {
    fn from(term: Term) -> Self {
        if term.width() == 0 { term.linear.constant.into() } else { Evaluated::Term(term) }
    }
}

impl From<Formula> for Evaluated {
    fn from(formula: Formula) -> Self {
        formula.as_constant().map_or(Evaluated::Formula(formula), |truth| Evaluated::Constant(Datum::Bool(truth)))
    }
}

impl Evaluated {
    pub(super) fn variable(var: Var, boolean: bool) -> Evaluated {
        if boolean { Evaluated::Switch(var) } else { Evaluated::Term(var.into()) }
    }

    pub(super) fn list(items: Vec<Evaluated>) -> Evaluated {
        if items.iter().any(|item| !matches!(item, Evaluated::Constant(_))) {
            return Evaluated::Bag(items.into());
        }
        Evaluated::Constant(Datum::list(
            items
                .into_iter()
                .filter_map(|item| if let Evaluated::Constant(datum) = item { Some(datum) } else { None })
                .collect(),
        ))
    }

    pub(super) fn record(fields: Vec<(Arc<str>, Evaluated)>) -> Evaluated {
        let constant = |(name, value): &(Arc<str>, Evaluated)| match value {
            Evaluated::Constant(datum) => Some((name.clone(), datum.clone())),
            _ => None,
        };
        match fields.iter().map(constant).collect() {
            Some(constants) => Datum::Record(Record::new(constants).into()).into(),
            None => Evaluated::Fields(fields.into()),
        }
    }

    /// `Greater` for `inf`, `Less` for `-inf`, and `Equal` for anything else.
    pub(super) fn infinite_sign(&self) -> Ordering {
        match self {
            Evaluated::Constant(Datum::Infinity(true)) => Ordering::Greater,
            Evaluated::Constant(Datum::Infinity(false)) => Ordering::Less,
            _ => Ordering::Equal,
        }
    }

    pub(super) fn is_condition(&self) -> bool {
        self.is_boolean() || matches!(self, Evaluated::Formula(_) | Evaluated::Constant(Datum::Bool(_)))
    }

    /// Whether it is both a condition and a number.
    pub(super) fn is_boolean(&self) -> bool {
        matches!(self, Evaluated::Switch(_) | Evaluated::Choice(_))
    }

    pub(super) fn is_collection(&self) -> bool {
        matches!(
            self,
            Evaluated::Array(_)
                | Evaluated::Bag(_)
                | Evaluated::Constant(Datum::List(_) | Datum::Table(_) | Datum::Set(_))
        )
    }

    pub(super) fn kind(&self) -> &'static str {
        match self {
            Evaluated::Constant(datum) => datum.kind(),
            Evaluated::Term(_) => "a term with variables",
            Evaluated::Formula(_) | Evaluated::Choice(_) => "a condition on variables",
            Evaluated::Switch(_) => "a Boolean variable",
            Evaluated::Array(_) => "an array of variables",
            Evaluated::Bag(_) => "a list with variables",
            Evaluated::Fields(_) => "a record with variables",
        }
    }

    /// As a loop variable's value in a message.
    pub(super) fn label(&self, model: &Model) -> Key {
        let var = match self {
            Evaluated::Constant(datum) => return datum.label(),
            Evaluated::Switch(var) => Some(*var),
            Evaluated::Term(term) => term.as_var().filter(|var| !var.is_fresh()),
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

    /// Places a diagnostic about a constant: at its cell if it is one, and else where it is used.
    pub(super) fn about(&self, datum: &Datum, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        if let Datum::Cell(cell) = datum { cell.complain(diagnostic) } else { diagnostic.at(self.model.place(span)) }
    }

    pub(super) fn mismatch(&self, value: &Evaluated, wanted: &str, span: Span) -> Diagnostic {
        if let Evaluated::Constant(Datum::Cell(cell)) = value {
            let found = if cell.text().is_empty() {
                "the cell is empty".into()
            } else {
                format!("the cell holds `{}`", excerpt(cell.text(), 40))
            };
            let help = (wanted == "a list").then(|| r#"`split(cell, ",")` gives the items of a cell"#.to_owned());
            return cell.complain(Diagnostic::new(format!("{found}, but {wanted} is needed")).advising(help));
        }
        let diagnostic =
            self.error(span, format!("{} is {}, but {wanted} is needed here", self.quote(span), value.kind()));
        match value {
            Evaluated::Array(_) => diagnostic.hint("pick one element with `[...]`"),
            Evaluated::Constant(Datum::Infinity(_)) => diagnostic.hint("`inf` only ends an interval, as in `[0, inf)`"),
            Evaluated::Formula(_) if wanted == "a number" => diagnostic
                .hint("to count it, write `(if c then 1 else 0)`; an `if` that is compared needs parentheses too"),
            Evaluated::Term(_) if wanted == "a condition" => {
                diagnostic.hint("compare it with something, or declare the variable `in bool`")
            }
            Evaluated::Constant(datum @ (Datum::Text(_) | Datum::Time(_) | Datum::List(_) | Datum::Record(_))) => {
                let help = datum.as_text().filter(|_| wanted == "a number").and_then(reader_of);
                diagnostic.labelled(format!("this is {}", datum.describe())).advising(help)
            }
            _ => diagnostic,
        }
    }

    pub(super) fn to_number(&self, value: Evaluated, span: Span) -> Fallible<Rational> {
        match value {
            Evaluated::Constant(Datum::Number(number)) => Ok(number),
            Evaluated::Constant(Datum::Cell(cell)) => cell.number(),
            Evaluated::Constant(Datum::Text(ref text)) => match number(text.trim()) {
                Ok(number) => Ok(number),
                Err(diagnostic) if diagnostic.stop().is_some() => Err(diagnostic.at(self.model.place(span))),
                Err(_) => amount_in(text.trim()).ok_or_else(|| self.mismatch(&value, "a number", span)),
            },
            Evaluated::Term(_) | Evaluated::Switch(_) | Evaluated::Choice(_) => match self.at_solution(value, span)? {
                Evaluated::Constant(Datum::Number(number)) => Ok(number),
                Evaluated::Constant(Datum::Bool(truth)) => Ok(i64::from(truth).into()),
                value => Err(self.mismatch(&value, "a constant", span)),
            },
            _ => Err(self.mismatch(&value, "a number", span)),
        }
    }

    pub(super) fn to_term(&self, value: Evaluated, span: Span) -> Fallible<Term> {
        match value {
            Evaluated::Term(term) => Ok(term),
            Evaluated::Switch(var) => Ok(var.into()),
            Evaluated::Choice(choice) => Ok(choice.number.clone()),
            _ => self.to_number(value, span).map(Term::from),
        }
    }

    pub(super) fn to_formula(&self, value: Evaluated, span: Span) -> Fallible<Formula> {
        match value {
            Evaluated::Formula(formula) => Ok(formula),
            Evaluated::Switch(var) => Ok(Formula::positive(var)),
            Evaluated::Choice(choice) => Ok(choice.condition.clone()),
            _ => self.to_truth(value, span).map(Formula::from),
        }
    }

    pub(super) fn to_truth(&self, value: Evaluated, span: Span) -> Fallible<bool> {
        let value = if value.is_condition() { self.at_solution(value, span)? } else { value };
        let says = |cell: &Cell, words: &[&str]| words.iter().any(|word| cell.text().eq_ignore_ascii_case(word));
        match &value {
            Evaluated::Constant(Datum::Bool(truth)) => Ok(*truth),
            Evaluated::Constant(Datum::Cell(cell)) if says(cell, &["true", "yes", "y", "1"]) => Ok(true),
            Evaluated::Constant(Datum::Cell(cell)) if says(cell, &["false", "no", "n", "0"]) => Ok(false),
            Evaluated::Formula(formula) if formula.variables().is_empty() => self.settle(formula, span),
            Evaluated::Formula(_) | Evaluated::Switch(_) | Evaluated::Choice(_) => Err(self
                .mismatch(&value, "a constant", span)
                .hint("a condition on variables belongs in the constraint: `c -> ...`")),
            _ => Err(self.mismatch(&value, "a condition", span)),
        }
    }

    /// The truth of a formula without free variables.
    pub(super) fn settle(&self, formula: &Formula, span: Span) -> Fallible<bool> {
        let effort = self.effort.limited("deciding a constant condition", limits::COMPILATION);
        let truth = logic::Evaluator::new(&|_| Default::default(), &effort).holds(formula);
        truth.map_err(|stop| Diagnostic::from(stop).at(self.model.place(span)))
    }

    pub(super) fn key(&self, value: &Evaluated, span: Span) -> Fallible<Key> {
        let key = match value {
            Evaluated::Constant(datum) => datum.as_key(),
            _ => self.to_constant(value.clone(), span).ok().and_then(|datum| datum.as_key()),
        };
        let empty = matches!(value, Evaluated::Constant(Datum::Cell(cell)) if cell.text().is_empty());
        key.filter(|_| !empty).ok_or_else(|| {
            self.mismatch(
                value,
                if matches!(value, Evaluated::Term(_)) { "a constant index" } else { "an index" },
                span,
            )
        })
    }

    pub(super) fn to_constant(&self, value: Evaluated, span: Span) -> Fallible<Datum> {
        match self.at_solution(value, span)? {
            Evaluated::Constant(datum) => Ok(datum),
            Evaluated::Formula(formula) if formula.variables().is_empty() => {
                self.settle(&formula, span).map(Datum::Bool)
            }
            other => Err(self.mismatch(&other, "a constant", span)),
        }
    }

    /// A number or a Boolean is written out, and what is missing is empty.
    pub(super) fn to_text(&self, value: Evaluated, span: Span) -> Fallible<Arc<str>> {
        Ok(match self.to_constant(value, span)? {
            Datum::Text(text) => text,
            Datum::Null => "".into(),
            Datum::Number(number) => number.written().into(),
            word @ (Datum::Bool(_) | Datum::Infinity(_)) => word.describe().into(),
            other => other.as_text().ok_or_else(|| self.mismatch(&other.clone().into(), "text", span))?.into(),
        })
    }

    pub(super) fn constant(&mut self, expression: &Expr<'s>) -> Fallible<Datum> {
        self.value(expression).and_then(|value| self.to_constant(value, expression.span))
    }

    pub(super) fn number(&mut self, expression: &Expr<'s>) -> Fallible<Rational> {
        self.value(expression).and_then(|value| self.to_number(value, expression.span))
    }

    pub(super) fn text(&mut self, expression: &Expr<'s>) -> Fallible<Arc<str>> {
        self.value(expression).and_then(|value| self.to_text(value, expression.span))
    }

    pub(super) fn truth(&mut self, expression: &Expr<'s>) -> Fallible<bool> {
        self.value(expression).and_then(|value| self.to_truth(value, expression.span))
    }

    pub(super) fn term(&mut self, expression: &Expr<'s>) -> Fallible<Term> {
        self.value(expression).and_then(|value| self.to_term(value, expression.span))
    }

    pub(super) fn formula(&mut self, expression: &Expr<'s>) -> Fallible<Formula> {
        self.value(expression).and_then(|value| self.to_formula(value, expression.span))
    }
}
