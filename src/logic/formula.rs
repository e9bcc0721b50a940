//! First-order formulas over (Q, +, <), as a graph in which subformulas are shared.
//!
//! The constructors fold constants, so `true` and `false` never occur inside a larger formula. Every traversal
//! remembers the nodes that are shared, and so costs the size of the graph and not of the tree.

use std::cmp::Ordering;
use std::ops::Not;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Interval, KinkShape, Relation, Set, Term, Var};
use crate::effort::deeper;
use crate::number::{Bound, Rational};

/// How a term compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Le,
    Lt,
    Eq,
}

impl Op {
    pub(crate) fn below(strict: bool) -> Self {
        if strict { Op::Lt } else { Op::Le }
    }

    pub(crate) fn accepts(self, sign: Ordering) -> bool {
        match self {
            Op::Le => sign.is_le(),
            Op::Lt => sign.is_lt(),
            Op::Eq => sign.is_eq(),
        }
    }
}

/// A comparison as people write it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
}

impl Comparison {
    pub(crate) fn accepts(self, order: Ordering) -> bool {
        match self {
            Comparison::Lt => order.is_lt(),
            Comparison::Le => order.is_le(),
            Comparison::Eq => order.is_eq(),
            Comparison::Ne => order.is_ne(),
            Comparison::Ge => order.is_ge(),
            Comparison::Gt => order.is_gt(),
        }
    }
}

#[derive(Debug)]
pub(crate) enum Shape {
    Constant(bool),
    Compare(Term, Op),
    Member(Term, Arc<Set>),
    Not(Formula),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Iff(Formula, Formula),
    Apply(Arc<Relation>, Vec<Term>),
    /// The bound variables are fresh, and no other quantifier binds them.
    Exists(Vec<Var>, Formula),
}

#[derive(Debug)]
struct Node(Shape);

impl Drop for Node {
    fn drop(&mut self) {
        let shape = std::mem::replace(&mut self.0, Shape::Constant(true));
        deeper(|| drop(shape));
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Formula(Arc<Node>);

impl From<bool> for Formula {
    fn from(truth: bool) -> Self {
        Formula::new(Shape::Constant(truth))
    }
}

impl Formula {
    fn new(shape: Shape) -> Self {
        Formula(Arc::new(Node(shape)))
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.0.0
    }

    /// Identifies the node for as long as it lives.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// Whether a traversal can meet this node twice.
    pub(crate) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    pub(crate) fn as_constant(&self) -> Option<bool> {
        if let Shape::Constant(truth) = self.shape() { Some(*truth) } else { None }
    }

    /// `term op 0`.
    pub(crate) fn atom(term: Term, op: Op) -> Self {
        match term.as_constant() {
            Some(constant) => op.accepts(constant.sign()).into(),
            None => Formula::bound_on_floor(&term, op).unwrap_or_else(|| Formula::new(Shape::Compare(term, op))),
        }
    }

    /// `term op 0` without the `floor`, if the term has nothing else that varies.
    fn bound_on_floor(term: &Term, op: Op) -> Option<Self> {
        let ([], [(kink, factor)]) = (term.linear.terms(), term.kinks()) else { return None };
        let KinkShape::Floor(argument) = &kink.shape else { return None };
        let allowed = Set::solving(factor, &term.linear.constant, op);
        let Interval { low, high } = &allowed.pieces()[0].interval;
        let next_integer = |upper: &Bound| Term::from(upper.to_value().floor() + Rational::ONE);
        let from = low.iter().map(|low| Formula::compare(argument, Comparison::Ge, &next_integer(&low.predecessor())));
        let before = high.iter().map(|high| Formula::compare(argument, Comparison::Lt, &next_integer(high)));
        Some(deeper(|| Formula::and(from.chain(before))))
    }

    pub(crate) fn compare(left: &Term, comparison: Comparison, right: &Term) -> Self {
        Formula::compare_with_zero(left - right, comparison)
    }

    /// `term comparison 0`.
    pub(crate) fn compare_with_zero(mut term: Term, comparison: Comparison) -> Self {
        if matches!(comparison, Comparison::Ge | Comparison::Gt) {
            term.negate();
        }
        match comparison {
            Comparison::Lt | Comparison::Gt => Formula::atom(term, Op::Lt),
            Comparison::Le | Comparison::Ge => Formula::atom(term, Op::Le),
            Comparison::Eq => Formula::atom(term, Op::Eq),
            Comparison::Ne => !Formula::atom(term, Op::Eq),
        }
    }

    /// `var comparison value`.
    pub(crate) fn bound(var: Var, comparison: Comparison, value: &Rational) -> Self {
        Formula::compare(&var.into(), comparison, &value.clone().into())
    }

    /// A Boolean variable as a formula: it is true when positive.
    pub(crate) fn positive(var: Var) -> Self {
        Formula::bound(var, Comparison::Gt, &Rational::ZERO)
    }

    pub(crate) fn member(term: Term, set: Arc<Set>) -> Self {
        match term.as_constant() {
            Some(constant) => set.contains(&constant.clone().into()).into(),
            None if set.pieces().is_empty() => false.into(),
            None if set.is_endless() => {
                let (finite, filled) = set.split_endless();
                let mut conditions = vec![Formula::compare(&term, Comparison::Eq, &term.clone().floor())];
                if filled != Set::of([Interval::default()]) {
                    conditions.push(Formula::member(term.clone(), filled.into()));
                }
                Formula::or([Formula::member(term, finite.into()), Formula::and(conditions)])
            }
            None => Formula::new(Shape::Member(term, set)),
        }
    }

    pub(crate) fn and(parts: impl IntoIterator<Item = Formula>) -> Self {
        Formula::junction(true, parts)
    }

    pub(crate) fn or(parts: impl IntoIterator<Item = Formula>) -> Self {
        Formula::junction(false, parts)
    }

    /// The conjunction if `all`, else the disjunction.
    pub(crate) fn junction(all: bool, parts: impl IntoIterator<Item = Formula>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part.as_constant() {
                Some(truth) if truth == all => {}
                Some(_) => return part,
                None => kept.push(part),
            }
        }
        match kept.len() {
            0 => all.into(),
            1 => kept.swap_remove(0),
            _ => Formula::new(if all { Shape::And(kept) } else { Shape::Or(kept) }),
        }
    }

    pub(crate) fn implies(self, consequence: Formula) -> Self {
        Formula::or([!self, consequence])
    }

    pub(crate) fn iff(self, other: Formula) -> Self {
        match (self.as_constant(), other.as_constant()) {
            (Some(truth), _) => other.signed(truth),
            (_, Some(truth)) => self.signed(truth),
            _ => Formula::new(Shape::Iff(self, other)),
        }
    }

    pub(crate) fn choose(condition: Formula, then: Formula, otherwise: Formula) -> Self {
        Formula::and([condition.clone().implies(then), Formula::or([condition, otherwise])])
    }

    /// The formula if `positive`, else its negation.
    pub(crate) fn signed(self, positive: bool) -> Self {
        if positive { self } else { !self }
    }

    pub(crate) fn apply(relation: Arc<Relation>, arguments: Vec<Term>) -> Self {
        Formula::new(Shape::Apply(relation, arguments))
    }

    pub(crate) fn exists(vars: Vec<Var>, body: Formula) -> Self {
        match body.shape() {
            _ if vars.is_empty() || body.as_constant().is_some() => body,
            Shape::Exists(more, inner) if !body.is_shared() => {
                Formula::new(Shape::Exists([&vars[..], more].concat(), inner.clone()))
            }
            _ => Formula::new(Shape::Exists(vars, body)),
        }
    }

    pub(crate) fn forall(vars: Vec<Var>, body: Formula) -> Self {
        !Formula::exists(vars, !body)
    }

    /// The parts of nested conjunctions if `all`, else of nested disjunctions, looking through negations.
    pub(crate) fn operands(&self, all: bool) -> Vec<Formula> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![(self, true)]);
        while let Some((formula, positive)) = pending.pop() {
            if formula.is_shared() && !seen.insert((formula.address(), positive)) {
                continue;
            }
            match formula.shape() {
                Shape::Not(inner) => pending.push((inner, !positive)),
                Shape::And(parts) if positive == all => pending.extend(parts.iter().rev().map(|p| (p, positive))),
                Shape::Or(parts) if positive != all => pending.extend(parts.iter().rev().map(|p| (p, positive))),
                _ => found.push(formula.clone().signed(positive)),
            }
        }
        found
    }

    /// `s < t` and `t < s` for `s != t`; any other formula as it is.
    pub(crate) fn sides(&self) -> Vec<Formula> {
        if let Shape::Not(inner) = self.shape()
            && let Shape::Compare(term, Op::Eq) = inner.shape()
        {
            return vec![Formula::atom(term.clone(), Op::Lt), Formula::atom(-term, Op::Lt)];
        }
        vec![self.clone()]
    }

    /// Calls `visit` once for each node, those inside terms included, but not the bodies of relations.
    pub(crate) fn walk<'f>(&'f self, mut visit: impl FnMut(Part<'f>)) {
        walk(Part::Formula(self), &mut visit);
    }

    /// The free variables, sorted.
    pub(crate) fn variables(&self) -> Vec<Var> {
        Part::Formula(self).variables()
    }

    /// How many nodes, summands and pieces of sets it has, counting the body of each relation that it applies once.
    pub(crate) fn size(&self) -> usize {
        self.extent(true)
    }

    pub(super) fn extent(&self, with_bodies: bool) -> usize {
        let (mut size, mut applied) = (0, FxHashSet::default());
        self.walk(|part| {
            size += match part {
                Part::Term(term) => {
                    term.width() + term.kinks().iter().map(|(kink, _)| kink.breakpoints()).sum::<usize>()
                }
                Part::Formula(formula) => match formula.shape() {
                    Shape::Member(_, set) => set.pieces().len(),
                    Shape::Apply(relation, _) if with_bodies && applied.insert(relation.index) => relation.size,
                    _ => 1,
                },
            };
        });
        size
    }

    /// Whether it has a `floor`, here or in a relation that it applies.
    pub(crate) fn rounds(&self) -> bool {
        let mut found = false;
        self.walk(|part| {
            found |= match part {
                Part::Term(term) => term.kinks().iter().any(|(kink, _)| matches!(kink.shape, KinkShape::Floor(_))),
                Part::Formula(formula) => matches!(formula.shape(), Shape::Apply(relation, _) if relation.rounds),
            }
        });
        found
    }

    /// Whether any node has a shape that passes the test.
    pub(crate) fn has(&self, test: impl Fn(&Shape) -> bool) -> bool {
        let mut found = false;
        self.walk(|part| found |= matches!(part, Part::Formula(formula) if test(formula.shape())));
        found
    }
}

impl Part<'_> {
    /// Whether any of its kinks, outside the bodies of relations, has a shape that passes the test.
    pub(crate) fn has_kink(self, test: impl Fn(&KinkShape) -> bool) -> bool {
        let mut found = false;
        self.walk(|part| {
            found |= matches!(part, Part::Term(term) if term.kinks().iter().any(|(kink, _)| test(&kink.shape)))
        });
        found
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self.shape() {
            Shape::Constant(truth) => (!truth).into(),
            Shape::Not(inner) => inner.clone(),
            _ => Formula::new(Shape::Not(self)),
        }
    }
}

impl Term {
    /// The free variables, sorted.
    pub(crate) fn variables(&self) -> Vec<Var> {
        Part::Term(self).variables()
    }
}

/// A node of a formula's graph.
#[derive(Clone, Copy)]
pub(crate) enum Part<'f> {
    Formula(&'f Formula),
    Term(&'f Term),
}

impl<'f> Part<'f> {
    pub(crate) fn walk(self, mut visit: impl FnMut(Part<'f>)) {
        walk(self, &mut visit);
    }

    /// The formulas that are directly under it.
    pub(crate) fn formulas(self) -> Vec<&'f Formula> {
        match self {
            Part::Formula(formula) => match formula.shape() {
                Shape::Not(inner) | Shape::Exists(_, inner) => vec![inner],
                Shape::And(parts) | Shape::Or(parts) => parts.iter().collect(),
                Shape::Iff(left, right) => vec![left, right],
                _ => Vec::new(),
            },
            Part::Term(term) => term
                .kinks()
                .iter()
                .filter_map(|(kink, _)| if let KinkShape::If(test, ..) = &kink.shape { Some(test) } else { None })
                .collect(),
        }
    }

    fn variables(self) -> Vec<Var> {
        let (mut vars, mut bound) = (Vec::new(), FxHashSet::<Var>::default());
        walk(self, &mut |part| match part {
            Part::Term(term) => vars.extend(term.linear.terms().iter().map(|term| term.0)),
            Part::Formula(formula) => {
                if let Shape::Exists(vars, _) = formula.shape() {
                    bound.extend(vars);
                }
            }
        });
        vars.sort_unstable();
        vars.dedup();
        vars.retain(|var| !bound.contains(var));
        vars
    }
}

fn walk<'f>(root: Part<'f>, visit: &mut dyn FnMut(Part<'f>)) {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![root]);
    while let Some(part) = pending.pop() {
        match part {
            Part::Formula(formula) if formula.is_shared() && !seen.insert(formula.address()) => continue,
            Part::Formula(formula) => match formula.shape() {
                Shape::Constant(_) => {}
                Shape::Compare(term, _) | Shape::Member(term, _) => pending.push(Part::Term(term)),
                Shape::Not(inner) | Shape::Exists(_, inner) => pending.push(Part::Formula(inner)),
                Shape::And(parts) | Shape::Or(parts) => pending.extend(parts.iter().rev().map(Part::Formula)),
                Shape::Iff(left, right) => pending.extend([right, left].map(Part::Formula)),
                Shape::Apply(_, arguments) => pending.extend(arguments.iter().rev().map(Part::Term)),
            },
            Part::Term(term) => {
                for (kink, _) in term.kinks().iter().filter(|(kink, _)| seen.insert(Arc::as_ptr(kink) as usize)) {
                    match &kink.shape {
                        KinkShape::Max(terms) => pending.extend(terms.iter().map(Part::Term)),
                        KinkShape::If(test, a, b) => {
                            pending.extend([Part::Term(b), Part::Term(a), Part::Formula(test)]);
                        }
                        KinkShape::Function(_, argument) | KinkShape::Floor(argument) => {
                            pending.push(Part::Term(argument))
                        }
                    }
                }
            }
        }
        visit(part);
    }
}
