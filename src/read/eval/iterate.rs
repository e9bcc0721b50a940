//! Generators, and what they run over.

use std::sync::Arc;

use super::Evaluator;
use super::value::Evaluated;
use crate::effort::deeper;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::Var;
use crate::number::Rational;
use crate::read::data::{Datum, List, Table};
use crate::read::syntax::{Expr, Generator, Items, Kind, Statement};
use crate::source::Span;

/// Finitely many values, made one at a time.
pub(super) enum Sequence {
    /// The first, and how many; saturating.
    Integers(Rational, usize),
    Constants(Arc<List>),
    Rows(Arc<Table>),
    Values(Arc<[Evaluated]>),
    /// The first, how many, and whether they are Boolean.
    Variables(usize, usize, bool),
}

impl Sequence {
    pub(super) fn len(&self) -> usize {
        match self {
            Sequence::Integers(_, count) | Sequence::Variables(_, count, _) => *count,
            Sequence::Constants(list) => list.items.len(),
            Sequence::Rows(table) => table.rows(),
            Sequence::Values(values) => values.len(),
        }
    }

    pub(super) fn get(&self, place: usize) -> Evaluated {
        match self {
            Sequence::Integers(first, _) => (first + Rational::from(place as i64)).into(),
            Sequence::Constants(list) => Evaluated::Constant(list.items[place].clone()),
            Sequence::Rows(table) => Evaluated::Constant(Datum::Row(table.clone(), place as u32)),
            Sequence::Values(values) => values[place].clone(),
            Sequence::Variables(first, _, boolean) => Evaluated::variable(Var::new(first + place), *boolean),
        }
    }
}

/// What a loop is sure to make, at least.
#[derive(Default)]
struct Forecast {
    rounds: usize,
    constraints: usize,
    /// Of the aggregate in hand.
    items: usize,
}

/// What each round of some generators does.
#[derive(Clone, Copy)]
pub(super) enum Body<'b, 's> {
    Statements(&'b [(Statement<'s>, Span)]),
    Item(&'b Expr<'s>),
}

type Loop<'b, 's> = (&'b [Generator<'s>], Body<'b, 's>);

impl<'b, 's> Body<'b, 's> {
    /// The loops and aggregates that each round is sure to run.
    fn loops(self) -> Vec<Loop<'b, 's>> {
        let (mut loops, mut pending) = (Vec::new(), Vec::new());
        match self {
            Body::Item(item) => pending.push(item),
            Body::Statements(statements) => statements.iter().for_each(|(statement, _)| match statement {
                Statement::For(generators, body) => loops.push((&generators[..], Body::Statements(body))),
                Statement::Constraint(_, body) | Statement::Objective(_, body) => pending.push(body),
                _ => {}
            }),
        }
        while let Some(expression) = pending.pop() {
            match &expression.kind {
                Kind::Call(_, _, Items::Generated(inner)) | Kind::List(Items::Generated(inner)) => {
                    loops.push((&inner.generators, Body::Item(&inner.body)))
                }
                Kind::Sum(parts) | Kind::Product(parts) => pending.extend(parts.iter().map(|(_, part)| part)),
                Kind::Chain(first, rest) => {
                    pending.extend([&**first].into_iter().chain(rest.iter().map(|(_, part)| part)))
                }
                _ => {}
            }
        }
        loops
    }
}

impl<'s> Evaluator<'_, 's> {
    pub(super) fn sequence(&self, value: Evaluated, span: Span) -> Fallible<Sequence> {
        Ok(match value {
            Evaluated::Constant(Datum::List(list)) => Sequence::Constants(list),
            Evaluated::Constant(Datum::Table(table)) => Sequence::Rows(table),
            Evaluated::Bag(values) => Sequence::Values(values),
            Evaluated::Array(array) => {
                let declaration = &self.model.declarations[array as usize];
                Sequence::Variables(declaration.first as usize, declaration.len(), declaration.boolean)
            }
            Evaluated::Constant(Datum::Set(set)) if set.is_endless() => {
                return Err(self.error(span, "this range has no end, so its members cannot be gone through"));
            }
            Evaluated::Constant(Datum::Set(set)) => {
                let count = usize::try_from(set.integer_count()).unwrap_or(usize::MAX);
                match set.pieces() {
                    [piece] if piece.integers => {
                        Sequence::Integers(piece.interval.low.clone().map(|low| low.value).unwrap_or_default(), count)
                    }
                    _ if count > limits::ITEMS => return Err(self.too_many_items(span)),
                    _ => {
                        let members = set.members().ok_or_else(|| {
                            self.error(span, "an interval has no first and next member")
                                .hint("the integers of a range are `a..b`")
                        })?;
                        Sequence::Values(members.into_iter().map(Evaluated::from).collect())
                    }
                }
            }
            Evaluated::Constant(Datum::Number(count)) => {
                return Err(self
                    .mismatch(&count.into(), "a list", span)
                    .advising(format!("to count up to it, write `1..{}`", self.quote(span).trim_matches('`'))));
            }
            other => return Err(self.mismatch(&other, "a list", span)),
        })
    }

    /// All the items of a list, an array or a range.
    pub(super) fn members(&self, value: Evaluated, span: Span) -> Fallible<Vec<Evaluated>> {
        let items = self.sequence(value, span)?;
        if items.len() > limits::ITEMS {
            return Err(self.too_many_items(span));
        }
        Ok((0..items.len()).map(|place| items.get(place)).collect())
    }

    pub(super) fn too_many_items(&self, span: Span) -> Diagnostic {
        self.limit(span, format!("a list or an aggregate is limited to {} items", limits::ITEMS))
    }

    fn too_many_rounds(&self, span: Span) -> Diagnostic {
        self.limit(span, format!("the loops of one statement are limited to {} rounds", limits::ROUNDS))
    }

    fn domain_of(&mut self, generator: &Generator<'s>) -> Fallible<Sequence> {
        let value = self.listing(&generator.domain)?;
        let domain = self.sequence(value, generator.domain.span)?;
        Ok(self.looked_up(generator, &domain).unwrap_or(domain))
    }

    /// Runs `inside` for each value of one generator that passes its condition.
    fn rounds(
        &mut self,
        generator: &Generator<'s>,
        domain: &Sequence,
        inside: &mut dyn FnMut(&mut Self) -> Fallible<()>,
    ) -> Fallible<()> {
        for place in 0..domain.len() {
            let outer = self.locals.len();
            self.locals.push(domain.get(place));
            self.allowance += limits::EVALUATION_EACH;
            let passes = generator.condition.as_ref().map_or(Ok(true), |test| self.truth(test));
            let result = passes.and_then(|passes| if passes { inside(self) } else { Ok(()) });
            self.locals.truncate(outer);
            result.map_err(|diagnostic| {
                diagnostic.with_value(generator.name.text, &domain.get(place).label(&self.model))
            })?;
        }
        Ok(())
    }

    /// Runs `inside` for each round of some generators.
    pub(super) fn each(
        &mut self,
        generators: &[Generator<'s>],
        inside: &mut dyn FnMut(&mut Self) -> Fallible<()>,
    ) -> Fallible<()> {
        let Some((first, rest)) = generators.split_first() else { return inside(self) };
        let domain = self.domain_of(first)?;
        self.rounds = self.rounds.saturating_add(domain.len());
        if self.rounds > limits::ROUNDS {
            return Err(self.too_many_rounds(first.domain.span));
        }
        deeper(|| self.rounds(first, &domain, &mut |this| this.each(rest, inside)))
    }

    /// Refuses at once a loop or an aggregate that would pass a limit only after a long time. For any other, makes room
    /// in the model.
    pub(super) fn foresee(&mut self, generators: &[Generator<'s>], body: Body<'_, 's>, span: Span) -> Fallible<()> {
        let (rounds, allowance, mut forecast) = (self.rounds, self.allowance, Forecast::default());
        let result = self.count((generators, body), &mut forecast, span);
        (self.rounds, self.allowance) = (rounds, allowance);
        // Any other diagnostic is met again, in its turn.
        result.or_else(|diagnostic| if diagnostic.stop().is_some() { Err(diagnostic) } else { Ok(()) })?;
        self.model.reserve_rounds(forecast.constraints);
        Ok(())
    }

    /// Runs all but the innermost generators, whose rounds are only counted.
    fn count(&mut self, (generators, body): Loop<'_, 's>, forecast: &mut Forecast, span: Span) -> Fallible<()> {
        let Some((first, rest)) = generators.split_first() else {
            return body.loops().into_iter().try_for_each(|inner| {
                let items = std::mem::take(&mut forecast.items);
                self.count(inner, forecast, span).map(|()| forecast.items = items)
            });
        };
        let domain = self.domain_of(first)?;
        let certain = if rest.is_empty() && first.condition.is_none() { domain.len() } else { 0 };
        forecast.rounds = forecast.rounds.saturating_add(domain.len());
        match body {
            _ if forecast.rounds > limits::ROUNDS => return Err(self.too_many_rounds(span)),
            Body::Item(_) => forecast.items += certain,
            Body::Statements(body) => {
                forecast.constraints +=
                    certain * body.iter().filter(|(inner, _)| matches!(inner, Statement::Constraint(..))).count()
            }
        }
        match forecast {
            Forecast { constraints, .. } if *constraints > limits::CONSTRAINTS => Err(self.too_many_constraints(span)),
            Forecast { items, .. } if *items > limits::ITEMS => Err(self.too_many_items(span)),
            _ if rest.is_empty() && body.loops().is_empty() => Ok(()),
            _ => deeper(|| self.rounds(first, &domain, &mut |this| this.count((rest, body), forecast, span))),
        }
    }

    /// Calls `visit` with each item, and where it is written.
    pub(super) fn each_item(
        &mut self,
        items: &Items<'s>,
        visit: &mut dyn FnMut(&mut Self, Evaluated, Span) -> Fallible<()>,
    ) -> Fallible<()> {
        let comprehension = match items {
            Items::Listed(items) => {
                return items
                    .iter()
                    .try_for_each(|item| self.value(item).and_then(|value| visit(self, value, item.span)));
            }
            Items::Generated(comprehension) => comprehension,
        };
        let (body, mut count) = (&comprehension.body, 0);
        if self.locals.is_empty() {
            self.foresee(&comprehension.generators, Body::Item(body), body.span)?;
        }
        self.each(&comprehension.generators, &mut |this| {
            count += 1;
            if count > limits::ITEMS {
                return Err(this.too_many_items(body.span));
            }
            this.value(body).and_then(|value| visit(this, value, body.span))
        })
    }

    pub(super) fn items(&mut self, items: &Items<'s>) -> Fallible<Vec<Evaluated>> {
        let mut values = Vec::new();
        self.each_item(items, &mut |_, value, _| {
            values.push(value);
            Ok(())
        })?;
        Ok(values)
    }
}
