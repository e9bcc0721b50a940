//! Values `w·ω + r + k·δ`, for an infinite ω and an infinitesimal δ, compared lexicographically.
//!
//! δ turns `< c` into `<= c - δ`. ω stands for "as large as you like". A linear formula that holds at such a point
//! holds for every large enough rational ω and small enough rational δ.
//!
//! Invariant: a value is `Full` only if it does not fit `Small`, so equality is structural.

use std::cmp::Ordering;
use std::fmt;
use std::num::NonZeroI32;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use super::Rational;

/// It takes two machine words, since propagation waits mostly on loading values.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Value(Repr);

#[derive(Clone, PartialEq, Eq)]
enum Repr {
    /// A fraction in lowest terms, and a whole number of δ: nearly every value. No part is its type's least.
    Small(i64, NonZeroI32, i32),
    Full(Arc<Parts>),
}

#[derive(PartialEq, Eq)]
struct Parts {
    omega: Rational,
    real: Rational,
    delta: Rational,
}

const UNIT: NonZeroI32 = NonZeroI32::new(1).unwrap();

impl Value {
    pub(crate) const ZERO: Value = Value(Repr::Small(0, UNIT, 0));

    /// `real + steps·δ`.
    #[inline]
    pub(crate) fn stepped(real: Rational, steps: i32) -> Self {
        match real.words().and_then(|(n, d)| Some((n, NonZeroI32::new(d.try_into().ok()?)?))) {
            Some((n, d)) if steps != i32::MIN => Value(Repr::Small(n, d, steps)),
            _ => Value::full(Rational::ZERO, real, i64::from(steps).into()),
        }
    }

    #[inline(never)]
    fn full(omega: Rational, real: Rational, delta: Rational) -> Self {
        Value(Repr::Full(Arc::new(Parts { omega, real, delta })))
    }

    pub(crate) fn new(omega: Rational, real: Rational, delta: Rational) -> Self {
        match delta.to_i64().and_then(|steps| i32::try_from(steps).ok()) {
            Some(steps) if omega.is_zero() => Value::stepped(real, steps),
            _ => Value::full(omega, real, delta),
        }
    }

    pub(crate) fn infinite() -> Self {
        Value::new(Rational::ONE, Rational::ZERO, Rational::ZERO)
    }

    #[inline]
    pub(crate) fn omega(&self) -> Rational {
        match &self.0 {
            Repr::Small(..) => Rational::ZERO,
            Repr::Full(parts) => parts.omega.clone(),
        }
    }

    #[inline]
    pub(crate) fn real(&self) -> Rational {
        match &self.0 {
            Repr::Small(n, d, _) => Rational::reduced((*n).into(), d.get().into()),
            Repr::Full(parts) => parts.real.clone(),
        }
    }

    #[inline]
    pub(crate) fn delta(&self) -> Rational {
        match &self.0 {
            Repr::Small(_, _, steps) => i64::from(*steps).into(),
            Repr::Full(parts) => parts.delta.clone(),
        }
    }

    /// Whether the value is an ordinary rational.
    #[inline]
    pub(crate) fn is_real(&self) -> bool {
        match &self.0 {
            Repr::Small(_, _, steps) => *steps == 0,
            Repr::Full(parts) => parts.omega.is_zero() && parts.delta.is_zero(),
        }
    }

    #[inline]
    pub(crate) fn is_finite(&self) -> bool {
        self.omega().is_zero()
    }

    /// Numerator, denominator and number of δ, if the value is finite and those are small. The denominator has at
    /// most 31 bits.
    #[inline]
    pub(crate) fn words(&self) -> Option<(i64, i64, i32)> {
        if let Repr::Small(n, d, steps) = self.0 { Some((n, d.get().into(), steps)) } else { None }
    }

    /// A short value a little above this one; `None` if it is short as it stands.
    #[inline]
    pub(crate) fn shortened_up(&self) -> Option<Value> {
        self.shortened(true)
    }

    /// A short value a little below this one; `None` if it is short as it stands.
    #[inline]
    pub(crate) fn shortened_down(&self) -> Option<Value> {
        self.shortened(false)
    }

    #[inline]
    fn shortened(&self, up: bool) -> Option<Value> {
        match &self.0 {
            _ if !self.is_finite() => None,
            _ if self.real().is_long() => Some(self.real().in_millionths(up.into()).into()),
            Repr::Full(parts) if !parts.delta.is_integer() => {
                let delta = if up { parts.delta.ceil() } else { parts.delta.floor() };
                Some(Value::new(Rational::ZERO, parts.real.clone(), delta))
            }
            _ => None,
        }
    }

    /// The length of its numbers together.
    pub(crate) fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(..) => self.real().bits(),
            Repr::Full(parts) => parts.real.bits() + parts.omega.bits() + parts.delta.bits(),
        }
    }

    /// How the value compares with zero.
    #[inline]
    pub(crate) fn sign(&self) -> Ordering {
        self.cmp(&Value::ZERO)
    }

    #[inline(never)]
    fn compare_parts(&self, other: &Value) -> Ordering {
        (self.omega(), self.real(), self.delta()).cmp(&(other.omega(), other.real(), other.delta()))
    }

    /// The greatest integer that is not above this finite value.
    pub(crate) fn floor(&self) -> Rational {
        if self.delta().is_negative() { self.real().ceil() - Rational::ONE } else { self.real().floor() }
    }

    /// The floor of any value, where every multiple of ω counts as an integer.
    pub(crate) fn rounded_down(&self) -> Value {
        Value::new(self.omega(), self.floor(), Rational::ZERO)
    }

    pub(crate) fn is_integer(&self) -> bool {
        self.is_real() && self.real().is_integer()
    }

    /// The rational that this finite value becomes for a concrete δ.
    pub(crate) fn at(&self, delta: &Rational) -> Rational {
        if self.is_real() { self.real() } else { self.real() + self.delta() * delta }
    }

    /// The δ up to which this finite value, not negative as it stands, stays so; `None` if it always does.
    pub(crate) fn delta_bound(&self) -> Option<Rational> {
        let delta = self.delta();
        delta.is_negative().then(|| self.real() / -delta)
    }

    /// A δ that is easy to read, and strictly below a positive `bound`: 1, or 1 over a power of ten.
    pub(crate) fn delta_below(bound: Option<Rational>) -> Rational {
        let (mut delta, mut step) = (Rational::ONE, Rational::new(1, 10));
        while bound.as_ref().is_some_and(|bound| delta >= *bound) {
            delta = delta * &step;
            if delta.words().is_none() {
                step = &step * &step;
            }
        }
        delta
    }
}

impl Default for Value {
    fn default() -> Self {
        Value::ZERO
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
        let (Some((a, b, j)), Some((c, d, k))) = (self.words(), other.words()) else {
            return self.compare_parts(other);
        };
        (i128::from(a) * i128::from(d), j).cmp(&(i128::from(c) * i128::from(b), k))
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
        let real = self.real() + other.real();
        match self.words().zip(other.words()).and_then(|((.., j), (.., k))| j.checked_add(k)) {
            Some(steps) => Value::stepped(real, steps),
            None => Value::new(self.omega() + other.omega(), real, self.delta() + other.delta()),
        }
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
        #[inline(never)]
        fn negate(parts: &Parts) -> Value {
            Value::full(-&parts.omega, -&parts.real, -&parts.delta)
        }
        match &self.0 {
            Repr::Small(n, d, steps) => Value(Repr::Small(-n, *d, -steps)),
            Repr::Full(parts) => negate(parts),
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
            (self.real() * factor).into()
        } else {
            Value::new(self.omega() * factor, self.real() * factor, self.delta() * factor)
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}ω + {} + {}δ", self.omega(), self.real(), self.delta())
    }
}

#[cfg(test)]
mod tests {
    use super::{Rational, Value};

    /// A number near a power of two at which some part no longer fits its word.
    fn near_boundary(rng: &mut fastrand::Rng) -> Rational {
        let integer = |rng: &mut fastrand::Rng| {
            Rational::from([0, 0, 4, 1 << 30, 1 << 31, i64::MAX][rng.usize(..6)]) + Rational::from(rng.i64(-1..=1))
        };
        let (numerator, denominator) = (integer(rng) * Rational::from([1, -1][rng.usize(..2)]), integer(rng));
        if denominator.is_zero() { numerator } else { numerator / denominator }
    }

    #[test]
    fn agrees_with_its_three_parts_across_the_overflow_boundary() {
        let mut rng = fastrand::Rng::with_seed(2);
        let value = |[omega, real, delta]: [Rational; 3]| Value::new(omega, real, delta);
        for _ in 0..20_000 {
            let [x, y] =
                [(); 2].map(|()| [(rng.i64(-5..=5) / 5).into(), near_boundary(&mut rng), near_boundary(&mut rng)]);
            let (a, b, factor) = (value(x.clone()), value(y.clone()), near_boundary(&mut rng));
            // Structural equality also checks that each result is in its canonical form.
            assert_eq!([a.omega(), a.real(), a.delta()], x);
            assert_eq!(&a + &b, value([0, 1, 2].map(|part| &x[part] + &y[part])));
            assert_eq!(-&a, value(x.clone().map(|part| -part)));
            assert_eq!(&a * &factor, value(x.clone().map(|part| part * &factor)));
            assert_eq!(a.cmp(&b), x.cmp(&y));
        }
    }
}
