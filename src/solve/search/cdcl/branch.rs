//! Decisions: a greedy earliest schedule at first, and then the most active literal, set as in the best solution.

use super::Solver;
use super::trail::{Lit, MAX};
use crate::bend::Node;

#[derive(Default)]
pub(super) struct Phases {
    /// By variable: whether its positive node was the last to rise.
    saved: Vec<Option<bool>>,
    /// By variable: its value in the best solution.
    best: Vec<i64>,
    /// The starts of the tasks on resources. The first `scheduled.len()` have been dealt with, at those levels.
    starts: Vec<Node>,
    scheduled: Vec<usize>,
    /// Whether the first of the others is being put before its rivals.
    is_ordering: bool,
    /// By variable.
    is_start: Vec<bool>,
    /// By variable: whether a resource is only decided once it has a single value.
    needs_value: Vec<bool>,
}

impl Phases {
    pub(super) fn grow(&mut self, variables: usize) {
        self.saved.resize(variables, None);
        self.is_start.resize(variables, false);
        self.needs_value.resize(variables, false);
    }

    pub(super) fn add_starts(&mut self, nodes: impl Iterator<Item = Node>) {
        for node in nodes {
            if !std::mem::replace(&mut self.is_start[node.var().index()], true) {
                self.starts.push(node);
            }
        }
    }

    pub(super) fn require_fixed(&mut self, node: Node) {
        self.needs_value[node.var().index()] = true;
    }

    #[inline]
    pub(super) fn save(&mut self, lit: Lit) {
        self.saved[lit.node().var().index()] = Some(lit.node().is_positive());
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        self.is_ordering = false;
        self.scheduled.truncate(self.scheduled.partition_point(|&at| at <= level));
    }
}

impl Solver {
    /// The greedy schedule is given up after this many conflicts.
    const GREEDY_CONFLICTS: u64 = 30;

    /// The literal to decide next, unless the assignment is full.
    pub(crate) fn choose(&mut self) -> Option<Lit> {
        if self.phases.best.is_empty()
            && self.counters.conflicts < Self::GREEDY_CONFLICTS
            && let Some(lit) = self.schedule_earliest()
        {
            return Some(lit);
        }
        match self.order.next(&self.trail) {
            Some(lit) => Some(if self.prefers(lit) { lit } else { !lit }),
            None => self.schedule_earliest(),
        }
    }

    /// Whether to make a literal on a positive node true.
    fn prefers(&self, lit: Lit) -> bool {
        let var = lit.node().var().index();
        if let Some(&value) = self.phases.best.get(var) {
            return value >= lit.bound();
        }
        if !self.is_boolean(lit.node()) {
            return false;
        }
        self.phases.saved[var]
            .unwrap_or_else(|| self.graph.push_of(lit, &self.trail) < self.graph.push_of(!lit, &self.trail))
    }

    /// Takes the task that can start first, puts it before all that it is not yet ordered with, and starts it then.
    fn schedule_earliest(&mut self) -> Option<Lit> {
        let (trail, phases) = (&self.trail, &mut self.phases);
        loop {
            let waiting = &mut phases.starts[phases.scheduled.len()..];
            if !phases.is_ordering {
                self.work += waiting.len() / 8;
                let bounds = |&place: &usize| (trail.lower(waiting[place]), trail.upper(waiting[place]));
                let first = (0..waiting.len()).min_by_key(bounds)?;
                waiting.swap(0, first);
                phases.is_ordering = true;
            }
            let start = waiting[0];
            if trail.lower(start) > -MAX {
                let at_once = !Lit::new(start, trail.lower(start) + 1);
                if phases.needs_value[start.var().index()] && trail.is_open(at_once) {
                    return Some(at_once);
                }
                let mut orders = self.graph.edges_from(start.negated()).map(|edge| !edge.guard);
                if let Some(order) = orders.find(|&order| trail.is_open(order)) {
                    return Some(order);
                }
            }
            phases.scheduled.push(trail.level());
            phases.is_ordering = false;
        }
    }

    /// Takes the full assignment, with these values for the numbers, as the one that later decisions follow.
    pub(crate) fn follow_solution(&mut self, numbers: impl Iterator<Item = i64>) {
        let booleans = (self.number_nodes..self.trail.nodes()).step_by(2).map(|node| self.trail.lower(Node::at(node)));
        self.phases.best = [0].into_iter().chain(numbers).chain(booleans).collect();
    }
}
