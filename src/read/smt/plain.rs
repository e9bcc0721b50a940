//! A shortcut for what large scripts consist of: assertions of clauses of inequalities with small factors.
//! Whatever it does not recognise goes the general way, which alone reports errors.

use super::sexp::ends_word;
use super::symbols::{Sort, Symbol, Symbols, is_reserved};
use crate::model::{Inequality, Model};
use crate::parallel::in_order;
use crate::read::lexicon::{Key, Lexicon};
use crate::read::packed::{Clauses, Draft, Ratio, Sum, leading_number};
use crate::source::Span;

/// The bytes that one core reads at a time.
const BATCH: usize = 1 << 15;

/// What becomes of an assertion that is a conjunction, and has no name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Conjunctions {
    /// It is one constraint, as certificates count them.
    Whole,
    /// Each of its parts may be a constraint.
    Split,
}

struct Cursor<'a> {
    text: &'a str,
    at: usize,
    draft: Draft<(Key<'a>, Sort)>,
}

impl Cursor<'_> {
    /// How deep a term may be.
    const DEPTH: u8 = 6;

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

    /// `5` or `2.75`.
    #[inline]
    fn decimal(&mut self) -> Option<Ratio> {
        let (whole, length) = leading_number(self.rest())?;
        if self.rest().get(length) != Some(&b'.') {
            return self.end_word(length).map(|()| Ratio::whole(whole));
        }
        let (fraction, places) = leading_number(&self.rest()[length + 1..])?;
        self.end_word(length + 1 + places)?;
        if fraction == 0 {
            return Some(Ratio::whole(whole));
        }
        let denominator = 10_i64.pow(places as u32);
        Some(Ratio { numerator: whole.checked_mul(denominator)?.checked_add(fraction)?, denominator })
    }

    /// A decimal, or the negation or the quotient of constants.
    #[inline]
    fn constant(&mut self, depth: u8) -> Option<Ratio> {
        if self.eat(b'(').is_none() {
            return self.decimal();
        }
        let (operator, depth) = (self.peek()?, depth.checked_sub(1)?);
        self.end_word(1)?;
        let number = match operator {
            b'-' => self.constant(depth)?.negated()?,
            b'/' => self.quotient(depth)?,
            _ => return None,
        };
        self.eat(b')').map(|()| number)
    }

    fn quotient(&mut self, depth: u8) -> Option<Ratio> {
        let dividend = self.constant(depth)?;
        dividend.times(self.constant(depth)?.inverse()?)
    }

    /// Adds `factor` times a term of at most `depth` levels.
    #[inline(always)]
    fn term(&mut self, factor: Ratio, sum: &mut Sum, depth: u8) -> Option<()> {
        match self.peek()? {
            b'(' => self.application(factor, sum, depth.checked_sub(1)?),
            b'0'..=b'9' => sum.add_constant(self.decimal()?.times(factor)?),
            _ => sum.add_variable(self.name(Sort::Real)?, factor),
        }
    }

    fn application(&mut self, mut factor: Ratio, sum: &mut Sum, depth: u8) -> Option<()> {
        self.at += 1;
        let operator = self.peek()?;
        self.end_word(1)?;
        match operator {
            b'*' => {
                factor = factor.times(self.constant(depth)?)?;
                self.term(factor, sum, depth)?;
                return self.eat(b')');
            }
            b'/' => {
                sum.add_constant(self.quotient(depth)?.times(factor)?)?;
                return self.eat(b')');
            }
            b'+' => self.term(factor, sum, depth)?,
            b'-' => {
                sum.add_signed(|sum| self.term(factor, sum, depth).and_then(|()| Some(self.peek()? == b')')))?;
                factor = factor.negated()?;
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
                self.term(Ratio::whole(1), &mut sum, Self::DEPTH)?;
                self.term(Ratio::whole(-1), &mut sum, Self::DEPTH)?;
                self.draft.push(sum.inequality((operator == b'>') == positive, weak != positive)?);
            }
            _ => self.keyword(b"not").filter(|()| positive).and_then(|()| self.literal(false))?,
        }
        self.eat(b')')
    }

    /// Moves past `(` and an operator, if that is what comes next.
    #[inline]
    fn open(&mut self, operator: &[u8]) -> bool {
        let start = self.at;
        let is_open = self.eat(b'(').and_then(|()| self.keyword(operator)).is_some();
        if !is_open {
            self.at = start;
        }
        is_open
    }

    /// Adds the literals of a clause to the draft.
    #[inline]
    fn clause(&mut self) -> Option<()> {
        if !self.open(b"or") {
            return self.literal(true);
        }
        while self.eat(b')').is_none() {
            self.literal(true)?;
        }
        Some(())
    }

    /// The rest of `(! clause :named name)`.
    fn named_clause(&mut self) -> Option<()> {
        self.clause()?;
        self.keyword(b":named")?;
        self.peek().filter(|byte| !byte.is_ascii_digit() && !ends_word(*byte))?;
        let start = self.at;
        self.at += self.rest().iter().position(|&byte| ends_word(byte))?;
        self.draft.label(&self.text[start..self.at]);
        self.eat(b')')
    }

    /// Adds an asserted clause to the draft.
    fn assertion(&mut self) -> Option<()> {
        self.skip_comments()?;
        let start = self.at;
        self.open(b"assert").then_some(())?;
        if self.open(b"!") { self.named_clause() } else { self.clause() }?;
        self.eat(b')').map(|()| self.draft.close(Span::new(0, start..self.at)))
    }

    /// Adds one part of a conjunction to the draft.
    fn conjunct(&mut self) -> Option<()> {
        self.peek()?;
        let start = self.at;
        self.clause().map(|()| self.draft.close(Span::new(0, start..self.at)))
    }

    /// Moves to the end of a list. Returns where its items can be cut into batches, with its start and its end.
    fn batches(&mut self) -> Option<Vec<usize>> {
        let (mut cuts, mut depth) = (vec![self.at], 0_usize);
        for (at, &byte) in (self.at..).zip(&self.text.as_bytes()[self.at..]) {
            depth += usize::from(byte == b'(');
            if byte == b')' && depth == 0 {
                self.at = at + 1;
                cuts.push(self.at);
                return Some(cuts);
            }
            depth -= usize::from(byte == b')');
            if depth == 0 && byte == b')' && at - cuts[cuts.len() - 1] > BATCH {
                cuts.push(at + 1);
            }
            if matches!(byte, b';' | b'"' | b'|') {
                return None;
            }
        }
        None
    }

    /// Moves past one item of a list that [`Self::batches`] has accepted.
    fn skip_item(&mut self) {
        let mut depth = 0_usize;
        while let Some(&byte) = self.rest().first() {
            self.at += 1;
            depth = depth + usize::from(byte == b'(') - usize::from(byte == b')');
            if depth == 0 && (byte == b')' || self.rest().first().is_none_or(|&next| ends_word(next))) {
                return;
            }
        }
    }

    fn resolved(self, symbols: &Lexicon<Symbol>) -> Clauses {
        self.draft.resolved(|(key, wanted)| match symbols.find(*key)? {
            Symbol::Variable(var, sort) if (sort == Sort::Bool) == (*wanted == Sort::Bool) => Some(var),
            _ => None,
        })
    }
}

/// The plain assertions that stand at an offset of a text, up to `most` of them.
fn clauses(symbols: &Lexicon<Symbol>, text: &str, at: usize, most: usize) -> Clauses {
    let mut cursor = Cursor { text, at, draft: Draft::new(if most == 1 { 0 } else { most.min(BATCH / 32) }) };
    _ = (0..most).try_for_each(|_| cursor.assertion());
    let mut clauses = cursor.resolved(symbols);
    clauses.take_while_accepted(|label, _| !symbols.contains(label) && !is_reserved(label));
    clauses
}

/// Carries out the plain assertions that stand at an offset of a text, and returns where they end.
pub(super) fn assert_plain(symbols: &mut Symbols, model: &mut Model, text: &str, start: usize) -> usize {
    let (mut at, mut most, mut literals, known_labels) = (start, 1, 0, symbols.labels.len());
    // Each round looks ahead by a multiple of what has been plain so far, so little is read in vain.
    while at - start < BATCH / 2 {
        let mut read = clauses(&symbols.meanings, text, at, most);
        read.take_while_accepted(|label, clause| symbols.labels.bind_clause(label, clause));
        let count = read.len();
        at = read.end().unwrap_or(at);
        literals += read.literals();
        read.add_to(model);
        if count < most {
            return at;
        }
        most *= 2;
    }
    // The rest is likely to be as dense, give or take a little.
    let expected = |so_far: usize| (text.len() - at).div_ceil(at - start) * (so_far + so_far / 16);
    model.reserve(expected(most - 1), expected(literals));
    symbols.labels.reserve(expected(symbols.labels.len() - known_labels));
    assert_in_batches(symbols, model, text, at)
}

/// Reads on both cores.
fn assert_in_batches(
    Symbols { meanings, labels, .. }: &mut Symbols,
    model: &mut Model,
    text: &str,
    start: usize,
) -> usize {
    // Where a batch seems to begin. It counts only if the one before has ended there.
    let boundary = |batch: usize| {
        let offset = start + batch * BATCH;
        let mut windows = text.as_bytes().get(offset..).unwrap_or_default().windows(7).take(BATCH);
        windows.position(|window| window == b"(assert").map_or(text.len(), |length| offset + length)
    };
    let read = |batch: usize| {
        let (from, to) = (if batch == 0 { start } else { boundary(batch) }, boundary(batch + 1));
        (clauses(meanings, &text[..to], from.min(to), usize::MAX), to)
    };
    let mut at = start;
    in_order((text.len() - start).div_ceil(BATCH), read, |(mut read, to)| {
        read.take_while_accepted(|label, clause| labels.bind_clause(label, clause));
        at = read.end().unwrap_or(at);
        read.add_to(model);
        to < text.len() && Cursor { text: &text[..to], at, draft: Draft::new(0) }.skip_comments().is_none()
    });
    at
}

/// An `(assert (and ...))` whose plain parts have been added to a model.
pub(super) struct Conjunction {
    /// Where each of its other parts begins.
    pub(super) others: Vec<usize>,
    pub(super) end: usize,
}

/// The parts of a conjunction from an offset to the end of a text: runs of plain ones, and where the others begin.
fn conjuncts(symbols: &Lexicon<Symbol>, text: &str, mut at: usize) -> (Vec<Clauses>, Vec<usize>) {
    let (mut runs, mut others, mut most) = (Vec::new(), Vec::new(), BATCH / 16);
    loop {
        let mut cursor = Cursor { text, at, draft: Draft::new(most.min((text.len() - at) / 16)) };
        _ = (0..most).try_for_each(|_| cursor.conjunct());
        let run = cursor.resolved(symbols);
        let mut cursor = Cursor { text, at: run.end().unwrap_or(at), draft: Draft::new(0) };
        let is_cut_short = run.len() < most;
        // It looks ahead by a multiple of what has been plain, so little is read in vain.
        most = 2 * run.len() + 1;
        runs.push(run);
        if cursor.peek().is_none_or(|byte| byte == b')') {
            return (runs, others);
        }
        if is_cut_short {
            others.push(cursor.at);
            cursor.skip_item();
        }
        at = cursor.at;
    }
}

/// Adds the plain parts of the `(assert (and ...))` that stands at an offset of a text, each as a constraint.
pub(super) fn assert_conjunction(symbols: &Symbols, model: &mut Model, text: &str, at: usize) -> Option<Conjunction> {
    let mut cursor = Cursor { text, at, draft: Draft::new(0) };
    cursor.skip_comments()?;
    (cursor.open(b"assert") && cursor.open(b"and")).then_some(())?;
    let cuts = cursor.batches()?;
    cursor.eat(b')')?;
    let (meanings, mut others, mut is_first) = (&symbols.meanings, Vec::new(), true);
    let read = |batch: usize| conjuncts(meanings, &text[..cuts[batch + 1]], cuts[batch]);
    in_order(cuts.len() - 1, read, |(runs, more)| {
        if std::mem::take(&mut is_first) {
            // The rest is likely to be as dense, give or take a little.
            let expected = |in_batch: usize| (cuts.len() - 1) * (in_batch + in_batch / 16);
            model.reserve(expected(runs[0].len()), expected(runs[0].literals()));
        }
        runs.into_iter().for_each(|run| run.add_to(model));
        others.extend(more);
        true
    });
    Some(Conjunction { others, end: cursor.at })
}
