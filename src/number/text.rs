//! Reading and writing rationals, digit by digit and never through a float.

use std::fmt;
use std::str::FromStr;

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::Rational;
use crate::limits;

/// The decimal places that a person is shown.
const SHOWN_PLACES: usize = 6;

/// Why a text was not read as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberError {
    Malformed,
    /// More digits, or a larger exponent, than [`limits::DIGITS`].
    TooLong,
}

impl FromStr for Rational {
    type Err = NumberError;

    /// Reads `3`, `-4.25`, `1e-3`, `1_000` and quotients of those.
    fn from_str(text: &str) -> Result<Self, NumberError> {
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(integer.into());
        }
        let Some((numerator, denominator)) = text.split_once('/') else { return decimal(text) };
        let (numerator, denominator) = (decimal(numerator.trim_end())?, decimal(denominator.trim_start())?);
        if denominator.is_zero() { Err(NumberError::Malformed) } else { Ok(numerator / denominator) }
    }
}

/// Whether the text starts with a minus, and what follows its sign.
fn unsigned(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '−']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn decimal(text: &str) -> Result<Rational, NumberError> {
    let (negative, text) = unsigned(text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (shrinks, exponent) = unsigned(exponent);
    let digits: String = whole.chars().chain(fraction.chars()).filter(|&c| c != '_').collect();
    let numeral = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
    if !numeral(&digits) || !numeral(exponent) || whole.starts_with('_') {
        return Err(NumberError::Malformed);
    }
    let exponent = exponent.parse().ok().filter(|&e: &usize| e.max(digits.len()) <= limits::DIGITS);
    let exponent = exponent.ok_or(NumberError::TooLong)?;
    let places = fraction.bytes().filter(|&b| b != b'_').count();
    let magnitude = match digits.parse() {
        Ok(small) if exponent == 0 && places <= i64::MAX.ilog10() as usize => {
            Rational::new(small, 10_i64.pow(places as u32))
        }
        _ => {
            let power = |exponent| UBig::from(10_u8).pow(exponent);
            let (up, down) = if shrinks { (0, places + exponent) } else { (exponent, places) };
            let digits: UBig = digits.parse().map_err(|_| NumberError::Malformed)?;
            Rational::from_big(RBig::from_parts((digits * power(up)).into(), power(down)))
        }
    };
    Ok(if negative { -magnitude } else { magnitude })
}

impl Rational {
    /// The decimal expansion cut to `places`, and whether nothing was rounded away.
    pub(crate) fn decimal(&self, places: usize) -> (String, bool) {
        let scaled = self.abs() * Rational::from_big(UBig::from(10_u8).pow(places).into());
        let digits = (&scaled + Rational::new(1, 2)).floor().to_string();
        let padded = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = padded.split_at(padded.len() - places);
        let fraction = fraction.trim_end_matches('0');
        let sign = if self.is_negative() { "-" } else { "" };
        let point = if fraction.is_empty() { "" } else { "." };
        (format!("{sign}{whole}{point}{fraction}"), scaled.is_integer())
    }

    /// A decimal with at least this many significant digits, unless fewer are exact.
    pub(crate) fn significant(&self, digits: usize) -> String {
        let zeros = self.denominator().to_string().len().saturating_sub(self.numerator().abs().to_string().len());
        self.decimal(digits + zeros).0
    }

    /// As a person writes it: a decimal if that is exact and short, else a fraction.
    pub(crate) fn written(&self) -> String {
        if self.is_integer() {
            return self.to_string();
        }
        let (decimal, exact) = self.decimal(SHOWN_PLACES);
        if exact { decimal } else { self.to_string() }
    }

    /// As [`Rational::written`], but a fraction that is too long to read is a decimal: `2.5`, `1/3`, `≈0.142011`.
    pub(crate) fn brief(&self) -> String {
        const LONGEST_FRACTION: usize = 5;
        match self.written() {
            fraction if fraction.contains('/') && fraction.trim_start_matches('-').len() > LONGEST_FRACTION => {
                self.approximate()
            }
            written => written,
        }
    }

    /// With [`SHOWN_PLACES`] places, or more if it is small.
    fn approximate(&self) -> String {
        format!("≈{}", self.significant(SHOWN_PLACES))
    }

    /// As a person reads it: `4`, `31/2 (15.5)`, `1/3 (≈0.333333)`; and the decimal alone if the fraction is long.
    pub(crate) fn readable(&self) -> String {
        const LONGEST_FRACTION: usize = 24;
        let exact = self.to_string();
        match self.decimal(SHOWN_PLACES) {
            _ if self.is_integer() => exact,
            (decimal, true) if exact.len() > LONGEST_FRACTION => decimal,
            (_, false) if exact.len() > LONGEST_FRACTION => self.approximate(),
            (decimal, true) => format!("{exact} ({decimal})"),
            (decimal, false) if decimal.trim_start_matches('-') == "0" => exact,
            (decimal, false) => format!("{exact} (≈{decimal})"),
        }
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.words() {
            Some((n, 1)) => write!(f, "{n}"),
            Some((n, d)) => write!(f, "{n}/{d}"),
            None if self.is_integer() => write!(f, "{}", self.big().numerator()),
            None => write!(f, "{}/{}", self.big().numerator(), self.big().denominator()),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::{NumberError, Rational};

    #[test]
    fn numbers_are_read_exactly() {
        let cases = [
            ("-4.25", "-17/4"),
            ("1e-3", "1/1000"),
            ("2E+2", "200"),
            ("1_000", "1000"),
            ("−.5", "-1/2"),
            ("2/6", "1/3"),
            ("0.1000000000000000000001", "1000000000000000000001/10000000000000000000000"),
            ("-9223372036854775808", "-9223372036854775808"),
        ];
        for (text, number) in cases {
            assert_eq!(text.parse::<Rational>().unwrap().to_string(), number);
        }
        for text in ["", "-", ".", "1/0", "1e", "e1", "1.2.3", "--1", "_1", "1 2", "0x10", "NaN"] {
            assert_eq!(text.parse::<Rational>(), Err(NumberError::Malformed), "{text}");
        }
        assert_eq!("1e999999999999999999999".parse::<Rational>(), Err(NumberError::TooLong));
    }

    #[test]
    fn a_person_sees_the_decimal_too() {
        let readable = |n, d| Rational::new(n, d).readable();
        assert_eq!(readable(31, 2), "31/2 (15.5)");
        assert_eq!(readable(-2, 3), "-2/3 (≈-0.666667)");
        assert_eq!(readable(1, 100_000_000), "1/100000000");
        assert_eq!(readable(8, 2), "4");
        assert_eq!(readable(10_000_000_000_000_001, 3_000_000_000_000_000), "≈3.333333");
        let brief = |n, d| Rational::new(n, d).brief();
        assert_eq!([brief(5, 2), brief(-1, 3), brief(163_000, 3)], ["2.5", "-1/3", "≈54333.333333"]);
    }
}
