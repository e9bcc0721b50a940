//! Reading durations: `2d`, `1 day 4 hours`, `90 min`, `1:30`, `PT1H30M`.

use crate::number::Rational;

/// How long a day and a week are, where a duration counts them.
pub(crate) struct WorkingWeek {
    pub(crate) hours_a_day: Rational,
    pub(crate) days_a_week: Rational,
}

impl WorkingWeek {
    /// Seven days if they are whole, and else five.
    pub(crate) fn usual(hours_a_day: Rational) -> Self {
        let days_a_week = Rational::from(if hours_a_day == Rational::from(24) { 7 } else { 5 });
        WorkingWeek { hours_a_day, days_a_week }
    }
}

/// Why a text was not read as a duration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DurationError {
    Malformed,
    /// It is a number alone.
    NoUnit,
    /// It counts days or weeks, and their length is not given.
    NoWeek,
}

fn hours_of(unit: &str, week: Option<&WorkingWeek>) -> Result<Rational, DurationError> {
    let week = week.ok_or(DurationError::NoWeek);
    Ok(match unit {
        "s" | "sec" | "secs" | "second" | "seconds" => Rational::new(1, 3600),
        "m" | "min" | "mins" | "minute" | "minutes" | "minuten" => Rational::new(1, 60),
        "h" | "hr" | "hrs" | "hour" | "hours" | "eh" | "ehr" | "ehrs" | "std" | "stunde" | "stunden" => Rational::ONE,
        "d" | "dy" | "dys" | "day" | "days" | "tag" | "tage" => week?.hours_a_day.clone(),
        "w" | "wk" | "wks" | "week" | "weeks" | "woche" | "wochen" => &week?.hours_a_day * &week?.days_a_week,
        // Planning tools mark elapsed time, which runs through nights and weekends, with an `e`.
        "ed" | "eday" | "edays" => Rational::from(24),
        "ew" | "ewk" | "ewks" => Rational::from(7 * 24),
        _ => return Err(DurationError::Malformed),
    })
}

/// A decimal with either mark. A comma before three digits may group thousands, so that is none.
fn count(text: &str) -> Result<Rational, DurationError> {
    if text.split_once(',').is_some_and(|(_, fraction)| fraction.len() == 3) {
        return Err(DurationError::Malformed);
    }
    text.replace(',', ".").parse().map_err(|_| DurationError::Malformed)
}

/// `hours:minutes`, or `hours:minutes:seconds`.
fn sexagesimal(text: &str) -> Result<Rational, DurationError> {
    let mut hours = Rational::ZERO;
    for (place, part) in text.split(':').enumerate() {
        let count = count(part)?;
        let is_sixtieths = place <= 2 && part.len() >= 2 && count < Rational::from(60);
        if count.is_negative() || place > 0 && !is_sixtieths {
            return Err(DurationError::Malformed);
        }
        hours += &(count / Rational::from(60_i64.pow(place as u32)));
    }
    Ok(hours)
}

/// The sum of counts, each with its unit.
fn counted_units(mut text: &str, week: Option<&WorkingWeek>) -> Result<Rational, DurationError> {
    let mut hours = Rational::ZERO;
    loop {
        let after_count = text.trim_start_matches(|c: char| c.is_ascii_digit() || matches!(c, '.' | ',' | '/'));
        let count = count(&text[..text.len() - after_count.len()])?;
        let after_count = after_count.trim_start();
        let rest = after_count.trim_start_matches(char::is_alphabetic);
        let unit = &after_count[..after_count.len() - rest.len()];
        if after_count.is_empty() {
            return if count.is_zero() { Ok(hours) } else { Err(DurationError::NoUnit) };
        }
        hours += &(count * hours_of(unit, week)?);
        text = rest.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, ',' | '.'));
        if text.is_empty() {
            return Ok(hours);
        }
    }
}

/// What follows the `P` of ISO 8601. An `M` before the `T` counts months, which have no one length.
fn iso(text: &str, week: Option<&WorkingWeek>) -> Result<Rational, DurationError> {
    let (days, time) = text.split_once('t').unwrap_or((text, ""));
    if days.contains('m') {
        return Err(DurationError::Malformed);
    }
    counted_units(&format!("{days}{time}"), week)
}

/// The hours of a duration, which may have a sign.
pub(crate) fn parse_duration(text: &str, week: Option<&WorkingWeek>) -> Result<Rational, DurationError> {
    // Planning tools mark an estimate with `?`.
    let text = text.trim().trim_end_matches('?').to_lowercase();
    let unsigned = text.strip_prefix(['-', '−', '+']).unwrap_or(&text).trim_start();
    let hours = match unsigned.strip_prefix('p') {
        Some(rest) => iso(rest, week)?,
        None if unsigned.contains(':') => sexagesimal(unsigned.trim_end_matches(['h', ' ']))?,
        None => counted_units(unsigned, week)?,
    };
    Ok(if text.starts_with(['-', '−']) { -hours } else { hours })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_counted_in_hours() {
        let week = WorkingWeek::usual(Rational::from(8));
        let cases = [
            ("2d", "16"),
            ("2 days?", "16"),
            ("90 min", "3/2"),
            ("1:30", "3/2"),
            ("36:00:36", "3601/100"),
            ("1,5 Std.", "3/2"),
            ("1 wk, 1 day 4h", "52"),
            ("-1/2 d", "-4"),
            ("+2 edays", "48"),
            ("P1DT1H30M", "19/2"),
            ("0", "0"),
        ];
        for (text, hours) in cases {
            assert_eq!(parse_duration(text, Some(&week)).unwrap().to_string(), hours, "{text}");
        }
        for text in ["", "d", "2 months", "P1M", "1:75", "1:2", "1,200 h", "2d-1h", "1:00:00:00"] {
            assert_eq!(parse_duration(text, Some(&week)), Err(DurationError::Malformed), "{text}");
        }
        assert_eq!(parse_duration("3", Some(&week)), Err(DurationError::NoUnit));
        assert_eq!(parse_duration("3 days", None), Err(DurationError::NoWeek));
    }
}
