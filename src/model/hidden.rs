//! The hidden variables of a model, and the constraints that have been rewritten to use them.
//!
//! Invariant: a hidden variable that stands for a term has one [`Body::Definition`]. That holds for exactly one value
//! of it, whatever the other variables are, so a definition is never to blame for a conflict.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::substitute::Substitution;
use super::unfold::{FIRST_LOCAL, Hidden, Unfolder, may_unfold, may_unfold_objective};
use super::{Body, Constraint, Declaration, Instance, Model, Objective, Snapshot};
use crate::effort::{Effort, Limited, Stop};
use crate::limits;
use crate::logic::{Comparison, Formula, Function, Interval, Linear, Relation, Set, Term, Var};
use crate::number::Rational;
use crate::source::Span;

/// A formula with its hidden variables, which are not yet a model's.
#[derive(Debug)]
pub(crate) struct Template {
    pub(crate) body: Formula,
    hidden: Vec<Hidden>,
    /// If it is a relation's: the relation that has this body, and which of the body's variables are its arguments.
    pub(crate) relation: Option<(Arc<Relation>, Vec<Var>)>,
}

impl Template {
    pub(crate) fn has_witnesses(&self) -> bool {
        self.hidden.iter().any(|hidden| matches!(hidden, Hidden::Witness))
    }

    /// Each hidden variable of the body, and what it stands for.
    pub(crate) fn hidden(&self) -> impl Iterator<Item = (Var, &Hidden)> {
        (FIRST_LOCAL..).map(Var::new).zip(&self.hidden)
    }

    /// What the definitions of its `floor`s ask beyond integrality, unless that is plainly median-closed.
    pub(crate) fn doubtful_definitions(&self) -> impl Iterator<Item = Formula> {
        let is_doubtful =
            |hidden: &Hidden| matches!(hidden, Hidden::Floor(term) | Hidden::Ceil(term) if term.as_linear().is_none());
        self.hidden().filter(move |(_, hidden)| is_doubtful(hidden)).filter_map(|(var, hidden)| hidden.band(var))
    }
}

impl Hidden {
    /// Of a rounded term: that the variable is less than 1 from the term, on the right side of it.
    pub(crate) fn band(&self, var: Var) -> Option<Formula> {
        let distance = match self {
            Hidden::Floor(term) => term - &var.into(),
            Hidden::Ceil(term) => &Term::from(var) - term,
            Hidden::Call(..) | Hidden::Witness => return None,
        };
        let ends = [(Comparison::Ge, Rational::ZERO), (Comparison::Lt, Rational::ONE)];
        Some(Formula::and(ends.map(|(comparison, end)| Formula::compare(&distance, comparison, &end.into()))))
    }

    fn renamed(&self, name: impl Fn(Var) -> Var, effort: &Effort) -> Limited<Hidden> {
        let renamed =
            |term: &Term| term.substituted(term.variables().into_iter().map(|var| (var, name(var).into())), effort);
        Ok(match self {
            Hidden::Call(function, argument) => {
                let terms = argument.terms().iter().map(|(var, factor)| (name(*var), factor.clone()));
                Hidden::Call(function.clone(), Linear::new(terms, argument.constant.clone()))
            }
            Hidden::Floor(term) => Hidden::Floor(renamed(term)?),
            Hidden::Ceil(term) => Hidden::Ceil(renamed(term)?),
            Hidden::Witness => Hidden::Witness,
        })
    }

    /// Equal keys mean equal values.
    fn key(&self) -> Option<SharedTerm> {
        match self {
            Hidden::Call(function, argument) => Some(match (argument.terms(), argument.constant.is_zero()) {
                ([(var, factor)], true) if factor.is_one() => SharedTerm::CallOnVariable(function.clone(), *var),
                _ => SharedTerm::Call(function.clone(), argument.clone().into()),
            }),
            Hidden::Floor(term) => Some(SharedTerm::Floor(term.as_linear()?.clone().into())),
            Hidden::Ceil(term) => Some(SharedTerm::Ceil(term.as_linear()?.clone().into())),
            Hidden::Witness => None,
        }
    }
}

/// A term that has one hidden variable, however many constraints it occurs in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum SharedTerm {
    /// A plan has one of these for each start and finish, so the others are boxed to keep it small.
    CallOnVariable(Arc<Function>, Var),
    Call(Arc<Function>, Box<Linear>),
    Floor(Box<Linear>),
    Ceil(Box<Linear>),
}

#[derive(Clone, Debug)]
struct HiddenVariable {
    var: Var,
    meaning: Hidden,
    /// The constraint that is its definition; a witness has none.
    definition: Option<u32>,
}

/// How a model differs from what was written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rewriting {
    /// Ascending.
    hidden: Vec<HiddenVariable>,
    shared: FxHashMap<SharedTerm, Var>,
    /// What the constraints and objectives that have been rewritten were before.
    pub(super) constraints: FxHashMap<usize, Body>,
    pub(super) objectives: FxHashMap<usize, Term>,
    /// The constraints and the objectives that have been unfolded, in that order.
    pub(crate) unfolded: Vec<usize>,
    pub(crate) unfolded_objectives: Vec<usize>,
    /// The unfolded constraints that have witnesses, ascending.
    witnessed: Vec<usize>,
    pub(crate) substitution: Substitution,
    /// By relation, as far as it has been asked for: whether it may unfold, and to what.
    may_unfold: Vec<bool>,
    templates: FxHashMap<u32, Option<Arc<Template>>>,
    /// What [`Model::declaration`] gives for a hidden variable.
    pub(super) declaration: Option<Declaration>,
}

impl Model {
    fn find_hidden(&self, var: Var) -> Option<&HiddenVariable> {
        let all = &self.rewriting.hidden;
        // Unless variables have been declared since, they are consecutive.
        let guess = all.get(var.index().checked_sub(all.first()?.var.index())?).filter(|hidden| hidden.var == var);
        guess.or_else(|| Some(&all[all.binary_search_by_key(&var, |hidden| hidden.var).ok()?]))
    }

    /// What a variable stands for, if it is hidden.
    pub(crate) fn hidden(&self, var: Var) -> Option<&Hidden> {
        self.find_hidden(var).map(|hidden| &hidden.meaning)
    }

    pub(crate) fn hidden_variables(&self) -> impl ExactSizeIterator<Item = (Var, &Hidden)> {
        self.rewriting.hidden.iter().map(|hidden| (hidden.var, &hidden.meaning))
    }

    /// A hidden variable's place among the hidden ones, from 1.
    pub(crate) fn hidden_number(&self, var: Var) -> usize {
        self.rewriting.hidden.partition_point(|hidden| hidden.var <= var)
    }

    /// The constraint that defines a hidden variable.
    pub(crate) fn definition(&self, var: Var) -> Option<usize> {
        Some(self.find_hidden(var)?.definition? as usize)
    }

    pub(crate) fn is_definition(&self, constraint: usize) -> bool {
        matches!(self.constraints[constraint].body, Body::Definition(_))
    }

    /// The definitions that these constraints need in order to mean what is written, ascending.
    pub(crate) fn definitions_under(&self, constraints: &[usize]) -> Vec<usize> {
        let mut found = BTreeSet::new();
        let mut pending = constraints.iter().copied().filter(|&index| self.is_rewritten(index)).collect_vec();
        while let Some(constraint) = pending.pop() {
            let definitions = self.formula(constraint).variables().into_iter().filter_map(|var| self.definition(var));
            pending.extend(definitions.filter(|&definition| found.insert(definition)));
        }
        found.into_iter().collect()
    }

    pub(crate) fn is_rewritten(&self, constraint: usize) -> bool {
        self.rewriting.constraints.contains_key(&constraint)
    }

    /// A constraint's body as it was written.
    pub(crate) fn written_body(&self, constraint: usize) -> &Body {
        self.rewriting.constraints.get(&constraint).unwrap_or(&self.constraints[constraint].body)
    }

    pub(crate) fn written(&self, constraint: usize) -> Formula {
        self.formula_of(self.written_body(constraint))
    }

    pub(crate) fn written_objective(&self, index: usize) -> Objective {
        let solved = &self.objectives[index];
        Objective { term: self.rewriting.objectives.get(&index).unwrap_or(&solved.term).clone(), ..*solved }
    }

    /// What a point is checked against: the constraint as written, unless the point supplies values for its `exists`.
    pub(super) fn checked_body(&self, constraint: usize) -> &Body {
        let is_witnessed = self.rewriting.witnessed.binary_search(&constraint).is_ok();
        if is_witnessed { &self.constraints[constraint].body } else { self.written_body(constraint) }
    }

    /// A hidden variable as the term that it stands for.
    pub(super) fn hidden_name(&self, var: Var, meaning: &Hidden) -> String {
        let (function, argument) = match meaning {
            Hidden::Call(function, argument) => (&*function.name, Term::from(argument.clone())),
            Hidden::Floor(term) => ("floor", term.clone()),
            Hidden::Ceil(term) => ("ceil", term.clone()),
            Hidden::Witness => return format!("hidden value {}", self.hidden_number(var)),
        };
        let name = argument.variables().first().map_or(String::new(), |&var| self.name(var));
        if matches!(meaning, Hidden::Call(function, _) if function.is_working_time()) && argument.as_var().is_some() {
            return format!("the working time up to {name}");
        }
        let Some(([(_, factor)], shift)) = argument.as_linear().map(|linear| (linear.terms(), &linear.constant)) else {
            return format!("{function}(… {name} …)");
        };
        let scaled = match () {
            () if factor.is_one() => name,
            () if factor.numerator().is_one() => format!("{name} / {}", factor.denominator()),
            () => format!("{} * {name}", factor.written()),
        };
        match () {
            () if shift.is_zero() => format!("{function}({scaled})"),
            () => format!(
                "{function}({scaled} {} {})",
                if shift.is_negative() { '-' } else { '+' },
                shift.abs().written()
            ),
        }
    }

    /// The least and the greatest value that the domains allow a term, or looser bounds.
    pub(crate) fn bounds(&self, term: &Term, effort: &Effort) -> Limited<Option<[Rational; 2]>> {
        term.bounds(&|var| self.domain(var)?.1.ends(), effort)
    }

    fn allowance(formula: &Formula, effort: &Effort) -> Effort {
        effort.limited(
            "naming the long terms of this constraint",
            limits::COMPILATION + limits::COMPILATION_EACH * formula.size() as u64,
        )
    }

    fn survey_relations(&mut self) {
        let known = &mut self.rewriting.may_unfold;
        for instance in &self.relations[known.len()..] {
            known.push(may_unfold(&instance.relation.body, known));
        }
    }

    fn template(&self, formula: &Formula, effort: &Effort) -> Limited<Option<Template>> {
        if !may_unfold(formula, &self.rewriting.may_unfold) {
            return Ok(None);
        }
        let effort = Self::allowance(formula, effort);
        let mut unfolder = Unfolder::new(&self.rewriting.may_unfold, &effort);
        let body = unfolder.asserted(formula)?;
        Ok((!unfolder.hidden.is_empty()).then_some(Template { body, hidden: unfolder.hidden, relation: None }))
    }

    /// The constraints whose [unfolding](Self::unfolding) is worth asking for. Room is made for what they will add.
    pub(crate) fn candidates_for_unfolding(&mut self) -> Vec<usize> {
        self.survey_relations();
        let may_unfold = |index: &usize| body_may_unfold(&self.constraints[*index].body, &self.rewriting.may_unfold);
        let candidates =
            (0..self.constraints.len()).filter(may_unfold).filter(|&index| !self.is_domain(index)).collect_vec();
        self.constraints.reserve(2 * candidates.len());
        self.rewriting.hidden.reserve(2 * candidates.len());
        self.rewriting.shared.reserve(2 * candidates.len());
        self.rewriting.constraints.reserve(candidates.len());
        candidates
    }

    pub(crate) fn has_anything_to_unfold(&self) -> bool {
        let relations = vec![false; self.relations.len()];
        self.relations.iter().any(|instance| may_unfold(&instance.relation.body, &relations))
            || self.constraints.iter().any(|constraint| body_may_unfold(&constraint.body, &relations))
            || self.objectives.iter().any(|objective| may_unfold(&mentioning(&objective.term), &relations))
    }

    /// Whether an `exists` has given its variables to the model.
    pub(crate) fn has_witnesses(&self) -> bool {
        !self.rewriting.witnessed.is_empty()
    }

    pub(crate) fn has_been_rewritten(&self) -> bool {
        !self.rewriting.constraints.is_empty() || !self.rewriting.objectives.is_empty()
    }

    /// A copy without any rewriting, given a snapshot from before that.
    pub(crate) fn as_written(&self, before: Snapshot) -> Model {
        let mut model = self.clone();
        let Rewriting { hidden, constraints, objectives, may_unfold, templates, .. } =
            std::mem::take(&mut model.rewriting);
        model.rewriting = Rewriting { may_unfold, templates, ..Rewriting::default() };
        model.domains.truncate(self.variables() - hidden.len());
        model.constraints.truncate(before.constraints);
        for (index, body) in constraints {
            model.constraints[index].body = body;
        }
        for (index, term) in objectives {
            model.objectives[index].term = term;
        }
        model
    }

    /// What a constraint unfolds to, if it has anything to hide. All applications of a relation share one template.
    pub(crate) fn unfolding(&mut self, constraint: usize, effort: &Effort) -> Limited<Option<Arc<Template>>> {
        self.survey_relations();
        match &self.constraints[constraint].body {
            Body::Call(relation, _) => self.relation_unfolding(*relation, effort),
            Body::Formula(formula) => Ok(self.template(formula, effort)?.map(Arc::new)),
            _ => Ok(None),
        }
    }

    pub(crate) fn relation_unfolding(&mut self, relation: u32, effort: &Effort) -> Limited<Option<Arc<Template>>> {
        self.survey_relations();
        if let Some(known) = self.rewriting.templates.get(&relation) {
            return Ok(known.clone());
        }
        let written = self.relations[relation as usize].clone();
        let template = self.template(&written.relation.body, effort)?.map(|template| {
            let (relation, arguments) = Relation::new(self.relations.len(), &[], &template.body);
            let name = |var: &Var| written.parameters.get(var.index()).cloned().unwrap_or_else(|| "hidden".into());
            let parameters = arguments.iter().map(name).collect();
            self.relations.push(Instance {
                parameters,
                relation: relation.clone(),
                listed: false,
                unfolded: true,
                ..written
            });
            Arc::new(Template { relation: Some((relation, arguments)), ..template })
        });
        self.rewriting.templates.insert(relation, template.clone());
        Ok(template)
    }

    /// The variables that a constraint applies its relation to; none if it is no plain application.
    fn arguments_of(&self, constraint: usize) -> SmallVec<[u32; 4]> {
        match self.constraints[constraint].body {
            Body::Call(relation, start) => self.call(relation, start).into(),
            _ => SmallVec::new(),
        }
    }

    /// A formula on the variables of a constraint's template, on those of the model.
    pub(crate) fn applied(&self, constraint: usize, formula: &Formula, effort: &Effort) -> Limited<Formula> {
        let arguments = self.arguments_of(constraint).into_iter().enumerate();
        formula.substituted(arguments.map(|(place, var)| (Var::new(place), Var::new(var as usize).into())), effort)
    }

    /// Replaces a constraint by its [unfolding](Self::unfolding). Constraints are unfolded in ascending order.
    pub(crate) fn unfold(&mut self, constraint: usize, template: &Template, effort: &Effort) -> Limited<()> {
        let (arguments, site) = (self.arguments_of(constraint), self.constraints[constraint].site);
        let hidden = self.adopt(&template.hidden, &arguments, site, effort)?;
        let name = |var: Var| adopted(var, &arguments, &hidden);
        let body = match &template.relation {
            Some((relation, variables)) => {
                let start = self.arguments.len() as u32;
                self.arguments.extend(variables.iter().map(|&var| name(var).index() as u32));
                Body::Call(relation.index as u32, start)
            }
            None => Body::Formula(template.body.substituted(locals(&hidden), effort)?),
        };
        self.rewrite(constraint, body);
        self.rewriting.unfolded.push(constraint);
        self.rewriting.witnessed.extend(template.has_witnesses().then_some(constraint));
        Ok(())
    }

    pub(super) fn rewrite(&mut self, constraint: usize, body: Body) {
        let before = std::mem::replace(&mut self.constraints[constraint].body, body);
        self.rewriting.constraints.entry(constraint).or_insert(before);
    }

    pub(super) fn rewrite_objective(&mut self, objective: usize, term: Term) {
        let before = std::mem::replace(&mut self.objectives[objective].term, term);
        self.rewriting.objectives.entry(objective).or_insert(before);
    }

    /// Unfolds an objective, if it has anything to hide and `accept` agrees to the template, whose body is `true`.
    pub(crate) fn unfold_objective(
        &mut self,
        objective: usize,
        mut accept: impl FnMut(&Model, &Template) -> Limited<bool>,
        effort: &Effort,
    ) -> Limited<()> {
        self.survey_relations();
        let term = &self.objectives[objective].term;
        if !may_unfold_objective(term, &self.rewriting.may_unfold) {
            return Ok(());
        }
        let allowance = Self::allowance(&mentioning(term), effort);
        let mut unfolder = Unfolder::new(&self.rewriting.may_unfold, &allowance);
        let term = unfolder.objective(term)?;
        let template = Template { body: true.into(), hidden: unfolder.hidden, relation: None };
        if !template.hidden.is_empty() && accept(self, &template)? {
            let site = self.site(self.objectives[objective].span, None);
            let hidden = self.adopt(&template.hidden, &[], site, effort)?;
            self.rewrite_objective(objective, term.substituted(locals(&hidden), effort)?);
            self.rewriting.unfolded_objectives.push(objective);
        }
        Ok(())
    }

    /// The model's variable for each hidden one of a template.
    fn adopt(
        &mut self,
        hidden: &[Hidden],
        arguments: &[u32],
        site: u32,
        effort: &Effort,
    ) -> Limited<SmallVec<[Var; 4]>> {
        let mut variables = SmallVec::new();
        for local in hidden {
            let meaning = local.renamed(|var| adopted(var, arguments, &variables), effort)?;
            let next = Var::new(self.variables());
            let var = meaning.key().map_or(next, |key| *self.rewriting.shared.entry(key).or_insert(next));
            if var == next {
                self.add_hidden(meaning, site)?;
            }
            variables.push(var);
        }
        Ok(variables)
    }

    fn add_hidden(&mut self, meaning: Hidden, site: u32) -> Limited<()> {
        let var = Var::new(self.variables());
        if var.index() >= limits::VARIABLES {
            return Err(Stop::Limit(format!(
                "a model is limited to {} variables, hidden ones included",
                limits::VARIABLES
            )));
        }
        let definition = (!matches!(meaning, Hidden::Witness)).then(|| {
            self.constraints.push(Constraint { body: Body::Definition(var.index() as u32), site, binding: None });
            self.constraints.len() as u32 - 1
        });
        self.domains.push(None);
        self.rewriting.hidden.push(HiddenVariable { var, meaning, definition });
        self.rewriting.declaration.get_or_insert_with(|| Declaration {
            name: "hidden".into(),
            dimensions: [].into(),
            first: var.index() as u32,
            boolean: false,
            span: Span::NOWHERE,
        });
        Ok(())
    }
}

/// The model's variable for one of a template.
fn adopted(var: Var, arguments: &[u32], hidden: &[Var]) -> Var {
    match var.index().checked_sub(FIRST_LOCAL) {
        Some(place) => hidden[place],
        None => arguments.get(var.index()).map_or(var, |&argument| Var::new(argument as usize)),
    }
}

fn locals(hidden: &[Var]) -> impl Iterator<Item = (Var, Term)> {
    (FIRST_LOCAL..).zip(hidden).map(|(local, var)| (Var::new(local), (*var).into()))
}

/// A formula that has a term in it, and says nothing.
fn mentioning(term: &Term) -> Formula {
    Formula::member(term.clone(), Set::of([Interval::default()]).into())
}

fn body_may_unfold(body: &Body, relations: &[bool]) -> bool {
    match body {
        Body::Call(relation, _) => relations[*relation as usize],
        Body::Formula(formula) => may_unfold(formula, relations),
        _ => false,
    }
}
