//! What the readers' shortcuts share: inequalities in machine words, read in batches and on two cores.

use std::thread;

use crate::model::{Inequality, Model};
use crate::source::Span;

/// Clauses that have been read, and are not yet the model's.
#[derive(Default)]
pub(super) struct Clauses {
    literals: Vec<Inequality>,
    /// Each clause's place, and where its literals end.
    ends: Vec<(Span, usize)>,
}

impl Clauses {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Takes the clause whose literals `read` appends, if it returns a place. Tells whether it has.
    pub(super) fn push(&mut self, read: impl FnOnce(&mut Vec<Inequality>) -> Option<Span>) -> bool {
        let span = read(&mut self.literals);
        self.ends.extend(span.map(|span| (span, self.literals.len())));
        span.is_some()
    }

    pub(super) fn add_to(&self, model: &mut Model) {
        let mut start = 0;
        for &(span, end) in &self.ends {
            let site = model.site(span, None);
            model.add_clause(&self.literals[std::mem::replace(&mut start, end)..end], site, None);
        }
    }
}

/// The results of two pieces of work, which are done at the same time if `apart` and a thread can be had.
pub(super) fn in_halves<T: Send>(apart: bool, first: impl FnOnce() -> T, second: impl Fn() -> T + Sync) -> [T; 2] {
    thread::scope(|scope| {
        let helper = apart.then(|| thread::Builder::new().spawn_scoped(scope, &second).ok()).flatten();
        [first(), helper.and_then(|helper| helper.join().ok()).unwrap_or_else(&second)]
    })
}

/// An integer plus integer multiples of at most two variables. `None` means that a result is not of that kind.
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

    #[inline]
    pub(super) fn add(&mut self, other: &Sum, scale: i64) -> Option<()> {
        other.terms[..other.length]
            .iter()
            .try_for_each(|(var, factor)| self.add_variable(*var, factor.checked_mul(scale)?))?;
        self.add_constant(other.constant.checked_mul(scale)?)
    }

    /// `sum <= 0`, or `sum >= 0` if `above`.
    #[inline]
    pub(super) fn inequality(mut self, above: bool, strict: bool) -> Option<Inequality> {
        if self.length == 2 && self.terms[0] > self.terms[1] {
            self.terms.swap(0, 1);
        }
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
