//! Prices: what a unit of room in each constraint is worth to the first objective.
//!
//! They are the multipliers of a linear programme over the solution's cell, however the solution was found. On a convex
//! model the cell is the whole model.

use indexmap::IndexMap;

use super::convex::{Cell, ConvexSum, Minimum, branches, ratio};
use super::{Job, Solution, owner};
use crate::bend::{Bend, Bijunctive};
use crate::effort::{Effort, Limited};
use crate::logic::{Part, Shape};
use crate::model::{Model, Objective};
use crate::number::Rational;
use crate::solve::proof::Premise;

/// A constraint that holds the optimum back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Price {
    pub(crate) constraint: usize,
    /// By how much the objective improves for each unit of room, at first and at most.
    pub(crate) worth: Rational,
}

impl Job<'_> {
    /// The prices, the highest first; `None` if there is no finite optimum, or the cell is no flow.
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
        let mut minimum = minimise(self.model, objective, &mut cell, effort)?.filter(is_optimum);
        // Fixing the integers would give their domains all the credit, so that is done only where it has to be.
        if minimum.is_none() && !clauses.grids.is_empty() {
            for (index, grid) in clauses.grids.iter().enumerate() {
                let Some(()) = cell.keep(&grid.formula(), source(Premise::Grid(index)), effort)? else {
                    return Ok(None);
                };
            }
            minimum = minimise(self.model, objective, &mut cell, effort)?.filter(is_optimum);
        }
        let Some(minimum) = minimum else { return Ok(None) };

        let mut worths = IndexMap::<usize, Rational>::new();
        for (bend, constraint, multiplier) in minimum.binding {
            if let Some(constraint) = constraint {
                *worths.entry(constraint).or_default() += &(multiplier / unit(self.model, constraint, &bend, effort)?);
            }
        }
        let mut prices: Vec<_> = worths.into_iter().map(|(constraint, worth)| Price { constraint, worth }).collect();
        prices.sort_by(|a, b| b.worth.cmp(&a.worth).then(a.constraint.cmp(&b.constraint)));
        Ok(Some(prices))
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

/// How many units of a constraint, as it is written, make one of a linear bend that comes from it. Where the constraint
/// has no such comparison, as when it applies a relation, the unit is that of the bend's later variable.
fn unit(model: &Model, constraint: usize, bend: &Bend, effort: &Effort) -> Limited<Rational> {
    let row = bend.literals().swap_remove(0).linear;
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
        let mut ratios = pieces.iter().filter_map(|piece| ratio(piece.as_linear()?, &row));
        if let Some(ratio) = ratios.find(|ratio| !ratio.is_zero()) {
            return Ok(ratio.abs());
        }
    }
    Ok(row.terms().last().map_or(Rational::ONE, |(_, factor)| factor.abs().recip()))
}
