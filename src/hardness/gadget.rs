//! From a witness to positive 1-in-3-SAT, which is NP-complete.
//!
//! Three switches choose among the witness's tuples, by bends alone. With one switch on, the variables are that tuple,
//! which is in the relation; with none, they are the median, which is not.

use itertools::{Itertools, iproduct};

use crate::compile::Witness;
use crate::effort::{Effort, Limited, Stop};
use crate::logic::{Comparison, Formula, Interval, Set, SmtSolver, Term, Var};
use crate::number::Rational;

/// `exists hidden: R(arguments) and conjuncts`, a relation on the switches.
pub(crate) struct Gadget {
    pub(crate) switches: [Var; 3],
    /// One for each variable of the relation on which the tuples differ, with its place among them all.
    pub(crate) hidden: Vec<(usize, Var)>,
    /// A hidden variable, or the value that all tuples share.
    pub(crate) arguments: Vec<Term>,
    /// Each is a conjunction of bends. They come in lines, as they are best read.
    pub(crate) conjuncts: Vec<Vec<Formula>>,
}

fn one_of(var: Var, values: impl IntoIterator<Item = Rational>) -> Formula {
    Formula::member(var.into(), Set::of(values.into_iter().map(Interval::point)).into())
}

impl Gadget {
    /// The gadget for a formula on the witness's variables. All eight rows of its table have been checked.
    pub(crate) fn new(formula: &Formula, witness: &Witness, effort: &Effort) -> Limited<Gadget> {
        let (switches, one) = ([(); 3].map(|()| Var::fresh()), Term::from(Rational::ONE));
        let at_most_one =
            |[a, b]: [&Var; 2]| Formula::compare(&(&Term::from(*a) + &Term::from(*b)), Comparison::Le, &one);
        let binary = switches.map(|switch| one_of(switch, [Rational::ZERO, Rational::ONE])).into();
        let conjuncts = vec![binary, switches.iter().array_combinations().map(at_most_one).collect()];
        let mut gadget = Gadget { switches, hidden: Vec::new(), arguments: Vec::new(), conjuncts };
        for (place, median) in witness.median().into_iter().enumerate() {
            let column = witness.tuples.each_ref().map(|tuple| tuple[place].clone());
            if column.iter().all_equal() {
                gadget.arguments.push(median.into());
                continue;
            }
            let var = Var::fresh();
            let ties = switches.iter().zip(&column).filter(|(_, value)| **value != median).map(|(switch, value)| {
                let side = if *value > median { Comparison::Gt } else { Comparison::Lt };
                Formula::positive(*switch).iff(Formula::bound(var, side, &median))
            });
            gadget.conjuncts.push([one_of(var, column.clone())].into_iter().chain(ties).collect());
            gadget.hidden.push((place, var));
            gadget.arguments.push(var.into());
        }
        let arguments = witness.variables.iter().copied().zip(gadget.arguments.clone());
        let applied = formula.substituted(arguments, effort)?;
        gadget.check(&applied, effort)?;
        Ok(gadget)
    }

    fn check(&self, applied: &Formula, effort: &Effort) -> Limited<()> {
        let mut solver = SmtSolver::new();
        solver.assert(&Formula::and(self.conjuncts.concat().into_iter().chain([applied.clone()])), effort)?;
        for (a, b, c) in iproduct!(0..2, 0..2, 0..2) {
            let set = self
                .switches
                .iter()
                .zip([a, b, c])
                .map(|(switch, value)| Formula::bound(*switch, Comparison::Eq, &value.into()));
            let row = solver.literal(&Formula::and(set), effort)?;
            if solver.check(&[row], effort)? != (a + b + c == 1) {
                return Err(Stop::Internal(format!("the gadget is wrong in the row ({a}, {b}, {c})")));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::formula;

    #[test]
    fn tuples_that_are_no_witness_fail_the_check() {
        let witness = |rows: [[i64; 2]; 3]| Witness {
            variables: vec![Var::new(0), Var::new(1)],
            tuples: rows.map(|row| row.map(Rational::from).into()),
        };
        let gadget = |rows| Gadget::new(&formula("x != y"), &witness(rows), &Effort::default());
        assert!(gadget([[0, 1], [1, 0], [2, 3]]).is_ok());
        assert!(gadget([[0, 2], [1, 0], [2, 3]]).is_err(), "the median is in the relation");
        assert!(gadget([[0, 1], [1, 0], [2, 2]]).is_err(), "a tuple is not");
    }
}
