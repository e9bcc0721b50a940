//! Builds a model in code, solves it, and checks a relation: `cargo run --example embed`.

use mcsp::{BigRational, Compare, Error, Model, Outcome, Verdict};

fn main() -> Result<(), Error> {
    let mut model = Model::new();
    let (euros, dollars) = (model.variable("euros")?, model.variable("dollars")?);
    let rate = BigRational::new(108.into(), 100.into());
    model.constrain("bank", dollars.at_most((euros - 4) * rate))?;
    model.constrain("bill", dollars.at_least(1000))?;
    model.minimize(euros)?;
    match model.solve() {
        Outcome::Solved(solution) => println!("euros = {}", solution.value(euros).unwrap_or_default()),
        other => println!("no answer: {other:?}"),
    }

    if let Verdict::Refused(witness) = (!euros.equals(dollars)).check()? {
        println!("`!=` is not median-closed: it fails at ({}, {})", witness.median[0], witness.median[1]);
    }
    Ok(())
}
