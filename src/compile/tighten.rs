//! Tightening the lines between integer variables.
//!
//! On integers, `x < y` is `x + 1 <= y`. Without that, `x < y < x + 1` is refuted only by rounding both variables
//! through all their values. With it, differences of integers never leave the integers.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::bend::{Bend, Line};
use crate::logic::{Set, Var};
use crate::model::Model;
use crate::number::{Bound, Rational};

/// The offset of the strongest line that has the same integer points.
///
/// With the gain `p/q`, `target - gain·source` is a multiple of `1/q`, so the offset may be rounded up to one.
fn tightest_offset(line: &Line) -> Bound {
    let scale = line.gain.denominator();
    let scaled = &line.offset.value * &scale;
    let rounded = if line.offset.is_strict() { scaled.floor() + Rational::ONE } else { scaled.ceil() };
    Bound::at(rounded / scale)
}

pub(super) struct Tightener<'m> {
    model: &'m Model,
    /// By the address of a domain: whether it has only integers. Many variables share one.
    integral: FxHashMap<*const Set, bool>,
}

impl<'m> Tightener<'m> {
    pub(super) fn new(model: &'m Model) -> Self {
        Tightener { model, integral: FxHashMap::default() }
    }

    fn is_integer(&mut self, var: Var) -> bool {
        let Some((_, domain)) = self.model.domain(var) else { return false };
        *self.integral.entry(Arc::as_ptr(domain)).or_insert_with(|| domain.is_integral())
    }

    /// Returns whether the bend has changed.
    pub(super) fn tighten(&mut self, bend: &mut Bend) -> bool {
        let Some(line) = &mut bend.line else { return false };
        let is_tight = !line.offset.is_strict() && line.offset.value.is_integer();
        if is_tight || !self.is_integer(bend.source.var()) || !self.is_integer(bend.target.var()) {
            return false;
        }
        let offset = tightest_offset(line);
        let has_changed = offset != line.offset;
        line.offset = offset;
        has_changed
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;

    #[test]
    fn a_tightened_line_has_the_same_integer_points_and_touches_one() {
        for (p, q, sixths, strict) in iproduct!(1..5, 1..5, -8..8, [false, true]) {
            let line = Line { gain: Rational::new(p, q), offset: Bound::lower(Rational::new(sixths, 6), strict) };
            let tight = tightest_offset(&line);
            let excesses: Vec<Bound> = iproduct!(-9..9, -30..30)
                .map(|(source, target)| Bound::at(Rational::from(target) - &line.gain * Rational::from(source)))
                .collect();
            assert!(excesses.iter().all(|excess| (*excess >= line.offset) == (*excess >= tight)), "{line:?}");
            assert!(excesses.contains(&tight), "{line:?}");
        }
    }
}
