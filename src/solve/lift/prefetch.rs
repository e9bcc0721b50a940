//! Asking for memory before it is needed, which changes nothing but the time.
//!
//! A node leads to its edges, and those to their targets. In a large formula each such step misses the caches, so each
//! is asked for as soon as the one before has had time to arrive.

use prefetch_index::prefetch_index;

use super::Lifter;
use crate::bend::Node;

/// How many of a node's edges are looked ahead at.
const EDGES: usize = 16;
/// How many places ahead in the queue a node's entries are asked for, and then its edges.
const NODE_AHEAD: usize = 7;
const EDGES_AHEAD: usize = 3;

impl Lifter {
    /// Prepares for the nodes that are next to be scanned. `upcoming` gives each by how many come before it.
    #[inline]
    pub(super) fn prefetch_queue(&self, upcoming: impl Fn(usize) -> Option<Node>) {
        if let Some(node) = upcoming(NODE_AHEAD) {
            self.prefetch_node(node);
        }
        if let Some(node) = upcoming(EDGES_AHEAD) {
            self.graph.prefetch_edges(node);
        }
        if let Some(node) = upcoming(0) {
            for target in self.graph.latest_targets(node).take(EDGES) {
                prefetch_index(&self.values, target.index());
            }
        }
    }

    /// Prepares for raising any of a node's targets.
    #[inline]
    pub(super) fn prefetch_targets(&self, node: Node) {
        for target in self.graph.latest_targets(node).take(EDGES) {
            self.prefetch_node(target);
        }
    }

    /// Prepares for the scan of a node that has just been queued, unless it will have to wait anyway.
    #[inline]
    pub(super) fn prefetch_enqueued(&self, node: Node) {
        if self.tree.upcoming(EDGES_AHEAD + 1).is_none() {
            self.graph.prefetch_edges(node);
        }
    }

    #[inline]
    fn prefetch_node(&self, node: Node) {
        prefetch_index(&self.values, node.index());
        self.graph.prefetch_node(node);
        self.tree.prefetch(node);
        self.trail.prefetch(node);
        self.bounds.prefetch(node);
    }
}
