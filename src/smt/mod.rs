//! An SMT-LIB 2.6 solver: the commands that ask, and the answers that they get.
//!
//! Median-closed assertions stay in an incremental lifting engine from one query to the next. A query with any
//! others, or with objectives, is a job of its own.

mod query;

use std::sync::Arc;

use itertools::Itertools;

use crate::compile::Compiler;
use crate::effort::{Effort, Stop};
use crate::error::{Diagnostic, Fallible};
use crate::read::smt::{Reader, Script, Sexp};
use crate::solve::{Conflict, Incremental, Job, Outcome, Request, Solution};
use crate::source::{Source, excerpt, printable};

/// The options that are accepted and always on.
const ALWAYS_ON: [&str; 4] =
    [":produce-models", ":produce-unsat-cores", ":produce-assignments", ":produce-unsat-assumptions"];

/// What the last `check-sat` found, for as long as nothing has changed.
enum Answer {
    None,
    Sat(Solution),
    /// Without a conflict if the incremental engine has it.
    Unsat(Option<Conflict>),
    Unknown(String),
}

pub(crate) struct Session {
    script: Script,
    solver: Incremental,
    answer: Answer,
    /// While a `check-sat-assuming` stands: its assumptions as written. They have a level to themselves.
    assumptions: Option<Vec<String>>,
    /// As written, and at least as many as the model has.
    objectives: Vec<String>,
    print_success: bool,
    pub(crate) had_error: bool,
    pub(crate) cancelled: bool,
    /// Whether no more commands are to be read.
    pub(crate) finished: bool,
}

impl Default for Session {
    fn default() -> Self {
        Session {
            script: Script::default(),
            solver: Incremental::new(Compiler::lenient()),
            answer: Answer::None,
            assumptions: None,
            objectives: Vec::new(),
            print_success: false,
            had_error: false,
            cancelled: false,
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
            if !self.print_success && self.assumptions.is_none() && reader.skim(&mut self.script) {
                self.answer = Answer::None;
            }
            let response = match reader.next().transpose().map(|command| self.command(command?, effort)) {
                None => return,
                Some(Ok(None)) if !self.print_success => continue,
                Some(Ok(response)) => response.unwrap_or_else(|| "success".into()),
                Some(Err(diagnostic)) if diagnostic.stop() == Some(&Stop::Cancelled) => {
                    (self.cancelled, self.finished) = (true, true);
                    "unknown".into()
                }
                Some(Err(diagnostic)) => {
                    self.had_error = true;
                    let place = diagnostic
                        .location()
                        .map(|(_, line, column)| format!("line {} column {column}: ", lines + line));
                    let parts = place
                        .into_iter()
                        .chain([diagnostic.message()])
                        .chain(diagnostic.advice().map(|help| format!("; {help}")));
                    format!("(error {})", string(&parts.collect::<String>()))
                }
            };
            self.finished |= !reply(&response);
        }
    }

    /// The response to a command, or `None` for plain success.
    fn command(&mut self, command: Sexp, effort: &Effort) -> Fallible<Option<String>> {
        effort.spend(1)?;
        let (name, mut arguments) =
            command.application().ok_or_else(|| command.error("expected a command in parentheses"))?;
        if name.starts_with("get-") {
            return self.query(name, command, effort).map(Some).map_err(|diagnostic| diagnostic.at(command.place()));
        }
        // A declaration leaves the answer standing, unless it has to go below the assumptions.
        let declares = name.starts_with("declare-") || name.starts_with("define-");
        let changes = ["assert", "check-sat", "minimize", "maximize", "push", "pop", "reset"]
            .iter()
            .any(|start| name.starts_with(start));
        if changes || (declares && self.assumptions.is_some()) {
            self.retract();
        }
        let objectives = self.script.model.objectives.len();
        if self.script.execute(command, effort)? {
            if self.script.model.objectives.len() > objectives {
                self.objectives.truncate(objectives);
                self.objectives.extend(arguments.next().map(|term| term.text().split_whitespace().join(" ")));
            } else if name == "pop" {
                self.follow_pop();
            }
            return Ok(None);
        }
        let response = match (name, &arguments.collect_vec()[..]) {
            ("check-sat", []) => Some(self.check(effort)?),
            ("check-sat", literals) => Some(self.check_assuming(literals, effort)?),
            ("check-sat-assuming", [literals]) if literals.is_list() => {
                Some(self.check_assuming(&literals.items().collect_vec(), effort)?)
            }
            ("set-logic", [_]) | ("set-info", [_, ..]) => None,
            ("set-option", [option, value]) => self.set_option(option.text(), *value)?,
            ("echo", [text]) => Some(printable(text.text())),
            ("reset", []) => {
                let response = self.print_success.then(|| "success".into());
                *self = Session { had_error: self.had_error, ..Session::default() };
                response
            }
            ("reset-assertions", []) => {
                self.script.reset_assertions();
                self.solver = Incremental::new(Compiler::lenient());
                None
            }
            ("exit", _) => {
                self.finished = true;
                None
            }
            (
                "check-sat-assuming" | "set-logic" | "set-info" | "set-option" | "echo" | "reset" | "reset-assertions",
                _,
            ) => {
                return Err(command.error(format!("this `{name}` is malformed")));
            }
            _ => return Err(command.error(format!("`{}` is not a command", excerpt(name, 40)))),
        };
        Ok(response)
    }

    fn set_option(&mut self, option: &str, value: Sexp) -> Fallible<Option<String>> {
        let flag = || value.text().parse::<bool>().map_err(|_| value.error("expected `true` or `false`"));
        match option {
            ":print-success" => self.print_success = flag()?,
            ":global-declarations" | ":global-decls" => self.script.global = flag()?,
            // There is no diagnostic output, and no choice is left to chance.
            ":diagnostic-output-channel" | ":random-seed" | ":verbosity" => {}
            ":regular-output-channel" if value.text() == "\"stdout\"" => {}
            ":opt.priority" if value.text() == "lex" => {}
            _ if ALWAYS_ON.contains(&option) => _ = flag()?,
            _ => return Ok(Some("unsupported".into())),
        }
        Ok(None)
    }

    /// Forgets the last answer, and any assumptions that it was for.
    fn retract(&mut self) {
        self.answer = Answer::None;
        if self.assumptions.take().is_some() {
            self.script.pop(1);
            self.follow_pop();
        }
    }

    fn follow_pop(&mut self) {
        while self.solver.depth() > self.script.boundaries().len()
            || self.solver.program.len() > self.script.model.constraints.len()
        {
            self.solver.pop();
        }
        self.solver.compiler.forget(self.script.model.relations.len());
    }

    fn check_assuming(&mut self, literals: &[Sexp], effort: &Effort) -> Fallible<String> {
        self.script.push(1);
        self.assumptions = Some(literals.iter().map(|literal| literal.text().to_owned()).collect());
        literals.iter().try_for_each(|literal| self.script.assert(*literal, *literal, effort))?;
        self.check(effort)
    }

    fn check(&mut self, effort: &Effort) -> Fallible<String> {
        self.answer = match self.decide(effort) {
            // More assertions cannot mend a conflict, but they may well break a solution.
            Ok(Answer::Sat(_)) if self.script.incomplete => Answer::Unknown("incomplete".into()),
            Ok(answer) => answer,
            Err(diagnostic) if diagnostic.stop() == Some(&Stop::Cancelled) => return Err(diagnostic),
            Err(diagnostic) => Answer::Unknown(string(&diagnostic.message())),
        };
        Ok(match self.answer {
            Answer::Sat(_) => "sat",
            Answer::Unsat(_) => "unsat",
            Answer::Unknown(_) | Answer::None => "unknown",
        }
        .into())
    }

    fn decide(&mut self, effort: &Effort) -> Fallible<Answer> {
        let (model, solver) = (&self.script.model, &mut self.solver);
        for boundary in self.script.boundaries().skip(solver.depth()) {
            solver.catch_up(model, boundary, effort)?;
            solver.push();
        }
        solver.catch_up(model, model.constraints.len(), effort)?;
        if solver.program.is_tractable() && model.objectives.is_empty() {
            let budget = effort.limited("lifting", solver.budget());
            match solver.solve(&budget) {
                Ok(false) => return Ok(Answer::Unsat(None)),
                Ok(true) => {
                    return Ok(Answer::Sat(Solution {
                        values: solver.solution(model, effort)?,
                        ..Solution::default()
                    }));
                }
                Err(stop) if !budget.is_spent() => return Err(stop.into()),
                Err(_) => {}
            }
        }
        let (clauses, request) = (solver.clauses().clone(), Request { search: true, ..Request::default() });
        match (Job { model, program: &solver.program, compiler: &mut solver.compiler, request: &request })
            .run(clauses, effort)?
            .outcome
        {
            Outcome::Solved(solution) => Ok(Answer::Sat(solution)),
            Outcome::Refuted(conflict) => Ok(Answer::Unsat(Some(conflict))),
            Outcome::Interrupted(stop, _) => Err(stop.into()),
            Outcome::Refused | Outcome::HardObjective(..) => {
                Err(Diagnostic::new("internal error: search refused a model"))
            }
        }
    }
}
