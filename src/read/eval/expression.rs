//! Arithmetic, comparisons and logic.
//!
//! `and`, `or`, `->` and `if` skip what a constant makes irrelevant, so `i < n -> x[i + 1] > 0` is safe.

use std::cmp::Ordering;

use super::Evaluator;
use super::value::{Choice, Evaluated};
use crate::effort::deeper;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::{Comparison, Formula, Term, Var};
use crate::number::Rational;
use crate::read::data::Datum;
use crate::read::names::Entity;
use crate::read::syntax::{Connective, Expr, Kind};
use crate::source::Span;

impl<'s> Evaluator<'_, 's> {
    pub(super) fn value(&mut self, expression: &Expr<'s>) -> Fallible<Evaluated> {
        self.spend(1, expression.span)?;
        match &expression.kind {
            Kind::Number(number) => Ok(number.clone().into()),
            Kind::Name(name) => self.named(name, expression.span),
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
            Kind::Call(name, constants, arguments) => self.call(*name, constants, arguments, span)?,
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
            Kind::Chain(first, rest) => self.chain(first, rest)?.into(),
            Kind::Member(pair) => {
                let subject = self.value(&pair[0])?;
                self.membership(&subject, pair[0].span, &pair[1])?.into()
            }
            Kind::Not(inner) => (!self.formula(inner)?).into(),
            Kind::Connect(connective, parts) => self.lazily(|this| this.connect(*connective, parts))?.into(),
            Kind::If(cases, otherwise) => self.lazily(|this| this.conditional(cases, otherwise, Self::value))?,
            Kind::Quantify(universal, names, body) => {
                let (outer, vars): (usize, Vec<Var>) =
                    (self.locals.len(), names.iter().map(|_| Var::fresh()).collect());
                self.locals
                    .extend(names.iter().zip(&vars).map(|(name, var)| (name.text, Evaluated::Term((*var).into()))));
                let body = self.formula(body);
                self.locals.truncate(outer);
                if *universal { Formula::forall(vars, body?) } else { Formula::exists(vars, body?) }.into()
            }
        })
    }

    fn named(&mut self, name: &str, span: Span) -> Fallible<Evaluated> {
        if let Some((_, value)) = self.locals[self.frame..].iter().rfind(|(local, _)| *local == name) {
            let value = value.clone();
            return self.spend(if let Evaluated::Term(term) = &value { term.width() } else { 0 }, span).map(|()| value);
        }
        match self.names.resolve(name, span.file).ok_or_else(Diagnostic::echo)? {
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

    fn sum(&mut self, parts: &[(bool, Expr<'s>)], span: Span) -> Fallible<Evaluated> {
        let mut terms = Vec::with_capacity(parts.len());
        let mut infinite = None;
        for (negated, part) in parts {
            match self.value(part)? {
                // The end of an unbounded range is infinite, and so is its distance from anything else.
                Evaluated::Constant(Datum::Infinity(positive)) if parts.len() == 1 || self.solved.is_some() => {
                    if infinite.replace(positive != *negated) == Some(positive == *negated) {
                        return Err(self.error(span, "`inf` minus `inf` has no value"));
                    }
                }
                value => {
                    let term = self.to_term(value, part.span)?;
                    terms.push(if *negated { -&term } else { term });
                }
            }
        }
        match infinite {
            Some(positive) => Ok(Datum::Infinity(positive).into()),
            None => Ok(self.bounded(Term::sum(terms), span)?.into()),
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

    fn chain(&mut self, first: &Expr<'s>, rest: &[(Comparison, Expr<'s>)]) -> Fallible<Formula> {
        let (mut left, mut links) = ((self.value(first)?, first.span), Vec::with_capacity(rest.len()));
        for (comparison, operand) in rest {
            let right = (self.value(operand)?, operand.span);
            links.push(self.compare(std::mem::replace(&mut left, right.clone()), *comparison, right)?);
        }
        Ok(Formula::and(links))
    }

    pub(super) fn compare(
        &self,
        left: (Evaluated, Span),
        comparison: Comparison,
        right: (Evaluated, Span),
    ) -> Fallible<Formula> {
        if matches!(comparison, Comparison::Eq | Comparison::Ne) {
            let numeric =
                |value: &Evaluated| matches!(value, Evaluated::Term(_) | Evaluated::Constant(Datum::Number(_)));
            if let (Evaluated::Constant(a), Evaluated::Constant(b)) = (&left.0, &right.0)
                && let Some(same) = a.equals_as_text(b)
            {
                return Ok((same == (comparison == Comparison::Eq)).into());
            } else if (left.0.is_condition() || right.0.is_condition()) && !numeric(&left.0) && !numeric(&right.0) {
                let same = self.to_formula(left.0, left.1)?.iff(self.to_formula(right.0, right.1)?);
                return Ok(same.signed(comparison == Comparison::Eq));
            }
        }
        let rank = |value: &Evaluated| match value {
            Evaluated::Constant(Datum::Infinity(positive)) => {
                if *positive {
                    Ordering::Greater
                } else {
                    Ordering::Less
                }
            }
            _ => Ordering::Equal,
        };
        let (a, b) = (rank(&left.0), rank(&right.0));
        let term = |(value, span): (Evaluated, Span), rank: Ordering| {
            if rank.is_eq() { self.to_term(value, span) } else { Ok(Term::default()) }
        };
        let (left, right) = (term(left, a)?, term(right, b)?);
        Ok(if a.is_eq() && b.is_eq() {
            Formula::compare(&left, comparison, &right)
        } else {
            comparison.accepts(a.cmp(&b)).into()
        })
    }

    fn connect(&mut self, connective: Connective, parts: &[Expr<'s>]) -> Fallible<Formula> {
        let mut formulas = Vec::with_capacity(parts.len());
        for (place, part) in parts.iter().enumerate() {
            // `a -> b -> c` is `not a or not b or c`.
            let formula = self.guard(part)?.signed(connective != Connective::Implies || place == parts.len() - 1);
            match (connective, formula.as_constant()) {
                (Connective::And, Some(false)) | (Connective::Or | Connective::Implies, Some(true)) => {
                    return Ok(formula);
                }
                _ => formulas.push(formula),
            }
        }
        Ok(match connective {
            Connective::And => Formula::and(formulas),
            Connective::Or | Connective::Implies => Formula::or(formulas),
            Connective::Iff => formulas.into_iter().fold(true.into(), Formula::iff),
            Connective::Xor => formulas.into_iter().fold(false.into(), |parity: Formula, next| !parity.iff(next)),
        })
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
            let condition = self.guard(condition)?;
            match condition.as_constant() {
                Some(false) => {}
                Some(true) => {
                    last = value;
                    break;
                }
                None => open.push((condition, branch(self, value)?, value.span)),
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
