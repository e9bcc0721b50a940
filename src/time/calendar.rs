//! Working calendars: from a week and its exceptions to a list of shifts.

use rustc_hash::FxHashMap;

use super::{HOURS_A_DAY, start_of_day, weekday};
use crate::number::Rational;

/// When work opens and closes. Within a [`Day`], the hours count from that day's midnight.
pub(crate) type Shift = [Rational; 2];

/// The shifts that open on one day, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Day(Vec<Shift>);

impl Day {
    /// From times of day. A shift that does not close after it opens closes on the next day.
    pub(crate) fn new(mut shifts: Vec<Shift>) -> Day {
        for [opens, closes] in &mut shifts {
            if closes <= opens {
                *closes = &*closes + Rational::from(HOURS_A_DAY);
            }
        }
        shifts.sort();
        Day(shifts)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }
}

pub(crate) struct Calendar {
    /// From Monday on.
    pub(crate) week: [Day; 7],
    /// By the midnight at which they begin: the days that differ from the week.
    pub(crate) exceptions: FxHashMap<Rational, Day>,
}

/// A shift opens at this time, before the one before it has closed.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Overlap(pub(crate) Rational);

impl Calendar {
    fn day(&self, midnight: &Rational) -> &Day {
        let place = weekday(midnight).to_i64().map_or(0, |number| number as usize - 1);
        self.exceptions.get(midnight).unwrap_or(&self.week[place])
    }

    /// The parts of the shifts that lie between two times.
    pub(crate) fn shifts(&self, from: &Rational, to: &Rational) -> Result<Vec<Shift>, Overlap> {
        let day = Rational::from(HOURS_A_DAY);
        let mut shifts: Vec<Shift> = Vec::new();
        // A night shift of the day before may reach past `from`.
        let mut midnight = start_of_day(from) - &day;
        while midnight < *to {
            for [opens, closes] in &self.day(&midnight).0 {
                let opens = (&midnight + opens).max(from.clone());
                let closes = (&midnight + closes).min(to.clone());
                if opens >= closes {
                    continue;
                }
                if shifts.last().is_some_and(|[_, closed]| opens < *closed) {
                    return Err(Overlap(opens));
                }
                shifts.push([opens, closes]);
            }
            midnight += &day;
        }
        Ok(shifts)
    }
}
