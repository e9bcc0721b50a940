//! Sets of rationals: finite unions of intervals and integer ranges.

use std::fmt;

use itertools::Itertools;

use super::Op;
use crate::number::{Bound, Rational, Value};

/// Everything from `low` to `high`; an absent end is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub(crate) low: Option<Bound>,
    pub(crate) high: Option<Bound>,
}

impl Interval {
    pub(crate) fn closed(low: Rational, high: Rational) -> Self {
        Interval { low: Some(Bound::at(low)), high: Some(Bound::at(high)) }
    }

    pub(crate) fn point(value: Rational) -> Self {
        Interval::closed(value.clone(), value)
    }

    pub(crate) fn is_empty(&self) -> bool {
        matches!((&self.low, &self.high), (Some(low), Some(high)) if low > high)
    }

    pub(crate) fn contains(&self, value: &Rational) -> bool {
        let place = Bound::at(value.clone());
        self.low.as_ref().is_none_or(|low| *low <= place) && self.high.as_ref().is_none_or(|high| place <= *high)
    }

    /// Intersects with a lower bound if `lower`, else with an upper one.
    pub(crate) fn restrict(&mut self, lower: bool, bound: Bound) {
        let end = if lower { &mut self.low } else { &mut self.high };
        if end.as_ref().is_none_or(|end| (bound > *end) == lower) {
            *end = Some(bound);
        }
    }

    pub(crate) fn as_point(&self) -> Option<&Rational> {
        self.low.as_ref().filter(|_| self.low == self.high).map(|bound| &bound.value)
    }

    /// The member of this interval, which is not empty, that is quickest to read.
    pub(crate) fn simplest(&self) -> Rational {
        let ends = [&self.low, &self.high].map(|end| end.as_ref());
        let closed = ends.into_iter().flatten().filter(|end| !end.is_strict()).map(|end| end.value.clone());
        let [low, high] = ends.map(|end| end.map(|end| &end.value));
        let inside = self.as_point().is_none().then(|| Rational::simplest_between(low, high));
        closed.chain(inside).min_by_key(|x| (x.denominator(), x.abs())).unwrap_or_default()
    }
}

/// An interval, or the integers of one. Those have at least two members, and any end is among them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Piece {
    pub(crate) interval: Interval,
    pub(crate) integers: bool,
}

impl Piece {
    /// The integers between two of them, if there are any. An absent end is infinite.
    fn of_integers(first: Option<Rational>, last: Option<Rational>) -> Option<Piece> {
        let interval = Interval { low: first.map(Bound::at), high: last.map(Bound::at) };
        (!interval.is_empty()).then(|| Piece { integers: interval.as_point().is_none(), interval })
    }

    /// Whether it is infinitely many integers.
    pub(crate) fn is_endless(&self) -> bool {
        self.integers && self.as_range().is_none()
    }

    /// The first and last member of an integer range, if it has both.
    pub(crate) fn as_range(&self) -> Option<(&Rational, &Rational)> {
        let Interval { low, high } = &self.interval;
        self.integers.then_some((&low.as_ref()?.value, &high.as_ref()?.value))
    }
}

/// Invariant: the pieces are not empty, are sorted, and their intervals do not overlap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Set(Vec<Piece>);

/// Sorts the intervals, and merges those that overlap or where `next` of one's end reaches the other.
fn merged(mut intervals: Vec<Interval>, next: impl Fn(&Bound) -> Bound) -> Vec<Interval> {
    intervals.retain(|interval| !interval.is_empty());
    intervals.sort_by(|a, b| a.low.cmp(&b.low));
    intervals.dedup_by(|later, earlier| {
        let touch = earlier.high.as_ref().is_none_or(|high| later.low <= Some(next(high)));
        if touch {
            earlier.high = earlier.high.take().zip(later.high.take()).map(|(a, b)| a.max(b));
        }
        touch
    });
    intervals
}

impl Set {
    pub(crate) fn of(intervals: impl IntoIterator<Item = Interval>) -> Self {
        Set::new(intervals.into_iter().map(|interval| Piece { interval, integers: false }))
    }

    /// The integers from `low` to `high`, which are integers.
    pub(crate) fn range(low: Rational, high: Rational) -> Self {
        Set::new([Piece { interval: Interval::closed(low, high), integers: true }])
    }

    /// The integers from `first` to `last`, which are integers. An absent end is infinite.
    pub(crate) fn integers(first: Option<Rational>, last: Option<Rational>) -> Self {
        Set(Piece::of_integers(first, last).into_iter().collect())
    }

    /// The x with `factor·x + constant op 0`.
    pub(crate) fn solving(factor: &Rational, constant: &Rational, op: Op) -> Self {
        let root = -(constant / factor);
        let end = |lower: bool| op == Op::Eq || factor.is_negative() == lower;
        let low = end(true).then(|| Bound::lower(root.clone(), op == Op::Lt));
        Set::of([Interval { low, high: end(false).then(|| Bound::upper(root, op == Op::Lt)) }])
    }

    /// The union of any pieces.
    pub(crate) fn new(pieces: impl IntoIterator<Item = Piece>) -> Self {
        let (mut solid, mut ranges) = (Vec::new(), Vec::new());
        for piece in pieces {
            if piece.integers { &mut ranges } else { &mut solid }.push(piece.interval);
        }
        let solid = merged(solid, Bound::successor);
        let mut pieces = Vec::new();
        // Cut the solid intervals out of each range, so that what is left lies between them.
        'ranges: for range in merged(ranges, |high| Bound::at(&high.value + Rational::ONE)) {
            let is_below = |interval: &Interval| interval.high.is_some() && interval.high < range.low;
            let is_above = |interval: &Interval| range.high.is_some() && interval.low > range.high;
            let passed = solid.partition_point(is_below);
            let mut first = range.low.clone().map(|low| low.value);
            for interval in solid[passed..].iter().take_while(|interval| !is_above(interval)) {
                if let Some(low) = &interval.low {
                    pieces.extend(Piece::of_integers(first, Some(low.predecessor().to_value().floor())));
                }
                let Some(high) = &interval.high else { continue 'ranges };
                first = Some(high.to_value().floor() + Rational::ONE);
            }
            pieces.extend(Piece::of_integers(first, range.high.map(|high| high.value)));
        }
        pieces.extend(solid.into_iter().map(|interval| Piece { interval, integers: false }));
        pieces.sort_by(|a, b| a.interval.low.cmp(&b.interval.low));
        Set(pieces)
    }

    pub(crate) fn pieces(&self) -> &[Piece] {
        &self.0
    }

    /// Its infimum and its supremum, if it has both.
    pub(crate) fn ends(&self) -> Option<[Rational; 2]> {
        let (low, high) = (self.0.first()?.interval.low.as_ref()?, self.0.last()?.interval.high.as_ref()?);
        Some([low.value.clone(), high.value.clone()])
    }

    /// The number of pieces that end below `value`.
    pub(crate) fn rank(&self, value: &Value) -> usize {
        self.0.partition_point(|piece| piece.interval.high.as_ref().is_some_and(|high| high.locate(value).is_gt()))
    }

    /// The piece whose interval holds `value`.
    pub(crate) fn around(&self, value: &Value) -> Option<&Piece> {
        self.0.get(self.rank(value)).filter(|p| p.interval.low.as_ref().is_none_or(|low| low.locate(value).is_ge()))
    }

    /// ω counts as a multiple of every integer, as it does for `floor`.
    pub(crate) fn contains(&self, value: &Value) -> bool {
        let is_whole = || if value.is_finite() { value.is_integer() } else { *value == value.rounded_down() };
        self.around(value).is_some_and(|piece| !piece.integers || is_whole())
    }

    /// Whether some member lies in an interval.
    pub(crate) fn meets(&self, interval: &Interval) -> bool {
        let first = interval.low.as_ref().map_or(0, |low| self.rank(&low.to_value()));
        self.0[first..].iter().take(2).any(|piece| {
            let mut common = piece.interval.clone();
            interval.low.iter().for_each(|low| common.restrict(true, low.clone()));
            interval.high.iter().for_each(|high| common.restrict(false, high.clone()));
            let whole = |high: &Bound| common.contains(&high.to_value().floor());
            !common.is_empty() && (!piece.integers || common.high.as_ref().is_none_or(whole))
        })
    }

    /// Whether it has an integer range that lacks an end. No [`Shape::Member`](super::Shape::Member) has such a set.
    pub(crate) fn is_endless(&self) -> bool {
        self.0.first().is_some_and(Piece::is_endless) || self.0.last().is_some_and(Piece::is_endless)
    }

    /// How many members the integer ranges have, saturating.
    pub(crate) fn integer_count(&self) -> u64 {
        if self.is_endless() {
            return u64::MAX;
        }
        let widths = self.0.iter().filter_map(Piece::as_range).map(|(low, high)| (high - low).to_i64());
        widths.fold(0, |sum, width| sum.saturating_add(width.map_or(u64::MAX, |width| width as u64 + 1)))
    }

    /// The members in order, if there are finitely many.
    pub(crate) fn members(&self) -> Option<Vec<Rational>> {
        let mut members = Vec::new();
        for piece in &self.0 {
            let (first, last) = piece.as_range().or_else(|| piece.interval.as_point().map(|point| (point, point)))?;
            members.extend(std::iter::successors(Some(first.clone()), |x| (x < last).then(|| x + Rational::ONE)));
        }
        Some(members)
    }

    /// Everything else, if the set has no integer ranges.
    pub(crate) fn complement(&self) -> Option<Set> {
        let (mut gaps, mut low) = (Vec::new(), Some(None));
        for Piece { interval, integers } in &self.0 {
            if *integers {
                return None;
            }
            gaps.extend(
                low.zip(interval.low.as_ref()).map(|(low, end)| Interval { low, high: Some(end.predecessor()) }),
            );
            low = interval.high.as_ref().map(|high| Some(high.successor()));
        }
        Some(Set::of(gaps.into_iter().chain(low.map(|low| Interval { low, high: None }))))
    }

    /// Whether every member is an integer.
    pub(crate) fn is_integral(&self) -> bool {
        self.0.iter().all(|piece| piece.integers || piece.interval.as_point().is_some_and(Rational::is_integer))
    }

    /// The set with only the ends of its long integer ranges, and what lies between them filled in or left out.
    pub(crate) fn abridged(&self, filled: bool) -> Set {
        let few = Rational::from(3);
        Set::new(self.0.iter().flat_map(|piece| {
            match piece.as_range().map(|(first, last)| (first, first + &few, last - &few, last)) {
                Some((first, low, high, last)) if low < high => {
                    let middle = filled
                        .then(|| Piece { interval: Interval::closed(low.clone(), high.clone()), integers: false });
                    let ends = [Interval::closed(first.clone(), low), Interval::closed(high, last.clone())];
                    ends.into_iter().map(|interval| Piece { interval, integers: true }).chain(middle).collect()
                }
                _ => vec![piece.clone()],
            }
        }))
    }

    pub(crate) fn without_ranges(&self) -> Set {
        Set(self.0.iter().filter(|piece| !piece.integers).cloned().collect())
    }

    /// The set without its endless ranges, and those ranges filled in.
    pub(crate) fn split_endless(&self) -> (Set, Set) {
        let (endless, rest): (Vec<Piece>, Vec<Piece>) = self.0.iter().cloned().partition(Piece::is_endless);
        (Set(rest), Set(endless).relaxed())
    }

    /// The set with its integer ranges filled in.
    pub(crate) fn relaxed(&self) -> Set {
        Set::of(self.0.iter().map(|piece| piece.interval.clone()))
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let closed = |end: &Option<Bound>| end.as_ref().is_some_and(|end| !end.is_strict());
        let (open, close) = (if closed(&self.low) { '[' } else { '(' }, if closed(&self.high) { ']' } else { ')' });
        let end = |end: &Option<Bound>, infinity: &str| end.as_ref().map_or(infinity.into(), |end| end.value.written());
        write!(f, "{open}{}, {}{close}", end(&self.low, "-inf"), end(&self.high, "inf"))
    }
}

impl fmt::Display for Piece {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.integers {
            return self.interval.fmt(f);
        }
        let end =
            |end: &Option<Bound>, infinity: &str| end.as_ref().map_or(infinity.into(), |end| end.value.to_string());
        write!(f, "{}..{}", end(&self.interval.low, "-inf"), end(&self.interval.high, "inf"))
    }
}

/// As the modelling language writes it.
impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let are_points = |a: &Piece, b: &Piece| a.interval.as_point().and(b.interval.as_point()).is_some();
        let runs = self.0.chunk_by(are_points).map(|run| {
            let mut points = run.iter().filter_map(|piece| piece.interval.as_point()).peekable();
            match points.peek() {
                Some(_) => format!("{{{}}}", points.map(Rational::written).join(", ")),
                None => run[0].to_string(),
            }
        });
        if self.0.is_empty() { f.write_str("{}") } else { write!(f, "{}", runs.format(" union ")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_union_holds_what_its_pieces_hold() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..3000 {
            let parts: Vec<Set> = (0..rng.usize(..5))
                .map(|_| match rng.bool() {
                    true => Set::integers(
                        (rng.u8(..6) > 0).then(|| rng.i64(-4..4).into()),
                        (rng.u8(..6) > 0).then(|| rng.i64(-4..5).into()),
                    ),
                    false => Set::of([Interval {
                        low: (rng.u8(..8) > 0).then(|| Bound::lower(Rational::new(rng.i64(-8..8), 2), rng.bool())),
                        high: (rng.u8(..8) > 0).then(|| Bound::upper(Rational::new(rng.i64(-8..8), 2), rng.bool())),
                    }]),
                })
                .collect();
            let union = Set::new(parts.iter().flat_map(|part| part.pieces().to_vec()));
            for quarter in -20..20 {
                let x = Rational::new(quarter, 4).into();
                assert_eq!(union.contains(&x), parts.iter().any(|part| part.contains(&x)), "{x:?} in {parts:?}");
            }
        }
    }
}
