//! What is done to a whole model before it is first compiled: long terms are named, and if constraints are then still
//! outside the class, defined variables are substituted in them.

use std::sync::Arc;

use super::Pipeline;
use crate::bend::Bijunctive;
use crate::compile::{Compiler, Judgement};
use crate::effort::{Effort, Limited, Stop, attempt};
use crate::error::Fallible;
use crate::limits;
use crate::model::Model;

/// How far a model may be rewritten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Preparation {
    /// Not at all, since any part of it may be taken back.
    #[default]
    None,
    /// It may gain hidden variables. Its own all stay, since later constraints may need them.
    Unfold,
    Full,
}

impl Pipeline {
    /// A pipeline for a model that starts empty, and is solved as it is written.
    pub(crate) fn incremental(compiler: Compiler) -> Self {
        Pipeline { compiler, ..Pipeline::default() }
    }

    pub(crate) fn set_preparation(&mut self, preparation: Preparation) {
        self.preparation = preparation;
    }

    /// Rewrites the model, unless that has been done or a part of it is compiled.
    pub(super) fn prepare(&mut self, effort: &Effort) -> Fallible<()> {
        let preparation = std::mem::take(&mut self.preparation);
        if preparation == Preparation::None
            || self.depth() > 0
            || self.program.len() > 0
            || self.model.has_been_rewritten()
        {
            return Ok(());
        }
        let written = self.model.snapshot();
        if self.model.has_anything_to_unfold() {
            self.compiler.unfold(Arc::make_mut(&mut self.model), effort)?;
        }
        if preparation == Preparation::Unfold {
            return Ok(());
        }
        let compiled = self.compile(effort);
        let is_too_long = compiled.as_ref().is_err_and(|diagnostic| matches!(diagnostic.stop(), Some(Stop::Limit(_))));
        if !is_too_long && (compiled.is_err() || self.program.is_tractable()) {
            return compiled;
        }
        let allowance = effort.limited("substituting", limits::SUBSTITUTION);
        let targets = if is_too_long { self.model.wide_constraints() } else { self.program.hard.clone() };
        let Some(definitions) =
            attempt(self.model.find_definitions(&targets, &allowance))?.filter(|found| !found.is_empty())
        else {
            return compiled;
        };
        let (mut model, mut compiler) = (self.model.as_written(written), self.compiler.afresh());
        if attempt(model.substitute(&definitions, &targets, &allowance))? != Some(true) {
            return compiled;
        }
        compiler.unfold(&mut model, effort)?;
        if attempt(are_rewritten_closed(&model, effort))? != Some(true) {
            return compiled;
        }
        *self = Pipeline { model: model.into(), compiler, ..Pipeline::default() };
        Ok(())
    }
}

/// Stops at the first that is not, which a program would not.
fn are_rewritten_closed(model: &Model, effort: &Effort) -> Limited<bool> {
    let mut compiler = Compiler::default();
    for index in (0..model.constraints.len()).filter(|&index| model.is_rewritten(index)) {
        let judgement = compiler.constraint(model, index, &mut Bijunctive::default(), effort)?;
        if matches!(judgement, Judgement::Refused(_) | Judgement::Undecided) {
            return Ok(false);
        }
    }
    Ok(true)
}
