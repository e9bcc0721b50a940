//! What is ordinary works, what is past a limit is refused by name, and no failure to write loses anything.

use std::process::Stdio;

use itertools::Itertools;
use serde_json::json;

use crate::support::{Desk, assert_contains};

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + core + &close.repeat(depth)
}

#[test]
fn deep_and_long_input_is_ordinary() {
    let cases = [
        (format!("constraint x = {};", nested("(1 + ", "0", ")", 450)), "450"),
        (format!("constraint x = {};", nested("max(1, ", "2", ")", 450)), "2"),
        (format!("constraint x = {};", vec!["1"; 100_000].join(" + ")), "100000"),
        (format!("constraint {} = 1;", vec!["x"; 100_000].join(" + ")), "1/100000"),
        (format!("constraint x = {} 0;", (0..2000).map(|k| format!("if 1999 = {k} then {k} else")).join(" ")), "1999"),
        (
            format!(
                "constraint x = p0; param p20000 = 7; {}",
                (0..20_000).map(|k| format!("param p{k} = p{};", k + 1)).join(" ")
            ),
            "7",
        ),
    ];
    for (text, value) in cases {
        assert_eq!(Desk::with(&format!("var x; {text}")).json("run m.mcsp", 0)["values"]["x"], value);
    }
    let desk = Desk::with(&format!("var x; constraint x >= {} + y;", vec!["1"; 50_000].join(" + ")));
    assert!(desk.error("run m.mcsp", 2).starts_with("1:200024: `y` is not declared"));
    assert!(desk.run("run m.mcsp").err.len() < 1000);
}

#[test]
fn a_long_sum_is_refused_with_a_witness() {
    for (domain, comparison) in [("", "<= 1"), (" in [0, 1]", "<= 5000"), (" in 0..9", "= 70")] {
        let desk = Desk::with(&format!("var x[1..20000]{domain}; constraint sum(x) {comparison};"));
        assert_eq!(desk.json("run m.mcsp", 4)["constraints"][0]["witness"]["median"].as_array().unwrap().len(), 20_000);
        assert!(desk.text("check m.mcsp", 1).len() < 3000);
    }
}

#[test]
fn each_limit_is_named_with_its_place() {
    let doubling = |kind: &str, joint: &str| {
        (0..60).map(|k| format!("{kind} f{}(x) := f{k}(x) {joint} f{k}(2*x + 1);", k + 1)).join(" ")
    };
    let cases = [
        (format!("constraint x = {};", nested("(", "0", ")", 100_000)), "nesting is limited to 500 levels"),
        (format!("constraint {}x > 0;", "not ".repeat(100_000)), "nesting is limited to 500 levels"),
        ("constraint x = 1e999999999;".into(), "a number is limited to 100000 digits"),
        ("param a = 1e99999; constraint x = a*a*a*a*a;".into(), "a computed number is limited to 1048576 bits"),
        ("constraint x = sum(i in 1..100000: 2 * sum(j in 1..100000: 1));".into(), "limited to 50000000 rounds"),
        ("var y[1..100000, 1..100000];".into(), "a model is limited to 10000000 variables"),
        ("for i in 1..1e30 { constraint x > i; }".into(), "the loops of one statement are limited to 50000000 rounds"),
        (
            "for i in 1..100000 { for j in 1..100000 { constraint x > i; } }".into(),
            "a model is limited to 20000000 constraints",
        ),
        (
            "constraint x = sum(i in 1..20000, j in 1..2000: i);".into(),
            "a list or an aggregate is limited to 10000000 items",
        ),
        (
            format!("function f0(x) := x; {} constraint f60(x) = 0;", doubling("function", "+")),
            "evaluating one statement is limited to",
        ),
        (
            "constraint x < 0 or (exists k: k in 0..1e12 and 3*k <= x <= 3*k + 1);".into(),
            "compiling this relation or constraint is limited to",
        ),
    ];
    for (text, limit) in cases {
        let error = Desk::with(&format!("var x;\n{text}")).error("run m.mcsp", 3);
        assert!(error.starts_with("2:") && error.contains(limit), "{error}");
    }
    let desk = Desk::with("param a;");
    desk.put("a.json", nested("[", "", "]", 600));
    assert_eq!(desk.error("run m.mcsp --data a=a.json", 3), "1:502: nesting is limited to 500 levels");
}

#[test]
fn integer_ranges_creep_only_where_they_must() {
    let with = |constraint: &str| Desk::with(&format!("var x, y, z in 0..1000000000000; constraint {constraint};"));
    for engine in ["lift", "elimination"] {
        assert_eq!(with("x < y and y < x").json(&format!("run m.mcsp --engine {engine}"), 1)["status"], "unsat");
    }
    assert!(
        with("x = 2*y and x = 2*z + 1").json("run m.mcsp", 3)["reason"]
            .as_str()
            .unwrap()
            .contains("roundings into integer ranges")
    );
    assert_eq!(with("x != y").json("run m.mcsp", 4)["status"], "not-median-closed");
}

/// Thirteen pigeons have twelve holes, which clause learning takes very long to see.
const PIGEONS: &str =
    "var t[1..13] in [0, inf); for i in 1..13, j in 1..i - 1 { constraint abs(t[i] - t[j]) >= 1; } minimize max(t);";

#[test]
fn the_time_limit_ends_search_with_the_best_so_far() {
    let answer = Desk::with(PIGEONS).json("run m.mcsp --search --time-limit 3s", 3);
    assert_contains(&answer, &json!({"status": "unknown", "reason": "time limit", "objectives": [{"optimal": false}]}));
    assert_eq!(answer["values"].as_object().unwrap().len(), 13);
}

#[test]
fn the_time_limit_ends_a_wait_for_input() {
    let mut child = Desk::new()
        .command("run - --json --time-limit 50ms")
        .current_dir(".")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let _open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stdout[..]),
        (Some(3), &b"{\"status\":\"unknown\",\"reason\":\"time limit\"}\n"[..])
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_work() {
    use std::io::Write;
    use std::os::unix::process::ExitStatusExt;

    let desk = Desk::new();
    let mut child = desk.command("run - --search --json").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds: once it is written, the process is reading, and so has its handler.
    child.stdin.take().unwrap().write_all((PIGEONS.to_owned() + &" ".repeat(1 << 21)).as_bytes()).unwrap();
    assert!(
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(2));
    assert_contains(
        &serde_json::from_slice(&output.stdout).unwrap(),
        &json!({"status": "unknown", "reason": "interrupted"}),
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::with("var x[1..100000];");
    let mut child = desk.command("run m.mcsp").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_is_reported_and_leaves_the_old_file() {
    let desk = Desk::with("var x[1..10000];");
    let full = desk.command("run m.mcsp").stdout(std::fs::File::create("/dev/full").unwrap()).output().unwrap();
    assert_eq!(
        (full.status.code(), &full.stderr[..]),
        (Some(2), "  × cannot write the output: no space left on device\n".as_bytes())
    );

    desk.put("c.json", "old");
    let script =
        format!("trap '' XFSZ; ulimit -f 1; exec {} run m.mcsp --certificate c.json", env!("CARGO_BIN_EXE_mcsp"));
    let capped = std::process::Command::new("sh").args(["-c", &script]).current_dir(desk.path("")).output().unwrap();
    assert_eq!((capped.status.code(), desk.get("c.json").as_str()), (Some(2), "old"));
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 2, "no draft is left behind");
}

#[test]
fn an_input_is_never_written_over() {
    let desk = Desk::with("var x;");
    for line in ["compile m.mcsp -o ./m.mcsp", "run m.mcsp --certificate m.mcsp"] {
        assert!(desk.error(line, 2).ends_with("m.mcsp is an input, and is not written over"));
    }
    assert_eq!(desk.get("m.mcsp"), "var x;");
}
