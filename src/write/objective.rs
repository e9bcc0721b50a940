//! Messages about objectives: their kinds, prices, relaxations, and why one takes search.

use itertools::Itertools;

use super::explanation::cited;
use super::say;
use super::solution::objective_text;
use super::table::table;
use crate::error::Diagnostic;
use crate::model::{Model, Objective};
use crate::solve::{ObjectiveKind, Price, Relaxation, Share, Solution};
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
        _ => "its parts are not seen to be at their best together, and no convex relaxation settles it",
    };
    let message = match model.is_total(objective) {
        true => "the least total by which these constraints must give way cannot be found here without search",
        false => "this objective cannot be optimised here without search",
    };
    Diagnostic::new(message).at(model.place(objective.span)).labelled(label)
}

/// The relaxation and the prices of a solution that has them, each after a blank line.
pub(crate) fn shares_and_prices(model: &Model, solution: &Solution) -> String {
    let shares = solution.relaxation.as_ref().map(|relaxation| shares(model, relaxation));
    shares.into_iter().chain(solution.prices.as_ref().map(|own| prices(model, own))).collect()
}

fn shares(model: &Model, Relaxation { total, shares, .. }: &Relaxation) -> String {
    let mut out = match shares.len() {
        0 => return "\nno constraint has to give way\n".into(),
        1 => "\n1 constraint gives way\n".into(),
        count => format!("\n{count} constraints give way, by {} in all\n", total.readable()),
    };
    let row = |Share { constraint, amount }: &Share| {
        let amount = if amount.is_zero() { "just over 0".into() } else { amount.readable() };
        vec![format!("by {amount}"), printable(&cited(model, *constraint))]
    };
    table(&mut out, 2, &shares.iter().map(row).collect_vec());
    out
}

/// How `--relax` could resolve a conflict, after a blank line. Booleans cannot give way, and domains have no labels.
pub(crate) fn relaxation_hint(model: &Model, conflict: &[usize]) -> String {
    let is_soft = |constraint: usize| {
        let soft = model.soft.as_deref().unwrap_or_default();
        soft.binary_search_by_key(&constraint, |soft| soft.constraint).is_ok()
    };
    let has_numbers = |constraint| model.variables_of(constraint).iter().any(|&var| !model.declaration(var).boolean);
    let may_give_way =
        |&index: &usize| !model.is_domain(index) && !is_soft(index) && has_numbers(index) && !model.has_capacity(index);
    let candidates = conflict.iter().copied().filter(may_give_way).collect_vec();
    if candidates.is_empty() {
        return String::new();
    }
    // Deadlines and other limits have one variable, and tend to be written last.
    let labelled = candidates.into_iter().rev().filter(|&index| model.site_of(index).label.is_some());
    let likeliest = labelled.min_by_key(|&index| model.variables_of(index).len());
    match likeliest.and_then(|index| model.site_of(index).label.as_deref()) {
        Some(label) => format!(
            "\n`--relax {}`, or another label, finds the least that such constraints must give way.\n",
            printable(&shell_word(label))
        ),
        None => "\nLabel a constraint, and `--relax LABEL` finds the least that it must give way.\n".into(),
    }
}

fn shell_word(text: &str) -> String {
    let is_plain = !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

fn prices(model: &Model, prices: &[Price]) -> String {
    if prices.is_empty() {
        return "\nprices: no constraint holds the optimum back\n".into();
    }
    let mut out = String::from("\nprices: what one more unit of room is worth, at most\n");
    let row = |price: &Price| vec![price.worth.readable(), printable(&cited(model, price.constraint))];
    table(&mut out, 2, &prices.iter().map(row).collect::<Vec<_>>());
    out
}
