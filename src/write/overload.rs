//! The tasks that overload a resource, in a conflict that search has found.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::mcsp::Printer;
use super::say;
use crate::model::{Model, Times, Usage};
use crate::solve::Overload;
use crate::source::{excerpt, printable};

/// More tasks than this are counted, and not named.
const NAMED: usize = 12;

/// A task goes by its start.
fn name(model: &Model, task: &Usage) -> String {
    match task.start.as_var() {
        Some(var) => model.name(var),
        None => Printer::new(&|var| (model.name(var), false))
            .term(&task.start)
            .map_or_else(|_| "…".into(), |text| excerpt(&text, 60)),
    }
}

pub(super) fn write_overload(out: &mut String, model: &Model, overload: &Overload) {
    let (tasks, capacity) = (&overload.tasks, overload.capacity.readable());
    let resource = Some(model.title(overload.constraint)).filter(|title| title != Model::UNLABELLED);
    let is_shared = tasks.iter().any(|task| !task.fills(&overload.capacity));
    let subject = if tasks.len() == 1 { "the task that starts" } else { "the tasks that start" };
    let mut names = tasks.iter().take(NAMED).map(|task| name(model, task)).join(", ");
    if tasks.len() > NAMED {
        names += &format!(" and {} more", tasks.len() - NAMED);
    }
    let resource = resource.unwrap_or_else(|| "A resource".into());
    say!(out, "{}", printable(&format!("{resource} is overloaded by {subject} at {names}.")));
    match (&tasks[..], &overload.window) {
        ([task], _) if task.demand > overload.capacity => {
            say!(out, "It demands {}, and the capacity is {capacity}.", task.demand.readable());
        }
        (_, Some(window)) => {
            let date = |time| Times::date_of_term(model, &tasks.first()?.start, time);
            let [from, to] = [&window.from, &window.to].map(|time| date(time).unwrap_or_else(|| time.readable()));
            let length = &window.to - &window.from;
            let (work, room) = match is_shared {
                true => (
                    format!("{} units of work", window.work.readable()),
                    format!("a capacity of {capacity} gives only {}", (length * &overload.capacity).readable()),
                ),
                false => (
                    format!("a time of {}", (&window.work / &overload.capacity).readable()),
                    format!("there is only {}", length.readable()),
                ),
            };
            say!(out, "They need {work} between {from} and {to}, where {room}.");
        }
        _ => {}
    }
    say!(out);
}

pub(super) fn json(model: &Model, overload: &Overload, constraint: Json) -> Json {
    let tasks = overload.tasks.iter().map(|task| name(model, task)).collect_vec();
    let mut object = json!({"resource": constraint, "capacity": overload.capacity.to_string(), "tasks": tasks});
    if let Some(window) = &overload.window {
        object["window"] =
            json!({"from": window.from.to_string(), "to": window.to.to_string(), "work": window.work.to_string()});
    }
    object
}
