//! Long functions of one argument, which are tabulated once and not written out at each call.

use std::sync::Arc;

use super::Evaluator;
use super::value::Evaluated;
use crate::effort::attempt;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::{Formula, Function, KinkShape, Part, Piecewise, Set, Shape, Term, Var};
use crate::number::Rational;
use crate::read::data::Datum;

/// A function and the sign that it is taken with; `None` for a definition that has been found to have no long table.
pub(super) type Table = Option<(Arc<Function>, Rational)>;

/// A body that takes fewer rounds than this to give a number is not worth a table.
const MANY_ROUNDS: usize = 32;

/// Whether a table would be shorter to work with than the term.
fn gains_by_table(term: &Term) -> bool {
    // The greatest of some lines is a conjunction or a disjunction of inequalities, which is better than a table.
    let is_envelope = matches!(term.kinks(), [(kink, _)]
        if matches!(&kink.shape, KinkShape::Max(terms) if terms.iter().all(|term| term.as_linear().is_some())));
    // A copy of a table that is shared already would be made for each set of constants.
    let calls = || Part::Term(term).has_kink(|shape| matches!(shape, KinkShape::Function(..)));
    term.may_be_long() && !is_envelope && !calls()
}

impl Evaluator<'_, '_> {
    /// A function of one argument, applied.
    pub(super) fn unary(&mut self, index: u32, constants: Vec<Datum>, argument: Evaluated) -> Fallible<Evaluated> {
        // An objective's parts, and whether it is convex, are read off the term as the model writes it.
        let keeps_shape =
            self.in_objective && !self.names.is_module(self.names.definitions[index as usize].name.span.file);
        let term = match &argument {
            Evaluated::Term(term) if !keeps_shape => term.clone(),
            Evaluated::Constant(Datum::Number(number)) => number.clone().into(),
            _ => return self.body(index, &constants, vec![argument]),
        };
        let (key, rounds) = ((index, constants), self.rounds);
        let is_new = match self.tables.get(&key) {
            Some(Some((function, sign))) => return Ok(Term::call(function.clone(), term).scaled(sign).into()),
            known => known.is_none(),
        };
        let value = self.body(index, &key.1, vec![argument])?;
        let is_long = match &value {
            Evaluated::Term(term) => is_new && gains_by_table(term),
            Evaluated::Constant(Datum::Number(_)) => is_new && self.rounds >= rounds + MANY_ROUNDS,
            _ => false,
        };
        if !is_long {
            return Ok(value);
        }
        let table = match (&value, term.as_var()) {
            // A relation's parameter is as good as a new variable, since the function's body cannot see it.
            (Evaluated::Term(body), Some(var)) if var.is_fresh() && self.solved.is_none() => {
                self.table_of(index, body, var)?
            }
            _ => self.tabulate(index, &key.1)?,
        };
        let called = table.as_ref().map(|(function, sign)| Term::call(function.clone(), term).scaled(sign).into());
        self.tables.insert(key, table);
        Ok(called.unwrap_or(value))
    }

    fn tabulate(&mut self, index: u32, constants: &[Datum]) -> Fallible<Table> {
        // The attempt is no work that the statement asks for, so it leaves no trace in what that has spent.
        let (var, spent) = (Var::fresh(), (self.allowance, self.rounds));
        let body = self.symbolically(|this| this.body(index, constants, vec![Evaluated::Term(var.into())]));
        (self.allowance, self.rounds) = spent;
        self.effort.spend(0)?;
        let Ok(Evaluated::Term(term)) = body else { return Ok(None) };
        if gains_by_table(&term) { self.table_of(index, &term, var) } else { Ok(None) }
    }

    /// The table of a function whose body is this term of its argument.
    fn table_of(&self, index: u32, term: &Term, var: Var) -> Fallible<Table> {
        if term.variables() != [var] {
            return Ok(None);
        }
        let effort =
            self.effort.limited("tabulating", limits::COMPILATION + limits::COMPILATION_EACH * term.width() as u64);
        let table = attempt(Piecewise::of_long(term, var, &effort)).map_err(Diagnostic::from)?.flatten();
        Ok(table.map(|table| Function::oriented(self.names.definitions[index as usize].name.text.into(), table)))
    }
}

/// The disjunction of some conditions. Many sets for one term are joined, so that a test is a bisection.
pub(super) fn disjunction(parts: Vec<Formula>) -> Formula {
    let joined = || {
        let Shape::Member(subject, _) = parts.get(Function::LONG)?.shape() else { return None };
        let mut pieces = Vec::new();
        for part in parts.iter().filter(|part| part.as_constant() != Some(false)) {
            let Shape::Member(term, set) = part.shape() else { return None };
            (term.as_linear()? == subject.as_linear()?).then(|| pieces.extend_from_slice(set.pieces()))?;
        }
        Some(Formula::member(subject.clone(), Set::new(pieces).into()))
    };
    joined().unwrap_or_else(|| Formula::or(parts))
}
