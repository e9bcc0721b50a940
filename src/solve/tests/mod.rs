//! The engines against the paper's errata, against each other, and against the general decision procedure.

mod conflicts;
mod stairs;

use itertools::Itertools;

use super::eliminate::Eliminator;
use super::engine::Engine;
use super::lift::Lifter;
use super::{Outcome, Request, Strategy};
use crate::bend::{Bijunctive, Node};
use crate::compile::{Compiler, Program};
use crate::effort::Effort;
use crate::logic::{Formula, SmtSolver};
use crate::model::Model;
use crate::number::{Bound, Rational};
use crate::testing::{model, random_model, solve};

fn bends(model: &Model) -> Bijunctive {
    Program::default().compile(model, model.constraints.len(), &mut Compiler::default(), &Effort::default()).unwrap()
}

/// Lifting, elimination, and elimination without its shortcuts.
fn engines(model: &Model) -> [Box<dyn Engine>; 3] {
    let mut engines: [Box<dyn Engine>; 3] =
        [Box::new(Lifter::default()), Box::new(Eliminator::new(true)), Box::new(Eliminator::new(false))];
    engines.iter_mut().for_each(|engine| engine.extend(model.variables(), bends(model)));
    engines
}

/// The verdict of every engine, each checked: a point against the model, and a refutation by replaying it.
fn is_satisfiable(model: &Model) -> bool {
    let effort = Effort::default();
    let verdicts = engines(model).map(|mut engine| {
        let refutation = engine.solve(&effort).unwrap();
        if let Some(fact) = refutation {
            let (derivation, goals) = engine.proof().derivation(engine.clauses(), &[fact], |_| ());
            assert!(
                derivation.conclusions(&effort).unwrap().get(goals[0]).is_some_and(|bend| bend.is_false()),
                "{}",
                model.sources[0].text
            );
        } else {
            let values = engine.rationals(model.variables());
            assert_eq!(
                model.broken_by(&|var| values[var.index()].clone().into(), &effort),
                Ok(None),
                "{}",
                model.sources[0].text
            );
        }
        refutation.is_none()
    });
    assert!(verdicts.iter().all_equal(), "{verdicts:?} for {}", model.sources[0].text);
    verdicts[0]
}

fn holds(formula: &str) -> bool {
    is_satisfiable(&model(&format!("var x, y, z; constraint {formula};")))
}

/// As printed, PROPAGATE accepts each of these queries, though the formula is satisfiable without it and not with it.
#[test]
fn the_counterexamples_to_propagate_are_refused() {
    let masks = (1..=12).map(|k| format!("(x < 0 or {}*y >= {k}*x + {})", k + 1, 2 * k)).join(" and ");
    let cases = [
        ("2*x + y <= 0 and x + y >= 0", "x >= 1"),
        ("z < x and y >= 2*x and x >= y", "z >= 0"),
        ("y <= x and (x < 0 or 2*y >= x + 2) and (x < 0 or y >= x + 1/100)", "x >= 0"),
        (&format!("y <= x and {masks} and (x < 0 or y >= x + 1/100)"), "x >= 0"),
    ];
    for (formula, query) in cases {
        assert!(holds(formula), "{formula}");
        assert!(!holds(&format!("{formula} and {query}")), "{formula}");
    }
}

#[test]
fn the_counterexamples_to_elimination_get_their_answers() {
    // A line and its own bound cross where no other breakpoint is.
    assert!(holds("(x + y <= 0 or y <= 0) and y >= 1 and x >= -1"));
    assert!(!holds("(x + y <= 0 or y <= 0) and y >= 1 and x > -1"));
    // The cell's own bounds take part in the elimination.
    assert!(!holds("y >= x and y >= -x and y <= -1"));
    // A point and the interval after it are different cells.
    assert!(holds("x >= 0 and (x <= 0 or y <= 0) and y >= 1"));
    assert!(holds("x > 0 and (x <= 0 or y <= 0)"));
    // Both ends of a hole are breakpoints.
    assert!(holds("(x < 0 or x >= 2) and 0 <= x <= y <= 2"));
    assert!(!holds("(x < 0 or x >= 2) and 0 <= x <= y < 2"));
    // `y < y` is false.
    assert!(!holds("x < y and y <= x"));
}

#[test]
fn the_papers_worst_case_is_satisfiable_until_it_is_repaired() {
    let ladder = |step: usize, n: usize| {
        model(&format!(
            "var x, y, z; constraint 0 < x < z < y < {n}; for i in 0..{n} - 1 {{ constraint x >= i + {step} or y <= i; }}"
        ))
    };
    for n in [1, 2, 30] {
        assert!(is_satisfiable(&ladder(0, n)));
        assert!(!is_satisfiable(&ladder(1, n)));
    }
    let ladder = ladder(1, 30);
    let (mut program, effort) = (Program::default(), Effort::default());
    let clauses = program.compile(&ladder, ladder.constraints.len(), &mut Compiler::default(), &effort).unwrap();
    let Outcome::Refuted(conflict) = solve(&ladder, &Request::default()).outcome else {
        panic!("there is no solution")
    };
    assert_eq!(
        conflict.shrunk(&ladder, &program, &clauses, &effort).unwrap().constraints.len(),
        31,
        "every rung is needed"
    );
}

#[test]
fn the_engines_agree_with_each_other_and_with_the_simplex() {
    let (mut rng, effort, mut satisfiable, mut cycles) = (fastrand::Rng::with_seed(6), Effort::default(), 0, 0);
    for _ in 0..1500 {
        let model = model(&random_model(&mut rng));
        let mut solver = SmtSolver::new();
        solver.assert(&Formula::and((0..model.constraints.len()).map(|index| model.formula(index))), &effort).unwrap();
        let expected = solver.check(&[], &effort).unwrap();
        assert_eq!(is_satisfiable(&model), expected, "{}", model.sources[0].text);
        if expected {
            let suprema = engines(&model).map(|mut engine| {
                engine.solve(&effort).unwrap();
                let all = engine
                    .suprema(&effort)
                    .unwrap()
                    .into_iter()
                    .map(|top| top.map(|(value, _)| Bound::of(&value)))
                    .collect_vec();
                assert_eq!(engine.supremum(Node::at(1), &effort).unwrap().map(|(value, _)| Bound::of(&value)), all[1]);
                cycles += engine.counters().iter().filter(|(name, count)| *name == "cycles" && *count > 0).count();
                all
            });
            assert!(suprema.iter().all_equal(), "{suprema:?} for {}", model.sources[0].text);
            satisfiable += 1;
        }
    }
    assert!((400..1200).contains(&satisfiable) && cycles > 50, "the generator is lopsided: {satisfiable}, {cycles}");
}

#[test]
fn a_spent_budget_hands_over_to_elimination() {
    let model = model("var x, y in [0, inf); constraint y >= 0.999 * x + 1 and x >= y; minimize x;");
    for (budget, engine) in [(None, "lift"), (Some(3), "elimination")] {
        let report = solve(&model, &Request { strategy: Strategy::Auto, budget, ..Request::default() });
        let Outcome::Solved(solution) = report.outcome else { panic!("there is a solution") };
        assert_eq!((report.engine, &solution.values[0]), (engine, &Rational::from(1000)));
    }
}

/// Rounded lower bounds stop rising after some forty steps of this chain, and each exact lift then gains only a few.
#[test]
fn the_optimum_of_a_shrinking_chain_takes_few_lifts() {
    let model = model(
        "var x[0..600] in [0, inf); for i in 1..600 { constraint 3 * x[i] >= 2 * x[i - 1] + 7; } minimize x[600];",
    );
    let report = solve(&model, &Request::default());
    let Outcome::Solved(solution) = report.outcome else { panic!("there is a solution") };
    let rest = (0..600).fold(Rational::from(7), |rest, _| rest * Rational::new(2, 3));
    assert_eq!(solution.values[600], Rational::from(7) - rest);
    assert!(report.counters.iter().any(|(name, count)| *name == "conflicts" && *count < 40), "{:?}", report.counters);
}

/// Large enough for holes and thresholds to be bundled.
#[test]
fn a_large_shuffled_chain_reaches_its_known_optimum() {
    let (n, mut order) = (21_000, (1..=21_000).collect_vec());
    fastrand::Rng::with_seed(7).shuffle(&mut order);
    let text = format!(
        "param order = {order:?}; var t[1..{n}] in 0..10000000; var flag[1..100];
         for i in 2..{n} {{ constraint t[order[i]] >= t[order[i - 1]] + 3/2; }}
         for k in 0..99 {{ constraint t[order[1]] not in (k - 1, k + 1/2); constraint t[order[{n}]] > 500 * k -> flag[k + 1] >= k; }}
         minimize t[order[{n}]]; minimize flag[85]; minimize flag[86];"
    );
    let Outcome::Solved(solution) = solve(&model(&text), &Request::default()).outcome else {
        panic!("there is a solution")
    };
    // The first is 100, past all holes, and each step rounds up to 2. That passes 500·84, but not 500·85.
    let scores =
        solution.optima.iter().map(|optimum| optimum.score.as_ref().map(|score| score.value.to_string())).collect_vec();
    assert_eq!(scores, [Some("-42098".into()), Some("-84".into()), None]);
}
