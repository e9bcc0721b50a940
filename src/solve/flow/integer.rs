//! The simplex for a programme whose data are machine integers, and which is solved again and again with other limits.
//!
//! If each row is a bound or a difference, all its flows and values are integers too, and it runs on machine words.

use super::arithmetic::Number;
use super::basis::{Arc, Simplex, State};
use super::pivot::End;
use crate::effort::{Effort, Limited};
use crate::number::{Rational, Value};

/// The limit of a row that is to ask nothing. Factors, costs, weights and all other limits are smaller.
pub(crate) const FAR: i64 = 1 << 40;

/// `factors · ends <= limit`, as a constraint or else at a weight. With one variable, the second factor is zero.
#[derive(Clone, Copy)]
pub(crate) struct IntegerRow {
    pub(crate) ends: [u32; 2],
    pub(crate) factors: [i64; 2],
    pub(crate) limit: i64,
    pub(crate) weight: Option<i64>,
}

impl IntegerRow {
    pub(crate) fn is_difference(&self) -> bool {
        matches!(self.factors, [1 | -1, 0] | [1, -1] | [-1, 1])
    }
}

/// The integers next to an exact number.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rounded {
    pub(crate) down: i64,
    pub(crate) up: i64,
}

/// How a solve ends. Rows are numbered from 0, in the order in which they were added.
pub(crate) enum Bounded {
    /// No point costs less than this.
    By(i128),
    /// These constraints contradict each other.
    Infeasible(Vec<usize>),
    /// The optimum rests on a limit that stands for none.
    Not,
}

pub(crate) trait IntegerProgramme {
    fn add_row(&mut self, row: IntegerRow);
    fn set_limit(&mut self, row: usize, limit: i64);
    /// Optimises from the last basis. With a bound, `multipliers` has the rows whose multipliers are positive.
    fn solve(&mut self, multipliers: &mut Vec<(usize, Rounded)>, effort: &Effort) -> Limited<Bounded>;
    /// Once solved: a coordinate of the point.
    fn value(&self, var: usize) -> Rational;
    /// Once solved: the point, rounded down.
    fn round_point(&self, point: &mut Vec<i64>);
}

/// A programme with these costs and no rows. It takes only bounds and differences if `has_gains` is false.
pub(crate) fn integer_programme(costs: &[i64], has_gains: bool, effort: &Effort) -> Limited<Box<dyn IntegerProgramme>> {
    fn start<N: Exact + 'static>(costs: &[i64], effort: &Effort) -> Limited<Box<dyn IntegerProgramme>> {
        let costs = costs.iter().map(|&cost| N::from(cost)).collect();
        let mut simplex = Simplex::artificial(costs, N::level(FAR), N::level(0));
        simplex.route_flow(effort)?;
        Ok(Box::new(simplex))
    }
    if has_gains { start::<Rational>(costs, effort) } else { start::<i64>(costs, effort) }
}

/// A kind of number in which nothing is rounded.
trait Exact: Number + From<i64> {
    fn level(limit: i64) -> Self::Level;
    fn rational(level: &Self::Level) -> Rational;
    fn floor(level: &Self::Level) -> i64;
    fn rounded(&self) -> Rounded;
    /// The sum of products, rounded up.
    fn total<'a>(products: impl Iterator<Item = (&'a Self, &'a Self::Level)>) -> i128
    where
        Self: 'a;
}

impl Exact for i64 {
    fn level(limit: i64) -> i64 {
        limit
    }

    fn rational(level: &i64) -> Rational {
        (*level).into()
    }

    fn floor(level: &i64) -> i64 {
        *level
    }

    fn rounded(&self) -> Rounded {
        Rounded { down: *self, up: *self }
    }

    fn total<'a>(products: impl Iterator<Item = (&'a i64, &'a i64)>) -> i128 {
        products.map(|(&flow, &limit)| i128::from(flow) * i128::from(limit)).sum()
    }
}

/// A whole number, or the nearest machine word.
fn saturated(number: &Rational) -> i64 {
    number.to_i64().unwrap_or(if number.is_negative() { i64::MIN } else { i64::MAX })
}

impl Exact for Rational {
    fn level(limit: i64) -> Value {
        Rational::from(limit).into()
    }

    fn rational(level: &Value) -> Rational {
        level.real()
    }

    fn floor(level: &Value) -> i64 {
        saturated(&level.floor())
    }

    fn rounded(&self) -> Rounded {
        Rounded { down: saturated(&Rational::floor(self)), up: saturated(&self.ceil()) }
    }

    fn total<'a>(products: impl Iterator<Item = (&'a Rational, &'a Value)>) -> i128 {
        let total = products.fold(Rational::ZERO, |sum, (flow, limit)| sum + flow * limit.real());
        match saturated(&total.ceil()) {
            i64::MAX => i128::MAX / 2,
            total => total.into(),
        }
    }
}

impl<N: Exact> IntegerProgramme for Simplex<N> {
    fn add_row(&mut self, row: IntegerRow) {
        let arc = Arc { ends: row.ends, factors: row.factors.map(N::from), limit: N::level(row.limit) };
        self.add(arc, row.weight.map(N::from));
    }

    fn set_limit(&mut self, row: usize, limit: i64) {
        self.arcs[self.costs.len() + row].limit = N::level(limit);
    }

    fn solve(&mut self, multipliers: &mut Vec<(usize, Rounded)>, effort: &Effort) -> Limited<Bounded> {
        let (first, far) = (self.costs.len(), N::level(FAR));
        self.place_all(effort)?;
        let end = self.optimise(effort)?;
        let is_far = |arc: usize| self.arcs[arc].limit == far;
        if let End::Ray(ray) = end {
            let rows = ray.iter().map(|&(arc, _)| (!is_far(arc)).then(|| arc - first)).collect::<Option<_>>();
            return Ok(rows.map_or(Bounded::Not, Bounded::Infeasible));
        }
        let basic = self.loads.iter().map(|load| (load.arc as usize, &load.flow)).filter(|(_, flow)| **flow > N::ZERO);
        let full = self.states.iter().enumerate().filter(|(_, state)| **state == State::Full);
        let flows: Vec<_> =
            basic.chain(full.filter_map(|(arc, _)| Some((arc, self.capacities[arc].as_ref()?)))).collect();
        if flows.iter().any(|&(arc, _)| is_far(arc)) {
            return Ok(Bounded::Not);
        }
        multipliers.clear();
        multipliers.extend(flows.iter().map(|&(arc, flow)| (arc - first, flow.rounded())));
        Ok(Bounded::By(-N::total(flows.iter().map(|&(arc, flow)| (flow, &self.arcs[arc].limit)))))
    }

    fn value(&self, var: usize) -> Rational {
        N::rational(&self.point[var])
    }

    fn round_point(&self, point: &mut Vec<i64>) {
        point.clear();
        point.extend(self.point.iter().map(|value| N::floor(value).clamp(-FAR, FAR)));
    }
}
