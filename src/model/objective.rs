//! Objectives.

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::logic::{Linear, Sum, Term, Var};
use crate::number::Rational;
use crate::source::Span;

/// What a given bend of a derivation follows from.
///
/// Each part of each objective has a variable that stands for its value. Those follow the model's own, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    /// A constraint, together with the domains of its variables.
    Constraint(usize),
    /// The meaning of this part's variable.
    Part(usize),
    /// This part is at its best, as it is once its objective has been optimised.
    Best(usize),
    /// The inequality with this multiplier is tight, as it is once its objective has been optimised. Multipliers are
    /// counted through all objectives.
    Tight(usize),
    /// This objective is at its optimum.
    Optimum(usize),
    /// This objective beats its optimum, which is assumed in order to refute it.
    Better(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Objective {
    pub(crate) term: Term,
    pub(crate) maximise: bool,
    pub(crate) span: Span,
}

impl Objective {
    /// 1 to maximise and -1 to minimise: the factor that makes more better.
    pub(crate) fn sense(&self) -> Rational {
        if self.maximise { Rational::ONE } else { Rational::MINUS_ONE }
    }

    /// The term times its sense.
    pub(crate) fn score(&self) -> Term {
        self.term.scaled(&self.sense())
    }

    /// At least one term, whose sum is the score: one for each variable, and one for each kink of several variables.
    ///
    /// Certificates count parts in this order, so it is part of their format.
    pub(crate) fn parts(&self) -> Vec<Term> {
        let (term, sense) = (&self.term, self.sense());
        let mut places = FxHashMap::<Var, u32>::with_capacity_and_hasher(term.width(), FxBuildHasher);
        let mut sums: Vec<Sum> = Vec::with_capacity(term.width());
        let mut add = |key: Var, summand: Term| {
            let place = *places.entry(key).or_insert(sums.len() as u32) as usize;
            if place == sums.len() {
                sums.push(Sum::default());
            }
            sums[place].add(summand, false);
        };
        for (var, factor) in term.linear.terms() {
            add(*var, Linear::from(*var).scaled(&(factor * &sense)).into());
        }
        for (kink, factor) in term.kinks() {
            let summand = Term::multiple(kink.clone(), factor * &sense);
            add(if let [var] = summand.variables()[..] { var } else { kink.id }, summand);
        }
        let mut parts: Vec<Term> = sums.into_iter().map(Sum::finish).collect();
        if parts.is_empty() {
            parts.push(Term::default());
        }
        parts[0].linear.constant += &(&term.linear.constant * sense);
        parts
    }
}
