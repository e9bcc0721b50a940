//! A shortcut for what large scripts consist of: assertions of clauses of inequalities with small integer factors.
//! Whatever it does not recognise goes the general way, which alone reports errors.

use super::sexp::ends_word;
use super::{Script, Symbol};
use crate::model::Inequality;
use crate::read::lexicon::Lexicon;
use crate::read::packed::{Clauses, Sum, in_halves};
use crate::source::Span;

#[derive(Clone, Copy)]
struct Cursor<'a> {
    symbols: &'a Lexicon<Symbol>,
    text: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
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

    #[inline]
    fn eat(&mut self, byte: u8) -> Option<()> {
        (self.peek()? == byte).then(|| self.at += 1)
    }

    /// Before a comment, a string or a quoted symbol this is empty, and so matches nothing.
    #[inline]
    fn word(&mut self) -> Option<&'a str> {
        self.peek()?;
        let start = self.at;
        self.at += self.text.as_bytes()[start..].iter().take_while(|&&byte| !ends_word(byte)).count();
        self.text.get(start..self.at).filter(|word| !word.is_empty())
    }

    /// `5`, `5.0` or `(- 5)`. It moves on only if there is one.
    #[inline]
    fn integer(&mut self) -> Option<i64> {
        let mut ahead = *self;
        let negated = ahead.eat(b'(').is_some();
        if negated {
            ahead.word().filter(|word| *word == "-")?;
        }
        let digits = ahead.peek().filter(u8::is_ascii_digit).and_then(|_| ahead.word())?;
        let magnitude: i64 = digits.strip_suffix(".0").unwrap_or(digits).parse().ok()?;
        if negated {
            ahead.eat(b')')?;
        }
        *self = ahead;
        Some(if negated { -magnitude } else { magnitude })
    }

    /// Adds `factor` times a term of at most `depth` levels.
    fn term(&mut self, factor: i64, sum: &mut Sum, depth: u8) -> Option<()> {
        if let Some(constant) = self.integer() {
            return sum.add_constant(constant.checked_mul(factor)?);
        }
        if self.eat(b'(').is_none() {
            let Symbol::Real(var) =
                self.symbols.get(self.word().filter(|word| !word.as_bytes()[0].is_ascii_digit())?)?
            else {
                return None;
            };
            return sum.add_variable(var, factor);
        }
        let (operator, depth) = (self.word()?, depth.checked_sub(1)?);
        let mut own = Sum::default();
        let scale = if operator == "*" { self.integer()? } else { 1 };
        self.term(1, &mut own, depth)?;
        let alone = self.peek()? == b')';
        let (head, tail) = match operator {
            "*" if alone => (scale, 0),
            "+" => (1, 1),
            "-" => (if alone { -1 } else { 1 }, -1),
            _ => return None,
        };
        sum.add(&own, head.checked_mul(factor)?)?;
        while self.eat(b')').is_none() {
            self.term(factor.checked_mul(tail)?, sum, depth)?;
        }
        Some(())
    }

    fn literal(&mut self, positive: bool) -> Option<Inequality> {
        if self.eat(b'(').is_none() {
            let Symbol::Boolean(var) =
                self.symbols.get(self.word().filter(|word| !word.as_bytes()[0].is_ascii_digit())?)?
            else {
                return None;
            };
            return Some(Inequality::boolean(var, positive));
        }
        let literal = match self.word()? {
            "not" if positive => self.literal(false)?,
            operator @ ("<=" | "<" | ">=" | ">") => {
                let mut sum = Sum::default();
                self.term(1, &mut sum, 4)?;
                self.term(-1, &mut sum, 4)?;
                sum.inequality(operator.starts_with('>') == positive, (operator.len() == 1) == positive)?
            }
            _ => return None,
        };
        self.eat(b')').map(|()| literal)
    }

    fn assertion(&mut self, literals: &mut Vec<Inequality>) -> Option<Span> {
        self.eat(b'(')?;
        let start = self.at - 1;
        self.word().filter(|word| *word == "assert")?;
        let mut ahead = *self;
        if ahead.eat(b'(').and_then(|()| ahead.word()) == Some("or") {
            *self = ahead;
            while self.eat(b')').is_none() {
                literals.push(self.literal(true)?);
            }
        } else {
            literals.push(self.literal(true)?);
        }
        self.eat(b')').map(|()| Span::new(0, start..self.at))
    }

    /// Reads plain assertions for as long as there are any, and returns where the last one ends.
    fn run(mut self) -> (Clauses, usize) {
        let (mut clauses, mut end) = (Clauses::default(), self.at);
        while clauses.push(|literals| self.assertion(literals)) {
            end = self.at;
        }
        (clauses, end)
    }
}

impl Script {
    /// Bytes of plain assertions after which it pays to read on in two threads.
    const STREAK: usize = 1 << 15;

    /// Carries out the plain assertions that stand at an offset of a text, and returns where they end.
    pub(super) fn assert_plain(&mut self, text: &str, start: usize) -> usize {
        let mut at = start;
        if (Cursor { symbols: &self.symbols, text, at }).assertion(&mut Vec::new()).is_none() {
            return at;
        }
        loop {
            // Each round looks ahead by a multiple of what has been plain so far, so little is read in vain.
            let reach = (16 * (at - start)).clamp(Self::STREAK, 1 << 18);
            let boundary = |offset: usize| {
                let rest = text.as_bytes().get(offset..).unwrap_or_default();
                rest.windows(8)
                    .take(Self::STREAK)
                    .position(|window| window == b"\n(assert")
                    .map_or(text.len(), |length| offset + length)
            };
            if at > start && at - start < 4 * Self::STREAK {
                self.model.reserve((text.len() - at) / 32);
            }
            let cursor = |at, end| Cursor { symbols: &self.symbols, text: &text[..end], at };
            let middle = boundary(at + reach.min((text.len() - at) / 2).max(Self::STREAK));
            let end = if at == start { middle } else { boundary(2 * middle - at) };
            let halves = in_halves(end > middle, || cursor(at, middle).run(), || cursor(middle, end).run());
            // The second half counts only if the first has ended where that began.
            for ((clauses, reached), limit) in halves.into_iter().zip([middle, end]) {
                clauses.add_to(&mut self.model);
                at = reached;
                if limit == text.len() || !text[at..limit].trim_ascii_start().is_empty() {
                    return at;
                }
            }
        }
    }
}
