//! An SMT-LIB 2.6 solver: a script whose assertions are kept in a pipeline, and the answers to what it asks.

mod query;
mod solve;

use std::sync::Arc;

use solve::Answer;

use crate::compile::Compiler;
use crate::effort::{Effort, Stop};
use crate::error::{Diagnostic, Fallible};
use crate::model::{Model, Names};
use crate::pipeline::Pipeline;
use crate::read::smt::{AssertionStack, Conjunctions, Effect, Options, Reader, Script, Sexp};
use crate::source::{Source, printable};

impl AssertionStack for Pipeline {
    const CONJUNCTIONS: Conjunctions = Conjunctions::Split;

    fn model(&self) -> &Model {
        Pipeline::model(self)
    }

    fn edit(&mut self) -> &mut Model {
        Pipeline::edit(self)
    }

    fn push(&mut self) {
        Pipeline::push(self);
    }

    fn pop(&mut self, names: Names) {
        Pipeline::pop(self, names);
    }

    fn clear(&mut self, names: Names) {
        Pipeline::clear(self, names);
    }
}

/// Where the responses go.
pub(crate) trait Responses {
    /// Gives one response. Returns false if no more can be given.
    fn write(&mut self, response: &str) -> bool;

    /// Sends those that follow to `stdout`, to `stderr`, or to the end of a file.
    fn redirect(&mut self, channel: &str) -> Fallible<()>;
}

pub(crate) struct Session {
    script: Script<Pipeline>,
    answer: Answer,
    /// The revision of the script that the answer is for.
    answered: u64,
    pub(crate) had_error: bool,
    pub(crate) cancelled: bool,
    /// An internal error, which ends the session.
    pub(crate) fault: Option<Diagnostic>,
    /// Whether no more commands are to be read.
    pub(crate) finished: bool,
}

impl Session {
    pub(crate) fn new(options: Options) -> Self {
        Session {
            script: Script::new(Pipeline::incremental(Compiler::lenient()), options),
            answer: Answer::None,
            answered: 0,
            had_error: false,
            cancelled: false,
            fault: None,
            finished: false,
        }
    }

    /// Carries out the commands of a text, which comes after `lines` lines, and gives each response.
    pub(crate) fn feed(&mut self, source: Arc<Source>, lines: usize, effort: &Effort, responses: &mut dyn Responses) {
        let mut reader = Reader::new(source);
        while !self.finished {
            if !self.script.options.print_success {
                self.script.skim(&mut reader, effort);
            }
            let Some(command) = reader.next().transpose() else { return };
            let response = match command.and_then(|command| self.respond(command, responses, effort)) {
                Ok(Some(response)) => response,
                Ok(None) => continue,
                Err(diagnostic) => self.fail(diagnostic, lines),
            };
            self.finished |= !responses.write(&response);
        }
    }

    /// The response to a command that has failed.
    fn fail(&mut self, diagnostic: Diagnostic, lines: usize) -> String {
        let mut text = diagnostic.message();
        if let Some((_, line, column)) = diagnostic.location() {
            text.insert_str(0, &format!("line {} column {column}: ", lines + line));
        }
        text.extend(diagnostic.advice().map(|help| format!("; {help}")));
        match diagnostic.stop() {
            Some(Stop::Cancelled) => {
                (self.cancelled, self.finished) = (true, true);
                return "unknown".into();
            }
            Some(Stop::Internal(_)) => (self.fault, self.finished) = (Some(diagnostic), true),
            _ => self.had_error = true,
        }
        format!("(error {})", string(&text))
    }

    /// Carries out a command, and returns what is to be printed.
    fn respond(&mut self, command: Sexp, responses: &mut dyn Responses, effort: &Effort) -> Fallible<Option<String>> {
        let printed_success = self.script.options.print_success;
        let effect = self.script.execute(command, effort)?;
        if self.answered != self.script.revision {
            self.answer = Answer::None;
        }
        let success = |printed: bool| printed.then(|| "success".to_owned());
        Ok(match effect {
            Effect::Done => success(self.script.options.print_success),
            Effect::Reset => success(printed_success),
            Effect::Exit => {
                self.finished = true;
                success(printed_success)
            }
            Effect::Query => Some(self.check(effort)?.into()),
            Effect::Get(name) => {
                Some(self.query(name, command, effort).map_err(|diagnostic| diagnostic.at(command.place()))?)
            }
            Effect::Echo(text) => match text.string() {
                Some(characters) if self.script.options.like_z3 => Some(printable(&characters)),
                _ => Some(printable(text.text())),
            },
            Effect::Redirect(channel) => {
                responses.redirect(&channel).map_err(|diagnostic| diagnostic.at(command.place()))?;
                success(printed_success)
            }
            Effect::Unsupported => Some("unsupported".into()),
        })
    }
}

fn string(text: &str) -> String {
    format!("\"{}\"", printable(&text.replace('\n', " ")).replace('"', "\"\""))
}
