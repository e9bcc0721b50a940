//! Pictures of relations: one panel for each projection on two variables.

use itertools::{Itertools, iproduct};

use super::say;
use crate::bend::{Bijunctive, Node};
use crate::compile::{Projection, Witness, hull, staircase};
use crate::effort::{Effort, Limited};
use crate::model::Subject;
use crate::number::Rational;
use crate::plane::{Point, Region};
use crate::source::{excerpt, printable};

/// The side of a panel's plot, and the room around it.
const SIDE: f64 = 340.0;
const MARGIN: f64 = 56.0;
const CELL: f64 = SIDE + MARGIN + 24.0;

const REGION: &str = "#1f5fa8";
const REGION_FILL: &str = "#c5dbf3";
const HULL: &str = "#c77c02";
const HULL_FILL: &str = "#fbe6c2";
const STAIRS: &str = "#7a8694";
const TUPLE: &str = "#1b7f3b";
const MEDIAN: &str = "#c0392b";
const DASHED: &str = r#" stroke-dasharray="6 5""#;

fn escaped(text: &str) -> String {
    let text = printable(&excerpt(text, 90)).replace(['\u{fffe}', '\u{ffff}'], "?");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The least of 1, 2, 5, 10, 20, … and 1/2, 1/5, … that cuts a length into at most eight steps.
fn tick_step(length: &Rational) -> Rational {
    let (least, ten) = (length * Rational::new(1, 8), Rational::from(10));
    let digits = |number: Rational| number.to_string().len() as i64;
    let power: Rational = format!("1e{}", digits(least.numerator()) - digits(least.denominator()) - 1)
        .parse()
        .unwrap_or_else(|_| least.clone());
    let steps = std::iter::successors(Some(power), |power| Some(power * &ten))
        .flat_map(|power| [1, 2, 5].map(|factor| &power * Rational::from(factor)));
    steps.take(12).find(|step| *step >= least).unwrap_or(least)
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

    fn axes(&mut self, names: [&str; 2]) {
        let [low, high] = self.window.clone();
        for axis in [0, 1].into_iter().filter(|&axis| !names[axis].is_empty()) {
            let step = tick_step(&(&high[axis] - &low[axis]));
            let ticks = std::iter::successors(Some((&low[axis] / &step).ceil() * &step), |tick| Some(tick + &step));
            for tick in ticks.take_while(|tick| *tick <= high[axis]) {
                let ((x, y), text) = (self.pixel(&[tick.clone(), tick.clone()]), escaped(&excerpt(&tick.written(), 8)));
                match axis {
                    0 => say!(
                        self.out,
                        r##"<path d="M{x:.2} {SIDE}v5" stroke="#444"/><text x="{x:.2}" y="{}" text-anchor="middle">{text}</text>"##,
                        SIDE + 18.0
                    ),
                    _ => say!(
                        self.out,
                        r##"<path d="M0 {y:.2}h-5" stroke="#444"/><text x="-8" y="{:.2}" text-anchor="end">{text}</text>"##,
                        y + 4.0
                    ),
                }
            }
        }
        let [x, y] = names.map(escaped);
        say!(self.out, r##"<rect width="{SIDE}" height="{SIDE}" fill="none" stroke="#444"/>"##);
        say!(
            self.out,
            r#"<text x="{}" y="{}" text-anchor="middle" font-size="14">{x}</text>"#,
            SIDE / 2.0,
            SIDE + 38.0
        );
        say!(
            self.out,
            r#"<text transform="translate(-40 {}) rotate(-90)" text-anchor="middle" font-size="14">{y}</text>"#,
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
    let cells = subject.variables.len().max(2) as f64 - 1.0;
    let (width, height) = (cells * CELL, cells * (SIDE + MARGIN) + 124.0);
    let title = escaped(&format!(
        "{} is {}median-closed",
        subject.title.replace('`', ""),
        if witness.is_some() { "not " } else { "" }
    ));
    let mut out = String::new();
    say!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">"#
    );
    say!(out, r#"<title>{title}</title><clipPath id="plot"><rect width="{SIDE}" height="{SIDE}"/></clipPath>"#);
    say!(
        out,
        r#"<rect width="100%" height="100%" fill="white"/><text x="{MARGIN}" y="26" font-size="16">{title}</text>"#
    );
    let tuples =
        witness.iter().flat_map(|witness| witness.tuples.iter().cloned().chain([witness.median()])).collect_vec();
    for projection in projections {
        let places = projection.axes.map(|var| subject.position(var));
        let marks = tuples.iter().map(|tuple| places.map(|place| tuple[place].clone())).collect_vec();
        let (x, y) = (MARGIN + places[0] as f64 * CELL, 44.0 + places[1].saturating_sub(1) as f64 * (SIDE + MARGIN));
        say!(out, r#"<g transform="translate({x} {y})"><g clip-path="url(#plot)">"#);
        let mut panel =
            Panel { out: &mut out, window: Panel::window(&[projection.region.landmarks(), marks.clone()].concat()) };
        panel.draw(projection, &marks, effort)?;
        say!(panel.out, "</g>");
        panel.axes(places.map(|place| subject.names.get(place).map_or("", String::as_str)));
        say!(out, "</g>");
    }
    say!(out, r#"<g transform="translate(0 {})">"#, height - 62.0);
    legend(&mut out, witness.is_some());
    Ok(out + "</g>\n</svg>\n")
}
