//! What each kind of edge demands of its target.

use super::Lifter;
use super::propagate::Halt;
use super::trail::{Cause, StairStep};
use crate::bend::{Bend, Demand, Node};
use crate::limits;
use crate::number::Value;
use crate::solve::graph::{ConstraintGraph, EdgeKind};
use crate::solve::proof::Fact;

impl Lifter {
    /// Makes an edge hold, unless its source moves on the way.
    #[inline]
    pub(super) fn relax_edge(&mut self, source: Node, target: Node, kind: EdgeKind) -> Result<(), Halt> {
        match kind {
            EdgeKind::Bend(fact, filter) => match filter.demand(&self.values[source.index()]) {
                Some(demand) => self.relax(source, target, demand, Cause::Edge(fact)),
                None => self.relax_bend(source, fact),
            },
            EdgeKind::Stairs(stairs, mirrored) => self.relax_stairs(source, stairs as usize, mirrored),
            EdgeKind::Steps(list) => self.relax_steps(
                source,
                (0..self.graph.thresholds.passed(list, &self.values[source.index()])).rev(),
                |graph, place| graph.lemma(graph.thresholds.fact(list, place)).bend,
                |this, place| Cause::Edge(this.graph.thresholds.fact(list, place)),
            ),
            EdgeKind::Implications(list) => self.relax_implications(source, list),
            EdgeKind::Grid(grid) => self.round_into(source, grid as usize),
        }
    }

    fn relax_stairs(&mut self, source: Node, index: usize, mirrored: bool) -> Result<(), Halt> {
        let (stairs, value) = (&self.graph.clauses.stairs[index], &self.values[source.index()]);
        let step = |graph: &ConstraintGraph, place| graph.step(index, place, mirrored);
        let cause = |this: &mut Self, place| {
            let fact = this.proof.stair(index, place).mirrored_if(mirrored);
            this.trail.keep_step(StairStep { stairs: index as u32, place: place as u32, fact })
        };
        match mirrored {
            true => self.relax_steps(source, stairs.reached(&-value)..stairs.len(), step, cause),
            false => self.relax_steps(source, (0..stairs.passed(value)).rev(), step, cause),
        }
    }

    /// Relaxes steps from the highest that is passed downward, until the target has reached the cap of one.
    fn relax_steps(
        &mut self,
        source: Node,
        places: impl Iterator<Item = usize>,
        step: impl Fn(&ConstraintGraph, usize) -> Bend<Value>,
        cause: impl Fn(&mut Self, usize) -> Cause,
    ) -> Result<(), Halt> {
        let event = self.trail.latest(source);
        for place in places {
            let step = step(&self.graph, place);
            let (target, value) = (step.target, &self.values[step.target.index()]);
            if step.cap.as_ref().is_some_and(|cap| cap <= value) {
                break;
            }
            let demand = step.demand(&self.values[source.index()]);
            let capped = matches!(demand, Demand::Cap(_));
            if matches!(&demand, Demand::Line(least) | Demand::Cap(least) if least > value) {
                let cause = cause(self, place);
                self.relax(source, target, demand, cause)?;
            }
            // No step below has a higher cap.
            if capped || self.has_moved(source, event) {
                break;
            }
            self.counters.scans += 1;
        }
        Ok(())
    }

    fn relax_bend(&mut self, source: Node, fact: Fact) -> Result<(), Halt> {
        let edge = self.graph.lemma(fact).bend;
        self.relax(source, edge.target, edge.demand(&self.values[source.index()]), Cause::Edge(fact))
    }

    /// Relaxes the implications of a list whose thresholds are newly passed.
    fn relax_implications(&mut self, source: Node, list: u32) -> Result<(), Halt> {
        let held =
            !self.mode.of_bounds && (!self.is_dirty[source.index()] || self.graph.thresholds.held[list as usize]);
        let from = match self.relaxed_implications.get(&list) {
            Some(&relaxed) => relaxed,
            None if held => self.graph.thresholds.passed(list, self.trail.previous_value(source)),
            None => 0,
        };
        let to = self.graph.thresholds.passed(list, &self.values[source.index()]);
        self.relaxed_implications.insert(list, to);
        self.counters.scans += (to - from) as u64;
        (from..to).try_for_each(|index| self.relax_bend(source, self.graph.thresholds.fact(list, index)))
    }

    fn round_into(&mut self, node: Node, grid: usize) -> Result<(), Halt> {
        let Some(hole) = self.graph.clauses.grids[grid].gap(node, &self.values[node.index()]) else {
            return Ok(());
        };
        self.roundings += 1;
        if self.roundings > limits::roundings(self.graph.clauses.grids.len()) {
            return Err(limits::too_many_roundings().into());
        }
        let gap = self.proof.gap(grid, hole);
        let demand = gap.bend.demand(&self.values[node.index()]);
        let cause = self.trail.keep(gap);
        self.relax(node, node, demand, cause)
    }
}
