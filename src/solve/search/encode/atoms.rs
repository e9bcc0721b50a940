//! Linear atoms. Those on one form share their Booleans, and those on integers are tightened.

use super::super::problem::{Boolean, Row, TRUE};
use super::{Definition, Encoder, Signed};
use crate::logic::{Linear, Op, Shape};
use crate::number::{Bound, Rational, Value};

fn is_bound_or_difference(form: &Linear) -> bool {
    match form.terms() {
        [(_, first), (_, second)] => *first == -second,
        terms => terms.len() == 1,
    }
}

impl Encoder {
    fn is_integer_form(&self, linear: &Linear) -> bool {
        linear.terms().iter().all(|(var, _)| self.is_integer(*var))
    }

    /// An equivalent of `linear <= 0` or `< 0`. On integers it has coprime factors, a whole constant, and is not strict.
    fn tightened(&self, linear: Linear, strict: bool) -> (Linear, bool) {
        if !self.is_integer_form(&linear) {
            return (linear, strict);
        }
        let mut linear = linear.scaled(&linear.integer_scale());
        linear.constant = -Bound::upper(-&linear.constant, strict).to_value().floor();
        (linear, false)
    }

    /// The literal that `linear <= 0` or `< 0` is, if it has no variable or just a flag.
    fn settled(&self, linear: &Linear, strict: bool) -> Option<Boolean> {
        let holds = |value: Rational| Op::below(strict).accepts(linear.evaluate(|_| Value::from(value.clone())).sign());
        let flag = match linear.terms() {
            [] => TRUE,
            [(var, _)] => self.flag(*var)?,
            _ => return None,
        };
        Some(match (holds(Rational::ZERO), holds(Rational::ONE)) {
            (true, true) => TRUE,
            (false, true) => flag,
            (true, false) => !flag,
            (false, false) => !TRUE,
        })
    }

    pub(super) fn add_row(&mut self, guard: Boolean, linear: Linear, strict: bool) {
        linear.terms().iter().for_each(|(var, _)| self.make_number(*var));
        let (linear, strict) = self.tightened(linear, strict);
        let row = Row { guard, linear, strict };
        match (guard == TRUE).then(|| row.bend()).flatten() {
            Some(bend) => self.problem.bends.push(bend),
            None => self.problem.rows.push(row),
        }
    }

    /// Makes `linear <= 0` or `< 0` hold.
    pub(super) fn require(&mut self, linear: Linear, strict: bool) {
        match self.settled(&linear, strict) {
            Some(boolean) => self.add_clause([boolean]),
            None => self.add_row(TRUE, linear, strict),
        }
    }

    /// A literal that implies `linear <= 0`, or `< 0`.
    pub(in super::super) fn atom(&mut self, linear: &Linear, strict: bool) -> Boolean {
        if let Some(boolean) = self.settled(linear, strict) {
            return boolean;
        }
        let (linear, strict) = self.tightened(linear.clone(), strict);
        // The atom is `form <= bound` or its negation, for a form whose first factor is positive.
        let (first, is_integer) = (&linear.terms()[0].1, self.is_integer_form(&linear));
        let truth = first.is_positive();
        let mut form = linear.scaled(&(if is_integer { first.abs() } else { Rational::ONE } / first));
        let limit = -std::mem::take(&mut form.constant);
        let bound = match is_integer && !truth {
            true => Bound::at(limit - Rational::ONE),
            false => Bound::upper(limit, strict == truth),
        };
        let mut known = self.atoms.remove(&form).unwrap_or_default();
        if !known.contains_key(&bound) {
            let boolean = self.boolean();
            if let Some((_, tighter)) = known.range(..&bound).next_back() {
                self.add_clause([!tighter.boolean, boolean]);
            }
            if let Some((_, looser)) = known.range(&bound..).next() {
                self.add_clause([!boolean, looser.boolean]);
            }
            known.insert(bound.clone(), Definition { boolean, is_defined: [false; 2] });
        }
        let (guard, is_new) = known.get_mut(&bound).expect("it has just been made").claim(truth);
        self.atoms.insert(form, known);
        if is_new {
            self.add_row(guard, linear, strict);
        }
        guard
    }

    /// Makes each atom on a bound or a difference mean its opposite when false, so that more of them propagate.
    ///
    /// The opposite of a weak atom on rationals is strict, and so is added only to a problem that has strict rows.
    pub(in super::super) fn add_opposites(&mut self) {
        let has_strict = self.problem.rows.iter().any(|row| row.strict);
        let mut atoms = std::mem::take(&mut self.atoms);
        let mut opposites = Vec::new();
        for (form, known) in &mut atoms {
            if !is_bound_or_difference(form) || !(has_strict || self.is_integer_form(form)) {
                continue;
            }
            for (bound, definition) in known {
                let excess = Linear::new(form.terms().iter().cloned(), -&bound.value);
                if let (guard, true) = definition.claim(true) {
                    opposites.push((guard, excess, bound.is_strict()));
                } else if let (guard, true) = definition.claim(false) {
                    opposites.push((guard, excess.scaled(&Rational::MINUS_ONE), !bound.is_strict()));
                }
            }
        }
        self.atoms = atoms;
        opposites.sort_unstable_by_key(|(guard, ..)| guard.var());
        for (guard, linear, strict) in opposites {
            self.add_row(guard, linear, strict);
        }
    }

    /// Adds a disjunction of two atoms on one pair of variables that exclude each other, as a single Boolean.
    /// Returns false for any other disjunction.
    pub(super) fn add_order(&mut self, first: Signed, second: Signed) -> bool {
        let weak = |(formula, truth): Signed| match formula.shape() {
            Shape::Compare(term, Op::Le) if truth => term.as_linear().cloned(),
            Shape::Compare(term, Op::Lt) if !truth => (-term).as_linear().cloned(),
            _ => None,
        };
        let (Some(first), Some(second)) = (weak(first), weak(second)) else { return false };
        let sum = first.plus(&Rational::ONE, &second);
        let is_order = first.terms().len() == 2 && sum.terms().is_empty() && sum.constant.is_positive();
        if is_order {
            self.separations.note(&first, &second);
            self.add_either(first, second);
        }
        is_order
    }

    /// Adds `first <= 0 or second <= 0`, with one Boolean to choose between them.
    pub(super) fn add_either(&mut self, first: Linear, second: Linear) {
        if first.terms().len() < 2 || second.terms().len() < 2 {
            let clause = [self.atom(&first, false), self.atom(&second, false)];
            self.add_clause(clause);
        } else if !self.orders.contains(&(second.clone(), first.clone()))
            && self.orders.insert((first.clone(), second.clone()))
        {
            let order = self.boolean();
            self.add_row(order, first, false);
            self.add_row(!order, second, false);
        }
    }
}
