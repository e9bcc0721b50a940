//! Conflicts and bounds, explained in the model's own names.

use itertools::Itertools;

use super::calendar;
use super::definitions::visible;
use super::table::table;
use super::{Printer, say};
use crate::bend::{Bend, Node};
use crate::error::counted;
use crate::logic::Var;
use crate::model::{Body, Hidden, Model, Times};
use crate::number::{Bound, Rational};
use crate::solve::{BoundExplanation, Conflict, Explanation, Link, Reason, Step};
use crate::source::{excerpt, printable, quoted};

/// Constraints that are listed of a conflict, and links of a cycle.
const LISTED: usize = 12;

/// `node >= lower`, as it is said of the variable: "x is at least 3".
fn bound(model: &Model, times: &Times, node: Node, lower: &Bound) -> String {
    let (node, lower) = visible(model, node, lower);
    format!("{} {}", model.name(node.var()), state(model, times, node, &lower))
}

/// The same without the name: "is at least 3".
fn state(model: &Model, times: &Times, node: Node, lower: &Bound) -> String {
    let value = node.signed(&lower.value);
    if let Some(date) = times.date(node.var(), &value) {
        let words = match (node.is_positive(), lower.is_strict()) {
            (true, false) => "no earlier than",
            (true, true) => "after",
            (false, false) => "no later than",
            (false, true) => "before",
        };
        return format!("is {words} {date}");
    }
    let words = match (node.is_positive(), lower.is_strict()) {
        (true, strict)
            if model.declaration(node.var()).boolean && (value.is_one() && !strict || value.is_zero() && strict) =>
        {
            return "is true".into();
        }
        (false, strict)
            if model.declaration(node.var()).boolean && (value.is_zero() && !strict || value.is_one() && strict) =>
        {
            return "is false".into();
        }
        (true, false) => "at least",
        (true, true) => "above",
        (false, false) => "at most",
        (false, true) => "below",
    };
    format!("is {words} {}", excerpt(&value.readable(), 80))
}

pub(super) fn shown(times: &Times, var: Var, value: &Rational) -> String {
    times.date(var, value).unwrap_or_else(|| excerpt(&value.written(), 80))
}

/// Whether the holes in a variable's values are told as windows. Those of a Boolean or a `floor` need no telling.
fn has_windows(model: &Model, var: Var) -> bool {
    !model.declaration(var).boolean && !matches!(model.hidden(var), Some(Hidden::Floor(_) | Hidden::Ceil(_)))
}

/// A jump across a hole, which begins at `limit` and ends at `lower`.
fn window(model: &Model, times: &Times, node: Node, limit: &Bound, lower: &Bound) -> String {
    let name = model.name(node.var());
    let [missed, next] = [limit, lower].map(|end| shown(times, node.var(), &node.signed(&end.value)));
    match (node.is_positive(), lower.is_strict()) {
        (true, false) => format!("so {name} misses the window that closes at {missed}; the next opens at {next}"),
        (true, true) => format!("so {name} misses the window that closes at {missed}; the next opens after {next}"),
        (false, false) => format!("so {name} precedes the window that opens at {missed}; the last closed at {next}"),
        (false, true) => format!("so {name} precedes the window that opens at {missed}; the last closed before {next}"),
    }
}

fn written(model: &Model, bend: &Bend) -> String {
    Printer::new(&|var| (model.name(var), model.declaration(var).boolean)).bend(bend)
}

/// A constraint's title and its place.
pub(super) fn cited(model: &Model, constraint: usize) -> String {
    let place = model.place(model.site_of(constraint).span);
    match (model.title(constraint), place) {
        (title, None) => title,
        (title, Some(place)) if title == Model::UNLABELLED => place.to_string(),
        (title, Some(place)) => format!("{title} ({place})"),
    }
}

fn cycle(model: &Model, links: &[Link], conclusion: &Bend, rows: &mut Vec<[String; 2]>) {
    let ends = links.iter().map(|link| link.bend.source).chain(links.last().map(|link| link.bend.target));
    let mut stops = ends.map(|node| model.name(node.var())).dedup().collect_vec();
    if stops.len() > LISTED {
        stops.splice(LISTED / 2..stops.len() - 2, ["…".to_owned()]);
    }
    rows.push([format!("there is a cycle {}:", stops.join(" → ")), String::new()]);
    for (place, link) in links.iter().enumerate() {
        if links.len() <= LISTED || place < LISTED / 2 || place + 2 >= links.len() {
            let source =
                link.constraint.map_or_else(|| "from a further cycle".into(), |constraint| cited(model, constraint));
            rows.push([format!("  │ {}", written(model, &link.bend)), source]);
        } else if place == LISTED / 2 {
            rows.push([format!("  │ … {} more", links.len() - LISTED / 2 - 2), String::new()]);
        }
    }
    let outcome = if conclusion.is_false() {
        "which no values can close".into()
    } else {
        format!("which needs {}", written(model, conclusion))
    };
    rows.push([format!("  ╰ {outcome}"), String::new()]);
}

/// Each statement, and the constraint that it rests on.
fn rows(model: &Model, explanation: &Explanation) -> Vec<[String; 2]> {
    let (mut rows, times) = (Vec::new(), &Times::of(model));
    for (place, step @ Step { reason, edge, known }) in explanation.0.iter().enumerate() {
        let statement = match (known.as_lower_bound(), edge.as_lower_bound()) {
            (Some((node, lower)), _) if place == 0 => bound(model, times, node, &lower),
            (Some((node, lower)), _) => match &edge.threshold {
                Some(limit) if edge.source == edge.target && edge.line.is_none() && has_windows(model, node.var()) => {
                    window(model, times, node, limit, &lower)
                }
                _ => format!("so {}", bound(model, times, node, &lower)),
            },
            (None, Some((node, lower))) => format!("but {}", bound(model, times, node, &lower)),
            (None, None) => "this can never hold".into(),
        };
        match reason {
            Reason::Constraint(constraint) => {
                rows.push([
                    statement,
                    calendar::extent(model, times, step).unwrap_or_else(|| cited(model, *constraint)),
                ]);
            }
            Reason::Omitted(count) => {
                rows.push([format!("… {statement}"), format!("through {}", counted(*count, "more step"))])
            }
            Reason::Cycle(links) => {
                cycle(model, links, edge, &mut rows);
                rows.extend((place > 0 && !edge.is_false()).then(|| [statement, "by that cycle".into()]));
            }
        }
    }
    rows
}

pub(crate) fn sentences(model: &Model, explanation: &Explanation) -> Vec<String> {
    let sentence = |[statement, source]: [String; 2]| {
        let statement = statement.trim_start_matches([' ', '│', '╰']);
        if source.is_empty() { statement.to_owned() } else { format!("{statement}: {source}") }
    };
    rows(model, explanation).into_iter().map(sentence).collect()
}

fn write_steps(out: &mut String, model: &Model, explanation: &Explanation) {
    table(
        out,
        2,
        &rows(model, explanation).into_iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect_vec(),
    );
}

/// A constraint as it is written.
fn as_written(model: &Model, constraint: usize) -> String {
    if let Body::Domain(var, set) = model.written_body(constraint) {
        let var = Var::new(*var as usize);
        return format!(
            "{} in {}",
            model.name(var),
            if model.declaration(var).boolean { "bool".into() } else { excerpt(&set.to_string(), 70) }
        );
    }
    let site = model.site_of(constraint);
    let Some(place) = model.place(site.span) else {
        return Printer::new(&|var| (model.name(var), false)).brief(&model.written(constraint));
    };
    let text = place.text().strip_prefix("constraint").map_or(place.text(), |rest| rest.trim_end_matches(';'));
    let unlabelled = site
        .label
        .as_ref()
        .and_then(|label| text.trim_start().strip_prefix(&quoted(label))?.trim_start().strip_prefix(':'));
    excerpt(unlabelled.unwrap_or(text), 90)
}

pub(crate) fn conflict(model: &Model, conflict: &Conflict, explanation: Option<&Explanation>) -> String {
    let (mut out, count) = (String::from("no solution\n\n"), conflict.constraints.len());
    if let Some(explanation) = explanation.filter(|explanation| !explanation.0.is_empty()) {
        write_steps(&mut out, model, explanation);
        say!(out);
    }
    for overload in &conflict.overloads {
        super::overload::write_overload(&mut out, model, overload);
    }
    match (count, conflict.minimal) {
        (1, _) => say!(out, "This constraint cannot hold:"),
        (_, true) => {
            say!(out, "These {count} constraints cannot all hold, and without any one of them the others can:")
        }
        (_, false) => say!(out, "These {count} constraints cannot all hold; fewer of them may clash too:"),
    }
    let row = |&index: &usize| {
        let place = model.place(model.site_of(index).span).map_or(String::new(), |place| place.to_string());
        let title = Some(model.title(index)).filter(|title| title != Model::UNLABELLED && !model.is_domain(index));
        vec![
            printable(&place),
            printable(&title.map(|title| title + ": ").into_iter().chain([as_written(model, index)]).join("")),
        ]
    };
    table(
        &mut out,
        2,
        &conflict.constraints.iter().take(if count > LISTED + 2 { LISTED } else { count }).map(row).collect_vec(),
    );
    if count > LISTED + 2 {
        say!(out, "  … and {} more, which --json lists", count - LISTED);
    }
    if let Some(overrun) = explanation.and_then(|explanation| calendar::overrun(model, explanation, count)) {
        say!(out, "\n{}", printable(&overrun));
    }
    out
}

/// Why a variable has the bounds that it has.
pub(super) fn bounds(model: &Model, bounds: &BoundExplanation) -> String {
    let (mut out, times) = (String::new(), &Times::of(model));
    for (positive, end, explanation) in
        [(true, &bounds.range.low, &bounds.explanations[0]), (false, &bounds.range.high, &bounds.explanations[1])]
    {
        let node = Node::new(bounds.var, positive);
        let heading = match end {
            None => format!("{} has no {} bound", model.name(bounds.var), if positive { "lower" } else { "upper" }),
            Some(end) => {
                bound(model, times, node, &Bound::lower(node.signed(&end.value), end.is_strict()))
                    + if explanation.is_some() { ", because" } else { "" }
            }
        };
        say!(out, "\n{}", printable(&heading));
        if let Some(explanation) = explanation {
            write_steps(&mut out, model, explanation);
        }
    }
    out + &substituted(model, bounds.var).unwrap_or_default()
}

/// No chain of bounds leads to a variable that substitution has eliminated, so this lists the constraints that it is in.
fn substituted(model: &Model, var: Var) -> Option<String> {
    let root = model.name(model.rewriting.substitution.eliminated.get(&var)?.root);
    let mut out = String::new();
    say!(out, "\n{}", printable(&format!("{} follows from {root}, and is limited by that and by:", model.name(var))));
    let mentions = |index: &usize| model.is_substituted(*index) && model.written(*index).variables().contains(&var);
    let row = |index: usize| vec![printable(&as_written(model, index)), printable(&cited(model, index))];
    table(&mut out, 2, &(0..model.constraints.len()).filter(mentions).take(LISTED).map(row).collect_vec());
    Some(out)
}
