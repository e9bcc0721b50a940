//! Resources: what a use of `one_at_a_time` or `cumulative` says, kept beside its formula.
//!
//! The formula is the meaning, and all but search go by it alone. Search knows a resource by the address of that
//! formula, and solves any other formula as it stands.

use rustc_hash::FxHashSet;

use super::{Body, Model};
use crate::logic::{Formula, Shape, Term};
use crate::number::Rational;

/// A task's need of a resource, over [start, finish).
#[derive(Clone, Debug)]
pub(crate) struct Usage {
    pub(crate) start: Term,
    pub(crate) finish: Term,
    pub(crate) demand: Rational,
}

impl Usage {
    /// Whether the task takes all of a resource, as on a machine.
    pub(crate) fn fills(&self, capacity: &Rational) -> bool {
        self.demand == *capacity
    }
}

/// At no time do the demands exceed the capacity. None of those is negative.
#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub(crate) formula: Formula,
    pub(crate) usages: Vec<Usage>,
    pub(crate) capacity: Rational,
}

impl Model {
    pub(crate) fn add_resource(&mut self, resource: Resource) {
        self.resources.insert(resource.formula.address(), resource);
    }

    /// The conjuncts of a formula: those that are resources, and the others.
    pub(crate) fn split_resources<'f>(&self, formula: &'f Formula) -> (Vec<&Resource>, Vec<&'f Formula>) {
        let (mut resources, mut others) = (Vec::new(), Vec::new());
        let (mut pending, mut seen) = (vec![formula], FxHashSet::default());
        while let Some(part) = pending.pop() {
            if part.is_shared() && !seen.insert(part.address()) {
                continue;
            }
            match (self.resources.get(&part.address()), part.shape()) {
                (Some(resource), _) => resources.push(resource),
                (None, Shape::And(parts)) => pending.extend(parts.iter().rev()),
                (None, _) => others.push(part),
            }
        }
        (resources, others)
    }

    /// Whether a constraint asks for a resource on which tasks may run side by side.
    pub(crate) fn has_capacity(&self, constraint: usize) -> bool {
        let is_shared = |resource: &&Resource| resource.usages.iter().any(|usage| !usage.fills(&resource.capacity));
        self.resources_in(constraint).iter().any(is_shared)
    }

    /// The resources that a constraint asks for.
    pub(crate) fn resources_in(&self, constraint: usize) -> Vec<&Resource> {
        match self.written_body(constraint) {
            Body::Formula(formula) if !self.resources.is_empty() => self.split_resources(formula).0,
            _ => Vec::new(),
        }
    }
}
