//! The truth of a formula at a point. The point may have δ and ω parts.

use rustc_hash::FxHashMap;

use super::{Formula, Kink, KinkShape, Relation, Shape, Term, Var, flatten};
use crate::effort::{Effort, Limited, deeper};
use crate::number::Value;

/// Evaluates formulas and terms at one point.
pub(crate) struct Evaluator<'a> {
    point: &'a dyn Fn(Var) -> Value,
    effort: &'a Effort,
    /// Each entry keeps its formula alive, and with it the address.
    truths: FxHashMap<usize, (bool, Formula)>,
    kinks: FxHashMap<Var, Value>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(point: &'a dyn Fn(Var) -> Value, effort: &'a Effort) -> Self {
        Evaluator { point, effort, truths: FxHashMap::default(), kinks: FxHashMap::default() }
    }

    pub(crate) fn holds(&mut self, formula: &Formula) -> Limited<bool> {
        if !formula.is_shared() {
            return self.evaluate(formula);
        }
        if let Some((truth, _)) = self.truths.get(&formula.address()) {
            return Ok(*truth);
        }
        let truth = self.evaluate(formula)?;
        self.truths.insert(formula.address(), (truth, formula.clone()));
        Ok(truth)
    }

    fn evaluate(&mut self, formula: &Formula) -> Limited<bool> {
        self.effort.spend(2)?;
        match formula.shape() {
            Shape::Constant(truth) => Ok(*truth),
            Shape::Compare(term, op) => Ok(op.accepts(self.value(term)?.sign())),
            Shape::Member(term, set) => Ok(set.contains(&self.value(term)?)),
            Shape::Not(inner) => deeper(|| Ok(!self.holds(inner)?)),
            Shape::And(parts) => deeper(|| Ok(self.find(parts, false)?.is_none())),
            Shape::Or(parts) => deeper(|| Ok(self.find(parts, true)?.is_some())),
            Shape::Iff(left, right) => deeper(|| Ok(self.holds(left)? == self.holds(right)?)),
            Shape::Apply(relation, arguments) => {
                let tuple: Vec<Value> = arguments.iter().map(|term| self.value(term)).collect::<Limited<_>>()?;
                relation.contains(&|var| tuple[var.index()].clone(), self.effort)
            }
            Shape::Exists(..) => self.holds(&flatten(formula, self.effort)?),
        }
    }

    /// The first of `parts` that has the given truth.
    pub(crate) fn find<'f>(&mut self, parts: &'f [Formula], truth: bool) -> Limited<Option<&'f Formula>> {
        for part in parts {
            if self.holds(part)? == truth {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    pub(crate) fn value(&mut self, term: &Term) -> Limited<Value> {
        if let Some(var) = term.as_var() {
            return Ok((self.point)(var));
        }
        let mut sum = term.linear.evaluate(self.point);
        for (kink, factor) in term.kinks() {
            sum = &sum + &(&self.kink(kink)? * factor);
        }
        Ok(sum)
    }

    pub(super) fn kink(&mut self, kink: &Kink) -> Limited<Value> {
        if let Some(value) = self.kinks.get(&kink.id) {
            return Ok(value.clone());
        }
        let value = deeper(|| match &kink.shape {
            KinkShape::Max(terms) => {
                terms[1..].iter().try_fold(self.value(&terms[0])?, |most, term| Ok(most.max(self.value(term)?)))
            }
            KinkShape::If(test, a, b) => self.holds(test).and_then(|truth| self.value(if truth { a } else { b })),
            KinkShape::Function(function, argument) => Ok(function.table.value(&self.value(argument)?)),
            KinkShape::Floor(argument) => Ok(self.value(argument)?.rounded_down()),
        })?;
        self.kinks.insert(kink.id, value.clone());
        Ok(value)
    }
}

impl Relation {
    pub(crate) fn contains(&self, tuple: &dyn Fn(Var) -> Value, effort: &Effort) -> Limited<bool> {
        Evaluator::new(tuple, effort).evaluate(self.flat(effort)?)
    }
}
