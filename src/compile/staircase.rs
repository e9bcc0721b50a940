//! Staircases: the bends that cut off what lies beyond a region in one diagonal direction.
//!
//! For nodes u and v, let h(s) be the supremum of v over the region's points with u >= s. It never rises, and it is
//! piecewise linear. The points with `v <= h(u)` are the staircase, and each piece of h is one bend.

use crate::bend::{Bend, Line, Node, Scalar};
use crate::logic::Interval;
use crate::number::Bound;
use crate::plane::{Face, Region, Wall};

/// An upper bound on v, in the order of how much it allows.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Height {
    Nothing,
    Below(Bound),
    Anything,
}

/// What h is from a place on, up to the next step.
enum Tread {
    Level(Height),
    /// A falling wall, whether that is left out, and the height at which the piece ends.
    Slope(Wall, bool, Height),
}

/// The pieces of h, found from right to left. Each has the lower bound of u at which it starts.
struct Sweep {
    steps: Vec<(Option<Bound>, Tread)>,
    /// The supremum of v over the faces so far.
    height: Height,
}

impl Sweep {
    /// Lets the current height reach back to `start`, where a higher face ends.
    fn level_from(&mut self, start: Option<Bound>) {
        let Some(start) = start else { return };
        match self.steps.last_mut() {
            // The latest wall starts at this very place, and has this height there: it covers the level too.
            Some((Some(own), Tread::Slope(wall, open, _)))
                if own.value == start.value
                    && self.height == Height::Below(Bound::upper(wall.at(&start.value), *open)) =>
            {
                *own = start.min(own.clone());
            }
            _ => self.steps.push((Some(start), Tread::Level(self.height.clone()))),
        }
    }

    /// Takes in the top of the region over `u`: a wall, which is left out if `open`; or no bound at all.
    fn face(&mut self, u: &Interval, top: Option<Wall>, open: bool) {
        let at = |wall: &Wall, end: &Option<Bound>, otherwise: Height| {
            end.as_ref().map_or(otherwise, |end| Height::Below(Bound::upper(wall.at(&end.value), true)))
        };
        let peak = match &top {
            None => Height::Anything,
            Some(wall) if wall.slope.is_zero() => Height::Below(Bound::upper(wall.offset.clone(), open)),
            Some(wall) => at(wall, if wall.slope.is_positive() { &u.high } else { &u.low }, Height::Anything),
        };
        if peak <= self.height {
            return;
        }
        let end = u.high.as_ref().map(Bound::successor);
        let Some(wall) = top.filter(|wall| wall.slope.is_negative()) else {
            match (self.steps.last_mut(), u.as_point()) {
                // The point is where the latest wall starts, which then starts with it.
                (Some((start, Tread::Slope(wall, open, _))), Some(x))
                    if *start == end && peak == Height::Below(Bound::upper(wall.at(x), *open)) =>
                {
                    *start = u.low.clone();
                }
                _ => self.level_from(end),
            }
            self.height = peak;
            return;
        };
        // Where the wall ends, it has fallen to its foot. If the level to the right is no lower, that is its cap.
        let foot =
            u.high.as_ref().map_or(Height::Nothing, |high| Height::Below(Bound::upper(wall.at(&high.value), open)));
        let joined = foot <= self.height;
        match self.steps.last_mut() {
            // The same wall goes on, cut only by something below it.
            Some((start, Tread::Slope(same, same_open, _)))
                if *same == wall
                    && *same_open == open
                    && self.height == foot
                    && start.as_ref().map(|b| &b.value) == end.as_ref().map(|b| &b.value)
                    && (open || *start == end) =>
            {
                *start = u.low.clone();
            }
            _ => {
                self.level_from(end.filter(|_| !joined));
                self.steps.push((u.low.clone(), Tread::Slope(wall, open, foot.max(self.height.clone()))));
            }
        }
        self.height = peak;
    }
}

/// The bends `u → -v` of a region's staircase, where u is a node of its x and v one of its y.
///
/// Those that bound a single variable are left out: the region's shadows give them.
pub(crate) fn staircase(region: &Region, u: Node, v: Node) -> Vec<Bend> {
    let mut faces: Vec<Face> = region.rim(v.is_positive()).collect();
    if u.is_positive() {
        faces.reverse();
    }
    let mut sweep = Sweep { steps: Vec::new(), height: Height::Nothing };
    for Face { x, walls, thin, .. } in faces {
        let negated = |end: Option<Bound>| end.as_ref().map(Bound::negated);
        let span = if u.is_positive() { x } else { Interval { low: negated(x.high), high: negated(x.low) } };
        let top = walls[usize::from(v.is_positive())];
        sweep.face(
            &span,
            top.map(|wall| Wall { slope: u.signed(&v.signed(&wall.slope)), offset: v.signed(&wall.offset) }),
            !thin,
        );
    }
    let bends = sweep.steps.into_iter().rev().map(|(start, tread)| {
        let (line, height) = match tread {
            Tread::Level(height) => (None, height),
            Tread::Slope(wall, open, foot) => {
                (Some(Line { gain: -wall.slope, offset: Bound::lower(-wall.offset, open) }), foot)
            }
        };
        let cap = if let Height::Below(bound) = height { Some(bound.negated()) } else { None };
        Bend { source: u, target: v.negated(), threshold: start.as_ref().map(Bound::predecessor), line, cap }
    });
    bends.filter(Bend::is_binary).collect()
}
