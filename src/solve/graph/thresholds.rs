//! The sorted index of thresholds. Where a node has many bends that apply only past a threshold, they become one edge,
//! which stands for a list that is searched by bisection.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Edge, EdgeKind};
use crate::bend::{Bend, Bijunctive};
use crate::number::Value;
use crate::solve::proof::{Fact, Lemma};

/// Each list holds bends from one source, sorted by their thresholds.
#[derive(Default)]
pub(crate) struct ThresholdIndex {
    all: Vec<Box<[(Value, Fact)]>>,
    /// By list: whether it has implications that a lift has made hold. Its source may since be dirty for other edges.
    pub(crate) held: Vec<bool>,
}

fn threshold(clauses: &Bijunctive, fact: Fact) -> Option<Value> {
    let bend = &clauses.bends[fact.index()];
    if fact.is_mirrored() { Some(-&bend.cap.as_ref()?.to_value()) } else { Some(bend.threshold.as_ref()?.to_value()) }
}

/// An edge whose bend applies only past a threshold.
#[derive(Clone)]
struct Guarded {
    target: u32,
    threshold: Value,
    fact: Fact,
    /// Among its node's edges.
    place: u32,
}

impl ThresholdIndex {
    /// Fewer edges than this are scanned faster than they are searched.
    const SHORTEST_LIST: usize = 8;

    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.all.truncate(length);
        self.held.truncate(length);
    }

    pub(crate) fn fact(&self, list: u32, place: usize) -> Fact {
        self.all[list as usize][place].1
    }

    /// How many thresholds of a list lie below `value`.
    pub(crate) fn passed(&self, list: u32, value: &Value) -> usize {
        self.all[list as usize].partition_point(|(threshold, _)| threshold < value)
    }

    fn add(&mut self, entries: &[Guarded]) -> u32 {
        self.all.push(entries.iter().map(|entry| (entry.threshold.clone(), entry.fact)).collect());
        self.held.push(false);
        self.all.len() as u32 - 1
    }

    /// Replaces one node's edges with thresholds by lists, where there are enough. Returns how many edges are left.
    pub(super) fn gather(&mut self, clauses: &Bijunctive, source: u32, edges: &mut [Edge]) -> usize {
        let is_guarded = |edge: &&Edge| matches!(edge.weight, EdgeKind::Bend(_, filter) if !filter.is_plain());
        if edges.len() <= 2 * Self::SHORTEST_LIST
            || edges.iter().filter(is_guarded).nth(2 * Self::SHORTEST_LIST).is_none()
        {
            return edges.len();
        }
        let (mut kept, mut guarded) = (Vec::new(), Vec::<Guarded>::with_capacity(edges.len()));
        for (place, edge) in (0_u32..).zip(&*edges) {
            match edge.weight.fact().and_then(|fact| Some((threshold(clauses, fact)?, fact))) {
                Some((threshold, fact)) => guarded.push(Guarded { target: edge.target, threshold, fact, place }),
                None => kept.push(*edge),
            }
        }
        let boundaries = sort_into_runs(clauses, &mut guarded);
        let mut implications = Vec::new();
        for run in boundaries.into_iter().tuple_windows().map(|(start, end)| &guarded[start..end]) {
            if run.len() >= Self::SHORTEST_LIST {
                kept.push(Edge { target: run[0].target, weight: EdgeKind::Steps(self.add(run)) });
                continue;
            }
            for entry in run {
                if clauses.bends[entry.fact.index()].line.is_none() {
                    implications.push(entry.clone());
                } else {
                    kept.push(edges[entry.place as usize]);
                }
            }
        }
        if implications.len() >= 4 * Self::SHORTEST_LIST {
            implications.sort_unstable_by(|a, b| (&a.threshold, a.fact).cmp(&(&b.threshold, b.fact)));
            kept.push(Edge { target: source, weight: EdgeKind::Implications(self.add(&implications)) });
        } else {
            kept.extend(implications.iter().map(|entry| edges[entry.place as usize]));
        }
        edges[..kept.len()].copy_from_slice(&kept);
        kept.len()
    }
}

/// Sorts edges by target and threshold, and drops those that an earlier one covers. In a *run*, every bend rises above
/// the one before. Returns where each run starts, and where the last ends.
fn sort_into_runs(clauses: &Bijunctive, guarded: &mut Vec<Guarded>) -> Vec<usize> {
    // The higher a bend's cap, the lower its mirror's threshold.
    let by_cap = |entry: &Guarded| (Reverse(threshold(clauses, entry.fact.mirror())), entry.fact);
    guarded.sort_unstable_by(|a, b| {
        let by_threshold = (a.target, &a.threshold).cmp(&(b.target, &b.threshold));
        by_threshold.then_with(|| by_cap(a).cmp(&by_cap(b)))
    });
    let (mut boundaries, mut kept) = (Vec::new(), 0);
    let mut previous: Option<Bend<Value>> = None;
    guarded.retain(|entry| {
        let bend = Lemma::given(clauses, entry.fact).bend;
        match &previous {
            Some(previous) if covers(previous, &bend) => return false,
            Some(previous) if bend.rises_above(previous) => {}
            _ => boundaries.push(kept),
        }
        previous = Some(bend);
        kept += 1;
        true
    });
    boundaries.push(kept);
    boundaries
}

/// Whether `earlier`, whose threshold is no higher, always asks at least what `later` does.
fn covers(earlier: &Bend<Value>, later: &Bend<Value>) -> bool {
    earlier.target == later.target && earlier.line.is_none() && later.cap.is_some() && earlier.cap >= later.cap
}
