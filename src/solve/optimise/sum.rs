//! Convex sums, by the network simplex over the linear bends.
//!
//! On a convex model that is the whole problem. Elsewhere it is a relaxation, and gives the optimum if one of its own
//! optima is a solution. Complementary slackness describes all of those by bends, so the engine can tell.

use itertools::Itertools;

use super::{BoundProof, Goal, Optimiser, Optimum, along_ray, score_of};
use crate::bend::{Bend, Bijunctive, Derivation, Rule, Use};
use crate::effort::{Limited, Stop, attempt};
use crate::logic::{Formula, Var, implies};
use crate::model::Origin;
use crate::number::{Rational, Value};
use crate::solve::convex::{ConvexSum, Rows};
use crate::solve::flow::Status;
use crate::solve::proof::Premise;

/// How many lines may turn out not to follow from their constraints, before no more are tried.
const FAILED_CUTS: usize = 8;
/// The steps for deciding whether one does.
const CUT_STEPS: u64 = 10_000_000;

impl Optimiser<'_, '_> {
    pub(super) fn by_simplex(&mut self, goal: &Goal) -> Limited<Option<Optimum>> {
        let Some(sum) = ConvexSum::of_parts(self.job.model, &goal.parts, self.effort)? else { return Ok(None) };
        let rows = self.solve_relaxation(&sum)?;
        let point = rows.point(self.point.len());
        let at = |var: Var| point[var.index()].clone();
        let mut optimum = Optimum::unproved(score_of(&sum.cost(at)));
        let is_solution = self.engine.clauses().holds(&point);

        if !optimum.is_attained() {
            // The relaxation's ray may start between integers, and yet be one of the model's from a solution.
            let point = if is_solution || optimum.score.is_some() { point } else { along_ray(&self.point, &point) };
            if !self.engine.clauses().holds(&point) {
                return Ok(None);
            }
            self.approach(point);
        } else if is_solution && point.iter().all(Value::is_real) {
            self.point = point.iter().map(Value::real).collect();
            if self.is_followed(goal) {
                self.confine_to_optima(goal, &sum, &rows);
                self.engine.adopt(&self.point);
            }
        } else {
            self.confine_to_optima(goal, &sum, &rows);
            if self.engine.solve(self.effort)?.is_some() {
                return Ok(None);
            }
            self.point = self.engine.rationals(self.point.len());
        }
        if optimum.score.is_some() && self.derivation.is_some() {
            optimum.proof = self.prove_by_multipliers(&sum, &rows);
        }
        Ok(Some(optimum))
    }

    /// Optimises over the linear bends, and over what lines of other bends are found to hold everywhere.
    fn solve_relaxation(&mut self, sum: &ConvexSum) -> Limited<Rows<Premise>> {
        let mut rows = Rows::new(sum.simplex(self.point.len(), self.engine.clauses().bends.len()));
        let mut is_complete = self.engine.clauses().stairs.is_empty();
        for (index, bend) in self.engine.clauses().bends.iter().enumerate() {
            is_complete &= rows.add(bend, Premise::Bend(index)) || !bend.is_binary();
        }
        let mut failures = 0;
        loop {
            if let Status::Infeasible(_) = rows.simplex.solve(self.effort)? {
                return Err(Stop::Internal("the simplex refutes a model that the engine has solved".into()));
            }
            if is_complete || !self.add_cuts(&mut rows, &mut failures)? {
                break;
            }
        }
        let (float_pivots, exact_pivots) = rows.simplex.pivots();
        self.counters.float_pivots += float_pivots;
        self.counters.exact_pivots += exact_pivots;
        Ok(rows)
    }

    /// A convex relation may compile to bends that have a threshold or a cap beside their line, although the line holds
    /// everywhere. Adds such lines where the point breaks the bend, and tells whether there were any.
    fn add_cuts(&self, rows: &mut Rows<Premise>, failures: &mut usize) -> Limited<bool> {
        let (clauses, point) = (self.engine.clauses(), rows.point(self.point.len()));
        let plain = clauses.bends.iter().cloned().enumerate().map(|(index, bend)| (bend, Premise::Bend(index)));
        let steps = clauses.stairs.iter().enumerate().flat_map(|(index, stairs)| {
            let near = stairs.tightest(|var| point[var.index()].clone());
            near.map(move |place| (stairs.step(place), Premise::Stairs(index)))
        });
        let broken =
            plain.chain(steps).filter(|(bend, _)| bend.line.is_some() && !bend.holds(|var| &point[var.index()]));
        let mut has_added = false;
        for (bend, premise) in broken {
            if *failures >= FAILED_CUTS {
                break;
            }
            let line = Bend { threshold: None, cap: None, ..bend };
            if self.follows(&line, premise)? {
                has_added |= rows.add(&line, premise);
            } else {
                *failures += 1;
            }
        }
        Ok(has_added)
    }

    /// Whether a bend is seen to follow from the constraint of a premise, within the domains.
    fn follows(&self, bend: &Bend, premise: Premise) -> Limited<bool> {
        let (model, Origin::Constraint(index)) = (self.job.model, self.origin(premise)) else { return Ok(false) };
        let domains = bend.variables().filter_map(|var| Some((var, model.domain(var)?.1)));
        let domains = domains.map(|(var, set)| Formula::member(var.into(), set.relaxed().into()));
        let known = Formula::and(domains.chain([model.formula(index)]));
        let allowance = self.effort.limited("finding a cut", CUT_STEPS);
        Ok(attempt(implies(&known, &bend.formula(), &allowance))? == Some(true))
    }

    /// Adds the bends that hold exactly at the relaxation's optima: each row with a multiplier is tight, and each part
    /// touches its tangent.
    fn confine_to_optima(&mut self, goal: &Goal, sum: &ConvexSum, rows: &Rows<Premise>) {
        let mut optima = Bijunctive::default();
        for (place, (bend, ..)) in (self.multipliers..).zip(rows.binding()) {
            for literal in bend.literals() {
                let reversed = literal.linear.scaled(&Rational::MINUS_ONE);
                optima.bends.extend(Bend::of_terms(reversed.terms(), &reversed.constant, false));
            }
            self.note(&optima, Origin::Tight(place));
        }
        for (part, tangent) in (goal.first_part..).zip(sum.tangents(&rows.simplex)) {
            optima.bends.extend(tangent.contact.chunks(1).filter_map(Bend::of_clause));
            self.note(&optima, Origin::Best(part));
        }
        self.engine.extend(0, optima);
    }

    fn prove_by_multipliers(&mut self, sum: &ConvexSum, rows: &Rows<Premise>) -> Option<BoundProof> {
        let given = |(bend, premise, multiplier)| (Rule::Given(Box::new(bend), self.origin(premise)), multiplier);
        let (rules, multipliers): (Vec<_>, Vec<_>) = rows.binding().map(given).unzip();
        self.multipliers += rules.len();
        let cited = (0..rules.len()).map(|step| Use::new(step, false)).collect();
        let steps = self.derivation.as_mut()?.append(Derivation(rules), cited);
        let tangents =
            sum.tangents(&rows.simplex).into_iter().map(|tangent| tangent.linear.scaled(&Rational::MINUS_ONE));
        Some(BoundProof::Multipliers {
            tangents: tangents.collect(),
            steps: steps.into_iter().zip(multipliers).collect_vec(),
        })
    }
}
