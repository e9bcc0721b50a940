//! A relation or a constraint on its own, as `check`, `gadget` and `plot` look at it.

use super::{Instance, Model};
use crate::logic::{Formula, Var};
use crate::source::Place;

pub(crate) struct Subject {
    /// What a relation that stands for it would be called.
    pub(crate) name: String,
    /// How a sentence refers to it.
    pub(crate) title: String,
    pub(crate) formula: Formula,
    /// Sorted, and among them all that the formula has free.
    pub(crate) variables: Vec<Var>,
    /// One for each variable.
    pub(crate) names: Vec<String>,
    /// The domains of the variables.
    pub(crate) domains: Formula,
    pub(crate) place: Option<Place>,
}

impl Subject {
    pub(crate) fn relation(model: &Model, instance: &Instance) -> Self {
        Subject {
            name: instance.name.to_string(),
            title: format!("`{}`", instance.title()),
            formula: instance.relation.body.clone(),
            variables: instance.relation.arguments(),
            names: instance.parameters.clone(),
            domains: true.into(),
            place: model.place(instance.span),
        }
    }

    pub(crate) fn constraint(model: &Model, index: usize) -> Self {
        let (formula, site) = (model.formula(index), model.site_of(index));
        let variables = formula.variables();
        Subject {
            name: site.label.as_deref().filter(|label| !label.is_empty()).unwrap_or("r").to_owned(),
            title: model.title(index),
            names: variables.iter().map(|&var| model.name(var)).collect(),
            domains: Formula::and(model.domains_of(&formula).into_iter().map(|domain| model.formula(domain))),
            formula,
            variables,
            place: model.place(site.span),
        }
    }

    /// The place of one of its variables.
    pub(crate) fn position(&self, var: Var) -> usize {
        self.variables.partition_point(|other| *other < var)
    }

    /// The formula within its domains.
    pub(crate) fn confined(&self) -> Formula {
        Formula::and([self.formula.clone(), self.domains.clone()])
    }
}
