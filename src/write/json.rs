//! The objects that `--json` prints, as `docs/formats.md` describes them. Keys may be added, never changed.

use itertools::Itertools;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value as Json, json};

use super::explanation;
use crate::compile::{Refusal, Verdict, Witness};
use crate::effort::Stop;
use crate::error::Diagnostic;
use crate::logic::{Interval, Var};
use crate::model::{Body, Instance, Model, Objective};
use crate::number::{Bound, Rational};
use crate::solve::{Conflict, Explanation, Optimum, Price, Relaxation, Share, Solution};
use crate::source::Span;

pub(crate) fn compact(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string")
}

/// An object whose members are made as it is written: a model may have millions of variables.
struct Members<F>(F);

impl<V: Serialize, I: Iterator<Item = (String, V)>, F: Fn() -> I> Serialize for Members<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0())
    }
}

/// The members of both objects.
pub(crate) fn merged(mut object: Json, more: Json) -> Json {
    if let (Json::Object(object), Json::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

/// An object with one more member, which is written already.
pub(crate) fn with_member(object: &str, key: &str, member: &str) -> String {
    format!("{},\"{key}\":{member}}}", &object[..object.len() - 1])
}

fn scalar(value: &Rational, boolean: bool) -> Json {
    if boolean { value.is_positive().into() } else { value.to_string().into() }
}

pub(super) fn values(model: &Model, values: &[Rational]) -> String {
    compact(&Members(|| model.names().zip(values).map(|((name, boolean), value)| (name, scalar(value, boolean)))))
}

#[derive(Serialize)]
struct End {
    value: Json,
    attained: bool,
}

#[derive(Serialize)]
struct Range {
    low: End,
    high: End,
}

fn range(interval: &Interval, boolean: bool) -> Range {
    let end = |end: &Option<Bound>, infinity: &str| End {
        value: end.as_ref().map_or_else(|| infinity.into(), |end| scalar(&end.value, boolean)),
        attained: end.as_ref().is_some_and(|end| !end.is_strict()),
    };
    Range { low: end(&interval.low, "-inf"), high: end(&interval.high, "inf") }
}

/// An objective's best value, and whether that is attained.
pub(super) fn optimum_text(objective: &Objective, optimum: &Optimum) -> (String, bool) {
    match &optimum.score {
        Some(score) => ((&score.value * objective.sense()).to_string(), !score.is_strict()),
        None => (if objective.maximise { "inf" } else { "-inf" }.into(), false),
    }
}

pub(crate) fn solution(model: &Model, solution: &Solution, extra: Json) -> String {
    let optima =
        model.objectives.iter().zip(&solution.optima).map(|(objective, optimum)| optimum_text(objective, optimum));
    let optima = optima
        .skip(model.implicit_objectives())
        .map(|(value, attained)| End { value: value.into(), attained })
        .collect_vec();
    let mut object =
        with_member(&compact(&merged(json!({"status": "sat"}), extra)), "values", &values(model, &solution.values));
    object = with_member(&object, "objectives", &compact(&optima));
    if let Some(ranges) = &solution.ranges {
        let ranges =
            Members(|| model.names().zip(ranges).map(|((name, boolean), interval)| (name, range(interval, boolean))));
        object = with_member(&object, "ranges", &compact(&ranges));
    }
    if let Some(Relaxation { total, attained, shares }) = &solution.relaxation {
        let share =
            |share: &Share| merged(constraint(model, share.constraint), json!({"amount": share.amount.to_string()}));
        let constraints = shares.iter().map(share).collect_vec();
        let relaxation = json!({"total": total.to_string(), "attained": attained, "constraints": constraints});
        object = with_member(&object, "relaxation", &compact(&relaxation));
    }
    if let Some(prices) = &solution.prices {
        let priced =
            |price: &Price| merged(constraint(model, price.constraint), json!({"price": price.worth.to_string()}));
        object = with_member(&object, "prices", &compact(&prices.iter().map(priced).collect_vec()));
    }
    if !solution.explained.is_empty() {
        let explained = solution.explained.iter().map(|bounds| {
            let Range { low, high } = range(&bounds.range, model.declaration(bounds.var).boolean);
            let [low, high] = [(low, &bounds.explanations[0]), (high, &bounds.explanations[1])]
                .map(|(end, explanation)| merged(json!(end), sentences(model, explanation.as_ref())));
            (model.name(bounds.var), json!({"low": low, "high": high}))
        });
        object = with_member(&object, "why", &compact(&explained.collect::<Map<_, _>>()));
    }
    object
}

fn sentences(model: &Model, explanation: Option<&Explanation>) -> Json {
    json!({"story": explanation.map_or(Vec::new(), |explanation| explanation::sentences(model, explanation))})
}

pub(crate) fn place(model: &Model, span: Span) -> Json {
    let place = span.among(&model.sources);
    json!({"file": place.as_ref().map(|place| &place.source.name), "line": place.map(|place| place.line())})
}

fn constraint(model: &Model, index: usize) -> Json {
    let site = model.site_of(index);
    let mut object = merged(json!({"label": site.label.as_deref()}), place(model, site.span));
    if let Body::Domain(var, _) = model.constraints[index].body {
        object["domain"] = model.name(Var::new(var as usize)).into();
    }
    let bindings =
        model.loop_values(index).into_iter().map(|binding| (binding.name.to_string(), binding.value.plain().into()));
    let bindings: Map<String, Json> = bindings.collect();
    if !bindings.is_empty() {
        object["with"] = bindings.into();
    }
    object
}

pub(crate) fn conflict(model: &Model, conflict: &Conflict, explanation: Option<&Explanation>, extra: Json) -> String {
    let mut head =
        merged(merged(json!({"status": "unsat", "minimal": conflict.minimal}), extra), sentences(model, explanation));
    if !conflict.overloads.is_empty() {
        let overloads = conflict.overloads.iter();
        head["overloads"] =
            overloads.map(|own| super::overload::json(model, own, constraint(model, own.constraint))).collect();
    }
    let constraints = conflict.constraints.iter().map(|&index| compact(&constraint(model, index))).join(",");
    with_member(&compact(&head), "conflict", &format!("[{constraints}]"))
}

pub(crate) fn witness(witness: &Witness) -> Json {
    let texts = |tuple: &Vec<Rational>| tuple.iter().map(Rational::to_string).collect_vec();
    json!({"tuples": witness.tuples.each_ref().map(texts), "median": texts(&witness.median())})
}

pub(crate) fn refusal(model: &Model, refusal: &Refusal) -> Json {
    let variables = refusal.witness.variables.iter().map(|&var| model.name(var)).collect_vec();
    let details =
        json!({"variables": variables, "witness": witness(&refusal.witness), "count": refusal.constraints.len()});
    merged(constraint(model, refusal.constraints[0]), details)
}

pub(crate) fn relation(instance: &Instance, verdict: &Verdict, bends: usize) -> Json {
    let mut object = match verdict {
        Verdict::Closed(_) => json!({"name": &*instance.name, "median_closed": true, "bends": bends}),
        Verdict::Refused(refuting) => {
            json!({"name": &*instance.name, "median_closed": false, "witness": witness(refuting)})
        }
    };
    if !instance.constants.is_empty() {
        object["constants"] = json!(instance.constants);
    }
    object
}

fn diagnostic(diagnostic: &Diagnostic) -> Json {
    let location = diagnostic.location();
    let (file, line, column) = (location.map(|at| at.0), location.map(|at| at.1), location.map(|at| at.2));
    json!({"message": diagnostic.message(), "file": file, "line": line, "column": column, "help": diagnostic.advice()})
}

/// Errors; or if `reason` says why the work gave up, that.
pub(crate) fn failure(diagnostics: &[Diagnostic], reason: Option<&str>) -> String {
    let errors = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.stop() != Some(&Stop::Cancelled))
        .map(diagnostic)
        .collect_vec();
    compact(&match reason {
        None => json!({"status": "error", "errors": errors}),
        Some(reason) if errors.is_empty() => json!({"status": "unknown", "reason": reason}),
        Some(reason) => json!({"status": "unknown", "reason": reason, "errors": errors}),
    })
}
