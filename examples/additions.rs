//! A benchmark: 1,000 random lags added to a solved schedule of 100,000 events, beside one solve from nothing.
//!
//! `cargo run --release --example additions`. The network is the `schedule` family of `benches/generate.py`.

use std::time::Instant;

use mcsp::{Compare, Model, Outcome, Solver};

const EVENTS: usize = 100_000;

/// A lag between two nearby events that holds, with a little slack, at the times that the network is built around.
fn lag(rng: &mut fastrand::Rng, times: &[i64], first: usize, is_deadline: bool) -> (usize, usize, i64) {
    let second = (EVENTS - 1).min(first + rng.usize(1..=if is_deadline { 100 } else { 30 }));
    let (from, to, slack) =
        if is_deadline { (second, first, rng.i64(0..=80)) } else { (first, second, rng.i64(0..=40)) };
    (from, to, times[to] - times[from] - slack)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut rng, mut model) = (fastrand::Rng::with_seed(0), Model::new());
    let mut times: Vec<i64> = (0..EVENTS).map(|_| rng.i64(0..10 * EVENTS as i64)).collect();
    times.sort_unstable();
    let mut events = (0..EVENTS).map(|index| model.variable(&format!("x{index}"))).collect::<Result<Vec<_>, _>>()?;
    rng.shuffle(&mut events);
    for first in 0..EVENTS {
        model.constrain("start", events[first].at_least(0))?;
        for is_deadline in [false, false, false, true].into_iter().filter(|_| first + 1 < EVENTS) {
            let (from, to, gap) = lag(&mut rng, &times, first, is_deadline);
            model.constrain("lag", events[to].at_least(events[from] + gap))?;
        }
    }

    let start = Instant::now();
    let mut solver = Solver::new(model).solved().ok_or("the network has a solution by construction")?;
    let (fresh, start) = (start.elapsed(), Instant::now());
    for round in 0..1000 {
        let first = rng.usize(..EVENTS - 1);
        let (from, to, gap) = lag(&mut rng, &times, first, round % 4 == 3);
        let Outcome::Solved(()) = solver.add("added", events[to].at_least(events[from] + gap))? else {
            return Err("each lag fits by construction".into());
        };
    }
    let added = start.elapsed();
    println!("one solve: {fresh:.2?}; 1,000 additions: {added:.2?}, or {:.1} solves", added.div_duration_f64(fresh));
    Ok(())
}
