//! Derivations: lists of steps by which bends follow from given ones.

use super::{Bend, balanced};
use crate::effort::{Effort, Limited, Stop};
use crate::limits;

/// An earlier step's bend, as it stands or mirrored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Use {
    step: u32,
    pub(crate) mirrored: bool,
}

impl Use {
    /// A step that no derivation can have stays one.
    pub(crate) fn new(step: usize, mirrored: bool) -> Use {
        Use { step: step.try_into().unwrap_or(u32::MAX), mirrored }
    }

    pub(crate) fn step(self) -> usize {
        self.step as usize
    }

    pub(crate) fn mirrored_if(self, mirrored: bool) -> Use {
        Use { step: self.step, mirrored: self.mirrored != mirrored }
    }
}

/// One step. `S` says where a given bend comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Rule<S> {
    Given(Box<Bend>, S),
    /// The composition of a walk.
    Compose(Vec<Use>),
    Close(Use),
    Turn(Use),
}

/// The bend of each step of a derivation, up to the first that does not apply.
pub(crate) struct Conclusions<'a, S> {
    rules: &'a [Rule<S>],
    /// Nothing for a given bend, which its rule holds.
    derived: Vec<Option<Box<Bend>>>,
}

impl<S> Conclusions<'_, S> {
    pub(crate) fn len(&self) -> usize {
        self.derived.len()
    }

    fn upright(&self, cited: Use) -> Option<&Bend> {
        match (self.derived.get(cited.step())?, &self.rules[cited.step()]) {
            (_, Rule::Given(bend, _)) => Some(&**bend),
            (derived, _) => derived.as_deref(),
        }
    }

    pub(crate) fn get(&self, cited: Use) -> Option<Bend> {
        Some(self.upright(cited)?.clone().mirrored_if(cited.mirrored))
    }

    /// What the next rule derives, if it applies; `Some(None)` for a given bend.
    fn derive(&self, rule: &Rule<S>) -> Option<Option<Bend>> {
        let derived = match rule {
            Rule::Given(..) => return Some(None),
            Rule::Compose(walk) => balanced(walk.iter().map(|edge| self.get(*edge)), |a, b| a?.compose(&b?).map(Some))?,
            Rule::Close(cycle) => self.get(*cycle)?.close(),
            Rule::Turn(edge) => self.get(*edge)?.turn(),
        };
        derived.map(Some)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Derivation<S>(pub(crate) Vec<Rule<S>>);

impl<S> Derivation<S> {
    pub(crate) fn conclusions(&self, effort: &Effort) -> Limited<Conclusions<'_, S>> {
        let mut known = Conclusions { rules: &self.0, derived: Vec::with_capacity(self.0.len()) };
        for rule in &self.0 {
            // A step that cites its predecessor twice doubles its length, so a short derivation can ask for any.
            let cited = if let Rule::Compose(walk) = rule { &walk[..] } else { &[] };
            if cited.iter().filter_map(|edge| known.upright(*edge)).map(Bend::bits).sum::<usize>()
                > limits::DERIVED_BITS
            {
                return Err(Stop::Limit(format!(
                    "the numbers of one composition are limited to {} bits",
                    limits::DERIVED_BITS
                )));
            }
            effort.spend(1)?;
            let Some(derived) = known.derive(rule) else { break };
            known.derived.push(derived.map(Box::new));
        }
        Ok(known)
    }

    /// Adds the steps of another derivation, and returns what these steps of that have become.
    pub(crate) fn append(&mut self, other: Derivation<S>, cited: Vec<Use>) -> Vec<Use> {
        let offset = self.0.len();
        let shifted = |cited: Use| Use::new(offset + cited.step(), cited.mirrored);
        self.0.extend(other.0.into_iter().map(|rule| match rule {
            Rule::Given(..) => rule,
            Rule::Compose(walk) => Rule::Compose(walk.into_iter().map(shifted).collect()),
            Rule::Close(cycle) => Rule::Close(shifted(cycle)),
            Rule::Turn(edge) => Rule::Turn(shifted(edge)),
        }));
        cited.into_iter().map(shifted).collect()
    }

    /// Its last step.
    pub(crate) fn goal(&self) -> Use {
        Use::new(self.0.len().wrapping_sub(1), false)
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = &S> {
        self.0.iter().filter_map(|rule| if let Rule::Given(_, source) = rule { Some(source) } else { None })
    }
}
