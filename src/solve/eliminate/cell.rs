//! Confining a variable to a cell: a point or an open interval, on which every bend with it is a single inequality.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::propagate::{Answer, LowerBounds, Oracle};
use crate::bend::{Bend, Grid, Node};
use crate::effort::{Effort, Limited};
use crate::logic::{Interval, Var};
use crate::number::{Bound, Rational};
use crate::solve::proof::Proof;

/// The formula together with the cells chosen so far.
///
/// That is satisfiable exactly if what is left after eliminating their variables is, and it is smaller, so the
/// oracle is asked about it. Invariant: if the formula is satisfiable, then it is so within the cells.
pub(super) struct Cells<'a> {
    pub(super) oracle: &'a Oracle<'a>,
    /// `None` once the oracle has refused a cell, which shows that the formula is unsatisfiable.
    pub(super) bounds: Option<LowerBounds>,
    pub(super) effort: &'a Effort,
    pub(super) queries: u64,
}

/// What a line asks of its target where its variable has this value.
pub(super) fn demand_at(bend: &Bend, value: &Rational) -> Option<Bound> {
    bend.line.as_ref().map(|line| line.at(&Bound::at(bend.source.signed(value))))
}

/// The value of their variable at which two lines to one target cross.
fn crossing(a: &Bend, b: &Bend) -> Option<Rational> {
    let (first, second) = (a.line.as_ref()?, b.line.as_ref()?);
    let slope = a.source.signed(&first.gain) - b.source.signed(&second.gain);
    (!slope.is_zero()).then(|| (&second.offset.value - &first.offset.value) / slope)
}

impl Cells<'_> {
    /// The lower bounds that the oracle reaches with the variable in an interval, if it accepts that.
    fn within(&mut self, var: Var, interval: &Interval) -> Limited<Option<LowerBounds>> {
        let (node, mut bounds) = (Node::new(var, true), None);
        let lower = interval.low.iter().map(|low| (node, low.to_value()));
        for (node, value) in lower.chain(interval.high.iter().map(|high| (node.negated(), -&high.to_value()))) {
            let Some(known) = bounds.as_ref().or(self.bounds.as_ref()) else { break };
            self.queries += 1;
            match self.oracle.ask(known, node, value, &mut Proof::default(), self.effort)? {
                Answer::Yes(raised) => bounds = Some(raised),
                Answer::No(_) => return Ok(None),
            }
        }
        Ok(bounds.or_else(|| self.bounds.clone()))
    }

    fn reaches(&mut self, var: Var, low: Bound) -> Limited<bool> {
        Ok(self.within(var, &Interval { low: Some(low), high: None })?.is_some())
    }

    /// Narrows a cell to the highest part that has a solution, among those that `count` ascending breakpoints cut.
    fn bisect(
        &mut self,
        var: Var,
        cell: &mut Interval,
        count: Rational,
        at: impl Fn(&Rational) -> Rational,
    ) -> Limited<()> {
        if !count.is_positive() {
            return Ok(());
        }
        // Breakpoints before `low` are reached; those from `high` on are not.
        let (mut low, mut high) = (Rational::ZERO, count);
        while low < high {
            let middle = low.midpoint(&high).floor();
            if self.reaches(var, Bound::at(at(&middle)))? {
                cell.low = Some(Bound::lower(at(&middle), true));
                low = middle + Rational::ONE;
            } else {
                cell.high = Some(Bound::upper(at(&middle), true));
                high = middle;
            }
        }
        if let Some(above) = cell.low.clone().filter(|_| low.is_positive())
            && !self.reaches(var, above.clone())?
        {
            *cell = Interval::point(above.value);
        }
        self.bounds = self.within(var, cell)?;
        Ok(())
    }

    fn cut(&mut self, var: Var, cell: &mut Interval, mut breakpoints: Vec<Rational>) -> Limited<()> {
        breakpoints.retain(|point| cell.as_point().is_none() && cell.contains(point));
        breakpoints.sort_unstable();
        breakpoints.dedup();
        let at = |index: &Rational| breakpoints[index.to_i64().unwrap_or_default() as usize].clone();
        self.bisect(var, cell, (breakpoints.len() as i64).into(), at)
    }

    /// A cell on which no literal of the variable alone changes its truth, and no line crosses its own cap.
    ///
    /// Each bend has one of the variable's nodes for its source.
    pub(super) fn locate(&mut self, var: Var, bends: &[Bend], grids: &[&Grid]) -> Limited<Interval> {
        let mut breakpoints: Vec<Rational> = grids.iter().flat_map(|grid| grid.span.clone()).flatten().collect();
        for bend in bends {
            let cap = bend.cap.as_ref().map(|cap| Bound::at(cap.value.clone()));
            let corner = match &bend.line {
                Some(line) => cap.map(|cap| line.reaching(&cap)),
                None => cap.filter(|_| bend.source == bend.target),
            };
            breakpoints.extend(bend.threshold.iter().chain(&corner).map(|point| bend.source.signed(&point.value)));
        }
        let mut cell = Interval::default();
        self.cut(var, &mut cell, breakpoints)?;
        for grid in grids {
            if let (Some(low), Some(high), None) = (&cell.low, &cell.high, cell.as_point())
                && grid.span.as_ref().is_some_and(|[first, last]| *first <= low.value && high.value <= *last)
            {
                let [low, high] = [low, high].map(|end| (&end.value - &grid.origin) / &grid.step);
                let first = low.floor() + Rational::ONE;
                self.bisect(var, &mut cell, high.ceil() - &first, |index| grid.point(&(index + &first)))?;
            }
        }
        Ok(cell)
    }

    /// Narrows the cell until one line to each neighbour is the strongest throughout, and keeps only those.
    ///
    /// Each round crosses the lines in pairs and so halves them, which spares crossing each with every other.
    pub(super) fn strongest(&mut self, var: Var, cell: &mut Interval, lines: Vec<Bend>) -> Limited<Vec<Bend>> {
        let mut groups: BTreeMap<Node, Vec<Bend>> = BTreeMap::new();
        for line in lines {
            groups.entry(line.target).or_default().push(line);
        }
        while groups.values().any(|lines| lines.len() > 1) {
            let crossings = groups.values().flat_map(|lines| lines.iter().tuples()).filter_map(|(a, b)| crossing(a, b));
            self.cut(var, cell, crossings.collect())?;
            let sample = cell.simplest();
            for lines in groups.values_mut() {
                let winners =
                    lines.chunks(2).filter_map(|pair| pair.iter().max_by_key(|line| demand_at(line, &sample)));
                *lines = winners.cloned().collect();
            }
        }
        Ok(groups.into_values().flatten().collect())
    }

    /// Shrinks the cell to one point if the oracle accepts the first that it is offered.
    pub(super) fn try_point(&mut self, var: Var, cell: &mut Interval) -> Limited<()> {
        let mut known = cell.clone();
        for node in [true, false].map(|positive| Node::new(var, positive)) {
            if let Some(lower) = self.bounds.as_ref().and_then(|bounds| bounds[node.index()].as_ref()) {
                known.restrict(node.is_positive(), Bound::of(&node.signed(&lower.value)));
            }
        }
        let point = Interval::point(known.simplest());
        if let Some(bounds) = self.within(var, &point)? {
            (self.bounds, *cell) = (Some(bounds), point);
        }
        Ok(())
    }
}
