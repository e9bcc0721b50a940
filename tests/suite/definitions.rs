//! Hidden and substituted variables, `floor` and `ceil`: against brute force, and through every command.

use itertools::{Itertools, iproduct};
use serde_json::json;

use crate::support::{Desk, assert_contains};

/// A function of one integer, as a model writes it and as Rust works it out.
struct Function(String, Box<dyn Fn(i64) -> i64>);

impl Function {
    fn random(rng: &mut fastrand::Rng) -> Function {
        let (a, b) = (rng.i64(2..6), rng.i64(-5..6));
        match rng.u8(..6) {
            0 => Function(format!("floor((# + {b}) / {a})"), Box::new(move |x| (x + b).div_euclid(a))),
            1 => Function(format!("ceil(({b} - #) / {a})"), Box::new(move |x| -(x - b).div_euclid(a))),
            2 => Function(format!("{a} * floor(# / {a})"), Box::new(move |x| x - x.rem_euclid(a))),
            3 => Function("ramp(#)".into(), Box::new(|x| (-7..7).map(|k| (x - 3 * k).clamp(0, 1)).sum())),
            4 => Function(format!("abs(# - {b})"), Box::new(move |x| (x - b).abs())),
            _ => Function(format!("(if # > {b} then {a} else 0)"), Box::new(move |x| if x > b { a } else { 0 })),
        }
    }

    fn of(&self, variable: &str) -> String {
        self.0.replace('#', variable)
    }
}

#[test]
fn optima_ranges_and_certificates_agree_with_brute_force() {
    let (desk, mut rng, mut seen) = (Desk::new(), fastrand::Rng::with_seed(15), Vec::new());
    for _ in 0..60 {
        let [f, g, h, k] = [(); 4].map(|()| Function::random(&mut rng));
        let (gap, least, most) = (rng.i64(-4..8), rng.i64(-12..12), rng.i64(0..20));
        let model = format!(
            "function ramp(t) := sum(k in -7..6: max(0, t - 3 * k) - max(0, t - 3 * k - 1));
             var x, y in -20..20; var p, q, total;
             constraint p = {}; constraint q = {}; constraint total = x + p - q;
             constraint {least} <= total <= {least} + {most};
             constraint {} - {} >= {gap};
             minimize y; output \"total\": [lowest(total), highest(total)];",
            f.of("x"),
            g.of("x"),
            h.of("y"),
            k.of("x"),
        );
        desk.put("m.mcsp", &model);
        let total = |x: i64| x + f.1(x) - g.1(x);
        let holds = |&(y, x): &(i64, i64)| (least..=least + most).contains(&total(x)) && h.1(y) - k.1(x) >= gap;
        let solutions = iproduct!(-20..=20, -20..=20).filter(holds).collect_vec();
        let is_tractable = desk.run("check m.mcsp").code == 0;
        let flags = if is_tractable { "--certificate c.json" } else { "--search" };
        let reply = desk.run(&format!("run m.mcsp --ranges --json {flags}"));
        assert_eq!(reply.code, i32::from(solutions.is_empty()), "{model}\n{reply:?}");
        if is_tractable {
            assert_eq!(desk.run("verify m.mcsp c.json").code, 0, "{model}");
        }
        seen.push((is_tractable, solutions.is_empty()));
        let Some(&(best, _)) = solutions.first() else { continue };
        let ends = |only: Option<i64>| {
            let totals = solutions.iter().filter(|(y, _)| only.is_none_or(|only| only == *y)).map(|&(_, x)| total(x));
            <[i64; 2]>::from(totals.minmax().into_option().unwrap()).map(|end| json!({"value": end.to_string()}))
        };
        let [low, high] = ends(None);
        let expected = json!({
            "objectives": [{"value": best.to_string()}],
            "ranges": {"total": {"low": low, "high": high}},
            "outputs": {"total": ends(Some(best))},
        });
        assert!(
            crate::support::contains(&serde_json::from_str(&reply.out).unwrap(), &expected),
            "{model}\n{expected}\n{}",
            reply.out
        );
    }
    assert_eq!(seen.iter().unique().count(), 4, "tractable or not, satisfiable or not");
}

const CRATES: &str = "var bottles in [0, 1000], cost; constraint cost >= 7 * ceil(bottles / 12); constraint cost <= 60; maximize bottles;";

#[test]
fn hidden_variables_are_in_no_result() {
    let desk = Desk::with(CRATES);
    let answer = desk.json("run m.mcsp --ranges", 0);
    for key in ["values", "ranges"] {
        assert_eq!(answer[key].as_object().unwrap().keys().collect_vec(), ["bottles", "cost"]);
    }
    assert!(desk.text("run m.mcsp --why bottles", 0).contains("so ceil(bottles / 12) is at most 8 "));
    assert_contains(&desk.json("check m.mcsp --explain", 0), &json!({"hidden": ["ceil(bottles / 12)"]}));
    assert!(!desk.text("export m.mcsp", 0).contains("hidden"));
}

#[test]
fn a_certificate_cannot_change_what_a_hidden_variable_means() {
    let desk = Desk::with(CRATES);
    desk.text("run m.mcsp --certificate c.json", 0);
    let genuine = desk.get("c.json");
    for (from, to) in [
        (r#""hidden|1":"8""#, r#""hidden|1":"7""#),
        (r#""unfolded":[[1,1]]"#, r#""unfolded":[[1,2]]"#),
        (r#""definitions":[]"#, r#""definitions":[["cost",1]]"#),
    ] {
        assert!(genuine.contains(from), "{genuine}");
        desk.put("c.json", genuine.replace(from, to));
        desk.text("verify m.mcsp c.json", 1);
    }
    desk.put("c.json", genuine);
    desk.put("m.mcsp", CRATES.replace("/ 12", "/ 12.1"));
    desk.text("verify m.mcsp c.json", 1);
}

#[test]
fn a_conflict_names_the_equations_that_were_substituted() {
    let desk = Desk::with(
        "var gross in [0, 100]; var tax, bonus, net;
         constraint \"tax\": tax = gross / 5; constraint \"bonus\": bonus = if gross <= 50 then 20 else 0;
         constraint \"net\": net = gross - tax + bonus; constraint \"want\": net >= 81;",
    );
    let conflict = desk.json("run m.mcsp", 1)["conflict"].clone();
    let labels = conflict.as_array().unwrap().iter().filter_map(|entry| entry["label"].as_str()).collect_vec();
    assert_eq!(labels, ["tax", "bonus", "net", "want"]);
    desk.put("m.mcsp", desk.get("m.mcsp").replace("81", "70"));
    assert!(desk.text("run m.mcsp --why net", 0).contains("net follows from gross"));
}

#[test]
fn wide_integer_ranges_are_not_listed() {
    for (constraint, least) in [
        ("exists k: k in 0..1e12 and 3 * k <= x <= 3 * k + 1", "1000000002"),
        ("x > 0 -> 2 * x in 0..1e12", "2000000003/2"),
        ("if x > 0 then x in 0..1e12 else x = -1", "1000000002"),
        ("not x in 0..1e12", "5000000006/5"),
    ] {
        let desk = Desk::with(&format!("var x in [1000000001.2, inf); constraint {constraint}; minimize x;"));
        assert_eq!(desk.json("run m.mcsp", 0)["objectives"][0]["value"], least, "{constraint}");
    }
}

#[test]
fn the_compile_limit_says_what_to_write() {
    let desk = Desk::with("var x; constraint x < 0 or (exists k: k in 0..1e12 and 3 * k <= x <= 3 * k + 1);");
    assert!(desk.error("run m.mcsp", 3).contains("give the integer a variable of its own"));
}
