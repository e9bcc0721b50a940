//! Pricing: choosing the arc that enters the basis.
//!
//! The arcs are scanned a block at a time, and the worst are kept as candidates. The next block is scanned when no
//! candidate is left, or when the pivots since the last have cost more than a scan: the dearer the pivots, the more
//! their choice is worth.

use std::cmp::Ordering;

use super::arithmetic::Number;
use super::basis::Simplex;
use crate::effort::{Effort, Limited};

/// The arcs of a block: a multiple of the square root of their number, and at least so many.
const BLOCK_FACTOR: usize = 2;
const LEAST_BLOCK: usize = 16;
/// A block is this many times as long as the list of candidates.
const BLOCK_PER_CANDIDATE: usize = 4;
/// Scanning an arc is worth this many nodes that a pivot visits.
const NODES_PER_ARC: usize = 3;

pub(super) struct Pricing<N: Number> {
    /// Arcs whose rows the point got wrong when they were last looked at, and by how much.
    candidates: Vec<(usize, N::Level)>,
    /// The nodes that pivots have visited since the last scan.
    work: usize,
}

impl<N: Number> Pricing<N> {
    pub(super) fn new() -> Self {
        Pricing { candidates: Vec::new(), work: 0 }
    }

    pub(super) fn note_pivot(&mut self, work: usize) {
        self.work += work;
    }

    /// The worst of the candidates; `None` if the point gets no row wrong.
    pub(super) fn choose(&mut self, simplex: &mut Simplex<N>, effort: &Effort) -> Limited<Option<usize>> {
        effort.spend(self.candidates.len())?;
        self.candidates.retain_mut(|(arc, violation)| simplex.violation(*arc).map(|now| *violation = now).is_some());

        let (first, end) = (simplex.costs.len(), simplex.arcs.len());
        let block = (BLOCK_FACTOR * (end - first).isqrt()).max(LEAST_BLOCK);
        let mut seen = 0;
        while seen < end - first && (self.candidates.is_empty() || self.work > NODES_PER_ARC * block) {
            let arcs = simplex.cursor..end.min(simplex.cursor + block);
            simplex.cursor = if arcs.end == end { first } else { arcs.end };
            seen += arcs.len();
            effort.spend(arcs.len())?;
            for arc in arcs {
                if let Some(violation) = simplex.violation(arc) {
                    self.candidates.push((arc, violation));
                }
            }
            self.work = 0;
        }
        let worse_first =
            |a: &(usize, N::Level), b: &(usize, N::Level)| b.1.partial_cmp(&a.1).unwrap_or(Ordering::Equal);
        let kept = block / BLOCK_PER_CANDIDATE;
        if self.candidates.len() > kept {
            self.candidates.select_nth_unstable_by(kept, worse_first);
            self.candidates.truncate(kept);
        }
        Ok(self.candidates.iter().min_by(|a, b| worse_first(a, b)).map(|(arc, _)| *arc))
    }
}

impl<N: Number> Simplex<N> {
    /// By how much the point calls for an arc's flow to move, if it does.
    #[inline(always)]
    fn violation(&self, index: usize) -> Option<N::Level> {
        let arc = &self.arcs[index];
        let at = [&self.point[arc.ends[0] as usize], &self.point[arc.ends[1] as usize]];
        let excess = N::excess(&arc.factors, at, &arc.limit, self.states[index] as i8);
        (excess > self.tolerance && !N::is_noise(&excess, &arc.factors, at)).then_some(excess)
    }

    /// The arc that Bland's rule chooses.
    pub(super) fn first_wrong_arc(&self, effort: &Effort) -> Limited<Option<usize>> {
        let found = (self.costs.len()..self.arcs.len()).find(|&index| self.violation(index).is_some());
        effort.spend(found.unwrap_or(self.arcs.len()))?;
        Ok(found)
    }
}
