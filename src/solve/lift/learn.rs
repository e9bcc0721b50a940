//! Lifts, and the bounds that are learned when one fails.

use super::Lifter;
use super::propagate::{Halt, Mode, Precision};
use super::trail::{Cause, EventId};
use crate::bend::{Bend, Node};
use crate::effort::{Effort, Limited};
use crate::number::Value;
use crate::solve::graph::Components;
use crate::solve::proof::{Fact, Lemma};

/// How a lift has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lift {
    /// Every edge out of a touched node holds, and so does every edge that held before.
    Settled,
    /// The point is as it was. If the lift was exact and of one node, its upper bound is now below the value.
    Conflict,
}

impl Lifter {
    /// Numbers of up to this many bits are pulled back one edge at a time.
    const SHORT_BITS: usize = 256;
    /// Each so many further bits make the stride one edge longer.
    const BITS_PER_STRIDE: usize = 16;

    /// Assumes that each node is at least its value, which is no less than it has now, and moves the point to match.
    pub(super) fn lift(
        &mut self,
        assumptions: impl IntoIterator<Item = (Node, Value)>,
        precision: Precision,
        effort: &Effort,
    ) -> Limited<Lift> {
        self.lift_in_order(assumptions, Components::default(), precision, effort)
    }

    pub(super) fn lift_in_order(
        &mut self,
        assumptions: impl IntoIterator<Item = (Node, Value)>,
        order: Components,
        precision: Precision,
        effort: &Effort,
    ) -> Limited<Lift> {
        self.counters.lifts += 1;
        let steps = self.proof.len();
        let Err(halt) = self.propagate(assumptions, order, Mode { of_bounds: false, precision }, effort) else {
            self.proof.truncate(steps);
            for (node, _) in &self.trail.touched {
                self.is_dirty[node.index()] = false;
            }
            for &list in self.relaxed_implications.keys() {
                self.graph.thresholds.held[list as usize] = true;
            }
            if let Some(journal) = &mut self.journal {
                journal.extend_from_slice(&self.trail.touched);
            }
            self.moved.extend(self.trail.touched.iter().map(|(node, _)| node.var()), self.values.len());
            debug_assert!(self.invariant_holds(), "a lift that has reached a fixpoint leaves no edge broken");
            return Ok(Lift::Settled);
        };
        for (node, value) in self.trail.touched.iter().rev() {
            self.values[node.negated().index()] = -value;
            self.values[node.index()] = value.clone();
        }
        self.counters.conflicts += 1;
        let origin = match halt {
            Halt::Stop(stop) => return Err(stop),
            Halt::Imprecise => None,
            Halt::UpperBound(event) => match self.refute_outright(event) {
                Some(refutation) => {
                    self.bounds.refutation = Some(refutation);
                    None
                }
                None => Some(event),
            },
            Halt::Opposites(one, other) => self.learn_at_fork(one, other),
            Halt::Divergent(event, upper) => {
                self.bounds.learn(&upper, precision, &mut self.proof);
                Some(event)
            }
        };
        if let Some(event) = origin {
            self.pull_back(event);
        }
        Ok(Lift::Conflict)
    }

    /// An exact chain from a lower bound to beyond an upper bound is a refutation as it stands, with nothing to work out.
    fn refute_outright(&mut self, event: EventId) -> Option<Fact> {
        let root = self.trail.event(self.trail.ancestors(event).last()?);
        if self.rounded || !matches!(root.cause, Cause::LowerBound) {
            return None;
        }
        let (_, lower) = self.bounds.proved_upper_bound(root.node.negated())?;
        let (_, upper) = self.bounds.proved_upper_bound(self.trail.event(event).node)?;
        self.proof.reserve(self.trail.ancestors(event).count());
        let edges = self.trail.ancestors(event).filter_map(|id| self.trail.fact(self.trail.event(id).cause));
        Some(edges.chain([lower.mirror()]).fold(upper, |rest, edge| self.proof.chain(edge, rest)))
    }

    /// Learns an upper bound where the chains to a node and to its negation part, and returns that event.
    fn learn_at_fork(&mut self, one: EventId, other: EventId) -> Option<EventId> {
        let fork = self.trail.common_ancestor(one, other)?;
        let mut walk: Vec<Lemma> = self.trail.edges_up(one, fork, &self.graph).collect();
        walk.reverse();
        walk.extend(self.trail.edges_up(other, fork, &self.graph).map(|edge| edge.mirror()));
        let edge = self.proof.compose(walk)?;
        let upper = self.proof.turn(&edge)?;
        self.bounds.learn(&upper, self.mode.precision, &mut self.proof);
        Some(fork)
    }

    /// Carries the upper bound of an event's node back along its chain, so that later lifts stop short of the conflict.
    fn pull_back(&mut self, mut event: EventId) -> Option<()> {
        while self.bounds.refutation.is_none() {
            let upper = self.bounds.upper_bound_lemma(self.trail.event(event).node)?;
            // Long numbers take long strides, which keeps a chain of them from costing its length squared.
            let bits = upper.bend.threshold.as_ref()?.bits();
            let stride = 1 + bits.saturating_sub(Self::SHORT_BITS) / Self::BITS_PER_STRIDE;
            self.counters.bits += bits;
            let start = self.trail.ancestors(event).skip(1).take(stride).last()?;
            let edge = match stride {
                1 => self.trail.lemma(self.trail.event(event).cause, &self.graph),
                _ => {
                    let backward: Vec<Lemma> = self.trail.edges_up(event, start, &self.graph).collect();
                    self.proof.compose(backward.into_iter().rev())
                }
            };
            let pulled = self.proof.join(&edge?, &upper)?;
            self.bounds.learn(&pulled, self.mode.precision, &mut self.proof);
            event = start;
        }
        Some(())
    }

    /// Propagates the lower bounds of these nodes until they reach a fixpoint or clash. The point stays where it is.
    pub(super) fn propagate_bounds(
        &mut self,
        mut starts: Vec<Node>,
        precision: Precision,
        effort: &Effort,
    ) -> Limited<()> {
        self.counters.bounds_propagated_at = self.counters.scans;
        if starts.is_empty() {
            return Ok(());
        }
        let bottom = -&Value::infinite();
        let bounds = (0..self.values.len())
            .map(|index| self.bounds.lower_bound(Node::at(index)).unwrap_or_else(|| bottom.clone()));
        let bounds = bounds.collect();
        let point = std::mem::replace(&mut self.values, bounds);
        let mut seen = vec![false; point.len()];
        starts.retain(|node| !std::mem::replace(&mut seen[node.index()], true));
        let starts: Vec<_> =
            starts.into_iter().filter_map(|node| Some((node, self.bounds.lower_bound(node)?))).collect();
        let order = self.order_from(starts.iter().map(|(node, _)| *node));
        let halt = self.propagate(starts, order, Mode { of_bounds: true, precision }, effort);
        let bounds = std::mem::replace(&mut self.values, point);
        self.bounds.may_be_slack |= self.rounded || halt.is_err();
        if let Err(Halt::Stop(stop)) = halt {
            return Err(stop);
        }
        // Lower bounds that clash are a refutation, and then no others are of use.
        let reached = match halt {
            Err(Halt::UpperBound(event)) => vec![event],
            Err(Halt::Opposites(one, other)) => vec![one, other],
            _ => self.trail.touched.iter().filter_map(|(node, _)| self.trail.latest(*node)).collect(),
        };
        self.learn_lower_bounds(&reached, &bounds);
        if let Err(Halt::Divergent(_, upper)) = halt {
            self.bounds.learn(&upper, Precision::Exact, &mut self.proof);
        }
        self.bounds.take_changed();
        self.counters.bounds_propagated_at = self.counters.scans;
        Ok(())
    }

    /// Learns the lower bounds of these latest events, each with its chain of events for a proof.
    fn learn_lower_bounds(&mut self, reached: &[EventId], bounds: &[Value]) {
        let (mut facts, mut unproved) = (vec![None::<Fact>; self.trail.events().len()], Vec::new());
        for &latest in reached {
            unproved.extend(self.trail.ancestors(latest).take_while(|&id| facts[id as usize].is_none()));
            for id in unproved.drain(..).rev() {
                let event = self.trail.event(id);
                let parent_bound = event.parent().and_then(|parent| facts[parent as usize]);
                facts[id as usize] = match parent_bound.zip(self.trail.fact(event.cause)) {
                    Some((lower, edge)) => Some(self.proof.chain(lower, edge)),
                    None => self.bounds.proved_upper_bound(event.node.negated()).map(|(_, fact)| fact.mirror()),
                };
            }
        }
        for &latest in reached {
            let (node, Some(fact)) = (self.trail.event(latest).node, facts[latest as usize]) else { continue };
            let lower = Lemma { bend: Bend::at_least(node, bounds[node.index()].clone()), fact };
            self.bounds.learn(&lower, Precision::Exact, &mut self.proof);
        }
    }
}
