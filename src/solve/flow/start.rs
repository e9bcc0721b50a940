//! A first basis: the optimal one of a smaller programme, which takes no pivots.
//!
//! That programme keeps the costs, each variable's own rows, and differences along paths that share no variable. On a
//! path it is isotonic regression, which one sweep with a heap solves. Pivots would move a long run of tight rows by one
//! breakpoint at a time. The rows that are left out carry no flow, so the flow is feasible for the whole programme.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::basis::{Simplex, State};

/// Where one of a variable's own rows is tight. Of those at one position, lower bounds come first and upper bounds last.
#[derive(Clone, Copy)]
struct Breakpoint {
    position: f64,
    rank: i8,
    arc: u32,
    /// By how much the slope of the cost grows there.
    weight: f64,
}

impl Breakpoint {
    const LOWEST: Breakpoint = Breakpoint { position: f64::NEG_INFINITY, rank: 0, arc: 0, weight: 0.0 };
    const HIGHEST: Breakpoint = Breakpoint { position: f64::INFINITY, ..Breakpoint::LOWEST };
}

impl Ord for Breakpoint {
    fn cmp(&self, other: &Self) -> Ordering {
        self.position.total_cmp(&other.position).then((self.rank, self.arc).cmp(&(other.rank, other.arc)))
    }
}

impl PartialOrd for Breakpoint {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Breakpoint {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Breakpoint {}

/// The least cost of the variables so far, as a function of a limit on the last. It is convex and never rises.
#[derive(Default)]
struct Sweep {
    breakpoints: BinaryHeap<Breakpoint>,
    /// Beyond the last breakpoint.
    slope: f64,
}

impl Sweep {
    fn clear(&mut self) {
        self.breakpoints.clear();
        self.slope = 0.0;
    }

    /// Takes in the next variable, and returns where it would be best if nothing came after it.
    fn advance(&mut self, simplex: &Simplex<f64>, node: usize, own: impl Iterator<Item = Breakpoint>) -> Breakpoint {
        self.slope += simplex.costs[node];
        let mut upper_bound = Breakpoint::HIGHEST;
        for breakpoint in own {
            if breakpoint.rank > 0 {
                upper_bound = upper_bound.min(breakpoint);
                continue;
            }
            if simplex.arcs[breakpoint.arc as usize].factors[0] > 0.0 {
                self.slope += breakpoint.weight;
            }
            self.breakpoints.push(breakpoint);
        }
        if upper_bound < Breakpoint::HIGHEST {
            self.cut_at(upper_bound);
        }
        self.flatten();
        match self.slope < 0.0 {
            true => Breakpoint::HIGHEST,
            false => self.breakpoints.peek().copied().unwrap_or(Breakpoint::LOWEST),
        }
    }

    fn cut_at(&mut self, upper_bound: Breakpoint) {
        while let Some(&last) = self.breakpoints.peek().filter(|&&last| last > upper_bound) {
            self.slope -= last.weight;
            self.breakpoints.pop();
        }
        if self.slope < 0.0 {
            self.breakpoints.push(Breakpoint { weight: -self.slope, ..upper_bound });
            self.slope = 0.0;
        }
    }

    /// Takes away the part that rises.
    fn flatten(&mut self) {
        while self.slope > 0.0
            && let Some(last) = self.breakpoints.pop()
        {
            if last.weight >= self.slope {
                self.breakpoints.push(Breakpoint { weight: last.weight - self.slope, ..last });
            }
            self.slope = (self.slope - last.weight).max(0.0);
        }
        self.slope = self.slope.min(0.0);
    }
}

/// The rows of one variable, by variable.
struct OwnRows {
    arcs: Vec<u32>,
    starts: Vec<u32>,
}

impl OwnRows {
    /// The layout has put the rows in the order of their variables.
    fn of(simplex: &Simplex<f64>) -> Self {
        let nodes = simplex.costs.len();
        let mut rows = OwnRows { arcs: Vec::new(), starts: Vec::with_capacity(nodes + 1) };
        for (index, arc) in (0..).zip(&simplex.arcs).skip(nodes).filter(|(_, arc)| arc.is_unary()) {
            rows.starts.resize(arc.ends[0] as usize + 1, rows.arcs.len() as u32);
            rows.arcs.push(index);
        }
        rows.starts.resize(nodes + 1, rows.arcs.len() as u32);
        rows
    }

    fn at(&self, node: usize) -> &[u32] {
        &self.arcs[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}

/// The breakpoint of a row of one variable, where that is measured from `origin`.
fn breakpoint(simplex: &Simplex<f64>, arc: u32, origin: f64) -> Breakpoint {
    let (row, capacity) = (&simplex.arcs[arc as usize], simplex.capacities[arc as usize]);
    let rank = if capacity.is_some() { 0 } else { row.factors[0] as i8 };
    Breakpoint { position: row.limit / row.factors[0] - origin, rank, arc, weight: capacity.unwrap_or(f64::INFINITY) }
}

/// A variable of a path. Measured from their origins, the variables of a path never fall.
struct Stop {
    node: usize,
    origin: f64,
    /// The row that leads on to the next.
    onward: Option<usize>,
    best: Breakpoint,
}

/// The earlier and the later end of a constraint that is a difference.
fn as_difference(simplex: &Simplex<f64>, arc: usize) -> Option<[usize; 2]> {
    let [first, second] = simplex.arcs[arc].ends.map(|end| end as usize);
    match (simplex.arcs[arc].factors, simplex.capacities[arc]) {
        ([1.0, -1.0], None) => Some([first, second]),
        ([-1.0, 1.0], None) => Some([second, first]),
        _ => None,
    }
}

/// By variable: the difference that leads on from it, and whether one leads to it. Those are preferred that are broken
/// most where each variable is at its own best.
fn choose_paths(simplex: &Simplex<f64>, own: &OwnRows) -> (Vec<Option<u32>>, Vec<bool>) {
    let (nodes, mut sweep) = (simplex.costs.len(), Sweep::default());
    let alone = |node: usize| {
        sweep.clear();
        sweep.advance(simplex, node, own.at(node).iter().map(|&arc| breakpoint(simplex, arc, 0.0))).position
    };
    let alone = (0..nodes).map(alone).collect_vec();
    let with_slack = |arc: usize| {
        let [earlier, later] = as_difference(simplex, arc)?;
        let slack = simplex.arcs[arc].limit + alone[later] - alone[earlier];
        Some((if slack.is_nan() { 0.0 } else { slack }, [arc, earlier, later].map(|index| index as u32)))
    };
    let mut differences = (nodes..simplex.arcs.len()).filter_map(with_slack).collect_vec();
    differences.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let (mut onward, mut is_entered) = (vec![None; nodes], vec![false; nodes]);
    for (_, [arc, earlier, later]) in differences {
        if onward[earlier as usize].is_none() && !std::mem::replace(&mut is_entered[later as usize], true) {
            onward[earlier as usize] = Some(arc);
        }
    }
    (onward, is_entered)
}

/// Gives a simplex, whose basis is artificial and whose greatest factor in each row is 1, its first basis.
pub(super) fn start(simplex: &mut Simplex<f64>) {
    let (nodes, own) = (simplex.costs.len(), OwnRows::of(simplex));
    let (onward, is_entered) = choose_paths(simplex, &own);
    let (mut sweep, mut path, mut is_visited) = (Sweep::default(), Vec::new(), vec![false; nodes]);
    // What is left after the paths are cycles, which are opened anywhere.
    for first in (0..nodes).filter(|&node| !is_entered[node]).chain(0..nodes) {
        sweep.clear();
        path.clear();
        let mut next = Some((first, 0.0));
        while let Some((node, origin)) = next.filter(|&(node, _)| !std::mem::replace(&mut is_visited[node], true)) {
            let best = sweep.advance(simplex, node, own.at(node).iter().map(|&arc| breakpoint(simplex, arc, origin)));
            let onward = onward[node].map(|arc| arc as usize);
            next = onward.map(|arc| (simplex.arcs[arc].other_end(node), origin - simplex.arcs[arc].limit));
            path.push(Stop { node, origin, onward, best });
        }
        for place in (1..path.len()).rev() {
            path[place - 1].best = path[place - 1].best.min(path[place].best);
        }
        for block in path.chunk_by(|a, b| a.best == b.best).filter(|block| block[0].best.position.is_finite()) {
            plant(simplex, &own, block);
        }
    }
}

/// Makes a tree of variables that move as one. Its root is the one at whose breakpoint they stand.
fn plant(simplex: &mut Simplex<f64>, own: &OwnRows, block: &[Stop]) {
    let best = block[0].best;
    let root = simplex.arcs[best.arc as usize].ends[0] as usize;
    let Some(middle) = block.iter().position(|stop| stop.node == root) else { return };
    for stop in block {
        simplex.states[stop.node] = State::Empty;
        for &arc in own.at(stop.node) {
            let own = breakpoint(simplex, arc, stop.origin);
            let is_exceeded = (own < best) == (simplex.arcs[arc as usize].factors[0] > 0.0);
            if own.rank == 0 && is_exceeded {
                simplex.states[arc as usize] = State::Full;
            }
        }
    }
    simplex.link(root, best.arc as usize, 0.0);
    for (place, (earlier, later)) in block.iter().tuple_windows().enumerate() {
        let (child, parent) = if place < middle { (earlier, later) } else { (later, earlier) };
        simplex.forest.hang(child.node, parent.node);
        simplex.link(child.node, earlier.onward.expect("a row leads on to the next"), 0.0);
    }
}
