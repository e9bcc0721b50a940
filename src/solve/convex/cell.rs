//! Cells. Around a solution, one literal that holds is taken from each bend and each disjunction. Together they
//! describe a convex set of solutions, over which a simplex can optimise.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ConvexSum, Rows, branches};
use crate::bend::{Bend, Bijunctive, Literal};
use crate::effort::{Effort, Limited, Stop, deeper};
use crate::logic::{Evaluator, Formula, Interval, Kink, KinkShape, Linear, Op, Shape, Term, Var, flatten};
use crate::number::{Bound, Rational, Value};
use crate::solve::flow::{NetworkSimplex, Status};
use crate::solve::proof::Premise;

/// Collects inequalities that hold at a point, and under which terms stay linear and formulas keep their truth.
///
/// A method returns `None` for what it cannot express so.
pub(super) struct Guards<'a> {
    point: &'a dyn Fn(Var) -> Value,
    effort: &'a Effort,
    evaluator: Evaluator<'a>,
    kinks: FxHashMap<Var, Linear>,
    formulas: FxHashSet<usize>,
    literals: Vec<Literal>,
}

impl<'a> Guards<'a> {
    pub(super) fn new(point: &'a dyn Fn(Var) -> Value, effort: &'a Effort) -> Self {
        let (kinks, formulas, literals) = Default::default();
        Guards { point, effort, evaluator: Evaluator::new(point, effort), kinks, formulas, literals }
    }

    fn require(&mut self, linear: Linear, strict: bool) {
        if !linear.terms().is_empty() {
            self.literals.push(Literal { linear, strict });
        }
    }

    /// What a flat term is around the point.
    pub(super) fn linear(&mut self, term: &Term) -> Limited<Option<Linear>> {
        let mut summands = vec![Term::from(term.linear.clone())];
        for (kink, factor) in term.kinks() {
            if !self.kinks.contains_key(&kink.id) {
                let Some(linear) = deeper(|| self.kink(kink))? else { return Ok(None) };
                self.kinks.insert(kink.id, linear);
            }
            summands.push(self.kinks[&kink.id].scaled(factor).into());
        }
        self.effort.spend(term.width())?;
        Ok(Some(Term::sum(summands).linear))
    }

    fn kink(&mut self, kink: &Kink) -> Limited<Option<Linear>> {
        match &kink.shape {
            KinkShape::Max(terms) => {
                let pieces: Option<Vec<Linear>> = terms.iter().map(|term| self.linear(term)).try_collect()?;
                let Some(pieces) = pieces else { return Ok(None) };
                // Ties are broken as if the first variable were a little greater, the second by far less, and so on.
                let greatest = pieces.iter().max_by(|a, b| {
                    let lead = a.plus(&Rational::MINUS_ONE, b);
                    let tilt = lead.terms().first().map_or(Rational::ZERO, |term| term.1.clone());
                    lead.evaluate(self.point).sign().then(tilt.sign())
                });
                let Some(greatest) = greatest else { return Ok(None) };
                for piece in &pieces {
                    self.require(piece.plus(&Rational::MINUS_ONE, greatest), false);
                }
                Ok(Some(greatest.clone()))
            }
            KinkShape::If(test, then, otherwise) => {
                let Some(()) = self.keep(test)? else { return Ok(None) };
                let branch = if self.evaluator.holds(test)? { then } else { otherwise };
                self.linear(branch)
            }
            KinkShape::Function(function, argument) => {
                let Some(argument) = self.linear(argument)? else { return Ok(None) };
                let (interval, line) = function.table.piece_around(&argument.evaluate(self.point));
                self.keep_within(&argument, interval);
                Ok(Some(line.of(&argument)))
            }
            KinkShape::Floor(argument) => {
                let Some(argument) = self.linear(argument)? else { return Ok(None) };
                let whole = argument.evaluate(self.point).floor();
                let high = Some(Bound::upper(&whole + Rational::ONE, true));
                self.keep_within(&argument, Interval { low: Some(Bound::at(whole.clone())), high });
                Ok(Some(Linear::new([], whole)))
            }
        }
    }

    /// Keeps the truth of a flat formula.
    fn keep(&mut self, formula: &Formula) -> Limited<Option<()>> {
        if !self.formulas.insert(formula.address()) {
            return Ok(Some(()));
        }
        let operands = match formula.shape() {
            Shape::Constant(_) => Vec::new(),
            Shape::Compare(term, op) => return Ok(self.linear(term)?.map(|linear| self.keep_sign(linear, *op))),
            Shape::Member(term, set) => {
                let Some(linear) = self.linear(term)? else { return Ok(None) };
                let value = linear.evaluate(self.point);
                let around = match set.around(&value) {
                    Some(piece) if !piece.integers => Some(piece.interval.clone()),
                    Some(_) if value.is_integer() => Some(Interval::point(value.real())),
                    Some(_) => {
                        let [low, high] = [value.floor(), value.floor() + Rational::ONE];
                        Some(Interval { low: Some(Bound::lower(low, true)), high: Some(Bound::upper(high, true)) })
                    }
                    None => {
                        let (before, after) = set.pieces().split_at(set.rank(&value));
                        let low = before.last().and_then(|piece| piece.interval.high.as_ref()).map(Bound::successor);
                        let high = after.first().and_then(|piece| piece.interval.low.as_ref()).map(Bound::predecessor);
                        Some(Interval { low, high })
                    }
                };
                return Ok(around.map(|interval| self.keep_within(&linear, interval)));
            }
            Shape::Not(inner) => vec![inner],
            Shape::Iff(left, right) => vec![left, right],
            Shape::And(parts) | Shape::Or(parts) => {
                let deciding = matches!(formula.shape(), Shape::Or(_));
                self.evaluator.find(parts, deciding)?.map_or_else(|| parts.iter().collect(), |part| vec![part])
            }
            Shape::Apply(..) | Shape::Exists(..) => return Ok(None),
        };
        operands.into_iter().map(|operand| deeper(|| self.keep(operand))).try_collect()
    }

    fn keep_sign(&mut self, linear: Linear, op: Op) {
        let (sign, negated) = (linear.evaluate(self.point).sign(), linear.scaled(&Rational::MINUS_ONE));
        match op {
            Op::Eq if sign.is_eq() => {
                self.require(linear, false);
                self.require(negated, false);
            }
            Op::Eq => self.require(if sign.is_lt() { linear } else { negated }, true),
            _ if op.accepts(sign) => self.require(linear, op == Op::Lt),
            _ => self.require(negated, op == Op::Le),
        }
    }

    fn keep_within(&mut self, linear: &Linear, interval: Interval) {
        for (end, sign) in [(interval.low, Rational::MINUS_ONE), (interval.high, Rational::ONE)] {
            let Some(end) = end else { continue };
            let mut excess = linear.clone();
            excess.constant += &-&end.value;
            self.require(excess.scaled(&sign), end.is_strict());
        }
    }

    /// Adds linear terms whose greatest is never below `term`, and equal to it at the point.
    fn cover(&mut self, term: &Term, pieces: &mut Vec<Linear>) -> Limited<Option<()>> {
        let has_few_variables = |term: &Term| term.kinks().len() > 1 && term.variables().len() <= 2;
        let Some(branches) = branches(term, has_few_variables, self.effort)? else { return Ok(None) };
        for branch in branches {
            let covered = match self.without_least(&branch)? {
                Some(simpler) => deeper(|| self.cover(&simpler, pieces))?,
                None => self.linear(&branch)?.map(|piece| pieces.push(piece)),
            };
            let Some(()) = covered else { return Ok(None) };
        }
        Ok(Some(()))
    }

    /// If a term adds a `min` to something: the same with the argument that is least at the point, which needs no guard.
    fn without_least(&mut self, term: &Term) -> Limited<Option<Term>> {
        for (kink, factor) in term.kinks().iter().filter(|(_, factor)| factor.is_negative()) {
            let KinkShape::Max(arguments) = &kink.shape else { continue };
            let values: Vec<Value> = arguments.iter().map(|argument| self.evaluator.value(argument)).try_collect()?;
            let active = &arguments[values.iter().position_max().unwrap_or(0)];
            return Ok(Some(term + &(active - &kink.clone().into()).scaled(factor)));
        }
        Ok(None)
    }
}

/// The least cost in a cell.
pub(in crate::solve) struct Minimum<S> {
    /// It has a δ part if it is not attained, and a negative ω part if there is none.
    pub(in crate::solve) cost: Value,
    pub(in crate::solve) point: Vec<Value>,
    /// The cell's rows that bound the cost, with their multipliers.
    pub(in crate::solve) binding: Vec<(Bend, S, Rational)>,
}

/// A convex set around a solution. Each of its rows has a source of type `S`.
pub(in crate::solve) struct Cell<'a, S> {
    centre: &'a [Rational],
    rows: Vec<(Bend, S)>,
}

impl<'a, S: Copy> Cell<'a, S> {
    /// The cell of a formula's bends and stairs. Its grids are left to [`Self::keep`].
    pub(in crate::solve) fn new(centre: &'a [Rational], clauses: &Bijunctive, source: impl Fn(Premise) -> S) -> Self {
        let point = |var: Var| Value::from(centre[var.index()].clone());
        let slack = |literal: &Bend| literal.to_values().slack(point);
        let mut rows = Vec::with_capacity(clauses.bends.len());
        for (index, bend) in clauses.bends.iter().enumerate() {
            let loosest = bend.disjuncts().max_by_key(slack);
            rows.extend(loosest.map(|literal| (literal, source(Premise::Bend(index)))));
        }
        for (index, stairs) in clauses.stairs.iter().enumerate() {
            for step in stairs.tightest(point).map(|place| stairs.step(place)) {
                // The steps further off hold only if these hold by a bound wherever they can.
                let holding = step.disjuncts().filter(|literal| slack(literal).is_some());
                let chosen = holding.min_by_key(|literal| literal.line.is_some());
                rows.extend(chosen.map(|literal| (literal, source(Premise::Stairs(index)))));
            }
        }
        Cell { centre, rows }
    }

    /// Runs `collect`, and narrows the cell by its guards. `None` if one has more than two variables.
    fn guarded<T>(
        &mut self,
        source: S,
        effort: &Effort,
        collect: impl FnOnce(&mut Guards) -> Limited<Option<T>>,
    ) -> Limited<Option<T>> {
        let point = |var: Var| Value::from(self.centre[var.index()].clone());
        let mut guards = Guards::new(&point, effort);
        let result = collect(&mut guards)?;
        for Literal { linear, strict } in guards.literals {
            let Some(bend) = Bend::of_terms(linear.terms(), &linear.constant, strict) else { return Ok(None) };
            self.rows.push((bend, source));
        }
        Ok(result)
    }

    /// Narrows the cell to where a formula keeps its truth, unless that takes rows of more than two variables.
    pub(in crate::solve) fn keep(&mut self, formula: &Formula, source: S, effort: &Effort) -> Limited<Option<()>> {
        let flat = flatten(formula, effort)?;
        self.guarded(source, effort, |guards| guards.keep(&flat))
    }

    fn rows(&self, simplex: NetworkSimplex) -> Rows<S> {
        let mut rows = Rows::new(simplex);
        for (bend, source) in &self.rows {
            rows.add(bend, *source);
        }
        rows
    }

    pub(in crate::solve) fn minimise_sum(&self, sum: &ConvexSum, effort: &Effort) -> Limited<Minimum<S>> {
        let mut rows = self.rows(sum.simplex(self.centre.len(), self.rows.len()));
        if let Status::Infeasible(_) = rows.simplex.solve(effort)? {
            return Err(is_empty());
        }
        let cost = sum.cost(|var| rows.simplex.value(var).clone());
        Ok(Minimum { cost, point: rows.point(self.centre.len()), binding: rows.binding().collect() })
    }

    /// Minimises a cost that around the centre is the greatest of linear terms with two variables each, or else gives
    /// `None`. The cell is narrowed to where that is so, by rows with this source. `floor` is below the minimum.
    pub(in crate::solve) fn minimise_greatest(
        &mut self,
        cost: &Term,
        source: S,
        floor: Option<&Rational>,
        effort: &Effort,
    ) -> Limited<Option<Minimum<S>>> {
        let (flat, mut pieces) = (cost.flattened(effort)?, Vec::new());
        let covered = self.guarded(source, effort, |guards| guards.cover(&flat, &mut pieces))?;
        if covered.is_none() || pieces.iter().any(|piece| piece.terms().len() > 2) {
            return Ok(None);
        }
        let (constants, pieces): (Vec<_>, Vec<_>) = pieces.into_iter().partition(|piece| piece.terms().is_empty());
        let floor = constants.iter().map(|piece| &piece.constant).chain(floor).max();
        self.raise_level(&pieces, floor.map_or_else(|| -&Value::infinite(), |floor| floor.clone().into()), effort)
            .map(Some)
    }

    /// Newton's method from below: while the pieces cannot all be at most `level`, the proof of that gives a higher one.
    fn raise_level(&self, pieces: &[Linear], mut level: Value, effort: &Effort) -> Limited<Minimum<S>> {
        // Any cost would do. The distance from the centre is least at the first basis.
        let mut simplex = NetworkSimplex::new(vec![Rational::MINUS_ONE; self.centre.len()]);
        for piece in pieces {
            let at_centre = piece.evaluate(|var| self.centre[var.index()].clone().into());
            simplex.add_row(piece.terms(), &at_centre - &piece.constant.clone().into(), None);
        }
        for (index, value) in self.centre.iter().enumerate() {
            simplex.add_row(&[(Var::new(index), Rational::ONE)], value.clone().into(), Some(2.into()));
        }
        let mut rows = self.rows(simplex);
        rows.simplex.solve(effort)?;

        let mut binding = Vec::new();
        loop {
            for (row, piece) in pieces.iter().enumerate() {
                rows.simplex.set_limit(row, &level - &piece.constant.clone().into());
            }
            let Status::Infeasible(proof) = rows.simplex.solve(effort)? else {
                return Ok(Minimum { cost: level, point: rows.point(self.centre.len()), binding });
            };
            let (mut total, mut rate) = (Value::ZERO, Rational::ZERO);
            for (row, multiplier) in &proof {
                total = &total + &(rows.simplex.limit(*row) * multiplier);
                if *row < pieces.len() {
                    rate += multiplier;
                }
            }
            if rate.is_zero() {
                return Err(is_empty());
            }
            level = &level - &(&total * &rate.recip());
            let scaled = |(row, multiplier)| rows.bend(row).map(|(bend, source)| (bend, source, multiplier / &rate));
            binding = proof.into_iter().filter_map(scaled).collect();
        }
    }
}

fn is_empty() -> Stop {
    Stop::Internal("the simplex finds no point in the cell of a solution".into())
}
