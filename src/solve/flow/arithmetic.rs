//! The kinds of number that the simplex runs on: floats to guess a basis, and rationals or integers to decide.

use crate::number::{Rational, Value};

/// A coefficient or a flow.
pub(super) trait Number: Clone + PartialOrd {
    /// A limit, or the value of a variable.
    type Level: Clone + PartialOrd + Default;
    const ZERO: Self;
    const ONE: Self;

    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    /// The sum, or zero where rounding alone keeps the two from cancelling.
    fn net(&self, other: &Self) -> Self;
    /// The steps that an operation on it counts for.
    fn steps(&self) -> usize;

    fn scale(&self, level: &Self::Level) -> Self::Level;
    /// `self·level + offset`.
    fn line(&self, level: &Self::Level, offset: &Self::Level) -> Self::Level;
    /// `a·x + b·y - limit`, times a sign.
    fn excess(factors: &[Self; 2], at: [&Self::Level; 2], limit: &Self::Level, sign: i8) -> Self::Level;
    /// Whether an excess at these values may come from rounding alone.
    fn is_noise(excess: &Self::Level, factors: &[Self; 2], at: [&Self::Level; 2]) -> bool;
}

impl Number for Rational {
    type Level = Value;
    const ZERO: Self = Rational::ZERO;
    const ONE: Self = Rational::ONE;

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }

    fn negated(&self) -> Self {
        -self
    }

    fn net(&self, other: &Self) -> Self {
        self + other
    }

    fn steps(&self) -> usize {
        1 + self.bits() / 64
    }

    fn scale(&self, level: &Value) -> Value {
        level * self
    }

    fn line(&self, level: &Value, offset: &Value) -> Value {
        &(level * self) + offset
    }

    fn excess([a, b]: &[Self; 2], [x, y]: [&Value; 2], limit: &Value, sign: i8) -> Value {
        if sign == 0 {
            return Value::ZERO;
        }
        let first = &(x * a) - limit;
        let excess = if b.is_zero() { first } else { &first + &(y * b) };
        if sign > 0 { excess } else { -&excess }
    }

    fn is_noise(_: &Value, _: &[Self; 2], _: [&Value; 2]) -> bool {
        false
    }
}

/// For programmes in which each factor is 1, -1 or 0, so that each division is exact.
impl Number for i64 {
    type Level = i64;
    const ZERO: Self = 0;
    const ONE: Self = 1;

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        debug_assert_eq!(other.abs(), 1);
        self * other
    }

    fn negated(&self) -> Self {
        -self
    }

    fn net(&self, other: &Self) -> Self {
        self + other
    }

    fn steps(&self) -> usize {
        1
    }

    fn scale(&self, level: &i64) -> i64 {
        self * level
    }

    fn line(&self, level: &i64, offset: &i64) -> i64 {
        self * level + offset
    }

    #[inline]
    fn excess([a, b]: &[Self; 2], [x, y]: [&i64; 2], limit: &i64, sign: i8) -> i64 {
        i64::from(sign) * (a * x + b * y - limit)
    }

    fn is_noise(_: &i64, _: &[Self; 2], _: [&i64; 2]) -> bool {
        false
    }
}

/// The relative error that a float may have gathered along a path of the basis.
const ROUNDING: f64 = 1e-12;

impl Number for f64 {
    type Level = f64;
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        self / other
    }

    #[inline]
    fn negated(&self) -> Self {
        -self
    }

    #[inline]
    fn net(&self, other: &Self) -> Self {
        let sum = self + other;
        if sum.abs() <= ROUNDING * self.abs() { 0.0 } else { sum }
    }

    #[inline]
    fn steps(&self) -> usize {
        1
    }

    #[inline]
    fn scale(&self, level: &f64) -> f64 {
        self * level
    }

    #[inline]
    fn line(&self, level: &f64, offset: &f64) -> f64 {
        self * level + offset
    }

    #[inline]
    fn excess([a, b]: &[Self; 2], [x, y]: [&f64; 2], limit: &f64, sign: i8) -> f64 {
        f64::from(sign) * (a * x + b * y - limit)
    }

    #[inline]
    fn is_noise(excess: &f64, [a, b]: &[Self; 2], [x, y]: [&f64; 2]) -> bool {
        *excess <= ROUNDING * ((a * x).abs() + (b * y).abs())
    }
}
