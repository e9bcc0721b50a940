//! Numbers as spreadsheets show them: with either decimal mark, grouped thousands, a currency or a percent sign.

use crate::error::Fallible;
use crate::number::Rational;
use crate::read::number;

/// Longer text is not taken apart.
const LONGEST: usize = 200_000;

/// Each currency's spellings. The first names it.
const CURRENCIES: &[&[&str]] = &[
    &["R$", "BRL"],
    &["CA$", "C$", "CAD"],
    &["AU$", "A$", "AUD"],
    &["NZ$", "NZD"],
    &["HK$", "HKD"],
    &["MX$", "MXN"],
    &["US$", "$", "USD"],
    &["€", "EUR"],
    &["£", "GBP"],
    &["¥", "￥", "円", "JPY"],
    &["CNY", "元"],
    &["₹", "INR"],
    &["₩", "KRW"],
    &["₽", "RUB"],
    &["₺", "TRY"],
    &["₴", "UAH"],
    &["₪", "ILS"],
    &["CHF", "Fr."],
    &["zł", "PLN"],
    &["Kč", "CZK"],
    &["Ft", "HUF"],
    &["kr.", "kr"],
    &["SEK"],
    &["NOK"],
    &["DKK"],
    &["SGD"],
    &["ZAR"],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// A text that is a number with at least one of the two decimal marks.
pub(super) struct Amount {
    /// As a model would write it, if the point is its decimal mark; and if the comma is.
    with_point: Option<String>,
    with_comma: Option<String>,
    negated: bool,
    percent: bool,
    pub(super) currency: Option<&'static str>,
}

/// Whether the groups are those of thousands, or the Indian ones of `12,34,567`.
fn is_grouped(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return true };
    let is_even = middle.iter().all(|group| group.len() == 3);
    let is_indian = first.len() <= 2 && middle.iter().all(|group| group.len() == 2);
    let is_digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    (1..=3).contains(&first.len()) && !first.starts_with('0') && last.len() == 3 && (is_even || is_indian) && is_digits
}

/// The text as a model would write it, if `mark` is its decimal mark and any other marks group thousands.
fn with_mark(text: &str, mark: char) -> Option<String> {
    let (whole, fraction) = text.split_once(mark).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let digits = whole.trim_start_matches(['-', '+', '−']);
    let groups: Vec<&str> = digits.split([',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    // `1,10,100` is more likely a list, and `1.10.100` an outline number, than Indian without a fraction.
    let is_doubtful = fraction.is_none() && groups.iter().skip(1).any(|group| group.len() == 2);
    if !is_grouped(&groups) || is_doubtful {
        return None;
    }
    let mut plain = whole[..whole.len() - digits.len()].to_owned() + &groups.concat();
    if let Some(fraction) = fraction {
        plain = plain + "." + fraction;
    }
    let is_numeral = plain.chars().all(|c| c.is_ascii_digit() || "+-−./eE".contains(c));
    // A number that is too long is still one, and gets its own error.
    (is_numeral && !number(&plain).is_err_and(|diagnostic| diagnostic.stop().is_none())).then_some(plain)
}

/// The currency that stands before or after a number, and the rest.
fn without_currency(text: &str) -> (Option<&'static str>, &str) {
    if text.starts_with(|c: char| c.is_ascii_digit()) && text.ends_with(|c: char| c.is_ascii_digit()) {
        return (None, text);
    }
    for spellings in CURRENCIES {
        if let Some(rest) = spellings.iter().find_map(|sign| text.strip_prefix(sign).or(text.strip_suffix(sign))) {
            return (Some(spellings[0]), rest.trim());
        }
    }
    (None, text)
}

/// Whether a minus or an accountant's parentheses negate a text, and the rest.
fn without_negation(text: &str) -> (bool, &str) {
    let enclosed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match enclosed.or_else(|| text.strip_prefix(['-', '−'])) {
        Some(rest) => (true, rest.trim()),
        None => (false, text),
    }
}

/// `1 1/2` as `3/2`.
fn improper_fraction(text: &str) -> Option<String> {
    let (whole, fraction) = text.split_once(' ')?;
    let (numerator, denominator) = fraction.trim_start().split_once('/')?;
    let natural = |digits: &str| digits.parse::<u32>().ok().map(u64::from);
    let (whole, numerator, denominator) = (natural(whole)?, natural(numerator)?, natural(denominator)?);
    (numerator < denominator).then(|| format!("{}/{denominator}", whole * denominator + numerator))
}

impl Amount {
    /// The format for accounts shows zero as a currency and a dash.
    fn dash(text: &str) -> Option<Amount> {
        if !text.starts_with('-') && !text.ends_with('-') {
            return None;
        }
        let (currency @ Some(_), "-") = without_currency(text) else { return None };
        let zero = Some("0".to_owned());
        Some(Amount { with_point: zero.clone(), with_comma: zero, negated: false, percent: false, currency })
    }

    pub(super) fn of(text: &str) -> Option<Amount> {
        if text.len() > LONGEST {
            return None;
        }
        if !text.contains(|c: char| c.is_ascii_digit()) {
            return Amount::dash(text);
        }
        let (negated_outside, text) = without_negation(text);
        let (currency, text) = without_currency(text);
        let (negated_inside, text) = without_negation(text);
        let percentage = text.strip_suffix('%').filter(|_| currency.is_none());
        let digits = percentage.map_or(text, str::trim_end);
        let negated = negated_outside || negated_inside;
        if negated_outside && negated_inside || negated && digits.starts_with(['-', '+', '−']) {
            return None;
        }
        let improper = improper_fraction(digits);
        let digits = improper.as_deref().unwrap_or(digits);
        let (with_point, with_comma) = (with_mark(digits, '.'), with_mark(digits, ','));
        let amount = Amount { with_point, with_comma, negated, percent: percentage.is_some(), currency };
        (amount.with_point.is_some() || amount.with_comma.is_some()).then_some(amount)
    }

    /// The only decimal mark with which it is a number, if it is none with the other.
    pub(super) fn only_mark(&self) -> Option<Mark> {
        match (&self.with_point, &self.with_comma) {
            (Some(_), None) => Some(Mark::Point),
            (None, Some(_)) => Some(Mark::Comma),
            _ => None,
        }
    }

    /// Its two readings, if they differ.
    pub(super) fn ambiguity(&self) -> Option<(&str, &str)> {
        self.with_point.as_deref().zip(self.with_comma.as_deref()).filter(|(point, comma)| point != comma)
    }

    /// The value, with this decimal mark if there is a choice.
    pub(super) fn value(&self, mark: Mark) -> Fallible<Rational> {
        let (preferred, other) = match mark {
            Mark::Point => (&self.with_point, &self.with_comma),
            Mark::Comma => (&self.with_comma, &self.with_point),
        };
        let magnitude = number(preferred.as_deref().or(other.as_deref()).unwrap_or_default())?;
        let magnitude = if self.percent { magnitude / Rational::from(100) } else { magnitude };
        Ok(if self.negated { -magnitude } else { magnitude })
    }
}

pub(super) fn looks_numeric(text: &str) -> bool {
    Amount::of(text).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_are_read_as_they_are_shown() {
        let cases = [
            ("20%", "1/5"),
            ("-2,5 %", "-1/40"),
            ("$2,400.00", "2400"),
            ("1.200,50\u{a0}€", "2401/2"),
            ("(149.50)", "-299/2"),
            ("($149.50)", "-299/2"),
            ("$ (149.50)", "-299/2"),
            ("-£3", "-3"),
            ("EUR -3", "-3"),
            ("CHF 1'200.50", "2401/2"),
            ("₹12,34,567.00", "1234567"),
            ("1e3", "1000"),
            ("$ -", "0"),
            ("-   €", "0"),
            ("-1 1/2", "-3/2"),
            ("1 100/101", "201/101"),
        ];
        for (text, value) in cases {
            let amount = Amount::of(text).unwrap();
            assert_eq!((amount.ambiguity(), amount.value(Mark::Point).unwrap().to_string()), (None, value.into()));
        }
        for text in [
            "-",
            "1 3/2",
            "--1",
            "(-1)",
            "$5%",
            "$5 €",
            "1,2,3",
            "1,10,100",
            "2 days",
            "07:30",
            "2027-03-01",
            "01.03.2027",
        ] {
            assert!(!looks_numeric(text), "{text}");
        }
    }
}
