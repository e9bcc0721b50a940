//! A solution for a person, and for a spreadsheet.

use itertools::Itertools;

use super::output::{SPREADSHEET_DIGITS, csv_text};
use super::table::table;
use super::{explanation, objective, say};
use crate::logic::Interval;
use crate::model::{Declaration, Key, Model, Objective, Times};
use crate::number::{Bound, Rational};
use crate::solve::{Optimum, Solution};
use crate::source::{excerpt, printable};

/// An array of two dimensions is shown as a matrix if it is no wider.
const MOST_COLUMNS: usize = 12;

fn shown(value: &Rational, boolean: bool) -> String {
    if boolean { value.is_positive().to_string() } else { value.readable() }
}

fn shown_range(range: &Interval, boolean: bool) -> String {
    match range.as_point() {
        Some(only) => format!("only {}", if boolean { shown(only, true) } else { only.written() }),
        None if boolean => "either".into(),
        None => range.to_string(),
    }
}

fn heading(key: &Key) -> String {
    printable(&key.plain().replace('\n', "\\n"))
}

/// An objective as it is written.
pub(crate) fn objective_text(model: &Model, objective: &Objective) -> String {
    if model.is_total(objective) {
        return "the total by which constraints give way".into();
    }
    let written = model.place(objective.span).map(|place| excerpt(place.text().trim_end_matches(';'), 70));
    written.unwrap_or_else(|| "the objective".into())
}

fn optimum(model: &Model, objective: &Objective, optimum: Option<&Optimum>) -> String {
    match optimum.map(|optimum| &optimum.score) {
        None => "not taken up".into(),
        Some(None) => "unbounded".into(),
        Some(Some(score)) if score.is_strict() => {
            format!("approaches {}, but never attains it", (&score.value * objective.sense()).readable())
        }
        Some(Some(score)) => {
            let value = &score.value * objective.sense();
            Times::date_of_term(model, &objective.term, &value).unwrap_or_else(|| value.readable())
        }
    }
}

fn array(out: &mut String, declaration: &Declaration, cells: &dyn Fn(usize) -> Vec<String>, with_ranges: bool) {
    let name = printable(&declaration.name);
    let rows = match &*declaration.dimensions {
        [down, across] if !with_ranges && across.len() <= MOST_COLUMNS => {
            let row = |label: String, cell: &dyn Fn(usize) -> String| {
                [label].into_iter().chain((0..across.len()).map(cell)).collect_vec()
            };
            let body = (0..down.len())
                .map(|i| row(format!("  {}", heading(&down.key(i))), &|j| cells(i * across.len() + j).concat()));
            [row(name, &|j| heading(&across.key(j)))].into_iter().chain(body).collect_vec()
        }
        _ => {
            let label = |offset| format!("  {}", declaration.keys(offset).map(|key| heading(&key)).join(", "));
            let head = if with_ranges { vec![name, "value".into(), "range".into()] } else { vec![name] };
            [head]
                .into_iter()
                .chain((0..declaration.len()).map(|offset| [vec![label(offset)], cells(offset)].concat()))
                .collect()
        }
    };
    table(out, 0, &rows);
}

/// The variables: plain ones a line each, and arrays as tables.
pub(crate) fn values(model: &Model, values: &[Rational], ranges: Option<&[Interval]>) -> String {
    let mut blocks = Vec::new();
    for run in model.declarations.chunk_by(|a, b| a.dimensions.is_empty() && b.dimensions.is_empty()) {
        let cells = |declaration: &Declaration, offset: usize| {
            let index = declaration.first as usize + offset;
            let range = ranges.map(|ranges| shown_range(&ranges[index], declaration.boolean));
            [shown(&values[index], declaration.boolean)].into_iter().chain(range).collect_vec()
        };
        let mut block = String::new();
        if run[0].dimensions.is_empty() {
            let row = |declaration: &Declaration| {
                let mut cells = cells(declaration, 0);
                cells[0] = format!("{} = {}", printable(&declaration.name), cells[0]);
                if let Some(range) = cells.get_mut(1) {
                    range.insert_str(0, "range: ");
                }
                cells
            };
            table(&mut block, 0, &run.iter().map(row).collect_vec());
        } else {
            array(&mut block, &run[0], &|offset| cells(&run[0], offset), ranges.is_some());
        }
        blocks.push(block);
    }
    blocks.join("\n")
}

/// The verdict, the optima, then `body`, and the reasons for any bounds.
pub(crate) fn text(model: &Model, solution: &Solution, body: &str) -> String {
    let mut out = String::from("solved\n");
    for (index, objective) in model.objectives.iter().enumerate() {
        say!(
            out,
            "{}: {}",
            printable(&objective_text(model, objective)),
            optimum(model, objective, solution.optima.get(index))
        );
    }
    out += body;
    out += &objective::shares_and_prices(model, solution);
    for bounds in &solution.explained {
        out += &explanation::bounds(model, bounds);
    }
    out
}

/// One row for each variable: a decimal to calculate with, and the exact value.
pub(crate) fn csv(model: &Model, values: &[Rational], ranges: Option<&[Interval]>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut row = |cells: Vec<String>| writer.write_record(cells).expect("the rows are equally long, and go to memory");
    let extra = ranges.iter().flat_map(|_| ["low", "low attained", "high", "high attained"]);
    row(["variable", "value", "exact"].into_iter().chain(extra).map(String::from).collect());
    for (index, ((name, boolean), value)) in model.names().zip(values).enumerate() {
        let decimal =
            |value: &Rational| if boolean { shown(value, true) } else { value.significant(SPREADSHEET_DIGITS) };
        let end = |end: &Option<Bound>| match end {
            Some(end) => [decimal(&end.value), (!end.is_strict()).to_string()],
            None => [String::new(), "false".into()],
        };
        let exact = if boolean { decimal(value) } else { value.to_string() };
        let mut cells = vec![csv_text(&name), decimal(value), exact];
        if let Some(ranges) = ranges {
            cells.extend(end(&ranges[index].low));
            cells.extend(end(&ranges[index].high));
        }
        row(cells);
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}
