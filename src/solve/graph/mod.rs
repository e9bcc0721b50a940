//! The constraint graph, which both engines run on and `mcsp graph` draws.
//!
//! Each variable `x` has two nodes, `x` and `-x`. A bend says that a lower bound on one node gives a lower bound on
//! another, so it is an edge; read backward it is a second edge, its *mirror*, between the negated nodes. A plain bound
//! has no edge. The graph is read through petgraph's traits, which `visit` implements over flat `storage`.

mod filter;
mod storage;
mod thresholds;
mod visit;

use petgraph::visit::{DfsPostOrder, IntoNeighbors, NodeCount};

use crate::bend::{Bend, Bijunctive, Extent, Node};
use crate::compile::Program;
use crate::number::Value;
use crate::solve::owner;
use crate::solve::proof::{Fact, Lemma, Premise};
use filter::Filter;
use storage::Storage;
use thresholds::ThresholdIndex;

/// What an edge stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum EdgeKind {
    Bend(Fact, Filter),
    /// Stairs of the formula, as they stand or mirrored.
    Stairs(u32, bool),
    /// A list of the [`ThresholdIndex`], whose bends rise as stairs do.
    Steps(u32),
    /// A list of the [`ThresholdIndex`], whose bends have no lines. Once relaxed, each holds while the source rises.
    Implications(u32),
    Grid(u32),
}

impl Default for EdgeKind {
    fn default() -> Self {
        EdgeKind::Grid(0)
    }
}

impl EdgeKind {
    pub(crate) fn fact(self) -> Option<Fact> {
        if let EdgeKind::Bend(fact, _) = self { Some(fact) } else { None }
    }

    /// The constraint that the edge comes from, unless it stands for a list.
    pub(crate) fn constraint(self, program: &Program) -> Option<usize> {
        let premise = match self {
            EdgeKind::Bend(fact, _) => Premise::Bend(fact.index()),
            EdgeKind::Stairs(stairs, _) => Premise::Stairs(stairs as usize),
            EdgeKind::Grid(grid) => Premise::Grid(grid as usize),
            EdgeKind::Steps(_) | EdgeKind::Implications(_) => return None,
        };
        Some(owner(program, premise))
    }
}

type Edge = storage::Edge<EdgeKind>;

/// Nodes in runs, each of which is a strongly connected component.
#[derive(Default)]
pub(crate) struct Components {
    pub(crate) nodes: Vec<Node>,
    /// Where each run ends.
    pub(crate) ends: Vec<u32>,
}

/// The lengths of a [`ConstraintGraph`] at some moment.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    clauses: Extent,
    storage: storage::Size,
    thresholds: usize,
    turning: usize,
}

#[derive(Default)]
pub(crate) struct ConstraintGraph {
    pub(crate) clauses: Bijunctive,
    /// How much of the formula has its edges.
    pub(crate) indexed: Extent,
    storage: Storage<EdgeKind>,
    pub(crate) thresholds: ThresholdIndex,
    /// How many edges lead from a node to one of the other sign.
    turning: usize,
    /// Whether each bend keeps an edge of its own, and none goes into the threshold index.
    unmerged: bool,
}

impl ConstraintGraph {
    /// The graph of a formula, with an edge of its own for each bend.
    pub(crate) fn unmerged(variables: usize, clauses: Bijunctive) -> Self {
        let mut graph = ConstraintGraph { clauses, unmerged: true, ..ConstraintGraph::default() };
        graph.index(2 * variables, |_| {});
        graph
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.storage.edges()
    }

    /// The targets of the edges that a node was given last, for asking for their memory ahead.
    #[inline]
    pub(crate) fn latest_targets(&self, node: Node) -> impl Iterator<Item = Node> {
        self.storage.latest(node.index()).iter().map(|edge| Node::at(edge.target as usize))
    }

    #[inline]
    pub(crate) fn prefetch_node(&self, node: Node) {
        self.storage.prefetch_head(node.index());
    }

    #[inline]
    pub(crate) fn prefetch_edges(&self, node: Node) {
        self.storage.prefetch_edges(node.index());
    }

    pub(super) fn lemma(&self, fact: Fact) -> Lemma {
        Lemma::given(&self.clauses, fact)
    }

    pub(crate) fn step(&self, stairs: usize, place: usize, mirrored: bool) -> Bend<Value> {
        self.clauses.stairs[stairs].edge(place, mirrored)
    }

    /// Whether every edge leads from a node to one of the same sign.
    pub(crate) fn is_monotone(&self) -> bool {
        self.turning == 0
    }

    /// Whether nearly all edges lead from a node to one of the same sign.
    pub(crate) fn keeps_signs(&self) -> bool {
        self.turning <= self.storage.edges() / 8
    }

    /// The nodes that `starts` reach, each before its successors unless they share a cycle.
    pub(crate) fn downstream(&self, starts: impl Iterator<Item = Node>) -> Vec<Node> {
        let (mut search, mut order) = (DfsPostOrder::empty(self), Vec::new());
        for start in starts {
            search.move_to(start);
            order.extend(std::iter::from_fn(|| search.next(self)));
        }
        order.reverse();
        order
    }

    /// The nodes that `starts` reach, by strongly connected components in topological order.
    ///
    /// This is Kosaraju's algorithm. The edges into a node are the mirrors of those out of its negation.
    pub(crate) fn components(&self, starts: impl Iterator<Item = Node>) -> Components {
        let order = self.downstream(starts);
        let mut is_waiting = vec![false; self.node_count()];
        for node in &order {
            is_waiting[node.index()] = true;
        }
        let mut components = Components { nodes: Vec::with_capacity(order.len()), ends: Vec::new() };
        for root in order {
            if !std::mem::take(&mut is_waiting[root.index()]) {
                continue;
            }
            let mut next = components.nodes.len();
            components.nodes.push(root);
            while let Some(node) = components.nodes.get(next) {
                let sources = self.neighbors(node.negated()).map(Node::negated);
                components.nodes.extend(sources.filter(|source| std::mem::take(&mut is_waiting[source.index()])));
                next += 1;
            }
            components.ends.push(next as u32);
        }
        components
    }

    pub(crate) fn size(&self) -> Size {
        Size {
            clauses: self.clauses.extent(),
            storage: self.storage.size(),
            thresholds: self.thresholds.len(),
            turning: self.turning,
        }
    }

    pub(crate) fn truncate(&mut self, size: Size) {
        self.storage.truncate(size.storage);
        self.thresholds.truncate(size.thresholds);
        self.clauses.truncate(size.clauses);
        self.indexed = size.clauses;
        self.turning = size.turning;
    }

    /// Gives edges to what the formula has gained, and calls `changed` with each node that has new ones.
    pub(crate) fn index(&mut self, nodes: usize, mut changed: impl FnMut(Node)) {
        let old = std::mem::replace(&mut self.indexed, self.clauses.extent());
        let ConstraintGraph { clauses, storage, thresholds, turning, unmerged, .. } = self;
        let sources = edges_since(clauses, old, |_| Filter::default()).map(|(source, _)| source);
        storage.extend(nodes, sources, edges_since(clauses, old, Filter::of), |source, edges| {
            changed(Node::at(source as usize));
            let kept = if *unmerged { edges.len() } else { thresholds.gather(clauses, source, edges) };
            // Holes come first, since they may make the rest of a scan needless.
            edges[..kept].sort_by_key(|edge| edge.target != source);
            *turning += edges[..kept].iter().filter(|edge| (edge.target ^ source) & 1 == 1).count();
            kept
        });
    }
}

/// The edges of what has been added to a formula since `old`, each with its source.
fn edges_since(
    clauses: &Bijunctive,
    old: Extent,
    filter: impl Fn(&Bend) -> Filter,
) -> impl Iterator<Item = (u32, Edge)> {
    let edge = move |source: Node, target: Node, weight| {
        (source.index() as u32, Edge { target: target.index() as u32, weight })
    };
    let with_mirror = move |source: Node, target: Node, [upright, mirrored]: [EdgeKind; 2]| {
        [edge(source, target, upright), edge(target.negated(), source.negated(), mirrored)]
    };
    let bends = clauses.bends.iter().enumerate().skip(old.bends as usize);
    let bends = bends.filter(|(_, bend)| bend.mentions_source() && bend.mentions_target()).map(move |(index, bend)| {
        let (fact, filter) = (Fact::given(index), filter(bend));
        with_mirror(
            bend.source,
            bend.target,
            [EdgeKind::Bend(fact, filter), EdgeKind::Bend(fact.mirror(), filter.mirror())],
        )
    });
    let stairs = (old.stairs..).zip(&clauses.stairs[old.stairs as usize..]).map(move |(index, stairs)| {
        with_mirror(stairs.source, stairs.target, [false, true].map(|mirrored| EdgeKind::Stairs(index, mirrored)))
    });
    let grids = (old.grids..).zip(&clauses.grids[old.grids as usize..]).map(move |(index, grid)| {
        with_mirror(Node::new(grid.var, true), Node::new(grid.var, true), [EdgeKind::Grid(index); 2])
    });
    bends.chain(stairs).chain(grids).flatten()
}
