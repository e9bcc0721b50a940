//! A basis of the simplex, and the flow and the point that it determines.
//!
//! Each node has one basic arc, its *link*, whose row holds with equality. A link leads to the node's parent. That of
//! a root has no other end, or else leads back into the root's own tree, and closes a cycle whose gain is not 1.
//!
//! Invariant, once the flow is routed: at each node the cost and the arcs' terms times their flows add up to zero, and
//! each flow lies between zero and its arc's capacity.

use super::arithmetic::Number;
use super::forest::Forest;
use crate::effort::{Effort, Limited};
use crate::number::{Rational, Value};

/// The row `factors · ends <= limit`. With one variable, the ends are the same and the second factor is zero.
#[derive(Clone)]
pub(super) struct Arc<N: Number> {
    pub(super) ends: [u32; 2],
    pub(super) factors: [N; 2],
    pub(super) limit: N::Level,
}

impl<N: Number> Arc<N> {
    /// The place of a node among the ends.
    fn side(&self, node: usize) -> usize {
        usize::from(self.ends[0] as usize != node)
    }

    pub(super) fn other_end(&self, node: usize) -> usize {
        self.ends[1 - self.side(node)] as usize
    }

    pub(super) fn is_unary(&self) -> bool {
        self.ends[0] == self.ends[1]
    }
}

/// Where an arc's flow stands. The number is the sign of an excess that calls for the flow to move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Empty = 1,
    Basic = 0,
    Full = -1,
}

/// A node's basic arc, solved for the node: its value is `gain · the other end's + offset`.
#[derive(Clone)]
pub(super) struct Link<N: Number> {
    pub(super) gain: N,
    pub(super) offset: N::Level,
}

/// The flow on a node's basic arc.
#[derive(Clone)]
pub(super) struct Load<N> {
    pub(super) arc: u32,
    pub(super) flow: N,
    pub(super) capacity: Option<N>,
    /// The flow that cancels one unit of imbalance at the node. It leaves `gain` units at the other end.
    pub(super) rate: N,
}

pub(super) struct Simplex<N: Number> {
    /// By node.
    pub(super) costs: Vec<N>,
    /// The first are artificial, one for each node: `±x <= ω`. One that has left the basis never enters again.
    pub(super) arcs: Vec<Arc<N>>,
    pub(super) capacities: Vec<Option<N>>,
    pub(super) states: Vec<State>,
    pub(super) forest: Forest,
    pub(super) links: Vec<Link<N>>,
    pub(super) loads: Vec<Load<N>>,
    pub(super) point: Vec<N::Level>,
    /// Whether any arc is more than a difference or a bound. If none is, no link closes a cycle.
    pub(super) has_gains: bool,
    /// An excess up to this is none.
    pub(super) tolerance: N::Level,
    /// Where the search for an entering arc goes on.
    pub(super) cursor: usize,
    pub(super) pivots: u64,
}

impl Simplex<Rational> {
    pub(super) fn new(costs: Vec<Rational>) -> Self {
        Simplex::artificial(costs, Value::infinite(), Value::ZERO)
    }

    /// Whether an artificial arc carries flow, which at an optimum means that the cost has no lower bound.
    pub(super) fn needs_artificial_flow(&self) -> bool {
        self.loads.iter().any(|load| (load.arc as usize) < self.costs.len() && !load.flow.is_zero())
    }

    /// Turns each artificial arc of the basis, none of which carries flow, into `x = 0` without capacity. It then
    /// leaves as soon as it is in the way. Tells whether there were any.
    pub(super) fn anchor_at_zero(&mut self) -> bool {
        let mut found = false;
        for (node, load) in self.loads.iter_mut().enumerate() {
            if load.arc as usize == node && load.capacity.is_none() {
                self.arcs[node].limit = Value::ZERO;
                self.capacities[node] = Some(Rational::ZERO);
                load.capacity = Some(Rational::ZERO);
                found = true;
            }
        }
        found
    }
}

impl<N: Number> Simplex<N> {
    /// A network of artificial arcs alone, which are the basis. `far` stands for ω.
    pub(super) fn artificial(costs: Vec<N>, far: N::Level, tolerance: N::Level) -> Self {
        let nodes = costs.len();
        let arc = |node: u32| Arc { ends: [node; 2], factors: [N::ONE, N::ZERO], limit: far.clone() };
        let load = |arc: u32| Load { arc, flow: N::ZERO, capacity: None, rate: N::ONE.negated() };
        Simplex {
            costs,
            arcs: (0..nodes as u32).map(arc).collect(),
            capacities: vec![None; nodes],
            states: vec![State::Basic; nodes],
            forest: Forest::new(nodes),
            links: vec![Link { gain: N::ZERO, offset: far.clone() }; nodes],
            loads: (0..nodes as u32).map(load).collect(),
            point: vec![N::Level::default(); nodes],
            has_gains: false,
            tolerance,
            cursor: nodes,
            pivots: 0,
        }
    }

    pub(super) fn reserve(&mut self, arcs: usize) {
        self.arcs.reserve_exact(arcs);
        self.capacities.reserve_exact(arcs);
        self.states.reserve_exact(arcs);
    }

    pub(super) fn add(&mut self, arc: Arc<N>, capacity: Option<N>) -> usize {
        self.has_gains |= !arc.is_unary() && arc.factors[0] != arc.factors[1].negated();
        self.arcs.push(arc);
        self.capacities.push(capacity);
        self.states.push(State::Empty);
        self.arcs.len() - 1
    }

    pub(super) fn flow(&self, arc: usize) -> N {
        match self.states[arc] {
            State::Empty => N::ZERO,
            State::Full => self.capacities[arc].clone().unwrap_or(N::ZERO),
            State::Basic => {
                let [first, second] = self.arcs[arc].ends.map(|end| &self.loads[end as usize]);
                if first.arc as usize == arc { first.flow.clone() } else { second.flow.clone() }
            }
        }
    }

    /// Makes an arc the link of one of its ends.
    pub(super) fn link(&mut self, node: usize, index: usize, flow: N) {
        let arc = &self.arcs[index];
        let side = arc.side(node);
        let inverse = N::ONE.over(&arc.factors[side]);
        let rate = inverse.negated();
        self.links[node] = Link { gain: arc.factors[1 - side].times(&rate), offset: inverse.scale(&arc.limit) };
        self.loads[node] = Load { arc: index as u32, flow, capacity: self.capacities[index].clone(), rate };
        self.states[index] = State::Basic;
    }

    /// The other end of a root's link, if that closes a cycle.
    pub(super) fn cycle_end(&self, root: usize) -> Option<usize> {
        Some(self.arcs[self.loads[root].arc as usize].other_end(root)).filter(|&end| end != root)
    }

    /// One minus the gain around the cycle that a root's link closes.
    pub(super) fn cycle_loss(&self, root: usize, end: usize) -> N {
        let (mut gain, mut node) = (self.links[root].gain.clone(), end);
        while let Some(parent) = self.forest.parent(node) {
            gain = gain.times(&self.links[node].gain);
            node = parent;
        }
        N::ONE.net(&gain.negated())
    }

    fn root_value(&self, root: usize) -> N::Level {
        let Link { mut gain, mut offset } = self.links[root].clone();
        let Some(mut node) = self.cycle_end(root) else { return offset };
        while let Some(parent) = self.forest.parent(node) {
            offset = gain.line(&self.links[node].offset, &offset);
            gain = gain.times(&self.links[node].gain);
            node = parent;
        }
        N::ONE.over(&N::ONE.plus(&gain.negated())).scale(&offset)
    }

    /// Works out the point in a subtree, and returns the subtree's size.
    pub(super) fn place(&mut self, top: usize) -> usize {
        self.point[top] = match self.forest.parent(top) {
            Some(parent) => self.links[top].gain.line(&self.point[parent], &self.links[top].offset),
            None => self.root_value(top),
        };
        let (point, links) = (&mut self.point[..], &self.links[..]);
        let subtree = self.forest.descend(top, |parent, child| {
            point[child] = links[child].gain.line(&point[parent], &links[child].offset);
        });
        subtree.len()
    }

    /// Works out the whole point from the limits as they are now.
    pub(super) fn place_all(&mut self, effort: &Effort) -> Limited<()> {
        for (link, load) in self.links.iter_mut().zip(&self.loads) {
            link.offset = load.rate.negated().scale(&self.arcs[load.arc as usize].limit);
        }
        self.forest.roots().into_iter().try_for_each(|root| effort.spend(self.place(root)))
    }

    /// Works out the flow of any basis. A link whose flow is out of bounds gives way to an artificial arc, and so does
    /// one that closes a cycle of gain 1.
    pub(super) fn route_flow(&mut self, effort: &Effort) -> Limited<()> {
        loop {
            let mut imbalances = self.imbalances();
            let mut feasible = true;
            for root in self.forest.roots() {
                feasible &= self.route_tree(root, &mut imbalances, effort)?;
            }
            if feasible {
                return Ok(());
            }
        }
    }

    /// What the basic arcs have to cancel at each node.
    fn imbalances(&self) -> Vec<N> {
        let mut imbalances = self.costs.clone();
        for (index, arc) in self.arcs.iter().enumerate().filter(|(index, _)| self.states[*index] == State::Full) {
            let flow = self.flow(index);
            for (end, factor) in arc.ends.iter().zip(&arc.factors) {
                imbalances[*end as usize] = imbalances[*end as usize].plus(&factor.times(&flow));
            }
        }
        imbalances
    }

    /// Routes the flow of one tree and tells whether it is feasible. If not, the basis has lost an arc or more.
    fn route_tree(&mut self, root: usize, imbalances: &mut [N], effort: &Effort) -> Limited<bool> {
        let order = self.forest.descend(root, |_, _| {}).to_vec();
        for node in order.iter().rev().map(|&node| node as usize) {
            effort.spend(imbalances[node].steps())?;
            if let Some(parent) = self.forest.parent(node) {
                imbalances[parent] = imbalances[parent].plus(&imbalances[node].times(&self.links[node].gain));
            }
        }
        let cycle_end = self.cycle_end(root);
        if let Some(mut node) = cycle_end {
            let loss = self.cycle_loss(root, node);
            if loss == N::ZERO {
                self.replace_by_artificial(root, State::Empty);
                return Ok(false);
            }
            imbalances[root] = imbalances[root].over(&loss);
            let mut returning = imbalances[root].times(&self.links[root].gain);
            while let Some(parent) = self.forest.parent(node) {
                imbalances[node] = imbalances[node].plus(&returning);
                returning = returning.times(&self.links[node].gain);
                node = parent;
            }
        }
        if self.loads[root].arc as usize == root {
            self.arcs[root].factors[0] = if imbalances[root] > N::ZERO { N::ONE.negated() } else { N::ONE };
            self.link(root, root, N::ZERO);
        }

        let mut feasible = true;
        for node in order.into_iter().map(|node| node as usize) {
            let load = &mut self.loads[node];
            load.flow = imbalances[node].times(&load.rate);
            let overfull = load.capacity.as_ref().is_some_and(|capacity| load.flow > *capacity);
            if overfull || load.flow < N::ZERO {
                self.replace_by_artificial(node, if overfull { State::Full } else { State::Empty });
                feasible = false;
            }
        }
        if !feasible && self.cycle_end(root).is_some() {
            self.replace_by_artificial(root, State::Empty);
        }
        Ok(feasible)
    }

    fn replace_by_artificial(&mut self, node: usize, state: State) {
        self.states[self.loads[node].arc as usize] = state;
        self.forest.cut(node);
        self.link(node, node, N::ZERO);
    }
}
