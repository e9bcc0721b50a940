//! What a name stands for. The checks find that once for each place where a name is written, so that a loop over a
//! million rows looks nothing up.

use super::builtin::Signature;

/// A declaration, by its place among those of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Entity {
    Param(u32),
    Definition(u32),
    Variable(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Meaning {
    /// By its place among the names that the enclosing definition, generators and quantifiers bind, outermost first.
    Local(u32),
    Declared(Entity),
    Builtin(&'static Signature),
    /// `int`, where nothing else has that name.
    Integers,
}
