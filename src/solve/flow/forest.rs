//! Rooted trees on the nodes, in which a subtree is cut off or hung elsewhere in constant time.

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Place {
    parent: u32,
    first_child: u32,
    next_sibling: u32,
    previous_sibling: u32,
    depth: u32,
}

/// Invariant: depths are right, except in a subtree that has been moved and not yet [descended](Forest::descend).
#[derive(Clone)]
pub(super) struct Forest {
    places: Vec<Place>,
    /// Room for [`Self::descend`] to list all nodes, and one more.
    queue: Vec<u32>,
}

fn some(node: u32) -> Option<usize> {
    (node != NONE).then_some(node as usize)
}

impl Forest {
    /// Each node is a tree of its own.
    pub(super) fn new(nodes: usize) -> Self {
        let alone = Place { parent: NONE, first_child: NONE, next_sibling: NONE, previous_sibling: NONE, depth: 0 };
        Forest { places: vec![alone; nodes], queue: vec![NONE; nodes + 1] }
    }

    #[inline]
    pub(super) fn parent(&self, node: usize) -> Option<usize> {
        some(self.places[node].parent)
    }

    #[inline]
    pub(super) fn depth(&self, node: usize) -> u32 {
        self.places[node].depth
    }

    pub(super) fn roots(&self) -> Vec<usize> {
        (0..self.places.len()).filter(|&node| self.parent(node).is_none()).collect()
    }

    /// Whether `node` is in the subtree of `top`.
    pub(super) fn is_under(&self, mut node: usize, top: usize) -> bool {
        for _ in self.depth(top)..self.depth(node) {
            node = self.places[node].parent as usize;
        }
        node == top
    }

    /// Makes a node a root.
    pub(super) fn cut(&mut self, node: usize) {
        let Place { parent, next_sibling, previous_sibling, .. } = self.places[node];
        let Some(parent) = some(parent) else { return };
        match some(previous_sibling) {
            Some(previous) => self.places[previous].next_sibling = next_sibling,
            None => self.places[parent].first_child = next_sibling,
        }
        if let Some(next) = some(next_sibling) {
            self.places[next].previous_sibling = previous_sibling;
        }
        self.places[node].parent = NONE;
    }

    /// Hangs a root under a node of another tree.
    pub(super) fn hang(&mut self, root: usize, parent: usize) {
        let next_sibling = std::mem::replace(&mut self.places[parent].first_child, root as u32);
        if let Some(next) = some(next_sibling) {
            self.places[next].previous_sibling = root as u32;
        }
        self.places[root] = Place { parent: parent as u32, next_sibling, previous_sibling: NONE, ..self.places[root] };
    }

    /// Calls `visit` with each parent and child under `top`, parents first, and sets the depths. Returns the subtree,
    /// in that order.
    ///
    /// Each node queues its first child and its next sibling, and does so without a branch: those would be mispredicted.
    #[inline]
    pub(super) fn descend(&mut self, top: usize, mut visit: impl FnMut(usize, usize)) -> &[u32] {
        self.places[top].depth = self.parent(top).map_or(0, |parent| self.depth(parent) + 1);
        let (places, queue) = (&mut self.places[..], &mut self.queue[..]);
        queue[0] = top as u32;
        queue[1] = places[top].first_child;
        let (mut done, mut length) = (1, 1 + usize::from(queue[1] != NONE));
        while done < length {
            let node = queue[done] as usize;
            done += 1;
            let Place { parent, first_child, next_sibling, .. } = places[node];
            places[node].depth = places[parent as usize].depth + 1;
            visit(parent as usize, node);
            for next in [next_sibling, first_child] {
                queue[length] = next;
                length += usize::from(next != NONE);
            }
        }
        &queue[..length]
    }
}
