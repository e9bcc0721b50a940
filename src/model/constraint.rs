//! Constraints. The common shapes are packed, since a model may have millions; each is a formula on demand.

use std::num::NonZeroU32;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Hidden, Model, Site};
use crate::bend::{Bend, Line, Node};
use crate::effort::{Effort, Limited};
use crate::logic::{Evaluator, Formula, Linear, Op, Set, Shape, Var};
use crate::number::{Bound, Rational, Value};
use crate::source::Span;

/// `a·x + b·y + constant <= 0`, or `< 0`, in machine words. The first factor is not zero; the second may be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Inequality {
    pub(crate) variables: [u32; 2],
    pub(crate) factors: [i32; 2],
    pub(crate) constant: i64,
    pub(crate) strict: bool,
    /// By what it has been multiplied since it was written, if by anything.
    pub(crate) scale: Option<NonZeroU32>,
}

impl Inequality {
    /// A Boolean variable, or its negation.
    pub(crate) fn boolean(var: u32, positive: bool) -> Inequality {
        Inequality {
            variables: [var, 0],
            factors: [if positive { -1 } else { 1 }, 0],
            strict: positive,
            ..Inequality::default()
        }
    }

    /// Packs `linear <= 0` or `< 0`, scaled to integers, if that fits.
    pub(crate) fn of(linear: &Linear, strict: bool) -> Option<Inequality> {
        let terms = Some(linear.terms()).filter(|terms| terms.len() <= 2)?;
        let numbers = terms.iter().map(|term| &term.1).chain([&linear.constant]);
        let scale = numbers.fold(Rational::ONE, |scale, number| {
            if number.is_integer() { scale } else { (number * &scale).denominator() * scale }
        });
        let scaled = |number: &Rational| if scale.is_one() { number.to_i64() } else { (number * &scale).to_i64() };
        let mut packed = Inequality { constant: scaled(&linear.constant)?, strict, ..Inequality::default() };
        if !scale.is_one() {
            packed.scale = NonZeroU32::new(scale.to_i64()?.try_into().ok()?);
        }
        for (place, (var, factor)) in terms.iter().enumerate() {
            packed.variables[place] = var.index().try_into().ok()?;
            packed.factors[place] = scaled(factor)?.try_into().ok()?;
        }
        Some(packed)
    }

    pub(crate) fn terms(&self) -> SmallVec<[(Var, Rational); 2]> {
        let places = (0..2).filter(|&place| self.factors[place] != 0);
        places.map(|place| (Var::new(self.variables[place] as usize), i64::from(self.factors[place]).into())).collect()
    }

    pub(crate) fn formula(&self) -> Formula {
        Formula::atom(Linear::new(self.terms(), self.constant.into()).into(), Op::below(self.strict))
    }

    /// As [`Self::formula`], in the units in which it was written.
    fn unscaled_formula(&self) -> Formula {
        let unit = Rational::new(1, self.scale.map_or(1, |scale| scale.get().into()));
        Formula::atom(Linear::new(self.terms(), self.constant.into()).scaled(&unit).into(), Op::below(self.strict))
    }

    /// The bend that a clause is, if it is one.
    fn bend_of(clause: &[Inequality]) -> Option<Bend> {
        // A line settles both ends, so it comes first.
        let first = clause.iter().position(|literal| literal.factors[1] != 0).unwrap_or(0);
        let mut bend = clause.get(first).map_or_else(Bend::falsehood, Inequality::bend);
        for (_, literal) in clause.iter().enumerate().filter(|(place, _)| *place != first) {
            match literal.upper_bound() {
                Some((node, upper)) => bend.or_at_most(node, upper)?,
                None => bend = bend.or(literal.bend())?,
            }
        }
        Some(bend)
    }

    /// The node and its upper bound, if it has one variable.
    #[inline(always)]
    fn upper_bound(&self) -> Option<(Node, Bound)> {
        let (node, [a, b]) = (Node::new(Var::new(self.variables[0] as usize), self.factors[0] > 0), self.factors);
        (b == 0).then(|| (node, Bound::upper(-Rational::new(self.constant, i64::from(a).abs()), self.strict)))
    }

    #[inline(always)]
    fn bend(&self) -> Bend {
        if let Some((node, upper)) = self.upper_bound() {
            return Bend::at_most(node, upper);
        }
        let [x, y] = self.variables.map(|var| Var::new(var as usize));
        let [a, b] = self.factors.map(i64::from);
        let line = Line {
            gain: Rational::new(a.abs(), b.abs()),
            offset: Bound::lower(Rational::new(self.constant, b.abs()), self.strict),
        };
        Bend { source: Node::new(x, a > 0), target: Node::new(y, b < 0), threshold: None, line: Some(line), cap: None }
    }

    fn holds(&self, point: &dyn Fn(Var) -> Value) -> bool {
        let [a, b] = self.factors.map(i64::from);
        let at = |place: usize| {
            if self.factors[place] == 0 { Value::ZERO } else { point(Var::new(self.variables[place] as usize)) }
        };
        let (x, y) = (at(0), at(1));
        let sign = match (x.words(), y.words()) {
            // With denominators of 31 bits, no product passes 125.
            (Some((p, q, 0)), Some((r, s, 0))) => (i128::from(a * s) * i128::from(p)
                + i128::from(b * q) * i128::from(r)
                + i128::from(q * s) * i128::from(self.constant))
            .cmp(&0),
            _ => (&(&(&x * &a.into()) + &(&y * &b.into())) + &Rational::from(self.constant).into()).sign(),
        };
        Op::below(self.strict).accepts(sign)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    /// A disjunction: the start and the length of a run of the model's inequalities.
    Clause(u32, u32),
    /// A relation applied to variables, which start at this place among the model's arguments.
    Call(u32, u32),
    /// The declared domain of a variable.
    Domain(u32, Arc<Set>),
    /// What a hidden variable stands for.
    Definition(u32),
    Formula(Formula),
}

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub(crate) body: Body,
    pub(crate) site: u32,
    /// That of the innermost loop.
    pub(crate) binding: Option<u32>,
}

fn packed_literal(formula: &Formula) -> Option<Inequality> {
    match formula.shape() {
        Shape::Compare(term, op) if *op != Op::Eq => Inequality::of(term.as_linear()?, *op == Op::Lt),
        Shape::Not(inner) => match inner.shape() {
            Shape::Compare(term, op) if *op != Op::Eq => Inequality::of((-term).as_linear()?, *op == Op::Le),
            _ => None,
        },
        _ => None,
    }
}

impl Model {
    /// Makes room for more clauses, since growing costs a copy.
    pub(crate) fn reserve(&mut self, clauses: usize, literals: usize) {
        self.constraints.reserve(clauses);
        self.sites.reserve(clauses);
        self.inequalities.reserve(literals);
    }

    /// Makes room for more constraints that a loop makes. They share their sites.
    pub(crate) fn reserve_rounds(&mut self, constraints: usize) {
        self.constraints.reserve(constraints);
        self.inequalities.reserve(constraints);
        self.bindings.reserve(constraints);
    }

    pub(crate) fn add_clause(&mut self, clause: &[Inequality], site: u32, binding: Option<u32>) {
        let body = Body::Clause(self.inequalities.len() as u32, clause.len() as u32);
        self.inequalities.extend_from_slice(clause);
        self.constraints.push(Constraint { body, site, binding });
    }

    /// Adds clauses that are each a statement without a label: given by its place, and by where its literals end.
    pub(crate) fn add_clauses(&mut self, literals: impl IntoIterator<Item = Inequality>, ends: &[(Span, u32)]) {
        let (base, mut start) = (self.inequalities.len() as u32, 0);
        self.inequalities.extend(literals);
        self.constraints.extend(ends.iter().zip(self.sites.len() as u32..).map(|(&(_, end), site)| {
            let start = std::mem::replace(&mut start, end);
            Constraint { body: Body::Clause(base + start, end - start), site, binding: None }
        }));
        self.sites.extend(ends.iter().map(|&(span, _)| Site { span, label: None }));
    }

    /// Takes back the constraints from this one on, all of which [`Self::add_clauses`] has added.
    pub(crate) fn remove_clauses(&mut self, first: usize) {
        if let Some(&Constraint { body: Body::Clause(start, _), site, .. }) = self.constraints.get(first) {
            self.inequalities.truncate(start as usize);
            self.sites.truncate(site as usize);
            self.constraints.truncate(first);
        }
    }

    pub(crate) fn add(&mut self, formula: Formula, site: u32, binding: Option<u32>) {
        let literals = if let Shape::Or(parts) = formula.shape() { &parts[..] } else { std::slice::from_ref(&formula) };
        if let Some(clause) = literals.iter().map(packed_literal).collect::<Option<SmallVec<[_; 3]>>>()
            && !self.resources.contains_key(&formula.address())
        {
            return self.add_clause(&clause, site, binding);
        }
        let body = match formula.shape() {
            Shape::Apply(relation, terms) if terms.iter().all(|term| term.as_var().is_some()) => {
                let start = self.arguments.len() as u32;
                self.arguments.extend(terms.iter().filter_map(|term| Some(term.as_var()?.index() as u32)));
                Body::Call(relation.index as u32, start)
            }
            _ => Body::Formula(formula),
        };
        self.constraints.push(Constraint { body, site, binding });
    }

    /// Lets a constraint say something else.
    pub(crate) fn replace(&mut self, constraint: usize, formula: Formula) {
        let Constraint { site, binding, .. } = self.constraints[constraint];
        self.add(formula, site, binding);
        self.constraints.swap_remove(constraint);
    }

    pub(crate) fn clause(&self, start: u32, length: u32) -> &[Inequality] {
        &self.inequalities[start as usize..][..length as usize]
    }

    /// The bend that a constraint is, if it is a packed clause and that is a bend.
    #[inline]
    pub(crate) fn bend(&self, constraint: &Constraint) -> Option<Bend> {
        let Body::Clause(start, length) = constraint.body else { return None };
        Inequality::bend_of(self.clause(start, length))
    }

    pub(crate) fn call(&self, relation: u32, start: u32) -> &[u32] {
        &self.arguments[start as usize..][..self.relations[relation as usize].relation.arity]
    }

    /// Whether a constraint is a domain or a definition, which no statement of the model is.
    pub(crate) fn is_domain(&self, constraint: usize) -> bool {
        let body = &self.constraints[constraint].body;
        let written = if let Body::Formula(_) = body { self.written_body(constraint) } else { body };
        matches!(written, Body::Domain(..) | Body::Definition(_))
    }

    /// Whether there are any beside the domains.
    pub(crate) fn has_constraints(&self) -> bool {
        (0..self.constraints.len()).any(|index| !self.is_domain(index))
    }

    /// A constraint as it is solved. [`Self::written`] has no hidden variables.
    pub(crate) fn formula(&self, constraint: usize) -> Formula {
        self.formula_of(&self.constraints[constraint].body)
    }

    pub(super) fn formula_of(&self, body: &Body) -> Formula {
        let term = |var: &u32| Var::new(*var as usize).into();
        match body {
            Body::Definition(var) => match self.hidden(Var::new(*var as usize)).and_then(Hidden::term) {
                Some(meaning) => Formula::atom(&meaning - &term(var), Op::Eq),
                None => true.into(),
            },
            Body::Clause(start, length) => Formula::or(self.clause(*start, *length).iter().map(Inequality::formula)),
            Body::Call(relation, start) => {
                let arguments = self.call(*relation, *start).iter().map(term).collect();
                Formula::apply(self.relations[*relation as usize].relation.clone(), arguments)
            }
            Body::Domain(var, set) => Formula::member(term(var), set.clone()),
            Body::Formula(formula) => formula.clone(),
        }
    }

    /// The variables of a constraint, each at least once.
    pub(crate) fn variables_of(&self, constraint: usize) -> SmallVec<[Var; 4]> {
        let var = |index: &u32| Var::new(*index as usize);
        match &self.constraints[constraint].body {
            Body::Clause(start, length) => {
                self.clause(*start, *length).iter().flat_map(Inequality::terms).map(|(var, _)| var).collect()
            }
            Body::Call(relation, start) => self.call(*relation, *start).iter().map(var).collect(),
            Body::Domain(index, _) => SmallVec::from_slice(&[var(index)]),
            Body::Definition(_) | Body::Formula(_) => self.formula(constraint).variables().into(),
        }
    }

    /// As [`Self::formula`], with each comparison in the units in which it was written.
    pub(crate) fn unscaled_formula(&self, constraint: usize) -> Formula {
        match self.constraints[constraint].body {
            Body::Clause(start, length) => {
                Formula::or(self.clause(start, length).iter().map(Inequality::unscaled_formula))
            }
            _ => self.formula(constraint),
        }
    }

    /// The constraints that are the domains of a formula's variables.
    pub(crate) fn domains_of(&self, formula: &Formula) -> Vec<usize> {
        formula.variables().into_iter().filter_map(|var| Some(self.domain(var)?.0)).collect()
    }

    /// The first constraint that a point breaks, judged by the formulas as they are written.
    pub(crate) fn broken_by(&self, point: &dyn Fn(Var) -> Value, effort: &Effort) -> Limited<Option<usize>> {
        self.broken_among(0..self.constraints.len(), point, effort)
    }

    /// The first of these constraints that a point breaks.
    pub(crate) fn broken_among(
        &self,
        constraints: impl Iterator<Item = usize>,
        point: &dyn Fn(Var) -> Value,
        effort: &Effort,
    ) -> Limited<Option<usize>> {
        let mut evaluator = Evaluator::new(point, effort);
        for index in constraints {
            effort.spend(1)?;
            let holds = match self.checked_body(index) {
                Body::Definition(var) => match self.hidden(Var::new(*var as usize)) {
                    Some(Hidden::Call(function, argument)) => {
                        function.table.value(&argument.evaluate(point)) == point(Var::new(*var as usize))
                    }
                    _ => evaluator.holds(&self.formula(index))?,
                },
                Body::Clause(start, length) => self.clause(*start, *length).iter().any(|literal| literal.holds(point)),
                Body::Call(relation, start) => {
                    let arguments = self.call(*relation, *start);
                    let tuple = |argument: Var| point(Var::new(arguments[argument.index()] as usize));
                    self.relations[*relation as usize].relation.contains(&tuple, effort)?
                }
                Body::Domain(var, set) => set.contains(&point(Var::new(*var as usize))),
                Body::Formula(formula) => evaluator.holds(formula)?,
            };
            if !holds {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}
