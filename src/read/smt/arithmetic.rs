//! The operators on numbers, and Z3's constraints that count Booleans.

use itertools::Itertools;

use crate::effort::{Effort, deeper};
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::{Comparison, Formula, Kink, KinkShape, Term};
use crate::number::Rational;

/// Up to this many Booleans, "at most one" is said of each pair, which is median-closed.
const PAIRWISE: usize = 64;

/// The result of an operator, or `None` if that is not linear.
pub(super) type Linearised = Fallible<Option<Term>>;

fn as_choice(kink: &Kink) -> Option<(&Formula, &Term, &Term)> {
    if let KinkShape::If(test, then, otherwise) = &kink.shape { Some((test, then, otherwise)) } else { None }
}

/// Applies an operation to each value that a term may have, where that is a constant, or an `ite` of such terms.
fn by_cases(term: &Term, operation: &dyn Fn(&Rational) -> Linearised, effort: &Effort) -> Linearised {
    if let Some(constant) = term.as_constant() {
        return operation(constant);
    }
    effort.spend(10 * term.width())?;
    let Some((kink, factor)) = term.kinks().first().filter(|_| term.linear.terms().is_empty()) else { return Ok(None) };
    let Some((test, then, otherwise)) = as_choice(kink) else { return Ok(None) };
    let rest = term.without_kink(0);
    let case = |value: &Term| deeper(|| by_cases(&(&rest + &value.scaled(factor)), operation, effort));
    let Some(then) = case(then)? else { return Ok(None) };
    Ok(case(otherwise)?.map(|otherwise| Term::choose(test.clone(), then, otherwise)))
}

/// `choices · other`, where `choices` is a sum of a constant and of `ite`s of such sums.
fn distributed(choices: &Term, other: &Term, effort: &Effort) -> Linearised {
    if !choices.linear.terms().is_empty() {
        return Ok(None);
    }
    effort.spend(10 * (choices.width() + other.width()))?;
    let mut summands = vec![other.scaled(&choices.linear.constant)];
    for (kink, factor) in choices.kinks() {
        let Some((test, then, otherwise)) = as_choice(kink) else { return Ok(None) };
        let Some(then) = deeper(|| distributed(then, other, effort))? else { return Ok(None) };
        let Some(otherwise) = deeper(|| distributed(otherwise, other, effort))? else { return Ok(None) };
        summands.push(Term::choose(test.clone(), then, otherwise).scaled(factor));
    }
    Ok(Some(Term::sum(summands)))
}

pub(super) fn product(left: &Term, right: &Term, effort: &Effort) -> Linearised {
    match (left.as_constant(), right.as_constant()) {
        (_, Some(constant)) => Ok(Some(left.scaled(constant))),
        (Some(constant), _) => Ok(Some(right.scaled(constant))),
        _ => match distributed(left, right, effort)? {
            None => distributed(right, left, effort),
            linear => Ok(linear),
        },
    }
}

/// `/`, `div`, `mod` or Z3's `rem`. The remainder of `mod` is never negative, and that of `rem` has the divisor's sign.
pub(super) fn division(operator: &str, dividend: &Term, divisor: &Term, effort: &Effort) -> Linearised {
    let divide = |divisor: &Rational| {
        if divisor.is_zero() {
            return Err(Diagnostic::new("division by zero"));
        }
        if operator == "/" {
            return Ok(Some(dividend.scaled(&divisor.recip())));
        }
        let (size, sign) = (divisor.abs(), divisor / divisor.abs());
        let quotient = dividend.scaled(&size.recip()).floor();
        let remainder = dividend - &quotient.scaled(&size);
        Ok(Some(match operator {
            "div" => quotient.scaled(&sign),
            "mod" => remainder,
            _ => remainder.scaled(&sign),
        }))
    };
    by_cases(divisor, &divide, effort)
}

pub(super) fn power(base: &Term, exponent: &Term, effort: &Effort) -> Linearised {
    let raise = |exponent: &Rational| match exponent.to_i64() {
        Some(1) => Ok(Some(base.clone())),
        Some(exponent) => by_cases(base, &|base| Ok(Some(constant_power(base, exponent)?.into())), effort),
        None => Ok(None),
    };
    by_cases(exponent, &raise, effort)
}

fn constant_power(base: &Rational, exponent: i64) -> Fallible<Rational> {
    if base.is_zero() && exponent <= 0 {
        return Err(Diagnostic::new("zero has only positive powers"));
    }
    let (mut square, mut rest, mut result) = (base.clone(), exponent.unsigned_abs(), Rational::ONE);
    while rest > 0 {
        if square.bits() > limits::COMPUTED_BITS {
            return Err(too_long());
        }
        if rest % 2 == 1 {
            result = &result * &square;
        }
        square = &square * &square;
        rest /= 2;
    }
    Ok(if exponent < 0 { result.recip() } else { result })
}

pub(super) fn too_long() -> Diagnostic {
    Diagnostic::limit(format!("a computed number is limited to {} bits", limits::COMPUTED_BITS))
}

/// Compares with `bound` the sum of the weights of those formulas that hold.
pub(super) fn pseudo_boolean(parts: Vec<(Formula, Rational)>, comparison: Comparison, bound: Rational) -> Formula {
    let counts_to_one = bound.is_one() && parts.iter().all(|(_, weight)| weight.is_one());
    if counts_to_one && (comparison == Comparison::Ge || parts.len() <= PAIRWISE) {
        let formulas = || parts.iter().map(|(formula, _)| formula.clone());
        let at_least_one = (comparison != Comparison::Le).then(|| Formula::or(formulas()));
        let pairs = formulas().array_combinations().map(|[a, b]| Formula::or([!a, !b]));
        let at_most_one = (comparison != Comparison::Ge).then(|| Formula::and(pairs));
        return Formula::and(at_least_one.into_iter().chain(at_most_one));
    }
    let weighed = |(formula, weight): (Formula, Rational)| Term::choose(formula, weight.into(), Rational::ZERO.into());
    Formula::compare(&Term::sum(parts.into_iter().map(weighed)), comparison, &bound.into())
}
