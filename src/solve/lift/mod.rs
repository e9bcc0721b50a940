//! The lifting engine.
//!
//! It keeps a point, which need not be a solution. A *lift* assumes that a node is at least some value and follows
//! edges, but only where they raise a node above its current value. If that reaches a fixpoint, no bend that held has
//! been broken, so a success is never undone: the argument by which 2-SAT needs no backtracking. If it fails, it has
//! proved an upper bound, and the node moves down to that: a step of Newton's method.
//!
//! Invariant: unless a node is dirty, every edge out of it holds, and so does any upper bound that the formula gives it.

mod bounds;
mod calendars;
mod endless;
mod interleave;
mod learn;
mod levels;
mod prefetch;
mod propagate;
mod relax;
mod suprema;
mod trail;
mod tree;

use bounds::Bounds;
use learn::Lift;
use levels::{Level, Moved};
use petgraph::visit::{EdgeRef, IntoEdges, IntoNeighbors, IntoNodeIdentifiers};
use propagate::{Mode, Precision};
use rustc_hash::FxHashMap;
use trail::Trail;
use tree::Tree;

use super::engine::{Engine, Supremum};
use super::graph::ConstraintGraph;
use super::proof::{Fact, Proof};
use crate::bend::{Bijunctive, Demand, Node};
use crate::effort::{Effort, Limited};
use crate::logic::Var;
use crate::number::{Rational, Value};

#[derive(Default)]
struct Counters {
    lifts: u64,
    conflicts: u64,
    scans: u64,
    raises: u64,
    cycles: u64,
    /// The scans so far when lower bounds were last propagated.
    bounds_propagated_at: u64,
    /// The length of the long numbers that have been worked out.
    bits: usize,
}

#[derive(Default)]
pub(crate) struct Lifter {
    graph: ConstraintGraph,
    /// How many the formula has. The tables below grow to that in [`Self::index`].
    variables: usize,
    /// By node; a node's value is minus its negation's.
    values: Vec<Value>,
    bounds: Bounds,
    proof: Proof,
    /// Every dirty node, and some that no longer are.
    dirty: Vec<Node>,
    is_dirty: Vec<bool>,
    levels: Vec<Level>,
    /// While it is kept: the former values of the nodes that have moved.
    journal: Option<Vec<(Node, Value)>>,
    moved: Moved,
    counters: Counters,
    /// Whether the latest solve has propagated the bounds of one sign only.
    has_deferred_bounds: bool,

    // The propagation in progress.
    mode: Mode,
    tree: Tree,
    trail: Trail,
    /// By list: how many of its implications have been relaxed.
    relaxed_implications: FxHashMap<u32, usize>,
    rounded: bool,
    roundings: usize,
}

impl Lifter {
    /// How many lifts one node may round in, before it has to be exact. Only exact lifts are sure to end the matter.
    const ROUNDED_LIFTS: usize = 100;
    /// How many exact lifts of one node may fail before all lower bounds are made exact.
    const FAILED_EXACT_LIFTS: usize = 32;

    /// Inside a level, fewer dirty nodes than this are repaired one at a time, which moves the point least.
    const MANY_DIRTY: usize = 1000;
    /// A lower bound with a larger denominator is taken to have been rounded.
    const UNROUNDED_DENOMINATOR: i64 = 1000;

    /// A number of steps that is polynomial in the size of the formula, and that ordinary models stay far below.
    pub(super) fn budget(&self) -> u64 {
        const LEAST_STEPS: u64 = 100_000_000;
        const STEPS_PER_SQUARE: u64 = 64;
        let size = (2 * self.variables + self.graph.clauses.len()) as u64;
        size.saturating_mul(size).saturating_mul(STEPS_PER_SQUARE).saturating_add(LEAST_STEPS)
    }

    pub(super) fn refutation(&self) -> Option<Fact> {
        self.bounds.refutation
    }

    pub(super) fn coordinate(&self, var: Var) -> &Value {
        &self.values[Node::new(var, true).index()]
    }

    fn move_node(&mut self, node: Node, value: Value) {
        self.moved.extend([node.var()].into_iter(), self.values.len());
        self.values[node.negated().index()] = -&value;
        self.values[node.index()] = value;
    }

    fn mark_dirty(&mut self, node: Node) {
        if !std::mem::replace(&mut self.is_dirty[node.index()], true) {
            self.dirty.push(node);
        }
    }

    /// Moves each node that is above its upper bound down to it.
    fn clamp(&mut self) {
        self.graph.thresholds.held.fill(false);
        for node in (0..self.values.len()).map(Node::at) {
            if let Some(upper) = self.bounds.upper_bound(node).filter(|upper| self.values[node.index()] > **upper) {
                self.move_node(node, upper.clone());
                self.mark_dirty(node.negated());
            }
        }
    }

    /// Whether so many nodes are dirty that it pays to lift them all at once.
    fn is_mostly_dirty(&self) -> bool {
        let is_large_change = self.journal.is_none() && self.dirty.len() > Self::MANY_DIRTY;
        (self.levels.is_empty() || is_large_change) && 4 * self.dirty.len() > self.values.len()
    }

    /// Lifts all variables at once from where they stand. Where all edges keep the sign, as in a schedule, this finds
    /// the least solution above the point in a single propagation.
    fn lift_all(&mut self, effort: &Effort) -> Limited<Lift> {
        self.clamp();
        if !self.graph.keeps_signs() {
            return Ok(Lift::Conflict);
        }
        let starts = || (0..self.values.len()).step_by(2).map(Node::at);
        let order = self.order_from(starts());
        let nodes = if order.nodes.is_empty() { self.graph.downstream(starts()) } else { order.nodes.clone() };
        let positive = nodes.into_iter().filter(|node| node.is_positive());
        let assumptions: Vec<_> = positive.map(|node| (node, self.values[node.index()].clone())).collect();
        let lift = self.lift_in_order(assumptions, order, Precision::Rounded, effort)?;
        if lift == Lift::Settled {
            self.drop_mirrors();
        }
        Ok(lift)
    }

    /// Once all positive nodes are clean: so is a negative one whose edges are all mirrors of theirs.
    fn drop_mirrors(&mut self) {
        for node in (1..self.values.len()).step_by(2).map(Node::at) {
            let is_in_doubt = || {
                self.bounds.forbids(node, &self.values[node.index()])
                    || self.graph.neighbors(node).any(|target| target.is_positive())
            };
            self.is_dirty[node.index()] = self.is_dirty[node.index()] && is_in_doubt();
        }
    }

    /// After [`Self::lift_all`] has failed: tries once more, from a point within all that the bounds imply.
    fn propagate_bounds_and_retry(&mut self, effort: &Effort) -> Limited<()> {
        if self.is_refuted() {
            return Ok(());
        }
        self.propagate_new_bounds(effort)?;
        if !self.is_refuted() {
            self.lift_all(effort)?;
        }
        Ok(())
    }

    fn is_refuted(&self) -> bool {
        self.bounds.refutation.is_some()
    }

    /// Propagates the lower bounds learned lately, once lifts have cost twice what a scan of everything does.
    fn propagate_bounds_when_due(&mut self, effort: &Effort) -> Limited<()> {
        let due = self.counters.bounds_propagated_at + 2 * (self.graph.edge_count() + self.values.len()) as u64;
        if self.is_refuted() || self.counters.scans < due {
            return Ok(());
        }
        self.propagate_new_bounds(effort)
    }

    /// Propagates the lower bounds that have risen since this was last done.
    pub(super) fn propagate_new_bounds(&mut self, effort: &Effort) -> Limited<()> {
        let changed = self.bounds.take_changed();
        self.propagate_bounds(changed, Precision::Rounded, effort)
    }

    /// Makes all lower bounds exact. Rounded ones can leave exact lifts to work back along a chain, a step at a time.
    fn propagate_all_bounds(&mut self, effort: &Effort) -> Limited<()> {
        if self.is_refuted() {
            return Ok(());
        }
        let starts =
            if self.bounds.may_be_slack { self.graph.node_identifiers().collect() } else { self.bounds.take_changed() };
        self.bounds.may_be_slack = false;
        self.propagate_bounds(starts, Precision::Exact, effort)
    }

    /// Makes every edge out of a node hold, unless that refutes the formula.
    fn settle(&mut self, node: Node, effort: &Effort) -> Limited<()> {
        let (mut lifts, mut exact_failures, mut precision) = (0, 0, Precision::Rounded);
        while self.is_dirty[node.index()] && !self.is_refuted() {
            lifts += 1;
            if lifts > Self::ROUNDED_LIFTS {
                precision = Precision::Exact;
            }
            let (lifted, value) = match self.bounds.lower_bound(node.negated()) {
                Some(lower) if lower > self.values[node.negated().index()] => {
                    (node.negated(), self.value_above(node.negated(), lower, precision))
                }
                _ => (node, self.values[node.index()].clone()),
            };
            let failed = self.lift([(lifted, value.clone())], precision, effort)? == Lift::Conflict;
            let failed_exactly = failed && precision == Precision::Exact;
            exact_failures += usize::from(failed_exactly);
            // A failure that proves nothing was one of rounding.
            let proves_nothing = failed && !self.bounds.forbids(lifted, &value);
            precision = if proves_nothing { Precision::Exact } else { Precision::Rounded };
            if failed_exactly && exact_failures == Self::FAILED_EXACT_LIFTS {
                self.propagate_all_bounds(effort)?;
            } else {
                self.propagate_bounds_when_due(effort)?;
            }
        }
        Ok(())
    }

    /// Where to move a node that is below its lower bound. One that was rounded is a little too low, so keep off it.
    fn value_above(&self, node: Node, lower: Value, precision: Precision) -> Value {
        let is_short = lower.real().words().is_some_and(|(_, denominator)| denominator <= Self::UNROUNDED_DENOMINATOR);
        if precision == Precision::Exact || is_short {
            return lower;
        }
        let above = Value::from(lower.real().in_millionths(0) + Rational::new(1, 100));
        match self.bounds.upper_bound(node) {
            Some(upper) if above > *upper => {
                let middle = &(&lower + upper) * &Rational::new(1, 2);
                middle.shortened_up().filter(|short| short <= upper).unwrap_or(middle)
            }
            _ => above,
        }
    }

    /// Marks as clean the dirty nodes whose edges the filter shows to hold.
    fn drop_satisfied(&mut self) {
        for (place, &node) in self.dirty.iter().enumerate() {
            self.prefetch_queue(|ahead| self.dirty.get(place + ahead + 3).copied());
            if self.is_dirty[node.index()] && !self.bounds.forbids(node, &self.values[node.index()]) {
                let mut edges = self.graph.edges(node);
                self.is_dirty[node.index()] = !edges.all(|edge| self.passes_filter(node, edge.target(), edge.weight()));
            }
        }
        self.dirty.retain(|node| self.is_dirty[node.index()]);
    }

    /// The invariant, for the nodes of the latest propagation: each is the negation of its negated node, and if it is
    /// clean then its bends hold.
    fn invariant_holds(&self) -> bool {
        self.trail.touched.iter().all(|&(node, _)| {
            let value = &self.values[node.index()];
            let holds = |fact| {
                let bend = self.graph.lemma(fact).bend;
                match bend.demand(value) {
                    Demand::Nothing => true,
                    Demand::Line(least) | Demand::Cap(least) => self.values[bend.target.index()] >= least,
                    Demand::Infinity => false,
                }
            };
            let mut bends = self.graph.edges(node).filter_map(|edge| edge.weight().fact());
            *value == -&self.values[node.negated().index()] && (self.is_dirty[node.index()] || bends.all(holds))
        })
    }

    /// Takes in what the formula has gained. This waits for a solve, since some formulas are only read.
    fn index(&mut self) {
        let nodes = 2 * self.variables;
        self.values.resize(nodes, Value::ZERO);
        self.is_dirty.resize(nodes, false);
        self.bounds.grow(nodes);
        self.tree.grow(nodes);
        let (old, mut changed) = (self.graph.indexed.bends as usize, Vec::new());
        self.graph.index(nodes, |node| changed.push(node));
        self.trail.grow(nodes, self.graph.clauses.bends.len() - old);
        for node in changed {
            self.bounds.note_new_edges(node);
            self.mark_dirty(node);
        }
        for index in old..self.graph.clauses.bends.len() {
            let bend = &self.graph.clauses.bends[index];
            if !bend.mentions_source() || !bend.mentions_target() {
                let lemma = self.graph.lemma(Fact::given(index));
                self.bounds.learn(&lemma, Precision::Exact, &mut self.proof);
                if let Some((node, _)) = lemma.bend.as_lower_bound() {
                    self.mark_dirty(node.negated());
                }
            }
        }
    }
}

impl Engine for Lifter {
    fn extend(&mut self, variables: usize, more: Bijunctive) {
        self.variables = self.variables.max(variables);
        self.graph.clauses.append(more);
    }

    fn solve(&mut self, effort: &Effort) -> Limited<Option<Fact>> {
        self.index();
        if self.is_mostly_dirty() && self.suits_lower_bounds() {
            self.move_to_lower_bounds(effort)?;
        }
        if self.is_mostly_dirty() && !self.is_refuted() {
            match self.lift_all(effort)? {
                Lift::Settled => {}
                Lift::Conflict => self.propagate_bounds_and_retry(effort)?,
            }
        }
        if self.is_refuted() {
            return Ok(self.bounds.refutation);
        }
        self.drop_satisfied();
        // In sorted order, a chain would be lifted once from each of its nodes.
        fastrand::Rng::with_seed(self.dirty.len() as u64).shuffle(&mut self.dirty);
        while let Some(&node) = self.dirty.last() {
            self.prefetch_queue(|ahead| self.dirty.iter().nth_back(ahead + 1).copied());
            self.settle(node, effort)?;
            if self.is_refuted() {
                break;
            }
            self.dirty.pop();
        }
        Ok(self.bounds.refutation)
    }

    fn push(&mut self) {
        Lifter::push(self);
    }

    fn pop(&mut self) {
        Lifter::pop(self);
    }

    fn keep(&mut self) {
        self.commit();
    }

    fn adopt(&mut self, solution: &[Rational]) {
        Lifter::adopt(self, solution);
    }

    fn maximise(&mut self, node: Node, effort: &Effort) -> Limited<Supremum> {
        self.index();
        self.propagate_bounds_towards(node.negated(), effort)?;
        self.raise_to_supremum(node, effort)
    }

    fn supremum(&mut self, node: Node, effort: &Effort) -> Limited<Supremum> {
        // The point returns to where it is, so nothing counts as moved.
        let moved = std::mem::take(&mut self.moved);
        self.journal = Some(Vec::new());
        let supremum = self.maximise(node, effort);
        self.undo_journal();
        self.moved = moved;
        supremum
    }

    fn suprema(&mut self, effort: &Effort) -> Limited<Vec<Supremum>> {
        self.index();
        self.all_suprema(effort)
    }

    fn value(&self, var: Var) -> Value {
        if 2 * var.index() < self.values.len() { self.coordinate(var).clone() } else { Value::ZERO }
    }

    fn clauses(&self) -> &Bijunctive {
        &self.graph.clauses
    }

    fn proof(&self) -> &Proof {
        &self.proof
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        let Counters { lifts, conflicts, scans, raises, cycles, .. } = self.counters;
        vec![("lifts", lifts), ("conflicts", conflicts), ("scans", scans), ("raises", raises), ("cycles", cycles)]
    }
}
