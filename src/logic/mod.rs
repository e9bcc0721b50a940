//! Linear terms and first-order formulas over the rationals; deciding them; eliminating their quantifiers.

mod cube;
mod decide;
mod eliminate;
mod encode;
mod evaluate;
mod formula;
mod game;
mod piecewise;
mod relation;
mod rewrite;
mod sat;
mod set;
mod simplex;
mod tabulate;
mod term;

pub(crate) use decide::{Arithmetic, SmtSolver, implies};
pub(crate) use eliminate::eliminate;
pub(crate) use encode::Encoder;
pub(crate) use evaluate::Evaluator;
pub(crate) use formula::{Comparison, Formula, Op, Part, Shape};
pub(crate) use piecewise::{Affine, Breakpoint, Function, Piecewise};
pub(crate) use relation::Relation;
pub(crate) use rewrite::{flatten, substitute};
pub(crate) use sat::{Lit, Theory};
pub(crate) use set::{Interval, Piece, Set};
pub(crate) use simplex::Simplex;
pub(crate) use term::{Kink, KinkShape, Linear, Sum, Term, Var};
