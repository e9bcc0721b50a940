//! Tests through the binary and the public API. They are one program, which links faster than many.

mod api;
mod commands;
mod errors;
mod files;
mod language;
mod library;
mod limits;
mod manual;
mod models;
mod oracle;
mod smt;
mod support;
mod text;
