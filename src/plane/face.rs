//! The convex pieces of a region, and what is read off them.

use super::{Column, Region, Wall};
use crate::logic::{Interval, Set};
use crate::number::{Bound, Rational};

/// A point, an open segment or an open trapezoid: a wall, or what lies strictly between two, over some x.
pub(crate) struct Face<'a> {
    pub(crate) x: Interval,
    /// The lower and the upper wall, where they exist.
    pub(crate) walls: [Option<&'a Wall>; 2],
    /// Whether the face is a wall, which is then both the lower and the upper one.
    pub(crate) thin: bool,
    /// Whether it belongs to the region.
    pub(crate) inside: bool,
}

impl<'a> Face<'a> {
    fn new(x: &Interval, column: &'a Column, part: usize) -> Self {
        Face { x: x.clone(), walls: column.ends(part), thin: part % 2 == 1, inside: column.parts[part] }
    }

    /// The values of y over one of its x.
    pub(crate) fn over(&self, x: &Rational) -> Interval {
        let [low, high] = self.walls.map(|wall| wall.map(|wall| wall.at(x)));
        Interval { low: low.map(|y| Bound::lower(y, !self.thin)), high: high.map(|y| Bound::upper(y, !self.thin)) }
    }

    /// The values of y over all of its x.
    fn y(&self) -> Interval {
        let extreme = |wall: &Wall, upper: bool| {
            let end = if wall.slope.is_positive() == upper { &self.x.high } else { &self.x.low };
            if wall.slope.is_zero() {
                Some((wall.offset.clone(), !self.thin))
            } else {
                Some((wall.at(&end.as_ref()?.value), true))
            }
        };
        Interval {
            low: self.walls[0].and_then(|wall| extreme(wall, false)).map(|(y, open)| Bound::lower(y, open)),
            high: self.walls[1].and_then(|wall| extreme(wall, true)).map(|(y, open)| Bound::upper(y, open)),
        }
    }

    /// A few points of the face, with the x that are quickest to read.
    fn samples(&self) -> impl Iterator<Item = [Rational; 2]> {
        let simplest = self.x.simplest();
        let xs = [0, 1, -1, 2, -2].map(|step| &simplest + Rational::from(step));
        xs.into_iter().filter(|x| self.x.contains(x)).map(|x| [x.clone(), self.over(&x).simplest()])
    }
}

impl Region {
    /// The faces that the plane is cut into, those outside the region too.
    pub(crate) fn faces(&self) -> impl Iterator<Item = Face<'_>> {
        self.columns().flat_map(|(x, column)| (0..column.parts.len()).map(move |part| Face::new(&x, column, part)))
    }

    /// From left to right, the highest face inside the region over each x that has one; or else the lowest.
    pub(crate) fn rim(&self, upper: bool) -> impl DoubleEndedIterator<Item = Face<'_>> {
        self.columns().filter_map(move |(x, column)| {
            let mut parts = column.parts.iter();
            let part = if upper { parts.rposition(|&inside| inside) } else { parts.position(|&inside| inside) }?;
            Some(Face::new(&x, column, part))
        })
    }

    /// The projections on x and on y.
    pub(crate) fn shadows(&self) -> [Set; 2] {
        let (xs, ys): (Vec<_>, Vec<_>) =
            self.faces().filter(|face| face.inside).map(|face| (face.x.clone(), face.y())).unzip();
        [Set::of(xs), Set::of(ys)]
    }

    /// A point of the region that is quick to read.
    pub(crate) fn simplest(&self) -> Option<[Rational; 2]> {
        let cost = |[x, y]: &[Rational; 2]| {
            (x.denominator() * y.denominator(), x.is_negative() || y.is_negative(), x.abs() + y.abs())
        };
        self.faces().filter(|face| face.inside).filter_map(|face| face.samples().min_by_key(cost)).min_by_key(cost)
    }
}
