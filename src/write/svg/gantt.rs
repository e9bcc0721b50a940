//! Gantt charts: a row for each task, along an axis of dates or numbers.

use itertools::Itertools;

use super::schedule::{Schedule, Task};
use super::ticks::{self, Tick};
use super::{FONT_SIZE, TITLE_SIZE, escaped, opening, text_width};
use crate::error::Fallible;
use crate::number::Rational;
use crate::output::Output;
use crate::source::excerpt;
use crate::time::{self, HOURS_A_DAY};
use crate::write::say;

const MARGIN: f64 = 16.0;
const HEADER: f64 = 40.0;
const AXIS_HEIGHT: f64 = 38.0;
const ROW: f64 = 20.0;
const BAR: f64 = 12.0;
/// The width of the time axis, and the most steps that it is cut into.
const WIDTH: f64 = 720.0;
const DATE_STEPS: i64 = 16;
const NUMBER_STEPS: i64 = 12;
/// A long chart repeats its axis, so that one is always in sight.
const ROWS_AN_AXIS: usize = 40;
const LONGEST_NAME: usize = 48;
/// Weekends are shaded on an axis of up to so many days.
const SHADED_DAYS: i64 = 200;

const TASK: &str = "#3b78b8";
const CRITICAL: &str = "#c8402f";
const SLACK: &str = "#7a8694";
const DEADLINE: &str = "#222";
const GRID: &str = "#d9dee4";
const WEEKEND: &str = "#f1f3f6";
const FAINT: &str = "#56606b";

fn bar(from: f64, to: f64, y: f64, colour: &str) -> String {
    let width = (to - from).max(1.5);
    format!(r#"<rect x="{from:.1}" y="{}" width="{width:.1}" height="{BAR}" rx="2" fill="{colour}"/>"#, y - BAR / 2.0)
}

fn diamond(x: f64, y: f64, colour: &str) -> String {
    format!(r#"<path d="M{x:.1} {}l7 7-7 7-7-7z" fill="{colour}"/>"#, y - 7.0)
}

fn whisker(from: f64, to: f64, y: f64) -> String {
    format!(r#"<path d="M{from:.1} {y}H{to:.1}m0 -4v8" fill="none" stroke="{SLACK}" stroke-width="1.5"/>"#)
}

fn arrowhead(x: f64, y: f64) -> String {
    format!(r#"<path d="M{x:.1} {}l4.5 -7h-9z" fill="{DEADLINE}"/>"#, y - 3.0)
}

fn slack_text(task: &Task) -> String {
    let hundred = Rational::from(100);
    let rounded = |slack: &Rational| (slack * &hundred + Rational::new(1, 2)).floor() / &hundred;
    task.slack.as_ref().map_or(String::new(), |slack| excerpt(&rounded(slack).written(), LONGEST_NAME))
}

struct Chart<'a> {
    schedule: &'a Schedule<'a>,
    /// The times at the two ends of the axis.
    low: Rational,
    high: Rational,
    /// Where the axis begins, after the names.
    left: f64,
    ticks: Vec<Tick>,
    headings: Vec<Tick>,
    out: String,
}

impl<'a> Chart<'a> {
    fn new(schedule: &'a Schedule) -> Self {
        let times = schedule
            .tasks
            .iter()
            .flat_map(|task| task.span.iter().flatten().chain(&task.late_finish).chain(&task.deadline));
        let (first, last) = times.cloned().minmax().into_option().unwrap_or_default();
        let padding = if first == last { Rational::ONE } else { (&last - &first) * Rational::new(1, 40) };
        let (low, high) = (first - &padding, last + padding);
        let [ticks, headings] = match schedule.is_dated {
            true => ticks::dates(&low, &high, DATE_STEPS),
            false => [ticks::numbers(&low, &high, NUMBER_STEPS), Vec::new()],
        };
        let names = schedule.tasks.iter().map(|task| text_width(&excerpt(&task.name, LONGEST_NAME), FONT_SIZE));
        let left = (MARGIN + names.fold(0.0, f64::max) + 8.0).ceil();
        Chart { schedule, low, high, left, ticks, headings, out: String::new() }
    }

    fn x(&self, time: &Rational) -> f64 {
        self.left + ((time - &self.low) / (&self.high - &self.low)).to_f64().clamp(0.0, 1.0) * WIDTH
    }

    fn width(&self) -> f64 {
        let slacks = self.schedule.tasks.iter().map(slack_text).chain(self.schedule.slack_heading.map(String::from));
        let slack_column = slacks.map(|text| text_width(&text, FONT_SIZE)).fold(0.0, f64::max);
        self.left + WIDTH + slack_column + 2.0 * MARGIN
    }

    /// The title, and to its right the symbols that occur. Returns where they end.
    fn header(&mut self) -> f64 {
        let (title, y) = (excerpt(self.schedule.title, 2 * LONGEST_NAME), 22.0);
        say!(self.out, r#"<text x="{MARGIN}" y="{}" font-size="{TITLE_SIZE}">{}</text>"#, y + 5.0, escaped(&title));
        let occurs = |test: fn(&Task) -> bool| self.schedule.tasks.iter().any(test);
        let entries = [
            (occurs(|task| task.is_critical), bar(0.0, 18.0, y, CRITICAL), "critical"),
            (occurs(|task| task.is_milestone), diamond(10.0, y, TASK), "milestone"),
            (occurs(|task| slack_span(task).is_some()), whisker(0.0, 18.0, y), "slack"),
            (occurs(|task| task.deadline.is_some()), arrowhead(12.0, y + 6.0), "deadline"),
        ];
        let mut x = self.left.max(3.0 * MARGIN + text_width(&title, TITLE_SIZE)).ceil();
        for (_, symbol, word) in entries.iter().filter(|(occurs, ..)| *occurs) {
            say!(self.out, r#"<g transform="translate({x})">{symbol}<text x="24" y="{}">{word}</text></g>"#, y + 4.0);
            x += 100.0;
        }
        x
    }

    /// One line of the axis's labels. One that has no room before the next is left out.
    fn labels(&self, ticks: &[Tick], y: f64) -> String {
        let (mut labels, mut limit) = (Vec::new(), self.left + WIDTH + MARGIN);
        for Tick { at, text } in ticks.iter().rev() {
            let (x, room) = (self.x(at), text_width(text, FONT_SIZE - 2.0));
            let (x, room) = if self.schedule.is_dated { (x + 3.0, room) } else { (x, room / 2.0) };
            if !text.is_empty() && x + room <= limit {
                labels.push(format!(r#"<text x="{x:.1}" y="{y}">{text}</text>"#));
                limit = if self.schedule.is_dated { x } else { x - room };
            }
        }
        labels.iter().rev().join("")
    }

    /// The Saturdays and Sundays, as a path.
    fn weekends(&self, top: f64, height: f64) -> String {
        let day = Rational::from(HOURS_A_DAY);
        if !self.schedule.is_dated || &self.high - &self.low > &day * Rational::from(SHADED_DAYS) {
            return String::new();
        }
        let midnights = std::iter::successors(Some(time::start_of_day(&self.low)), |midnight| Some(midnight + &day));
        let days = midnights.take_while(|midnight| *midnight < self.high);
        days.filter(|midnight| time::weekday(midnight) > Rational::from(5))
            .map(|midnight| {
                format!("M{:.1} {top}v{height}H{:.1}V{top}z", self.x(&midnight), self.x(&(&midnight + &day)))
            })
            .join("")
    }

    /// The axis, and the grid behind so many rows, which begin at `top`.
    fn axis(&mut self, top: f64, rows: usize) {
        let (left, height) = (self.left, ROW * rows as f64);
        let weekends = self.weekends(top, height);
        if !weekends.is_empty() {
            say!(self.out, r#"<path d="{weekends}" fill="{WEEKEND}"/>"#);
        }
        let reach = if self.schedule.is_dated { 16.0 } else { 3.0 };
        let lines = self.ticks.iter().map(|tick| format!("M{:.1} {}V{}", self.x(&tick.at), top - reach, top + height));
        let rules = (1..=rows).map(|row| format!("M{MARGIN} {}H{}", top + ROW * row as f64, left + WIDTH));
        say!(self.out, r#"<path d="{}" stroke="{GRID}"/>"#, { lines }.join(""));
        say!(self.out, r#"<path d="{}" stroke="{GRID}" stroke-width="0.4"/>"#, { rules }.join(""));
        say!(self.out, r#"<path d="M{MARGIN} {top}H{}" stroke="{FAINT}"/>"#, left + WIDTH);
        let anchor = if self.schedule.is_dated { "start" } else { "middle" };
        let labels = self.labels(&self.headings, top - 21.0) + &self.labels(&self.ticks, top - 6.0);
        say!(self.out, r#"<g fill="{FAINT}" font-size="11" text-anchor="{anchor}">{labels}</g>"#);
    }

    fn slack_cell(&self, text: &str, right: f64, baseline: f64) -> String {
        format!(r#"<text x="{right:.1}" y="{baseline}" text-anchor="end" fill="{FAINT}">{}</text>"#, escaped(text))
    }

    /// A task's name and symbols, which are centred on `y`.
    fn row(&self, task: &Task, y: f64) -> String {
        let colour = if task.is_critical { CRITICAL } else { TASK };
        let mut parts = vec![
            format!("<title>{}: {}</title>", escaped(&task.name), escaped(&task.span_text)),
            format!(r#"<text x="{MARGIN}" y="{}">{}</text>"#, y + 4.0, escaped(&excerpt(&task.name, LONGEST_NAME))),
        ];
        parts.extend(slack_span(task).map(|[from, to]| whisker(self.x(from), self.x(to), y)));
        parts.extend(task.span.as_ref().map(|[start, finish]| match task.is_milestone {
            true => diamond(self.x(finish), y, colour),
            false => bar(self.x(start), self.x(finish), y, colour),
        }));
        parts.extend(task.deadline.as_ref().map(|deadline| arrowhead(self.x(deadline), y)));
        parts.concat()
    }

    fn draw(mut self) -> String {
        let (schedule, right) = (self.schedule, self.width() - MARGIN);
        let header_width = self.header();
        let mut top = HEADER;
        let blocks = schedule.tasks.len().div_ceil(ROWS_AN_AXIS).max(1);
        for tasks in schedule.tasks.chunks(schedule.tasks.len().div_ceil(blocks).max(1)) {
            top += AXIS_HEIGHT;
            self.axis(top, tasks.len());
            if let Some(heading) = schedule.slack_heading {
                say!(self.out, "{}", self.slack_cell(heading, right, top - 6.0));
            }
            for task in tasks {
                let y = top + ROW / 2.0;
                let slack = task.slack.as_ref().map(|_| self.slack_cell(&slack_text(task), right, y + 4.0));
                say!(self.out, "<g>{}{}</g>", self.row(task, y), slack.unwrap_or_default());
                top += ROW;
            }
        }
        opening(header_width.max(right + MARGIN), top + MARGIN, schedule.title) + &self.out + "</svg>\n"
    }
}

/// From the finish to the late finish, if the task has any slack.
fn slack_span(task: &Task) -> Option<[&Rational; 2]> {
    let ([_, finish], late) = (task.span.as_ref()?, task.late_finish.as_ref()?);
    let has_slack = late > finish && task.slack.as_ref().is_none_or(Rational::is_positive);
    has_slack.then_some([finish, late])
}

/// The chart of the first table that has a start and a finish.
pub(crate) fn gantt(tables: &[Output]) -> Fallible<String> {
    Ok(Chart::new(&Schedule::among(tables)?).draw())
}
