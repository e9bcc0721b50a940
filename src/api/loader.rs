//! Reading a model with its data.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::model::cancellably;
use super::{Data, Model};
use crate::effort::Canceller;
use crate::error::Error;
use crate::read::{self, Inputs};
use crate::source::Source;

/// Reads a model with data, as `--data` and `-D` do.
///
/// ```
/// let model = mcsp::Loader::new().define("n", "3").parse("param n; var t[1..n] in [0, n];")?;
/// assert!(model.find("t[3]").is_some() && model.find("t[4]").is_none());
/// # Ok::<(), mcsp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    inputs: Inputs,
    canceller: Canceller,
}

impl Loader {
    /// Without data.
    pub fn new() -> Self {
        Loader::default()
    }

    /// Binds each key of a JSON object, a CSV table to the param that its file is named after, or the sheets of a
    /// workbook to the params of their names.
    pub fn data(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.data.push((None, path.into()));
        self
    }

    /// Binds one param to a JSON value, a CSV table or a sheet.
    pub fn data_for(mut self, param: &str, path: impl Into<PathBuf>) -> Self {
        self.inputs.data.push((Some(param.into()), path.into()));
        self
    }

    /// Binds one param to a value in memory.
    pub fn value(mut self, param: &str, value: impl Into<Data>) -> Self {
        self.inputs.values.push((param.into(), value.into().to_inner()));
        self
    }

    /// Lets this canceller stop the reading, from another thread.
    pub fn stopped_by(mut self, canceller: Canceller) -> Self {
        self.canceller = canceller;
        self
    }

    /// Binds one param to an expression of the language. This wins over data.
    pub fn define(mut self, param: &str, expression: &str) -> Self {
        self.inputs.definitions.push((param.into(), expression.into()));
        self
    }

    /// Reads a `.mcsp`, `.smt2` or `.cnf` file.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.read(read::open(path.as_ref())?, Some(path.as_ref()))
    }

    /// Reads a model in any of those formats from its text.
    pub fn parse(&self, text: &str) -> Result<Model, Error> {
        self.read(read::decode("<text>", text.into())?, None)
    }

    fn read(&self, source: Arc<Source>, path: Option<&Path>) -> Result<Model, Error> {
        cancellably(&self.canceller, |effort| read::read(source, path, &self.inputs, effort)).map(Model::of)
    }
}
