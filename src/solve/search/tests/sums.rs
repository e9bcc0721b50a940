//! Sums whose parts compete, which take their bounds from the network simplex.

use fastrand::Rng;
use itertools::Itertools;

use super::{assert_agrees, optima, searched, seeds};
use crate::solve::{Outcome, Request};
use crate::testing::model;

/// Events that are each wanted at some time, with lags, closed stretches, and pairs that have to be apart.
fn random_timetable(rng: &mut Rng) -> String {
    let count = rng.usize(2..=4);
    let domain = ["", " in [0, 20]", " in [0, inf)", " in 0..20", " in (0, 20)"][rng.usize(..5)];
    let gain = ["1", "1", "2", "-1", "2/3"][rng.usize(..5)];
    let (mut text, mut costs) = (format!("var x[1..{count}]{domain};\n"), Vec::new());
    for i in 1..=count {
        let (j, target, from) = (i % count + 1, rng.i32(4..12), rng.i32(2..10));
        text += &format!("constraint x[{i}] not in ({from}, {});\n", from + rng.i32(1..6));
        text += &match rng.u8(..4) {
            0 => format!("constraint x[{j}] >= {gain} * x[{i}] + {};\n", rng.i32(-4..3)),
            1 => format!("constraint x[{j}] > x[{i}] + 2 or x[{i}] >= 9 or x[{j}] <= 3;\n"),
            _ => format!("constraint x[{j}] >= x[{i}] + {} or x[{i}] >= x[{j}] + 3;\n", rng.i32(1..5)),
        };
        let weight = ["1", "3", "7/2", "1e13"][rng.usize(..4)];
        costs.push(match rng.u8(..6) {
            0 => format!("{weight} * abs(x[{i}] - {gain} * x[{j}])"),
            1 => format!("max(0, x[{i}] - {target}, 3 * ({target} - 5/2 - x[{i}]))"),
            2 => format!("(if x[{i}] > {target} then 5 else 0) - x[{i}]"),
            _ => format!("{weight} * abs(x[{i}] - {target})"),
        });
    }
    text + &format!("minimize {};\n", costs.join(" + "))
}

#[test]
fn timetables_agree_with_the_decision_procedure() {
    let solved = seeds(200).filter_map(|mut rng| assert_agrees(&random_timetable(&mut rng), false).then_some(()));
    assert!(solved.count() > 100);
}

/// The least cost of landing planes a gap apart, where the nth pays n for each minute off its target.
fn cheapest_landings(targets: &[i64], gap: i64) -> i64 {
    let horizon = 60;
    // By the set of planes that have landed: the least cost, if the next may land at the time at hand.
    let mut costs = vec![vec![i64::MAX / 2; 1 << targets.len()]; (horizon + gap + 1) as usize];
    costs[0][0] = 0;
    for (time, landed) in (0..horizon).cartesian_product(0..1_usize << targets.len()) {
        let cost = costs[time as usize][landed];
        let waited = &mut costs[time as usize + 1][landed];
        *waited = cost.min(*waited);
        for (plane, target) in targets.iter().enumerate().filter(|(plane, _)| landed & 1 << plane == 0) {
            let next = &mut costs[(time + gap) as usize][landed | 1 << plane];
            *next = (cost + (plane as i64 + 1) * (time - target).abs()).min(*next);
        }
    }
    costs[horizon as usize][(1 << targets.len()) - 1]
}

#[test]
fn landings_agree_with_dynamic_programming_through_restarts_and_deletions() {
    let mut counters = Vec::new();
    for mut rng in seeds(4) {
        let targets = (0..7).map(|_| rng.i64(10..25)).collect_vec();
        let text = format!(
            "param target = {targets:?}; var at[1..7] in [0, 55];
            for i in 1..7, j in i + 1..7 {{ constraint at[j] >= at[i] + 4 or at[i] >= at[j] + 4; }}
            minimize sum(i in 1..7: i * abs(at[i] - target[i]));"
        );
        let report = searched(&model(&text), Request::default());
        let Outcome::Solved(solution) = report.outcome else { panic!("{text}") };
        let found = -&solution.optima[0].score.as_ref().unwrap().value;
        assert_eq!(found, cheapest_landings(&targets, 4).into(), "{text}");
        counters.extend(report.counters);
    }
    let totals = counters.into_iter().into_grouping_map().sum();
    assert!(totals["relaxations"] > 100 && totals["deleted"] > 0 && totals["checks"] == 0, "{totals:?}");
}

#[test]
fn targets_in_closed_stretches_are_bounded_by_their_chords() {
    let text = "var x[1..200]; for i in 1..200 { constraint x[i] not in (10 * i - 2, 10 * i + 3); }
        for i in 2..200 { constraint x[i] >= x[i - 1] + 1; }
        minimize sum(i in 1..200: abs(x[i] - 10 * i)) + abs(x[1] - x[2]);";
    assert_eq!(optima(text).unwrap(), ["406"]);
}
