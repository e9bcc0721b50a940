//! Compiling the relations of a model on two cores, before the constraints that apply them come up.

use std::ops::Range;

use super::{Compiler, Verdict};
use crate::effort::{Effort, Limited};
use crate::logic::Shape;
use crate::model::{Body, Model};
use crate::parallel::in_order;

impl Compiler {
    /// The size of the relations that one core takes at a time.
    const BATCH: usize = 500;

    /// Judges the relations that these constraints apply as they stand. A relation that reaches a limit is left, to
    /// reach it again in its turn.
    ///
    /// It takes only those that apply no others. They share no formula, so no thread can affect another's steps.
    pub(super) fn compile_ahead(&mut self, model: &Model, constraints: Range<usize>, effort: &Effort) {
        if self.lenient || model.relations.len() < 2 {
            return;
        }
        let applied = model.constraints[constraints].iter().filter_map(|constraint| {
            if let Body::Call(index, _) = constraint.body { Some(index as usize) } else { None }
        });
        let mut wanted: Vec<usize> =
            applied.filter(|&index| !matches!(self.relations.get(index), Some(Some(_)))).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let (mut batches, mut size) = (Vec::<Vec<_>>::new(), Self::BATCH);
        for relation in wanted.into_iter().map(|index| &model.relations[index].relation) {
            if relation.rounds
                || model.relations[relation.index].unfolded
                || relation.body.has(|shape| matches!(shape, Shape::Apply(..)))
            {
                continue;
            }
            if size >= Self::BATCH {
                batches.push(Vec::new());
                size = 0;
            }
            batches.last_mut().into_iter().for_each(|batch| batch.push(relation));
            size += relation.size;
        }
        let canceller = effort.canceller();
        let judge = |batch: usize| -> Limited<Vec<(usize, Verdict)>> {
            let (mut compiler, effort) = (Compiler::default(), Effort::unlimited(canceller));
            batches[batch].iter().map(|relation| Ok((relation.index, compiler.judge(relation, &effort)?))).collect()
        };
        self.relations.resize(model.relations.len().max(self.relations.len()), None);
        in_order(batches.len(), judge, |verdicts| {
            let store = |(index, verdict)| self.relations[index] = Some(verdict);
            verdicts.map(|verdicts| verdicts.into_iter().for_each(store)).is_ok()
        });
    }
}
