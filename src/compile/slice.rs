//! A quick way to a witness for a relation of very many variables, such as a long sum. Finding none proves nothing.

use std::ops::Range;

use itertools::Itertools;

use super::general::compare_with_hull;
use super::{Verdict, Witness};
use crate::effort::{Effort, Limited, attempt};
use crate::logic::{Evaluator, Formula, Linear, Part, Shape, Var};
use crate::number::{Bound, Rational};

/// Fixes all but a few variables at a point on the relation's border. A slice that is not closed refutes the whole.
pub(super) fn refute_on_a_slice(
    formula: &Formula,
    suspect: &Formula,
    variables: &[Var],
    effort: &Effort,
) -> Limited<Option<Witness>> {
    let holds = |point: &[Rational]| {
        let value = |var| variables.binary_search(&var).map_or(Rational::ZERO, |place| point[place].clone()).into();
        effort.spend(variables.len())?;
        Evaluator::new(&value, effort).holds(formula)
    };
    let slice = |point: &[Rational], free: Range<usize>| {
        let fixed = (0..variables.len()).filter(|place| !free.contains(place));
        let slice = formula.substituted(fixed.map(|place| (variables[place], point[place].clone().into())), effort)?;
        Ok(match attempt(compare_with_hull(&slice, &slice.variables(), &effort.share(8)))? {
            Some(Verdict::Refused(witness)) => Some(witness.widened(variables, |place| point[place].clone())),
            _ => None,
        })
    };
    let Some([inside, outside]) = opposite_corners(formula, suspect, variables, holds)? else { return Ok(None) };
    // Take over the coordinates of one corner from the other, in order, until the relation is about to be left.
    let blend = |count: usize| outside[..count].iter().chain(&inside[count..]).cloned().collect_vec();
    let (mut low, mut high) = (0, variables.len());
    while high - low > 1 {
        let middle = low.midpoint(high);
        if holds(&blend(middle))? { low = middle } else { high = middle }
    }
    // On an equation the border is everywhere, and there is room to move where the point leaves its corner.
    let loose = inside.iter().zip(&outside).rposition(|(a, b)| a != b).unwrap_or(low);
    for (centre, width) in [(low, 3), (low, 5), (loose, 3), (loose, 5)] {
        let start = centre.saturating_sub(width / 2).min(variables.len() - width);
        if let Some(witness) = slice(&blend(low), start..start + width)? {
            return Ok(Some(witness));
        }
    }
    Ok(None)
}

/// A point inside the relation and one outside, from among a few corners of the box that its sets span.
fn opposite_corners(
    formula: &Formula,
    suspect: &Formula,
    variables: &[Var],
    holds: impl Fn(&[Rational]) -> Limited<bool>,
) -> Limited<Option<[Vec<Rational>; 2]>> {
    let (mut reach, mut rising) = (Rational::ONE, vec![true; variables.len()]);
    suspect.walk(|part| {
        let Part::Term(term) = part else { return };
        for (var, factor) in term.linear.terms() {
            reach = reach.clone().max((&term.linear.constant / factor).abs().ceil() + Rational::ONE);
            variables.binary_search(var).into_iter().for_each(|place| rising[place] = factor.is_positive());
        }
    });
    let mut sides = vec![[-&reach, reach]; variables.len()];
    for conjunct in formula.operands(true) {
        if let Shape::Member(term, set) = conjunct.shape()
            && let Some(place) = term.as_var().and_then(|var| variables.binary_search(&var).ok())
            && let (Some(first), Some(last)) = (set.pieces().first(), set.pieces().last())
        {
            let end = |end: &Option<Bound>| end.as_ref().filter(|end| !end.is_strict()).map(|end| end.value.clone());
            let [low, high] = &mut sides[place];
            *low = end(&first.interval.low).unwrap_or_else(|| first.interval.simplest());
            *high = end(&last.interval.high).unwrap_or_else(|| last.interval.simplest().max(&*low + &*high));
        }
    }
    let corner = |up: bool| {
        sides.iter().zip(&rising).map(|(side, rising)| side[usize::from(up == *rising)].clone()).collect_vec()
    };
    let mut found = [None, None];
    for point in [vec![Rational::ZERO; variables.len()], corner(false), corner(true)] {
        let side = usize::from(!holds(&point)?);
        found[side].get_or_insert(point);
    }
    let [inside, outside] = found;
    Ok(match (inside, suspect.shape()) {
        (None, Shape::Compare(term, _)) => {
            let point = approach(&term.linear, variables, corner(false), &corner(true));
            holds(&point)?.then_some(point)
        }
        (inside, _) => inside,
    }
    .zip(outside)
    .map(<[_; 2]>::from))
}

/// An equation holds at no corner. Moves from one towards another, coordinate by coordinate, until it does.
fn approach(equation: &Linear, variables: &[Var], mut point: Vec<Rational>, goal: &[Rational]) -> Vec<Rational> {
    let place = |var: &Var| variables.partition_point(|other| other < var);
    let mut shortfall = -equation.evaluate(|var| point[place(&var)].clone().into()).real();
    for (var, factor) in equation.terms() {
        let change = ((&goal[place(var)] - &point[place(var)]) * factor).min(shortfall.clone());
        point[place(var)] += &(&change / factor);
        shortfall = shortfall - change;
    }
    point
}
