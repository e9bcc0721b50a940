//! A directed graph that grows and shrinks in batches, and keeps the edges of each node together in memory.
//!
//! A batch gives each node one run of edges. A node's latest run is its head, and leads to the runs before it.

use std::collections::VecDeque;

use prefetch_index::prefetch_index;

#[derive(Clone, Copy, Default)]
pub(super) struct Edge<W> {
    pub(super) target: u32,
    pub(super) weight: W,
}

/// What is left of a node's edges. It borrows nothing.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    start: u32,
    end: u32,
    /// Among the replaced heads: the run that comes next, if there is one.
    next: u32,
}

impl Cursor {
    const EMPTY: Cursor = Cursor { start: 0, end: 0, next: u32::MAX };
}

/// The lengths of a [`Storage`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Size {
    edges: usize,
    replaced: usize,
}

pub(super) struct Storage<W> {
    edges: Vec<Edge<W>>,
    heads: Vec<Cursor>,
    /// Each head that a batch has replaced, with its node.
    replaced: Vec<(u32, Cursor)>,
    /// By node, for sorting a batch. All are zero in between, so a small batch costs little however large the graph.
    counts: Vec<u32>,
}

impl<W> Default for Storage<W> {
    fn default() -> Self {
        Storage { edges: Vec::new(), heads: Vec::new(), replaced: Vec::new(), counts: Vec::new() }
    }
}

impl<W: Copy + Default> Storage<W> {
    /// How many new edges wait while their places are loaded.
    const PREFETCH_DISTANCE: usize = 16;

    pub(super) fn nodes(&self) -> usize {
        self.heads.len()
    }

    pub(super) fn edges(&self) -> usize {
        self.edges.len()
    }

    pub(super) fn size(&self) -> Size {
        Size { edges: self.edges.len(), replaced: self.replaced.len() }
    }

    pub(super) fn truncate(&mut self, size: Size) {
        for (node, head) in self.replaced.drain(size.replaced..).rev() {
            self.heads[node as usize] = head;
        }
        self.edges.truncate(size.edges);
    }

    /// Adds a batch of `edges`, each with its source; `sources` are just those. Then there are this many nodes.
    ///
    /// `rewrite` gets each node's new edges, the last first. It may change them, and returns how many to keep.
    pub(super) fn extend(
        &mut self,
        nodes: usize,
        sources: impl Iterator<Item = u32>,
        edges: impl Iterator<Item = (u32, Edge<W>)>,
        mut rewrite: impl FnMut(u32, &mut [Edge<W>]) -> usize,
    ) {
        self.heads.resize(nodes, Cursor::EMPTY);
        self.counts.resize(nodes, 0);
        let mut kept = self.edges.len();
        let changed = self.append_sorted(sources, edges);
        self.replaced.reserve(changed.len());
        for (place, &node) in changed.iter().enumerate() {
            let start = std::mem::take(&mut self.counts[node as usize]) as usize;
            let end = changed.get(place + 1).map_or(self.edges.len(), |&next| self.counts[next as usize] as usize);
            let length = rewrite(node, &mut self.edges[start..end]);
            if kept < start {
                self.edges.copy_within(start..start + length, kept);
            }
            let head = self.heads[node as usize];
            let next = if head.start < head.end { self.replaced.len() as u32 } else { head.next };
            self.heads[node as usize] = Cursor { start: kept as u32, end: (kept + length) as u32, next };
            self.replaced.push((node, head));
            kept += length;
        }
        let mostly_dropped = kept < self.edges.len() / 2;
        self.edges.truncate(kept);
        if mostly_dropped {
            self.edges.shrink_to_fit();
        }
    }

    /// Appends edges by source, sorted by counting. Returns the sources, whose counts then tell where their edges start.
    fn append_sorted(
        &mut self,
        sources: impl Iterator<Item = u32>,
        edges: impl Iterator<Item = (u32, Edge<W>)>,
    ) -> Vec<u32> {
        let mut changed = Vec::new();
        sources.for_each(|source| {
            let count = &mut self.counts[source as usize];
            if *count == 0 {
                changed.push(source);
            }
            *count += 1;
        });
        changed.sort_unstable();
        let mut total = self.edges.len() as u32;
        for &node in &changed {
            total += self.counts[node as usize];
            self.counts[node as usize] = total;
        }
        if self.edges.is_empty() {
            // An objective adds a few more, and growing would cost a copy of all.
            self.edges.reserve(total as usize + total as usize / 4);
        }
        self.edges.resize(total as usize, Edge::default());
        let mut waiting = VecDeque::new();
        edges.for_each(|(source, edge)| {
            self.counts[source as usize] -= 1;
            let place = self.counts[source as usize] as usize;
            prefetch_index(&self.edges, place);
            waiting.push_back((place, edge));
            if waiting.len() > Self::PREFETCH_DISTANCE
                && let Some((place, edge)) = waiting.pop_front()
            {
                self.edges[place] = edge;
            }
        });
        waiting.into_iter().for_each(|(place, edge)| self.edges[place] = edge);
        changed
    }

    /// All edges of a node.
    #[inline]
    pub(super) fn cursor(&self, node: usize) -> Cursor {
        self.heads[node]
    }

    /// Moves past the next edge that is `wanted`, and returns it with its number.
    #[inline]
    pub(super) fn find(&self, run: &mut Cursor, mut wanted: impl FnMut(&Edge<W>) -> bool) -> Option<(u32, &Edge<W>)> {
        loop {
            let edges = &self.edges[run.start as usize..run.end as usize];
            if let Some(place) = edges.iter().position(&mut wanted) {
                run.start += place as u32 + 1;
                return Some((run.start - 1, &edges[place]));
            }
            *run = self.replaced.get(run.next as usize)?.1;
        }
    }

    /// The edges that a node was given last.
    #[inline]
    pub(super) fn latest(&self, node: usize) -> &[Edge<W>] {
        let Cursor { start, end, .. } = self.heads[node];
        &self.edges[start as usize..end as usize]
    }

    #[inline]
    pub(super) fn prefetch_head(&self, node: usize) {
        prefetch_index(&self.heads, node);
    }

    /// Starts loading a node's first few edges, of which a cache line holds two.
    #[inline]
    pub(super) fn prefetch_edges(&self, node: usize) {
        let start = self.heads[node].start as usize;
        (0..4).for_each(|line| prefetch_index(&self.edges, start + 2 * line));
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn batches_come_and_go_like_a_list_of_edges() {
        let (mut rng, mut graph) = (fastrand::Rng::with_seed(6), Storage::<()>::default());
        let (mut list, mut levels) = (Vec::<(u32, u32)>::new(), Vec::new());
        for _ in 0..2000 {
            if let Some((size, length)) = levels.pop_if(|_| rng.bool()) {
                graph.truncate(size);
                list.truncate(length);
            }
            if rng.bool() {
                levels.push((graph.size(), list.len()));
            }
            let batch = (0..rng.usize(..6)).map(|_| (rng.u32(..8), rng.u32(..8))).collect_vec();
            let edges = batch.iter().map(|&(source, target)| (source, Edge { target, weight: () }));
            graph.extend(8, batch.iter().map(|edge| edge.0), edges, |_, edges| {
                edges.sort_by_key(|edge| edge.target == 0);
                edges.partition_point(|edge| edge.target != 0)
            });
            list.extend(batch.iter().filter(|edge| edge.1 != 0));
            for node in 0..8 {
                let expected = list.iter().rev().filter(|edge| edge.0 == node).map(|edge| edge.1).collect_vec();
                let mut cursor = graph.cursor(node as usize);
                let targets = std::iter::from_fn(|| Some(graph.find(&mut cursor, |_| true)?.1.target));
                assert_eq!(targets.collect_vec(), expected);
            }
            assert_eq!(graph.edges(), list.len());
        }
    }
}
