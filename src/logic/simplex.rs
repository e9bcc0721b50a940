//! The incremental simplex of Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)" (2006).
//!
//! Invariants: the values satisfy every row, and a column that is not basic lies within its bounds. A basic column
//! outside its bounds is in `suspects`. Backtracking only loosens bounds, so it restores nothing else.

use std::collections::BTreeSet;

use itertools::{EitherOrBoth, Itertools};
use rustc_hash::FxHashMap;

use super::{Arithmetic, Encoder, Linear, Lit, Theory, Var};
use crate::effort::{Effort, Limited};
use crate::number::{Bound, Rational, Value};

/// A bound on a column, and the literal that set it.
type Limit = Option<(Value, Lit)>;

/// Sorted by column.
type Entries = Vec<(usize, Rational)>;

#[derive(Default)]
struct Column {
    value: Value,
    /// The lower and the upper bound.
    limits: [Limit; 2],
    /// Of a basic column: the sum of others that it equals.
    row: Option<Entries>,
    /// The basic columns whose rows mention this one. May repeat, and name some that no longer do.
    users: Vec<usize>,
}

impl Column {
    fn limit(&self, upper: bool) -> Option<&(Value, Lit)> {
        self.limits[usize::from(upper)].as_ref()
    }

    fn can_move(&self, up: bool) -> bool {
        self.limit(up).is_none_or(|(limit, _)| *limit != self.value)
    }

    /// The bound that the value is beyond, and whether it is the upper one.
    fn violation(&self) -> Option<(&(Value, Lit), bool)> {
        let above = self.limit(true).filter(|(limit, _)| self.value > *limit).map(|limit| (limit, true));
        above.or_else(|| self.limit(false).filter(|(limit, _)| self.value < *limit).map(|limit| (limit, false)))
    }

    fn entries(&self) -> &[(usize, Rational)] {
        self.row.as_deref().unwrap_or_default()
    }

    fn coefficient(&self, column: usize) -> Option<&Rational> {
        self.entries().binary_search_by_key(&column, |entry| entry.0).ok().map(|i| &self.entries()[i].1)
    }
}

#[derive(Default)]
pub(crate) struct Simplex {
    columns: Vec<Column>,
    of_var: FxHashMap<Var, usize>,
    of_form: Vec<usize>,
    /// By Boolean variable: the column that it bounds from above.
    atoms: Vec<Option<(usize, Bound)>>,
    atom_count: usize,
    suspects: BTreeSet<usize>,
    /// Replaced bounds, as (column, upper, bound), and where each level starts among them.
    trail: Vec<(usize, bool, Limit)>,
    levels: Vec<usize>,
}

impl Simplex {
    /// Pivots chosen for sparsity before Bland's rule, which cannot cycle, takes over.
    const GREEDY_PIVOTS: usize = 200;

    fn column(&mut self, var: Var) -> usize {
        *self.of_var.entry(var).or_insert_with(|| {
            self.columns.push(Column::default());
            self.columns.len() - 1
        })
    }

    /// The column that equals a form, whose first factor is 1.
    pub(crate) fn add_form(&mut self, form: &Linear) -> usize {
        if let [(var, _)] = form.terms() {
            return self.column(*var);
        }
        let mut entries = Vec::new();
        for (var, factor) in form.terms() {
            let column = self.column(*var);
            match &self.columns[column].row {
                Some(row) => entries.extend(row.iter().map(|(inner, a)| (Var::new(*inner), a * factor))),
                None => entries.push((Var::new(column), factor.clone())),
            }
        }
        let row = Linear::new(entries, Rational::ZERO);
        let (basic, value) = (self.columns.len(), row.evaluate(|column| self.columns[column.index()].value.clone()));
        let row: Entries = row.terms().iter().map(|(column, a)| (column.index(), a.clone())).collect();
        row.iter().for_each(|(column, _)| self.columns[*column].users.push(basic));
        self.columns.push(Column { value, row: Some(row), ..Column::default() });
        basic
    }

    /// Bounds a column. If its other bound is in the way, returns the literals of the two.
    pub(crate) fn restrict(&mut self, index: usize, upper: bool, limit: Value, lit: Lit) -> Option<Vec<Lit>> {
        let column = &mut self.columns[index];
        let inside = |a: &Value, b: &Value| if upper { a <= b } else { a >= b };
        if column.limit(upper).is_some_and(|(known, _)| inside(known, &limit)) {
            return None;
        }
        if let Some((_, other)) = column.limit(!upper).filter(|(opposite, _)| !inside(opposite, &limit)) {
            return Some(vec![lit, *other]);
        }
        let violated = !inside(&column.value, &limit);
        self.trail.push((index, upper, column.limits[usize::from(upper)].replace((limit.clone(), lit))));
        if violated && column.row.is_some() {
            self.suspects.insert(index);
        } else if violated {
            let change = &limit - &column.value;
            self.shift(index, &change);
        }
        None
    }

    /// The rows that mention a column, each with its coefficient there.
    fn users(&mut self, column: usize) -> Vec<(usize, Rational)> {
        let mut users = std::mem::take(&mut self.columns[column].users);
        users.sort_unstable();
        users.dedup();
        let mut found = Vec::with_capacity(users.len());
        users.retain(|&user| self.columns[user].coefficient(column).map(|a| found.push((user, a.clone()))).is_some());
        self.columns[column].users = users;
        found
    }

    /// Moves a column that is not basic, and the rows with it.
    fn shift(&mut self, column: usize, change: &Value) -> Vec<(usize, Rational)> {
        self.columns[column].value = &self.columns[column].value + change;
        let users = self.users(column);
        for (index, factor) in &users {
            let user = &mut self.columns[*index];
            user.value = &user.value + &(change * factor);
            if user.violation().is_some() {
                self.suspects.insert(*index);
            }
        }
        users
    }

    /// Moves `entering` by `change`, then makes it basic in place of `leaving`.
    fn pivot(&mut self, leaving: usize, entering: usize, change: &Value, effort: &Effort) -> Limited<()> {
        let users = self.shift(entering, change);
        let mut row = self.columns[leaving].row.take().unwrap_or_default();
        let (_, pivot) = row.remove(row.partition_point(|entry| entry.0 < entering));
        row.insert(row.partition_point(|entry| entry.0 < leaving), (leaving, Rational::MINUS_ONE));
        let scale = -pivot.recip();
        for (column, factor) in &mut row {
            *factor = &*factor * &scale;
            self.columns[*column].users.push(entering);
        }
        let mut work = 0;
        for (user, factor) in users.into_iter().filter(|(user, _)| *user != leaving) {
            let old = self.columns[user].row.take().unwrap_or_default();
            work += (old.len() + row.len()) * (1 + factor.bits() / 32);
            let mut new = Vec::with_capacity(old.len() + row.len());
            for entry in old.into_iter().filter(|entry| entry.0 != entering).merge_join_by(&row, |a, b| a.0.cmp(&b.0)) {
                match entry {
                    EitherOrBoth::Left(kept) => new.push(kept),
                    EitherOrBoth::Right((column, b)) => {
                        self.columns[*column].users.push(user);
                        new.push((*column, b * &factor));
                    }
                    EitherOrBoth::Both((column, a), (_, b)) => {
                        new.extend(Some((column, a + b * &factor)).filter(|(_, sum)| !sum.is_zero()));
                    }
                }
            }
            self.columns[user].row = Some(new);
        }
        self.columns[entering].users.clear();
        self.columns[entering].row = Some(row);
        self.suspects.insert(entering);
        effort.spend(4 + work)
    }

    /// The entries of a row that can move its sum in a direction.
    fn movers<'a>(&'a self, row: &'a [(usize, Rational)], up: bool) -> impl Iterator<Item = &'a (usize, Rational)> {
        row.iter().filter(move |(column, factor)| self.columns[*column].can_move(up == factor.is_positive()))
    }

    /// Brings every column within its bounds, or returns the literals that prevent it.
    pub(crate) fn repair(&mut self, effort: &Effort) -> Limited<Option<Vec<Lit>>> {
        let mut pivots = 0;
        while let Some(&leaving) = self.suspects.first() {
            let basic = &self.columns[leaving];
            let Some(((limit, lit), too_high)) = basic.violation() else {
                self.suspects.pop_first();
                continue;
            };
            pivots += 1;
            let crowding = |column: usize| {
                let column = &self.columns[column];
                (pivots <= Self::GREEDY_PIVOTS).then(|| (column.limits.iter().any(Option::is_some), column.users.len()))
            };
            let mover = self.movers(basic.entries(), !too_high).min_by_key(|(column, _)| crowding(*column));
            let Some((entering, factor)) = mover else {
                let stuck = basic.entries().iter().map(|(c, a)| self.columns[*c].limit(too_high != a.is_positive()));
                return Ok(Some(stuck.flatten().map(|(_, lit)| *lit).chain([*lit]).collect()));
            };
            let change = &(limit - &basic.value) * &factor.recip();
            self.pivot(leaving, *entering, &change, effort)?;
        }
        Ok(None)
    }
}

impl Theory for Simplex {
    fn assume(&mut self, lits: &[Lit], effort: &Effort) -> Limited<Option<Vec<Lit>>> {
        for &lit in lits {
            if let Some(Some((column, bound))) = self.atoms.get(lit.var()) {
                let limit = if lit.is_positive() { bound.to_value() } else { bound.successor().to_value() };
                if let Some(clash) = self.restrict(*column, lit.is_positive(), limit, lit) {
                    return Ok(Some(clash));
                }
            }
        }
        self.repair(effort)
    }

    fn push(&mut self) {
        self.levels.push(self.trail.len());
    }

    fn pop_to(&mut self, levels: usize) {
        for (column, upper, limit) in self.trail.drain(self.levels[levels]..).rev() {
            self.columns[column].limits[usize::from(upper)] = limit;
        }
        self.levels.truncate(levels);
    }

    fn suggest(&self, var: usize) -> Option<bool> {
        let (column, bound) = self.atoms.get(var)?.as_ref()?;
        Some(self.columns[*column].value <= bound.to_value())
    }
}

impl Arithmetic for Simplex {
    fn catch_up(&mut self, encoder: &Encoder) {
        for form in self.of_form.len()..encoder.forms().len() {
            let column = self.add_form(encoder.form(form));
            self.of_form.push(column);
        }
        for atom in &encoder.atoms()[self.atom_count..] {
            self.atoms.resize(atom.var, None);
            self.atoms.push(Some((self.of_form[atom.form], atom.bound.clone())));
        }
        self.atom_count = encoder.atoms().len();
    }

    fn value(&self, var: Var) -> Value {
        self.of_var.get(&var).map_or(Value::ZERO, |&column| self.columns[column].value.clone())
    }

    /// The primal simplex, with Bland's rule.
    fn extremise(&mut self, var: Var, up: bool, effort: &Effort) -> Limited<()> {
        let goal = self.column(var);
        while self.columns[goal].can_move(up) {
            let itself = [(goal, Rational::ONE)];
            let row = self.columns[goal].row.as_deref().unwrap_or(&itself);
            let Some((entering, factor)) = self.movers(row, up).next().cloned() else { break };
            let direction = Rational::from(if factor.is_positive() == up { 1 } else { -1 });
            // The column that meets a bound first, and how far `entering` has gone by then.
            let moved = self.users(entering).into_iter().chain([(entering, Rational::ONE)]);
            let stops = moved.filter_map(|(index, factor)| {
                let (column, speed) = (&self.columns[index], factor * &direction);
                let (limit, _) = column.limit(speed.is_positive())?;
                Some((&(limit - &column.value) * &speed.recip(), index))
            });
            match stops.min() {
                Some((distance, leaving)) if leaving != entering => {
                    self.pivot(leaving, entering, &(&distance * &direction), effort)?;
                }
                Some((distance, _)) => _ = self.shift(entering, &(&distance * &direction)),
                None => {
                    self.shift(entering, &(&Value::infinite() * &direction));
                    break;
                }
            }
        }
        Ok(())
    }
}
