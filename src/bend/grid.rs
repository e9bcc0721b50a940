//! Evenly spaced holes, kept as one constraint so that an integer range is never enumerated.

use std::sync::Arc;

use super::{Bend, Node};
use crate::logic::{Formula, Interval, Linear, Piece, Set, Var};
use crate::number::{Bound, Rational, Value};

/// Between `first` and `last`, a variable is `first` plus a whole number of steps; `last` is such a point too.
/// Outside that span the grid says nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Grid {
    pub(crate) var: Var,
    pub(crate) first: Rational,
    pub(crate) step: Rational,
    pub(crate) last: Rational,
}

impl Grid {
    /// The number of holes.
    pub(crate) fn steps(&self) -> Rational {
        (&self.last - &self.first) / &self.step
    }

    pub(crate) fn point(&self, index: &Rational) -> Rational {
        &self.first + index * &self.step
    }

    /// The hole that one of the variable's nodes lies in when it has this value.
    pub(crate) fn gap(&self, node: Node, value: &Value) -> Option<Bend> {
        let (low, high) =
            if node.is_positive() { (self.first.clone(), self.last.clone()) } else { (-&self.last, -&self.first) };
        if *value <= low.clone().into() || *value >= high.into() {
            return None;
        }
        let index = &(value - &low.clone().into()) * &self.step.recip();
        (!index.is_integer()).then(|| {
            let below = low + index.floor() * &self.step;
            Bend::hole(node, Bound::at(below.clone()), Bound::at(below + &self.step))
        })
    }

    /// The grid on `var` that this one is on `factor·var + shift`.
    pub(crate) fn through(&self, var: Var, factor: &Rational, shift: &Rational) -> Grid {
        let [a, b] = [&self.first, &self.last].map(|end| (end - shift) / factor);
        Grid { var, step: &self.step / factor.abs(), first: a.clone().min(b.clone()), last: a.max(b) }
    }

    pub(crate) fn formula(&self) -> Formula {
        let (origin, count) = match self.step.is_one() && self.first.is_integer() {
            true => (Rational::ZERO, self.last.clone()),
            false => (self.first.clone(), self.steps()),
        };
        let index = Linear::new([(self.var, self.step.recip())], -(&origin / &self.step));
        let (low, high) = (Bound::at(&self.first - origin), Bound::at(count));
        let pieces = [
            Piece { interval: Interval { low: None, high: Some(low.predecessor()) }, integers: false },
            Piece { interval: Interval { low: Some(high.successor()), high: None }, integers: false },
            Piece { interval: Interval { low: Some(low), high: Some(high) }, integers: true },
        ];
        Formula::member(index.into(), Arc::new(Set::new(pieces)))
    }
}
