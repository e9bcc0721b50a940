//! The lattice on which exact bounds become machine integers.
//!
//! If each constraint is made of bounds, differences and sums of two variables, then a problem with a solution has
//! one, and a best one, whose values are multiples of a unit. The lattice is then *discrete*: its integers are those
//! multiples. Strict inequalities fit in, where nothing is optimised, by making the unit finer.
//!
//! Any other problem gets a *dense* lattice, whose integers stand for its points and for the gaps between them, so
//! that each literal and its negation keep their exact meaning. There, a constant between two points is rounded in
//! the direction that asks less.

use super::cdcl::{MAX, Spacing};
use super::problem::{Problem, is_all_integers};
use crate::bend::Bend;
use crate::logic::Var;
use crate::number::{Bound, Rational};

pub(super) struct Lattice {
    pub(super) spacing: Spacing,
    /// Points in one unit of the model.
    pub(super) scale: Rational,
    /// Points between two multiples of the unit that the model's constants share.
    refinement: i64,
    /// On a discrete lattice: the points by which a strict bound is tighter.
    strictness: i64,
    /// If there is a solution, or a better one, there is one with no value below minus this.
    pub(super) horizon: Option<i64>,
    /// A variable that may as well be zero, since adding a number to all of them changes nothing.
    pub(super) anchor: Option<Var>,
}

/// What the constraints of a problem are like.
#[derive(Default)]
struct Survey {
    /// A common denominator of the constants, and the greatest of them.
    denominator: Rational,
    magnitude: Rational,
    /// Whether the denominator leaves some constant a fraction, or some constraint is no sum or difference.
    is_general: bool,
    has_strict: bool,
    has_sums: bool,
    has_bounds: bool,
    /// By variable: the differences on it that always hold, and all of them.
    degrees: Vec<(u32, u32)>,
}

impl Survey {
    /// No finer unit than one in this many is used for the model's constants.
    const DENOMINATOR: i64 = 1 << 24;

    fn of(problem: &Problem) -> Survey {
        let degrees = vec![(0, 0); problem.variables];
        let mut survey = Survey { denominator: Rational::ONE, magnitude: Rational::ONE, degrees, ..Survey::default() };
        problem.bends.all_bends().for_each(|bend| survey.bend(&bend, 1));
        let goal_row = problem.goal.as_ref().and_then(|goal| goal.row);
        for (_, row) in problem.rows.iter().enumerate().filter(|(index, _)| Some(*index) != goal_row) {
            match row.bend() {
                Some(bend) => survey.bend(&bend, 0),
                None => survey.is_general = true,
            }
        }
        for grid in &problem.bends.grids {
            [&grid.origin, &grid.step]
                .into_iter()
                .chain(grid.span.iter().flatten())
                .for_each(|own| survey.constant(own));
            survey.has_bounds |= grid.span.is_some();
            survey.is_general |= grid.punctured || (grid.span.is_none() && !is_all_integers(grid));
        }
        let cumulated = problem.cumulatives.iter().flat_map(|resource| &resource.tasks);
        for task in problem.disjunctives.iter().flatten().chain(cumulated) {
            [&task.start.constant, &task.finish.constant, &task.duration]
                .into_iter()
                .for_each(|own| survey.constant(own));
            survey.has_bounds |= task.start.terms().is_empty() || task.finish.terms().is_empty();
        }
        survey.is_general |= !problem.integralities.is_empty();
        survey
    }

    fn bend(&mut self, bend: &Bend, is_fixed: u32) {
        for end in bend.threshold.iter().chain(&bend.cap) {
            self.bound(end);
            self.has_bounds = true;
        }
        if let Some(line) = &bend.line {
            self.bound(&line.offset);
            self.is_general |= !line.gain.is_one();
            self.has_sums |= bend.source.is_positive() != bend.target.is_positive();
            for var in bend.variables() {
                let (fixed, all) = &mut self.degrees[var.index()];
                (*fixed, *all) = (*fixed + is_fixed, *all + 1);
            }
        }
    }

    fn bound(&mut self, bound: &Bound) {
        self.has_strict |= bound.is_strict();
        self.constant(&bound.value);
    }

    fn constant(&mut self, number: &Rational) {
        if number.abs() > self.magnitude {
            self.magnitude = number.abs();
        }
        if !number.is_integer() {
            let denominator = (number * &self.denominator).denominator() * &self.denominator;
            if denominator <= Self::DENOMINATOR.into() {
                self.denominator = denominator
            } else {
                self.is_general = true
            }
        }
    }
}

impl Lattice {
    /// A dense lattice for general constraints has this many more points than the constants need, if they fit.
    const GENERAL_REFINEMENT: i64 = 1 << 10;
    /// Constants are at least this many times smaller than the greatest bound, so that their sums fit as well.
    const HEADROOM: i64 = 16;

    pub(super) fn of(problem: &Problem) -> Lattice {
        let survey = Survey::of(problem);
        let fits = |scale: &Rational| scale * &survey.magnitude <= (MAX / Self::HEADROOM).into();
        // A cycle has at most this many edges, and with sums its solutions may lie on halves.
        let halves = 1 + i64::from(survey.has_sums);
        let cycle = halves * (problem.variables as i64 + 1);
        let refinement = halves * if survey.has_strict { cycle } else { 1 };
        let scale = &survey.denominator * Rational::from(refinement);
        if survey.is_general || (survey.has_strict && problem.goal.is_some()) || !fits(&scale) {
            let mut refinement = if survey.is_general { Self::GENERAL_REFINEMENT } else { halves };
            let mut scale = &survey.denominator * Rational::from(refinement);
            while !fits(&scale) {
                let coarser = if refinement > 1 { 2 } else { 1 << 10 };
                (scale, refinement) = (scale / Rational::from(coarser), (refinement / 2).max(1));
            }
            return Lattice { spacing: Spacing::Dense, scale, refinement, strictness: 0, horizon: None, anchor: None };
        }
        // An edge joins two constants at most, and the horizon leaves room for four paths.
        let horizon = (&scale * (&survey.magnitude + Rational::ONE) * Rational::from(8 * cycle)).ceil().to_i64();
        let is_sum = problem.goal.as_ref().is_some_and(|goal| goal.row.is_some());
        let is_relative = !survey.has_bounds && !survey.has_sums && problem.goal.is_none();
        // A shift keeps integers so only if it is an integer itself.
        let candidates: Vec<Var> = match &problem.bends.grids[..] {
            [] => (0..problem.variables).map(Var::new).collect(),
            grids => grids.iter().map(|grid| grid.var).collect(),
        };
        let anchor = candidates.into_iter().filter(|_| is_relative).max_by_key(|var| survey.degrees[var.index()]);
        Lattice {
            spacing: Spacing::Discrete,
            scale,
            refinement,
            strictness: if survey.has_strict { halves } else { 1 },
            horizon: horizon.filter(|&horizon| horizon < MAX && !is_sum),
            anchor,
        }
    }

    /// The solver's integers in one point.
    pub(super) fn width(&self) -> i64 {
        if self.spacing == Spacing::Dense { 2 } else { 1 }
    }

    /// The solver's lower bound for an exact one. Far out of range, it is only some bound that is out of range.
    pub(super) fn lower_bound(&self, bound: &Bound) -> i64 {
        let points = &bound.value * &self.scale;
        let floor = points.floor().clamp((-2 * MAX).into(), (2 * MAX).into()).to_i64().expect("it is in range");
        let beyond = bound.is_strict() || !points.is_integer();
        match self.spacing {
            Spacing::Dense => 2 * floor + i64::from(beyond),
            Spacing::Discrete => floor + if beyond { self.strictness } else { 0 },
        }
    }

    /// The solver's integer for a number, if that is a point and in range.
    pub(super) fn point(&self, number: &Rational) -> Option<i64> {
        let points = (number * &self.scale).to_i64().filter(|points| points.abs() < MAX / 2)?;
        Some(points * self.width())
    }

    /// The greatest value that an upper bound of the solver allows, or the least that it does not.
    pub(super) fn ceiling(&self, upper: i64) -> Rational {
        Rational::from(-self.spacing.floor(-upper)) / &self.scale
    }

    /// The first multiple of the model's own unit that a lower bound of the solver allows.
    pub(super) fn round_up(&self, lower: i64) -> Rational {
        let unit = self.refinement * self.width();
        self.ceiling(-(-lower).div_euclid(unit) * unit)
    }
}
