//! Tasks that share a capacity: the check that their work fits the time between their bounds.
//!
//! The time-table sees only what is sure to run at some moment, which is nothing while the bounds are wide. This check
//! is what gives a crowded project its first bound.

use super::Spacing;
use super::disjunctive::Task;
use super::trail::{MAX, Propagated, Trail};

/// A task, its demand times its duration, and its bounds. All are in points.
struct Window {
    task: Task,
    work: i128,
    release: i64,
    deadline: i64,
}

pub(super) struct Energy {
    windows: Vec<Window>,
    capacity: i64,
}

impl Energy {
    pub(super) fn new(tasks: &[(Task, i64)], capacity: i64, spacing: Spacing) -> Self {
        let window = |&(task, demand): &(Task, i64)| {
            let work = i128::from(demand) * i128::from(spacing.floor(task.duration));
            Window { task, work, release: 0, deadline: 0 }
        };
        Energy { windows: tasks.iter().map(window).filter(|window| window.work > 0).collect(), capacity }
    }

    pub(super) fn len(&self) -> usize {
        self.windows.len()
    }

    pub(super) fn check(&mut self, spacing: Spacing, trail: &mut Trail) -> Propagated {
        for window in &mut self.windows {
            window.release = spacing.floor(window.task.start.earliest(trail));
            window.deadline = -spacing.floor(-window.task.finish.latest(trail));
        }
        self.windows.sort_by_key(|window| window.release);
        let bounded = &self.windows[self.windows.partition_point(|window| window.release < -MAX / 2)..];
        let at = |point: i64| spacing.at_least(point.into(), 1, false);
        for deadline in bounded.iter().map(|window| window.deadline).filter(|&deadline| deadline < MAX / 2) {
            let mut work = 0;
            for (place, first) in bounded.iter().enumerate().rev().filter(|(_, window)| window.deadline <= deadline) {
                work += first.work;
                if work > i128::from(self.capacity) * i128::from(deadline - first.release) {
                    let due = bounded[place..].iter().filter(|window| window.deadline <= deadline);
                    let bounds = |own: &Window| {
                        [own.task.start.at_least(at(first.release)), own.task.finish.at_most(at(deadline))]
                    };
                    return Err(trail.clash(due.flat_map(bounds)));
                }
            }
        }
        Ok(())
    }
}
