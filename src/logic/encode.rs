//! From flat formulas to clauses over bounds on linear forms (Tseitin's encoding).

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::sat::{Lit, Sat};
use super::{Formula, Interval, Kink, KinkShape, Linear, Op, Piece, Shape, Term, Var};
use crate::effort::deeper;
use crate::number::{Bound, Rational};

/// The meaning of a Boolean variable: `form <= bound`.
pub(crate) struct Atom {
    pub(crate) var: usize,
    /// An index into [`Encoder::forms`].
    pub(crate) form: usize,
    pub(crate) bound: Bound,
}

/// A promise that is kept lazily: wherever `inside` holds, `whole` says whether `term` is an integer.
pub(super) struct Integrality {
    pub(super) term: Linear,
    pub(super) inside: Lit,
    pub(super) whole: Lit,
}

pub(crate) struct Encoder {
    pub(super) sat: Sat,
    truth: Lit,
    /// Each form has no constant, and 1 for its first coefficient. Its atoms are kept by bound.
    forms: IndexMap<Linear, BTreeMap<Bound, Lit>, FxBuildHasher>,
    atoms: Vec<Atom>,
    pub(super) integralities: Vec<Integrality>,
    /// Whether a `floor` is among them, whose integers have no ends.
    pub(super) rounds: bool,
    /// Each entry keeps its formula alive, and with it the address.
    gates: FxHashMap<usize, (Lit, Formula)>,
    kinks: FxHashSet<Var>,
    /// One literal for each term says whether it is an integer, however many ranges ask.
    wholes: FxHashMap<Linear, Lit>,
}

impl Encoder {
    pub(crate) fn new() -> Self {
        let mut sat = Sat::default();
        let truth = sat.fresh();
        sat.add([truth]);
        let (forms, atoms, integralities, gates, kinks, wholes) = Default::default();
        Encoder { sat, truth, forms, atoms, integralities, rounds: false, gates, kinks, wholes }
    }

    pub(crate) fn forms(&self) -> impl ExactSizeIterator<Item = &Linear> {
        self.forms.keys()
    }

    pub(crate) fn form(&self, index: usize) -> &Linear {
        self.forms.get_index(index).expect("the index is an atom's").0
    }

    /// In the order of their variables.
    pub(crate) fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    /// Makes a flat formula hold.
    pub(crate) fn assert(&mut self, formula: &Formula) {
        for conjunct in formula.operands(true) {
            let clause: Vec<Lit> = conjunct.operands(false).iter().map(|part| self.literal(part)).collect();
            self.sat.add(clause);
        }
    }

    /// A literal that is equivalent to a flat formula.
    pub(crate) fn literal(&mut self, formula: &Formula) -> Lit {
        if let Some((lit, _)) = self.gates.get(&formula.address()) {
            return *lit;
        }
        let lit = deeper(|| self.encode(formula));
        if formula.is_shared() {
            self.gates.insert(formula.address(), (lit, formula.clone()));
        }
        lit
    }

    fn encode(&mut self, formula: &Formula) -> Lit {
        match formula.shape() {
            Shape::Constant(true) => self.truth,
            Shape::Constant(false) => !self.truth,
            Shape::Compare(term, op) => {
                let linear = self.linear(term);
                let sides = self.sides(&linear, *op);
                self.all(sides)
            }
            Shape::Member(term, set) => {
                let linear = self.linear(term);
                let outside = set.pieces().iter().map(|piece| !self.piece(&linear, piece)).collect();
                !self.all(outside)
            }
            Shape::Not(inner) => !self.literal(inner),
            Shape::And(parts) => {
                let lits = parts.iter().map(|part| self.literal(part)).collect();
                self.all(lits)
            }
            Shape::Or(parts) => {
                let lits = parts.iter().map(|part| !self.literal(part)).collect();
                !self.all(lits)
            }
            Shape::Iff(left, right) => {
                let (a, b, gate) = (self.literal(left), self.literal(right), self.sat.fresh());
                [[!gate, !a, b], [!gate, a, !b], [gate, a, b], [gate, !a, !b]]
                    .into_iter()
                    .for_each(|c| self.sat.add(c));
                gate
            }
            Shape::Apply(..) | Shape::Exists(..) => unreachable!("the formula is flat"),
        }
    }

    fn all(&mut self, lits: Vec<Lit>) -> Lit {
        if let [lit] = lits[..] {
            return lit;
        }
        let gate = self.sat.fresh();
        lits.iter().for_each(|&lit| self.sat.add([!gate, lit]));
        self.sat.add(lits.into_iter().map(|lit| !lit).chain([gate]).collect::<Vec<_>>());
        gate
    }

    fn piece(&mut self, term: &Linear, piece: &Piece) -> Lit {
        let inside = self.within(term, &piece.interval);
        if !piece.integers {
            return inside;
        }
        let whole = *self.wholes.entry(term.clone()).or_insert_with(|| self.sat.fresh());
        self.integralities.push(Integrality { term: term.clone(), inside, whole });
        self.all(vec![inside, whole])
    }

    pub(super) fn within(&mut self, term: &Linear, interval: &Interval) -> Lit {
        let mut sides = Vec::new();
        sides.extend(interval.low.iter().map(|low| !self.at_most(term, &low.predecessor())));
        sides.extend(interval.high.iter().map(|high| self.at_most(term, high)));
        self.all(sides)
    }

    /// Literals whose conjunction is `linear op 0`.
    fn sides(&mut self, linear: &Linear, op: Op) -> Vec<Lit> {
        let mut below = |strict| self.at_most(linear, &Bound::upper(Rational::ZERO, strict));
        if op == Op::Eq { vec![below(false), !below(true)] } else { vec![below(op == Op::Lt)] }
    }

    pub(super) fn at_most(&mut self, linear: &Linear, limit: &Bound) -> Lit {
        let Some((_, first)) = linear.terms().first() else {
            return if Bound::at(linear.constant.clone()) <= *limit { self.truth } else { !self.truth };
        };
        let mut form = linear.scaled(&first.recip());
        let value = &limit.value / first - std::mem::take(&mut form.constant);
        // Dividing by a negative number gives a lower bound, which is the negation of an upper one.
        let bound = Bound::upper(value, limit.is_strict() == first.is_positive());
        let lit = self.atom(form, bound);
        if first.is_positive() { lit } else { !lit }
    }

    fn atom(&mut self, form: Linear, bound: Bound) -> Lit {
        let entry = self.forms.entry(form);
        let form = entry.index();
        let known = entry.or_default();
        if let Some(lit) = known.get(&bound) {
            return *lit;
        }
        // Chaining the bounds of a form lets unit propagation do all reasoning on that form alone.
        let lit = self.sat.fresh();
        if let Some((_, &tighter)) = known.range(..&bound).next_back() {
            self.sat.add([!tighter, lit]);
        }
        if let Some((_, &looser)) = known.range(&bound..).next() {
            self.sat.add([!lit, looser]);
        }
        known.insert(bound.clone(), lit);
        self.atoms.push(Atom { var: lit.var(), form, bound });
        lit
    }

    /// The term with a defined variable for each kink.
    fn linear(&mut self, term: &Term) -> Linear {
        if term.kinks().is_empty() {
            return term.linear.clone();
        }
        for (kink, _) in term.kinks() {
            if self.kinks.insert(kink.id) {
                deeper(|| self.define(kink));
            }
        }
        let kinks = term.kinks().iter().map(|(kink, factor)| (kink.id, factor.clone()));
        Linear::new(term.linear.terms().iter().cloned().chain(kinks), term.linear.constant.clone())
    }

    fn define(&mut self, kink: &Kink) {
        // The two sides of `term = kink`: at most, and at least.
        let equal = |encoder: &mut Self, term: &Term| {
            let excess = encoder.linear(term).plus(&Rational::MINUS_ONE, &kink.id.into());
            encoder.sides(&excess, Op::Eq)
        };
        match &kink.shape {
            KinkShape::Max(terms) => {
                let sides: Vec<_> = terms.iter().map(|term| equal(self, term)).collect();
                sides.iter().for_each(|sides| self.sat.add([sides[0]]));
                self.sat.add(sides.iter().map(|sides| sides[1]).collect::<Vec<_>>());
            }
            KinkShape::If(test, a, b) => {
                let test = self.literal(test);
                for (unless, term) in [(!test, a), (test, b)] {
                    equal(self, term).into_iter().for_each(|side| self.sat.add([unless, side]));
                }
            }
            KinkShape::Function(function, argument) => {
                let argument = self.linear(argument);
                for (interval, line) in function.table.pieces() {
                    let inside = self.within(&argument, &interval);
                    for side in equal(self, &line.of(&argument).into()) {
                        self.sat.add([!inside, side]);
                    }
                }
            }
            KinkShape::Floor(argument) => {
                let fraction = self.linear(argument).plus(&Rational::MINUS_ONE, &kink.id.into());
                let unit =
                    Interval { low: Some(Bound::at(Rational::ZERO)), high: Some(Bound::upper(Rational::ONE, true)) };
                let is_fraction = self.within(&fraction, &unit);
                self.sat.add([is_fraction]);
                self.integralities.push(Integrality { term: kink.id.into(), inside: self.truth, whole: self.truth });
                self.rounds = true;
            }
        }
    }
}
