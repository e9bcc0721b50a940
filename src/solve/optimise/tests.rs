//! Random objectives. The checker has to accept each certificate, and it shares no method with the optimiser.

use itertools::Itertools;

use super::{BoundProof, ObjectiveKind};
use crate::compile::Compiler;
use crate::effort::Effort;
use crate::number::Rational;
use crate::pipeline::Pipeline;
use crate::solve::{Outcome, Request, Solution, Strategy};
use crate::testing::{model, random_model, solve};
use crate::write::certificate::of_solution;

fn line(rng: &mut fastrand::Rng, variables: usize) -> String {
    let terms = (0..rng.usize(1..=2)).map(|_| format!("{} * x{}", rng.i32(-3..=3), rng.usize(..variables))).join(" + ");
    format!("({terms} + {})", rng.i32(-4..=4))
}

fn convex_term(rng: &mut fastrand::Rng, variables: usize) -> String {
    let (line, [x, y, z]) = (line(rng, variables), [(); 3].map(|()| format!("x{}", rng.usize(..variables))));
    match rng.u8(..7) {
        0 => line,
        1 => format!("max(0, {line}, 3 * {line} - 2)"),
        2 => format!("max({x}, 2 - {y}, 2 * {z}, 1)"),
        3 => format!("(if {line} > 1 then 2 * {line} - 2 else 0)"),
        4 => format!("max(0, {x} - {z}, {y} - {z})"),
        _ => format!("abs{line}"),
    }
}

fn random_objective(rng: &mut fastrand::Rng, variables: usize) -> String {
    let [x, y, z] = [(); 3].map(|()| format!("x{}", rng.usize(..variables)));
    let cost = match rng.u8(..8) {
        0 => line(rng, variables),
        1 => format!("max({}, abs{})", line(rng, variables), line(rng, variables)),
        2 => format!("max(abs(abs({x} - 1) - 2), min({y}, {z}), {})", line(rng, variables)),
        3 => format!("max({x}, {y}, 0) - min({y}, {z})"),
        4 => format!("(if {x} in [0, 2) then 3 - {x} else abs({x}) + 2)"),
        _ => (0..rng.usize(2..6)).map(|_| convex_term(rng, variables)).join(" + "),
    };
    if rng.bool() { format!("minimize {cost};\n") } else { format!("maximize -({cost});\n") }
}

fn convex_model(rng: &mut fastrand::Rng) -> String {
    let variables = rng.usize(2..7);
    let domains = ["", " in [-5, 9]", " in [0, inf)", " in (-3, 4)"];
    let mut text = (0..variables).map(|index| format!("var x{index}{};\n", domains[rng.usize(..4)])).join("");
    for _ in 0..rng.usize(..2 * variables) {
        let comparison = ["<", "<=", "<=", "<=", "<=", "="][rng.usize(..6)];
        text += &format!("constraint \"row\": {} {comparison} {};\n", line(rng, variables), rng.i32(0..6));
    }
    text
}

fn solved(text: &str, request: &Request) -> Solution {
    match solve(&model(text), request).outcome {
        Outcome::Solved(solution) => solution,
        outcome => panic!("{outcome:?}\n{text}"),
    }
}

fn kinds(text: &str) -> Vec<ObjectiveKind> {
    Pipeline::new(model(text), Compiler::default()).objective_kinds(&Effort::default()).unwrap()
}

#[test]
fn objectives_in_order_are_certified_and_keep_the_promise_of_their_kinds() {
    let (mut rng, mut later_proofs, mut open) = (fastrand::Rng::with_seed(21), [0; 3], 0);
    for round in 0..2500 {
        let mut text = if rng.bool() { convex_model(&mut rng) } else { random_model(&mut rng) };
        let variables = model(&text).variables();
        text += &(0..rng.usize(1..=3)).map(|_| random_objective(&mut rng, variables)).join("");
        let strategy = if round % 5 == 0 { Strategy::Elimination } else { Strategy::Auto };
        let model = model(&text);
        match solve(&model, &Request { certify: true, prices: true, strategy, ..Request::default() }).outcome {
            Outcome::Solved(solution) => {
                assert_eq!(of_solution(&model, &solution).verify(&model, &Effort::default()), Ok(()), "{text}");
                open += usize::from(solution.approach.is_some());
                for optimum in &solution.optima[1..] {
                    match optimum.proof {
                        Some(BoundProof::Parts(_)) => later_proofs[0] += 1,
                        Some(BoundProof::Refutation(_)) => later_proofs[1] += 1,
                        Some(BoundProof::Multipliers { .. }) => later_proofs[2] += 1,
                        None => {}
                    }
                }
            }
            Outcome::HardObjective(index, _) => {
                assert!(matches!(kinds(&text)[index], ObjectiveKind::Conditional | ObjectiveKind::Search), "{text}");
            }
            outcome => assert!(matches!(outcome, Outcome::Refuted(_)), "{text}"),
        }
    }
    assert!(open > 100 && later_proofs.iter().all(|&count| count > 50), "{open} {later_proofs:?}");
}

/// One more objective finds the end of a range by another way.
#[test]
fn ranges_over_the_optimal_solutions_are_what_a_further_objective_finds() {
    let (mut rng, mut narrowed) = (fastrand::Rng::with_seed(23), 0);
    for round in 0..1500 {
        let mut text = if rng.bool() { convex_model(&mut rng) } else { random_model(&mut rng) };
        let variables = model(&text).variables();
        text += &random_objective(&mut rng, variables);
        let strategy = if round % 5 == 0 { Strategy::Elimination } else { Strategy::Auto };
        let request = Request { ranges: true, optimal_ranges: true, strategy, ..Request::default() };
        let Outcome::Solved(Solution { ranges: Some(all), optimal_ranges: Some(optimal), .. }) =
            solve(&model(&text), &request).outcome
        else {
            continue;
        };
        let var = rng.usize(..variables);
        let further = solved(&format!("{text}maximize x{var};"), &Request::default());
        assert_eq!(optimal[var].high, further.optima[1].score, "x{var} in {text}");
        narrowed += usize::from(optimal[var].high != all[var].high);
    }
    assert!(narrowed > 100, "{narrowed}");
}

/// The optimum is convex in a constraint's limit, and the price is a slope of it.
#[test]
fn a_price_lies_between_what_more_room_saves_and_what_less_room_costs() {
    let (mut rng, mut binding) = (fastrand::Rng::with_seed(22), 0);
    for _ in 0..1500 {
        let base = convex_model(&mut rng);
        let variables = model(&base).variables();
        let (row, objective) = (line(&mut rng, variables), random_objective(&mut rng, variables));
        let text = |room: &str| format!("{base}constraint {row} / 4 <= {room};\n{objective}");
        let run = |room: &str| match solve(&model(&text(room)), &Request { prices: true, ..Request::default() }).outcome
        {
            Outcome::Solved(solution) => Some((solution.optima[0].score.clone()?.value, solution.prices)),
            _ => None,
        };
        let (Some((score, prices)), Some((looser, _))) = (run("0"), run("1")) else { continue };
        if objective.contains("min(") || objective.contains(" in ") {
            continue;
        }
        let own = model(&text("0")).constraints.len() - 1;
        let price = prices.unwrap().into_iter().find(|price| price.constraint == own).map(|price| price.worth);
        binding += usize::from(price.is_some());
        let price = price.unwrap_or(Rational::ZERO);
        assert!(looser - &score <= price, "{}", text("0"));
        assert!(run("-1").is_none_or(|(tighter, _)| score - tighter >= price), "{}", text("0"));
    }
    assert!(binding > 50, "{binding}");
}

#[test]
fn a_convex_relation_counts_however_it_is_written() {
    let text =
        "var x, y, z; constraint x <= 1 and y >= 0 or x >= 1 and x <= 2 and y >= x - 1 or x >= 2 and y >= 3 * x - 5;
                constraint z >= y; minimize y + z - 4 * x;";
    assert_eq!(solved(text, &Request::default()).optima[0].score.as_ref().unwrap().value, 6.into());
}

#[test]
fn each_kind_is_recognised() {
    let kind = |rest: &str| kinds(&format!("var x, y, z in [0, 9]; constraint y >= x + 1; {rest}"))[0];
    assert_eq!(kind("constraint x != 2; minimize max(y - x, z - 2 * y);"), ObjectiveKind::Level);
    assert_eq!(kind("constraint x != 2; minimize max(x, y, z) - min(x, y, z);"), ObjectiveKind::Level);
    assert_eq!(kind("constraint x != 2; minimize x + y + max(0, z - 3);"), ObjectiveKind::Aligned);
    assert_eq!(kind("minimize abs(x - 3) + abs(y - z) + max(x, y, z);"), ObjectiveKind::Convex);
    assert_eq!(kind("constraint x != 2; minimize abs(x - 3) + abs(y - z);"), ObjectiveKind::Conditional);
    assert_eq!(kind("minimize abs(x + y + z - 3);"), ObjectiveKind::Search);
}
