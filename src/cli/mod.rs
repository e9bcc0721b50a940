//! The command line. A command returns its whole reply, and only then is anything written.

mod answer;
mod args;
mod certificate;
mod check;
mod compile;
mod destination;
mod inspect;
mod output;
mod run;
mod smt;
mod solver_flags;
mod watch;

use std::cell::{Cell, RefCell};
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;

use args::{Arguments, Command, Common};
use clap::{CommandFactory, Parser};
use destination::{Destination, write_file};
use itertools::Itertools;
use output::Stream;
use serde_json::json;
use watch::Watch;

use crate::compile::Compiler;
use crate::effort::{Effort, Stop, with_large_stack};
use crate::error::{Diagnostic, Error, suggestion};
use crate::pipeline::Pipeline;
use crate::read::{self, Inputs, MODULES, Reading};
use crate::source::printable;
use crate::write::{json, library, say};

/// The exit codes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Yes = 0,
    No = 1,
    BadInput = 2,
    Limit = 3,
    Refused = 4,
    Internal = 70,
    Interrupted = 130,
}

/// What a command has to say.
struct Reply {
    exit: Exit,
    /// For standard output, or the file that stands for it.
    result: String,
    /// In place of the result, if that is no text. It only ever goes to a file.
    bytes: Option<Vec<u8>>,
    /// For standard error.
    remarks: String,
}

impl Reply {
    fn new(exit: Exit, result: String) -> Self {
        Reply { exit, result, bytes: None, remarks: String::new() }
    }

    fn json(exit: Exit, object: String) -> Self {
        Reply::new(exit, object + "\n")
    }

    fn complaint(exit: Exit, remarks: String) -> Self {
        Reply { remarks, ..Reply::new(exit, String::new()) }
    }

    /// Errors, or a limit. `cancellation` says what cancelled the work, should that be what happened.
    fn failure(error: &Error, as_json: bool, cancellation: (Exit, &str)) -> Self {
        let (exit, reason) = match error.stop() {
            None => (Exit::BadInput, None),
            Some(Stop::Cancelled) => (cancellation.0, Some(cancellation.1)),
            Some(Stop::Limit(limit)) => (Exit::Limit, Some(limit.as_str())),
            Some(Stop::Internal(_)) => (Exit::Internal, None),
        };
        match reason {
            _ if as_json => Reply::json(exit, json::failure(error.problems(), reason)),
            Some(reason) if error.stop() == Some(&Stop::Cancelled) => {
                Reply::complaint(exit, format!("no answer: {reason}\n"))
            }
            _ => Reply::complaint(
                exit,
                error.problems().iter().map(|diagnostic| Stream::Error.render(diagnostic)).join("\n"),
            ),
        }
    }
}

/// What a command that reads a model works with.
struct Context<'a> {
    common: &'a Common,
    watch: &'a Watch,
    effort: Effort,
    /// Whether the command has a certificate to write.
    certified: Cell<bool>,
    /// On the data. They go to standard error, whatever the outcome.
    notes: RefCell<String>,
}

impl Context<'_> {
    /// Reads the model into a pipeline. Its memory is left to the end of the process, which is the quickest to free it.
    fn pipeline(&self, compiler: Compiler) -> Result<&'static mut Pipeline, Error> {
        Ok(Box::leak(Box::new(Pipeline::new(self.read(None)?.model, compiler))))
    }

    fn read(&self, subject: Option<&str>) -> Result<Reading, Error> {
        self.watch.enter("reading");
        let (path, inputs) = (&self.common.file, Inputs { subject: subject.map(String::from), ..self.common.inputs() });
        let mut reading = read::read(
            read::open(path)?,
            Some(path.as_path()).filter(|path| *path != Path::new("-")),
            &inputs,
            &self.effort,
        )?;
        if let Some(output) = &self.common.output {
            self.protect(output, reading.model.sources.iter().map(|source| Path::new(&source.name)))?;
        }
        reading.model.relax(&self.common.relax, &self.effort)?;
        for note in &reading.notes {
            say!(self.notes.borrow_mut(), "note: {}", printable(note));
        }
        Ok(reading)
    }

    /// Refuses to write where that is bound to fail, over the data, or over one of these further inputs.
    fn protect<'p>(&self, output: &Path, inputs: impl IntoIterator<Item = &'p Path>) -> Result<(), Diagnostic> {
        let Destination::File(target) = Destination::of(output)? else { return Ok(()) };
        let data = self.common.inputs().data.into_iter().map(|(_, path)| read::split_sheet(&path).0);
        let mut inputs = inputs.into_iter().map(Path::to_owned).chain(data);
        if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
            return Err(Diagnostic::new(format!("{} is an input, and is not written over", output.display())));
        }
        Ok(())
    }

    /// The reply of a command whose result is a text.
    fn text(&self, text: String) -> Reply {
        match (self.common.json, &self.common.output) {
            (true, None) => Reply::json(Exit::Yes, json::compact(&json!({"status": "ok", "output": text}))),
            _ => Reply::new(Exit::Yes, text),
        }
    }
}

/// Runs a command under its time limit, and delivers its reply.
fn with_model(common: &Common, command: impl FnOnce(&Context) -> Result<Reply, Error>) -> Exit {
    let as_json = common.json;
    let watch = Watch::start(common.time_limit, true, move |cancellation| {
        Reply::failure(&Stop::Cancelled.into(), as_json, cancellation)
    });
    let context = Context {
        common,
        watch: &watch,
        effort: Effort::unlimited(watch.canceller()),
        certified: Cell::new(false),
        notes: RefCell::default(),
    };
    let mut reply = command(&context).unwrap_or_else(|error| Reply::failure(&error, as_json, watch.cancellation()));
    watch.finish();
    if let Some(path) = &common.output
        && let Err(diagnostic) = save(&mut reply, path, as_json)
    {
        reply = Reply::failure(&diagnostic.into(), as_json, watch.cancellation());
    }
    reply.remarks.insert_str(0, &context.notes.borrow());
    let exit = output::deliver(&reply);
    if watch.is_interrupted() { Exit::Interrupted } else { exit }
}

/// Moves a reply's result to the file of `-o`. Without an answer to put there, the file stays as it is.
fn save(reply: &mut Reply, path: &Path, as_json: bool) -> Result<(), Diagnostic> {
    let is_workbook = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx"));
    let is_answer = reply.exit == Exit::Yes || reply.exit == Exit::No && !reply.result.is_empty() && !is_workbook;
    let contents = match reply.bytes.take() {
        Some(_) if io::stdout().is_terminal() && Destination::of(path)? == Destination::StandardOutput => {
            return Err(Diagnostic::new("a workbook is not written to a terminal"));
        }
        Some(bytes) => bytes,
        None if !is_answer || Destination::of(path)? == Destination::StandardOutput => return Ok(()),
        None => std::mem::take(&mut reply.result).into_bytes(),
    };
    write_file(path, contents)?;
    if as_json && reply.result.is_empty() {
        reply.result = json::compact(&json!({"status": "ok", "file": path.to_string_lossy()})) + "\n";
    }
    Ok(())
}

fn doc(module: Option<&str>) -> Reply {
    let chosen = MODULES.iter().filter(|(name, _)| module.is_none_or(|module| module == *name));
    let text = chosen.map(|(name, text)| library::module(name, text)).join("\n");
    let Some(unknown) = module.filter(|_| text.is_empty()) else { return Reply::new(Exit::Yes, text) };
    let names = MODULES.map(|(name, _)| name);
    let help = suggestion(unknown, names).unwrap_or_else(|| format!("the modules are {}", names.join(", ")));
    Reply::complaint(
        Exit::BadInput,
        Stream::Error
            .render(&Diagnostic::new(format!("the standard library has no module `{unknown}`")).advising(help)),
    )
}

fn usage(error: &clap::Error, arguments: &[OsString]) -> Reply {
    let text = if Stream::of(error.use_stderr()).is_coloured() {
        error.render().ansi().to_string()
    } else {
        error.render().to_string()
    };
    if !error.use_stderr() {
        return Reply::new(Exit::Yes, text);
    }
    let message = error.render().to_string().lines().take_while(|line| !line.is_empty()).map(str::trim).join(" ");
    match arguments.iter().any(|argument| argument == "--json") {
        true => {
            Reply::json(Exit::BadInput, json::failure(&[Diagnostic::new(message.trim_start_matches("error: "))], None))
        }
        false => Reply::complaint(Exit::BadInput, text),
    }
}

fn dispatch(command: &Command) -> Exit {
    match command {
        Command::Run(arguments) => with_model(&arguments.common, |context| {
            let reply = run::run(context, arguments);
            if let Some(path) = arguments.certificate.as_ref().filter(|_| !context.certified.get()) {
                output::remark(&certificate::discard(path).unwrap_or_default());
            }
            reply
        }),
        Command::Check { common, explain } => with_model(common, |context| check::check(context, *explain)),
        Command::Compile { common, to, hull } => with_model(common, |context| compile::compile(context, *to, *hull)),
        Command::Export { common, to } => with_model(common, |context| compile::export(context, *to)),
        Command::Gadget { common, relation, reduce } => {
            with_model(common, |context| inspect::gadget(context, relation, reduce.as_deref()))
        }
        Command::Verify { common, certificate } => with_model(common, |context| run::verify(context, certificate)),
        Command::Plot { common, relation } => with_model(common, |context| inspect::plot(context, relation)),
        Command::Graph(common) => with_model(common, inspect::graph),
        Command::Smt { file, time_limit } => {
            smt::smt(smt::Start { file: file.clone(), time_limit: *time_limit, ..smt::Start::default() })
        }
        Command::Doc { module } => output::deliver(&doc(module.as_deref())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "mcsp", &mut script);
            output::deliver(&Reply::new(Exit::Yes, String::from_utf8_lossy(&script).into()))
        }
    }
}

/// Runs the command that the process was given, and returns its exit code.
pub fn main() -> u8 {
    main_with(&std::env::args_os().collect_vec())
}

/// As [`main`], for a process that has other arguments of its own. The first is the name of the program.
pub fn main_with(arguments: &[OsString]) -> u8 {
    let exit = match solver_flags::parse(arguments.get(1..).unwrap_or_default()) {
        Ok(Some(start)) => with_large_stack(|| smt::smt(start)),
        Ok(None) => match Arguments::try_parse_from(arguments) {
            Ok(arguments) => with_large_stack(|| dispatch(&arguments.command)),
            Err(error) => output::deliver(&usage(&error, arguments)),
        },
        Err(diagnostic) => output::deliver(&Reply::complaint(Exit::BadInput, Stream::Error.render(&diagnostic))),
    };
    if exit == Exit::Interrupted {
        output::exit(exit);
    }
    exit as u8
}
