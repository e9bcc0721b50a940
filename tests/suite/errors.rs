//! Each source beside the exact message that it gets.

use crate::support::Desk;

fn assert_errors(cases: &[(&str, &str)]) {
    let wrong: Vec<String> = cases
        .iter()
        .map(|(source, expected)| (source, expected, Desk::with(source).error("run m.mcsp", 2)))
        .filter(|(_, expected, found)| found != *expected)
        .map(|(source, _, found)| format!("{source:?} gets {found:?}"))
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn several_errors_are_shown_with_their_places() {
    let reply =
        Desk::with("var start[1..3];\nconstraint strat[1] >= 0;\nfor i in 1..3 { constraint start[i + 1] >= 0; }\n")
            .run("check m.mcsp");
    let expected = "  × `strat` is not declared
   ╭─[m.mcsp:2:12]
 2 │ constraint strat[1] >= 0;
   ·            ─────
   ╰────
  help: did you mean `start`?

  × `start` has no index 4 (with i = 3)
   ╭─[m.mcsp:3:28]
 3 │ for i in 1..3 { constraint start[i + 1] >= 0; }
   ·                            ────────────
   ╰────
  help: its indices are 1..3
";
    assert_eq!((reply.code, reply.out.as_str(), reply.err.as_str()), (2, "", expected));
}

#[test]
fn habits_from_elsewhere_get_our_spelling() {
    assert_errors(&[
        ("var x, y; constraint x <= 1 /\\ y <= 1;", "1:29: expected an operator or `;`, found `/\\`; write `and`"),
        ("var x, y; constraint x <= 1 \\/ y <= 1;", "1:29: expected an operator or `;`, found `\\/`; write `or`"),
        ("var x, y; constraint x <= 1 && y <= 1;", "1:29: expected an operator or `;`, found `&&`; write `and`"),
        ("var x, y; constraint x <= 1 || y <= 1;", "1:29: expected an operator or `;`, found `||`; write `or`"),
        ("var p in bool; constraint !p;", "1:27: expected an expression, found `!`; write `not`"),
        (
            "var x; solve minimize x;",
            "1:8: expected a statement, found `solve`; write `minimize t;` or `maximize t;`; a model without an objective needs neither",
        ),
        ("var x\nconstraint x >= 1;", "1:5: this statement lacks its semicolon"),
        ("var x; constraint x >= 1\nminimize x;", "1:24: this statement lacks its semicolon"),
        ("var x; for i in 1..2 { constraint x >= i }", "1:40: this statement lacks its semicolon"),
        (
            "var 1..9: x;",
            "1:5: expected a name, found `1`; write `var x;`, `var x in [0, 1];`, `var x in 1..9;`, `var x in int;` or `var x in bool;`",
        ),
        (
            "var float: x;",
            "1:10: expected `in`, `,` or `;`, found `:`; write `var x;`, `var x in [0, 1];`, `var x in 1..9;`, `var x in int;` or `var x in bool;`",
        ),
        (
            "int: n = 3;",
            "1:1: expected a statement, found `int`; write `param n = 3;` for a constant and `var x;` for a variable",
        ),
        (
            "var x; % a comment",
            "1:8: expected a statement, found `%`; a comment starts with `//`; a remainder is `mod(a, b)`, and 20% is `0.2`",
        ),
        (
            "var x, y; constraint x > 0 => y > 0;",
            "1:28: `=>` is not an operator; write `->` for an implication, or `>=` for a comparison",
        ),
        ("var x; constraint x <> 1;", "1:21: `<>` is not an operator; write `!=`"),
        (
            "var x[1..3]; constraint forall(i in 1..3)(x[i] >= 0);",
            "1:31: expected a name, found `(`; write `all(i in S: ...)`, or `for i in S { constraint ...; }`",
        ),
        (
            "var x; constraint 2x <= 1;",
            "1:20: expected an operator or `;`, found `x`; a product needs `*`, as in `2*x`",
        ),
        (
            "var x; constraint x <= 2,5;",
            "1:25: expected an operator or `;`, found `,`; a model writes decimals with a point: `2.5`",
        ),
        (
            "var x; constraint due: x <= 2;",
            "1:22: expected an operator or `;`, found `:`; a label stands in double quotes: `constraint \"label\": ...;`",
        ),
        ("relation r(x) = x > 0;", "1:15: expected `:=`, found `=`; write `relation name(x, y) := ...;`"),
        (
            "var x; constraint x^2 <= 1;",
            "1:20: expected an operator or `;`, found `^`; terms are linear, so there are no powers; `xor` is spelled out",
        ),
        (
            "var x; constraint x = if x > 0 then 1 else 2 endif;",
            "1:46: expected an operator or `;`, found `endif`; `if c then a else b` needs no `endif`",
        ),
        (
            "var x; constraint “due”: x <= 2;",
            "1:19: expected an expression, found `“`; a string stands in straight double quotes: `\"`",
        ),
    ]);
}

#[test]
fn mistakes_are_named_in_the_users_words() {
    assert_errors(&[
        ("var x; constriant x >= 1;", "1:8: expected a statement, found `constriant`; did you mean `constraint`?"),
        ("var in;", "1:5: expected a name, found `in`; `in` is a keyword, and cannot be a name"),
        ("var x; constraint (x <= 1;", "1:26: expected an operator, a closing bracket, `:` or `,`, found `;`"),
        ("var x; /* open", "1:8: this comment is never closed; end it with `*/`"),
        (
            "var x; constraint \"open: x <= 1;",
            "1:19: expected an expression, found `\"`; a string ends on the line where it starts",
        ),
        (
            "var x, y; constraint x * y <= 1;",
            "1:22: a product needs a constant side; terms are linear; with a Boolean factor, write `if b then t else 0`",
        ),
        (
            "var x; constraint 1 / x <= 1;",
            "1:23: a quotient needs a constant divisor; terms are linear: multiply both sides by the divisor",
        ),
        ("var x; constraint x <= 1 / 0;", "1:28: division by zero"),
        (
            "var x; constraint x;",
            "1:19: `x` is a term with variables, but a condition is needed here; compare it with something, or declare the variable `in bool`",
        ),
        ("var x; var x;", "1:12: `x` is declared twice"),
        (
            "param n;",
            "1:7: the param `n` has no value; give it with `--data FILE.json`, `--data n=FILE.csv` or `-D n=VALUE`",
        ),
        ("var x[5];", "1:7: an array is declared with its indices, not its length; write `1..5`"),
        (
            "var x[1..2]; constraint x >= 0;",
            "1:25: `x` is an array of variables, but a number is needed here; pick one element with `[...]`",
        ),
        (
            "var x[1..2], i; constraint x[i] >= 0;",
            "1:30: `i` is a term with variables, but a constant index is needed here",
        ),
        ("var x[[\"a\", \"a\"]];", "1:7: the index \"a\" occurs twice"),
        (
            "var x in [1, 2, 3];",
            "1:10: here brackets mean an interval, which has two ends; a finite set is written `{a, b, c}`",
        ),
        (
            "var x in 0..2.5;",
            "1:13: the ends of a range are integers; the interval of all rationals between two ends is `[a, b]`",
        ),
        ("var x in inf..0;", "1:10: a range may start at `-inf` and end at `inf`, but not the other way round"),
        ("var x[0..inf];", "1:7: this range has no end, so its members cannot be gone through"),
        (
            "var x in int union {0.5};",
            "1:10: a range of integers without an end can only be united with integers; give the range a large end: \
             its members are never listed",
        ),
        (
            "var x; constraint after[1](x, x);",
            "1:19: `after` is not declared; it is in the standard library: add `use temporal;`",
        ),
        ("use temporl;", "1:5: the standard library has no module `temporl`; did you mean `temporal`?"),
        ("use \"none.mcsp\";", "1:1: cannot read none.mcsp: no such file or directory"),
        (
            "use temporal; var x; constraint lag[3, 1](x, x);",
            "1:33: `lag[least, most](first, second)`: the least lag is above the greatest (with least = 3, most = 1)",
        ),
        (
            "use temporal; var x; constraint after(x, x);",
            "1:33: `after` takes 1 constant, but is given 0; it is declared as `after[gap](first, second)`",
        ),
        (
            "relation r[d](x) := require(d > 0, \"d is positive\") and x > d; var x; constraint r[0](x);",
            "1:82: `r[d](x)`: d is positive (with d = 0)",
        ),
        (
            "relation r(x) := r(x - 1);",
            "1:10: `r` is defined in terms of itself; a definition cannot be recursive; repeat with `all`, `any` or `sum`",
        ),
        (
            "param a = b; param b = a;",
            "1:7: `a` is defined in terms of itself, through `b`; a definition cannot be recursive; repeat with `all`, `any` or `sum`",
        ),
        ("relation r[d](x) := x > e;", "1:25: `e` is not declared; declare it with `var e;` or `param e;`"),
        (
            "var x; for i in 1..2 where x > 0 { constraint x > i; }",
            "1:28: `x > 0` is a condition on variables, but a constant is needed here (with i = 1); a condition on variables belongs in the constraint: `c -> ...`",
        ),
        (
            "for i in 1..2 { var x; }",
            "1:17: a loop cannot declare variables; declare an array before it: `var x[1..n];`",
        ),
        ("var x; minimize max(i in 1..0: x);", "1:17: `max` of nothing has no value"),
    ]);
}

#[test]
fn a_cyclic_use_is_an_error_and_a_shared_one_is_not() {
    let desk = Desk::with("use \"lib/a.mcsp\"; use \"lib/b.mcsp\"; var x; constraint x = one + two;");
    desk.put("lib/a.mcsp", "use \"b.mcsp\"; param one = two - 1;");
    desk.put("lib/b.mcsp", "param two = 2;");
    assert_eq!(desk.json("run m.mcsp", 0)["values"]["x"], "3");
    desk.put("lib/b.mcsp", "use \"a.mcsp\"; param two = 2;");
    assert_eq!(desk.error("run m.mcsp", 2), "1:1: this `use` is cyclic: lib/a.mcsp → lib/b.mcsp → lib/a.mcsp");
}

#[test]
fn a_name_from_outside_has_to_match_a_param() {
    let desk = Desk::with("param horizon = 3; var x in [0, horizon];");
    desk.put("d.json", "{\n  \"horizn\": 4}");
    assert_eq!(
        desk.error("run m.mcsp --data d.json", 2),
        "2:3: the key \"horizn\" matches no param; did you mean `horizon`?"
    );
    assert_eq!(desk.error("run m.mcsp -D Horizon=4", 2), "`-D Horizon` matches no param; did you mean `horizon`?");
    assert_eq!(desk.error("run m.mcsp --why y", 2), "`--why y`: the model has no such variable");
    assert_eq!(desk.error("run m.mcsp --engin lift", 2), "unexpected argument '--engin' found");
}
