//! Reading models: `.mcsp` with its data, SMT-LIB and DIMACS.

mod builtin;
mod data;
mod decode;
mod dimacs;
mod eval;
mod files;
mod lexicon;
mod library;
mod meaning;
mod names;
mod packed;
pub(crate) mod smt;
mod syntax;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use data::{Data, split_sheet};
use decode::composed_source;
pub(crate) use decode::{composed, decode, open, reason};
pub(crate) use dimacs::Cnf;
pub(crate) use eval::{Operand, Outputs, call_library};
pub(crate) use library::MODULES;
pub(crate) use syntax::is_name;

use crate::effort::{Effort, with_large_stack};
use crate::error::{Diagnostic, Error, Fallible};
use crate::limits;
use crate::model::Model;
use crate::number::{NumberError, Rational};
use crate::source::{Source, excerpt};

/// What a model is given from outside.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs {
    /// Files, each with the param that it is for, if that is said.
    pub(crate) data: Vec<(Option<String>, PathBuf)>,
    /// Params, each with a value in memory.
    pub(crate) values: Vec<(String, Data)>,
    /// Params, each with an expression.
    pub(crate) definitions: Vec<(String, String)>,
    /// A relation such as `gap[3]` that is wanted whether the model uses it or not.
    pub(crate) subject: Option<String>,
}

/// A model, and the place of [`Inputs::subject`] among its relations.
pub(crate) struct Reading {
    pub(crate) model: Model,
    pub(crate) subject: Option<usize>,
    /// `None` if the model has no `output` statement.
    pub(crate) outputs: Option<Arc<Outputs>>,
    /// What was left out of the data, or is doubtful in it.
    pub(crate) notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Model,
    Smt,
    Dimacs,
}

impl Format {
    /// By the file's extension before any `.gz`, or failing that by how its text begins.
    fn of(source: &Source) -> Format {
        let name = source.name.to_ascii_lowercase();
        let extension = Path::new(name.strip_suffix(".gz").unwrap_or(&name)).extension();
        let first = source.text.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or_default();
        match extension.and_then(|extension| extension.to_str()) {
            Some("mcsp") => Format::Model,
            Some("smt2" | "smt") => Format::Smt,
            Some("cnf" | "dimacs") => Format::Dimacs,
            _ if first.starts_with(['(', ';']) => Format::Smt,
            _ if matches!(first.split_whitespace().next(), Some("c" | "p")) => Format::Dimacs,
            _ => Format::Model,
        }
    }
}

/// Reads a model of any format. `path` is where the source came from, if that is a file.
pub(crate) fn read(
    source: Arc<Source>,
    path: Option<&Path>,
    inputs: &Inputs,
    effort: &Effort,
) -> Result<Reading, Error> {
    let format = Format::of(&source);
    if format == Format::Model {
        return with_large_stack(|| eval::evaluate(files::Files::gather(source, path, inputs)?, inputs, effort));
    }
    if !inputs.data.is_empty() || !inputs.values.is_empty() || !inputs.definitions.is_empty() {
        return Err(Diagnostic::new(format!("{} has no params, so it takes no data", source.name)).into());
    }
    let model =
        if format == Format::Smt { smt::read(source, effort)? } else { Cnf::parse(&source)?.model(source, effort)? };
    let subject = model.relations.iter().position(|instance| Some(&*instance.name) == inputs.subject.as_deref());
    Ok(Reading { model, subject, outputs: None, notes: Vec::new() })
}

/// Reads a number as any of the formats writes it.
pub(crate) fn number(text: &str) -> Fallible<Rational> {
    text.parse().map_err(|error| match error {
        NumberError::Malformed => Diagnostic::new(format!("`{}` is not a number", excerpt(text, 40))),
        NumberError::TooLong => {
            Diagnostic::limit(format!("a number is limited to {0} digits, and its exponent to {0}", limits::DIGITS))
        }
    })
}
