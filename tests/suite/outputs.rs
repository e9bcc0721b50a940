//! `output` tables, and the ranges over the optimal solutions.

use serde_json::json;

use crate::support::Desk;

/// `b` runs beside the longer `a`, and has two hours to spare.
const PLAN: &str = "var a, b, end in [0, inf); constraint end >= a + 5 and end >= b + 3; minimize end;";

#[track_caller]
fn assert_entries(model: &str, flags: &str, cases: &[(&str, serde_json::Value)]) {
    let entries: Vec<_> = cases.iter().map(|(term, _)| format!("{{v: {term}}}")).collect();
    let desk = Desk::with(&format!("{model} output \"t\": [{}];", entries.join(", ")));
    let answer = desk.json(&format!("run m.mcsp {flags}"), 0);
    for (place, (term, expected)) in cases.iter().enumerate() {
        assert_eq!(answer["outputs"]["t"][place]["v"], *expected, "{term} {flags}");
    }
}

#[test]
fn ranges_are_over_the_optimal_solutions() {
    let model = format!("{PLAN} function slack(t) := highest(t) - lowest(t);");
    let cases = [
        ("lowest(b)", json!("0")),
        ("highest(b + 3)", json!("5")),
        ("highest(a)", json!("0")),
        ("lowest(end - 2 * b)", json!("1")),
        ("slack(b)", json!("2")),
        ("slack({t: b}.t)", json!("2")),
        ("slack(if b > 1 then b else 1)", json!("1")),
        ("highest(max(a + 1, b))", json!("2")),
        ("lowest(max(a + 1, b))", json!("1")),
        ("highest(b > 1)", json!(true)),
        ("lowest(b > 1)", json!(false)),
    ];
    for flags in ["", "--engine elimination", "--search"] {
        assert_entries(&model, flags, &cases);
    }
}

#[test]
fn ranges_respect_sums_search_and_open_ends() {
    let sum = "var x, y in [1, 9]; var z in [0, 9]; constraint z <= x + 2; minimize x + y;";
    assert_entries(sum, "", &[("highest(z)", json!("3")), ("highest(y)", json!("1"))]);
    let hard = "var x, y, end in [0, 9]; constraint x + 2 <= y or y + 3 <= x;
                constraint end >= x + 2 and end >= y + 3 and end >= 6; minimize end;";
    assert_entries(hard, "--search", &[("highest(x)", json!("4")), ("highest(y - x)", json!("3"))]);
    let open = "use dates; var x in (1, inf), y in [0, 4], z in (0, 1); minimize y; minimize z;";
    let cases = [
        ("lowest(x)", json!("1")),
        ("highest(y)", json!("0")),
        ("highest(z)", json!("1")),
        ("round((highest(x) - lowest(x)) / 24)", json!("inf")),
        ("min(highest(x), 7)", json!("7")),
        ("format_time(highest(x))", json!("inf")),
    ];
    assert_entries(open, "", &cases);
}

#[test]
fn in_an_output_a_variable_is_a_constant() {
    let model = "var x in {3}, y in {0}, t[1..3] in {7}; var p in bool; constraint p; relation big(v) := v > x;";
    let cases = [
        ("x * x / (x + 1)", json!("9/4")),
        ("if x > 2 then \"late\" else \"early\"", json!("late")),
        ("y != 0 and x / y > 1", json!(false)),
        ("[\"a\", \"b\", \"c\"][x]", json!("c")),
        ("t[x] + floor(x / 2)", json!("8")),
        ("p", json!(true)),
        ("big(4) and not big(y)", json!(true)),
        ("sort([\"x\", \"y\"], [x, y])", json!("y, x")),
        ("len({t[1], t[2]}) + len([1 for v in t where v > x])", json!("4")),
        ("\"\"", json!(null)),
    ];
    assert_entries(model, "", &cases);
}

#[test]
fn tables_come_in_every_form() {
    let desk = Desk::with(
        r#"use dates; param rows; var x in {1/3};
        output "plan": [{id: r.id, note: r.note, cost: r.cost * x, at: format_time(r.cost)} for r in rows];
        output "rest": [{big: 1000 * x}, {ok: true}];"#,
    );
    desk.put("rows.csv", "id,note,cost\n007,=A1,1.5\n1.10,\u{1b}[2J,1\n");
    assert_eq!(
        desk.text("run m.mcsp --data rows.csv", 0),
        r"solved

plan
  id    note       cost  at
  007   =A1        0.5   1970-01-01 01:30
  1.10  \u{1b}[2J  1/3   1970-01-01 01:00

rest
  big          ok
  ≈333.333333
               true
"
    );
    desk.text("run m.mcsp --data rows.csv -o out.csv", 0);
    assert_eq!(
        desk.get("out.csv"),
        r"plan
id,note,cost,at
007,'=A1,0.5,1970-01-01 01:30
1.10,\u{1b}[2J,0.333333333333333,1970-01-01 01:00

rest
big,ok
333.333333333333333,
,true
"
    );
    let answer = desk.json("run m.mcsp --data rows.csv", 0);
    assert_eq!(answer["outputs"]["rest"], json!([{"big": "1000/3", "ok": null}, {"big": null, "ok": true}]));
    assert_eq!(answer["values"]["x"], "1/3");
    assert_eq!(Desk::with("output \"none\": [{a: i} for i in 1..0];").text("run m.mcsp --csv", 0), "a\n");
}

#[test]
fn a_mistake_in_an_output_is_found_before_solving() {
    let unsolvable = "var x; constraint x < x;";
    for (output, expected) in [
        ("output \"a\": [{v: y}];", "`y` is not declared"),
        ("output \"a\": x; output \"a\": x;", "there are two outputs \"a\""),
        ("output \"a\": {v: x, v: x};", "the field `v` is given twice"),
        ("output [x];", "write `output \"plan\""),
    ] {
        let error = Desk::with(&format!("{unsolvable} {output}")).error("run m.mcsp", 2);
        assert!(error.contains(expected), "{error}");
    }
}
