//! The options that `set-option` sets.

use super::Sexp;
use crate::error::Fallible;

/// The options that are accepted and always on.
const ALWAYS_ON: [&str; 4] =
    [":produce-models", ":produce-unsat-cores", ":produce-assignments", ":produce-unsat-assumptions"];

#[derive(Default)]
pub(crate) struct Options {
    pub(crate) print_success: bool,
    /// Whether declarations outlive their level.
    pub(super) global_declarations: bool,
}

impl Options {
    /// Sets an option, and tells whether it is supported.
    pub(super) fn set(&mut self, option: &str, value: Sexp) -> Fallible<bool> {
        let flag = || value.text().parse::<bool>().map_err(|_| value.error("expected `true` or `false`"));
        match option {
            ":print-success" => self.print_success = flag()?,
            ":global-declarations" | ":global-decls" => self.global_declarations = flag()?,
            // There is no diagnostic output, and no choice is left to chance.
            ":diagnostic-output-channel" | ":random-seed" | ":verbosity" => {}
            ":regular-output-channel" if value.text() == "\"stdout\"" => {}
            ":opt.priority" if value.text() == "lex" => {}
            _ if ALWAYS_ON.contains(&option) => _ = flag()?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The value of an option, if it is supported.
    pub(crate) fn get(&self, option: &str) -> Option<String> {
        Some(match option {
            ":print-success" => self.print_success.to_string(),
            ":global-declarations" => self.global_declarations.to_string(),
            _ if ALWAYS_ON.contains(&option) => "true".into(),
            _ => return None,
        })
    }
}
