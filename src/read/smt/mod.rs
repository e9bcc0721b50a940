//! SMT-LIB 2.6. One interpreter, [`Script`], carries out the commands for both `mcsp run` and `mcsp smt`.

mod arithmetic;
mod declare;
mod goals;
mod labels;
mod options;
mod plain;
mod script;
mod sexp;
mod symbols;
mod term;

use std::sync::Arc;

pub(crate) use options::{Options, Priority};
pub(crate) use plain::Conjunctions;
pub(crate) use script::{AssertionStack, Effect, Script};
pub(crate) use sexp::{Balance, Reader, Sexp};
pub(crate) use term::Typed;

use crate::effort::Effort;
use crate::error::{Diagnostic, Error, Fallible};
use crate::limits;
use crate::logic::Set;
use crate::model::{Model, Names, Snapshot};
use crate::number::Rational;
use crate::source::{Source, Span};

/// The assertions of a script that is only read.
#[derive(Default)]
struct Assertions {
    model: Model,
    levels: Vec<Snapshot>,
}

impl AssertionStack for Assertions {
    const CONJUNCTIONS: Conjunctions = Conjunctions::Whole;

    fn model(&self) -> &Model {
        &self.model
    }

    fn edit(&mut self) -> &mut Model {
        &mut self.model
    }

    fn push(&mut self) {
        self.levels.push(self.model.snapshot());
    }

    fn pop(&mut self, names: Names) {
        if let Some(level) = self.levels.pop() {
            self.model.restore(level, names);
        }
    }

    fn clear(&mut self, names: Names) {
        self.levels.clear();
        self.model.restore(Snapshot::default(), names);
    }

    /// The values of this model are shown, so they are 0 and 1.
    fn boolean_domain(&self) -> Option<Arc<Set>> {
        Some(Set::range(Rational::ZERO, Rational::ONE).into())
    }
}

/// Where the last query of a script stands. Finding it first saves a copy of the model at each of the others.
fn last_query(source: &Arc<Source>, effort: &Effort) -> Fallible<Option<Span>> {
    let (mut reader, mut last) = (Reader::new(source.clone()), None);
    while let Ok(Some(command)) = reader.next() {
        effort.spend(1)?;
        match command.application() {
            Some((name, _)) if script::is_query(name) => last = Some(command.span()),
            Some(("exit", _)) => break,
            _ => {}
        }
    }
    Ok(last)
}

/// The model of a script's last query, or if it asks none, of all that it asserts.
pub(super) fn read(source: Arc<Source>, effort: &Effort) -> Result<Model, Error> {
    let last = last_query(&source, effort)?;
    let mut script = Script::new(Assertions::default(), Options::default());
    script.stack.model.sources.push(source.clone());
    let (mut reader, mut diagnostics) = (Reader::new(source), Vec::<Diagnostic>::new());
    while diagnostics.len() < limits::ERRORS && diagnostics.last().is_none_or(|latest| latest.stop().is_none()) {
        script.skim(&mut reader, effort);
        let command = match reader.next() {
            Ok(Some(command)) => command,
            Ok(None) => break,
            Err(diagnostic) => {
                diagnostics.push(diagnostic);
                break;
            }
        };
        match script.execute(command, effort) {
            Ok(Effect::Exit) => break,
            Ok(_) => {}
            Err(diagnostic) => diagnostics.push(diagnostic),
        }
        if last == Some(command.span()) {
            break;
        }
    }
    let objectives = script.objectives();
    if let (Priority::Box, Some((_, second))) = (script.options.priority, objectives.get(1)) {
        let refusal = Diagnostic::new("with the priority `box`, each objective has a solution of its own");
        diagnostics.push(refusal.at(script.stack.model.place(second.span)).hint("`mcsp smt` answers such a script"));
    }
    Error::check(diagnostics)?;
    script.stack.model.objectives = objectives.into_iter().map(|(_, objective)| objective).collect();
    Ok(script.stack.model)
}
