//! The word-sized filter: a bend in machine words. Most edges that a scan meets hold by a wide margin. The filter
//! shows that without a gcd, and without fetching the bend.

use crate::bend::{Bend, Demand, Line};
use crate::number::{Bound, Rational, Value};

/// Each part implies a literal of the bend, or is absent.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Filter {
    /// `scale·target >= gain·source + offset`; absent if the scale is zero.
    gain: i32,
    scale: i32,
    offset: i32,
    /// `source <= below`, and `-target <= above`; absent at `i32::MIN`.
    below: i32,
    above: i32,
    /// Whether the line is weak.
    weak: bool,
    /// Whether the filter is the whole bend.
    exact: bool,
    /// Which of the two bounds reach further, to δ below the next integer.
    strict: [bool; 2],
}

fn line_in_words(line: &Line) -> Option<[i32; 3]> {
    let ((a, b), (c, d)) = (line.gain.words()?, line.offset.value.words()?);
    let (stretch, offset) = if b % d == 0 { (1, c.checked_mul(b / d)?) } else { (d, c.checked_mul(b)?) };
    let [gain, scale] = [a, b].map(|factor| i32::try_from(factor.checked_mul(stretch)?).ok());
    Some([gain?, scale?, offset.try_into().ok()?])
}

/// An integer that `x <= sign·bound` allows.
fn integer_within(bound: Option<&Bound>, sign: i64) -> i32 {
    let integer = |bound: &Bound| {
        let (numerator, denominator) = bound.value.words()?;
        let numerator = sign * numerator - i64::from(bound.is_strict());
        Some(if denominator == 1 { numerator } else { numerator.div_euclid(denominator) })
    };
    bound.and_then(integer).map_or(i32::MIN, |integer| integer.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
}

impl Filter {
    pub(crate) fn of(bend: &Bend) -> Filter {
        let [gain, scale, offset] = bend.line.as_ref().and_then(line_in_words).unwrap_or_default();
        let weak = bend.line.as_ref().is_some_and(|line| scale != 0 && !line.offset.is_strict());
        let (below, above) = (integer_within(bend.threshold.as_ref(), 1), integer_within(bend.cap.as_ref(), -1));
        let ends = [(&bend.threshold, below), (&bend.cap, above)];
        let fits = |(end, kept): &(&Option<Bound>, i32)| {
            end.as_ref().is_none_or(|end| end.value.is_integer() && kept.unsigned_abs() < i32::MAX as u32)
        };
        // A mirror divides the δ of a strict line by its gain, which leaves a whole δ only if that is 1.
        let unit = scale != 0 && gain == scale;
        let (exact, strict) = (
            (weak || unit || bend.line.is_none()) && ends.iter().all(fits),
            ends.map(|end| fits(&end) && end.0.as_ref().is_some_and(Bound::is_strict)),
        );
        Filter { gain, scale, offset, below, above, weak, exact, strict }
    }

    pub(crate) fn mirror(self) -> Filter {
        let strict = [self.strict[1], self.strict[0]];
        Filter { gain: self.scale, scale: self.gain, below: self.above, above: self.below, strict, ..self }
    }

    /// Whether the bend is known to be one line and no more.
    pub(crate) fn is_plain(self) -> bool {
        self.exact && self.below == i32::MIN && self.above == i32::MIN
    }

    /// The line at `numerator / denominator`, not in lowest terms.
    #[inline]
    fn at(self, numerator: i64, denominator: i64) -> (i128, i64) {
        let top = i128::from(self.gain) * i128::from(numerator) + i128::from(i64::from(self.offset) * denominator);
        (top, i64::from(self.scale) * denominator)
    }

    /// True only if the bend holds. False may also mean that machine words do not decide it.
    ///
    /// Which literal holds cannot be foreseen, so all three are worked out, and nothing branches on them.
    #[inline(always)]
    pub(crate) fn holds(self, source: &Value, target: &Value) -> bool {
        let at_most = |(numerator, denominator, steps): (i64, i64, i32), limit: i32, strict: bool| {
            let end = (i64::from(limit) + i64::from(strict)) * denominator;
            (limit != i32::MIN) & (numerator <= end - i64::from(steps > -i32::from(strict)))
        };
        let Some(source @ (p, q, source_steps)) = source.words() else { return false };
        let Some((r, s, target_steps)) = target.words() else { return at_most(source, self.below, self.strict[0]) };
        // With denominators of 31 bits, neither product passes 127.
        let (top, bottom) = self.at(p, q);
        let apart = !self.weak | (source_steps > 0) | (target_steps < 0);
        let line = (self.scale != 0) & (top * i128::from(s) + i128::from(apart) <= i128::from(bottom) * i128::from(r));
        at_most(source, self.below, self.strict[0]) | at_most((-r, s, -target_steps), self.above, self.strict[1]) | line
    }

    /// What the bend demands at `source`, if machine words decide it.
    #[inline]
    pub(crate) fn demand(self, source: &Value) -> Option<Demand> {
        let (p, q, steps) = source.words().filter(|_| self.exact)?;
        let [threshold, cap] = [(self.below, self.strict[0]), (self.above, self.strict[1])]
            .map(|(kept, strict)| (kept != i32::MIN).then(|| (i64::from(kept) + i64::from(strict), i32::from(strict))));
        if threshold.is_some_and(|(integer, strict)| *source <= Value::stepped(integer.into(), -strict)) {
            return Some(Demand::Nothing);
        }
        let cap = cap.map(|(integer, strict)| Value::stepped((-integer).into(), strict));
        if self.scale == 0 {
            return cap.map(Demand::Cap);
        }
        let (top, bottom) = (steps == 0 || self.gain == self.scale).then(|| self.at(p, q))?;
        let line = Value::stepped(Rational::new(top.try_into().ok()?, bottom), steps.checked_add((!self.weak).into())?);
        Some(cap.filter(|cap| line >= *cap).map_or(Demand::Line(line), Demand::Cap))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bend;

    /// Holds the filter against the exact bend, and tells whether it has passed the edge.
    fn agrees(bend: &Bend, mirrored: bool, source: &Value, target: &Value) -> bool {
        let edge = bend.to_values().mirrored_if(mirrored);
        let filter = if mirrored { Filter::of(bend).mirror() } else { Filter::of(bend) };
        let holds = match edge.demand(source) {
            Demand::Nothing => true,
            Demand::Line(least) | Demand::Cap(least) => *target >= least,
            Demand::Infinity => false,
        };
        assert!(holds || !filter.holds(source, target), "{edge:?} at {source:?}, {target:?}");
        assert!(filter.demand(source).is_none_or(|demand| demand == edge.demand(source)), "{edge:?} at {source:?}");
        filter.holds(source, target)
    }

    #[test]
    fn the_filter_never_passes_an_edge_that_fails() {
        let (mut rng, mut passed) = (fastrand::Rng::with_seed(5), 0);
        for _ in 0..50_000 {
            let (bend, mirrored) = (random_bend(&mut rng, 0, 1), rng.bool());
            let [source, target] =
                [(); 2].map(|()| Value::stepped(Rational::new(rng.i64(-6..6), rng.i64(1..3)), rng.i32(-1..=1)));
            passed += usize::from(agrees(&bend, mirrored, &source, &target));
        }
        assert!(passed > 20_000);
    }

    /// A positive integer that is small, or next to a limit of 32 or 64 bits.
    fn near_a_limit(rng: &mut fastrand::Rng) -> Rational {
        let limit = [3, 3, 1 << 16, 1 << 31, 1 << 31, 1 << 32, 1 << 62, i64::MAX][rng.usize(..8)];
        Rational::from(limit) + Rational::from(rng.i64(-2..=2))
    }

    fn extreme(rng: &mut fastrand::Rng) -> Rational {
        let size = if rng.bool() { near_a_limit(rng) } else { near_a_limit(rng) / near_a_limit(rng) };
        if rng.bool() { size } else { -size }
    }

    #[test]
    fn the_filter_is_exact_where_machine_words_overflow() {
        let (mut rng, mut passed) = (fastrand::Rng::with_seed(8), 0);
        for _ in 0..100_000 {
            let mut bend = random_bend(&mut rng, 0, 1);
            for end in [&mut bend.threshold, &mut bend.cap].into_iter().flatten() {
                end.value = extreme(&mut rng);
            }
            if let Some(line) = &mut bend.line {
                line.gain = if rng.bool() { Rational::ONE } else { near_a_limit(&mut rng) / near_a_limit(&mut rng) };
                line.offset.value = extreme(&mut rng);
            }
            let mirrored = rng.bool();
            let source = Value::stepped(extreme(&mut rng), [0, 0, 1, -1, i32::MAX, -i32::MAX][rng.usize(..6)]);
            // A target right at the demand, or one δ short of it, is where an error would show.
            let target = match bend.to_values().mirrored_if(mirrored).demand(&source) {
                Demand::Line(least) | Demand::Cap(least) if rng.bool() => {
                    &least + &Value::stepped(Rational::ZERO, rng.i32(-1..=1))
                }
                _ => Value::stepped(extreme(&mut rng), rng.i32(-1..=1)),
            };
            passed += usize::from(agrees(&bend, mirrored, &source, &target));
        }
        assert!(passed > 10_000, "{passed}");
    }
}
