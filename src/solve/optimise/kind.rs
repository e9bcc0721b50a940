//! Which methods suit an objective, and what can be promised of it before solving.

use rustc_hash::FxHashSet;

use super::Goal;
use crate::bend::Bijunctive;
use crate::compile::{Compiler, Judgement};
use crate::effort::{Effort, Limited, attempt, deeper};
use crate::logic::{KinkShape, Part, Term, Var};
use crate::model::Model;
use crate::number::Rational;
use crate::solve::convex::{ConvexSum, branches, is_convex_as_written};

#[derive(Clone, Copy)]
pub(super) enum Method {
    Parts,
    Levels,
    Simplex,
}

impl Method {
    /// All methods, the likeliest first. Testing whether many parts can be at their best at once is slow where they cannot.
    pub(super) fn in_order(goal: &Goal, clauses: &Bijunctive) -> [Method; 3] {
        let is_simple = goal.parts.len() == 1 || is_aligned(&goal.parts, clauses);
        if is_simple && !goal.parts.iter().any(ties_variables) {
            [Method::Parts, Method::Simplex, Method::Levels]
        } else if clauses.is_linear() {
            [Method::Simplex, Method::Levels, Method::Parts]
        } else {
            [Method::Levels, Method::Simplex, Method::Parts]
        }
    }
}

/// Whether a term adds up two variables anywhere. With a third for its value, it is then seldom median-closed.
pub(super) fn ties_variables(term: &Term) -> bool {
    let mut ties = false;
    Part::Term(term).walk(|part| ties |= matches!(part, Part::Term(term) if term.linear.terms().len() > 1));
    ties
}

/// Whether all parts want all variables to move the same way, and no bend trades one variable against another. The
/// solutions then have a best corner.
fn is_aligned(parts: &[Term], clauses: &Bijunctive) -> bool {
    let mut slopes = Slopes::default();
    for part in parts {
        slopes.collect(part, true);
    }
    let ends = clauses.bends.iter().filter(|bend| bend.is_binary()).map(|bend| (bend.source, bend.target));
    let mut ends = ends.chain(clauses.stairs.iter().map(|stairs| (stairs.source, stairs.target)));
    !(slopes.rises && slopes.falls) && ends.all(|(source, target)| source.is_positive() == target.is_positive())
}

/// Which ways terms may move as a variable rises.
#[derive(Default)]
struct Slopes {
    rises: bool,
    falls: bool,
    /// Each kink with the sign under which it has been met.
    seen: FxHashSet<(Var, bool)>,
}

impl Slopes {
    fn collect(&mut self, term: &Term, positive: bool) {
        let is_rising = |factor: &Rational| factor.is_positive() == positive;
        for (_, factor) in term.linear.terms() {
            *(if is_rising(factor) { &mut self.rises } else { &mut self.falls }) = true;
        }
        for (kink, factor) in term.kinks() {
            if (self.rises && self.falls) || !self.seen.insert((kink.id, is_rising(factor))) {
                continue;
            }
            match &kink.shape {
                KinkShape::Max(arguments) => {
                    deeper(|| arguments.iter().for_each(|argument| self.collect(argument, is_rising(factor))));
                }
                _ => (self.rises, self.falls) = (true, true),
            }
        }
    }
}

/// Whether "a variable is at most this score" is seen to be median-closed.
fn is_closed(model: &Model, compiler: &mut Compiler, score: &Term, effort: &Effort) -> Limited<bool> {
    let judgement =
        compiler.at_most_term(model, Var::new(model.variables()), score, &mut Bijunctive::default(), effort);
    Ok(matches!(attempt(judgement)?, Some(Judgement::Closed | Judgement::ClosedInDomains)))
}

/// Terms whose greatest is `cost`, if every bound on each of them is seen to be median-closed. Any set on a line is,
/// and so is any convex polygon.
pub(super) fn level_terms(
    model: &Model,
    compiler: &mut Compiler,
    cost: &Term,
    effort: &Effort,
) -> Limited<Option<Vec<Term>>> {
    // The sum of many kinks has too many branches. If it has more than two variables, so have some of those.
    let is_sum = |term: &Term| term.kinks().len() > 2 || term.linear.terms().len() > 2;
    let is_whole = |term: &Term| is_sum(term) || (term.kinks().len() > 1 && term.variables().len() <= 2);
    let Some(terms) = branches(cost, is_whole, effort)? else { return Ok(None) };
    for term in &terms {
        let is_level = match term.variables().len() {
            0 | 1 => true,
            2 if is_convex_as_written(term) => true,
            _ => !is_sum(term) && !term.kinks().is_empty() && is_closed(model, compiler, &-term, effort)?,
        };
        if !is_level {
            return Ok(None);
        }
    }
    Ok(Some(terms))
}

/// How an objective is optimised, as far as that is known before solving.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ObjectiveKind {
    /// Every bound on it is median-closed. It needs no search on any median-closed model.
    Level,
    /// A sum whose parts are all at their best at one end of the solutions. It needs no search.
    Aligned,
    /// A convex sum over linear constraints, which is the dual of a flow. It needs no search.
    Convex,
    /// A sum that needs no search if its parts can all be at their best at once, or if an optimum of the model's linear
    /// constraints alone satisfies the others. Only solving tells.
    Conditional,
    /// No method without search is known for it.
    Search,
}

impl ObjectiveKind {
    /// The kind of each objective of a model with these bends.
    pub(crate) fn of_each(
        model: &Model,
        compiler: &mut Compiler,
        clauses: &Bijunctive,
        effort: &Effort,
    ) -> Limited<Vec<ObjectiveKind>> {
        // An objective meets the optima of those before it, which have to be as the constraints are.
        let (mut is_linear, mut has_corner, mut kinds) = (clauses.is_linear(), true, Vec::new());
        for objective in &model.objectives {
            let (parts, cost) = (objective.parts(), -&objective.score());
            let is_flow = ConvexSum::of_parts(model, &parts, effort)?.is_some();
            let mut are_closed = !parts.iter().any(ties_variables);
            for part in &parts {
                are_closed = are_closed && (part.kinks().is_empty() || is_closed(model, compiler, part, effort)?);
            }
            has_corner &= are_closed && is_aligned(&parts, clauses);
            kinds.push(if (are_closed && parts.len() <= 2) || level_terms(model, compiler, &cost, effort)?.is_some() {
                ObjectiveKind::Level
            } else if has_corner {
                ObjectiveKind::Aligned
            } else if is_flow && is_linear {
                ObjectiveKind::Convex
            } else if is_flow || are_closed {
                ObjectiveKind::Conditional
            } else {
                ObjectiveKind::Search
            });
            is_linear &= is_flow || is_convex_as_written(&cost);
        }
        Ok(kinds)
    }
}
