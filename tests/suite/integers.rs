//! Integer variables, on wide ranges and on none.

use serde_json::json;

use crate::support::{Desk, assert_contains};

#[test]
fn no_integer_lies_between_two_neighbours() {
    for domain in ["int", "0..inf", "-inf..-5 union 5..inf", "0..1000000000000"] {
        let desk = Desk::with(&format!("var x, y in {domain}; constraint \"gap\": x < y and y < x + 1;"));
        let told = desk.text("run m.mcsp --certificate c.json", 1);
        assert!(told.contains("  x in ") && told.contains("  y in "), "{told}");
        desk.text("verify m.mcsp c.json", 0);
    }
}

#[test]
fn a_tightened_line_is_no_proof_for_rationals() {
    let desk = Desk::with("var x, y in int; constraint x < y; constraint y < x + 1;");
    desk.text("run m.mcsp --certificate c.json", 1);
    desk.put("m.mcsp", "var x in int; var y in [0, 9]; constraint x < y; constraint y < x + 1;");
    desk.text("verify m.mcsp c.json", 1);
}

#[test]
fn a_conflict_under_search_cites_the_domains_that_tightened_it() {
    let desk = Desk::with("var a, b in -3..6; var x; constraint a - b = 2/3; constraint x != a;");
    let conflict = json!([{"domain": "a"}, {"domain": "b"}, {"label": null}]);
    assert_contains(&desk.json("run m.mcsp --search", 1), &json!({"conflict": conflict}));
}

#[test]
fn optima_are_rounded() {
    let desk = Desk::with("var n, m in int; constraint 12 * n >= 100 and m + n < 3; maximize m;");
    assert_contains(&desk.json("run m.mcsp --certificate c.json", 0), &json!({"values": {"n": "9", "m": "-7"}}));
    desk.text("verify m.mcsp c.json", 0);
}

#[test]
fn objectives_over_integers_need_no_search_and_no_range() {
    for (statements, optimum) in [
        ("constraint n < m; minimize m - n;", "1"),
        ("constraint n < m and m <= 3 * n; maximize m - n;", "inf"),
        ("constraint 2 * n > 3 * m - 2 and m < n - 1 and k > n - 4; minimize n - 2 * m - 2 * k;", "-inf"),
        ("constraint 3 * n >= 10 and m > n and m < 9.5 and k <= m; minimize n + m - 2 * k;", "-5"),
    ] {
        let desk = Desk::with(&format!("var n, m, k in int; {statements}"));
        assert_eq!(desk.json("run m.mcsp --certificate c.json", 0)["objectives"][0]["value"], optimum);
        desk.text("verify m.mcsp c.json", 0);
    }
}

#[test]
fn a_declaration_hides_the_name_int() {
    let desk = Desk::with("param int = {0.5}; var x in int;");
    assert_contains(&desk.json("run m.mcsp", 0), &json!({"values": {"x": "1/2"}}));
}

#[test]
fn a_refusal_has_a_witness_in_integers() {
    let desk = Desk::with("var x, y in int; constraint x != y;");
    assert!(desk.text("check m.mcsp", 1).contains("not median-closed"));
}
