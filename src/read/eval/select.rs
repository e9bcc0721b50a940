//! Elements of arrays and lists, and fields of records.

use std::sync::Arc;

use itertools::Itertools;

use super::Evaluator;
use super::value::Evaluated;
use crate::error::{Diagnostic, Fallible, counted, nearest, suggestion};
use crate::logic::Var;
use crate::model::{Dimension, Key};
use crate::number::Rational;
use crate::read::data::{Cell, Datum, plain_integer};
use crate::read::meaning::Meaning;
use crate::read::syntax::{Expr, Selector};
use crate::source::{Span, excerpt};

/// Where an index is if it was declared in another way: text as its number, or a number as its text.
fn respelled_position(dimension: &Dimension, key: &Key, index: &Evaluated) -> Option<usize> {
    let as_text = |text: String| dimension.position(&Key::Text(text.into()));
    let as_number = |number| dimension.position(&Key::Number(number));
    match (key, index) {
        // A column of integers that has passed through floats comes as `1.0`, `2.0`.
        (Key::Number(number), _) => as_text(number.written()).or_else(|| as_text(format!("{number}.0"))),
        (_, Evaluated::Constant(Datum::Cell(cell))) => as_number(cell.reading()?),
        (Key::Text(text), _) => {
            let number: Rational = text.parse().ok()?;
            let with_point = format!("{number}.0");
            as_number(number).or_else(|| as_text(with_point).filter(|_| plain_integer(text).is_some()))
        }
        _ => None,
    }
}

fn advice(dimension: &Dimension, key: &Key) -> String {
    let keys = (0..dimension.len()).map(|place| dimension.key(place));
    match (dimension, key) {
        _ if dimension.len() == 0 => "the array is empty".into(),
        (Dimension::Range { count, .. }, _) => {
            format!("its indices are {}..{}", dimension.key(0), dimension.key(count - 1))
        }
        _ => nearest(&key.to_string(), keys.clone().map(|key| key.to_string())).map_or_else(
            || format!("its indices are {}", excerpt(&keys.take(30).join(", "), 100)),
            |near| format!("did you mean {near}?"),
        ),
    }
}

impl<'s> Evaluator<'_, 's> {
    pub(super) fn select(&mut self, subject: &Expr<'s>, selectors: &[(Selector<'s>, Span)]) -> Fallible<Evaluated> {
        // Most often a loop's record is asked for one field, which needs no copy of the record.
        if let (Some(Meaning::Local(place)), [(Selector::Field(name), whole)]) = (subject.meaning.get(), selectors) {
            return self.field(&self.locals[self.frame + *place as usize], name, subject.span, *whole);
        }
        let (mut value, mut span) = (self.listing(subject)?, subject.span);
        for (selector, whole) in selectors {
            value = match (value, selector) {
                (value, Selector::Field(name)) => self.field(&value, name, span, *whole)?,
                (Evaluated::Array(array), Selector::Index(indices)) => self.element(array as usize, indices, *whole)?,
                (_, Selector::Index(indices)) if indices.is_empty() => {
                    return Err(self.error(*whole, "the index is missing"));
                }
                (value, Selector::Index(indices)) => {
                    indices.iter().try_fold(value, |list, index| self.item(list, span, index, *whole))?
                }
            };
            span = *whole;
        }
        Ok(value)
    }

    fn element(&mut self, array: usize, indices: &[Expr<'s>], span: Span) -> Fallible<Evaluated> {
        let declaration = &self.model.declarations[array];
        if indices.len() != declaration.dimensions.len() {
            let (name, wanted) = (&declaration.name, counted(declaration.dimensions.len(), "dimension"));
            return Err(self.error(span, format!("`{name}` has {wanted}, but is given {}", indices.len())).advising(
                format!(
                    "write `{}`",
                    declaration.name.to_string()
                        + "["
                        + &["i", "j", "k", "…"][..declaration.dimensions.len().min(4)].join(", ")
                        + "]"
                ),
            ));
        }
        let mut offset = 0;
        for (axis, index) in indices.iter().enumerate() {
            let value = self.value(index)?;
            let (key, declaration) = (self.key(&value, index.span)?, &self.model.declarations[array]);
            let dimension = &declaration.dimensions[axis];
            let Some(position) = dimension.position(&key).or_else(|| respelled_position(dimension, &key, &value))
            else {
                let diagnostic = Diagnostic::new(format!("`{}` has no index {key}", declaration.name))
                    .advising(advice(dimension, &key));
                return Err(match &value {
                    Evaluated::Constant(datum) => self.about(datum, diagnostic, span),
                    _ => diagnostic.at(self.model.place(span)),
                });
            };
            offset = offset * dimension.len() + position;
        }
        let declaration = &self.model.declarations[array];
        Ok(Evaluated::variable(Var::new(declaration.first as usize + offset), declaration.boolean))
    }

    fn item(&mut self, list: Evaluated, list_span: Span, index: &Expr<'s>, span: Span) -> Fallible<Evaluated> {
        let value = self.value(index)?;
        if let Evaluated::Constant(Datum::Record(_) | Datum::Row(..)) | Evaluated::Fields(_) = list {
            return match self.key(&value, index.span)? {
                Key::Text(name) => self.field(&list, &name, list_span, span),
                key => self.field(&list, &key.to_string(), list_span, span),
            };
        }
        if !matches!(list, Evaluated::Bag(_) | Evaluated::Constant(Datum::List(_) | Datum::Table(_) | Datum::Set(_))) {
            return Err(self.mismatch(&list, "a list or an array", list_span));
        }
        let (items, position) = (self.sequence(list, list_span)?, self.to_number(value, index.span)?);
        match position
            .to_i64()
            .and_then(|position| usize::try_from(position).ok())
            .filter(|position| (1..=items.len()).contains(position))
        {
            Some(position) => Ok(items.get(position - 1)),
            None => {
                let help =
                    if items.len() == 0 { "it is empty".into() } else { format!("its indices are 1..{}", items.len()) };
                Err(self.error(span, format!("{} has no index {position}", self.quote(list_span))).advising(help))
            }
        }
    }

    pub(super) fn field(&self, record: &Evaluated, name: &str, record_span: Span, span: Span) -> Fallible<Evaluated> {
        let missing = |names: Vec<&Arc<str>>| {
            let list = format!("its fields are `{}`", excerpt(&names.iter().take(30).join("`, `"), 200));
            self.error(span, format!("{} has no field `{name}`", self.quote(record_span)))
                .advising(suggestion(name, names).unwrap_or(list))
        };
        match record {
            Evaluated::Constant(Datum::Row(table, row)) => {
                let column = table.column(name).map_err(|diagnostic| diagnostic.at(self.model.place(span)))?;
                Ok(Datum::Cell(Cell::new(table, *row, column)).into())
            }
            Evaluated::Constant(Datum::Record(record)) => match record.get(name) {
                Some(value) => Ok(value.clone().into()),
                None => Err(missing(record.fields.iter().map(|(name, _)| name).collect())),
            },
            Evaluated::Fields(fields) => match fields.iter().find(|(own, _)| **own == *name) {
                Some((_, value)) => Ok(value.clone()),
                None => Err(missing(fields.iter().map(|(name, _)| name).collect())),
            },
            _ => Err(self.mismatch(record, "a record", record_span)),
        }
    }
}
