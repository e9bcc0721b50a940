//! What a person is told of objectives: their kinds, their prices, and why one takes search.

use super::explanation::cited;
use super::say;
use super::solution::objective_text;
use super::table::table;
use crate::error::Diagnostic;
use crate::model::{Model, Objective};
use crate::solve::{ObjectiveKind, Price};
use crate::source::printable;

/// The kind's name in JSON.
pub(crate) fn kind_name(kind: ObjectiveKind) -> &'static str {
    match kind {
        ObjectiveKind::Level => "level",
        ObjectiveKind::Aligned => "aligned",
        ObjectiveKind::Convex => "convex",
        ObjectiveKind::Conditional => "conditional",
        ObjectiveKind::Search => "search",
    }
}

/// A line for each objective, as `check` prints it.
pub(crate) fn kinds(model: &Model, kinds: &[ObjectiveKind]) -> String {
    let mut out = String::new();
    let objectives: Vec<_> = model.objectives.iter().zip(kinds).collect();
    // The rounds of a loop get one line.
    for run in objectives.chunk_by(|a, b| (a.0.span, a.1) == (b.0.span, b.1)) {
        let (objective, kind) = run[0];
        let (mark, verdict) = match kind {
            ObjectiveKind::Level => ('✓', "every bound on it is median-closed"),
            ObjectiveKind::Aligned => ('✓', "a sum whose parts are all at their best together"),
            ObjectiveKind::Convex => ('✓', "a convex sum over linear constraints"),
            ObjectiveKind::Conditional => ('?', "a sum that may take `--search`; only solving tells"),
            ObjectiveKind::Search => ('×', "no method but `--search` is known for it"),
        };
        say!(out, "  {mark} {}: {verdict}", printable(&objective_text(model, objective)));
    }
    if out.is_empty() { out } else { out + "\n" }
}

/// Why `run` has found no optimum without search.
pub(crate) fn refusal(model: &Model, objective: &Objective, kind: ObjectiveKind) -> Diagnostic {
    let label = match kind {
        ObjectiveKind::Search => {
            "it is no sum of convex terms in `a·x + b·y`, and a bound on it is not seen to be median-closed"
        }
        _ => "its parts compete, and no solution is known to be optimal for a convex relaxation",
    };
    Diagnostic::new("this objective cannot be optimised here without search")
        .at(model.place(objective.span))
        .labelled(label)
}

/// The prices as a table, after a blank line.
pub(crate) fn prices(model: &Model, prices: &[Price]) -> String {
    if prices.is_empty() {
        return "\nprices: no constraint holds the optimum back\n".into();
    }
    let mut out = String::from("\nprices: what one more unit of room is worth, at most\n");
    let row = |price: &Price| vec![price.worth.readable(), printable(&cited(model, price.constraint))];
    table(&mut out, 2, &prices.iter().map(row).collect::<Vec<_>>());
    out
}
