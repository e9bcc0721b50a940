use serde_json::{Value as Json, json};

use super::format::{Certificate, Claim};
use crate::effort::Effort;
use crate::number::Rational;
use crate::solve::Strategy;
use crate::testing::{certificate, model, random_model};

fn accepts(text: &str, certificate: &Json) -> bool {
    serde_json::from_value::<Certificate>(certificate.clone())
        .is_ok_and(|certificate| certificate.verify(&model(text), &Effort::default()).is_ok())
}

fn refutes(constraints: &[&str], steps: Json) -> bool {
    let text =
        constraints.iter().fold("var x, y;".to_owned(), |text, constraint| format!("{text} constraint {constraint};"));
    accepts(&text, &json!({"format": "mcsp-certificate", "version": 1, "claim": "refutation", "steps": steps}))
}

fn limit(value: &str) -> Json {
    json!({"value": value.trim_end_matches('!'), "strict": value.ends_with('!')})
}

/// A given bend. A node is `+x` or `-x`; a limit that ends in `!` is strict; an empty part is absent.
fn given(constraint: usize, edge: [&str; 2], [threshold, gain, offset, cap]: [&str; 4]) -> Json {
    let part = |text: &str, value: Json| if text.is_empty() { Json::Null } else { value };
    json!({"given": {
        "by": {"constraint": constraint}, "edge": edge.map(|node| node.split_at(1)),
        "threshold": part(threshold, limit(threshold)), "line": part(gain, json!([gain, limit(offset)])), "cap": part(cap, limit(cap)),
    }})
}

#[test]
fn a_given_bend_has_to_follow_from_its_source() {
    let steps = |lower: &str, source| json!([given(source, ["+x", "+x"], ["", "", "", lower]), given(2, ["+x", "+x"], ["1", "", "", ""]), {"compose": [1, 2]}]);
    assert!(refutes(&["x >= 3", "x <= 1"], steps("3", 1)));
    assert!(refutes(&["x >= 3", "x <= 1"], steps("2!", 1)), "a weaker bend follows too");
    assert!(!refutes(&["x >= 3", "x <= 1"], steps("3!", 1)));
    assert!(!refutes(&["x >= 3", "x <= 1"], steps("3", 2)));
    assert!(!refutes(&["x >= 3", "x <= 1"], steps("3", 3)));
}

#[test]
fn composing_needs_edges_that_meet_and_do_not_overlap() {
    let steps = |lower: &str, node: &str, walk: Json| json!([given(1, ["+x", "+x"], ["", "", "", lower]), given(2, [node, node], ["1", "", "", ""]), {"compose": walk}]);
    assert!(refutes(&["x > 1", "x <= 1"], steps("1!", "+x", json!([1, 2]))));
    assert!(refutes(&["x > 1", "x <= 1"], steps("1!", "+x", json!([-2, -1]))), "the mirrored walk");
    assert!(!refutes(&["x >= 1", "x <= 1"], steps("1", "+x", json!([1, 2]))));
    assert!(!refutes(&["x > 1", "y <= 1"], steps("1!", "+y", json!([1, 2]))));
    for walk in [json!([]), json!([1]), json!([2, 1]), json!([1, 3]), json!([0, 2]), json!([1, -2])] {
        assert!(!refutes(&["x > 1", "x <= 1"], steps("1!", "+x", walk)));
    }
}

#[test]
fn closing_needs_a_cycle_that_gains() {
    let steps = |offset: &str, closed: i64| json!([given(1, ["+x", "+y"], ["", "1", offset, ""]), given(2, ["+y", "+x"], ["", "1", "0", ""]), {"compose": [1, 2]}, {"close": closed}]);
    assert!(refutes(&["y > x", "x >= y"], steps("0!", 3)));
    assert!(!refutes(&["y >= x", "x >= y"], steps("0", 3)));
    assert!(!refutes(&["y > x", "x >= y"], steps("0!", 1)), "that edge is no cycle");
    assert!(
        !refutes(&["true"], json!([given(1, ["+x", "+x"], ["", "-1", "0", ""]), {"close": 1}])),
        "a gain is positive"
    );
}

#[test]
fn turning_needs_an_edge_to_the_negated_node() {
    let steps = |lower: &str, turned: i64| {
        let [there, back] = [given(1, ["+x", "+y"], ["", "1", "0", ""]), given(2, ["+y", "-x"], ["", "1", "0", ""])];
        json!([there, back, {"compose": [1, 2]}, {"turn": turned}, given(3, ["+x", "+x"], ["", "", "", lower]), {"compose": [5, 4]}])
    };
    assert!(refutes(&["y >= x", "x + y <= 0", "x > 0"], steps("0!", 3)));
    assert!(!refutes(&["y >= x", "x + y <= 0", "x >= 0"], steps("0", 3)));
    assert!(!refutes(&["y >= x", "x + y <= 0", "x > 0"], steps("0!", 1)));
}

#[test]
fn an_optimum_cannot_assume_itself() {
    let part =
        |by: Json, upper: &str| json!({"given": {"by": by, "edge": [["+", 1], ["+", 1]], "threshold": limit(upper)}});
    let claim = |steps: Json| {
        let objectives = json!([{"value": "5", "attained": true, "parts": [1]}]);
        json!({"format": "mcsp-certificate", "version": 1, "claim": "optimum", "values": {"x": "5"}, "objectives": objectives, "steps": steps})
    };
    assert!(accepts("var x in [0, 5]; maximize x;", &claim(json!([part(json!({"part": 1}), "5")]))));
    assert!(!accepts("var x in [0, 6]; maximize x;", &claim(json!([part(json!({"part": 1}), "5")]))));
    assert!(!accepts("var x in [0, 6]; maximize x;", &claim(json!([part(json!({"best": 1}), "5")]))));
}

/// Changes one number, flag, sign, citation or source, or drops one item of a list.
fn corrupt(json: &mut Json, rng: &mut fastrand::Rng) {
    match json {
        Json::Bool(flag) => *flag = !*flag,
        Json::Number(number) => {
            let number = number.as_i64().unwrap_or(0);
            *json = json!([number + rng.i64(-2..=2), -number][rng.usize(..2)]);
        }
        Json::String(text) if text == "+" || text == "-" => *text = if text == "+" { "-" } else { "+" }.into(),
        Json::String(text) if text.starts_with('x') => *text = format!("x{}", rng.u8(..3)),
        Json::String(text) => *text = rng.i32(-6..9).to_string(),
        Json::Array(items) if items.len() > 1 && rng.u8(..6) == 0 => {
            items.remove(rng.usize(..items.len()));
        }
        Json::Array(items) => {
            if let Some(item) = rng.choice(items.iter_mut()) {
                corrupt(item, rng);
            }
        }
        Json::Object(members) => {
            if let Some(member) = rng.choice(members.values_mut()) {
                corrupt(member, rng);
            }
        }
        Json::Null => {}
    }
}

/// What a certificate says of the model, its values aside.
fn claim(certificate: &Certificate) -> (Claim, Vec<(String, bool)>) {
    (certificate.claim, certificate.objectives.iter().map(|best| (best.value.clone(), best.attained)).collect())
}

#[test]
fn no_certificate_is_accepted_for_a_false_claim() {
    let (mut rng, effort, mut false_claims) = (fastrand::Rng::with_seed(8), Effort::default(), 0);
    for round in 0..900 {
        let objectives = [
            "",
            "minimize x0;",
            "maximize 2*x0 + 1; minimize x0;",
            "minimize max(x0, -x0);",
            "minimize max(LAST - x0, x0 - 2*LAST, -3); maximize x0;",
            "minimize abs(x0 - 2) + 2*abs(LAST + 1) + max(0, x0 - LAST); minimize LAST - x0;",
        ];
        let constraints = random_model(&mut rng);
        let last = format!("x{}", model(&constraints).variables() - 1);
        let text = constraints + &objectives[rng.usize(..objectives.len())].replace("LAST", &last);
        let Some(honest) =
            certificate(&model(&text), if round % 2 == 0 { Strategy::Lift } else { Strategy::Elimination })
        else {
            continue;
        };
        assert_eq!(honest.verify(&model(&text), &effort), Ok(()), "{text}");
        // The same certificate, and corruptions of it, for the model and for others that differ in one constraint.
        for _ in 0..4 {
            let mut lines: Vec<&str> = text.lines().collect();
            let line = rng.usize(..lines.len());
            if lines[line].starts_with("constraint") {
                lines[line] = ["constraint true;", "constraint x0 > 2;"][rng.usize(..2)];
            }
            let other = model(&lines.join("\n"));
            let Some(truth) = certificate(&other, Strategy::Lift) else { continue };
            for corruptions in [0, 1, 1, 1, 1, 2, 2, 3] {
                let mut json = json!(honest);
                for _ in 0..corruptions {
                    corrupt(&mut json, &mut rng);
                }
                let Ok(forged) = serde_json::from_value::<Certificate>(json) else { continue };
                let value = |index: usize| {
                    forged.values.get(&format!("x{index}")).and_then(|value| json!(value).as_str()?.parse().ok())
                };
                let point: Option<Vec<Rational>> = (0..other.variables()).map(value).collect();
                let solves = point.is_some_and(|point| {
                    other.broken_by(&|var| point[var.index()].clone().into(), &effort) == Ok(None)
                });
                let is_false = claim(&forged) != claim(&truth) || (forged.claim != Claim::Refutation && !solves);
                assert!(!is_false || forged.verify(&other, &effort).is_err(), "{forged:?} for {}", lines.join("\n"));
                false_claims += usize::from(is_false);
            }
        }
    }
    assert!(false_claims > 2000, "only {false_claims} claims were false");
}
