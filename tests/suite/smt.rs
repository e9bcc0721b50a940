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
    let script = "(declare-const n Int)\n(declare-const x Real) (push)\n(assert (< (* x x) 0)) (check-sat) (assert (< x x)) (check-sat) (pop) (check-sat)";
    let expected = "(error \"line 1 column 18: the sort `Int` is outside linear real arithmetic; the sorts are Real and Bool\")\n\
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
