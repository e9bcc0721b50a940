//! Compiling the constraints of a model: over all of Q^k, or failing that within the domains of their variables.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::{Compiler, Verdict, Witness};
use crate::bend::{Bend, Bijunctive, Extent};
use crate::effort::{Effort, Limited, attempt};
use crate::error::{Fallible, Problem};
use crate::logic::{Formula, Set, Var};
use crate::model::{Body, Inequality, Model};

/// What became of one constraint.
#[derive(Debug)]
pub(crate) enum Judgement {
    Closed,
    /// Its bends mean the same only together with the domains of its variables.
    ClosedInDomains,
    Refused(Witness),
    /// A lenient compiler has given up on it.
    Undecided,
}

/// A packed constraint on variables numbered from zero, and their domains.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Pattern {
    clause: Vec<Inequality>,
    call: Option<(u32, Vec<u32>)>,
    domains: Vec<Option<Arc<Set>>>,
}

/// The instances of one statement that are not median-closed.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub(crate) constraints: Vec<usize>,
    /// For the first of them.
    pub(crate) witness: Witness,
}

/// Which bends came from which constraint.
#[derive(Debug, Default)]
pub(crate) struct Program {
    /// By constraint: where its bends end.
    ends: Vec<Extent>,
    /// The constraints that are closed only within their domains, ascending.
    pub(crate) in_domains: Vec<usize>,
    /// By site.
    refusals: IndexMap<u32, Refusal>,
    /// The constraints that have no bends, since they are refused or undecided; ascending.
    pub(crate) hard: Vec<usize>,
}

impl Program {
    /// How many constraints have been compiled.
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Where the bends of the constraints before this one end.
    pub(crate) fn start(&self, constraint: usize) -> Extent {
        constraint.checked_sub(1).map_or(Extent::default(), |before| self.ends[before])
    }

    pub(crate) fn bends(&self, form: &Bijunctive, constraint: usize) -> Bijunctive {
        form.between(self.start(constraint), self.ends[constraint])
    }

    pub(crate) fn ends(&self) -> &[Extent] {
        &self.ends
    }

    pub(crate) fn needs_domains(&self, constraint: usize) -> bool {
        self.in_domains.binary_search(&constraint).is_ok()
    }

    pub(crate) fn refusals(&self) -> impl ExactSizeIterator<Item = &Refusal> {
        self.refusals.values()
    }

    pub(crate) fn is_tractable(&self) -> bool {
        self.hard.is_empty()
    }

    /// Forgets the constraints from this one on.
    pub(crate) fn truncate(&mut self, length: usize) {
        self.ends.truncate(length);
        self.in_domains.truncate(self.in_domains.partition_point(|&constraint| constraint < length));
        self.hard.truncate(self.hard.partition_point(|&constraint| constraint < length));
        self.refusals.retain(|_, refusal| refusal.constraints[0] < length);
    }

    /// Compiles the next constraints of the model, up to `end`, and returns their bends.
    pub(crate) fn compile(
        &mut self,
        model: &Model,
        end: usize,
        compiler: &mut Compiler,
        effort: &Effort,
    ) -> Fallible<Bijunctive> {
        let (base, mut form) = (self.start(self.len()), Bijunctive::default());
        form.bends.reserve(end - self.len());
        for index in self.len()..end {
            let judgement = compiler.constraint(model, index, &mut form, effort);
            self.note(model, judgement.map_err(|stop| Problem::from(stop).at(model.place(model.site_of(index).span)))?);
            let Extent { bends, grids } = form.extent();
            self.ends.push(Extent { bends: base.bends + bends, grids: base.grids + grids });
        }
        Ok(form)
    }

    /// Takes note of the judgement on the next constraint.
    fn note(&mut self, model: &Model, judgement: Judgement) {
        let index = self.len();
        match judgement {
            Judgement::Closed => {}
            Judgement::ClosedInDomains => self.in_domains.push(index),
            Judgement::Undecided => self.hard.push(index),
            Judgement::Refused(witness) => {
                self.hard.push(index);
                let entry = self.refusals.entry(model.constraints[index].site);
                entry.or_insert_with(|| Refusal { constraints: Vec::new(), witness }).constraints.push(index);
            }
        }
    }
}

impl Pattern {
    /// The pattern of a packed constraint, and the model's variables for its own.
    fn of(model: &Model, body: &Body) -> Option<(Pattern, Vec<u32>)> {
        let (clause, call) = match *body {
            Body::Clause(start, length) => (model.clause(start, length), None),
            Body::Call(relation, start) => (&[][..], Some((relation, model.call(relation, start)))),
            _ => return None,
        };
        let in_clause = clause.iter().flat_map(|literal| literal.terms()).map(|(var, _)| var.index() as u32);
        let variables = in_clause.chain(call.iter().flat_map(|call| call.1).copied()).sorted().dedup().collect_vec();
        let local = |var: u32| variables.binary_search(&var).unwrap_or(0) as u32;
        let pattern = Pattern {
            clause: clause
                .iter()
                .map(|literal| Inequality { variables: literal.variables.map(local), ..*literal })
                .collect(),
            call: call.map(|(relation, arguments)| (relation, arguments.iter().copied().map(local).collect())),
            domains: variables.iter().map(|&var| Some(model.domain(Var::new(var as usize))?.1.clone())).collect(),
        };
        Some((pattern, variables))
    }

    fn formula(&self, model: &Model) -> Formula {
        let Some((relation, arguments)) = &self.call else {
            return Formula::or(self.clause.iter().map(Inequality::formula));
        };
        let arguments = arguments.iter().map(|&var| Var::new(var as usize).into()).collect();
        Formula::apply(model.relations[*relation as usize].relation.clone(), arguments)
    }
}

fn judgement(
    verdict: &Verdict,
    in_domains: bool,
    name: impl Fn(Var) -> Var + Copy,
    form: &mut Bijunctive,
) -> Judgement {
    match verdict {
        Verdict::Closed(bends) => {
            form.push_renamed(bends, name);
            if in_domains { Judgement::ClosedInDomains } else { Judgement::Closed }
        }
        Verdict::Refused(Witness { variables, tuples }) => Judgement::Refused(Witness {
            variables: variables.iter().copied().map(name).collect(),
            tuples: tuples.clone(),
        }),
    }
}

impl Compiler {
    /// Adds the bends of a packed constraint if it is a bend, a domain or a relation known to be closed.
    fn packed(&self, model: &Model, index: usize, form: &mut Bijunctive) -> bool {
        match model.constraints[index].body {
            Body::Clause(start, length) => {
                let mut literals = model.clause(start, length).iter().map(Inequality::bend);
                let first = literals.next().unwrap_or_else(Bend::falsehood);
                literals.try_fold(first, Bend::or).map(|bend| form.push(bend)).is_some()
            }
            Body::Domain(var, ref set) => {
                form.push_set(Var::new(var as usize), set);
                true
            }
            Body::Call(relation, start) => {
                let Some(Some(Verdict::Closed(bends))) = self.relations.get(relation as usize) else { return false };
                form.push_renamed(bends, |argument| Var::new(model.call(relation, start)[argument.index()] as usize));
                true
            }
            Body::Formula(ref formula) => self.matches(formula, form),
        }
    }

    /// Adds the bends of a constraint, unless it is refused.
    fn constraint(
        &mut self,
        model: &Model,
        index: usize,
        form: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Judgement> {
        effort.spend(1)?;
        if self.packed(model, index, form) {
            return Ok(Judgement::Closed);
        }
        if !self.lenient {
            return self.unpacked(model, index, form, effort);
        }
        // Search will decide what is left over, so each hard constraint makes the next less worth the trouble.
        if self.patience == Self::LEAST_PATIENCE && model.formula(index).variables().len() > 2 {
            return Ok(Judgement::Undecided);
        }
        let judgement = attempt(self.unpacked(model, index, form, effort))?.unwrap_or(Judgement::Undecided);
        if matches!(judgement, Judgement::Refused(_) | Judgement::Undecided) {
            self.patience = (self.patience / 4).max(Self::LEAST_PATIENCE);
        }
        Ok(judgement)
    }

    fn unpacked(&mut self, model: &Model, index: usize, form: &mut Bijunctive, effort: &Effort) -> Limited<Judgement> {
        let body = &model.constraints[index].body;
        if let Body::Call(relation, _) = body
            && let Verdict::Closed(_) = self.relation(&model.relations[*relation as usize].relation, effort)?
            && self.packed(model, index, form)
        {
            return Ok(Judgement::Closed);
        }
        let Some((pattern, variables)) = Pattern::of(model, body) else {
            return self.within_domains(model, &model.formula(index), form, effort);
        };
        let name = |local: Var| Var::new(variables[local.index()] as usize);
        if let Some((verdict, in_domains)) = self.patterns.get(&pattern) {
            return Ok(judgement(verdict, *in_domains, name, form));
        }
        let (verdict, in_domains) =
            self.twice(&pattern.formula(model), |var| pattern.domains[var.index()].clone(), effort)?;
        let judgement = judgement(&verdict, in_domains, name, form);
        self.patterns.insert(pattern, (verdict, in_domains));
        Ok(judgement)
    }

    /// Adds the bends of a formula on the model's variables, unless it is refused.
    pub(crate) fn within_domains(
        &mut self,
        model: &Model,
        formula: &Formula,
        form: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Judgement> {
        let (verdict, in_domains) = self.twice(formula, |var| Some(model.domain(var)?.1.clone()), effort)?;
        Ok(judgement(&verdict, in_domains, |var| var, form))
    }

    /// Judges a formula as it stands, then within domains. Also tells whether those were needed.
    fn twice(
        &mut self,
        formula: &Formula,
        domain: impl Fn(Var) -> Option<Arc<Set>>,
        effort: &Effort,
    ) -> Limited<(Verdict, bool)> {
        let verdict = self.formula(formula, effort)?;
        let Verdict::Refused(witness) = &verdict else { return Ok((verdict, false)) };
        let domains = formula.variables().into_iter().filter_map(|var| Some((var, domain(var)?))).collect_vec();
        let admits = |(var, set): &(Var, Arc<Set>)| {
            let place = witness.variables.partition_point(|other| other < var);
            witness.tuples.iter().all(|tuple| set.contains(&tuple[place].clone().into()))
        };
        if domains.iter().all(admits) {
            return Ok((verdict, false));
        }
        let confined = |relaxed: bool| {
            let member = |(var, set): &(Var, Arc<Set>)| {
                Formula::member((*var).into(), if relaxed { set.relaxed().into() } else { set.clone() })
            };
            Formula::and([formula.clone()].into_iter().chain(domains.iter().map(member)))
        };
        // If the ends of a wide integer range suffice, its members need not be listed.
        if domains.iter().any(|(_, set)| set.integer_count() > 2)
            && let Some(closed @ Verdict::Closed(_)) = attempt(self.formula(&confined(true), effort))?
        {
            return Ok((closed, true));
        }
        Ok((self.formula(&confined(false), effort)?, true))
    }
}
