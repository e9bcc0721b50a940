//! What the Rust API gives beside values.

use std::time::Duration;

use mcsp::{BigRational, Compare, Data, Loader, Model, Options, Outcome, Solution, Solver, Stop, Verification};

const CHAIN: &str = "var a in [1, 9]; var b;
constraint \"lag\": b >= a + 3;
constraint \"due\": b <= 8;
minimize b;";

fn solved(model: &Model, options: &Options) -> Solution {
    model.solve_with(options).unwrap().solved().unwrap()
}

fn whole(number: i64) -> BigRational {
    BigRational::from_integer(number.into())
}

#[test]
fn a_conflict_cites_its_constraints_and_its_steps() {
    let mut model = Model::parse(CHAIN).unwrap();
    model.constrain("late", model.find("a").unwrap().at_least(6)).unwrap();
    let Ok(Outcome::Refuted(conflict)) = model.solve_with(&Options::new().certificate(true)) else { panic!() };
    let lines: Vec<_> = conflict.constraints().iter().map(|cited| Some(cited.location.as_ref()?.1)).collect();
    assert_eq!(lines, [Some(2), Some(3), None]);
    let (name, range) = conflict.explanation().steps[1].bound.clone().unwrap();
    assert_eq!((name.as_str(), range.low.unwrap().value), ("b", whole(9)));

    let certificate = conflict.certificate().unwrap();
    assert!(matches!(model.verify(certificate), Ok(Verification::Accepted(_))));
    assert!(matches!(Model::parse(CHAIN).unwrap().verify(certificate), Ok(Verification::Rejected(_))));
}

#[test]
fn the_certificate_of_a_relaxed_solve_holds_with_its_labels() {
    let mut model = Model::parse(CHAIN).unwrap();
    model.constrain("late", model.find("a").unwrap().at_least(6)).unwrap();
    let Ok(Outcome::Solved(solution)) = model.solve_with(&Options::new().relax("late").certificate(true)) else {
        panic!()
    };
    let certificate = solution.certificate().unwrap();
    assert!(matches!(model.verify_relaxed(certificate, &["late"]), Ok(Verification::Accepted(_))));
    assert!(matches!(model.verify(certificate), Ok(Verification::Rejected(_))));
    assert!(model.verify_relaxed(certificate, &["no such label"]).is_err());
}

#[test]
fn ranges_reasons_and_prices() {
    let model = Model::parse(CHAIN).unwrap();
    let [a, b] = ["a", "b"].map(|name| model.find(name).unwrap());
    let solution = solved(&model, &Options::new().ranges(true).why(b).prices(true));
    assert_eq!(solution.range(a).unwrap().high.unwrap().value, whole(5));
    assert_eq!(solution.why(b).unwrap().low.unwrap().steps[0].constraints[0].domain_of.as_deref(), Some("a"));
    assert!(solution.why(a).is_none());
    let prices = solution.prices().unwrap();
    assert!(prices.iter().any(|(cited, worth)| cited.label.as_deref() == Some("lag") && *worth == whole(1)));
}

#[test]
fn the_total_of_a_relaxation_is_no_objective() {
    let mut model = Model::parse(CHAIN).unwrap();
    model.constrain("late", model.find("a").unwrap().at_least(7)).unwrap();
    let solution = solved(&model, &Options::new().relax("due"));
    assert_eq!(solution.relaxation().unwrap().total.value, whole(2));
    assert_eq!(solution.optima()[0].as_ref().unwrap().value, whole(10));
    assert_eq!((solution.objectives().len(), solution.is_optimal()), (1, true));
    assert!(model.solve_with(&Options::new().relax("absent")).is_err());
}

#[test]
fn data_goes_in_and_tables_come_out() {
    let text = "param jobs; var start[j.name for j in jobs];
        for j in jobs { constraint start[j.name] = j.ready; }
        output \"plan\": [{job: j.name, start: start[j.name]} for j in jobs];";
    let job = Data::Record(vec![("name".into(), "cut".into()), ("ready".into(), 4.into())]);
    let model = Loader::new().value("jobs", vec![job]).parse(text).unwrap();
    assert_eq!(model.array("start").unwrap().axes, [[Data::from("cut")]]);
    let solution = solved(&model, &Options::new());
    assert_eq!(solution.tables()[0].rows().collect::<Vec<_>>(), [[Data::from("cut"), Data::from(4)]]);
}

#[test]
fn a_time_limit_leaves_the_best_so_far_and_the_model_usable() {
    let text = "var sits[1..30, 1..29] in bool; var seated in [0, 30];
        for h in 1..29, p in 1..30, q in 1..p - 1 { constraint not (sits[p, h] and sits[q, h]); }
        for p in 1..30 { constraint seated > p - 1 -> any(h in 1..29: sits[p, h]); }
        maximize seated;";
    let model = Model::parse(text).unwrap();
    // However slow the machine is, some limit is long enough for a first solution, and none for the proof.
    let best = (0..).find_map(|doublings| {
        match model.solve_with(&Options::new().search(true).time_limit(Duration::from_millis(50 << doublings))) {
            Ok(Outcome::Interrupted(best, Stop::Limit(_))) => Some(best),
            Ok(Outcome::GaveUp(Stop::Limit(_))) => None,
            other => panic!("{other:?}"),
        }
    });
    assert!(!best.unwrap().is_optimal());
    assert!(matches!(model.solve(), Outcome::Refused(_)));
}

#[test]
fn a_solver_with_hidden_variables_takes_more_of_its_own() {
    let text = "use calendar; param shifts = [[24 * d + 8, 24 * d + 16] for d in 0..99];
        var start, finish; constraint task[20, shifts](start, finish); minimize finish;";
    let mut solver = Solver::new(Model::parse(text).unwrap()).solved().unwrap();
    let (start, handover) = (solver.model().find("start").unwrap(), solver.variable("handover").unwrap());
    assert_eq!(solver.model().clone().find("handover"), Some(handover));
    solver.push();
    assert!(solver.add("after", handover.at_least(30) & start.at_least(handover)).unwrap().solved().is_some());
    let optimum = |solution: Solution| solution.objectives()[0].value.clone();
    assert_eq!(optimum(solver.solve(&Options::new()).unwrap().solved().unwrap()), whole(84));
    assert_eq!(optimum(solver.model().solve().solved().unwrap()), whole(84));
    solver.pop();
    assert_eq!(optimum(solver.solve(&Options::new()).unwrap().solved().unwrap()), whole(60));
}

#[test]
fn a_classification_has_the_witness_and_the_gadget() {
    let model = Model::parse("var a, b; constraint \"apart\": a != b;").unwrap();
    let found = model.classify().unwrap();
    assert!(!found.tractable);
    assert_eq!(found.refusals[0].variables(), ["a", "b"]);
    assert_eq!(found.refusals[0].gadget().unwrap(), Some(model.gadget("apart").unwrap()));
}
