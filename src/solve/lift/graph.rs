//! A directed graph that grows and shrinks in batches, and keeps the arcs of each node together in memory.
//!
//! A batch gives each node one run of arcs. A node's latest run is its head, and leads to the runs before it.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use petgraph::visit::{GraphBase, IntoNeighbors, Visitable};
use prefetch_index::prefetch_index;

#[derive(Clone, Copy, Default)]
pub(super) struct Arc<W> {
    pub(super) target: u32,
    pub(super) weight: W,
}

/// What is left of a node's arcs. It borrows nothing.
#[derive(Clone, Copy)]
pub(super) struct Run {
    start: u32,
    end: u32,
    /// Among the replaced heads: the run that comes next, if there is one.
    next: u32,
}

impl Run {
    const EMPTY: Run = Run { start: 0, end: 0, next: u32::MAX };
}

/// The lengths of a [`Graph`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Size {
    arcs: usize,
    replaced: usize,
}

pub(super) struct Graph<W> {
    arcs: Vec<Arc<W>>,
    heads: Vec<Run>,
    /// Each head that a batch has replaced, with its node.
    replaced: Vec<(u32, Run)>,
    /// By node, for sorting a batch. All are zero in between, so a small batch costs little however large the graph.
    counts: Vec<u32>,
}

impl<W> Default for Graph<W> {
    fn default() -> Self {
        Graph { arcs: Vec::new(), heads: Vec::new(), replaced: Vec::new(), counts: Vec::new() }
    }
}

impl<W: Copy + Default> Graph<W> {
    pub(super) fn arcs(&self) -> usize {
        self.arcs.len()
    }

    pub(super) fn size(&self) -> Size {
        Size { arcs: self.arcs.len(), replaced: self.replaced.len() }
    }

    pub(super) fn truncate(&mut self, size: Size) {
        self.replaced.drain(size.replaced..).rev().for_each(|(node, head)| self.heads[node as usize] = head);
        self.arcs.truncate(size.arcs);
    }

    /// Adds a batch of `arcs`, each with its source; `sources` are just those. Then there are this many nodes.
    ///
    /// `tidy` gets each node's new arcs, the last first. It may rewrite them, and returns how many to keep.
    pub(super) fn extend(
        &mut self,
        nodes: usize,
        sources: impl Iterator<Item = u32>,
        arcs: impl Iterator<Item = (u32, Arc<W>)>,
        mut tidy: impl FnMut(u32, &mut [Arc<W>]) -> usize,
    ) {
        self.heads.resize(nodes, Run::EMPTY);
        self.counts.resize(nodes, 0);
        let mut kept = self.arcs.len();
        let changed = self.append_sorted(sources, arcs);
        self.replaced.reserve(changed.len());
        for (place, &node) in changed.iter().enumerate() {
            let start = std::mem::take(&mut self.counts[node as usize]) as usize;
            let end = changed.get(place + 1).map_or(self.arcs.len(), |&next| self.counts[next as usize] as usize);
            let length = tidy(node, &mut self.arcs[start..end]);
            if kept < start {
                self.arcs.copy_within(start..start + length, kept);
            }
            let head = self.heads[node as usize];
            let next = if head.start < head.end { self.replaced.len() as u32 } else { head.next };
            self.heads[node as usize] = Run { start: kept as u32, end: (kept + length) as u32, next };
            self.replaced.push((node, head));
            kept += length;
        }
        let mostly_dropped = kept < self.arcs.len() / 2;
        self.arcs.truncate(kept);
        if mostly_dropped {
            self.arcs.shrink_to_fit();
        }
    }

    /// Appends arcs by source, sorted by counting. Returns the sources, whose counts then tell where their arcs start.
    fn append_sorted(
        &mut self,
        sources: impl Iterator<Item = u32>,
        arcs: impl Iterator<Item = (u32, Arc<W>)>,
    ) -> Vec<u32> {
        let mut changed = Vec::new();
        sources.for_each(|source| {
            let count = &mut self.counts[source as usize];
            changed.extend((*count == 0).then_some(source));
            *count += 1;
        });
        changed.sort_unstable();
        let total = changed.iter().fold(self.arcs.len() as u32, |start, &node| {
            self.counts[node as usize] += start;
            self.counts[node as usize]
        });
        self.arcs.resize(total as usize, Arc::default());
        // Each arc waits a few turns, while its place is loaded.
        let mut waiting = VecDeque::new();
        arcs.for_each(|(source, arc)| {
            self.counts[source as usize] -= 1;
            let place = self.counts[source as usize] as usize;
            prefetch_index(&self.arcs, place);
            waiting.push_back((place, arc));
            if waiting.len() > 16 {
                waiting.pop_front().into_iter().for_each(|(place, arc)| self.arcs[place] = arc);
            }
        });
        waiting.into_iter().for_each(|(place, arc)| self.arcs[place] = arc);
        changed
    }

    /// All arcs of a node.
    #[inline]
    pub(super) fn run(&self, node: usize) -> Run {
        self.heads[node]
    }

    /// Moves past the next arc that is `wanted`, and returns it.
    #[inline]
    pub(super) fn find(&self, run: &mut Run, mut wanted: impl FnMut(&Arc<W>) -> bool) -> Option<&Arc<W>> {
        loop {
            let arcs = &self.arcs[run.start as usize..run.end as usize];
            if let Some(place) = arcs.iter().position(&mut wanted) {
                run.start += place as u32 + 1;
                return Some(&arcs[place]);
            }
            *run = self.replaced.get(run.next as usize)?.1;
        }
    }

    /// The arcs that a node was given last.
    #[inline]
    pub(super) fn latest(&self, node: usize) -> &[Arc<W>] {
        let Run { start, end, .. } = self.heads[node];
        &self.arcs[start as usize..end as usize]
    }

    #[inline]
    pub(super) fn prefetch_head(&self, node: usize) {
        prefetch_index(&self.heads, node);
    }

    /// Starts loading a node's first few arcs, of which a cache line holds two.
    #[inline]
    pub(super) fn prefetch_arcs(&self, node: usize) {
        let start = self.heads[node].start as usize;
        (0..4).for_each(|line| prefetch_index(&self.arcs, start + 2 * line));
    }
}

/// The targets of a node's arcs.
pub(super) struct Targets<'a, W>(&'a Graph<W>, Run);

impl<W: Copy + Default> Iterator for Targets<'_, W> {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        self.0.find(&mut self.1, |_| true).map(|arc| arc.target)
    }
}

impl<W> GraphBase for Graph<W> {
    type NodeId = u32;
    type EdgeId = u32;
}

impl<'a, W: Copy + Default> IntoNeighbors for &'a Graph<W> {
    type Neighbors = Targets<'a, W>;

    fn neighbors(self, node: u32) -> Targets<'a, W> {
        Targets(self, self.run(node as usize))
    }
}

impl<W> Visitable for Graph<W> {
    type Map = FixedBitSet;

    fn visit_map(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.heads.len())
    }

    fn reset_map(&self, map: &mut FixedBitSet) {
        *map = self.visit_map();
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn batches_come_and_go_like_a_list_of_arcs() {
        let (mut rng, mut graph) = (fastrand::Rng::with_seed(6), Graph::<()>::default());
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
            let arcs = batch.iter().map(|&(source, target)| (source, Arc { target, weight: () }));
            graph.extend(8, batch.iter().map(|arc| arc.0), arcs, |_, arcs| {
                arcs.sort_by_key(|arc| arc.target == 0);
                arcs.partition_point(|arc| arc.target != 0)
            });
            list.extend(batch.iter().filter(|arc| arc.1 != 0));
            for node in 0..8 {
                let expected = list.iter().rev().filter(|arc| arc.0 == node).map(|arc| arc.1).collect_vec();
                assert_eq!(graph.neighbors(node).collect_vec(), expected);
            }
            assert_eq!(graph.arcs(), list.len());
        }
    }
}
