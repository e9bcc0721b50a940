//! Works out the bend of each step of a certificate, which states no intermediate result.

use std::borrow::Cow;

use super::format::Citation;
use super::rules::{Bend, close, compose, mirror, turn};
use super::{Checked, reject};
use crate::effort::{Effort, Stop};
use crate::limits;
use crate::model::Origin;

/// A step of a certificate, with its names looked up in the model.
pub(super) enum Rule {
    Given(Box<Bend>, Origin, Assumed),
    Compose(Vec<Citation>),
    Close(Citation),
    Turn(Citation),
}

/// What a step assumes of the objectives.
#[derive(Clone, Copy, Default)]
pub(super) struct Assumed {
    /// That at most the first so many are at their optima.
    pub(super) optima: usize,
    /// The first and the last that it assumes to beat their claims.
    pub(super) better: Option<(usize, usize)>,
}

impl Assumed {
    fn and(self, other: Assumed) -> Assumed {
        let better = self.better.into_iter().chain(other.better).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        Assumed { optima: self.optima.max(other.optima), better }
    }
}

/// What one step has established.
struct Conclusion {
    bend: Box<Bend>,
    /// For a given bend: what it is said to follow from.
    origin: Option<Origin>,
    assumed: Assumed,
}

/// The steps so far. Each follows by its rule; whether the given bends hold is checked elsewhere.
#[derive(Default)]
pub(super) struct Replay(Vec<Conclusion>);

impl Replay {
    /// Applies the next step.
    pub(super) fn apply(&mut self, rule: Rule, effort: &Effort) -> Checked<()> {
        effort.spend(1)?;
        let (derived, cited) = match rule {
            Rule::Given(bend, origin, assumed) => {
                self.0.push(Conclusion { bend, origin: Some(origin), assumed });
                return Ok(());
            }
            Rule::Compose(walk) => {
                self.check_length(&walk)?;
                (self.compose_walk(&walk).map(Cow::into_owned), walk)
            }
            Rule::Close(cycle) => (self.bend(cycle).and_then(|cycle| close(&cycle)), vec![cycle]),
            Rule::Turn(edge) => (self.bend(edge).and_then(|edge| turn(&edge)), vec![edge]),
        };
        let bend = derived.ok_or_else(|| reject(format!("step {} does not follow by its rule", self.0.len() + 1)))?;
        let assumed = cited.into_iter().map(|step| self.assumed(step)).fold(Assumed::default(), Assumed::and);
        self.0.push(Conclusion { bend: bend.into(), origin: None, assumed });
        Ok(())
    }

    /// A step that cites its predecessor twice doubles its length, so a short certificate can ask for any length.
    fn check_length(&self, walk: &[Citation]) -> Checked<()> {
        let bits: usize = walk.iter().filter_map(|&step| self.step(step)).map(|step| step.bend.bits()).sum();
        if bits > limits::DERIVED_BITS {
            let limit = format!("the numbers of one composition are limited to {} bits", limits::DERIVED_BITS);
            return Err(Stop::Limit(limit).into());
        }
        Ok(())
    }

    /// Composes by halves, so that long numbers are multiplied only a few times.
    fn compose_walk(&self, walk: &[Citation]) -> Option<Cow<'_, Bend>> {
        match walk {
            [] => None,
            [edge] => self.bend(*edge),
            _ => {
                // The first half is a power of two. Whether a walk composes can depend on how it is bracketed.
                let (first, second) = walk.split_at(walk.len().next_power_of_two() / 2);
                compose(&*self.compose_walk(first)?, &*self.compose_walk(second)?).map(Cow::Owned)
            }
        }
    }

    fn step(&self, cited: Citation) -> Option<&Conclusion> {
        self.0.get(usize::try_from(cited.unsigned_abs()).ok()?.checked_sub(1)?)
    }

    /// The bend of an earlier step, mirrored if the citation is negative.
    pub(super) fn bend(&self, cited: Citation) -> Option<Cow<'_, Bend>> {
        let bend = &*self.step(cited)?.bend;
        Some(if cited < 0 { Cow::Owned(mirror(bend)) } else { Cow::Borrowed(bend) })
    }

    pub(super) fn assumed(&self, cited: Citation) -> Assumed {
        self.step(cited).map(|step| step.assumed).unwrap_or_default()
    }

    pub(super) fn ends_in_contradiction(&self) -> bool {
        self.0.last().is_some_and(|step| step.bend.is_false())
    }

    /// Each given bend, with the number of its step and its origin.
    pub(super) fn given(&self) -> impl Iterator<Item = (usize, &Bend, Origin)> {
        (1..).zip(&self.0).filter_map(|(number, step)| Some((number, &*step.bend, step.origin?)))
    }
}
