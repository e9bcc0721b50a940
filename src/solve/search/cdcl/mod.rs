//! Lazy clause generation on machine integers.
//!
//! A literal is a bound on a node. Clauses, edges, curves, rows and resources raise lower bounds on one trail, each
//! conflict is resolved to a clause over such bounds, and the clause is learned.
//!
//! All that this solver derives follows from what it was given, but it may miss a consequence: it stops following
//! bounds that creep, and a check that finds nothing skips turns. Its caller confirms each full assignment exactly.

mod analyse;
mod branch;
mod clauses;
mod cumulative;
mod curves;
mod disjunctive;
mod energy;
mod graph;
mod order;
mod pacing;
mod rows;
mod trail;

use std::collections::VecDeque;

use analyse::Analysis;
use branch::Phases;
use clauses::Clauses;
use cumulative::Cumulative;
use curves::Curves;
pub(super) use curves::{Grid, Slope, Step};
use disjunctive::Disjunctive;
pub(super) use disjunctive::{Task, Time};
use energy::Energy;
pub(super) use graph::Edge;
use graph::Graph;
use order::Order;
pub(super) use pacing::Backoff;
use pacing::Restarts;
pub(super) use rows::Row;
pub(super) use trail::{Clash, Lit, MAX, UNBOUNDED};
use trail::{Propagated, Reason, Trail};

use super::Counters;
use crate::bend::Node;

/// What the solver's integers stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Spacing {
    /// Each is a point of the lattice, and no solution between the points is needed.
    #[default]
    Discrete,
    /// `2k` is the point `k`, and `2k + 1` is all that lies between it and the next.
    Dense,
}

impl Spacing {
    /// The greatest point that is not above a bound.
    #[inline]
    pub(super) fn floor(self, bound: i64) -> i64 {
        if self == Spacing::Dense { bound >> 1 } else { bound }
    }

    #[inline]
    pub(super) fn is_strict(self, bound: i64) -> bool {
        self == Spacing::Dense && bound & 1 == 1
    }

    /// The lower bound on what is at least `numerator / denominator` points, or more than that if `strict`.
    pub(super) fn at_least(self, numerator: i128, denominator: i64, strict: bool) -> i64 {
        let (floor, is_between) = match denominator {
            1 => (numerator, false),
            _ => (numerator.div_euclid(denominator.into()), numerator % i128::from(denominator) != 0),
        };
        let floor = floor.clamp((-2 * MAX).into(), (2 * MAX).into()) as i64;
        (if self == Spacing::Dense { 2 * floor } else { floor }) + i64::from(is_between || strict)
    }
}

/// A propagator that reads many bounds, and so waits until clauses and edges are done.
enum Global {
    Row(u32),
    Cumulative(Cumulative),
    Disjunctive(Disjunctive, Backoff),
    Energy(Energy, Backoff),
}

#[derive(Default)]
pub(super) struct Solver {
    pub(super) trail: Trail,
    pub(super) counters: Counters,
    spacing: Spacing,
    /// The nodes of numbers come before those of Booleans.
    number_nodes: usize,
    /// Whether the facts clash.
    refuted: bool,
    /// Since the last restart.
    has_new_facts: bool,
    /// Whether it has curves or rows, whose cycles are not detected.
    may_creep: bool,

    clauses: Clauses,
    graph: Graph,
    curves: Curves,
    rows: Vec<Row>,
    globals: Vec<Global>,
    /// By node: whether anything but clauses depends on it.
    is_followed: Vec<bool>,
    /// By node: the globals that its rise wakes.
    wakes: Vec<Vec<u32>>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    /// How many events the clauses have seen, and how many all other propagators have.
    clause_head: usize,
    bound_head: usize,
    /// By node of a number: a propagation, and how often the node has risen in it.
    rises: Vec<(u64, u32)>,
    round: u64,
    /// Steps since the caller last took them.
    work: usize,

    analysis: Analysis,
    order: Order,
    phases: Phases,
    restarts: Restarts,
    reductions: usize,
    #[cfg(test)]
    pub(super) learned: Vec<Vec<Lit>>,
}

impl Solver {
    /// A node that has risen this often in one propagation is followed along edges and clauses only.
    const RISES: u32 = 100;
    /// Learned clauses before the first deletion, and how many more before each next one.
    const FIRST_REDUCTION: usize = if cfg!(test) { 50 } else { 2000 };
    const REDUCTION_GROWTH: usize = 100;

    /// A solver with the variable zero, and after it this many numbers without bounds.
    pub(super) fn new(numbers: usize, spacing: Spacing) -> Self {
        let mut solver = Solver { spacing, number_nodes: 2 * (numbers + 1), ..Solver::default() };
        for index in 0..=numbers {
            solver.trail.add_variable([if index == 0 { 0 } else { UNBOUNDED }; 2]);
            solver.order.add_number();
        }
        solver.rises.resize(solver.number_nodes, (0, 0));
        solver.add_booleans(0);
        solver
    }

    pub(super) fn add_booleans(&mut self, count: usize) {
        for _ in 0..count {
            let node = self.trail.add_variable([0, -1]);
            self.order.add_boolean(Lit::new(node, 1));
        }
        let nodes = self.trail.nodes();
        self.clauses.grow(nodes);
        self.graph.grow(nodes);
        self.phases.grow(nodes / 2);
        self.wakes.resize_with(nodes, Vec::new);
        self.is_followed.resize(self.number_nodes.max(self.is_followed.len()), true);
        self.is_followed.resize(nodes, false);
    }

    fn is_boolean(&self, node: Node) -> bool {
        node.index() >= self.number_nodes
    }

    /// Adds a clause of Booleans, or a single bound. Like all that is added, it is added at level 0.
    pub(super) fn add_clause(&mut self, lits: &[Lit]) {
        let mut open: Vec<Lit> = lits.iter().copied().filter(|&lit| !self.trail.is_false(lit)).collect();
        open.sort_unstable_by_key(|lit| lit.node());
        open.dedup();
        if open.iter().any(|&lit| self.trail.is_true(lit)) || open.windows(2).any(|pair| pair[0] == !pair[1]) {
            return;
        }
        match open[..] {
            [] => self.refuted = true,
            [fact] => self.refuted |= self.trail.set(fact, Reason::Given).is_err(),
            _ => _ = self.clauses.add(&open, 0, 0),
        }
    }

    pub(super) fn add_edge(&mut self, edge: Edge) {
        self.is_followed[edge.guard.node().index()] = true;
        self.refuted |= self.graph.add(edge, &mut self.trail).is_err();
    }

    /// Adds bends from one node to another, but not their mirrors.
    pub(super) fn add_curve(&mut self, source: Node, target: Node, steps: Vec<Step>) {
        self.may_creep |= steps.iter().any(|step| step.slope.is_some());
        self.curves.add(source, target, steps);
        self.refuted |= self.curves.propagate(source, self.spacing, &mut self.trail).is_err();
    }

    pub(super) fn add_grid(&mut self, grid: Grid) {
        self.curves.add_grid(grid);
    }

    pub(super) fn add_row(&mut self, row: Row) {
        self.may_creep |= self.spacing == Spacing::Dense;
        let nodes = row.terms.iter().map(|term| term.0).chain([row.guard.node()]);
        self.add_global(Global::Row(self.rows.len() as u32), nodes);
        self.rows.push(row);
    }

    pub(super) fn add_disjunctive(&mut self, tasks: &[Task]) {
        let nodes = tasks.iter().flat_map(|task| [task.start.node, task.finish.node.negated()]);
        self.add_global(Global::Disjunctive(Disjunctive::new(tasks), Backoff::default()), nodes);
        self.phases.add_starts(tasks.iter().map(|task| task.start.node));
    }

    pub(super) fn add_cumulative(&mut self, tasks: Vec<(Task, i64)>, capacity: i64) {
        let ends: Vec<Node> = tasks.iter().flat_map(|(task, _)| [task.start.node, task.finish.node]).collect();
        self.phases.add_starts(tasks.iter().map(|(task, _)| task.start.node));
        for &node in &ends {
            self.order.branch_on_bounds(node);
            self.phases.require_fixed(node);
        }
        let limits = tasks.iter().flat_map(|(task, _)| [task.start.node, task.finish.node.negated()]);
        self.add_global(Global::Energy(Energy::new(&tasks, capacity, self.spacing), Backoff::default()), limits);
        let nodes = ends.iter().flat_map(|&node| [node, node.negated()]);
        self.add_global(Global::Cumulative(Cumulative::new(tasks, capacity)), nodes);
    }

    fn add_global(&mut self, global: Global, nodes: impl Iterator<Item = Node>) {
        let index = self.globals.len() as u32;
        for node in nodes {
            self.is_followed[node.index()] = true;
            if self.wakes[node.index()].last() != Some(&index) {
                self.wakes[node.index()].push(index);
            }
        }
        self.globals.push(global);
        self.queue.push_back(index);
        self.is_queued.push(true);
    }

    /// The steps of work since this was last called.
    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// At level 0: follows the edges once in topological order, so that a long chain is not walked from each link.
    pub(super) fn sweep(&mut self) {
        for node in self.graph.topological_order(self.number_nodes) {
            self.refuted = self.refuted || self.follow(node).is_err();
        }
    }

    /// Raises bounds until nothing more follows.
    pub(super) fn propagate(&mut self) -> Propagated {
        if self.refuted {
            return Err(self.trail.clash([]));
        }
        self.round += 1;
        self.graph.round_start = self.bound_head;
        let result = self.run_to_fixpoint();
        let events = self.trail.events.len() - self.graph.round_start;
        self.counters.propagations += events as u64;
        self.work += 1 + 2 * events;
        if self.trail.level() == 0 {
            self.refuted = result.is_err();
            self.has_new_facts |= events > 0;
            self.trail.forget_events();
            (self.clause_head, self.bound_head, self.graph.round_start) = (0, 0, 0);
        }
        result
    }

    fn run_to_fixpoint(&mut self) -> Propagated {
        loop {
            if let Some(&event) = self.trail.events.get(self.clause_head) {
                self.clause_head += 1;
                self.clauses.propagate(&event, &mut self.trail)?;
            } else if let Some(event) = self.trail.events.get(self.bound_head) {
                self.bound_head += 1;
                let node = event.lit.node();
                // A later event on the same node makes this one needless.
                if self.is_followed[node.index()] && self.trail.lower(node) == event.lit.bound() {
                    self.follow(node)?;
                }
            } else if let Some(index) = self.queue.pop_front() {
                self.is_queued[index as usize] = false;
                self.run_global(index as usize)?;
            } else {
                return Ok(());
            }
        }
    }

    #[inline]
    fn follow(&mut self, node: Node) -> Propagated {
        self.graph.propagate(node, &mut self.trail)?;
        if let Some((round, rises)) = self.rises.get_mut(node.index()) {
            *rises = if *round == self.round { *rises + 1 } else { 1 };
            *round = self.round;
            if *rises > Self::RISES {
                return Ok(());
            }
        }
        for &index in &self.wakes[node.index()] {
            if !std::mem::replace(&mut self.is_queued[index as usize], true) {
                self.queue.push_back(index);
            }
        }
        if self.curves.leave(node) { self.curves.propagate(node, self.spacing, &mut self.trail) } else { Ok(()) }
    }

    fn run_global(&mut self, index: usize) -> Propagated {
        match &mut self.globals[index] {
            Global::Row(row) => {
                self.work += self.rows[*row as usize].terms.len() / 4;
                self.rows[*row as usize].propagate(*row, self.spacing, &mut self.trail)
            }
            Global::Cumulative(resource) => {
                self.work += resource.len();
                resource.propagate(&mut self.trail)
            }
            Global::Disjunctive(resource, backoff) => backoff.run(self.trail.level(), || {
                self.work += resource.len() * resource.len() / 8;
                resource.propagate(&mut self.trail)
            }),
            Global::Energy(resource, backoff) => backoff.run(self.trail.level(), || {
                self.work += resource.len() * resource.len() / 16;
                resource.check(self.spacing, &mut self.trail)
            }),
        }
    }

    /// Makes literals true, for a reason that is made of true ones.
    pub(super) fn imply(&mut self, lits: &[Lit], reason: impl IntoIterator<Item = Lit>) -> Propagated {
        let reason = self.trail.store(reason);
        lits.iter().try_for_each(|&lit| self.trail.set(lit, reason))
    }

    /// Whether all on the trail has been propagated.
    pub(super) fn is_propagated(&self) -> bool {
        self.bound_head == self.trail.events.len()
    }

    /// Opens a level at which an open literal is true.
    pub(super) fn decide(&mut self, lit: Lit) {
        debug_assert!(self.trail.is_open(lit));
        self.counters.decisions += 1;
        self.trail.open_level();
        _ = self.trail.set(lit, Reason::Given);
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        if level >= self.trail.level() {
            return;
        }
        self.trail.backtrack(level, |lit| self.phases.save(lit));
        self.order.backtrack(level);
        self.phases.backtrack(level);
        (self.clause_head, self.bound_head) = (self.trail.events.len(), self.trail.events.len());
        for index in self.queue.drain(..) {
            self.is_queued[index as usize] = false;
        }
    }

    /// Once all is propagated: returns to level 0 if it is time to, and tells whether it did.
    pub(super) fn restart_if_due(&mut self) -> bool {
        let is_crowded = self.clauses.deletable >= Self::FIRST_REDUCTION + self.reductions * Self::REDUCTION_GROWTH;
        if !self.restarts.take_due() && !is_crowded {
            return false;
        }
        self.counters.restarts += 1;
        self.backtrack(0);
        if std::mem::take(&mut self.has_new_facts) {
            self.graph.prune(&self.trail);
        }
        if is_crowded {
            self.reductions += 1;
            self.counters.deleted += self.clauses.reduce(&self.trail, self.counters.conflicts as u32) as u64;
        }
        true
    }
}
