//! Writing to the standard streams, where any write may fail.

use std::io::{self, ErrorKind, IsTerminal, Write};

use miette::{GraphicalReportHandler, GraphicalTheme};

use super::{Exit, Reply};
use crate::error::Diagnostic;
use crate::read::reason;

#[derive(Clone, Copy)]
pub(super) enum Stream {
    Output,
    Error,
    /// Text that is bound for a file.
    Plain,
}

impl Stream {
    pub(super) fn of(is_error: bool) -> Stream {
        if is_error { Stream::Error } else { Stream::Output }
    }

    pub(super) fn is_coloured(self) -> bool {
        let is_terminal = match self {
            Stream::Output => io::stdout().is_terminal(),
            Stream::Error => io::stderr().is_terminal(),
            Stream::Plain => false,
        };
        is_terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
    }

    pub(super) fn render(self, diagnostic: &Diagnostic) -> String {
        let theme = if self.is_coloured() { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let mut text = String::new();
        let drawn =
            GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).render_report(&mut text, diagnostic);
        if drawn.is_err() {
            return format!("{diagnostic}\n");
        }
        text.lines().map(|line| line.trim_end().to_owned() + "\n").collect()
    }
}

/// Writes to standard output. A reader that has left is no error, but there is no use in writing more.
pub(super) fn print(text: &str) -> Result<(), Option<Diagnostic>> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).map_err(|error| {
        (error.kind() != ErrorKind::BrokenPipe)
            .then(|| Diagnostic::new(format!("cannot write the output: {}", reason(&error))))
    })
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub(super) fn remark(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

pub(super) fn deliver(reply: &Reply) -> Exit {
    let failure = print(&reply.result).err().flatten();
    remark(&reply.remarks);
    failure.map_or(reply.exit, |diagnostic| {
        remark(&Stream::Error.render(&diagnostic));
        Exit::BadInput
    })
}

/// Ends the process. After Ctrl-C it dies by the signal, which is what tells a shell to stop its loop too.
pub(super) fn exit(exit: Exit) -> ! {
    if exit == Exit::Interrupted && cfg!(unix) {
        _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGINT);
    }
    std::process::exit(exit as i32)
}
