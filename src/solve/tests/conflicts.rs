//! Shrunk conflicts against the general decision procedure, and long ones against what is known of them.

use itertools::Itertools;

use crate::compile::{Compiler, Program};
use crate::effort::Effort;
use crate::logic::{Formula, SmtSolver};
use crate::model::Model;
use crate::solve::{Conflict, Outcome, Request};
use crate::testing::{model, random_model, solve};

fn conflict(model: &Model) -> Option<Conflict> {
    let (mut program, effort) = (Program::default(), Effort::default());
    let clauses = program.compile(model, model.constraints.len(), &mut Compiler::default(), &effort).unwrap();
    let Outcome::Refuted(conflict) = solve(model, &Request::default()).outcome else { return None };
    Some(conflict.shrunk(model, &program, &clauses, &effort).unwrap())
}

/// Variables of two values each, under constraints that are closed only so.
fn random_colouring(rng: &mut fastrand::Rng) -> String {
    let constraints = (0..rng.usize(3..9)).map(|_| {
        let form = ["x[#] != x[@]", "x[#] != x[@]", "x[#] <= x[@]", "abs(x[#] - x[@]) >= 1", "x[#] > 0 or x[@] > 0"];
        form[rng.usize(..5)].replace('#', &rng.u8(1..4).to_string()).replace('@', &rng.u8(3..6).to_string())
    });
    format!("var x[1..5] in {{0, 1}}; constraint {};", constraints.format("; constraint "))
}

#[test]
fn a_shrunk_conflict_needs_each_of_its_constraints() {
    let (mut rng, effort, mut counts) = (fastrand::Rng::with_seed(14), Effort::default(), [0, 0]);
    for round in 0..2000 {
        let text = if round % 2 == 0 { random_model(&mut rng) } else { random_colouring(&mut rng) };
        let model = model(&text);
        let Some(conflict) = conflict(&model) else { continue };
        let can_hold = |without: Option<usize>| {
            let rest = conflict.constraints.iter().filter(|&&index| Some(index) != without);
            let mut solver = SmtSolver::new();
            solver.assert(&Formula::and(rest.map(|&index| model.formula(index))), &effort).unwrap();
            solver.check(&[], &effort).unwrap()
        };
        assert!(conflict.minimal && !can_hold(None), "{text}");
        assert!(conflict.constraints.iter().all(|&index| can_hold(Some(index))), "{conflict:?} for {text}");
        counts[round % 2] += usize::from(conflict.constraints.len() > 2);
    }
    assert!(counts.iter().all(|&count| count > 50), "the generator is lopsided: {counts:?}");
}

/// Testing each constraint by a solve of its own would pass the limit on shrinking.
#[test]
fn long_conflicts_are_shown_to_be_minimal() {
    let cases = [
        ("var p[0..n] in bool; for i in 1..n { constraint p[i - 1] <-> p[i]; } constraint p[0] xor p[n];", 3001),
        ("var p[0..n] in {0, 1}; for i in 1..n { constraint p[i - 1] != p[i]; } constraint p[0] != p[n];", 6002),
        (
            "var x[0..n]; for i in 1..n { constraint 1000 * x[i] >= 999 * x[i - 1] + 1; }
             constraint x[0] >= x[n]; constraint x[0] <= 1/2;",
            3002,
        ),
        (
            "var hub, x[1..n]; constraint 0 < hub <= n;
             for i in 1..n { constraint hub > i - 1 -> x[i] >= 1; constraint x[i] >= 1 -> hub > i; }",
            6001,
        ),
    ];
    for (text, length) in cases {
        let conflict = conflict(&model(&format!("param n = 3000; {text}"))).unwrap();
        assert_eq!((conflict.minimal, conflict.constraints.len()), (true, length), "{text}");
    }
}
