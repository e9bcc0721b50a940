//! What each kind of arc demands of its target.

use super::Lifter;
use super::network::{Link, Network};
use super::propagate::Halt;
use super::trail::Cause;
use crate::bend::{Bend, Demand, Node};
use crate::limits;
use crate::number::Value;
use crate::solve::proof::{Fact, Lemma};

impl Lifter {
    /// Makes an arc hold, unless its source moves on the way.
    #[inline]
    pub(super) fn follow(&mut self, source: Node, target: Node, link: Link) -> Result<(), Halt> {
        match link {
            Link::Bend(fact, sketch) => match sketch.demand(&self.values[source.index()]) {
                Some(demand) => self.obey(source, target, demand, Cause::Edge(fact)),
                None => self.follow_bend(source, fact),
            },
            Link::Stairs(stairs, mirrored) => self.follow_stairs(source, stairs as usize, mirrored),
            Link::Flight(bundle) => self.descend(
                source,
                (0..self.network.bundles.passed(bundle, &self.values[source.index()])).rev(),
                |network, place| network.lemma(network.bundles.fact(bundle, place)).bend,
                |this, place, _| Cause::Edge(this.network.bundles.fact(bundle, place)),
            ),
            Link::Fan(bundle) => self.follow_fan(source, bundle),
            Link::Grid(grid) => self.round_into(source, grid as usize),
        }
    }

    fn follow_stairs(&mut self, source: Node, index: usize, mirrored: bool) -> Result<(), Halt> {
        let (stairs, value) = (&self.network.clauses.stairs[index], &self.values[source.index()]);
        let step = |network: &Network, place| network.step(index, place, mirrored);
        let cause = |this: &mut Self, place, bend| {
            this.trail.keep(Lemma { bend, fact: this.proof.stair(index, place).mirrored_if(mirrored) })
        };
        match mirrored {
            true => self.descend(source, stairs.reached(&-value)..stairs.len(), step, cause),
            false => self.descend(source, (0..stairs.passed(value)).rev(), step, cause),
        }
    }

    /// Follows steps from the highest that is passed downward, until the target has reached the cap of one.
    fn descend(
        &mut self,
        source: Node,
        places: impl Iterator<Item = usize>,
        step: impl Fn(&Network, usize) -> Bend<Value>,
        cause: impl Fn(&mut Self, usize, Bend<Value>) -> Cause,
    ) -> Result<(), Halt> {
        let event = self.trail.latest(source);
        for place in places {
            let step = step(&self.network, place);
            let (target, value) = (step.target, &self.values[step.target.index()]);
            if step.cap.as_ref().is_some_and(|cap| cap <= value) {
                break;
            }
            let demand = step.demand(&self.values[source.index()]);
            let capped = matches!(demand, Demand::Cap(_));
            if matches!(&demand, Demand::Line(least) | Demand::Cap(least) if least > value) {
                let cause = cause(self, place, step);
                self.obey(source, target, demand, cause)?;
            }
            // No step below has a higher cap.
            if capped || self.has_moved(source, event) {
                break;
            }
            self.counters.scans += 1;
        }
        Ok(())
    }

    fn follow_bend(&mut self, source: Node, fact: Fact) -> Result<(), Halt> {
        let edge = self.network.lemma(fact).bend;
        self.obey(source, edge.target, edge.demand(&self.values[source.index()]), Cause::Edge(fact))
    }

    /// Follows the arcs of a fan whose thresholds are newly passed.
    fn follow_fan(&mut self, source: Node, bundle: u32) -> Result<(), Halt> {
        let held = !self.mode.bounds && (!self.is_dirty[source.index()] || self.network.bundles.held[bundle as usize]);
        let from = self.fans.get(&bundle).copied();
        let from = from
            .unwrap_or_else(|| if held { self.network.bundles.passed(bundle, self.trail.former(source)) } else { 0 });
        let to = self.network.bundles.passed(bundle, &self.values[source.index()]);
        self.fans.insert(bundle, to);
        self.counters.scans += (to - from) as u64;
        (from..to).try_for_each(|index| self.follow_bend(source, self.network.bundles.fact(bundle, index)))
    }

    fn round_into(&mut self, node: Node, grid: usize) -> Result<(), Halt> {
        let Some(hole) = self.network.clauses.grids[grid].gap(node, &self.values[node.index()]) else {
            return Ok(());
        };
        self.gaps += 1;
        if self.gaps > limits::roundings(self.network.clauses.grids.len()) {
            return Err(limits::too_many_roundings().into());
        }
        let gap = self.proof.gap(grid, hole);
        let demand = gap.bend.demand(&self.values[node.index()]);
        let cause = self.trail.keep(gap);
        self.obey(node, node, demand, cause)
    }
}
