//! An output table, read as a schedule. Which column means what is told by its name.

use itertools::Itertools;

use crate::error::{Diagnostic, Fallible};
use crate::number::Rational;
use crate::output::{Entry, Output};
use crate::source::{excerpt, quoted};
use crate::time::{self, HOURS_A_DAY};

const NAME: &[&str] = &["task", "name", "task name", "activity", "job"];
const START: &[&str] = &["start", "early start", "earliest start"];
const FINISH: &[&str] = &["finish", "early finish", "earliest finish"];
const LATE_FINISH: &[&str] = &["late finish", "latest finish"];
const DEADLINE: &[&str] = &["deadline", "due"];
const SLACK: &[&str] = &["slack", "total slack", "float", "total float"];
const CRITICAL: &[&str] = &["critical"];
const MILESTONE: &[&str] = &["milestone"];

#[derive(Debug, Default)]
pub(super) struct Task {
    pub(super) name: String,
    /// The start and the finish, unless one of them is missing.
    pub(super) span: Option<[Rational; 2]>,
    /// The same, as the table shows them.
    pub(super) span_text: String,
    pub(super) late_finish: Option<Rational>,
    pub(super) deadline: Option<Rational>,
    /// In a unit that only the model knows.
    pub(super) slack: Option<Rational>,
    pub(super) is_critical: bool,
    pub(super) is_milestone: bool,
}

pub(super) struct Schedule<'a> {
    pub(super) title: &'a str,
    pub(super) tasks: Vec<Task>,
    /// Whether the times are dates, or plain numbers.
    pub(super) is_dated: bool,
    pub(super) slack_heading: Option<&'a str>,
}

/// The first column that has one of these names, but for case, spacing and a unit in brackets.
fn column(table: &Output, names: &[&str]) -> Option<usize> {
    let plain = |heading: &str| {
        let name = heading.split(['(', '[']).next().unwrap_or_default();
        name.to_lowercase().split([' ', '_', '-']).filter(|word| !word.is_empty()).join(" ")
    };
    names.iter().find_map(|name| table.columns.iter().position(|heading| plain(heading) == *name))
}

fn text(entry: &Entry) -> String {
    entry.text(Rational::readable)
}

fn number(entry: &Entry) -> Option<Rational> {
    match entry {
        Entry::Number(number) => Some(number.clone()),
        Entry::Text(text) => text.trim().parse().ok(),
        _ => None,
    }
}

fn date(entry: &Entry) -> Option<Rational> {
    match entry {
        Entry::Time(time) => Some(time.hours.clone()),
        Entry::Text(text) => time::parse_time(text, None).ok(),
        _ => None,
    }
}

fn is_set(entry: &Entry) -> bool {
    !matches!(text(entry).trim().to_lowercase().as_str(), "" | "false" | "no" | "n" | "0" | "-")
}

/// The places of the columns.
struct Columns<'a> {
    table: &'a Output,
    name: Option<usize>,
    start: usize,
    finish: usize,
    late_finish: Option<usize>,
    deadline: Option<usize>,
    slack: Option<usize>,
    critical: Option<usize>,
    milestone: Option<usize>,
    is_dated: bool,
}

impl<'a> Columns<'a> {
    fn of(table: &'a Output) -> Option<Self> {
        let (start, finish) = (column(table, START)?, column(table, FINISH)?);
        let others = [LATE_FINISH, DEADLINE, SLACK, CRITICAL, MILESTONE].map(|names| column(table, names));
        let is_unused = |place: &usize| ![start, finish].contains(place) && !others.contains(&Some(*place));
        let name = column(table, NAME).or_else(|| (0..table.columns.len()).find(is_unused));
        let [late_finish, deadline, slack, critical, milestone] = others;
        let is_dated = table.rows.iter().any(|row| date(&row[start]).is_some());
        Some(Columns { table, name, start, finish, late_finish, deadline, slack, critical, milestone, is_dated })
    }

    /// The time in a cell. An empty or an infinite one has none.
    fn time(&self, row: usize, column: usize) -> Fallible<Option<Rational>> {
        let entry = &self.table.rows[row][column];
        let time = if self.is_dated { date(entry) } else { number(entry) };
        if time.is_some() || matches!(entry, Entry::Empty | Entry::Infinity(_)) {
            return Ok(time);
        }
        let message = format!(
            "`--gantt`: in row {} of the output {}, the {} `{}` is not {}",
            row + 1,
            quoted(&self.table.name),
            self.table.columns[column],
            excerpt(&text(entry), 40),
            if self.is_dated { "a date" } else { "a number" },
        );
        Err(Diagnostic::new(message)
            .hint("write every time of the table as a number, or every one by `format_time`, with its year"))
    }

    /// As [`Self::time`], but a date without a time of day lasts to its end.
    fn end(&self, row: usize, column: usize) -> Fallible<Option<Rational>> {
        let is_whole_day = |time: &Rational| {
            self.is_dated && *time == time::start_of_day(time) && !text(&self.table.rows[row][column]).contains(':')
        };
        let time = self.time(row, column)?;
        Ok(time.map(|time| if is_whole_day(&time) { time + Rational::from(HOURS_A_DAY) } else { time }))
    }

    fn task(&self, row: usize) -> Fallible<Task> {
        let cells = &self.table.rows[row];
        let cell = |column: Option<usize>| column.map(|column| &cells[column]);
        let end = |column: Option<usize>| column.map_or(Ok(None), |column| self.end(row, column));
        let (start, finish) = (self.time(row, self.start)?, self.end(row, self.finish)?);
        if finish.is_some() && finish < start {
            let (table, [start, finish]) =
                (quoted(&self.table.name), [self.start, self.finish].map(|at| text(&cells[at])));
            let row = row + 1;
            return Err(Diagnostic::new(format!(
                "`--gantt`: in row {row} of the output {table}, the finish {finish} is before the start {start}"
            )));
        }
        let slack = cell(self.slack).and_then(number);
        let late_finish = match (self.late_finish, &finish, &slack) {
            (None, Some(finish), Some(slack)) if !self.is_dated => Some(finish + slack),
            _ => end(self.late_finish)?,
        };
        let is_critical = match (cell(self.critical), &slack) {
            (Some(entry), _) => is_set(entry),
            (None, Some(slack)) => !slack.is_positive(),
            (None, None) => late_finish.is_some() && late_finish <= finish,
        };
        Ok(Task {
            name: cell(self.name).map_or_else(|| (row + 1).to_string(), text),
            is_milestone: cell(self.milestone).map_or(start == finish, is_set),
            span: start.zip(finish).map(Into::into),
            span_text: format!("{} to {}", text(&cells[self.start]), text(&cells[self.finish])),
            deadline: end(self.deadline)?,
            late_finish,
            slack,
            is_critical,
        })
    }
}

impl<'a> Schedule<'a> {
    /// That of the first table with a start and a finish.
    pub(super) fn among(tables: &'a [Output]) -> Fallible<Self> {
        let columns = tables.iter().find_map(Columns::of).ok_or_else(no_schedule)?;
        let table = columns.table;
        Ok(Schedule {
            title: &table.name,
            tasks: (0..table.rows.len()).map(|row| columns.task(row)).try_collect()?,
            is_dated: columns.is_dated,
            slack_heading: columns.slack.map(|column| &*table.columns[column]),
        })
    }
}

pub(crate) fn no_schedule() -> Diagnostic {
    Diagnostic::new("`--gantt` needs an output with the columns `start` and `finish`")
        .hint(r#"add one, such as `output "plan": [{task: t, start: start[t], finish: finish[t]} for t in tasks];`"#)
}
