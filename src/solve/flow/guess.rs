//! Guessing the optimal basis with floats. A wrong guess costs time and nothing else.

use itertools::Itertools;

use super::basis::{Arc, Simplex};
use super::layout::Layout;
use super::start::start;
use crate::effort::{Effort, Limited, attempt};
use crate::number::Rational;

/// As parts of a typical limit: what stands for δ, and the excess that counts as none.
const DELTA: f64 = 1.0 / (1 << 20) as f64;
const TOLERANCE: f64 = 1e-9;
/// What is added to all the costs together, as a part of the least cost or weight. It keeps flows off their bounds, so
/// that pivots do not stall.
const PERTURBATION: f64 = 1e-3;
/// The steps that floats may take, as a multiple of the number of arcs times its square root.
const STEPS: u64 = 1000;

/// Gives `exact`, whose basis is artificial, the best basis that floats find. Returns how many pivots that took.
pub(super) fn basis(exact: &mut Simplex<Rational>, effort: &Effort) -> Limited<u64> {
    let nodes = exact.costs.len();
    let layout = Layout::of(nodes, &exact.arcs[nodes..].iter().map(|arc| arc.ends).collect_vec());
    let Some(mut rounded) = rounded(exact, &layout) else { return Ok(0) };
    start(&mut rounded);
    // Rounding can make the simplex go round in circles.
    let arcs = rounded.arcs.len() as u64;
    let allowance = effort.limited("guessing a basis", STEPS.saturating_mul(arcs).saturating_mul(arcs.isqrt()));
    rounded.route_flow(effort)?;
    rounded.place_all(effort)?;
    attempt(rounded.optimise(&allowance))?;

    copy_basis(&rounded, &layout, exact);
    Ok(rounded.pivots)
}

fn copy_basis(rounded: &Simplex<f64>, layout: &Layout, exact: &mut Simplex<Rational>) {
    let node_at = |place: usize| layout.nodes[place] as usize;
    let nodes = layout.nodes.len();
    let arc_at =
        |place: usize| if place < nodes { node_at(place) } else { nodes + layout.arcs[place - nodes] as usize };
    for (place, state) in rounded.states.iter().enumerate() {
        exact.states[arc_at(place)] = *state;
    }
    for (place, load) in rounded.loads.iter().enumerate() {
        if let Some(parent) = rounded.forest.parent(place) {
            exact.forest.hang(node_at(place), node_at(parent));
        }
        exact.link(node_at(place), arc_at(load.arc as usize), Rational::ZERO);
    }
}

/// The network in floats and in the layout's order, each row scaled to a greatest factor of 1; `None` if its numbers do
/// not fit them.
fn rounded(exact: &Simplex<Rational>, layout: &Layout) -> Option<Simplex<f64>> {
    let nodes = exact.costs.len();
    let (arcs, capacities) = (&exact.arcs[nodes..], &exact.capacities[nodes..]);
    let rows = || arcs.iter().zip(capacities);
    let scale = |arc: &Arc<Rational>| arc.factors[0].to_f64().abs().max(arc.factors[1].to_f64().abs());

    let mut limits = rows().map(|(arc, _)| arc.limit.real().to_f64().abs() / scale(arc)).collect_vec();
    limits.retain(|limit| *limit != 0.0);
    let far = power_of_two(4.0 * limits.iter().sum::<f64>() + 4.0);
    let middle = limits.len() / 2;
    let typical = if limits.is_empty() { 1.0 } else { *limits.select_nth_unstable_by(middle, f64::total_cmp).1 };
    let delta = power_of_two(typical) * DELTA;

    let costs = layout.nodes.iter().map(|&node| exact.costs[node as usize].to_f64()).collect_vec();
    let weights = rows().filter_map(|(arc, capacity)| Some(capacity.as_ref()?.to_f64() * scale(arc)));
    let least = costs.iter().map(|cost| cost.abs()).chain(weights).filter(|size| *size > 0.0).reduce(f64::min);
    let nudge = least.unwrap_or(1.0) * PERTURBATION / nodes as f64;
    let mut rng = fastrand::Rng::with_seed(0);
    let costs = costs.into_iter().map(|cost| cost + nudge * (1.0 + rng.f64()) / 2.0).collect_vec();
    let mut fits = far.is_finite() && costs.iter().all(|cost| cost.is_finite());

    let mut rounded = Simplex::artificial(costs, far, typical * TOLERANCE);
    rounded.reserve(rows().len());
    for (arc, capacity) in layout.arcs.iter().map(|&arc| (&arcs[arc as usize], &capacities[arc as usize])) {
        let scale = scale(arc);
        let factors = arc.factors.each_ref().map(|factor| factor.to_f64() / scale);
        let limit = arc.limit.real().to_f64() + arc.limit.delta().to_f64() * delta + arc.limit.omega().to_f64() * far;
        let capacity = capacity.as_ref().map(|capacity| capacity.to_f64() * scale);
        fits &= factors[0].is_normal() && (factors[1].is_normal() || arc.is_unary());
        fits &= capacity.is_none_or(f64::is_normal);
        let ends = arc.ends.map(|end| layout.places[end as usize]);
        rounded.add(Arc { ends, factors, limit: limit / scale }, capacity);
    }
    fits.then_some(rounded)
}

/// The greatest power of two that is not above a positive number. Adding it to whole numbers rounds nothing.
fn power_of_two(number: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(number.to_bits() & EXPONENT)
}
