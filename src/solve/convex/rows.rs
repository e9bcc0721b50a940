//! Linear bends as rows of a simplex.

use crate::bend::{Bend, Node};
use crate::logic::Var;
use crate::number::{Rational, Value};
use crate::solve::flow::NetworkSimplex;

/// A simplex, and for the rows that were added here a note of type `S` on where each comes from.
pub(in crate::solve) struct Rows<S> {
    pub(in crate::solve) simplex: NetworkSimplex,
    /// Each row's number and source, in order.
    sources: Vec<(u32, S)>,
}

impl<S: Copy> Rows<S> {
    pub(in crate::solve) fn new(simplex: NetworkSimplex) -> Self {
        Rows { sources: Vec::with_capacity(simplex.room()), simplex }
    }

    /// Adds a bend if it has exactly one literal, and tells whether it has.
    pub(in crate::solve) fn add(&mut self, bend: &Bend, source: S) -> bool {
        let term = |node: Node, factor: &Rational| (node.var(), node.signed(factor));
        let below = || term(bend.target, &Rational::MINUS_ONE);
        let row = match (&bend.threshold, &bend.line, &bend.cap) {
            (Some(threshold), None, None) => {
                self.simplex.add_row(&[term(bend.source, &Rational::ONE)], threshold.to_value(), None)
            }
            (None, Some(line), None) => {
                self.simplex.add_row(&[term(bend.source, &line.gain), below()], -&line.offset.to_value(), None)
            }
            (None, None, Some(cap)) => self.simplex.add_row(&[below()], -&cap.to_value(), None),
            _ => return false,
        };
        self.sources.push((row as u32, source));
        true
    }

    /// The first coordinates of the simplex's point.
    pub(in crate::solve) fn point(&self, variables: usize) -> Vec<Value> {
        (0..variables).map(|index| self.simplex.value(Var::new(index)).clone()).collect()
    }

    /// A row that was added here, as a bend with the same factors, and its source.
    pub(in crate::solve) fn bend(&self, row: usize) -> Option<(Bend, S)> {
        let place = self.sources.binary_search_by_key(&(row as u32), |source| source.0).ok()?;
        let limit = self.simplex.limit(row);
        let bend = Bend::of_terms(&self.simplex.terms(row), &-limit.real(), !limit.is_real())?;
        Some((bend, self.sources[place].1))
    }

    /// Once optimal: the rows added here whose multipliers are positive, with those.
    pub(in crate::solve) fn binding(&self) -> impl Iterator<Item = (Bend, S, Rational)> {
        self.sources.iter().filter_map(|&(row, _)| {
            let multiplier = Some(self.simplex.multiplier(row as usize)).filter(Rational::is_positive)?;
            let (bend, source) = self.bend(row as usize)?;
            Some((bend, source, multiplier))
        })
    }
}
