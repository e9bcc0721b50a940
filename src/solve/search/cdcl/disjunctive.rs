//! Tasks of which no two overlap: overload checking and edge-finding.
//!
//! The order of each pair is a literal with two edges, and those alone decide the resource. This adds what no pair
//! shows: that a set of tasks does not fit its window, or that it leaves room for another task only after it.

use super::trail::{Lit, MAX, Propagated, Trail};
use crate::bend::Node;

/// `node + offset`.
#[derive(Clone, Copy)]
pub(crate) struct Time {
    pub(crate) node: Node,
    pub(crate) offset: i64,
}

impl Time {
    pub(super) fn earliest(self, trail: &Trail) -> i64 {
        trail.lower(self.node) + self.offset
    }

    pub(super) fn latest(self, trail: &Trail) -> i64 {
        trail.upper(self.node) + self.offset
    }

    pub(super) fn at_least(self, time: i64) -> Lit {
        Lit::new(self.node, time - self.offset)
    }

    pub(super) fn at_most(self, time: i64) -> Lit {
        self.negated().at_least(-time)
    }

    pub(super) fn negated(self) -> Time {
        Time { node: self.node.negated(), offset: -self.offset }
    }
}

/// It occupies [start, finish), which is at least `duration` long.
#[derive(Clone, Copy)]
pub(crate) struct Task {
    pub(crate) start: Time,
    pub(crate) finish: Time,
    pub(crate) duration: i64,
}

impl Task {
    /// The task with time running backwards.
    fn mirror(self) -> Task {
        Task { start: self.finish.negated(), finish: self.start.negated(), duration: self.duration }
    }
}

/// A task, and its bounds when the propagation began.
#[derive(Clone, Copy)]
struct Window {
    task: Task,
    release: i64,
    deadline: i64,
}

pub(super) struct Disjunctive {
    /// The tasks and their mirrors, each sorted by release.
    directions: [Vec<Window>; 2],
}

impl Disjunctive {
    /// Each duration is positive.
    pub(super) fn new(tasks: &[Task]) -> Self {
        let window = |task: Task| Window { task, release: 0, deadline: 0 };
        let mirrors = tasks.iter().map(|task| window(task.mirror())).collect();
        Disjunctive { directions: [tasks.iter().copied().map(window).collect(), mirrors] }
    }

    pub(super) fn len(&self) -> usize {
        self.directions[0].len()
    }

    pub(super) fn propagate(&mut self, trail: &mut Trail) -> Propagated {
        for windows in &mut self.directions {
            for window in windows.iter_mut() {
                window.release = window.task.start.earliest(trail);
                window.deadline = window.task.finish.latest(trail);
            }
            windows.sort_by_key(|window| window.release);
            let bounded = &windows[windows.partition_point(|window| window.release < -2 * MAX)..];
            for window in bounded.iter().filter(|window| window.deadline < 2 * MAX) {
                find_edges(bounded, window.deadline, trail)?;
            }
        }
        Ok(())
    }
}

/// Checks that the tasks which are due by `deadline` fit, and puts after them each other task that cannot join them.
fn find_edges(windows: &[Window], deadline: i64, trail: &mut Trail) -> Propagated {
    // They cannot all be done before `end`, because of those from `critical` on.
    let (mut work, mut end, mut critical, mut longest_other) = (0, i64::MIN, 0, 0);
    for (place, window) in windows.iter().enumerate().rev() {
        if window.deadline > deadline {
            longest_other = longest_other.max(window.task.duration);
            continue;
        }
        work += window.task.duration;
        if window.release + work > end {
            (end, critical) = (window.release + work, place);
        }
        if end > deadline {
            let due = windows[place..].iter().filter(|other| other.deadline <= deadline);
            let bounds =
                |other: &Window| [other.task.start.at_least(window.release), other.task.finish.at_most(end - 1)];
            return Err(trail.clash(due.flat_map(bounds)));
        }
    }
    if end + longest_other <= deadline {
        return Ok(());
    }
    // The same, of the sets that begin no later than the task at hand.
    let (mut earlier_end, mut earlier) = (i64::MIN, 0);
    for (place, window) in windows.iter().enumerate().take_while(|(_, window)| window.release < end) {
        let own_end = window.release + work;
        if window.deadline <= deadline {
            if own_end >= earlier_end {
                (earlier_end, earlier) = (own_end, place);
            }
            work -= window.task.duration;
            continue;
        }
        let (joint_end, first) = (own_end, place).max((earlier_end, earlier));
        let joint_end = joint_end + window.task.duration;
        let after = window.task.start.at_least(end);
        if joint_end > deadline && !trail.is_true(after) {
            let first = first.min(critical);
            let due = windows.iter().enumerate().skip(first).filter(|(_, other)| other.deadline <= deadline);
            let bounds = |(place, other): (usize, &Window)| {
                let release = windows[if place >= critical { critical } else { first }].release;
                [other.task.start.at_least(release), other.task.finish.at_most(joint_end - 1)]
            };
            let reason = trail.store(due.flat_map(bounds).chain([window.task.start.at_least(windows[first].release)]));
            trail.set(after, reason)?;
        }
    }
    Ok(())
}
