//! What to write in place of a formula that is too much to compile.

use crate::effort::Stop;
use crate::error::Diagnostic;
use crate::logic::{Formula, KinkShape, Part, Shape};

/// The work that [`super::Compiler::allowance`] limits, as its message calls it.
pub(super) const COMPILING: &str = "compiling this relation or constraint";

/// An integer range with more members is what makes a formula long, if it has to be listed.
const WIDE_RANGE: u64 = 1000;

/// Whether any part passes the test, within the relations that the formula applies too.
fn has_part(formula: &Formula, test: impl Fn(&Part) -> bool) -> bool {
    let (mut pending, mut seen, mut found) = (vec![formula], rustc_hash::FxHashSet::default(), false);
    while let Some(next) = pending.pop() {
        next.walk(|part| {
            found |= test(&part);
            if let Part::Formula(inner) = part
                && let Shape::Apply(relation, _) = inner.shape()
                && seen.insert(relation.index)
            {
                pending.push(&relation.body);
            }
        });
    }
    found
}

fn advice(formula: &Formula) -> &'static str {
    let has = |test: fn(&Shape) -> bool| {
        has_part(formula, |part| matches!(part, Part::Formula(inner) if test(inner.shape())))
    };
    let is_call = |part: &Part| matches!(part, Part::Term(term) if term.kinks().iter().any(|(kink, _)| matches!(kink.shape, KinkShape::Function(..))));
    if has(|shape| matches!(shape, Shape::Member(_, set) if set.integer_count() > WIDE_RANGE)) {
        "a wide integer range is listed here; give the integer a variable of its own, as in `var k in 0..n;`, or use `floor`"
    } else if has(|shape| matches!(shape, Shape::Exists(..))) {
        "a quantifier is eliminated here; declare its variables with `var`, and write one constraint for each conjunct"
    } else if has_part(formula, is_call) {
        "a long function is written out here; apply it to one variable, and keep it monotone, or give its value a variable"
    } else {
        "split it into constraints of two variables each, with a variable for each long term; or use `mcsp run --search`"
    }
}

/// The diagnostic for a formula whose compilation has stopped.
pub(crate) fn stopped(stop: Stop, formula: impl FnOnce() -> Formula) -> Diagnostic {
    let is_too_long = matches!(&stop, Stop::Limit(limit) if limit.starts_with(COMPILING));
    Diagnostic::from(stop).advising(is_too_long.then(|| advice(&formula()).to_owned()))
}
