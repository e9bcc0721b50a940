//! The constraint graph that lifting runs on: every bend that is not a plain bound, as an edge and its mirror.

use petgraph::visit::DfsPostOrder;

use super::bundles::Bundles;
use super::graph::{self, Graph};
use super::sketch::Sketch;
use crate::bend::{Bend, Bijunctive, Extent, Node};
use crate::number::Value;
use crate::solve::proof::{Fact, Lemma};

/// What an arc stands for.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Bend(Fact, Sketch),
    /// Stairs of the formula, as they stand or mirrored.
    Stairs(u32, bool),
    /// A bundle of bends that rise as stairs do.
    Flight(u32),
    /// A bundle of bends without lines. One that has been obeyed stays so while the source rises.
    Fan(u32),
    Grid(u32),
}

impl Default for Link {
    fn default() -> Self {
        Link::Grid(0)
    }
}

impl Link {
    pub(super) fn fact(self) -> Option<Fact> {
        if let Link::Bend(fact, _) = self { Some(fact) } else { None }
    }
}

pub(super) type Arc = graph::Arc<Link>;

/// The lengths of a [`Network`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Size {
    clauses: Extent,
    graph: graph::Size,
    bundles: usize,
    turning: usize,
}

#[derive(Default)]
pub(super) struct Network {
    pub(super) clauses: Bijunctive,
    /// How much of the formula has its arcs.
    pub(super) indexed: Extent,
    pub(super) graph: Graph<Link>,
    pub(super) bundles: Bundles,
    /// How many arcs lead from a node to one of the other sign.
    turning: usize,
}

impl Network {
    pub(super) fn lemma(&self, fact: Fact) -> Lemma {
        Lemma::given(&self.clauses, fact)
    }

    pub(super) fn step(&self, stairs: usize, place: usize, mirrored: bool) -> Bend<Value> {
        self.clauses.stairs[stairs].step(place).to_values().mirrored_if(mirrored)
    }

    /// Whether nearly all arcs lead from a node to one of the same sign.
    pub(super) fn keeps_signs(&self) -> bool {
        self.turning <= self.graph.arcs() / 8
    }

    /// The nodes that `starts` reach, each before its successors unless they share a cycle.
    pub(super) fn downstream(&self, starts: impl Iterator<Item = Node>) -> Vec<Node> {
        let (mut search, mut order) = (DfsPostOrder::empty(&self.graph), Vec::new());
        for start in starts {
            search.move_to(start.index() as u32);
            order.extend(std::iter::from_fn(|| search.next(&self.graph)).map(|node| Node::at(node as usize)));
        }
        order.reverse();
        order
    }

    pub(super) fn size(&self) -> Size {
        Size {
            clauses: self.clauses.extent(),
            graph: self.graph.size(),
            bundles: self.bundles.len(),
            turning: self.turning,
        }
    }

    pub(super) fn truncate(&mut self, size: Size) {
        self.graph.truncate(size.graph);
        self.bundles.truncate(size.bundles);
        self.clauses.truncate(size.clauses);
        self.indexed = size.clauses;
        self.turning = size.turning;
    }

    /// Gives arcs to what the formula has gained, and calls `changed` with each node that has new ones.
    pub(super) fn index(&mut self, nodes: usize, mut changed: impl FnMut(Node)) {
        let old = std::mem::replace(&mut self.indexed, self.clauses.extent());
        let Network { clauses, graph, bundles, turning, .. } = self;
        let sources = arcs_since(clauses, old, |_| Sketch::default()).map(|(source, _)| source);
        graph.extend(nodes, sources, arcs_since(clauses, old, Sketch::of), |source, arcs| {
            changed(Node::at(source as usize));
            let kept = bundles.gather(clauses, source, arcs);
            // Holes come first, since they may make the rest of a scan needless.
            arcs[..kept].sort_by_key(|arc| arc.target != source);
            *turning += arcs[..kept].iter().filter(|arc| (arc.target ^ source) & 1 == 1).count();
            kept
        });
    }
}

/// The arcs of what has been added to a formula since `old`, each with its source.
fn arcs_since(clauses: &Bijunctive, old: Extent, sketch: impl Fn(&Bend) -> Sketch) -> impl Iterator<Item = (u32, Arc)> {
    let arc = move |source: Node, target: Node, weight| {
        (source.index() as u32, Arc { target: target.index() as u32, weight })
    };
    let with_mirror = move |source: Node, target: Node, [upright, mirrored]: [Link; 2]| {
        [arc(source, target, upright), arc(target.negated(), source.negated(), mirrored)]
    };
    let bends = clauses.bends.iter().enumerate().skip(old.bends as usize);
    let bends = bends.filter(|(_, bend)| bend.mentions_source() && bend.mentions_target()).map(move |(index, bend)| {
        let (fact, sketch) = (Fact::given(index), sketch(bend));
        with_mirror(bend.source, bend.target, [Link::Bend(fact, sketch), Link::Bend(fact.mirror(), sketch.mirror())])
    });
    let stairs = (old.stairs..).zip(&clauses.stairs[old.stairs as usize..]).map(move |(index, stairs)| {
        with_mirror(stairs.source, stairs.target, [false, true].map(|mirrored| Link::Stairs(index, mirrored)))
    });
    let grids = (old.grids..).zip(&clauses.grids[old.grids as usize..]).map(move |(index, grid)| {
        with_mirror(Node::new(grid.var, true), Node::new(grid.var, true), [Link::Grid(index); 2])
    });
    bends.chain(stairs).chain(grids).flatten()
}
