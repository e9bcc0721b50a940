//! The decision procedure for linear arithmetic: clause learning over a theory of bounds.

use super::encode::Atom;
use super::{Encoder, Formula, Interval, Linear, Lit, Op, Simplex, Term, Theory, Var, flatten};
use crate::effort::{Effort, Limited};
use crate::limits;
use crate::number::{Bound, Rational, Value};

/// A theory whose atoms are an [`Encoder`]'s, and which has a point for the literals that it has accepted.
pub(crate) trait Arithmetic: Theory {
    /// Learns the atoms that are new since the last call.
    fn catch_up(&mut self, encoder: &Encoder);

    fn value(&self, var: Var) -> Value;

    /// Moves the point, within the accepted literals, to where `var` is greatest or least: at ω if it has no bound.
    fn extremise(&mut self, var: Var, up: bool, effort: &Effort) -> Limited<()>;

    /// The δ below which the point keeps what the theory knows beyond the encoder's atoms.
    fn delta_bound(&self) -> Option<Rational> {
        None
    }
}

/// Decides a growing conjunction of formulas.
pub(crate) struct SmtSolver<T = Simplex> {
    encoder: Encoder,
    theory: T,
}

/// Whether every point of `premise` satisfies `conclusion`.
pub(crate) fn implies(premise: &Formula, conclusion: &Formula, effort: &Effort) -> Limited<bool> {
    let mut solver = SmtSolver::new();
    solver.assert(&Formula::and([premise.clone(), !conclusion.clone()]), effort)?;
    Ok(!solver.check(&[], effort)?)
}

impl SmtSolver {
    pub(crate) fn new() -> Self {
        SmtSolver::over(Encoder::new(), Simplex::default())
    }
}

impl<T: Arithmetic> SmtSolver<T> {
    pub(crate) fn over(encoder: Encoder, theory: T) -> Self {
        SmtSolver { encoder, theory }
    }

    pub(crate) fn assert(&mut self, formula: &Formula, effort: &Effort) -> Limited<()> {
        self.encoder.assert(&flatten(formula, effort)?);
        Ok(())
    }

    /// A literal by which a formula can be assumed for one check.
    pub(crate) fn literal(&mut self, formula: &Formula, effort: &Effort) -> Limited<Lit> {
        Ok(self.encoder.literal(&flatten(formula, effort)?))
    }

    /// Whether the formulas and the assumptions have a common point.
    pub(crate) fn check(&mut self, assumptions: &[Lit], effort: &Effort) -> Limited<bool> {
        self.improve(None, assumptions, effort)
    }

    /// As [`Self::check`]; the point found makes a variable the greatest of its cube, or the least.
    pub(crate) fn improve(&mut self, goal: Option<(Var, bool)>, assumptions: &[Lit], effort: &Effort) -> Limited<bool> {
        for round in 0.. {
            if self.encoder.rounds && round > limits::BRANCHINGS {
                return Err(limits::endless_rounding());
            }
            self.encoder.sat.backtrack(&mut self.theory, 0);
            self.theory.catch_up(&self.encoder);
            if !self.encoder.sat.solve(&mut self.theory, assumptions, effort)? {
                return Ok(false);
            }
            // A cube is unbounded over the integers if it is so over the rationals and has an integer point.
            let is_cut_off = self.encoder.rounds && self.branch();
            if !is_cut_off {
                if let Some((var, up)) = goal {
                    self.theory.extremise(var, up, effort)?;
                }
                if !self.branch() {
                    break;
                }
            }
            effort.spend(200)?;
        }
        Ok(true)
    }

    /// The atoms whose variables are all `known`, as they stand at a point.
    pub(super) fn atoms_at(&self, known: impl Fn(Var) -> bool, point: &dyn Fn(Var) -> Value) -> Vec<(Lit, Formula)> {
        let atoms = self.encoder.atoms().iter().map(|atom| (atom, self.encoder.form(atom.form)));
        let fact = |(atom, form): (&Atom, &Linear)| {
            let truth = atom.bound.locate(&form.evaluate(point)).is_le();
            let excess = &Term::from(form.clone()) - &atom.bound.value.clone().into();
            (Lit::new(atom.var, truth), Formula::atom(excess, Op::below(atom.bound.is_strict())).signed(truth))
        };
        atoms.filter(|(_, form)| form.terms().iter().all(|(var, _)| known(*var))).map(fact).collect()
    }

    /// After a failed check: assumptions that cannot all hold.
    pub(crate) fn core(&self) -> &[Lit] {
        self.encoder.sat.core()
    }

    /// After a successful check: a coordinate of the point.
    pub(crate) fn value(&self, var: Var) -> Value {
        self.theory.value(var)
    }

    /// Cuts off the point wherever it breaks a promise about integers. Ranges are finite, so without `floor` this ends.
    fn branch(&mut self) -> bool {
        let mut branched = false;
        for i in 0..self.encoder.integralities.len() {
            let (promise, sat) = (&self.encoder.integralities[i], &self.encoder.sat);
            let (term, whole) = (promise.term.clone(), promise.whole);
            let value = term.evaluate(|var| self.value(var));
            if !sat.is_true(promise.inside) || !value.is_finite() || sat.is_true(whole) == value.is_integer() {
                continue;
            }
            let clause = if value.is_integer() {
                vec![whole, !self.encoder.within(&term, &Interval::point(value.real()))]
            } else {
                let below = self.encoder.at_most(&term, &Bound::at(value.floor()));
                let above = !self.encoder.at_most(&term, &Bound::upper(value.floor() + Rational::ONE, true));
                vec![!whole, below, above]
            };
            self.encoder.sat.add(clause);
            branched = true;
        }
        branched
    }

    /// After a successful check with a finite point: any smaller positive δ keeps the truth of every atom.
    fn delta_bound(&self) -> Option<Rational> {
        let forms: Vec<Value> = self.encoder.forms().map(|form| form.evaluate(|var| self.value(var))).collect();
        let atoms = self.encoder.atoms().iter().map(|atom| &forms[atom.form] - &atom.bound.value.clone().into());
        let integers = self.encoder.integralities.iter().flat_map(|promise| {
            let value = promise.term.evaluate(|var| self.value(var));
            [value.floor(), value.floor() + Rational::ONE].map(|integer| &value - &integer.into())
        });
        let bounds = atoms
            .chain(integers)
            .filter_map(|gap| if gap.sign().is_lt() { (-&gap).delta_bound() } else { gap.delta_bound() });
        bounds.chain(self.theory.delta_bound()).min()
    }

    /// After a successful check with a finite point: rational coordinates.
    pub(crate) fn point(&self, vars: &[Var]) -> Vec<Rational> {
        let values: Vec<Value> = vars.iter().map(|&var| self.value(var)).collect();
        let delta = Value::delta_below(if values.iter().all(Value::is_real) { None } else { self.delta_bound() });
        values.iter().map(|value| value.at(&delta)).collect()
    }
}
