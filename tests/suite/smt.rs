//! `mcsp smt`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use itertools::Itertools;

use crate::support::Desk;

fn answers(script: &str, code: i32) -> String {
    let desk = Desk::new();
    desk.put("s.smt2", script);
    desk.text("smt s.smt2", code)
}

#[test]
fn a_session_uses_most_commands() {
    let expected = "unsupported\nunsat\n(box lag early)\nsat\n((x 2.0)\n ((unless p x) 0.0)\n ((gap x 0) false))\n((box true) (lag true))\nsat\n\
        (objectives\n (|y z| (/ 3.0 2.0))\n ((- x 1) (- 1))\n)\n\
        (\n  (define-fun x () Real 0.0)\n  (define-fun |y z| () Real (/ 3.0 2.0))\n  (define-fun p () Bool false)\n)\n(:name \"mcsp\")\nunsat\n";
    assert_eq!(answers(include_str!("../models/session.smt2"), 0), expected);
}

#[test]
fn what_is_outside_the_logic_gets_an_error_and_no_guess() {
    let script = "(declare-const n String)\n(declare-const x Real) (push)\n(assert (< (* x x) 0)) (check-sat) (assert (< x x)) (check-sat) (pop) (check-sat)";
    let expected = "(error \"line 1 column 18: the sort `String` is outside linear arithmetic; the sorts are Real, Int and Bool\")\n\
        (error \"line 3 column 12: this term is not linear\")\nunknown\nunsat\nsat\n";
    assert_eq!(answers(script, 1), expected);
}

#[test]
fn optima_that_are_not_attained_are_written_as_z3_does() {
    let optimum = |objective: &str| {
        answers(&format!("(declare-const x Real) (assert (> x 2)) ({objective} x) (check-sat) (get-objectives)"), 0)
    };
    assert_eq!(optimum("minimize"), "sat\n(objectives\n (x (+ 2.0 epsilon))\n)\n");
    assert_eq!(optimum("maximize"), "sat\n(objectives\n (x oo)\n)\n");
}

#[test]
fn a_model_outlives_a_definition_and_an_unknown_command() {
    let script = "(declare-const x Real) (assert (implies true (= (as x Real) 1))) (check-sat) (eval x) (declare-const y Real) (get-value ((+ x y)))";
    assert!(answers(script, 1).ends_with("is not a command\")\n(((+ x y) 1.0))\n"));
}

#[test]
fn differences_of_integers_are_refuted_without_a_range() {
    let script = "(declare-const x Int) (declare-const y Int) (assert (< x y)) (check-sat) (get-value ((- y x)))
        (assert (! (< y (+ x 1)) :named close)) (check-sat) (get-unsat-core)";
    assert_eq!(answers(script, 0), "sat\n(((- y x) 1))\nunsat\n(close)\n");
}

#[test]
fn division_of_integers_rounds_as_the_standard_says() {
    let script = "(declare-const x Int) (assert (= x (- 7))) (check-sat)
        (get-value ((div x 2) (div x (- 2)) (mod x (- 2)) (to_int (/ x 2)) (is_int (/ x 2))))";
    let values = "((div x 2) (- 4))\n ((div x (- 2)) 4)\n ((mod x (- 2)) 1)\n ((to_int (/ x 2)) (- 4))\n ((is_int (/ x 2)) false)";
    assert_eq!(answers(script, 0), format!("sat\n({values})\n"));
}

#[test]
fn splitting_does_not_run_past_a_small_solution() {
    let script = "(declare-const a Int) (declare-const b Int) (declare-const c Int) (declare-const r Real)
        (assert (> (mod (+ a b) 5) 0)) (assert (< (- (div a 5) c) 2)) (assert (is_int (* 0.5 r)))
        (assert (> (- (to_int r) c) 2)) (assert (< (- (to_real b) (* 0.4 r)) (- 1))) (check-sat)";
    assert_eq!(answers(script, 0), "sat\n");
}

#[test]
fn a_conjunction_means_all_its_parts_whichever_way_each_is_read() {
    // A chain of steps of 1, each spelled in one of several ways, is as long as it has steps.
    let mut rng = fastrand::Rng::with_seed(3);
    let step = |k: usize| match (rng.u8(..40), format!("x{k}"), format!("x{}", k + 1)) {
        (0, a, b) => format!("(= {b} (+ {a} 1))"),
        (1, a, b) => format!("(>= (- {b} {a}) one)true(<= {a} {a})"),
        (2, a, b) => format!("p (or (not p) (>= (- {b} {a}) (/ 3 3)))"),
        (_, a, b) => format!("(>= (- {b} {a}) 1)"),
    };
    let head = (0..=5000).map(|k| format!("(declare-const x{k} Real)")).join("");
    let head = head + "(declare-const p Bool) (define-fun one () Real 1)";
    let chain = (0..5000).map(step).join(" ");
    let queries = "(check-sat-assuming ((<= (- x5000 x0) 5000))) (check-sat-assuming ((< (- x5000 x0) 5000)))";
    assert_eq!(answers(&format!("{head} (assert (and {chain})) {queries}"), 0), "sat\nunsat\n");
    // With an error in one part, no part holds.
    let answered = answers(&format!("{head} (assert (and {chain} absent)) {queries}"), 1);
    assert!(answered.ends_with(")\nunknown\nunknown\n"), "{answered}");
}

#[test]
fn a_name_is_taken_however_far_into_a_long_script() {
    for taken in ["a7", "a4990", "x", "true"] {
        let name = |index: usize| if index == 5000 { taken.into() } else { format!("a{index}") };
        let assertions: String = (0..6000).map(|i| format!("(assert (! (>= x {i}) :named {}))\n", name(i))).collect();
        let desk = Desk::new();
        desk.put("s.smt2", format!("(declare-const x Real)\n{assertions}(assert (not a5999)) (check-sat)"));
        let out = desk.run("smt s.smt2").out;
        let [error, "unsat"] = out.lines().collect::<Vec<_>>()[..] else { panic!("{out}") };
        assert!(error.contains("5002") && error.contains(&format!("`{taken}` is already declared")), "{error}");
    }
}

#[test]
fn a_named_assertion_is_a_definition_and_its_name_is_taken() {
    let script = "(declare-const x Real) (assert (! (> x 1) :named a)) (assert (! (< x 3) :named b))
        (check-sat-assuming ((not b))) (get-unsat-core) (assert (! (< x 0) :named a)) (check-sat)";
    let answered = answers(script, 1);
    assert!(answered.starts_with("unsat\n(b (not b))\n") && answered.ends_with("declared\")\nunknown\n"), "{answered}");
}

#[test]
fn parity_refutes_what_no_splitting_would() {
    let script = "(declare-const a Int) (declare-const b Int)
        (assert (= (mod (+ a b) 2) 0)) (assert (= (- a b) 3)) (check-sat)";
    assert_eq!(answers(script, 0), "unsat\n");
}

#[test]
fn soft_assertions_are_weighed_within_their_groups() {
    let script = "(declare-const x Real)
        (assert-soft (< x 0) :weight 2 :id a) (assert-soft (> x 1) :weight 3 :id a) (assert-soft (< x 0) :id b)
        (check-sat) (get-objectives)";
    assert_eq!(answers(script, 0), "sat\n(objectives\n (a 2)\n (b 1)\n)\n");
}

#[test]
fn boxed_objectives_do_not_constrain_each_other() {
    let script = "(set-option :opt.priority box) (declare-const x Real) (assert (<= 1 x 4))
        (minimize x) (maximize x) (check-sat) (get-objectives)";
    assert_eq!(answers(script, 0), "sat\n(objectives\n (x 1)\n (x 4)\n)\n");
}

#[test]
fn a_script_goes_on_after_a_timeout() {
    // Twenty pigeons in nineteen holes, which clause learning does not refute in any time.
    let sits = |pigeon: usize, hole: usize| format!("p{pigeon}_{hole}");
    let mut script = String::from("(set-option :timeout 50) (push)");
    for pigeon in 0..20 {
        script.extend((0..19).map(|hole| format!("(declare-const {} Bool)", sits(pigeon, hole))));
        script += &format!("(assert (or {}))", (0..19).map(|hole| sits(pigeon, hole)).join(" "));
        for (other, hole) in (0..pigeon).cartesian_product(0..19) {
            script += &format!("(assert (not (and {} {})))", sits(pigeon, hole), sits(other, hole));
        }
    }
    script += "(check-sat) (get-info :reason-unknown) (pop) (set-option :timeout 0) (check-sat)";
    assert_eq!(answers(&script, 0), "unknown\n(:reason-unknown \"timeout\")\nsat\n");
}

#[test]
fn the_flags_of_other_solvers_start_a_session() {
    let desk = Desk::new();
    desk.put("s.smt2", "(declare-const x Real) (reset-assertions) (assert (> x 0)) (echo \"a\") (check-sat)");
    for line in ["-smt2 s.smt2", "-T:60 -t:60000 s.smt2", "smt -smt2 s.smt2"] {
        assert_eq!(desk.text(line, 0), "a\nsat\n", "{line}");
    }
    // Only Z3 keeps the declaration.
    for line in ["s.smt2", "--incremental --lang smt2 s.smt2"] {
        assert!(desk.text(line, 1).ends_with(")\n\"a\"\nunknown\n"), "{line}");
    }
    assert!(desk.run("-in --frobnicate").err.contains("`--frobnicate` is no flag"));
}

#[test]
fn a_definition_keeps_the_meaning_of_its_names() {
    let script = "(declare-const k Real) (define-fun f ((p Bool)) Real (ite p k 0)) (assert (= k 1))
        (assert (let ((k 5)) (= (f true) 1))) (check-sat)";
    assert_eq!(answers(script, 0), "sat\n");
}

#[test]
fn what_export_writes_is_read_back() {
    let desk =
        Desk::with("var n in int; var m in 0..1000000; var x; constraint 3 * n = x and m > x and x > 7; minimize m;");
    desk.text("export m.mcsp -o m.smt2", 0);
    assert!(desk.text("smt m.smt2", 0).contains(" 10)"));
}

#[test]
fn deep_lets_stay_shared() {
    let lets = (0..5000)
        .map(|k| format!("(let ((p{0} (and p{k} (or p{k} (< x {k})))) (t{0} (- (* 2 t{k}) t{k})))", k + 1))
        .join(" ");
    let script = format!(
        "(declare-const x Real) (declare-const p0 Bool) (assert (let ((t0 x)) {lets} (and p5000 (> t5000 x)){}))",
        ")".repeat(5000)
    );
    assert_eq!(answers(&format!("{script} (check-sat)"), 0), "unsat\n");
    assert_eq!(
        answers(&format!("{} (check-sat) (get-value (p0))", script.replace("(> t5000", "(>= t5000")), 0),
        "sat\n((p0 true))\n"
    );
}

#[test]
fn each_command_on_a_pipe_is_answered_at_once() {
    let desk = Desk::new();
    let mut child = desk.command("smt").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let dialogue = [
        ("(set-option :print-success true)", "success"),
        ("(declare-const |)| Real) ; (\n", "success"),
        ("(assert\n(= |)| 2))", "success"),
        ("(check-sat-assuming ((< |)| 2)))", "unsat"),
        ("(get-unsat-assumptions)", "((< |)| 2))"),
        ("\n(get-model)", "(error \"line 4 column 1: there is no model: no `sat` stands for these assertions\")"),
        ("(check-sat)", "sat"),
        ("(exit)", "success"),
    ];
    for (command, answer) in dialogue {
        input.write_all(command.as_bytes()).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), answer);
    }
    assert_eq!(child.wait().unwrap().code(), Some(1));
}
