//! Objectives.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::logic::{Linear, Term, Var};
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
        let score = self.score();
        let mut summands: IndexMap<Var, SmallVec<[Term; 1]>, FxBuildHasher> = IndexMap::default();
        summands.reserve(score.width());
        for (var, factor) in score.linear.terms() {
            summands.entry(*var).or_default().push(Linear::from(*var).scaled(factor).into());
        }
        for (kink, factor) in score.kinks() {
            let part = Term::from(kink.clone()).scaled(factor);
            summands.entry(if let [var] = part.variables()[..] { var } else { kink.id }).or_default().push(part);
        }
        let sum =
            |mut terms: SmallVec<[Term; 1]>| if terms.len() == 1 { terms.swap_remove(0) } else { Term::sum(terms) };
        let mut parts: Vec<Term> = summands.into_values().map(sum).collect();
        if parts.is_empty() {
            parts.push(Term::default());
        }
        parts[0].linear.constant += &score.linear.constant;
        parts
    }
}
