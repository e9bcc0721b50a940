//! A linear programme in the CPLEX LP format.

use itertools::Itertools;

use super::names::Names;
use super::say;
use crate::error::Diagnostic;
use crate::logic::{Op, Var};
use crate::model::Model;
use crate::number::{Bound, Rational};
use crate::solve::{LinearProgramme, Statement};

/// As many digits as a double-precision reader can tell apart.
const DIGITS: usize = 17;
/// Where a long sum goes on to the next line.
const LINE_WIDTH: usize = 100;

fn number(value: &Rational) -> String {
    if value.is_integer() { value.to_string() } else { value.significant(DIGITS) }
}

/// Appends a sum. An empty one is zero times the first variable, since readers need some term.
fn sum(out: &mut String, terms: &[(Var, Rational)], sign: &Rational, names: &[String]) {
    if terms.is_empty() {
        *out += &format!(" 0 {}", names[0]);
    }
    let mut line_start = out.rfind('\n').unwrap_or(0);
    for (place, (var, factor)) in terms.iter().enumerate() {
        if out.len() - line_start > LINE_WIDTH {
            line_start = out.len();
            *out += "\n  ";
        }
        let factor = factor * sign;
        if factor.is_negative() {
            *out += " -";
        } else if place > 0 {
            *out += " +";
        }
        if !factor.abs().is_one() {
            *out += &format!(" {}", number(&factor.abs()));
        }
        *out += &format!(" {}", names[var.index()]);
    }
}

fn row_name(model: &Model, source: Statement) -> &str {
    match source {
        Statement::Constraint(index) => model.site_of(index).label.as_deref().unwrap_or("row"),
        Statement::Objective(_) => "cost",
    }
}

/// Why a model is not written.
pub(crate) fn obstacle(model: &Model, statement: Statement) -> Diagnostic {
    let (title, span) = match statement {
        Statement::Constraint(index) => (model.title(index), model.site_of(index).span),
        Statement::Objective(index) => ("this objective".into(), model.objectives[index].span),
    };
    Diagnostic::new(format!("{title} is not seen to be convex, so the model is not written as a linear programme"))
        .at(model.place(span))
        .hint("`--to smt2` holds any model")
}

/// What the format cannot hold of a programme.
pub(crate) fn losses(programme: &LinearProgramme) -> Vec<&'static str> {
    let strict = programme.has_strict_inequalities().then_some("strict inequalities are written as weak ones");
    let later = (programme.costs.len() > 1).then_some("only the first objective is written");
    strict.into_iter().chain(later).collect()
}

pub(crate) fn text(model: &Model, programme: &LinearProgramme) -> String {
    let (mut out, mut taken) = (String::new(), Names::reserving(["objective"]));
    for loss in losses(programme) {
        say!(out, "\\ {loss}");
    }
    let preferred_names =
        model.names().map(|(name, _)| name).pad_using(programme.columns.len().max(1), |_| "aux".into());
    let names = preferred_names.map(|preferred| taken.lp_name(&preferred)).collect_vec();

    let maximise = model.objectives.first().is_some_and(|objective| objective.maximise);
    let sign = if maximise { Rational::MINUS_ONE } else { Rational::ONE };
    let cost = programme.costs.first().cloned().unwrap_or_default();
    out += if maximise { "Maximize\n objective:" } else { "Minimize\n objective:" };
    sum(&mut out, cost.terms(), &sign, &names);
    let constant = cost.constant * sign;
    if !constant.is_zero() {
        out += &format!(" {} {}", if constant.is_negative() { '-' } else { '+' }, number(&constant.abs()));
    }

    out += "\nSubject To\n";
    for row in &programme.rows {
        out += &format!(" {}:", taken.lp_name(row_name(model, row.source)));
        let is_turned = row.linear.terms().iter().all(|(_, factor)| factor.is_negative());
        let sign = if is_turned { Rational::MINUS_ONE } else { Rational::ONE };
        sum(&mut out, row.linear.terms(), &sign, &names);
        let comparison = match row.op {
            Op::Eq => "=",
            _ if is_turned => ">=",
            _ => "<=",
        };
        say!(out, " {comparison} {}", number(&-(&row.linear.constant * sign)));
    }

    out += "Bounds\n";
    let end = |end: &Option<Bound>, infinity: &str| end.as_ref().map_or(infinity.into(), |end| number(&end.value));
    for (column, name) in programme.columns.iter().zip(&names) {
        match (&column.bounds.low, &column.bounds.high) {
            (None, None) => say!(out, " {name} free"),
            (low, high) => say!(out, " {} <= {name} <= {}", end(low, "-inf"), end(high, "+inf")),
        }
    }
    if programme.has_integers() {
        out += "General\n";
        for (_, name) in programme.columns.iter().zip(&names).filter(|(column, _)| column.is_integer) {
            say!(out, " {name}");
        }
    }
    out + "End\n"
}
