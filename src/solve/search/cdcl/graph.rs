//! Differences: edges `target >= source + weight`, each with the literal that enables it.
//!
//! An enabled edge pushes the lower bound of its target. An edge that would push it past the upper bound makes its
//! guard false. Each edge comes with its mirror, so upper bounds need no code of their own.
//!
//! Around a cycle of positive weight, bounds would creep up for ever. So when a node rises twice in one propagation,
//! the causes of the second rise are searched for the first, and such a cycle is a conflict of its guards alone.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::trail::{Lit, MAX, Propagated, Reason, Trail};
use crate::bend::Node;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) source: Node,
    pub(crate) target: Node,
    pub(crate) weight: i64,
    pub(crate) guard: Lit,
}

/// An edge in the list of its source.
#[derive(Clone, Copy)]
struct Outgoing {
    target: Node,
    index: u32,
    weight: i64,
    guard: Lit,
}

#[derive(Default)]
pub(super) struct Graph {
    edges: Vec<Edge>,
    /// By node.
    outgoing: Vec<Vec<Outgoing>>,
    /// By the node of the guard.
    guarded: Vec<Vec<u32>>,
    /// By node: how many edges in a row led to its latest rise.
    depths: Vec<u32>,
    /// The first event of the propagation in progress.
    pub(super) round_start: usize,
}

impl Graph {
    /// Paths longer than this are searched for a cycle only each time their length doubles.
    const SHORT_PATH: u32 = 8;

    pub(super) fn grow(&mut self, nodes: usize) {
        self.outgoing.resize_with(nodes, Vec::new);
        self.guarded.resize_with(nodes, Vec::new);
        self.depths.resize(nodes, 0);
    }

    /// Adds an edge and its mirror, at level 0. The guard is a Boolean literal.
    pub(super) fn add(&mut self, edge: Edge, trail: &mut Trail) -> Propagated {
        let mirror = Edge { source: edge.target.negated(), target: edge.source.negated(), ..edge };
        for edge @ Edge { source, target, weight, guard } in [edge, mirror] {
            let index = self.edges.len() as u32;
            self.edges.push(edge);
            self.outgoing[source.index()].push(Outgoing { target, index, weight, guard });
            if guard != Lit::TRUE {
                self.guarded[guard.node().index()].push(index);
            }
            self.relax(source, Outgoing { target, index, weight, guard }, trail)?;
        }
        Ok(())
    }

    /// At level 0: stops looking at the edges whose guards are false.
    pub(super) fn prune(&mut self, trail: &Trail) {
        self.outgoing.iter_mut().for_each(|edges| edges.retain(|edge| !trail.is_false(edge.guard)));
    }

    pub(super) fn edges_from(&self, node: Node) -> impl Iterator<Item = &Edge> {
        self.outgoing[node.index()].iter().map(|outgoing| &self.edges[outgoing.index as usize])
    }

    /// The first nodes, each before those that its unguarded edges lead to, as far as cycles allow.
    pub(super) fn topological_order(&self, nodes: usize) -> impl Iterator<Item = Node> + use<> {
        let edges = self.edges.iter().filter(|edge| edge.guard == Lit::TRUE);
        let mut graph =
            DiGraph::<(), ()>::from_edges(edges.map(|edge| (edge.source.index() as u32, edge.target.index() as u32)));
        (graph.node_count()..nodes).for_each(|_| _ = graph.add_node(()));
        kosaraju_scc(&graph).into_iter().rev().flatten().map(|node| Node::at(node.index()))
    }

    /// How far the edges that a literal enables would push their targets.
    pub(super) fn push_of(&self, guard: Lit, trail: &Trail) -> Option<i64> {
        let edges = self.guarded[guard.node().index()].iter().map(|&index| &self.edges[index as usize]);
        let upward = edges.filter(|edge| edge.target.is_positive() && trail.lower(edge.source) > -MAX);
        upward.map(|edge| trail.lower(edge.source) + edge.weight - trail.lower(edge.target)).max()
    }

    /// Follows the edges that a node's rise has enabled, and those that leave it.
    #[inline]
    pub(super) fn propagate(&mut self, node: Node, trail: &mut Trail) -> Propagated {
        for place in 0..self.guarded[node.index()].len() {
            let index = self.guarded[node.index()][place];
            let Edge { source, target, weight, guard } = self.edges[index as usize];
            self.relax(source, Outgoing { target, index, weight, guard }, trail)?;
        }
        let (bound, mut place) = (trail.lower(node), 0);
        loop {
            // Few edges matter, and which do cannot be predicted, so the test has no branch.
            let matters = |edge: &Outgoing| {
                let (lower, upper) = (trail.lower(edge.target), trail.upper(edge.target));
                let limit = if trail.is_true(edge.guard) { lower } else { upper };
                (bound + edge.weight > limit) & !trail.is_false(edge.guard)
            };
            let Some(skipped) = self.outgoing[node.index()][place..].iter().position(matters) else { return Ok(()) };
            place += skipped + 1;
            self.relax(node, self.outgoing[node.index()][place - 1], trail)?;
        }
    }

    #[inline]
    fn relax(&mut self, source: Node, edge: Outgoing, trail: &mut Trail) -> Propagated {
        let bound = trail.lower(source) + edge.weight;
        if !trail.is_true(edge.guard) {
            let is_blocked = bound > trail.upper(edge.target);
            return if is_blocked { trail.set(!edge.guard, Reason::BlockedEdge(edge.index)) } else { Ok(()) };
        }
        if bound <= trail.lower(edge.target) {
            return Ok(());
        }
        let is_recent = |node: Node| trail.latest(node).is_some_and(|event| event >= self.round_start);
        let depth = if is_recent(source) { self.depths[source.index()].saturating_add(1) } else { 1 };
        if is_recent(edge.target)
            && (depth <= Self::SHORT_PATH || depth.is_power_of_two())
            && let Some(guards) = self.cycle(edge.index, depth, trail)
        {
            return Err(trail.clash(guards));
        }
        self.depths[edge.target.index()] = depth;
        trail.raise(edge.target, bound, Reason::Edge(edge.index))
    }

    /// The guards of a cycle of positive weight that ends in this edge, if the latest rises came along one.
    fn cycle(&self, last: u32, depth: u32, trail: &Trail) -> Option<Vec<Lit>> {
        let last = &self.edges[last as usize];
        let before = |edge: &&Edge| {
            let event = trail.latest(edge.source).filter(|&event| event >= self.round_start)?;
            let Reason::Edge(index) = trail.events[event].reason else { return None };
            Some(&self.edges[index as usize])
        };
        let path = || std::iter::successors(Some(last), before).take(depth as usize);
        let length = 1 + path().position(|edge| edge.source == last.target)?;
        let weight: i64 = path().take(length).map(|edge| edge.weight).sum();
        (weight > 0).then(|| path().take(length).map(|edge| edge.guard).collect())
    }

    /// Why an edge puts its target at or above `bound`.
    #[inline]
    pub(super) fn explain(&self, index: u32, bound: i64, reason: &mut Vec<Lit>) {
        let edge = &self.edges[index as usize];
        reason.extend([edge.guard, Lit::new(edge.source, bound - edge.weight)]);
    }

    /// Why an edge could not hold just before the event at `time`.
    #[inline]
    pub(super) fn explain_blocked(&self, index: u32, time: usize, trail: &Trail, reason: &mut Vec<Lit>) {
        let edge = &self.edges[index as usize];
        let opposite = trail.lower_before(edge.target.negated(), time);
        reason.extend([Lit::new(edge.target.negated(), opposite), Lit::new(edge.source, 1 - opposite - edge.weight)]);
    }
}
