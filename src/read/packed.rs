//! Building an [`Inequality`] in machine words, for the readers' shortcuts. `None` means that it does not fit.

use crate::model::Inequality;

/// An integer plus integer multiples of at most two variables.
#[derive(Default)]
pub(super) struct Sum {
    terms: [(u32, i64); 2],
    length: usize,
    constant: i64,
}

impl Sum {
    #[inline]
    pub(super) fn add_constant(&mut self, constant: i64) -> Option<()> {
        self.constant = self.constant.checked_add(constant)?;
        Some(())
    }

    #[inline]
    pub(super) fn add_variable(&mut self, var: u32, factor: i64) -> Option<()> {
        if factor == 0 || (self.length == 1 && self.terms[0].0 == var) {
            return None;
        }
        *self.terms.get_mut(self.length)? = (var, factor);
        self.length += 1;
        Some(())
    }

    /// `sum <= 0`, or `sum >= 0` if `above`.
    #[inline]
    pub(super) fn inequality(mut self, above: bool, strict: bool) -> Option<Inequality> {
        self.terms[..self.length].sort_unstable();
        let signed = |number: i64| number.checked_mul(if above { -1 } else { 1 });
        let [a, b] = self.terms.map(|(_, factor)| i32::try_from(signed(factor)?).ok());
        let variables = self.terms.map(|(var, _)| var);
        (self.length > 0).then_some(Inequality {
            variables,
            factors: [a?, b?],
            constant: signed(self.constant)?,
            strict,
        })
    }
}
