//! Witnesses: three tuples of a relation whose median is outside it.

use itertools::Itertools;

use crate::effort::{Effort, Limited, Stop};
use crate::logic::{Comparison, Evaluator, Formula, SmtSolver, Term, Var};
use crate::number::Rational;
use crate::plane::Region;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Witness {
    pub(crate) variables: Vec<Var>,
    pub(crate) tuples: [Vec<Rational>; 3],
}

/// A relation that can be asked for tuples with small numbers.
pub(super) enum Tuples<'a> {
    Planar(&'a Region),
    General(Box<SmtSolver>),
}

fn equals(var: Var, value: &Rational) -> Formula {
    Formula::bound(var, Comparison::Eq, value)
}

/// A point of the SMT solver's formulas and of `also`. Each of `nice` in turn gets a small integer if it can.
pub(super) fn small_point(
    solver: &mut SmtSolver,
    also: &Formula,
    nice: &[Var],
    variables: &[Var],
    effort: &Effort,
) -> Limited<Option<Vec<Rational>>> {
    let mut assumptions = vec![solver.literal(also, effort)?];
    if !solver.check(&assumptions, effort)? {
        return Ok(None);
    }
    let (mut point, mut near) = (solver.point(variables), solver.point(nice));
    for (place, &var) in nice.iter().enumerate() {
        let guess = near[place].clone();
        let half = (&guess * Rational::from(2)).floor() * Rational::new(1, 2);
        for value in
            [0, 1, 2, -1, 3].map(Rational::from).into_iter().chain([guess.floor(), guess.ceil(), half, guess]).unique()
        {
            assumptions.push(solver.literal(&equals(var, &value), effort)?);
            if near[place] == value {
                break;
            }
            if solver.check(&assumptions, effort)? {
                (point, near) = (solver.point(variables), solver.point(nice));
                break;
            }
            assumptions.pop();
        }
    }
    Ok(Some(point))
}

impl Tuples<'_> {
    /// A tuple that satisfies a formula as well.
    pub(super) fn find(
        &mut self,
        also: &Formula,
        variables: &[Var],
        effort: &Effort,
    ) -> Limited<Option<Vec<Rational>>> {
        match self {
            Tuples::Planar(region) => {
                let part = region.intersection(&Region::of(also, [variables[0], variables[1]], effort)?, effort)?;
                Ok(part.simplest().map(Vec::from))
            }
            Tuples::General(solver) => small_point(solver, also, variables, variables, effort),
        }
    }
}

impl Witness {
    pub(crate) fn median(&self) -> Vec<Rational> {
        let middle = |place: usize| self.tuples.iter().map(|tuple| &tuple[place]).sorted().nth(1).cloned();
        (0..self.variables.len()).filter_map(middle).collect()
    }

    /// Whether the tuples satisfy a formula, and their median does not.
    pub(super) fn refutes(&self, formula: &Formula, effort: &Effort) -> Limited<bool> {
        let holds = |tuple: &Vec<Rational>| {
            Evaluator::new(&|var| tuple[self.variables.partition_point(|other| *other < var)].clone().into(), effort)
                .holds(formula)
        };
        Ok(holds(&self.tuples[0])? && holds(&self.tuples[1])? && holds(&self.tuples[2])? && !holds(&self.median())?)
    }

    /// The three values of one of its variables.
    pub(super) fn column(&self, var: Var) -> [&Rational; 3] {
        let place = self.variables.partition_point(|other| *other < var);
        self.tuples.each_ref().map(|tuple| &tuple[place])
    }

    /// From a point of the relation's hull that is outside the relation.
    pub(super) fn around(
        outsider: &[Rational],
        tuples: &mut Tuples,
        variables: &[Var],
        effort: &Effort,
    ) -> Limited<Witness> {
        let agreeing = |places: &[usize], but: usize| {
            Formula::and(
                places.iter().filter(|&&place| place != but).map(|&place| equals(variables[place], &outsider[place])),
            )
        };
        // A minimal set of coordinates on which no tuple agrees with the outsider, and one that nearly does for each.
        let (mut places, mut near) = ((0..variables.len()).collect_vec(), Vec::new());
        for place in 0..variables.len() {
            match tuples.find(&agreeing(&places, place), variables, effort)? {
                Some(tuple) => near.push(tuple),
                None => places.retain(|&other| other != place),
            }
        }
        if let ([i, j], [b, a]) = (&places[..], &near[..]) {
            // The median is the outsider's if a third tuple lies across it from both. The staircases say that one does.
            let across = |place: usize, tuple: &[Rational]| {
                let side = if tuple[place] < outsider[place] { Comparison::Ge } else { Comparison::Le };
                Formula::bound(variables[place], side, &outsider[place])
            };
            near.extend(tuples.find(&Formula::and([across(*i, b), across(*j, a)]), variables, effort)?);
        }
        let tuples = near.into_iter().take(3).sorted().collect_array();
        let tuples = tuples.ok_or_else(|| Stop::Internal("a point of the hull is no median".into()))?;
        Ok(Witness { variables: variables.to_vec(), tuples })
    }

    /// Asks outright for three tuples of `whole` whose median breaks `part`, which it implies.
    pub(super) fn search(
        whole: &Formula,
        part: &Formula,
        variables: &[Var],
        effort: &Effort,
    ) -> Limited<Option<Witness>> {
        let (mut solver, watched) = (SmtSolver::new(), part.variables());
        let rows = [(); 3].map(|()| variables.iter().map(|_| Var::fresh()).collect_vec());
        for row in &rows {
            solver.assert(
                &whole.substituted(variables.iter().zip(row).map(|(old, new)| (*old, (*new).into())), effort)?,
                effort,
            )?;
        }
        let places = watched.iter().filter_map(|var| variables.binary_search(var).ok()).collect_vec();
        let middle = |place: usize| {
            let [a, b, c] = rows.each_ref().map(|row| row[place].into());
            Term::median(a, b, c)
        };
        let escape = !part.substituted(places.iter().map(|&place| (variables[place], middle(place))), effort)?;
        let nice = rows.iter().flat_map(|row| places.iter().take(8).map(|&place| row[place])).collect_vec();
        let point = small_point(&mut solver, &escape, &nice, &rows.concat(), effort)?;
        let tuples = point.and_then(|point| point.chunks(variables.len()).map(Vec::from).sorted().collect_array());
        Ok(tuples.map(|tuples| Witness { variables: variables.to_vec(), tuples }))
    }

    /// The same tuples on more variables, where each new one has the same value in all three.
    pub(super) fn widened(&self, variables: &[Var], value: impl Fn(usize) -> Rational) -> Witness {
        let tuples = self.tuples.each_ref().map(|tuple| {
            let own = |var| self.variables.binary_search(var).ok().map(|place| tuple[place].clone());
            variables.iter().enumerate().map(|(place, var)| own(var).unwrap_or_else(|| value(place))).collect()
        });
        Witness { variables: variables.to_vec(), tuples }
    }
}
