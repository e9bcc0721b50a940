//! The end of an interval: a rational, or a place just beside one.

use std::cmp::Ordering;

use super::{Rational, Value};

/// `x < c` is `x <=` the place just below `c`, and `x > c` is `x >=` the place just above it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bound {
    pub(crate) value: Rational,
    /// Where the place lies, relative to `value`.
    pub(crate) side: Ordering,
}

impl Bound {
    pub(crate) fn at(value: Rational) -> Self {
        Bound { value, side: Ordering::Equal }
    }

    /// The `b` of `x <= b`.
    pub(crate) fn upper(value: Rational, strict: bool) -> Self {
        Bound { value, side: if strict { Ordering::Less } else { Ordering::Equal } }
    }

    /// The `b` of `x >= b`.
    pub(crate) fn lower(value: Rational, strict: bool) -> Self {
        Bound { value, side: if strict { Ordering::Greater } else { Ordering::Equal } }
    }

    /// The place of a finite value: only the sign of its δ part is kept.
    pub(crate) fn of(value: &Value) -> Self {
        Bound { value: value.real(), side: value.delta().sign() }
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.side.is_ne()
    }

    /// Of an upper bound: the lower bound of everything that it excludes.
    pub(crate) fn successor(&self) -> Self {
        Bound::lower(self.value.clone(), !self.is_strict())
    }

    /// Of a lower bound: the upper bound of everything that it excludes.
    pub(crate) fn predecessor(&self) -> Self {
        Bound::upper(self.value.clone(), !self.is_strict())
    }

    /// The bound one whole δ beside its rational, if strict.
    #[inline]
    pub(crate) fn to_value(&self) -> Value {
        Value::stepped(self.value.clone(), self.side as i32)
    }

    /// How `value` compares with the bound, where any positive multiple of δ counts as "just beside".
    pub(crate) fn locate(&self, value: &Value) -> Ordering {
        value
            .omega()
            .sign()
            .then_with(|| value.real().cmp(&self.value))
            .then_with(|| value.delta().sign().cmp(&self.side))
    }
}
