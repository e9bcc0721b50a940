//! Dropping repeats, as braces and `union` do.
//!
//! Two constants are repeats if `=` says so, wherever they come from. Two terms or conditions are repeats if they are
//! built alike: that two variables happen to have one value does not make them one.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::value::Evaluated;
use crate::effort::deeper;
use crate::logic::{Formula, Function, Kink, KinkShape, Linear, Op, Set, Shape, Term, Var};
use crate::number::Rational;
use crate::read::data::Datum;

/// A number that is the same for values that are built alike.
type Id = usize;

/// One level of a value, with its parts given by their ids.
#[derive(PartialEq, Eq, Hash)]
enum Structure {
    Constant(Datum),
    Array(u32),
    List(Vec<Id>),
    Record(Vec<(Arc<str>, Id)>),
    Term(Linear, Vec<(Id, Rational)>),
    Max(Vec<Id>),
    If([Id; 3]),
    Function(Arc<Function>, Id),
    Floor(Id),
    Compare(Id, Op),
    Member(Id, Set),
    Not(Id),
    And(Vec<Id>),
    Or(Vec<Id>),
    Iff([Id; 2]),
    Apply(usize, Vec<Id>),
    Exists(Vec<Var>, Id),
}

/// Gives values their ids. Shared parts are visited once, so the values have to outlive it.
#[derive(Default)]
struct Interner {
    ids: FxHashMap<Structure, Id>,
    formulas: FxHashMap<usize, Id>,
    kinks: FxHashMap<Var, Id>,
}

impl Interner {
    fn intern(&mut self, structure: Structure) -> Id {
        let next = self.ids.len();
        *self.ids.entry(structure).or_insert(next)
    }

    fn value(&mut self, value: &Evaluated) -> Id {
        let structure = match value {
            Evaluated::Constant(datum) => Structure::Constant(datum.normalised()),
            Evaluated::Term(term) => return self.term(term),
            Evaluated::Switch(var) => return self.term(&(*var).into()),
            Evaluated::Choice(choice) => return self.term(&choice.number),
            Evaluated::Formula(formula) => return self.formula(formula),
            Evaluated::Array(array) => Structure::Array(*array),
            Evaluated::Fields(fields) => Structure::Record(deeper(|| {
                fields.iter().map(|(name, value)| (name.clone(), self.value(value))).collect()
            })),
            Evaluated::Bag(items) => Structure::List(deeper(|| items.iter().map(|item| self.value(item)).collect())),
        };
        self.intern(structure)
    }

    fn term(&mut self, term: &Term) -> Id {
        let kinks = term.kinks().iter().map(|(kink, factor)| (self.kink(kink), factor.clone())).sorted().collect();
        self.intern(Structure::Term(term.linear.clone(), kinks))
    }

    fn kink(&mut self, kink: &Kink) -> Id {
        if let Some(&id) = self.kinks.get(&kink.id) {
            return id;
        }
        let structure = deeper(|| match &kink.shape {
            KinkShape::Max(terms) => Structure::Max(terms.iter().map(|term| self.term(term)).sorted().collect()),
            KinkShape::If(test, a, b) => Structure::If([self.formula(test), self.term(a), self.term(b)]),
            KinkShape::Function(function, argument) => Structure::Function(function.clone(), self.term(argument)),
            KinkShape::Floor(argument) => Structure::Floor(self.term(argument)),
        });
        let id = self.intern(structure);
        self.kinks.insert(kink.id, id);
        id
    }

    fn formula(&mut self, formula: &Formula) -> Id {
        if let Some(&id) = self.formulas.get(&formula.address()) {
            return id;
        }
        let structure = deeper(|| match formula.shape() {
            Shape::Constant(truth) => Structure::Constant(Datum::Bool(*truth)),
            Shape::Compare(term, op) => Structure::Compare(self.term(term), *op),
            Shape::Member(term, set) => Structure::Member(self.term(term), Set::clone(set)),
            Shape::Not(inner) => Structure::Not(self.formula(inner)),
            Shape::And(parts) => Structure::And(parts.iter().map(|part| self.formula(part)).sorted().collect()),
            Shape::Or(parts) => Structure::Or(parts.iter().map(|part| self.formula(part)).sorted().collect()),
            Shape::Iff(left, right) => Structure::Iff([self.formula(left), self.formula(right)]),
            Shape::Apply(relation, terms) => {
                Structure::Apply(relation.index, terms.iter().map(|term| self.term(term)).collect())
            }
            Shape::Exists(vars, body) => Structure::Exists(vars.clone(), self.formula(body)),
        });
        let id = self.intern(structure);
        self.formulas.insert(formula.address(), id);
        id
    }
}

/// Whether two values with one id are repeats. Only spellings of one number can fail to be, as `1.1` and `1.10`.
fn is_repeat(a: &Evaluated, b: &Evaluated) -> bool {
    match (a, b) {
        (Evaluated::Constant(a), Evaluated::Constant(b)) => a.is_repeat_of(b),
        _ => true,
    }
}

/// The first of each run of repeats, in order.
pub(super) fn distinct(values: &[Evaluated]) -> Vec<Evaluated> {
    let mut interner = Interner::default();
    let mut seen = FxHashMap::<Id, Vec<&Evaluated>>::default();
    let mut kept = Vec::new();
    for value in values {
        let alike = seen.entry(interner.value(value)).or_default();
        if !alike.iter().any(|earlier| is_repeat(earlier, value)) {
            alike.push(value);
            kept.push(value.clone());
        }
    }
    kept
}
