//! What the unit tests share.

use crate::bend::{Bend, Line, Node};
use crate::compile::{Compiler, Verdict};
use crate::effort::Effort;
use crate::logic::{Formula, Var};
use crate::model::Model;
use crate::number::{Bound, Rational};
use crate::pipeline::Pipeline;
use crate::read::{Inputs, read};
use crate::solve::{Report, Request, Strategy};
use crate::source::Source;
use crate::verify::format::Certificate;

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
        Ok(Verdict::Closed(clauses)) if clauses.len() == 1 => clauses.bends[0].clone(),
        other => panic!("{text} is {other:?}"),
    }
}

pub(crate) fn solve(model: &Model, request: &Request) -> Report {
    Pipeline::new(model.clone(), Compiler::default()).solve(request, &Effort::default()).unwrap()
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

/// A median-closed model with equalities, holes, integer ranges, and gains just below, at and just above 1.
pub(crate) fn random_model(rng: &mut fastrand::Rng) -> String {
    let count = rng.usize(1..=5);
    let mut text = String::new();
    for index in 0..count {
        let domains = ["", "", "", " in -4..9", " in [0, inf)", " in [-3, 1) union {2} union (4, 8]"];
        text += &format!("var x{index}{};\n", domains[rng.usize(..domains.len())]);
    }
    for _ in 0..rng.usize(1..=3 * count) {
        let [x, y] = [(); 2].map(|()| format!("{}x{}", if rng.u8(..4) == 0 { "-" } else { "" }, rng.usize(..count)));
        let [a, b, c] = [(); 3].map(|()| if rng.bool() { "<" } else { "<=" });
        let gain = ["1", "1", "999/1000", "1001/1000", "1/2", "3", "1234577/1234567"][rng.usize(..7)];
        let (line, [p, q]) = (format!("{gain} * {x} + {}", rng.i32(-4..3)), [(); 2].map(|()| rng.i32(-4..6)));
        text += &match rng.u8(..10) {
            0 => format!("constraint {line} = {y};\n"),
            1 => format!("constraint {x} {a} {p} or {} {b} {x};\n", p + rng.i32(0..4)),
            2 => format!("constraint {x} {a} {p} or {q} {b} {y};\n"),
            3 | 4 => format!("constraint {x} {a} {p} or {line} {b} {y} or {q} {c} {y};\n"),
            5 => format!("constraint {x} {a} {p} or {line} {b} {y};\n"),
            _ => format!("constraint {line} {a} {y};\n"),
        };
    }
    text
}

/// The certificate of a model's answer; `None` if it has an objective outside the class.
pub(crate) fn certificate(model: &Model, strategy: Strategy) -> Option<Certificate> {
    let mut pipeline = Pipeline::new(model.clone(), Compiler::default());
    let report =
        pipeline.solve(&Request { strategy, certify: true, ..Request::default() }, &Effort::default()).unwrap();
    pipeline.certificate(&report.outcome)
}
