//! The public Rust API: thin types over the crate's own, which can therefore change.

mod conflict;
mod data;
mod expression;
mod identity;
mod inspect;
mod library;
mod loader;
mod model;
mod options;
mod outcome;
mod solution;
mod solve;
mod solver;
mod verdict;

pub use conflict::{Citation, Conflict, Explanation, Step};
pub use data::{Data, Table};
pub use expression::{Compare, Condition, Expression, Variable};
pub use library::Value;
pub use loader::Loader;
pub use model::{Array, Model};
pub use options::{Engine, Options};
pub use outcome::{End, Outcome, Range};
pub use solution::{Objective, Relaxation, Solution, Why};
pub use solver::Solver;
pub use verdict::{Classification, Refusal, Verdict, Verification, Witness};
