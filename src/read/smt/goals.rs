//! What a script optimises: `minimize`, `maximize`, and the groups of `assert-soft`.

use indexmap::IndexMap;

use crate::logic::Term;
use crate::model::Objective;

/// One command that adds to the objectives.
pub(super) enum Goal {
    /// With its term as it is written.
    Objective(String, Objective),
    /// With the name of its group. Its term is what it costs: its weight if it is broken, and otherwise zero.
    Soft(String, Objective),
}

/// The objectives in order, each with its name. A group takes its place from its first soft assertion.
pub(super) fn objectives(goals: &[Goal]) -> Vec<(String, Objective)> {
    let mut objectives = Vec::new();
    let mut groups = IndexMap::<&str, (usize, Vec<Term>)>::new();
    for goal in goals {
        match goal {
            Goal::Objective(text, objective) => objectives.push((text.clone(), objective.clone())),
            Goal::Soft(group, cost) => {
                let (_, costs) = groups.entry(group).or_insert_with(|| {
                    objectives.push((group.clone(), cost.clone()));
                    (objectives.len() - 1, Vec::new())
                });
                costs.push(cost.term.clone());
            }
        }
    }
    for (place, costs) in groups.into_values() {
        objectives[place].1.term = Term::sum(costs);
    }
    objectives
}
