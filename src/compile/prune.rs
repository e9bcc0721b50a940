//! Making a bijunctive formula read as a person would have written it: no guard and no bend that it can do without.
//!
//! Both questions are ones of implication. Most answers are no, and a point that shows it is far cheaper than the
//! decision procedure, so likely points are tried first.

use itertools::Itertools;

use crate::bend::{Bend, Bijunctive, Node};
use crate::effort::{Effort, Limited, attempt};
use crate::limits;
use crate::logic::{Lit, SmtSolver, Var};
use crate::number::{Rational, Value};

struct Pruner<'a> {
    bends: &'a mut [Bend],
    kept: Vec<bool>,
    grids: Bijunctive,
    variables: Vec<Var>,
    /// Points that satisfy the formula, by the places of the variables.
    solutions: Vec<Vec<Value>>,
    effort: &'a Effort,
}

/// An equivalent formula without redundant guards and bends, as far as [`limits::PRUNING`] reaches.
pub(crate) fn pruned(mut clauses: Bijunctive, effort: &Effort) -> Limited<Bijunctive> {
    if clauses.bends.len() < 2 {
        return Ok(clauses);
    }
    let effort = effort.limited("pruning", limits::PRUNING);
    let (variables, grids) = (
        clauses.variables().sorted().dedup().collect(),
        Bijunctive { grids: clauses.grids.clone(), ..Bijunctive::default() },
    );
    let kept = vec![true; clauses.bends.len()];
    let mut pruner =
        Pruner { bends: &mut clauses.bends, kept, grids, variables, solutions: Vec::new(), effort: &effort };
    attempt(pruner.run())?;
    let mut kept = pruner.kept.into_iter();
    clauses.bends.retain(|_| kept.next() == Some(true));
    Ok(clauses)
}

/// Points of the bend's own two variables that lie this far beyond its line, or beyond its corner.
fn beside(bend: &Bend<Value>, depth: &Value) -> Vec<[(Node, Value); 2]> {
    let (one, step) = (Value::from(Rational::ONE), Value::stepped(Rational::ZERO, 2));
    let corner = bend.line.as_ref().zip(bend.cap.as_ref()).map(|(line, cap)| line.reaching(cap));
    let sources = match (&bend.threshold, corner) {
        (Some(start), Some(end)) => vec![&(start + &end) * &Rational::new(1, 2)],
        (Some(start), None) => vec![start + &step, start + &one],
        (None, Some(end)) => vec![&end - &one],
        (None, None) => Vec::new(),
    };
    let point = |source: Value| {
        let demand = bend.line.as_ref().map(|line| line.at(&source)).or(bend.cap.clone())?;
        Some([(bend.source, source), (bend.target, &demand - depth)])
    };
    sources.into_iter().filter_map(point).collect()
}

impl Pruner<'_> {
    fn run(&mut self) -> Limited<()> {
        let mut solver = SmtSolver::new();
        solver.assert(&self.grids.formula(), self.effort)?;
        let mut literals: Vec<Lit> =
            self.bends.iter().map(|bend| solver.literal(&bend.formula(), self.effort)).collect::<Limited<_>>()?;
        if !solver.check(&literals, self.effort)? {
            self.kept[1..].fill(false);
            self.bends[0] = Bend::falsehood();
            return Ok(());
        }
        for index in 0..self.bends.len() {
            let solution = self.point_beside(index, &Value::ZERO, None)?;
            self.solutions.extend(solution);
        }
        for index in 0..self.bends.len() {
            for guard in [true, false] {
                let bend = &self.bends[index];
                let stronger =
                    if guard { Bend { threshold: None, ..bend.clone() } } else { Bend { cap: None, ..bend.clone() } };
                if bend.line.is_some() && stronger != *bend && self.follows(&stronger, index, &mut solver, &literals)? {
                    literals[index] = solver.literal(&stronger.formula(), self.effort)?;
                    self.bends[index] = stronger;
                }
            }
        }
        // Bends on two variables go first, and of equals the later: a bound reads better than what implies it.
        let mut order: Vec<usize> = (0..self.bends.len()).rev().collect();
        order.sort_by_key(|&index| (!self.bends[index].is_binary(), self.bends[index].line.is_some()));
        for index in order {
            if self.point_beside(index, &Value::stepped(Rational::ZERO, 2), Some(index))?.is_some() {
                continue;
            }
            let others = (0..literals.len()).filter(|&other| other != index && self.kept[other]);
            let assumptions: Vec<Lit> =
                [!literals[index]].into_iter().chain(others.map(|other| literals[other])).collect();
            if !solver.check(&assumptions, self.effort)? {
                self.kept[index] = false;
            }
        }
        Ok(())
    }

    fn holds(&self, bend: &Bend, point: &[Value]) -> bool {
        bend.holds(|var| &point[self.variables.partition_point(|other| *other < var)])
    }

    /// In the plane: a point beside a bend at which exactly the bend `broken` fails.
    fn point_beside(&self, index: usize, depth: &Value, broken: Option<usize>) -> Limited<Option<Vec<Value>>> {
        let planar = self.variables.len() == 2 && self.grids.grids.is_empty() && self.bends[index].is_binary();
        for mut coordinates in if planar { beside(&self.bends[index].to_values(), depth) } else { Vec::new() } {
            self.effort.spend(self.bends.len())?;
            coordinates.sort_by_key(|(node, _)| *node);
            let point: Vec<Value> = coordinates.iter().map(|(node, value)| node.signed(value)).collect();
            let mut kept = (0..self.bends.len()).filter(|&index| self.kept[index]);
            if kept.all(|index| self.holds(&self.bends[index], &point) == (broken != Some(index))) {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }

    /// Whether the formula implies a bend, which is the one at `index` with a guard less.
    fn follows(&mut self, bend: &Bend, index: usize, solver: &mut SmtSolver, literals: &[Lit]) -> Limited<bool> {
        self.effort.spend(self.solutions.len())?;
        // The solutions beside the bend's neighbours are the likeliest to break it.
        let (before, after) = self.solutions.split_at(index.min(self.solutions.len()));
        if itertools::interleave(after, before.iter().rev()).any(|point| !self.holds(bend, point)) {
            return Ok(false);
        }
        let assumptions = [&[!solver.literal(&bend.formula(), self.effort)?], literals].concat();
        let broken = solver.check(&assumptions, self.effort)?;
        self.solutions.extend(broken.then(|| self.variables.iter().map(|&var| solver.value(var)).collect()));
        Ok(!broken)
    }
}
