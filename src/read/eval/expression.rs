//! Arithmetic, comparisons and logic.
//!
//! `and`, `or`, `->` and `if` skip what a constant makes irrelevant, so `i < n -> x[i + 1] > 0` is safe.

use std::cmp::Ordering;

use super::Evaluator;
use super::value::{Choice, Evaluated};
use crate::effort::deeper;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::{Comparison, Formula, Set, Sum, Term, Var};
use crate::number::Rational;
use crate::read::data::Datum;
use crate::read::meaning::{Entity, Meaning};
use crate::read::syntax::{Connective, Expr, Kind};
use crate::source::Span;

/// A condition that decides what else is evaluated.
enum Guard {
    Constant(bool),
    Open(Formula),
}

#[inline]
fn compared_with_zero(term: Term, comparison: Comparison) -> Evaluated {
    match term.as_constant() {
        Some(constant) => Datum::Bool(comparison.accepts(constant.sign())).into(),
        None => Evaluated::Formula(Formula::compare_with_zero(term, comparison)),
    }
}

impl<'s> Evaluator<'_, 's> {
    pub(super) fn value(&mut self, expression: &Expr<'s>) -> Fallible<Evaluated> {
        self.spend(1, expression.span)?;
        match &expression.kind {
            Kind::Number(number) => Ok(number.clone().into()),
            Kind::Name(name) => self.named(name, expression),
            _ => deeper(|| self.compound(expression)),
        }
    }

    fn compound(&mut self, expression: &Expr<'s>) -> Fallible<Evaluated> {
        let span = expression.span;
        Ok(match &expression.kind {
            Kind::Number(_) | Kind::Name(_) => self.value(expression)?,
            Kind::Text(text) => Evaluated::Constant(Datum::Text(text.clone())),
            Kind::Bool(truth) => Evaluated::Constant(Datum::Bool(*truth)),
            Kind::Infinity => Evaluated::Constant(Datum::Infinity(true)),
            Kind::Booleans => Evaluated::Constant(Datum::list(vec![Datum::Bool(false), Datum::Bool(true)])),
            Kind::Select(subject, selectors) => self.select(subject, selectors)?,
            Kind::Call(_, constants, arguments) => self.call(expression, constants, arguments)?,
            Kind::List(items) => Evaluated::list(self.items(items)?),
            Kind::Points(items) => self.points(items)?,
            Kind::Record(fields) => {
                let values = fields.iter().map(|(name, value)| Ok((name.clone(), self.value(value)?)));
                Evaluated::record(values.collect::<Fallible<_>>()?)
            }
            Kind::Interval(..) | Kind::Range(_) => Evaluated::Constant(Datum::Set(self.set(expression)?)),
            Kind::Union(parts) => self.union(parts)?,
            Kind::Sum(terms) => self.sum(terms, span)?,
            Kind::Product(factors) => self.product(factors, span)?,
            Kind::Chain(first, rest) => self.chain(first, rest)?,
            Kind::Member(pair) => {
                let subject = self.value(&pair[0])?;
                self.membership(&subject, pair[0].span, &pair[1])?.into()
            }
            Kind::Not(inner) => (!self.formula(inner)?).into(),
            Kind::Connect(connective, parts) => self.lazily(|this| this.connect(*connective, parts))?,
            Kind::If(cases, otherwise) => self.lazily(|this| this.conditional(cases, otherwise, Self::value))?,
            Kind::Quantify(universal, names, body) => {
                let (outer, vars): (usize, Vec<Var>) =
                    (self.locals.len(), names.iter().map(|_| Var::fresh()).collect());
                self.locals.extend(vars.iter().map(|&var| Evaluated::Term(var.into())));
                let body = self.formula(body);
                self.locals.truncate(outer);
                if *universal { Formula::forall(vars, body?) } else { Formula::exists(vars, body?) }.into()
            }
        })
    }

    fn named(&mut self, name: &str, expression: &Expr<'s>) -> Fallible<Evaluated> {
        let span = expression.span;
        let entity = match expression.meaning.get() {
            Some(Meaning::Declared(entity)) => *entity,
            Some(Meaning::Local(place)) => {
                let value = self.locals[self.frame + *place as usize].clone();
                if let Evaluated::Term(term) = &value {
                    self.spend(term.width(), span)?;
                }
                return Ok(value);
            }
            Some(Meaning::Integers) => return Ok(Datum::Set(Set::integers(None, None).into()).into()),
            _ => return Err(Diagnostic::echo()),
        };
        match entity {
            Entity::Param(index) => self.param(index).map(Evaluated::Constant),
            Entity::Variable(index) => {
                let declared = self.variables.get(index as usize);
                let index = declared.ok_or_else(|| {
                    self.error(span, format!("`{name}` is a variable, but a constant is needed here"))
                })?;
                let index = index.ok_or_else(Diagnostic::echo)?;
                let declaration = &self.model.declarations[index as usize];
                let scalar = declaration.dimensions.is_empty();
                Ok(if scalar {
                    Evaluated::variable(Var::new(declaration.first as usize), declaration.boolean)
                } else {
                    Evaluated::Array(index)
                })
            }
            Entity::Definition(index) => {
                let signature = self.names.definitions[index as usize].signature();
                Err(self
                    .error(span, format!("`{name}` needs its arguments"))
                    .advising(format!("it is declared as `{signature}`")))
            }
        }
    }

    /// Passes a term on, unless its numbers have grown past the limit.
    pub(super) fn bounded(&mut self, term: Term, span: Span) -> Fallible<Term> {
        let bits = term.bits();
        if bits > limits::COMPUTED_BITS {
            return Err(self.limit(span, format!("a computed number is limited to {} bits", limits::COMPUTED_BITS)));
        }
        self.spend(bits / 64, span).map(|()| term)
    }

    #[inline]
    fn add_to(&self, sum: &mut Sum, value: Evaluated, negated: bool, span: Span) -> Fallible<()> {
        match value {
            Evaluated::Constant(_) => sum.add_constant(self.to_number(value, span)?, negated),
            Evaluated::Term(term) => sum.add(term, negated),
            _ => sum.add(self.to_term(value, span)?, negated),
        }
        Ok(())
    }

    fn sum(&mut self, parts: &[(bool, Expr<'s>)], span: Span) -> Fallible<Evaluated> {
        let mut sum = Sum::default();
        let mut infinite = None;
        for (negated, part) in parts {
            match self.value(part)? {
                // The end of an unbounded range is infinite, and so is its distance from anything else.
                Evaluated::Constant(Datum::Infinity(positive)) if parts.len() == 1 || self.solved.is_some() => {
                    if infinite.replace(positive != *negated) == Some(positive == *negated) {
                        return Err(self.error(span, "`inf` minus `inf` has no value"));
                    }
                }
                value => self.add_to(&mut sum, value, *negated, part.span)?,
            }
        }
        match infinite {
            Some(positive) => Ok(Datum::Infinity(positive).into()),
            None => Ok(self.bounded(sum.finish(), span)?.into()),
        }
    }

    fn product(&mut self, factors: &[(bool, Expr<'s>)], span: Span) -> Fallible<Evaluated> {
        let mut product = Term::from(Rational::ONE);
        let mut is_infinite = false;
        for (divides, factor) in factors {
            let mut term = match self.value(factor)? {
                Evaluated::Constant(Datum::Infinity(positive)) if self.solved.is_some() && !*divides => {
                    is_infinite = true;
                    Rational::from(if positive { 1 } else { -1 }).into()
                }
                value => self.to_term(value, factor.span)?,
            };
            if self.solved.is_some() && term.width() > 0 && (*divides || product.width() > 0) {
                // An output need not be linear. Neither side may stay a variable, or `lowest` would see half of it.
                term = self.to_number(term.into(), factor.span)?.into();
                product = self.to_number(product.into(), span)?.into();
            }
            product = match (term.as_constant(), product.as_constant()) {
                (Some(divisor), _) if *divides && divisor.is_zero() => {
                    return Err(self.error(factor.span, "division by zero"));
                }
                (Some(divisor), _) if *divides => product.scaled(&divisor.recip()),
                (Some(constant), _) => product.scaled(constant),
                (None, Some(constant)) if !*divides => term.scaled(constant),
                _ if *divides => {
                    return Err(self
                        .error(factor.span, "a quotient needs a constant divisor")
                        .hint("terms are linear: multiply both sides by the divisor"));
                }
                _ => {
                    return Err(self
                        .error(span, "a product needs a constant side")
                        .labelled("both sides have variables")
                        .hint("terms are linear; with a Boolean factor, write `if b then t else 0`"));
                }
            };
            product = self.bounded(product, span)?;
        }
        if !is_infinite {
            return Ok(product.into());
        }
        match self.to_number(product.into(), span)?.sign() {
            Ordering::Equal => Err(self.error(span, "0 times `inf` has no value")),
            sign => Ok(Datum::Infinity(sign.is_gt()).into()),
        }
    }

    fn chain(&mut self, first: &Expr<'s>, rest: &[(Comparison, Expr<'s>)]) -> Fallible<Evaluated> {
        if let [(comparison, second)] = rest {
            return self.comparison(first, *comparison, second);
        }
        let mut left = (self.value(first)?, first.span);
        let mut links = Vec::with_capacity(rest.len());
        for (comparison, operand) in rest {
            let right = (self.value(operand)?, operand.span);
            let link = self.compare(std::mem::replace(&mut left, right.clone()), *comparison, right)?;
            links.push(self.to_formula(link, operand.span)?);
        }
        Ok(Formula::and(links).into())
    }

    fn comparison(&mut self, left: &Expr<'s>, comparison: Comparison, right: &Expr<'s>) -> Fallible<Evaluated> {
        if let Some((difference, steps)) = self.plain_difference(left, comparison, right) {
            self.spend(steps, left.span.to(right.span))?;
            return Ok(compared_with_zero(difference, comparison));
        }
        let left = (self.value(left)?, left.span);
        let right = (self.value(right)?, right.span);
        self.compare(left, comparison, right)
    }

    /// Gives a Boolean constant or a formula.
    pub(super) fn compare(
        &self,
        (left, left_span): (Evaluated, Span),
        comparison: Comparison,
        (right, right_span): (Evaluated, Span),
    ) -> Fallible<Evaluated> {
        if matches!(comparison, Comparison::Eq | Comparison::Ne) {
            let numeric =
                |value: &Evaluated| matches!(value, Evaluated::Term(_) | Evaluated::Constant(Datum::Number(_)));
            if let (Evaluated::Constant(a), Evaluated::Constant(b)) = (&left, &right)
                && let Some(same) = a.equals_as_text(b)
            {
                return Ok(Datum::Bool(same == (comparison == Comparison::Eq)).into());
            } else if (left.is_condition() || right.is_condition()) && !numeric(&left) && !numeric(&right) {
                let same = self.to_formula(left, left_span)?.iff(self.to_formula(right, right_span)?);
                return Ok(same.signed(comparison == Comparison::Eq).into());
            }
        }
        let ranks = [left.infinite_sign(), right.infinite_sign()];
        let mut difference = Sum::default();
        if ranks[0].is_eq() {
            self.add_to(&mut difference, left, false, left_span)?;
        }
        if ranks[1].is_eq() {
            self.add_to(&mut difference, right, true, right_span)?;
        }
        if ranks != [Ordering::Equal; 2] {
            return Ok(Datum::Bool(comparison.accepts(ranks[0].cmp(&ranks[1]))).into());
        }
        Ok(compared_with_zero(difference.finish(), comparison))
    }

    /// A condition, which in an output is taken at the solution.
    #[inline]
    fn guard(&mut self, condition: &Expr<'s>) -> Fallible<Guard> {
        let value = self.value(condition)?;
        if matches!(value, Evaluated::Constant(_)) {
            return self.to_truth(value, condition.span).map(Guard::Constant);
        }
        let formula = self.to_formula(value, condition.span)?;
        Ok(match self.at_solution(formula.into(), condition.span)? {
            Evaluated::Formula(formula) => Guard::Open(formula),
            constant => Guard::Constant(self.to_truth(constant, condition.span)?),
        })
    }

    fn connect(&mut self, connective: Connective, parts: &[Expr<'s>]) -> Fallible<Evaluated> {
        if matches!(connective, Connective::Iff | Connective::Xor) {
            let mut result = Formula::from(connective == Connective::Iff);
            for part in parts {
                result = result.iff(self.formula(part)?).signed(connective == Connective::Iff);
            }
            return Ok(result.into());
        }
        let is_conjunction = connective == Connective::And;
        let mut open = Vec::new();
        for (place, part) in parts.iter().enumerate() {
            // `a -> b -> c` is `not a or not b or c`.
            let is_positive = connective != Connective::Implies || place == parts.len() - 1;
            match self.guard(part)? {
                Guard::Open(formula) => open.push(formula.signed(is_positive)),
                Guard::Constant(truth) if (truth == is_positive) == is_conjunction => {}
                Guard::Constant(_) => return Ok(Datum::Bool(!is_conjunction).into()),
            }
        }
        if open.is_empty() {
            return Ok(Datum::Bool(is_conjunction).into());
        }
        Ok(Formula::junction(is_conjunction, open).into())
    }

    /// An `if`, whose branches are evaluated by `branch`.
    pub(super) fn conditional(
        &mut self,
        cases: &[[Expr<'s>; 2]],
        otherwise: &Expr<'s>,
        branch: fn(&mut Self, &Expr<'s>) -> Fallible<Evaluated>,
    ) -> Fallible<Evaluated> {
        let mut open = Vec::new();
        let mut last = otherwise;
        for [condition, value] in cases {
            match self.guard(condition)? {
                Guard::Constant(false) => {}
                Guard::Constant(true) => {
                    last = value;
                    break;
                }
                Guard::Open(condition) => open.push((condition, branch(self, value)?, value.span)),
            }
        }
        let result = branch(self, last)?;
        if open.is_empty() {
            return Ok(result);
        }
        let values = || open.iter().map(|(_, value, _)| value).chain([&result]);
        let formula = || {
            let last = self.to_formula(result.clone(), last.span)?;
            open.iter().try_rfold(last, |rest, (condition, value, span)| {
                Ok(Formula::choose(condition.clone(), self.to_formula(value.clone(), *span)?, rest))
            })
        };
        let term = |read: &dyn Fn(Evaluated, Span) -> Fallible<Term>| {
            let last = read(result.clone(), last.span)?;
            open.iter().try_rfold(last, |rest, (condition, value, span)| {
                Ok::<_, Diagnostic>(Term::choose(condition.clone(), read(value.clone(), *span)?, rest))
            })
        };
        if !values().all(Evaluated::is_condition) {
            return Ok(term(&|value, span| self.to_term(value, span))?.into());
        }
        if values().any(|value| matches!(value, Evaluated::Formula(_))) || !values().any(Evaluated::is_boolean) {
            return formula().map(Evaluated::from);
        }
        let number = term(&|value, span| match value {
            Evaluated::Constant(Datum::Bool(truth)) => Ok(Rational::from(i64::from(truth)).into()),
            value => self.to_term(value, span),
        })?;
        Ok(Evaluated::Choice(Choice { condition: formula()?, number }.into()))
    }
}
