//! What there is to draw of a region within a window: its areas, and which edges and points belong to it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Region, Wall};
use crate::number::Rational;

pub(crate) type Point = [Rational; 2];

/// Edges and dots come with whether they belong to the region. Areas and edges may reach above and below the window.
#[derive(Default)]
pub(crate) struct Outline {
    pub(crate) areas: Vec<[Point; 4]>,
    pub(crate) edges: Vec<([Point; 2], bool)>,
    pub(crate) dots: Vec<(Point, bool)>,
}

impl Region {
    /// The heights at which something happens on the vertical line of a cut, or beside it.
    fn levels(&self, cut: usize) -> Vec<Rational> {
        let walls = self.0.parts[2 * cut..=2 * cut + 2].iter().flat_map(|column| &column.cuts);
        walls.map(|wall| wall.at(&self.0.cuts[cut])).sorted().dedup().collect()
    }

    /// Points that a picture of the region should show.
    pub(crate) fn landmarks(&self) -> Vec<Point> {
        let on_cut = |cut: usize| {
            self.levels(cut).into_iter().pad_using(1, |_| Rational::ZERO).map(move |y| [self.0.cuts[cut].clone(), y])
        };
        let uncut = self.0.parts[0]
            .cuts
            .iter()
            .filter(|_| self.0.cuts.is_empty())
            .map(|wall| [Rational::ZERO, wall.offset.clone()]);
        (0..self.0.cuts.len()).flat_map(on_cut).chain(uncut).collect()
    }

    /// The window is given by its lowest and its highest corner.
    pub(crate) fn outline(&self, [low, high]: &[Point; 2]) -> Outline {
        let mut outline = Outline::default();
        for face in self.faces().filter(|face| face.x.as_point().is_none()) {
            let left = face.x.low.as_ref().map_or(&low[0], |end| (&end.value).max(&low[0]));
            let right = face.x.high.as_ref().map_or(&high[0], |end| (&end.value).min(&high[0]));
            let along = |wall: &Wall| [left, right].map(|x| [x.clone(), wall.at(x)]);
            // A missing wall is a level one that is clear of the window and of the other wall.
            let heights = || {
                face.walls
                    .iter()
                    .flatten()
                    .flat_map(|wall| [wall.at(left), wall.at(right)])
                    .chain([low[1].clone(), high[1].clone()])
            };
            let side = |wall: Option<&Wall>, level: Option<Rational>| {
                along(wall.unwrap_or(&Wall { slope: Rational::ZERO, offset: level.unwrap_or_default() }))
            };
            let ([a, b], [d, c]) = (side(face.walls[0], heights().min()), side(face.walls[1], heights().max()));
            match (face.thin, face.inside) {
                _ if left >= right => {}
                (true, inside) => outline.edges.push(([a, b], inside)),
                (false, true) => outline.areas.push([a, b, c, d]),
                (false, false) => {}
            }
        }
        let mut corners = Vec::new();
        for (cut, x) in self.0.cuts.iter().enumerate().filter(|(_, x)| low[0] < **x && **x < high[0]) {
            let levels = self.levels(cut).into_iter().filter(|y| low[1] < *y && *y < high[1]).collect_vec();
            let states = |y: &Rational| [0, 1, 2].map(|side| self.0.parts[2 * cut + side].contains(x, y));
            for (bottom, top) in [&low[1]].into_iter().chain(&levels).chain([&high[1]]).tuple_windows() {
                let states = states(&bottom.midpoint(top));
                outline.edges.extend(
                    (!states.iter().all_equal())
                        .then(|| ([[x.clone(), bottom.clone()], [x.clone(), top.clone()]], states[1])),
                );
            }
            corners.extend(levels.iter().map(|y| ([x.clone(), y.clone()], states(y)[1])));
        }
        // A corner gets a dot unless the edges that meet there say the same of it.
        let mut meeting: FxHashMap<&Point, Vec<bool>> = FxHashMap::default();
        outline
            .edges
            .iter()
            .for_each(|(ends, inside)| ends.iter().for_each(|end| meeting.entry(end).or_default().push(*inside)));
        corners.retain(|(point, inside)| {
            meeting.get(point).is_none_or(|edges| edges.len() < 2 || edges.contains(&!inside))
        });
        Outline { dots: corners, ..outline }
    }
}
