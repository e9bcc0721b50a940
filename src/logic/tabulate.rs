//! From a term of one variable to its table.

use rustc_hash::FxHashMap;

use super::{Affine, Formula, Function, Kink, KinkShape, Op, Part, Piecewise, Set, Shape, Term, Var};
use crate::effort::{Effort, Limited, deeper};
use crate::number::{Rational, Value};

/// The steps that one breakpoint of one intermediate table takes.
const BREAKPOINT_COST: usize = 6;

impl Piecewise {
    /// The table of a term whose only variable this is. There is none if it rounds, or has an integer range.
    pub(crate) fn of(term: &Term, var: Var, effort: &Effort) -> Limited<Option<Piecewise>> {
        let (term, mut finite) = (term.flattened(effort)?, true);
        Part::Term(&term).walk(|part| {
            finite &= match part {
                Part::Term(term) => !term.kinks().iter().any(|(kink, _)| matches!(kink.shape, KinkShape::Floor(_))),
                Part::Formula(formula) => !matches!(formula.shape(), Shape::Member(_, set) if set.integer_count() > 0),
            }
        });
        if !finite {
            return Ok(None);
        }
        Tabulator { var, effort, kinks: FxHashMap::default(), formulas: FxHashMap::default() }.term(&term).map(Some)
    }

    /// As [`Self::of`], if the table is [long](Function::LONG).
    pub(crate) fn of_long(term: &Term, var: Var, effort: &Effort) -> Limited<Option<Piecewise>> {
        if !term.may_be_long() {
            return Ok(None);
        }
        Ok(Piecewise::of(term, var, effort)?.filter(|table| table.breakpoints().len() >= Function::LONG))
    }

    /// 1 on a set without integer ranges, and 0 elsewhere.
    fn indicator(set: &Set) -> Piecewise {
        let level = |inside: bool| Rational::from(i64::from(inside));
        let mut table = Piecewise::from(Affine::constant(level(
            set.pieces().first().is_some_and(|piece| piece.interval.low.is_none()),
        )));
        let mut ends: Vec<_> = set
            .pieces()
            .iter()
            .flat_map(|piece| [&piece.interval.low, &piece.interval.high])
            .flatten()
            .map(|end| &end.value)
            .collect();
        ends.dedup();
        for x in ends {
            let [on, after] = [0, 1].map(|steps| set.contains(&Value::stepped(x.clone(), steps)));
            table.push(x.clone(), level(on), Affine::constant(level(after)));
        }
        table
    }

    fn max(&self, other: &Piecewise) -> Piecewise {
        let mut positive_part = Piecewise::from(Affine::default());
        positive_part.push(Rational::ZERO, Rational::ZERO, Affine { slope: Rational::ONE, offset: Rational::ZERO });
        self.plus(&positive_part.after(&other.plus(&self.scaled(&Rational::MINUS_ONE))))
    }

    /// Of an indicator: that of the complement.
    fn complement(&self) -> Piecewise {
        Piecewise::from(Affine { slope: Rational::MINUS_ONE, offset: Rational::ONE }).after(self)
    }

    /// Of an indicator: `other` where it is 1, and 0 elsewhere.
    fn gate(&self, other: &Piecewise) -> Piecewise {
        self.zip(other, |inside, line| if inside.offset.is_zero() { Affine::default() } else { line.clone() })
    }
}

impl Term {
    /// Whether it has enough parts for a long table to be worth looking for.
    pub(crate) fn may_be_long(&self) -> bool {
        let mut parts = 0;
        Part::Term(self).walk(|part| {
            if let Part::Term(term) = part {
                parts += term.kinks().iter().map(|(kink, _)| kink.weight()).sum::<usize>();
            }
        });
        parts >= Function::LONG
    }
}

struct Tabulator<'a> {
    var: Var,
    effort: &'a Effort,
    /// The tables of what is shared.
    kinks: FxHashMap<Var, Piecewise>,
    formulas: FxHashMap<usize, Piecewise>,
}

impl Tabulator<'_> {
    fn paid(&self, table: Piecewise) -> Limited<Piecewise> {
        self.effort.spend(BREAKPOINT_COST * (1 + table.breakpoints().len()))?;
        Ok(table)
    }

    /// Joins one or more tables by halves.
    fn fold(
        &self,
        mut tables: Vec<Piecewise>,
        join: impl Fn(&Piecewise, &Piecewise) -> Piecewise,
    ) -> Limited<Piecewise> {
        while tables.len() > 1 {
            let odd = if tables.len() % 2 == 1 { tables.pop() } else { None };
            tables = tables.chunks(2).map(|pair| self.paid(join(&pair[0], &pair[1]))).collect::<Limited<_>>()?;
            tables.extend(odd);
        }
        Ok(tables.swap_remove(0))
    }

    fn term(&mut self, term: &Term) -> Limited<Piecewise> {
        let slope = term.linear.coefficient(self.var).cloned().unwrap_or_default();
        let mut tables = vec![Affine { slope, offset: term.linear.constant.clone() }.into()];
        for (kink, factor) in term.kinks() {
            let table = match self.kinks.get(&kink.id) {
                Some(known) => known.clone(),
                None => deeper(|| self.kink(kink))?,
            };
            tables.push(self.paid(table.scaled(factor))?);
            if std::sync::Arc::strong_count(kink) > 1 {
                self.kinks.insert(kink.id, table);
            }
        }
        self.fold(tables, Piecewise::plus)
    }

    fn kink(&mut self, kink: &Kink) -> Limited<Piecewise> {
        match &kink.shape {
            KinkShape::Max(terms) => {
                let tables = terms.iter().map(|term| self.term(term)).collect::<Limited<_>>()?;
                self.fold(tables, Piecewise::max)
            }
            KinkShape::If(test, then, otherwise) => {
                let test = self.formula(test)?;
                Ok(test.gate(&self.term(then)?).plus(&test.complement().gate(&self.term(otherwise)?)))
            }
            KinkShape::Function(function, argument) => Ok(function.table.after(&self.term(argument)?)),
            KinkShape::Floor(_) => unreachable!("the term does not round"),
        }
    }

    /// The indicator of a flat formula.
    fn formula(&mut self, formula: &Formula) -> Limited<Piecewise> {
        if let Some(known) = self.formulas.get(&formula.address()) {
            return self.paid(known.clone());
        }
        let table = deeper(|| self.indicator(formula))?;
        if formula.is_shared() {
            self.formulas.insert(formula.address(), table.clone());
        }
        self.paid(table)
    }

    fn indicator(&mut self, formula: &Formula) -> Limited<Piecewise> {
        let below_zero = |op: Op| Piecewise::indicator(&Set::solving(&Rational::ONE, &Rational::ZERO, op));
        Ok(match formula.shape() {
            Shape::Constant(truth) => Affine::constant(i64::from(*truth).into()).into(),
            Shape::Compare(term, op) => below_zero(*op).after(&self.term(term)?),
            Shape::Member(term, set) => Piecewise::indicator(set).after(&self.term(term)?),
            Shape::Not(inner) => self.formula(inner)?.complement(),
            Shape::And(parts) | Shape::Or(parts) => {
                let tables = parts.iter().map(|part| self.formula(part)).collect::<Limited<_>>()?;
                let is_conjunction = matches!(formula.shape(), Shape::And(_));
                self.fold(tables, if is_conjunction { Piecewise::gate } else { Piecewise::max })?
            }
            Shape::Iff(left, right) => {
                let same = |a: &Affine, b: &Affine| Affine::constant(i64::from(a == b).into());
                self.formula(left)?.zip(&self.formula(right)?, same)
            }
            Shape::Apply(..) | Shape::Exists(..) => unreachable!("the formula is flat"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Comparison, Evaluator, Interval};
    use crate::number::Bound;

    fn random_term(rng: &mut fastrand::Rng, depth: usize) -> Term {
        let x = Term::from(Var::new(0));
        if depth == 0 {
            return &x.scaled(&rng.i64(-2..3).into()) + &Rational::from(rng.i64(-4..5)).into();
        }
        let [a, b, c] = [0; 3].map(|_| random_term(rng, depth - 1));
        match rng.u8(..6) {
            0 => &a - &b,
            1 => Term::max(vec![a, b, c]),
            2 => {
                let comparison = [Comparison::Lt, Comparison::Eq, Comparison::Ge][rng.usize(..3)];
                let [p, q] = [&a, &b].map(|side| Formula::compare(side, comparison, &x));
                Term::choose(
                    [Formula::and([p.clone(), !q.clone()]), Formula::or([p.clone(), q.clone()]), p.iff(q)]
                        [rng.usize(..3)]
                    .clone(),
                    b,
                    c,
                )
            }
            3 => {
                let window = Interval {
                    low: Some(Bound::lower(Rational::ZERO, rng.bool())),
                    high: Some(Bound::upper(2.into(), rng.bool())),
                };
                Term::choose(Formula::member(a, Set::of([window, Interval::point(3.into())]).into()), b, c)
            }
            4 => {
                let table = Piecewise::of(&a, Var::new(0), &Effort::default()).unwrap().unwrap();
                Term::call(Function::new("f".into(), table), b)
            }
            _ => a,
        }
    }

    #[test]
    fn a_table_has_the_values_of_its_term() {
        let (mut rng, effort) = (fastrand::Rng::with_seed(3), Effort::default());
        for _ in 0..400 {
            let term = random_term(&mut rng, 3);
            let table = Piecewise::of(&term, Var::new(0), &effort).unwrap().unwrap();
            let written = table.written_out(&Var::new(0).into());
            let places =
                table.breakpoints().iter().map(|point| point.x.clone()).chain((-12..12).map(|n| Rational::new(n, 2)));
            let mut points: Vec<Value> =
                places.flat_map(|x| [-1, 0, 1].map(|steps| Value::stepped(x.clone(), steps))).collect();
            points.extend([Value::infinite(), -&Value::infinite()]);
            points.sort();
            let value = |term: &Term, x: &Value| Evaluator::new(&|_| x.clone(), &effort).value(term).unwrap();
            for x in &points {
                assert_eq!(table.value(x), value(&term, x), "{term:?} at {x:?}");
                assert_eq!(table.value(x), value(&written, x), "{table:?} at {x:?}");
            }
            assert_eq!(table.is_rising(), points.iter().map(|x| table.value(x)).is_sorted(), "{table:?}");
        }
    }
}
