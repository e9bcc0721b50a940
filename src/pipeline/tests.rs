//! A pipeline that has a history against one that starts afresh.

use super::*;
use crate::effort::{Canceller, Stop};
use crate::solve::Strategy;
use crate::testing::{model, random_model};

/// A pipeline with the variables and domains of a random model, and that model's other constraints.
fn variables_and_constraints(rng: &mut fastrand::Rng) -> (Pipeline, Model) {
    let text = random_model(rng);
    let declarations: String = text.lines().filter(|line| line.starts_with("var")).collect();
    (Pipeline::new(model(&declarations), Compiler::default()), model(&text))
}

fn add_any(pipeline: &mut Pipeline, pool: &Model, rng: &mut fastrand::Rng) {
    let model = pipeline.edit();
    let site = model.site(crate::source::Span::NOWHERE, None);
    model.add(pool.formula(rng.usize(..pool.constraints.len())), site, None);
}

fn afresh(pipeline: &Pipeline) -> (Decision, Option<Interval>) {
    let request = Request { strategy: Strategy::Elimination, ranges: true, ..Request::default() };
    match pipeline.fork(Compiler::default()).solve(&request, &Effort::default()).unwrap().outcome {
        Outcome::Solved(solution) => (Decision::Satisfiable, solution.ranges.map(|ranges| ranges[0].clone())),
        _ => (Decision::Unsatisfiable, None),
    }
}

#[test]
fn random_scripts_of_push_and_pop_agree_with_solving_afresh() {
    let (mut rng, effort, mut counts) = (fastrand::Rng::with_seed(11), Effort::default(), [0, 0]);
    for _ in 0..300 {
        let (mut pipeline, pool) = variables_and_constraints(&mut rng);
        // A budget of a few steps hands over to elimination in mid-solve.
        let request = Request { budget: (rng.u8(..3) == 0).then(|| rng.u64(..20)), ..Request::default() };
        pipeline.push();
        for _ in 0..40 {
            match rng.u8(..8) {
                0 | 1 => pipeline.push(),
                2 | 3 => _ = pipeline.pop(Names::Drop),
                _ => add_any(&mut pipeline, &pool, &mut rng),
            }
            if rng.bool() {
                continue;
            }
            let (expected, range) = afresh(&pipeline);
            assert_eq!(pipeline.decide(&request, &effort).unwrap(), expected, "{}", pool.sources[0].text);
            if let Some(range) = range {
                assert_eq!(pipeline.range(Var::new(0), &request, &effort).unwrap(), range);
                pipeline.values(&effort).unwrap();
            } else {
                assert!(pipeline.shrink(pipeline.conflict().unwrap(), &effort).unwrap().minimal);
            }
            counts[usize::from(expected == Decision::Satisfiable)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 500), "the generator is lopsided: {counts:?}");
}

#[test]
fn objectives_leave_nothing_behind() {
    let text = "var x, y; constraint y >= x + 1; maximize y;";
    let (mut pipeline, effort) = (Pipeline::new(model(text), Compiler::default()), Effort::default());
    let Outcome::Solved(solution) = pipeline.solve(&Request::default(), &effort).unwrap().outcome else {
        panic!("there is a solution")
    };
    assert!(solution.optima[0].score.is_none());
    let z = pipeline.edit().declare("z", Vec::new(), false, crate::source::Span::NOWHERE).unwrap();
    assert_eq!(pipeline.decide(&Request::default(), &effort).unwrap(), Decision::Satisfiable);
    assert!([Var::new(0), Var::new(1), z].iter().all(|&var| pipeline.value(var).is_finite()));
    assert_eq!(pipeline.clauses().len(), 1);
}

#[test]
fn a_solve_that_is_cancelled_on_the_way_can_be_taken_up_again() {
    let (mut rng, mut cancelled) = (fastrand::Rng::with_seed(12), 0);
    for _ in 0..400 {
        let text = random_model(&mut rng) + "maximize x0;";
        let mut pipeline = Pipeline::new(model(&text), Compiler::default());
        pipeline.compile(&Effort::default()).unwrap();
        let request = Request { ranges: true, ..Request::default() };
        let canceller = Canceller::after(rng.u64(..60));
        if let Err(diagnostic) = pipeline.solve(&request, &Effort::unlimited(&canceller)) {
            assert_eq!(diagnostic.stop(), Some(&Stop::Cancelled));
            cancelled += 1;
        }
        let (expected, range) = afresh(&pipeline);
        match pipeline.solve(&request, &Effort::default()).unwrap().outcome {
            Outcome::Solved(solution) => assert_eq!(solution.ranges.unwrap().into_iter().next(), range, "{text}"),
            _ => assert_eq!(expected, Decision::Unsatisfiable, "{text}"),
        }
    }
    assert!(cancelled > 40, "only {cancelled} solves were cut short");
}
