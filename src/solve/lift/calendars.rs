//! Sparing whole propagations where the formula has stairs, as a plan on calendars does.
//!
//! Each edge of stairs takes a bisection, so one pass over the graph costs far more than a search of it for a good order.

use petgraph::visit::IntoNeighbors;

use super::Lifter;
use super::propagate::Precision;
use crate::bend::Node;
use crate::effort::{Effort, Limited};
use crate::number::Value;
use crate::solve::graph::Components;

impl Lifter {
    pub(super) fn has_stairs(&self) -> bool {
        !self.graph.clauses.stairs.is_empty()
    }

    /// The order in which to propagate from many nodes so that few are scanned twice, where that is worth finding.
    pub(super) fn order_from(&self, starts: impl Iterator<Item = Node>) -> Components {
        if self.has_stairs() { self.graph.components(starts) } else { Components::default() }
    }

    /// Propagates the lower bounds that have risen at the nodes which are `wanted`. The others stay due.
    fn propagate_some_bounds(&mut self, wanted: impl Fn(&Node) -> bool, effort: &Effort) -> Limited<()> {
        let (starts, others) = self.bounds.take_changed().into_iter().partition(wanted);
        let result = self.propagate_bounds(starts, Precision::Rounded, effort);
        self.bounds.defer(others);
        result
    }

    /// Propagates the lower bounds that have risen, or at least those that bear on this node.
    ///
    /// The first objective after a solve usually tightens the others, so that they would be propagated in vain.
    pub(super) fn propagate_bounds_towards(&mut self, goal: Node, effort: &Effort) -> Limited<()> {
        if !std::mem::take(&mut self.has_deferred_bounds) {
            return self.propagate_new_bounds(effort);
        }
        let mut is_upstream = vec![false; self.values.len()];
        for node in self.graph.downstream([goal.negated()].into_iter()) {
            is_upstream[node.negated().index()] = true;
        }
        self.propagate_some_bounds(|node| is_upstream[node.index()], effort)
    }

    /// Whether to try [`Self::move_to_lower_bounds`]. An objective or a range would need those bounds anyway.
    pub(super) fn suits_lower_bounds(&self) -> bool {
        self.has_stairs() && self.graph.is_monotone() && self.journal.is_none() && !self.is_refuted()
    }

    /// Where no edge changes sign, the lower bounds at a fixpoint are the least solution.
    ///
    /// Moves there, if that is above the point.
    pub(super) fn move_to_lower_bounds(&mut self, effort: &Effort) -> Limited<()> {
        self.propagate_some_bounds(|node| node.is_positive(), effort)?;
        self.has_deferred_bounds = true;
        if self.is_refuted() || self.bounds.may_be_slack {
            return Ok(());
        }
        let positive = (0..self.values.len()).step_by(2).map(Node::at);
        let above = |node: Node| self.bounds.lower_bound(node).filter(|lower| *lower >= self.values[node.index()]);
        let least: Option<Vec<_>> = positive.clone().map(above).collect();
        let Some(least) = least else { return Ok(()) };
        for (node, value) in positive.zip(least) {
            self.move_node(node, value);
        }
        self.mark_all_clean();
        Ok(())
    }

    /// By node: one of two sides, such that edges stay on their side where that can be.
    ///
    /// The signs will not do once there are variables that fall as the others rise, as those of a sum of times do.
    pub(super) fn sides(&self) -> Vec<bool> {
        let mut sides = vec![None; self.values.len()];
        let mut pending = Vec::new();
        for root in (0..self.values.len()).step_by(2).map(Node::at) {
            pending.push(root);
            while let Some(node) = pending.pop() {
                if sides[node.index()].is_some() {
                    continue;
                }
                sides[node.index()] = Some(true);
                sides[node.negated().index()] = Some(false);
                if !self.is_fixed(node) {
                    let sources = self.graph.neighbors(node.negated()).map(Node::negated);
                    pending.extend(self.graph.neighbors(node).chain(sources));
                }
            }
        }
        sides.into_iter().flatten().collect()
    }

    /// Tries to raise these nodes to their upper bounds, or to infinity, in one propagation.
    pub(super) fn lift_together(&mut self, nodes: impl Iterator<Item = Node> + Clone, effort: &Effort) -> Limited<()> {
        // An infinite value would have to be rounded into its grid.
        if !self.has_stairs() || !self.graph.clauses.grids.is_empty() {
            return Ok(());
        }
        let top = |node: Node| (node, self.bounds.upper_bound(node).cloned().unwrap_or_else(Value::infinite));
        let tops: Vec<_> = nodes.clone().map(top).collect();
        self.lift_in_order(tops, self.order_from(nodes), Precision::Exact, effort).map(drop)
    }
}
