//! `mcsp smt`: a session on a file, or on standard input.

use std::io::{self, BufRead};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::watch::Watch;
use super::{Exit, Reply, output};
use crate::effort::Effort;
use crate::error::{Diagnostic, Fallible};
use crate::read::smt::Balance;
use crate::read::{decode, open, reason};
use crate::smt::Session;
use crate::source::Source;

/// Hands `feed` each run of whole commands as soon as it has come, with the number of lines before it.
fn follow_input(mut feed: impl FnMut(Arc<Source>, usize) -> bool) -> Fallible<()> {
    let (mut input, mut pending, mut balance, mut lines) = (io::stdin().lock(), Vec::new(), Balance::default(), 0);
    loop {
        let bytes = input
            .fill_buf()
            .map_err(|error| Diagnostic::new(format!("cannot read standard input: {}", reason(&error))))?;
        let (length, start) = (bytes.len(), pending.len());
        pending.extend_from_slice(bytes);
        input.consume(length);
        // UTF-16 cannot be cut at a byte, and no program converses in it.
        let wide = pending.iter().take(4).any(|byte| matches!(byte, 0 | 0xfe | 0xff));
        let cut = if length == 0 { Some(0) } else { balance.feed(&pending[start..]).filter(|_| !wide) };
        if let Some(cut) = cut {
            let source = decode("<stdin>", pending.drain(..start + cut).collect())?;
            let count = source.text.matches('\n').count();
            if !feed(source, lines) || length == 0 {
                return Ok(());
            }
            lines += count;
        }
    }
}

pub(super) fn smt(file: Option<&Path>, time_limit: Option<Duration>) -> Exit {
    let watch = Watch::start(time_limit, false, |(exit, _)| Reply::new(exit, "unknown\n".into()));
    // The session's memory is left to the end of the process, which is the quickest to free it.
    let (effort, session, mut unwritten) =
        (Effort::unlimited(watch.canceller()), Box::leak(Box::<Session>::default()), None);
    let mut feed = |source, lines| {
        session.feed(source, lines, &effort, &mut |response| {
            output::print(&format!("{response}\n")).map_err(|diagnostic| unwritten = diagnostic).is_ok()
        });
        !session.finished
    };
    let read = match file {
        Some(file) => open(file).map(|source| _ = feed(source, 0)),
        None => follow_input(feed),
    };
    watch.finish();
    match read.err().or(unwritten).or(session.fault.take()) {
        Some(diagnostic) => output::deliver(&Reply::failure(&diagnostic.into(), false, watch.cancellation())),
        None if session.cancelled => Exit::Limit,
        None if session.had_error => Exit::No,
        None => Exit::Yes,
    }
}
