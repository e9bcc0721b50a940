//! The public Rust API: thin types over the crate's own, which can therefore change.

mod answer;
mod expression;
mod identity;
mod model;
mod solver;

pub use answer::{Conflict, End, Outcome, Range, Refusal, Solution, Verdict, Witness};
pub use expression::{Compare, Condition, Expression, Variable};
pub use model::{Loader, Model};
pub use solver::Solver;
