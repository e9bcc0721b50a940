//! The general path: an exact verdict on any flat formula, by comparing it with its median hull.

use super::hull::{Projection, hull};
use super::slice::refute_on_a_slice;
use super::witness::{Tuples, small_point};
use super::{Verdict, Witness};
use crate::bend::{Bend, Bijunctive};
use crate::effort::{Effort, Limited, attempt};
use crate::logic::{Formula, Part, Shape, SmtSolver, Var};
use crate::plane::Region;

/// Past this many variables or integers, the hull is dear, and a witness is first looked for without it.
const FEW_VARIABLES: usize = 6;
const FEW_INTEGERS: u64 = 100;

fn solver_of(formula: &Formula, effort: &Effort) -> Limited<SmtSolver> {
    let mut solver = SmtSolver::new();
    solver.assert(formula, effort)?;
    Ok(solver)
}

/// Judges a flat formula. Its conjuncts are closed, but for those of `suspect`.
pub(super) fn judge(formula: &Formula, suspect: &Formula, effort: &Effort) -> Limited<Verdict> {
    let (variables, mut integers) = (formula.variables(), 0_u64);
    formula.walk(|part| {
        if let Part::Formula(formula) = part
            && let Shape::Member(_, set) = formula.shape()
        {
            integers = integers.saturating_add(set.integer_count());
        }
    });
    if variables.len() > FEW_VARIABLES || (integers > FEW_INTEGERS && variables.len() > 1) {
        let half = || effort.share(2);
        for filled in [true, false].into_iter().filter(|_| variables.len() <= FEW_VARIABLES) {
            // A witness for shorter ranges is often one for these.
            let abridged = formula.with_ranges(&|_, set| Some(set.abridged(filled)), effort)?;
            if let Some(Verdict::Refused(witness)) = attempt(compare_with_hull(&abridged, &variables, &half()))?
                && witness.refutes(formula, effort)?
            {
                return Ok(Verdict::Refused(witness));
            }
        }
        if suspect.variables().len() > FEW_VARIABLES
            && let Some(witness) = attempt(refute_on_a_slice(formula, suspect, &variables, &half()))?.flatten()
        {
            return Ok(Verdict::Refused(witness));
        }
        if let Some(witness) = attempt(Witness::search(formula, suspect, &variables, &half()))?.flatten() {
            return Ok(Verdict::Refused(witness));
        }
    }
    compare_with_hull(formula, &variables, effort)
}

/// What the hull of a planar region has beyond it.
fn excess(hull: &Bijunctive, Projection { axes, region }: &Projection, effort: &Effort) -> Limited<Region> {
    let region_of = |bends: Vec<&Bend>| Region::of(&Formula::and(bends.into_iter().map(Bend::formula)), *axes, effort);
    // Each hole of y cuts through every slab, which is quadratic. So those come last, and only if they leave anything.
    let (of_y, others) =
        hull.bends.iter().partition(|bend| bend.variables().all(|var| var == axes[1]) && !bend.is_false());
    let beyond = region_of(others)?.intersection(&region.clone().complement(), effort)?;
    let ([_, heights], [_, allowed]) = (beyond.shadows(), region.shadows());
    match heights.pieces().iter().any(|piece| allowed.meets(&piece.interval)) {
        true => beyond.intersection(&region_of(of_y)?, effort),
        false => Ok(Region::everything(false)),
    }
}

pub(super) fn compare_with_hull(formula: &Formula, variables: &[Var], effort: &Effort) -> Limited<Verdict> {
    let projections = Projection::all(formula, variables, effort)?;
    let clauses = hull(&projections);
    let (outsider, mut tuples) = match (variables, &projections[..]) {
        ([] | [_], _) => return Ok(Verdict::Closed(clauses)),
        (_, [projection]) => {
            (excess(&clauses, projection, effort)?.simplest().map(Vec::from), Tuples::Planar(&projection.region))
        }
        _ => {
            let outsider = small_point(
                &mut solver_of(&clauses.formula(), effort)?,
                &!formula.clone(),
                variables,
                variables,
                effort,
            )?;
            let relation = if outsider.is_some() { formula.clone() } else { true.into() };
            (outsider, Tuples::General(Box::new(solver_of(&relation, effort)?)))
        }
    };
    Ok(match outsider {
        None => Verdict::Closed(clauses),
        Some(outsider) => Verdict::Refused(Witness::around(&outsider, &mut tuples, variables, effort)?),
    })
}
