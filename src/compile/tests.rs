//! The compiler against the definition of median closure, which it never uses on these sizes.

use itertools::Itertools;

use super::{Compiler, Judgement, Program, Verdict, Witness, pruned};
use crate::bend::Bijunctive;
use crate::effort::Effort;
use crate::logic::{Evaluator, Formula, flatten, implies};
use crate::number::Rational;
use crate::testing::{formula, model};

fn equivalent(a: &Formula, b: &Formula) -> bool {
    implies(a, b, &Effort::default()).unwrap() && implies(b, a, &Effort::default()).unwrap()
}

fn compiled(formula: &Formula) -> Result<Bijunctive, Witness> {
    match Compiler::default().formula(formula, &Effort::default()).unwrap() {
        Verdict::Closed(clauses) => Ok(pruned(clauses, &Effort::default()).unwrap()),
        Verdict::Refused(witness) => Err(witness),
    }
}

fn random_formula(rng: &mut fastrand::Rng, names: &[&str], depth: usize) -> String {
    if depth > 0 {
        let parts = (0..rng.usize(2..4)).map(|_| random_formula(rng, names, depth - 1)).collect_vec();
        return format!("({})", parts.join(if depth.is_multiple_of(2) { " or " } else { " and " }));
    }
    let terms = (0..rng.usize(1..3))
        .map(|_| format!("{}*{}", [-2, -1, 1, 1][rng.usize(..4)], names[rng.usize(..names.len())]))
        .collect_vec();
    let term =
        if terms.len() == 2 && rng.u8(..6) == 0 { format!("max({})", terms.join(", ")) } else { terms.join(" + ") };
    format!("{term} {} {}", ["<", "<=", "=", ">=", ">"][rng.usize(..5)], rng.i32(-2..=2))
}

#[test]
fn every_verdict_comes_with_its_evidence() {
    let (mut rng, effort, mut closed) = (fastrand::Rng::with_seed(9), Effort::default(), 0);
    for round in 0..700 {
        let body = random_formula(&mut rng, [&["x", "y"][..], &["x", "y", "z"], &["x", "y", "w"]][round % 3], 2);
        let text = if round % 3 == 2 { format!("{} w: {body}", ["exists", "forall"][round % 2]) } else { body };
        let relation = formula(&text);
        match compiled(&relation) {
            Ok(clauses) => {
                assert!(equivalent(&clauses.formula(), &relation), "{text}");
                let conjuncts = clauses.conjuncts().collect_vec();
                let without = |index| {
                    Formula::and(
                        conjuncts.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, part)| part.clone()),
                    )
                };
                assert!(
                    (0..conjuncts.len()).all(|index| !implies(&without(index), &conjuncts[index], &effort).unwrap()),
                    "a bend of {text} is redundant"
                );
                closed += 1;
            }
            Err(witness) => {
                let flat = flatten(&relation, &effort).unwrap();
                let holds = |tuple: &Vec<Rational>| {
                    Evaluator::new(&|var| tuple[witness.variables.binary_search(&var).unwrap()].clone().into(), &effort)
                        .holds(&flat)
                        .unwrap()
                };
                assert!(witness.tuples.iter().all(holds) && !holds(&witness.median()), "{witness:?} for {text}");
                assert!(
                    implies(&relation, &Compiler::default().relaxation(&relation, &effort).unwrap().formula(), &effort)
                        .unwrap(),
                    "{text}"
                );
            }
        }
    }
    assert!((150..550).contains(&closed), "the generator is lopsided: {closed}");
}

/// The paper's staircase formulas get the first three wrong. Each is disguised, so that it takes the general path.
#[test]
fn staircases_keep_their_ends_corners_and_axes() {
    let cases = [
        ("x + y <= 0", 1),
        ("x <= 0 or y <= 0", 1),
        ("x < 0 and y < 0", 2),
        ("x = 1 and y = 2", 4),
        ("x < y and y < x", 1),
        ("x <= y or y <= x", 0),
        ("x < 0 or 2*x + y < 0 or y <= -4", 1),
        ("x >= 0 and y >= 0 and x + y < 1", 3),
        ("x != 0 and y = x", 4),
    ];
    for (text, bends) in cases {
        let disguised = formula(&format!("({text}) and x + 3*y > 1 or ({text}) and x + 3*y <= 1"));
        let clauses = compiled(&disguised).unwrap();
        assert!(equivalent(&clauses.formula(), &formula(text)), "{text}");
        assert!(clauses.len() <= bends, "{text} has {clauses:?}");
    }
}

#[test]
fn a_conjunct_that_is_not_closed_can_be_mended_by_another() {
    assert!(compiled(&formula("x + y + z <= 1")).is_err());
    assert_eq!(compiled(&formula("x + y + z <= 1 and z = 0")).unwrap().len(), 3);
}

#[test]
fn alternating_sentences_agree_with_elimination() {
    let (mut rng, effort, mut truths) = (fastrand::Rng::with_seed(10), Effort::default(), 0);
    for _ in 0..300 {
        let body = random_formula(&mut rng, &["x", "u", "w"], 2);
        let inner = format!("exists u: forall w: {body}");
        // With x free, the quantifiers are eliminated; in a sentence, they are played.
        let expected = implies(&true.into(), &formula(&inner), &effort).unwrap();
        assert_eq!(
            implies(&true.into(), &formula(&format!("forall x: {inner}")), &effort).unwrap(),
            expected,
            "{body}"
        );
        truths += usize::from(expected);
    }
    assert!((20..280).contains(&truths));
}

/// The bends of each constraint, or its refusal, as the whole program has them and as a fresh compiler finds them.
fn assert_compiled_as_alone(text: &str) -> usize {
    let (model, mut program, effort) = (model(text), Program::default(), Effort::default());
    let clauses = program.compile(&model, model.constraints.len(), &mut Compiler::default(), &effort).unwrap();
    for index in 0..model.constraints.len() {
        let (formula, mut alone) = (model.formula(index), Bijunctive::default());
        let judgement = Compiler::default().within_domains(&model, &formula, &mut alone, &effort).unwrap();
        super::Tightener::new(&model).tighten(&mut alone.bends);
        let refused = matches!(judgement, Judgement::Refused(_));
        assert_eq!(program.hard.contains(&index), refused, "{}", model.title(index));
        assert_eq!(program.needs_domains(index), matches!(judgement, Judgement::ClosedInDomains));
        assert!(equivalent(&program.bends(&clauses, index).formula(), &alone.formula()), "{}", model.title(index));
    }
    program.hard.len()
}

#[test]
fn constraints_that_are_nearly_alike_keep_their_own_verdicts() {
    let mut rng = fastrand::Rng::with_seed(15);
    let shapes = [
        "# != @",
        "# != @ + 1",
        "not (# < @ or # > @)",
        "abs(# - @) >= 1",
        "abs(# + @) >= 1",
        "# = 2 * max(@, 0)",
        "# = -2 * max(@, 0)",
        "# >= (if @ < 1 then @ else @ + 2)",
        "# >= (if @ <= 1 then @ else @ + 2)",
        "# >= (if @ < 1 then @ + 2 else @)",
        "# + @ in {0, 2}",
        "# + @ in {0, 1}",
    ];
    let constraints = (0..400).map(|_| {
        let [x, y] = [(); 2].map(|()| ["p", "q", "r", "s", "t", "u"][rng.usize(..6)]);
        format!("constraint {};", shapes[rng.usize(..shapes.len())].replace('#', x).replace('@', y))
    });
    let text =
        format!("var p, q in {{0, 1}}; var r in {{0, 1, 2}}; var s, t; var u in [0, 1]; {}", constraints.format(" "));
    assert!((50..350).contains(&assert_compiled_as_alone(&text)));
}

#[test]
fn relations_that_are_compiled_ahead_get_the_same_verdicts() {
    let text = "var x, y; relation zigzag[k](a, b) := any(i in 1..12: a in [i, i + 1] and b = i * i + k * (a - i));
                for k in -10..10 { constraint zigzag[k](x, y); }";
    // From 1 to 4 is the least jump between two pieces.
    assert_eq!(assert_compiled_as_alone(text), 17);
}

#[test]
fn a_hole_in_either_variable_can_be_all_that_makes_a_relation_closed() {
    for (x, y) in [("x", "y"), ("y", "x")] {
        let bands = |last: i32| {
            format!(
                "{x} in [0, 1] and {y} in [0, 1] or {x} in [0, 1] and {y} in [2, 3] or {x} in [0, {last}] and {y} = 4"
            )
        };
        assert!(compiled(&formula(&bands(2))).is_ok());
        assert!(compiled(&formula(&format!("{} or {x} = 2 and {y} = 0", bands(2)))).is_err());
    }
}
