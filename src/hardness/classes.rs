//! What else holds of a relation that is not median-closed.

use itertools::Itertools;

use crate::compile::{Compiler, Verdict};
use crate::effort::{Effort, Limited, attempt};
use crate::limits;
use crate::logic::{Formula, Shape, Term, Var, implies};
use crate::number::Rational;

/// More disjuncts than this are not compiled one by one.
const MOST_DISJUNCTS: usize = 1000;

/// Each is `None` if deciding it took more than [`limits::ADVICE`] steps.
pub(crate) struct Classes {
    pub(crate) convex: Option<bool>,
    pub(crate) min_closed: Option<bool>,
    pub(crate) max_closed: Option<bool>,
}

/// Whether an operation, applied to two tuples coordinate by coordinate, stays in the relation.
fn is_closed(formula: &Formula, operation: fn(Vec<Term>) -> Term, effort: &Effort) -> Limited<bool> {
    let variables = formula.variables();
    effort.spend(variables.len().saturating_pow(2))?;
    let rows = [(); 2].map(|()| variables.iter().map(|_| Term::from(Var::fresh())).collect_vec());
    let at = |tuple: Vec<Term>| formula.substituted(variables.iter().copied().zip(tuple), effort);
    let combined = rows[0].iter().zip(&rows[1]).map(|(a, b)| operation(vec![a.clone(), b.clone()])).collect();
    implies(&Formula::and([at(rows[0].clone())?, at(rows[1].clone())?]), &at(combined)?, effort)
}

impl Classes {
    pub(crate) fn of(formula: &Formula, effort: &Effort) -> Limited<Classes> {
        let test = |operation| attempt(is_closed(formula, operation, &effort.limited("advice", limits::ADVICE)));
        // A semilinear set that holds its midpoints is convex.
        let midpoint = |pair: Vec<Term>| Term::sum(pair).scaled(&Rational::new(1, 2));
        Ok(Classes { convex: test(midpoint)?, min_closed: test(Term::min)?, max_closed: test(Term::max)? })
    }
}

/// The disjuncts of a formula that are median-closed by themselves, and how many it has in all.
pub(crate) fn tractable_disjuncts(
    formula: &Formula,
    compiler: &mut Compiler,
    effort: &Effort,
) -> Limited<(Vec<Formula>, usize)> {
    let mut formula = formula.clone();
    while let Shape::Apply(relation, arguments) = formula.shape() {
        formula = relation.body.substituted(relation.arguments().into_iter().zip(arguments.iter().cloned()), effort)?;
    }
    let disjuncts = formula.operands(false).into_iter().flat_map(|disjunct| disjunct.sides()).collect_vec();
    let mut closed = Vec::new();
    if !(2..=MOST_DISJUNCTS).contains(&disjuncts.len()) {
        return Ok((closed, disjuncts.len()));
    }
    for disjunct in &disjuncts {
        if let Some(Verdict::Closed(_)) = attempt(compiler.formula(disjunct, effort))? {
            closed.push(disjunct.clone());
        }
    }
    Ok((closed, disjuncts.len()))
}
