//! Applying a built-in function: those on numbers and terms here, and the others in `lists`, `dates`, `calendar` and `output`.

use std::cmp::Ordering;

use super::Evaluator;
use super::tabulate::disjunction;
use super::value::Evaluated;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::{Formula, Sum, Term};
use crate::number::Rational;
use crate::read::builtin::{Builtin, Signature};
use crate::read::data::Datum;
use crate::read::syntax::{Expr, Items};
use crate::source::Span;

/// Halves go away from zero, as they do in a spreadsheet.
fn rounded(number: &Rational) -> Rational {
    let magnitude = (number.abs() + Rational::new(1, 2)).floor();
    if number.is_negative() { -magnitude } else { magnitude }
}

impl<'s> Evaluator<'_, 's> {
    pub(super) fn builtin(&mut self, signature: &Signature, items: &Items<'s>, span: Span) -> Fallible<Evaluated> {
        let listed = items.as_listed();
        if let Some(objection) = signature.objection(listed.map(<[_]>::len)) {
            return Err(self.error(span, objection));
        }
        let arguments = listed.unwrap_or_default();
        Ok(match signature.builtin {
            Builtin::Sum => {
                let mut sum = Sum::default();
                self.each_argument(items, true, &mut |this, value, span| {
                    sum.add(this.to_term(value, span)?, false);
                    Ok(())
                })?;
                self.bounded(sum.finish(), span)?.into()
            }
            Builtin::Min => self.extreme(Ordering::Less, items, span)?,
            Builtin::Max => self.extreme(Ordering::Greater, items, span)?,
            Builtin::All => Formula::and(self.formulas(items)?).into(),
            Builtin::Any => disjunction(self.formulas(items)?).into(),
            Builtin::Abs => self.term(&arguments[0])?.abs().into(),
            Builtin::Median => {
                Term::median(self.term(&arguments[0])?, self.term(&arguments[1])?, self.term(&arguments[2])?).into()
            }
            Builtin::Require => self.require(&arguments[0], &arguments[1])?,
            Builtin::Floor => self.rounded_term(&arguments[0], Term::floor)?,
            Builtin::Ceil => self.rounded_term(&arguments[0], Term::ceil)?,
            Builtin::Round => self.round(&arguments[0], arguments.get(1))?,
            Builtin::Mod => self.modulo(&arguments[0], &arguments[1])?.into(),
            Builtin::Len => self.length(&arguments[0], span)?.into(),
            Builtin::Split => self.split(&arguments[0], arguments.get(1))?,
            Builtin::Captures => self.captures(&arguments[0], &arguments[1])?,
            Builtin::Join => self.join(&arguments[0], arguments.get(1))?,
            Builtin::IsEmpty => Datum::Bool(self.is_empty(&arguments[0])?).into(),
            Builtin::Sort => self.sort(&arguments[0], arguments.get(1))?,
            Builtin::Reverse => Evaluated::list(self.list(&arguments[0])?.into_iter().rev().collect()),
            Builtin::ParseTime => {
                let time = self.parse_time(&arguments[0], arguments.get(1))?;
                self.note_date(&time);
                time.into()
            }
            Builtin::FormatTime => self.format_time(&arguments[0], arguments.get(1))?.into(),
            Builtin::ParseDuration => self.parse_duration(&arguments[0], &arguments[1..])?.into(),
            Builtin::Weekday => crate::time::weekday(&self.number(&arguments[0])?).into(),
            Builtin::WorkingHours => self.working_hours(arguments, span)?.into(),
            Builtin::Lowest | Builtin::Highest => self.end_of_range(signature, &arguments[0], span)?.into(),
        })
    }

    /// Calls `visit` with each argument. If `spread`, a list that is the only argument stands for its items.
    fn each_argument(
        &mut self,
        arguments: &Items<'s>,
        spread: bool,
        visit: &mut dyn FnMut(&mut Self, Evaluated, Span) -> Fallible<()>,
    ) -> Fallible<()> {
        let only = match arguments {
            Items::Listed(items) if spread && items.len() == 1 => &items[0],
            _ => return self.each_item(arguments, visit),
        };
        let value = self.listing(only)?;
        if !value.is_collection() {
            return visit(self, value, only.span);
        }
        let items = self.sequence(value, only.span)?;
        if items.len() > limits::ITEMS {
            return Err(self.too_many_items(only.span));
        }
        (0..items.len()).try_for_each(|place| visit(self, items.get(place), only.span))
    }

    pub(super) fn terms(&mut self, arguments: &Items<'s>) -> Fallible<Vec<Term>> {
        let mut terms = Vec::new();
        self.each_argument(arguments, false, &mut |this, value, span| {
            terms.push(this.to_term(value, span)?);
            Ok(())
        })?;
        Ok(terms)
    }

    /// `min` or `max`. In an output, an argument may be the infinite end of a range.
    fn extreme(&mut self, side: Ordering, arguments: &Items<'s>, span: Span) -> Fallible<Evaluated> {
        let mut terms = Vec::new();
        let mut infinities = Vec::new();
        self.each_argument(arguments, true, &mut |this, value, span| {
            match value {
                Evaluated::Constant(Datum::Infinity(positive)) if this.solved.is_some() => infinities.push(positive),
                value => terms.push(this.to_term(value, span)?),
            }
            Ok(())
        })?;
        Ok(match (terms.is_empty(), side.is_gt()) {
            (_, is_max) if infinities.contains(&is_max) => Datum::Infinity(is_max).into(),
            (true, is_max) if !infinities.is_empty() => Datum::Infinity(!is_max).into(),
            (true, true) => return Err(self.error(span, "`max` of nothing has no value")),
            (true, false) => return Err(self.error(span, "`min` of nothing has no value")),
            (false, true) => Term::max(terms).into(),
            (false, false) => Term::min(terms).into(),
        })
    }

    fn formulas(&mut self, arguments: &Items<'s>) -> Fallible<Vec<Formula>> {
        let mut formulas = Vec::new();
        self.each_argument(arguments, true, &mut |this, value, span| {
            formulas.push(this.to_formula(value, span)?);
            Ok(())
        })?;
        Ok(formulas)
    }

    fn require(&mut self, condition: &Expr<'s>, message: &Expr<'s>) -> Fallible<Evaluated> {
        if self.truth(condition)? {
            return Ok(Datum::Bool(true).into());
        }
        let message = self.constant(message)?;
        let text = message.as_text().filter(|text| !text.is_empty());
        Err(Diagnostic::new(text.map_or_else(|| message.describe(), String::from)))
    }

    /// `floor` or `ceil`. An infinite constant stays as it is.
    fn rounded_term(&mut self, term: &Expr<'s>, round: fn(Term) -> Term) -> Fallible<Evaluated> {
        match self.value(term)? {
            infinite @ Evaluated::Constant(Datum::Infinity(_)) => Ok(infinite),
            value => Ok(round(self.to_term(value, term.span)?).into()),
        }
    }

    /// A constant, rounded by `round`. An infinite one stays as it is.
    fn rounding(&mut self, number: &Expr<'s>, round: impl Fn(&Rational) -> Rational) -> Fallible<Evaluated> {
        match self.value(number)? {
            infinite @ Evaluated::Constant(Datum::Infinity(_)) => Ok(infinite),
            value => Ok(round(&self.to_number(value, number.span)?).into()),
        }
    }

    fn round(&mut self, number: &Expr<'s>, places: Option<&Expr<'s>>) -> Fallible<Evaluated> {
        const MOST_PLACES: i64 = 1000;
        let Some(places) = places else { return self.rounding(number, rounded) };
        let count = self.number(places)?.to_i64().filter(|count| (-MOST_PLACES..=MOST_PLACES).contains(count));
        let Some(count) = count else {
            let message = format!("the number of places is an integer from -{MOST_PLACES} to {MOST_PLACES}");
            return Err(self.error(places.span, message));
        };
        let scale = crate::read::number(&format!("1e{count}"))?;
        self.rounding(number, |number| rounded(&(number * &scale)) / &scale)
    }

    /// The remainder, which has the sign of the divisor.
    fn modulo(&mut self, dividend: &Expr<'s>, divisor: &Expr<'s>) -> Fallible<Rational> {
        let number = self.number(dividend)?;
        let modulus = self.number(divisor)?;
        if modulus.is_zero() {
            return Err(self.error(divisor.span, "division by zero"));
        }
        Ok(&number - (&number / &modulus).floor() * modulus)
    }
}
