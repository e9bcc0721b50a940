//! SMT-LIB that Z3 reads. What a formula shares is bound by `let`, so the text is as long as the graph.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Names;
pub(crate) use super::names::quoted_symbol;
use super::{check_length, comment, say};
use crate::bend::balanced;
use crate::effort::{Limited, deeper};
use crate::logic::{Formula, Kink, KinkShape, Op, Part, Piece, Shape, Term, Var};
use crate::model::{Body, Model};
use crate::number::{Bound, Rational};

/// What SMT-LIB or Z3 gives a meaning. Bars do not help: `|and|` is `and`.
const RESERVED: &str = "true false not and or xor => implies iff = distinct ite if + - * / < <= > >= ^ abs div mod rem to_real \
    to_int is_int select store Real Int Bool ! _ as let exists forall match par lambda NUMERAL DECIMAL STRING BINARY HEXADECIMAL \
    assert echo exit pop push reset oo epsilon pi euler equals equiv";

/// Integer ranges up to this size are listed, which keeps a script within real arithmetic.
const LISTED: i64 = 64;

pub(crate) fn rational(number: &Rational) -> String {
    let magnitude = number.abs();
    let text = if number.is_integer() {
        format!("{magnitude}.0")
    } else {
        format!("(/ {}.0 {}.0)", magnitude.numerator(), magnitude.denominator())
    };
    if number.is_negative() { format!("(- {text})") } else { text }
}

fn application(operator: &str, mut arguments: Vec<String>, unit: &str) -> String {
    match arguments.len() {
        0 => unit.into(),
        1 => arguments.remove(0),
        _ => format!("({operator} {})", arguments.join(" ")),
    }
}

/// The members of a single point, or of a range that is short enough to list.
fn few_members(piece: &Piece) -> Option<Vec<Rational>> {
    if let Some(point) = piece.interval.as_point() {
        return Some(vec![point.clone()]);
    }
    let (first, last) = piece.as_range()?;
    let steps = (last - first).to_i64().filter(|steps| *steps < LISTED)?;
    Some((0..=steps).map(|step| first + Rational::from(step)).collect())
}

/// Writes one script.
pub(crate) struct Script<'a> {
    model: &'a Model,
    names: Names,
    variables: Vec<String>,
    relations: Vec<String>,
    /// While a relation is written: its parameters, which hide the model's variables.
    parameters: Option<Vec<String>>,
    /// The symbols of bound variables and kinks, and of shared formulas by address.
    locals: FxHashMap<Var, String>,
    shared: FxHashMap<usize, String>,
    temporaries: usize,
    quantified: bool,
    integral: bool,
    body: String,
}

impl<'a> Script<'a> {
    /// Starts with the declarations of the variables.
    pub(crate) fn new(model: &'a Model) -> Self {
        let mut names = Names::reserving(RESERVED.split_whitespace());
        // A relation without constants keeps its own name, so those choose first.
        let mut relations = vec![String::new(); model.relations.len()];
        for (index, instance) in model
            .relations
            .iter()
            .enumerate()
            .sorted_by_key(|(_, instance)| (!instance.constants.is_empty(), instance.span))
        {
            relations[index] = names.symbol(&instance.title());
        }
        let (mut variables, mut body) = (Vec::new(), String::new());
        for (name, boolean) in model.names().chain(model.hidden_variables().map(|(var, _)| (model.name(var), false))) {
            variables.push(names.symbol(&name));
            say!(body, "(declare-fun {} () {})", variables[variables.len() - 1], if boolean { "Bool" } else { "Real" });
        }
        let (locals, shared) = Default::default();
        Script {
            model,
            names,
            variables,
            relations,
            parameters: None,
            locals,
            shared,
            temporaries: 0,
            quantified: false,
            integral: false,
            body,
        }
    }

    pub(crate) fn remark(&mut self, text: &str) {
        say!(self.body, "; {}", comment(text));
    }

    /// Defines one of the model's relations by a formula on its arguments.
    pub(crate) fn define(&mut self, relation: usize, formula: &Formula) -> Limited<()> {
        // A parameter may hide a variable, but not a relation or an operator.
        let mut applied = Vec::new();
        formula.walk(|part| {
            if let Part::Formula(inner) = part
                && let Shape::Apply(relation, _) = inner.shape()
            {
                applied.push(self.relations[relation.index].clone());
            }
        });
        let mut names =
            Names::reserving(RESERVED.split_whitespace().chain(applied.iter().map(|name| name.trim_matches('|'))));
        let parameters = self.model.relations[relation].parameters.iter().map(|name| names.symbol(name)).collect_vec();
        let head = format!(
            "(define-fun {} ({}) Bool",
            self.relations[relation],
            parameters.iter().map(|name| format!("({name} Real)")).join(" ")
        );
        self.parameters = Some(parameters);
        let text = self.whole(Part::Formula(formula))?;
        self.parameters = None;
        say!(self.body, "{head}\n  {text})");
        Ok(())
    }

    /// Asserts a formula that stands for one of the model's constraints.
    pub(crate) fn assert(&mut self, constraint: usize, formula: &Formula) -> Limited<()> {
        // The sort of a Boolean variable is its domain.
        if matches!(self.model.constraints[constraint].body, Body::Domain(var, _) if self.is_boolean(Var::new(var as usize)))
        {
            return Ok(());
        }
        let text = self.whole(Part::Formula(formula))?;
        match &self.model.site_of(constraint).label {
            Some(label) => say!(self.body, "(assert (! {text} :named {}))", self.names.symbol(label)),
            None => say!(self.body, "(assert {text})"),
        }
        Ok(())
    }

    /// Adds the objectives, whose terms are given, and the query.
    pub(crate) fn finish(mut self, objectives: &[Term], heading: &str) -> Limited<String> {
        for (objective, term) in self.model.objectives.iter().zip(objectives) {
            let text = self.whole(Part::Term(term))?;
            say!(self.body, "({} {text})", if objective.maximise { "maximize" } else { "minimize" });
        }
        let logic = if self.integral {
            "ALL"
        } else if self.quantified {
            "LRA"
        } else {
            "QF_LRA"
        };
        let query = if objectives.is_empty() { "(check-sat)" } else { "(check-sat)\n(get-objectives)" };
        Ok(format!("; {}\n(set-logic {logic})\n{}{query}\n", comment(heading), self.body))
    }

    fn is_boolean(&self, var: Var) -> bool {
        self.parameters.is_none() && !var.is_fresh() && self.model.declaration(var).boolean
    }

    fn temporary(&mut self) -> String {
        self.temporaries += 1;
        format!("?{}", self.temporaries)
    }

    fn whole(&mut self, root: Part) -> Limited<String> {
        self.temporaries = 0;
        self.scope(root)
    }

    /// The text of a formula or a term, inside `let`s for what it shares outside any quantifier.
    fn scope(&mut self, root: Part) -> Limited<String> {
        let (outer_locals, outer_shared) = (self.locals.clone(), self.shared.clone());
        let mut scope = Scope { twice: met_twice(root), bindings: String::new(), depth: 0 };
        let text = match root {
            Part::Formula(formula) => self.formula(formula, &mut scope)?,
            Part::Term(term) => self.term(term, &mut scope)?,
        };
        (self.locals, self.shared) = (outer_locals, outer_shared);
        Ok(scope.bindings + &text + &")".repeat(scope.depth))
    }

    fn bind(&mut self, text: String, scope: &mut Scope) -> Limited<String> {
        if !text.starts_with('(') {
            return Ok(text);
        }
        let name = self.temporary();
        scope.bindings.push_str(&format!("(let (({name} {text})) "));
        scope.depth += 1;
        check_length(&scope.bindings).map(|()| name)
    }

    fn formula(&mut self, formula: &Formula, scope: &mut Scope) -> Limited<String> {
        if let Some(name) = self.shared.get(&formula.address()) {
            return Ok(name.clone());
        }
        let text = deeper(|| self.compound(formula, scope))?;
        if !scope.twice.contains(&formula.address()) {
            return check_length(&text).map(|()| text);
        }
        let name = self.bind(text, scope)?;
        self.shared.insert(formula.address(), name.clone());
        Ok(name)
    }

    fn compound(&mut self, formula: &Formula, scope: &mut Scope) -> Limited<String> {
        let mut all =
            |parts: &[Formula]| parts.iter().map(|part| self.formula(part, scope)).collect::<Limited<Vec<_>>>();
        Ok(match formula.shape() {
            Shape::Constant(truth) => truth.to_string(),
            Shape::Not(inner) => format!("(not {})", self.formula(inner, scope)?),
            Shape::And(parts) => application("and", all(parts)?, "true"),
            Shape::Or(parts) => application("or", all(parts)?, "false"),
            Shape::Iff(left, right) => format!("(= {} {})", self.formula(left, scope)?, self.formula(right, scope)?),
            Shape::Compare(term, op) => self.compare(term, *op, scope)?,
            Shape::Member(term, set) => {
                let subject = self.term(term, scope).and_then(|text| self.bind(text, scope))?;
                application("or", set.pieces().iter().map(|piece| self.piece(&subject, piece)).collect(), "false")
            }
            Shape::Apply(relation, arguments) if arguments.is_empty() => self.relations[relation.index].clone(),
            Shape::Apply(relation, arguments) => {
                let arguments: Vec<String> = arguments.iter().map(|term| self.term(term, scope)).try_collect()?;
                format!("({} {})", self.relations[relation.index], arguments.join(" "))
            }
            Shape::Exists(vars, body) => {
                self.quantified = true;
                let names = vars.iter().map(|_| self.temporary()).collect_vec();
                self.locals.extend(vars.iter().copied().zip(names.clone()));
                format!(
                    "(exists ({}) {})",
                    names.iter().map(|name| format!("({name} Real)")).join(" "),
                    self.scope(Part::Formula(body))?
                )
            }
        })
    }

    fn compare(&mut self, term: &Term, op: Op, scope: &mut Scope) -> Limited<String> {
        // A Boolean variable is `-b < 0`, and its negation `b <= 0`.
        let alone = match op {
            Op::Lt => (-term).as_var(),
            Op::Le => term.as_var(),
            Op::Eq => None,
        };
        if let Some(var) = alone.filter(|&var| self.is_boolean(var)) {
            let name = &self.variables[var.index()];
            return Ok(if op == Op::Lt { name.clone() } else { format!("(not {name})") });
        }
        let (left, mut right) = (term.summands(true), -&term.summands(false));
        right.linear.constant = -&term.linear.constant;
        let operator = match op {
            Op::Le => "<=",
            Op::Lt => "<",
            Op::Eq => "=",
        };
        Ok(format!("({operator} {} {})", self.term(&left, scope)?, self.term(&right, scope)?))
    }

    fn piece(&mut self, subject: &str, piece: &Piece) -> String {
        if let Some(members) = few_members(piece) {
            let equations = members.iter().map(|member| format!("(= {subject} {})", rational(member)));
            return application("or", equations.collect(), "false");
        }
        let operator = |end: &Bound| if end.is_strict() { "<" } else { "<=" };
        let mut conjuncts = Vec::new();
        if let Some(low) = &piece.interval.low {
            conjuncts.push(format!("({} {} {subject})", operator(low), rational(&low.value)));
        }
        if let Some(high) = &piece.interval.high {
            conjuncts.push(format!("({} {subject} {})", operator(high), rational(&high.value)));
        }
        if piece.integers {
            self.integral = true;
            conjuncts.push(format!("(is_int {subject})"));
        }
        application("and", conjuncts, "true")
    }

    fn term(&mut self, term: &Term, scope: &mut Scope) -> Limited<String> {
        let scaled = |text: String, factor: &Rational| {
            if factor.is_one() { text } else { format!("(* {} {text})", rational(factor)) }
        };
        let mut summands = Vec::new();
        for (var, factor) in term.linear.terms() {
            let name = self
                .locals
                .get(var)
                .unwrap_or_else(|| &self.parameters.as_ref().unwrap_or(&self.variables)[var.index()]);
            summands.push(scaled(
                if self.is_boolean(*var) { format!("(ite {name} 1.0 0.0)") } else { name.clone() },
                factor,
            ));
        }
        for (kink, factor) in term.kinks() {
            summands.push(scaled(deeper(|| self.kink(kink, scope))?, factor));
        }
        if !term.linear.constant.is_zero() {
            summands.push(rational(&term.linear.constant));
        }
        Ok(application("+", summands, "0.0"))
    }

    fn kink(&mut self, kink: &Arc<Kink>, scope: &mut Scope) -> Limited<String> {
        if let Some(name) = self.locals.get(&kink.id) {
            return Ok(name.clone());
        }
        let text = match &kink.shape {
            KinkShape::If(test, a, b) => {
                format!("(ite {} {} {})", self.formula(test, scope)?, self.term(a, scope)?, self.term(b, scope)?)
            }
            KinkShape::Function(function, argument) => self.term(&function.table.written_out(argument), scope)?,
            KinkShape::Floor(argument) => {
                self.integral = true;
                format!("(to_real (to_int {}))", self.term(argument, scope)?)
            }
            KinkShape::Max(terms) => {
                let terms = terms.iter().map(|term| self.term(term, scope)).collect_vec();
                let greater = |a: Limited<String>, b: Limited<String>| {
                    let mut named = |text: Limited<String>| self.bind(text?, scope);
                    Some(named(a).and_then(|a| named(b).map(|b| format!("(ite (< {a} {b}) {b} {a})"))))
                };
                balanced(terms, greater).unwrap_or_else(|| Ok(String::new()))?
            }
        };
        let name = self.bind(text, scope)?;
        self.locals.insert(kink.id, name.clone());
        Ok(name)
    }
}

/// The `let`s of one quantifier's body, or of a whole formula.
struct Scope {
    /// The addresses of the formulas that occur more than once.
    twice: FxHashSet<usize>,
    bindings: String,
    depth: usize,
}

fn met_twice(root: Part) -> FxHashSet<usize> {
    let mut uses = Vec::new();
    root.walk(|part| uses.extend(part.formulas().into_iter().map(Formula::address)));
    uses.into_iter().duplicates().collect()
}

/// The model as it is written.
pub(crate) fn export(model: &Model) -> Limited<String> {
    let mut script = Script::new(model);
    for (index, instance) in model.relations.iter().enumerate() {
        script.define(index, &instance.relation.body)?;
    }
    for index in 0..model.constraints.len() {
        script.assert(index, &model.formula(index))?;
    }
    let objectives = model.objectives.iter().map(|objective| objective.term.clone()).collect_vec();
    script.finish(&objectives, "The model as written.")
}
