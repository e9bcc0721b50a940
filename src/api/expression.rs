//! Terms and conditions, built in code.

use std::ops::{Add, BitAnd, BitOr, Mul, Neg, Not, Sub};

use num_rational::BigRational;

use super::Verdict;
use super::identity::{Mentions, Stamp};
use crate::compile::Compiler;
use crate::effort::{Effort, Stop};
use crate::logic::{Comparison, Formula, Term, Var};
use crate::number::Rational;

/// A variable of a [`Model`](super::Model).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub(super) var: Var,
    pub(super) stamp: Stamp,
}

/// A piecewise-linear term. It is made of variables and numbers with `+`, `-`, and `*` by a number on the right.
#[derive(Clone, Debug)]
pub struct Expression {
    pub(super) term: Term,
    pub(super) mentions: Mentions,
}

/// A formula. It is made with the methods of [`Compare`], and joined with `&`, `|` and `!`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub(super) formula: Formula,
    pub(super) mentions: Mentions,
}

impl Expression {
    fn constant(value: Rational) -> Expression {
        Expression { term: value.into(), mentions: Mentions::default() }
    }

    fn map(self, operation: impl FnOnce(&Term) -> Term) -> Expression {
        Expression { term: operation(&self.term), mentions: self.mentions }
    }

    fn combine(self, other: Expression, operation: impl FnOnce(Term, Term) -> Term) -> Expression {
        Expression { term: operation(self.term, other.term), mentions: self.mentions.union(&other.mentions) }
    }

    /// The greater of two terms.
    pub fn max(a: impl Into<Expression>, b: impl Into<Expression>) -> Expression {
        a.into().combine(b.into(), |a, b| Term::max(vec![a, b]))
    }

    /// The lesser of two terms.
    pub fn min(a: impl Into<Expression>, b: impl Into<Expression>) -> Expression {
        a.into().combine(b.into(), |a, b| Term::min(vec![a, b]))
    }
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Expression { term: variable.var.into(), mentions: Mentions::of(variable) }
    }
}

impl From<i64> for Expression {
    fn from(integer: i64) -> Self {
        Expression::constant(integer.into())
    }
}

impl From<BigRational> for Expression {
    fn from(number: BigRational) -> Self {
        Expression::constant((&number).into())
    }
}

fn compare(left: impl Into<Expression>, comparison: Comparison, right: impl Into<Expression>) -> Condition {
    let (left, right) = (left.into(), right.into());
    let formula = Formula::compare(&left.term, comparison, &right.term);
    Condition { formula, mentions: left.mentions.union(&right.mentions) }
}

/// Comparisons of variables and terms.
///
/// ```
/// use mcsp::{Compare, Model, Verdict};
///
/// let mut model = Model::new();
/// let (a, b) = (model.variable("a")?, model.variable("b")?);
/// assert!(matches!((a.at_most(1) | (b * 2).above(a + 3)).check()?, Verdict::Closed { bends: 1, .. }));
/// assert!(matches!(((a + 2).at_most(b) | (b + 2).at_most(a)).check()?, Verdict::Refused(_)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Compare: Into<Expression> {
    /// `self <= other`.
    fn at_most(self, other: impl Into<Expression>) -> Condition {
        compare(self, Comparison::Le, other)
    }

    /// `self < other`.
    fn below(self, other: impl Into<Expression>) -> Condition {
        compare(self, Comparison::Lt, other)
    }

    /// `self >= other`.
    fn at_least(self, other: impl Into<Expression>) -> Condition {
        compare(self, Comparison::Ge, other)
    }

    /// `self > other`.
    fn above(self, other: impl Into<Expression>) -> Condition {
        compare(self, Comparison::Gt, other)
    }

    /// `self = other`.
    fn equals(self, other: impl Into<Expression>) -> Condition {
        compare(self, Comparison::Eq, other)
    }
}

/// Gives variables and terms the same arithmetic.
macro_rules! arithmetic {
    ($($operand:ty),*) => {$(
        impl Compare for $operand {}

        impl<T: Into<Expression>> Add<T> for $operand {
            type Output = Expression;

            fn add(self, other: T) -> Expression {
                Expression::from(self).combine(other.into(), |a, b| Term::sum([a, b]))
            }
        }

        impl<T: Into<Expression>> Sub<T> for $operand {
            type Output = Expression;

            fn sub(self, other: T) -> Expression {
                Expression::from(self).combine(other.into(), |a, b| &a - &b)
            }
        }

        impl Neg for $operand {
            type Output = Expression;

            fn neg(self) -> Expression {
                Expression::from(self).map(|term| -term)
            }
        }

        impl Mul<i64> for $operand {
            type Output = Expression;

            fn mul(self, factor: i64) -> Expression {
                Expression::from(self).map(|term| term.scaled(&factor.into()))
            }
        }

        impl Mul<BigRational> for $operand {
            type Output = Expression;

            fn mul(self, factor: BigRational) -> Expression {
                Expression::from(self).map(|term| term.scaled(&(&factor).into()))
            }
        }
    )*};
}

arithmetic!(Variable, Expression);

impl Condition {
    /// Decides whether the condition is median-closed over all rationals.
    pub fn check(&self) -> Result<Verdict, Stop> {
        let effort = Effort::default();
        Verdict::new(Compiler::default().formula(&self.formula, &effort)?, &effort)
    }
}

impl BitAnd for Condition {
    type Output = Condition;

    fn bitand(self, other: Condition) -> Condition {
        Condition {
            formula: Formula::and([self.formula, other.formula]),
            mentions: self.mentions.union(&other.mentions),
        }
    }
}

impl BitOr for Condition {
    type Output = Condition;

    fn bitor(self, other: Condition) -> Condition {
        Condition {
            formula: Formula::or([self.formula, other.formula]),
            mentions: self.mentions.union(&other.mentions),
        }
    }
}

impl Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition { formula: !self.formula, mentions: self.mentions }
    }
}
