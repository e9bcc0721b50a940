//! Linear programmes with two variables in each row, by a network simplex with gains.
//!
//! The programme is to minimise a linear cost plus `weight · max(0, a·x + b·y - limit)` for each row. A row without a
//! weight is a constraint. Its dual is a flow: each variable is a node, each row is an arc whose capacity is its
//! weight, and the flow on an arc is the row's multiplier. The values of the variables are the nodes' potentials.
//!
//! The simplex keeps the flow feasible and pivots until the point is. Changing a limit or adding a row leaves the flow
//! feasible, so the next solve goes on from the last basis.
//!
//! Floats choose the first basis. Exact arithmetic then works out its flow and its point, and pivots on if they are
//! not optimal, so no float decides an answer.

mod arithmetic;
mod basis;
mod forest;
mod guess;
mod integer;
mod layout;
mod pivot;
mod pricing;
mod start;
#[cfg(test)]
mod tests;

use basis::{Arc, Simplex};
pub(crate) use integer::{Bounded, FAR, IntegerProgramme, IntegerRow, Rounded, integer_programme};
use pivot::End;
use smallvec::SmallVec;

use crate::effort::{Effort, Limited};
use crate::logic::Var;
use crate::number::{Rational, Value};

/// How a solve ends. Rows are numbered from 0, in the order in which they were added.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    /// The point is optimal. It is finite if the limits are.
    Optimal,
    /// The point satisfies the constraints, and its cost has a negative ω part.
    Unbounded,
    /// Positive multipliers under which these constraints add up to `0 <= a negative value`.
    Infeasible(Vec<(usize, Rational)>),
}

/// A programme, and the basis of its last solve.
pub(crate) struct NetworkSimplex {
    exact: Simplex<Rational>,
    /// Whether `exact` has a basis.
    started: bool,
    float_pivots: u64,
}

impl NetworkSimplex {
    /// A programme without rows, with this cost for a unit of each variable.
    pub(crate) fn new(costs: Vec<Rational>) -> Self {
        NetworkSimplex { exact: Simplex::new(costs), started: false, float_pivots: 0 }
    }

    fn variables(&self) -> usize {
        self.exact.costs.len()
    }

    /// Makes room for so many more rows.
    pub(crate) fn reserve(&mut self, rows: usize) {
        self.exact.reserve(rows);
    }

    /// How many more rows it has room for.
    pub(crate) fn room(&self) -> usize {
        self.exact.arcs.capacity() - self.exact.arcs.len()
    }

    /// Adds `terms <= limit`: as a constraint, or else at a positive `weight` for each unit of excess. There are one
    /// or two terms, on different variables. A strict limit has a negative δ part. Returns the row's number.
    pub(crate) fn add_row(&mut self, terms: &[(Var, Rational)], limit: Value, weight: Option<Rational>) -> usize {
        debug_assert!(matches!(terms.len(), 1 | 2) && weight.as_ref().is_none_or(Rational::is_positive));
        let (first, factor) = &terms[0];
        let (second, other) = terms.get(1).cloned().unwrap_or((*first, Rational::ZERO));
        let ends = [first.index() as u32, second.index() as u32];
        self.exact.add(Arc { ends, factors: [factor.clone(), other], limit }, weight) - self.variables()
    }

    pub(crate) fn terms(&self, row: usize) -> SmallVec<[(Var, Rational); 2]> {
        let Arc { ends, factors, .. } = &self.exact.arcs[self.variables() + row];
        let terms = ends.iter().zip(factors).filter(|(_, factor)| !factor.is_zero());
        terms.map(|(end, factor)| (Var::new(*end as usize), factor.clone())).collect()
    }

    pub(crate) fn limit(&self, row: usize) -> &Value {
        &self.exact.arcs[self.variables() + row].limit
    }

    /// Moves a row's limit, either way. It may have a negative ω part only once some solve has been optimal.
    pub(crate) fn set_limit(&mut self, row: usize, limit: Value) {
        let arc = self.variables() + row;
        self.exact.arcs[arc].limit = limit;
    }

    /// Optimises. If that is stopped, the next call goes on from where it was.
    pub(crate) fn solve(&mut self, effort: &Effort) -> Limited<Status> {
        if !self.started {
            self.float_pivots = guess::basis(&mut self.exact, effort)?;
            self.exact.route_flow(effort)?;
            self.started = true;
        }
        self.solve_exactly(effort)
    }

    fn solve_exactly(&mut self, effort: &Effort) -> Limited<Status> {
        loop {
            self.exact.place_all(effort)?;
            if let End::Ray(arcs) = self.exact.optimise(effort)? {
                let row = |(arc, multiplier): (usize, Rational)| Some((arc.checked_sub(self.variables())?, multiplier));
                return Ok(Status::Infeasible(arcs.into_iter().filter_map(row).collect()));
            }
            if self.exact.needs_artificial_flow() {
                return Ok(Status::Unbounded);
            }
            if !self.exact.anchor_at_zero() {
                return Ok(Status::Optimal);
            }
        }
    }

    /// Once solved: a coordinate of the point.
    pub(crate) fn value(&self, var: Var) -> &Value {
        &self.exact.point[var.index()]
    }

    /// Once optimal: the multiplier of a row, between zero and its weight. The cost plus each row's terms times its
    /// multiplier is zero, so the optimum is minus the sum of the limits times the multipliers.
    pub(crate) fn multiplier(&self, row: usize) -> Rational {
        self.exact.flow(self.variables() + row)
    }

    /// The pivots so far: with floats, and exact.
    pub(crate) fn pivots(&self) -> (u64, u64) {
        (self.float_pivots, self.exact.pivots)
    }
}
