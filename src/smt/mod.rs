//! An SMT-LIB 2.6 solver: a script whose assertions are kept in a pipeline, and the answers to what it asks.

mod query;

use std::sync::Arc;

use crate::compile::Compiler;
use crate::effort::{Effort, Stop};
use crate::error::{Diagnostic, Fallible};
use crate::model::{Model, Names};
use crate::pipeline::{Decision, Pipeline};
use crate::read::smt::{AssertionStack, Effect, Reader, Script, Sexp};
use crate::solve::{Conflict, Outcome, Request, Solution};
use crate::source::{Source, printable};

impl AssertionStack for Pipeline {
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

/// What the latest query found.
enum Answer {
    None,
    /// The pipeline has the solution, and it has not been asked for yet.
    Sat,
    Solved(Box<Solution>),
    /// The pipeline has the conflict, and it has not been asked for yet.
    Unsat,
    Refuted(Conflict),
    Unknown(String),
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

impl Default for Session {
    fn default() -> Self {
        Session {
            script: Script::new(Pipeline::incremental(Compiler::lenient())),
            answer: Answer::None,
            answered: 0,
            had_error: false,
            cancelled: false,
            fault: None,
            finished: false,
        }
    }
}

fn string(text: &str) -> String {
    format!("\"{}\"", printable(&text.replace('\n', " ")).replace('"', "\"\""))
}

impl Session {
    /// Carries out the commands of a text, which comes after `lines` lines, and gives `reply` each answer.
    pub(crate) fn feed(
        &mut self,
        source: Arc<Source>,
        lines: usize,
        effort: &Effort,
        reply: &mut dyn FnMut(&str) -> bool,
    ) {
        let mut reader = Reader::new(source);
        while !self.finished {
            if !self.script.options.print_success {
                self.script.skim(&mut reader);
            }
            let Some(command) = reader.next().transpose() else { return };
            let response = match command.and_then(|command| self.respond(command, effort)) {
                Ok(Some(response)) => response,
                Ok(None) => continue,
                Err(diagnostic) => self.fail(diagnostic, lines),
            };
            self.finished |= !reply(&response);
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
    fn respond(&mut self, command: Sexp, effort: &Effort) -> Fallible<Option<String>> {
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
            Effect::Echo(text) => Some(printable(text)),
            Effect::Unsupported => Some("unsupported".into()),
        })
    }

    fn check(&mut self, effort: &Effort) -> Fallible<&'static str> {
        self.answered = self.script.revision;
        self.answer = match self.solve(effort) {
            // More assertions cannot mend a conflict, but they may well break a solution.
            Ok(Answer::Sat | Answer::Solved(_)) if self.script.incomplete => Answer::Unknown("incomplete".into()),
            Ok(answer) => answer,
            Err(diagnostic) => match diagnostic.stop() {
                Some(Stop::Cancelled | Stop::Internal(_)) => return Err(diagnostic),
                _ => Answer::Unknown(string(&diagnostic.message())),
            },
        };
        Ok(match self.answer {
            Answer::Sat | Answer::Solved(_) => "sat",
            Answer::Unsat | Answer::Refuted(_) => "unsat",
            Answer::Unknown(_) | Answer::None => "unknown",
        })
    }

    fn solve(&mut self, effort: &Effort) -> Fallible<Answer> {
        let (pipeline, request) = (&mut self.script.stack, Request { search: true, ..Request::default() });
        if pipeline.model().objectives.is_empty() {
            match pipeline.decide(&request, effort)? {
                Decision::Satisfiable => return Ok(Answer::Sat),
                Decision::Unsatisfiable => return Ok(Answer::Unsat),
                Decision::Refused => {}
            }
        }
        match pipeline.solve(&request, effort)?.outcome {
            Outcome::Solved(solution) => Ok(Answer::Solved(Box::new(solution))),
            Outcome::Refuted(conflict) => Ok(Answer::Refuted(conflict)),
            Outcome::Interrupted(stop, _) => Err(stop.into()),
            _ => Err(Stop::Internal("search refused a model".into()).into()),
        }
    }
}
