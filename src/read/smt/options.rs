//! The options that `set-option` sets.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::Sexp;
use crate::error::Fallible;

/// The standard's options and Z3's `:timeout`, each with its value until it is set.
const DEFAULTS: [(&str, &str); 16] = [
    (":diagnostic-output-channel", "\"stderr\""),
    (":global-declarations", "false"),
    (":interactive-mode", "false"),
    (":opt.priority", "lex"),
    (":print-success", "false"),
    (":produce-assertions", "false"),
    (":produce-assignments", "false"),
    (":produce-models", "false"),
    (":produce-proofs", "false"),
    (":produce-unsat-assumptions", "false"),
    (":produce-unsat-cores", "false"),
    (":random-seed", "0"),
    (":regular-output-channel", "\"stdout\""),
    (":reproducible-resource-limit", "0"),
    (":timeout", "4294967295"),
    (":verbosity", "0"),
];

/// Options of other solvers that steer only how those work, or that ask for what is always on here.
const HARMLESS: &str = "auto-config incremental model model-validate produce-model unsat-core well-sorted-check \
    type-check memory-max-size seed stats warning smtlib2-compliant";
/// The modules of Z3 whose options are all of that kind.
const HARMLESS_MODULES: &str =
    "combined-solver model model-evaluator nlsat opt parallel pp rewriter sat smt solver tactic";

/// How several objectives are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Priority {
    /// Each among the best solutions for those before it.
    #[default]
    Lexicographic,
    /// Each as if it were the only one.
    Box,
}

/// What setting an option has done.
pub(super) enum Setting {
    Done,
    Unsupported,
    /// It asks for the responses to go to this channel.
    Redirect(String),
}

#[derive(Clone, Default)]
pub(crate) struct Options {
    pub(crate) print_success: bool,
    /// Whether declarations outlive their level.
    pub(super) global_declarations: bool,
    pub(crate) priority: Priority,
    /// For each query.
    pub(crate) timeout: Option<Duration>,
    /// Whether to follow Z3 where it departs from the standard.
    pub(crate) like_z3: bool,
    /// The options that have been set, as their values were written.
    written: FxHashMap<String, String>,
}

/// The usual spelling of an option.
fn canonical(option: &str) -> String {
    match option.to_ascii_lowercase().replace('_', "-").as_str() {
        ":global-decls" => ":global-declarations".into(),
        ":smt.timeout" | ":opt.timeout" | ":solver.timeout" | ":tlimit-per" => ":timeout".into(),
        other => other.into(),
    }
}

fn default_of(option: &str) -> Option<&'static str> {
    DEFAULTS.iter().find(|(name, _)| *name == option).map(|(_, value)| *value)
}

fn is_harmless(option: &str) -> bool {
    let name = option.trim_start_matches(':');
    match name.split_once('.') {
        Some((module, _)) => HARMLESS_MODULES.split_whitespace().any(|harmless| harmless == module),
        None => HARMLESS.split_whitespace().any(|harmless| harmless == name),
    }
}

fn flag(value: Sexp) -> Fallible<bool> {
    value.text().parse().map_err(|_| value.error("expected `true` or `false`"))
}

fn numeral(value: Sexp) -> Fallible<u64> {
    let digits = value.numeral().filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    Ok(digits.ok_or_else(|| value.error("expected a numeral"))?.parse().unwrap_or(u64::MAX))
}

impl Options {
    /// Sets the time limit of each query. As in Z3, 0 and the largest 32-bit number mean none.
    pub(crate) fn set_timeout(&mut self, milliseconds: u64) {
        let is_limit = (1..u64::from(u32::MAX)).contains(&milliseconds);
        self.timeout = is_limit.then(|| Duration::from_millis(milliseconds));
    }

    pub(super) fn set(&mut self, option: &str, value: Sexp) -> Fallible<Setting> {
        let (option, mut setting) = (canonical(option), Setting::Done);
        match option.as_str() {
            ":print-success" => self.print_success = flag(value)?,
            ":global-declarations" => self.global_declarations = flag(value)?,
            ":timeout" => self.set_timeout(numeral(value)?),
            ":opt.priority" => {
                self.priority = match value.text() {
                    "lex" => Priority::Lexicographic,
                    "box" => Priority::Box,
                    _ => return Err(value.error("the priority of objectives is `lex` or `box`")),
                }
            }
            ":regular-output-channel" => {
                setting = Setting::Redirect(value.string().ok_or_else(|| value.error("expected a string"))?);
            }
            // There is no diagnostic output, and no choice is left to chance.
            ":diagnostic-output-channel" | ":random-seed" | ":verbosity" => {}
            ":produce-proofs" | ":proof" | ":pp.decimal" if flag(value)? => return Ok(Setting::Unsupported),
            ":reproducible-resource-limit" | ":rlimit" if numeral(value)? > 0 => return Ok(Setting::Unsupported),
            ":proof" | ":reproducible-resource-limit" | ":rlimit" => {}
            _ if default_of(&option).is_some() => _ = flag(value)?,
            _ if is_harmless(&option) => {}
            _ => return Ok(Setting::Unsupported),
        }
        self.written.insert(option, value.text().into());
        Ok(setting)
    }

    /// The value of an option, if it is supported.
    pub(crate) fn get(&self, option: &str) -> Option<String> {
        let option = canonical(option);
        match (option.as_str(), self.timeout) {
            (":print-success", _) => Some(self.print_success.to_string()),
            (":timeout", Some(timeout)) => Some(timeout.as_millis().to_string()),
            _ => self.written.get(&option).map(String::as_str).or_else(|| default_of(&option)).map(String::from),
        }
    }
}
