//! Unfolding a formula: variables are made up for what would be costly to compile in place.
//!
//! Each long monotone function of one variable gets a *hidden* variable, and so does each `floor`. The variables of a
//! large `exists` that has to hold become hidden variables too. Together with the definitions of its hidden variables,
//! the result has the formula's solutions.
//!
//! Certificates number the hidden variables in the order in which they are made here, so that order never changes.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::effort::{Effort, Limited, deeper};
use crate::logic::{Formula, Function, Kink, KinkShape, Linear, Part, Piecewise, Shape, Term, Var};
use crate::number::Rational;

/// An `exists` is quickly projected away unless it has more parts or integers than this, or more variables.
const LARGE_SIZE: usize = 200;
const MANY_VARIABLES: usize = 8;

/// What a hidden variable stands for.
#[derive(Clone, Debug)]
pub(crate) enum Hidden {
    /// A rising function of a linear term of one variable.
    Call(Arc<Function>, Linear),
    /// These round a term of one variable.
    Floor(Term),
    Ceil(Term),
    /// A value whose existence a constraint asks for.
    Witness,
}

impl Hidden {
    pub(crate) fn term(&self) -> Option<Term> {
        match self {
            Hidden::Call(function, argument) => Some(Term::call(function.clone(), argument.clone().into())),
            Hidden::Floor(argument) => Some(argument.clone().floor()),
            Hidden::Ceil(argument) => Some(argument.clone().ceil()),
            Hidden::Witness => None,
        }
    }
}

/// The hidden variables of one unfolding are numbered from here, far beyond those of any model.
pub(super) const FIRST_LOCAL: usize = 1 << 30;

/// The free variables of a term or a formula, as far as they matter here.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Support {
    None,
    One(Var),
    Several,
}

impl Support {
    fn with(self, other: Support) -> Support {
        match (self, other) {
            (Support::None, any) | (any, Support::None) => any,
            _ if self == other => self,
            _ => Support::Several,
        }
    }
}

/// Whether a formula may have something to unfold. `relations` tells the same of each relation.
pub(super) fn may_unfold(formula: &Formula, relations: &[bool]) -> bool {
    let (mut found, mut kinks) = (false, 0);
    formula.walk(|part| match part {
        Part::Term(term) => {
            for (kink, _) in term.kinks() {
                found |= matches!(kink.shape, KinkShape::Floor(_));
                kinks += kink.weight();
            }
        }
        Part::Formula(inner) => {
            found |= matches!(inner.shape(), Shape::Apply(relation, _) if relations[relation.index])
        }
    });
    let has_large_exists = || {
        formula.has(|shape| matches!(shape, Shape::Exists(..))) && formula.operands(true).iter().any(is_large_exists)
    };
    found || kinks >= Function::LONG || has_large_exists()
}

/// Whether an objective may have something to hide. Its long terms stay as they are, so it takes a call or a `floor`.
pub(super) fn may_unfold_objective(term: &Term, relations: &[bool]) -> bool {
    let mut found = false;
    Part::Term(term).walk(|part| {
        found |= match part {
            Part::Term(term) => term.kinks().iter().any(|(kink, _)| is_call_or_floor(&kink.shape)),
            Part::Formula(inner) => matches!(inner.shape(), Shape::Apply(relation, _) if relations[relation.index]),
        }
    });
    found
}

fn is_call_or_floor(shape: &KinkShape) -> bool {
    matches!(shape, KinkShape::Function(..) | KinkShape::Floor(_))
}

fn is_large_exists(formula: &Formula) -> bool {
    let Shape::Exists(_, body) = formula.shape() else { return false };
    let is_wide_range =
        |shape: &Shape| matches!(shape, Shape::Member(_, set) if set.integer_count() > LARGE_SIZE as u64);
    body.size() > LARGE_SIZE || body.variables().len() > MANY_VARIABLES || body.has(is_wide_range)
}

pub(super) struct Unfolder<'a> {
    /// By relation: whether it [may unfold](may_unfold). Those that may are written out.
    relations: &'a [bool],
    effort: &'a Effort,
    /// Whether a long term that is written out is tabulated. In an objective its shape is worth more.
    tabulates: bool,
    pub(super) hidden: Vec<Hidden>,
    calls: FxHashMap<(Arc<Function>, Linear), Var>,
    /// Each entry keeps its formula alive, and with it the address.
    formulas: FxHashMap<usize, (Formula, Formula)>,
    formula_supports: FxHashMap<usize, (Formula, Support)>,
    kinks: FxHashMap<Var, Term>,
    kink_supports: FxHashMap<Var, Support>,
}

impl<'a> Unfolder<'a> {
    /// The steps that rebuilding one node takes.
    const NODE_COST: usize = 25;

    pub(super) fn new(relations: &'a [bool], effort: &'a Effort) -> Self {
        let (hidden, calls, formulas, formula_supports, kinks, kink_supports) = Default::default();
        Unfolder { relations, effort, tabulates: true, hidden, calls, formulas, formula_supports, kinks, kink_supports }
    }

    pub(super) fn objective(&mut self, term: &Term) -> Limited<Term> {
        self.tabulates = false;
        self.term(term)
    }

    /// Unfolds a formula that has to hold.
    pub(super) fn asserted(&mut self, formula: &Formula) -> Limited<Formula> {
        let mut conjuncts = Vec::new();
        for conjunct in formula.operands(true) {
            let opened = match conjunct.shape() {
                Shape::Exists(vars, body) if may_unfold(&conjunct, self.relations) => {
                    let witnesses: Vec<_> = vars.iter().map(|var| (*var, self.hide(Hidden::Witness).into())).collect();
                    Some(body.substituted(witnesses, self.effort)?)
                }
                _ => self.written_out(&conjunct)?,
            };
            conjuncts.push(match opened {
                Some(body) => deeper(|| self.asserted(&body))?,
                None => self.formula(&conjunct)?,
            });
        }
        Ok(Formula::and(conjuncts))
    }

    /// The body of the relation that the formula applies, if that may unfold.
    fn written_out(&self, formula: &Formula) -> Limited<Option<Formula>> {
        match formula.shape() {
            Shape::Apply(relation, arguments) if self.relations[relation.index] => {
                let arguments = relation.arguments().into_iter().zip(arguments.iter().cloned());
                relation.body.substituted(arguments, self.effort).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn hide(&mut self, meaning: Hidden) -> Var {
        self.hidden.push(meaning);
        Var::new(FIRST_LOCAL + self.hidden.len() - 1)
    }

    fn formula(&mut self, formula: &Formula) -> Limited<Formula> {
        if let Some((_, known)) = self.formulas.get(&formula.address()) {
            return Ok(known.clone());
        }
        self.effort.spend(Self::NODE_COST)?;
        let unfolded = deeper(|| self.rebuild(formula))?;
        self.formulas.insert(formula.address(), (formula.clone(), unfolded.clone()));
        Ok(unfolded)
    }

    fn rebuild(&mut self, formula: &Formula) -> Limited<Formula> {
        if let Some(body) = self.written_out(formula)? {
            return self.formula(&body);
        }
        Ok(match formula.shape() {
            Shape::Constant(_) | Shape::Exists(..) => formula.clone(),
            Shape::Compare(term, op) => Formula::atom(self.term(term)?, *op),
            Shape::Member(term, set) => Formula::member(self.term(term)?, set.clone()),
            Shape::Not(inner) => !self.formula(inner)?,
            Shape::And(parts) | Shape::Or(parts) => {
                let parts: Vec<Formula> = parts.iter().map(|part| self.formula(part)).collect::<Limited<_>>()?;
                Formula::junction(matches!(formula.shape(), Shape::And(_)), parts)
            }
            Shape::Iff(left, right) => self.formula(left)?.iff(self.formula(right)?),
            Shape::Apply(relation, arguments) => Formula::apply(relation.clone(), self.terms(arguments)?),
        })
    }

    fn terms(&mut self, terms: &[Term]) -> Limited<Vec<Term>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> Limited<Term> {
        let mut rest = term.clone();
        let mut summands = Vec::new();
        for (var, share) in self.shares(term) {
            if let Some(named) = self.name_share(var, &share)? {
                rest = &rest - &share;
                summands.push(named);
                self.effort.spend(rest.width())?;
            }
        }
        for (kink, factor) in rest.kinks() {
            summands.push(self.kink(kink)?.scaled(factor));
        }
        summands.push(rest.linear.into());
        Ok(Term::sum(summands))
    }

    /// For each variable that has kinks of its own in a term: all that the term adds up of that variable alone.
    fn shares(&mut self, term: &Term) -> Vec<(Var, Term)> {
        let mut shares: IndexMap<Var, Vec<Term>> = IndexMap::new();
        for (kink, factor) in term.kinks() {
            if let (true, Support::One(var)) = (self.tabulates, self.kink_support(kink)) {
                let linear = || term.linear.coefficient(var).map(|slope| Linear::from(var).scaled(slope).into());
                shares
                    .entry(var)
                    .or_insert_with(|| linear().into_iter().collect())
                    .push(Term::multiple(kink.clone(), factor.clone()));
            }
        }
        shares.into_iter().map(|(var, summands)| (var, Term::sum(summands))).collect()
    }

    /// A hidden variable or its negation, if the share is a long monotone function that has no table yet.
    fn name_share(&mut self, var: Var, share: &Term) -> Limited<Option<Term>> {
        if let ([], [(kink, _)]) = (share.linear.terms(), share.kinks()) {
            let is_call = |shape: &KinkShape| matches!(shape, KinkShape::Function(..));
            if !matches!(kink.shape, KinkShape::If(..)) && Part::Term(share).has_kink(is_call) {
                return Ok(None);
            }
        }
        let Some(table) = Piecewise::of_long(share, var, self.effort)? else { return Ok(None) };
        let (function, sign) = Function::oriented("f".into(), table);
        Ok(function.is_rising.then(|| self.name_call(&function, var.into()).scaled(&sign)))
    }

    fn name_call(&mut self, function: &Arc<Function>, argument: Linear) -> Term {
        let key = (function.clone(), argument);
        if let Some(&known) = self.calls.get(&key) {
            return known.into();
        }
        let var = self.hide(Hidden::Call(key.0.clone(), key.1.clone()));
        self.calls.insert(key, var);
        var.into()
    }

    fn kink(&mut self, kink: &Arc<Kink>) -> Limited<Term> {
        if let Some(known) = self.kinks.get(&kink.id) {
            return Ok(known.clone());
        }
        self.effort.spend(Self::NODE_COST)?;
        let unfolded = deeper(|| match &kink.shape {
            // What is short or not monotone has no part that is worth a variable.
            _ if self.is_plain(kink) => Ok(None),
            KinkShape::Max(terms) => Ok(Some(Term::max(self.terms(terms)?))),
            KinkShape::If(test, a, b) => Ok(Some(Term::choose(self.formula(test)?, self.term(a)?, self.term(b)?))),
            KinkShape::Function(function, argument) => {
                let argument = self.term(argument)?;
                Ok(Some(self.call(function, argument)))
            }
            KinkShape::Floor(argument) => self.term(argument).map(|argument| Some(self.floor(argument))),
        })?;
        let unfolded = unfolded.unwrap_or_else(|| Term::from(kink.clone()));
        self.kinks.insert(kink.id, unfolded.clone());
        Ok(unfolded)
    }

    fn is_plain(&mut self, kink: &Arc<Kink>) -> bool {
        self.kink_support(kink) != Support::Several && !Part::Term(&Term::from(kink.clone())).has_kink(is_call_or_floor)
    }

    fn call(&mut self, function: &Arc<Function>, argument: Term) -> Term {
        match (argument.linear.terms(), argument.kinks()) {
            ([_], []) if function.is_rising => self.name_call(function, argument.linear),
            // A rising function of the greatest term is the greatest of its values, and likewise of the least.
            ([], [(kink, factor)]) if function.is_rising => {
                let KinkShape::Max(terms) = &kink.shape else { return Term::call(function.clone(), argument) };
                let shift = Term::from(argument.linear.constant.clone());
                let values =
                    terms.iter().map(|term| deeper(|| self.call(function, &term.scaled(factor) + &shift))).collect();
                if factor.is_positive() { Term::max(values) } else { Term::min(values) }
            }
            _ => Term::call(function.clone(), argument),
        }
    }

    fn floor(&mut self, argument: Term) -> Term {
        if !matches!(self.term_support(&argument), Support::One(_)) {
            return argument.floor();
        }
        // `ceil` is kept as minus the floor of the negated term.
        match argument.summands(true).width() {
            0 => Term::from(self.hide(Hidden::Ceil(-&argument))).scaled(&Rational::MINUS_ONE),
            _ => self.hide(Hidden::Floor(argument)).into(),
        }
    }

    fn term_support(&mut self, term: &Term) -> Support {
        let linear = term.linear.terms().iter().fold(Support::None, |all, (var, _)| all.with(Support::One(*var)));
        term.kinks().iter().fold(linear, |all, (kink, _)| all.with(self.kink_support(kink)))
    }

    fn terms_support<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Support {
        terms.into_iter().fold(Support::None, |all, term| all.with(self.term_support(term)))
    }

    fn kink_support(&mut self, kink: &Kink) -> Support {
        if let Some(known) = self.kink_supports.get(&kink.id) {
            return *known;
        }
        let support = deeper(|| match &kink.shape {
            KinkShape::Max(terms) => self.terms_support(terms),
            KinkShape::If(test, a, b) => self.formula_support(test).with(self.terms_support([a, b])),
            KinkShape::Function(_, argument) | KinkShape::Floor(argument) => self.term_support(argument),
        });
        self.kink_supports.insert(kink.id, support);
        support
    }

    fn formula_support(&mut self, formula: &Formula) -> Support {
        if let Some((_, known)) = self.formula_supports.get(&formula.address()) {
            return *known;
        }
        let support = deeper(|| match formula.shape() {
            Shape::Compare(term, _) | Shape::Member(term, _) => self.term_support(term),
            Shape::Apply(_, arguments) => self.terms_support(arguments),
            Shape::Exists(..) => Support::Several,
            _ => Part::Formula(formula)
                .formulas()
                .into_iter()
                .fold(Support::None, |all, part| all.with(self.formula_support(part))),
        });
        self.formula_supports.insert(formula.address(), (formula.clone(), support));
        support
    }
}
