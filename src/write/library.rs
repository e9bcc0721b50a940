//! The documentation of the standard library, taken from its own comments.

use super::say;

fn module_comment(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| line.strip_prefix("//!")).map(str::trim)
}

/// Each documented definition's signature, and the lines of its comment.
pub(crate) fn entries(text: &str) -> Vec<(&str, Vec<&str>)> {
    let (mut entries, mut comment) = (Vec::new(), Vec::new());
    for line in text.lines() {
        // A function that is built in has its signature in a comment.
        let head = line.strip_prefix("// function ").or_else(|| Some(line.split_once(" :=")?.0));
        match (line.strip_prefix("///"), head) {
            (Some(words), _) => comment.push(words.trim()),
            (None, Some(head)) if !comment.is_empty() => entries.push((
                head.trim_start_matches("relation ").trim_start_matches("function "),
                std::mem::take(&mut comment),
            )),
            _ => {}
        }
    }
    entries
}

/// A module's summary, and its definitions with their comments.
pub(crate) fn module(name: &str, text: &str) -> String {
    let mut out = format!("use {name};\n");
    module_comment(text).for_each(|line| say!(out, "  {line}"));
    for (signature, comment) in entries(text) {
        say!(out, "\n  {signature}");
        comment.iter().for_each(|line| say!(out, "      {line}"));
    }
    out
}
