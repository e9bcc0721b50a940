//! Comparing a long function of one variable with a long function of another.
//!
//! Each piece of one would have to be tried with each piece of the other. But if one of them is monotone, a piece of the
//! other overlaps only a run of its pieces, and the comparison has one answer before that run and one after it.

use std::sync::Arc;

use crate::effort::{Effort, Limited};
use crate::logic::{Affine, Formula, Interval, KinkShape, Linear, Op, Part, Piecewise, Set, Shape, Term, Var};
use crate::number::{Bound, Rational};

/// The steps that one pair of pieces takes.
const PAIR_COST: usize = 20;

/// A piece of a function, with the least and the greatest value that it has or approaches.
struct Piece {
    interval: Interval,
    line: Affine,
    least: Option<Rational>,
    greatest: Option<Rational>,
}

fn pieces(table: &Piecewise) -> Vec<Piece> {
    let piece = |(interval, line): (Interval, Affine)| {
        let at = |end: &Option<Bound>| match end {
            Some(end) => Some(line.at(&end.value)),
            None => line.slope.is_zero().then(|| line.offset.clone()),
        };
        let (left, right) = (at(&interval.low), at(&interval.high));
        let (least, greatest) = if line.slope.is_negative() { (right, left) } else { (left, right) };
        Piece { interval, line, least, greatest }
    };
    table.pieces().into_iter().map(piece).collect()
}

fn is_below(a: &Piece, b: &Piece) -> bool {
    a.greatest.as_ref().zip(b.least.as_ref()).is_some_and(|(greatest, least)| greatest < least)
}

/// The tables of two functions whose sum is the term, one of each variable.
fn separated(term: &Term, [x, y]: [Var; 2], effort: &Effort) -> Limited<Option<[Piecewise; 2]>> {
    let slope = term.linear.coefficient(x).cloned().unwrap_or_default();
    let mut of_x = vec![Term::from(Linear::from(x).scaled(&slope))];
    for (kink, factor) in term.kinks() {
        let summand = Term::multiple(kink.clone(), factor.clone());
        match summand.variables()[..] {
            [var] if var == x => of_x.push(summand),
            [_] => {}
            _ => return Ok(None),
        }
    }
    let of_x = Term::sum(of_x);
    Ok(Piecewise::of(&of_x, x, effort)?.zip(Piecewise::of(&(term - &of_x), y, effort)?).map(Into::into))
}

/// A variable, and a set without integer ranges that it is confined to, if there is one.
#[derive(Clone, Copy)]
struct Axis<'a> {
    var: Var,
    set: Option<&'a Set>,
}

impl Axis<'_> {
    /// That the variable lies in an interval, and in its set.
    fn within(&self, interval: &Interval) -> Formula {
        let Some(set) = self.set else {
            return Formula::member(self.var.into(), Arc::new(Set::of([interval.clone()])));
        };
        let is_apart = |left: &Interval, right: &Interval| {
            left.high.as_ref().zip(right.low.as_ref()).is_some_and(|(high, low)| high < low)
        };
        let first = set.pieces().partition_point(|piece| is_apart(&piece.interval, interval));
        let near = set.pieces()[first..].iter().take_while(|piece| !is_apart(interval, &piece.interval));
        let clipped = near.map(|piece| {
            let mut part = piece.interval.clone();
            for (is_low, end) in [(true, &interval.low), (false, &interval.high)] {
                if let Some(end) = end {
                    part.restrict(is_low, end.clone());
                }
            }
            part
        });
        Formula::member(self.var.into(), Arc::new(Set::of(clipped)))
    }
}

/// The conjuncts with an equation between long functions swept, if they have one. It takes in the sets of its
/// variables, each hole of which would otherwise cut through every piece.
pub(super) fn swept_within_sets(conjuncts: &[Formula], axes: [Var; 2], effort: &Effort) -> Limited<Option<Formula>> {
    let confining = |var: Var| {
        conjuncts.iter().enumerate().find_map(|(place, conjunct)| match conjunct.shape() {
            Shape::Member(term, set) if term.as_var() == Some(var) && set.integer_count() == 0 => Some((place, &**set)),
            _ => None,
        })
    };
    for (place, conjunct) in conjuncts.iter().enumerate() {
        let Shape::Compare(term, Op::Eq) = conjunct.shape() else { continue };
        if !has_long_function(term) {
            continue;
        }
        let sets = axes.map(confining);
        let confined = [0, 1].map(|axis| Axis { var: axes[axis], set: sets[axis].map(|(_, set)| set) });
        if let Some(pieces) = swept_on(term, Op::Eq, confined, effort)? {
            let is_taken = |other: usize| other == place || sets.iter().flatten().any(|(own, _)| *own == other);
            let others = conjuncts.iter().enumerate().filter(|(other, _)| !is_taken(*other));
            return Ok(Some(Formula::and(others.map(|(_, other)| other.clone()).chain([pieces]))));
        }
    }
    Ok(None)
}

fn has_long_function(term: &Term) -> bool {
    Part::Term(term).has_kink(|shape| matches!(shape, KinkShape::Function(..)))
}

/// `term op 0` as a disjunction of linear pieces, if the term has long functions and can be swept.
pub(super) fn swept(term: &Term, op: Op, axes: [Var; 2], effort: &Effort) -> Limited<Option<Formula>> {
    if !has_long_function(term) {
        return Ok(None);
    }
    swept_on(term, op, axes.map(|var| Axis { var, set: None }), effort)
}

fn swept_on(term: &Term, op: Op, axes: [Axis; 2], effort: &Effort) -> Limited<Option<Formula>> {
    let Some(tables) = separated(term, axes.map(|axis| axis.var), effort)? else { return Ok(None) };
    let negated = tables.each_ref().map(|table| table.scaled(&Rational::MINUS_ONE));
    for (monotone, other) in [(1, 0), (0, 1)] {
        let variables = [axes[monotone], axes[other]];
        if tables[monotone].is_rising() {
            return sweep([&tables[monotone], &negated[other]], op, Rational::ONE, variables, effort).map(Some);
        }
        if negated[monotone].is_rising() {
            return sweep([&negated[monotone], &tables[other]], op, Rational::MINUS_ONE, variables, effort).map(Some);
        }
    }
    Ok(None)
}

/// `sign · (f(u) - g(v)) op 0`, for a rising f.
fn sweep([f, g]: [&Piecewise; 2], op: Op, sign: Rational, [u, v]: [Axis; 2], effort: &Effort) -> Limited<Formula> {
    let (rising, mut slabs) = (pieces(f), Vec::new());
    for piece in pieces(g) {
        let first = rising.partition_point(|own| is_below(own, &piece));
        let end = rising.partition_point(|own| !is_below(&piece, own));
        effort.spend(PAIR_COST * (1 + end - first))?;
        let mut cases = Vec::new();
        for own in &rising[first..end] {
            let difference = own.line.of(&u.var.into()).plus(&Rational::MINUS_ONE, &piece.line.of(&v.var.into()));
            cases.push(Formula::and([u.within(&own.interval), Formula::atom(difference.scaled(&sign).into(), op)]));
        }
        let holding = if sign.is_positive() { &rising[..first] } else { &rising[end..] };
        if let Some((first, last)) = holding.first().zip(holding.last()).filter(|_| op != Op::Eq) {
            cases.push(u.within(&Interval { low: first.interval.low.clone(), high: last.interval.high.clone() }));
        }
        slabs.push(Formula::and([v.within(&piece.interval), Formula::or(cases)]));
    }
    Ok(Formula::or(slabs))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Function, implies};

    fn random_table(rng: &mut fastrand::Rng, least_change: i64) -> Piecewise {
        let mut line = Affine { slope: rng.i64(least_change..2).into(), offset: Rational::ZERO };
        let mut table = Piecewise::from(line.clone());
        for x in (0..rng.i64(1..5)).map(Rational::from) {
            let value = line.at(&x) + Rational::from(rng.i64(least_change..2));
            let slope = Rational::from(rng.i64(least_change..3));
            line = Affine { offset: &value + Rational::from(rng.i64(least_change..2)) - &slope * &x, slope };
            table.push(x, value, line.clone());
        }
        table
    }

    #[test]
    fn a_sweep_says_what_the_comparison_says() {
        let (mut rng, effort, axes) = (fastrand::Rng::with_seed(5), Effort::default(), [Var::new(0), Var::new(1)]);
        for _ in 0..200 {
            let monotone = rng.usize(..2);
            let summands = [0, 1].map(|axis| {
                let table = random_table(&mut rng, if axis == monotone { 0 } else { -1 });
                Term::call(Function::new("f".into(), table), axes[axis].into())
                    .scaled(&[-2, -1, 1][rng.usize(..3)].into())
            });
            let term = &Term::sum(summands.to_vec()) + &Rational::from(rng.i64(-3..4)).into();
            let op = [Op::Lt, Op::Le, Op::Eq][rng.usize(..3)];
            let set = |rng: &mut fastrand::Rng| {
                let window = |low: i64| Interval {
                    low: Some(Bound::lower(low.into(), rng.bool())),
                    high: Some(Bound::upper((low + 1).into(), rng.bool())),
                };
                Arc::new(Set::of([-2, 0, 2, 4].map(window)))
            };
            let [x, y] = axes.map(|var| Formula::member(var.into(), set(&mut rng)));
            let conjuncts = [x, Formula::atom(term.clone(), Op::Eq), y];
            let confined = swept_within_sets(&conjuncts, axes, &effort).unwrap().unwrap();
            assert_eq!(implies(&true.into(), &confined.iff(Formula::and(conjuncts)), &effort), Ok(true), "{term:?}");
            let formula = swept(&term, op, axes, &effort).unwrap().unwrap();
            assert_eq!(
                implies(&true.into(), &formula.iff(Formula::atom(term.clone(), op)), &effort),
                Ok(true),
                "{term:?}"
            );
        }
    }
}
