//! What expressions mean, each beside its value.

use serde_json::json;

use crate::support::Desk;

/// Each term is `answer` in a model that begins with `head`, run in a desk with these further arguments.
#[track_caller]
pub fn assert_values(desk: &Desk, arguments: &str, head: &str, cases: &[(&str, &str)]) {
    for (term, expected) in cases {
        desk.put("m.mcsp", format!("{head} var answer; constraint answer = ({term});"));
        assert_eq!(desk.json(&format!("run m.mcsp {arguments}"), 0)["values"]["answer"], *expected, "{term}");
    }
}

#[test]
fn an_if_between_booleans_is_a_number_and_a_condition() {
    let head = "var c, p, q in bool; constraint c and p and not q; function pick(a, b) := if c then a else b;";
    let cases = [
        ("if c then p else q", "1"),
        ("3 * (if not c then p else q) + 4", "4"),
        ("if c then (if q then q else p) else false", "1"),
        ("sum([pick(p, q), pick(q, p), pick(true, q)])", "2"),
        ("if pick(q, p) then 5 else 6", "6"),
    ];
    assert_values(&Desk::new(), "--search", head, &cases);
}

#[test]
fn brackets_in_a_union_are_a_list_wherever_a_list_is_needed() {
    let cases = [
        ("sum(i in [1, 3] union {5}: i)", "9"),
        ("sum([3, 1] union [1, 2, 7])", "13"),
        ("len([9, 1] union 3..4)", "4"),
        ("([3, 1] union {5})[2]", "1"),
        ("sum(i in (if true then [3, 1] union {5} else []): i)", "9"),
        ("sum(i in ([3, 1] union {5}) union [8, 6]: i)", "23"),
        ("len(t)", "3"),
        ("len([t[3], t[1]] union t)", "3"),
        ("if 2 in hours then 1 else 0", "1"),
    ];
    assert_values(&Desk::new(), "", "var t[[3, 1] union {5}]; param hours = [1, 3] union [5, 6];", &cases);
}

#[test]
fn braces_drop_repeats_of_every_kind() {
    let desk = Desk::new();
    desk.put("a.csv", "name,size,outline\nx,8,1.1\ny,2.5,1.10\n");
    desk.put("b.csv", "name,size\ny,8.0\nz,2.50\n");
    let cases = [
        ("len({x, y, x, 1, 1})", "3"),
        ("len({x + y, y + x, 2 * x, x + x})", "2"),
        ("len({max(x, y), max(y, x), abs(x), abs(x), min(x, y)})", "3"),
        ("len({p, p, x > 0, x > 0, x >= 0})", "3"),
        ("len({[x, 1], [x, 1], [1, x]})", "2"),
        ("len({r.name for r in a} union {r.name for r in b} union {\"z\"})", "3"),
        ("len({r.size for r in a} union {r.size for r in b} union {8})", "2"),
        ("len({r.outline for r in a})", "2"),
    ];
    assert_values(&desk, "--data a.csv --data b.csv", "param a; param b; var x, y; var p in bool;", &cases);
}

#[test]
fn one_statement_declares_variables_of_several_domains() {
    let desk = Desk::with("var p in bool, t[1..2], u in 3..4, v in {7}; constraint p; minimize sum(t) + u;");
    assert_eq!(desk.json("run m.mcsp", 0)["values"], json!({"p": true, "t[1]": "3", "t[2]": "3", "u": "3", "v": "7"}));
}
