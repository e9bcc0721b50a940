//! Objectives on which every bound is median-closed, such as `finish - start` or the longest of many waits.
//!
//! The engine decides whether the cost can be below a given level, and bisection narrows the levels. From a solution,
//! a simplex descends to the least cost of its cell. That is exact, tells whether the cost is attained, and is the
//! optimum once the engine refutes anything better. There are finitely many cells, and their minima have polynomial
//! length, so after polynomially many bisections no other minimum is left in the interval.

use super::kind::{level_terms, ties_variables};
use super::{BoundProof, Goal, Optimiser, Optimum, along_ray, score_of};
use crate::bend::{Bend, Bijunctive};
use crate::compile::{Judgement, Tightener};
use crate::effort::{Limited, Stop};
use crate::logic::{Evaluator, Formula, Linear, Op, Term, Var};
use crate::model::Origin;
use crate::number::{Bound, Rational, Value};
use crate::solve::convex::Cell;

/// The probes that may look for a whole number, before cells come into play.
const WHOLE_PROBES: usize = 48;
/// By how much the step grows while no level has been refuted.
const GALLOP: i64 = 4;
/// The length of a step past which the search for a lower bound gives up.
const LONGEST_STEP_BITS: usize = 4096;

/// What is known of the least cost.
struct Bracket {
    /// The cost is the greatest of these.
    terms: Vec<Term>,
    /// A level that has been refuted.
    low: Option<Rational>,
    /// The cost at `best`.
    high: Value,
    best: Vec<Value>,
    /// How far below `high` to probe while there is no `low`.
    step: Rational,
}

/// What the engine says of a level.
enum Probe {
    /// The point is now a solution within it.
    Reached,
    Refuted(Option<BoundProof>),
    /// The compiler has not found the bends of the bound.
    Undecided,
}

/// Whether a refutation will be cited.
#[derive(PartialEq)]
enum Cite {
    Yes,
    No,
}

impl Bracket {
    /// The next level to probe: the simplest near the middle.
    fn middle(&mut self) -> Limited<Rational> {
        let high = self.high.real();
        if let Some(low) = &self.low {
            let third = (&high - low) / Rational::from(3);
            let whole = low.midpoint(&high).floor();
            let simplest = || Rational::simplest_between(Some(&(low + &third)), Some(&(&high - &third)));
            return Ok(if whole > *low { whole } else { simplest() });
        }
        if self.step.bits() > LONGEST_STEP_BITS {
            return Err(Stop::Limit(format!(
                "the search for a bound on an objective is limited to {LONGEST_STEP_BITS} bits"
            )));
        }
        let level = high.ceil() - &self.step;
        self.step = &self.step * Rational::from(GALLOP);
        Ok(level)
    }

    /// Whether the ends are more than `width` apart.
    fn is_wider_than(&self, width: &Rational) -> bool {
        self.low.as_ref().is_none_or(|low| self.high.real() - low > *width)
    }

    /// The bound that only a better cost than `high` satisfies.
    fn better(&self) -> Bound {
        Bound::upper(self.high.real(), self.high.is_real())
    }
}

impl Optimiser<'_, '_> {
    pub(super) fn by_levels(&mut self, goal: &Goal) -> Limited<Option<Optimum>> {
        let Some(terms) = self.level_terms(goal)? else { return Ok(None) };
        let start = self.point.clone();
        let optimum = self.narrow(goal, terms)?;
        if optimum.is_none() {
            self.point = start;
        }
        Ok(optimum)
    }

    /// Terms whose greatest is the cost, such that every bound on each is median-closed.
    fn level_terms(&mut self, goal: &Goal) -> Limited<Option<Vec<Term>>> {
        let has_kinks = goal.parts.iter().any(|part| !part.kinks().is_empty());
        // Of `max(ends) - min(starts)` this makes one difference, and not one for each pair.
        if goal.parts.len() == 2 && has_kinks && !goal.parts.iter().any(ties_variables) && self.add_parts(goal)? {
            let costs = [0, 1].map(|part| (self.part_variable(goal, part), Rational::MINUS_ONE));
            self.point = self.engine.rationals(self.part_variable(goal, 2).index());
            return Ok(Some(vec![Linear::new(costs, Rational::ZERO).into()]));
        }
        level_terms(self.job.model, self.job.compiler, &-&goal.objective.score(), self.effort)
    }

    fn narrow(&mut self, goal: &Goal, terms: Vec<Term>) -> Limited<Option<Optimum>> {
        let mut bracket = Bracket { terms, low: None, high: Value::ZERO, best: Vec::new(), step: Rational::ONE };
        self.take_point(&mut bracket)?;
        // With whole numbers for data the optimum is often one, and then no cell is needed.
        for _ in 0..WHOLE_PROBES {
            if bracket.is_wider_than(&Rational::ONE) && self.bisect(goal, &mut bracket)?.is_none() {
                return Ok(None);
            }
        }
        let mut has_descended = false;
        let proof = loop {
            match self.probe(goal, &bracket.terms, &bracket.better(), Cite::Yes)? {
                Probe::Reached => self.take_point(&mut bracket)?,
                Probe::Refuted(proof) => break proof,
                Probe::Undecided => return Ok(None),
            }
            if has_descended && self.bisect(goal, &mut bracket)?.is_none() {
                return Ok(None);
            }
            if self.descend(&mut bracket)?.is_none() {
                return Ok(None);
            }
            has_descended = true;
            if !bracket.high.is_finite() {
                break None;
            }
        };

        if bracket.high.is_real() {
            let Some(optima) = self.bound(&bracket.terms, &Bound::at(bracket.high.real()))? else { return Ok(None) };
            self.note(&optima, Origin::Optimum(goal.index));
            self.engine.extend(0, optima);
            if self.engine.solve(self.effort)?.is_some() {
                return Err(Stop::Internal("the engine refutes a cost that a solution has".into()));
            }
            self.point = self.engine.rationals(self.point.len());
        } else {
            self.approach(bracket.best);
        }
        Ok(Some(Optimum { score: score_of(&bracket.high), proof }))
    }

    /// Makes the point the best so far.
    fn take_point(&self, bracket: &mut Bracket) -> Limited<()> {
        bracket.best = self.point.iter().cloned().map(Value::from).collect();
        let point = |var: Var| bracket.best[var.index()].clone();
        let mut evaluator = Evaluator::new(&point, self.effort);
        let costs: Vec<Value> = bracket.terms.iter().map(|term| evaluator.value(term)).collect::<Limited<_>>()?;
        bracket.high = costs.into_iter().max().unwrap_or_default();
        Ok(())
    }

    fn bisect(&mut self, goal: &Goal, bracket: &mut Bracket) -> Limited<Option<()>> {
        let level = bracket.middle()?;
        match self.probe(goal, &bracket.terms, &Bound::at(level.clone()), Cite::No)? {
            Probe::Reached => self.take_point(bracket)?,
            Probe::Refuted(_) => bracket.low = Some(level),
            Probe::Undecided => return Ok(None),
        }
        Ok(Some(()))
    }

    /// Lowers the upper end to the least cost in the point's cell.
    fn descend(&mut self, bracket: &mut Bracket) -> Limited<Option<()>> {
        if bracket.low.is_none() && self.follow_ray(bracket)? {
            return Ok(Some(()));
        }
        let clauses = self.engine.clauses();
        let mut cell = Cell::new(&self.point, clauses, |_| ());
        for grid in &clauses.grids {
            let Some(()) = cell.keep(&grid.formula(), (), self.effort)? else { return Ok(None) };
        }
        let cost = Term::max(bracket.terms.clone());
        let Some(minimum) = cell.minimise_greatest(&cost, (), bracket.low.as_ref(), self.effort)? else {
            return Ok(None);
        };
        (bracket.high, bracket.best) = (minimum.cost, minimum.point);
        Ok(Some(()))
    }

    /// A cell holds integers fixed, so it never shows that a cost without bound needs them to grow. But if the cost falls
    /// along a ray of the cell without its endless grids, then ω times that ray leads from the point to other integers.
    fn follow_ray(&mut self, bracket: &mut Bracket) -> Limited<bool> {
        let clauses = self.engine.clauses();
        let (endless, others): (Vec<_>, Vec<_>) =
            clauses.grids.iter().partition(|grid| grid.span.is_none() && !grid.punctured);
        if endless.is_empty() {
            return Ok(false);
        }
        let mut cell = Cell::new(&self.point, clauses, |_| ());
        for grid in others {
            let Some(()) = cell.keep(&grid.formula(), (), self.effort)? else { return Ok(false) };
        }
        let minimum = cell.minimise_greatest(&Term::max(bracket.terms.clone()), (), None, self.effort)?;
        let Some(minimum) = minimum.filter(|minimum| !minimum.cost.is_finite()) else { return Ok(false) };
        bracket.best = along_ray(&self.point, &minimum.point);
        bracket.high = minimum.cost;
        Ok(true)
    }

    /// The bends that keep each term within a bound.
    fn bound(&mut self, terms: &[Term], bound: &Bound) -> Limited<Option<Bijunctive>> {
        let mut bends = Bijunctive::default();
        for term in terms {
            let constant = &term.linear.constant - &bound.value;
            let line = term.as_linear().and_then(|linear| Bend::of_terms(linear.terms(), &constant, bound.is_strict()));
            if let Some(line) = line {
                bends.push(line);
                continue;
            }
            let within = Formula::atom(term - &bound.value.clone().into(), Op::below(bound.is_strict()));
            let judgement = self.job.compiler.within_domains(self.job.model, &within, &mut bends, self.effort)?;
            if matches!(judgement, Judgement::Refused(_) | Judgement::Undecided) {
                return Ok(None);
            }
        }
        Tightener::new(self.job.model).tighten(&mut bends.bends);
        Ok(Some(bends))
    }

    /// Asks the engine for a solution within a bound, and then takes the bound back.
    fn probe(&mut self, goal: &Goal, terms: &[Term], bound: &Bound, cite: Cite) -> Limited<Probe> {
        let Some(bends) = self.bound(terms, bound)? else { return Ok(Probe::Undecided) };
        self.counters.probes += 1;
        self.note(&bends, Origin::Better(goal.index));
        self.engine.push();
        self.engine.extend(0, bends);
        let probe = self.engine.solve(self.effort).map(|refutation| match refutation {
            None => {
                self.point = self.engine.rationals(self.point.len());
                Probe::Reached
            }
            Some(_) if cite == Cite::No => Probe::Refuted(None),
            Some(fact) => Probe::Refuted(self.derive(&[fact]).map(|steps| BoundProof::Refutation(steps[0]))),
        });
        self.engine.pop();
        self.origins.pop();
        probe
    }
}
