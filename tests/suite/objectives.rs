//! Relaxations, prices, refusals of convex models, and the LP format.

use serde_json::{Value as Json, json};

use crate::support::{Desk, assert_contains};

const SHIFTS: &str = "use temporal;
var cut, glue;
constraint \"hours\": fits_shift[3, [[10, 13], [13.5, 18]]](cut) and fits_shift[2, [[10, 13], [13.5, 18]]](glue);
constraint \"order\": glue >= cut + 3;
constraint \"due\": cut + 3 <= 12;
constraint \"due\": glue + 2 <= 14;
";

fn relaxed(model: &str) -> Json {
    Desk::with(model).json("run m.mcsp --relax soft", 0)
}

#[test]
fn deadlines_slip_by_the_least_total_on_a_calendar() {
    let desk = Desk::with(SHIFTS);
    assert!(desk.text("run m.mcsp", 1).contains("`--relax due`"));
    let shares = json!([{"label": "due", "line": 5, "amount": "1"}, {"line": 6, "amount": "3/2"}]);
    let expected = json!({"objectives": [], "relaxation": {"total": "5/2", "attained": true, "constraints": shares}});
    assert_contains(&desk.json("run m.mcsp --relax due --certificate c.json", 0), &expected);
    assert_contains(&desk.json("verify m.mcsp c.json --relax due", 0), &json!({"claim": "optimum"}));
    desk.text("verify m.mcsp c.json", 1);
    assert!(desk.run("run m.mcsp --relax due --csv").err.contains("2 constraints give way, by 5/2 (2.5) in all"));
    // Giving up the order would cost 2, and save only 1.5.
    assert_contains(
        &desk.json("run m.mcsp --relax due --relax order --search", 0),
        &json!({"relaxation": {"total": "5/2"}}),
    );
    assert_contains(&desk.json("run m.mcsp --relax order", 1), &json!({"status": "unsat"}));
}

#[test]
fn an_amount_is_in_the_units_of_the_constraint_as_written() {
    let cases = [
        ("x / 4 <= 1", "3/2"),
        ("0.5 * x + 0.5 * y <= 1", "11/2"),
        ("x = y + 1", "6"),
        ("x in [0, 4]", "6"),
        ("x in [0, 4] union [12, 13]", "2"),
        ("x not in (7, 20)", "3"),
        ("x <= 8 and y >= 4", "3"),
        ("x <= 8 or y >= 4", "1"),
        ("not (x > 7)", "3"),
        ("max(x, y) <= 2", "8"),
        ("on -> x <= 6", "4"),
        ("not on -> x <= 6", "0"),
        ("if on then x <= 5 else x <= 9", "5"),
        ("on <-> x <= 3", "7"),
        ("n in 5..9", "3"),
        ("before(x, y)", "9"),
    ];
    for (constraint, total) in cases {
        let desk = Desk::with(&format!(
            "relation before(a, b) := a + 2 <= b; var x, y; var on in bool; var n in 0..2;
             constraint x = 10 and y = 3 and on; constraint \"soft\": {constraint};"
        ));
        let answer = desk.json("run m.mcsp --relax soft --search", 0);
        assert_eq!(answer["relaxation"]["total"], total, "{constraint}");
    }
}

#[test]
fn the_models_objectives_come_after_the_total() {
    let answer = relaxed("var x; constraint \"soft\": x <= 1; constraint \"soft\": x >= 4; maximize x;");
    let shares = json!([{"amount": "3"}]);
    assert_contains(
        &answer,
        &json!({"objectives": [{"value": "4"}], "relaxation": {"total": "3", "constraints": shares}}),
    );
}

#[test]
fn a_strict_comparison_is_broken_only_if_it_has_to_be() {
    let kept = relaxed("var x in [0, 5]; constraint \"soft\": x < 5; maximize x;");
    let expected = json!({"objectives": [{"attained": false}], "relaxation": {"total": "0", "constraints": []}});
    assert_contains(&kept, &expected);
    let touched = relaxed("var x in [5, 9]; constraint \"soft\": x < 5;");
    assert_contains(&touched, &json!({"relaxation": {"total": "0", "constraints": [{"amount": "0"}]}}));
    let approached = relaxed("var x in (7, 9]; constraint \"soft\": x <= 5;");
    assert_contains(
        &approached,
        &json!({"relaxation": {"total": "2", "attained": false, "constraints": [{"amount": "2"}]}}),
    );
}

#[test]
fn what_cannot_be_relaxed_is_an_error() {
    let desk = Desk::with("var on in bool; var x;\nconstraint \"switch\": on; constraint \"limit\": x <= 1;");
    assert_eq!(desk.error("run m.mcsp --relax limt", 2), "no constraint has the label \"limt\"; did you mean `limit`?");
    assert!(desk.error("run m.mcsp --relax switch", 2).starts_with("2:1: \"switch\" cannot give way by an amount"));
}

#[test]
fn a_price_is_per_unit_of_the_constraint_as_written() {
    let desk = Desk::with(
        "var x, y; constraint \"gap\": (y - x) / 2 >= 2; constraint \"slack\": y <= 99; minimize abs(x) + 3 * abs(y);",
    );
    assert_contains(&desk.json("run m.mcsp --prices", 0), &json!({"prices": [{"label": "gap", "price": "2"}]}));
}

#[test]
fn a_price_on_integers_is_never_too_low() {
    // With a limit of 30, n is 10.
    let desk = Desk::with("var n in 0..1000; constraint \"budget\": 3 * n <= 29; maximize 5 * n;");
    assert_contains(&desk.json("run m.mcsp --prices", 0), &json!({"prices": [{"label": "budget", "price": "5"}]}));
    let desk = Desk::with("var n in 0..1000; var x; constraint 3 * n <= x; constraint x <= 29; maximize n;");
    assert!(desk.run("run m.mcsp --prices").err.contains("there are no prices"));
}

#[test]
fn run_judges_no_more_of_a_statement_that_is_refused() {
    let desk = Desk::with("var x[1..40]; for i in 1..37 { constraint x[i] + i * x[i + 1] + x[i + 2] <= x[i + 3]; }");
    let expected = json!({"constraints": [{"count": 1}], "unjudged": 36, "programme": "linear"});
    assert_contains(&desk.json("run m.mcsp", 4), &expected);
    assert_contains(&desk.json("check m.mcsp", 1), &json!({"constraints": [{"count": 37}]}));
    let told = desk.run("run m.mcsp").err;
    assert!(told.contains("is a linear programme") && !told.contains("NP-hard"), "{told}");
}

#[test]
fn only_a_convex_model_is_called_a_linear_programme() {
    let programme =
        |rest: &str| Desk::with(&format!("var x, y, z in [0, 9]; {rest}")).json("run m.mcsp", 4)["programme"].clone();
    assert_eq!(programme("minimize abs(x + y + z - 3) + abs(x - y - z);"), "linear");
    assert_eq!(programme("constraint x + y + z <= 4 or x + y + z <= 5;"), "linear");
    assert_eq!(programme("var n in 0..3; constraint x + y + n <= 4;"), "integer");
    assert_eq!(programme("var n in 0..inf; constraint x + y + n <= 4;"), "integer");
    assert_eq!(programme("constraint x + y + z <= 4; constraint x != 1;"), Json::Null);
    assert_eq!(programme("constraint x + y + z <= 4; maximize abs(x - y);"), Json::Null);
}

#[test]
fn a_convex_model_is_written_in_the_lp_format() {
    let desk = Desk::with(
        "var end, inflow in [0, 9]; var n in 0..5; var t[[\"a b\"]];
         constraint \"mix\": end + inflow / 3 + n = 4; constraint n > 1; constraint t[\"a b\"] > end;
         maximize 2 - abs(t[\"a b\"] - 3) - n; minimize end;",
    );
    let expected = "\
\\ strict inequalities are written as weak ones
\\ only the first objective is written
Maximize
 objective: - n - aux + 2
Subject To
 mix: v_end + 0.33333333333333333 v_inflow + n = 4
 row: n >= 2
 row_2: v_end - t_a_b <= 0
 cost: t_a_b - aux <= 3
 cost_2: t_a_b + aux >= 3
Bounds
 0 <= v_end <= 9
 0 <= v_inflow <= 9
 0 <= n <= 5
 t_a_b free
 aux free
General
 n
End
";
    assert_eq!(desk.text("export m.mcsp --to lp", 0), expected);
    desk.text("export m.mcsp -o m.lp", 0);
    assert_eq!(desk.get("m.lp"), expected);
    let error = Desk::with("var x;\nconstraint \"apart\": x != 1;").error("export m.mcsp --to lp", 2);
    assert!(error.starts_with("2:1: \"apart\" is not seen to be convex"), "{error}");
}
