//! The command lines that clients give to Z3, cvc5 and Yices, each of which starts `mcsp smt`.

use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

use super::smt::Start;
use crate::error::{Diagnostic, Fallible};
use crate::read::smt::Priority;

/// Z3's flags that need nothing done. One that ends in a colon has a value after it.
const Z3_IGNORED: [&str; 7] = ["-in", "-smt2", "-nw", "-st", "-model", "-v:", "-memory:"];
/// Those of cvc5 and Yices.
const OTHERS_IGNORED: [&str; 13] = [
    "--incremental",
    "-i",
    "--interactive",
    "--no-interactive",
    "--no-interactive-prompt",
    "--produce-models",
    "-m",
    "--produce-assignments",
    "--produce-unsat-cores",
    "--produce-unsat-assumptions",
    "--smt2-model-format",
    "--quiet",
    "-q",
];

fn is_script(argument: &str) -> bool {
    let path = Path::new(argument.strip_suffix(".gz").unwrap_or(argument));
    path.extension().is_some_and(|extension| ["smt2", "smt"].iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

fn count(flag: &str, value: &str) -> Fallible<u64> {
    let count =
        value.parse::<u32>().map_err(|_| Diagnostic::new(format!("`{flag}` needs a whole number, not `{value}`")));
    count.map(u64::from)
}

/// A limit, where zero means none.
fn limit(duration: Duration) -> Option<Duration> {
    Some(duration).filter(|duration| !duration.is_zero())
}

/// Takes one of Z3's flags, or a `parameter=value`. Tells whether the argument is one.
fn z3_flag(start: &mut Start, argument: &str) -> Fallible<bool> {
    let (flag, value) = argument.split_at(argument.find([':', '=']).map_or(argument.len(), |at| at + 1));
    match flag {
        "-T:" => start.time_limit = limit(Duration::from_secs(count(flag, value)?)),
        "-t:" | "timeout=" => start.options.set_timeout(count(flag, value)?),
        "-file:" => start.file = Some(value.into()),
        "smtlib2_compliant=" => start.options.print_success = value == "true",
        "opt.priority=" if value == "box" => start.options.priority = Priority::Box,
        "opt.priority=" if value != "lex" => return Err(Diagnostic::new("`opt.priority` is `lex` or `box`")),
        _ if Z3_IGNORED.contains(&flag) => {}
        _ if flag.ends_with('=') && !flag.starts_with('-') && !is_script(argument) => {}
        _ => return Ok(false),
    }
    start.options.like_z3 = true;
    Ok(true)
}

/// Takes a flag of another solver, with its value if that is the next argument. Tells whether the argument is one.
fn other_flag<'a>(start: &mut Start, argument: &'a str, rest: &mut impl Iterator<Item = &'a str>) -> Fallible<bool> {
    let (flag, attached) = argument.split_once('=').map_or((argument, None), |(flag, value)| (flag, Some(value)));
    let mut value =
        || attached.or_else(|| rest.next()).ok_or_else(|| Diagnostic::new(format!("`{flag}` needs a value")));
    match flag {
        "--lang" | "-L" | "--input-language" | "--output-lang" => {
            if !value()?.starts_with("smt") {
                return Err(Diagnostic::new(format!("`{flag}` takes only `smt2`")));
            }
        }
        "--tlimit" => start.time_limit = limit(Duration::from_millis(count(flag, value()?)?)),
        "--tlimit-per" => start.options.set_timeout(count(flag, value()?)?),
        "--timeout" => start.options.set_timeout(1000 * count(flag, value()?)?),
        "--print-success" => start.options.print_success = true,
        _ => return Ok(OTHERS_IGNORED.contains(&flag)),
    }
    Ok(true)
}

/// The session that the arguments ask for, if they begin as a solver's do: by themselves, or after `smt`.
pub(super) fn parse(arguments: &[OsString]) -> Fallible<Option<Start>> {
    let Some(arguments) = arguments.iter().map(|argument| argument.to_str()).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let (mut start, mut has_flag) = (Start::default(), false);
    let is_command = arguments.first() == Some(&"smt");
    let mut rest = arguments.iter().copied().skip(usize::from(is_command));
    while let Some(argument) = rest.next() {
        if is_command && !has_flag && !argument.starts_with('-') && start.file.is_none() {
            start.file = Some(argument.into());
        } else if z3_flag(&mut start, argument)? || other_flag(&mut start, argument, &mut rest)? {
            has_flag = true;
        } else if (has_flag || is_script(argument))
            && start.file.is_none()
            && (argument == "-" || !argument.starts_with('-'))
        {
            start.file = Some(argument.into());
        } else if has_flag || (!is_command && start.file.is_some()) {
            return Err(
                Diagnostic::new(format!("`{argument}` is no flag of the SMT-LIB solver")).hint("see `mcsp smt --help`")
            );
        } else {
            return Ok(None);
        }
    }
    Ok((has_flag || (!is_command && start.file.is_some())).then_some(start))
}
