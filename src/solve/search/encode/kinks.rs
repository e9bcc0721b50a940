//! Piecewise-linear terms: a variable for each kink, bounded only from the side that is needed.

use itertools::Itertools;

use super::Encoder;
use crate::bend::Grid;
use crate::effort::deeper;
use crate::logic::{Formula, Kink, KinkShape, Linear, Set, Term, Var};
use crate::model::{Hidden, Model};
use crate::number::Rational;

impl Encoder {
    /// Takes note of the hidden variables whose definitions are among these constraints. Their bends say it best.
    pub(super) fn note_calls(&mut self, model: &Model, constraints: &[usize]) {
        for (var, hidden) in model.hidden_variables() {
            if let Hidden::Call(function, argument) = hidden
                && model.definition(var).is_some_and(|index| constraints.binary_search(&index).is_ok())
            {
                self.calls.insert((function.clone(), argument.clone()), var);
            }
        }
    }

    /// The term with a variable for each kink. It is never less than the term, and can be equal.
    pub(super) fn linear(&mut self, term: &Term) -> Linear {
        if term.kinks().is_empty() {
            return term.linear.clone();
        }
        let kinks = term.kinks().iter().map(|(kink, a)| (self.kink(kink, a.is_positive()), a.clone())).collect_vec();
        Linear::new(term.linear.terms().iter().cloned().chain(kinks), term.linear.constant.clone())
    }

    /// The variable for a kink, which is at least the kink if `above`, and else at most.
    fn kink(&mut self, kink: &Kink, above: bool) -> Var {
        if let KinkShape::Function(function, argument) = &kink.shape
            && let Some(&var) = argument.as_linear().and_then(|own| self.calls.get(&(function.clone(), own.clone())))
        {
            return var;
        }
        let (var, mut is_defined) = self.kinks.get(&kink.id).copied().unwrap_or_else(|| (self.variable(), [false; 2]));
        if !std::mem::replace(&mut is_defined[usize::from(above)], true) {
            self.kinks.insert(kink.id, (var, is_defined));
            deeper(|| self.define_kink(var, &kink.shape, above));
        }
        var
    }

    fn define_kink(&mut self, var: Var, shape: &KinkShape, above: bool) {
        let excess = |term: &Term| if above { term - &var.into() } else { &Term::from(var) - term };
        match shape {
            KinkShape::Max(terms) if above => {
                for term in terms {
                    let linear = self.linear(&excess(term));
                    self.require(linear, false);
                }
            }
            KinkShape::Max(terms) => {
                let clause = terms.iter().map(|term| self.below(&excess(term), false)).collect_vec();
                self.add_clause(clause);
            }
            KinkShape::If(test, then, otherwise) => {
                for (truth, term) in [(true, then), (false, otherwise)] {
                    let clause = [self.implying((test, !truth)), self.below(&excess(term), false)];
                    self.add_clause(clause);
                }
                if let (Some(a), Some(b)) = (then.as_constant(), otherwise.as_constant()) {
                    let nearer = if above { a.min(b) } else { a.max(b) };
                    self.require(excess(&nearer.clone().into()).linear, false);
                }
            }
            KinkShape::Function(function, argument) => {
                for (interval, line) in function.table.pieces() {
                    let within = Formula::member(argument.clone(), Set::of([interval]).into());
                    let value = &argument.scaled(&line.slope) + &line.offset.into();
                    let clause = [self.implying((&within, false)), self.below(&excess(&value), false)];
                    self.add_clause(clause);
                }
            }
            KinkShape::Floor(argument) => {
                if !self.is_integer(var) {
                    self.note_integer(var);
                    self.problem.bends.grids.push(Grid::integers(var, None));
                }
                let limit = if above { argument - &Rational::ONE.into() } else { argument.clone() };
                let linear = self.linear(&excess(&limit));
                self.require(linear, above);
            }
        }
    }
}
