//! The built-in functions on text and lists.

use std::sync::Arc;

use itertools::Itertools;
use regex_lite::Regex;

use super::Evaluator;
use super::value::Evaluated;
use crate::effort::deeper;
use crate::error::Fallible;
use crate::limits;
use crate::number::Rational;
use crate::read::data::Datum;
use crate::read::syntax::Expr;
use crate::source::Span;
use crate::time::TimeError;

/// What an item is sorted by. The variants are in the order of their kinds.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum SortKey {
    Least,
    Number(Rational),
    Greatest,
    Time(Rational),
    /// In lower case, and then as it is.
    Text(String, String),
    Bool(bool),
    List(Vec<SortKey>),
    Empty,
}

fn text_list<'t>(items: impl Iterator<Item = &'t str>) -> Evaluated {
    Datum::list(items.map(|item| Datum::Text(item.into())).collect()).into()
}

impl<'s> Evaluator<'_, 's> {
    /// The items of an expression that stands where a list is expected.
    pub(super) fn list(&mut self, list: &Expr<'s>) -> Fallible<Vec<Evaluated>> {
        let value = self.listing(list)?;
        let items = self.members(value, list.span)?;
        self.spend_on_data(items.len(), list.span)?;
        Ok(items)
    }

    pub(super) fn length(&mut self, list: &Expr<'s>, span: Span) -> Fallible<Rational> {
        let value = self.listing(list)?;
        let length = self.sequence(value, list.span)?.len();
        Ok(i64::try_from(length).map_err(|_| self.too_many_items(span))?.into())
    }

    pub(super) fn is_empty(&mut self, subject: &Expr<'s>) -> Fallible<bool> {
        Ok(match self.listing(subject)? {
            value if value.is_collection() => self.sequence(value, subject.span)?.len() == 0,
            Evaluated::Constant(datum) => datum.is_blank(),
            _ => false,
        })
    }

    /// The trimmed items that are not empty. Without a separator, they are set apart by commas, semicolons or lines.
    pub(super) fn split(&mut self, text: &Expr<'s>, separator: Option<&Expr<'s>>) -> Fallible<Evaluated> {
        let whole = self.text(text)?;
        self.spend_on_data(whole.len(), text.span)?;
        let parts = match separator {
            None => whole.split([',', ';', '\n']).collect_vec(),
            Some(separator) => match &*self.text(separator)? {
                "" => return Err(self.error(separator.span, "the separator is empty")),
                separator => whole.split(separator).collect_vec(),
            },
        };
        Ok(text_list(parts.into_iter().map(str::trim).filter(|part| !part.is_empty())))
    }

    /// The groups of the first match, or the whole of it if the pattern has no groups. Without a match, nothing.
    pub(super) fn captures(&mut self, text: &Expr<'s>, pattern: &Expr<'s>) -> Fallible<Evaluated> {
        let subject = self.text(text)?;
        let regex = self.regex(pattern)?;
        self.spend_on_data(subject.len().saturating_mul(regex.as_str().len()), text.span)?;
        let Some(found) = regex.captures(&subject) else { return Ok(Evaluated::list(Vec::new())) };
        let groups = found.iter().skip(usize::from(found.len() > 1));
        Ok(text_list(groups.map(|group| group.map_or("", |group| group.as_str()))))
    }

    fn regex(&mut self, pattern: &Expr<'s>) -> Fallible<Arc<Regex>> {
        let text = self.text(pattern)?;
        if let Some(known) = self.patterns.get(&text) {
            return Ok(known.clone());
        }
        let regex = Regex::new(&text)
            .map_err(|error| self.error(pattern.span, format!("this is no regular expression: {error}")))?;
        Ok(self.patterns.entry(text).or_insert(regex.into()).clone())
    }

    pub(super) fn join(&mut self, list: &Expr<'s>, separator: Option<&Expr<'s>>) -> Fallible<Evaluated> {
        let items = self.list(list)?;
        let separator = match separator {
            Some(separator) => self.text(separator)?,
            None => ", ".into(),
        };
        Ok(Datum::Text(self.joined(items, &separator, list.span)?).into())
    }

    pub(super) fn joined(&self, items: Vec<Evaluated>, separator: &str, span: Span) -> Fallible<Arc<str>> {
        let mut joined = String::new();
        for (place, item) in items.into_iter().enumerate() {
            if place > 0 {
                joined += separator;
            }
            joined += &self.to_text(item, span)?;
            if joined.len() > limits::TEXT_BYTES {
                return Err(self.limit(span, format!("a joined text is limited to {} bytes", limits::TEXT_BYTES)));
            }
        }
        Ok(joined.into())
    }

    /// A stable sort, by the items themselves or by one key for each.
    pub(super) fn sort(&mut self, list: &Expr<'s>, keys: Option<&Expr<'s>>) -> Fallible<Evaluated> {
        let items = self.list(list)?;
        let (values, span) = match keys {
            Some(keys) => (self.list(keys)?, keys.span),
            None => (items.clone(), list.span),
        };
        if values.len() != items.len() {
            let message =
                format!("the list has {} items, and so needs as many keys, not {}", items.len(), values.len());
            return Err(self.error(span, message).hint("write `sort(jobs, [j.due for j in jobs])`"));
        }
        let keys: Vec<SortKey> = values.into_iter().map(|value| self.sort_key(value, span)).try_collect()?;
        let order = (0..items.len()).sorted_by_key(|&place| &keys[place]);
        Ok(Evaluated::list(order.map(|place| items[place].clone()).collect()))
    }

    /// Text that is a number or a date sorts as one.
    fn sort_key(&self, value: Evaluated, span: Span) -> Fallible<SortKey> {
        if value.is_collection() {
            let items = self.members(value, span)?.into_iter();
            return deeper(|| items.map(|item| self.sort_key(item, span)).try_collect()).map(SortKey::List);
        }
        let datum = self.to_constant(value, span)?;
        Ok(match &datum {
            _ if datum.is_blank() => SortKey::Empty,
            Datum::Number(number) => SortKey::Number(number.clone()),
            Datum::Infinity(true) => SortKey::Greatest,
            Datum::Infinity(false) => SortKey::Least,
            Datum::Bool(truth) => SortKey::Bool(*truth),
            Datum::Record(_) | Datum::Row(..) => {
                let diagnostic = self.error(span, "records have no order of their own");
                return Err(diagnostic.hint("give the keys to sort by: `sort(jobs, [j.due for j in jobs])`"));
            }
            _ if datum.looks_numeric() => SortKey::Number(self.to_number(datum.into(), span)?),
            _ => match datum.time(None) {
                Ok(hours) => SortKey::Time(hours),
                Err(TimeError::Ambiguous) => return Err(self.bad_time(&datum, TimeError::Ambiguous, span)),
                Err(_) => {
                    let text = datum.as_text().unwrap_or_default();
                    SortKey::Text(text.to_lowercase(), text.into())
                }
            },
        })
    }
}
