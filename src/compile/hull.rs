//! The median hull: the smallest median-closed relation that holds a given one.
//!
//! A median-closed relation is the conjunction of its projections on pairs of variables, and each of those is that
//! of its shadows and its four staircases.

use itertools::{Itertools, iproduct};

use super::staircase::staircase;
use crate::bend::{Bend, Bijunctive, Node};
use crate::effort::{Effort, Limited};
use crate::logic::{Formula, Var, eliminate};
use crate::plane::Region;

/// A relation's projection on two of its variables.
pub(crate) struct Projection {
    pub(crate) axes: [Var; 2],
    pub(crate) region: Region,
}

impl Projection {
    /// Projects a flat formula, which has no other free variables than `variables`.
    pub(crate) fn new(formula: &Formula, variables: &[Var], axes: [Var; 2], effort: &Effort) -> Limited<Self> {
        let others: Vec<Var> = variables.iter().copied().filter(|var| !axes.contains(var)).collect();
        let shadow = if others.is_empty() { formula.clone() } else { eliminate(&others, formula, effort)? };
        Ok(Projection { axes, region: Region::of(&shadow, axes, effort)? })
    }

    /// Its projections on all pairs. With fewer than two variables there is one, with a spare axis.
    pub(crate) fn all(formula: &Formula, variables: &[Var], effort: &Effort) -> Limited<Vec<Self>> {
        effort.spend(variables.len().saturating_pow(3))?;
        let spare = variables.last().map_or(0, |last| last.index() + 1);
        let axes = variables.iter().copied().pad_using(2, |place| Var::new(spare + place)).collect_vec();
        axes.iter().array_combinations().map(|[x, y]| Projection::new(formula, variables, [*x, *y], effort)).collect()
    }

    pub(crate) fn staircases(&self) -> impl Iterator<Item = Bend> {
        let [x, y] = self.axes;
        iproduct!([true, false], [true, false])
            .flat_map(move |(a, b)| staircase(&self.region, Node::new(x, a), Node::new(y, b)))
    }
}

/// The hull of the relation that has these projections.
pub(crate) fn hull(projections: &[Projection]) -> Bijunctive {
    let mut clauses = Bijunctive::default();
    if projections.iter().any(|projection| projection.region.is_empty()) {
        clauses.push(Bend::falsehood());
        return clauses;
    }
    let mut seen = Vec::new();
    for Projection { axes, region } in projections {
        if axes.iter().any(|var| !seen.contains(var)) {
            for (var, shadow) in axes.iter().zip(region.shadows()).filter(|(var, _)| !seen.contains(*var)) {
                clauses.push_set(*var, &shadow);
            }
            seen.extend(axes);
        }
    }
    clauses.bends.extend(projections.iter().flat_map(Projection::staircases));
    clauses
}
