//! Every stated limit. `docs/limits.md` lists the same figures.

use crate::effort::Stop;

/// Digits of a written number, and the size of its exponent.
pub(crate) const DIGITS: usize = 100_000;
/// Bits of a number that a model computes from its constants.
pub(crate) const COMPUTED_BITS: usize = 1 << 20;
/// Brackets, `if`s, quantifiers and `for`s inside one another, in a model or its data.
pub(crate) const NESTING: usize = 500;
/// Parentheses inside one another in SMT-LIB.
pub(crate) const SMT_NESTING: usize = 500_000;
/// Variables of a model.
pub(crate) const VARIABLES: usize = 10_000_000;
/// Constraints of a model.
pub(crate) const CONSTRAINTS: usize = 20_000_000;
/// Items of a list, a sum or another aggregate.
pub(crate) const ITEMS: usize = 10_000_000;
/// Rounds of all the loops and generators of one statement.
pub(crate) const ROUNDS: usize = 50_000_000;
/// Bytes of one input file.
pub(crate) const FILE_BYTES: u64 = 1_000_000_000;
/// Bytes of a workbook or of a gzip file once it is unpacked.
pub(crate) const UNPACKED_BYTES: u64 = 500_000_000;
/// Cells of a table, with the empty ones.
pub(crate) const CELLS: usize = 200_000_000;
/// Bytes of a text that a model joins.
pub(crate) const TEXT_BYTES: usize = 10_000_000;
/// Days of a calendar, times the shifts of its busiest weekday.
pub(crate) const SHIFTS: usize = 1_000_000;
/// Steps to evaluate one constraint or declaration, beyond [`EVALUATION_EACH`] for each round and each byte of it.
pub(crate) const EVALUATION: usize = 5_000_000;
pub(crate) const EVALUATION_EACH: usize = 100;
/// Steps to compile one relation or constraint, beyond [`COMPILATION_EACH`] for each of its parts as written.
pub(crate) const COMPILATION: u64 = 15_000_000;
pub(crate) const COMPILATION_EACH: u64 = 2_000;
/// Steps to find and substitute defined variables. Past them, the constraints are judged as they are written.
pub(crate) const SUBSTITUTION: u64 = 400_000_000;
/// Steps to drop the redundant bends of one relation. Those not yet examined are kept.
pub(crate) const PRUNING: u64 = 100_000_000;
/// Roundings into integer ranges within one propagation, beyond [`ROUNDINGS_EACH`] for each range.
const ROUNDINGS: usize = 1_000_000;
const ROUNDINGS_EACH: usize = 100;
/// Branchings on the value of a `floor` or a `ceil`, within one question to the general decision procedure.
pub(crate) const BRANCHINGS: usize = 5_000;
/// Steps of one test of equations for a solution in integers. Past them, search goes on without it.
pub(crate) const EQUATIONS: u64 = 1_000_000;
/// Splits of one integer term in one search.
pub(crate) const SPLITS: usize = if cfg!(test) { 256 } else { 4096 };
/// Steps to find one further class of a refused relation. Past them, nothing is said of that class.
pub(crate) const ADVICE: u64 = 10_000_000;
/// Variables of a relation that is plotted.
pub(crate) const PLOTTED: usize = 12;
/// Steps to make a conflict minimal.
pub(crate) const SHRINKING: u64 = 40_000_000;
/// Bits of all the numbers that one step of a certificate composes.
pub(crate) const DERIVED_BITS: usize = 1 << 26;
/// Bytes of one formula written in the modelling language, which cannot share subterms.
pub(crate) const WRITTEN_BYTES: usize = 50_000_000;
/// Errors reported in one run.
pub(crate) const ERRORS: usize = 20;

/// Roundings that one propagation may make into this many integer ranges.
pub(crate) fn roundings(ranges: usize) -> usize {
    ROUNDINGS + ROUNDINGS_EACH * ranges
}

pub(crate) fn too_many_splits() -> Stop {
    Stop::Limit(format!("search is limited to {SPLITS} splits of one integer; give it a narrower range"))
}

pub(crate) fn too_many_roundings() -> Stop {
    Stop::Limit(format!(
        "one propagation is limited to {ROUNDINGS} roundings into integer ranges, and {ROUNDINGS_EACH} more for each \
         range; this work grows with their width, so narrow them"
    ))
}

pub(crate) fn endless_rounding() -> Stop {
    Stop::Limit(
        "rounding found no end: give each integer variable, and each under `floor` or `ceil`, a domain with both ends"
            .into(),
    )
}
