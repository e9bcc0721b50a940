//! Tests through the binary and the public API. They are one program, which links faster than many.

mod api;
mod api_answers;
mod calendars;
mod commands;
mod data;
mod definitions;
mod errors;
mod files;
mod integers;
mod language;
mod library;
mod limits;
mod manual;
mod models;
mod objectives;
mod oracle;
mod outputs;
mod pictures;
mod search;
mod smt;
mod support;
mod text;
mod workbooks;
#[cfg(unix)]
mod writing;
