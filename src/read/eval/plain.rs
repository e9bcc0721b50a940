//! A shortcut for the commonest comparison: that of sums of variables, cells and constants, each perhaps with a factor.
//!
//! The general way makes a value of every subexpression, which copies terms and counts references. Here the data is
//! borrowed, and both sides go straight into one sum. At anything else, an error included, the shortcut steps aside.

use super::Evaluator;
use super::value::Evaluated;
use crate::effort::deeper;
use crate::logic::{Comparison, Sum, Term, Var};
use crate::model::{Inequality, Key};
use crate::number::Rational;
use crate::read::data::{Datum, Table};
use crate::read::meaning::{Entity, Meaning};
use crate::read::syntax::{Expr, Kind, Selector};
use crate::source::Span;

/// A part of the data.
#[derive(Clone, Copy)]
enum Borrowed<'d> {
    Datum(&'d Datum),
    Row(&'d Table, u32),
    Cell(&'d Table, u32, usize),
}

impl<'d> Borrowed<'d> {
    #[inline]
    fn of(datum: &'d Datum) -> Self {
        match datum {
            Datum::Row(table, row) => Borrowed::Row(table, *row),
            _ => Borrowed::Datum(datum),
        }
    }

    #[inline]
    fn field(self, name: &str) -> Option<Self> {
        match self {
            Borrowed::Row(table, row) => Some(Borrowed::Cell(table, row, table.column(name).ok()?)),
            Borrowed::Datum(Datum::Record(record)) => record.get(name).map(Borrowed::of),
            _ => None,
        }
    }

    /// Items count from 1. The index is read only for a list, since reading a cell marks its column as one of numbers.
    fn item(self, index: impl FnOnce() -> Option<Rational>) -> Option<Self> {
        let place = || usize::try_from(index()?.to_i64()?).ok()?.checked_sub(1);
        match self {
            Borrowed::Datum(Datum::List(list)) => list.items.get(place()?).map(Borrowed::of),
            Borrowed::Datum(Datum::Table(table)) => {
                place().filter(|&row| row < table.rows()).map(|row| Borrowed::Row(table, row as u32))
            }
            _ => None,
        }
    }
}

/// A sum in the making, and the steps that it has taken.
#[derive(Default)]
struct Tally {
    sum: Sum,
    constant: Rational,
    steps: usize,
}

impl Tally {
    #[inline]
    fn add_constant(&mut self, constant: Rational) -> Option<()> {
        self.constant = if_short(constant + &self.constant)?;
        Some(())
    }
}

/// Long numbers are left to the general way, which limits their growth.
fn if_short(number: Rational) -> Option<Rational> {
    number.words().is_some().then_some(number)
}

impl<'s> Evaluator<'_, 's> {
    /// A constraint that is one inequality on one or two variables, as the model packs it.
    pub(super) fn plain_inequality(&self, body: &Expr<'s>) -> Option<Inequality> {
        let Kind::Chain(left, links) = &body.kind else { return None };
        let [(comparison, right)] = &links[..] else { return None };
        let (smaller, greater) = match comparison {
            Comparison::Lt | Comparison::Le => (&**left, right),
            Comparison::Gt | Comparison::Ge => (right, &**left),
            Comparison::Eq | Comparison::Ne => return None,
        };
        let (difference, _) = self.plain_difference(smaller, Comparison::Le, greater)?;
        if difference.width() == 0 {
            return None;
        }
        Inequality::of(&difference.linear, matches!(comparison, Comparison::Lt | Comparison::Gt))
    }

    /// `left - right`, and the steps to be spent on it.
    #[inline(always)]
    pub(super) fn plain_difference(
        &self,
        left: &Expr<'s>,
        comparison: Comparison,
        right: &Expr<'s>,
    ) -> Option<(Term, usize)> {
        // Without arithmetic, an equation may be one of texts or of conditions.
        let is_arithmetic = |side: &Expr| matches!(side.kind, Kind::Sum(_) | Kind::Product(_));
        let is_equation = matches!(comparison, Comparison::Eq | Comparison::Ne);
        if self.solved.is_some() || is_equation && !is_arithmetic(left) && !is_arithmetic(right) {
            return None;
        }
        let mut tally = Tally::default();
        self.add_plain(&mut tally, left, Rational::ONE)?;
        self.add_plain(&mut tally, right, Rational::MINUS_ONE)?;
        tally.sum.add_constant(tally.constant, false);
        Some((tally.sum.finish(), tally.steps))
    }

    /// Adds `factor·expression`.
    fn add_plain(&self, tally: &mut Tally, expression: &Expr<'s>, factor: Rational) -> Option<()> {
        tally.steps += 1;
        match &expression.kind {
            Kind::Sum(parts) => deeper(|| {
                let signed = |negated: bool| if negated { -&factor } else { factor.clone() };
                parts.iter().try_for_each(|(negated, part)| self.add_plain(tally, part, signed(*negated)))
            }),
            Kind::Product(parts) => deeper(|| self.add_plain_product(tally, parts, factor)),
            _ => {
                let Some(var) = self.plain_variable(expression) else {
                    return tally.add_constant(self.plain_number(expression)? * factor);
                };
                tally.sum.add_variable(var, factor);
                Some(())
            }
        }
    }

    /// All factors but one have to be numbers.
    fn add_plain_product(&self, tally: &mut Tally, parts: &[(bool, Expr<'s>)], mut factor: Rational) -> Option<()> {
        let mut other = None;
        tally.steps += parts.len();
        for (divides, part) in parts {
            match self.plain_number(part) {
                Some(number) if number.is_zero() => return None,
                Some(number) => factor = if_short(if *divides { factor / number } else { factor * number })?,
                None if *divides || other.is_some() => return None,
                None => other = Some(part),
            }
        }
        match other {
            Some(other) => self.add_plain(tally, other, factor),
            None => tally.add_constant(factor),
        }
    }

    #[inline]
    fn plain_variable(&self, expression: &Expr<'s>) -> Option<Var> {
        let (name, indices) = match &expression.kind {
            Kind::Name(_) => (expression, &[][..]),
            Kind::Select(subject, selectors) => match &selectors[..] {
                [(Selector::Index(indices), _)] if !indices.is_empty() => (&**subject, &indices[..]),
                _ => return None,
            },
            _ => return None,
        };
        let Kind::Name(_) = name.kind else { return None };
        let &Meaning::Declared(Entity::Variable(variable)) = name.meaning.get()? else { return None };
        let declaration = &self.model.declarations[(*self.variables.get(variable as usize)?)? as usize];
        if indices.len() != declaration.dimensions.len() {
            return None;
        }
        let mut offset = 0;
        for (index, dimension) in indices.iter().zip(&declaration.dimensions) {
            offset = offset * dimension.len() + dimension.position(&self.plain_key(index)?)?;
        }
        Some(Var::new(declaration.first as usize + offset))
    }

    #[inline]
    fn plain_number(&self, expression: &Expr<'s>) -> Option<Rational> {
        if let Kind::Number(number) = &expression.kind {
            return if_short(number.clone());
        }
        if_short(match self.borrowed(expression)? {
            Borrowed::Datum(Datum::Number(number)) => number.clone(),
            Borrowed::Datum(Datum::Cell(cell)) => cell.number().ok()?,
            Borrowed::Cell(table, row, column) => table.number(row, column).ok()?,
            _ => return None,
        })
    }

    #[inline]
    fn plain_key(&self, expression: &Expr<'s>) -> Option<Key> {
        match &expression.kind {
            Kind::Text(text) => Some(Key::Text(text.clone())),
            Kind::Number(_) | Kind::Sum(_) => self.plain_index(expression).map(Key::Number),
            _ => match self.borrowed(expression)? {
                Borrowed::Datum(datum) if !datum.is_blank() => datum.as_key(),
                Borrowed::Cell(table, row, column) if !table.cell(row, column).is_empty() => {
                    Some(table.key(row, column))
                }
                _ => None,
            },
        }
    }

    /// An index such as `i` or `i + 1`.
    fn plain_index(&self, expression: &Expr<'s>) -> Option<Rational> {
        let Kind::Sum(parts) = &expression.kind else { return self.plain_number(expression) };
        let [(false, base), (negated, offset)] = &parts[..] else { return None };
        let (base, offset) = (self.plain_number(base)?, self.plain_number(offset)?);
        Some(if *negated { base - offset } else { base + offset })
    }

    #[inline]
    fn borrowed(&self, expression: &Expr<'s>) -> Option<Borrowed<'_>> {
        match &expression.kind {
            Kind::Select(subject, selectors) => self.borrowed_part(self.borrowed_name(subject)?, selectors),
            _ => self.borrowed_name(expression),
        }
    }

    #[inline]
    fn borrowed_name(&self, expression: &Expr<'s>) -> Option<Borrowed<'_>> {
        let Kind::Name(_) = expression.kind else { return None };
        match *expression.meaning.get()? {
            Meaning::Local(place) => match &self.locals[self.frame + place as usize] {
                Evaluated::Constant(datum) => Some(Borrowed::of(datum)),
                _ => None,
            },
            Meaning::Declared(Entity::Param(param)) => self.params[param as usize].as_ref()?.as_ref().map(Borrowed::of),
            _ => None,
        }
    }

    #[inline]
    fn borrowed_part<'d>(&self, whole: Borrowed<'d>, selectors: &[(Selector<'s>, Span)]) -> Option<Borrowed<'d>> {
        selectors.iter().try_fold(whole, |part, (selector, _)| match selector {
            Selector::Field(name) => part.field(name),
            Selector::Index(indices) if indices.is_empty() => None,
            Selector::Index(indices) => {
                deeper(|| indices.iter().try_fold(part, |list, index| list.item(|| self.plain_index(index))))
            }
        })
    }
}
