//! One relation or constraint by its name, for its gadget or its picture.

use itertools::Itertools;

use super::Pipeline;
use crate::compile::{Compiler, Projection, Verdict, Witness};
use crate::effort::Effort;
use crate::error::{Diagnostic, Fallible, suggestion};
use crate::hardness::Gadget;
use crate::limits;
use crate::logic::flatten;
use crate::model::{Model, Subject};
use crate::read::Cnf;
use crate::write::{gadget, svg};

/// A relation or a constraint that has been judged.
pub(crate) struct Examined {
    pub(crate) subject: Subject,
    /// `None` if it is median-closed.
    pub(crate) witness: Option<Witness>,
}

impl Examined {
    /// Its gadget as a model, or with a formula the reduction of that.
    pub(crate) fn gadget(&self, formula: Option<&Cnf>, effort: &Effort) -> Fallible<String> {
        let Examined { subject, witness } = self;
        let witness = witness.as_ref().ok_or_else(|| {
            Diagnostic::new(format!("{} is median-closed, so it has no gadget", subject.title))
                .at(subject.place.clone())
        })?;
        Ok(gadget::model(subject, &Gadget::new(&subject.formula, witness, effort)?, formula)?)
    }

    /// Its picture, as SVG.
    pub(crate) fn plot(&self, effort: &Effort) -> Fallible<String> {
        let Examined { subject, witness } = self;
        if subject.variables.len() > limits::PLOTTED {
            let limit = Diagnostic::limit(format!("a plot is limited to {} variables", limits::PLOTTED));
            return Err(limit.at(subject.place.clone()));
        }
        let effort = Compiler::default().allowance(&subject.confined(), effort);
        flatten(&subject.confined(), &effort)
            .and_then(|flat| Projection::all(&flat, &subject.variables, &effort))
            .and_then(|projections| svg::plot(subject, &projections, witness.as_ref(), &effort))
            .map_err(|stop| Diagnostic::from(stop).at(subject.place.clone()))
    }
}

fn unknown(model: &Model, name: &str) -> Diagnostic {
    if model.unused.iter().any(|unused| unused == name) {
        return Diagnostic::new(format!("`{name}` takes constants, and the model gives it none"))
            .advising(format!("name them: `{name}[...]`"));
    }
    let labels = model.sites.iter().filter_map(|site| site.label.as_deref());
    let known = model.listed().into_iter().map(|instance| &*instance.name).chain(labels).unique().collect_vec();
    let list = (!known.is_empty()).then(|| format!("it has `{}`", known.iter().take(20).join("`, `")));
    Diagnostic::new(format!("the model has no relation or labelled constraint `{name}`"))
        .advising(suggestion(name, &known).or(list))
}

impl Pipeline {
    /// The relation at this place among the model's, or without a place what a name stands for. Of several instances
    /// of a name, that is the first that is refused, or else the first.
    pub(crate) fn examine(&mut self, name: &str, place: Option<usize>, effort: &Effort) -> Fallible<Examined> {
        let instances = match place {
            Some(place) => vec![&self.model.relations[place]],
            None => self.model.listed().into_iter().filter(|instance| *instance.name == *name).collect(),
        };
        for instance in &instances {
            let verdict = self.compiler.relation(&instance.relation, effort);
            let verdict = verdict.map_err(|stop| Diagnostic::from(stop).at(self.model.place(instance.span)))?;
            if let Verdict::Refused(witness) = verdict {
                let subject = Subject::relation(&self.model, instance);
                return Ok(Examined { subject, witness: Some(witness.clone()) });
            }
        }
        let closed = instances.first().map(|instance| Subject::relation(&self.model, instance));
        let has_label = |index: &usize| place.is_none() && self.model.site_of(*index).label.as_deref() == Some(name);
        let labelled = (0..self.model.constraints.len()).filter(has_label).collect_vec();
        if !labelled.is_empty() {
            self.compile(effort)?;
        }
        let mut refusals = self.program.refusals();
        if let Some(refusal) = refusals.find(|refusal| labelled.binary_search(&refusal.constraints[0]).is_ok()) {
            let subject = Subject::constraint(&self.model, refusal.constraints[0]);
            return Ok(Examined { subject, witness: Some(refusal.witness.clone()) });
        }
        let closed = closed.or_else(|| labelled.first().map(|&index| Subject::constraint(&self.model, index)));
        closed.map(|subject| Examined { subject, witness: None }).ok_or_else(|| unknown(&self.model, name))
    }
}
