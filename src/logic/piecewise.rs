//! Piecewise-linear functions of one variable, as tables.
//!
//! A sum of thousands of `max`es is as long for each variable that it is applied to. Its table is stored once, and a
//! value is found by bisection.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use itertools::{EitherOrBoth, Itertools};
use rustc_hash::FxHasher;

use super::{Comparison, Formula, Interval, Linear, Term};
use crate::number::{Bound, Rational, Value};

/// `slope·x + offset`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Affine {
    pub(crate) slope: Rational,
    pub(crate) offset: Rational,
}

impl Affine {
    pub(crate) fn constant(offset: Rational) -> Self {
        Affine { slope: Rational::ZERO, offset }
    }

    pub(crate) fn at(&self, x: &Rational) -> Rational {
        &self.slope * x + &self.offset
    }

    pub(crate) fn of(&self, argument: &Linear) -> Linear {
        Linear::new([], self.offset.clone()).plus(&self.slope, argument)
    }

    fn after(&self, inner: &Affine) -> Affine {
        Affine { slope: &self.slope * &inner.slope, offset: self.at(&inner.offset) }
    }
}

/// A place where a function bends or jumps.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Breakpoint {
    pub(crate) x: Rational,
    pub(crate) value: Rational,
    /// The function from just after `x` to just before the next breakpoint.
    pub(crate) right: Affine,
}

/// A function on all rationals. Invariant: the breakpoints ascend, and none is needless.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Piecewise {
    /// The function before the first breakpoint.
    first: Affine,
    breakpoints: Vec<Breakpoint>,
}

impl From<Affine> for Piecewise {
    fn from(first: Affine) -> Self {
        Piecewise { first, breakpoints: Vec::new() }
    }
}

impl Piecewise {
    pub(crate) fn breakpoints(&self) -> &[Breakpoint] {
        &self.breakpoints
    }

    /// The function between breakpoint `index - 1` and breakpoint `index`.
    pub(crate) fn line(&self, index: usize) -> &Affine {
        index.checked_sub(1).map_or(&self.first, |before| &self.breakpoints[before].right)
    }

    /// Redefines the function from `x` on, which lies beyond all breakpoints.
    pub(crate) fn push(&mut self, x: Rational, value: Rational, right: Affine) {
        if *self.line(self.breakpoints.len()) != right || right.at(&x) != value {
            self.breakpoints.push(Breakpoint { x, value, right });
        }
    }

    /// How many breakpoints lie below `x`.
    fn rank(&self, x: &Rational) -> usize {
        self.breakpoints.partition_point(|point| point.x < *x)
    }

    pub(crate) fn at(&self, x: &Rational) -> Rational {
        self.at_rank(self.rank(x), x)
    }

    fn at_rank(&self, rank: usize, x: &Rational) -> Rational {
        match self.breakpoints.get(rank) {
            Some(point) if point.x == *x => point.value.clone(),
            _ => self.line(rank).at(x),
        }
    }

    /// The value at a point that may have δ and ω parts.
    pub(crate) fn value(&self, x: &Value) -> Value {
        if x.is_real() {
            return self.at(&x.real()).into();
        }
        let (_, line) = self.piece_around(x);
        &(x * &line.slope) + &line.offset.into()
    }

    /// The breakpoint that `x` is, or else the open interval between breakpoints that holds it; and the function there.
    pub(crate) fn piece_around(&self, x: &Value) -> (Interval, Affine) {
        let rank = self.breakpoints.partition_point(|point| Bound::at(point.x.clone()).locate(x).is_gt());
        match self.breakpoints.get(rank) {
            Some(point) if Bound::at(point.x.clone()).locate(x).is_eq() => {
                (Interval::point(point.x.clone()), Affine::constant(point.value.clone()))
            }
            _ => (self.between(rank), self.line(rank).clone()),
        }
    }

    /// The open interval on which the function is `self.line(index)`.
    fn between(&self, index: usize) -> Interval {
        let low = index.checked_sub(1).map(|before| Bound::lower(self.breakpoints[before].x.clone(), true));
        Interval { low, high: self.breakpoints.get(index).map(|point| Bound::upper(point.x.clone(), true)) }
    }

    /// Intervals that partition the line, from left to right, and the function on each.
    pub(crate) fn pieces(&self) -> Vec<(Interval, Affine)> {
        let mut pieces = vec![(self.between(0), self.first.clone())];
        for (index, Breakpoint { x, value, right }) in self.breakpoints.iter().enumerate() {
            let mut next = self.between(index + 1);
            if right.at(x) == *value {
                next.low = Some(Bound::at(x.clone()));
            } else if let Some((before, _)) = pieces.last_mut().filter(|(_, line)| line.at(x) == *value) {
                before.high = Some(Bound::at(x.clone()));
            } else {
                pieces.push((Interval::point(x.clone()), Affine::constant(value.clone())));
            }
            pieces.push((next, right.clone()));
        }
        pieces
    }

    /// Whether the function never falls.
    pub(crate) fn is_rising(&self) -> bool {
        let rises_at = |(index, point): (usize, &Breakpoint)| {
            let (before, after) = (self.line(index).at(&point.x), point.right.at(&point.x));
            before <= point.value && point.value <= after && !point.right.slope.is_negative()
        };
        !self.first.slope.is_negative() && self.breakpoints.iter().enumerate().all(rises_at)
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Piecewise {
        Piecewise::from(Affine { slope: factor.clone(), offset: Rational::ZERO }).after(self)
    }

    /// The function that is `operation` of the two functions' lines, wherever both are linear.
    pub(crate) fn zip(&self, other: &Piecewise, operation: impl Fn(&Affine, &Affine) -> Affine) -> Piecewise {
        let mut result = Piecewise::from(operation(&self.first, &other.first));
        let mut ranks = [0, 0];
        for next in self.breakpoints.iter().merge_join_by(&other.breakpoints, |a, b| a.x.cmp(&b.x)) {
            let passed = [next.has_left(), next.has_right()].map(usize::from);
            let (EitherOrBoth::Left(point) | EitherOrBoth::Right(point) | EitherOrBoth::Both(point, _)) = next;
            let [own, others] = [self.at_rank(ranks[0], &point.x), other.at_rank(ranks[1], &point.x)];
            let value = operation(&Affine::constant(own), &Affine::constant(others)).offset;
            ranks = [ranks[0] + passed[0], ranks[1] + passed[1]];
            result.push(point.x.clone(), value, operation(self.line(ranks[0]), other.line(ranks[1])));
        }
        result
    }

    pub(crate) fn plus(&self, other: &Piecewise) -> Piecewise {
        self.zip(other, |a, b| Affine { slope: &a.slope + &b.slope, offset: &a.offset + &b.offset })
    }

    /// The composition: `x ↦ self(inner(x))`.
    pub(crate) fn after(&self, inner: &Piecewise) -> Piecewise {
        let mut result = Piecewise::from(Affine::default());
        for index in 0..=inner.breakpoints.len() {
            let (line, span) = (inner.line(index), inner.between(index));
            let start = span.low.as_ref().map_or_else(|| -&Value::infinite(), Bound::to_value);
            let end = span.high.as_ref().map_or_else(Value::infinite, Bound::to_value);
            let [from, to] = [start, end].map(|x| &(&x * &line.slope) + &line.offset.clone().into());
            let opening = self.piece_around(&from).1.after(line);
            match index.checked_sub(1).map(|before| &inner.breakpoints[before]) {
                Some(point) => result.push(point.x.clone(), self.at(&point.value), opening),
                None => result.first = opening,
            }
            // The line crosses each breakpoint between its two ends.
            let [from, to] =
                [from, to].map(|y| self.breakpoints.partition_point(|point| Value::from(point.x.clone()) < y));
            let crossed =
                (from..to).map(|place| (place, place + 1)).chain((to..from).rev().map(|place| (place, place)));
            for (place, next) in crossed {
                let point = &self.breakpoints[place];
                result.push((&point.x - &line.offset) / &line.slope, point.value.clone(), self.line(next).after(line));
            }
        }
        result
    }

    /// The function of an argument, as a balanced tree of `if`s.
    pub(crate) fn written_out(&self, argument: &Term) -> Term {
        fn tree(pieces: &[(Interval, Affine)], argument: &Term) -> Term {
            let (left, right) = pieces.split_at(pieces.len() / 2);
            let (interval, line) = &right[0];
            let Some(start) = interval.low.as_ref().filter(|_| !left.is_empty()) else {
                return &argument.scaled(&line.slope) + &line.offset.clone().into();
            };
            let before = if start.is_strict() { Comparison::Le } else { Comparison::Lt };
            let test = Formula::compare(argument, before, &start.value.clone().into());
            Term::choose(test, tree(left, argument), tree(right, argument))
        }
        tree(&self.pieces(), argument)
    }
}

/// A table that terms share. Two are equal if their values are, whatever they are called.
#[derive(Debug)]
pub(crate) struct Function {
    pub(crate) name: Arc<str>,
    pub(crate) table: Piecewise,
    pub(crate) is_rising: bool,
    hash: u64,
}

impl Function {
    /// A function with fewer breakpoints is left as the term that it is written as.
    ///
    /// This decides which hidden variables a model has, so it is part of the certificates' format.
    pub(crate) const LONG: usize = 12;

    pub(crate) fn new(name: Arc<str>, table: Piecewise) -> Arc<Self> {
        let mut hasher = FxHasher::default();
        table.hash(&mut hasher);
        Arc::new(Function { name, is_rising: table.is_rising(), table, hash: hasher.finish() })
    }

    /// Whether it is the library's working time, of which explanations have more to say.
    pub(crate) fn is_working_time(&self) -> bool {
        matches!(&*self.name, "worked" | "_worked")
    }

    /// A function and a sign whose product is the table. The function rises if the table is monotone.
    pub(crate) fn oriented(name: Arc<str>, table: Piecewise) -> (Arc<Self>, Rational) {
        match (!table.is_rising()).then(|| table.scaled(&Rational::MINUS_ONE)).filter(Piecewise::is_rising) {
            Some(negated) => (Function::new(name, negated), Rational::MINUS_ONE),
            None => (Function::new(name, table), Rational::ONE),
        }
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && self.table == other.table
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}
