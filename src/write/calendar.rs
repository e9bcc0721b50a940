//! What explanations say of working calendars.

use super::explanation::shown;
use crate::logic::{Breakpoint, Function, Shape, Var};
use crate::model::{Body, Hidden, Model, Times};
use crate::number::Rational;
use crate::solve::{Explanation, Reason, Step};

/// A walk that takes this many steps for each of its constraints goes round and round, in any calendar.
const STEPS_OF_A_CYCLE: usize = 8;

/// If a variable stands for working time: the calendar's function, and the variable that it is applied to.
fn working_time(model: &Model, var: Var) -> Option<(&Function, Var)> {
    let Hidden::Call(function, argument) = model.hidden(var)? else { return None };
    function.is_working_time().then(|| (&**function, argument.terms()[0].0))
}

/// For a step that rests on nothing but the length of a calendar: where that begins, or where it ends.
pub(super) fn extent(model: &Model, times: &Times, step: &Step) -> Option<String> {
    let Reason::Constraint(constraint) = step.reason else { return None };
    let (node, _) = step.edge.as_lower_bound().filter(|_| model.is_definition(constraint))?;
    let (function, var) = working_time(model, node.var())?;
    let points = function.table.breakpoints();
    let (verb, Breakpoint { x, .. }) =
        if node.is_positive() { ("begins", points.first()?) } else { ("ends", points.last()?) };
    Some(format!("its calendar, which {verb} at {}", shown(times, var, x)))
}

/// A variable and the end of its calendar, if that is what a step keeps it below.
fn overrun_by(model: &Model, step: &Step) -> Option<(Var, Rational)> {
    let Reason::Constraint(constraint) = step.reason else { return None };
    let upper = step.edge.as_lower_bound().map(|(node, lower)| (node, -lower.value));
    if !step.edge.is_false() && upper.as_ref().is_none_or(|(node, _)| node.is_positive()) {
        return None;
    }
    if let Body::Definition(hidden) = model.constraints[constraint].body {
        let (function, var) = working_time(model, Var::new(hidden as usize))?;
        return Some((var, function.table.breakpoints().last()?.x.clone()));
    }
    let formula = model.written(constraint);
    let end = match formula.shape() {
        Shape::Apply(relation, _) => model.relations[relation.index].last_shift_closes.as_ref(),
        _ => None,
    };
    // A constraint that says more than one such relation may have upper bounds of its own.
    let mut ends = model.relations.iter().filter_map(|instance| instance.last_shift_closes.as_ref());
    let applies = formula.has(|shape| matches!(shape, Shape::Apply(..)));
    let end = end.or_else(|| ends.find(|end| applies && upper.as_ref().is_some_and(|(_, upper)| upper == *end)))?;
    Some((*formula.variables().first()?, end.clone()))
}

/// What to say of a conflict between so many constraints, if it rests on there being no work after some time.
pub(super) fn overrun(model: &Model, explanation: &Explanation, constraints: usize) -> Option<String> {
    let length = |step: &Step| if let Reason::Omitted(count) = step.reason { count } else { 1 };
    let is_loop = explanation.0.iter().map(length).sum::<usize>() > STEPS_OF_A_CYCLE * constraints;
    let (var, end) = explanation.0.iter().find_map(|step| overrun_by(model, step))?;
    if is_loop {
        return Some(format!(
            "They form a loop: each round of it makes {} later, until no shift is left.",
            model.name(var)
        ));
    }
    let end = shown(&Times::of(model), var, &end);
    Some(format!(
        "The plan runs off the end of its calendar, whose last shift closes at {end}: let the calendar go on for longer."
    ))
}
