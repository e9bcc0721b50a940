//! What becomes of a full assignment: a solution, a conflict, or clauses that cut its point off.
//!
//! The lower bounds are tried first, and in most schedules they are the best solution of the assignment. Otherwise
//! the exact check finds the best point of the rows. It may not know the other constraints: bends with several
//! literals, integers and capacities. Those become clauses where the point breaks them.

use itertools::Itertools;

use super::cdcl::{Clash, MAX, Spacing};
use super::encode::excess;
use super::exact::Exact;
use super::load::node;
use super::problem::{Boolean, Problem};
use super::{Search, divisibility};
use crate::bend::Node;
use crate::effort::{Limited, Stop, attempt};
use crate::limits;
use crate::logic::{Linear, Var};
use crate::number::{Bound, Rational, Value};

pub(super) enum Leaf {
    /// Values for all variables, and the supremum of the goal's node under this assignment, if there is a goal.
    Solution(Vec<Rational>, Option<Bound>),
    /// A solution, from which the goal can grow without bound.
    Unbounded(Vec<Rational>),
    Conflict(Clash),
    /// The problem has gained clauses.
    Refined,
}

impl Search<'_> {
    fn problem(&self) -> &Problem {
        &self.encoder.problem
    }

    pub(super) fn is_true(&self, boolean: Boolean) -> bool {
        self.solver.trail.is_true(self.loader.lit(boolean))
    }

    /// Checks the rows whose guards are true so far.
    pub(super) fn check_exactly(&mut self) -> Limited<Option<Clash>> {
        self.solver.counters.exact_checks += 1;
        let mut exact = match self.exact.take() {
            Some(exact) => exact,
            None => Exact::new(self.problem(), self.effort)?,
        };
        let guards = exact.check(self.problem(), |guard| self.is_true(guard), self.effort)?;
        self.exact = Some(exact);
        Ok(guards.map(|guards| self.solver.trail.clash(guards.into_iter().map(|guard| self.loader.lit(guard)))))
    }

    /// Checks the equations among integers without bounds, as far as a budget reaches.
    fn check_divisibility(&mut self) -> Limited<Option<Clash>> {
        if !self.problem().has_endless_integers() {
            return Ok(None);
        }
        let budget = self.effort.limited("solving equations", limits::EQUATIONS);
        let is_integer = |var: Var| self.encoder.is_integer(var);
        let guards = attempt(divisibility::check(self.problem(), |guard| self.is_true(guard), is_integer, &budget))?;
        self.effort.spend(budget.spent() as usize)?;
        let lits = guards.flatten().map(|guards| guards.into_iter().map(|guard| self.loader.lit(guard)));
        Ok(lits.map(|lits| self.solver.trail.clash(lits)))
    }

    pub(super) fn examine_leaf(&mut self) -> Limited<Leaf> {
        self.effort.spend(self.problem().variables + self.problem().rows.len() + self.problem().bends.bends.len())?;
        let goal = self.problem().goal.as_ref().map(|goal| goal.node);
        let supremum = |point: &[Value]| goal.map(|goal| Bound::of(&goal.signed(&point[goal.var().index()])));
        if let Some(point) =
            self.relaxed_point().or_else(|| self.earliest_point(goal)).filter(|point| self.is_solution(point))
        {
            return Ok(Leaf::Solution(self.rationals(&point)?, supremum(&point)));
        }
        if let Some(clash) = self.check_divisibility()? {
            return Ok(Leaf::Conflict(clash));
        }
        if let Some(clash) = self.check_exactly()? {
            return Ok(Leaf::Conflict(clash));
        }
        let mut exact = self.exact.take().expect("the check has made it");
        let first = exact.point(self.problem().variables);
        if let Some(goal) = goal {
            exact.maximise(goal, self.effort)?;
        }
        let best = exact.point(self.problem().variables);
        if best.iter().all(Value::is_finite) {
            self.exact = Some(exact);
            return Ok(if self.refine(&best)? {
                Leaf::Refined
            } else {
                Leaf::Solution(self.rationals(&best)?, supremum(&best))
            });
        }
        // The engine is at infinity, so it is dropped, and the next check starts from a finite point.
        let is_refined = self.refine(&first)? || self.refine(&best)? || self.fix_ray(&best)?;
        Ok(if is_refined { Leaf::Refined } else { Leaf::Unbounded(self.rationals(&first)?) })
    }

    fn is_solution(&self, point: &[Value]) -> bool {
        self.problem().is_solution(point, |guard| self.is_true(guard))
    }

    /// The optimum of the relaxation, if there is one.
    fn relaxed_point(&self) -> Option<Vec<Value>> {
        let (relaxation, problem, lattice) = (self.relaxation.as_ref()?, self.problem(), &self.loader.lattice);
        // Between the points of a dense lattice, a capacity may allow better than the bounds that were decided.
        if lattice.spacing == Spacing::Dense && !problem.cumulatives.is_empty() {
            return None;
        }
        let goal = problem.goal.as_ref()?;
        let mut point = vec![Value::ZERO; problem.variables];
        for (var, value) in relaxation.values()? {
            point[var.index()] = (value / &lattice.scale).into();
        }
        for (var, excess) in goal.hinges.iter().flatten() {
            point[var.index()] = excess.evaluate(|var| point[var.index()].clone()).max(Value::ZERO);
        }
        let cost = problem.rows[goal.row?].linear.evaluate(|var| point[var.index()].clone());
        point[goal.node.var().index()] = -&cost;
        Some(point)
    }

    /// Each variable at its lower bound, and the goal at its best. `None` if the solver knows no bound on the goal.
    fn earliest_point(&self, goal: Option<Node>) -> Option<Vec<Value>> {
        let (trail, lattice) = (&self.solver.trail, &self.loader.lattice);
        let earliest = |own: Node| match trail.lower(node(own)) {
            lower if lower > -self.reach() => lattice.round_up(lower),
            _ => -lattice.round_up(trail.lower(node(own).negated()).max(0)),
        };
        let variables = (0..self.problem().variables).map(Var::new);
        let mut point = variables.map(|var| Value::from(earliest(Node::new(var, true)))).collect_vec();
        if let Some(goal) = goal {
            let upper = Some(trail.upper(node(goal))).filter(|&upper| upper < self.reach())?;
            point[goal.var().index()] = goal.signed(&lattice.ceiling(upper)).into();
        }
        Some(point)
    }

    /// Bounds that are this far out, or further, say nothing of the model.
    pub(super) fn reach(&self) -> i64 {
        self.loader.lattice.horizon.map_or(MAX - 1, |horizon| horizon / 2)
    }

    /// A solution with a concrete δ, the greatest of 1, 1/10 and so on that will do, and with values for the flags.
    fn rationals(&self, point: &[Value]) -> Limited<Vec<Rational>> {
        let mut delta = Rational::ONE;
        while !point.iter().all(Value::is_real)
            && !self.is_solution(&point.iter().map(|own| own.at(&delta).into()).collect_vec())
        {
            self.effort.spend(self.problem().rows.len() + point.len() * delta.bits())?;
            delta = if delta.is_long() { &delta * &delta } else { delta / Rational::from(10) };
        }
        let value = |(index, own): (usize, &Value)| match self.encoder.flag(Var::new(index)) {
            Some(flag) => i64::from(self.is_true(flag)).into(),
            None => own.at(&delta),
        };
        Ok(point.iter().enumerate().map(value).collect())
    }

    /// Adds a clause for each constraint that a point of the rows breaks, and tells whether there was any.
    fn refine(&mut self, point: &[Value]) -> Limited<bool> {
        for bend in self.problem().broken_bends(point).collect_vec() {
            self.encoder.add_bend_as_clause(&bend);
        }
        for hole in self.problem().broken_grids(point).collect_vec() {
            self.count_split(hole.source.var().into())?;
            self.encoder.add_bend_as_clause(&hole);
        }
        for own in self.problem().integralities.iter().filter(|own| self.is_true(own.guard)).cloned().collect_vec() {
            let value = own.term.evaluate(|var| point[var.index()].clone());
            if value.is_finite() && value.is_integer() != own.whole {
                let constant = |number: Rational| Linear::new([], number);
                let (below, above) = (value.floor(), value.floor() + Rational::from(i64::from(own.whole)));
                let sides = [excess(&own.term, &constant(below)), excess(&constant(above), &own.term)];
                let [below, above] = sides.map(|side| self.encoder.atom(&side, !own.whole));
                self.encoder.add_clause([!own.guard, below, above]);
                self.count_split(own.term)?;
            }
        }
        // Intervals that meet in pairs have a common point. So one of these tasks is done when one starts.
        let overloads = self.problem().cumulatives.iter().filter_map(|resource| resource.overload(point));
        let orders = overloads.map(|tasks| {
            tasks.iter().cartesian_product(&tasks).map(|(a, b)| excess(&a.finish, &b.start)).collect_vec()
        });
        for orders in orders.collect_vec() {
            let clause = orders.iter().map(|order| self.encoder.atom(order, false)).collect_vec();
            self.encoder.add_clause(clause);
        }
        Ok(!self.problem().clauses.is_empty())
    }

    /// Splitting an integer with a wide range, or with none, need not come to an end.
    fn count_split(&mut self, term: Linear) -> Limited<()> {
        let splits = self.splits.entry(term).or_default();
        *splits += 1;
        if *splits > self.most_splits { Err(limits::too_many_splits()) } else { Ok(()) }
    }

    /// Where integers are at ω, that point shows only that the rows have a ray. From a solution, some multiple of the
    /// ray keeps them integers, but it need not keep what the rows leave out. So all that has to become clauses.
    /// Tells whether it added any.
    fn fix_ray(&mut self, point: &[Value]) -> Limited<bool> {
        let problem = self.problem();
        let is_infinite = |term: &Linear| !term.evaluate(|var| point[var.index()].clone()).is_finite();
        let has_far_integers =
            problem.integralities.iter().any(|own| self.is_true(own.guard) && is_infinite(&own.term))
                || problem.bends.grids.iter().any(|grid| !point[grid.var.index()].is_finite());
        if has_far_integers && !problem.cumulatives.is_empty() {
            return Err(Stop::Limit(
                "search cannot tell whether integers without bounds can grow beside a capacity: give them a range"
                    .into(),
            ));
        }
        if has_far_integers && !std::mem::replace(&mut self.bends_are_clauses, true) {
            for bend in self.problem().bends.all_bends().filter(|bend| bend.literals().len() > 1).collect_vec() {
                self.encoder.add_bend_as_clause(&bend);
            }
        }
        Ok(!self.problem().clauses.is_empty())
    }
}
