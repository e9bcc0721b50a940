//! Many arcs from one node that are guarded by thresholds, kept as one arc and searched by bisection.

use itertools::Itertools;

use super::network::{Arc, Link};
use crate::bend::{Bend, Bijunctive};
use crate::number::Value;
use crate::solve::proof::{Fact, Lemma};

/// Each bundle holds bends from one source, sorted by their thresholds.
#[derive(Default)]
pub(super) struct Bundles(Vec<Box<[(Value, Fact)]>>);

fn threshold(form: &Bijunctive, fact: Fact) -> Option<Value> {
    let bend = &form.bends[fact.index()];
    if fact.is_mirrored() { Some(-&bend.cap.as_ref()?.to_value()) } else { Some(bend.threshold.as_ref()?.to_value()) }
}

/// An arc's target, its threshold, its bend, and its place among its node's arcs.
type Guarded = (u32, Value, Fact, u32);

impl Bundles {
    /// Fewer arcs than this are scanned faster than they are searched.
    const LEAST: usize = 8;

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    pub(super) fn fact(&self, bundle: u32, place: usize) -> Fact {
        self.0[bundle as usize][place].1
    }

    /// How many thresholds of a bundle lie below `value`.
    pub(super) fn passed(&self, bundle: u32, value: &Value) -> usize {
        self.0[bundle as usize].partition_point(|(threshold, _)| threshold < value)
    }

    fn add(&mut self, entries: &[Guarded]) -> u32 {
        self.0.push(entries.iter().map(|(_, threshold, fact, _)| (threshold.clone(), *fact)).collect());
        self.0.len() as u32 - 1
    }

    /// Replaces one node's arcs with thresholds by stairs and a fan, where there are enough. Returns how many are left.
    pub(super) fn gather(&mut self, form: &Bijunctive, source: u32, arcs: &mut [Arc]) -> usize {
        let is_guarded = |arc: &&Arc| matches!(arc.weight, Link::Bend(_, sketch) if !sketch.is_plain());
        if arcs.len() <= 2 * Self::LEAST || arcs.iter().filter(is_guarded).nth(2 * Self::LEAST).is_none() {
            return arcs.len();
        }
        let (mut kept, mut guarded) = (Vec::new(), Vec::<Guarded>::with_capacity(arcs.len()));
        for (place, arc) in (0_u32..).zip(&*arcs) {
            match arc.weight.fact().and_then(|fact| Some((threshold(form, fact)?, fact))) {
                Some((threshold, fact)) => guarded.push((arc.target, threshold, fact, place)),
                None => kept.push(*arc),
            }
        }
        guarded.sort_unstable();
        // Where each run starts in which every bend supersedes the one before.
        let (mut starts, mut count, mut previous) = (Vec::new(), 0, None::<Bend<Value>>);
        guarded.retain(|(_, _, fact, _)| {
            let bend = Lemma::given(form, *fact).bend;
            if previous.as_ref().is_some_and(|previous| covers(previous, &bend)) {
                return false;
            }
            starts.extend(previous.as_ref().is_none_or(|previous| !supersedes(&bend, previous)).then_some(count));
            (previous, count) = (Some(bend), count + 1);
            true
        });
        let mut fan = Vec::new();
        for run in starts.into_iter().chain([count]).tuple_windows().map(|(start, end)| &guarded[start..end]) {
            if run.len() >= Self::LEAST {
                kept.push(Arc { target: run[0].0, weight: Link::Stairs(self.add(run)) });
                continue;
            }
            for entry in run {
                if form.bends[entry.2.index()].line.is_none() {
                    fan.push(entry.clone())
                } else {
                    kept.push(arcs[entry.3 as usize])
                }
            }
        }
        if fan.len() >= 4 * Self::LEAST {
            fan.sort_unstable_by(|a, b| (&a.1, a.2).cmp(&(&b.1, b.2)));
            kept.push(Arc { target: source, weight: Link::Fan(self.add(&fan)) });
        } else {
            kept.extend(fan.iter().map(|entry| arcs[entry.3 as usize]));
        }
        arcs[..kept.len()].copy_from_slice(&kept);
        kept.len()
    }
}

/// Whether `earlier`, whose threshold is no higher, always asks at least what `later` does.
fn covers(earlier: &Bend<Value>, later: &Bend<Value>) -> bool {
    earlier.target == later.target && earlier.line.is_none() && later.cap.is_some() && earlier.cap >= later.cap
}

/// Whether `later`, once its threshold is passed, asks at least what `earlier` ever does.
fn supersedes(later: &Bend<Value>, earlier: &Bend<Value>) -> bool {
    let (Some(threshold), Some(_), Some(most)) = (&later.threshold, &earlier.threshold, &earlier.cap) else {
        return false;
    };
    later.target == earlier.target
        && later.cap.as_ref().is_none_or(|cap| cap >= most)
        && later.line.as_ref().is_none_or(|line| line.at(threshold) >= *most)
}
