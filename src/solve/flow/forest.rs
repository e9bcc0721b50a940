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
}

fn some(node: u32) -> Option<usize> {
    (node != NONE).then_some(node as usize)
}

impl Forest {
    /// Each node is a tree of its own.
    pub(super) fn new(nodes: usize) -> Self {
        let alone = Place { parent: NONE, first_child: NONE, next_sibling: NONE, previous_sibling: NONE, depth: 0 };
        Forest { places: vec![alone; nodes] }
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

    /// Calls `visit` with each parent and child under `top`, parents first, and sets the depths. Leaves the subtree in
    /// `order`, in that order.
    #[inline]
    pub(super) fn descend(&mut self, top: usize, order: &mut Vec<u32>, mut visit: impl FnMut(usize, usize)) {
        self.places[top].depth = self.parent(top).map_or(0, |parent| self.depth(parent) + 1);
        order.clear();
        order.push(top as u32);
        let mut done = 0;
        while let Some(&parent) = order.get(done) {
            done += 1;
            let Place { first_child, depth, .. } = self.places[parent as usize];
            let mut child = first_child;
            while child != NONE {
                visit(parent as usize, child as usize);
                order.push(child);
                let place = &mut self.places[child as usize];
                place.depth = depth + 1;
                child = place.next_sibling;
            }
        }
    }
}
