//! PROPAGATE: the oracle of the paper's algorithm, repaired.
//!
//! It keeps one lower bound for each node, and raises these until every edge holds between them. *No* is always
//! right. *Yes* is right if the formula is satisfiable, for any solution clamped into the final bounds is one still.
//! It shares no code with the propagation of the lifting engine, so that each can be held against the other.

use petgraph::visit::{EdgeRef, IntoEdges, IntoNodeIdentifiers};

use crate::bend::{Bijunctive, Demand, Node};
use crate::effort::{Effort, Limited, Stop};
use crate::limits;
use crate::number::Value;
use crate::solve::graph::{ConstraintGraph, EdgeKind};
use crate::solve::proof::{Fact, Lemma, Proof};

/// An edge, by its source and its place among that node's.
pub(super) type EdgeId = (Node, usize);

#[derive(Clone)]
pub(super) struct LowerBound {
    pub(super) value: Value,
    /// An edge to the node, from the queried one or from nowhere. `None` for the query itself.
    fact: Option<Fact>,
    /// The line that last raised the node.
    pub(super) line: Option<EdgeId>,
}

/// By node; `None` is minus infinity.
pub(super) type LowerBounds = Vec<Option<LowerBound>>;

pub(super) enum Answer {
    Yes(LowerBounds),
    /// The edges that lead from the query, or from nowhere, to a node and to its negation; or to infinity.
    No([Option<Fact>; 2]),
}

pub(super) enum Halt {
    No([Option<Fact>; 2]),
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Halt::Stop(stop)
    }
}

/// A formula, ready to be queried.
pub(super) struct Oracle<'a> {
    clauses: &'a Bijunctive,
    /// By source: the graph's edges, with their bends worked out.
    pub(super) edges: Vec<Vec<Lemma>>,
    /// By node.
    grids: Vec<Vec<usize>>,
    given_bounds: Vec<Lemma>,
    /// Whether to jump over cycles as they show, and not only where the algorithm must.
    eager: bool,
}

/// One call of PROPAGATE.
pub(super) struct Run<'a> {
    pub(super) oracle: &'a Oracle<'a>,
    pub(super) bounds: LowerBounds,
    pub(super) proof: &'a mut Proof,
    pub(super) effort: &'a Effort,
    /// The nodes raised since their edges were last relaxed.
    raised: Vec<Node>,
    gaps: usize,
}

impl<'a> Oracle<'a> {
    /// `steps` are those of each of the formula's stairs.
    pub(super) fn new(graph: &'a ConstraintGraph, steps: &[Vec<Lemma>], eager: bool) -> Self {
        let is_edge = |lemma: &Lemma| lemma.bend.mentions_source() && lemma.bend.mentions_target();
        let (mut edges, mut grids) = (Vec::new(), Vec::new());
        for node in graph.node_identifiers() {
            let (mut lemmas, mut own_grids) = (Vec::new(), Vec::new());
            for edge in graph.edges(node) {
                match *edge.weight() {
                    EdgeKind::Bend(fact, _) => lemmas.push(graph.lemma(fact)),
                    EdgeKind::Stairs(stairs, mirrored) => {
                        let steps = steps[stairs as usize].iter().filter(|step| is_edge(step));
                        lemmas.extend(steps.map(|step| if mirrored { step.mirror() } else { step.clone() }));
                    }
                    EdgeKind::Grid(grid) => own_grids.push(grid as usize),
                    EdgeKind::Steps(_) | EdgeKind::Implications(_) => unreachable!("the graph is unmerged"),
                }
            }
            edges.push(lemmas);
            grids.push(own_grids);
        }
        let given = (0..graph.clauses.bends.len()).map(|index| graph.lemma(Fact::given(index)));
        let bounds = given.chain(steps.iter().flatten().cloned()).filter(|lemma| !is_edge(lemma));
        let bounds = bounds.map(|lemma| if lemma.bend.mentions_source() { lemma.mirror() } else { lemma }).collect();
        Oracle { clauses: &graph.clauses, edges, grids, given_bounds: bounds, eager }
    }

    /// Propagates the plain bounds of the formula.
    pub(super) fn start(&self, proof: &mut Proof, effort: &Effort) -> Limited<Answer> {
        self.run(vec![None; self.edges.len()], proof, effort, |run| {
            self.given_bounds.iter().try_for_each(|Lemma { bend, fact }| match &bend.cap {
                Some(lower) => {
                    run.raise(bend.target, LowerBound { value: lower.clone(), fact: Some(*fact), line: None })
                }
                None => Err(Halt::No([Some(*fact), None])),
            })
        })
    }

    /// Asks whether `node >= value` can be added to lower bounds that are a fixpoint.
    pub(super) fn ask(
        &self,
        bounds: &LowerBounds,
        node: Node,
        value: Value,
        proof: &mut Proof,
        effort: &Effort,
    ) -> Limited<Answer> {
        effort.spend(bounds.len())?;
        self.run(bounds.clone(), proof, effort, |run| run.raise(node, LowerBound { value, fact: None, line: None }))
    }

    fn run(
        &self,
        bounds: LowerBounds,
        proof: &mut Proof,
        effort: &Effort,
        begin: impl FnOnce(&mut Run) -> Result<(), Halt>,
    ) -> Limited<Answer> {
        let mut run = Run { oracle: self, bounds, proof, effort, raised: Vec::new(), gaps: 0 };
        match begin(&mut run).and_then(|()| run.reach_fixpoint()) {
            Ok(()) => Ok(Answer::Yes(run.bounds)),
            Err(Halt::No(facts)) => Ok(Answer::No(facts)),
            Err(Halt::Stop(stop)) => Err(stop),
        }
    }
}

impl Run<'_> {
    pub(super) fn value(&self, node: Node) -> Option<&Value> {
        self.bounds[node.index()].as_ref().map(|lower| &lower.value)
    }

    fn raise(&mut self, node: Node, lower: LowerBound) -> Result<(), Halt> {
        if self.value(node) >= Some(&lower.value) {
            return Ok(());
        }
        if let Some(negated) =
            self.bounds[node.negated().index()].as_ref().filter(|negated| -&negated.value < lower.value)
        {
            return Err(Halt::No([lower.fact, negated.fact]));
        }
        debug_assert!(lower.fact.is_some() || lower.line.is_none(), "only the query has no reason");
        self.bounds[node.index()] = Some(lower);
        self.raised.push(node);
        Ok(())
    }

    /// Applies an edge to the lower bound of its source.
    pub(super) fn relax(&mut self, edge: &Lemma, id: Option<EdgeId>) -> Result<(), Halt> {
        let Some(source) = &self.bounds[edge.bend.source.index()] else { return Ok(()) };
        self.effort.spend(2 + source.value.bits() / 64)?;
        let (value, line) = match edge.bend.demand(&source.value) {
            Demand::Nothing => return Ok(()),
            Demand::Line(value) => (Some(value), id),
            // Across a hole a node keeps its line, so that a cycle through many holes is still seen.
            Demand::Cap(value) => (Some(value), source.line.filter(|_| edge.bend.source == edge.bend.target)),
            Demand::Infinity => (None, None),
        };
        if value.is_some() && value.as_ref() <= self.value(edge.bend.target) {
            return Ok(());
        }
        let fact = Some(source.fact.map_or(edge.fact, |before| self.proof.chain(before, edge.fact)));
        match value {
            Some(value) => self.raise(edge.bend.target, LowerBound { value, fact, line }),
            None => Err(Halt::No([fact, None])),
        }
    }

    /// Relaxes the edges of each node that has been raised.
    fn round(&mut self) -> Result<(), Halt> {
        let (oracle, mut nodes) = (self.oracle, std::mem::take(&mut self.raised));
        nodes.sort_unstable();
        nodes.dedup();
        for node in nodes {
            for &grid in &oracle.grids[node.index()] {
                if let Some(hole) = self.value(node).and_then(|value| oracle.clauses.grids[grid].gap(node, value)) {
                    self.gaps += 1;
                    let gap = self.proof.gap(grid, hole);
                    self.relax(&gap, None)?;
                }
            }
            for (index, edge) in oracle.edges[node.index()].iter().enumerate() {
                self.relax(edge, Some((node, index)))?;
            }
        }
        if self.gaps > limits::roundings(oracle.clauses.grids.len()) {
            return Err(limits::too_many_roundings().into());
        }
        Ok(())
    }

    /// Passes of 2n rounds, each followed by a jump at every node, until a round changes nothing.
    fn reach_fixpoint(&mut self) -> Result<(), Halt> {
        while !self.raised.is_empty() {
            let gaps = self.gaps;
            for _ in 0..self.bounds.len() {
                self.round()?;
                if self.raised.is_empty() {
                    return Ok(());
                }
                if self.oracle.eager {
                    self.jump_visible_cycles(&self.raised.clone())?;
                }
            }
            // A pass that has crossed a hole of a grid has made progress without a jump.
            if !self.oracle.eager || self.gaps == gaps {
                self.jump_best_cycles()?;
            }
        }
        Ok(())
    }
}
