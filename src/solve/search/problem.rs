//! What search solves, in exact numbers: clauses of Booleans, the constraints that each Boolean switches on, bends
//! that always hold, and resources.
//!
//! A false guard asks nothing of its constraint. Where the model needs the opposite too, that is a second constraint.

use itertools::Itertools;
use smallvec::SmallVec;

use crate::bend::{Bend, Bijunctive, Grid, Node};
pub(super) use crate::logic::Lit as Boolean;
use crate::logic::{Linear, Op, Var};
use crate::number::{Rational, Value};

pub(super) const TRUE: Boolean = Boolean::new(0, true);

/// `guard` implies `linear <= 0`, or `linear < 0` if it is strict.
#[derive(Clone)]
pub(super) struct Row {
    pub(super) guard: Boolean,
    pub(super) linear: Linear,
    pub(super) strict: bool,
}

impl Row {
    /// `None` if it has three variables or more.
    pub(super) fn bend(&self) -> Option<Bend> {
        Bend::of_terms(self.linear.terms(), &self.linear.constant, self.strict)
    }
}

/// `guard` implies that `term` is an integer if `whole`, and else that it is none.
#[derive(Clone)]
pub(super) struct Integrality {
    pub(super) guard: Boolean,
    pub(super) term: Linear,
    pub(super) whole: bool,
    /// Whether the guard also keeps the term within a finite range.
    pub(super) is_bounded: bool,
}

/// It occupies [start, finish). Each end is a variable plus a constant, or a constant.
#[derive(Clone)]
pub(super) struct Task {
    pub(super) start: Linear,
    pub(super) finish: Linear,
    /// It lasts at least this long, which is not negative.
    pub(super) duration: Rational,
    pub(super) demand: Rational,
}

#[derive(Clone)]
pub(super) struct Cumulative {
    pub(super) tasks: Vec<Task>,
    pub(super) capacity: Rational,
}

impl Cumulative {
    /// Whether two tasks cannot run together.
    pub(super) fn excludes(&self, a: &Task, b: &Task) -> bool {
        &a.demand + &b.demand > self.capacity
    }

    pub(super) fn is_disjunctive(&self) -> bool {
        self.tasks.iter().array_combinations().all(|[a, b]| self.excludes(a, b))
    }

    /// A minimal set of tasks that run at one moment of a point, and need more than the capacity.
    pub(super) fn overload(&self, point: &[Value]) -> Option<Vec<&Task>> {
        let at = |time: &Linear| time.evaluate(|var| point[var.index()].clone());
        let spans = self.tasks.iter().map(|task| (at(&task.start), at(&task.finish), task));
        let spans = spans.filter(|(start, finish, _)| start < finish).collect_vec();
        let changes =
            spans.iter().flat_map(|(start, finish, task)| [(start, task.demand.clone()), (finish, -&task.demand)]);
        let mut load = Rational::ZERO;
        let (moment, _) = changes.sorted().find(|(_, change)| {
            load += change;
            load > self.capacity
        })?;
        let running = spans.iter().filter(|(start, finish, _)| start <= moment && moment < finish).map(|span| span.2);
        let mut load = Rational::ZERO;
        let enough = running.sorted_by(|a, b| b.demand.cmp(&a.demand)).take_while_inclusive(|task| {
            load += &task.demand;
            load <= self.capacity
        });
        Some(enough.collect())
    }
}

/// What is maximised: the score is `factor·node + constant`, with a positive factor.
#[derive(Clone)]
pub(super) struct Goal {
    pub(super) node: Node,
    pub(super) factor: Rational,
    pub(super) constant: Rational,
    /// Where the score is a sum: the row that keeps the node, a variable of its own, from exceeding it.
    pub(super) row: Option<usize>,
    /// Where the parts of that sum compete: its variables that stand for `max(0, excess)`, each with its excess.
    pub(super) hinges: Option<Vec<(Var, Linear)>>,
}

#[derive(Clone, Default)]
pub(super) struct Problem {
    /// The model's variables, and then those that stand for terms.
    pub(super) variables: usize,
    pub(super) booleans: usize,
    /// Those that the solver has not yet taken.
    pub(super) clauses: Vec<SmallVec<[Boolean; 4]>>,
    pub(super) bends: Bijunctive,
    pub(super) rows: Vec<Row>,
    pub(super) integralities: Vec<Integrality>,
    /// Sets of tasks that the clauses already keep apart.
    pub(super) disjunctives: Vec<Vec<Task>>,
    pub(super) cumulatives: Vec<Cumulative>,
    pub(super) goal: Option<Goal>,
}

impl Problem {
    /// Whether anything has to be an integer, and has no range to keep it finite.
    pub(super) fn has_endless_integers(&self) -> bool {
        self.bends.grids.iter().any(|grid| grid.span.is_none()) || self.integralities.iter().any(|own| !own.is_bounded)
    }

    /// The bends that a point breaks.
    pub(super) fn broken_bends<'a>(&'a self, point: &'a [Value]) -> impl Iterator<Item = Bend> + 'a {
        let at = |node: Node| node.signed(&point[node.var().index()]);
        let holds = |bend: &Bend| bend.holds(|var| &point[var.index()]);
        let steps = self.bends.stairs.iter().flat_map(move |stairs| {
            (stairs.reached(&at(stairs.target))..stairs.passed(&at(stairs.source))).map(|place| stairs.step(place))
        });
        self.bends.bends.iter().filter(move |bend| !holds(bend)).cloned().chain(steps.filter(move |step| !holds(step)))
    }

    /// The holes of grids that a point lies in.
    pub(super) fn broken_grids<'a>(&'a self, point: &'a [Value]) -> impl Iterator<Item = Bend> + 'a {
        let gap = |grid: &Grid| {
            let value = Some(&point[grid.var.index()]).filter(|value| value.is_finite())?;
            grid.gap(Node::new(grid.var, true), value)
        };
        self.bends.grids.iter().filter_map(gap)
    }

    /// Whether a finite point satisfies all that holds under an assignment of the Booleans.
    pub(super) fn is_solution(&self, point: &[Value], is_true: impl Fn(Boolean) -> bool) -> bool {
        let at = |linear: &Linear| linear.evaluate(|var: Var| point[var.index()].clone());
        self.rows.iter().all(|row| !is_true(row.guard) || Op::below(row.strict).accepts(at(&row.linear).sign()))
            && self.broken_bends(point).chain(self.broken_grids(point)).next().is_none()
            && self.integralities.iter().all(|own| !is_true(own.guard) || at(&own.term).is_integer() == own.whole)
            && self.cumulatives.iter().all(|resource| resource.overload(point).is_none())
    }
}

/// Whether a grid allows the integers, and nothing else.
pub(super) fn is_all_integers(grid: &Grid) -> bool {
    grid.span.is_none() && !grid.punctured && grid.step.is_one() && grid.origin.is_integer()
}
