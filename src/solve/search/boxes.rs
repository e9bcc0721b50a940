//! Looking for any solution where integers have no bounds.
//!
//! Splitting such an integer can lead further and further out along a ray of fractional points, past small solutions. So
//! once that seems to happen, search looks in small boxes around the origin, where splitting has an end.

use std::sync::Arc;

use super::encode::Encoder;
use super::{Purpose, Run};
use crate::effort::{Limited, attempt};
use crate::limits;
use crate::logic::{Formula, Interval, Set, Var};

/// The splits of one term after which a first try is given up.
const FEW_SPLITS: usize = 48;
/// How far each box reaches from the origin.
const RADII: [i64; 2] = [10, 200];

impl Run<'_> {
    /// Makes a solution the incumbent, if there is one.
    pub(super) fn find_any(&mut self, encoder: Encoder) -> Limited<()> {
        if encoder.problem.has_endless_integers() {
            if attempt(self.explore_with(encoder.clone(), Purpose::AnySolution, FEW_SPLITS))?.is_some() {
                return Ok(());
            }
            for radius in RADII {
                let boxed = self.boxed(encoder.clone(), radius);
                attempt(self.explore_with(boxed, Purpose::AnySolution, 2 * radius as usize))?;
                if self.incumbent.is_some() {
                    return Ok(());
                }
            }
        }
        self.explore_with(encoder, Purpose::AnySolution, limits::SPLITS).map(drop)
    }

    /// The problem with each variable that has no bounds of its own in a box.
    fn boxed(&self, mut encoder: Encoder, radius: i64) -> Encoder {
        let model = self.job.model;
        let side = Arc::new(Set::of([Interval::closed((-radius).into(), radius.into())]));
        for var in (0..model.variables()).map(Var::new) {
            let is_bounded = model.domain(var).is_some_and(|(_, domain)| domain.ends().is_some());
            if !is_bounded && !model.declaration(var).boolean {
                encoder.assert(&Formula::member(var.into(), side.clone()));
            }
        }
        encoder
    }
}
