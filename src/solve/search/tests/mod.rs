//! Search against the plain decision procedure, on models of every shape.

mod schedules;
mod sums;

use fastrand::Rng;
use itertools::Itertools;
use schedules::Project;

use super::cdcl::{Lit, Spacing};
use super::encode::{Encoder, Selection};
use super::load::node;
use super::optimise::Search;
use crate::bend::Node;
use crate::compile::Compiler;
use crate::effort::{Effort, Stop};
use crate::logic::{Comparison, Formula, Op, SmtSolver, Term, Var};
use crate::model::Model;
use crate::number::{Bound, Rational};
use crate::pipeline::Pipeline;
use crate::solve::{Outcome, Report, Request};
use crate::testing::{model, random_model};

fn searched(model: &Model, request: Request) -> Report {
    let request = Request { search: true, ..request };
    Pipeline::new(model.clone(), Compiler::lenient()).solve(&request, &Effort::default()).unwrap()
}

/// The value of each objective, or `None` if there is no solution.
fn optima(text: &str) -> Option<Vec<String>> {
    let model = model(text);
    let Outcome::Solved(solution) = searched(&model, Request::default()).outcome else { return None };
    let optima = solution.optima.iter().zip(&model.objectives).map(|(best, objective)| match &best.score {
        Some(score) => format!("{}{}", &score.value * objective.sense(), if score.is_strict() { " open" } else { "" }),
        None => "unbounded".into(),
    });
    Some(optima.collect())
}

fn is_satisfiable(formulas: impl IntoIterator<Item = Formula>) -> bool {
    let (mut solver, effort) = (SmtSolver::new(), Effort::default());
    solver.assert(&Formula::and(formulas), &effort).unwrap();
    solver.check(&[], &effort).unwrap()
}

fn formulas(model: &Model) -> Formula {
    Formula::and((0..model.constraints.len()).map(|index| model.formula(index)))
}

/// Holds a claimed supremum against the decision procedure.
fn assert_supremum(whole: &Formula, score: &Term, supremum: Option<&Bound>, text: &str) {
    let can = |comparison, value: Rational| {
        is_satisfiable([whole.clone(), Formula::compare(score, comparison, &value.into())])
    };
    let Some(Bound { value, side }) = supremum else {
        return assert!(can(Comparison::Gt, i64::MAX.into()), "bounded\n{text}");
    };
    assert!(!can(Comparison::Gt, value.clone()), "it can pass {value}\n{text}");
    assert!(can(Comparison::Gt, value - Rational::new(1, i64::MAX)), "it cannot approach {value}\n{text}");
    assert_eq!(can(Comparison::Ge, value.clone()), side.is_eq(), "attained\n{text}");
}

/// What the atoms of a random model may be. Each takes another lattice, or another exact check.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Atoms {
    Differences,
    Sums,
    Gains,
    Any,
}

fn random_term(rng: &mut Rng, count: usize, atoms: Atoms) -> String {
    let [x, y, z] = [(); 3].map(|()| format!("x{}", rng.usize(..count)));
    match rng.u8(..[5, 7, 9, 13][atoms as usize]) {
        0 => x,
        1..=4 => format!("{x} - {y}"),
        5 | 6 => format!("{x} + {y}"),
        7 | 8 => format!("{} * {x} - {} * {y}", rng.i32(-3..4), ["2", "999/1000", "1e15"][rng.usize(..3)]),
        9 => format!("{x} + {y} - 2 * {z}"),
        10 => format!("max({x}, {y} + 1) - {z}"),
        11 => format!("abs({x} - {y})"),
        _ => format!("(if {x} <= {y} then {z} else 2)"),
    }
}

fn random_hard_model(rng: &mut Rng) -> String {
    let atoms = [Atoms::Differences, Atoms::Sums, Atoms::Gains, Atoms::Any][rng.usize(..4)];
    let (count, is_strict, unit) = (rng.usize(2..=5), rng.bool(), ["1", "1", "1/3", "1e13"][rng.usize(..4)]);
    let domains = ["", "", " in [0, inf)", " in [-9, 9]", " in -3..6", " in 0..1", " in [-3, 1] union [4, 8]"];
    let mut text = (0..count).map(|index| format!("var x{index}{};\n", domains[rng.usize(..domains.len())])).join("");
    let atom = |rng: &mut Rng| {
        let term = random_term(rng, count, atoms);
        if atoms == Atoms::Any && rng.u8(..10) == 0 {
            return format!(
                "x{} - x{} {} -2..3",
                rng.usize(..count),
                rng.usize(..count),
                ["in", "not in"][rng.usize(..2)]
            );
        }
        let comparison = ["<=", ">=", "<=", ">=", "=", "<", ">", "!="][rng.usize(..if is_strict { 8 } else { 5 })];
        format!("{term} {comparison} {} * {unit}", rng.i32(-5..6))
    };
    for _ in 0..rng.usize(1..=3 * count) {
        let [a, b, c] = [(); 3].map(|()| atom(rng));
        text += &match rng.u8(..8) {
            0 => format!("constraint {a};\n"),
            1 => format!("constraint {a} and {b} or {c};\n"),
            2 if is_strict => format!("constraint ({a}) <-> ({b});\n"),
            3 => format!("constraint {a} or {b} or {c};\n"),
            _ => format!("constraint {a} or {b};\n"),
        };
    }
    if rng.u8(..3) == 0 {
        let time = |rng: &mut Rng| format!("x{} + {}", rng.usize(..count), rng.i32(0..3));
        let starts = [(); 3].map(|()| time(rng));
        let finishes = starts
            .iter()
            .map(|start| if rng.u8(..3) == 0 { time(rng) } else { format!("{start} + {}", rng.i32(0..4)) })
            .join(", ");
        let resource = ["one_at_a_time", "cumulative[[1, 1, 1], 2]", "cumulative[[1, 2, 3/2], 5/2]"][rng.usize(..3)];
        text += &format!("use resources;\nconstraint {resource}([{}], [{finishes}]);\n", starts.join(", "));
    }
    for _ in 0..rng.usize(..3) {
        let atoms = if rng.bool() { atoms } else { Atoms::Any };
        text += &format!("{} {};\n", ["minimize", "maximize"][rng.usize(..2)], random_term(rng, count, atoms));
    }
    text
}

/// Searches whether or not the model is in the class, and checks all that is answered.
fn assert_agrees(text: &str, ranges: bool) -> bool {
    let (model, effort) = (model(text), Effort::default());
    let mut pipeline = Pipeline::new(model.clone(), Compiler::lenient());
    pipeline.compile(&effort).unwrap();
    let (bends, request) = (pipeline.clauses().clone(), Request { ranges, ..Request::default() });
    let (compiler, _, program) = pipeline.compiler();
    let job = super::Job { model: &model, program, compiler, request: &request };
    let mut whole = formulas(&model);
    match super::search(&job, &bends, &effort).unwrap_or_else(|stop| panic!("{stop}\n{text}")).0 {
        Outcome::Refuted(conflict) => {
            let conflict = pipeline.shrink(conflict, &effort).unwrap();
            let without = |left_out| {
                conflict.constraints.iter().filter(move |&&own| Some(own) != left_out).map(|&own| model.formula(own))
            };
            assert!(!is_satisfiable(without(None)), "the conflict has a solution\n{text}");
            assert!(
                conflict.minimal && conflict.constraints.iter().all(|&own| is_satisfiable(without(Some(own)))),
                "{text}"
            );
            false
        }
        Outcome::Solved(solution) => {
            assert_eq!(
                model.broken_by(&|var| solution.values[var.index()].clone().into(), &effort),
                Ok(None),
                "{text}"
            );
            for (objective, best) in model.objectives.iter().zip(&solution.optima) {
                assert_supremum(&whole, &objective.score(), best.score.as_ref(), text);
                if let Some(score) = best.score.as_ref().filter(|score| !score.is_strict()) {
                    whole = Formula::and([
                        whole,
                        Formula::compare(&objective.score(), Comparison::Ge, &score.value.clone().into()),
                    ]);
                }
            }
            for (index, range) in solution.ranges.iter().flatten().enumerate().filter(|_| model.objectives.is_empty()) {
                assert_supremum(&whole, &Var::new(index).into(), range.high.as_ref(), text);
                let low = range.low.as_ref().map(|low| Bound::upper(-&low.value, low.is_strict()));
                assert_supremum(&whole, &-&Term::from(Var::new(index)), low.as_ref(), text);
            }
            true
        }
        other => panic!("{other:?}\n{text}"),
    }
}

/// More models are tried if `MCSP_SEARCH_MODELS` asks for it.
fn seeds(usual: u64) -> impl Iterator<Item = Rng> {
    (0..std::env::var("MCSP_SEARCH_MODELS").map_or(usual, |count| count.parse().unwrap())).map(Rng::with_seed)
}

#[test]
fn verdicts_optima_ranges_and_conflicts_agree_with_the_decision_procedure() {
    let verdicts = seeds(400).map(|mut rng| assert_agrees(&random_hard_model(&mut rng), rng.u8(..4) == 0)).counts();
    assert!(verdicts[&true] > 100 && verdicts[&false] > 20, "{verdicts:?}");
}

#[test]
fn bends_of_any_gain_agree_with_the_decision_procedure() {
    for mut rng in seeds(400) {
        let objective = ["", "minimize x0;", "maximize x0;"][rng.usize(..3)];
        assert_agrees(&(random_model(&mut rng) + objective), false);
    }
}

/// Decides random bounds, which meet many more conflicts than search's own decisions do.
fn stumble(search: &mut Search, variables: usize, rng: &mut Rng) {
    let solver = &mut search.solver;
    for _ in 0..300 {
        if let Err(clash) = solver.propagate() {
            assert!(solver.learn(clash), "the model has a solution");
            continue;
        }
        let own = node(Node::at(rng.usize(..2 * variables)));
        let (lower, upper) = (solver.trail.lower(own), solver.trail.upper(own));
        if lower + 1 < upper {
            solver.decide(Lit::new(own, rng.i64(lower.midpoint(upper) + 1..=upper)))
        } else {
            solver.backtrack(0)
        }
    }
}

/// Each learned clause is held against the model, with each Boolean read as the row that it switches on.
#[test]
fn learned_clauses_follow_from_the_model() {
    let (effort, mut checked) = (Effort::default(), 0);
    for mut rng in seeds(30) {
        // A gain makes the lattice dense, on which each literal has an exact meaning.
        let gained = format!("constraint 3 * start[1] + 2 * start[2] - start[3] <= {};", rng.i32(50..300));
        let project = if rng.bool() { Project::shop(&mut rng, 4, 2) } else { Project::random(&mut rng, 5) };
        let optimum = optima(&(project.text(None) + &gained)).unwrap()[0].parse::<i64>().unwrap();
        let model = model(&(project.text(Some(optimum + 3)) + &gained));
        let mut pipeline = Pipeline::new(model.clone(), Compiler::lenient());
        pipeline.compile(&effort).unwrap();
        let selection =
            Selection { constraints: &(0..model.constraints.len()).collect_vec(), spared: &Default::default() };
        let encoder = Encoder::of(&model, pipeline.program(), pipeline.clauses(), &selection, &effort).unwrap();
        let mut search = Search::new(encoder, &effort).unwrap();
        stumble(&mut search, model.variables(), &mut rng);
        assert_eq!(search.loader.lattice.spacing, Spacing::Dense);

        let meaning = |lit: Lit| {
            let rows = &search.encoder.problem.rows;
            let row = |lit: Lit| rows.iter().find(|row| search.loader.lit(row.guard) == lit);
            let formula = |row: &super::problem::Row| Formula::atom(row.linear.clone().into(), Op::below(row.strict));
            row(lit).map(formula).or_else(|| row(!lit).map(|row| !formula(row))).unwrap_or_else(|| {
                let var = Var::new(lit.node().var().index() - 1);
                let bound = Rational::from(lit.bound() >> 1) / &search.loader.lattice.scale;
                let comparison = if lit.bound() % 2 == 0 { Comparison::Ge } else { Comparison::Gt };
                Formula::compare(&Term::from(var).scaled(&lit.node().signed(&Rational::ONE)), comparison, &bound.into())
            })
        };
        for clause in &search.solver.learned {
            assert!(!is_satisfiable(clause.iter().map(|&lit| !meaning(lit)).chain([formulas(&model)])), "{clause:?}");
            checked += 1;
        }
    }
    assert!(checked > 10, "only {checked} clauses");
}

#[test]
fn a_branch_that_integers_reject_leaves_no_point_at_infinity() {
    let text = "var x, y, u, v, w; constraint y >= x; constraint w <= 1; constraint 2*u = 1; constraint 2*v = 1;
        constraint w != u and x = 7 or x <= 5 or u in 0..5 or v in 0..5 or x = 8; maximize x; maximize w;";
    assert_eq!(optima(text).unwrap(), ["8", "1"]);
}

#[test]
fn bounds_that_creep_come_to_an_end() {
    let cycle = "var x, y in [0, inf); var z in [0, 1e9];
        constraint y >= x + 1/1000 or 999 * y >= 1000 * x + 1; constraint x + z >= y + z + 0 * x or x >= y + z;";
    assert_eq!(optima(cycle), None);
}

#[test]
fn splitting_wide_integers_ends_at_a_limit() {
    let model =
        model("var x, y, z in 0..1000000000000; constraint 6*x + 10*y - 2*z > 1/2; constraint 6*x + 10*y - 2*z < 3/2;");
    assert!(matches!(searched(&model, Request::default()).outcome, Outcome::Refuted(_)), "the rows are tightened");

    let text = "var x, y in 0..1000000000000; var r in [1/3, 2/3]; constraint x - y = r;";
    let request = Request { search: true, ..Request::default() };
    let result = Pipeline::new(crate::testing::model(text), Compiler::lenient()).solve(&request, &Effort::default());
    assert!(matches!(result.err().unwrap().stop(), Some(Stop::Limit(limit)) if limit.contains("splits")));
}
