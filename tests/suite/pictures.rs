//! Gantt charts and plots, read back from their SVG.

use std::fs;

use itertools::Itertools;

use crate::support::{Desk, project};

fn chart(rows: &str) -> String {
    let desk = Desk::with(&format!("use dates; output \"first\": [1]; output \"plan\": {rows};"));
    desk.text("run m.mcsp --gantt g.svg", 0);
    desk.get("g.svg")
}

/// The symbols of a task's row.
fn row<'a>(chart: &'a str, name: &str) -> &'a str {
    chart.lines().find(|line| line.starts_with(&format!("<g><title>{name}:"))).unwrap()
}

fn attribute(element: &str, name: &str) -> f64 {
    element.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap().parse().unwrap()
}

/// The two ends of a row's bar.
fn bar(row: &str) -> Option<[f64; 2]> {
    let rectangle = row.split_once("<rect")?.1;
    Some([attribute(rectangle, "x"), attribute(rectangle, "x") + attribute(rectangle, "width")])
}

#[test]
fn bars_milestones_and_slack_lie_where_their_times_are() {
    let chart = chart(
        r#"[{job: "a<b", start: 0, finish: 10, slack: 0}, {job: "b", start: 10, finish: 15, slack: 5},
            {job: "c", start: 20, finish: 20, slack: 0}, {job: "d", start: 3, finish: inf, slack: ""}]"#,
    );
    let [a, b, c, d] = ["a&lt;b", "b", "c", "d"].map(|name| row(&chart, name));
    let ([zero, ten], [also_ten, fifteen]) = (bar(a).unwrap(), bar(b).unwrap());
    assert!((ten - also_ten).abs() < 0.2 && (ten - zero - 2.0 * (fifteen - ten)).abs() < 0.5);
    let twenty = c.split_once("<path d=\"M").unwrap().1.split(' ').next().unwrap();
    assert!(bar(c).is_none() && b.contains(&format!("H{twenty}m")), "the slack of b ends at the milestone");
    assert!(bar(d).is_none() && !d.contains("<path"));
    assert_eq!([a, b, c].map(|row| row.contains("#c8402f")), [true, false, true], "no slack is critical");
}

#[test]
fn a_finish_without_a_time_of_day_lasts_to_its_end() {
    let chart = chart(
        r#"[{Task: "a", Start: "2027-03-01", Finish: "2027-03-01"}, {Task: "b", Start: "2027-03-02", Finish: "2027-03-04"}]"#,
    );
    let ([_, end], [start, _]) = (bar(row(&chart, "a")).unwrap(), bar(row(&chart, "b")).unwrap());
    assert!((end - start).abs() < 0.2 && chart.contains("Mar 2027"));
}

#[test]
fn a_long_chart_repeats_its_axis() {
    let chart = chart("[{start: format_time(500000 + 9 * i), finish: format_time(500040 + 9 * i)} for i in 1..300]");
    assert_eq!((chart.matches("<g><title>").count(), chart.matches(">Feb 2027<").count()), (300, 8));
}

#[test]
fn a_chart_that_cannot_be_drawn_leaves_its_file_alone() {
    let cases = [
        ("var x;", "g.svg", 2, "needs an output with the columns `start` and `finish`"),
        ("output \"t\": [{start: 1}];", "g.svg", 2, "needs an output with the columns"),
        ("output \"t\": [{start: 1, finish: \"soon\"}];", "g.svg", 2, "the finish `soon` is not a number"),
        ("output \"t\": [{start: 2, finish: 1}];", "g.svg", 2, "the finish 1 is before the start 2"),
        ("output \"t\": [{start: 1, finish: 2}];", "m.mcsp", 2, "is an input"),
        ("output \"t\": [{start: 1, finish: 2}];", "g.svg -o g.svg", 2, "both name g.svg"),
        ("constraint false; output \"t\": [{start: 1, finish: 2}];", "g.svg", 1, ""),
    ];
    for (model, flags, code, message) in cases {
        let desk = Desk::with(model);
        desk.put("g.svg", "old");
        let reply = desk.run(&format!("run m.mcsp --gantt {flags}"));
        assert!(reply.code == code && reply.err.contains(message), "{reply:?}");
        assert_eq!([desk.get("g.svg"), desk.get("m.mcsp")], ["old", model]);
    }
}

#[test]
fn the_manuals_chart_is_current() {
    let chart =
        Desk::copying("examples", ".").text("run project.mcsp --data project.csv --data holidays.csv --gantt -", 0);
    assert_eq!(chart, fs::read_to_string(project("docs/gantt.svg")).unwrap());
}

#[test]
fn a_plot_cuts_neither_ticks_nor_its_title() {
    let label = "a label that is far longer than one panel of the plot is wide, and then some more words";
    let desk = Desk::with(&format!("var x, y in [1234567890120, 1234567890128]; constraint \"{label}\": x <= y;"));
    let plot = desk.text(&format!("plot m.mcsp '{label}'"), 0);
    assert!(plot.contains(">1234567890120<") && !plot.contains('…'), "{plot}");
    let lines =
        plot.lines().filter_map(|line| line.split_once("font-size=\"16\">")?.1.strip_suffix("</text>")).collect_vec();
    assert!(lines.join(" ").contains(label) && lines.join(" ").ends_with("is median-closed"));
    assert!(lines.iter().all(|line| 9.0 * (line.len() as f64) < attribute(&plot, "width")));
}
