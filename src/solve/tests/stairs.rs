//! Shared stairs and bundles against the same bends one by one, which is how elimination takes them.

use itertools::Itertools;

use super::{bends, engines, is_satisfiable};
use crate::compile::{Compiler, Program};
use crate::effort::Effort;
use crate::logic::Var;
use crate::model::Model;
use crate::number::Bound;
use crate::solve::Strategy;
use crate::solve::engine::Engine;
use crate::solve::lift::Lifter;
use crate::testing::{certificate, model};

fn unfolded(mut model: Model) -> Model {
    Compiler::default().unfold(&mut model, &Effort::default()).unwrap();
    model
}

/// A few variables under long calendars and curves, some of which are applied to terms or to one variable twice.
fn random_calendar_model(rng: &mut fastrand::Rng) -> String {
    let mut ascending =
        |count: usize| (0..count).scan(-60, |at, _| Some(std::mem::replace(at, *at + rng.i32(1..8)))).collect_vec();
    let shifts = ascending(36).chunks(2).map(<[_]>::to_vec).collect_vec();
    let points = ascending(30).into_iter().zip(ascending(30)).map(<[_; 2]>::from).collect_vec();
    let holes = shifts.iter().map(|shift| format!("({}, {}]", shift[0], shift[1])).join(" union ");
    let mut text = format!(
        "use temporal; use piecewise; param shifts = {shifts:?}; param points = {points:?}; param open = {holes};
         var x0 in open; var x1, x2;\n"
    );
    for _ in 0..rng.usize(1..5) {
        let [x, y] = [(); 2].map(|()| {
            let term = ["#", "#", "#", "-#", "# + 3", "2 * # - 1", "1/2 - #/3"][rng.usize(..7)];
            term.replace('#', &format!("x{}", rng.usize(..3)))
        });
        text += &match rng.u8(..8) {
            0 => format!("constraint works[{}, shifts]({x}, {y});\n", rng.i32(1..9)),
            1 => format!("constraint fits_shift[{}, shifts]({x});\n", rng.i32(0..3)),
            2 => format!("constraint above_curve[points]({x}, {y});\n"),
            3 => format!("constraint steps[points]({x}, {y});\n"),
            4 => format!("constraint {x} in open and {y} in open;\n"),
            5 => format!("for p in points {{ constraint x1 < p[1] or x2 > p[2] or x2 >= x1 + {}; }}\n", rng.i32(0..30)),
            _ => format!("constraint {x} + {} < {y};\n", rng.i32(-5..15)),
        };
    }
    // A relation is compiled on its first use, and shared from then on.
    let statements = text.lines().skip(2).join("\n");
    text + &statements
}

#[test]
fn shared_stairs_mean_what_their_bends_do() {
    let (mut rng, effort, mut satisfiable, mut shared) = (fastrand::Rng::with_seed(13), Effort::default(), 0, 0);
    let suprema = |engine: &mut dyn Engine| {
        let all = engine.solve(&effort).unwrap().is_none().then(|| engine.suprema(&effort).unwrap());
        all.map(|all| all.into_iter().map(|top| top.map(|(value, _)| Bound::of(&value))).collect_vec())
    };
    for _ in 0..150 {
        let text = random_calendar_model(&mut rng);
        let written = model(&(text.clone() + "minimize x1;"));
        let model = unfolded(written.clone());
        let listed = Program::default().compile(&model, model.constraints.len(), &mut Compiler::listing(), &effort);
        let mut lifter = Lifter::default();
        lifter.extend(model.variables(), listed.unwrap());
        assert!(lifter.clauses().stairs.is_empty());
        let expected = suprema(&mut lifter);
        assert_eq!(is_satisfiable(&model), expected.is_some(), "{text}");
        for mut engine in engines(&model).into_iter().take(2) {
            assert_eq!(suprema(&mut *engine), expected, "{text}");
        }
        assert!(certificate(&written, Strategy::Lift).unwrap().verify(&written, &effort).is_ok(), "{text}");
        satisfiable += usize::from(expected.is_some());
        shared += bends(&model).stairs.len();
    }
    assert!((30..130).contains(&satisfiable) && shared > 600, "the generator is lopsided: {satisfiable}, {shared}");
}

#[test]
fn a_calendar_is_not_copied_for_each_task() {
    let model = model(
        "use temporal; param days = [[24 * d + 8, 24 * d + 16] for d in 0..199]; var start[1..300], end[1..300];
         for j in 1..300 { constraint works[3, days](start[j], end[j]) and in_windows[days](start[j] + 1); }
         for j in 2..300 { constraint start[j] >= end[j - 1]; }",
    );
    let model = unfolded(model);
    let clauses = bends(&model);
    // Only the first use of each relation lists its bends.
    assert!(clauses.len() > 300 * 1000 && clauses.bends.len() + clauses.stairs.len() < 3000 + 300 * 20);
    let mut lifter = Lifter::default();
    lifter.extend(model.variables(), clauses);
    assert_eq!(lifter.solve(&Effort::default()), Ok(None));
    // 900 hours are 112 days and a half, and no task starts in a last hour.
    assert_eq!(lifter.value(Var::new(599)).real().to_string(), (24 * 112 + 12).to_string());
}
