//! A shortcut for the assertions that large scripts consist of: clauses of inequalities with small integer factors.
//! Whatever it does not recognise goes the general way, which alone reports errors.

use itertools::Itertools;
use smallvec::SmallVec;

use super::sexp::Sexp;
use super::{Script, Symbol};
use crate::model::Inequality;
use crate::read::packed::Sum;

fn integer(term: Sexp) -> Option<i64> {
    if let Some(digits) = term.numeral() {
        return digits.strip_suffix(".0").unwrap_or(digits).parse().ok();
    }
    let ("-", mut arguments) = term.application()? else { return None };
    let magnitude = integer(arguments.next().filter(|argument| !argument.is_list())?)?;
    arguments.next().is_none().then_some(-magnitude)
}

impl Script {
    /// Adds `factor` times a term of at most `depth` levels.
    fn add_plain(&self, term: Sexp, factor: i64, sum: &mut Sum, depth: u8) -> Option<()> {
        if let Some(name) = term.symbol() {
            let Symbol::Real(var) = self.symbols.get(name)? else { return None };
            return sum.add_variable(var, factor);
        }
        let Some((operator, mut arguments)) = term.application() else {
            return sum.add_constant(integer(term)?.checked_mul(factor)?);
        };
        let (first, depth) = (arguments.next()?, depth.checked_sub(1)?);
        let (head, tail) = match (operator, arguments.clone().next()) {
            ("+", _) => (factor, factor),
            ("-", Some(_)) => (factor, factor.checked_neg()?),
            ("-", None) => (factor.checked_neg()?, 0),
            ("*", Some(second)) if arguments.nth(1).is_none() => {
                let (scale, scaled) =
                    integer(first).map(|scale| (scale, second)).or_else(|| Some((integer(second)?, first)))?;
                return self.add_plain(scaled, factor.checked_mul(scale)?, sum, depth);
            }
            _ => return None,
        };
        self.add_plain(first, head, sum, depth)?;
        arguments.try_for_each(|argument| self.add_plain(argument, tail, sum, depth))
    }

    fn plain_literal(&self, mut literal: Sexp) -> Option<Inequality> {
        let mut negated = false;
        if let Some(("not", arguments)) = literal.application() {
            ([literal], negated) = (arguments.collect_array()?, true);
        }
        let Some((operator, mut sides)) = literal.application() else {
            let Symbol::Boolean(var) = self.symbols.get(literal.symbol()?)? else { return None };
            return Some(Inequality::boolean(var, !negated));
        };
        let (above, strict) = match operator {
            "<=" => (false, false),
            "<" => (false, true),
            ">=" => (true, false),
            ">" => (true, true),
            _ => return None,
        };
        let mut sum = Sum::default();
        self.add_plain(sides.next()?, 1, &mut sum, 4)?;
        self.add_plain(sides.next()?, -1, &mut sum, 4)?;
        sum.inequality(above != negated, strict != negated).filter(|_| sides.next().is_none())
    }

    pub(super) fn plain_clause(&self, assertion: Sexp) -> Option<SmallVec<[Inequality; 3]>> {
        match assertion.application() {
            Some(("or", literals)) => literals.map(|literal| self.plain_literal(literal)).collect(),
            _ => self.plain_literal(assertion).map(|literal| SmallVec::from_slice(&[literal])),
        }
    }
}
