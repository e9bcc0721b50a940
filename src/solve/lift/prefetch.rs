//! Asking for memory before it is needed, which changes nothing but the time.
//!
//! A node leads to its edges, and those to their targets. In a large formula each such step misses the caches, so each
//! is asked for as soon as the one before has had time to arrive.

use prefetch_index::prefetch_index;

use super::Lifter;
use crate::bend::Node;

/// How many of a node's edges are looked ahead at.
const EDGES: usize = 16;

impl Lifter {
    /// Prepares for the nodes that are next to be scanned. `upcoming` gives each by how many come before it.
    #[inline]
    pub(super) fn prefetch_queue(&self, upcoming: impl Fn(usize) -> Option<Node>) {
        upcoming(7).into_iter().for_each(|node| self.prefetch_node(node));
        upcoming(3).into_iter().for_each(|node| self.graph.storage.prefetch_edges(node.index()));
        for edge in upcoming(0).map_or(&[][..], |node| self.graph.storage.latest(node.index())).iter().take(EDGES) {
            prefetch_index(&self.values, edge.target as usize);
        }
    }

    /// Prepares for raising any of a node's targets.
    #[inline]
    pub(super) fn prefetch_targets(&self, node: Node) {
        for edge in self.graph.storage.latest(node.index()).iter().take(EDGES) {
            self.prefetch_node(Node::at(edge.target as usize));
        }
    }

    /// Prepares for the scan of a node that has just been queued, unless it will have to wait anyway.
    #[inline]
    pub(super) fn prefetch_newcomer(&self, node: Node) {
        if self.tree.upcoming(4).is_none() {
            self.graph.storage.prefetch_edges(node.index());
        }
    }

    #[inline]
    fn prefetch_node(&self, node: Node) {
        prefetch_index(&self.values, node.index());
        self.graph.storage.prefetch_head(node.index());
        self.tree.prefetch(node);
        self.trail.prefetch(node);
        self.bounds.prefetch(node);
    }
}
