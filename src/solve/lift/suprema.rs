//! Least upper bounds. From a solution, a node's is the first upper bound at which a lift succeeds.

use petgraph::visit::IntoNeighbors;

use super::Lifter;
use super::learn::Lift;
use super::propagate::Precision;
use crate::bend::Node;
use crate::effort::{Effort, Limited};
use crate::number::Value;
use crate::solve::engine::Supremum;

impl Lifter {
    /// Whether the point shows that the node's known upper bound, or lack of one, is the truth.
    fn is_at_supremum(&self, node: Node) -> bool {
        let value = &self.values[node.index()];
        self.bounds.upper_bound(node).map_or_else(|| value.omega().is_positive(), |upper| value >= upper)
    }

    /// Moves the point to where the node is greatest.
    pub(super) fn raise_to_supremum(&mut self, node: Node, effort: &Effort) -> Limited<Supremum> {
        let mut lifts = 0;
        while !self.is_at_supremum(node) {
            lifts += 1;
            let top = self.bounds.upper_bound(node).cloned().unwrap_or_else(Value::infinite);
            match self.lift([(node, top)], Precision::Exact, effort)? {
                Lift::Settled => {}
                Lift::Conflict if lifts == Self::FAILED_EXACT_LIFTS => self.propagate_all_bounds(effort)?,
                Lift::Conflict => self.propagate_bounds_when_due(effort)?,
            }
        }
        if self.bounds.upper_bound(node).is_none() && lifts > 0 {
            self.round_infinite_values(effort)?;
        }
        Ok(self.bounds.proved_upper_bound(node))
    }

    pub(super) fn all_suprema(&mut self, effort: &Effort) -> Limited<Vec<Supremum>> {
        self.propagate_all_bounds(effort)?;
        let variables = self.values.len() / 2;
        let mut sides: Vec<bool> = Node::all(variables).map(Node::is_positive).collect();
        let mut open = self.open_sides(&sides);
        if self.has_stairs() && !open.is_empty() {
            sides = self.sides();
            open = self.open_sides(&sides);
        }
        let mut nodes: Vec<Node> = Node::all(variables).filter(|node| open.contains(&sides[node.index()])).collect();
        // In random order, a node is moved by a logarithmic number of the lifts that all go one way.
        fastrand::Rng::with_seed(0).shuffle(&mut nodes);
        let (solution, mut confirmed) = (self.values.clone(), vec![false; self.values.len()]);
        for side in open {
            let of_one_side = nodes.iter().copied().filter(|node| sides[node.index()] == side);
            let result = self.lift_together(of_one_side.clone(), effort);
            let result = result.and_then(|()| self.maximise_each(of_one_side, &mut confirmed, effort));
            self.values.clone_from(&solution);
            result?;
        }
        Ok(Node::all(variables).map(|node| self.bounds.proved_upper_bound(node)).collect())
    }

    pub(super) fn is_fixed(&self, node: Node) -> bool {
        self.bounds.upper_bound(node).is_some_and(|upper| Some(upper) == self.bounds.lower_bound(node).as_ref())
    }

    /// Each variable has a node on either of two sides. These are the sides whose suprema still take lifts.
    fn open_sides(&self, sides: &[bool]) -> Vec<bool> {
        let is_open = |side: &bool| !self.upper_bounds_are_a_solution(|node| sides[node.index()] == *side);
        [true, false].into_iter().filter(is_open).collect()
    }

    /// Once all bounds are at a fixpoint: whether the nodes of one side can all be at their upper bounds.
    ///
    /// Their negations are then at their lower bounds, so the edges out of those hold, and so do their mirrors. That
    /// leaves the edges from this side to the other, and such an edge holds if either end has only one value.
    fn upper_bounds_are_a_solution(&self, is_on_side: impl Fn(Node) -> bool) -> bool {
        let is_isolated =
            |node: Node| [node, node.negated()].iter().all(|&end| self.graph.neighbors(end).next().is_none());
        Node::all(self.values.len() / 2).filter(|&node| is_on_side(node)).all(|node| {
            if self.bounds.upper_bound(node).is_none() {
                return is_isolated(node);
            }
            self.is_fixed(node) || self.graph.neighbors(node).all(|target| is_on_side(target) || self.is_fixed(target))
        })
    }

    /// Maximises each node, except those that have reached their upper bounds on the way.
    fn maximise_each(
        &mut self,
        nodes: impl Iterator<Item = Node>,
        confirmed: &mut [bool],
        effort: &Effort,
    ) -> Limited<()> {
        for node in nodes {
            if !confirmed[node.index()] && !self.is_at_supremum(node) {
                self.raise_to_supremum(node, effort)?;
                for &(touched, _) in &self.trail.touched {
                    confirmed[touched.index()] |= self.is_at_supremum(touched);
                }
            }
        }
        Ok(())
    }
}
