//! Where an axis has its ticks, and what they say: round numbers, or the beginnings of days, weeks, months and years.

use jiff::civil::{Date, DateTime};
use jiff::{Span, ToSpan};

use crate::number::Rational;
use crate::time;

pub(super) struct Tick {
    pub(super) at: Rational,
    pub(super) text: String,
}

/// The least of 1, 2, 5, 10, 20, … and 1/2, 1/5, … that is at least this long.
fn round_step(least: &Rational) -> Rational {
    let ten = Rational::from(10);
    let digits = |number: Rational| number.to_string().len() as i64;
    let power: Rational = format!("1e{}", digits(least.numerator()) - digits(least.denominator()) - 1)
        .parse()
        .unwrap_or_else(|_| least.clone());
    let steps = std::iter::successors(Some(power), |power| Some(power * &ten))
        .flat_map(|power| [1, 2, 5].map(|factor| &power * Rational::from(factor)));
    steps.take(12).find(|step| step >= least).unwrap_or_else(|| least.clone())
}

/// A number in full, with an exponent in place of a long run of zeros.
fn number_text(number: &Rational) -> String {
    const MOST_ZEROS: usize = 9;
    let plain = number.written();
    let digits = plain.trim_end_matches('0');
    match plain.len() - digits.len() {
        zeros if zeros > MOST_ZEROS && number.is_integer() => format!("{digits}e{zeros}"),
        _ => plain,
    }
}

/// Round numbers from `low` to `high`, which cut that length into at most so many steps.
pub(super) fn numbers(low: &Rational, high: &Rational, steps: i64) -> Vec<Tick> {
    let step = round_step(&((high - low) / Rational::from(steps)));
    let places = std::iter::successors(Some((low / &step).ceil() * &step), |place| Some(place + &step));
    places.take_while(|place| place <= high).map(|at| Tick { text: number_text(&at), at }).collect()
}

#[derive(Clone, Copy)]
enum Period {
    Minutes(i8),
    Hours(i8),
    Day,
    Week,
    Months(i8),
    Years(i16),
}

impl Period {
    const ALL: [Period; 18] = {
        use Period::*;
        [
            Minutes(1),
            Minutes(5),
            Minutes(15),
            Hours(1),
            Hours(3),
            Hours(6),
            Hours(12),
            Day,
            Week,
            Months(1),
            Months(3),
            Months(6),
            Years(1),
            Years(2),
            Years(5),
            Years(20),
            Years(100),
            Years(1000),
        ]
    };

    /// Its length, more or less. A week's label is short, so it counts for two.
    fn minutes(self) -> i64 {
        const DAY: i64 = 24 * 60;
        match self {
            Period::Minutes(count) => count.into(),
            Period::Hours(count) => 60 * i64::from(count),
            Period::Day => DAY,
            Period::Week => 14 * DAY,
            Period::Months(count) => 30 * DAY * i64::from(count),
            Period::Years(count) => 365 * DAY * i64::from(count),
        }
    }

    fn span(self) -> Span {
        match self {
            Period::Minutes(count) => count.minutes(),
            Period::Hours(count) => count.hours(),
            Period::Day => 1.day(),
            Period::Week => 1.week(),
            Period::Months(count) => count.months(),
            Period::Years(count) => count.years(),
        }
    }

    /// The beginning of the period that a moment lies in.
    fn beginning(self, moment: DateTime) -> Option<DateTime> {
        let (date, hour, minute) = (moment.date(), moment.hour(), moment.minute());
        let day = match self {
            Period::Minutes(count) => return Some(date.at(hour, minute - minute % count, 0, 0)),
            Period::Hours(count) => return Some(date.at(hour - hour % count, 0, 0, 0)),
            Period::Day => Ok(date),
            Period::Week => date.checked_sub(date.weekday().to_monday_zero_offset().days()),
            Period::Months(count) => Date::new(date.year(), date.month() - (date.month() - 1) % count, 1),
            Period::Years(count) => Date::new(date.year() - date.year().rem_euclid(count), 1, 1),
        };
        Some(day.ok()?.into())
    }

    /// The `strftime` patterns of a tick, and of the longer period that it lies in.
    fn patterns(self) -> [&'static str; 2] {
        match self {
            Period::Minutes(_) | Period::Hours(_) => ["%H:%M", "%-d %b %Y"],
            Period::Day => ["%a %-d", "%b %Y"],
            Period::Week => ["%-d", "%b %Y"],
            Period::Months(_) => ["%b", "%Y"],
            Period::Years(_) => ["%Y", ""],
        }
    }
}

/// The ticks of a date axis that has at most so many steps, and above them those that name the longer periods.
pub(super) fn dates(low: &Rational, high: &Rational, steps: i64) -> [Vec<Tick>; 2] {
    let least = (high - low) * Rational::new(60, steps);
    let period = Period::ALL.into_iter().find(|period| Rational::from(period.minutes()) >= least);
    let first = period.zip(time::to_civil(low)).and_then(|(period, moment)| period.beginning(moment));
    let (Some(period), Some(first)) = (period, first) else { return [numbers(low, high, steps), Vec::new()] };
    let (mut ticks, mut headings) = (Vec::new(), Vec::<Tick>::new());
    for moment in first.series(period.span()) {
        let at = time::from_civil(moment);
        if at > *high {
            break;
        }
        if at < *low {
            continue;
        }
        let [text, heading] = period.patterns().map(|pattern| time::format(moment, pattern).unwrap_or_default());
        if headings.last().is_none_or(|last| last.text != heading) {
            headings.push(Tick { at: at.clone(), text: heading });
        }
        ticks.push(Tick { at, text });
    }
    [ticks, headings]
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    fn texts(ticks: &[Tick]) -> String {
        ticks.iter().map(|tick| &tick.text).join(", ")
    }

    #[test]
    fn numbers_are_round_and_written_in_full() {
        let ticks = |low: &str, high: &str| texts(&numbers(&low.parse().unwrap(), &high.parse().unwrap(), 4));
        assert_eq!(ticks("-0.3", "1.2"), "0, 0.5, 1");
        assert_eq!(ticks("1234567890", "1234567893"), "1234567890, 1234567891, 1234567892, 1234567893");
        assert_eq!(ticks("0", "3e40"), "0, 1e40, 2e40, 3e40");
    }

    #[test]
    fn dates_fall_on_the_beginnings_of_periods() {
        let ticks = |low: &str, high: &str| {
            let [low, high] = [low, high].map(|text| time::parse_time(text, None).unwrap());
            dates(&low, &high, 5).each_ref().map(|ticks| texts(ticks)).join(" | ")
        };
        assert_eq!(ticks("2027-03-01 20:10", "2027-03-02 05:00"), "21:00, 00:00, 03:00 | 1 Mar 2027, 2 Mar 2027");
        assert_eq!(ticks("2027-02-17", "2027-03-10"), "22, 1, 8 | Feb 2027, Mar 2027");
        assert_eq!(ticks("2027-05-17", "2028-04-10"), "Jul, Oct, Jan, Apr | 2027, 2028");
        assert_eq!(ticks("2027-05-17", "2035-04-10"), "2028, 2030, 2032, 2034 | ");
    }
}
