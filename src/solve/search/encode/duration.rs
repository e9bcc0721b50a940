//! The least time that bends leave between two variables: how long a task lasts when a calendar does not delay it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::bend::{Bend, Bijunctive, Node};
use crate::logic::Var;
use crate::number::{Bound, Rational};

/// For each pair (start, finish): a number that `finish - start` is never below, where the bends between the two and
/// the bounds on `start` give one.
pub(super) fn least_durations(bends: &Bijunctive, pairs: &[(Var, Var)]) -> FxHashMap<(Var, Var), Rational> {
    let ends = |&(start, finish): &(Var, Var)| (Node::new(start, true), Node::new(finish, true));
    let mut between: FxHashMap<_, Vec<Bend>> = pairs.iter().map(|pair| (ends(pair), Vec::new())).collect();
    let mut bounds: FxHashMap<Node, Rational> = FxHashMap::default();
    for bend in bends.all_bends() {
        if let Some((node, lower)) = bend.as_lower_bound() {
            let known = bounds.entry(node).or_insert_with(|| lower.value.clone());
            *known = lower.value.max(known.clone());
        } else if bend.is_binary() {
            let is_mirrored = !bend.source.is_positive();
            let bend = bend.mirrored_if(is_mirrored);
            between.entry((bend.source, bend.target)).and_modify(|known| known.push(bend));
        }
    }
    let duration = |pair: &(Var, Var)| {
        let (start, _) = ends(pair);
        let latest = bounds.get(&start.negated()).map(|bound| -bound);
        Some((*pair, least_lag(&between[&ends(pair)], bounds.get(&start), latest.as_ref())?))
    };
    pairs.iter().filter_map(duration).collect()
}

/// A lower bound on `target - source` while the source is within these bounds.
///
/// The thresholds cut the source's range into stretches. What one bend asks is concave, so over a stretch its lag is
/// least at one of the two ends.
fn least_lag(bends: &[Bend], low: Option<&Rational>, high: Option<&Rational>) -> Option<Rational> {
    /// Of the bends whose thresholds lie before a stretch, this many of the nearest are tried.
    const NEAREST: usize = 8;
    let bends = bends.iter().sorted_by_key(|bend| &bend.threshold).collect_vec();
    let always = bends.partition_point(|bend| bend.threshold.is_none());
    // The lag at one end of a stretch, which may be at minus or at plus infinity.
    let lag = |bend: &Bend, source: Option<&Rational>, is_upper_end: bool| match (source, &bend.line) {
        (Some(source), line) => {
            let line = line.as_ref().map(|line| &line.gain * source + &line.offset.value);
            Some(line.into_iter().chain(bend.cap.as_ref().map(|cap| cap.value.clone())).min()? - source)
        }
        (None, Some(line)) if line.gain.is_one() && !(is_upper_end && bend.cap.is_some()) => {
            Some(line.offset.value.clone())
        }
        (None, _) => None,
    };
    let mut least: Option<Rational> = None;
    for passed in always..=bends.len() {
        // The source is above `from`, and at most `to`.
        let from = passed.checked_sub(1).and_then(|last| bends[last].threshold.as_ref());
        let to = bends.get(passed).and_then(|next| next.threshold.as_ref());
        let is_below_range = to.zip(low).is_some_and(|(to, low)| *to < Bound::at(low.clone()));
        let is_above_range = from.zip(high).is_some_and(|(from, high)| *from >= Bound::at(high.clone()));
        if is_below_range || is_above_range || (from.is_some() && from == to) {
            continue;
        }
        let from = from.map(|from| &from.value).max(low);
        let to = to.map(|to| &to.value).into_iter().chain(high).min();
        let tried = bends[..always].iter().chain(bends[always..passed].iter().rev().take(NEAREST));
        let best = tried.filter_map(|bend| Some(lag(bend, from, false)?.min(lag(bend, to, true)?))).max()?;
        least = Some(least.map_or(best.clone(), |least| least.min(best)));
    }
    least
}
