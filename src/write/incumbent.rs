//! The best solution of a search that has not run to its end, with its proved bound.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::json::{compact, values, with_member};
use super::{say, solution};
use crate::model::{Model, Times};
use crate::number::Rational;
use crate::solve::{Incumbent, Standing};
use crate::source::printable;
use crate::time::Time;

/// A share in per cent, rounded up to two decimals.
fn percentage(share: &Rational) -> String {
    let hundredths = (share * Rational::from(10_000)).ceil();
    let whole = (&hundredths / Rational::from(100)).floor();
    let decimals = hundredths - &whole * Rational::from(100);
    format!("{whole}.{:0>2}%", decimals.to_string())
}

/// A value of the objective in progress, as a date if it is one.
fn shown(standing: &Standing, value: &Rational) -> String {
    let date = standing.first_date.as_ref().and_then(|_| Time::new(value.clone()));
    date.map_or_else(|| value.readable(), |date| date.text)
}

/// `best 945, bound 900, gap 4.77%`, as far as those are known.
pub(crate) fn standing(standing: &Standing) -> String {
    format!("best {}{}", shown(standing, &standing.value), bound(standing))
}

fn bound(standing: &Standing) -> String {
    let bound = standing.bound.iter().map(|bound| format!(", bound {}", shown(standing, bound)));
    bound.chain(standing.gap().map(|gap| format!(", gap {}", percentage(&gap)))).collect()
}

/// One line for each objective.
pub(crate) fn objectives(model: &Model, best: &Incumbent) -> String {
    let mut out = String::new();
    for (index, (objective, value)) in model.objectives.iter().zip(&best.reached).enumerate() {
        let remark = match &best.standing {
            Some(standing) if index == standing.objective => format!(" so far{}", bound(standing)),
            _ if index < best.proved => ", which is optimal".into(),
            _ => " so far".into(),
        };
        say!(
            out,
            "{}: {}{remark}",
            printable(&solution::objective_text(model, objective)),
            Times::date_of_term(model, &objective.term, value).unwrap_or_else(|| value.readable())
        );
    }
    out
}

/// `status` is `unknown` for a search that was stopped, and `sat` for one that has met its gap.
pub(crate) fn json(model: &Model, status: &str, reason: &str, best: &Incumbent) -> String {
    let objective = |(index, value): (usize, &Rational)| {
        let mut object = json!({"value": value.to_string(), "attained": true, "optimal": index < best.proved});
        if let Some(standing) = best.standing.as_ref().filter(|standing| standing.objective == index) {
            object["bound"] = standing.bound.as_ref().map_or(Json::Null, |bound| bound.to_string().into());
            object["gap"] = standing.gap().map_or(Json::Null, |gap| gap.to_string().into());
        }
        object
    };
    let objectives = best.reached.iter().enumerate().skip(model.implicit_objectives()).map(objective).collect_vec();
    let head = json!({"status": status, "reason": reason, "optimal": false, "search": true, "objectives": objectives});
    with_member(&compact(&head), "values", &values(model, &best.values))
}
