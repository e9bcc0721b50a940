//! The constraint graph that lifting runs on: every bend that is not a plain bound, as an edge and its mirror.

use petgraph::visit::DfsPostOrder;

use super::bundles::Bundles;
use super::graph::{self, Graph};
use super::layout::Layout;
use super::sketch::Sketch;
use crate::bend::{Bend, Bijunctive, Extent, Node};
use crate::solve::proof::{Fact, Lemma};

/// What an arc stands for.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Bend(Fact, Sketch),
    /// A bundle of bends to one target, of which the last that is passed asks the most.
    Stairs(u32),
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
    form: Extent,
    graph: graph::Size,
    bundles: usize,
    turning: usize,
}

#[derive(Default)]
pub(super) struct Network {
    pub(super) form: Bijunctive,
    /// The formula has its own nodes, and all else here has the engine's.
    pub(super) layout: Layout,
    pub(super) graph: Graph<Link>,
    pub(super) bundles: Bundles,
    /// How many arcs lead from a node to one of the other sign.
    turning: usize,
}

impl Network {
    pub(super) fn lemma(&self, fact: Fact) -> Lemma {
        let mut lemma = Lemma::given(&self.form, fact);
        (lemma.bend.source, lemma.bend.target) =
            (self.layout.inner(lemma.bend.source), self.layout.inner(lemma.bend.target));
        lemma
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
        Size { form: self.form.extent(), graph: self.graph.size(), bundles: self.bundles.len(), turning: self.turning }
    }

    pub(super) fn truncate(&mut self, size: Size) {
        self.graph.truncate(size.graph);
        self.bundles.truncate(size.bundles);
        self.form.truncate(size.form);
        self.turning = size.turning;
    }

    /// Adds to the formula, and calls `changed` with each node that has new arcs.
    pub(super) fn extend(&mut self, nodes: usize, more: Bijunctive, mut changed: impl FnMut(Node)) {
        if self.graph.nodes() == 0 {
            self.layout = Layout::new(nodes / 2, &more.bends);
        }
        let old = self.form.extent();
        self.form.append(more);
        let Network { form, layout, graph, bundles, turning } = self;
        let sources = arcs_since(form, old, layout, |_| Sketch::default()).map(|(source, _)| source);
        graph.extend(nodes, sources, arcs_since(form, old, layout, Sketch::of), |source, arcs| {
            changed(Node::at(source as usize));
            let kept = bundles.gather(form, source, arcs);
            // Holes come first, since they may make the rest of a scan needless.
            arcs[..kept].sort_by_key(|arc| arc.target != source);
            *turning += arcs[..kept].iter().filter(|arc| (arc.target ^ source) & 1 == 1).count();
            kept
        });
    }
}

/// The arcs of what has been added to a formula since `old`, each with its source.
fn arcs_since(
    form: &Bijunctive,
    old: Extent,
    layout: &Layout,
    sketch: impl Fn(&Bend) -> Sketch,
) -> impl Iterator<Item = (u32, Arc)> {
    let arc =
        |source: Node, target: Node, weight| (source.index() as u32, Arc { target: target.index() as u32, weight });
    let bends = form.bends.iter().enumerate().skip(old.bends as usize);
    let edges =
        bends.filter(|(_, bend)| bend.mentions_source() && bend.mentions_target()).flat_map(move |(index, bend)| {
            let (fact, sketch) = (Fact::given(index), sketch(bend));
            let (source, target) = (layout.inner(bend.source), layout.inner(bend.target));
            [
                arc(source, target, Link::Bend(fact, sketch)),
                arc(target.mate(), source.mate(), Link::Bend(fact.mirror(), sketch.mirror())),
            ]
        });
    edges.chain(form.grids.iter().enumerate().skip(old.grids as usize).flat_map(move |(index, grid)| {
        let nodes = [true, false].map(|positive| layout.inner(Node::new(grid.var, positive)));
        nodes.map(|node| arc(node, node, Link::Grid(index as u32)))
    }))
}
