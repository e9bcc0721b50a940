//! Derivations: lists of steps by which bends follow from given ones.

use super::{Bend, balanced};
use crate::effort::{Effort, Limited, Stop};
use crate::limits;

/// An earlier step's bend, as it stands or mirrored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Use {
    pub(crate) step: usize,
    pub(crate) mirrored: bool,
}

impl Use {
    pub(crate) fn mirrored_if(self, mirrored: bool) -> Use {
        Use { step: self.step, mirrored: self.mirrored != mirrored }
    }

    /// The bend, among those of the steps so far.
    pub(crate) fn of(self, bends: &[Bend]) -> Option<Bend> {
        Some(bends.get(self.step)?.clone().mirrored_if(self.mirrored))
    }
}

/// One step. `S` says where a given bend comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Rule<S> {
    Given(Bend, S),
    /// The composition of a walk.
    Compose(Vec<Use>),
    Close(Use),
    Turn(Use),
}

impl<S> Rule<S> {
    /// The step's bend, from those of the steps before it; `None` if the rule does not apply.
    pub(crate) fn conclusion(&self, earlier: &[Bend]) -> Option<Bend> {
        match self {
            Rule::Given(bend, _) => Some(bend.clone()),
            Rule::Compose(walk) => {
                balanced(walk.iter().map(|edge| edge.of(earlier)), |a, b| a?.compose(&b?).map(Some))?
            }
            Rule::Close(cycle) => cycle.of(earlier)?.close(),
            Rule::Turn(edge) => edge.of(earlier)?.turn(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Derivation<S>(pub(crate) Vec<Rule<S>>);

impl<S> Derivation<S> {
    /// The bend of each step, up to the first that does not apply.
    pub(crate) fn conclusions(&self, effort: &Effort) -> Limited<Vec<Bend>> {
        let mut bends = Vec::with_capacity(self.0.len());
        for rule in &self.0 {
            // A step that cites its predecessor twice doubles its length, so a short derivation can ask for any.
            let cited = if let Rule::Compose(walk) = rule { &walk[..] } else { &[] };
            if cited.iter().filter_map(|edge| bends.get(edge.step)).map(Bend::bits).sum::<usize>()
                > limits::DERIVED_BITS
            {
                return Err(Stop::Limit(format!(
                    "the numbers of one composition are limited to {} bits",
                    limits::DERIVED_BITS
                )));
            }
            let Some(bend) = rule.conclusion(&bends) else { break };
            effort.spend(1)?;
            bends.push(bend);
        }
        Ok(bends)
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = &S> {
        self.0.iter().filter_map(|rule| if let Rule::Given(_, source) = rule { Some(source) } else { None })
    }
}
