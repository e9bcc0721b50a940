//! Rebuilding a formula with terms for its variables, or without its relations and quantifiers.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Formula, Kink, KinkShape, Linear, Set, Shape, Term, Var, eliminate, game};
use crate::effort::{Effort, Limited, deeper};

/// Replaces free variables by terms.
pub(crate) fn substitute(formula: &Formula, terms: impl IntoIterator<Item = (Var, Term)>) -> Formula {
    Rewriter::new(terms, false, &Effort::default()).formula(formula).expect("nothing limits or cancels this effort")
}

/// An equivalent *flat* formula: one without quantifiers or applications of relations.
pub(crate) fn flatten(formula: &Formula, effort: &Effort) -> Limited<Formula> {
    if !formula.has(|shape| matches!(shape, Shape::Apply(..) | Shape::Exists(..))) {
        return Ok(formula.clone());
    }
    Rewriter::new([], true, effort).formula(formula)
}

/// A flat formula with a Boolean variable for each outermost quantifier, and what those stand for.
pub(super) fn abstracted(formula: &Formula, effort: &Effort) -> Limited<(Formula, Vec<(Var, Formula)>)> {
    let mut rewriter = Rewriter { proxies: Some(Vec::new()), ..Rewriter::new([], true, effort) };
    Ok((rewriter.formula(formula)?, rewriter.proxies.unwrap_or_default()))
}

impl Term {
    /// An equal term whose conditions are flat.
    pub(crate) fn flattened(&self, effort: &Effort) -> Limited<Term> {
        Rewriter::new([], true, effort).term(self)
    }

    /// Replaces free variables by terms.
    pub(crate) fn substituted(&self, terms: impl IntoIterator<Item = (Var, Term)>, effort: &Effort) -> Limited<Term> {
        Rewriter::new(terms, false, effort).term(self)
    }
}

impl Formula {
    /// A flat formula in which each set with integer ranges is what `change` makes of it, if anything.
    pub(crate) fn with_ranges(&self, change: &SetChange, effort: &Effort) -> Limited<Self> {
        Rewriter { sets: Some(change), ..Rewriter::new([], false, effort) }.formula(&flatten(self, effort)?)
    }

    /// A flat formula in which each `floor` is what `change` makes of its argument.
    pub(crate) fn with_floors(&self, change: &FloorChange, effort: &Effort) -> Limited<Self> {
        Rewriter { floors: Some(change), ..Rewriter::new([], false, effort) }.formula(&flatten(self, effort)?)
    }

    /// As [`substitute`], where the input decides how large the result grows.
    pub(crate) fn substituted(&self, terms: impl IntoIterator<Item = (Var, Term)>, effort: &Effort) -> Limited<Self> {
        Rewriter::new(terms, false, effort).formula(self)
    }
}

type SetChange<'a> = dyn Fn(&Term, &Set) -> Option<Set> + 'a;
type FloorChange<'a> = dyn Fn(Term) -> Limited<Term> + 'a;

struct Rewriter<'e> {
    floors: Option<&'e FloorChange<'e>>,
    sets: Option<&'e SetChange<'e>>,
    terms: FxHashMap<Var, Term>,
    flatten: bool,
    /// If they are collected: the quantifiers, which are then not eliminated.
    proxies: Option<Vec<(Var, Formula)>>,
    effort: &'e Effort,
    formulas: FxHashMap<usize, Formula>,
    kinks: FxHashMap<Var, Term>,
}

impl<'e> Rewriter<'e> {
    /// A new node takes about this many steps, in time and in memory.
    const NODE_COST: usize = 25;

    fn new(terms: impl IntoIterator<Item = (Var, Term)>, flatten: bool, effort: &'e Effort) -> Self {
        let (formulas, kinks) = Default::default();
        Rewriter {
            terms: terms.into_iter().collect(),
            flatten,
            proxies: None,
            sets: None,
            floors: None,
            effort,
            formulas,
            kinks,
        }
    }

    fn formula(&mut self, formula: &Formula) -> Limited<Formula> {
        if let Some(known) = self.formulas.get(&formula.address()) {
            return Ok(known.clone());
        }
        self.effort.spend(Self::NODE_COST)?;
        let rebuilt = deeper(|| self.rebuild(formula))?;
        if formula.is_shared() {
            self.formulas.insert(formula.address(), rebuilt.clone());
        }
        Ok(rebuilt)
    }

    fn rebuild(&mut self, formula: &Formula) -> Limited<Formula> {
        Ok(match formula.shape() {
            Shape::Constant(_) => formula.clone(),
            Shape::Compare(term, op) => Formula::atom(self.term(term)?, *op),
            Shape::Member(term, set) => {
                let changed = self.sets.filter(|_| set.integer_count() > 0).and_then(|change| change(term, set));
                Formula::member(self.term(term)?, changed.map_or_else(|| set.clone(), Arc::new))
            }
            Shape::Not(inner) => !self.formula(inner)?,
            Shape::And(parts) => Formula::and(self.formulas(parts)?),
            Shape::Or(parts) => Formula::or(self.formulas(parts)?),
            Shape::Iff(left, right) => self.formula(left)?.iff(self.formula(right)?),
            Shape::Apply(relation, arguments) if self.flatten => {
                let arguments = relation.arguments().into_iter().zip(self.all_terms(arguments)?);
                relation.flat(self.effort)?.substituted(arguments, self.effort)?
            }
            Shape::Apply(relation, arguments) => Formula::apply(relation.clone(), self.all_terms(arguments)?),
            Shape::Exists(vars, body) if self.flatten => self.unquantified(formula, vars, body)?,
            Shape::Exists(vars, body) => {
                let renamed: Vec<Var> = vars.iter().map(|_| Var::fresh()).collect();
                self.terms.extend(vars.iter().zip(&renamed).map(|(old, new)| (*old, (*new).into())));
                Formula::exists(renamed, self.formula(body)?)
            }
        })
    }

    fn unquantified(&mut self, formula: &Formula, vars: &[Var], body: &Formula) -> Limited<Formula> {
        if let Some(proxies) = &mut self.proxies {
            proxies.push((Var::fresh(), formula.clone()));
            return Ok(Formula::positive(proxies[proxies.len() - 1].0));
        }
        if body.has(|shape| matches!(shape, Shape::Exists(..))) && formula.variables().is_empty() {
            return game::decide(formula, self.effort).map(Formula::from);
        }
        eliminate(vars, &self.formula(body)?, self.effort)
    }

    fn formulas(&mut self, parts: &[Formula]) -> Limited<Vec<Formula>> {
        parts.iter().map(|part| self.formula(part)).collect()
    }

    fn all_terms(&mut self, terms: &[Term]) -> Limited<Vec<Term>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> Limited<Term> {
        let mut parts = vec![Term::from(term.linear.constant.clone())];
        for (var, factor) in term.linear.terms() {
            parts.push(match self.terms.get(var) {
                Some(replacement) => replacement.scaled(factor),
                None => Linear::from(*var).scaled(factor).into(),
            });
        }
        for (kink, factor) in term.kinks() {
            parts.push(self.kink(kink)?.scaled(factor));
        }
        let sum = Term::sum(parts);
        self.effort.spend(4 * sum.width() + sum.bits() / 8)?;
        Ok(sum)
    }

    fn kink(&mut self, kink: &Arc<Kink>) -> Limited<Term> {
        if let Some(known) = self.kinks.get(&kink.id) {
            return Ok(known.clone());
        }
        self.effort.spend(Self::NODE_COST)?;
        let rebuilt = deeper(|| match &kink.shape {
            KinkShape::Max(terms) => Ok(Term::max(self.all_terms(terms)?)),
            KinkShape::If(test, a, b) => Ok(Term::choose(self.formula(test)?, self.term(a)?, self.term(b)?)),
            KinkShape::Function(function, argument) => Ok(Term::call(function.clone(), self.term(argument)?)),
            KinkShape::Floor(argument) => match self.floors {
                Some(change) => change(self.term(argument)?),
                None => Ok(self.term(argument)?.floor()),
            },
        })?;
        self.kinks.insert(kink.id, rebuilt.clone());
        Ok(rebuilt)
    }
}
