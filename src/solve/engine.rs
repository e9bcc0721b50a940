//! What the two engines have in common.

use super::proof::{Fact, Proof};
use crate::bend::{Bijunctive, Node};
use crate::effort::{Effort, Limited};
use crate::logic::Var;
use crate::number::{Rational, Value};

/// A node's least upper bound over all solutions, and the fact that says so. It is attained if it has no δ part.
pub(super) type Supremum = Option<(Value, Fact)>;

/// Decides a growing bijunctive formula, and keeps a point that satisfies it.
pub(super) trait Engine {
    /// Adds to the formula, which then has at least this many variables.
    fn extend(&mut self, variables: usize, more: Bijunctive);

    /// Finds a point, or else returns a fact without literals.
    fn solve(&mut self, effort: &Effort) -> Limited<Option<Fact>>;

    /// Opens a level, which ends in [`Self::pop`] or in [`Self::keep`].
    fn push(&mut self);

    /// Forgets the bends of the latest level, and the facts that rest on them. The engine then has to solve again.
    fn pop(&mut self);

    /// Merges the latest level with the one below.
    fn keep(&mut self);

    /// Moves the point to a solution that was found elsewhere.
    fn adopt(&mut self, solution: &[Rational]);

    /// Once solved: moves the point to where `node` is greatest, which is at ω if it has no bound.
    fn maximise(&mut self, node: Node, effort: &Effort) -> Limited<Supremum>;

    /// Once solved: the supremum of one node. The point stays where it is.
    fn supremum(&mut self, node: Node, effort: &Effort) -> Limited<Supremum>;

    /// Once solved: the supremum of every node. The point stays where it is.
    fn suprema(&mut self, effort: &Effort) -> Limited<Vec<Supremum>>;

    fn value(&self, var: Var) -> Value;

    fn clauses(&self) -> &Bijunctive;

    fn proof(&self) -> &Proof;

    /// What the engine has done, for `--stats`.
    fn counters(&self) -> Vec<(&'static str, u64)>;

    /// The first coordinates of the point, which is finite, with a concrete δ.
    fn rationals(&self, variables: usize) -> Vec<Rational> {
        let values = || (0..variables).map(|index| self.value(Var::new(index)));
        let delta = Value::delta_below(self.clauses().delta_bound(variables, |var| self.value(var)));
        values().map(|value| value.at(&delta)).collect()
    }
}
