//! The function `working_hours` of the module `calendar`: reading a week and its exceptions.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Evaluator;
use super::value::Evaluated;
use crate::error::{Diagnostic, Fallible, counted};
use crate::limits;
use crate::number::Rational;
use crate::read::data::Datum;
use crate::read::syntax::{Definition, Expr};
use crate::source::{Span, excerpt};
use crate::time::{self, Calendar, Day, HOURS_A_DAY, Overlap, Shift, Time};

const SHIFT_HELP: &str = r#"write a day as [["08:00", "12:00"], ["13:00", "17:00"]], or as "08:00-12:00, 13:00-17:00""#;

fn shown(time: &Rational) -> String {
    Time::new(time.clone()).map_or_else(|| time.written(), |time| time.text)
}

impl<'s> Evaluator<'_, 's> {
    pub(super) fn working_hours(&mut self, arguments: &[Expr<'s>], span: Span) -> Fallible<Datum> {
        let calendar = Calendar { week: self.week(&arguments[0])?, exceptions: self.exceptions(&arguments[1])? };
        let from = self.moment(&arguments[2])?;
        let to = self.moment(&arguments[3])?;
        if to < from {
            let message = format!("the calendar ends at {}, before it begins at {}", shown(&to), shown(&from));
            return Err(self.error(arguments[3].span, message));
        }
        let days =
            ((&to - &from) / Rational::from(HOURS_A_DAY)).ceil().to_i64().map_or(usize::MAX, |days| days as usize);
        let busiest = calendar.week.iter().map(Day::len).fold(1, usize::max);
        if days.saturating_mul(busiest) > limits::SHIFTS {
            return Err(self.limit(span, format!("a calendar is limited to {} days and shifts", limits::SHIFTS)));
        }
        self.spend_on_data(days * busiest, span)?;
        let shifts = calendar
            .shifts(&from, &to)
            .map_err(|Overlap(time)| self.error(span, format!("two shifts overlap at {}", shown(&time))))?;
        Ok(Datum::list(shifts.into_iter().map(|shift| Datum::list(shift.map(Datum::Number).into())).collect()))
    }

    /// If a relation is one of the library's that keep work within shifts: when the last of those closes.
    pub(super) fn last_shift_closes(&self, relation: &Definition, constants: &[Datum]) -> Option<Rational> {
        let name = relation.name;
        if !self.names.is_module(name.span.file) || !["task", "works", "at_work", "working_lag"].contains(&name.text) {
            return None;
        }
        let last = |list: Evaluated| {
            self.sequence(list, name.span).ok().and_then(|items| Some(items.get(items.len().checked_sub(1)?)))
        };
        self.to_number(last(last(constants.last()?.clone().into())?)?, name.span).ok()
    }

    fn moment(&mut self, time: &Expr<'s>) -> Fallible<Rational> {
        let datum = self.constant(time)?;
        let moment = self.to_moment(&datum, time.span)?;
        self.note_date(&moment);
        Ok(moment)
    }

    /// A number of hours, or the text of a date or a time.
    fn to_moment(&self, datum: &Datum, span: Span) -> Fallible<Rational> {
        match datum {
            Datum::Number(hours) => Ok(hours.clone()),
            _ => self.to_time(datum, span),
        }
    }

    fn constants(&self, list: Evaluated, span: Span) -> Fallible<Vec<Datum>> {
        self.members(list, span)?.into_iter().map(|item| self.to_constant(item, span)).collect()
    }

    fn week(&mut self, week: &Expr<'s>) -> Fallible<[Day; 7]> {
        let list = self.listing(week)?;
        let days: Vec<Day> =
            self.constants(list, week.span)?.iter().map(|day| self.day(day, week.span)).try_collect()?;
        days.try_into().map_err(|days: Vec<Day>| {
            let diagnostic = self.error(week.span, format!("this week has {}", counted(days.len(), "day")));
            diagnostic.hint("list all seven from Monday on, with `[]` for a day without work")
        })
    }

    fn day(&self, day: &Datum, span: Span) -> Fallible<Day> {
        let shifts = match day.as_text() {
            _ if day.is_blank() => Vec::new(),
            Some(_) => self.written_shifts(day, span)?,
            None => {
                let shifts = self.constants(day.clone().into(), span)?;
                shifts.iter().map(|shift| self.shift(shift, span)).flatten_ok().try_collect()?
            }
        };
        Ok(Day::new(shifts))
    }

    fn no_shift(&self, datum: &Datum, text: &str, span: Span) -> Diagnostic {
        self.about(datum, Diagnostic::new(format!("`{}` is no shift", excerpt(text, 40))).hint(SHIFT_HELP), span)
    }

    /// One item of a day: a pair, or a text.
    fn shift(&self, shift: &Datum, span: Span) -> Fallible<Vec<Shift>> {
        let Datum::List(pair) = shift else { return self.written_shifts(shift, span) };
        let ends: Vec<Rational> = pair.items.iter().map(|end| self.to_moment(end, span)).try_collect()?;
        let ends = Shift::try_from(ends).ok().filter(is_within_a_day);
        Ok(vec![ends.ok_or_else(|| self.no_shift(shift, &shift.describe(), span))?])
    }

    /// The shifts of a text such as `08:00-12:00, 13:00-17:00`, or `8-12`.
    fn written_shifts(&self, datum: &Datum, span: Span) -> Fallible<Vec<Shift>> {
        let text = datum.as_text().ok_or_else(|| self.no_shift(datum, &datum.describe(), span))?;
        let clock = |text: &str| {
            text.trim().parse::<u8>().map(|hour| i64::from(hour).into()).or_else(|_| time::parse_time(text, None)).ok()
        };
        let shift = |text: &str| {
            let (opens, closes) = text.split_once(['-', '–'])?;
            Some([clock(opens)?, clock(closes)?]).filter(is_within_a_day)
        };
        let parts = text.split([',', ';', '\n']).map(str::trim).filter(|part| !part.is_empty());
        parts.map(|part| shift(part).ok_or_else(|| self.no_shift(datum, part, span))).collect()
    }

    fn exceptions(&mut self, exceptions: &Expr<'s>) -> Fallible<FxHashMap<Rational, Day>> {
        let (list, span) = (self.listing(exceptions)?, exceptions.span);
        let mut days = FxHashMap::default();
        for exception in self.constants(list, span)? {
            let (date, day) = self.exception(exception, span)?;
            if date.is_blank() {
                continue;
            }
            let midnight = time::start_of_day(&self.to_moment(&date, span)?);
            if days.insert(midnight, day.clone()).is_some_and(|earlier| earlier != day) {
                let message = format!("{} is an exception twice, with different hours", date.describe());
                return Err(self.about(&date, Diagnostic::new(message), span));
            }
        }
        Ok(days)
    }

    /// The date of an exception, and its shifts. A record without `hours` has none.
    fn exception(&self, exception: Datum, span: Span) -> Fallible<(Datum, Day)> {
        if !matches!(exception, Datum::Record(_) | Datum::Row(..)) {
            return Ok((exception, Day::default()));
        }
        let record = Evaluated::from(exception);
        let field = |name| self.field(&record, name, span, span).and_then(|value| self.to_constant(value, span));
        let day = match field("hours") {
            Ok(hours) => self.day(&hours, span)?,
            Err(_) => Day::default(),
        };
        Ok((field("date")?, day))
    }
}

fn is_within_a_day(shift: &Shift) -> bool {
    shift.iter().all(|end| !end.is_negative() && *end <= Rational::from(HOURS_A_DAY))
}
