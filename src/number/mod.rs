//! Exact numbers: rationals, ends of intervals, and rationals extended by an infinitesimal and an infinite unit.

mod bound;
mod rational;
mod text;
mod value;

pub(crate) use bound::Bound;
pub(crate) use rational::{Rational, integer_scale};
pub(crate) use text::NumberError;
pub(crate) use value::Value;
