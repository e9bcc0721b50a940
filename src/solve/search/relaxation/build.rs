//! Makes the relaxation's rows. What does not fit machine integers is left out, which only weakens it.

use itertools::Itertools;

use super::super::cdcl::Lit;
use super::super::load::{Loader, node};
use super::super::problem::{Goal, Problem, TRUE};
use super::Relaxation;
use super::branch::{Branching, Hole};
use crate::effort::{Effort, Limited};
use crate::logic::{Linear, Var};
use crate::number::{Rational, integer_scale};
use crate::solve::flow::{FAR, IntegerRow, integer_programme};

/// Costs are multiplied by this, so that the slope across a hole is close to an integer.
const FINENESS: i64 = 16;
/// With no more variables than this, no sum of limits or of weights passes a machine word.
const VARIABLES: usize = 1 << 20;

fn small(number: Rational) -> Option<i64> {
    number.to_i64().filter(|number| number.unsigned_abs() < FAR.unsigned_abs())
}

/// Turns exact rows into the programme's.
struct Scaler<'a> {
    places: &'a [Option<u32>],
    /// Points in one unit of the model.
    points: &'a Rational,
}

impl Scaler<'_> {
    /// The constraint `linear <= 0`, with its limit rounded up.
    fn row(&self, linear: &Linear) -> Option<IntegerRow> {
        let scale = linear.integer_scale();
        let term = |(var, factor): &(Var, Rational)| Some((self.places[var.index()]?, small(factor * &scale)?));
        let (first, second) = match linear.terms() {
            [only] => (term(only)?, (term(only)?.0, 0)),
            [first, second] => (term(first)?, term(second)?),
            _ => return None,
        };
        let limit = small((-&linear.constant * scale * self.points).ceil())?;
        Some(IntegerRow { ends: [first.0, second.0], factors: [first.1, second.1], limit, weight: None })
    }
}

/// The rows of the bends that are single inequalities on two variables.
fn fixed_rows(problem: &Problem, scaler: &Scaler) -> Vec<IntegerRow> {
    let lines = problem.bends.bends.iter().filter(|bend| bend.threshold.is_none() && bend.cap.is_none());
    lines.filter_map(|bend| scaler.row(&bend.literals().first()?.linear)).collect()
}

/// By place: the stretches that a variable cannot lie in, from left to right.
fn holes(problem: &Problem, loader: &Loader, scaler: &Scaler, places: usize) -> Vec<Vec<Hole>> {
    let mut holes = vec![Vec::new(); places];
    for bend in problem.bends.all_bends().filter(|bend| bend.source == bend.target && bend.line.is_none()) {
        let is_mirrored = !bend.source.is_positive();
        let bend = bend.mirrored_if(is_mirrored);
        if let (Some(place), Some(below), Some(above)) =
            (scaler.places[bend.source.var().index()], &bend.threshold, &bend.cap)
            && let Some(from) = small((&below.value * scaler.points).ceil())
            && let Some(to) = small((&above.value * scaler.points).floor())
            && from < to
        {
            let above = Lit::new(node(bend.target), loader.lattice.lower_bound(above));
            holes[place as usize].push(Hole { from, to, above });
        }
    }
    holes.iter_mut().for_each(|holes| holes.sort_by_key(|hole| hole.from));
    holes
}

/// Hinges that cost the same as one on a single variable, except within a hole, which they bridge by about its chord.
fn bridged(hinge: IntegerRow, weight: i64, holes: &[Hole]) -> Vec<IntegerRow> {
    let at = |limit: i64, weight: i64| IntegerRow { limit, weight: Some(weight), ..hinge };
    let Some(hole) = Hole::around(holes, hinge.limit).filter(|_| hinge.factors == [1, 0]) else {
        return vec![at(hinge.limit, weight)];
    };
    let (rise, width) = (i128::from(weight) * i128::from(hole.to - hinge.limit), i128::from(hole.to - hole.from));
    let (slope, rest) = ((rise / width) as i64, (rise % width) as i64);
    let hinges = [at(hole.from, slope), at(hole.to - rest, 1), at(hole.to, weight - slope - 1)];
    hinges.into_iter().filter(|hinge| hinge.weight != Some(0)).collect()
}

impl Relaxation {
    /// The relaxation of a problem whose clauses the solver has not yet taken, if its goal calls for one.
    pub(in super::super) fn of(problem: &Problem, loader: &Loader, effort: &Effort) -> Limited<Option<Relaxation>> {
        let Some(Goal { node: goal, row: Some(sum), hinges: Some(hinges), .. }) = &problem.goal else {
            return Ok(None);
        };
        let cost = &problem.rows[*sum].linear;
        let mut places = vec![Some(0); problem.variables];
        hinges.iter().map(|(var, _)| *var).chain([goal.var()]).for_each(|var| places[var.index()] = None);
        let variables = places.iter().positions(Option::is_some).map(Var::new).collect_vec();
        variables.iter().zip(0..).for_each(|(var, place)| places[var.index()] = Some(place));
        let scaler = Scaler { places: &places, points: &loader.lattice.scale };

        let price = |var: &Var| cost.coefficient(*var).cloned().unwrap_or_default();
        let weights = hinges.iter().map(|(var, excess)| price(var) / excess.integer_scale()).collect_vec();
        let scale = integer_scale(weights.iter().chain([&Rational::ONE])) * Rational::from(FINENESS);
        let costs: Option<Vec<i64>> = variables.iter().map(|var| small(price(var) * &scale)).collect();
        let weighted =
            hinges.iter().zip(weights).map(|((_, excess), weight)| scaler.row(excess).zip(small(weight * &scale)));
        let weighted: Option<Vec<_>> = weighted.collect();
        let (Some(costs), Some(weighted), Some(scale), ..=VARIABLES) =
            (costs, weighted, small(scale), problem.variables)
        else {
            return Ok(None);
        };

        let holes = holes(problem, loader, &scaler, variables.len());
        let weighted =
            weighted.into_iter().flat_map(|(row, weight)| bridged(row, weight, &holes[row.ends[0] as usize]));
        let (mut single, paired): (Vec<_>, Vec<_>) = weighted.partition(|row| row.factors == [1, 0]);
        single.sort_by_key(|row| (row.ends[0], row.limit));
        let fixed = fixed_rows(problem, &scaler);
        let guarded = problem.rows.iter().filter_map(|row| scaler.row(&row.linear)).collect_vec();
        let has_gains = !paired.iter().chain(&fixed).chain(&guarded).all(IntegerRow::is_difference);

        let bound = |place: u32| {
            [1, -1].map(|sign| IntegerRow { ends: [place; 2], factors: [sign, 0], limit: FAR, weight: None })
        };
        let bounds = (0..variables.len() as u32).flat_map(bound).collect_vec();
        let start = |place: u32| bounds.len() + single.partition_point(|row| row.ends[0] < place);
        let mut relaxation = Relaxation {
            programme: integer_programme(&costs, has_gains, effort)?,
            has_gains,
            spacing: loader.lattice.spacing,
            goal: node(*goal),
            scale,
            hinges: (0..variables.len() as u32).map(|place| start(place)..start(place + 1)).collect(),
            variables,
            places,
            rows: Vec::new(),
            first_guarded: bounds.len() + single.len() + paired.len() + fixed.len(),
            guards: Vec::new(),
            row_of_guard: Default::default(),
            seen: 0,
            limits: Vec::new(),
            multipliers: Vec::new(),
            cost: None,
            point: Vec::new(),
            branching: Branching::new(holes),
        };
        [bounds, single, paired, fixed].into_iter().flatten().for_each(|row| relaxation.add_row(row));
        relaxation.catch_up(problem, loader);
        Ok(Some(relaxation))
    }

    fn add_row(&mut self, row: IntegerRow) {
        self.programme.add_row(row);
        self.limits.push(row.limit);
        self.rows.push(row);
    }

    /// Adds the rows and the clauses that the problem has gained, before the solver takes those.
    pub(in super::super) fn catch_up(&mut self, problem: &Problem, loader: &Loader) {
        for own in &problem.rows[self.seen..] {
            let row = Scaler { places: &self.places, points: &loader.lattice.scale }.row(&own.linear);
            let Some(row) = row.filter(|row| self.has_gains || row.is_difference()) else { continue };
            let index = self.rows.len();
            if own.guard != TRUE {
                self.row_of_guard.insert(own.guard, index);
                if let Some(&opposite) = self.row_of_guard.get(&!own.guard) {
                    self.branching.add_disjunction([opposite, index].into_iter().collect());
                }
            }
            self.guards.push(loader.lit(own.guard));
            self.branching.add_guard(loader.lit(own.guard), index);
            self.add_row(row);
        }
        self.seen = problem.rows.len();
        for clause in &problem.clauses {
            let guards = clause.iter().filter(|&&guard| guard != !TRUE);
            if let Some(rows) = guards.map(|guard| self.row_of_guard.get(guard).copied()).collect() {
                self.branching.add_disjunction(rows);
            }
        }
    }
}
