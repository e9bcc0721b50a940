//! The linear relaxation of a goal that is a sum whose parts compete, solved by the network simplex.
//!
//! Its rows are the bounds on the trail, and the rows of one or two variables whose guards are true. Its cost is minus
//! the goal, in points of the lattice. The rows that carry flow are the reason for its bound, so a node that cannot
//! beat the best solution is a conflict like any other, and a clause is learned from it.

mod branch;
mod build;

use std::ops::Range;

use branch::Branching;
use rustc_hash::FxHashMap;

use super::cdcl::{Clash, Lit, MAX, Solver, Spacing};
use super::load::node;
use super::problem::Boolean;
use crate::bend::Node;
use crate::effort::{Effort, Limited};
use crate::logic::Var;
use crate::number::Rational;
use crate::solve::flow::{Bounded, FAR, IntegerProgramme, IntegerRow, Rounded};

/// The rows come in this order: one for each node's upper bound, the hinges, and then the guarded rows.
pub(super) struct Relaxation {
    programme: Box<dyn IntegerProgramme>,
    has_gains: bool,
    spacing: Spacing,
    goal: Node,
    /// The programme's cost is minus the goal times this.
    scale: i64,

    /// The variables that have a place in the programme, and the place of each.
    variables: Vec<Var>,
    places: Vec<Option<u32>>,
    rows: Vec<IntegerRow>,
    /// By place: its hinges that have no other variable, by rising limit.
    hinges: Vec<Range<usize>>,
    first_guarded: usize,
    guards: Vec<Lit>,
    row_of_guard: FxHashMap<Boolean, usize>,
    /// How many of the problem's rows it has seen.
    seen: usize,

    /// By row: the limit that the programme has for it now.
    limits: Vec<i64>,
    /// Of the latest solve: the rows that carry flow, and the least cost if there is one.
    multipliers: Vec<(usize, Rounded)>,
    cost: Option<i128>,
    point: Vec<i64>,
    branching: Branching,
}

impl Relaxation {
    /// The solver's node of which one of the first rows is the upper bound.
    fn bounded_node(&self, row: usize) -> Node {
        node(Node::new(self.variables[row / 2], row.is_multiple_of(2)))
    }

    fn bound_rows(&self) -> usize {
        2 * self.variables.len()
    }

    /// The solver's literal for `node <= limit`, in points.
    fn at_most(&self, node: Node, limit: i64) -> Lit {
        Lit::new(node.negated(), self.spacing.at_least((-limit).into(), 1, false))
    }

    fn set_limit(&mut self, row: usize, limit: i64) {
        if self.limits[row] != limit {
            self.limits[row] = limit;
            self.programme.set_limit(row, limit);
        }
    }

    fn read_trail(&mut self, solver: &Solver) {
        for row in 0..self.bound_rows() {
            let opposite = solver.trail.lower(self.bounded_node(row).negated());
            self.set_limit(row, if opposite > -MAX { -self.spacing.floor(opposite) } else { FAR });
        }
        for row in self.first_guarded..self.rows.len() {
            let is_enabled = solver.trail.is_true(self.guards[row - self.first_guarded]);
            self.set_limit(row, if is_enabled { self.rows[row].limit } else { FAR });
        }
    }

    /// The literal by which a row holds.
    fn premise(&self, row: usize) -> Lit {
        match row.checked_sub(self.first_guarded) {
            Some(guarded) => self.guards[guarded],
            None if row < self.bound_rows() => self.at_most(self.bounded_node(row), self.limits[row]),
            None => Lit::TRUE,
        }
    }

    /// Solves the relaxation of the trail, which is propagated, and adds to the trail what follows from it.
    pub(super) fn propagate(&mut self, solver: &mut Solver, effort: &Effort) -> Limited<Result<(), Clash>> {
        solver.counters.relaxations += 1;
        self.read_trail(solver);
        self.cost = None;
        let cost = match self.programme.solve(&mut self.multipliers, effort)? {
            Bounded::By(cost) => cost,
            Bounded::Not => return Ok(Ok(())),
            Bounded::Infeasible(rows) => {
                return Ok(Err(solver.trail.clash(rows.into_iter().map(|row| self.premise(row)))));
            }
        };
        self.cost = Some(cost);
        self.programme.round_point(&mut self.point);
        let least = Lit::new(self.goal, solver.trail.lower(self.goal));
        let allowed = (solver.trail.lower(self.goal) > -MAX).then(|| self.greatest_cost(least.bound()));
        self.branching.observe(allowed.map_or(cost, |allowed| cost.min(allowed)));
        if let Some(allowed) = allowed.filter(|&allowed| cost > allowed) {
            let reason = self.reason(cost - allowed - 1, solver);
            return Ok(Err(solver.trail.clash(reason.into_iter().chain([least]))));
        }
        // Below a strict bound, a cost that is no integer may pass what is allowed.
        let room = allowed.map(|allowed| allowed - cost + i128::from(self.spacing.is_strict(least.bound())));
        let mut implied = room.map_or(Vec::new(), |room| self.narrowed(room, solver));
        let bound = self.spacing.at_least(cost, self.scale, false);
        if solver.trail.level() == 0 && bound > -MAX {
            implied.push(Lit::new(self.goal.negated(), bound));
        }
        if implied.is_empty() {
            return Ok(Ok(()));
        }
        let reason = self.reason(0, solver).into_iter().chain(allowed.map(|_| least));
        Ok(solver.imply(&implied, reason))
    }

    /// The greatest cost at which the goal reaches a lower bound of the solver.
    fn greatest_cost(&self, lower: i64) -> i128 {
        -i128::from(self.spacing.floor(lower)) * i128::from(self.scale) - i128::from(self.spacing.is_strict(lower))
    }

    /// Literals under which the cost is at most `spare` below that of the latest solve.
    fn reason(&self, mut spare: i128, solver: &Solver) -> Vec<Lit> {
        let mut reason = Vec::new();
        for &(row, multiplier) in &self.multipliers {
            if row < self.bound_rows() {
                let root = solver.trail.lower_at_root(self.bounded_node(row).negated());
                let loss = i128::from(-self.spacing.floor(root) - self.limits[row]) * i128::from(multiplier.up);
                if root > -MAX && loss <= spare {
                    spare -= loss;
                    continue;
                }
            }
            reason.extend(Some(self.premise(row)).filter(|&lit| lit != Lit::TRUE));
        }
        reason
    }

    /// New bounds, beyond which a variable alone would add more than `room` to the cost (reduced-cost fixing).
    fn narrowed(&self, room: i128, solver: &Solver) -> Vec<Lit> {
        let mut flows = vec![Rounded::default(); self.first_guarded];
        for &(row, multiplier) in self.multipliers.iter().filter(|(row, _)| *row < self.first_guarded) {
            flows[row] = multiplier;
        }
        let mut bounds = Vec::new();
        for (place, hinges) in self.hinges.iter().enumerate() {
            // Each pair is a value of the node, and what each step beyond it costs.
            let past_bound = |row: usize| [(-self.limits[row], flows[row].down)].into_iter();
            let rising =
                hinges.clone().map(|row| (self.limits[row], self.rows[row].weight.unwrap_or(0) - flows[row].up));
            let falling = hinges.clone().rev().map(|row| (-self.limits[row], flows[row].down));
            let limits = [
                farthest(past_bound(2 * place + 1).chain(rising), room),
                farthest(past_bound(2 * place).chain(falling), room),
            ];
            for (row, limit) in (2 * place..).zip(limits) {
                let Some(limit) = limit else { continue };
                let limit = self.spacing.at_least(-limit.0, limit.1, false);
                let lit = Lit::new(self.bounded_node(row).negated(), limit);
                if limit > -MAX && !solver.trail.is_true(lit) {
                    bounds.push(lit);
                }
            }
        }
        bounds
    }

    /// The latest optimum, in points, if there is one.
    pub(super) fn values(&self) -> Option<impl Iterator<Item = (Var, Rational)>> {
        let value = |(place, var): (usize, &Var)| (*var, self.programme.value(place));
        self.cost.map(|_| self.variables.iter().enumerate().map(value))
    }
}

/// An upper bound, as a fraction, on where a sum of hinges is at most `room`. Each is its start and its slope.
fn farthest(hinges: impl Iterator<Item = (i64, i64)>, room: i128) -> Option<(i128, i64)> {
    let (mut reach, mut slope) = (room, 0_i64);
    for (start, more) in hinges.filter(|&(_, more)| more > 0) {
        if slope > 0 && reach <= i128::from(start) * i128::from(slope) {
            break;
        }
        reach += i128::from(start) * i128::from(more);
        slope = slope.checked_add(more)?;
    }
    (slope > 0).then_some((reach, slope))
}
