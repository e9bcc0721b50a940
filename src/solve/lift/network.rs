//! The constraint graph that lifting runs on: every bend that is not a plain bound, as an edge and its mirror.
//!
//! A node's arcs are added together, so that they lie together in memory. Many parallel arcs become one [`Link`] that
//! is searched by bisection.

use itertools::Itertools;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::layout::Layout;
use super::sketch::Sketch;
use crate::bend::{Bend, Bijunctive, Extent, Node, Scalar};
use crate::number::{Bound, Value};
use crate::solve::proof::{Fact, Lemma};

/// The weight of an edge of the graph.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Bend(Fact, Sketch),
    /// A bundle of bends to one target, of which the last that is passed asks the most.
    Stairs(u32),
    /// A bundle of bends without lines. One that has been obeyed stays so while the source rises.
    Fan(u32),
    Grid(u32),
}

#[derive(Clone, Copy)]
struct Arc {
    source: Node,
    target: Node,
    link: Link,
}

/// The lengths of a [`Network`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Size {
    form: Extent,
    edges: usize,
    bundles: usize,
}

#[derive(Default)]
pub(super) struct Network {
    pub(super) form: Bijunctive,
    /// The formula has its own nodes, and all else here has the engine's.
    pub(super) layout: Layout,
    graph: DiGraph<(), Link>,
    /// Each holds bends from one source, sorted by threshold.
    bundles: Vec<Box<[Fact]>>,
}

impl Network {
    /// Fewer arcs than this are scanned faster than they are searched.
    const BUNDLE: usize = 8;

    pub(super) fn nodes(&self) -> usize {
        self.graph.node_count()
    }

    pub(super) fn edges(&self) -> usize {
        self.graph.edge_count()
    }

    pub(super) fn bundle(&self, index: u32) -> &[Fact] {
        &self.bundles[index as usize]
    }

    /// How many thresholds of a bundle lie below `value`.
    pub(super) fn passed(&self, bundle: u32, value: &Value) -> usize {
        self.bundle(bundle).partition_point(|fact| {
            self.threshold(*fact)
                .is_some_and(|threshold| value.compare(&threshold.value, threshold.side as i32).is_gt())
        })
    }

    pub(super) fn lemma(&self, fact: Fact) -> Lemma {
        let mut lemma = Lemma::given(&self.form, fact);
        (lemma.bend.source, lemma.bend.target) =
            (self.layout.inner(lemma.bend.source), self.layout.inner(lemma.bend.target));
        lemma
    }

    /// Whether nearly all arcs lead from a node to one of the same sign.
    pub(super) fn keeps_signs(&self) -> bool {
        let turning =
            self.graph.raw_edges().iter().filter(|edge| (edge.source().index() ^ edge.target().index()) & 1 == 1);
        turning.take(self.edges() / 8 + 1).count() <= self.edges() / 8
    }

    /// A place in a node's list of arcs, which borrows nothing.
    #[inline]
    pub(super) fn first(&self, node: Node) -> EdgeIndex {
        self.graph.raw_nodes()[node.index()].next_edge(petgraph::Outgoing)
    }

    /// The arc at a place, which then moves on.
    #[inline]
    pub(super) fn next(&self, place: &mut EdgeIndex) -> Option<(Node, Link)> {
        let edge = self.graph.raw_edges().get(place.index())?;
        *place = edge.next_edge(petgraph::Outgoing);
        Some((Node::at(edge.target().index()), edge.weight))
    }

    /// The nodes that `starts` reach, each before its successors unless they share a cycle.
    pub(super) fn downstream(&self, starts: impl Iterator<Item = Node>) -> Vec<Node> {
        let (mut search, mut order) = (DfsPostOrder::empty(&self.graph), Vec::new());
        for start in starts {
            search.move_to(NodeIndex::new(start.index()));
            order.extend(std::iter::from_fn(|| search.next(&self.graph)).map(|node| Node::at(node.index())));
        }
        order.reverse();
        order
    }

    pub(super) fn size(&self) -> Size {
        Size { form: self.form.extent(), edges: self.edges(), bundles: self.bundles.len() }
    }

    pub(super) fn truncate(&mut self, size: Size) {
        // The last edge heads both of its lists, so each removal takes constant time.
        for index in (size.edges..self.edges()).rev() {
            self.graph.remove_edge(EdgeIndex::new(index));
        }
        self.bundles.truncate(size.bundles);
        self.form.truncate(size.form);
    }

    /// Adds to the formula, and calls `changed` with each node that has new arcs.
    pub(super) fn extend(&mut self, nodes: usize, more: Bijunctive, mut changed: impl FnMut(Node)) {
        if self.nodes() == 0 {
            self.layout = Layout::new(nodes / 2, &more.bends);
        }
        self.graph.reserve_nodes(nodes.saturating_sub(self.nodes()));
        for _ in self.nodes()..nodes {
            self.graph.add_node(());
        }
        let old = self.form.extent();
        self.form.append(more);
        let arcs = self.sorted_arcs(old);
        self.graph.reserve_edges(arcs.len().min(64 * nodes));
        for arcs in arcs.chunk_by(|a, b| a.source == b.source) {
            changed(arcs[0].source);
            let guarded = || arcs.iter().filter(|arc| matches!(arc.link, Link::Bend(_, sketch) if !sketch.is_plain()));
            let bundled = guarded().nth(2 * Self::BUNDLE).map(|_| self.bundled(arcs));
            self.add(bundled.as_deref().unwrap_or(arcs));
        }
    }

    /// Adds one node's arcs so that its holes are scanned first: they may make the rest of the scan needless.
    fn add(&mut self, arcs: &[Arc]) {
        for holes in [false, true] {
            for arc in arcs.iter().filter(|arc| (arc.source == arc.target) == holes) {
                self.graph.add_edge(NodeIndex::new(arc.source.index()), NodeIndex::new(arc.target.index()), arc.link);
            }
        }
    }

    /// Calls `visit` with each arc of what has been added since `old`.
    fn each_arc(&self, old: Extent, sketch: impl Fn(&Bend) -> Sketch, mut visit: impl FnMut(Arc)) {
        for (index, bend) in self.form.bends.iter().enumerate().skip(old.bends as usize) {
            if !bend.mentions_source() || !bend.mentions_target() {
                continue;
            }
            let (fact, sketch) = (Fact::given(index), sketch(bend));
            let (source, target) = (self.layout.inner(bend.source), self.layout.inner(bend.target));
            visit(Arc { source, target, link: Link::Bend(fact, sketch) });
            visit(Arc {
                source: target.mate(),
                target: source.mate(),
                link: Link::Bend(fact.mirror(), sketch.mirror()),
            });
        }
        for (index, grid) in self.form.grids.iter().enumerate().skip(old.grids as usize) {
            for node in [true, false].map(|positive| self.layout.inner(Node::new(grid.var, positive))) {
                visit(Arc { source: node, target: node, link: Link::Grid(index as u32) });
            }
        }
    }

    /// The new arcs by source: sorted by counting, unless they are few.
    fn sorted_arcs(&self, old: Extent) -> Vec<Arc> {
        let mut arcs = Vec::new();
        if 8 * (self.form.bends.len() - old.bends as usize) <= self.nodes() {
            self.each_arc(old, Sketch::of, |arc| arcs.push(arc));
            arcs.sort_by_key(|arc| arc.source);
            return arcs;
        }
        let mut places = vec![0_u32; self.nodes()];
        self.each_arc(old, |_| Sketch::default(), |arc| places[arc.source.index()] += 1);
        let total = places.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        arcs.resize(total as usize, Arc { source: Node::default(), target: Node::default(), link: Link::Grid(0) });
        self.each_arc(old, Sketch::of, |arc| {
            arcs[places[arc.source.index()] as usize] = arc;
            places[arc.source.index()] += 1;
        });
        arcs
    }

    /// Replaces one node's arcs with thresholds by stairs and a fan, where there are enough.
    fn bundled(&mut self, arcs: &[Arc]) -> Vec<Arc> {
        let (mut kept, mut guarded) = (Vec::new(), Vec::with_capacity(arcs.len()));
        for (place, arc) in (0_u32..).zip(arcs) {
            let threshold =
                if let Link::Bend(fact, _) = arc.link { self.threshold(fact).zip(Some(fact)) } else { None };
            match threshold {
                Some((threshold, fact)) => guarded.push((arc.target, threshold, fact, place)),
                None => kept.push(*arc),
            }
        }
        guarded.sort_unstable();
        // Where each run starts in which every bend supersedes the one before.
        let (mut starts, mut count, mut previous) = (Vec::new(), 0, None::<Bend<Value>>);
        guarded.retain(|(_, _, fact, _)| {
            let bend = self.lemma(*fact).bend;
            if previous.as_ref().is_some_and(|previous| covers(previous, &bend)) {
                return false;
            }
            starts.extend(previous.as_ref().is_none_or(|previous| !supersedes(&bend, previous)).then_some(count));
            (previous, count) = (Some(bend), count + 1);
            true
        });
        let (mut fan, bundles) = (Vec::new(), &mut self.bundles);
        let mut bundle = |entries: &[(Node, Bound, Fact, u32)]| {
            bundles.push(entries.iter().map(|(_, _, fact, _)| *fact).collect());
            bundles.len() as u32 - 1
        };
        for run in starts.into_iter().chain([count]).tuple_windows().map(|(start, end)| &guarded[start..end]) {
            if run.len() >= Self::BUNDLE {
                kept.push(Arc { link: Link::Stairs(bundle(run)), ..arcs[run[0].3 as usize] });
                continue;
            }
            for entry in run {
                if self.form.bends[entry.2.index()].line.is_none() {
                    fan.push(entry.clone())
                } else {
                    kept.push(arcs[entry.3 as usize])
                }
            }
        }
        if fan.len() >= 4 * Self::BUNDLE {
            fan.sort_unstable_by(|a, b| (&a.1, a.2).cmp(&(&b.1, b.2)));
            kept.push(Arc { target: arcs[0].source, link: Link::Fan(bundle(&fan)), ..arcs[0] });
        } else {
            kept.extend(fan.iter().map(|entry| arcs[entry.3 as usize]));
        }
        kept
    }

    fn threshold(&self, fact: Fact) -> Option<Bound> {
        let bend = &self.form.bends[fact.index()];
        if fact.is_mirrored() { bend.cap.as_ref().map(Bound::negated) } else { bend.threshold.clone() }
    }
}

/// Whether `earlier`, whose threshold is no higher, always asks at least what `later` does.
fn covers(earlier: &Bend<Value>, later: &Bend<Value>) -> bool {
    earlier.target == later.target && earlier.line.is_none() && later.cap.is_some() && earlier.cap >= later.cap
}

/// Whether `later`, once its threshold is passed, asks at least what `earlier` ever does.
fn supersedes(later: &Bend<Value>, earlier: &Bend<Value>) -> bool {
    let (Some(threshold), Some(_), Some(most)) = (&later.threshold, &earlier.threshold, &earlier.cap) else {
        return false;
    };
    later.target == earlier.target
        && later.cap.as_ref().is_none_or(|cap| cap >= most)
        && later.line.as_ref().is_none_or(|line| line.at(threshold) >= *most)
}
