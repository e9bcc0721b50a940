//! Where the engine keeps each variable. Propagation waits mostly on memory, so in a large formula the variables are
//! numbered anew, breadth first, which puts neighbours close together.

use petgraph::visit::Bfs;

use super::graph::{Arc, Graph};
use crate::bend::{Bijunctive, Node};
use crate::logic::Var;

/// Variables that it does not list keep their own numbers.
#[derive(Default)]
pub(super) struct Layout {
    places: Vec<u32>,
    variables: Vec<u32>,
}

#[inline]
fn mapped(node: Node, numbers: &[u32]) -> Node {
    numbers.get(node.var().index()).map_or(node, |&number| Node::new(Var::new(number as usize), node.is_positive()))
}

impl Layout {
    /// Fewer variables than this fit the caches in any order.
    const LARGE: usize = 20_000;

    pub(super) fn new(variables: usize, clauses: &Bijunctive) -> Layout {
        if variables < Self::LARGE {
            return Layout::default();
        }
        let bends = clauses.bends.iter().filter(|bend| bend.is_binary()).map(|bend| [bend.source, bend.target]);
        let ends = bends.chain(clauses.stairs.iter().map(|stairs| [stairs.source, stairs.target]));
        let pairs: Vec<[u32; 2]> = ends.map(|ends| ends.map(|node| node.var().index() as u32)).collect();
        let arcs = pairs.iter().flat_map(|&[a, b]| [(a, b), (b, a)]).map(|(a, b)| (a, Arc { target: b, weight: () }));
        let mut graph = Graph::default();
        graph.extend(variables, pairs.iter().flatten().copied(), arcs, |_, arcs| arcs.len());
        let (mut search, mut order) = (Bfs::new(&graph, 0), Vec::with_capacity(variables));
        for start in 0..variables {
            if !search.discovered.put(start) {
                search.stack.push_back(start as u32);
            }
            order.extend(std::iter::from_fn(|| search.next(&graph)));
        }
        let mut places = vec![0; order.len()];
        (0..).zip(&order).for_each(|(place, &variable)| places[variable as usize] = place);
        Layout { places, variables: order }
    }

    /// The engine's node for one of the formula's.
    #[inline]
    pub(super) fn inner(&self, node: Node) -> Node {
        mapped(node, &self.places)
    }

    /// The formula's node for one of the engine's.
    pub(super) fn outer(&self, node: Node) -> Node {
        mapped(node, &self.variables)
    }
}
