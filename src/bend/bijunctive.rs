//! Bijunctive formulas: conjunctions of bends.

use std::ops::Add;

use super::{Bend, Grid, Node, Stairs};
use crate::logic::{Formula, Set, Var};
use crate::number::{Bound, Rational, Value};

/// Invariant: no bend is always true, and one whose ends are the same variable is a plain bound or a hole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bijunctive {
    pub(crate) bends: Vec<Bend>,
    pub(crate) grids: Vec<Grid>,
    /// Only what is compiled for solving has any. A verdict lists all its bends.
    pub(crate) stairs: Vec<Stairs>,
}

/// The lengths of a [`Bijunctive`] at some moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub(crate) bends: u32,
    pub(crate) grids: u32,
    pub(crate) stairs: u32,
}

impl Add for Extent {
    type Output = Extent;

    fn add(self, more: Extent) -> Extent {
        Extent { bends: self.bends + more.bends, grids: self.grids + more.grids, stairs: self.stairs + more.stairs }
    }
}

impl Bend {
    /// An equivalent bend that keeps the invariant of [`Bijunctive`]; `None` if it is always true.
    #[inline]
    pub(crate) fn normalised(self) -> Option<Bend> {
        if self.source.var() != self.target.var() || (self.source == self.target && !self.mentions_target()) {
            return Some(self);
        }
        let unary = if self.source == self.target { self.close() } else { self.turn() }?;
        let covers = unary.threshold.as_ref().zip(unary.cap.as_ref()).is_some_and(|(t, cap)| *cap <= t.successor());
        (!covers).then_some(unary)
    }
}

impl Bijunctive {
    #[inline]
    pub(crate) fn push(&mut self, bend: Bend) {
        if let Some(bend) = bend.normalised() {
            self.bends.push(bend);
        }
    }

    /// Adds a grid; one of a single step is just a hole.
    pub(crate) fn push_grid(&mut self, grid: Grid) {
        match grid.span {
            Some([first, last]) if !grid.punctured && &last - &first == grid.step => {
                self.push(Bend::hole(Node::new(grid.var, true), Bound::at(first), Bound::at(last)));
            }
            _ => self.grids.push(grid),
        }
    }

    /// Adds `var in set`.
    pub(crate) fn push_set(&mut self, var: Var, set: &Set) {
        let node = Node::new(var, true);
        // Each stretch outside the set is a hole, those at infinity included.
        let mut hole = Bend { source: node, target: node, ..Bend::falsehood() };
        if set.is_endless() {
            debug_assert!(set.is_integral(), "a grid without ends leaves no room for a fraction");
            self.push_grid(Grid::integers(var, None));
        }
        for piece in set.pieces() {
            if let Some(low) = &piece.interval.low {
                self.push(Bend { cap: Some(low.clone()), ..hole.clone() });
            }
            if let Some((first, last)) = piece.as_range() {
                self.push_grid(Grid::integers(var, Some([first.clone(), last.clone()])));
            }
            let Some(high) = &piece.interval.high else { return };
            hole.threshold = Some(high.clone());
        }
        self.push(hole);
    }

    /// Adds another formula, on other variables. Several of its own may get the same name.
    pub(crate) fn push_renamed(&mut self, other: &Bijunctive, name: impl Fn(Var) -> Var + Copy) {
        for bend in &other.bends {
            let renamed = bend.renamed(name);
            let has_merged = renamed.source.var() == renamed.target.var() && bend.source.var() != bend.target.var();
            if has_merged { self.push(renamed) } else { self.bends.push(renamed) }
        }
        self.grids.extend(other.grids.iter().map(|grid| Grid { var: name(grid.var), ..grid.clone() }));
        for stairs in &other.stairs {
            match stairs.renamed(name) {
                Some(renamed) => self.stairs.push(renamed),
                None => stairs.steps().for_each(|bend| self.push(bend.renamed(name))),
            }
        }
    }

    pub(crate) fn append(&mut self, mut other: Bijunctive) {
        if self.bends.is_empty() {
            std::mem::swap(&mut self.bends, &mut other.bends);
        }
        if self.stairs.is_empty() {
            std::mem::swap(&mut self.stairs, &mut other.stairs);
        }
        self.bends.append(&mut other.bends);
        self.grids.append(&mut other.grids);
        self.stairs.append(&mut other.stairs);
    }

    /// How many bends it has, where a grid counts as one.
    pub(crate) fn len(&self) -> usize {
        self.bends.len() + self.grids.len() + self.stairs.iter().map(Stairs::len).sum::<usize>()
    }

    pub(crate) fn extent(&self) -> Extent {
        Extent { bends: self.bends.len() as u32, grids: self.grids.len() as u32, stairs: self.stairs.len() as u32 }
    }

    pub(crate) fn truncate(&mut self, extent: Extent) {
        self.bends.truncate(extent.bends as usize);
        self.grids.truncate(extent.grids as usize);
        self.stairs.truncate(extent.stairs as usize);
    }

    /// A copy of what was added between two moments.
    pub(crate) fn between(&self, from: Extent, to: Extent) -> Bijunctive {
        Bijunctive {
            bends: self.bends[from.bends as usize..to.bends as usize].to_vec(),
            grids: self.grids[from.grids as usize..to.grids as usize].to_vec(),
            stairs: self.stairs[from.stairs as usize..to.stairs as usize].to_vec(),
        }
    }

    /// Its bends, those of its stairs included.
    pub(crate) fn all_bends(&self) -> impl Iterator<Item = Bend> {
        self.bends.iter().cloned().chain(self.stairs.iter().flat_map(Stairs::steps))
    }

    /// Each variable, at least once.
    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> {
        let ends = self.stairs.iter().flat_map(|stairs| [stairs.source.var(), stairs.target.var()]);
        self.bends.iter().flat_map(Bend::variables).chain(self.grids.iter().map(|grid| grid.var)).chain(ends)
    }

    /// One formula for each bend and each grid.
    pub(crate) fn conjuncts(&self) -> impl Iterator<Item = Formula> {
        self.all_bends().map(|bend| bend.formula()).chain(self.grids.iter().map(Grid::formula))
    }

    pub(crate) fn formula(&self) -> Formula {
        Formula::and(self.conjuncts())
    }

    /// Whether it is a conjunction of linear inequalities.
    pub(crate) fn is_linear(&self) -> bool {
        let is_one_literal = |bend: &Bend| {
            matches!((&bend.threshold, &bend.line, &bend.cap), (_, None, None) | (None, _, None) | (None, None, _))
        };
        self.grids.is_empty() && self.stairs.is_empty() && self.bends.iter().all(is_one_literal)
    }

    /// Whether a point satisfies it, with a whole δ to spare for each strict literal.
    pub(crate) fn holds(&self, point: &[Value]) -> bool {
        let at = |var: Var| point[var.index()].clone();
        let holds = |bend: &Bend| bend.to_values().slack(at).is_some();
        self.bends.iter().all(holds)
            && self.stairs.iter().all(|stairs| stairs.tightest(at).all(|place| holds(&stairs.step(place))))
            && self.grids.iter().all(|grid| grid.allows(&at(grid.var)))
    }

    /// For a finite point that satisfies the formula: the δ below which it does so in rationals too.
    pub(crate) fn delta_bound(&self, variables: usize, point: impl Fn(Var) -> Value + Copy) -> Option<Rational> {
        let inexact: Vec<bool> = (0..variables).map(|index| !point(Var::new(index)).is_real()).collect();
        let has_delta = |var: Var| inexact.get(var.index()).is_none_or(|inexact| *inexact);
        inexact.contains(&true).then_some(())?;
        let steps =
            self.stairs.iter().flat_map(|stairs| stairs.tightest(point).map(|place| stairs.step(place).to_values()));
        let bends = self.bends.iter().filter(|bend| bend.variables().any(&has_delta)).map(Bend::to_values).chain(steps);
        let grids = self.grids.iter().filter_map(|grid| grid.delta_bound(&point(grid.var)));
        bends.filter_map(|bend| bend.slack(point)?.delta_bound()).chain(grids).min()
    }
}
