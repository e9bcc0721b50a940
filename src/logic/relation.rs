//! Relations: formulas that are written once and applied many times.

use std::sync::{Arc, OnceLock};

use super::{Formula, Var, flatten, substitute};
use crate::effort::{Effort, Limited};

/// A formula whose free variables are its arguments, `Var::new(0)` and so on.
#[derive(Debug)]
pub(crate) struct Relation {
    /// The relation's place among those of its model.
    pub(crate) index: usize,
    pub(crate) arity: usize,
    pub(crate) body: Formula,
    /// That of the body alone. With the bodies of the relations that it applies, it could be exponential.
    pub(crate) size: usize,
    /// Whether the body [rounds](Formula::rounds).
    pub(crate) rounds: bool,
    flat: OnceLock<Formula>,
}

impl Relation {
    /// Abstracts `body` over fresh `parameters`. Its other free variables become further arguments, and are returned.
    pub(crate) fn new(index: usize, parameters: &[Var], body: &Formula) -> (Arc<Self>, Vec<Var>) {
        let captured: Vec<Var> = body.variables().into_iter().filter(|var| !var.is_fresh()).collect();
        let renaming = parameters.iter().chain(&captured).enumerate().map(|(i, var)| (*var, Var::new(i).into()));
        let (arity, body) = (parameters.len() + captured.len(), substitute(body, renaming));
        let (size, rounds) = (body.extent(false), body.rounds());
        (Arc::new(Relation { index, arity, size, rounds, body, flat: OnceLock::new() }), captured)
    }

    /// The body without quantifiers or other relations, computed once.
    pub(crate) fn flat(&self, effort: &Effort) -> Limited<&Formula> {
        if let Some(flat) = self.flat.get() {
            return Ok(flat);
        }
        let flat = flatten(&self.body, effort)?;
        Ok(self.flat.get_or_init(|| flat))
    }

    pub(crate) fn arguments(&self) -> Vec<Var> {
        (0..self.arity).map(Var::new).collect()
    }
}
