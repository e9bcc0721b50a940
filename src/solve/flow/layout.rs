//! An order of the nodes and the arcs in which neighbours are close, however the model numbers them.
//!
//! A run of arcs then covers one part of the network, so pivots come in the order of a sweep and stay in the cache.

use itertools::Itertools;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::{Bfs, VisitMap};

pub(super) struct Layout {
    /// The nodes, in order.
    pub(super) nodes: Vec<u32>,
    /// By node: its place in that order.
    pub(super) places: Vec<u32>,
    /// The arcs, in the order of their later ends.
    pub(super) arcs: Vec<u32>,
}

impl Layout {
    /// `ends` has those of each arc.
    pub(super) fn of(node_count: usize, ends: &[[u32; 2]]) -> Layout {
        let nodes = breadth_first(node_count, ends);
        let mut places = vec![0; node_count];
        for (place, &node) in (0..).zip(&nodes) {
            places[node as usize] = place;
        }
        let mut arcs = (0..ends.len() as u32).collect_vec();
        arcs.sort_by_cached_key(|&arc| ends[arc as usize].map(|end| places[end as usize]).into_iter().max());
        Layout { nodes, places, arcs }
    }
}

fn breadth_first(node_count: usize, ends: &[[u32; 2]]) -> Vec<u32> {
    let mut graph = UnGraph::<(), ()>::with_capacity(node_count, ends.len());
    for _ in 0..node_count {
        graph.add_node(());
    }
    graph.extend_with_edges(ends.iter().filter(|[a, b]| a != b).map(|&[a, b]| (a, b)));
    let mut order = Vec::with_capacity(node_count);
    let Some(first) = graph.node_indices().next() else { return order };
    let mut search = Bfs::new(&graph, first);
    for start in graph.node_indices() {
        if search.discovered.visit(start) {
            search.stack.push_back(start);
        }
        order.extend(std::iter::from_fn(|| search.next(&graph)).map(|node: NodeIndex| node.index() as u32));
    }
    order
}
