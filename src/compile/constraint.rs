//! Compiling the constraints of a model: over all of Q^k, or failing that within the domains of their variables.

use std::cell::Cell;
use std::sync::Arc;

use itertools::Itertools;

use super::pattern::Pattern;
use super::shapes::Matcher;
use super::{Compiler, Verdict, Witness};
use crate::bend::Bijunctive;
use crate::effort::{Effort, Limited, Stop, attempt};
use crate::logic::{Comparison, Formula, Interval, Linear, Set, Shape, Term, Var, substitute};
use crate::model::{Body, Model};
use crate::number::Rational;

/// What became of one constraint.
#[derive(Debug)]
pub(crate) enum Judgement {
    Closed,
    /// Its bends mean the same only together with the domains of its variables.
    ClosedInDomains,
    Refused(Witness),
    /// A lenient compiler has given up on it, or a hasty one has passed it over.
    Undecided,
}

fn judgement(
    verdict: &Verdict,
    in_domains: bool,
    name: impl Fn(Var) -> Var + Copy,
    clauses: &mut Bijunctive,
) -> Judgement {
    match verdict {
        Verdict::Closed(bends) => {
            clauses.push_renamed(bends, name);
            if in_domains { Judgement::ClosedInDomains } else { Judgement::Closed }
        }
        Verdict::Refused(Witness { variables, tuples }) => Judgement::Refused(Witness {
            variables: variables.iter().copied().map(name).collect(),
            tuples: tuples.clone(),
        }),
    }
}

impl Compiler {
    /// Adds the bends of a packed constraint if it is a domain or a relation known to be closed, or of a formula
    /// that the fast path takes.
    fn packed(&mut self, model: &Model, index: usize, clauses: &mut Bijunctive) -> bool {
        match model.constraints[index].body {
            Body::Clause(..) | Body::Definition(_) => false,
            Body::Domain(var, ref set) => {
                match self.sharing.as_mut().and_then(|sharing| sharing.set(set)) {
                    Some(members) => clauses.push_renamed(members, |_| Var::new(var as usize)),
                    None => clauses.push_set(Var::new(var as usize), set),
                }
                true
            }
            Body::Call(relation, start) => {
                let bends = match (self.relations.get(relation as usize), self.unfolded.get(&(relation as usize))) {
                    (_, Some(Some(bends))) => bends,
                    (Some(Some(Verdict::Closed(bends))), _) => {
                        self.sharing.as_mut().map_or(bends, |sharing| sharing.relation(relation as usize, bends))
                    }
                    _ => return false,
                };
                clauses
                    .push_renamed(bends, |argument| Var::new(model.call(relation, start)[argument.index()] as usize));
                true
            }
            Body::Formula(ref formula) => Matcher::compile(&self.relations, self.sharing.as_mut(), formula, clauses),
        }
    }

    /// Adds the bends of a constraint if that takes no work, and else leaves it undecided.
    pub(super) fn if_plain(&mut self, model: &Model, index: usize, clauses: &mut Bijunctive) -> Judgement {
        if self.packed(model, index, clauses) { Judgement::Closed } else { Judgement::Undecided }
    }

    /// Adds the bends of a constraint that is no packed bend, unless it is refused.
    pub(crate) fn constraint(
        &mut self,
        model: &Model,
        index: usize,
        clauses: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Judgement> {
        if self.packed(model, index, clauses) {
            return Ok(Judgement::Closed);
        }
        if let Body::Definition(var) = model.constraints[index].body {
            return self.definition(model, Var::new(var as usize), clauses, effort);
        }
        if model.is_rewritten(index)
            && let Some(judgement) = self.rewritten(model, index, clauses, effort)?
        {
            return Ok(judgement);
        }
        if !self.lenient {
            return self.unpacked(model, index, clauses, effort);
        }
        if self.looks_hard(model, index, effort)? {
            return Ok(Judgement::Undecided);
        }
        // Search will decide what is left over, so each hard constraint makes the next less worth the trouble.
        if self.budget == Self::LEAST_BUDGET && model.formula(index).variables().len() > 2 {
            return Ok(Judgement::Undecided);
        }
        let judgement = attempt(self.unpacked(model, index, clauses, effort))?.unwrap_or(Judgement::Undecided);
        if matches!(judgement, Judgement::Refused(_) | Judgement::Undecided) {
            self.budget = (self.budget / 4).max(Self::LEAST_BUDGET);
        }
        Ok(judgement)
    }

    /// Adds the bends of a constraint that has been rewritten, if each of its conjuncts is closed.
    fn rewritten(
        &mut self,
        model: &Model,
        index: usize,
        clauses: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Option<Judgement>> {
        let mut formula = model.formula(index);
        if let Shape::Apply(relation, arguments) = formula.shape() {
            if self.shared_relation(relation, effort)?.is_some() && self.packed(model, index, clauses) {
                return Ok(Some(Judgement::Closed));
            }
            formula =
                relation.body.substituted(relation.arguments().into_iter().zip(arguments.iter().cloned()), effort)?;
        }
        let (mut bends, mut judgement) = (Bijunctive::default(), Judgement::Closed);
        for conjunct in formula.operands(true) {
            match attempt(self.conjunct(model, &conjunct, &mut bends, effort))? {
                Some(Judgement::Closed) => {}
                Some(Judgement::ClosedInDomains) => judgement = Judgement::ClosedInDomains,
                _ => return Ok(None),
            }
        }
        clauses.append(bends);
        Ok(Some(judgement))
    }

    /// Whether a constraint has a resource, or has many variables and a conjunct that is not quickly seen to be closed.
    /// To settle those would often take longer than search does.
    fn looks_hard(&mut self, model: &Model, index: usize, effort: &Effort) -> Limited<bool> {
        const MANY_VARIABLES: usize = 24;
        if model.resources_in(index).iter().any(|resource| resource.usages.len() > 2) {
            return Ok(true);
        }
        let formula = model.formula(index);
        if formula.variables().len() < MANY_VARIABLES {
            return Ok(false);
        }
        let budget = std::mem::replace(&mut self.budget, Self::LEAST_BUDGET);
        let mut judgements = formula
            .operands(true)
            .into_iter()
            .map(|conjunct| attempt(self.within_domains(model, &conjunct, &mut Bijunctive::default(), effort)));
        let doubt = judgements.find(|own| !matches!(own, Ok(Some(Judgement::Closed | Judgement::ClosedInDomains))));
        self.budget = budget;
        Ok(doubt.transpose()?.is_some())
    }

    fn unpacked(
        &mut self,
        model: &Model,
        index: usize,
        clauses: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Judgement> {
        if let Body::Call(relation, _) = &model.constraints[index].body
            && !model.relations[*relation as usize].relation.rounds
            && let Verdict::Closed(_) = self.relation(&model.relations[*relation as usize].relation, effort)?
            && self.packed(model, index, clauses)
        {
            return Ok(Judgement::Closed);
        }
        self.by_pattern(model, &model.formula(index), clauses, effort)
    }

    /// As [`Self::within_domains`], but formulas that are alike are judged once.
    pub(super) fn by_pattern(
        &mut self,
        model: &Model,
        formula: &Formula,
        clauses: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Judgement> {
        let variables = formula.variables();
        let Some(pattern) = Pattern::of(model, formula, &variables) else {
            return self.within_domains(model, formula, clauses, effort);
        };
        let name = |local: Var| variables[local.index()];
        if let Some((verdict, in_domains)) = self.patterns.get(&pattern) {
            return Ok(judgement(verdict, *in_domains, name, clauses));
        }
        let locals = variables.iter().enumerate().map(|(local, var)| (*var, Var::new(local).into()));
        let (verdict, in_domains) =
            self.twice(&substitute(formula, locals), |var| pattern.domains[var.index()].clone(), effort)?;
        let judgement = judgement(&verdict, in_domains, name, clauses);
        if self.patterns.len() == Self::PATTERNS {
            self.patterns.clear();
        }
        self.patterns.insert(pattern, (verdict, in_domains));
        Ok(judgement)
    }

    /// Adds the bends that keep a variable from exceeding a term, unless that is refused.
    pub(crate) fn at_most_term(
        &mut self,
        model: &Model,
        var: Var,
        term: &Term,
        clauses: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Judgement> {
        self.within_domains(model, &Formula::compare(&var.into(), Comparison::Le, term), clauses, effort)
    }

    /// Adds the bends of a formula on the model's variables, unless it is refused.
    pub(crate) fn within_domains(
        &mut self,
        model: &Model,
        formula: &Formula,
        clauses: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Judgement> {
        let (verdict, in_domains) = self.twice(formula, |var| Some(model.domain(var)?.1.clone()), effort)?;
        Ok(judgement(&verdict, in_domains, |var| var, clauses))
    }

    /// Judges a formula as it stands, then within domains. Also tells whether those were needed.
    fn twice(
        &mut self,
        formula: &Formula,
        domain: impl Fn(Var) -> Option<Arc<Set>>,
        effort: &Effort,
    ) -> Limited<(Verdict, bool)> {
        if formula.rounds() {
            return Ok((self.with_tables(formula, &domain, effort)?, true));
        }
        let domains = formula.variables().into_iter().filter_map(|var| Some((var, domain(var)?))).collect_vec();
        let filled = self.without_needless_ranges(formula, &domains, effort)?;
        let (formula, relies_on_domains) = (filled.as_ref().unwrap_or(formula), filled.is_some());
        let verdict = self.formula(formula, effort)?;
        if !matches!(&verdict, Verdict::Refused(witness) if !lies_within(witness, &domains)) {
            return Ok((verdict, relies_on_domains));
        }
        // The members of a wide integer range are listed only if neither its ends nor a few of them settle the matter.
        if domains.iter().any(|(_, set)| set.integer_count() > 2) {
            let relaxed = domains.iter().map(|(var, set)| (*var, set.relaxed().into())).collect_vec();
            match attempt(self.formula(&confined(formula, &relaxed), effort))? {
                Some(Verdict::Refused(near)) => {
                    if let Some(witness) = attempt(self.witness_near(&near, formula, &domains, effort))?.flatten() {
                        return Ok((Verdict::Refused(witness), true));
                    }
                }
                Some(closed) => return Ok((closed, true)),
                None => {}
            }
        }
        if domains.iter().any(|(_, set)| set.is_endless()) {
            return Ok((self.in_windows(formula, &domain, endless_domain(), effort)?, true));
        }
        Ok((self.formula(&confined(formula, &domains), effort)?, true))
    }

    /// The formula with intervals for the integer ranges of terms that the domains make integers anyway, if it has any.
    fn without_needless_ranges(
        &self,
        formula: &Formula,
        domains: &[Domain],
        effort: &Effort,
    ) -> Limited<Option<Formula>> {
        let integral = domains.iter().filter(|(_, set)| set.is_integral()).map(|(var, _)| *var).collect_vec();
        if integral.is_empty() || !formula.has(|shape| matches!(shape, Shape::Member(..) | Shape::Apply(..))) {
            return Ok(None);
        }
        let is_whole = |linear: &Linear| {
            linear.constant.is_integer()
                && linear.terms().iter().all(|(var, factor)| factor.is_integer() && integral.binary_search(var).is_ok())
        };
        let changed = Cell::new(false);
        let fill = |term: &Term, set: &Set| {
            term.as_linear().is_some_and(is_whole).then(|| set.relaxed()).inspect(|_| changed.set(true))
        };
        let filled = formula.with_ranges(&fill, &self.allowance(formula, effort))?;
        // A variable that flattening has lost would be missing from a witness.
        Ok((changed.get() && filled.variables() == formula.variables()).then_some(filled))
    }

    /// A witness within the domains, among their members that are close to one that may not be.
    fn witness_near(
        &mut self,
        near: &Witness,
        formula: &Formula,
        domains: &[Domain],
        effort: &Effort,
    ) -> Limited<Option<Witness>> {
        if lies_within(near, domains) {
            return Ok(Some(near.clone()));
        }
        let (mut fixed, mut windows) = (Vec::new(), Vec::new());
        for (var, set) in domains {
            let column = near.column(*var);
            if column.iter().all_equal() && set.contains(&column[0].clone().into()) {
                fixed.push((*var, column[0].clone().into()));
                continue;
            }
            let around = column.into_iter().flat_map(|value| {
                (-2..=3).map(move |step| value.floor() + Rational::from(step)).chain([value.clone()])
            });
            windows.push((
                *var,
                Set::of(around.filter(|value| set.contains(&value.clone().into())).map(Interval::point)).into(),
            ));
        }
        Ok(match self.formula(&confined(&formula.substituted(fixed, effort)?, &windows), effort)? {
            Verdict::Refused(witness) => Some(witness.widened(&near.variables, |place| near.tuples[0][place].clone())),
            Verdict::Closed(_) => None,
        })
    }
}

fn endless_domain() -> Stop {
    Stop::Limit(
        "whether this is median-closed on the integers is decided only within ranges: give its variables domains with \
         both ends, or use `--search`"
            .into(),
    )
}

type Domain = (Var, Arc<Set>);

fn confined(formula: &Formula, domains: &[Domain]) -> Formula {
    Formula::and(
        [formula.clone()]
            .into_iter()
            .chain(domains.iter().map(|(var, set)| Formula::member((*var).into(), set.clone()))),
    )
}

fn lies_within(witness: &Witness, domains: &[Domain]) -> bool {
    domains.iter().all(|(var, set)| witness.column(*var).into_iter().all(|value| set.contains(&value.clone().into())))
}
