//! The constraint graph that lifting runs on: every bend that is not a plain bound, as an edge and its mirror.

mod filter;
mod storage;
mod thresholds;

use petgraph::visit::DfsPostOrder;

use crate::bend::{Bend, Bijunctive, Extent, Node};
use crate::number::Value;
use crate::solve::proof::{Fact, Lemma};
use filter::Filter;
use storage::Storage;
use thresholds::ThresholdIndex;

/// What an edge stands for.
#[derive(Clone, Copy)]
pub(crate) enum EdgeKind {
    Bend(Fact, Filter),
    /// Stairs of the formula, as they stand or mirrored.
    Stairs(u32, bool),
    /// A list of bends that rise as stairs do.
    Steps(u32),
    /// A list of bends without lines. One that has been obeyed stays so while the source rises.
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
}

pub(crate) type Edge = storage::Edge<EdgeKind>;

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
    pub(crate) storage: Storage<EdgeKind>,
    pub(crate) thresholds: ThresholdIndex,
    /// How many edges lead from a node to one of the other sign.
    turning: usize,
}

impl ConstraintGraph {
    pub(crate) fn lemma(&self, fact: Fact) -> Lemma {
        Lemma::given(&self.clauses, fact)
    }

    pub(crate) fn step(&self, stairs: usize, place: usize, mirrored: bool) -> Bend<Value> {
        self.clauses.stairs[stairs].step(place).to_values().mirrored_if(mirrored)
    }

    /// Whether nearly all edges lead from a node to one of the same sign.
    pub(crate) fn keeps_signs(&self) -> bool {
        self.turning <= self.storage.edges() / 8
    }

    /// The nodes that `starts` reach, each before its successors unless they share a cycle.
    pub(crate) fn downstream(&self, starts: impl Iterator<Item = Node>) -> Vec<Node> {
        let (mut search, mut order) = (DfsPostOrder::empty(&self.storage), Vec::new());
        for start in starts {
            search.move_to(start.index() as u32);
            order.extend(std::iter::from_fn(|| search.next(&self.storage)).map(|node| Node::at(node as usize)));
        }
        order.reverse();
        order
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
        let ConstraintGraph { clauses, storage, thresholds, turning, .. } = self;
        let sources = edges_since(clauses, old, |_| Filter::default()).map(|(source, _)| source);
        storage.extend(nodes, sources, edges_since(clauses, old, Filter::of), |source, edges| {
            changed(Node::at(source as usize));
            let kept = thresholds.gather(clauses, source, edges);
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
