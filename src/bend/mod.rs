//! Bends: the clauses of at most three literals on two variables that every median-closed relation is made of.
//!
//! A bend is kept as an edge between [`Node`]s, and [`residue`] holds the three operations that derive one from
//! others. Those are the whole proof system.

mod bijunctive;
mod clause;
mod derivation;
mod grid;
mod residue;
mod stairs;

use std::ops::Neg;

pub(crate) use bijunctive::{Bijunctive, Extent};
pub(crate) use clause::Literal;
pub(crate) use derivation::{Derivation, Rule, Use};
pub(crate) use grid::Grid;
pub(crate) use residue::balanced;
pub(crate) use stairs::Stairs;

use crate::logic::Var;
use crate::number::{Bound, Rational, Value};

/// A variable or its negation; an upper bound on a node is a lower bound on the negated node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(u32);

impl Node {
    #[inline]
    pub(crate) fn new(var: Var, positive: bool) -> Self {
        Node::at(2 * var.index() + usize::from(!positive))
    }

    #[inline]
    pub(crate) const fn at(index: usize) -> Self {
        Node(index as u32)
    }

    /// Every node of that many variables.
    pub(crate) fn all(variables: usize) -> impl Iterator<Item = Node> {
        (0..2 * variables).map(Node::at)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(crate) fn var(self) -> Var {
        Var::new(self.index() / 2)
    }

    #[inline]
    pub(crate) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub(crate) fn negated(self) -> Node {
        Node(self.0 ^ 1)
    }

    /// The node's value where its variable has this one, and the other way round.
    #[inline]
    pub(crate) fn signed<T: Clone>(self, value: &T) -> T
    where
        for<'v> &'v T: Neg<Output = T>,
    {
        if self.is_positive() { value.clone() } else { -value }
    }
}

/// What a bend's constants are: [`Bound`]s, which only flag strictness, or [`Value`]s, which count δ.
pub(crate) trait Scalar: Clone + Ord {
    fn is_positive(&self) -> bool;
    fn negated(&self) -> Self;
    /// Of two bounds: both are upper ones or both are lower ones.
    fn plus(&self, other: &Self) -> Self;
    /// For a positive factor.
    fn times(&self, factor: &Rational) -> Self;
}

impl Scalar for Bound {
    fn is_positive(&self) -> bool {
        self.value.sign().then(self.side).is_gt()
    }

    fn negated(&self) -> Self {
        Bound { value: -&self.value, side: self.side.reverse() }
    }

    fn plus(&self, other: &Self) -> Self {
        Bound { value: &self.value + &other.value, side: self.side.then(other.side) }
    }

    fn times(&self, factor: &Rational) -> Self {
        Bound { value: &self.value * factor, side: self.side }
    }
}

impl Scalar for Value {
    fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    #[inline]
    fn negated(&self) -> Self {
        -self
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn times(&self, factor: &Rational) -> Self {
        self * factor
    }
}

/// `gain·source + offset`, with a positive gain.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Line<N = Bound> {
    pub(crate) gain: Rational,
    pub(crate) offset: N,
}

impl<N: Scalar> Line<N> {
    pub(crate) fn at(&self, source: &N) -> N {
        source.times(&self.gain).plus(&self.offset)
    }

    /// This line, and then another.
    pub(crate) fn then(&self, next: &Self) -> Self {
        Line { gain: &self.gain * &next.gain, offset: next.at(&self.offset) }
    }

    /// The source at which the line reaches `target`.
    pub(crate) fn reaching(&self, target: &N) -> N {
        target.plus(&self.offset.negated()).times(&self.gain.recip())
    }
}

/// `source <= threshold or target >= line(source) or target >= cap`. An absent literal is false.
///
/// As an edge: `source > threshold` implies `target >= min(cap, line(source))`. That is monotone in `source`, which
/// is why propagation never has to lower a value. An end that no literal mentions means nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bend<N = Bound> {
    pub(crate) source: Node,
    pub(crate) target: Node,
    pub(crate) threshold: Option<N>,
    pub(crate) line: Option<Line<N>>,
    pub(crate) cap: Option<N>,
}

/// What a bend asks of its target.
#[derive(PartialEq, Eq)]
pub(crate) enum Demand {
    Nothing,
    /// At least this much, which grows with the source.
    Line(Value),
    /// At least this much, and never more.
    Cap(Value),
    /// The impossible: the source is too high.
    Infinity,
}

impl<N: Scalar> Bend<N> {
    /// The bend without literals.
    pub(crate) fn falsehood() -> Self {
        Bend { source: Node::default(), target: Node::default(), threshold: None, line: None, cap: None }
    }

    /// `node >= lower`.
    pub(crate) fn at_least(node: Node, lower: N) -> Self {
        Bend { source: node, target: node, threshold: None, line: None, cap: Some(lower) }
    }

    /// `node <= upper`.
    pub(crate) fn at_most(node: Node, upper: N) -> Self {
        Bend { source: node, target: node, threshold: Some(upper), line: None, cap: None }
    }

    /// `node <= below or node >= above`.
    pub(crate) fn hole(node: Node, below: N, above: N) -> Self {
        Bend { source: node, target: node, threshold: Some(below), line: None, cap: Some(above) }
    }

    pub(crate) fn mentions_source(&self) -> bool {
        self.threshold.is_some() || self.line.is_some()
    }

    pub(crate) fn mentions_target(&self) -> bool {
        self.cap.is_some() || self.line.is_some()
    }

    pub(crate) fn is_false(&self) -> bool {
        !self.mentions_source() && !self.mentions_target()
    }

    /// The variables of the ends that it mentions; a hole has the same one twice.
    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> + use<N> {
        let ends = [self.mentions_source().then_some(self.source), self.mentions_target().then_some(self.target)];
        ends.into_iter().flatten().map(Node::var)
    }

    /// Whether the bend ties two different variables.
    pub(crate) fn is_binary(&self) -> bool {
        self.mentions_source() && self.mentions_target() && self.source.var() != self.target.var()
    }

    /// The same clause as an edge from the target's negation to the source's.
    pub(crate) fn mirror(&self) -> Self {
        let line = self.line.as_ref().map(|line| {
            let gain = line.gain.recip();
            Line { offset: line.offset.times(&gain), gain }
        });
        let [threshold, cap] = [&self.cap, &self.threshold].map(|end| end.as_ref().map(N::negated));
        Bend { source: self.target.negated(), target: self.source.negated(), threshold, line, cap }
    }

    pub(crate) fn mirrored_if(self, mirrored: bool) -> Self {
        if mirrored { self.mirror() } else { self }
    }
}

impl Bend {
    /// By how much its numbers are longer than 0 and 1.
    pub(crate) fn bits(&self) -> usize {
        let line = self.line.iter().flat_map(|line| [&line.gain, &line.offset.value]);
        line.chain(self.threshold.iter().chain(&self.cap).map(|end| &end.value))
            .map(|number| number.bits().saturating_sub(2))
            .sum()
    }

    /// The truth at a point, where any positive multiple of δ satisfies a strict literal.
    pub(crate) fn holds<'p>(&self, point: impl Fn(Var) -> &'p Value) -> bool {
        let at = |node: Node| node.signed(point(node.var()));
        let reaches = |value: Value, bound: &Bound| bound.locate(&value).is_ge();
        self.threshold.as_ref().is_some_and(|threshold| threshold.locate(&at(self.source)).is_le())
            || self.cap.as_ref().is_some_and(|cap| reaches(at(self.target), cap))
            || self
                .line
                .as_ref()
                .is_some_and(|line| reaches(&at(self.target) - &(&at(self.source) * &line.gain), &line.offset))
    }

    /// The bend with one δ for each strict literal. A mirror scales δ, so mirror after this and not before.
    pub(crate) fn to_values(&self) -> Bend<Value> {
        Bend {
            source: self.source,
            target: self.target,
            threshold: self.threshold.as_ref().map(Bound::to_value),
            line: self.line.as_ref().map(|line| Line { gain: line.gain.clone(), offset: line.offset.to_value() }),
            cap: self.cap.as_ref().map(Bound::to_value),
        }
    }
}

impl Bend<Value> {
    pub(crate) fn demand(&self, source: &Value) -> Demand {
        if self.threshold.as_ref().is_some_and(|threshold| source <= threshold) {
            return Demand::Nothing;
        }
        match (self.line.as_ref().map(|line| line.at(source)), &self.cap) {
            (Some(line), Some(cap)) if line >= *cap => Demand::Cap(cap.clone()),
            (Some(line), _) => Demand::Line(line),
            (None, Some(cap)) => Demand::Cap(cap.clone()),
            (None, None) => Demand::Infinity,
        }
    }

    /// By how much the first true literal holds at a point, given by variable.
    pub(crate) fn slack(&self, point: impl Fn(Var) -> Value) -> Option<Value> {
        let at = |node: Node| node.signed(&point(node.var()));
        let holds = |slack: &Value| slack.sign().is_ge();
        let threshold = || self.threshold.as_ref().map(|threshold| threshold - &at(self.source)).filter(holds);
        let cap = || self.cap.as_ref().map(|cap| &at(self.target) - cap).filter(holds);
        let line = || self.line.as_ref().map(|line| &at(self.target) - &line.at(&at(self.source))).filter(holds);
        threshold().or_else(cap).or_else(line)
    }
}
