//! What a refusal means: the gadget that makes the relation NP-hard, and the other classes that it is in.

mod classes;
mod gadget;

pub(crate) use classes::{Classes, tractable_disjuncts};
pub(crate) use gadget::Gadget;
