//! What the unit tests share.

use crate::bend::{Bend, Line, Node};
use crate::compile::{Compiler, Program, Verdict};
use crate::effort::Effort;
use crate::logic::{Formula, Var};
use crate::model::Model;
use crate::number::{Bound, Rational};
use crate::read::{Inputs, read};
use crate::solve::{Job, Report, Request};
use crate::source::Source;

pub(crate) fn model(text: &str) -> Model {
    read(Source::new("m.mcsp", text), None, &Inputs::default(), &Effort::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .model
}

/// A formula on `x`, `y` and `z`, which are the variables 0, 1 and 2.
pub(crate) fn formula(text: &str) -> Formula {
    model(&format!("var x, y, z; constraint {text};")).formula(0)
}

/// The one bend that such a formula is.
pub(crate) fn bend(text: &str) -> Bend {
    match Compiler::default().formula(&formula(text), &Effort::default()) {
        Ok(Verdict::Closed(form)) if form.len() == 1 => form.bends[0].clone(),
        other => panic!("{text} is {other:?}"),
    }
}

pub(crate) fn solve(model: &Model, request: &Request) -> Report {
    let (mut compiler, mut program, effort) = (Compiler::default(), Program::default(), Effort::default());
    let form = program.compile(model, model.constraints.len(), &mut compiler, &effort).unwrap();
    Job { model, program: &program, compiler: &mut compiler, request }.run(form, &effort).unwrap()
}

/// A bend between two variables, with any signs, literals and strictness.
pub(crate) fn random_bend(rng: &mut fastrand::Rng, source: usize, target: usize) -> Bend {
    let number = |rng: &mut fastrand::Rng| Rational::from(rng.i64(-3..=3));
    Bend {
        source: Node::new(Var::new(source), rng.bool()),
        target: Node::new(Var::new(target), rng.bool()),
        threshold: rng.bool().then(|| Bound::upper(number(rng), rng.bool())),
        line: (rng.u8(..4) > 0).then(|| Line {
            gain: Rational::new(rng.i64(1..4), rng.i64(1..4)),
            offset: Bound::lower(number(rng), rng.bool()),
        }),
        cap: rng.bool().then(|| Bound::lower(number(rng), rng.bool())),
    }
}
