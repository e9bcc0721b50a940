//! Search and the `resources` module, as a user meets them.

use serde_json::json;

use crate::support::{Desk, assert_contains};

#[test]
fn bad_arguments_of_a_resource_are_errors() {
    for (constraint, message) in [
        ("one_at_a_time([a, b], [a + 1])", "there is not one finish for each start"),
        ("cumulative[[1], 2]([a, b], [a + 1, b + 1])", "there is not one demand for each task"),
        ("cumulative[[1, -1], 2]([a, b], [a + 1, b + 1])", "a demand is negative"),
        ("cumulative[[1, 1], -2]([a, b], [a + 1, b + 1])", "the capacity is negative"),
    ] {
        let desk = Desk::with(&format!("use resources; var a, b;\nconstraint {constraint};"));
        let error = &desk.json("run m.mcsp --search", 2)["errors"][0];
        assert!(error["message"].as_str().unwrap().contains(message) && error["line"] == 2, "{error}");
    }
}

#[test]
fn too_much_work_for_a_window_is_told_in_sums() {
    let desk = Desk::with(
        "use resources; var s[1..3] in [2, 7];
        constraint \"oven\": one_at_a_time(s, [s[i] + 3 for i in 1..3]);",
    );
    let text = desk.text("run m.mcsp --search", 1);
    assert!(text.contains("They need a time of 9 between 2 and 10, where there is only 8."), "{text}");
    let overload = json!({"resource": {"label": "oven"}, "tasks": ["s[1]", "s[2]", "s[3]"], "window": {"work": "9"}});
    assert_contains(&desk.json("run m.mcsp --search", 1), &json!({"overloads": [overload]}));
}

#[test]
fn a_gap_stops_search_with_its_bound() {
    let desk = Desk::copying("examples", ".");
    let objective = json!({"value": "29", "optimal": false, "bound": "22", "gap": "7/29"});
    assert_contains(
        &desk.json("run crews.mcsp --data house.csv --search --gap 30%", 0),
        &json!({"status": "sat", "optimal": false, "objectives": [objective]}),
    );
    assert!(desk.run("run crews.mcsp --data house.csv --search --gap 5").err.contains("write `5%`"));
}

#[test]
fn the_gap_of_a_date_is_that_of_the_time_since_the_first() {
    let desk = Desk::with(
        "use dates; use resources; param begin; param hours = [3, 5, 7, 9, 11, 13, 4, 6];
        var start[1..8], end in [parse_time(begin), inf);
        constraint cumulative[[1 for i in 1..8], 2](start, [start[i] + hours[i] for i in 1..8]);
        for i in 1..8 { constraint end >= start[i] + hours[i]; }
        minimize end;",
    );
    let gap_from = |begin: &str| {
        desk.put("d.json", json!({"begin": begin}).to_string());
        desk.json("run m.mcsp --data d.json --search --gap 90%", 0)["objectives"][0]["gap"].clone()
    };
    let gap = gap_from("1970-01-01 00:00");
    assert!(gap.is_string());
    assert_eq!(gap_from("2027-03-01 08:00"), gap);
    let text = desk.text("run m.mcsp --data d.json --search --gap 90%", 0);
    assert!(text.contains(" so far, bound 2027-03-0") && text.contains(", gap "), "{text}");
}

/// Trips leave in any order, and take longer the later they leave, up to hour 6. The shortest go last.
#[test]
fn a_van_makes_trips_whose_time_depends_on_the_hour() {
    let desk = Desk::with(
        "use resources; var leave[1..3] in [0, inf), back[1..3];
        for i in 1..3 { constraint back[i] >= leave[i] + i * (1 + min(leave[i], 6) / 6); }
        constraint one_at_a_time(leave, back);
        minimize max(back);",
    );
    // 3, then 2·(1 + 3/6), then 1·2.
    assert_eq!(desk.json("run m.mcsp --search", 0)["objectives"][0]["value"], "8");
}

#[test]
fn a_finish_may_be_any_term() {
    let desk = Desk::with(
        "use resources; var s[1..12] in [0, inf);
        constraint one_at_a_time(s, [ceil(s[i] + 1/2) for i in 1..12]);
        for i in 1..12 { constraint s[i] >= i - 1; }
        minimize max(s);",
    );
    assert_eq!(desk.json("run m.mcsp --search", 0)["objectives"][0]["value"], "11");
}

#[test]
fn the_charts_are_current() {
    let desk = Desk::copying("examples", ".");
    for (name, data) in [("jobshop", "steps"), ("crews", "house")] {
        desk.text(&format!("run {name}.mcsp --data {data}.csv --search --gantt chart.svg"), 0);
        let chart = std::fs::read_to_string(crate::support::project(&format!("docs/{name}.svg"))).unwrap();
        assert_eq!(desk.get("chart.svg"), chart);
    }
}

#[test]
fn an_overload_speaks_in_dates_and_is_not_relaxed() {
    let desk = Desk::with(
        "use dates; use resources; var s[1..3];
         for i in 1..3 { constraint s[i] in [parse_time(\"2027-03-01 08:00\"), parse_time(\"2027-03-01 09:00\")]; }
         constraint \"crew\": cumulative[[1, 1, 1], 2](s, [t + 4 for t in s]);",
    );
    let text = desk.text("run m.mcsp --search", 1);
    assert!(text.contains("between 2027-03-01 08:00 and 2027-03-01 13:00") && !text.contains("--relax crew"), "{text}");
    assert!(desk.error("run m.mcsp --search --relax crew", 2).contains("\"crew\" cannot give way"));
}

#[test]
fn a_sum_under_a_capacity_does_not_creep() {
    let desk = Desk::with(
        "use resources; var a, b, c in [0, 43200];
         constraint cumulative[[1, 3, 2], 3]([a, b, c], [a + 60, b + 60, c + 180]); minimize a - 2 * b;",
    );
    let answer = desk.json("run m.mcsp --search --stats", 0);
    assert_contains(&answer, &json!({"objectives": [{"value": "-86400"}]}));
    assert!(answer["stats"]["counters"]["solutions"].as_u64().unwrap() < 100, "{answer}");
}
