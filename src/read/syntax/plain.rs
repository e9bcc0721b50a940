//! A shortcut past the grammar for the statements that generated models consist of: `var x;`, and constraints such as
//! `2*x - y <= 3 or y > 1`. Whatever it does not recognise at once goes to the grammar, which alone reports errors.

use smallvec::SmallVec;

use crate::model::Inequality;
use crate::read::packed::Sum;

struct Cursor<'s>(&'s str);

impl<'s> Cursor<'s> {
    fn skip(&mut self, length: usize) {
        self.0 = self.0[length..].trim_ascii_start();
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.0.starts_with(symbol);
        if found {
            self.skip(symbol.len());
        }
        found
    }

    /// A run of letters and digits.
    fn word(&mut self) -> &'s str {
        let word = &self.0[..self.0.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()];
        self.skip(word.len());
        word
    }

    /// Adds a sum of integers and multiples of variables, times `sign`.
    fn sum(&mut self, sign: i64, total: &mut Sum, variable: &impl Fn(&str) -> Option<u32>) -> Option<()> {
        let mut factor = if self.eat("-") { -sign } else { sign };
        loop {
            let word = self.word();
            if word.starts_with(|c: char| c.is_ascii_digit()) {
                factor = factor.checked_mul(word.parse().ok()?)?;
                if self.eat("*") {
                    total.add_variable(variable(self.word())?, factor)?
                } else {
                    total.add_constant(factor)?
                }
            } else {
                total.add_variable(variable(word)?, factor)?;
            }
            factor = match () {
                () if self.eat("+") => sign,
                () if self.eat("-") => -sign,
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

/// The disjunction of inequalities that a `constraint` statement is.
pub(in crate::read) fn plain_clause(
    statement: &str,
    variable: impl Fn(&str) -> Option<u32>,
) -> Option<SmallVec<[Inequality; 3]>> {
    let (mut cursor, mut clause) = (Cursor(statement), SmallVec::new());
    let mut keyword = "constraint";
    while cursor.0 != ";" {
        (cursor.word() == std::mem::replace(&mut keyword, "or")).then_some(())?;
        let mut total = Sum::default();
        cursor.sum(1, &mut total, &variable)?;
        let symbol =
            ["<=", ">=", "<", ">"].into_iter().find(|symbol| !cursor.0.starts_with("<-") && cursor.eat(symbol))?;
        cursor.sum(-1, &mut total, &variable)?;
        clause.push(total.inequality(symbol.starts_with('>'), symbol.len() == 1)?);
    }
    Some(clause).filter(|clause| !clause.is_empty())
}
