//! The checker's numbers: num-rational's `BigRational`, which the engines do not use.
//!
//! num-bigint's gcd takes quadratic time, and the operators of `BigRational` call it on every result. So a long result
//! is left unreduced here, and fractions are compared by cross-multiplying. A denominator is always positive.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::{BigInt, Sign};
use num_rational::BigRational;

use crate::number::Rational;

/// A result of at most this many bits is brought to lowest terms.
const REDUCED_BITS: u64 = 2048;

#[derive(Clone, Debug)]
pub(super) struct Fraction(BigRational);

impl Fraction {
    pub(super) fn integer(value: i64) -> Self {
        Fraction(BigRational::from_integer(value.into()))
    }

    /// For a positive denominator.
    fn new(numerator: BigInt, denominator: BigInt) -> Self {
        let is_integer = denominator.bits() == 1;
        if is_integer || numerator.bits() + denominator.bits() > REDUCED_BITS {
            return Fraction(BigRational::new_raw(numerator, denominator));
        }
        Fraction(BigRational::new(numerator, denominator))
    }

    /// How the number compares with zero.
    pub(super) fn sign(&self) -> Ordering {
        self.0.numer().sign().cmp(&Sign::NoSign)
    }

    /// The length of numerator and denominator together.
    pub(super) fn bits(&self) -> usize {
        (self.0.numer().bits() + self.0.denom().bits()) as usize
    }

    /// The same number in the type that formulas are written with.
    pub(super) fn to_rational(&self) -> Rational {
        Rational::from(&self.0)
    }
}

impl From<&Rational> for Fraction {
    fn from(number: &Rational) -> Self {
        Fraction(number.into())
    }
}

impl Add for &Fraction {
    type Output = Fraction;

    fn add(self, other: &Fraction) -> Fraction {
        let (a, b) = (&self.0, &other.0);
        if a.denom() == b.denom() {
            return Fraction::new(a.numer() + b.numer(), a.denom().clone());
        }
        Fraction::new(a.numer() * b.denom() + b.numer() * a.denom(), a.denom() * b.denom())
    }
}

impl Neg for &Fraction {
    type Output = Fraction;

    fn neg(self) -> Fraction {
        Fraction(-&self.0)
    }
}

impl Sub for &Fraction {
    type Output = Fraction;

    fn sub(self, other: &Fraction) -> Fraction {
        self + &-other
    }
}

impl Mul for &Fraction {
    type Output = Fraction;

    fn mul(self, other: &Fraction) -> Fraction {
        Fraction::new(self.0.numer() * other.0.numer(), self.0.denom() * other.0.denom())
    }
}

impl Div for &Fraction {
    type Output = Fraction;

    /// The rules divide only by positive numbers.
    fn div(self, divisor: &Fraction) -> Fraction {
        assert!(divisor.sign().is_gt(), "the divisor is positive");
        Fraction::new(self.0.numer() * divisor.0.denom(), self.0.denom() * divisor.0.numer())
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.0.numer() * other.0.denom()).cmp(&(other.0.numer() * self.0.denom()))
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Fraction {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Fraction {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unreduced_fraction_equals_its_lowest_terms() {
        let third = &Fraction::integer(1) / &Fraction::integer(3);
        let mut long = &Fraction::integer(1000) / &Fraction::integer(999);
        while long.bits() as u64 <= REDUCED_BITS {
            long = &long * &long;
        }
        let unreduced = &(&third * &long) / &long;
        assert!(unreduced.bits() > long.bits());
        assert_eq!(unreduced, third);
        assert_eq!(unreduced.to_rational(), Rational::new(1, 3));
        assert_eq!((&unreduced - &third).sign(), Ordering::Equal);
        assert!(-&long < unreduced && unreduced < long);
    }
}
