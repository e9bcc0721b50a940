//! Linear rows of any length, as propagators of bounds.

use super::Spacing;
use super::trail::{Lit, MAX, Propagated, Reason, Trail, UNBOUNDED};
use crate::bend::Node;

/// `guard` implies `Σ factor·node <= limit`, in steps of the lattice. Each factor is positive.
pub(crate) struct Row {
    pub(crate) guard: Lit,
    pub(crate) terms: Vec<(Node, i64)>,
    pub(crate) limit: i128,
}

fn product(factor: i64, bound: i64, spacing: Spacing) -> i128 {
    i128::from(factor) * i128::from(spacing.floor(bound))
}

impl Row {
    /// Bounds each term by what the others leave, or makes the guard false.
    pub(super) fn propagate(&self, index: u32, spacing: Spacing, trail: &mut Trail) -> Propagated {
        if trail.is_false(self.guard) {
            return Ok(());
        }
        let (mut slack, mut unbounded) = (self.limit, None);
        for &(node, factor) in &self.terms {
            match trail.lower(node) {
                UNBOUNDED if unbounded.is_some() => return Ok(()),
                UNBOUNDED => unbounded = Some((node, factor)),
                bound => slack -= product(factor, bound, spacing),
            }
        }
        let reason = Reason::Row(index);
        if unbounded.is_none() && slack < 0 {
            return trail.set(!self.guard, reason);
        }
        if !trail.is_true(self.guard) {
            return Ok(());
        }
        if let Some((node, factor)) = unbounded {
            return trail.raise(node.negated(), spacing.at_least(-slack, factor, false), reason);
        }
        for &(node, factor) in &self.terms {
            let room = slack + product(factor, trail.lower(node), spacing);
            if -product(factor, trail.lower(node.negated()), spacing) > room {
                trail.raise(node.negated(), spacing.at_least(-room, factor, false), reason)?;
            }
        }
        Ok(())
    }

    /// Why the row implied `lit` just before the event at `time`. What the row has to spare weakens the reason.
    pub(super) fn explain(&self, lit: Lit, time: usize, spacing: Spacing, trail: &Trail, reason: &mut Vec<Lit>) {
        // The row is broken where `lit` is false: by at least one step, or strictly.
        let (start, opposite) = (reason.len(), !lit);
        let mut spare = -self.limit - 1;
        for &(node, factor) in &self.terms {
            if node == opposite.node() {
                spare += product(factor, opposite.bound(), spacing) + i128::from(spacing.is_strict(opposite.bound()));
            } else {
                let bound = trail.lower_before(node, time);
                spare += product(factor, bound, spacing);
                reason.push(Lit::new(node, bound));
            }
        }
        let others = self.terms.iter().filter(|(node, _)| *node != opposite.node());
        for (lit, &(node, factor)) in reason[start..].iter_mut().zip(others) {
            if spare <= 0 {
                break;
            }
            let root = trail.lower_at_root(node);
            let cost = product(factor, lit.bound(), spacing) - product(factor, root, spacing);
            if root > -MAX && cost <= spare {
                spare -= cost;
                *lit = Lit::TRUE;
            }
        }
        if opposite.node() != self.guard.node() {
            reason.push(self.guard);
        }
    }
}
