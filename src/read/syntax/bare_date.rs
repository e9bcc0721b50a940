//! A date without quotes, such as `2027-03-01`, which would else pass for arithmetic.

use itertools::Itertools;

use super::{Expr, Kind, Parser};
use crate::error::Fallible;
use crate::source::Span;

/// Whether three numerals, with one and the same mark and no space between them, are a date of these centuries.
fn is_date(text: &str) -> bool {
    let mark = if text.contains('/') { '/' } else { '-' };
    let Some((first, second, third)) = text.split(mark).collect_tuple() else { return false };
    let within =
        |text: &str, most: u8| text.len() <= 2 && text.parse().is_ok_and(|part: u8| (1..=most).contains(&part));
    let is_year = |text: &str| text.len() == 4 && text.parse().is_ok_and(|year: u16| (1900..2200).contains(&year));
    let is_day_and_month = |day, month| within(day, 31) && within(month, 12);
    is_year(first) && is_day_and_month(third, second)
        || is_year(third) && (is_day_and_month(first, second) || is_day_and_month(second, first))
}

impl<'s> Parser<'s> {
    /// Fails if three neighbours among the operands of a sum or a product spell a date.
    pub(super) fn reject_bare_dates<'e>(self, operands: impl Iterator<Item = &'e Expr<'s>>) -> Fallible<()>
    where
        's: 'e,
    {
        for (first, second, third) in operands.tuple_windows() {
            let span: Span = first.span.to(third.span);
            let text = &self.source.text[span.bytes()];
            if [first, second, third].iter().all(|part| matches!(part.kind, Kind::Number(_))) && is_date(text) {
                let help = format!("add `use dates;` and write `parse_time(\"{text}\")`; arithmetic takes spaces");
                return Err(self.error(span, format!("`{text}` is a date, and no number")).advising(help));
            }
        }
        Ok(())
    }
}
