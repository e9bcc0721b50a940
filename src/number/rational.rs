//! Rationals that live in two machine words and spill to big integers.
//!
//! Invariant: a number is in lowest terms, and is `Big` only if it does not fit `Small`. Equality and hashing are
//! therefore structural. The big form is dashu's, whose gcd is subquadratic; num-bigint's is not, and a gcd follows
//! every operation.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::num::NonZeroI64;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};
use std::sync::Arc;

use dashu_int::ops::{BitTest, DivEuclid};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use num_bigint::BigInt;
use num_rational::BigRational;

/// An exact rational of any size.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Rational(Repr);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    /// The numerator is never `i64::MIN`, so negation cannot overflow. The denominator is positive.
    Small(i64, NonZeroI64),
    Big(Arc<RBig>),
}

const UNIT: NonZeroI64 = NonZeroI64::new(1).unwrap();

fn gcd(a: u64, b: u64) -> u64 {
    let (mut a, mut b) = (a.min(b), a.max(b));
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    // One division evens out the lengths, which the binary method would do bit by bit.
    b %= a;
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

impl Rational {
    pub(crate) const ZERO: Rational = Rational(Repr::Small(0, UNIT));
    pub(crate) const ONE: Rational = Rational(Repr::Small(1, UNIT));
    pub(crate) const MINUS_ONE: Rational = Rational(Repr::Small(-1, UNIT));
    pub(crate) const MILLION: i64 = 1_000_000;

    /// `numerator / denominator`, for a positive denominator.
    #[inline]
    pub(crate) fn new(numerator: i64, denominator: i64) -> Self {
        if denominator == 1 {
            return numerator.into();
        }
        let common = gcd(numerator.unsigned_abs(), denominator.unsigned_abs()) as i64;
        let (numerator, denominator) =
            if common == 1 { (numerator, denominator) } else { (numerator / common, denominator / common) };
        Self::reduced(numerator.into(), denominator.into())
    }

    /// From parts that have no common factor.
    #[inline]
    pub(super) fn reduced(numerator: i128, denominator: i128) -> Self {
        match (i64::try_from(numerator), i64::try_from(denominator).ok().and_then(NonZeroI64::new)) {
            (Ok(n), Some(d)) if n != i64::MIN => Rational(Repr::Small(n, d)),
            _ => Self::spill(numerator, denominator),
        }
    }

    #[cold]
    fn spill(numerator: i128, denominator: i128) -> Self {
        Rational(Repr::Big(Arc::new(RBig::from_parts(numerator.into(), denominator.unsigned_abs().into()))))
    }

    pub(super) fn from_big(big: RBig) -> Self {
        match (i64::try_from(big.numerator()), i64::try_from(big.denominator())) {
            (Ok(n), Ok(d)) => Self::reduced(n.into(), d.into()),
            _ => Rational(Repr::Big(Arc::new(big))),
        }
    }

    pub(super) fn big(&self) -> Cow<'_, RBig> {
        match &self.0 {
            Repr::Small(n, d) => Cow::Owned(RBig::from_parts((*n).into(), d.get().unsigned_abs().into())),
            Repr::Big(big) => Cow::Borrowed(big),
        }
    }

    /// Numerator and denominator, if both fit a word.
    #[inline]
    pub(crate) fn words(&self) -> Option<(i64, i64)> {
        match self.0 {
            Repr::Small(n, d) => Some((n, d.get())),
            Repr::Big(_) => None,
        }
    }

    #[inline]
    pub(crate) fn to_i64(&self) -> Option<i64> {
        self.words().and_then(|(n, d)| (d == 1).then_some(n))
    }

    /// For drawing and for guessing; never for deciding.
    pub(crate) fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(n, d) => *n as f64 / d.get() as f64,
            Repr::Big(big) => big.to_f64_fast(),
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    #[inline]
    pub(crate) fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, UNIT))
    }

    /// How the number compares with zero.
    #[inline]
    pub(crate) fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(n, _) => n.cmp(&0),
            Repr::Big(big) => big.numerator().cmp(&IBig::ZERO),
        }
    }

    #[inline]
    pub(crate) fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    #[inline]
    pub(crate) fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    pub(crate) fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, d) => *d == UNIT,
            Repr::Big(big) => big.denominator().is_one(),
        }
    }

    /// The length of numerator and denominator together.
    pub(crate) fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(n, d) => (128 - n.unsigned_abs().leading_zeros() - d.leading_zeros()) as usize,
            Repr::Big(big) => big.numerator().bit_len() + big.denominator().bit_len(),
        }
    }

    pub(crate) fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// `1 / self`, for a number other than zero.
    #[inline]
    pub(crate) fn recip(&self) -> Self {
        match &self.0 {
            Repr::Small(n, d) => Self::reduced((d.get() * n.signum()).into(), n.abs().into()),
            Repr::Big(big) => Self::from_big(RBig::ONE / &**big),
        }
    }

    pub(crate) fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(n, d) => n.div_euclid(d.get()).into(),
            Repr::Big(big) => Self::from_big(big.floor().into()),
        }
    }

    pub(crate) fn ceil(&self) -> Self {
        -(-self).floor()
    }

    pub(crate) fn numerator(&self) -> Self {
        self.words().map_or_else(|| Self::from_big(self.big().numerator().clone().into()), |(n, _)| n.into())
    }

    pub(crate) fn denominator(&self) -> Self {
        self.words().map_or_else(|| Self::from_big(self.big().denominator().clone().into()), |(_, d)| d.into())
    }

    pub(crate) fn midpoint(&self, other: &Self) -> Self {
        (self + other) * Rational::new(1, 2)
    }

    /// Whether the denominator is above a million.
    #[inline]
    pub(crate) fn is_long(&self) -> bool {
        match &self.0 {
            Repr::Small(_, d) => d.get() > Self::MILLION,
            Repr::Big(big) => *big.denominator() > UBig::from(Self::MILLION.unsigned_abs()),
        }
    }

    /// The greatest multiple of a millionth that is not above the number, plus `extra` millionths.
    pub(crate) fn in_millionths(&self, extra: i64) -> Self {
        if let Some((n, d)) = self.words()
            && let Ok(count) =
                i64::try_from((i128::from(n) * i128::from(Self::MILLION)).div_euclid(d.into()) + i128::from(extra))
        {
            return Self::millionths(count);
        }
        let big = self.big();
        let count = (big.numerator() * Self::MILLION).div_euclid(IBig::from(big.denominator().clone())) + extra;
        Self::from_big(RBig::from_parts(count, Self::MILLION.unsigned_abs().into()))
    }

    /// `count` millionths, without a gcd.
    #[inline]
    pub(crate) fn millionths(count: i64) -> Self {
        // A million is 2⁶·5⁶.
        let twos = count.trailing_zeros().min(6);
        let (mut numerator, mut fives) = (count >> twos, 5_i128.pow(6));
        while fives > 1 && numerator % 5 == 0 {
            (numerator, fives) = (numerator / 5, fives / 5);
        }
        Self::reduced(numerator.into(), fives << (6 - twos))
    }

    /// The number with the smallest denominator strictly between two ends, and of those the nearest to zero.
    pub(crate) fn simplest_between(low: Option<&Self>, high: Option<&Self>) -> Self {
        if low.is_none_or(Self::is_negative) && high.is_none_or(Self::is_positive) {
            return Self::ZERO;
        }
        // Below zero, search the mirror image.
        let Some(low) = low.filter(|_| high.is_none_or(Self::is_positive)) else {
            return -Self::simplest_between(high.map(Neg::neg).as_ref(), low.map(Neg::neg).as_ref());
        };
        // Expand both ends as continued fractions until an integer fits between them.
        let (mut low, mut high, mut wholes) = (low.clone(), high.cloned(), Vec::new());
        loop {
            let whole = low.floor();
            let next = &whole + Self::ONE;
            let Some(top) = high.filter(|high| *high <= next) else {
                return wholes.iter().rev().fold(next, |tail, whole| whole + tail.recip());
            };
            high = (low != whole).then(|| (&low - &whole).recip());
            low = (top - &whole).recip();
            wholes.push(whole);
        }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) else {
            return self.with_big_integers(other, |x, y| x + y);
        };
        let wide = i128::from;
        if b == 1 || d == 1 {
            return Self::reduced(wide(a) * wide(d) + wide(c) * wide(b), wide(b * d));
        }
        // Knuth, TAOCP 4.5.1: only the common factor of the denominators can divide the sum.
        let common = gcd(b as u64, d as u64) as i64;
        let sum = wide(a) * wide(d / common) + wide(c) * wide(b / common);
        let shared = gcd((sum.unsigned_abs() % common as u128) as u64, common as u64) as i64;
        Self::reduced(if shared == 1 { sum } else { sum / wide(shared) }, wide(b / common) * wide(d / shared))
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        match other.0 {
            Repr::Small(n, d) => self.plus(&Rational(Repr::Small(-n, d))),
            Repr::Big(_) => self.with_big_integers(other, |x, y| x - y),
        }
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) else {
            return self.with_big_integers(other, |x, y| x * y);
        };
        if b == 1 && d == 1 {
            return Self::reduced(i128::from(a) * i128::from(c), 1);
        }
        let (ad, cb) = (gcd(a.unsigned_abs(), d as u64) as i64, gcd(c.unsigned_abs(), b as u64) as i64);
        Self::reduced(i128::from(a / ad) * i128::from(c / cb), i128::from(b / cb) * i128::from(d / ad))
    }

    #[inline]
    fn divided_by(&self, other: &Self) -> Self {
        match other.0 {
            Repr::Small(..) => self.times(&other.recip()),
            Repr::Big(_) => self.with_big_integers(other, |x, y| x / y),
        }
    }

    #[inline(never)]
    fn with_big_integers(&self, other: &Self, operation: fn(&RBig, &RBig) -> RBig) -> Self {
        Self::from_big(operation(&self.big(), &other.big()))
    }
}

impl From<i64> for Rational {
    #[inline]
    fn from(integer: i64) -> Self {
        Self::reduced(integer.into(), 1)
    }
}

impl From<&BigRational> for Rational {
    fn from(ratio: &BigRational) -> Self {
        let convert = |integer: &BigInt| IBig::from_le_bytes(&integer.to_signed_bytes_le());
        Self::from_big(RBig::from_parts_signed(convert(ratio.numer()), convert(ratio.denom())))
    }
}

impl From<&Rational> for BigRational {
    fn from(rational: &Rational) -> Self {
        let convert = |integer: &IBig| BigInt::from_signed_bytes_le(&integer.to_le_bytes());
        let big = rational.big();
        BigRational::new_raw(convert(big.numerator()), convert(&big.denominator().clone().into()))
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        #[inline(never)]
        fn compare_big(x: &Rational, y: &Rational) -> Ordering {
            if x == y { Ordering::Equal } else { x.big().cmp(&y.big()) }
        }
        match (self.words(), other.words()) {
            (Some((a, b)), Some((c, d))) => (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b))),
            _ => compare_big(self, other),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        Rational(match &self.0 {
            Repr::Small(n, d) => Repr::Small(-n, *d),
            Repr::Big(big) => Repr::Big(Arc::new(-&**big)),
        })
    }
}

impl Neg for Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        -&self
    }
}

impl AddAssign<&Rational> for Rational {
    #[inline]
    fn add_assign(&mut self, other: &Rational) {
        *self = self.plus(other);
    }
}

/// Implements an operator for owned and borrowed operands alike.
macro_rules! operator {
    ($name:ident, $method:ident, $body:ident) => {
        operator!($name, $method, $body, Rational, Rational);
        operator!($name, $method, $body, Rational, &Rational);
        operator!($name, $method, $body, &Rational, Rational);
        operator!($name, $method, $body, &Rational, &Rational);
    };
    ($name:ident, $method:ident, $body:ident, $left:ty, $right:ty) => {
        impl $name<$right> for $left {
            type Output = Rational;

            #[inline]
            fn $method(self, other: $right) -> Rational {
                self.$body(&other)
            }
        }
    };
}

operator!(Add, add, plus);
operator!(Sub, sub, minus);
operator!(Mul, mul, times);
operator!(Div, div, divided_by);

/// The positive factor that makes numbers, not all zero, integers without a common divisor.
pub(crate) fn integer_scale<'a>(numbers: impl IntoIterator<Item = &'a Rational>) -> Rational {
    let common = numbers.into_iter().filter(|number| !number.is_zero()).map(Rational::abs);
    common
        .reduce(|divisor, number| &divisor / (number / &divisor).denominator())
        .map_or(Rational::ONE, |divisor| divisor.recip())
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;
    use num_rational::BigRational;

    use super::Rational;

    /// An integer near a power of two at which some representation changes.
    fn near_boundary(rng: &mut fastrand::Rng) -> BigInt {
        let power = [0, 0, 3, 31, 32, 62, 63, 63, 64, 126, 127, 128][rng.usize(..12)];
        ((BigInt::from(1) << power) + rng.i32(-3..=3)) * [1, -1][rng.usize(..2)]
    }

    fn sample(rng: &mut fastrand::Rng) -> BigRational {
        let denominator = near_boundary(rng);
        BigRational::new(near_boundary(rng), if denominator == 0.into() { 1.into() } else { denominator })
    }

    #[test]
    fn agrees_with_num_rational_across_the_overflow_boundary() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let (x, y) = (sample(&mut rng), sample(&mut rng));
            let (a, b) = (Rational::from(&x), Rational::from(&y));
            // Structural equality also checks that each result is in its canonical form.
            let same = |ours: Rational, theirs: BigRational| {
                assert_eq!(BigRational::from(&ours), theirs, "{x} and {y}");
                assert_eq!(ours, Rational::from(&theirs), "{x} and {y}");
            };
            same(&a + &b, &x + &y);
            same(&a - &b, &x - &y);
            same(&a * &b, &x * &y);
            same(-&a, -&x);
            same(a.floor(), x.floor());
            same(a.ceil(), x.ceil());
            let unit = BigRational::new(1.into(), 1_000_000.into());
            same(a.in_millionths(1), (&x / &unit).floor() * &unit + &unit);
            if !b.is_zero() {
                same(&a / &b, &x / &y);
            }
            assert_eq!(a.cmp(&b), x.cmp(&y));
            assert_eq!(a.to_string(), x.to_string());
        }
    }

    #[test]
    fn the_simplest_number_of_an_interval_is_found() {
        let simplest = |low: &str, high: &str| {
            Rational::simplest_between(low.parse().ok().as_ref(), high.parse().ok().as_ref()).to_string()
        };
        assert_eq!(simplest("", ""), "0");
        assert_eq!(simplest("0", ""), "1");
        assert_eq!(simplest("", "-5/2"), "-3");
        assert_eq!(simplest("", "0"), "-1");
        assert_eq!(simplest("1", "2"), "3/2");
        assert_eq!(simplest("0.3", "0.34"), "1/3");
        assert_eq!(simplest("-1/3", "0"), "-1/4");
    }
}
