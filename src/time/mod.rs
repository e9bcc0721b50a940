//! Dates, times of day and durations, to and from text.
//!
//! A time is a number of hours from 1970-01-01 00:00 on the wall clock. There are no zones, so every day has 24 hours.

mod calendar;
mod duration;
mod parse;

pub(crate) use calendar::{Calendar, Day, Overlap, Shift};
pub(crate) use duration::{DurationError, WorkingWeek, parse_duration};
use jiff::SignedDuration;
use jiff::civil::{self, DateTime};
use jiff::fmt::strtime;
pub(crate) use parse::{Order, TimeError, order_shown_by, parse_time, parse_with_pattern};

use crate::number::Rational;

const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);
pub(crate) const HOURS_A_DAY: i64 = 24;
const SECONDS_AN_HOUR: i64 = 3600;

/// A time, and the text that shows it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Time {
    pub(crate) hours: Rational,
    pub(crate) text: String,
}

impl Time {
    /// Shown as `2027-03-01 08:00`, with seconds only where there are some. `None` past the year 9999.
    pub(crate) fn new(hours: Rational) -> Option<Time> {
        let moment = to_civil(&hours)?;
        let mut text = format!("{} {:02}:{:02}", moment.date(), moment.hour(), moment.minute());
        if moment.second() != 0 {
            text += &format!(":{:02}", moment.second());
        }
        Some(Time { hours, text })
    }
}

/// The date and time, to the nearest second.
pub(crate) fn to_civil(hours: &Rational) -> Option<DateTime> {
    let seconds = (hours * Rational::from(SECONDS_AN_HOUR) + Rational::new(1, 2)).floor().to_i64()?;
    EPOCH.checked_add(SignedDuration::from_secs(seconds)).ok()
}

pub(crate) fn from_civil(moment: DateTime) -> Rational {
    let whole = Rational::new(moment.duration_since(EPOCH).as_secs(), SECONDS_AN_HOUR);
    whole + Rational::new(moment.duration_since(EPOCH).subsec_nanos().into(), SECONDS_AN_HOUR * 1_000_000_000)
}

/// The time in a `strftime` pattern, or what is wrong with the pattern.
pub(crate) fn format(moment: DateTime, pattern: &str) -> Result<String, String> {
    strtime::format(pattern, moment).map_err(|error| error.to_string())
}

/// The midnight at or before a time.
pub(crate) fn start_of_day(hours: &Rational) -> Rational {
    let day = Rational::from(HOURS_A_DAY);
    (hours / &day).floor() * day
}

/// From 1 for Monday to 7 for Sunday.
pub(crate) fn weekday(hours: &Rational) -> Rational {
    // The count starts on a Thursday.
    let days = (hours / Rational::from(HOURS_A_DAY)).floor() + Rational::from(3);
    let weeks = (&days / Rational::from(7)).floor();
    days - weeks * Rational::from(7) + Rational::ONE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_shown_reads_back() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let hours = Rational::new(rng.i64(-4_000_000_000..8_000_000_000), SECONDS_AN_HOUR);
            let time = Time::new(hours.clone()).unwrap();
            assert_eq!(parse_time(&time.text, None), Ok(hours.clone()), "{}", time.text);
            let day = to_civil(&hours).unwrap().weekday().to_monday_one_offset();
            assert_eq!(weekday(&hours), Rational::from(i64::from(day)));
        }
        assert_eq!(Time::new(Rational::new(1, 7)).unwrap().text, "1970-01-01 00:08:34");
        assert_eq!(Time::new(Rational::from(1 << 40)), None);
    }
}
