//! What the SMT-LIB reader's shortcut makes: clauses of inequalities in machine words, read in batches.
//!
//! Looking up a name waits on memory. So a batch is first read with its names left open, and those are then looked up
//! in one loop, where the waits overlap.

use crate::model::{Inequality, Model};
use crate::source::Span;

/// Clauses that have been read, and are not yet the model's.
#[derive(Default)]
pub(super) struct Clauses {
    literals: Vec<Inequality>,
    /// Each clause's place, and where its literals end.
    ends: Vec<(Span, u32)>,
}

impl Clauses {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn literals(&self) -> usize {
        self.literals.len()
    }

    /// Where the text of the last one ends.
    pub(super) fn end(&self) -> Option<usize> {
        self.ends.last().map(|(span, _)| span.end as usize)
    }

    pub(super) fn add_to(&self, model: &mut Model) {
        model.add_clauses(&self.literals, &self.ends);
    }
}

/// Clauses whose variables are places in a list of names.
pub(super) struct Draft<N> {
    names: Vec<N>,
    clauses: Clauses,
}

impl<N> Draft<N> {
    /// With room for about this many clauses.
    pub(super) fn new(clauses: usize) -> Self {
        let (literals, ends) = (Vec::with_capacity(2 * clauses), Vec::with_capacity(clauses));
        Draft { names: Vec::with_capacity(3 * clauses), clauses: Clauses { literals, ends } }
    }

    /// The variable that stands for one mention of a name.
    #[inline]
    pub(super) fn mention(&mut self, name: N) -> u32 {
        self.names.push(name);
        self.names.len() as u32 - 1
    }

    #[inline]
    pub(super) fn push(&mut self, literal: Inequality) {
        self.clauses.literals.push(literal);
    }

    /// Makes a clause of the literals since the last one.
    #[inline]
    pub(super) fn close(&mut self, span: Span) {
        self.clauses.ends.push((span, self.clauses.literals.len() as u32));
    }

    /// The clauses before the first with a name that is no variable, or with one variable twice in a literal.
    pub(super) fn resolved(self, variable: impl Fn(&N) -> Option<u32>) -> Clauses {
        let variables: Vec<u32> = self.names.iter().map_while(variable).collect();
        let Clauses { mut literals, mut ends } = self.clauses;
        let resolve = |literal: &mut Inequality| {
            let [x, y] = literal.variables.map(|mention| variables.get(mention as usize).copied());
            let (x, y) = (x?, if literal.factors[1] == 0 { None } else { Some(y?) });
            literal.variables = [x, y.unwrap_or(0)];
            if y.is_some_and(|y| y < x) {
                literal.variables.reverse();
                literal.factors.reverse();
            }
            (y != Some(x)).then_some(())
        };
        let count = literals.iter_mut().map_while(resolve).count();
        ends.truncate(ends.partition_point(|(_, end)| *end as usize <= count));
        literals.truncate(ends.last().map_or(0, |(_, end)| *end as usize));
        Clauses { literals, ends }
    }
}

/// An integer plus integer multiples of at most two variables. `None` means that a result is not of that kind.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    variables: [u32; 2],
    factors: [i32; 2],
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
        *self.factors.get_mut(self.length)? = i32::try_from(factor).ok().filter(|&own| own != 0 && own != i32::MIN)?;
        self.variables[self.length] = var;
        self.length += 1;
        Some(())
    }

    /// Adds what `add` does, and negates just that if it returns true.
    #[inline]
    pub(super) fn add_signed(&mut self, add: impl FnOnce(&mut Sum) -> Option<bool>) -> Option<()> {
        let (length, constant) = (self.length, std::mem::take(&mut self.constant));
        if add(self)? {
            self.factors[length..].iter_mut().for_each(|factor| *factor = -*factor);
            self.constant = self.constant.checked_neg()?;
        }
        self.add_constant(constant)
    }

    /// `sum <= 0`, or `sum >= 0` if `above`.
    #[inline]
    pub(super) fn inequality(self, above: bool, strict: bool) -> Option<Inequality> {
        let sign = if above { -1 } else { 1 };
        let (factors, constant) = (self.factors.map(|factor| sign * factor), self.constant.checked_mul(sign.into())?);
        (self.length > 0).then_some(Inequality { variables: self.variables, factors, constant, strict, scale: None })
    }
}

/// The number that the leading digits spell, and how many they are. `None` if there are none, or too many for a word.
#[inline]
pub(super) fn leading_number(text: &[u8]) -> Option<(i64, usize)> {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit());
    let (number, length) = digits.fold((0_i64, 0), |(number, length), digit| {
        (number.wrapping_mul(10).wrapping_add((digit - b'0').into()), length + 1)
    });
    (1..=18).contains(&length).then_some((number, length))
}
