//! Prices: what a unit of room in each constraint is worth to the first objective.
//!
//! They are the multipliers of a linear programme over the solution's cell, however the solution was found. On a convex
//! model the cell is the whole model.

use indexmap::IndexMap;

use super::convex::{Cell, ConvexSum, Minimum, branches, ratio};
use super::{Job, Solution, owner};
use crate::bend::{Bend, Bijunctive};
use crate::effort::{Effort, Limited};
use crate::logic::{Linear, Part, Shape};
use crate::model::{Model, Objective};
use crate::number::Rational;

/// A constraint that holds the optimum back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Price {
    pub(crate) constraint: usize,
    /// By how much the objective improves for each unit of room, at first and at most.
    pub(crate) worth: Rational,
}

impl Job<'_> {
    /// The prices, the highest first; `None` if there is no finite optimum, the cell is no flow, or its optimum
    /// is better for ignoring that some variables are integers.
    pub(super) fn prices(
        &self,
        solution: &Solution,
        clauses: &Bijunctive,
        effort: &Effort,
    ) -> Limited<Option<Vec<Price>>> {
        let Some(score) = solution.optima.first().and_then(|optimum| optimum.score.as_ref()) else { return Ok(None) };
        let source = |premise| Some(owner(self.program, premise));
        let mut cell = Cell::new(&solution.values, clauses, source);
        for &constraint in &self.program.hard {
            let Some(()) = cell.keep(&self.model.formula(constraint), Some(constraint), effort)? else {
                return Ok(None);
            };
        }
        let is_optimum = |minimum: &Minimum<_>| minimum.cost.is_finite() && minimum.cost.real() == -&score.value;
        let objective = &self.model.objectives[0];
        let Some(minimum) = minimise(self.model, objective, &mut cell, effort)?.filter(is_optimum) else {
            return Ok(None);
        };

        let mut worths = IndexMap::<usize, Rational>::new();
        for (bend, constraint, multiplier) in minimum.binding {
            if let Some(constraint) = constraint {
                *worths.entry(constraint).or_default() += &(multiplier * self.room(constraint, &bend, effort)?);
            }
        }
        let mut prices: Vec<_> = worths.into_iter().map(|(constraint, worth)| Price { constraint, worth }).collect();
        prices.sort_by(|a, b| b.worth.cmp(&a.worth).then(a.constraint.cmp(&b.constraint)));
        Ok(Some(prices))
    }

    /// How far one unit of room in a constraint moves a linear bend that comes from it, at most.
    fn room(&self, constraint: usize, bend: &Bend, effort: &Effort) -> Limited<Rational> {
        let row = bend.literals().swap_remove(0).linear;
        let room = unit(self.model, constraint, &row, effort)?.recip();
        let has_only_integers = row.terms().iter().all(|(var, _)| self.model.is_integer(*var));
        if !self.program.is_tightened(constraint) || !has_only_integers {
            return Ok(room);
        }
        // A tightened bend moves in whole steps, and may be just short of the next.
        let steps = row.integer_scale();
        Ok((room * &steps).ceil() / steps)
    }
}

fn minimise(
    model: &Model,
    objective: &Objective,
    cell: &mut Cell<Option<usize>>,
    effort: &Effort,
) -> Limited<Option<Minimum<Option<usize>>>> {
    match ConvexSum::of(model, objective, effort)? {
        Some(sum) => cell.minimise_sum(&sum, effort).map(Some),
        None => cell.minimise_greatest(&-&objective.score(), None, None, effort),
    }
}

/// How many units of a constraint, as it is written, make one of a row that comes from it. Where the constraint
/// has no such comparison, as when it applies a relation, the unit is that of the bend's later variable.
fn unit(model: &Model, constraint: usize, row: &Linear, effort: &Effort) -> Limited<Rational> {
    let mut compared = Vec::new();
    let formula = model.unscaled_formula(constraint);
    formula.walk(|part| {
        if let Part::Formula(formula) = part
            && let Shape::Compare(term, _) | Shape::Member(term, _) = formula.shape()
        {
            compared.push(term);
        }
    });
    for term in compared {
        let pieces = branches(term, |_| false, effort)?.unwrap_or_default();
        let mut ratios = pieces.iter().filter_map(|piece| ratio(piece.as_linear()?, row));
        if let Some(ratio) = ratios.find(|ratio| !ratio.is_zero()) {
            return Ok(ratio.abs());
        }
    }
    Ok(row.terms().last().map_or(Rational::ONE, |(_, factor)| factor.abs().recip()))
}
