//! A shortcut past the grammar for the statements that generated models consist of: `var x;`, and constraints such as
//! `2*x - y <= 3 or y > 1`. Whatever it does not recognise at once goes to the grammar, which alone reports errors.

use crate::model::Inequality;
use crate::read::packed::Sum;

struct Cursor<'s>(&'s str);

impl<'s> Cursor<'s> {
    #[inline]
    fn skip(&mut self, length: usize) {
        self.0 = self.0[length..].trim_ascii_start();
    }

    #[inline]
    fn eat(&mut self, symbol: u8) -> bool {
        let found = self.0.as_bytes().first() == Some(&symbol);
        if found {
            self.skip(1);
        }
        found
    }

    /// A run of letters and digits.
    #[inline]
    fn word(&mut self) -> &'s str {
        let word = &self.0[..self.0.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()];
        self.skip(word.len());
        word
    }

    /// Adds a sum of integers and multiples of variables, times `sign`.
    fn sum(&mut self, sign: i64, total: &mut Sum, variable: &impl Fn(&str) -> Option<u32>) -> Option<()> {
        let mut factor = if self.eat(b'-') { -sign } else { sign };
        loop {
            let word = self.word();
            if word.starts_with(|c: char| c.is_ascii_digit()) {
                factor = factor.checked_mul(word.parse().ok()?)?;
                if self.eat(b'*') {
                    total.add_variable(variable(self.word())?, factor)?
                } else {
                    total.add_constant(factor)?
                }
            } else {
                total.add_variable(variable(word)?, factor)?;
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
    let mut cursor = Cursor(statement);
    let (keyword, name) = (cursor.word(), cursor.word());
    let is_name = name.find(|c: char| c.is_ascii_digit()).is_some_and(|place| place > 0);
    (keyword == "var" && is_name && cursor.0 == ";").then_some(name)
}

/// Appends the inequalities whose disjunction a `constraint` statement is. On failure, it may have appended some.
pub(in crate::read) fn plain_clause(
    statement: &str,
    variable: impl Fn(&str) -> Option<u32>,
    literals: &mut Vec<Inequality>,
) -> Option<()> {
    let (mut cursor, mut keyword) = (Cursor(statement), "constraint");
    while cursor.0 != ";" || keyword == "constraint" {
        (cursor.word() == std::mem::replace(&mut keyword, "or")).then_some(())?;
        let mut total = Sum::default();
        cursor.sum(1, &mut total, &variable)?;
        let above = match cursor.0.as_bytes() {
            [b'>', ..] => true,
            [b'<', next, ..] if *next != b'-' => false,
            _ => return None,
        };
        let strict = cursor.0.as_bytes().get(1) != Some(&b'=');
        cursor.skip(if strict { 1 } else { 2 });
        cursor.sum(-1, &mut total, &variable)?;
        literals.push(total.inequality(above, strict)?);
    }
    Some(())
}
