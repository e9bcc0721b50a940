//! Terms and conditions, built in code.

use std::iter::Sum;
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

    fn aggregate(parts: impl IntoIterator<Item = Expression>, operation: impl FnOnce(Vec<Term>) -> Term) -> Expression {
        let (mut terms, mut mentions) = (Vec::new(), Mentions::default());
        for part in parts {
            mentions = mentions.union(&part.mentions);
            terms.push(part.term);
        }
        Expression { term: operation(terms), mentions }
    }

    /// The greatest of some terms; `None` if there are none.
    pub fn max_of(terms: impl IntoIterator<Item: Into<Expression>>) -> Option<Expression> {
        let mut terms = terms.into_iter().map(Into::into).peekable();
        terms.peek().is_some().then(|| Expression::aggregate(terms, Term::max))
    }

    /// The least of some terms; `None` if there are none.
    pub fn min_of(terms: impl IntoIterator<Item: Into<Expression>>) -> Option<Expression> {
        let mut terms = terms.into_iter().map(Into::into).peekable();
        terms.peek().is_some().then(|| Expression::aggregate(terms, Term::min))
    }

    /// `then` where a condition holds, and `otherwise` elsewhere.
    pub fn choose(condition: Condition, then: impl Into<Expression>, otherwise: impl Into<Expression>) -> Expression {
        let chosen = then.into().combine(otherwise.into(), |a, b| Term::choose(condition.formula, a, b));
        Expression { term: chosen.term, mentions: chosen.mentions.union(&condition.mentions) }
    }

    /// The absolute value.
    pub fn abs(self) -> Expression {
        Expression { term: self.term.abs(), mentions: self.mentions }
    }

    /// The greatest integer that is not above it.
    pub fn floor(self) -> Expression {
        Expression { term: self.term.floor(), mentions: self.mentions }
    }

    /// The least integer that is not below it.
    pub fn ceil(self) -> Expression {
        Expression { term: self.term.ceil(), mentions: self.mentions }
    }

    /// Its value, if it has no variables.
    pub fn as_constant(&self) -> Option<BigRational> {
        self.term.as_constant().map(Into::into)
    }
}

/// It takes time in proportion to the length of the sum, which adding one term at a time does not.
impl<T: Into<Expression>> Sum<T> for Expression {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Expression {
        Expression::aggregate(terms.map(Into::into), Term::sum)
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

impl From<bool> for Condition {
    fn from(truth: bool) -> Self {
        Condition { formula: truth.into(), mentions: Mentions::default() }
    }
}

impl Condition {
    fn junction(all: bool, parts: impl IntoIterator<Item = Condition>) -> Condition {
        let (mut formulas, mut mentions) = (Vec::new(), Mentions::default());
        for part in parts {
            mentions = mentions.union(&part.mentions);
            formulas.push(part.formula);
        }
        Condition { formula: Formula::junction(all, formulas), mentions }
    }

    /// That all of some conditions hold.
    pub fn all(conditions: impl IntoIterator<Item = Condition>) -> Condition {
        Condition::junction(true, conditions)
    }

    /// That at least one of some conditions holds.
    pub fn any(conditions: impl IntoIterator<Item = Condition>) -> Condition {
        Condition::junction(false, conditions)
    }

    /// Decides whether the condition is median-closed over all rationals.
    pub fn check(&self) -> Result<Verdict, Stop> {
        let effort = Effort::default();
        Verdict::new(Compiler::default().formula(&self.formula, &effort)?, &effort)
    }
}

impl BitAnd for Condition {
    type Output = Condition;

    fn bitand(self, other: Condition) -> Condition {
        Condition::all([self, other])
    }
}

impl BitOr for Condition {
    type Output = Condition;

    fn bitor(self, other: Condition) -> Condition {
        Condition::any([self, other])
    }
}

impl Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition { formula: !self.formula, mentions: self.mentions }
    }
}
