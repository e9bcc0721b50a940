//! The four rules by which a step follows from earlier ones: mirror, compose, close and turn.
//!
//! The engines have their own version in `bend`. This one is written apart from it on purpose, so that a mistake in
//! either makes the two disagree. Each rule returns a bend that its premises imply, or `None` if it does not apply.

use std::cmp::Ordering;

use super::fraction::Fraction;
use crate::logic::{Comparison, Formula, Term, Var};

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Node {
    pub(super) var: Var,
    pub(super) positive: bool,
}

/// The constant of an inequality, and whether the inequality is strict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Limit {
    pub(super) value: Fraction,
    pub(super) strict: bool,
}

/// The literal `target >= gain·source + offset`. The gain is positive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Line {
    pub(super) gain: Fraction,
    pub(super) offset: Limit,
}

/// `source <= threshold or target >= gain·source + offset or target >= cap`. An absent literal is false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Bend {
    pub(super) source: Node,
    pub(super) target: Node,
    pub(super) threshold: Option<Limit>,
    pub(super) line: Option<Line>,
    pub(super) cap: Option<Limit>,
}

/// The same clause, as an edge from minus the target to minus the source.
pub(super) fn mirror(bend: &Bend) -> Bend {
    let line =
        |line: &Line| Line { gain: &Fraction::integer(1) / &line.gain, offset: line.offset.divided_by(&line.gain) };
    Bend {
        source: bend.target.negated(),
        target: bend.source.negated(),
        threshold: bend.cap.as_ref().map(Limit::negated),
        line: bend.line.as_ref().map(line),
        cap: bend.threshold.as_ref().map(Limit::negated),
    }
}

/// From `u → v` and `v → w`, the edge `u → w`: each lower bound on v is resolved with each upper bound on it.
pub(super) fn compose(first: &Bend, second: &Bend) -> Option<Bend> {
    if first.target != second.source {
        return None;
    }
    if let (Some(cap), Some(threshold)) = (&first.cap, &second.threshold) {
        // Some v is at least the cap and at most the threshold. It satisfies both bends, whatever u and w are.
        let touch = cap.value == threshold.value && !cap.strict && !threshold.strict;
        if cap.value < threshold.value || touch {
            return None;
        }
    }
    let mut result = Bend {
        source: first.source,
        target: second.target,
        threshold: first.threshold.clone(),
        line: None,
        cap: second.cap.clone(),
    };
    if let (Some(line), Some(threshold)) = (&first.line, &second.threshold) {
        result.or_source_at_most(threshold.plus(&line.offset.negated()).divided_by(&line.gain));
    }
    if let (Some(cap), Some(line)) = (&first.cap, &second.line) {
        result.or_target_at_least(cap.times(&line.gain).plus(&line.offset));
    }
    if let (Some(inner), Some(outer)) = (&first.line, &second.line) {
        let offset = inner.offset.times(&outer.gain).plus(&outer.offset);
        result.line = Some(Line { gain: &inner.gain * &outer.gain, offset });
    }
    Some(result)
}

/// From a cycle `u → u`, the hole that it leaves in u: `u >= gain·u + offset` is solved for u.
pub(super) fn close(cycle: &Bend) -> Option<Bend> {
    if cycle.source != cycle.target {
        return None;
    }
    let mut hole = Bend { line: None, ..cycle.clone() };
    let Some(Line { gain, offset }) = &cycle.line else { return Some(hole) };
    let one = Fraction::integer(1);
    match gain.cmp(&one) {
        Ordering::Less => hole.or_target_at_least(offset.divided_by(&(&one - gain))),
        Ordering::Greater => hole.or_source_at_most(offset.negated().divided_by(&(gain - &one))),
        Ordering::Equal => {
            // What is left of the line is `0 >= offset`. If that is true, the cycle says nothing.
            let sign = offset.value.sign();
            if sign.is_lt() || (sign.is_eq() && !offset.strict) {
                return None;
            }
        }
    }
    Some(hole)
}

/// From an edge `u → -u`, an upper bound on u: each of the three literals is one.
pub(super) fn turn(edge: &Bend) -> Option<Bend> {
    if edge.target != edge.source.negated() {
        return None;
    }
    let mut bound =
        Bend { source: edge.source, target: edge.source, threshold: edge.threshold.clone(), line: None, cap: None };
    if let Some(Line { gain, offset }) = &edge.line {
        bound.or_source_at_most(offset.negated().divided_by(&(gain + &Fraction::integer(1))));
    }
    if let Some(cap) = &edge.cap {
        bound.or_source_at_most(cap.negated());
    }
    Some(bound)
}

impl Node {
    pub(super) fn negated(self) -> Node {
        Node { var: self.var, positive: !self.positive }
    }

    fn term(self) -> Term {
        let term = Term::from(self.var);
        if self.positive { term } else { -&term }
    }
}

impl Limit {
    fn negated(&self) -> Limit {
        Limit { value: -&self.value, strict: self.strict }
    }

    /// The sum of two inequalities is strict if either is.
    pub(super) fn plus(&self, other: &Limit) -> Limit {
        Limit { value: &self.value + &other.value, strict: self.strict || other.strict }
    }

    fn times(&self, factor: &Fraction) -> Limit {
        Limit { value: &self.value * factor, strict: self.strict }
    }

    fn divided_by(&self, divisor: &Fraction) -> Limit {
        Limit { value: &self.value / divisor, strict: self.strict }
    }

    /// The formula `left + limit <= right`, or `<`.
    fn separates(&self, left: &Term, right: &Term) -> Formula {
        let comparison = if self.strict { Comparison::Lt } else { Comparison::Le };
        Formula::compare(&(left + &self.value.to_rational().into()), comparison, right)
    }
}

impl Bend {
    /// The bend without literals.
    pub(super) fn falsehood() -> Bend {
        let node = Node { var: Var::new(0), positive: true };
        Bend { source: node, target: node, threshold: None, line: None, cap: None }
    }

    pub(super) fn is_false(&self) -> bool {
        self.threshold.is_none() && self.line.is_none() && self.cap.is_none()
    }

    /// Adds the literal `source <= limit`. Of two such literals, the weaker is their disjunction.
    fn or_source_at_most(&mut self, limit: Limit) {
        if self.threshold.as_ref().is_none_or(|own| (&limit.value, !limit.strict) > (&own.value, !own.strict)) {
            self.threshold = Some(limit);
        }
    }

    /// Adds the literal `target >= limit`.
    fn or_target_at_least(&mut self, limit: Limit) {
        if self.cap.as_ref().is_none_or(|own| (&limit.value, limit.strict) < (&own.value, own.strict)) {
            self.cap = Some(limit);
        }
    }

    /// The `b` if the bend says just `var <= b`.
    pub(super) fn upper_bound_on(&self, var: Var) -> Option<Limit> {
        let node = Node { var, positive: true };
        match (&self.threshold, &self.line, &self.cap) {
            (Some(threshold), None, None) if self.source == node => Some(threshold.clone()),
            (None, None, Some(cap)) if self.target == node.negated() => Some(cap.negated()),
            _ => None,
        }
    }

    /// By how many bits its numbers are longer than 0 and 1.
    pub(super) fn bits(&self) -> usize {
        let line = self.line.iter().flat_map(|line| [&line.gain, &line.offset.value]);
        let ends = self.threshold.iter().chain(&self.cap).map(|limit| &limit.value);
        line.chain(ends).map(|number| number.bits().saturating_sub(2)).sum()
    }

    pub(super) fn formula(&self) -> Formula {
        let (source, target) = (self.source.term(), self.target.term());
        let zero = Term::default();
        let threshold = self.threshold.as_ref().map(|threshold| threshold.negated().separates(&source, &zero));
        let line =
            self.line.as_ref().map(|line| line.offset.separates(&source.scaled(&line.gain.to_rational()), &target));
        let cap = self.cap.as_ref().map(|cap| cap.separates(&zero, &target));
        Formula::or([threshold, line, cap].into_iter().flatten())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::effort::Effort;
    use crate::logic::implies;
    use crate::number::Rational;

    /// Reads `source target threshold gain offset cap`. `_` is an absent literal, and `!` ends a strict limit.
    fn bend(text: &str) -> Bend {
        let [source, target, threshold, gain, offset, cap] = text.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{text} has not six fields");
        };
        let node =
            |text: &str| Node { var: Var::new("xyz".find(&text[1..]).unwrap()), positive: text.starts_with('+') };
        let limit = |text: &str| {
            let value: Rational = text.trim_end_matches('!').parse().ok()?;
            Some(Limit { value: (&value).into(), strict: text.ends_with('!') })
        };
        let line = limit(gain).zip(limit(offset)).map(|(gain, offset)| Line { gain: gain.value, offset });
        Bend { source: node(source), target: node(target), threshold: limit(threshold), line, cap: limit(cap) }
    }

    /// Checks a use of a rule against the table, and that the premises imply what the table expects.
    fn check(premises: &[&str], derived: Option<Bend>, expected: Option<&str>) {
        assert_eq!(derived, expected.map(bend), "from {premises:?}");
        if let Some(derived) = derived {
            let all = Formula::and(premises.iter().map(|premise| bend(premise).formula()));
            assert_eq!(implies(&all, &derived.formula(), &Effort::default()), Ok(true), "from {premises:?}");
        }
    }

    #[test]
    fn uses_of_mirror() {
        let table = [
            ("+x +y 1 2 6! 9", "-y -x -9 1/2 3! -1"),
            ("+x -y 1! _ _ _", "+y -x _ _ _ -1!"),
            ("-x -x _ _ _ _", "+x +x _ _ _ _"),
        ];
        for (edge, mirrored) in table {
            check(&[edge], Some(mirror(&bend(edge))), Some(mirrored));
            check(&[mirrored], Some(mirror(&bend(mirrored))), Some(edge));
        }
    }

    #[test]
    fn uses_of_compose() {
        let table = [
            ("+x +y _ 2 1 _", "+y +z _ 3 4 _", Some("+x +z _ 6 7 _")),
            ("+x +y _ 2 1! _", "+y -z _ 3 4 _", Some("+x -z _ 6 7! _")),
            // A threshold is pulled back through the first line, and a cap is pushed through the second.
            ("+x +y _ 2 1 _", "+y +y 7! _ _ _", Some("+x +y 3! _ _ _")),
            ("+x +x _ _ _ 2", "+x +y _ 3 4! _", Some("+x +y _ _ _ 10!")),
            // Of two thresholds or two caps, the weaker stays.
            ("+x +y 5 1 0 9", "+y +z 2 1 0 20", Some("+x +z 5 1 0 9")),
            ("+x +y 1 1 0 9", "+y +z 2 1 0 8", Some("+x +z 2 1 0 8")),
            ("+x +y 2! 1 0 9", "+y +z 2 1 0 9!", Some("+x +z 2 1 0 9")),
            ("+x +y 2 1 0! 9!", "+y +z 2 1 0 9", Some("+x +z 2 1 0! 9")),
            // The cap has to lie beyond the next threshold.
            ("+x +x _ _ _ 1!", "+x +x 1 _ _ _", Some("+x +x _ _ _ _")),
            ("+x +x _ _ _ 1", "+x +x 1! _ _ _", Some("+x +x _ _ _ _")),
            ("+x +x _ _ _ 1", "+x +x 1 _ _ _", None),
            ("+x +y 0 _ _ 0!", "+y +z 1! _ _ 0", None),
            // The edges have to meet.
            ("+x +y _ 1 0 _", "-y +z _ 1 0 _", None),
            ("+x +y _ 1 0 _", "+z +x _ 1 0 _", None),
        ];
        for (first, second, expected) in table {
            check(&[first, second], compose(&bend(first), &bend(second)), expected);
        }
    }

    #[test]
    fn uses_of_close() {
        let table = [
            ("+x +x _ 1/2 3 _", Some("+x +x _ _ _ 6")),
            ("+x +x 1 1/2 3! 5", Some("+x +x 1 _ _ 5")),
            ("-x -x _ 3 -8! 9", Some("-x -x 4! _ _ 9")),
            ("+x +x 5 3 -8 _", Some("+x +x 5 _ _ _")),
            ("+x +x 1 1 2 7", Some("+x +x 1 _ _ 7")),
            ("+x +x _ 1 0! _", Some("+x +x _ _ _ _")),
            ("+x +x 1 _ _ 2", Some("+x +x 1 _ _ 2")),
            ("+x +x _ 1 0 _", None),
            ("+x +x _ 1 -1! _", None),
            ("+x -x _ 1 1 _", None),
            ("+x +y _ 1 1 _", None),
        ];
        for (cycle, expected) in table {
            check(&[cycle], close(&bend(cycle)), expected);
        }
    }

    #[test]
    fn uses_of_turn() {
        let table = [
            ("+x -x _ 2 -6! _", Some("+x +x 2! _ _ _")),
            ("+x -x 3 2 -6 _", Some("+x +x 3 _ _ _")),
            ("-x +x 1 2 -6 -4!", Some("-x -x 4! _ _ _")),
            ("+x -x _ _ _ _", Some("+x +x _ _ _ _")),
            ("+x +x _ 2 -6 _", None),
            ("+x -y _ 2 -6 _", None),
        ];
        for (edge, expected) in table {
            check(&[edge], turn(&bend(edge)), expected);
        }
    }
}
