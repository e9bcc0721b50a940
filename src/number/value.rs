//! Values `w·ω + r + k·δ`, for an infinite ω and an infinitesimal δ, compared lexicographically.
//!
//! δ turns `< c` into `<= c - δ`. ω stands for "as large as you like". A linear formula that holds at such a point
//! holds for every large enough rational ω and small enough rational δ.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use super::Rational;

#[derive(Clone, PartialEq, Eq, Default)]
pub(crate) struct Value {
    pub(crate) real: Rational,
    tail: Tail,
}

/// The δ and ω parts. Invariant: `Full` only if `Steps` cannot hold them.
#[derive(Clone, PartialEq, Eq)]
enum Tail {
    /// A whole number of δ and no ω: nearly every value.
    Steps(i32),
    Full(Box<(Rational, Rational)>),
}

impl Default for Tail {
    fn default() -> Self {
        Tail::Steps(0)
    }
}

impl Value {
    pub(crate) const ZERO: Value = Value::stepped(Rational::ZERO, 0);

    /// `real + steps·δ`.
    #[inline]
    pub(crate) const fn stepped(real: Rational, steps: i32) -> Self {
        Value { real, tail: Tail::Steps(steps) }
    }

    pub(crate) fn new(omega: Rational, real: Rational, delta: Rational) -> Self {
        match delta.to_i64().and_then(|steps| i32::try_from(steps).ok()) {
            Some(steps) if omega.is_zero() && steps != i32::MIN => Value::stepped(real, steps),
            _ => Value { real, tail: Tail::Full(Box::new((omega, delta))) },
        }
    }

    pub(crate) fn infinite() -> Self {
        Value::new(Rational::ONE, Rational::ZERO, Rational::ZERO)
    }

    pub(crate) fn omega(&self) -> Rational {
        match &self.tail {
            Tail::Steps(_) => Rational::ZERO,
            Tail::Full(parts) => parts.0.clone(),
        }
    }

    pub(crate) fn delta(&self) -> Rational {
        match &self.tail {
            Tail::Steps(steps) => i64::from(*steps).into(),
            Tail::Full(parts) => parts.1.clone(),
        }
    }

    /// Whether the value is an ordinary rational.
    #[inline]
    pub(crate) fn is_real(&self) -> bool {
        matches!(self.tail, Tail::Steps(0))
    }

    #[inline]
    pub(crate) fn is_finite(&self) -> bool {
        match &self.tail {
            Tail::Steps(_) => true,
            Tail::Full(parts) => parts.0.is_zero(),
        }
    }

    /// Numerator, denominator and number of δ, if the value is finite and those are small.
    #[inline]
    pub(crate) fn words(&self) -> Option<(i64, i64, i32)> {
        let (Tail::Steps(steps), Some((numerator, denominator))) = (&self.tail, self.real.words()) else { return None };
        Some((numerator, denominator, *steps))
    }

    /// A short value a little above this one if `up`, else a little below; `None` if it is short as it stands.
    #[inline]
    pub(crate) fn shortened(&self, up: bool) -> Option<Value> {
        match &self.tail {
            _ if !self.is_finite() => None,
            _ if self.real.is_long() => Some(self.real.in_millionths(up.into()).into()),
            Tail::Full(parts) if !parts.1.is_integer() => {
                let delta = if up { parts.1.ceil() } else { parts.1.floor() };
                Some(Value::new(Rational::ZERO, self.real.clone(), delta))
            }
            _ => None,
        }
    }

    /// The length of its numbers together.
    pub(crate) fn bits(&self) -> usize {
        match &self.tail {
            Tail::Steps(_) => self.real.bits(),
            Tail::Full(parts) => self.real.bits() + parts.0.bits() + parts.1.bits(),
        }
    }

    /// How the value compares with zero.
    #[inline]
    pub(crate) fn sign(&self) -> Ordering {
        self.compare(&Rational::ZERO, 0)
    }

    /// How the value compares with `real + steps·δ`.
    #[inline]
    pub(crate) fn compare(&self, real: &Rational, steps: i32) -> Ordering {
        match self.tail {
            Tail::Steps(own) => self.real.cmp(real).then(own.cmp(&steps)),
            Tail::Full(_) => self.compare_parts(&Value::stepped(real.clone(), steps)),
        }
    }

    #[inline(never)]
    fn compare_parts(&self, other: &Value) -> Ordering {
        (self.omega(), &self.real, self.delta()).cmp(&(other.omega(), &other.real, other.delta()))
    }

    /// The greatest integer that is not above this finite value.
    pub(crate) fn floor(&self) -> Rational {
        if self.delta().is_negative() { self.real.ceil() - Rational::ONE } else { self.real.floor() }
    }

    pub(crate) fn is_integer(&self) -> bool {
        self.is_real() && self.real.is_integer()
    }

    /// The rational that this finite value becomes for a concrete δ.
    pub(crate) fn at(&self, delta: &Rational) -> Rational {
        if self.is_real() { self.real.clone() } else { &self.real + self.delta() * delta }
    }

    /// The δ up to which this finite value, not negative as it stands, stays so; `None` if it always does.
    pub(crate) fn room(&self) -> Option<Rational> {
        let delta = self.delta();
        delta.is_negative().then(|| &self.real / -delta)
    }

    /// A δ that is easy to read, and strictly below a positive `room`: 1, or 1 over a power of ten.
    pub(crate) fn delta_below(room: Option<Rational>) -> Rational {
        let (mut delta, mut step) = (Rational::ONE, Rational::new(1, 10));
        while room.as_ref().is_some_and(|room| delta >= *room) {
            delta = delta * &step;
            if delta.words().is_none() {
                step = &step * &step;
            }
        }
        delta
    }
}

impl From<Rational> for Value {
    #[inline]
    fn from(real: Rational) -> Self {
        Value::stepped(real, 0)
    }
}

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match other.tail {
            Tail::Steps(steps) => self.compare(&other.real, steps),
            Tail::Full(_) => self.compare_parts(other),
        }
    }
}

impl PartialOrd for Value {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Add for &Value {
    type Output = Value;

    #[inline]
    fn add(self, other: &Value) -> Value {
        let real = &self.real + &other.real;
        if let (Tail::Steps(a), Tail::Steps(b)) = (&self.tail, &other.tail)
            && let Some(steps) = a.checked_add(*b).filter(|&steps| steps != i32::MIN)
        {
            return Value::stepped(real, steps);
        }
        Value::new(self.omega() + other.omega(), real, self.delta() + other.delta())
    }
}

impl Sub for &Value {
    type Output = Value;

    #[inline]
    fn sub(self, other: &Value) -> Value {
        self + &-other
    }
}

impl Neg for &Value {
    type Output = Value;

    #[inline]
    fn neg(self) -> Value {
        match &self.tail {
            Tail::Steps(steps) => Value::stepped(-&self.real, -steps),
            Tail::Full(parts) => Value::new(-&parts.0, -&self.real, -&parts.1),
        }
    }
}

impl Mul<&Rational> for &Value {
    type Output = Value;

    #[inline]
    fn mul(self, factor: &Rational) -> Value {
        if factor.is_one() {
            self.clone()
        } else if self.is_real() {
            (&self.real * factor).into()
        } else {
            Value::new(self.omega() * factor, &self.real * factor, self.delta() * factor)
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}ω + {} + {}δ", self.omega(), self.real, self.delta())
    }
}
