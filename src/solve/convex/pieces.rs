//! Piecewise-linear terms as the greatest of their pieces.

use itertools::Itertools;

use super::cell::Guards;
use crate::effort::{Effort, Limited, attempt};
use crate::logic::{Comparison, Formula, KinkShape, Linear, Part, SmtSolver, Term};
use crate::model::Model;
use crate::number::Rational;

/// The steps that taking a term apart may cost: some for any term, and more for each of its nodes.
const LEAST_STEPS: u64 = 20_000;
const STEPS_EACH: u64 = 64;
/// The steps for finding the pieces of a term that is not written as a `max`.
const SAMPLING_STEPS: u64 = 20_000_000;

/// The terms of which `term` is the greatest, if it adds a `max` to something.
fn split(term: &Term) -> Option<Vec<Term>> {
    term.kinks().iter().enumerate().find_map(|(place, (kink, factor))| {
        let KinkShape::Max(arguments) = &kink.shape else { return None };
        factor.is_positive().then(|| {
            let rest = term.without_kink(place);
            arguments.iter().map(|argument| Term::sum([rest.clone(), argument.scaled(factor)])).collect()
        })
    })
}

/// Terms whose greatest is `term`. Each has no `max` to split, or else passes `is_whole`. `None` if they are too many.
pub(crate) fn branches(term: &Term, is_whole: impl Fn(&Term) -> bool, effort: &Effort) -> Limited<Option<Vec<Term>>> {
    let (mut found, mut pending) = (Vec::new(), vec![term.clone()]);
    let (mut steps, mut allowed) = (0, LEAST_STEPS);
    while let Some(next) = pending.pop() {
        effort.spend(1 + next.width())?;
        steps += 1 + next.width() as u64;
        if steps > allowed && allowed == LEAST_STEPS {
            Part::Term(term).walk(|_| allowed += STEPS_EACH);
        }
        if steps > allowed {
            return Ok(None);
        }
        match if is_whole(&next) { None } else { split(&next) } {
            Some(arguments) => pending.extend(arguments.into_iter().rev()),
            None => found.push(next),
        }
    }
    Ok(Some(found))
}

/// Whether a term is built from linear ones by `max`, sums and positive factors alone.
pub(in crate::solve) fn is_convex_as_written(term: &Term) -> bool {
    let mut convex = true;
    Part::Term(term).walk(|part| {
        if let Part::Term(term) = part {
            convex &= term
                .kinks()
                .iter()
                .all(|(kink, factor)| factor.is_positive() && matches!(kink.shape, KinkShape::Max(_)));
        }
    });
    convex
}

/// Linear terms whose greatest is `term`, within the domains. `None` unless it is seen to be convex there.
pub(crate) fn convex_pieces(model: &Model, term: &Term, effort: &Effort) -> Limited<Option<Vec<Linear>>> {
    if let Some(branches) = branches(term, |_| false, effort)?
        && branches.iter().all(|branch| branch.kinks().is_empty())
    {
        return Ok(Some(branches.into_iter().map(|branch| branch.linear).collect()));
    }
    if term.variables().len() > 2 {
        return Ok(None);
    }
    let allowance = effort.limited("finding the pieces of a term", SAMPLING_STEPS);
    Ok(attempt(sample_pieces(model, term, &allowance))?.flatten())
}

/// Collects the piece at each point where those so far fall short of the term, until there is no such point.
fn sample_pieces(model: &Model, term: &Term, effort: &Effort) -> Limited<Option<Vec<Linear>>> {
    let (term, mut solver) = (term.flattened(effort)?, SmtSolver::new());
    let variables = term.variables();
    for (var, set) in variables.iter().filter_map(|&var| Some((var, model.domain(var)?.1))) {
        solver.assert(&Formula::member(var.into(), set.relaxed().into()), effort)?;
    }
    let (mut pieces, mut all_below) = (Vec::new(), Vec::new());
    while solver.check(&all_below, effort)? {
        effort.spend(1000)?;
        let values = variables.iter().map(|&var| solver.value(var)).collect_vec();
        let point = |var| variables.binary_search(&var).map(|place| values[place].clone()).unwrap_or_default();
        let Some(piece) = Guards::new(&point, effort).linear(&term)? else { return Ok(None) };
        let compare = |comparison| Formula::compare(&piece.clone().into(), comparison, &term);
        let above = solver.literal(&compare(Comparison::Gt), effort)?;
        if solver.check(&[above], effort)? {
            return Ok(None);
        }
        all_below.push(solver.literal(&compare(Comparison::Lt), effort)?);
        pieces.push(piece);
    }
    Ok((!pieces.is_empty()).then_some(pieces))
}

/// The factor by which the terms of `unit` become those of `linear`, if there is one. `unit` has some.
pub(in crate::solve) fn ratio(linear: &Linear, unit: &Linear) -> Option<Rational> {
    let Some((_, first)) = linear.terms().first() else { return Some(Rational::ZERO) };
    let ratio = first / &unit.terms()[0].1;
    let mut pairs = linear.terms().iter().zip(unit.terms());
    (linear.terms().len() == unit.terms().len() && pairs.all(|(a, b)| a.0 == b.0 && a.1 == &b.1 * &ratio))
        .then_some(ratio)
}
