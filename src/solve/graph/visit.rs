//! The constraint graph as petgraph sees it: a directed graph whose nodes are [`Node`]s.

use std::iter::Map;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use petgraph::Directed;
use petgraph::visit::{
    Data, EdgeRef, GraphBase, GraphProp, IntoEdgeReferences, IntoEdges, IntoNeighbors, IntoNodeIdentifiers,
    IntoNodeReferences, NodeCount, NodeIndexable, VisitMap, Visitable,
};

use super::storage::Cursor;
use super::{ConstraintGraph, EdgeKind};
use crate::bend::Node;

#[derive(Clone, Copy)]
pub(crate) struct EdgeReference<'a> {
    id: u32,
    source: Node,
    target: Node,
    kind: &'a EdgeKind,
}

impl EdgeRef for EdgeReference<'_> {
    type NodeId = Node;
    type EdgeId = u32;
    type Weight = EdgeKind;

    #[inline]
    fn source(&self) -> Node {
        self.source
    }

    #[inline]
    fn target(&self) -> Node {
        self.target
    }

    #[inline]
    fn weight(&self) -> &EdgeKind {
        self.kind
    }

    #[inline]
    fn id(&self) -> u32 {
        self.id
    }
}

/// The edges out of one node, the latest first.
pub(crate) struct Edges<'a> {
    graph: &'a ConstraintGraph,
    position: DetachedEdges,
}

/// A position among a node's edges that borrows nothing, like petgraph's `WalkNeighbors`.
#[derive(Clone, Copy)]
pub(crate) struct DetachedEdges {
    source: Node,
    cursor: Cursor,
}

impl Edges<'_> {
    #[inline]
    pub(crate) fn detach(self) -> DetachedEdges {
        self.position
    }
}

impl DetachedEdges {
    /// Moves past the next edge that is `wanted`, given its target and its kind, and returns it.
    #[inline]
    pub(crate) fn find<'a>(
        &mut self,
        graph: &'a ConstraintGraph,
        mut wanted: impl FnMut(Node, &EdgeKind) -> bool,
    ) -> Option<EdgeReference<'a>> {
        let (id, edge) =
            graph.storage.find(&mut self.cursor, |edge| wanted(Node::at(edge.target as usize), &edge.weight))?;
        Some(EdgeReference { id, source: self.source, target: Node::at(edge.target as usize), kind: &edge.weight })
    }
}

impl<'a> Iterator for Edges<'a> {
    type Item = EdgeReference<'a>;

    #[inline]
    fn next(&mut self) -> Option<EdgeReference<'a>> {
        self.position.find(self.graph, |_, _| true)
    }
}

/// The targets of the edges out of one node.
pub(crate) struct Neighbors<'a>(Edges<'a>);

impl Iterator for Neighbors<'_> {
    type Item = Node;

    #[inline]
    fn next(&mut self) -> Option<Node> {
        self.0.next().map(|edge| edge.target)
    }
}

/// The nodes that a traversal has seen.
pub(crate) struct Visited(FixedBitSet);

impl VisitMap<Node> for Visited {
    #[inline]
    fn visit(&mut self, node: Node) -> bool {
        !self.0.put(node.index())
    }

    #[inline]
    fn is_visited(&self, node: &Node) -> bool {
        self.0.contains(node.index())
    }

    fn unvisit(&mut self, node: Node) -> bool {
        let visited = self.is_visited(&node);
        self.0.remove(node.index());
        visited
    }
}

impl GraphBase for ConstraintGraph {
    type NodeId = Node;
    type EdgeId = u32;
}

impl GraphProp for ConstraintGraph {
    type EdgeType = Directed;
}

impl Data for ConstraintGraph {
    type NodeWeight = ();
    type EdgeWeight = EdgeKind;
}

impl NodeCount for ConstraintGraph {
    fn node_count(&self) -> usize {
        self.storage.nodes()
    }
}

impl NodeIndexable for ConstraintGraph {
    fn node_bound(&self) -> usize {
        self.node_count()
    }

    fn to_index(&self, node: Node) -> usize {
        node.index()
    }

    fn from_index(&self, index: usize) -> Node {
        Node::at(index)
    }
}

impl Visitable for ConstraintGraph {
    type Map = Visited;

    fn visit_map(&self) -> Visited {
        Visited(FixedBitSet::with_capacity(self.node_count()))
    }

    fn reset_map(&self, map: &mut Visited) {
        *map = self.visit_map();
    }
}

impl IntoNodeIdentifiers for &ConstraintGraph {
    type NodeIdentifiers = Map<Range<usize>, fn(usize) -> Node>;

    fn node_identifiers(self) -> Self::NodeIdentifiers {
        (0..self.node_count()).map(Node::at)
    }
}

impl IntoNodeReferences for &ConstraintGraph {
    type NodeRef = (Node, ());
    type NodeReferences = Map<Range<usize>, fn(usize) -> (Node, ())>;

    fn node_references(self) -> Self::NodeReferences {
        (0..self.node_count()).map(|index| (Node::at(index), ()))
    }
}

impl<'a> IntoNeighbors for &'a ConstraintGraph {
    type Neighbors = Neighbors<'a>;

    #[inline]
    fn neighbors(self, node: Node) -> Neighbors<'a> {
        Neighbors(self.edges(node))
    }
}

impl<'a> IntoEdges for &'a ConstraintGraph {
    type Edges = Edges<'a>;

    #[inline]
    fn edges(self, source: Node) -> Edges<'a> {
        Edges { graph: self, position: DetachedEdges { source, cursor: self.storage.cursor(source.index()) } }
    }
}

impl<'a> IntoEdgeReferences for &'a ConstraintGraph {
    type EdgeRef = EdgeReference<'a>;
    type EdgeReferences = Box<dyn Iterator<Item = EdgeReference<'a>> + 'a>;

    fn edge_references(self) -> Self::EdgeReferences {
        Box::new(self.node_identifiers().flat_map(|node| self.edges(node)))
    }
}
