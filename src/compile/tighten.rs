//! Tightening the bounds of integer variables, and the lines between them.
//!
//! On integers, `x < y` is `x + 1 <= y`. Without that, `x < y < x + 1` is refuted only by rounding both variables
//! through all their values. With it, differences of integers never leave the integers, and so the
//! relaxation of a sum over them has an integer optimum.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::bend::{Bend, Line};
use crate::logic::{Set, Var};
use crate::model::Model;
use crate::number::{Bound, Rational};

/// The least multiple of `1/scale` that a lower bound allows.
fn rounded_up(lower: &Bound, scale: &Rational) -> Bound {
    let scaled = &lower.value * scale;
    let rounded = if lower.is_strict() { scaled.floor() + Rational::ONE } else { scaled.ceil() };
    Bound::at(rounded / scale)
}

/// The offset of the strongest line that has the same integer points.
///
/// With the gain `p/q`, `target - gain·source` is a multiple of `1/q`, so the offset may be rounded up to one.
fn tightest_offset(line: &Line) -> Bound {
    rounded_up(&line.offset, &line.gain.denominator())
}

fn is_whole(bound: &Bound) -> bool {
    !bound.is_strict() && bound.value.is_integer()
}

pub(crate) struct Tightener<'m> {
    model: &'m Model,
    /// By the address of a domain: whether it has only integers. Many variables share one.
    integral: FxHashMap<*const Set, bool>,
}

impl<'m> Tightener<'m> {
    pub(crate) fn new(model: &'m Model) -> Self {
        Tightener { model, integral: FxHashMap::default() }
    }

    fn is_integer(&mut self, var: Var) -> bool {
        let Some((_, domain)) = self.model.domain(var) else { return false };
        *self.integral.entry(Arc::as_ptr(domain)).or_insert_with(|| domain.is_integral())
    }

    /// Returns whether any of the bends has changed.
    pub(crate) fn tighten(&mut self, bends: &mut [Bend]) -> bool {
        let mut has_changed = false;
        for bend in bends {
            has_changed |= if bend.line.is_some() { self.tighten_line(bend) } else { self.tighten_bound(bend) };
        }
        has_changed
    }

    fn tighten_line(&mut self, bend: &mut Bend) -> bool {
        let Some(line) = bend.line.as_mut().filter(|line| !is_whole(&line.offset)) else { return false };
        if !self.is_integer(bend.source.var()) || !self.is_integer(bend.target.var()) {
            return false;
        }
        let offset = tightest_offset(line);
        let has_changed = offset != line.offset;
        line.offset = offset;
        has_changed
    }

    /// A Boolean is left as it is: that it is positive says all that there is to say.
    fn tighten_bound(&mut self, bend: &mut Bend) -> bool {
        let Some((node, lower)) = bend.as_lower_bound().filter(|(_, lower)| !is_whole(lower)) else { return false };
        if !self.is_integer(node.var()) || self.model.declaration(node.var()).boolean {
            return false;
        }
        *bend = Bend::at_least(node, rounded_up(&lower, &Rational::ONE));
        true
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
