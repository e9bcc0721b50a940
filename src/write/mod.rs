//! Every form of output. Nothing here prints: each function returns its text.

mod calendar;
pub(crate) mod certificate;
pub(crate) mod compiled;
pub(crate) mod definitions;
pub(crate) mod dot;
pub(crate) mod explanation;
pub(crate) mod gadget;
pub(crate) mod incumbent;
pub(crate) mod json;
pub(crate) mod library;
pub(crate) mod lp;
mod mcsp;
mod names;
pub(crate) mod objective;
pub(crate) mod output;
mod overload;
pub(crate) mod refusal;
pub(crate) mod smt;
pub(crate) mod solution;
pub(crate) mod svg;
mod table;
#[cfg(feature = "cli")]
pub(crate) mod workbook;

pub(crate) use mcsp::Printer;

use crate::effort::{Limited, Stop};
use crate::limits;
use crate::source::printable;

/// Fails once a text has grown past its limit.
fn check_length(text: &str) -> Limited<()> {
    match text.len() > limits::WRITTEN_BYTES {
        true => Err(Stop::Limit(format!("one written formula is limited to {} bytes", limits::WRITTEN_BYTES))),
        false => Ok(()),
    }
}

/// The text on one line, safe to follow the mark that starts a comment.
fn comment(text: &str) -> String {
    printable(&text.replace(['\n', '\u{2028}', '\u{2029}'], " "))
}

/// Appends a formatted line to a `String`.
macro_rules! say {
    ($out:expr) => { $out.push('\n') };
    ($out:expr, $($format:tt)*) => {{
        $out.push_str(&format!($($format)*));
        $out.push('\n');
    }};
}
pub(crate) use say;
