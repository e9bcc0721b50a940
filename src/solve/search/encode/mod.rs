//! From a model's constraints to a [`Problem`].
//!
//! A formula gets a Boolean that implies it, and one that implies its negation only if that is needed too (Plaisted
//! and Greenbaum's encoding). So an atom that is only ever asked to hold costs nothing while it is false, unless
//! [`Encoder::add_opposites`] gives it a meaning then too.

mod atoms;
mod cliques;
mod duration;
mod goal;
mod kinks;
mod resources;
mod working_time;

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::problem::{Boolean, Integrality, Problem, TRUE, is_all_integers};
use crate::bend::{Bend, Bijunctive};
use crate::compile::Program;
use crate::effort::{Effort, Limited, deeper};
use crate::logic::{Formula, Function, Linear, Op, Piece, Set, Shape, Term, Var, flatten};
use crate::model::{Body, Model};
use crate::number::{Bound, Rational};
pub(super) use resources::excess;

/// A Boolean that stands for something, and whether it yet implies that when false, and when true.
#[derive(Clone, Copy)]
struct Definition {
    boolean: Boolean,
    is_defined: [bool; 2],
}

impl Definition {
    /// The literal for one truth value, and whether it has still to be given its meaning.
    fn claim(&mut self, truth: bool) -> (Boolean, bool) {
        let is_new = !std::mem::replace(&mut self.is_defined[usize::from(truth)], true);
        (if truth { self.boolean } else { !self.boolean }, is_new)
    }
}

/// What is known of a variable's values.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Rational,
    Integer,
    /// It is 1 where the Boolean is true, and else 0. No row mentions it.
    Flag(Boolean),
}

/// A part of a model.
pub(super) struct Selection<'a> {
    /// Ascending.
    pub(super) constraints: &'a [usize],
    /// The tasks to leave out of resources, each by the address of the resource's formula and its place there.
    pub(super) spared: &'a FxHashSet<(usize, usize)>,
}

/// A formula, or its negation.
type Signed<'f> = (&'f Formula, bool);

#[derive(Clone)]
pub(super) struct Encoder {
    pub(super) problem: Problem,
    /// By variable.
    kinds: Vec<Kind>,
    /// The atoms `form <= bound`.
    atoms: FxHashMap<Linear, BTreeMap<Bound, Definition>>,
    /// By address. Each entry keeps its formula alive.
    gates: FxHashMap<usize, (Definition, Formula)>,
    /// The variable for each kink, and whether it is yet at most the kink, and at least.
    kinks: FxHashMap<Var, (Var, [bool; 2])>,
    /// The model's hidden variables that stand for calls.
    calls: FxHashMap<(Arc<Function>, Linear), Var>,
    /// The pairs `a <= 0 or b <= 0` that have one Boolean between them.
    orders: FxHashSet<(Linear, Linear)>,
    separations: cliques::Separations,
}

/// The parts of nested conjunctions if `all`, else of nested disjunctions. A shared formula stays one part.
fn operands((formula, truth): Signed, all: bool) -> SmallVec<[Signed; 4]> {
    let (mut found, mut pending) = (SmallVec::new(), SmallVec::<[Signed; 8]>::from_slice(&[(formula, truth)]));
    while let Some((part, truth)) = pending.pop() {
        let may_open = part.address() == formula.address() || !part.is_shared();
        match part.shape() {
            Shape::Not(inner) => pending.push((inner, !truth)),
            Shape::And(parts) if may_open && truth == all => pending.extend(parts.iter().rev().map(|p| (p, truth))),
            Shape::Or(parts) if may_open && truth != all => pending.extend(parts.iter().rev().map(|p| (p, truth))),
            _ => found.push((part, truth)),
        }
    }
    found
}

impl Encoder {
    /// The steps that one Boolean or one clause takes.
    const COST: usize = 10;

    /// Encodes a part of a model. `bends` are its program's.
    pub(super) fn of(
        model: &Model,
        program: &Program,
        bends: &Bijunctive,
        selection: &Selection,
        effort: &Effort,
    ) -> Limited<Encoder> {
        let definitions = model.definitions_under(selection.constraints);
        let constraints = &selection.constraints.iter().copied().merge(definitions).dedup().collect_vec();
        let problem = Problem { variables: model.variables(), booleans: 1, ..Problem::default() };
        let (atoms, gates, kinks, calls, orders, separations) = Default::default();
        let kinds = vec![Kind::Rational; model.variables()];
        let mut encoder = Encoder { problem, kinds, atoms, gates, kinks, calls, orders, separations };
        encoder.add_clause([TRUE]);
        let zero_or_one = Set::range(Rational::ZERO, Rational::ONE);
        for &index in constraints {
            if let Body::Domain(var, set) = &model.constraints[index].body
                && set.is_integral()
            {
                encoder.kinds[*var as usize] =
                    if **set == zero_or_one { Kind::Flag(encoder.boolean()) } else { Kind::Integer };
            }
        }
        let is_whole = constraints.len() == program.len();
        for &index in constraints {
            let grids = &bends.grids[program.start(index).grids as usize..program.ends()[index].grids as usize];
            for grid in grids.iter().filter(|grid| is_all_integers(grid) && (is_whole || !model.is_rewritten(index))) {
                encoder.note_integer(grid.var);
            }
        }
        // A substitution holds only together with its equations.
        let is_substituted = !is_whole && !model.rewriting.substitution.definitions.is_empty();
        let has_domains =
            |index| model.domains_of(&model.formula(index)).iter().all(|own| constraints.binary_search(own).is_ok());
        if !is_substituted {
            encoder.note_calls(model, constraints);
        }
        let mut resources = Vec::new();
        for &index in constraints {
            let size = encoder.size();
            let is_hard = program.hard.binary_search(&index).is_ok();
            // Rewriting hides a resource, but it is all that gives witnesses their values.
            let hides_resource = || is_hard && !model.has_witnesses() && !model.resources_in(index).is_empty();
            let as_written = model.is_rewritten(index) && (is_substituted || hides_resource());
            if !is_hard && !as_written && (is_whole || !program.relies_on_domains(index) || has_domains(index)) {
                encoder.add_bends(program.bends(bends, index));
            } else {
                let formula = if as_written { model.written(index) } else { model.formula(index) };
                let (found, others) = model.split_resources(&formula);
                resources.extend(found);
                for part in others {
                    encoder.assert(&flatten(part, effort)?);
                }
            }
            effort.spend(Self::COST * (1 + encoder.size() - size))?;
        }
        encoder.add_resources(&resources, selection, effort)?;
        Ok(encoder)
    }

    fn size(&self) -> usize {
        self.problem.booleans + self.problem.clauses.len() + self.problem.bends.bends.len()
    }

    /// Bends on flags become clauses.
    fn add_bends(&mut self, mut bends: Bijunctive) {
        for bend in std::mem::take(&mut bends.bends) {
            if bend.variables().any(|var| self.flag(var).is_some())
                || (bend.line.is_some() && bend.variables().all(|var| self.is_integer(var)))
            {
                self.add_bend_as_clause(&bend);
            } else {
                self.problem.bends.bends.push(bend);
            }
        }
        bends.variables().for_each(|var| self.make_number(var));
        self.problem.bends.append(bends);
    }

    pub(super) fn add_bend_as_clause(&mut self, bend: &Bend) {
        match &bend.literals()[..] {
            [only] => self.require(only.linear.clone(), only.strict),
            literals => {
                let clause: SmallVec<[_; 3]> = literals.iter().map(|own| self.atom(&own.linear, own.strict)).collect();
                self.add_clause(clause);
            }
        }
    }

    pub(super) fn add_clause(&mut self, clause: impl IntoIterator<Item = Boolean>) {
        self.problem.clauses.push(clause.into_iter().collect());
    }

    fn boolean(&mut self) -> Boolean {
        self.problem.booleans += 1;
        Boolean::new(self.problem.booleans - 1, true)
    }

    fn variable(&mut self) -> Var {
        self.problem.variables += 1;
        self.kinds.push(Kind::Rational);
        Var::new(self.problem.variables - 1)
    }

    /// The Boolean that a variable is, if it has no place among the numbers.
    pub(super) fn flag(&self, var: Var) -> Option<Boolean> {
        if let Kind::Flag(boolean) = self.kinds[var.index()] { Some(boolean) } else { None }
    }

    pub(super) fn is_integer(&self, var: Var) -> bool {
        self.kinds[var.index()] != Kind::Rational
    }

    fn note_integer(&mut self, var: Var) {
        if !self.is_integer(var) {
            self.kinds[var.index()] = Kind::Integer;
        }
    }

    /// Gives a flag a value that rows can use.
    fn make_number(&mut self, var: Var) {
        let Some(boolean) = self.flag(var) else { return };
        self.kinds[var.index()] = Kind::Integer;
        let at_most = |limit: Rational| Linear::new([(var, Rational::ONE)], -limit);
        let at_least = |limit: Rational| Linear::new([(var, Rational::MINUS_ONE)], limit);
        self.add_row(TRUE, at_least(Rational::ZERO), false);
        self.add_row(TRUE, at_most(Rational::ONE), false);
        self.add_row(boolean, at_least(Rational::ONE), false);
        self.add_row(!boolean, at_most(Rational::ZERO), false);
    }

    /// Makes a flat formula hold.
    pub(super) fn assert(&mut self, formula: &Formula) {
        for conjunct in formula.operands(true) {
            let disjuncts = operands((&conjunct, true), false);
            match disjuncts[..] {
                [(only, truth)] => match only.shape() {
                    Shape::Compare(term, Op::Eq) if truth => self.require_zero(term),
                    Shape::Compare(term, op) if *op != Op::Eq => {
                        let linear = self.linear(&if truth { term.clone() } else { -term });
                        self.require(linear, (*op == Op::Lt) == truth);
                    }
                    _ => self.add_disjunction(TRUE, &disjuncts),
                },
                [first, second] if self.add_order(first, second) => {}
                _ => self.add_disjunction(TRUE, &disjuncts),
            }
        }
    }

    fn require_zero(&mut self, term: &Term) {
        for side in [term.clone(), -term] {
            let linear = self.linear(&side);
            self.require(linear, false);
        }
    }

    fn add_disjunction(&mut self, guard: Boolean, disjuncts: &[Signed]) {
        let clause: SmallVec<[_; 4]> = disjuncts.iter().map(|&part| self.implying(part)).chain([!guard]).collect();
        self.add_clause(clause);
    }

    /// A literal that implies a flat formula, or its negation.
    fn implying(&mut self, (formula, truth): Signed) -> Boolean {
        match formula.shape() {
            Shape::Constant(constant) => return if *constant == truth { TRUE } else { !TRUE },
            Shape::Not(inner) => return self.implying((inner, !truth)),
            Shape::Compare(term, op) if *op != Op::Eq => {
                return if truth { self.below(term, *op == Op::Lt) } else { self.below(&-term, *op == Op::Le) };
            }
            _ => {}
        }
        if !self.gates.contains_key(&formula.address()) {
            let definition = Definition { boolean: self.boolean(), is_defined: [false; 2] };
            self.gates.insert(formula.address(), (definition, formula.clone()));
        }
        let (gate, is_new) = self.gates.get_mut(&formula.address()).expect("it has just been made").0.claim(truth);
        if is_new {
            deeper(|| self.define_gate(gate, (formula, truth)));
        }
        gate
    }

    /// Makes a literal imply a formula. One that is short, or used nowhere else, gets no Boolean of its own.
    fn entail(&mut self, premise: Boolean, (formula, truth): Signed) {
        let is_inlined = match formula.shape() {
            Shape::And(_) | Shape::Or(_) => !formula.is_shared(),
            Shape::Iff(..) | Shape::Compare(_, Op::Eq) => true,
            _ => false,
        };
        if is_inlined {
            deeper(|| self.define_gate(premise, (formula, truth)));
        } else {
            let conclusion = self.implying((formula, truth));
            self.add_clause([!premise, conclusion]);
        }
    }

    fn define_gate(&mut self, gate: Boolean, (formula, truth): Signed) {
        match formula.shape() {
            Shape::Compare(term, _) => {
                let sides = [self.below(term, !truth), self.below(&-term, !truth)];
                self.add_junction(gate, truth, sides);
            }
            Shape::Member(term, set) => {
                self.linear(&-term);
                let linear = self.linear(term);
                let pieces = set.pieces().iter().map(|piece| self.piece(&linear, piece, truth)).collect_vec();
                self.add_junction(gate, !truth, pieces);
            }
            Shape::And(_) | Shape::Or(_) => {
                let all = matches!(formula.shape(), Shape::And(_)) == truth;
                let parts = operands((formula, truth), all);
                match all {
                    true => parts.into_iter().for_each(|part| self.entail(gate, part)),
                    false => self.add_disjunction(gate, &parts),
                }
            }
            Shape::Iff(left, right) => {
                self.add_disjunction(gate, &[(left, false), (right, truth)]);
                self.add_disjunction(gate, &[(left, true), (right, !truth)]);
            }
            Shape::Constant(_) | Shape::Not(_) => unreachable!("these need no gate"),
            Shape::Apply(..) | Shape::Exists(..) => unreachable!("the formula is flat"),
        }
    }

    /// Makes `gate` imply all of the parts, or else any.
    fn add_junction(&mut self, gate: Boolean, all: bool, parts: impl IntoIterator<Item = Boolean>) {
        if all {
            parts.into_iter().for_each(|part| self.add_clause([!gate, part]));
        } else {
            self.add_clause(parts.into_iter().chain([!gate]));
        }
    }

    /// A literal that implies that a term is inside a piece, or else outside it.
    fn piece(&mut self, term: &Linear, piece: &Piece, inside: bool) -> Boolean {
        let ends = [(&piece.interval.low, Rational::MINUS_ONE), (&piece.interval.high, Rational::ONE)];
        let mut parts = Vec::new();
        for (end, sign) in ends {
            let Some(end) = end else { continue };
            let excess = Linear::new(term.terms().iter().cloned(), &term.constant - &end.value);
            parts.push(self.atom(&excess.scaled(&if inside { sign } else { -sign }), end.is_strict() == inside));
        }
        let is_whole =
            term.constant.is_integer() && term.terms().iter().all(|(var, a)| a.is_integer() && self.is_integer(*var));
        let gate = self.boolean();
        if piece.integers && !is_whole {
            let guard = if inside { gate } else { self.boolean() };
            term.terms().iter().for_each(|(var, _)| self.make_number(*var));
            let is_bounded = parts.len() == 2;
            if !inside {
                // Only within the range does it matter that the term is no integer.
                let within = self.piece(term, &Piece { integers: false, ..piece.clone() }, true);
                self.add_clause([!guard, within]);
                parts.push(guard);
            }
            self.problem.integralities.push(Integrality { guard, term: term.clone(), whole: inside, is_bounded });
        }
        self.add_junction(gate, inside, parts);
        gate
    }

    /// A literal that implies `term <= 0`, or `term < 0`.
    fn below(&mut self, term: &Term, strict: bool) -> Boolean {
        let linear = self.linear(term);
        self.atom(&linear, strict)
    }
}
