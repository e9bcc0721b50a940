//! Relaxing edges from raised nodes until all that leave them hold, and jumping over the cycles met on the way.

use petgraph::visit::{EdgeRef, IntoEdges};

use super::Lifter;
use super::trail::{Cause, EventId};
use crate::bend::{Demand, Node};
use crate::effort::{Effort, Stop};
use crate::number::{Rational, Value};
use crate::solve::graph::{Components, EdgeKind};
use crate::solve::proof::Lemma;

/// Whether long values are shortened: the point upward, lower bounds downward. Both are safe.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Precision {
    #[default]
    Exact,
    Rounded,
}

/// How one propagation runs.
#[derive(Clone, Copy, Default)]
pub(super) struct Mode {
    /// Whether the values are lower bounds, and not the point. Then a node's negation does not move with it.
    pub(super) of_bounds: bool,
    pub(super) precision: Precision,
}

/// Why a propagation did not reach a fixpoint.
pub(super) enum Halt {
    /// The event's node is past its upper bound.
    UpperBound(EventId),
    /// The events of a node and of its negation leave no room between them.
    Opposites(EventId, EventId),
    /// A cycle raises the event's node for ever. The lemma is the upper bound that this gives.
    Divergent(EventId, Box<Lemma>),
    /// Rounding alone keeps a cycle going.
    Imprecise,
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Halt::Stop(stop)
    }
}

impl Lifter {
    /// Raises each node to its value, and propagates. The trail then tells what was touched.
    pub(super) fn propagate(
        &mut self,
        assumptions: impl IntoIterator<Item = (Node, Value)>,
        order: Components,
        mode: Mode,
        effort: &Effort,
    ) -> Result<(), Halt> {
        self.tree.clear(self.trail.touched.iter().map(|(node, _)| *node));
        self.tree.hold_back(order);
        self.trail.clear();
        self.relaxed_implications.clear();
        self.mode = mode;
        self.rounded = false;
        self.roundings = 0;
        for (node, value) in assumptions {
            let known = self.bounds.upper_bound(node.negated()).is_some_and(|upper| (&value + upper).sign().is_le());
            self.set(node, value, if known { Cause::LowerBound } else { Cause::Assumption }, None)?;
            self.tree.set_parent(node, None);
            self.tree.enqueue(node);
        }
        while let Some(node) = self.tree.next() {
            self.prefetch_queue(|ahead| self.tree.upcoming(ahead));
            let before = self.counters.scans;
            self.scan(node)?;
            effort.spend(1 + (self.counters.scans - before) as usize)?;
        }
        Ok(())
    }

    fn scan(&mut self, node: Node) -> Result<(), Halt> {
        let (mut edges, event) = (self.graph.edges(node).detach(), self.trail.latest(node));
        self.prefetch_targets(node);
        loop {
            let mut scans = 0;
            let doubtful = edges.find(&self.graph, |target, kind| {
                scans += 1;
                !self.passes_filter(node, target, kind)
            });
            self.counters.scans += scans;
            let Some(edge) = doubtful else { return Ok(()) };
            self.relax_edge(node, edge.target(), *edge.weight())?;
            if self.has_moved(node, event) {
                // The rest of its edges can wait for its next scan.
                self.tree.enqueue(node);
                return Ok(());
            }
        }
    }

    /// Whether a node has been raised since an event, or is about to be.
    #[inline]
    pub(super) fn has_moved(&self, node: Node, event: Option<EventId>) -> bool {
        self.trail.latest(node) != event || !self.tree.contains(node)
    }

    /// Whether machine words suffice to see that an edge holds.
    #[inline(always)]
    pub(super) fn passes_filter(&self, source: Node, target: Node, kind: &EdgeKind) -> bool {
        let EdgeKind::Bend(_, filter) = kind else { return false };
        filter.holds(&self.values[source.index()], &self.values[target.index()])
    }

    /// The value, shortened if the mode allows.
    #[inline]
    fn shortened(&mut self, value: Value) -> Value {
        let short = match self.mode.precision {
            Precision::Exact => None,
            Precision::Rounded if self.mode.of_bounds => value.shortened_down(),
            Precision::Rounded => value.shortened_up(),
        };
        self.rounded |= short.is_some();
        short.unwrap_or(value)
    }

    /// Raises the target of an edge if it is below what the edge demands.
    #[inline]
    pub(super) fn relax(&mut self, source: Node, target: Node, demand: Demand, cause: Cause) -> Result<(), Halt> {
        let (value, parent) = match demand {
            Demand::Line(value) if value > self.values[target.index()] => (self.shortened(value), Some(source)),
            // Whatever raises the source further does not raise a cap, so its target goes under the root.
            Demand::Cap(value) => (value, None),
            _ => return Ok(()),
        };
        if value <= self.values[target.index()] {
            return Ok(());
        }
        self.tree.prune(target);
        if parent.is_some() && !self.tree.contains(source) {
            self.jump_over_cycle(source, target, value, cause)?;
            self.tree.set_parent(target, None);
        } else {
            self.set(target, value, cause, Some(source))?;
            // A node that crosses a hole keeps its place, so that a cycle through many holes is still seen.
            if source != target || !self.tree.contains(target) {
                self.tree.set_parent(target, parent);
            }
        }
        self.tree.enqueue(target);
        self.prefetch_enqueued(target);
        Ok(())
    }

    /// Raises `start`, to which an edge from its descendant `last` has just brought `value`, to the cycle's end.
    #[cold]
    fn jump_over_cycle(&mut self, last: Node, start: Node, value: Value, cause: Cause) -> Result<(), Halt> {
        self.counters.cycles += 1;
        let (from, event) = self.trail.latest(last).zip(self.trail.latest(start)).expect("both are in the tree");
        let mut walk: Vec<Lemma> = self.trail.lemma(cause, &self.graph).into_iter().collect();
        walk.extend(self.trail.edges_up(from, event, &self.graph).filter(|edge| edge.bend.line.is_some()));
        self.counters.scans += walk.len() as u64;
        let steps = self.proof.len();
        let cycle = self.proof.compose(walk.into_iter().rev());
        let imprecise = self.rounded && !self.mode.of_bounds;
        if let Some((hole, cycle)) = cycle.and_then(|cycle| Some((self.proof.close(&cycle)?, cycle.bend))) {
            let old = &self.values[start.index()];
            match hole.bend.demand(old) {
                Demand::Infinity => return Err(Halt::Divergent(event, Box::new(hole))),
                Demand::Cap(mut end) => {
                    // Go far enough past the fixed point for the cycle to lose more than rounding adds.
                    if let Some(line) = cycle.line.filter(|line| imprecise && line.gain < Rational::ONE) {
                        let error = &(&value - &line.at(old)) + &Rational::millionths(1).into();
                        end = &end + &(&error * &(Rational::from(2) / (Rational::ONE - &line.gain)));
                        if let Some(cap) = cycle.cap {
                            end = end.min(cap);
                        }
                    }
                    let end = self.shortened(end);
                    if end >= value {
                        let cause = self.trail.keep(hole);
                        return self.set(start, end, cause, Some(start));
                    }
                }
                Demand::Nothing | Demand::Line(_) => {}
            }
        }
        self.proof.truncate(steps);
        if imprecise { Err(Halt::Imprecise) } else { self.set(start, value, cause, Some(last)) }
    }

    #[inline]
    fn set(&mut self, node: Node, value: Value, cause: Cause, source: Option<Node>) -> Result<(), Halt> {
        self.counters.raises += 1;
        if value.words().is_none() {
            self.counters.bits += value.bits();
        }
        let event = self.trail.record(node, &self.values[node.index()], cause, source);
        let negated = self.trail.latest(node.negated());
        let negated = negated.filter(|_| !self.mode.of_bounds || -&value < self.values[node.negated().index()]);
        let forbidden = self.bounds.forbids(node, &value);
        if !self.mode.of_bounds {
            self.values[node.negated().index()] = -&value;
        }
        self.values[node.index()] = value;
        match negated {
            _ if forbidden => Err(Halt::UpperBound(event)),
            Some(negated) => Err(Halt::Opposites(event, negated)),
            None => Ok(()),
        }
    }
}
