//! Random models on small domains, against brute force that shares nothing with the product.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use serde_json::{Value as Json, json};

use crate::support::{Desk, assert_contains};

type Point = [i64; 3];

/// A clause of comparisons `factors·point symbol bound`.
struct Clause(Vec<(Point, &'static str, i64)>);

impl Clause {
    fn random(rng: &mut fastrand::Rng) -> Clause {
        let (skipped, length) = (rng.usize(..4), rng.usize(1..=2));
        let literal = |_| {
            let factors =
                [0, 1, 2].map(|place| if place == skipped { 0 } else { [-2, -1, 0, 0, 1, 1][rng.usize(..6)] });
            (factors, ["<", "<=", "<=", ">=", "=", "!="][rng.usize(..6)], rng.i64(-2..4))
        };
        Clause((0..length).map(literal).collect())
    }

    fn holds(&self, point: &Point) -> bool {
        self.0.iter().any(|(factors, symbol, bound)| {
            let order = factors.iter().zip(point).map(|(a, x)| a * x).sum::<i64>().cmp(bound);
            [
                ("<", order.is_lt()),
                ("<=", order.is_le()),
                (">=", order.is_ge()),
                ("=", order.is_eq()),
                ("!=", order.is_ne()),
            ]
            .contains(&(symbol, true))
        })
    }

    fn text(&self) -> String {
        self.0.iter().map(|([a, b, c], symbol, bound)| format!("{a}*x + {b}*y + {c}*z {symbol} {bound}")).join(" or ")
    }

    fn is_median_closed(&self, points: &[Point]) -> bool {
        let inside = points.iter().filter(|point| self.holds(point)).collect_vec();
        let median = |a: i64, b: i64, c: i64| a.max(b).min(a.min(b).max(c));
        inside
            .iter()
            .array_combinations()
            .all(|[p, q, r]| self.holds(&[0, 1, 2].map(|place| median(p[place], q[place], r[place]))))
    }
}

fn end(value: Option<i64>) -> Json {
    json!({"value": value.unwrap().to_string(), "attained": true})
}

#[test]
fn verdicts_optima_ranges_and_conflicts_agree_with_brute_force() {
    let (desk, mut rng, mut seen) = (Desk::new(), fastrand::Rng::with_seed(20), BTreeSet::new());
    let points = iproduct!(-1..=2, [-2, 0, 3], 0..=1).map(Point::from).collect_vec();
    for _ in 0..250 {
        let clauses = (0..rng.usize(1..6)).map(|_| Clause::random(&mut rng)).collect_vec();
        let constraints = clauses
            .iter()
            .enumerate()
            .map(|(index, clause)| format!("constraint \"{index}\": {};\n", clause.text()))
            .join("");
        let model = format!(
            "var x in -1..2; var y in {{-2, 0, 3}}; var z in 0..1;\n{constraints}maximize y; minimize max(x, z);"
        );
        desk.put("m.mcsp", &model);
        let hard = clauses
            .iter()
            .positions(|clause| !clause.is_median_closed(&points))
            .map(|index| json!({"label": index.to_string()}))
            .collect_vec();
        // An equation may be substituted, and then no constraint is left that is not median-closed.
        let has_equation = clauses.iter().any(|clause| clause.0.iter().any(|(_, symbol, _)| *symbol == "="));
        let is_mended = has_equation && desk.run("check m.mcsp").out.contains("defined variables are substituted");
        let hard = if is_mended { Vec::new() } else { hard };
        assert_contains(&desk.json("check m.mcsp", i32::from(!hard.is_empty())), &json!({"constraints": hard}));

        let solutions = |kept: &dyn Fn(usize) -> bool| {
            points
                .iter()
                .filter(|point| (0..clauses.len()).all(|index| !kept(index) || clauses[index].holds(point)))
                .collect_vec()
        };
        let all = solutions(&|_| true);
        let answer = desk.json("run m.mcsp --search --ranges", i32::from(all.is_empty()));
        seen.insert((hard.is_empty(), all.is_empty()));
        let Some((y, most)) = all.iter().map(|[x, y, z]| (*y, -x.max(z))).max() else {
            let cited = answer["conflict"]
                .as_array()
                .unwrap()
                .iter()
                .filter_map(|entry| entry["label"].as_str()?.parse().ok())
                .collect::<Vec<usize>>();
            assert!(solutions(&|index| cited.contains(&index)).is_empty(), "{model}");
            continue;
        };
        let range = |place: usize| json!({"low": end(all.iter().map(|point| point[place]).min()), "high": end(all.iter().map(|point| point[place]).max())});
        assert_contains(
            &answer,
            &json!({"objectives": [end(Some(y)), end(Some(-most))], "ranges": {"x": range(0), "y": range(1), "z": range(2)}}),
        );
        let point = ["x", "y", "z"].map(|name| answer["values"][name].as_str().unwrap().parse::<i64>().unwrap());
        assert!(all.contains(&&point) && (point[1], -point[0].max(point[2])) == (y, most), "{model}");
    }
    assert_eq!(seen.len(), 4, "tractable or not, satisfiable or not");
}
