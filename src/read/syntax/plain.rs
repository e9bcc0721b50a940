//! A shortcut past the grammar for the statements that generated models consist of: `var x;`, and constraints such as
//! `2*x - y <= 3 or y > 1`. Whatever it does not recognise at once goes to the grammar, which alone reports errors.

use std::ops::Range;

use super::split::in_word;
use crate::read::lexicon::Key;
use crate::read::packed::{Draft, Sum, leading_number};
use crate::source::Span;

/// Invariant: it does not stand at a space.
struct Cursor<'s> {
    text: &'s str,
    at: usize,
}

impl<'s> Cursor<'s> {
    #[inline]
    fn rest(&self) -> &'s [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    fn skip(&mut self, length: usize) {
        self.at = self.text.len() - self.rest()[length..].trim_ascii_start().len();
    }

    #[inline]
    fn eat(&mut self, symbol: u8) -> bool {
        let found = self.rest().first() == Some(&symbol);
        if found {
            self.skip(1);
        }
        found
    }

    /// A run of letters and digits.
    #[inline]
    fn word(&mut self) -> Range<usize> {
        let word = self.at..self.at + self.rest().iter().take_while(|&&byte| in_word(byte)).count();
        self.skip(word.len());
        word
    }

    /// Whether the next word is this one.
    #[inline]
    fn keyword(&mut self, keyword: &[u8]) -> bool {
        &self.text.as_bytes()[self.word()] == keyword
    }

    /// Adds a sum of integers and multiples of variables, times `sign`.
    fn sum(&mut self, sign: i64, total: &mut Sum, draft: &mut Draft<Key<'s>>) -> Option<()> {
        let mut factor = if self.eat(b'-') { -sign } else { sign };
        loop {
            let number = leading_number(self.rest());
            if let Some((number, length)) = number {
                self.rest().get(length).filter(|&&next| !in_word(next))?;
                self.skip(length);
                factor *= number;
            }
            if number.is_none() || self.eat(b'*') {
                total.add_variable(draft.mention(Key::within(self.text, self.word())), factor)?;
            } else {
                total.add_constant(factor)?;
            }
            factor = match () {
                () if self.eat(b'+') => sign,
                () if self.eat(b'-') => -sign,
                () => return Some(()),
            };
        }
    }
}

/// The name that `var name;` declares. It has a digit, and so is no keyword.
pub(in crate::read) fn plain_variable(statement: &str) -> Option<&str> {
    let mut cursor = Cursor { text: statement, at: 0 };
    let (declares, name) = (cursor.keyword(b"var"), &statement[cursor.word()]);
    let is_name = name.find(|c: char| c.is_ascii_digit()).is_some_and(|place| place > 0);
    (declares && is_name && cursor.rest() == b";").then_some(name)
}

/// Adds the clause that a `constraint` statement of a text is. On failure, the draft takes no more.
pub(in crate::read) fn plain_clause<'s>(text: &'s str, statement: Span, draft: &mut Draft<Key<'s>>) -> Option<()> {
    let mut cursor = Cursor { text: &text[..statement.end as usize], at: statement.start as usize };
    cursor.keyword(b"constraint").then_some(())?;
    loop {
        let mut total = Sum::default();
        cursor.sum(1, &mut total, draft)?;
        let above = match cursor.rest() {
            [b'>', ..] => true,
            [b'<', next, ..] if *next != b'-' => false,
            _ => return None,
        };
        let strict = cursor.rest().get(1) != Some(&b'=');
        cursor.skip(if strict { 1 } else { 2 });
        cursor.sum(-1, &mut total, draft)?;
        draft.push(total.inequality(above, strict)?);
        if cursor.rest() == b";" {
            draft.close(statement);
            return Some(());
        }
        cursor.keyword(b"or").then_some(())?;
    }
}
