//! Classifying a model without solving it: which of its relations, constraints and objectives are in the class.

use std::sync::Arc;

use super::Pipeline;
use crate::bend::Bijunctive;
use crate::compile::{Verdict, pruned, stopped};
use crate::effort::{Effort, Limited, attempt};
use crate::error::Fallible;
use crate::model::Template;
use crate::solve::ObjectiveKind;

/// The verdict on a relation, with no redundant bends.
#[derive(Clone)]
pub(crate) struct Judged {
    /// Its place among the model's relations.
    pub(crate) index: usize,
    /// Of a relation that is unfolded, it lists no bends.
    pub(crate) verdict: Verdict,
    /// If it is closed with hidden variables: those, and how many bends it has with their definitions.
    pub(crate) unfolded: Option<(Arc<Template>, usize)>,
}

impl Judged {
    pub(crate) fn is_closed(&self) -> bool {
        matches!(self.verdict, Verdict::Closed(_))
    }

    pub(crate) fn bend_count(&self) -> usize {
        match (&self.unfolded, &self.verdict) {
            (Some((_, count)), _) => *count,
            (None, Verdict::Closed(clauses)) => clauses.len(),
            (None, Verdict::Refused(_)) => 0,
        }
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
        let listed: Vec<_> =
            self.model.listed().iter().map(|instance| (instance.relation.index, instance.span)).collect();
        let may_unfold = !listed.is_empty() && self.model.has_anything_to_unfold();
        let (mut judged, mut too_long) = (Vec::new(), None);
        for (index, span) in listed {
            let located = |pipeline: &Self, stop| {
                stopped(stop, || pipeline.model.relations[index].relation.body.clone()).at(pipeline.model.place(span))
            };
            // Where bends are to be listed, a relation is projected if that can be done.
            if may_unfold && self.compiler.is_listing() && too_long != Some(span) {
                match attempt(self.judge_as_written(index, effort)).map_err(|stop| located(self, stop))? {
                    Some(projected) => {
                        judged.push(projected);
                        continue;
                    }
                    None => too_long = Some(span),
                }
            }
            let unfolded = if may_unfold { attempt(self.judge_unfolded(index, effort)) } else { Ok(None) };
            let verdict = unfolded
                .and_then(|unfolded| unfolded.flatten().map_or_else(|| self.judge_as_written(index, effort), Ok));
            judged.push(verdict.map_err(|stop| located(self, stop))?);
        }
        Ok(judged)
    }

    fn judge_as_written(&mut self, index: usize, effort: &Effort) -> Limited<Judged> {
        let verdict = match self.compiler.relation(&self.model.relations[index].relation, effort)? {
            Verdict::Closed(clauses) => Verdict::Closed(pruned(clauses.clone(), effort)?),
            refused => refused.clone(),
        };
        Ok(Judged { index, verdict, unfolded: None })
    }

    fn judge_unfolded(&mut self, index: usize, effort: &Effort) -> Limited<Option<Judged>> {
        let Some(template) = self.edit().relation_unfolding(index as u32, effort)? else { return Ok(None) };
        let verdict = Verdict::Closed(Bijunctive::default());
        Ok(self.compiler.count_bends(&template, effort)?.map(|count| Judged {
            index,
            verdict,
            unfolded: Some((template, count)),
        }))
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
