//! An exact solver for median-closed constraints over the rationals.
//!
//! A relation is *median-closed* if, for any three of its tuples, the tuple of their coordinates' medians is in it
//! too. That covers time lags with calendars, time-dependent travel, tariffs, conversion rates and 2-SAT. Such
//! constraints are solved without search, and in exact arithmetic.
//!
//! ```
//! use mcsp::{BigRational, Model, Outcome};
//!
//! let model = Model::parse(
//!     "var cut, glue in [8, 12] union [13, 17];
//!      constraint glue >= cut + 4.5;
//!      minimize glue;",
//! )?;
//! let Outcome::Solved(solution) = model.solve() else { panic!("there is a solution") };
//! assert_eq!(solution.value(model.find("glue").unwrap()), Some(BigRational::from_integer(13.into())));
//! # Ok::<(), mcsp::Error>(())
//! ```
//!
//! A [`Model`] is read from text or built in code, and a [`Solver`] keeps one solved while constraints come and go.
//! With `default-features = false` the crate leaves out the command line and its dependencies.

// Much of `write` and `solve` serves only the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
mod bend;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compile;
mod effort;
mod error;
#[cfg(test)]
mod fuzz;
mod hardness;
mod limits;
mod logic;
mod model;
mod number;
mod output;
mod parallel;
mod pipeline;
mod plane;
mod read;
mod smt;
mod solve;
mod source;
#[cfg(test)]
mod testing;
mod time;
mod verify;
mod write;

pub use api::{
    Array, Citation, Classification, Compare, Condition, Conflict, Data, End, Engine, Explanation, Expression, Loader,
    Model, Objective, Options, Outcome, Range, Refusal, Relaxation, Solution, Solver, Step, Table, Value, Variable,
    Verdict, Verification, Why, Witness,
};
pub use effort::{Canceller, Stop};
pub use error::{Diagnostic as Problem, Error};
pub use num_rational::BigRational;

/// Runs the example of the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
