//! What the SMT-LIB reader's shortcut makes: clauses of inequalities in machine words, read in batches.
//!
//! Looking up a name waits on memory. So a batch is first read with its names left open, and those are then looked up
//! in one loop, where the waits overlap.

use std::sync::Arc;

use crate::model::{Inequality, Model};
use crate::source::Span;

/// Clauses that have been read, and are not yet the model's.
#[derive(Default)]
pub(super) struct Clauses {
    literals: Vec<Inequality>,
    /// Each clause's place, and where its literals end.
    ends: Vec<(Span, u32)>,
    /// The names of those that have one, each with the clause's place in the list.
    labels: Vec<(usize, Arc<str>)>,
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

    /// Shows `accept` each label with its clause, and drops the clauses from the first that it refuses on.
    pub(super) fn take_while_accepted(&mut self, mut accept: impl FnMut(&Arc<str>, &[Inequality]) -> bool) {
        let clause = |place: usize| &self.literals[self.start(place)..self.start(place + 1)];
        if let Some(&(place, _)) = self.labels.iter().find(|(place, label)| !accept(label, clause(*place))) {
            self.truncate(place);
        }
    }

    /// Where the literals of a clause start.
    fn start(&self, place: usize) -> usize {
        place.checked_sub(1).map_or(0, |before| self.ends[before].1 as usize)
    }

    fn truncate(&mut self, clauses: usize) {
        self.literals.truncate(self.start(clauses));
        self.ends.truncate(clauses);
        self.labels.truncate(self.labels.partition_point(|(place, _)| *place < clauses));
    }

    pub(super) fn add_to(self, model: &mut Model) {
        let first = model.sites.len();
        model.add_clauses(self.literals.iter().copied(), &self.ends);
        for (place, label) in self.labels {
            model.sites[first + place].label = Some(label);
        }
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
        Draft { names: Vec::with_capacity(3 * clauses), clauses: Clauses { literals, ends, labels: Vec::new() } }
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

    /// Names the clause that is closed next.
    pub(super) fn label(&mut self, name: &str) {
        self.clauses.labels.push((self.clauses.ends.len(), name.into()));
    }

    /// Makes a clause of the literals since the last one.
    #[inline]
    pub(super) fn close(&mut self, span: Span) {
        self.clauses.ends.push((span, self.clauses.literals.len() as u32));
    }

    /// The clauses before the first with a name that is no variable, or with one variable twice in a literal.
    pub(super) fn resolved(self, variable: impl Fn(&N) -> Option<u32>) -> Clauses {
        let variables: Vec<u32> = self.names.iter().map_while(variable).collect();
        let mut clauses = self.clauses;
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
        let count = clauses.literals.iter_mut().map_while(resolve).count();
        clauses.truncate(clauses.ends.partition_point(|(_, end)| *end as usize <= count));
        clauses
    }
}

/// A fraction that need not be in lowest terms. Its denominator is positive.
#[derive(Clone, Copy)]
pub(super) struct Ratio {
    pub(super) numerator: i64,
    pub(super) denominator: i64,
}

impl Ratio {
    #[inline]
    pub(super) fn whole(numerator: i64) -> Ratio {
        Ratio { numerator, denominator: 1 }
    }

    #[inline]
    pub(super) fn times(self, other: Ratio) -> Option<Ratio> {
        let numerator = self.numerator.checked_mul(other.numerator)?;
        Some(Ratio { numerator, denominator: self.denominator.checked_mul(other.denominator)? })
    }

    #[inline]
    pub(super) fn negated(self) -> Option<Ratio> {
        Some(Ratio { numerator: self.numerator.checked_neg()?, ..self })
    }

    #[inline]
    pub(super) fn inverse(self) -> Option<Ratio> {
        (self.numerator > 0).then_some(Ratio { numerator: self.denominator, denominator: self.numerator })
    }
}

/// A constant plus multiples of at most two variables, over one denominator. `None` means that a result does not fit.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    variables: [u32; 2],
    factors: [i32; 2],
    length: usize,
    constant: i64,
    denominator: i64,
}

impl Default for Sum {
    fn default() -> Self {
        Sum { variables: [0; 2], factors: [0; 2], length: 0, constant: 0, denominator: 1 }
    }
}

/// A factor that can be negated.
#[inline]
fn narrowed(factor: i64) -> Option<i32> {
    i32::try_from(factor).ok().filter(|&factor| factor != i32::MIN)
}

impl Sum {
    /// The numerator of a number over the sum's denominator, which grows if it has to.
    #[inline]
    fn numerator_of(&mut self, number: Ratio) -> Option<i64> {
        if number.denominator == self.denominator {
            return Some(number.numerator);
        }
        if self.denominator % number.denominator != 0 {
            let scale = number.denominator;
            for factor in &mut self.factors {
                *factor = narrowed(i64::from(*factor).checked_mul(scale)?)?;
            }
            self.constant = self.constant.checked_mul(scale)?;
            self.denominator = self.denominator.checked_mul(scale)?;
        }
        number.numerator.checked_mul(self.denominator / number.denominator)
    }

    #[inline]
    pub(super) fn add_constant(&mut self, constant: Ratio) -> Option<()> {
        let numerator = self.numerator_of(constant)?;
        self.constant = self.constant.checked_add(numerator)?;
        Some(())
    }

    #[inline]
    pub(super) fn add_variable(&mut self, var: u32, factor: Ratio) -> Option<()> {
        let factor = narrowed(self.numerator_of(factor)?).filter(|&factor| factor != 0)?;
        *self.factors.get_mut(self.length)? = factor;
        self.variables[self.length] = var;
        self.length += 1;
        Some(())
    }

    /// Adds what `add` does, and negates just that if it returns true.
    #[inline]
    pub(super) fn add_signed(&mut self, add: impl FnOnce(&mut Sum) -> Option<bool>) -> Option<()> {
        let length = self.length;
        let constant = Ratio { numerator: std::mem::take(&mut self.constant), denominator: self.denominator };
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
