//! Gives a [`Problem`] to the solver, in its integers. What does not fit them is left out, which only weakens it.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::cdcl::{self, Edge, Grid, Lit, MAX, Slope, Solver, Spacing, Step, Time, UNBOUNDED};
use super::lattice::Lattice;
use super::problem::{Boolean, Cumulative, Problem, Row, TRUE, Task};
use crate::bend::{self, Bend, Line, Node};
use crate::effort::{Effort, Limited, Stop};
use crate::logic::Linear;
use crate::number::{Bound, Rational, integer_scale};

/// The solver's variable zero.
const ZERO: Node = Node::at(0);
/// The factors of a row and the demands on a resource are at most this large.
const FACTOR: i64 = 1 << 40;

/// The solver's node for one of the problem's.
pub(super) fn node(own: Node) -> Node {
    Node::at(own.index() + 2)
}

fn small(number: Rational) -> Option<i64> {
    number.to_i64().filter(|number| number.abs() <= FACTOR)
}

pub(super) struct Loader {
    pub(super) lattice: Lattice,
    numbers: usize,
    /// How many Booleans and rows the solver has been given.
    booleans: usize,
    rows: usize,
}

impl Loader {
    pub(super) fn new(problem: &Problem) -> Loader {
        Loader { lattice: Lattice::of(problem), numbers: problem.variables, booleans: 0, rows: 0 }
    }

    /// A solver that has all of the problem.
    pub(super) fn load(&mut self, problem: &mut Problem, effort: &Effort) -> Limited<Solver> {
        let mut solver = Solver::new(problem.variables, self.lattice.spacing);
        effort.spend(problem.variables + 4 * (problem.bends.len() + problem.rows.len()))?;
        self.catch_up(problem, &mut solver)?;
        self.add_bends(problem, &mut solver);
        for tasks in &problem.disjunctives {
            let tasks: Vec<_> = tasks.iter().filter_map(|task| self.task(task)).collect();
            solver.add_disjunctive(&tasks);
        }
        for resource in &problem.cumulatives {
            if let Some((tasks, capacity)) = self.cumulative(resource) {
                solver.add_cumulative(tasks, capacity);
            }
        }
        if let Some(var) = self.lattice.anchor {
            [true, false].into_iter().for_each(|sign| solver.add_clause(&[Lit::new(node(Node::new(var, sign)), 0)]));
        }
        solver.sweep();
        // Edges only find a cycle among nodes that have lower bounds.
        if let (Ok(()), Some(horizon)) = (solver.propagate(), self.lattice.horizon) {
            for own in Node::all(problem.variables).filter(|own| own.is_positive()) {
                solver.add_clause(&[Lit::new(node(own), -horizon)]);
            }
            solver.sweep();
        }
        Ok(solver)
    }

    pub(super) fn lit(&self, boolean: Boolean) -> Lit {
        let lit = if boolean.var() == TRUE.var() {
            Lit::TRUE
        } else {
            Lit::new(Node::at(2 * (1 + self.numbers + boolean.var())), 1)
        };
        if boolean.is_positive() { lit } else { !lit }
    }

    /// At level 0: adds the Booleans, clauses and rows that the problem has gained.
    pub(super) fn catch_up(&mut self, problem: &mut Problem, solver: &mut Solver) -> Limited<()> {
        if 2 * (1 + self.numbers + problem.booleans) > Lit::NODES {
            return Err(Stop::Limit(format!("search is limited to {} variables and atoms", Lit::NODES / 2)));
        }
        solver.add_booleans(problem.booleans - self.booleans);
        if self.booleans == 0 {
            // `lit` has no use for the first, so it is never to be decided.
            solver.add_clause(&[Lit::new(Node::at(2 * (1 + self.numbers)), 1)]);
        }
        let mut lits = Vec::new();
        for clause in std::mem::take(&mut problem.clauses) {
            lits.clear();
            lits.extend(clause.into_iter().map(|boolean| self.lit(boolean)));
            solver.add_clause(&lits);
        }
        problem.rows[self.rows..].iter().for_each(|row| self.add_row(row, solver));
        (self.booleans, self.rows) = (problem.booleans, problem.rows.len());
        Ok(())
    }

    fn add_row(&self, row: &Row, solver: &mut Solver) {
        let guard = self.lit(row.guard);
        if row.bend().is_some_and(|bend| self.add_simple(&bend, guard, solver)) {
            return;
        }
        let scaled = row.linear.scaled(&row.linear.integer_scale());
        let term =
            |(var, factor): &(_, Rational)| Some((node(Node::new(*var, factor.is_positive())), small(factor.abs())?));
        let terms = scaled.terms().iter().map(term).collect::<Option<Vec<_>>>();
        if let (Some(terms), Some(limit)) = (terms, (-&scaled.constant * &self.lattice.scale).ceil().to_i64()) {
            solver.add_row(cdcl::Row { guard, terms, limit: limit.into() });
        }
    }

    /// Adds a bend that is a single bound, or a single line of gain 1. Returns false for any other.
    fn add_simple(&self, bend: &Bend, guard: Lit, solver: &mut Solver) -> bool {
        let (source, target, weight) = match (bend.as_lower_bound(), &bend.line) {
            (Some((own, lower)), _) => (ZERO, node(own), self.lattice.lower_bound(&lower)),
            (None, Some(line)) if line.gain.is_one() && bend.threshold.is_none() && bend.cap.is_none() => {
                let weight = self.lattice.lower_bound(&line.offset);
                // On a dense lattice, an edge cannot ask for the gap after a point.
                (node(bend.source), node(bend.target), weight - i64::from(self.lattice.spacing.is_strict(weight)))
            }
            _ => return false,
        };
        match weight.min(MAX) {
            weight if weight <= -MAX => {}
            weight if source == ZERO && guard == Lit::TRUE => solver.add_clause(&[Lit::new(target, weight)]),
            weight => solver.add_edge(Edge { source, target, weight, guard }),
        }
        true
    }

    fn add_bends(&self, problem: &Problem, solver: &mut Solver) {
        let mut curves: IndexMap<(Node, Node), Vec<Step>, FxBuildHasher> = IndexMap::default();
        for bend in &problem.bends.bends {
            if bend.is_false() {
                solver.add_clause(&[]);
            } else if !self.add_simple(bend, Lit::TRUE, solver) {
                for bend in [bend.clone(), bend.mirror()] {
                    curves.entry((bend.source, bend.target)).or_default().extend(self.step(&bend));
                }
            }
        }
        for ((source, target), steps) in curves {
            solver.add_curve(node(source), node(target), steps);
        }
        for stairs in &problem.bends.stairs {
            let (source, target) = (node(stairs.source), node(stairs.target));
            solver.add_curve(source, target, stairs.steps().filter_map(|bend| self.step(&bend)).collect());
            let mirrors = stairs.steps().filter_map(|bend| self.step(&bend.mirror()));
            solver.add_curve(target.negated(), source.negated(), mirrors.collect());
        }
        problem.bends.grids.iter().filter_map(|grid| self.grid(grid)).for_each(|grid| solver.add_grid(grid));
    }

    fn grid(&self, grid: &bend::Grid) -> Option<Grid> {
        let step = self.lattice.point(&grid.step).filter(|&step| step > 1 && !grid.punctured)?;
        let (first, last) = match &grid.span {
            Some([first, last]) => (self.lattice.point(first)?, self.lattice.point(last)?),
            None => {
                let (origin, reach) = (self.lattice.point(&grid.origin)?, MAX / step * step);
                (origin - reach, origin + reach)
            }
        };
        Some(Grid { node: node(Node::new(grid.var, true)), first, step, last })
    }

    fn step(&self, bend: &Bend) -> Option<Step> {
        let trigger = match &bend.threshold {
            Some(threshold) => {
                1 - self.lattice.lower_bound(&Bound { value: -&threshold.value, side: threshold.side.reverse() })
            }
            None => UNBOUNDED,
        };
        let cap = bend.cap.as_ref().map_or(MAX, |cap| self.lattice.lower_bound(cap));
        let slope = match &bend.line {
            Some(line) => Some(self.slope(line)?),
            None => None,
        };
        (trigger <= MAX && cap > -MAX).then_some(Step { trigger, slope, cap })
    }

    fn slope(&self, line: &Line) -> Option<Slope> {
        let (numerator, denominator) = (small(line.gain.numerator())?, small(line.gain.denominator())?);
        let (offset, strict) = match self.lattice.spacing {
            Spacing::Discrete => (self.lattice.lower_bound(&line.offset), false),
            Spacing::Dense => {
                let offset = &line.offset.value * &self.lattice.scale * Rational::from(denominator);
                (offset.floor().to_i64()?, line.offset.is_strict() || !offset.is_integer())
            }
        };
        Some(Slope { numerator, denominator, offset, strict })
    }

    fn task(&self, task: &Task) -> Option<cdcl::Task> {
        let time = |time: &Linear| {
            let node = time.terms().first().map_or(ZERO, |(var, _)| node(Node::new(*var, true)));
            Some(Time { node, offset: self.lattice.point(&time.constant)? })
        };
        Some(cdcl::Task {
            start: time(&task.start)?,
            finish: time(&task.finish)?,
            duration: self.lattice.point(&task.duration)?,
        })
    }

    fn cumulative(&self, resource: &Cumulative) -> Option<(Vec<(cdcl::Task, i64)>, i64)> {
        let scale = integer_scale(resource.tasks.iter().map(|task| &task.demand));
        let tasks = resource.tasks.iter().map(|task| Some((self.task(task)?, small(&task.demand * &scale)?)));
        Some((tasks.collect::<Option<_>>()?, small((&resource.capacity * &scale).floor())?))
    }
}
