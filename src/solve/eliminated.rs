//! The ranges of variables that have been eliminated by substitution, and so are functions of a root.

use super::engine::Engine;
use super::lift::Lifter;
use super::{Solution, range};
use crate::bend::{Bijunctive, Node};
use crate::effort::{Effort, Limited};
use crate::logic::{Affine, Interval, Set, Var};
use crate::model::{Eliminated, Model};
use crate::number::Bound;

/// Finds those ranges over all solutions of some bends.
pub(super) struct Ranger<'a> {
    model: &'a Model,
    clauses: &'a Bijunctive,
    /// Made when it is first needed.
    lifter: Option<Lifter>,
}

/// The values of a line on an interval.
fn image(line: &Affine, interval: Interval) -> Interval {
    if line.slope.is_zero() {
        return Interval::point(line.offset.clone());
    }
    let at = |end: Option<Bound>| {
        end.map(|end| Bound::of(&(&(&end.to_value() * &line.slope) + &line.offset.clone().into())))
    };
    let (a, b) = (at(interval.low), at(interval.high));
    if line.slope.is_positive() { Interval { low: a, high: b } } else { Interval { low: b, high: a } }
}

impl<'a> Ranger<'a> {
    pub(super) fn new(model: &'a Model, clauses: &'a Bijunctive) -> Self {
        Ranger { model, clauses, lifter: None }
    }

    /// The range of a variable, if it is eliminated: the hull of what each linear piece of its function gives.
    pub(super) fn range(&mut self, var: Var, effort: &Effort) -> Limited<Option<Interval>> {
        let Some(Eliminated { root, table }) = self.model.rewriting.substitution.eliminated.get(&var) else {
            return Ok(None);
        };
        let variables = self.clauses.variables().map(|var| var.index() + 1).fold(self.model.variables(), usize::max);
        let lifter = self.lifter.get_or_insert_with(|| {
            let mut lifter = Lifter::default();
            lifter.extend(variables, self.clauses.clone());
            lifter
        });
        let mut images = Vec::new();
        for (interval, line) in table.pieces() {
            let mut within = Bijunctive::default();
            within.push_set(*root, &Set::of([interval]));
            lifter.push();
            lifter.extend(variables, within);
            if lifter.solve(effort)?.is_none() {
                let below = lifter.supremum(Node::new(*root, false), effort)?;
                let above = lifter.supremum(Node::new(*root, true), effort)?;
                images.push(image(&line, range(&below, &above)));
            }
            lifter.pop();
        }
        let values = Set::of(images);
        let ends = values.pieces().first().zip(values.pieces().last());
        Ok(ends.map(|(first, last)| Interval { low: first.interval.low.clone(), high: last.interval.high.clone() }))
    }

    pub(super) fn complete_ranges(&mut self, ranges: &mut [Interval], effort: &Effort) -> Limited<()> {
        for &var in self.model.rewriting.substitution.eliminated.keys() {
            ranges[var.index()] = self.range(var, effort)?.unwrap_or_default();
        }
        Ok(())
    }

    /// Gives the eliminated variables of a solution their values and ranges.
    pub(super) fn complete(&mut self, solution: &mut Solution, effort: &Effort) -> Limited<()> {
        self.model.complete(&mut solution.values);
        if let Some(point) = &mut solution.approach {
            self.model.complete_point(point);
        }
        if let Some(ranges) = &mut solution.ranges {
            self.complete_ranges(ranges, effort)?;
        }
        for explained in &mut solution.explained {
            if let Some(range) = self.range(explained.var, effort)? {
                explained.range = range;
            }
        }
        Ok(())
    }
}
