//! Semilinear sets of the plane, exact to the last point.
//!
//! A [`Region`] is cut into vertical slabs and lines, each of which is cut by walls that do not cross inside it.
//! Invariant: every cut is needed. Sets in two variables are thereby intersected, joined and compared without search.

mod build;
mod face;
mod outline;
mod partition;
mod sweep;

pub(crate) use face::Face;
use itertools::{Itertools, iproduct};
pub(crate) use outline::Point;
use partition::Partition;

use crate::effort::{Effort, Limited};
use crate::logic::Interval;
use crate::number::Rational;

/// The line `y = slope·x + offset`. Over a single x, its slope is zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Wall {
    pub(crate) slope: Rational,
    pub(crate) offset: Rational,
}

impl Wall {
    pub(crate) fn at(&self, x: &Rational) -> Rational {
        if self.slope.is_zero() { self.offset.clone() } else { &self.slope * x + &self.offset }
    }

    pub(crate) fn crossing(&self, other: &Wall) -> Option<Rational> {
        (self.slope != other.slope).then(|| (&other.offset - &self.offset) / (&self.slope - &other.slope))
    }
}

/// What a region holds over one x, or over an open interval of them.
type Column = Partition<Wall, bool>;

impl Column {
    /// The column over one x of its interval.
    fn at(&self, x: &Rational) -> Column {
        let cuts = self.cuts.iter().map(|wall| Wall { slope: Rational::ZERO, offset: wall.at(x) }).collect();
        Partition { cuts, parts: self.parts.clone() }
    }

    /// Whether it holds a point over its interval, or comes ever closer to it over an end.
    fn contains(&self, x: &Rational, y: &Rational) -> bool {
        let below = self.cuts.partition_point(|wall| wall.at(x) < *y);
        self.parts[2 * below + usize::from(self.cuts.get(below).is_some_and(|wall| wall.at(x) == *y))]
    }

    /// The union if `any`, else the intersection, of two columns whose walls are ordered as they are at `x`.
    fn combine(&self, other: &Column, any: bool, x: &Rational) -> Column {
        let join = |a: usize, b: usize| if self.parts[a] == any { any } else { other.parts[b] };
        let mut column = Partition::whole(join(0, 0));
        for (wall, [on, other_on], [above, other_above]) in self.overlay(other, |a, b| a.at(x).cmp(&b.at(x))) {
            let (on, above) = (join(on, other_on), join(above, other_above));
            if on != above || *column.last() != above {
                column.push(wall.clone(), on, above);
            }
        }
        column
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region(Partition<Rational, Column>);

impl Region {
    pub(crate) fn everything(inside: bool) -> Self {
        Region(Partition::whole(Partition::whole(inside)))
    }

    pub(crate) fn is_empty(&self) -> bool {
        *self == Region::everything(false)
    }

    pub(crate) fn complement(mut self) -> Self {
        self.0.parts.iter_mut().flat_map(|column| &mut column.parts).for_each(|inside| *inside = !*inside);
        self
    }

    pub(crate) fn intersection(&self, other: &Region, effort: &Effort) -> Limited<Region> {
        self.combine(other, false, effort)
    }

    /// Appends a vertical line and the slab to its right, unless they go on as the last slab does.
    fn push(&mut self, x: Rational, on: Column, right: Column) {
        if *self.0.last() != right || right.at(&x) != on {
            self.0.push(x, on, right);
        }
    }

    /// The union if `any`, else the intersection.
    fn combine(&self, other: &Region, any: bool, effort: &Effort) -> Limited<Region> {
        let cuts: Vec<_> = self.0.overlay(&other.0, Rational::cmp).collect();
        let columns = |[a, b]: [usize; 2]| (&self.0.parts[a], &other.0.parts[b]);
        let mut region = Region::everything(false);
        for slab in 0..=cuts.len() {
            let (left, right) = (slab.checked_sub(1).map(|cut| &cuts[cut]), cuts.get(slab).map(|cut| cut.0));
            let (a, b) = columns(left.map_or([0, 0], |cut| cut.2));
            let slanted = a.cuts.iter().chain(&b.cuts).any(|wall| !wall.slope.is_zero());
            effort.spend(8 + 4 * (a.cuts.len() + b.cuts.len()) + usize::from(slanted) * a.cuts.len() * b.cuts.len())?;
            let mut crossings = Vec::new();
            if slanted {
                let inside = |x: &Rational| left.is_none_or(|cut| cut.0 < x) && right.is_none_or(|right| x < right);
                crossings.extend(
                    iproduct!(&a.cuts, &b.cuts).filter_map(|(a, b)| a.crossing(b)).filter(inside).sorted().dedup(),
                );
            }
            let mut start = left.map(|&(x, on, _)| {
                let (a, b) = columns(on);
                (x, a.at(x).combine(&b.at(x), any, x))
            });
            for end in crossings.iter().map(Some).chain([None]) {
                let sample = between(start.as_ref().map(|start| start.0), end.or(right));
                let column = a.combine(b, any, &sample);
                let line = start.as_ref().map_or(0, |start| start.1.cuts.len());
                effort.spend(12 * (line + column.cuts.len()) + sample.bits() / 16)?;
                match start.take() {
                    Some((x, on)) => region.push(x.clone(), on, column),
                    None => region.0 = Partition::whole(column),
                }
                start = end.map(|x| (x, a.at(x).combine(&b.at(x), any, x)));
            }
        }
        Ok(region)
    }

    /// Each slab and vertical line, from left to right.
    fn columns(&self) -> impl DoubleEndedIterator<Item = (Interval, &Column)> {
        self.0.parts.iter().enumerate().map(|(index, column)| (self.0.interval(index), column))
    }
}

/// Some number strictly between two ends.
fn between(low: Option<&Rational>, high: Option<&Rational>) -> Rational {
    match (low, high) {
        (Some(low), Some(high)) => low.midpoint(high),
        (Some(low), None) => low + Rational::ONE,
        (None, Some(high)) => high - Rational::ONE,
        (None, None) => Rational::ZERO,
    }
}
