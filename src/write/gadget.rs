//! The gadget as a model, and the whole reduction from 3-SAT.

use itertools::Itertools;

use super::names::Names;
use super::{Printer, comment, say};
use crate::effort::Limited;
use crate::hardness::Gadget;
use crate::logic::Var;
use crate::model::Subject;
use crate::read::Cnf;

/// Names that the text needs for itself.
const RESERVED: [&str; 5] = ["one_in_three", "x", "helper", "min", "max"];

/// What the subject's relation is called in the gadget.
fn relation_name(subject: &Subject, reducing: bool) -> String {
    Names::reserving(RESERVED.into_iter().filter(|name| reducing || !matches!(*name, "x" | "helper")))
        .identifier(&subject.name)
}

/// The definition of `one_in_three`, which applies the relation once.
fn definition(subject: &Subject, gadget: &Gadget, relation: &str) -> Limited<String> {
    let mut names = Names::reserving(["a", "b", "c", relation]);
    let preferred = |place: usize| {
        if matches!(&*subject.names[place], "a" | "b" | "c") {
            format!("x{}", place + 1)
        } else {
            subject.names[place].clone()
        }
    };
    let hidden = gadget.hidden.iter().map(|(place, var)| (*var, names.identifier(&preferred(*place))));
    let known = gadget.switches.into_iter().zip(["a", "b", "c"].map(String::from)).chain(hidden).collect_vec();
    let name = |var: Var| (known[known.partition_point(|(other, _)| *other < var)].1.clone(), false);
    let mut printer = Printer::new(&name);
    let arguments: Vec<String> = gadget.arguments.iter().map(|argument| printer.term(argument)).try_collect()?;
    let bound = known[3..].iter().map(|(_, name)| name).join(", ");
    let mut out =
        format!("relation one_in_three(a, b, c) := exists {bound}:\n    {relation}({})", arguments.join(", "));
    for line in &gadget.conjuncts {
        out += "\n   ";
        for conjunct in line {
            out += &format!(" and {}", printer.conjunct(conjunct)?);
        }
    }
    Ok(out + ";\n")
}

/// The gadget alone, as a refusal shows it.
pub(super) fn excerpt(subject: &Subject, gadget: &Gadget) -> Limited<String> {
    definition(subject, gadget, &relation_name(subject, false))
}

/// A model that defines the relation and the gadget; and with a formula, one that is satisfiable exactly if that is.
pub(crate) fn model(subject: &Subject, gadget: &Gadget, formula: Option<&Cnf>) -> Limited<String> {
    let (relation, mut names) = (relation_name(subject, formula.is_some()), Names::default());
    let parameters = subject.names.iter().map(|name| names.identifier(name)).collect_vec();
    let body = Printer::new(&|var| (parameters[subject.position(var)].clone(), false)).formula(&subject.formula)?;
    let mut out = String::new();
    say!(out, "// {} is not median-closed.", comment(&subject.title));
    say!(out, "relation {relation}({}) := {body};\n", parameters.join(", "));
    say!(
        out,
        "// Exactly one of a, b and c is 1, and the others are 0. Every conjunct but the first is median-closed."
    );
    out += &definition(subject, gadget, &relation)?;
    if let Some(formula) = formula {
        out += &reduction(formula);
    }
    Ok(out)
}

/// A clause `p or q or r` holds exactly if four helpers can make one of each of (not p, h1, h2), (h2, q, h3) and
/// (h3, h4, not r) true. A shorter clause repeats a literal, and a longer one is first cut by further helpers.
fn reduction(formula: &Cnf) -> String {
    let (mut constraints, mut helpers) = (String::new(), 0);
    let mut helper = || {
        helpers += 1;
        format!("helper[{helpers}]")
    };
    let negated = |literal: &str| literal.strip_prefix("1 - ").map_or_else(|| format!("1 - {literal}"), String::from);
    for (number, clause) in (1..).zip(formula.clauses()) {
        let literal =
            |literal: &i32| format!("{}x[{}]", if *literal < 0 { "1 - " } else { "" }, literal.unsigned_abs());
        let mut literals = clause.iter().rev().map(literal).collect_vec();
        if literals.is_empty() {
            say!(constraints, "constraint \"clause {number}\": one_in_three(0, 0, 0);");
        }
        while let Some(p) = literals.pop() {
            let q = literals.pop().unwrap_or_else(|| p.clone());
            let r = if literals.len() <= 1 { literals.pop().unwrap_or_else(|| q.clone()) } else { helper() };
            if !literals.is_empty() {
                literals.push(negated(&r));
            }
            let h = [(); 4].map(|()| helper());
            for [a, b, c] in [[&negated(&p), &h[0], &h[1]], [&h[1], &q, &h[2]], [&h[2], &h[3], &negated(&r)]] {
                say!(constraints, "constraint \"clause {number}\": one_in_three({a}, {b}, {c});");
            }
        }
    }
    let heading = "// Satisfiable exactly if the formula is; x[i] is then the truth of its variable i.";
    format!("\n{heading}\nvar x[1..{}], helper[1..{helpers}] in {{0, 1}};\n{constraints}", formula.variables)
}
