//! Evenly spaced holes, kept as one constraint so that an integer range is never enumerated.

use std::sync::Arc;

use super::{Bend, Node};
use crate::logic::{Comparison, Formula, Interval, Linear, Piece, Set, Term, Var};
use crate::number::{Bound, Rational, Value};

/// The grid's points are `origin` plus a whole number of steps. Within its span a variable is one of them, or if the
/// grid is punctured, none of them. Outside the span the grid says nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Grid {
    pub(crate) var: Var,
    pub(crate) origin: Rational,
    pub(crate) step: Rational,
    /// The first and the last point. Without them, the grid spans all rationals.
    pub(crate) span: Option<[Rational; 2]>,
    pub(crate) punctured: bool,
}

impl Grid {
    /// The integers, or those of a span.
    pub(crate) fn integers(var: Var, span: Option<[Rational; 2]>) -> Grid {
        let origin = span.as_ref().map_or(Rational::ZERO, |[first, _]| first.clone());
        Grid { var, origin, step: Rational::ONE, span, punctured: false }
    }

    pub(crate) fn point(&self, index: &Rational) -> Rational {
        &self.origin + index * &self.step
    }

    /// How many steps from the origin one of the variable's nodes is, in its own direction.
    fn index(&self, node: Node, value: &Value) -> Value {
        &(value - &node.signed(&self.origin).into()) * &self.step.recip()
    }

    /// The hole that one of the variable's nodes lies in when it has this value. An infinite value lies in none.
    pub(crate) fn gap(&self, node: Node, value: &Value) -> Option<Bend> {
        let own = node.signed(value);
        let is_outside = |[first, last]: &[Rational; 2]| own < first.clone().into() || own > last.clone().into();
        if !value.is_finite() || self.span.as_ref().is_some_and(is_outside) {
            return None;
        }
        let index = self.index(node, value);
        match (self.punctured, index.is_integer()) {
            (false, false) => {
                let below = node.signed(&self.origin) + index.floor() * &self.step;
                Some(Bend::hole(node, Bound::at(below.clone()), Bound::at(below + &self.step)))
            }
            (true, true) => Some(Bend::hole(node, Bound::upper(value.real(), true), Bound::lower(value.real(), true))),
            _ => None,
        }
    }

    /// Whether the variable may have this value. Unlike [`Self::gap`], it judges an infinite one too.
    pub(super) fn allows(&self, value: &Value) -> bool {
        let node = Node::new(self.var, true);
        if value.is_finite() || self.span.is_some() {
            return self.gap(node, value).is_none();
        }
        let index = self.index(node, value);
        (index == index.rounded_down()) != self.punctured
    }

    /// For a node at an infinite value that is no point of a grid without ends: the next point.
    ///
    /// ω counts as a multiple of every step.
    pub(crate) fn next_infinite_point(&self, node: Node, value: &Value) -> Option<Value> {
        if self.span.is_some() || !value.omega().is_positive() {
            return None;
        }
        let index = self.index(node, value);
        let whole = -&(-&index).rounded_down();
        (whole != index).then(|| value + &(&(&whole - &index) * &self.step))
    }

    /// For a finite value that the grid allows: the δ below which it does so in rationals too.
    pub(super) fn delta_bound(&self, value: &Value) -> Option<Rational> {
        let [first, last] = self.span.clone()?.map(Value::from);
        let (below, above) = match () {
            () if *value <= first => return (&first - value).delta_bound(),
            () if *value >= last => return (value - &last).delta_bound(),
            () => {
                let index = self.index(Node::new(self.var, true), value).floor();
                (self.point(&index), self.point(&(index + Rational::ONE)))
            }
        };
        [value - &below.into(), &Value::from(above) - value].iter().filter_map(Value::delta_bound).min()
    }

    /// The grid on `var` that this one is on `factor·var + shift`.
    pub(crate) fn through(&self, var: Var, factor: &Rational, shift: &Rational) -> Grid {
        let pulled_back = |point: &Rational| (point - shift) / factor;
        let span = self.span.as_ref().map(|ends| {
            let [a, b] = ends.each_ref().map(pulled_back);
            [a.clone().min(b.clone()), a.max(b)]
        });
        let origin = span.as_ref().map_or_else(|| pulled_back(&self.origin), |[first, _]| first.clone());
        Grid { var, origin, step: &self.step / factor.abs(), span, punctured: self.punctured }
    }

    pub(crate) fn formula(&self) -> Formula {
        let origin = if self.step.is_one() && self.origin.is_integer() { Rational::ZERO } else { self.origin.clone() };
        let index = Term::from(Linear::new([(self.var, self.step.recip())], -(&origin / &self.step)));
        let Some(span) = &self.span else {
            return Formula::compare(&index, Comparison::Eq, &index.clone().floor()).signed(!self.punctured);
        };
        let [low, high] = span.each_ref().map(|end| (end - &origin) / &self.step);
        if self.punctured {
            return !Formula::member(index, Arc::new(Set::range(low, high)));
        }
        let [low, high] = [low, high].map(Bound::at);
        let pieces = [
            Piece { interval: Interval { low: None, high: Some(low.predecessor()) }, integers: false },
            Piece { interval: Interval { low: Some(high.successor()), high: None }, integers: false },
            Piece { interval: Interval { low: Some(low), high: Some(high) }, integers: true },
        ];
        Formula::member(index, Arc::new(Set::new(pieces)))
    }
}
