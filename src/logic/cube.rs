//! Cubes, which are conjunctions of linear comparisons, and their projections.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Evaluator, Formula, Interval, Kink, KinkShape, Linear, Op, Shape, Term, Var};
use crate::effort::{Effort, Limited, deeper};
use crate::number::{Bound, Rational, Value};

/// Each entry says `linear op 0`.
#[derive(Default)]
pub(super) struct Cube(Vec<(Linear, Op)>);

/// A bound `±variable + rest op 0` on the variable that is being eliminated.
type Side = Vec<(Linear, Op)>;

impl Cube {
    /// The cube that a formula is, if it is one.
    pub(super) fn of(formula: &Formula) -> Option<Cube> {
        let mut cube = Cube::default();
        for part in formula.operands(true) {
            match part.shape() {
                Shape::Compare(term, op) => cube.0.push((term.as_linear()?.clone(), *op)),
                Shape::Member(term, set) => match set.pieces() {
                    [piece] if !piece.integers => cube.confine(term.as_linear()?, &piece.interval),
                    _ => return None,
                },
                Shape::Not(inner) => match inner.shape() {
                    Shape::Compare(term, op) if *op != Op::Eq => cube.reverse(term.as_linear()?, *op == Op::Le),
                    _ => return None,
                },
                _ => return None,
            }
        }
        Some(cube)
    }

    /// A cube that holds at `point` and implies `formula`, which is flat and holds there.
    pub(super) fn around(formula: &Formula, point: &dyn Fn(Var) -> Value, effort: &Effort) -> Limited<Cube> {
        let (cube, seen, kinks) = Default::default();
        let mut implicant = Implicant { evaluator: Evaluator::new(point, effort), cube, seen, kinks };
        implicant.fix(formula)?;
        Ok(implicant.cube)
    }

    /// Adds `linear > 0` or `linear >= 0`.
    fn reverse(&mut self, linear: &Linear, strict: bool) {
        self.0.push((linear.scaled(&Rational::MINUS_ONE), Op::below(strict)));
    }

    fn confine(&mut self, linear: &Linear, interval: &Interval) {
        let excess = |end: &Rational| linear.plus(&Rational::MINUS_ONE, &Linear::new([], end.clone()));
        if let Some(point) = interval.as_point() {
            return self.0.push((excess(point), Op::Eq));
        }
        if let Some(low) = &interval.low {
            self.reverse(&excess(&low.value), low.is_strict());
        }
        self.0.extend(interval.high.iter().map(|high| (excess(&high.value), Op::below(high.is_strict()))));
    }

    pub(super) fn formula(self) -> Formula {
        Formula::and(self.0.into_iter().map(|(linear, op)| Formula::atom(linear.into(), op)))
    }

    /// Eliminates `var` if an equation fixes it. Otherwise takes out its lower and upper bounds.
    fn isolate(&mut self, var: Var, effort: &Effort) -> Limited<(Side, Side)> {
        effort.spend(self.0.iter().map(|(linear, _)| 2 * linear.terms().len()).sum())?;
        let mut mentions: Vec<_> = self.0.extract_if(.., |(linear, _)| linear.coefficient(var).is_some()).collect();
        let factor = |linear: &Linear| linear.coefficient(var).cloned().unwrap_or_default();
        if let Some(i) = mentions.iter().position(|(_, op)| *op == Op::Eq) {
            let (equation, _) = mentions.swap_remove(i);
            let solved = equation.scaled(&-factor(&equation).recip());
            self.0.extend(mentions.drain(..).map(|(linear, op)| (linear.plus(&factor(&linear), &solved), op)));
        }
        let unit = mentions.into_iter().map(|(linear, op)| (linear.scaled(&factor(&linear).abs().recip()), op));
        Ok(unit.partition(|(linear, _)| factor(linear).is_negative()))
    }

    /// Adds what a lower and an upper bound on one variable say without it.
    fn resolve(&mut self, lower: &(Linear, Op), upper: &(Linear, Op)) {
        self.0.push((lower.0.plus(&Rational::ONE, &upper.0), Op::below(lower.1 == Op::Lt || upper.1 == Op::Lt)));
    }

    /// Drops what is trivially true, and all but the tightest of parallel inequalities.
    fn tidy(&mut self) {
        let mut tightest: IndexMap<Linear, Bound, FxBuildHasher> = IndexMap::default();
        self.0.retain(|(linear, op)| match linear.terms() {
            [] => !op.accepts(linear.constant.sign()),
            _ if *op == Op::Eq => true,
            [(_, first), ..] => {
                let mut form = linear.scaled(&first.abs().recip());
                let bound = Bound::upper(-std::mem::take(&mut form.constant), *op == Op::Lt);
                let known = tightest.entry(form).or_insert_with(|| bound.clone());
                *known = bound.min(known.clone());
                false
            }
        });
        self.0.extend(tightest.into_iter().map(|(mut form, bound)| {
            form.constant = -&bound.value;
            (form, Op::below(bound.is_strict()))
        }));
    }

    /// The exact projection, by Fourier-Motzkin elimination; `None` if the cube would grow much.
    pub(super) fn project(mut self, vars: &[Var], effort: &Effort) -> Limited<Option<Cube>> {
        let most = 2 * self.0.len() + 16;
        for &var in vars {
            let (lowers, uppers) = self.isolate(var, effort)?;
            if self.0.len() + lowers.len() * uppers.len() > most {
                return Ok(None);
            }
            itertools::iproduct!(&lowers, &uppers).for_each(|(lower, upper)| self.resolve(lower, upper));
        }
        self.tidy();
        Ok(Some(self))
    }

    /// A part of the projection that holds at `point`. A cube has finitely many such parts.
    pub(super) fn project_at(mut self, vars: &[Var], point: &dyn Fn(Var) -> Value, effort: &Effort) -> Limited<Cube> {
        self.tidy();
        for &var in vars {
            let (lowers, uppers) = self.isolate(var, effort)?;
            // Assume that the lower bound which is the greatest at the point is the greatest everywhere.
            let greatest = lowers.iter().max_by_key(|(linear, op)| (linear.evaluate(point), *op == Op::Lt));
            let Some(greatest) = greatest.filter(|_| !uppers.is_empty()) else { continue };
            for (lower, op) in &lowers {
                let strict = *op == Op::Lt && greatest.1 != Op::Lt;
                self.0.push((lower.plus(&Rational::MINUS_ONE, &greatest.0), Op::below(strict)));
            }
            uppers.iter().for_each(|upper| self.resolve(greatest, upper));
        }
        self.tidy();
        Ok(self)
    }
}

/// Collects comparisons that hold at a point and give a formula the truth that it has there.
struct Implicant<'a> {
    evaluator: Evaluator<'a>,
    cube: Cube,
    seen: FxHashSet<usize>,
    kinks: FxHashMap<Var, Linear>,
}

impl Implicant<'_> {
    fn fix(&mut self, formula: &Formula) -> Limited<()> {
        if !self.seen.insert(formula.address()) {
            return Ok(());
        }
        deeper(|| match formula.shape() {
            Shape::Constant(_) => Ok(()),
            Shape::Compare(term, op) => self.fix_comparison(term, *op),
            Shape::Member(term, set) => {
                let (value, linear) = (self.evaluator.value(term)?, self.linearise(term)?);
                let interval = match set.around(&value) {
                    Some(piece) if !piece.integers => piece.interval.clone(),
                    Some(_) if value.is_integer() => Interval::point(value.real()),
                    Some(_) => Interval {
                        low: Some(Bound::lower(value.floor(), true)),
                        high: Some(Bound::upper(value.floor() + Rational::ONE, true)),
                    },
                    None => {
                        let (below, above) = set.pieces().split_at(set.rank(&value));
                        Interval {
                            low: below.last().and_then(|piece| piece.interval.high.as_ref()).map(Bound::successor),
                            high: above.first().and_then(|piece| piece.interval.low.as_ref()).map(Bound::predecessor),
                        }
                    }
                };
                self.cube.confine(&linear, &interval);
                Ok(())
            }
            Shape::Not(inner) => self.fix(inner),
            Shape::And(parts) => self.fix_junction(parts, false),
            Shape::Or(parts) => self.fix_junction(parts, true),
            Shape::Iff(left, right) => self.fix(left).and_then(|()| self.fix(right)),
            Shape::Apply(..) | Shape::Exists(..) => unreachable!("the formula is flat"),
        })
    }

    fn fix_comparison(&mut self, term: &Term, op: Op) -> Limited<()> {
        let (sign, linear) = (self.evaluator.value(term)?.sign(), self.linearise(term)?);
        if op.accepts(sign) {
            self.cube.0.push((linear, op));
        } else if sign.is_lt() {
            self.cube.0.push((linear, Op::Lt));
        } else {
            self.cube.reverse(&linear, op != Op::Lt);
        }
        Ok(())
    }

    /// One part with the `decisive` truth settles a junction; otherwise all are needed.
    fn fix_junction(&mut self, parts: &[Formula], decisive: bool) -> Limited<()> {
        match self.evaluator.find(parts, decisive)? {
            Some(part) => self.fix(part),
            None => parts.iter().try_for_each(|part| self.fix(part)),
        }
    }

    /// The linear term that `term` equals within the cube.
    fn linearise(&mut self, term: &Term) -> Limited<Linear> {
        let mut parts = vec![Term::from(term.linear.clone())];
        for (kink, factor) in term.kinks() {
            parts.push(self.branch(kink)?.scaled(factor).into());
        }
        Ok(Term::sum(parts).linear)
    }

    fn branch(&mut self, kink: &Kink) -> Limited<Linear> {
        if let Some(known) = self.kinks.get(&kink.id) {
            return Ok(known.clone());
        }
        let linear = deeper(|| match &kink.shape {
            KinkShape::If(test, a, b) => {
                self.fix(test)?;
                let taken = if self.evaluator.holds(test)? { a } else { b };
                self.linearise(taken)
            }
            KinkShape::Max(terms) => {
                let values: Vec<Value> = terms.iter().map(|term| self.evaluator.value(term)).collect::<Limited<_>>()?;
                let greatest = self.linearise(&terms[(0..terms.len()).max_by_key(|&i| &values[i]).unwrap_or(0)])?;
                for term in terms {
                    let excess = self.linearise(term)?.plus(&Rational::MINUS_ONE, &greatest);
                    self.cube.0.push((excess, Op::Le));
                }
                Ok(greatest)
            }
            KinkShape::Function(function, argument) => {
                let (interval, line) = function.table.piece_around(&self.evaluator.value(argument)?);
                let argument = self.linearise(argument)?;
                self.cube.confine(&argument, &interval);
                Ok(line.of(&argument))
            }
            KinkShape::Floor(argument) => {
                let floor = self.evaluator.value(argument)?.floor();
                let (low, high) = (Bound::at(floor.clone()), Bound::upper(&floor + Rational::ONE, true));
                let argument = self.linearise(argument)?;
                self.cube.confine(&argument, &Interval { low: Some(low), high: Some(high) });
                Ok(Linear::new([], floor))
            }
        })?;
        self.kinks.insert(kink.id, linear.clone());
        Ok(linear)
    }
}
