//! Judging a formula whose `floor`s could not be given hidden variables: each becomes a table over the domains.

use std::sync::Arc;

use super::{Compiler, Verdict};
use crate::effort::{Effort, Limited, Stop, attempt};
use crate::logic::{Affine, Formula, Function, Interval, Piece, Piecewise, Set, Term, Var};
use crate::number::{Bound, Rational};

/// The most values of one `floor` that are listed.
const LISTED: i64 = 20_000;
/// The widths of the windows in which a witness is looked for, where the domains are too wide.
const WINDOWS: [i64; 4] = [3, 40, 600, 10_000];

fn too_wide() -> Stop {
    Stop::Limit(format!(
        "a `floor` or `ceil` that is added to other terms of its variable, or has several, is limited to {LISTED} values: \
         declare its variables with narrower domains, or use `--search`"
    ))
}

/// `floor`, as far as it is between two bounds.
fn staircase([low, high]: [Rational; 2]) -> Limited<Arc<Function>> {
    let first = low.floor();
    let steps = (high.floor() - &first).to_i64().filter(|steps| *steps <= LISTED).ok_or_else(too_wide)?;
    let mut table = Piecewise::from(Affine::constant(first.clone()));
    for integer in (1..=steps).map(|step| &first + Rational::from(step)) {
        table.push(integer.clone(), integer.clone(), Affine::constant(integer));
    }
    Ok(Function::new("floor".into(), table))
}

/// The part of a domain that is at most `width` from its member that is closest to zero, more or less.
fn window(domain: Option<&Set>, width: i64) -> Set {
    let everything = Set::of([Interval::default()]);
    let domain = domain.unwrap_or(&everything);
    let centre = domain
        .pieces()
        .iter()
        .map(|piece| piece.interval.simplest())
        .min_by_key(Rational::abs)
        .unwrap_or_default()
        .floor();
    Set::new(domain.pieces().iter().map(|piece| {
        let mut interval = piece.interval.clone();
        interval.restrict(true, Bound::at(&centre - Rational::from(width)));
        interval.restrict(false, Bound::at(&centre + Rational::from(width)));
        Piece { interval, integers: piece.integers }
    }))
}

impl Compiler {
    /// The verdict on a formula that rounds, within the domains of its variables.
    pub(super) fn with_tables(
        &mut self,
        formula: &Formula,
        domain: &dyn Fn(Var) -> Option<Arc<Set>>,
        effort: &Effort,
    ) -> Limited<Verdict> {
        match self.listing_floors(formula, domain, effort) {
            Err(stop @ Stop::Limit(_)) => self.in_windows(formula, domain, stop, effort),
            verdict => verdict,
        }
    }

    /// Refuses a formula with a witness from a window of its domains, which is one for the whole; or else gives up.
    pub(super) fn in_windows(
        &mut self,
        formula: &Formula,
        domain: &dyn Fn(Var) -> Option<Arc<Set>>,
        stop: Stop,
        effort: &Effort,
    ) -> Limited<Verdict> {
        // Search needs no witness.
        if self.lenient {
            return Err(stop);
        }
        for width in WINDOWS {
            let narrowed = |var: Var| Some(Arc::new(window(domain(var).as_deref(), width)));
            match attempt(self.listing_floors(formula, &narrowed, effort))? {
                Some(refused @ Verdict::Refused(_)) => return Ok(refused),
                Some(Verdict::Closed(_)) => {}
                None => break,
            }
        }
        Err(stop)
    }

    fn listing_floors(
        &mut self,
        formula: &Formula,
        domain: &dyn Fn(Var) -> Option<Arc<Set>>,
        effort: &Effort,
    ) -> Limited<Verdict> {
        let (variables, allowance) = (formula.variables(), self.allowance(formula, effort));
        let tabulate = |argument: Term| {
            let bounds = argument.bounds(&|var| domain(var)?.ends(), &allowance)?.ok_or_else(too_wide)?;
            Ok(Term::call(staircase(bounds)?, argument))
        };
        let domains = variables.iter().filter_map(|&var| Some(Formula::member(var.into(), domain(var)?)));
        let tabulated = Formula::and(domains.chain([formula.clone()])).with_floors(&tabulate, &allowance)?;
        let member =
            |var: Var| domain(var).and_then(|set| Some(set.pieces().first()?.interval.simplest())).unwrap_or_default();
        Ok(match self.formula(&tabulated, effort)? {
            Verdict::Refused(witness) => {
                Verdict::Refused(witness.widened(&variables, |place| member(variables[place])))
            }
            closed => closed,
        })
    }
}
