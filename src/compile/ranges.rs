//! Integer ranges under `not`, `or` or `if`, compiled without listing their members.
//!
//! Let the ranges of a formula all be on one term `t` of one variable. Where t is an integer the formula says what it
//! says with its ranges filled in, and elsewhere what it says without them. If those two differ only in which t they
//! allow at all, the formula is their disjunction together with a few grids.

use std::cell::Cell;

use itertools::Itertools;

use super::shapes::instantiate;
use super::{Compiler, Verdict};
use crate::bend::{Bend, Bijunctive, Grid, Node};
use crate::effort::{Effort, Limited, attempt};
use crate::logic::{Formula, Linear, Part, Set, Shape, Term, Var, eliminate, implies};
use crate::number::{Bound, Rational};
use crate::plane::Region;

/// Ranges with no more members than this, all told, are listed.
const FEW_INTEGERS: u64 = 100;

/// The term of one variable whose ranges have the most members, if those are many.
fn ranged_term(formula: &Formula) -> Option<Linear> {
    let mut ranges = Vec::new();
    formula.walk(|part| {
        if let Part::Formula(inner) = part
            && let Shape::Member(term, set) = inner.shape()
        {
            ranges.extend(
                term.as_linear().filter(|linear| linear.terms().len() == 1).map(|linear| (linear, set.integer_count())),
            );
        }
    });
    let (term, count) = ranges.into_iter().max_by_key(|(_, count)| *count)?;
    (count > FEW_INTEGERS).then(|| term.clone())
}

/// Whether two terms are integers at the same points.
fn same_lattice(a: &Linear, b: &Linear) -> bool {
    [Rational::ONE, Rational::MINUS_ONE]
        .iter()
        .map(|sign| a.plus(sign, b))
        .any(|rest| rest.terms().is_empty() && rest.constant.is_integer())
}

/// Adds that the first variable is an integer wherever it is in `only_whole`, and is none in `only_fractional`.
fn push_lattice(only_whole: &Set, only_fractional: &Set, clauses: &mut Bijunctive) -> Option<()> {
    let (var, node) = (Var::new(0), Node::new(Var::new(0), true));
    for (set, punctured) in [(only_whole, false), (only_fractional, true)] {
        for piece in set.pieces() {
            let (low, high) = (piece.interval.low.as_ref()?, piece.interval.high.as_ref()?);
            let [first, last] = [low.predecessor().to_value().floor() + Rational::ONE, high.to_value().floor()];
            match (punctured, first <= last) {
                (true, false) => {}
                (false, false) => clauses.push(Bend::hole(node, low.predecessor(), high.successor())),
                (_, true) => {
                    if !punctured {
                        clauses.push(Bend::hole(node, low.predecessor(), Bound::at(first.clone())));
                        clauses.push(Bend::hole(node, Bound::at(last.clone()), high.successor()));
                    }
                    if punctured || first < last {
                        clauses.push_grid(Grid { punctured, ..Grid::integers(var, Some([first, last])) });
                    }
                }
            }
        }
    }
    Some(())
}

impl Compiler {
    /// The bends of a flat formula with long integer ranges, if they can be found without listing those.
    pub(super) fn with_grids(&mut self, formula: &Formula, effort: &Effort) -> Limited<Option<Bijunctive>> {
        let Some(lattice) = ranged_term(formula) else { return Ok(None) };
        Ok(attempt(self.on_lattice(formula, &lattice, &effort.share(4)))?.flatten())
    }

    fn on_lattice(&mut self, formula: &Formula, lattice: &Linear, effort: &Effort) -> Limited<Option<Bijunctive>> {
        let has_others = Cell::new(false);
        let case = |change: fn(&Set) -> Set| {
            let on_lattice = |term: &Term, set: &Set| {
                let is_own = term.as_linear().is_some_and(|linear| same_lattice(linear, lattice));
                has_others.set(has_others.get() || (!is_own && set.integer_count() > FEW_INTEGERS));
                is_own.then(|| change(set))
            };
            formula.with_ranges(&on_lattice, effort)
        };
        let (whole, fractional) = (case(Set::relaxed)?, case(Set::without_ranges)?);
        if has_others.get() {
            return Ok(None);
        }
        let (var, factor) = &lattice.terms()[0];
        let others = formula.variables().into_iter().filter(|other| other != var).collect_vec();
        let (may_be_whole, may_be_fractional) =
            (eliminate(&others, &whole, effort)?, eliminate(&others, &fractional, effort)?);
        let both_allowed = Formula::and([may_be_whole.clone(), may_be_fractional.clone()]);
        if !implies(&both_allowed, &whole.clone().iff(fractional.clone()), effort)? {
            return Ok(None);
        }
        let Verdict::Closed(mut clauses) = self.formula(&Formula::or([whole, fractional]), effort)? else {
            return Ok(None);
        };

        // The values of the term that one case allows and the other does not.
        let by_term = Linear::new([(Var::new(0), factor.recip())], -(&lattice.constant / factor));
        let only = |allowed: &Formula, barred: &Formula| -> Limited<Set> {
            let formula = Formula::and([allowed.clone(), !barred.clone()])
                .substituted([(*var, by_term.clone().into())], effort)?;
            let [values, _] = Region::of(&formula, [Var::new(0), Var::new(1)], effort)?.shadows();
            Ok(values)
        };
        let mut grids = Bijunctive::default();
        let added = push_lattice(
            &only(&may_be_whole, &may_be_fractional)?,
            &only(&may_be_fractional, &may_be_whole)?,
            &mut grids,
        );
        Ok(added.and_then(|()| instantiate(&grids, &[lattice.clone().into()], &mut clauses)).map(|()| clauses))
    }
}
