//! Resources in working time.
//!
//! On the clock, a task on a calendar is only known to last as long as it does without a break, so a machine seems to
//! have nights and weekends to spare. In working time its length is exact. A function that never falls makes no two
//! tasks overlap that did not, so the tasks that share one also fit the resource between its values.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::super::problem::{Cumulative, Task};
use super::Encoder;
use crate::logic::Function;

impl Encoder {
    /// What each resource implies of the hidden variables for its tasks' ends: one resource for each function.
    pub(super) fn in_working_time(&self, resources: &[Cumulative]) -> Vec<Cumulative> {
        let calls = self.calls.iter().sorted_by_key(|(_, var)| **var);
        let by_argument = calls.map(|((function, argument), var)| (argument, (function, *var))).into_group_map();
        let mut implied = Vec::new();
        for resource in resources {
            let mut by_function = IndexMap::<&Arc<Function>, Vec<Task>>::new();
            for task in &resource.tasks {
                for &(function, start) in by_argument.get(&task.start).into_iter().flatten() {
                    if let Some(&finish) = self.calls.get(&(function.clone(), task.finish.clone())) {
                        let (start, finish, demand) = (start.into(), finish.into(), task.demand.clone());
                        by_function.entry(function).or_default().push(Task {
                            start,
                            finish,
                            duration: 0.into(),
                            demand,
                        });
                    }
                }
            }
            let shared =
                by_function.into_iter().filter(|(function, tasks)| tasks.len() > 1 && function.table.is_rising());
            implied.extend(shared.map(|(_, tasks)| Cumulative { tasks, capacity: resource.capacity.clone() }));
        }
        implied
    }
}
