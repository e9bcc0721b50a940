//! Equations that have no solution in integers, such as `x = 2y` with `x = 2z + 1`.
//!
//! Where integers have no bounds, neither rounding nor splitting ever refutes those. So they are solved as a system: a
//! rational variable by substitution, and the integers by Euclid's algorithm.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::problem::{Boolean, Problem, TRUE};
use crate::effort::{Effort, Limited};
use crate::logic::{Linear, Var};
use crate::number::Rational;

/// The guards together imply `linear = 0`.
struct Equation {
    linear: Linear,
    guards: Vec<Boolean>,
}

/// The equations that opposite inequalities make, of which each is `linear <= 0` under a guard.
fn opposite_pairs(inequalities: impl Iterator<Item = (Linear, Boolean)>) -> Vec<Equation> {
    let mut sides: IndexMap<Linear, [Option<Boolean>; 2], FxBuildHasher> = IndexMap::default();
    for (linear, guard) in inequalities {
        let Some((_, first)) = linear.terms().first() else { continue };
        sides.entry(linear.scaled(&first.recip())).or_default()[usize::from(first.is_positive())] = Some(guard);
    }
    let equation = |(linear, [below, above]): (Linear, [Option<Boolean>; 2])| {
        Some(Equation { linear, guards: vec![below?, above?] })
    };
    sides.into_iter().filter_map(equation).collect()
}

/// The equations that hold under an assignment. Each term that has to be an integer equals a variable of its own, past
/// those of the problem.
fn equations(problem: &Problem, is_true: impl Fn(Boolean) -> bool) -> Vec<Equation> {
    let rows = problem.rows.iter().filter(|row| !row.strict && is_true(row.guard));
    let lines = problem.bends.bends.iter().filter_map(|bend| bend.literals().into_iter().exactly_one().ok());
    let lines = lines.filter(|literal| !literal.strict).map(|literal| (literal.linear, TRUE));
    let mut equations = opposite_pairs(rows.map(|row| (row.linear.clone(), row.guard)).chain(lines));

    let grids = problem.bends.grids.iter().filter(|grid| grid.span.is_none() && !grid.punctured);
    let indices = grids.map(|grid| (Linear::new([(grid.var, grid.step.recip())], -&grid.origin / &grid.step), TRUE));
    let wholes = problem.integralities.iter().filter(|own| own.whole && is_true(own.guard));
    let integers = indices.chain(wholes.map(|own| (own.term.clone(), own.guard)));
    for (index, (term, guard)) in (problem.variables..).zip(integers) {
        let linear = term.plus(&Rational::MINUS_ONE, &Var::new(index).into());
        equations.push(Equation { linear, guards: vec![guard] });
    }
    equations
}

/// Takes a variable out of all other equations, by one that has it.
fn eliminate(var: Var, factor: &Rational, pivot: &Equation, others: &mut [Equation]) {
    for other in others {
        if let Some(own) = other.linear.coefficient(var) {
            other.linear = other.linear.plus(&-(own / factor), &pivot.linear);
            other.guards = other.guards.iter().chain(&pivot.guards).copied().unique().collect();
        }
    }
}

/// The guards of some equations that have no solution together, if any have none.
fn refute(
    mut equations: Vec<Equation>,
    is_integer: impl Fn(Var) -> bool,
    effort: &Effort,
) -> Limited<Option<Vec<Boolean>>> {
    while let Some(mut equation) = equations.pop() {
        effort.spend(equations.len() + equation.linear.terms().len())?;
        if let Some((var, factor)) = equation.linear.terms().iter().find(|(var, _)| !is_integer(*var)) {
            eliminate(*var, factor, &equation, &mut equations);
            continue;
        }
        let scale = equation.linear.integer_scale();
        equation.linear = equation.linear.scaled(&scale);
        let constant = &equation.linear.constant;
        match equation.linear.terms().iter().min_by_key(|(_, factor)| factor.abs()).cloned() {
            None if constant.is_zero() => {}
            None => return Ok(Some(equation.guards)),
            Some(_) if !constant.is_integer() => return Ok(Some(equation.guards)),
            Some((var, least)) if least.abs().is_one() => eliminate(var, &least, &equation, &mut equations),
            // Adding multiples of other integers to this one maps the integers onto themselves. It leaves the other
            // factors of the equation at their remainders, which are smaller than this one's.
            Some((var, least)) => {
                let others = equation.linear.terms().iter().filter(|(other, _)| *other != var);
                let quotients = others.map(|(other, factor)| (*other, (factor / &least).floor()));
                let shift = Linear::new(quotients, Rational::ZERO);
                equations.push(equation);
                for equation in &mut equations {
                    if let Some(factor) = equation.linear.coefficient(var) {
                        equation.linear = equation.linear.plus(&-factor, &shift);
                    }
                }
            }
        }
    }
    Ok(None)
}

/// True guards whose equations have no solution in which the integers are integers, if there are any such.
pub(super) fn check(
    problem: &Problem,
    is_true: impl Fn(Boolean) -> bool,
    is_integer: impl Fn(Var) -> bool,
    effort: &Effort,
) -> Limited<Option<Vec<Boolean>>> {
    let is_integer = |var: Var| var.index() >= problem.variables || is_integer(var);
    let mut equations = equations(problem, is_true);
    // That an integer variable equals some integer says nothing.
    equations.retain(|equation| {
        let constant = &equation.linear.constant;
        !matches!(equation.linear.terms(), [(var, factor), (own, _)]
            if own.index() >= problem.variables && is_integer(*var) && factor.is_integer() && constant.is_integer())
    });
    refute(equations, is_integer, effort)
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;

    #[test]
    fn a_system_is_refuted_exactly_if_it_has_no_integer_point() {
        let (mut rng, mut refuted) = (fastrand::Rng::with_seed(7), 0);
        for _ in 0..200 {
            let rows: [[i64; 4]; 2] = [(); 2].map(|()| [(); 4].map(|()| rng.i64(-3..=3)));
            let equation = |row: &[i64; 4]| Equation {
                linear: Linear::new((0..3).map(|place| (Var::new(place), row[place].into())), row[3].into()),
                guards: Vec::new(),
            };
            let clash = refute(rows.iter().map(equation).collect(), |_| true, &Effort::default()).unwrap();
            // No minor is above 18, so a system with an integer point has one this near the origin.
            let has_point = iproduct!(-27..=27, -27..=27, -27..=27)
                .any(|(x, y, z)| rows.iter().all(|[a, b, c, d]| a * x + b * y + c * z + d == 0));
            assert_eq!(clash.is_none(), has_point, "{rows:?}");
            refuted += usize::from(clash.is_some());
        }
        assert!((30..170).contains(&refuted));
    }
}
