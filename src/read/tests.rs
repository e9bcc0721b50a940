//! The SMT-LIB reader's shortcut against its general way, and what the evaluator remembers.

use itertools::Itertools;

use super::{Data, Inputs, read};
use crate::effort::Effort;
use crate::logic::{Evaluator, implies};
use crate::model::Model;
use crate::number::Rational;
use crate::source::Source;

fn model(name: &str, text: &str) -> Model {
    read(Source::new(name, text), None, &Inputs::default(), &Effort::default())
        .unwrap_or_else(|error| panic!("{error}"))
        .model
}

/// Enough constraints for both halves of several batches, each beside one that is spelled to miss the shortcut.
fn assert_same(name: &str, head: &str, statements: &[[String; 2]]) {
    let [quick, slow] =
        [0, 1].map(|side| model(name, &(head.to_owned() + &statements.iter().map(|pair| &pair[side]).join("\n"))));
    assert_eq!((quick.constraints.len(), slow.constraints.len()), (statements.len(), statements.len()));
    for (index, [statement, _]) in statements.iter().enumerate() {
        let (a, b, effort) = (quick.formula(index), slow.formula(index), Effort::default());
        assert!(implies(&a, &b, &effort).unwrap() && implies(&b, &a, &effort).unwrap(), "{statement}");
        assert_eq!(quick.place(quick.site_of(index).span).unwrap().text(), statement);
    }
}

fn pick<'a>(rng: &mut fastrand::Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

#[test]
fn plain_assertions_mean_what_the_general_reader_says() {
    let mut rng = fastrand::Rng::with_seed(12);
    let statement = |round: usize| {
        let sides = [
            "x",
            "(- x)",
            "(+ (* 2 x) (- 3))",
            "(* (- 4) x)",
            "(- 1.0 x 2)",
            "(- x y)",
            "(* x 2)",
            "(* 0 x)",
            "(+ x x)",
            "1.5",
            "|x|",
            "(* 2 3 x)",
            "(+ 1 (- (- 2 x)))",
            "(- (* 2147483648 x))",
            "(+ x 12345678901234567890)",
            "(+ x 2.05)",
            "(+ x;c\n 1)",
            "_8_bytes",
            "a-long-name",
            "defined",
            "(+ x (/ 1 3))",
            "(* (/ (- 2) 7) x)",
            "(- (/ 1.5 4) (* 0.25 x))",
            "(/ x 2)",
        ];
        let sides = if round < 1000 { &sides[..] } else { &sides[..5] };
        let mut literal = || {
            let atom = format!(
                "({} {} {})",
                pick(&mut rng, &["<", "<=", ">", ">="]),
                pick(&mut rng, sides),
                pick(&mut rng, &["y", "(- 2)", "(- 1 (* 3 y))"])
            );
            if rng.bool() { format!("(not {atom})") } else { atom }
        };
        let body = if round.is_multiple_of(2) { literal() } else { format!("(or {} {})", literal(), literal()) };
        [format!("(assert {body})"), format!("(assert (and true {body}))")]
    };
    assert_same(
        "m.smt2",
        "(declare-const x Real) (declare-const y Real) (declare-const |x;c| Real) (declare-const _8_bytes Real)
         (declare-const a-long-name Real) (define-fun defined () Real (+ x 1))\n",
        &(0..6000).map(statement).collect_vec(),
    );
}

/// A long script is cut into batches where an assertion seems to begin, which may be inside a comment or a string.
#[test]
fn only_real_assertions_count_however_a_script_is_cut() {
    let mut rng = fastrand::Rng::with_seed(16);
    let lines = (0..30_000).map(|bound| {
        let aside = match rng.u16(..3000) {
            0 => format!("; {}", "(assert (< x 0)) ".repeat(rng.usize(..5000))),
            1 => format!("(echo \"{}\")", "\n(assert (< x 0))".repeat(rng.usize(..5000))),
            2 => " ".repeat(rng.usize(..150_000)),
            3..500 => "; (assert (< x 0))".into(),
            _ => String::new(),
        };
        format!("(assert (>= x {bound})) {aside}\n")
    });
    let model = model("m.smt2", &format!("(declare-const x Real) {}", lines.format("")));
    assert_eq!(model.constraints.len(), 30_000);
    for bound in 0..30_000 {
        assert_eq!(model.place(model.site_of(bound).span).unwrap().text(), format!("(assert (>= x {bound}))"));
    }
}

#[test]
fn a_remembered_result_is_for_its_own_function_and_constants() {
    let model = model(
        "m.mcsp",
        "function up[n]() := sum(i in 1..n: i); function down[n]() := -up[n](); var x;
         for n in [40, 50, 40] { constraint x = up[n]() + 2 * down[n](); }",
    );
    let holds = |index: usize, value: i64| {
        Evaluator::new(&|_| Rational::from(value).into(), &Effort::default()).holds(&model.formula(index)).unwrap()
    };
    assert!(holds(0, -820) && holds(1, -1275) && holds(2, -820));
}

#[test]
fn values_in_memory_are_read_as_data_is() {
    let job = |name: &str, due: Data| Data::Record(vec![("name".into(), Data::Text(name.into())), ("due".into(), due)]);
    let jobs = vec![job("a\u{308}", Data::Time(Rational::new(15, 2))), job("b", Data::Missing)];
    let values = vec![("jobs".into(), Data::List(jobs)), ("on".into(), Data::Bool(true))];
    let text = "use dates; param jobs; param on; var t[j.name for j in jobs];
                for j in jobs where on and not is_empty(j.due) { constraint t[j.name] = parse_time(j.due); }";
    let inputs = Inputs { values, ..Inputs::default() };
    let model = read(Source::new("m.mcsp", text), None, &inputs, &Effort::default()).unwrap().model;
    assert_eq!((model.constraints.len(), model.title(0)), (1, "the constraint for j = \"ä\"".into()));
    assert_eq!(model.broken_by(&|_| Rational::new(15, 2).into(), &Effort::default()), Ok(None));
}
