//! Mutation fuzzing of the readers and of what follows them: no input may panic, hang, or end in an internal error.
//!
//! Each test runs a fixed number of seeded cases. With `MCSP_FUZZ_SECONDS` set it runs for that long instead, from the
//! seed `MCSP_FUZZ_SEED`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use itertools::Itertools;

use crate::compile::Compiler;
use crate::effort::{Canceller, Effort, with_large_stack};
use crate::error::{Diagnostic, Error};
use crate::pipeline::{Explained, Pipeline};
use crate::read::{Inputs, decode, read};
use crate::smt::{Responses, Session};
use crate::solve::{Outcome, Request, Strategy};
use crate::testing::{certificate, model, random_model};
use crate::verify::Failure;
use crate::verify::format::Certificate;
use crate::write;

/// Work is cancelled after this long, and has thirty times as long again to notice.
const PATIENCE: Duration = Duration::from_secs(2);

fn mutate(rng: &mut fastrand::Rng, seeds: &[String], tokens: &[&str]) -> Vec<u8> {
    let mut bytes = seeds[rng.usize(..seeds.len())].clone().into_bytes();
    for _ in 0..[1, 1, 1, 2, 2, 3, 8][rng.usize(..7)] {
        let mut start = rng.usize(..=bytes.len());
        // Half of the time, take a whole word: that keeps more mutants alive past the lexer.
        let length = if rng.bool() {
            start -= bytes[..start].iter().rev().take_while(|byte| byte.is_ascii_alphanumeric()).count();
            bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count()
        } else {
            rng.usize(..=(bytes.len() - start).min(8))
        };
        let other = seeds[rng.usize(..seeds.len())].as_bytes();
        let mut words = other.split(|byte| !byte.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let replacement = match rng.u8(..8) {
            0 => Vec::new(),
            1 => vec![rng.u8(..)],
            2 => other[rng.usize(..other.len())..].iter().copied().take(rng.usize(..60)).collect(),
            3 => words.nth(rng.usize(..60)).unwrap_or_default().to_vec(),
            4 => rng.i32(-3..12).to_string().into_bytes(),
            _ => tokens[rng.usize(..tokens.len())].repeat(if rng.u8(..50) == 0 { 600 } else { 1 }).into_bytes(),
        };
        bytes.splice(start..start + length, replacement);
    }
    bytes
}

/// The thread that hangs cannot be stopped, so this ends the process, past the harness's capture of output.
fn hangs(input: &[u8]) {
    _ = std::io::Write::write_all(&mut std::io::stderr(), &[b"this input hangs:\n", input].concat());
    std::process::abort();
}

/// Runs `case` on mutants of the seeds. It returns all that the user would be shown.
fn fuzz(seeds: &[String], tokens: &str, case: impl Fn(Vec<u8>, &Effort) -> Result<String, Error>) {
    let setting = |name: &str| env::var(name).ok().and_then(|value| value.parse::<u64>().ok());
    let (deadline, mut rng) = (
        setting("MCSP_FUZZ_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds)),
        fastrand::Rng::with_seed(setting("MCSP_FUZZ_SEED").unwrap_or(13)),
    );
    let common = [
        "\n",
        " ",
        "\0",
        "\r",
        "é",
        "\u{feff}",
        "\u{a0}",
        "−",
        "0",
        "1e400",
        "1e99999999999",
        "9223372036854775807",
        "4294967296",
        "0.0000001",
    ];
    let tokens = tokens.split(' ').chain(common).collect_vec();
    let (sender, receiver) = channel::<(Canceller, Vec<u8>)>();
    thread::spawn(move || {
        let (mut current, mut waits) = (None::<(Canceller, Vec<u8>)>, 0);
        loop {
            match (receiver.recv_timeout(PATIENCE), &current) {
                (Ok(next), _) => (current, waits) = (Some(next), 0),
                (Err(RecvTimeoutError::Disconnected), _) => return,
                (_, Some((_, input))) if waits == 30 => hangs(input),
                _ => current.iter().for_each(|(canceller, _)| canceller.cancel()),
            }
            waits += 1;
        }
    });
    let (mut cases, mut accepted) = (0, 0);
    while deadline.map_or(cases < 1500, |deadline| Instant::now() < deadline) {
        let (input, canceller) = (mutate(&mut rng, seeds, &tokens), Canceller::default());
        sender.send((canceller.clone(), input.clone())).unwrap();
        let shown = catch_unwind(AssertUnwindSafe(|| {
            let result = with_large_stack(|| case(input.clone(), &Effort::unlimited(&canceller)));
            accepted += usize::from(result.is_ok());
            result.unwrap_or_else(|error| error.problems().iter().map(drawn).join(""))
        }));
        assert!(
            shown.as_ref().is_ok_and(|text| !text.contains("internal error")),
            "{shown:?} on:\n{}",
            String::from_utf8_lossy(&input)
        );
        cases += 1;
    }
    println!("{cases} cases, {accepted} accepted");
    assert!(accepted > cases / 50, "too few mutants get past the reader: {accepted} of {cases}");
}

fn drawn(diagnostic: &Diagnostic) -> String {
    let mut text = diagnostic.message();
    #[cfg(feature = "cli")]
    miette::GraphicalReportHandler::new().render_report(&mut text, diagnostic).unwrap();
    text.push('\n');
    text
}

/// Reads, compiles, solves and explains; and holds each certificate against the checker.
fn run(name: &str, bytes: Vec<u8>, inputs: &Inputs, effort: &Effort) -> Result<String, Error> {
    let model = &read(decode(name, bytes)?, None, inputs, effort)?.model;
    if model.variables() + model.constraints.len() > 5000 {
        return Ok(String::new());
    }
    let mut pipeline = Pipeline::new(model.clone(), Compiler::default());
    let request = Request { search: true, ranges: true, certify: true, ..Request::default() };
    let outcome = pipeline.solve(&request, effort)?.outcome;
    let certificate = pipeline.certificate(&outcome);
    let text = match outcome {
        Outcome::Solved(solution) => {
            write::solution::text(model, &solution, &write::solution::values(model, &solution.values, None))
        }
        Outcome::Refuted(conflict) => {
            let Explained { conflict, explanation } = pipeline.explain(conflict, effort)?;
            write::explanation::conflict(model, &conflict, explanation.as_ref())
        }
        _ => String::new(),
    };
    if let Some(Err(Failure::Rejected(reason))) = certificate.map(|certificate| certificate.verify(model, effort)) {
        return Ok(format!("internal error: {reason}"));
    }
    Ok(text + &write::smt::export(model)?)
}

#[test]
fn models() {
    let files = [
        include_str!("../examples/workshop.mcsp"),
        include_str!("../examples/currency.mcsp"),
        include_str!("../examples/shop.mcsp"),
        include_str!("../tests/models/tour.mcsp"),
    ];
    let mut rng = fastrand::Rng::with_seed(14);
    let seeds = files
        .map(String::from)
        .into_iter()
        .chain((0..4).map(|_| random_model(&mut rng) + "minimize x0;"))
        .collect_vec();
    let tokens = "( ) [ ] { } , ; : := .. . \" \\ // /* */ -> <-> <= < = != - + * / not and or xor in union inf bool if then else for where exists forall var use abs max sum len ≤";
    fuzz(&seeds, tokens, |bytes, effort| run("m.mcsp", bytes, &Inputs::default(), effort));
}

#[test]
fn data() {
    let seeds = [
        "name,hours\ncut,2\nglue,2.5\n\"pa,int\",1/3\n",
        "Jobs;\n\nName; Hours\ncut;2,5\n;\nglue;1.234,5\n",
        "sep=\t\nname\thours\n1\t1e3\n2\t1 000\n",
        r#"[{"name": "cut", "hours": 2e-1, "more": [[null], true]}, {"name": 2, "hours": "1/3"}]"#,
    ];
    let folder = tempfile::tempdir().unwrap();
    let inputs = Inputs { data: vec![(Some("jobs".into()), folder.path().join("jobs"))], ..Inputs::default() };
    let model = "param jobs; var t[j.name for j in jobs]; for j in jobs { constraint t[j.name] in [j.hours, 2]; }";
    fuzz(&seeds.map(String::from), ", ; \t \" . [ ] { } : \\ - e null name hours ' sep=", |bytes, effort| {
        fs::write(&inputs.data[0].1, bytes).unwrap();
        run("m.mcsp", model.into(), &inputs, effort)
    });
}

impl Responses for String {
    fn write(&mut self, response: &str) -> bool {
        self.push_str(response);
        true
    }

    fn redirect(&mut self, _: &str) -> crate::error::Fallible<()> {
        Ok(())
    }
}

#[test]
fn smt_lib() {
    let seeds = [include_str!("../tests/models/session.smt2").into(), "(declare-const x Real)(declare-const p Bool)\n(assert (or p (<= (* 2 x) (- 3))))\n(assert (not p))(assert (> x 0))(check-sat)(get-unsat-core)".into()];
    let tokens = "( ) () | \" ; ! :named let forall exists ite not and or xor => = distinct < - + * / ^ div mod to_int is_int assert-soft (_ at-most 1) Real Bool Int (push) (pop) (reset) (reset-assertions) (check-sat) (get-model)";
    fuzz(&seeds, tokens, |bytes, effort| {
        let mut out = String::new();
        Session::new(Default::default()).feed(decode("m.smt2", bytes.clone())?, 0, effort, &mut out);
        assert!(!out.contains("internal error"));
        run("m.smt2", bytes, &Inputs::default(), effort)
    });
}

#[test]
fn dimacs() {
    let seeds = ["c two\np cnf 3 4\n1 -2 0\n2 3 0\n-1\n-3 0 -1 0\n", "p cnf 4 3\n1 2 3 0\n-1 -2 -4 0\n4 0\n%\n0\n"];
    fuzz(&seeds.map(String::from), "p cnf c % - 0 -9223372036854775808", |bytes, effort| {
        run("m.cnf", bytes, &Inputs::default(), effort)
    });
}

#[test]
fn certificates() {
    let texts = [
        "var x, y in 0..9; constraint y >= 2*x + 1/2 and x >= y - 3; minimize y; maximize x;",
        "var x, y; constraint 0 < x and 2*x + y <= 0; constraint x + y >= 0 or x <= -1;",
        "var x, y; constraint x < y; constraint y <= 1 or x > 2; minimize max(-y, 0); maximize x;",
    ];
    let models = texts.map(model);
    let seeds = models
        .iter()
        .filter_map(|model| certificate(model, Strategy::Lift))
        .map(write::certificate::text)
        .collect_vec();
    fuzz(
        &seeds,
        "[ ] { } , : \" - / true false null inf part best close turn -9223372036854775808",
        |bytes, effort| {
            let certificate = Certificate::parse(&decode("c.json", bytes)?)?;
            Ok(models.iter().map(|model| format!("{:?}", certificate.verify(model, effort))).join(""))
        },
    );
}
