//! Hidden and substituted variables: what `check --explain` says of them, and how explanations do without them.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::{Printer, say};
use crate::bend::{Node, Scalar};
use crate::error::counted;
use crate::logic::{Formula, Op, Set, Shape, Var};
use crate::model::{Hidden, Instance, Model, Template};
use crate::number::Bound;
use crate::source::printable;

/// How many definitions of each kind are shown. `--json` has them all.
const SHOWN: usize = 12;

fn nature(hidden: &Hidden) -> String {
    match hidden {
        Hidden::Call(function, _) => {
            format!("a monotone function with {}", counted(function.table.breakpoints().len(), "breakpoint"))
        }
        Hidden::Floor(_) | Hidden::Ceil(_) => "an integer".into(),
        Hidden::Witness => "a variable of an `exists`".into(),
    }
}

/// An unfolded relation: its hidden variables, each with what it stands for, and its conjuncts.
pub(crate) fn relation(model: &Model, instance: &Instance, template: &Template) -> (Vec<String>, Vec<String>) {
    let name = |var: Var| match template.hidden().position(|(hidden, _)| hidden == var) {
        Some(place) => (format!("h{}", place + 1), false),
        None => (printable(&instance.parameters[var.index()]), false),
    };
    let definition = |(var, hidden): (Var, &Hidden)| match hidden.term() {
        Some(term) => format!("{} = {}, {}", name(var).0, Printer::new(&name).brief_term(&term), nature(hidden)),
        None => format!("{}, {}", name(var).0, nature(hidden)),
    };
    let conjuncts = template.body.operands(true).iter().map(|conjunct| conjunct_text(model, conjunct, &name)).collect();
    (template.hidden().map(definition).collect(), conjuncts)
}

/// A relation that is applied goes by its name, since it may be a whole calendar.
fn conjunct_text(model: &Model, conjunct: &Formula, name: &dyn Fn(Var) -> (String, bool)) -> String {
    let Shape::Apply(relation, arguments) = conjunct.shape() else { return Printer::new(name).brief(conjunct) };
    let arguments = arguments.iter().map(|term| Printer::new(name).brief_term(term)).join(", ");
    format!("{}({arguments})", model.relations[relation.index].name)
}

/// Each constraint that definitions were substituted into, with what it has become.
fn substituted(model: &Model) -> impl Iterator<Item = (String, String)> {
    let name = |var: Var| (model.name(var), model.declaration(var).boolean);
    let substitution = &model.rewriting.substitution;
    let rewritten = (0..model.constraints.len()).filter(|&index| model.is_substituted(index));
    rewritten.map(move |index| {
        let defined = substitution.definitions.iter().find(|(_, equation)| *equation == index);
        let result = match defined.and_then(|(var, _)| substitution.eliminated.get_key_value(var)) {
            Some((&var, eliminated)) => {
                format!("{} is worked out from {} after solving", name(var).0, name(eliminated.root).0)
            }
            None => Printer::new(&name).brief(&model.formula(index)),
        };
        (model.title(index), result)
    })
}

pub(crate) fn text(model: &Model) -> String {
    let mut out = String::new();
    let mut section = |heading: &str, count: usize, lines: &mut dyn Iterator<Item = String>| {
        if count > 0 {
            say!(out, "  {heading}:");
            lines.take(SHOWN).for_each(|line| say!(out, "    {}", printable(&line)));
            if count > SHOWN {
                say!(out, "    … and {} more", count - SHOWN);
            }
            say!(out);
        }
    };
    let mut hidden = model.hidden_variables().map(|(var, hidden)| format!("{}: {}", model.name(var), nature(hidden)));
    section("hidden variables", hidden.len(), &mut hidden);
    let count = (0..model.constraints.len()).filter(|&index| model.is_substituted(index)).count();
    section(
        "with defined variables substituted",
        count,
        &mut substituted(model).map(|(title, result)| format!("{title}: {result}")),
    );
    out
}

/// The members that `check --explain --json` gains, if the model has any such variables.
pub(crate) fn json(model: &Model) -> Json {
    if !model.has_been_rewritten() {
        return json!({});
    }
    let hidden = model.hidden_variables().map(|(var, _)| model.name(var)).collect_vec();
    let substituted =
        substituted(model).map(|(title, result)| json!({"constraint": title, "form": result})).collect_vec();
    json!({"hidden": hidden, "substituted": substituted})
}

/// `node >= lower` as a bound on the argument, if the node stands for a long function and the bound says as much there.
pub(crate) fn visible(model: &Model, node: Node, lower: &Bound) -> (Node, Bound) {
    let Some(Hidden::Call(function, argument)) = model.hidden(node.var()) else { return (node, lower.clone()) };
    let (root, factor) = &argument.terms()[0];
    let reaching = function.table.pieces().into_iter().filter_map(|(mut interval, line)| {
        // Where `lower - node <= 0`.
        let (slope, offset) = (-node.signed(&line.slope), &lower.value - node.signed(&line.offset));
        let op = Op::below(lower.is_strict());
        if slope.is_zero() {
            return op.accepts(offset.sign()).then_some(interval);
        }
        let solutions = Set::solving(&slope, &offset, op).pieces()[0].interval.clone();
        for (is_low, end) in [(true, solutions.low), (false, solutions.high)] {
            if let Some(end) = end {
                interval.restrict(is_low, end);
            }
        }
        Some(interval)
    });
    let arguments = Set::of(reaching);
    let end = match node.is_positive() {
        true => arguments.pieces().first().and_then(|piece| piece.interval.low.clone()),
        false => arguments.pieces().last().and_then(|piece| Some(piece.interval.high.as_ref()?.negated())),
    };
    let Some(end) = end.filter(|_| model.hidden(*root).is_none()) else { return (node, lower.clone()) };
    let shifted = end.plus(&Bound::at(-node.signed(&argument.constant))).times(&factor.abs().recip());
    (Node::new(*root, node.is_positive() == factor.is_positive()), shifted)
}
