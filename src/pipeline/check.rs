//! Classifying a model without solving it: which of its relations, constraints and objectives are in the class.

use super::Pipeline;
use crate::compile::{Verdict, pruned};
use crate::effort::Effort;
use crate::error::{Diagnostic, Fallible};
use crate::solve::ObjectiveKind;

/// The verdict on a relation, with no redundant bends.
#[derive(Clone)]
pub(crate) struct Judged {
    /// Its place among the model's relations.
    pub(crate) index: usize,
    pub(crate) verdict: Verdict,
}

impl Judged {
    pub(crate) fn is_closed(&self) -> bool {
        matches!(self.verdict, Verdict::Closed(_))
    }
}

/// What `check` finds. The pipeline's program tells which constraints are refused.
pub(crate) struct Classification {
    /// Whether all constraints are median-closed; or if there are none, all relations.
    pub(crate) tractable: bool,
    pub(crate) relations: Vec<Judged>,
    pub(crate) objectives: Vec<ObjectiveKind>,
    /// What else bears on the cost of solving.
    pub(crate) notes: Vec<String>,
}

impl Pipeline {
    /// The verdict on each relation that the model lists.
    pub(crate) fn judge_relations(&mut self, effort: &Effort) -> Fallible<Vec<Judged>> {
        let mut judged = Vec::new();
        for instance in self.model.listed() {
            let verdict = self.compiler.relation(&instance.relation, effort).and_then(|verdict| match verdict {
                Verdict::Closed(clauses) => pruned(clauses.clone(), effort).map(Verdict::Closed),
                refused => Ok(refused.clone()),
            });
            let verdict = verdict.map_err(|stop| Diagnostic::from(stop).at(self.model.place(instance.span)))?;
            judged.push(Judged { index: instance.relation.index, verdict });
        }
        Ok(judged)
    }

    pub(crate) fn classify(&mut self, effort: &Effort) -> Fallible<Classification> {
        let relations = self.judge_relations(effort)?;
        self.compile(effort)?;
        let tractable = match self.model.has_constraints() {
            true => self.program.is_tractable(),
            false => relations.iter().all(Judged::is_closed),
        };
        let objectives = self.objective_kinds(effort)?;
        Ok(Classification { tractable, relations, notes: self.notes(&objectives), objectives })
    }

    /// The kind of each objective, over the constraints that are median-closed.
    pub(crate) fn objective_kinds(&mut self, effort: &Effort) -> Fallible<Vec<ObjectiveKind>> {
        self.compile(effort)?;
        Ok(ObjectiveKind::of_each(&self.model, &mut self.compiler, self.engines.clauses(), effort)?)
    }

    fn notes(&self, objectives: &[ObjectiveKind]) -> Vec<String> {
        let mut notes = Vec::new();
        if objectives.contains(&ObjectiveKind::Search) {
            notes.push("an objective is outside the class, so `run` needs `--search`");
        }
        if !self.clauses().grids.is_empty() {
            notes.push(
                "an integer range is median-closed, but the work can grow with its width, and not only with its digits",
            );
        }
        if objectives.contains(&ObjectiveKind::Conditional) {
            notes.push("a sum takes no search if its parts can all be at their best at once, or if it is convex and the holes and integers cost it nothing");
        }
        notes.into_iter().map(String::from).collect()
    }
}
