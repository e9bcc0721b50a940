//! Every answer carries its own proof, by duality, so these tests need no other solver.

use itertools::Itertools;

use super::{NetworkSimplex, Status};
use crate::effort::Effort;
use crate::logic::{Linear, Var};
use crate::number::{Rational, Value};

struct Programme {
    costs: Vec<Rational>,
    rows: Vec<(Linear, Value, Option<Rational>)>,
}

fn random_limit(rng: &mut fastrand::Rng) -> Value {
    Value::stepped(rng.i64(-3..12).into(), -i32::from(rng.u8(..5) == 0))
}

fn random_programme(rng: &mut fastrand::Rng) -> Programme {
    let variables = if rng.u8(..10) == 0 { rng.usize(10..60) } else { rng.usize(1..8) };
    let (scale, differences) = ([1, 1, 3, 1000][rng.usize(..4)], rng.u8(..4) == 0);
    let mut rows = Vec::new();
    for _ in 0..rng.usize(..5 * variables) {
        let mut term = |sign: i64| {
            let factor = if differences { sign } else { rng.i64(1..=scale) * [1, -1][rng.usize(..2)] };
            (Var::new(rng.usize(..variables)), Rational::from(factor))
        };
        let terms = [term(1), term(-1)];
        let linear = Linear::new(terms[rng.usize(..4) / 3..].iter().cloned(), Rational::ZERO);
        if !linear.terms().is_empty() {
            rows.push((linear, random_limit(rng), rng.bool().then(|| rng.i64(1..4).into())));
        }
    }
    Programme { costs: (0..variables).map(|_| (rng.i64(-4..=4) / 2).into()).collect(), rows }
}

impl Programme {
    fn simplex(&self) -> NetworkSimplex {
        let mut simplex = NetworkSimplex::new(self.costs.clone());
        for (linear, limit, weight) in &self.rows {
            simplex.add_row(linear.terms(), limit.clone(), weight.clone());
        }
        simplex
    }

    /// The sum of rows times multipliers: its terms, and its limit.
    fn combine(&self, multipliers: &[(usize, Rational)]) -> (Linear, Value) {
        multipliers.iter().fold((Linear::default(), Value::ZERO), |(terms, limit), (row, multiplier)| {
            let (own_terms, own_limit, weight) = &self.rows[*row];
            assert!(!multiplier.is_negative() && weight.as_ref().is_none_or(|weight| multiplier <= weight));
            (terms.plus(multiplier, own_terms), &limit + &(own_limit * multiplier))
        })
    }

    /// Solves, and checks the proof of the answer.
    fn check(&self, simplex: &mut NetworkSimplex) -> Status {
        let status = simplex.solve(&Effort::default().limited("the test", 100_000_000)).unwrap();
        if let Status::Infeasible(multipliers) = &status {
            let (terms, limit) = self.combine(multipliers);
            assert!(terms.terms().is_empty() && limit < Value::ZERO);
            assert!(multipliers.iter().all(|(row, _)| self.rows[*row].2.is_none()));
            return status;
        }
        let point = |var: Var| simplex.value(var).clone();
        let costs = Linear::new((0..).map(Var::new).zip(self.costs.clone()), Rational::ZERO);
        let mut cost = costs.evaluate(point);
        for (linear, limit, weight) in &self.rows {
            let excess = (&linear.evaluate(point) - limit).max(Value::ZERO);
            assert!(weight.is_some() || excess == Value::ZERO);
            cost = &cost + &(&excess * &weight.clone().unwrap_or_default());
        }
        if status == Status::Unbounded {
            assert!(cost.omega().is_negative());
            return status;
        }
        let (terms, limit) =
            self.combine(&(0..self.rows.len()).map(|row| (row, simplex.multiplier(row))).collect_vec());
        assert_eq!(terms.plus(&Rational::ONE, &costs), Linear::default());
        assert_eq!(cost, -&limit);
        assert!((0..self.costs.len()).all(|index| point(Var::new(index)).is_finite()));
        status
    }
}

#[test]
fn each_answer_is_proved_with_or_without_a_guess() {
    let (mut rng, mut seen) = (fastrand::Rng::with_seed(1), [0; 3]);
    for _ in 0..3000 {
        let programme = random_programme(&mut rng);
        let mut unguessed = programme.simplex();
        unguessed.exact.route_flow(&Effort::default()).unwrap();
        unguessed.started = true;
        programme.check(&mut unguessed);
        match programme.check(&mut programme.simplex()) {
            Status::Optimal => seen[0] += 1,
            Status::Unbounded => seen[1] += 1,
            Status::Infeasible(_) => seen[2] += 1,
        }
    }
    assert!(seen.iter().all(|&count| count > 200), "{seen:?}");
}

#[test]
fn a_solve_goes_on_after_limits_move_and_rows_are_added() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..500 {
        let mut programme = random_programme(&mut rng);
        let mut later = programme.rows.split_off(programme.rows.len() * 3 / 4);
        let mut simplex = programme.simplex();
        for _ in 0..10 {
            programme.check(&mut simplex);
            if let Some((linear, limit, weight)) = later.pop() {
                simplex.add_row(linear.terms(), limit.clone(), weight.clone());
                programme.rows.push((linear, limit, weight));
            }
            for (row, (_, limit, _)) in programme.rows.iter_mut().enumerate() {
                if rng.u8(..4) == 0 {
                    *limit = random_limit(&mut rng);
                    simplex.set_limit(row, limit.clone());
                }
            }
        }
    }
}

/// The guess is wrong where numbers differ only past the precision of floats, or lie beyond their range.
#[test]
fn numbers_that_floats_cannot_tell_apart_are_decided_exactly() {
    let (mut rng, mut corrected) = (fastrand::Rng::with_seed(3), 0);
    for round in 0..1000 {
        let mut programme = random_programme(&mut rng);
        let tiny: Rational = if round % 10 == 0 { "1e-400" } else { "1e-25" }.parse().unwrap();
        let mut nudged = |number: &Rational| number + &tiny * Rational::from(rng.i64(-1..=1));
        programme.costs = programme.costs.iter().map(&mut nudged).collect();
        for (linear, limit, _) in &mut programme.rows {
            *linear = Linear::new(linear.terms().iter().map(|(var, factor)| (*var, nudged(factor))), Rational::ZERO);
            *limit = nudged(&limit.real()).into();
        }
        let mut simplex = programme.simplex();
        programme.check(&mut simplex);
        corrected += usize::from(simplex.pivots().1 > 0);
    }
    assert!(corrected > 100, "{corrected}");
}

#[test]
fn a_path_of_differences_takes_no_pivots() {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..300 {
        let mut order = (0..rng.usize(1..80)).map(Var::new).collect_vec();
        rng.shuffle(&mut order);
        let row = |terms: &[(Var, i64)], limit: i64, weight: Option<i64>| {
            let linear = Linear::new(terms.iter().map(|&(var, factor)| (var, factor.into())), Rational::ZERO);
            (linear, Value::from(Rational::from(limit)), weight.map(Rational::from))
        };
        let mut rows = Vec::new();
        for (&earlier, &later) in order.iter().tuple_windows() {
            rows.push(row(&[(earlier, 1), (later, -1)], -rng.i64(0..5), None));
        }
        for &var in &order {
            rows.push(row(&[(var, -1)], rng.i64(0..50), None));
            rows.push(row(&[(var, 1)], rng.i64(400..450), None));
            rows.push(row(&[(var, 1)], rng.i64(0..500), Some(rng.i64(1..9))));
            rows.push(row(&[(var, -1)], -rng.i64(0..500), Some(rng.i64(1..9))));
        }
        let programme = Programme { costs: order.iter().map(|_| rng.i64(-3..=3).into()).collect(), rows };
        let mut simplex = programme.simplex();
        assert_eq!(programme.check(&mut simplex), Status::Optimal);
        assert_eq!(simplex.pivots(), (0, 0));
    }
}
