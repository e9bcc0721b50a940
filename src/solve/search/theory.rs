//! Lifting as the theory under clause learning, for atoms of at most two variables.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bend::{Bend, Bijunctive, Node};
use crate::compile::Program;
use crate::effort::{Effort, Limited};
use crate::logic::{Arithmetic, Encoder, Lit, Theory, Var};
use crate::number::{Rational, Value};
use crate::solve::engine::Engine;
use crate::solve::lift::Lifter;
use crate::solve::owner;
use crate::solve::proof::Premise;

/// The tractable part of a model, and the atoms that search has assumed on top of it.
pub(super) struct Bends<'a> {
    program: &'a Program,
    lifter: Lifter,
    /// How many bends are there whatever is assumed.
    base: usize,
    /// The literal of each bend after those.
    assumed: Vec<Lit>,
    levels: Vec<usize>,
    /// By Boolean variable: the bend for its being false, and true.
    atoms: Vec<Option<[Bend; 2]>>,
    atom_count: usize,
    variables: usize,
    /// The engine's variable for each that the encoder has made up.
    fresh: FxHashMap<Var, Var>,
    /// The constraints of the tractable part that have had a share in some conflict.
    pub(super) blamed: FxHashSet<usize>,
}

impl<'a> Bends<'a> {
    pub(super) fn new(program: &'a Program, variables: usize, clauses: Bijunctive) -> Self {
        let (base, mut lifter) = (clauses.bends.len(), Lifter::default());
        lifter.extend(variables, clauses);
        let (assumed, levels, atoms, fresh, blamed) = Default::default();
        Bends { program, lifter, base, assumed, levels, atoms, atom_count: 0, variables, fresh, blamed }
    }

    fn own(&self, var: Var) -> Var {
        self.fresh.get(&var).copied().unwrap_or(var)
    }
}

impl Theory for Bends<'_> {
    fn assume(&mut self, lits: &[Lit], effort: &Effort) -> Limited<Option<Vec<Lit>>> {
        let mut more = Bijunctive::default();
        for &lit in lits {
            if let Some(Some(sides)) = self.atoms.get(lit.var()) {
                more.bends.push(sides[usize::from(lit.is_positive())].clone());
                self.assumed.push(lit);
            }
        }
        self.lifter.extend(self.variables, more);
        let Some(refutation) = self.lifter.solve(effort)? else {
            if self.levels.is_empty() {
                self.lifter.propagate_new_bounds(effort)?;
            }
            return Ok(None);
        };
        let mut clash = Vec::new();
        for premise in self.lifter.proof().premises(refutation) {
            match premise {
                Premise::Bend(bend) if bend >= self.base => clash.push(self.assumed[bend - self.base]),
                _ => _ = self.blamed.insert(owner(self.program, premise)),
            }
        }
        clash.sort_unstable();
        Ok(Some(clash))
    }

    fn push(&mut self) {
        self.levels.push(self.assumed.len());
        self.lifter.push();
    }

    fn pop_to(&mut self, levels: usize) {
        self.assumed.truncate(self.levels[levels]);
        self.levels.drain(levels..).for_each(|_| self.lifter.pop());
    }

    fn suggest(&self, var: usize) -> Option<bool> {
        let [_, bend] = self.atoms.get(var)?.as_ref()?;
        Some(bend.holds(|var| self.lifter.coordinate(var)))
    }
}

impl Arithmetic for Bends<'_> {
    fn catch_up(&mut self, encoder: &Encoder) {
        for atom in &encoder.atoms()[self.atom_count..] {
            let terms = encoder.form(atom.form).terms();
            for (var, _) in terms.iter().filter(|(var, _)| var.is_fresh()) {
                self.fresh.entry(*var).or_insert_with(|| {
                    self.variables += 1;
                    Var::new(self.variables - 1)
                });
            }
            let side = |sign: Rational, strict: bool| {
                let terms: Vec<_> = terms.iter().map(|(var, factor)| (self.own(*var), factor * &sign)).collect();
                Bend::of_terms(&terms, &-(&atom.bound.value * sign), strict)
            };
            let sides =
                side(Rational::MINUS_ONE, !atom.bound.is_strict()).zip(side(Rational::ONE, atom.bound.is_strict()));
            self.atoms.resize(atom.var, None);
            self.atoms.push(sides.map(<[_; 2]>::from));
        }
        self.atom_count = encoder.atoms().len();
    }

    fn value(&self, var: Var) -> Value {
        self.lifter.value(self.own(var))
    }

    fn extremise(&mut self, var: Var, up: bool, effort: &Effort) -> Limited<()> {
        self.lifter.maximise(Node::new(var, up), effort).map(drop)
    }

    fn delta_bound(&self) -> Option<Rational> {
        self.lifter.clauses().delta_bound(self.variables, |var| self.lifter.value(var))
    }
}
