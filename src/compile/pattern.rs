//! Constraints that are alike but for the names of their variables, and so need to be judged only once.

use std::sync::Arc;

use crate::logic::{Formula, Function, KinkShape, Linear, Op, Set, Shape, Term, Var};
use crate::model::Model;
use crate::number::Rational;

/// A node of a formula, written before its parts. A count tells how many of those there are.
#[derive(PartialEq, Eq, Hash)]
enum Symbol {
    Compare(Op),
    Member(Arc<Set>),
    Not,
    And(usize),
    Or(usize),
    Iff,
    Apply(usize),
    /// The linear part of a term, and the factors of its kinks.
    Term(Linear, Vec<Rational>),
    Max(usize),
    If,
    Function(Arc<Function>),
    Floor,
}

/// A short formula on variables that are numbered from zero, and their domains.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Pattern {
    symbols: Vec<Symbol>,
    pub(super) domains: Vec<Option<Arc<Set>>>,
}

struct Writer<'a> {
    symbols: Vec<Symbol>,
    variables: &'a [Var],
}

impl Pattern {
    /// The pattern of a formula whose sorted variables these are, unless it is long or has a quantifier.
    pub(super) fn of(model: &Model, formula: &Formula, variables: &[Var]) -> Option<Pattern> {
        let mut writer = Writer { symbols: Vec::new(), variables };
        writer.formula(formula)?;
        let domains = variables.iter().map(|&var| Some(model.domain(var)?.1.clone())).collect();
        Some(Pattern { symbols: writer.symbols, domains })
    }
}

impl Writer<'_> {
    /// How many symbols a pattern may have. That also bounds the recursion.
    const LONGEST: usize = 128;

    fn write(&mut self, symbol: Symbol) -> Option<()> {
        (self.symbols.len() < Self::LONGEST).then(|| self.symbols.push(symbol))
    }

    fn formula(&mut self, formula: &Formula) -> Option<()> {
        let (symbol, parts, terms): (_, &[&Formula], &[Term]) = match formula.shape() {
            Shape::Compare(term, op) => (Symbol::Compare(*op), &[], std::slice::from_ref(term)),
            Shape::Member(term, set) => (Symbol::Member(set.clone()), &[], std::slice::from_ref(term)),
            Shape::Apply(relation, arguments) => (Symbol::Apply(relation.index), &[], arguments),
            Shape::Not(inner) => (Symbol::Not, &[inner], &[]),
            Shape::Iff(left, right) => (Symbol::Iff, &[left, right], &[]),
            Shape::And(parts) => return self.junction(Symbol::And(parts.len()), parts),
            Shape::Or(parts) => return self.junction(Symbol::Or(parts.len()), parts),
            Shape::Constant(_) | Shape::Exists(..) => return None,
        };
        self.write(symbol)?;
        parts.iter().try_for_each(|part| self.formula(part))?;
        terms.iter().try_for_each(|term| self.term(term))
    }

    fn junction(&mut self, symbol: Symbol, parts: &[Formula]) -> Option<()> {
        self.write(symbol)?;
        parts.iter().try_for_each(|part| self.formula(part))
    }

    fn term(&mut self, term: &Term) -> Option<()> {
        let local = |var: &Var| Var::new(self.variables.partition_point(|other| other < var));
        let summands = term.linear.terms().iter().map(|(var, factor)| (local(var), factor.clone()));
        let factors = term.kinks().iter().map(|(_, factor)| factor.clone()).collect();
        self.write(Symbol::Term(Linear::new(summands, term.linear.constant.clone()), factors))?;
        term.kinks().iter().try_for_each(|(kink, _)| match &kink.shape {
            KinkShape::Max(terms) => {
                self.write(Symbol::Max(terms.len()))?;
                terms.iter().try_for_each(|term| self.term(term))
            }
            KinkShape::If(test, then, otherwise) => {
                self.write(Symbol::If)?;
                self.formula(test)?;
                self.term(then).and_then(|()| self.term(otherwise))
            }
            KinkShape::Function(function, argument) => {
                self.write(Symbol::Function(function.clone()))?;
                self.term(argument)
            }
            KinkShape::Floor(argument) => {
                self.write(Symbol::Floor)?;
                self.term(argument)
            }
        })
    }
}
