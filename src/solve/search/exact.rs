//! The exact check of the rows whose guards are true: by lifting if each has two variables at most, and else by the
//! simplex.
//!
//! Invariant: the engine has one level for each batch of rows, and has accepted them all.

use rustc_hash::FxHashMap;

use super::problem::{Boolean, Problem, Row, TRUE};
use crate::bend::{Bijunctive, Node};
use crate::effort::{Effort, Limited};
use crate::logic::{Arithmetic, Linear, Simplex, Theory, Var};
use crate::number::{Bound, Value};
use crate::solve::engine::Engine;
use crate::solve::lift::Lifter;
use crate::solve::proof::Premise;

/// Guards that cannot all be true.
type Clash = Vec<Boolean>;

enum Procedure {
    /// It keeps all the bends. After them come the rows, in the order of `Exact::rows`.
    Lifting { lifter: Box<Lifter>, bends: usize },
    /// It keeps the bends that are single inequalities, and has a column for each form.
    Simplex { simplex: Box<Simplex>, columns: FxHashMap<Linear, usize> },
}

pub(super) struct Exact {
    procedure: Procedure,
    /// Whether the bends alone have no solution.
    is_refuted: bool,
    /// The rows that are assumed, and where each batch of them starts.
    rows: Vec<usize>,
    batches: Vec<usize>,
    is_assumed: Vec<bool>,
}

/// Bounds the column of a row's form.
fn restrict(simplex: &mut Simplex, columns: &mut FxHashMap<Linear, usize>, row: &Row) -> Option<Clash> {
    let first = &row.linear.terms()[0].1;
    let mut form = row.linear.scaled(&first.recip());
    let limit = -std::mem::take(&mut form.constant);
    let limit = if first.is_positive() { Bound::upper(limit, row.strict) } else { Bound::lower(limit, row.strict) };
    let column = *columns.entry(form).or_insert_with_key(|form| simplex.add_form(form));
    simplex.restrict(column, first.is_positive(), limit.to_value(), row.guard)
}

impl Exact {
    pub(super) fn new(problem: &Problem, effort: &Effort) -> Limited<Exact> {
        let lifts = problem.rows.iter().all(|row| row.linear.terms().len() <= 2)
            && problem.integralities.iter().all(|own| own.is_bounded && own.term.terms().len() <= 2);
        let (procedure, is_refuted) = if lifts {
            let mut lifter = Box::<Lifter>::default();
            lifter.extend(problem.variables, problem.bends.clone());
            let is_refuted = lifter.solve(effort)?.is_some();
            if !is_refuted {
                lifter.propagate_new_bounds(effort)?;
            }
            (Procedure::Lifting { lifter, bends: problem.bends.bends.len() }, is_refuted)
        } else {
            let (mut simplex, mut columns, mut is_refuted) = (Box::<Simplex>::default(), FxHashMap::default(), false);
            for bend in &problem.bends.bends {
                if let [only] = &bend.literals()[..] {
                    let row = Row { guard: TRUE, linear: only.linear.clone(), strict: only.strict };
                    is_refuted |= restrict(&mut simplex, &mut columns, &row).is_some();
                }
            }
            (Procedure::Simplex { simplex, columns }, is_refuted)
        };
        Ok(Exact { procedure, is_refuted, rows: Vec::new(), batches: Vec::new(), is_assumed: Vec::new() })
    }

    /// Finds a point for the rows whose guards are true, or guards that allow none.
    pub(super) fn check(
        &mut self,
        problem: &Problem,
        is_true: impl Fn(Boolean) -> bool,
        effort: &Effort,
    ) -> Limited<Option<Clash>> {
        if self.is_refuted {
            return Ok(Some(Vec::new()));
        }
        effort.spend(problem.rows.len() / 8)?;
        if let Some(stale) = self.rows.iter().position(|&row| !is_true(problem.rows[row].guard)) {
            while self.rows.len() > stale {
                self.pop();
            }
        }
        self.is_assumed.resize(problem.rows.len(), false);
        let start = self.rows.len();
        self.batches.push(start);
        for (index, row) in problem.rows.iter().enumerate() {
            if !self.is_assumed[index] && is_true(row.guard) {
                self.is_assumed[index] = true;
                self.rows.push(index);
            }
        }
        let clash = self.assume(problem, start, effort)?;
        if clash.is_some() {
            self.pop();
        }
        Ok(clash)
    }

    /// Opens a level, and adds the rows from `start` on.
    fn assume(&mut self, problem: &Problem, start: usize, effort: &Effort) -> Limited<Option<Clash>> {
        let mut rows = self.rows[start..].iter().map(|&index| &problem.rows[index]);
        effort.spend(10 * rows.len())?;
        match &mut self.procedure {
            Procedure::Lifting { lifter, bends } => {
                let more = rows.map(|row| row.bend().expect("each row has two variables at most")).collect();
                lifter.push();
                lifter.extend(problem.variables, Bijunctive { bends: more, ..Bijunctive::default() });
                let Some(refutation) = lifter.solve(effort)? else { return Ok(None) };
                let guard = |premise| match premise {
                    Premise::Bend(index) if index >= *bends => Some(problem.rows[self.rows[index - *bends]].guard),
                    _ => None,
                };
                Ok(Some(lifter.proof().premises(refutation).into_iter().filter_map(guard).collect()))
            }
            Procedure::Simplex { simplex, columns } => {
                simplex.push();
                match rows.find_map(|row| restrict(simplex, columns, row)) {
                    Some(clash) => Ok(Some(clash)),
                    None => simplex.repair(effort),
                }
            }
        }
    }

    fn pop(&mut self) {
        let start = self.batches.pop().unwrap_or_default();
        self.rows.drain(start..).for_each(|row| self.is_assumed[row] = false);
        match &mut self.procedure {
            Procedure::Lifting { lifter, .. } => lifter.pop(),
            Procedure::Simplex { simplex, .. } => simplex.pop_to(self.batches.len()),
        }
    }

    /// Moves the point to where a node is greatest. If that is at ω, no later check may follow.
    pub(super) fn maximise(&mut self, node: Node, effort: &Effort) -> Limited<()> {
        match &mut self.procedure {
            Procedure::Lifting { lifter, .. } => lifter.maximise(node, effort).map(drop),
            Procedure::Simplex { simplex, .. } => simplex.extremise(node.var(), node.is_positive(), effort),
        }
    }

    pub(super) fn point(&self, variables: usize) -> Vec<Value> {
        let value = |var| match &self.procedure {
            Procedure::Lifting { lifter, .. } => lifter.value(var),
            Procedure::Simplex { simplex, .. } => simplex.value(var),
        };
        (0..variables).map(Var::new).map(value).collect()
    }
}
