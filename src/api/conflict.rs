//! Why there is no solution, or why a variable has its bounds.

use std::fmt;

use super::Range;
use crate::effort::{Effort, Limited};
use crate::logic::{Interval, Var};
use crate::model::{Body, Model};
use crate::number::Bound;
use crate::pipeline::{Explained, Pipeline};
use crate::solve::{self, Reason};
use crate::write::{definitions, explanation};

/// One constraint of a model. It is displayed as reports name it: `"due" for j = "glue"`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Citation {
    /// `None` if it has none.
    pub label: Option<String>,
    /// The name of the variable, if the constraint is its declared domain.
    pub domain_of: Option<String>,
    /// The variables of the loops around it with their values, the outermost first.
    pub bindings: Vec<(String, String)>,
    /// The file and the line, unless it was built in code.
    pub location: Option<(String, usize)>,
    title: String,
}

impl Citation {
    pub(super) fn new(model: &Model, constraint: usize) -> Citation {
        let site = model.site_of(constraint);
        let domain_of = match model.written_body(constraint) {
            Body::Domain(var, _) => Some(model.name(Var::new(*var as usize))),
            _ => None,
        };
        let bindings = model.loop_values(constraint).into_iter();
        Citation {
            label: site.label.as_deref().map(String::from),
            domain_of,
            bindings: bindings.map(|binding| (binding.name.to_string(), binding.value.plain())).collect(),
            location: site.span.among(&model.sources).map(|place| (place.source.name.clone(), place.line())),
            title: model.title(constraint),
        }
    }
}

impl fmt::Display for Citation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.title)
    }
}

/// One step of an [`Explanation`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// What it uses: one constraint, or those of a cycle. The middle of a long chain is one step, with none.
    pub constraints: Vec<Citation>,
    /// The name of a variable, and the bound that is then known of it. `None` for the contradiction.
    pub bound: Option<(String, Range)>,
}

impl Step {
    fn new(model: &Model, step: &solve::Step) -> Step {
        let constraints = match &step.reason {
            Reason::Constraint(constraint) => vec![*constraint],
            Reason::Cycle(links) => links.iter().filter_map(|link| link.constraint).collect(),
            Reason::Omitted(_) => Vec::new(),
        };
        let bound = step.known.as_lower_bound().map(|(node, lower)| {
            let (node, lower) = definitions::visible(model, node, &lower);
            let interval = match node.is_positive() {
                true => Interval { low: Some(lower), high: None },
                false => Interval { low: None, high: Some(Bound::upper(-&lower.value, lower.is_strict())) },
            };
            (model.name(node.var()), Range::new(&interval))
        });
        Step { constraints: constraints.into_iter().map(|index| Citation::new(model, index)).collect(), bound }
    }
}

/// A chain of reasons, along which a bound is pushed from variable to variable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// As data.
    pub steps: Vec<Step>,
    /// The same in words.
    pub sentences: Vec<String>,
}

impl Explanation {
    pub(super) fn new(model: &Model, chain: &solve::Explanation) -> Explanation {
        let steps = chain.0.iter().map(|step| Step::new(model, step)).collect();
        Explanation { steps, sentences: explanation::sentences(model, chain) }
    }
}

/// Constraints that cannot all hold. It is displayed as the explanation that `mcsp run` gives.
#[derive(Clone, Debug)]
pub struct Conflict {
    labels: Vec<String>,
    constraints: Vec<Citation>,
    minimal: bool,
    explanation: Explanation,
    text: String,
    pub(super) certificate: Option<String>,
}

impl Conflict {
    pub(super) fn new(found: solve::Conflict, pipeline: &Pipeline, effort: &Effort) -> Limited<Conflict> {
        let Explained { conflict, explanation: chain } = pipeline.explain(found, effort)?;
        let model = pipeline.model();
        let constraints: Vec<Citation> =
            conflict.constraints.iter().map(|&index| Citation::new(model, index)).collect();
        Ok(Conflict {
            labels: constraints.iter().filter_map(|citation| citation.label.clone()).collect(),
            constraints,
            minimal: conflict.minimal,
            explanation: chain.as_ref().map(|chain| Explanation::new(model, chain)).unwrap_or_default(),
            text: explanation::conflict(model, &conflict, chain.as_ref()),
            certificate: None,
        })
    }

    /// The labels of those of its constraints that have one.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// All of them, in the order of the model.
    pub fn constraints(&self) -> &[Citation] {
        &self.constraints
    }

    /// Whether it is known that none of its constraints can be spared.
    pub fn is_minimal(&self) -> bool {
        self.minimal
    }

    /// How they clash. It has no steps if search found the conflict.
    pub fn explanation(&self) -> &Explanation {
        &self.explanation
    }

    /// The refutation as JSON, if [`Options::certificate`](super::Options::certificate) asked for it. Search gives none.
    pub fn certificate(&self) -> Option<&str> {
        self.certificate.as_deref()
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.trim_end())
    }
}
