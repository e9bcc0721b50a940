//! The shortcut for runs of statements that are plain clauses on plain variables.

use super::Evaluator;
use crate::limits;
use crate::parallel::in_order;
use crate::read::names::Entity;
use crate::read::packed::{Clauses, Draft};
use crate::read::syntax::{StatementKind, plain_clause};
use crate::source::Span;

/// The statements that one core reads at a time.
const BATCH: usize = 512;

impl Evaluator<'_, '_> {
    /// Adds the leading statements of a file that are plain, and counts them.
    pub(super) fn plain(&mut self, statements: &[(StatementKind, Span)]) -> usize {
        let Evaluator { names, scalars, model, effort, .. } = self;
        let read = |batch: &[(StatementKind, Span)]| {
            let (file, mut draft) = (batch[0].1.file, Draft::new(batch.len()));
            let text = &names.files.sources[file as usize].text;
            _ = batch.iter().try_for_each(|&(_, span)| plain_clause(text, span, &mut draft));
            let variable = |key: &_| {
                if let Entity::Variable(index) = names.find(*key, file)? { scalars[index as usize] } else { None }
            };
            (draft.resolved(variable), batch.len())
        };
        let before = model.constraints.len();
        let mut take = |(clauses, length): (Clauses, usize)| {
            clauses.add_to(model);
            clauses.len() == length && effort.spend(0).is_ok()
        };
        let mut rest = &statements[..statements.len().min(limits::CONSTRAINTS.saturating_sub(before))];
        // Each round looks ahead by no more than has been plain so far, so little is read in vain.
        let is_long = (0..=BATCH.ilog2()).all(|round| {
            let batch = rest.split_off(..rest.len().min(1 << round)).unwrap_or_default();
            !batch.is_empty() && take(read(batch))
        });
        if is_long {
            let batch = |index: usize| &rest[index * BATCH..rest.len().min((index + 1) * BATCH)];
            in_order(rest.len().div_ceil(BATCH), |index| read(batch(index)), take);
        }
        model.constraints.len() - before
    }
}
