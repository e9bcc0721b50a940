//! The flat model that every reader produces: variables, relations, constraints and objectives, each with its source.

mod constraint;
mod dates;
mod hidden;
mod objective;
mod relax;
mod resource;
mod subject;
mod substitute;
mod unfold;
mod variable;

use std::sync::Arc;

pub(crate) use constraint::{Body, Constraint, Inequality};
use dates::Dates;
pub(crate) use dates::Times;
use hidden::Rewriting;
pub(crate) use hidden::Template;
use itertools::Itertools;
pub(crate) use objective::{Objective, Origin};
pub(crate) use relax::SoftConstraint;
pub(crate) use resource::{Resource, Usage};
use rustc_hash::FxHashMap;
pub(crate) use subject::Subject;
pub(crate) use substitute::Eliminated;
pub(crate) use unfold::Hidden;
pub(crate) use variable::{Declaration, Dimension, Key, RowRef, Rows};

use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::{Relation, Set, Var};
use crate::number::Rational;
use crate::source::{Place, Source, Span, quoted};

/// A relation of the model, for one set of its constants.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) name: Arc<str>,
    /// As a person would write them, and cut short where long.
    pub(crate) constants: Vec<String>,
    /// The declared ones, then any variables of the model that the body mentions.
    pub(crate) parameters: Vec<String>,
    pub(crate) relation: Arc<Relation>,
    pub(crate) span: Span,
    /// Whether it is declared in the model's own file, or used from there.
    pub(crate) listed: bool,
    /// Whether it is another relation with its hidden variables for further arguments.
    pub(crate) unfolded: bool,
    /// If it is one of the library's that keep work within shifts: when the last of those closes.
    pub(crate) last_shift_closes: Option<Rational>,
}

impl Instance {
    /// `name`, or `name[constants]`.
    pub(crate) fn title(&self) -> String {
        if self.constants.is_empty() {
            self.name.to_string()
        } else {
            format!("{}[{}]", self.name, self.constants.join(", "))
        }
    }
}

/// A statement that makes constraints.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(crate) span: Span,
    pub(crate) label: Option<Arc<str>>,
}

/// The value of a loop variable in one round.
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    /// That of the enclosing loop.
    pub(crate) outer: Option<u32>,
    pub(crate) name: Arc<str>,
    pub(crate) value: Key,
}

/// The lengths of a [`Model`] at some moment.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Snapshot {
    declarations: usize,
    relations: usize,
    pub(crate) constraints: usize,
    objectives: usize,
    sites: usize,
    inequalities: usize,
    arguments: usize,
}

/// What becomes of the variables and relations that a level has declared, when it is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Names {
    Keep,
    Drop,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    pub(crate) sources: Vec<Arc<Source>>,
    pub(crate) declarations: Vec<Declaration>,
    /// Each has its place here for its index, and comes after those that it applies.
    pub(crate) relations: Vec<Instance>,
    /// The names of the relations that take constants and are never given any.
    pub(crate) unused: Vec<String>,
    /// The declared domains are among them.
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) objectives: Vec<Objective>,
    /// If it is [relaxed](Self::relax): the constraints that may give way, ascending.
    pub(crate) soft: Option<Arc<[SoftConstraint]>>,
    pub(crate) sites: Vec<Site>,
    pub(crate) bindings: Vec<Binding>,
    pub(crate) rewriting: Rewriting,
    pub(crate) dates: Dates,
    /// By variable, the hidden ones included: the constraint that is its domain.
    domains: Vec<Option<u32>>,
    inequalities: Vec<Inequality>,
    arguments: Vec<u32>,
    /// By the address of its formula.
    resources: FxHashMap<usize, Resource>,
}

impl Model {
    /// The title of a constraint without a label.
    pub(crate) const UNLABELLED: &str = "the constraint";

    pub(crate) fn variables(&self) -> usize {
        self.domains.len()
    }

    /// Declares a variable or an array of them, and returns the first.
    pub(crate) fn declare(
        &mut self,
        name: &str,
        dimensions: Vec<Dimension>,
        boolean: bool,
        span: Span,
    ) -> Fallible<Var> {
        let first = self.variables();
        let count = dimensions.iter().fold(1_usize, |count, dimension| count.saturating_mul(dimension.len()));
        if count > limits::VARIABLES - first {
            return Err(Diagnostic::limit(format!("a model is limited to {} variables", limits::VARIABLES))
                .at(self.place(span)));
        }
        self.declarations.push(Declaration {
            name: name.into(),
            dimensions: dimensions.into(),
            first: first as u32,
            boolean,
            span,
        });
        self.domains.resize(first + count, None);
        Ok(Var::new(first))
    }

    /// The same variables, with nothing said of them.
    pub(crate) fn declarations_only(&self) -> Model {
        Model {
            sources: self.sources.clone(),
            declarations: self.declarations.clone(),
            domains: vec![None; self.variables()],
            ..Model::default()
        }
    }

    /// Gives a domain to each variable of the latest declaration.
    pub(crate) fn confine(&mut self, set: &Arc<Set>) {
        let Some(&Declaration { first, span, .. }) = self.declarations.last() else { return };
        // Declarations that follow each other may have one place, as those of a CNF file do.
        let is_known = self.sites.last().is_some_and(|site| site.span == span && site.label.is_none());
        let site = if is_known { self.sites.len() as u32 - 1 } else { self.site(span, None) };
        for var in first..self.variables() as u32 {
            self.domains[var as usize] = Some(self.constraints.len() as u32);
            self.constraints.push(Constraint { body: Body::Domain(var, set.clone()), site, binding: None });
        }
    }

    pub(crate) fn site(&mut self, span: Span, label: Option<Arc<str>>) -> u32 {
        self.sites.push(Site { span, label });
        self.sites.len() as u32 - 1
    }

    pub(crate) fn site_of(&self, constraint: usize) -> &Site {
        &self.sites[self.constraints[constraint].site as usize]
    }

    pub(crate) fn place(&self, span: Span) -> Option<Place> {
        span.among(&self.sources).filter(|place| !place.bytes.is_empty())
    }

    pub(crate) fn declaration(&self, var: Var) -> &Declaration {
        if let Some(hidden) = self.rewriting.declaration.as_ref().filter(|_| self.hidden(var).is_some()) {
            return hidden;
        }
        &self.declarations[self.declaration_index(var)]
    }

    fn declaration_index(&self, var: Var) -> usize {
        self.declarations.partition_point(|declaration| declaration.first as usize <= var.index()) - 1
    }

    pub(crate) fn name(&self, var: Var) -> String {
        if let Some(meaning) = self.hidden(var) {
            return self.hidden_name(var, meaning);
        }
        let declaration = self.declaration(var);
        declaration.element(var.index() - declaration.first as usize)
    }

    /// Each declared variable's name, and whether it is Boolean.
    pub(crate) fn names(&self) -> impl Iterator<Item = (String, bool)> {
        self.declarations.iter().flat_map(|array| (0..array.len()).map(|offset| (array.element(offset), array.boolean)))
    }

    /// The constraint that is the variable's domain, and the set.
    pub(crate) fn domain(&self, var: Var) -> Option<(usize, &Arc<Set>)> {
        let index = (*self.domains.get(var.index())?)? as usize;
        if let Body::Domain(_, set) = &self.constraints[index].body { Some((index, set)) } else { None }
    }

    /// Whether the variable's domain holds only integers.
    pub(crate) fn is_integer(&self, var: Var) -> bool {
        self.domain(var).is_some_and(|(_, set)| set.is_integral())
    }

    /// The constraint that is the variable's domain as it was written, even if it has been substituted since.
    pub(crate) fn domain_constraint(&self, var: Var) -> Option<usize> {
        self.domains.get(var.index())?.map(|index| index as usize)
    }

    /// Whether this very relation is one of the model's.
    pub(crate) fn has_relation(&self, relation: &Arc<Relation>) -> bool {
        self.relations.get(relation.index).is_some_and(|instance| Arc::ptr_eq(&instance.relation, relation))
    }

    /// The relations that `check` reports: the model's own in the order of their declarations, then the libraries'.
    pub(crate) fn listed(&self) -> Vec<&Instance> {
        self.relations.iter().filter(|instance| instance.listed).sorted_by_key(|instance| instance.span).collect()
    }

    /// The loop variables of a constraint, the outermost first.
    pub(crate) fn loop_values(&self, constraint: usize) -> Vec<&Binding> {
        let at = |index: Option<u32>| index.map(|index| &self.bindings[index as usize]);
        let mut bindings: Vec<_> =
            std::iter::successors(at(self.constraints[constraint].binding), |inner| at(inner.outer)).collect();
        bindings.reverse();
        bindings
    }

    /// A constraint as a person refers to it: `"due" for j = "glue"`, `the domain of x`, `the constraint`.
    pub(crate) fn title(&self, constraint: usize) -> String {
        let name = match (self.written_body(constraint), &self.site_of(constraint).label) {
            (Body::Definition(var), _) => format!("the definition of {}", self.name(Var::new(*var as usize))),
            (Body::Domain(var, _), _) => format!("the domain of {}", self.name(Var::new(*var as usize))),
            (_, Some(label)) if !label.is_empty() => quoted(label),
            _ => Self::UNLABELLED.into(),
        };
        let rounds = self
            .loop_values(constraint)
            .iter()
            .map(|binding| format!("{} = {}", binding.name, binding.value))
            .join(", ");
        if rounds.is_empty() { name } else { format!("{name} for {rounds}") }
    }

    /// Sorts constraints by where they are written.
    pub(crate) fn sort_by_source(&self, constraints: &mut [usize]) {
        constraints.sort_unstable_by_key(|&index| (self.site_of(index).span, index));
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        Snapshot {
            declarations: self.declarations.len(),
            relations: self.relations.len(),
            constraints: self.constraints.len(),
            objectives: self.objectives.len(),
            sites: self.sites.len(),
            inequalities: self.inequalities.len(),
            arguments: self.arguments.len(),
        }
    }

    /// Forgets what has been asserted since a snapshot. A variable that is kept keeps its domain.
    pub(crate) fn restore(&mut self, snapshot: Snapshot, names: Names) {
        if names == Names::Drop {
            self.domains
                .truncate(self.declarations.get(snapshot.declarations).map_or(usize::MAX, |next| next.first as usize));
            self.declarations.truncate(snapshot.declarations);
            self.relations.truncate(snapshot.relations);
        }
        let forgotten = self.constraints.split_off(snapshot.constraints);
        self.objectives.truncate(snapshot.objectives);
        self.sites.truncate(snapshot.sites);
        self.inequalities.truncate(snapshot.inequalities);
        self.arguments.truncate(snapshot.arguments);
        for constraint in forgotten {
            if let Body::Domain(var, _) = constraint.body
                && (var as usize) < self.variables()
            {
                let site = self.site(self.declaration(Var::new(var as usize)).span, None);
                self.domains[var as usize] = Some(self.constraints.len() as u32);
                self.constraints.push(Constraint { site, ..constraint });
            }
        }
    }
}
