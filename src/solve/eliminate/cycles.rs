//! The jumps of PROPAGATE, which take a bound to where a cycle would only carry it in the limit.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::propagate::{EdgeId, Halt, Run};
use crate::bend::{Demand, Node};
use crate::number::Value;

impl Run<'_> {
    /// Composes a closed walk, given from its last edge to its first, and applies the hole that it leaves.
    fn jump(&mut self, walk: &[EdgeId]) -> Result<(), Halt> {
        self.effort.spend(8 * walk.len())?;
        let edges = walk.iter().rev().map(|(node, index)| self.oracle.edges[node.index()][*index].clone());
        let hole = self.proof.compose(edges).and_then(|cycle| self.proof.close(&cycle));
        hole.map_or(Ok(()), |hole| self.relax(&hole, None))
    }

    /// Jumps over each cycle among the lines that last raised these nodes and their predecessors.
    ///
    /// This is a shortcut: a cycle that converges can hide one that does not, which is why it is not enough.
    pub(super) fn jump_visible_cycles(&mut self, nodes: &[Node]) -> Result<(), Halt> {
        let mut visitor = FxHashMap::default();
        for (search, &start) in nodes.iter().enumerate() {
            let (mut node, mut walk) = (start, Vec::new());
            while let Some(line) = self.bounds[node.index()].as_ref().and_then(|lower| lower.line) {
                if let Some(&(first, place)) = visitor.get(&node) {
                    if first == search {
                        self.jump(&walk[place..])?;
                    }
                    break;
                }
                visitor.insert(node, (search, walk.len()));
                walk.push(line);
                node = line.0;
            }
        }
        Ok(())
    }

    /// At each node, jumps over the closed walk of at most 2n live edges that returns the most.
    ///
    /// Between two changes of which edges are live, that is Newton's method on a convex function.
    pub(super) fn jump_best_cycles(&mut self) -> Result<(), Halt> {
        for start in (0..self.bounds.len()).map(Node::at) {
            let walk = self.best_cycle(start)?;
            self.jump(&walk)?;
        }
        Ok(())
    }

    /// Bellman-Ford from one node alone, over the edges that are past their thresholds and below their caps.
    fn best_cycle(&self, start: Node) -> Result<Vec<EdgeId>, Halt> {
        let Some(lower) = self.value(start) else { return Ok(Vec::new()) };
        // Each step of a walk: its edge, and the step before it.
        let mut steps: Vec<(EdgeId, Option<usize>)> = Vec::new();
        let mut best: BTreeMap<Node, (Value, Option<usize>)> = BTreeMap::from([(start, (lower.clone(), None))]);
        let mut frontier = best.clone();
        for _ in 0..self.bounds.len() {
            for (node, (value, before)) in std::mem::take(&mut frontier) {
                for (index, edge) in self.oracle.edges[node.index()].iter().enumerate() {
                    self.effort.spend(4 + value.bits() / 64)?;
                    let live = self.value(node).is_some_and(|lower| matches!(edge.bend.demand(lower), Demand::Line(_)));
                    let Some(reached) = edge.bend.line.as_ref().filter(|_| live).map(|line| line.at(&value)) else {
                        continue;
                    };
                    if best.get(&edge.bend.target).is_none_or(|(known, _)| reached > *known) {
                        steps.push(((node, index), before));
                        best.insert(edge.bend.target, (reached.clone(), Some(steps.len() - 1)));
                        frontier.insert(edge.bend.target, (reached, Some(steps.len() - 1)));
                    }
                }
            }
        }
        Ok(std::iter::successors(best[&start].1, |&step| steps[step].1).map(|step| steps[step].0).collect())
    }
}
