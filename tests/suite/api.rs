//! The incremental solver against solving from nothing.

use std::thread;

use itertools::Itertools;
use mcsp::{Compare, Condition, Model, Outcome, Solver, Stop, Variable};

const BASE: &str = "var a, b; var c in -5..20; var d in [0, 3) union [5, inf); var e;";

fn random_condition(rng: &mut fastrand::Rng, variables: &[Variable]) -> Condition {
    let [x, y] = [(); 2].map(|()| variables[rng.usize(..variables.len())] * [1, 1, 1, -1, 2, 3][rng.usize(..6)]);
    let [p, q, r] = [(); 3].map(|()| rng.i64(-6..6));
    match rng.u8(..8) {
        0 => x.below(p) | y.at_least(q),
        1 => x.clone().at_most(p) | (x + r).below(y.clone()) | y.above(q),
        2 => (x + r).equals(y),
        3 => x.at_least(p),
        4 => (x.clone() + 1).at_most(y.clone()) | (y + 1).at_most(x),
        _ => (x + r).below(y),
    }
}

fn extended(base: &Model, kept: &[(String, Condition)]) -> Model {
    let mut model = base.clone();
    kept.iter().for_each(|(label, condition)| model.constrain(label, condition.clone()).unwrap());
    model
}

#[test]
fn random_calls_agree_with_solving_from_nothing() {
    let (mut rng, mut rejected) = (fastrand::Rng::with_seed(22), 0);
    let base = Model::parse(BASE).unwrap();
    let fresh = |kept: &[(String, Condition)]| extended(&base, kept);
    for _ in 0..40 {
        let mut solver = Solver::new(fresh(&[])).solved().unwrap();
        let variables = ["a", "b", "c", "d", "e"].map(|name| solver.model().find(name).unwrap());
        let (mut kept, mut levels) = (Vec::new(), Vec::new());
        for step in 0..50 {
            let before = variables.map(|variable| solver.value(variable));
            match rng.u8(..8) {
                0 => {
                    solver.push();
                    levels.push(kept.len());
                }
                1 => assert_eq!(solver.pop(), levels.pop().map(|length| kept.truncate(length)).is_some()),
                2 => {
                    let (variable, mut model) = (variables[rng.usize(..5)], fresh(&kept));
                    model.maximize(variable).unwrap();
                    assert_eq!([solver.range(variable).unwrap().high], model.solve().solved().unwrap().optima());
                    assert_eq!(variables.map(|variable| solver.value(variable)), before);
                }
                _ => {
                    kept.push((step.to_string(), random_condition(&mut rng, &variables)));
                    let (label, condition) = kept[kept.len() - 1].clone();
                    match (solver.add(&label, condition).unwrap(), fresh(&kept).solve()) {
                        (Outcome::Solved(()), Outcome::Solved(_)) => continue,
                        (Outcome::Refuted(conflict), Outcome::Refuted(_)) => {
                            let cited = kept
                                .iter()
                                .filter(|(label, _)| conflict.labels().contains(label))
                                .cloned()
                                .collect_vec();
                            assert!(
                                matches!(fresh(&cited).solve(), Outcome::Refuted(_))
                                    && conflict.labels().contains(&label)
                            );
                        }
                        // `Model::solve` may substitute an equation, which a solver that can take it back does not.
                        (Outcome::Refused(_), _) => assert!(matches!(Solver::new(fresh(&kept)), Outcome::Refused(_))),
                        outcomes => panic!("{outcomes:?}"),
                    }
                    kept.pop();
                    rejected += 1;
                    assert_eq!(variables.map(|variable| solver.value(variable)), before, "a rejection leaves no trace");
                }
            }
            let mut pinned = fresh(&kept);
            variables.iter().for_each(|&variable| {
                pinned.constrain("pin", variable.equals(solver.value(variable).unwrap())).unwrap()
            });
            assert!(pinned.solve().solved().is_some(), "the values are a solution");
        }
    }
    assert!(rejected > 200);
}

#[test]
fn another_thread_cancels_one_call() {
    let model = Model::parse("var x, y in 0..1000000000000;").unwrap();
    let (x, y, canceller) = (model.find("x").unwrap(), model.find("y").unwrap(), model.canceller());
    let mut solver = Solver::new(model).solved().unwrap();
    thread::spawn(move || canceller.cancel()).join().unwrap();
    assert!(matches!(solver.add("odd", (x * 2).equals(y * 2 + 1)).unwrap(), Outcome::GaveUp(Stop::Cancelled)));
    assert!(matches!(solver.add("even", (x * 2).equals(y * 2 + 2)).unwrap(), Outcome::Solved(())));
}

#[test]
fn a_foreign_variable_is_refused_whatever_its_index() {
    let (mut model, foreign) = (Model::parse(BASE).unwrap(), Model::new().variable("x").unwrap());
    let own = model.find("a").unwrap();
    let refused = model.constrain("c", foreign.above(0)).unwrap_err();
    assert_eq!(refused.to_string(), "a variable belongs to another model");
    assert!(model.minimize(own - foreign).is_err());
    assert_eq!(model.solve().solved().unwrap().value(foreign), None);
    let mut solver = Solver::new(model).solved().unwrap();
    assert!(solver.value(foreign).is_none() && solver.range(foreign).is_err());
    assert!(solver.add("c", own.above(0) | foreign.above(0)).is_err());
}

#[test]
fn a_copy_shares_the_variables_that_there_were() {
    let mut model = Model::new();
    let shared = model.variable("shared").unwrap();
    let mut copy = model.clone();
    let (mine, theirs) = (model.variable("x").unwrap(), copy.variable("x").unwrap());
    assert_eq!(copy.find("shared"), Some(shared));
    assert!(copy.constrain("c", shared.below(theirs)).is_ok() && model.constrain("c", shared.below(mine)).is_ok());
    assert!(copy.constrain("c", shared.below(mine)).is_err() && model.constrain("c", shared.below(theirs)).is_err());
}
