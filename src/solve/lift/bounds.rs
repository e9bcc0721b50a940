//! The best known lower bound of each node. Each holds in every solution, and has a proof.

use prefetch_index::prefetch_index;

use super::propagate::Precision;
use crate::bend::{Bend, Node};
use crate::number::Value;
use crate::solve::proof::{Fact, Lemma, Proof};

/// A lower bound of a node's negation, kept as the upper bound that it is: that is how propagation reads it.
type UpperBound = Option<(Value, Fact)>;

/// The state of [`Bounds`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    replaced: usize,
    changed: usize,
    propagated: usize,
    may_be_slack: bool,
    refutation: Option<Fact>,
}

#[derive(Default)]
pub(super) struct Bounds {
    upper_bounds: Vec<UpperBound>,
    /// What to put back on the way to a mark.
    replaced: Vec<(Node, UpperBound)>,
    marks: usize,
    /// Nodes whose lower bound has risen or that have new edges. The first `propagated` have had their lower bounds propagated.
    changed: Vec<Node>,
    propagated: usize,
    /// Whether propagating them has rounded or been cut short, so that it may have left a bound too low.
    pub(super) may_be_slack: bool,
    /// A fact without literals, once one is known.
    pub(super) refutation: Option<Fact>,
}

impl Bounds {
    pub(super) fn grow(&mut self, nodes: usize) {
        self.upper_bounds.resize(nodes, None);
    }

    #[inline]
    pub(super) fn upper_bound(&self, node: Node) -> Option<&Value> {
        self.upper_bounds[node.index()].as_ref().map(|(value, _)| value)
    }

    #[inline]
    pub(super) fn prefetch(&self, node: Node) {
        prefetch_index(&self.upper_bounds, node.index());
    }

    pub(super) fn lower_bound(&self, node: Node) -> Option<Value> {
        self.upper_bound(node.negated()).map(|upper| -upper)
    }

    #[inline]
    pub(super) fn forbids(&self, node: Node, value: &Value) -> bool {
        self.upper_bound(node).is_some_and(|upper| value > upper)
    }

    /// The upper bound, with a fact whose source is the node.
    pub(super) fn proved_upper_bound(&self, node: Node) -> UpperBound {
        self.upper_bounds[node.index()].clone()
    }

    pub(super) fn upper_bound_lemma(&self, node: Node) -> Option<Lemma> {
        self.proved_upper_bound(node).map(|(value, fact)| Lemma { bend: Bend::at_most(node, value), fact })
    }

    /// Takes in a bend that is false or a plain bound. If rounded, a long bound is weakened to a short one.
    pub(super) fn learn(&mut self, lemma: &Lemma, precision: Precision, proof: &mut Proof) {
        let Some((negated, lower)) = lemma.bend.as_lower_bound() else {
            self.refutation.get_or_insert(lemma.fact);
            return;
        };
        let (node, upper, fact) = (negated.negated(), -&lower, lemma.fact.mirrored_if(lemma.bend.threshold.is_none()));
        if let Some((opposite, reason)) = &self.upper_bounds[negated.index()]
            && lower > *opposite
        {
            self.refutation.get_or_insert_with(|| proof.chain(reason.mirror(), fact));
        }
        let upper = match precision {
            Precision::Rounded => upper.shortened_up().unwrap_or(upper),
            Precision::Exact => upper,
        };
        if self.upper_bound(node).is_none_or(|known| upper < *known) {
            let old = self.upper_bounds[node.index()].replace((upper, fact));
            if self.marks > 0 {
                self.replaced.push((node, old));
            }
            self.changed.push(negated);
        }
    }

    pub(super) fn note_new_edges(&mut self, node: Node) {
        if self.upper_bound(node.negated()).is_some() {
            self.changed.push(node);
        }
    }

    /// The nodes whose lower bounds may raise others, since the last call.
    pub(super) fn take_changed(&mut self) -> Vec<Node> {
        let changed = self.changed[self.propagated..].to_vec();
        if self.marks == 0 {
            self.changed.clear();
        }
        self.propagated = self.changed.len();
        changed
    }

    /// Takes back nodes that [`Self::take_changed`] has given, and that have not been propagated from.
    pub(super) fn defer(&mut self, nodes: Vec<Node>) {
        self.changed.extend(nodes);
    }

    pub(super) fn mark(&mut self) -> Mark {
        self.marks += 1;
        Mark {
            replaced: self.replaced.len(),
            changed: self.changed.len(),
            propagated: self.propagated,
            may_be_slack: self.may_be_slack,
            refutation: self.refutation,
        }
    }

    /// Returns to the latest mark.
    pub(super) fn rewind(&mut self, mark: Mark) {
        for (node, upper) in self.replaced.drain(mark.replaced..).rev() {
            self.upper_bounds[node.index()] = upper;
        }
        self.changed.truncate(mark.changed);
        (self.propagated, self.refutation) = (mark.propagated, mark.refutation);
        self.may_be_slack = mark.may_be_slack;
        self.marks -= 1;
    }

    /// Drops the latest mark, and keeps what has been learned since.
    pub(super) fn release(&mut self) {
        self.marks -= 1;
        if self.marks == 0 {
            self.replaced.clear();
        }
    }
}
