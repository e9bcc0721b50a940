//! The elimination engine: the algorithm of Bodirsky and Mamino, with the repairs that `docs/theory.md` lists.
//!
//! The verdict and the solution come from eliminating variables. That rests on chosen cells, which are not implied, so
//! it yields no proof; proofs and suprema come from a descent in which each *No* of the oracle gives a tighter upper bound.

mod cell;
mod cycles;
mod fourier;
mod propagate;

use cell::Cells;
use propagate::{Answer, LowerBounds, Oracle};

use super::engine::{Engine, Supremum};
use super::graph::{self, ConstraintGraph};
use super::proof::{Fact, Lemma, Proof};
use crate::bend::{Bend, Bijunctive, Node};
use crate::effort::{Effort, Limited, Stop};
use crate::limits;
use crate::logic::Var;
use crate::number::{Rational, Value};

pub(crate) struct Eliminator {
    graph: ConstraintGraph,
    /// For each of the formula's stairs: its steps, which are edges like any others here.
    steps: Vec<Vec<Lemma>>,
    point: Vec<Value>,
    proof: Proof,
    /// Whether to take the shortcuts that the algorithm does not need: early jumps, and points for cells.
    shortcuts: bool,
    queries: u64,
    levels: Vec<Level>,
}

/// The lengths that [`Engine::pop`] returns to.
struct Level {
    graph: graph::Size,
    steps: usize,
    proof: usize,
}

/// Where a descent ends.
enum DescentEnd {
    /// The oracle accepts the node at its upper bound, or at ω if it has none, with these lower bounds.
    Accepted(Supremum, LowerBounds),
    Refuted(Fact),
}

/// The state of a series of descents.
struct Descent<'a> {
    oracle: Oracle<'a>,
    clauses: &'a Bijunctive,
    proof: &'a mut Proof,
    effort: &'a Effort,
}

impl Descent<'_> {
    /// What a *No* proves: an upper bound on the queried node, with that for its source; or a fact without literals.
    fn conclusion(&mut self, node: Node, facts: [Option<Fact>; 2]) -> Option<Lemma> {
        let fact = match facts {
            [Some(one), Some(other)] => self.proof.chain(one, other.mirror()),
            [one, other] => one.or(other)?,
        };
        let lemma = Lemma { bend: self.proof.replay(self.clauses, fact)?, fact };
        let upper = match (lemma.bend.mentions_source(), lemma.bend.mentions_target()) {
            (true, true) => self.proof.turn(&lemma)?,
            (false, true) => lemma.mirror(),
            _ => lemma,
        };
        (upper.bend.is_false() || upper.bend.source == node).then_some(upper)
    }

    fn ask(&mut self, bounds: &LowerBounds, node: Node, value: Value) -> Limited<Result<LowerBounds, Lemma>> {
        let steps = self.proof.len();
        Ok(match self.oracle.ask(bounds, node, value, self.proof, self.effort)? {
            Answer::No(facts) => Err(self.conclusion(node, facts).ok_or_else(unproved)?),
            Answer::Yes(bounds) => {
                self.proof.truncate(steps);
                Ok(bounds)
            }
        })
    }

    /// The lower bounds that the plain bounds give, or a refutation.
    fn start(&mut self) -> Limited<Result<LowerBounds, Fact>> {
        Ok(match self.oracle.start(self.proof, self.effort)? {
            Answer::Yes(bounds) => Ok(bounds),
            Answer::No(facts) => Err(self.conclusion(Node::default(), facts).ok_or_else(unproved)?.fact),
        })
    }

    /// Offers the node ω, then each upper bound that a refusal proves.
    fn descend(&mut self, bounds: &LowerBounds, node: Node) -> Limited<DescentEnd> {
        let mut upper: Supremum = None;
        loop {
            let top = upper.as_ref().map_or_else(Value::infinite, |(value, _)| value.clone());
            match self.ask(bounds, node, top)? {
                Ok(bounds) => return Ok(DescentEnd::Accepted(upper, bounds)),
                Err(Lemma { bend, fact }) => match bend.threshold {
                    Some(value) => upper = Some((value, fact)),
                    None => return Ok(DescentEnd::Refuted(fact)),
                },
            }
        }
    }

    /// Refutes an unsatisfiable formula. If each variable had a value that the oracle accepts from below and from
    /// above, clamping into those lower bounds in turn would satisfy every bend; so for some variable there is none.
    fn refute(&mut self, variables: usize) -> Limited<Fact> {
        let bounds = match self.start()? {
            Ok(bounds) => bounds,
            Err(refutation) => return Ok(refutation),
        };
        for node in Node::all(variables).filter(|node| node.is_positive()) {
            let upper = match self.descend(&bounds, node)? {
                DescentEnd::Refuted(refutation) => return Ok(refutation),
                DescentEnd::Accepted(upper, _) => upper,
            };
            let top = upper.as_ref().map_or_else(Value::infinite, |(value, _)| value.clone());
            if let Err(lower) = self.ask(&bounds, node.negated(), -&top)? {
                return Ok(match upper.filter(|_| !lower.bend.is_false()) {
                    Some((_, fact)) => self.proof.chain(lower.fact.mirror(), fact),
                    None => lower.fact,
                });
            }
        }
        Err(unproved())
    }
}

/// The oracle and the elimination disagree, which the arguments above rule out.
fn unproved() -> Stop {
    Stop::Internal("the elimination engine found no proof of its answer".into())
}

impl Eliminator {
    /// New bends from one variable past which a point is tried for its cell, which makes none.
    const MOST_FILL_IN: usize = 36;

    pub(super) fn new(shortcuts: bool) -> Self {
        let (steps, point, proof) = Default::default();
        Eliminator {
            graph: ConstraintGraph::unmerged(0, Bijunctive::default()),
            steps,
            point,
            proof,
            shortcuts,
            queries: 0,
            levels: Vec::new(),
        }
    }

    fn descent<'a>(&'a mut self, effort: &'a Effort) -> Descent<'a> {
        let oracle = Oracle::new(&self.graph, &self.steps, self.shortcuts);
        Descent { oracle, clauses: &self.graph.clauses, proof: &mut self.proof, effort }
    }

    /// The supremum of each node of a satisfiable formula, and the lower bounds at which the last was accepted.
    fn suprema_of(
        &mut self,
        nodes: impl Iterator<Item = Node>,
        effort: &Effort,
    ) -> Limited<(Vec<Supremum>, LowerBounds)> {
        let mut descent = self.descent(effort);
        let start = descent.start()?.map_err(|_| unproved())?;
        let (mut suprema, mut last) = (Vec::new(), Vec::new());
        for node in nodes {
            let DescentEnd::Accepted(supremum, bounds) = descent.descend(&start, node)? else { return Err(unproved()) };
            suprema.push(supremum);
            last = bounds;
        }
        Ok((suprema, last))
    }
}

impl Engine for Eliminator {
    fn extend(&mut self, variables: usize, more: Bijunctive) {
        self.point.resize(variables.max(self.point.len()), Value::ZERO);
        for (index, stairs) in (self.graph.clauses.stairs.len()..).zip(&more.stairs) {
            let lemma =
                |(place, step): (usize, Bend)| Lemma { bend: step.to_values(), fact: self.proof.stair(index, place) };
            self.steps.push(stairs.steps().enumerate().map(lemma).collect());
        }
        self.graph.clauses.append(more);
        self.graph.index(2 * self.point.len(), |_| {});
    }

    fn solve(&mut self, effort: &Effort) -> Limited<Option<Fact>> {
        if self.clauses().grids.iter().any(|grid| grid.span.is_none()) {
            return Err(limits::endless_rounding());
        }
        let variables = self.point.len();
        let oracle = Oracle::new(&self.graph, &self.steps, self.shortcuts);
        if let Answer::Yes(bounds) = oracle.start(&mut Proof::default(), effort)? {
            let mut cells = Cells { oracle: &oracle, bounds: Some(bounds), effort, queries: 0 };
            let most_fill_in = if self.shortcuts { Self::MOST_FILL_IN } else { usize::MAX };
            let point = fourier::eliminate(variables, &self.graph.clauses, &mut cells, most_fill_in)?;
            self.queries += cells.queries;
            if let Some(point) = point {
                self.point = point.into_iter().map(Value::from).collect();
                return Ok(None);
            }
        }
        self.descent(effort).refute(variables).map(Some)
    }

    fn push(&mut self) {
        self.levels.push(Level { graph: self.graph.size(), steps: self.steps.len(), proof: self.proof.len() });
    }

    fn pop(&mut self) {
        if let Some(level) = self.levels.pop() {
            self.graph.truncate(level.graph);
            self.steps.truncate(level.steps);
            self.proof.truncate(level.proof);
        }
    }

    fn keep(&mut self) {
        self.levels.pop();
    }

    fn adopt(&mut self, solution: &[Rational]) {
        for (coordinate, value) in self.point.iter_mut().zip(solution) {
            *coordinate = value.clone().into();
        }
    }

    fn maximise(&mut self, node: Node, effort: &Effort) -> Limited<Supremum> {
        let (mut suprema, bounds) = self.suprema_of([node].into_iter(), effort)?;
        for (node, lower) in Node::all(self.point.len()).zip(bounds) {
            let value = &mut self.point[node.var().index()];
            if let Some(lower) = lower.filter(|lower| lower.value > node.signed(value)) {
                *value = node.signed(&lower.value);
            }
        }
        Ok(suprema.pop().flatten())
    }

    fn supremum(&mut self, node: Node, effort: &Effort) -> Limited<Supremum> {
        Ok(self.suprema_of([node].into_iter(), effort)?.0.pop().flatten())
    }

    fn suprema(&mut self, effort: &Effort) -> Limited<Vec<Supremum>> {
        Ok(self.suprema_of(Node::all(self.point.len()), effort)?.0)
    }

    fn value(&self, var: Var) -> Value {
        self.point[var.index()].clone()
    }

    fn clauses(&self) -> &Bijunctive {
        &self.graph.clauses
    }

    fn proof(&self) -> &Proof {
        &self.proof
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        vec![("queries", self.queries)]
    }
}
