//! Bends of any gain, and integer ranges, as propagators of bounds.
//!
//! All the bends from one node to another make up a curve: a monotone map from the lower bound of the source to that
//! of the target. A calendar is one curve, searched by bisection, and its uses share their steps.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Spacing;
use super::trail::{Lit, MAX, Propagated, Reason, Trail, UNBOUNDED};
use crate::bend::Node;

/// `(numerator·source + offset) / denominator`, in steps of the lattice. A strict one is to be exceeded.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Slope {
    pub(crate) numerator: i64,
    pub(crate) denominator: i64,
    pub(crate) offset: i64,
    pub(crate) strict: bool,
}

impl Slope {
    fn at(&self, source: i64, spacing: Spacing) -> i64 {
        let scaled = i128::from(self.numerator) * i128::from(spacing.floor(source)) + i128::from(self.offset);
        spacing.at_least(scaled, self.denominator, self.strict || spacing.is_strict(source))
    }

    /// A bound on the source at which it reaches `target`; the least, where the gain is 1.
    fn reaching(&self, target: i64, spacing: Spacing) -> i64 {
        let scaled = i128::from(self.denominator) * i128::from(spacing.floor(target)) - i128::from(self.offset);
        spacing.at_least(scaled, self.numerator, spacing.is_strict(target) && !self.strict)
    }
}

/// `source >= trigger` implies `target >= min(cap, slope(source))`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub(crate) trigger: i64,
    pub(crate) slope: Option<Slope>,
    pub(crate) cap: i64,
}

impl Step {
    fn demand(&self, source: i64, spacing: Spacing) -> i64 {
        match self.slope {
            Some(_) if source == UNBOUNDED => UNBOUNDED,
            Some(slope) => slope.at(source, spacing).min(self.cap),
            None => self.cap,
        }
    }
}

struct Curve {
    source: Node,
    target: Node,
    /// By trigger, each with the highest cap so far.
    steps: Arc<[(Step, i64)]>,
}

impl Curve {
    /// The step that asks most of the target, and how much, if that is above `known`.
    fn demand(&self, source: i64, mut known: i64, spacing: Spacing) -> Option<(&Step, i64)> {
        let passed = self.steps.partition_point(|(step, _)| step.trigger <= source);
        let mut best = None;
        for (step, highest_cap) in self.steps[..passed].iter().rev() {
            if *highest_cap <= known {
                break;
            }
            let demand = step.demand(source, spacing);
            if demand > known {
                (best, known) = (Some((step, demand)), demand);
            }
        }
        best
    }
}

/// Between `first` and `last`, the node is `first` plus a multiple of `step`.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub(crate) node: Node,
    pub(crate) first: i64,
    pub(crate) step: i64,
    pub(crate) last: i64,
}

impl Grid {
    /// The greatest point that is below a bound.
    fn below(&self, bound: i64) -> i64 {
        bound - 1 - (bound - 1 - self.first).rem_euclid(self.step)
    }
}

#[derive(Default)]
pub(super) struct Curves {
    curves: Vec<Curve>,
    grids: Vec<Grid>,
    /// By node: the curves that leave it, and its grids. Booleans have no entry.
    outgoing: Vec<Vec<Reason>>,
    shared: FxHashSet<Arc<[(Step, i64)]>>,
}

impl Curves {
    fn register(&mut self, node: Node, reason: Reason) {
        if self.outgoing.len() <= node.index() {
            self.outgoing.resize_with(node.index() + 1, Vec::new);
        }
        self.outgoing[node.index()].push(reason);
    }

    pub(super) fn add(&mut self, source: Node, target: Node, mut steps: Vec<Step>) {
        steps.sort_by_key(|step| step.trigger);
        let mut highest_cap = UNBOUNDED;
        let with_highest_cap = |step: Step| {
            highest_cap = highest_cap.max(step.cap);
            (step, highest_cap)
        };
        let steps: Arc<[_]> = steps.into_iter().map(with_highest_cap).collect();
        let steps = self.shared.get(&steps).cloned().unwrap_or(steps);
        self.shared.insert(steps.clone());
        self.register(source, Reason::Curve(self.curves.len() as u32));
        self.curves.push(Curve { source, target, steps });
    }

    /// Adds a grid and its mirror.
    pub(super) fn add_grid(&mut self, grid: Grid) {
        for grid in [grid, Grid { node: grid.node.negated(), first: -grid.last, last: -grid.first, ..grid }] {
            self.register(grid.node, Reason::Grid(self.grids.len() as u32));
            self.grids.push(grid);
        }
    }

    #[inline]
    pub(super) fn leave(&self, node: Node) -> bool {
        self.outgoing.get(node.index()).is_some_and(|outgoing| !outgoing.is_empty())
    }

    /// Follows what [leaves](Self::leave) a node.
    pub(super) fn propagate(&self, node: Node, spacing: Spacing, trail: &mut Trail) -> Propagated {
        for &reason in &self.outgoing[node.index()] {
            let bound = trail.lower(node);
            if let Reason::Curve(index) = reason {
                let curve = &self.curves[index as usize];
                if let Some((_, demand)) = curve.demand(bound, trail.lower(curve.target), spacing) {
                    trail.raise(curve.target, demand, reason)?;
                }
            } else if let Reason::Grid(index) = reason {
                let grid = &self.grids[index as usize];
                if grid.first < bound && bound < grid.last {
                    trail.raise(node, grid.below(bound) + grid.step, reason)?;
                }
            }
        }
        Ok(())
    }

    /// Why a curve put its target at or above `bound`, just before the event at `time`.
    pub(super) fn explain(&self, index: u32, bound: i64, time: usize, spacing: Spacing, trail: &Trail) -> Lit {
        let curve = &self.curves[index as usize];
        let source = trail.lower_before(curve.source, time);
        let (step, _) = curve.demand(source, bound - 1, spacing).expect("the curve has raised its target this far");
        let least = step.slope.map_or(UNBOUNDED, |slope| slope.reaching(bound, spacing)).clamp(step.trigger, source);
        let suffices = least > -MAX && step.demand(least, spacing) >= bound;
        Lit::new(curve.source, if suffices { least } else { source })
    }

    /// Why a grid put its node at or above `bound`.
    pub(super) fn explain_grid(&self, index: u32, bound: i64) -> Lit {
        let grid = &self.grids[index as usize];
        Lit::new(grid.node, grid.below(bound) + 1)
    }
}
