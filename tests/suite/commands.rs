//! `check`, `compile`, `gadget`, `plot`, `graph`, and the options of `run`.

use itertools::Itertools;
use serde_json::json;

use crate::support::{Desk, assert_contains};

#[test]
fn instances_of_one_statement_are_refused_once() {
    let desk = Desk::with(
        "use hard; var t[1..30]; for i in 1..30, j in 1..i - 1 { constraint \"machine\": no_overlap[2, 3](t[i], t[j]); }",
    );
    let expected = json!({"constraints": [{"count": 435, "with": {"i": "2", "j": "1"}}], "relations": [{"name": "no_overlap", "constants": ["2", "3"]}]});
    assert_contains(&desk.json("check m.mcsp", 1), &expected);
    assert_eq!(desk.text("check m.mcsp", 1).matches("one_in_three").count(), 1);
}

#[test]
fn a_refused_relation_is_placed_among_the_other_classes() {
    let desk = Desk::with(
        "relation a(x, y, z) := x + y + z <= 1; relation b(x, y, z) := z <= max(x, y); relation c(x, y) := x != y;",
    );
    let classes = |convex, min, max| json!({"convex": convex, "min_closed": min, "max_closed": max});
    assert_contains(
        &desk.json("check m.mcsp --explain", 1),
        &json!({"relations": [classes(true, true, false), classes(false, false, true), classes(false, false, false)]}),
    );
}

#[test]
fn the_hull_is_marked_and_keeps_what_the_domains_force() {
    let desk = Desk::with("var a, b in [0, 10]; constraint a + 2 <= b or b + 3 <= a; minimize max(a, b);");
    assert_eq!(desk.run("compile m.mcsp").code, 4);
    desk.text("compile m.mcsp --hull -o relaxed.mcsp", 0);
    assert!(desk.get("relaxed.mcsp").starts_with("// A RELAXATION"));
    assert_eq!(desk.json("run relaxed.mcsp", 0)["objectives"][0]["value"], "2");
}

#[test]
fn a_reduction_is_satisfiable_exactly_if_its_formula_is() {
    let (desk, mut rng, mut satisfiable) =
        (Desk::with("relation x(a, b) := abs(a - b) >= 2;"), fastrand::Rng::with_seed(21), 0);
    for _ in 0..24 {
        let clauses = (0..6)
            .map(|_| (0..rng.usize(1..=4)).map(|_| rng.i32(1..=3) * [1, -1][rng.usize(..2)]).collect_vec())
            .collect_vec();
        let expected = (0..8).any(|bits| {
            clauses
                .iter()
                .all(|clause| clause.iter().any(|literal| (bits >> (literal.abs() - 1) & 1 == 1) == (*literal > 0)))
        });
        desk.put(
            "f.cnf",
            format!("p cnf 3 6\n{} 0\n", clauses.iter().map(|clause| clause.iter().join(" ")).join(" 0\n")),
        );
        desk.text("gadget m.mcsp x --reduce f.cnf -o reduced.mcsp", 0);
        desk.text("run reduced.mcsp --search", i32::from(!expected));
        satisfiable += usize::from(expected);
    }
    assert!((3..22).contains(&satisfiable));
}

#[test]
fn a_sum_takes_search_only_if_its_parts_compete_over_bends() {
    let with = |rest: &str| Desk::with(&format!("var x, y in [0, 4]; {rest}"));
    assert_contains(
        &with("constraint y > x + 1; minimize 2*x + y + 3;").json("run m.mcsp", 0),
        &json!({"objectives": [{"value": "4", "attained": false}]}),
    );
    let competing =
        with("var z in [0, 4]; constraint (x >= 1 or y >= 2) and (y >= 1 or z >= 1); minimize 3*x + y + z;");
    assert_contains(
        &competing.json("run m.mcsp", 4),
        &json!({"status": "not-median-closed", "objective": {"line": 1}}),
    );
    assert_eq!(competing.json("run m.mcsp --search", 0)["objectives"][0]["value"], "2");
    assert_eq!(with("maximize abs(x - y);").json("run m.mcsp", 4)["status"], "not-median-closed");
}

#[test]
fn a_conflict_names_the_domains_that_it_needs_and_no_others() {
    let desk = Desk::with(
        "var p, q, r in {0, 1};\nvar s in [0, 1];\nconstraint p != q; constraint q != r; constraint r != p; constraint s > p;",
    );
    let expected = json!({"minimal": true, "conflict": [{"domain": "p"}, {"domain": "q"}, {"domain": "r"}, {"line": 3}, {"line": 3}, {"line": 3}]});
    desk.put("m.mcsp", desk.get("m.mcsp").replace("s > p", "s >= p"));
    assert_contains(&desk.json("run m.mcsp", 1), &expected);
}

#[test]
fn an_empty_domain_is_exported() {
    let desk = Desk::with("var x in [5, 1];");
    for line in ["export m.mcsp", "compile m.mcsp --to smt2"] {
        desk.put("m.smt2", desk.text(line, 0));
        assert_eq!(desk.text("smt m.smt2", 0), "unsat\n");
    }
}

#[test]
fn a_range_inside_a_condition_is_not_listed() {
    let with = |domain: &str, rest: &str| {
        Desk::with(&format!("var x in {domain}; var p in bool; constraint p; {rest} minimize x;"))
    };
    let conditions =
        [("constraint p -> x in 10..1e9;", "10"), ("constraint x >= 10 and x not in 10..9e8;", "900000001")];
    for (condition, least) in conditions {
        let desk = with("0..1e9", condition);
        assert_eq!(desk.json("run m.mcsp --certificate c.json", 0)["values"]["x"], least);
        desk.text("verify m.mcsp c.json", 0);
    }
    assert_eq!(with("[0, 1e9]", conditions[0].0).json("run m.mcsp", 4)["status"], "not-median-closed");
}

#[test]
fn check_notes_an_objective_that_run_refuses() {
    let notes = |objective: &str| {
        Desk::with(&format!("var x, y in [0, 10]; {objective} abs(x - y);")).json("check m.mcsp", 0)["notes"].clone()
    };
    assert_eq!(
        (notes("minimize"), notes("maximize")),
        (json!([]), json!(["an objective is outside the class, so `run` needs `--search`"]))
    );
}

#[test]
fn a_long_chain_is_summarised() {
    let desk = Desk::with("var t[0..500] in [0, 499]; for i in 1..500 { constraint \"step\": t[i] >= t[i - 1] + 1; }");
    let text = desk.text("run m.mcsp", 1);
    assert!(text.contains("through 491 more steps") && text.lines().count() < 32, "{text}");
    assert_eq!(desk.json("run m.mcsp", 1)["conflict"].as_array().unwrap().len(), 502);
}

#[test]
fn a_plot_tells_open_from_closed() {
    let desk = Desk::with(
        "relation half(x, y) := x < y; relation spot(x, y) := x = 1 and y = 2; relation r[d](x, y, z) := x + y + z <= d;",
    );
    let drawn = |relation: &str, mark: &str| {
        desk.text(&format!("plot m.mcsp {relation}"), 0)
            .split("clip-path=")
            .skip(1)
            .map(|panel| panel.split("</g>").next().unwrap().matches(mark).count())
            .collect_vec()
    };
    assert_eq!(
        (drawn("half", r#"stroke-width="2.2" stroke-dasharray"#), drawn("half", r#"stroke-width="2.2"/>"#)),
        (vec![1], vec![0])
    );
    assert_eq!(drawn("spot", "<circle"), [1]);
    assert_eq!(drawn("r[1]", "<circle"), [3, 3, 3], "three projections, each with the witness");
}

#[test]
fn the_graph_shows_the_conflict() {
    let dot = Desk::with("var x, y, z; constraint \"a\": x < y; constraint \"b\": y < x; constraint \"c\": y < z;")
        .text("graph m.mcsp", 0);
    let edges = dot.lines().filter(|line| line.contains("->"));
    let edges = edges.map(|line| (line.split('"').nth(1).unwrap(), line.contains("penwidth"))).sorted().collect_vec();
    assert_eq!(edges, [("a", true), ("b", true), ("c", false)]);
}

#[test]
fn the_graph_has_a_negated_node_only_where_an_edge_needs_one() {
    let model =
        "var x, y in [0, 9]; constraint \"sum\": x + y <= 4; constraint \"apart\": x != y; constraint \"low\": x >= 1;";
    let dot = Desk::with(model).text("graph m.mcsp", 0);
    let line = |label: &str| dot.lines().find(|line| line.contains(&format!("label=\"{label}")));
    assert!(line("-y").is_some() && line("-x").is_none() && line("x\\n[0, 9]").is_some(), "{dot}");
    assert!(line("sum").unwrap().contains("0 -> 3") && line("low").unwrap().contains("shape=box"), "{dot}");
    assert!(line("apart").unwrap().contains("dashed"), "{dot}");
}

#[test]
fn a_run_without_a_certificate_leaves_no_old_one() {
    let desk = Desk::with("var x, y in [0, 1]; constraint x < y;");
    let others = [
        ("var x, y; constraint x != y;", ""),
        ("var x, y in [0, 5]; constraint abs(x - y) >= 1; constraint abs(x - y) < 1;", " --search"),
        ("var x; constraint x <;", ""),
    ];
    for (model, flags) in others {
        desk.text("run m.mcsp --certificate proof.json", 0);
        desk.put("other.mcsp", model);
        let remarks = desk.run(&format!("run other.mcsp --certificate proof.json{flags}")).err;
        assert!(remarks.contains("is removed") && !desk.path("proof.json").exists(), "{model}: {remarks}");
    }
    desk.put("notes.txt", "mine");
    desk.run("run other.mcsp --certificate notes.txt");
    assert!(desk.path("notes.txt").exists(), "a file that is no certificate stays");
}

#[test]
fn statistics_and_completions_are_printed() {
    let desk = Desk::with("var x, y; constraint x < y;");
    assert_contains(
        &desk.json("run m.mcsp --stats", 0),
        &json!({"stats": {"engine": "lift", "counters": {"bends": 1}}}),
    );
    assert!(desk.run("run m.mcsp --stats").err.starts_with("reading ") && desk.run("run m.mcsp").err.is_empty());
    assert!(
        desk.text("completions bash", 0).contains("--certificate") && desk.text("run --help", 0).contains("Examples:")
    );
}
