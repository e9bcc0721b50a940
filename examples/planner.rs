//! Takes requests one at a time, and turns down those that do not fit: `cargo run --example planner`.

use mcsp::{Compare, Model, Outcome, Solver};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = Model::parse(include_str!("workshop.mcsp"))?;
    let (cut, paint) = model.find("cut").zip(model.find("paint")).ok_or("the model has changed")?;
    let mut solver = Solver::new(model).solved().ok_or("the model has no solution")?;

    for (label, request) in [("late start", cut.at_least(9)), ("early pickup", paint.at_most(15))] {
        match solver.add(label, request)? {
            Outcome::Solved(()) => println!("{label}: accepted"),
            Outcome::Refuted(conflict) => println!("{label}: {conflict}"),
            other => println!("{label}: {other:?}"),
        }
    }
    if let Some(latest) = solver.range(cut)?.high {
        println!("cut can start as late as {}", latest.value);
    }
    Ok(())
}
