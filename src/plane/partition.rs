//! A line that is cut into points and the open intervals between them.

use std::cmp::Ordering;

use crate::logic::{Interval, Set};
use crate::number::{Bound, Rational};

/// The cuts ascend. Part `2i + 1` lies on cut `i`, and part `2i` just below it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Partition<Cut, Part> {
    pub(super) cuts: Vec<Cut>,
    pub(super) parts: Vec<Part>,
}

impl<Cut, Part> Partition<Cut, Part> {
    pub(super) fn whole(part: Part) -> Self {
        Partition { cuts: Vec::new(), parts: vec![part] }
    }

    pub(super) fn last(&self) -> &Part {
        &self.parts[2 * self.cuts.len()]
    }

    pub(super) fn push(&mut self, cut: Cut, on: Part, above: Part) {
        self.cuts.push(cut);
        self.parts.extend([on, above]);
    }

    /// The cuts below and above a part. Both are the same for a part on a cut.
    pub(super) fn ends(&self, part: usize) -> [Option<&Cut>; 2] {
        [part.checked_sub(1).map(|below| &self.cuts[below / 2]), self.cuts.get(part / 2)]
    }

    /// The cuts of both, ascending. Each comes with the parts of the two that lie on it, and just above it.
    pub(super) fn overlay<'a>(
        &'a self,
        other: &'a Self,
        order: impl Fn(&Cut, &Cut) -> Ordering,
    ) -> impl Iterator<Item = (&'a Cut, [usize; 2], [usize; 2])> {
        let mut passed = [0, 0];
        std::iter::from_fn(move || {
            let (cut, owners) = match (self.cuts.get(passed[0]), other.cuts.get(passed[1])) {
                (Some(a), Some(b)) => match order(a, b) {
                    Ordering::Greater => (b, [0, 1]),
                    order => (a, [1, usize::from(order.is_eq())]),
                },
                (Some(a), None) => (a, [1, 0]),
                (None, b) => (b?, [0, 1]),
            };
            let on = [0, 1].map(|side| 2 * passed[side] + owners[side]);
            passed = [0, 1].map(|side| passed[side] + owners[side]);
            Some((cut, on, passed.map(|count| 2 * count)))
        })
    }
}

impl<Part> Partition<Rational, Part> {
    pub(super) fn interval(&self, part: usize) -> Interval {
        let ([low, high], open) = (self.ends(part), part.is_multiple_of(2));
        Interval { low: low.map(|x| Bound::lower(x.clone(), open)), high: high.map(|x| Bound::upper(x.clone(), open)) }
    }
}

impl Partition<Rational, bool> {
    /// Lists every member of the set's integer ranges.
    pub(super) fn of(set: &Set) -> Self {
        let mut line = Partition::whole(set.pieces().first().is_some_and(|piece| piece.interval.low.is_none()));
        let mut mark = |x: &Rational, on: bool, above: bool| match line.cuts.last() == Some(x) {
            true => {
                let last = line.parts.len() - 1;
                (line.parts[last - 1], line.parts[last]) = (line.parts[last - 1] || on, above);
            }
            false => line.push(x.clone(), on, above),
        };
        for piece in set.pieces() {
            if let Some((first, last)) = piece.as_range() {
                let integers = std::iter::successors(Some(first.clone()), |x| (x < last).then(|| x + Rational::ONE));
                integers.for_each(|x| mark(&x, true, false));
            } else {
                piece.interval.low.iter().for_each(|low| mark(&low.value, !low.is_strict(), true));
                piece.interval.high.iter().for_each(|high| mark(&high.value, !high.is_strict(), false));
            }
        }
        line
    }
}
