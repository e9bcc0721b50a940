//! Pivots: choose an arc whose row the point gets wrong, send flow along it, and exchange it for the link that blocks.

use super::arithmetic::Number;
use super::basis::{Simplex, State};
use super::pricing::Pricing;
use crate::effort::{Effort, Limited};

/// Where pivoting ends.
pub(super) enum End<N> {
    Optimum,
    /// Flow can be added to these arcs in these proportions without end, so their rows contradict each other.
    Ray(Vec<(usize, N)>),
}

/// How the flows of the links change for each unit by which that of the entering arc moves.
struct Direction<N> {
    /// Nodes, each once, and the change of each one's link.
    changes: Vec<(usize, N)>,
    /// By node: one more than its place in `changes`, while cycles are added.
    places: Vec<u32>,
    /// The roots with cycles that the imbalance reaches, and how much of it.
    at_cycles: Vec<(usize, N)>,
}

/// The first bound that a flow meets.
struct Block<N> {
    step: N,
    arc: usize,
    /// The node whose link the arc is; `None` for the entering arc itself.
    node: Option<usize>,
    state: State,
}

impl<N: Number> Simplex<N> {
    /// Pivots in a row that may move no flow, beyond one for each node, before Bland's rule takes over to end that.
    const STALLING: usize = 50;

    /// Pivots until the point, which has been worked out, is optimal.
    pub(super) fn optimise(&mut self, effort: &Effort) -> Limited<End<N>> {
        let mut direction = Direction { changes: Vec::new(), places: vec![0; self.costs.len()], at_cycles: Vec::new() };
        let (mut pricing, mut stalled) = (Pricing::new(), 0);
        loop {
            let is_stalling = stalled > Self::STALLING + self.costs.len();
            let entering = if is_stalling { self.first_wrong_arc(effort)? } else { pricing.choose(self, effort)? };
            let Some(entering) = entering else { return Ok(End::Optimum) };
            self.trace(entering, &mut direction);
            let Some(block) = self.ratio_test(entering, &direction) else {
                let links = direction.changes.into_iter().filter(|(_, change)| *change > N::ZERO);
                let arcs = links.map(|(node, change)| (self.loads[node].arc as usize, change));
                return Ok(End::Ray(arcs.chain([(entering, N::ONE)]).collect()));
            };
            stalled = if block.step > N::ZERO { 0 } else { stalled + 1 };
            for (node, change) in &direction.changes {
                let load = &mut self.loads[*node];
                load.flow = load.flow.plus(&change.times(&block.step));
            }
            let moved = self.exchange(entering, &block);
            self.pivots += 1;
            let work = direction.changes.len() + moved;
            pricing.note_pivot(work);
            effort.spend(work * block.step.steps())?;
        }
    }

    /// Finds the direction. The entering arc leaves an imbalance at each end, and the links carry those towards the
    /// roots. Where the two meet they are added, and without gains they cancel.
    fn trace(&self, entering: usize, direction: &mut Direction<N>) {
        direction.changes.clear();
        let arc = &self.arcs[entering];
        let signed = |factor: &N| if self.states[entering] == State::Full { factor.negated() } else { factor.clone() };
        let [mut one, mut other] = [0, 1].map(|side| (arc.ends[side] as usize, signed(&arc.factors[side])));
        while one.0 != other.0 {
            if self.forest.depth(one.0) < self.forest.depth(other.0) {
                std::mem::swap(&mut one, &mut other);
            }
            let Some(parent) = self.forest.parent(one.0) else { break };
            direction.changes.push((one.0, one.1.times(&self.loads[one.0].rate)));
            one = (parent, one.1.times(&self.links[one.0].gain));
        }
        if one.0 == other.0 {
            self.carry_to_root(one.0, one.1.net(&other.1), direction);
        } else {
            self.carry_to_root(one.0, one.1, direction);
            self.carry_to_root(other.0, other.1, direction);
        }
        if !direction.at_cycles.is_empty() {
            self.add_cycles(direction);
        }
    }

    fn carry_to_root(&self, mut node: usize, mut imbalance: N, direction: &mut Direction<N>) {
        if imbalance == N::ZERO {
            return;
        }
        while let Some(parent) = self.forest.parent(node) {
            direction.changes.push((node, imbalance.times(&self.loads[node].rate)));
            imbalance = imbalance.times(&self.links[node].gain);
            node = parent;
        }
        match self.cycle_end(node) {
            Some(_) => direction.at_cycles.push((node, imbalance)),
            None => direction.changes.push((node, imbalance.times(&self.loads[node].rate))),
        }
    }

    /// Absorbs the imbalance at each root with a cycle, by flow around that cycle.
    fn add_cycles(&self, Direction { changes, places, at_cycles }: &mut Direction<N>) {
        for (place, (node, _)) in (1..).zip(changes.iter()) {
            places[*node] = place;
        }
        for (root, imbalance) in at_cycles.drain(..) {
            let Some(mut node) = self.cycle_end(root) else { continue };
            let around = imbalance.over(&self.cycle_loss(root, node));
            changes.push((root, around.times(&self.loads[root].rate)));
            let mut imbalance = around.times(&self.links[root].gain);
            while let Some(parent) = self.forest.parent(node) {
                let change = imbalance.times(&self.loads[node].rate);
                match (places[node] as usize).checked_sub(1) {
                    Some(place) => changes[place].1 = changes[place].1.net(&change),
                    None => changes.push((node, change)),
                }
                imbalance = imbalance.times(&self.links[node].gain);
                node = parent;
            }
        }
        for (node, _) in changes.iter() {
            places[*node] = 0;
        }
    }

    /// The first bound in this direction; of several, that of the first arc, as Bland's rule asks.
    fn ratio_test(&self, entering: usize, direction: &Direction<N>) -> Option<Block<N>> {
        let state = if self.states[entering] == State::Full { State::Empty } else { State::Full };
        let mut first = self.capacities[entering].clone().map(|step| Block { step, arc: entering, node: None, state });
        for (node, change) in &direction.changes {
            let load = &self.loads[*node];
            let (room, state) = match &load.capacity {
                _ if *change < N::ZERO => (load.flow.negated(), State::Empty),
                Some(capacity) if *change > N::ZERO => (capacity.plus(&load.flow.negated()), State::Full),
                _ => continue,
            };
            let (step, arc) = (room.over(change), load.arc as usize);
            // Rounding can leave a flow just past its bound.
            let step = if step < N::ZERO { N::ZERO } else { step };
            if first.as_ref().is_none_or(|first| (&step, arc) < (&first.step, first.arc)) {
                first = Some(Block { step, arc, node: Some(*node), state });
            }
        }
        first
    }

    /// Exchanges the blocking arc for the entering one, and returns how many nodes have moved.
    fn exchange(&mut self, entering: usize, block: &Block<N>) -> usize {
        let before = self.flow(entering);
        let flow =
            before.plus(&if self.states[entering] == State::Full { block.step.negated() } else { block.step.clone() });
        self.states[block.arc] = block.state;
        let Some(leaving) = block.node else { return 0 };

        // Without its link, the leaving node's subtree is loose. If that breaks a cycle, the whole tree is.
        let [first, second] = self.arcs[entering].ends.map(|end| end as usize);
        let broken = self.cycle_through(leaving);
        let top = broken.map_or(leaving, |(root, _)| root);
        let is_loose = [first, second].map(|end| self.forest.is_under(end, top));
        self.forest.cut(leaving);
        if let Some((root, end)) = broken {
            self.rehang(end, self.loads[root].arc as usize, self.loads[root].flow.clone(), Some(root));
        }
        let (end, parent) = match is_loose {
            [true, true] => (first, None),
            [true, false] => (first, Some(second)),
            [false, _] => (second, Some(first)),
        };
        self.rehang(end, entering, flow, parent);
        self.place(end)
    }

    /// The root and the other end of its link, if they close a cycle on which lies the link from this node to its parent.
    fn cycle_through(&self, node: usize) -> Option<(usize, usize)> {
        let mut root = self.forest.parent(node).filter(|_| self.has_gains)?;
        while let Some(parent) = self.forest.parent(root) {
            root = parent;
        }
        self.cycle_end(root).filter(|&end| self.forest.is_under(end, node)).map(|end| (root, end))
    }

    /// Makes a node the top of its loose tree, with a new link. Each link on the way to the old top passes to its other end.
    fn rehang(&mut self, mut node: usize, mut arc: usize, mut flow: N, mut parent: Option<usize>) {
        loop {
            let old_parent = self.forest.parent(node);
            let (old_arc, old_flow) = (self.loads[node].arc as usize, self.loads[node].flow.clone());
            self.forest.cut(node);
            if let Some(parent) = parent {
                self.forest.hang(node, parent);
            }
            self.link(node, arc, flow);
            let Some(next) = old_parent else { return };
            (parent, node, arc, flow) = (Some(node), next, old_arc, old_flow);
        }
    }
}
