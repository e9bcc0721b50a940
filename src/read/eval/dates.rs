//! The functions of the module `dates`.

use super::Evaluator;
use super::value::Evaluated;
use crate::error::{Diagnostic, Fallible};
use crate::number::Rational;
use crate::read::data::Datum;
use crate::read::syntax::Expr;
use crate::source::{Span, excerpt};
use crate::time::{self, DurationError, Order, Time, TimeError, WorkingWeek};

/// The order that `"dmy"`, `"MM/DD/YYYY"` or the like gives.
fn order_named(form: &str) -> Option<Order> {
    let mut letters: Vec<char> = form.to_lowercase().chars().filter(char::is_ascii_alphabetic).collect();
    letters.dedup();
    match letters[..] {
        ['d', 'm', 'y', ..] => Some(Order::DayFirst),
        ['m', 'd', 'y', ..] => Some(Order::MonthFirst),
        _ => None,
    }
}

fn shown(datum: &Datum) -> String {
    match datum.as_text() {
        Some(text) => format!("`{}`", excerpt(text, 40)),
        None => datum.describe(),
    }
}

/// Whether a text is a number that a spreadsheet would show as a date from 1954 to 2119.
fn is_serial_date(text: &str) -> bool {
    let days = text.split(['.', ',']).next().unwrap_or_default();
    days.parse().is_ok_and(|days: u32| (20_000..80_000).contains(&days))
}

impl<'s> Evaluator<'_, 's> {
    pub(super) fn parse_time(&mut self, text: &Expr<'s>, form: Option<&Expr<'s>>) -> Fallible<Rational> {
        let datum = self.constant(text)?;
        let Some(form) = form else { return self.to_time(&datum, text.span) };
        let pattern = self.text(form)?;
        if pattern.contains('%') {
            let written = self.to_text(datum.clone().into(), text.span)?;
            return time::parse_with_pattern(&written, &pattern).or_else(|| datum.typed_time()).ok_or_else(|| {
                let message = format!("{} is no date of the form `{}`", shown(&datum), excerpt(&pattern, 40));
                self.about(&datum, Diagnostic::new(message), text.span)
            });
        }
        let Some(order) = order_named(&pattern) else {
            let diagnostic = self.error(form.span, "this is no form of a date");
            return Err(diagnostic.hint(r#"write "dmy", "mdy", or a pattern such as "%Y%m%d""#));
        };
        datum.time(Some(order)).map_err(|error| self.bad_time(&datum, error, text.span))
    }

    pub(super) fn note_date(&mut self, time: &Rational) {
        self.dates_read += usize::from(self.model.dates.note(time));
    }

    /// The hours of a date or a time of day.
    pub(super) fn to_time(&self, datum: &Datum, span: Span) -> Fallible<Rational> {
        datum.time(None).map_err(|error| self.bad_time(datum, error, span))
    }

    pub(super) fn bad_time(&self, datum: &Datum, error: TimeError, span: Span) -> Diagnostic {
        if datum.is_blank() {
            return self.mismatch(&datum.clone().into(), "a date", span).hint("test for that with `is_empty(...)`");
        }
        let (fault, help) = match error {
            TimeError::Malformed if datum.as_text().is_some_and(is_serial_date) => (
                "is not a date or a time",
                "it may be a spreadsheet's count of days: format its column as dates, and save the file again",
            ),
            TimeError::Malformed => ("is not a date or a time", "write `2027-03-01`, `2027-03-01 08:00` or `08:00`"),
            TimeError::Ambiguous => (
                "is ambiguous: the day or the month may come first",
                r#"say which, with `parse_time(text, "dmy")` or `parse_time(text, "mdy")`"#,
            ),
            TimeError::Impossible => ("is not in the calendar or on the clock", "check its day, month and hour"),
            TimeError::Zoned => {
                ("has a time zone", "times are on the wall clock: write them all in one zone, unmarked")
            }
        };
        self.about(datum, Diagnostic::new(format!("{} {fault}", shown(datum))).hint(help), span)
    }

    pub(super) fn format_time(&mut self, hours: &Expr<'s>, pattern: Option<&Expr<'s>>) -> Fallible<Datum> {
        let number = match self.value(hours)? {
            Evaluated::Constant(endless @ Datum::Infinity(_)) => return Ok(endless),
            Evaluated::Constant(Datum::Time(time)) => time.hours.clone(),
            value => self.to_number(value, hours.span)?,
        };
        let names = self.names;
        let too_far = || names.error(hours.span, "this time is past the year 9999");
        let Some(pattern) = pattern else { return Ok(Datum::Time(Time::new(number).ok_or_else(too_far)?.into())) };
        let moment = time::to_civil(&number).ok_or_else(too_far)?;
        let form = self.text(pattern)?;
        let bad_pattern = |reason: &str| {
            self.error(pattern.span, format!("this is no pattern for a time: {reason}"))
                .hint(r#"write it as for `strftime`, such as "%d.%m.%Y %H:%M""#)
        };
        if !form.contains('%') {
            return Err(bad_pattern("it has no `%`"));
        }
        let text = time::format(moment, &form).map_err(|reason| bad_pattern(&reason))?;
        // What shows a whole date stays one in a workbook. A weekday or a time of day alone is text.
        Ok(match time::parse_with_pattern(&text, &form) {
            Some(hours) => Datum::Time(Time { hours, text }.into()),
            None => Datum::Text(text.into()),
        })
    }

    /// `lengths` are the hours of a day and the days of a week, as far as they are given.
    pub(super) fn parse_duration(&mut self, text: &Expr<'s>, lengths: &[Expr<'s>]) -> Fallible<Rational> {
        let datum = self.constant(text)?;
        if datum.is_blank() {
            let diagnostic = self.mismatch(&datum.into(), "a duration", text.span);
            return Err(diagnostic.hint("test for that with `is_empty(...)`"));
        }
        let week = match lengths {
            [] => None,
            [hours] => Some(WorkingWeek::usual(self.number(hours)?)),
            [hours, days, ..] => {
                Some(WorkingWeek { hours_a_day: self.number(hours)?, days_a_week: self.number(days)? })
            }
        };
        let written = self.to_text(datum.clone().into(), text.span)?;
        time::parse_duration(&written, week.as_ref()).map_err(|error| {
            let (fault, help) = match error {
                DurationError::Malformed => ("is not a duration", "write `2d`, `2 days`, `90 min` or `1:30`"),
                DurationError::NoUnit => ("lacks a unit", "write `2d` or `2h`, or use the cell as a number"),
                DurationError::NoWeek => ("counts days", "say how many hours one has: `parse_duration(text, 8)`"),
            };
            self.about(&datum, Diagnostic::new(format!("{} {fault}", shown(&datum))).hint(help), text.span)
        })
    }
}
