//! Tasks that share a capacity: the time-table.
//!
//! A task that starts by `t` and finishes after `t` is sure to run at `t`. The profile adds up those compulsory parts,
//! and keeps each task off the times at which too little is left. A reason speaks of a single point in time, as in
//! Schutt, Feydy, Stuckey and Wallace, "Explaining the cumulative propagator" (2011).

use std::cmp::Reverse;
use std::ops::Range;

use super::disjunctive::Task;
use super::trail::{Lit, Propagated, Trail};

/// A stretch of time over which the profile is level.
struct Segment {
    times: Range<i64>,
    load: i64,
}

pub(super) struct Cumulative {
    /// With their demands, the greatest first.
    tasks: Vec<(Task, i64)>,
    capacity: i64,
    /// By task: its compulsory part when the profile was made.
    parts: Vec<Range<i64>>,
    changes: Vec<(i64, i64)>,
    /// The segments that leave too little for some task.
    profile: Vec<Segment>,
}

impl Cumulative {
    /// A task crosses a segment of more than this many times its own length in one step, and not point by point.
    const POINTWISE_STEPS: i64 = 8;

    /// Each demand is positive, and at most the capacity.
    pub(super) fn new(mut tasks: Vec<(Task, i64)>, capacity: i64) -> Self {
        tasks.sort_by_key(|(_, demand)| Reverse(*demand));
        Cumulative { tasks, capacity, parts: Vec::new(), changes: Vec::new(), profile: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.tasks.len()
    }

    pub(super) fn propagate(&mut self, trail: &mut Trail) -> Propagated {
        self.build_profile(trail);
        let Some(peak) = self.profile.iter().max_by_key(|segment| segment.load) else { return Ok(()) };
        if peak.load > self.capacity {
            let middle = peak.times.start.midpoint(peak.times.end - 1);
            return Err(trail.clash(self.running(middle, middle, self.capacity)));
        }
        for (place, (task, demand)) in self.tasks.iter().enumerate() {
            if peak.load + demand <= self.capacity {
                break;
            }
            if task.start.earliest(trail) < task.start.latest(trail)
                || task.finish.earliest(trail) < task.finish.latest(trail)
            {
                self.push_start(place, trail)?;
                self.push_finish(place, trail)?;
            }
        }
        Ok(())
    }

    fn build_profile(&mut self, trail: &Trail) {
        self.parts.clear();
        self.changes.clear();
        self.profile.clear();
        for (task, demand) in &self.tasks {
            let part = task.start.latest(trail)..task.finish.earliest(trail);
            if !part.is_empty() {
                self.changes.extend([(part.start, *demand), (part.end, -demand)]);
            }
            self.parts.push(part);
        }
        self.changes.sort_unstable_by_key(|change| change.0);
        let mut load = 0;
        for pair in self.changes.windows(2) {
            load += pair[0].1;
            if pair[0].0 < pair[1].0 && load + self.tasks[0].1 > self.capacity {
                self.profile.push(Segment { times: pair[0].0..pair[1].0, load });
            }
        }
    }

    /// The bounds by which tasks that need more than `room` together are running from `first` to `last`.
    fn running(&self, first: i64, last: i64, mut room: i64) -> impl Iterator<Item = Lit> {
        let running = self.tasks.iter().zip(&self.parts).filter(move |(_, part)| part.contains(&first));
        let enough = running.take_while(move |((_, demand), _)| {
            room -= demand;
            room + demand >= 0
        });
        enough.flat_map(move |((task, _), _)| [task.start.at_most(first), task.finish.at_least(last + 1)])
    }

    fn excludes(&self, segment: &Segment, place: usize) -> bool {
        segment.load + self.tasks[place].1 > self.capacity && !self.parts[place].contains(&segment.times.start)
    }

    /// Whether a task is too short to cross this much time point by point.
    fn leaps(task: &Task, distance: i64) -> bool {
        task.duration > 0 && distance > Self::POINTWISE_STEPS * task.duration
    }

    fn push_start(&self, place: usize, trail: &mut Trail) -> Propagated {
        let (task, demand) = &self.tasks[place];
        let release = task.start.earliest(trail);
        for segment in self.profile.iter().skip_while(|segment| segment.times.end <= release) {
            if segment.times.start >= task.finish.earliest(trail) {
                break;
            }
            while self.excludes(segment, place) {
                let point = segment.times.end.min(task.finish.earliest(trail)) - 1;
                let last = if Self::leaps(task, segment.times.end - point) { segment.times.end - 1 } else { point };
                let after = task.start.at_least(last + 1);
                if trail.is_true(after) {
                    break;
                }
                let others = self.running(point, last, self.capacity - demand);
                let reason = trail.store(others.chain([task.finish.at_least(point + 1)]));
                trail.set(after, reason)?;
            }
        }
        Ok(())
    }

    fn push_finish(&self, place: usize, trail: &mut Trail) -> Propagated {
        let (task, demand) = &self.tasks[place];
        let deadline = task.finish.latest(trail);
        for segment in self.profile.iter().rev().skip_while(|segment| segment.times.start >= deadline) {
            if segment.times.end <= task.start.latest(trail) {
                break;
            }
            while self.excludes(segment, place) {
                let point = segment.times.start.max(task.start.latest(trail));
                let first = if Self::leaps(task, point - segment.times.start) { segment.times.start } else { point };
                let before = task.finish.at_most(first);
                if trail.is_true(before) {
                    break;
                }
                let others = self.running(first, point, self.capacity - demand);
                let reason = trail.store(others.chain([task.start.at_most(point)]));
                trail.set(before, reason)?;
            }
        }
        Ok(())
    }
}
