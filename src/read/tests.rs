//! The shortcuts of the readers against their general ways.

use itertools::Itertools;

use super::{Inputs, read};
use crate::effort::Effort;
use crate::logic::implies;
use crate::model::Model;
use crate::source::Source;

fn model(name: &str, text: &str) -> Model {
    read(Source::new(name, text), None, &Inputs::default(), &Effort::default())
        .unwrap_or_else(|error| panic!("{error}"))
        .model
}

/// Enough constraints for both halves of several batches, each beside one that is spelled to miss the shortcut.
fn assert_same(name: &str, head: &str, statements: &[[String; 2]]) {
    let [quick, slow] =
        [0, 1].map(|side| model(name, &(head.to_owned() + &statements.iter().map(|pair| &pair[side]).join("\n"))));
    assert_eq!((quick.constraints.len(), slow.constraints.len()), (statements.len(), statements.len()));
    for (index, [statement, _]) in statements.iter().enumerate() {
        let (a, b, effort) = (quick.formula(index), slow.formula(index), Effort::default());
        assert!(implies(&a, &b, &effort).unwrap() && implies(&b, &a, &effort).unwrap(), "{statement}");
        assert_eq!(quick.place(quick.site_of(index).span).unwrap().text(), statement);
    }
}

fn pick<'a>(rng: &mut fastrand::Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

#[test]
fn plain_constraints_mean_what_the_grammar_says() {
    let mut rng = fastrand::Rng::with_seed(11);
    let statement = |round: usize| {
        // The later ones are all plain, so that long runs are read too.
        let sides = [
            "x1",
            "-x1",
            "2*x1 - 3",
            "-4 * x1 + 7",
            "x1 + y1",
            "0*x1",
            "1.5*x1",
            "x1 - x1",
            "x1*2",
            "3000000000*x1",
            "5",
        ];
        let sides = if round < 1000 { &sides[..] } else { &sides[..4] };
        let mut literal = || {
            format!(
                "{} {} {}",
                pick(&mut rng, sides),
                pick(&mut rng, &["<", "<=", ">", ">="]),
                pick(&mut rng, &["y1", "-2", "1 - 3*y1"])
            )
        };
        let body = (0..=round % 3).map(|_| literal()).join(" or ");
        [format!("constraint {body};"), format!("constraint ({body});")]
    };
    assert_same("m.mcsp", "var x1; var y1;\n", &(0..6000).map(statement).collect_vec());
}

#[test]
fn plain_assertions_mean_what_the_general_reader_says() {
    let mut rng = fastrand::Rng::with_seed(12);
    let statement = |round: usize| {
        let sides = [
            "x",
            "(- x)",
            "(+ (* 2 x) (- 3))",
            "(* (- 4) x)",
            "(- 1.0 x 2)",
            "(- x y)",
            "(* x 2)",
            "(* 0 x)",
            "(+ x x)",
            "1.5",
            "|x|",
            "(* 2 3 x)",
        ];
        let sides = if round < 1000 { &sides[..] } else { &sides[..5] };
        let mut literal = || {
            let atom = format!(
                "({} {} {})",
                pick(&mut rng, &["<", "<=", ">", ">="]),
                pick(&mut rng, sides),
                pick(&mut rng, &["y", "(- 2)", "(- 1 (* 3 y))"])
            );
            if rng.bool() { format!("(not {atom})") } else { atom }
        };
        let body = if round.is_multiple_of(2) { literal() } else { format!("(or {} {})", literal(), literal()) };
        [format!("(assert {body})"), format!("(assert (and true {body}))")]
    };
    assert_same("m.smt2", "(declare-const x Real) (declare-const y Real)\n", &(0..6000).map(statement).collect_vec());
}
