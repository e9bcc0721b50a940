//! A shortcut for what large scripts consist of: assertions of clauses of inequalities with small integer factors.
//! Whatever it does not recognise goes the general way, which alone reports errors.

use super::sexp::ends_word;
use super::symbols::{Sort, Symbol};
use crate::model::{Inequality, Model};
use crate::parallel::in_order;
use crate::read::lexicon::{Key, Lexicon};
use crate::read::packed::{Clauses, Draft, Sum, leading_number};
use crate::source::Span;

/// The bytes that one core reads at a time.
const BATCH: usize = 1 << 15;

struct Cursor<'a> {
    text: &'a str,
    at: usize,
    draft: Draft<(Key<'a>, Sort)>,
}

impl Cursor<'_> {
    /// How deep a term may be.
    const DEPTH: u8 = 4;

    #[inline]
    fn rest(&self) -> &[u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// The next byte that is no space.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.at)? {
                ..=b' ' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    /// Moves past whole comments, to the next byte that is no space.
    #[inline]
    fn skip_comments(&mut self) -> Option<u8> {
        while self.peek()? == b';' {
            let Some(length) = self.rest().iter().position(|&byte| byte == b'\n') else { break };
            self.at += length;
        }
        self.peek()
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> Option<()> {
        (self.peek()? == byte).then(|| self.at += 1)
    }

    /// Moves past the last bytes of a word, if they are that.
    #[inline]
    fn end_word(&mut self, length: usize) -> Option<()> {
        ends_word(*self.rest().get(length)?).then(|| self.at += length)
    }

    #[inline]
    fn keyword(&mut self, word: &[u8]) -> Option<()> {
        self.peek()?;
        if self.rest().starts_with(word) { self.end_word(word.len()) } else { None }
    }

    /// A symbol without bars.
    #[inline]
    fn name(&mut self, sort: Sort) -> Option<u32> {
        let (start, length) = (self.at, self.rest().iter().position(|&byte| ends_word(byte))?);
        self.at += length;
        (length > 0).then(|| self.draft.mention((Key::within(self.text, start..start + length), sort)))
    }

    /// `5` or `5.0`.
    #[inline]
    fn natural(&mut self) -> Option<i64> {
        let (number, length) = leading_number(self.rest())?;
        self.end_word(if self.rest()[length..].starts_with(b".0") { length + 2 } else { length })?;
        Some(number)
    }

    /// A natural number, or `(- 5)`.
    #[inline]
    fn integer(&mut self) -> Option<i64> {
        if self.eat(b'(').is_none() {
            return self.natural();
        }
        self.keyword(b"-")?;
        self.peek()?;
        let number = self.natural()?;
        self.eat(b')').map(|()| -number)
    }

    /// Adds `factor` times a term of at most `depth` levels.
    #[inline(always)]
    fn term(&mut self, factor: i64, sum: &mut Sum, depth: u8) -> Option<()> {
        match self.peek()? {
            b'(' => self.application(factor, sum, depth.checked_sub(1)?),
            b'0'..=b'9' => sum.add_constant(self.natural()?.checked_mul(factor)?),
            _ => sum.add_variable(self.name(Sort::Real)?, factor),
        }
    }

    fn application(&mut self, mut factor: i64, sum: &mut Sum, depth: u8) -> Option<()> {
        self.at += 1;
        let operator = self.peek()?;
        self.end_word(1)?;
        match operator {
            b'*' => {
                factor = factor.checked_mul(self.integer()?)?;
                self.term(factor, sum, depth)?;
                return self.eat(b')');
            }
            b'+' => self.term(factor, sum, depth)?,
            b'-' => {
                sum.add_signed(|sum| self.term(factor, sum, depth).and_then(|()| Some(self.peek()? == b')')))?;
                factor = factor.checked_neg()?;
            }
            _ => return None,
        }
        while self.eat(b')').is_none() {
            self.term(factor, sum, depth)?;
        }
        Some(())
    }

    /// Adds a literal to the draft.
    fn literal(&mut self, positive: bool) -> Option<()> {
        if self.eat(b'(').is_none() {
            self.peek().filter(|byte| !byte.is_ascii_digit())?;
            let var = self.name(Sort::Bool)?;
            self.draft.push(Inequality::boolean(var, positive));
            return Some(());
        }
        match self.peek()? {
            operator @ (b'<' | b'>') => {
                let (weak, mut sum) = (self.rest().get(1) == Some(&b'='), Sum::default());
                self.end_word(1 + usize::from(weak))?;
                self.term(1, &mut sum, Self::DEPTH)?;
                self.term(-1, &mut sum, Self::DEPTH)?;
                self.draft.push(sum.inequality((operator == b'>') == positive, weak != positive)?);
            }
            _ => self.keyword(b"not").filter(|()| positive).and_then(|()| self.literal(false))?,
        }
        self.eat(b')')
    }

    /// Adds a clause to the draft.
    fn assertion(&mut self) -> Option<()> {
        self.skip_comments()?;
        self.eat(b'(')?;
        let start = self.at - 1;
        self.keyword(b"assert")?;
        let body = self.at;
        if self.eat(b'(').and_then(|()| self.keyword(b"or")).is_some() {
            while self.eat(b')').is_none() {
                self.literal(true)?;
            }
        } else {
            self.at = body;
            self.literal(true)?;
        }
        self.eat(b')').map(|()| self.draft.close(Span::new(0, start..self.at)))
    }
}

/// The plain assertions that stand at an offset of a text, up to `most` of them.
fn clauses(symbols: &Lexicon<Symbol>, text: &str, at: usize, most: usize) -> Clauses {
    let mut cursor = Cursor { text, at, draft: Draft::new(if most == 1 { 0 } else { most.min(BATCH / 32) }) };
    _ = (0..most).try_for_each(|_| cursor.assertion());
    cursor.draft.resolved(|(key, sort)| match (symbols.find(*key)?, sort) {
        (Symbol::Real(var), Sort::Real) | (Symbol::Boolean(var), Sort::Bool) => Some(var),
        _ => None,
    })
}

/// Carries out the plain assertions that stand at an offset of a text, and returns where they end.
pub(super) fn assert_plain(symbols: &Lexicon<Symbol>, model: &mut Model, text: &str, start: usize) -> usize {
    let (mut at, mut most, mut literals) = (start, 1, 0);
    // Each round looks ahead by a multiple of what has been plain so far, so little is read in vain.
    while at - start < BATCH / 2 {
        let read = clauses(symbols, text, at, most);
        read.add_to(model);
        at = read.end().unwrap_or(at);
        if read.len() < most {
            return at;
        }
        (most, literals) = (2 * most, literals + read.literals());
    }
    let first = at;
    // The rest is likely to be as dense, give or take a little.
    let expected = |so_far: usize| (text.len() - first).div_ceil(first - start) * (so_far + so_far / 16);
    model.reserve(expected(most - 1), expected(literals));
    // Where a batch seems to begin. It counts only if the one before has ended there.
    let boundary = |batch: usize| {
        let offset = first + batch * BATCH;
        let mut windows = text.as_bytes().get(offset..).unwrap_or_default().windows(7).take(BATCH);
        windows.position(|window| window == b"(assert").map_or(text.len(), |length| offset + length)
    };
    let read = |batch: usize| {
        let (from, to) = (if batch == 0 { first } else { boundary(batch) }, boundary(batch + 1));
        (clauses(symbols, &text[..to], from.min(to), usize::MAX), to)
    };
    in_order((text.len() - first).div_ceil(BATCH), read, |(read, to)| {
        read.add_to(model);
        at = read.end().unwrap_or(at);
        to < text.len() && Cursor { text: &text[..to], at, draft: Draft::new(0) }.skip_comments().is_none()
    });
    at
}
