//! Reading dates and times of day as people type them. What could mean two dates is never guessed.

use jiff::civil::{self, Date};
use jiff::fmt::strtime;
use smallvec::SmallVec;

use super::from_civil;
use crate::number::Rational;

/// Which comes first in a date such as `3/1/2027`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
}

/// Why a text was not read as a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TimeError {
    Malformed,
    /// It is one date with the day first, and another with the month first.
    Ambiguous,
    /// It has the form of a time, as `2027-02-30` and `25:00` do.
    Impossible,
    /// It has an offset from UTC.
    Zoned,
}

/// In English, then in German. Any start of three letters or more stands for the name.
const MONTHS: [&[&str]; 12] = [
    &["january", "januar"],
    &["february", "februar"],
    &["march", "märz", "mrz"],
    &["april"],
    &["may", "mai"],
    &["june", "juni"],
    &["july", "juli"],
    &["august"],
    &["september"],
    &["october", "oktober"],
    &["november"],
    &["december", "dezember"],
];

/// Any start of two letters or more stands for the name.
const WEEKDAYS: [[&str; 2]; 7] = [
    ["monday", "montag"],
    ["tuesday", "dienstag"],
    ["wednesday", "mittwoch"],
    ["thursday", "donnerstag"],
    ["friday", "freitag"],
    ["saturday", "samstag"],
    ["sunday", "sonntag"],
];

/// A year of two digits is in this century below this, and in the last from it on, as POSIX has it.
const PIVOT_YEAR: i16 = 69;

fn is_numeral(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn one_or_two_digits(text: &str) -> Result<i8, TimeError> {
    if is_numeral(text) && text.len() <= 2 { text.parse().ok() } else { None }.ok_or(TimeError::Malformed)
}

fn year(text: &str) -> Result<i16, TimeError> {
    let year: i16 = text.parse().map_err(|_| TimeError::Malformed)?;
    match text.len() {
        4 => Ok(year),
        2 if year < PIVOT_YEAR => Ok(2000 + year),
        2 => Ok(1900 + year),
        _ => Err(TimeError::Malformed),
    }
}

fn day(text: &str) -> Result<i8, TimeError> {
    let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|suffix| text.strip_suffix(suffix));
    one_or_two_digits(ordinal.unwrap_or(text))
}

fn named_month(word: &str) -> Option<i8> {
    if word.len() < 3 || is_numeral(word) {
        return None;
    }
    let place = MONTHS.iter().position(|names| names.iter().any(|name| name.starts_with(word)))?;
    Some(place as i8 + 1)
}

fn is_weekday(word: &str) -> bool {
    word.len() >= 2 && WEEKDAYS.as_flattened().iter().any(|name| name.starts_with(word))
}

fn date(text: &str, order: Option<Order>) -> Result<Date, TimeError> {
    let is_separator = |c: char| c.is_whitespace() || matches!(c, '-' | '/' | '.' | ',');
    let words: SmallVec<[&str; 4]> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
    let (first, second, third) = match words[..] {
        [first, second, third] => (first, second, third),
        [weekday, first, second, third] if is_weekday(weekday) => (first, second, third),
        _ => return Err(TimeError::Malformed),
    };
    let checked = |year, month, day| Date::new(year, month, day).map_err(|_| TimeError::Impossible);
    if first.len() == 4 && is_numeral(first) {
        let month = named_month(second).map_or_else(|| one_or_two_digits(second), Ok)?;
        return checked(year(first)?, month, day(third)?);
    }
    if let Some(month) = named_month(second) {
        return checked(year(third)?, month, day(first)?);
    }
    if let Some(month) = named_month(first) {
        return checked(year(third)?, month, day(second)?);
    }
    // `27-03-01` may have its year first, and `1, 2, 30` is a list.
    let is_marked = text.contains(['/', '.']) || text.contains('-') && third.len() == 4;
    if !is_marked {
        return Err(TimeError::Malformed);
    }
    let year = year(third)?;
    let (first, second) = (one_or_two_digits(first)?, one_or_two_digits(second)?);
    let day_first = checked(year, second, first);
    let month_first = checked(year, first, second);
    match order {
        Some(Order::DayFirst) => day_first,
        Some(Order::MonthFirst) => month_first,
        None if !text.contains(['/', '-']) => day_first,
        None if day_first.is_ok() && month_first.is_ok() && first != second => Err(TimeError::Ambiguous),
        None => day_first.or(month_first),
    }
}

/// The hours since midnight. `24:00` is the end of the day.
fn clock(text: &str) -> Result<Rational, TimeError> {
    let digits_end = text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len());
    let (digits, suffix) = text.split_at(digits_end);
    let mut parts = digits.splitn(3, ':');
    let mut hour = i64::from(one_or_two_digits(parts.next().unwrap_or_default())?);
    let minute = match parts.next() {
        Some(minute) if minute.len() != 2 => return Err(TimeError::Malformed),
        Some(minute) => i64::from(one_or_two_digits(minute)?),
        None => 0,
    };
    let second: Rational = parts.next().map_or(Ok(Rational::ZERO), str::parse).map_err(|_| TimeError::Malformed)?;
    match suffix.trim() {
        "" | "h" | "uhr" | "z" | "utc" | "+00:00" => {}
        "am" | "a.m." | "pm" | "p.m." if !(1..=12).contains(&hour) => return Err(TimeError::Impossible),
        "am" | "a.m." => hour %= 12,
        "pm" | "p.m." => hour = hour % 12 + 12,
        offset if offset.starts_with(['+', '-']) && !offset.starts_with("- ") => return Err(TimeError::Zoned),
        _ => return Err(TimeError::Malformed),
    }
    let hours = Rational::new(60 * hour + minute, 60) + &second / Rational::from(3600);
    if minute >= 60 || second >= Rational::from(60) || hours > Rational::from(24) {
        return Err(TimeError::Impossible);
    }
    Ok(hours)
}

/// The date and the time of day of a text in lower case. Either may be empty.
fn split_at_clock(text: &str) -> (&str, &str) {
    let before_meridiem = || ["am", "pm", "a.m.", "p.m."].iter().find_map(|suffix| text.strip_suffix(suffix));
    let Some(up_to_hour) = text.split_once(':').map(|(before, _)| before).or_else(before_meridiem) else {
        return (text, "");
    };
    let date = up_to_hour.trim_end().trim_end_matches(|c: char| c.is_ascii_digit());
    let clock = &text[date.len()..];
    let date = date.trim_end();
    (date.strip_suffix(" at").or_else(|| date.strip_suffix('t')).unwrap_or(date), clock)
}

/// Reads a date with or without a time of day, or a time of day alone.
pub(crate) fn parse_time(text: &str, order: Option<Order>) -> Result<Rational, TimeError> {
    const LONGEST: usize = 80;
    if text.len() > LONGEST {
        return Err(TimeError::Malformed);
    }
    let text = text.trim().to_lowercase();
    let midnight = |text| date(text, order).map(|date| from_civil(date.to_datetime(civil::Time::midnight())));
    match split_at_clock(&text) {
        (date, "") => midnight(date),
        ("", time) => clock(time),
        (date, time) => Ok(clock(time)? + midnight(date)?),
    }
}

/// The order that a date leaves no doubt about, as `13/1/2027` does.
pub(crate) fn order_shown_by(text: &str) -> Option<Order> {
    match (parse_time(text, Some(Order::DayFirst)), parse_time(text, Some(Order::MonthFirst))) {
        (Ok(_), Err(_)) => Some(Order::DayFirst),
        (Err(_), Ok(_)) => Some(Order::MonthFirst),
        _ => None,
    }
}

/// Reads a date, with or without a time of day, by a `strptime` pattern.
pub(crate) fn parse_with_pattern(text: &str, pattern: &str) -> Option<Rational> {
    strtime::parse(pattern, text.trim()).and_then(|parsed| parsed.to_datetime()).ok().map(from_civil)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::Time;

    fn shown(text: &str, order: Option<Order>) -> Result<String, TimeError> {
        parse_time(text, order).map(|hours| Time::new(hours).unwrap().text)
    }

    #[test]
    fn every_spelling_gives_the_same_time() {
        let dates = [
            "2027-03-01",
            "2027/3/1",
            "01.03.2027",
            "1.3.27",
            "1 Mar 2027",
            "01-MAR-27",
            "March 1st, 2027",
            "Mon, 1 March 2027",
            "1. März 2027",
        ];
        for date in dates {
            assert_eq!(shown(date, None).unwrap(), "2027-03-01 00:00", "{date}");
            for time in [" 14:30", "T14:30:00Z", ", 2:30 PM", " at 2:30pm", " 14:30:00.000"] {
                assert_eq!(shown(&format!("{date}{time}"), None).unwrap(), "2027-03-01 14:30", "{date}{time}");
            }
        }
        for (text, hours) in [("07:30", "15/2"), ("12 am", "0"), ("12:00 pm", "12"), ("5pm", "17"), ("24:00", "24")] {
            assert_eq!(parse_time(text, None).unwrap().to_string(), hours);
        }
    }

    #[test]
    fn the_order_of_day_and_month_is_never_guessed() {
        assert_eq!(shown("3/1/2027", None), Err(TimeError::Ambiguous));
        assert_eq!(shown("03-01-2027 08:00", None), Err(TimeError::Ambiguous));
        assert_eq!(shown("Mon 3/1/27", Some(Order::MonthFirst)).unwrap(), "2027-03-01 00:00");
        assert_eq!(shown("3/1/2027", Some(Order::DayFirst)).unwrap(), "2027-01-03 00:00");
        assert_eq!(shown("3/3/2027", None).unwrap(), "2027-03-03 00:00");
        assert_eq!(shown("3/13/2027", Some(Order::DayFirst)), Err(TimeError::Impossible));
        assert_eq!(order_shown_by("13/3/2027"), Some(Order::DayFirst));
        assert_eq!(order_shown_by("2027-03-13"), None);
    }

    #[test]
    fn other_text_is_no_time() {
        for text in ["", "7", "1.2.3", "27-03-01", "1, 2, 30", "team", "7:5", "2027-03", "soon: 3", "8:00 - 9:00"] {
            assert_eq!(parse_time(text, None), Err(TimeError::Malformed), "{text}");
        }
        for text in ["2027-02-29", "31.04.2027", "24:01", "7:60", "13:00 pm"] {
            assert_eq!(parse_time(text, None), Err(TimeError::Impossible), "{text}");
        }
        assert_eq!(parse_time("2027-03-01T08:00+01:00", None), Err(TimeError::Zoned));
    }
}
