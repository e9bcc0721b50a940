//! `mcsp smt`: a session on a file, or on standard input.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::watch::Watch;
use super::{Exit, Reply, output};
use crate::effort::Effort;
use crate::error::{Diagnostic, Fallible};
use crate::read::smt::{Balance, Options};
use crate::read::{decode, open, reason};
use crate::smt::{Responses, Session};
use crate::source::Source;

/// How a session is started.
#[derive(Default)]
pub(super) struct Start {
    /// Without one, the script is standard input.
    pub(super) file: Option<PathBuf>,
    /// For all the work of the session.
    pub(super) time_limit: Option<Duration>,
    pub(super) options: Options,
}

/// The most that is taken from standard input at once.
const CHUNK: usize = 1 << 20;

enum Channel {
    Output,
    Error,
    File(String, File),
}

struct Printer<'a> {
    channel: Channel,
    script: Option<&'a Path>,
    failure: Option<Diagnostic>,
}

fn unwritable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot write {name}: {}", reason(error)))
}

impl Responses for Printer<'_> {
    fn write(&mut self, response: &str) -> bool {
        let line = format!("{response}\n");
        let written = match &mut self.channel {
            Channel::Output => output::print(&line),
            Channel::Error => {
                output::remark(&line);
                Ok(())
            }
            Channel::File(name, file) => {
                file.write_all(line.as_bytes()).map_err(|error| Some(unwritable(name, &error)))
            }
        };
        written.map_err(|failure| self.failure = failure).is_ok()
    }

    fn redirect(&mut self, channel: &str) -> Fallible<()> {
        let is_script = |script: &Path| script.canonicalize().ok() == Path::new(channel).canonicalize().ok();
        self.channel = match channel {
            "stdout" => Channel::Output,
            "stderr" => Channel::Error,
            _ if self.script.is_some_and(is_script) => {
                return Err(Diagnostic::new(format!("{channel} is an input, and is not written to")));
            }
            _ => {
                let file = OpenOptions::new().append(true).create(true).open(channel);
                Channel::File(channel.into(), file.map_err(|error| unwritable(channel, &error))?)
            }
        };
        Ok(())
    }
}

/// The time that the session has worked, which leaves out its waits for input.
#[derive(Clone, Default)]
struct Stopwatch(Arc<Mutex<(Duration, Option<Instant>)>>);

impl Stopwatch {
    /// The least that the thread which enforces the limit sleeps.
    const RESOLUTION: Duration = Duration::from_millis(5);

    fn time<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        self.0.lock().unwrap_or_else(PoisonError::into_inner).1 = Some(start);
        let result = work();
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *state = (state.0 + start.elapsed(), None);
        result
    }

    fn elapsed(&self) -> Duration {
        let (before, running) = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        before + running.map_or(Duration::ZERO, |start| start.elapsed())
    }

    /// Stops the work once it has taken this long.
    fn enforce(&self, limit: Duration, watch: &Watch) {
        let (stopwatch, watch) = (self.clone(), watch.clone());
        thread::spawn(move || {
            while let Some(left) = limit.checked_sub(stopwatch.elapsed()) {
                thread::sleep(left.max(Self::RESOLUTION));
            }
            watch.stop();
        });
    }
}

/// Hands `feed` each run of whole commands as soon as it has come, with the number of lines before it.
fn follow_input(mut feed: impl FnMut(Arc<Source>, usize) -> bool) -> Fallible<()> {
    let (mut input, mut pending, mut balance, mut lines) =
        (io::BufReader::with_capacity(CHUNK, io::stdin().lock()), Vec::new(), Balance::default(), 0);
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

pub(super) fn smt(Start { file, time_limit, options }: Start) -> Exit {
    let file = file.as_deref().filter(|file| *file != Path::new("-"));
    let (watch, stopwatch) =
        (Watch::start(None, false, |(exit, _)| Reply::new(exit, "unknown\n".into())), Stopwatch::default());
    if let Some(limit) = time_limit {
        stopwatch.enforce(limit, &watch);
    }
    // The session's memory is left to the end of the process, which is the quickest to free it.
    let session = Box::leak(Box::new(Session::new(options)));
    let effort = Effort::unlimited(watch.canceller());
    let mut printer = Printer { channel: Channel::Output, script: file, failure: None };
    let mut feed = |source, lines| {
        stopwatch.time(|| session.feed(source, lines, &effort, &mut printer));
        !session.finished
    };
    let read = match file {
        Some(file) => open(file).map(|source| _ = feed(source, 0)),
        None => follow_input(feed),
    };
    watch.finish();
    match read.err().or(printer.failure).or(session.fault.take()) {
        Some(diagnostic) => output::deliver(&Reply::failure(&diagnostic.into(), false, watch.cancellation())),
        None if session.cancelled => Exit::Limit,
        None if session.had_error => Exit::No,
        None => Exit::Yes,
    }
}
