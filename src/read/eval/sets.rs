//! Sets and membership. Here a pair in square brackets is an interval, and any other list is a finite set.

use std::sync::Arc;

use itertools::Itertools;

use super::Evaluator;
use super::distinct::distinct;
use super::value::Evaluated;
use crate::effort::deeper;
use crate::error::{Diagnostic, Fallible};
use crate::logic::{Comparison, Formula, Interval, Set};
use crate::number::{Bound, Rational};
use crate::read::data::Datum;
use crate::read::syntax::{Expr, Items, Kind};
use crate::source::Span;

/// The ends of an interval as written, and which are open.
fn as_interval<'e, 's>(expression: &'e Expr<'s>) -> Option<(&'e [Expr<'s>], [bool; 2])> {
    match &expression.kind {
        Kind::Interval(ends, open) => Some((&ends[..], *open)),
        Kind::List(Items::Listed(ends)) if ends.len() == 2 => Some((ends, [false; 2])),
        _ => None,
    }
}

/// What stands where a set is expected.
enum Region {
    Constant(Datum),
    /// An interval with a variable end: each end with its place, and whether it is open.
    Between([(Evaluated, Span, bool); 2]),
    /// A list with variables.
    Among(Arc<[Evaluated]>),
}

impl<'s> Evaluator<'_, 's> {
    /// `{...}`: a list without repeats.
    pub(super) fn points(&mut self, items: &Items<'s>) -> Fallible<Evaluated> {
        let span = items.as_listed().and_then(<[_]>::first).map_or(Span::NOWHERE, |first| first.span);
        let values = self.items(items)?.into_iter();
        let values: Vec<_> = values.map(|value| self.at_solution(value, span)).try_collect()?;
        Ok(Evaluated::list(distinct(&values)))
    }

    /// The value of an expression that stands where a list is expected, so that a pair in brackets is no interval.
    #[inline]
    pub(super) fn listing(&mut self, expression: &Expr<'s>) -> Fallible<Evaluated> {
        match &expression.kind {
            Kind::Union(parts) => {
                let lists = deeper(|| parts.iter().map(|part| self.listing(part)).try_collect())?;
                self.united(lists, parts)
            }
            Kind::If(cases, otherwise) => {
                deeper(|| self.lazily(|this| this.conditional(cases, otherwise, Self::listing)))
            }
            _ => self.value(expression),
        }
    }

    pub(super) fn union(&mut self, parts: &[Expr<'s>]) -> Fallible<Evaluated> {
        let sets = parts.iter().map(|part| self.constant_region(part).map(Evaluated::Constant)).try_collect()?;
        self.united(sets, parts)
    }

    /// The union of the values of these expressions. Lists keep their order, and a range or an interval makes a set.
    fn united(&mut self, values: Vec<Evaluated>, parts: &[Expr<'s>]) -> Fallible<Evaluated> {
        let is_constant = |value: &Evaluated| matches!(value, Evaluated::Constant(_));
        let has_set = values.iter().any(|value| matches!(value, Evaluated::Constant(Datum::Set(_))));
        let makes_set = has_set && values.iter().all(is_constant);
        let (mut pieces, mut items) = (Vec::new(), Vec::new());
        for (value, part) in values.into_iter().zip(parts) {
            match value {
                Evaluated::Constant(datum) if makes_set => {
                    pieces.extend_from_slice(self.to_set(datum, part.span)?.pieces());
                }
                value if value.is_collection() => items.extend(self.members(value, part.span)?),
                other => return Err(self.not_a_set(&other, part.span)),
            }
        }
        if !makes_set {
            return Ok(Evaluated::list(distinct(&items)));
        }
        self.spend(pieces.len(), parts[0].span)?;
        let set = Set::new(pieces);
        if set.is_endless() && !set.is_integral() {
            return Err(self
                .error(parts[0].span, "a range of integers without an end can only be united with integers")
                .hint("give the range a large end: its members are never listed"));
        }
        Ok(Evaluated::Constant(Datum::Set(set.into())))
    }

    fn not_a_set(&self, value: &Evaluated, span: Span) -> Diagnostic {
        self.mismatch(value, "a set", span).hint("write `[a, b]`, `{a, b, c}` or `a..b`")
    }

    pub(super) fn set(&mut self, expression: &Expr<'s>) -> Fallible<Arc<Set>> {
        self.constant_region(expression).and_then(|datum| self.to_set(datum, expression.span))
    }

    fn constant_region(&mut self, expression: &Expr<'s>) -> Fallible<Datum> {
        match self.region(expression)? {
            Region::Constant(datum) => Ok(datum),
            _ => Err(self
                .error(expression.span, "this set has variables, but a constant one is needed here")
                .hint("say it in a constraint")),
        }
    }

    fn to_set(&self, datum: Datum, span: Span) -> Fallible<Arc<Set>> {
        match datum {
            Datum::Set(set) => Ok(set),
            Datum::List(list) => {
                if let Some(set) = list.set.get() {
                    return Ok(set.clone());
                }
                let points = list
                    .items
                    .iter()
                    .map(|item| self.to_number(Evaluated::Constant(item.clone()), span).map(Interval::point));
                let set = Set::of(points.collect::<Fallible<Vec<_>>>()?);
                Ok(list.set.get_or_init(|| set.into()).clone())
            }
            other => Err(self.not_a_set(&Evaluated::Constant(other), span)),
        }
    }

    /// An end of a range, or `None` for the infinity of this sign.
    fn integer(&mut self, end: &Expr<'s>, positive: bool) -> Fallible<Option<Rational>> {
        match self.value(end)? {
            Evaluated::Constant(Datum::Infinity(sign)) if sign == positive => Ok(None),
            Evaluated::Constant(Datum::Infinity(_)) => {
                Err(self.error(end.span, "a range may start at `-inf` and end at `inf`, but not the other way round"))
            }
            value => match self.to_number(value, end.span)? {
                number if number.is_integer() => Ok(Some(number)),
                _ => Err(self
                    .error(end.span, "the ends of a range are integers")
                    .hint("the interval of all rationals between two ends is `[a, b]`")),
            },
        }
    }

    /// An end of an interval: `Err` with its sign if it is infinite.
    fn end(&self, value: Evaluated, span: Span) -> Fallible<Result<Rational, bool>> {
        match &value {
            Evaluated::Constant(Datum::Infinity(positive)) => Ok(Err(*positive)),
            Evaluated::Constant(datum) if matches!(datum.as_text(), Some("inf" | "-inf")) => {
                Ok(Err(datum.as_text() == Some("inf")))
            }
            _ => self.to_number(value, span).map(Ok),
        }
    }

    fn region(&mut self, expression: &Expr<'s>) -> Fallible<Region> {
        let constant = |set: Set| Ok(Region::Constant(Datum::Set(set.into())));
        if let Some((ends, open)) = as_interval(expression) {
            let (low, high) = (self.value(&ends[0])?, self.value(&ends[1])?);
            if !matches!((&low, &high), (Evaluated::Constant(_), Evaluated::Constant(_))) {
                return Ok(Region::Between([(low, ends[0].span, open[0]), (high, ends[1].span, open[1])]));
            }
            return match (self.end(low, ends[0].span)?, self.end(high, ends[1].span)?) {
                (Err(true), _) | (_, Err(false)) => constant(Set::default()),
                (low, high) => {
                    let (low, high) = (
                        low.ok().map(|low| Bound::lower(low, open[0])),
                        high.ok().map(|high| Bound::upper(high, open[1])),
                    );
                    constant(Set::of([Interval { low, high }]))
                }
            };
        }
        match &expression.kind {
            Kind::Range(ends) => constant(Set::integers(self.integer(&ends[0], false)?, self.integer(&ends[1], true)?)),
            Kind::List(Items::Listed(_)) => Err(self
                .error(expression.span, "here brackets mean an interval, which has two ends")
                .hint("a finite set is written `{a, b, c}`")),
            Kind::Booleans => constant(Set::range(Rational::ZERO, Rational::ONE)),
            Kind::If(cases, otherwise) => {
                for [condition, set] in cases {
                    if self.value(condition).and_then(|value| self.to_truth(value, condition.span))? {
                        return self.region(set);
                    }
                }
                self.region(otherwise)
            }
            _ => match self.value(expression)? {
                Evaluated::Constant(datum) => Ok(Region::Constant(datum)),
                Evaluated::Bag(values) => Ok(Region::Among(values)),
                other => Err(self.mismatch(&other, "a set", expression.span)),
            },
        }
    }

    pub(super) fn membership(&mut self, subject: &Evaluated, span: Span, set: &Expr<'s>) -> Fallible<Formula> {
        // A union may have variable ends. The parts that are constant make one set.
        let parts = if let Kind::Union(parts) = &set.kind { &parts[..] } else { std::slice::from_ref(set) };
        let (mut sets, mut alternatives) = (Vec::new(), Vec::new());
        let compare = |this: &Self, comparison, value: Evaluated, place| {
            this.compare((subject.clone(), span), comparison, (value, place))
                .and_then(|truth| this.to_formula(truth, span))
        };
        for part in parts {
            match self.region(part)? {
                Region::Constant(Datum::List(list)) if matches!(subject, Evaluated::Constant(datum) if !matches!(datum, Datum::Number(_))) =>
                {
                    self.spend(list.items.len() / 16, part.span)?;
                    let mut tests = list
                        .items
                        .iter()
                        .map(|item| compare(self, Comparison::Eq, Evaluated::Constant(item.clone()), part.span));
                    alternatives.extend(
                        tests
                            .find(|test| !test.as_ref().is_ok_and(|test| test.as_constant() == Some(false)))
                            .transpose()?,
                    );
                }
                Region::Constant(datum) => sets.push(self.to_set(datum, part.span)?),
                Region::Among(values) => {
                    values.iter().try_for_each(|value| {
                        compare(self, Comparison::Eq, value.clone(), part.span).map(|same| alternatives.push(same))
                    })?;
                }
                Region::Between([(low, low_span, low_open), (high, high_span, high_open)]) => {
                    alternatives.push(Formula::and([
                        compare(self, if low_open { Comparison::Gt } else { Comparison::Ge }, low, low_span)?,
                        compare(self, if high_open { Comparison::Lt } else { Comparison::Le }, high, high_span)?,
                    ]))
                }
            }
        }
        if !sets.is_empty() {
            let set = sets
                .into_iter()
                .exactly_one()
                .unwrap_or_else(|sets| Set::new(sets.flat_map(|set| set.pieces().to_vec())).into());
            alternatives.push(Formula::member(self.to_term(subject.clone(), span)?, set));
        }
        Ok(Formula::or(alternatives))
    }
}
