//! Pictures of relations: one panel for each projection on two variables.

use itertools::{Itertools, iproduct};

use super::ticks::{self, Tick};
use super::{FONT_SIZE, TITLE_SIZE, escaped, opening, text_width};
use crate::bend::{Bijunctive, Node};
use crate::compile::{Projection, Witness, hull, staircase};
use crate::effort::{Effort, Limited};
use crate::model::Subject;
use crate::number::Rational;
use crate::plane::{Point, Region};
use crate::source::excerpt;
use crate::write::say;

/// The side of a panel's plot, and the least room around it.
const SIDE: f64 = 340.0;
const MARGIN: f64 = 56.0;

const REGION: &str = "#1f5fa8";
const REGION_FILL: &str = "#c5dbf3";
const HULL: &str = "#c77c02";
const HULL_FILL: &str = "#fbe6c2";
const STAIRS: &str = "#7a8694";
const TUPLE: &str = "#1b7f3b";
const MEDIAN: &str = "#c0392b";
const DASHED: &str = r#" stroke-dasharray="6 5""#;

/// The most steps that an axis is cut into, and the most characters of its name.
const STEPS: i64 = 8;
const LONGEST_NAME: usize = 40;
const TITLE_LINE: f64 = 20.0;

/// A text in lines of at most this width, as far as its words allow.
fn wrapped(text: &str, width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {word}"), TITLE_SIZE) <= width => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines
}

fn widest(texts: impl Iterator<Item = impl AsRef<str>>, font_size: f64) -> f64 {
    texts.map(|text| text_width(text.as_ref(), font_size)).fold(0.0, f64::max).ceil()
}

/// The ticks of a window's two axes.
fn ticks_of([low, high]: &[Point; 2]) -> [Vec<Tick>; 2] {
    [0, 1].map(|axis| ticks::numbers(&low[axis], &high[axis], STEPS))
}

struct Panel<'a> {
    out: &'a mut String,
    window: [Point; 2],
}

impl Panel<'_> {
    /// A window around some points, with a margin that shows what goes on for ever.
    fn window(points: &[Point]) -> [Point; 2] {
        let [x, y] = [0, 1].map(|axis| {
            let (low, high) = points.iter().map(|point| point[axis].clone()).minmax().into_option().unwrap_or_default();
            let margin = if low == high {
                Rational::from(4)
            } else {
                (&high - &low) * Rational::new(if points.len() > 8 { 1 } else { 3 }, 8)
            };
            [low - &margin, high + margin]
        });
        [0, 1].map(|corner| [x[corner].clone(), y[corner].clone()])
    }

    fn pixel(&self, point: &Point) -> (f64, f64) {
        let [low, high] = &self.window;
        let [x, y] = [0, 1]
            .map(|axis| ((&point[axis] - &low[axis]) / (&high[axis] - &low[axis])).to_f64().clamp(-1e4, 1e4) * SIDE);
        (x, SIDE - y)
    }

    fn path(&self, points: &[Point]) -> String {
        format!("M{}", points.iter().map(|point| self.pixel(point)).map(|(x, y)| format!("{x:.2} {y:.2}")).join("L"))
    }

    fn dot(&mut self, point: &Point, radius: f64, fill: &str, stroke: &str) {
        let (x, y) = self.pixel(point);
        say!(
            self.out,
            r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius}" fill="{fill}" stroke="{stroke}" stroke-width="1.6"/>"#
        );
    }

    /// Draws a region: with a fill, all of it; without, its edges alone.
    fn region(&mut self, region: &Region, stroke: &str, fill: Option<&str>, width: f64) {
        let outline = region.outline(&self.window);
        if let Some(fill) = fill.filter(|_| !outline.areas.is_empty()) {
            say!(
                self.out,
                r#"<path d="{}" fill="{fill}"/>"#,
                outline.areas.iter().map(|area| self.path(area) + "Z").join("")
            );
        }
        for (closed, dashes) in [(true, ""), (false, DASHED)] {
            let edges = outline.edges.iter().filter(|edge| edge.1 == closed).map(|(ends, _)| self.path(ends)).join("");
            if !edges.is_empty() {
                say!(self.out, r#"<path d="{edges}" fill="none" stroke="{stroke}" stroke-width="{width}"{dashes}/>"#);
            }
        }
        for (point, inside) in outline.dots.iter().filter(|_| fill.is_some()) {
            self.dot(point, 3.5, if *inside { stroke } else { "white" }, stroke);
        }
    }

    /// `margin` is the room to the left of the panel.
    fn axes(&mut self, names: [&str; 2], margin: f64) {
        let [across, up] = ticks_of(&self.window);
        // Where the labels are too long to stand side by side, only some ticks have one.
        let room = widest(across.iter().map(|tick| &tick.text), FONT_SIZE) + 6.0;
        let stride = (room * (across.len() + 1) as f64 / SIDE).ceil() as usize;
        for (place, Tick { at, text }) in across.iter().enumerate() {
            let (x, _) = self.pixel(&[at.clone(), at.clone()]);
            say!(self.out, r##"<path d="M{x:.2} {SIDE}v5" stroke="#444"/>"##);
            if place % stride == 0 {
                say!(self.out, r#"<text x="{x:.2}" y="{}" text-anchor="middle">{text}</text>"#, SIDE + 18.0);
            }
        }
        for Tick { at, text } in up.iter().filter(|_| !names[1].is_empty()) {
            let (_, y) = self.pixel(&[at.clone(), at.clone()]);
            say!(self.out, r##"<path d="M0 {y:.2}h-5" stroke="#444"/>"##);
            say!(self.out, r#"<text x="-8" y="{:.2}" text-anchor="end">{text}</text>"#, y + 4.0);
        }
        let [x, y] = names.map(|name| escaped(&excerpt(name, LONGEST_NAME)));
        say!(self.out, r##"<rect width="{SIDE}" height="{SIDE}" fill="none" stroke="#444"/>"##);
        say!(
            self.out,
            r#"<text x="{}" y="{}" text-anchor="middle" font-size="14">{x}</text>"#,
            SIDE / 2.0,
            SIDE + 38.0
        );
        say!(
            self.out,
            r#"<text transform="translate({} {}) rotate(-90)" text-anchor="middle" font-size="14">{y}</text>"#,
            16.0 - margin,
            SIDE / 2.0
        );
    }

    fn draw(&mut self, Projection { axes, region }: &Projection, marks: &[Point], effort: &Effort) -> Limited<()> {
        let region_of = |bends| Region::of(&Bijunctive { bends, ..Bijunctive::default() }.formula(), *axes, effort);
        if !marks.is_empty() {
            let hull = hull(&[Projection { axes: *axes, region: region.clone() }]);
            self.region(&region_of(hull.bends)?, HULL, Some(HULL_FILL), 1.2);
        }
        for (a, b) in iproduct!([true, false], [true, false]) {
            self.region(
                &region_of(staircase(region, Node::new(axes[0], a), Node::new(axes[1], b)))?,
                STAIRS,
                None,
                0.8,
            );
        }
        self.region(region, REGION, Some(REGION_FILL), 2.2);
        if let Some((median, tuples)) = marks.split_last() {
            tuples.iter().for_each(|tuple| self.dot(tuple, 5.5, TUPLE, "white"));
            let (x, y) = self.pixel(median);
            say!(self.out, "{}", cross(x, y));
        }
        Ok(())
    }
}

fn cross(x: f64, y: f64) -> String {
    format!(r#"<path d="M{:.2} {:.2}l10 10m0 -10l-10 10" stroke="{MEDIAN}" stroke-width="2.8"/>"#, x - 5.0, y - 5.0)
}

fn legend(out: &mut String, refused: bool) {
    let swatch = |fill: &str| format!(r#"<rect y="-6" width="22" height="12" fill="{fill}"/>"#);
    let stroke = |colour: &str, width: f64, dashes: &str| {
        format!(r#"<path d="M0 0h22" stroke="{colour}" stroke-width="{width}"{dashes}/>"#)
    };
    let dot = |fill: &str, stroke: &str| {
        format!(r#"<circle cx="11" r="4" fill="{fill}" stroke="{stroke}" stroke-width="1.6"/>"#)
    };
    let entries = [
        (swatch(REGION_FILL), "relation"),
        (stroke(REGION, 2.2, ""), "closed edge"),
        (stroke(REGION, 2.2, DASHED), "open edge"),
        (stroke(STAIRS, 0.8, ""), "staircase"),
        (dot(REGION, REGION), "point inside"),
        (dot("white", REGION), "point left out"),
        (swatch(HULL_FILL), "rest of the hull"),
        (dot(TUPLE, TUPLE), "witness"),
        (cross(11.0, 0.0), "its median"),
    ];
    for (place, (symbol, text)) in entries.iter().take(if refused { 9 } else { 6 }).enumerate() {
        say!(
            out,
            r#"<g transform="translate({} {})">{symbol}<text x="28" y="4">{text}</text></g>"#,
            20 + place % 3 * 134,
            place / 3 * 20
        );
    }
}

/// The subject's projections, as the lower triangle of a grid; and if there is a witness, that and the hull.
pub(crate) fn plot(
    subject: &Subject,
    projections: &[Projection],
    witness: Option<&Witness>,
    effort: &Effort,
) -> Limited<String> {
    let tuples =
        witness.iter().flat_map(|witness| witness.tuples.iter().cloned().chain([witness.median()])).collect_vec();
    let places = |projection: &Projection| projection.axes.map(|var| subject.position(var));
    let marks =
        |projection| tuples.iter().map(|tuple| places(projection).map(|place| tuple[place].clone())).collect_vec();
    let window = |projection| Panel::window(&[marks(projection), projection.region.landmarks()].concat());
    let windows = projections.iter().map(window).collect_vec();

    let ticks = windows.iter().map(ticks_of).collect_vec();
    let [across, up] =
        [0, 1].map(|axis| widest(ticks.iter().flat_map(|both| &both[axis]).map(|tick| &tick.text), FONT_SIZE));
    let margin = MARGIN.max(up + 34.0).max(across / 2.0);
    let cell = margin + SIDE + (across / 2.0).max(24.0);
    let cells = subject.variables.len().max(2) as f64 - 1.0;
    let verdict = if witness.is_some() { "not median-closed" } else { "median-closed" };
    let title = format!("{} is {verdict}", excerpt(&subject.title.replace('`', ""), 400));
    let lines = wrapped(&title, cells * cell - 40.0);
    let top = 24.0 + TITLE_LINE * lines.len() as f64;
    let width = (cells * cell).max(widest(lines.iter(), TITLE_SIZE) + 40.0);
    let height = top + cells * (SIDE + MARGIN) + 80.0;

    let mut out = opening(width, height, &title);
    say!(out, r#"<clipPath id="plot"><rect width="{SIDE}" height="{SIDE}"/></clipPath>"#);
    for (place, line) in lines.iter().enumerate() {
        let y = 26.0 + TITLE_LINE * place as f64;
        say!(out, r#"<text x="20" y="{y}" font-size="{TITLE_SIZE}">{}</text>"#, escaped(line));
    }
    for (projection, window) in projections.iter().zip(windows) {
        let [column, row] = places(projection);
        let (x, y) = (margin + column as f64 * cell, top + row.saturating_sub(1) as f64 * (SIDE + MARGIN));
        say!(out, r#"<g transform="translate({x} {y})"><g clip-path="url(#plot)">"#);
        let mut panel = Panel { out: &mut out, window };
        panel.draw(projection, &marks(projection), effort)?;
        say!(panel.out, "</g>");
        panel.axes([column, row].map(|place| subject.names.get(place).map_or("", String::as_str)), margin);
        say!(out, "</g>");
    }
    say!(out, r#"<g transform="translate(0 {})">"#, height - 62.0);
    legend(&mut out, witness.is_some());
    Ok(out + "</g>\n</svg>\n")
}
