//! The queue of one propagation, with Tarjan's subtree disassembly.
//!
//! The tree says which node last raised which, and is kept as a ring in preorder. When a node is raised again, all
//! that was derived from its old value is stale: that subtree leaves the tree, and is not scanned until it is raised
//! in turn. A node that is raised from inside its own subtree has found a cycle.
//!
//! The queue may be fed one strongly connected component at a time, in topological order. Then no node is scanned
//! before all that lies upstream of its component has reached a fixpoint.

use std::collections::VecDeque;

use prefetch_index::prefetch_index;

use crate::bend::Node;
use crate::solve::graph::Components;

#[derive(Clone, Copy, Default)]
struct Entry {
    previous: u32,
    next: u32,
    /// Zero for the root, and for a node outside the tree.
    depth: u32,
    queued: bool,
    /// Whether the node has not been scanned since it was last raised.
    pending: bool,
}

/// Slot 0 is a root above all nodes.
pub(super) struct Tree {
    entries: Vec<Entry>,
    queue: VecDeque<Node>,
    dropped: Vec<Node>,
    /// The nodes of those past the first `admitted` count as queued, but wait for their turn.
    components: Components,
    admitted: usize,
}

fn slot(node: Node) -> usize {
    node.index() + 1
}

impl Default for Tree {
    fn default() -> Self {
        Tree {
            entries: vec![Entry::default()],
            queue: VecDeque::new(),
            dropped: Vec::new(),
            components: Components::default(),
            admitted: 0,
        }
    }
}

impl Tree {
    pub(super) fn grow(&mut self, nodes: usize) {
        self.entries.resize(nodes + 1, Entry::default());
    }

    /// Empties the tree, which holds no other nodes than these.
    pub(super) fn clear(&mut self, nodes: impl Iterator<Item = Node>) {
        let held_back = std::mem::take(&mut self.components).nodes;
        self.entries[0] = Entry::default();
        for node in nodes.chain(held_back) {
            self.entries[slot(node)] = Entry::default();
        }
        self.queue.clear();
        self.dropped.clear();
    }

    /// Of an empty tree: holds these nodes back until their component has its turn.
    pub(super) fn hold_back(&mut self, components: Components) {
        for &node in &components.nodes {
            self.entries[slot(node)].queued = true;
        }
        (self.components, self.admitted) = (components, 0);
    }

    /// Queues the next component, if there is one.
    fn admit(&mut self) -> Option<()> {
        let Components { nodes, ends } = &self.components;
        let start = self.admitted.checked_sub(1).map_or(0, |before| ends[before]);
        self.queue.extend(&nodes[start as usize..*ends.get(self.admitted)? as usize]);
        self.admitted += 1;
        Some(())
    }

    #[inline]
    pub(super) fn contains(&self, node: Node) -> bool {
        self.entries[slot(node)].depth > 0
    }

    #[inline]
    fn link(&mut self, previous: usize, next: usize) {
        self.entries[previous].next = next as u32;
        self.entries[next].previous = previous as u32;
    }

    /// Takes all descendants of a node out of the tree.
    #[inline]
    pub(super) fn prune(&mut self, node: Node) {
        let Entry { depth, next, .. } = self.entries[slot(node)];
        let mut next = next as usize;
        if depth == 0 {
            return;
        }
        while self.entries[next].depth > depth {
            self.entries[next].depth = 0;
            if self.entries[next].pending {
                self.dropped.push(Node::at(next - 1));
            }
            next = self.entries[next].next as usize;
        }
        self.link(slot(node), next);
    }

    /// Moves a node without descendants under a parent, or under the root.
    #[inline]
    pub(super) fn set_parent(&mut self, node: Node, parent: Option<Node>) {
        debug_assert!(parent.is_none_or(|parent| self.contains(parent)), "a parent is in the tree");
        let (child, parent) = (slot(node), parent.map_or(0, slot));
        if self.contains(node) {
            self.link(self.entries[child].previous as usize, self.entries[child].next as usize);
        }
        self.link(child, self.entries[parent].next as usize);
        self.link(parent, child);
        self.entries[child].depth = self.entries[parent].depth + 1;
    }

    /// Notes that a node needs a scan.
    #[inline]
    pub(super) fn enqueue(&mut self, node: Node) {
        let entry = &mut self.entries[slot(node)];
        entry.pending = true;
        if entry.depth == 0 {
            self.dropped.push(node);
        } else if !std::mem::replace(&mut entry.queued, true) {
            self.queue.push_back(node);
        }
    }

    /// The node that this many others are queued before.
    #[inline]
    pub(super) fn upcoming(&self, ahead: usize) -> Option<Node> {
        self.queue.get(ahead).copied()
    }

    #[inline]
    pub(super) fn prefetch(&self, node: Node) {
        prefetch_index(&self.entries, slot(node));
    }

    /// The next node to scan.
    #[inline]
    pub(super) fn next(&mut self) -> Option<Node> {
        loop {
            while let Some(node) = self.queue.pop_front() {
                let entry = &mut self.entries[slot(node)];
                entry.queued = false;
                if entry.depth > 0 && std::mem::take(&mut entry.pending) {
                    return Some(node);
                }
            }
            // A cap or a rounding can keep a dropped node from being raised again.
            while let Some(node) = self.dropped.pop() {
                if self.entries[slot(node)].pending && !self.contains(node) {
                    self.set_parent(node, None);
                    self.enqueue(node);
                }
            }
            if self.queue.is_empty() {
                self.admit()?;
            }
        }
    }
}
