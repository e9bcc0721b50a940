//! Syntax errors in the user's words, and our spelling for what they may have learned elsewhere.

use itertools::Itertools;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::{Parser, Rule, is_name};
use crate::error::{Diagnostic, suggestion};
use crate::source::{Span, excerpt};

const STATEMENTS: [&str; 10] =
    ["var", "constraint", "param", "relation", "function", "for", "minimize", "maximize", "use", "output"];

/// What other languages write, and what to write here.
const HABITS: [(&str, &str); 34] = [
    ("/\\", "write `and`"),
    ("&&", "write `and`"),
    ("&", "write `and`"),
    ("∧", "write `and`"),
    ("\\/", "write `or`"),
    ("||", "write `or`"),
    ("|", "write `or`, or `abs(x)` for an absolute value"),
    ("∨", "write `or`"),
    ("!", "write `not`"),
    ("~", "write `not`"),
    ("¬", "write `not`"),
    ("∈", "write `in`"),
    ("∪", "write `union`"),
    ("%", "a comment starts with `//`; a remainder is `mod(a, b)`, and 20% is `0.2`"),
    ("#", "a comment starts with `//`"),
    ("^", "terms are linear, so there are no powers; `xor` is spelled out"),
    ("'", "a string stands in double quotes"),
    ("“", "a string stands in straight double quotes: `\"`"),
    ("„", "a string stands in straight double quotes: `\"`"),
    ("?", "write `if c then a else b`"),
    ("endif", "`if c then a else b` needs no `endif`"),
    ("mod", "write `mod(a, b)`, for constants"),
    ("div", "write `/`, which is exact"),
    ("elseif", "write `else if`"),
    ("implies", "write `->`"),
    ("AND", "write `and`"),
    ("OR", "write `or`"),
    ("solve", "write `minimize t;` or `maximize t;`; a model without an objective needs neither"),
    ("minimise", "write `minimize`"),
    ("maximise", "write `maximize`"),
    ("predicate", "write `relation name(x, y) := ...;`"),
    ("include", "write `use name;` or `use \"file.mcsp\";`"),
    ("import", "write `use name;` or `use \"file.mcsp\";`"),
    ("array", "write `var x[1..n];`, or `param a = [1, 2, 3];`"),
];

/// Operators of other languages that begin as one of ours does, so that the error falls inside them.
const SPLIT_HABITS: [(&str, &str); 7] = [
    ("<=>", "write `<->`"),
    ("==>", "write `->`"),
    ("=>", "write `->` for an implication, or `>=` for a comparison"),
    ("=<", "write `<=`"),
    ("<>", "write `!=`"),
    ("/=", "write `!=`"),
    ("**", "terms are linear, so there are no powers"),
];

fn described(rule: Rule) -> &'static str {
    match rule {
        Rule::semicolon => "`;`",
        Rule::operator | Rule::field => "an operator",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::equals => "`=`",
        Rule::becomes => "`:=`",
        Rule::closing => "a closing bracket",
        Rule::close_round => "`)`",
        Rule::close_square => "`]`",
        Rule::close_curly => "`}`",
        Rule::open_curly => "`{`",
        Rule::open_round | Rule::parameters => "`(`",
        Rule::word_in => "`in`",
        Rule::word_then => "`then`",
        Rule::word_else => "`else`",
        Rule::name | Rule::variable | Rule::generators | Rule::generator | Rule::field_name | Rule::member => "a name",
        Rule::text => "a string",
        Rule::EOI => "nothing more",
        Rule::word_where | Rule::word_for | Rule::constants => "",
        Rule::for_loop
        | Rule::constraint
        | Rule::variables
        | Rule::param
        | Rule::definition
        | Rule::objective
        | Rule::output
        | Rule::word_output
        | Rule::import => "a statement",
        Rule::word_constraint | Rule::word_var | Rule::word_param | Rule::word_use | Rule::definer | Rule::sense => {
            "a statement"
        }
        _ => "an expression",
    }
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The word or the symbol that a text starts with.
fn first_token(text: &str) -> &str {
    let symbol =
        HABITS.iter().map(|habit| habit.0).find(|habit| !habit.starts_with(is_letter) && text.starts_with(habit));
    let length = match text.chars().next() {
        Some(first) if !is_letter(first) => symbol.map_or(first.len_utf8(), str::len),
        _ => text.find(|c| !is_letter(c)).unwrap_or(text.len()),
    };
    &text[..length]
}

/// Advice for an error between `before` and `after`, at `token`.
fn advice(before: &str, token: &str, expected: &[&str]) -> Option<String> {
    let (before, last) = (before.trim_end(), before.trim_end().rsplit(|c| !is_letter(c)).next().unwrap_or_default());
    let habit = HABITS.iter().find(|(habit, _)| *habit == token).map(|(_, advice)| *advice);
    let typed = matches!(token, "int" | "float" | "bool" | "real" | "set");
    let fixed = match token {
        _ if habit.is_some() => habit,
        _ if before == "output" => Some(r#"write `output "plan": [{job: j, start: start[j]} for j in jobs];`"#),
        ":" | "." if before.ends_with(|c: char| c.is_ascii_digit()) && first_token(before) != "var" => {
            Some(r#"a date or a time stands in quotes: add `use dates;` and write `parse_time("08:00")`"#)
        }
        _ if before.is_empty() && typed => Some("write `param n = 3;` for a constant and `var x;` for a variable"),
        _ if first_token(before) == "var"
            && (token == ":" || before == "var" || matches!(last, "int" | "float"))
            && (typed || !token.starts_with(char::is_alphabetic) || before != "var") =>
        {
            Some("write `var x;`, `var x in [0, 1];`, `var x in 1..9;`, `var x in int;` or `var x in bool;`")
        }
        "=" if first_token(before) == "var" => Some("write `param x = 3;` for a constant, or add `constraint x = 3;`"),
        "=" | "{" if expected.contains(&"`:=`") => Some("write `relation name(x, y) := ...;`"),
        ":" if first_token(before) == "param" => Some("write `param n = 3;`"),
        ":" if first_token(before) == "constraint" => {
            Some("a label stands in double quotes: `constraint \"label\": ...;`")
        }
        "(" if last == "forall" => Some("write `all(i in S: ...)`, or `for i in S { constraint ...; }`"),
        "(" if last == "exists" => Some("write `any(i in S: ...)`"),
        "(" if last == "for" => Some("write `for i in S { ... }`"),
        "in" if before.contains("forall") || before.contains("exists") => Some(
            "`forall` and `exists` range over all rationals; over data, write `all(i in S: ...)` or `any(i in S: ...)`",
        ),
        "\"" => Some("a string ends on the line where it starts"),
        "," if before.ends_with(|c: char| c.is_ascii_digit()) => Some("a model writes decimals with a point: `2.5`"),
        _ if last.starts_with(|c: char| c.is_ascii_digit()) && is_name(token) => {
            Some("a product needs `*`, as in `2*x`")
        }
        _ if expected.contains(&"`else`") => {
            Some("`if` needs an `else`; for a condition on a constraint, write `c -> ...`")
        }
        _ => None,
    };
    fixed.map(String::from).or_else(|| match token {
        _ if expected.contains(&"a statement") => suggestion(token, STATEMENTS)
            .or_else(|| Some(format!("a statement starts with one of `{}`", STATEMENTS.iter().format("`, `")))),
        _ if token.starts_with(char::is_alphabetic) && !is_name(token) && expected.contains(&"a name") => {
            Some(format!("`{token}` is a keyword, and cannot be a name"))
        }
        _ => None,
    })
}

impl Parser<'_> {
    pub(super) fn complain(self, error: &Error<Rule>) -> Diagnostic {
        let text = &self.source.text[self.part.bytes()];
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let span = |start: usize, length: usize| Span::new(self.part.file as usize, start..start + length);
        let place = |start: usize, length: usize| span(self.part.start as usize + start, length);
        let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
            return super::split::too_deep(self.source, self.part.start as usize + at);
        };
        let mut expected =
            positives.iter().map(|rule| described(*rule)).filter(|text| !text.is_empty()).unique().collect_vec();
        if expected.contains(&"an expression") {
            expected.retain(|text| !matches!(*text, "a name" | "a string"));
        }
        let (before, after) = text.split_at(at);
        let token = first_token(after);

        if let Some(start) = [at, before.trim_end().len().saturating_sub(1)]
            .into_iter()
            .find(|&start| text.get(start..).is_some_and(|rest| rest.starts_with("/*")))
        {
            return self.error(place(start, 2), "this comment is never closed").hint("end it with `*/`");
        }
        for (habit, advice) in SPLIT_HABITS {
            if let Some(start) = (at.saturating_sub(habit.len() - 1)..at)
                .find(|&start| text.get(start..).is_some_and(|rest| rest.starts_with(habit)))
            {
                return self.error(place(start, habit.len()), format!("`{habit}` is not an operator")).hint(advice);
            }
        }
        let end = before.trim_end().char_indices().next_back().map_or((0, 0), |(start, last)| (start, last.len_utf8()));
        if expected.contains(&"`;`")
            && (token.is_empty() || token == "}" || STATEMENTS.contains(&token) && before[end.0..].contains('\n'))
        {
            return self
                .error(place(end.0, end.1), "this statement lacks its semicolon")
                .labelled("expected `;` after this");
        }
        let wanted = match expected.split_last() {
            Some((last, [])) => (*last).to_owned(),
            Some((last, others)) => format!("{} or {last}", others.iter().format(", ")),
            None => "something else".into(),
        };
        let diagnostic = match token {
            "" => self.error(place(end.0, end.1), format!("expected {wanted} after this")),
            _ => self.error(place(at, token.len()), format!("expected {wanted}, found `{}`", excerpt(token, 40))),
        };
        diagnostic.advising(advice(before, token, &expected))
    }
}
