//! The record of how an engine derived its bounds. It holds no numbers, so that keeping it costs next to nothing.

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::bend::{Bend, Bijunctive, Derivation, Extent, Rule, Use, balanced};
use crate::number::Value;

/// A bend of the formula or a step of the [`Proof`], as it stands or mirrored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Fact(u32);

impl Fact {
    const MIRRORED: u32 = 1;
    const DERIVED: u32 = 2;

    pub(super) fn given(bend: usize) -> Fact {
        Fact((bend as u32) << 2)
    }

    pub(super) fn mirror(self) -> Fact {
        Fact(self.0 ^ Self::MIRRORED)
    }

    pub(super) fn mirrored_if(self, mirrored: bool) -> Fact {
        if mirrored { self.mirror() } else { self }
    }

    pub(super) fn is_mirrored(self) -> bool {
        self.0 & Self::MIRRORED != 0
    }

    fn upright(self) -> Fact {
        Fact(self.0 & !Self::MIRRORED)
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize >> 2
    }
}

/// Where a given bend stands in the formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Premise {
    Bend(usize),
    /// It is one of this grid's holes.
    Grid(usize),
    /// It is a step of these stairs.
    Stairs(usize),
}

impl Premise {
    /// Whether it was added after the formula had this extent.
    pub(super) fn is_past(self, extent: Extent) -> bool {
        match self {
            Premise::Bend(bend) => bend >= extent.bends as usize,
            Premise::Grid(grid) => grid >= extent.grids as usize,
            Premise::Stairs(stairs) => stairs >= extent.stairs as usize,
        }
    }
}

enum Step {
    Gap(u32, Box<Bend>),
    /// Stairs of the formula, and a place among their steps.
    Stair(u32, u32),
    Compose(Fact, Fact),
    Close(Fact),
    Turn(Fact),
}

/// A bend, and why it holds.
#[derive(Clone)]
pub(super) struct Lemma {
    pub(super) bend: Bend<Value>,
    pub(super) fact: Fact,
}

impl Lemma {
    #[inline]
    pub(super) fn given(clauses: &Bijunctive, fact: Fact) -> Lemma {
        Lemma { bend: clauses.bends[fact.index()].to_values().mirrored_if(fact.is_mirrored()), fact }
    }

    pub(super) fn mirror(&self) -> Lemma {
        Lemma { bend: self.bend.mirror(), fact: self.fact.mirror() }
    }
}

#[derive(Default)]
pub(crate) struct Proof(Vec<Step>);

impl Proof {
    fn record(&mut self, step: Step) -> Fact {
        self.0.push(step);
        Fact(Fact::given(self.0.len() - 1).0 | Fact::DERIVED)
    }

    fn step(&self, fact: Fact) -> Option<&Step> {
        (fact.0 & Fact::DERIVED != 0).then(|| &self.0[fact.index()])
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn reserve(&mut self, steps: usize) {
        self.0.reserve(steps);
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    /// Records a composition that the caller knows to apply.
    pub(super) fn chain(&mut self, first: Fact, second: Fact) -> Fact {
        self.record(Step::Compose(first, second))
    }

    pub(super) fn gap(&mut self, grid: usize, hole: Bend) -> Lemma {
        Lemma { bend: hole.to_values(), fact: self.record(Step::Gap(grid as u32, Box::new(hole))) }
    }

    pub(super) fn stair(&mut self, stairs: usize, place: usize) -> Fact {
        self.record(Step::Stair(stairs as u32, place as u32))
    }

    pub(super) fn compose(&mut self, walk: impl IntoIterator<Item = Lemma>) -> Option<Lemma> {
        balanced(walk, |a, b| self.join(&a, &b))
    }

    pub(super) fn join(&mut self, first: &Lemma, second: &Lemma) -> Option<Lemma> {
        Some(Lemma { bend: first.bend.compose(&second.bend)?, fact: self.chain(first.fact, second.fact) })
    }

    pub(super) fn close(&mut self, cycle: &Lemma) -> Option<Lemma> {
        Some(Lemma { bend: cycle.bend.close()?, fact: self.record(Step::Close(cycle.fact)) })
    }

    pub(super) fn turn(&mut self, edge: &Lemma) -> Option<Lemma> {
        Some(Lemma { bend: edge.bend.turn()?, fact: self.record(Step::Turn(edge.fact)) })
    }

    /// Calls `visit` with each use of a fact under `goals`, upright, and with whether it has been met before.
    fn traverse(&self, goals: &[Fact], mut visit: impl FnMut(Fact, bool)) {
        // A sparse set of bits: a proof may use few steps of many, or millions.
        let (mut pending, mut met) = (goals.to_vec(), FxHashMap::<u32, u64>::default());
        while let Some(fact) = pending.pop() {
            let number = fact.0 >> 1;
            let word = met.entry(number / u64::BITS).or_default();
            let bit = 1 << (number % u64::BITS);
            let again = *word & bit != 0;
            *word |= bit;
            visit(fact.upright(), again);
            match self.step(fact).filter(|_| !again) {
                Some(Step::Compose(a, b)) => pending.extend([a, b]),
                Some(Step::Close(a) | Step::Turn(a)) => pending.push(*a),
                Some(Step::Gap(..) | Step::Stair(..)) | None => {}
            }
        }
    }

    fn premise(&self, fact: Fact) -> Option<Premise> {
        match self.step(fact) {
            None => Some(Premise::Bend(fact.index())),
            Some(Step::Gap(grid, _)) => Some(Premise::Grid(*grid as usize)),
            Some(Step::Stair(stairs, _)) => Some(Premise::Stairs(*stairs as usize)),
            Some(_) => None,
        }
    }

    /// What a fact rests on, in no particular order.
    pub(super) fn premises(&self, goal: Fact) -> Vec<Premise> {
        let mut premises = Vec::new();
        self.traverse(&[goal], |fact, again| premises.extend(self.premise(fact).filter(|_| !again)));
        premises
    }

    /// Works out the bend of a fact.
    pub(super) fn replay(&self, clauses: &Bijunctive, goal: Fact) -> Option<Bend<Value>> {
        // A step cites only earlier ones.
        let mut facts = Vec::new();
        self.traverse(&[goal], |fact, again| {
            if !again {
                facts.push(fact);
            }
        });
        facts.sort_unstable_by_key(|fact| (self.step(*fact).is_some(), *fact));
        let mut bends: FxHashMap<Fact, Bend<Value>> = FxHashMap::default();
        for fact in facts {
            let cited = |fact: &Fact| bends[&fact.upright()].clone().mirrored_if(fact.is_mirrored());
            let bend = match self.step(fact) {
                None => Lemma::given(clauses, fact).bend,
                Some(Step::Gap(_, hole)) => hole.to_values(),
                Some(Step::Stair(stairs, place)) => clauses.stairs[*stairs as usize].step(*place as usize).to_values(),
                Some(Step::Compose(a, b)) => cited(a).compose(&cited(b))?,
                Some(Step::Close(a)) => cited(a).close()?,
                Some(Step::Turn(a)) => cited(a).turn()?,
            };
            bends.insert(fact, bend);
        }
        Some(bends.remove(&goal.upright())?.mirrored_if(goal.is_mirrored()))
    }

    /// The edges of a composition, in order, down to those that are shared or are no compositions.
    fn walk(&self, composition: Fact, shared: &FxHashSet<Fact>) -> Vec<Fact> {
        let (mut edges, mut pending) = (Vec::new(), vec![composition]);
        while let Some(fact) = pending.pop() {
            match self.step(fact).filter(|_| fact == composition || !shared.contains(&fact.upright())) {
                Some(Step::Compose(a, b)) if fact.is_mirrored() => pending.extend([a.mirror(), b.mirror()]),
                Some(Step::Compose(a, b)) => pending.extend([b, a]),
                _ => edges.push(fact),
            }
        }
        edges
    }

    /// The steps that the goals need, and the goals among them.
    pub(super) fn derivation<S>(
        &self,
        clauses: &Bijunctive,
        goals: &[Fact],
        source: impl Fn(Premise) -> S,
    ) -> (Derivation<S>, Vec<Use>) {
        let (mut shared, mut premises) = (FxHashSet::default(), 0);
        self.traverse(goals, |fact, again| {
            if again {
                shared.insert(fact);
            } else if self.premise(fact).is_some() {
                premises += 1;
            }
        });
        // Most rules are premises, since a whole walk is one rule.
        let capacity = premises + premises / 8 + 4;
        let mut rules = Vec::with_capacity(capacity);
        let mut numbers: FxHashMap<Fact, usize> = FxHashMap::with_capacity_and_hasher(capacity, FxBuildHasher);
        let cite =
            |fact: &Fact, numbers: &FxHashMap<Fact, usize>| Use::new(numbers[&fact.upright()], fact.is_mirrored());

        // Depth first, so that a rule is written after those that it cites.
        let mut path: Vec<Visit> = Vec::new();
        let mut remaining_goals = goals.iter().copied();
        loop {
            let next = match path.last_mut() {
                Some(visit) => visit.next_cited(),
                None => remaining_goals.next(),
            };
            if let Some(fact) = next.map(Fact::upright) {
                if !numbers.contains_key(&fact) {
                    path.push(Visit { fact, cited: self.cited_by(fact, &shared), visited: 0 });
                }
                continue;
            }
            let Some(Visit { fact, cited, .. }) = path.pop() else { break };
            let rule = match self.step(fact) {
                None => Rule::Given(clauses.bends[fact.index()].clone().into(), source(Premise::Bend(fact.index()))),
                Some(Step::Gap(grid, hole)) => Rule::Given(hole.clone(), source(Premise::Grid(*grid as usize))),
                Some(&Step::Stair(stairs, place)) => {
                    let (stairs, place) = (stairs as usize, place as usize);
                    Rule::Given(clauses.stairs[stairs].step(place).into(), source(Premise::Stairs(stairs)))
                }
                Some(Step::Compose(..)) => Rule::Compose(cited.iter().map(|fact| cite(fact, &numbers)).collect()),
                Some(Step::Close(a)) => Rule::Close(cite(a, &numbers)),
                Some(Step::Turn(a)) => Rule::Turn(cite(a, &numbers)),
            };
            numbers.insert(fact, rules.len());
            rules.push(rule);
        }
        (Derivation(rules), goals.iter().map(|goal| cite(goal, &numbers)).collect())
    }

    /// The facts that the rule of a fact cites.
    fn cited_by(&self, fact: Fact, shared: &FxHashSet<Fact>) -> Vec<Fact> {
        match self.step(fact) {
            Some(Step::Compose(..)) => self.walk(fact, shared),
            Some(Step::Close(a) | Step::Turn(a)) => vec![*a],
            Some(Step::Gap(..) | Step::Stair(..)) | None => Vec::new(),
        }
    }
}

/// A fact on the path of a depth-first search.
struct Visit {
    fact: Fact,
    cited: Vec<Fact>,
    /// How many of `cited` the search has gone into.
    visited: usize,
}

impl Visit {
    fn next_cited(&mut self) -> Option<Fact> {
        let next = self.cited.get(self.visited).copied();
        self.visited += 1;
        next
    }
}
