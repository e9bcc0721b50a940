//! A model's bijunctive form, as a model that runs or as SMT-LIB.

use itertools::Itertools;

use super::names::Names;
use super::smt::Script;
use super::{Printer, comment, say};
use crate::bend::Bijunctive;
use crate::effort::Limited;
use crate::logic::{Term, Var};
use crate::model::{Body, Declaration, Dimension, Model};
use crate::source::quoted;

/// The bends of a relation or a constraint.
pub(crate) struct Item {
    /// Its place in the model.
    pub(crate) index: usize,
    pub(crate) bends: Bijunctive,
    /// Whether the bends are only its hull.
    pub(crate) relaxed: bool,
}

pub(crate) struct Compiled<'a> {
    pub(crate) model: &'a Model,
    pub(crate) relations: Vec<Item>,
    /// Without the domains.
    pub(crate) constraints: Vec<Item>,
    /// The terms of the objectives, flat.
    pub(crate) objectives: Vec<Term>,
}

const ELIMINATED: &str = "no bend: this only gives a value to a variable that nothing else needs";
const RELAXED: &str = "relaxed to its median hull";

fn axis(dimension: &Dimension) -> String {
    match dimension {
        Dimension::Range { count: 1.., .. } => format!("{}..{}", dimension.key(0), dimension.key(dimension.len() - 1)),
        _ => format!("[{}]", (0..dimension.len()).map(|place| dimension.key(place)).join(", ")),
    }
}

impl Compiled<'_> {
    fn heading(&self) -> &'static str {
        match self.relations.iter().chain(&self.constraints).any(|item| item.relaxed) {
            true => "A RELAXATION: every solution of the model is one of this, but this has more.",
            false => "The bijunctive form: every conjunct is a bend.",
        }
    }

    fn declaration(&self, declaration: &Declaration, name: &str) -> String {
        let axes = if declaration.dimensions.is_empty() {
            String::new()
        } else {
            format!("[{}]", declaration.dimensions.iter().map(axis).join(", "))
        };
        let domain = self.model.domain(Var::new(declaration.first as usize)).filter(|_| declaration.len() > 0);
        let domain = if declaration.boolean {
            " in bool".into()
        } else {
            domain.map_or(String::new(), |(_, set)| format!(" in {set}"))
        };
        format!("var {name}{axes}{domain};")
    }

    pub(crate) fn to_model(&self) -> Limited<String> {
        let (model, mut names, mut out) = (self.model, Names::default(), format!("// {}\n", self.heading()));
        let arrays = model.declarations.iter().map(|declaration| names.identifier(&declaration.name)).collect_vec();
        for Item { index, bends, relaxed } in &self.relations {
            let (instance, mut own) = (&model.relations[*index], Names::default());
            let parameters = instance.parameters.iter().map(|name| own.identifier(name)).collect_vec();
            let name = |var: Var| (parameters[var.index()].clone(), false);
            let conjuncts = bends.conjuncts().collect_vec();
            let write = if conjuncts.len() == 1 { Printer::formula } else { Printer::conjunct };
            let conjuncts: Vec<String> =
                conjuncts.iter().map(|conjunct| write(&mut Printer::new(&name), conjunct)).try_collect()?;
            let body = if conjuncts.is_empty() { "true".into() } else { conjuncts.join("\n    and ") };
            say!(out);
            if *relaxed || !instance.constants.is_empty() {
                say!(
                    out,
                    "// {}{}",
                    comment(&instance.title()),
                    if *relaxed { format!(", {RELAXED}") } else { String::new() }
                );
            }
            say!(out, "relation {}({}) :=\n    {body};", names.identifier(&instance.name), parameters.join(", "));
        }
        let hidden = (model.hidden_variables().len() > 0).then(|| names.identifier("hidden"));
        let name = |var: Var| {
            if let Some(array) = hidden.as_ref().filter(|_| model.hidden(var).is_some()) {
                return (format!("{array}[{}]", model.hidden_number(var)), false);
            }
            let array = model.declarations.partition_point(|declaration| declaration.first as usize <= var.index()) - 1;
            let declaration = &model.declarations[array];
            (declaration.element_of(&arrays[array], var.index() - declaration.first as usize), declaration.boolean)
        };
        let mut printer = Printer::new(&name);
        let mut sections = [
            model.declarations.iter().zip(&arrays).map(|(array, name)| self.declaration(array, name) + "\n").join(""),
            String::new(),
            String::new(),
        ];
        if let Some(array) = &hidden {
            say!(sections[0], "var {array}[1..{}];", model.hidden_variables().len());
        }
        for Item { index, bends, relaxed } in &self.constraints {
            if model.is_definition(*index) {
                say!(sections[1], "// {}", comment(&model.title(*index)));
            }
            let label =
                model.site_of(*index).label.as_ref().map_or(String::new(), |label| format!("{}: ", quoted(label)));
            if *relaxed {
                say!(sections[1], "// {}, {RELAXED}", comment(&model.title(*index)));
            }
            if let Some(equation) = model.eliminating_equation(*index) {
                say!(sections[1], "// {ELIMINATED}\nconstraint {label}{};", printer.formula(&equation)?);
                continue;
            }
            for conjunct in bends.conjuncts().pad_using(1, |_| true.into()) {
                say!(sections[1], "constraint {label}{};", printer.formula(&conjunct)?);
            }
        }
        for (objective, term) in model.objectives.iter().zip(&self.objectives) {
            say!(sections[2], "{} {};", if objective.maximise { "maximize" } else { "minimize" }, printer.term(term)?);
        }
        Ok(sections.iter().filter(|section| !section.is_empty()).fold(out, |out, section| out + "\n" + section))
    }

    pub(crate) fn to_smt(&self) -> Limited<String> {
        let mut script = Script::new(self.model);
        let is_domain = |index: &usize| matches!(self.model.constraints[*index].body, Body::Domain(..));
        for domain in (0..self.model.constraints.len()).filter(is_domain) {
            script.assert(domain, &self.model.formula(domain))?;
        }
        for relation in &self.relations {
            if relation.relaxed {
                script.remark(RELAXED);
            }
            script.define(relation.index, &relation.bends.formula())?;
        }
        for constraint in &self.constraints {
            if constraint.relaxed {
                script.remark(RELAXED);
            }
            let equation = self.model.eliminating_equation(constraint.index);
            if equation.is_some() {
                script.remark(ELIMINATED);
            }
            script.assert(constraint.index, &equation.unwrap_or_else(|| constraint.bends.formula()))?;
        }
        script.finish(&self.objectives, self.heading())
    }
}
