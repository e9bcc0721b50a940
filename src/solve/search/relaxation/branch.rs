//! Decisions that the relaxation calls for: on a hole that its point lies in, or on a disjunction that it breaks.
//!
//! Of those, it takes the one whose two ways have the greatest product of pseudo-costs.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::super::cdcl::{Lit, Solver};
use super::Relaxation;

/// A variable is not strictly between two points.
#[derive(Clone, Copy)]
pub(super) struct Hole {
    pub(super) from: i64,
    pub(super) to: i64,
    pub(super) above: Lit,
}

impl Hole {
    pub(super) fn around(holes: &[Hole], value: i64) -> Option<&Hole> {
        holes[..holes.partition_point(|hole| hole.from < value)].last().filter(|hole| value < hole.to)
    }
}

/// One way to mend the point: the literal, and how far the point is from meeting it.
#[derive(Clone, Copy)]
struct Way {
    lit: Lit,
    distance: i128,
    /// Where its pseudo-cost is kept.
    row: usize,
}

/// What the decisions on one row have added to the cost, and over what distance.
#[derive(Clone, Copy, Default)]
struct PseudoCost {
    gain: i128,
    distance: i128,
}

pub(super) struct Branching {
    /// By place.
    holes: Vec<Vec<Hole>>,
    /// Sets of rows of which one has to hold.
    disjunctions: Vec<SmallVec<[usize; 2]>>,
    guarded: FxHashMap<Lit, usize>,
    /// By row.
    pseudo_costs: Vec<PseudoCost>,
    overall: PseudoCost,
    /// The latest decision, and the cost before it.
    pending: Option<(Way, i128)>,
}

impl Branching {
    pub(super) fn new(holes: Vec<Vec<Hole>>) -> Self {
        Branching {
            pseudo_costs: vec![PseudoCost::default(); 2 * holes.len()],
            holes,
            disjunctions: Vec::new(),
            guarded: FxHashMap::default(),
            overall: PseudoCost { gain: 1, distance: 1 },
            pending: None,
        }
    }

    pub(super) fn add_guard(&mut self, guard: Lit, row: usize) {
        self.guarded.insert(guard, row);
        self.pseudo_costs.resize(row + 1, PseudoCost::default());
    }

    pub(super) fn add_disjunction(&mut self, rows: SmallVec<[usize; 2]>) {
        self.disjunctions.push(rows);
    }

    /// Takes note of the cost that the latest decision has led to.
    pub(super) fn observe(&mut self, cost: i128) {
        let Some((way, before)) = self.pending.take().filter(|&(_, before)| cost >= before) else { return };
        for record in [&mut self.pseudo_costs[way.row], &mut self.overall] {
            record.gain = record.gain.saturating_add(cost - before);
            record.distance += way.distance;
        }
    }

    /// What a way is expected to add to the cost.
    fn estimate(&self, way: &Way) -> i128 {
        let own = &self.pseudo_costs[way.row];
        let record = if own.distance > 0 { own } else { &self.overall };
        1 + record.gain.saturating_mul(way.distance) / record.distance
    }
}

impl Relaxation {
    /// By how much the point breaks a row.
    fn excess(&self, row: usize) -> i128 {
        let row = &self.rows[row];
        let term = |side: usize| i128::from(row.factors[side]) * i128::from(self.point[row.ends[side] as usize]);
        term(0) + term(1) - i128::from(row.limit)
    }

    /// The two ways out of the hole that a variable is in.
    fn ways_out(&self, place: usize, solver: &Solver) -> Option<[Way; 2]> {
        let value = self.point[place];
        let hole = Hole::around(&self.branching.holes[place], value).filter(|hole| solver.trail.is_open(hole.above))?;
        Some([
            Way { lit: !hole.above, distance: (value - hole.from).into(), row: 2 * place },
            Way { lit: hole.above, distance: (hole.to - value).into(), row: 2 * place + 1 },
        ])
    }

    /// The two nearest ways to meet a disjunction that the point breaks.
    fn ways_into(&self, rows: &[usize], solver: &Solver) -> Option<[Way; 2]> {
        let mut ways = SmallVec::<[Way; 2]>::new();
        for &row in rows {
            let (lit, distance) = (self.guards[row - self.first_guarded], self.excess(row));
            if solver.trail.is_false(lit) {
                continue;
            }
            if distance <= 0 || solver.trail.is_true(lit) {
                return None;
            }
            ways.push(Way { lit, distance, row });
        }
        ways.sort_by_key(|way| way.distance);
        ways.first_chunk().copied()
    }

    /// The cheaper way to mend what is expected to cost most, if the point breaks anything.
    pub(in super::super) fn choose(&mut self, solver: &Solver) -> Option<Lit> {
        let cost = self.cost?;
        let holes = (0..self.variables.len()).filter_map(|place| self.ways_out(place, solver));
        let disjunctions = self.branching.disjunctions.iter().filter_map(|rows| self.ways_into(rows, solver));
        let estimate = |way: &Way| self.branching.estimate(way);
        let ways =
            holes.chain(disjunctions).max_by_key(|[one, other]| estimate(one).saturating_mul(estimate(other)))?;
        let way = ways.into_iter().min_by_key(estimate)?;
        self.branching.pending = Some((way, cost));
        Some(way.lit)
    }

    /// A literal, or its negation if it would switch on a row that the point breaks.
    pub(in super::super) fn agreeing(&self, lit: Lit) -> Lit {
        let breaks = self.cost.and(self.branching.guarded.get(&lit)).is_some_and(|&row| self.excess(row) > 0);
        if breaks { !lit } else { lit }
    }

    pub(in super::super) fn forget_decision(&mut self) {
        self.branching.pending = None;
    }
}
