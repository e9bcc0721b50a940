//! The convex side of a model: objectives and constraints as rows of a network simplex.

mod cell;
mod pieces;
mod programme;
mod rows;
mod sum;

pub(super) use cell::{Cell, Minimum};
pub(crate) use pieces::branches;
pub(super) use pieces::{is_convex_as_written, ratio};
pub(crate) use programme::{LinearProgramme, Statement};
pub(super) use rows::Rows;
pub(crate) use sum::ConvexSum;
pub(super) use sum::{Hinge, as_hinges};
