//! Eliminating the variables one at a time, each inside its cell, and substituting back.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};

use super::cell::{Cells, demand_at};
use crate::bend::{Bend, Bijunctive, Node};
use crate::effort::Limited;
use crate::logic::{Interval, Var};
use crate::number::{Bound, Rational};

/// The bends on the variables that are left.
struct Pool {
    bends: Vec<Option<Bend>>,
    /// By variable: the places of its bends, some of them already taken.
    places: Vec<Vec<usize>>,
    /// The variables that are left, by how many bends they have had.
    queue: BTreeSet<(usize, usize)>,
}

/// Shows that the formula is unsatisfiable.
struct Contradiction;

impl Pool {
    fn add(&mut self, bend: Bend) -> Result<(), Contradiction> {
        let Some(bend) = bend.normalised() else { return Ok(()) };
        if bend.is_false() {
            return Err(Contradiction);
        }
        for var in bend.variables().map(Var::index).dedup() {
            self.queue.remove(&(self.places[var].len(), var));
            self.places[var].push(self.bends.len());
            self.queue.insert((self.places[var].len(), var));
        }
        self.bends.push(Some(bend));
        Ok(())
    }

    /// The variable with the fewest bends, and those, each with one of its nodes for a source.
    fn take(&mut self) -> Option<(Var, Vec<Bend>)> {
        let var = Var::new(self.queue.pop_first()?.1);
        let bends = self.places[var.index()].iter().filter_map(|&place| self.bends[place].take());
        let oriented = bends.map(|bend| {
            let leads = bend.mentions_source() && bend.source.var() == var;
            bend.mirrored_if(!leads)
        });
        Some((var, oriented.collect()))
    }

    /// Reduces each bend to its weakest literal on the cell around `sample`. Returns those that are lines.
    fn reduce(&mut self, bends: Vec<Bend>, sample: &Rational) -> Result<Vec<Bend>, Contradiction> {
        let mut lines = Vec::new();
        for bend in bends {
            let source = Bound::at(bend.source.signed(sample));
            let past_hole = bend.source == bend.target && bend.cap.as_ref().is_some_and(|cap| source >= *cap);
            if past_hole || bend.threshold.as_ref().is_some_and(|threshold| source <= *threshold) {
                continue;
            }
            match (demand_at(&bend, sample), bend.cap.clone()) {
                _ if bend.source == bend.target => return Err(Contradiction),
                (Some(line), cap) if cap.as_ref().is_none_or(|cap| line < *cap) => {
                    lines.push(Bend { threshold: None, cap: None, ..bend });
                }
                (_, cap) => self.add(Bend { threshold: None, line: None, cap, ..bend })?,
            }
        }
        Ok(lines)
    }

    /// Fourier-Motzkin: adds what each lower and each upper bound of the variable, the cell's included, say without it.
    fn resolve(&mut self, var: Var, cell: &Interval, lines: &[Bend]) -> Result<(), Contradiction> {
        let node = Node::new(var, true);
        let mut into: Vec<Bend> = lines.iter().filter(|line| line.source != node).map(Bend::mirror).collect();
        let mut out: Vec<Bend> = lines.iter().filter(|line| line.source == node).cloned().collect();
        into.extend(cell.low.clone().map(|low| Bend::at_least(node, low)));
        out.extend(cell.high.clone().map(|high| Bend::at_most(node, high)));
        // Through a single point, two lines say no more than each does against that point.
        let needed = |(a, b): &(&Bend, &Bend)| cell.as_point().is_none() || a.line.is_none() || b.line.is_none();
        iproduct!(&into, &out).filter(needed).filter_map(|(a, b)| a.compose(b)).try_for_each(|bend| self.add(bend))
    }
}

/// A solution of the formula, if it has one.
///
/// Past `most_fill_in` new bends from one variable, a point is tried for its cell.
pub(super) fn eliminate(
    variables: usize,
    clauses: &Bijunctive,
    cells: &mut Cells,
    most_fill_in: usize,
) -> Limited<Option<Vec<Rational>>> {
    let queue = (0..variables).map(|var| (0, var)).collect();
    let mut pool = Pool { bends: Vec::new(), places: vec![Vec::new(); variables], queue };
    let grids = clauses.grids.iter().into_group_map_by(|grid| grid.var);
    if clauses.all_bends().try_for_each(|bend| pool.add(bend)).is_err() {
        return Ok(None);
    }
    let mut saved = Vec::new();
    while let Some((var, bends)) = pool.take() {
        let mut cell = cells.locate(var, &bends, grids.get(&var).map_or(&[], Vec::as_slice))?;
        let Ok(lines) = pool.reduce(bends, &cell.simplest()) else { return Ok(None) };
        let lines = cells.strongest(var, &mut cell, lines)?;
        let uppers = lines.iter().filter(|line| line.source.is_positive()).count();
        if uppers * (lines.len() - uppers) > most_fill_in {
            cells.try_point(var, &mut cell)?;
        }
        cells.effort.spend(8 * uppers * (lines.len() - uppers))?;
        if cells.bounds.is_none() || pool.resolve(var, &cell, &lines).is_err() {
            return Ok(None);
        }
        saved.push((var, cell, lines));
    }

    let mut point = vec![Rational::ZERO; variables];
    for (var, mut interval, lines) in saved.into_iter().rev() {
        for lower in lines.iter().map(Bend::mirror) {
            if let Some(bound) = demand_at(&lower, &point[lower.source.var().index()]) {
                let side = if lower.target.is_positive() { bound.side } else { bound.side.reverse() };
                interval.restrict(lower.target.is_positive(), Bound { value: lower.target.signed(&bound.value), side });
            }
        }
        point[var.index()] = interval.simplest();
    }
    Ok(Some(point))
}
