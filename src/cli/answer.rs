//! The values of a solution, or its output tables, in the form that the command line asks for.

use std::path::Path;

use serde_json::Value as Json;

use super::args::Run;
use super::{Exit, Reply};
use crate::error::Fallible;
use crate::logic::Interval;
use crate::model::Model;
use crate::number::Rational;
use crate::output::Output;
use crate::solve::Solution;
use crate::write::{json, output, solution, workbook};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Text,
    Json,
    Csv,
    Workbook,
}

impl Form {
    /// The name of the file decides where the flags leave room.
    pub(super) fn of(arguments: &Run, has_outputs: bool) -> Form {
        let extension = arguments.common.output.as_deref().and_then(Path::extension).unwrap_or_default();
        if extension.eq_ignore_ascii_case("xlsx") {
            Form::Workbook
        } else if arguments.common.json {
            Form::Json
        } else if arguments.csv || has_outputs && extension.eq_ignore_ascii_case("csv") {
            Form::Csv
        } else {
            Form::Text
        }
    }

    /// Whether it has room for values alone, so that anything else goes to standard error.
    pub(super) fn is_tabular(self) -> bool {
        matches!(self, Form::Csv | Form::Workbook)
    }
}

/// What there is to show of a point.
pub(super) struct Answer<'a> {
    pub(super) model: &'a Model,
    pub(super) values: &'a [Rational],
    pub(super) ranges: Option<&'a [Interval]>,
    /// These stand in for the variables, unless ranges are asked for.
    pub(super) outputs: Option<Vec<Output>>,
}

impl Answer<'_> {
    fn shows_variables(&self) -> bool {
        self.outputs.is_none() || self.ranges.is_some()
    }

    /// The outputs and the variables, for a person.
    pub(super) fn text(&self) -> String {
        let outputs = self.outputs.as_deref().map(output::text);
        let variables = self.shows_variables().then(|| solution::values(self.model, self.values, self.ranges));
        outputs
            .into_iter()
            .chain(variables)
            .filter(|block| !block.is_empty())
            .map(|block| format!("\n{block}"))
            .collect()
    }

    /// An object with the outputs added, if there are any.
    pub(super) fn json(&self, object: String) -> String {
        match &self.outputs {
            Some(outputs) => json::with_member(&object, "outputs", &output::json(outputs)),
            None => object,
        }
    }

    /// As CSV, or as a workbook.
    pub(super) fn tabular(self, form: Form, exit: Exit) -> Fallible<Reply> {
        if form == Form::Workbook {
            let variables = self.shows_variables().then(|| workbook::variables(self.model, self.values, self.ranges));
            let tables: Vec<Output> = self.outputs.into_iter().flatten().chain(variables).collect();
            return Ok(Reply { bytes: Some(workbook::workbook(&tables)?), ..Reply::new(exit, String::new()) });
        }
        let outputs = self.outputs.as_deref().map(output::csv);
        let variables = self.shows_variables().then(|| solution::csv(self.model, self.values, self.ranges));
        Ok(Reply::new(exit, outputs.into_iter().chain(variables).collect::<Vec<_>>().join("\n")))
    }

    /// The reply for a finished solve. `extra` has further members for the JSON object.
    pub(super) fn solved(self, form: Form, solution: &Solution, extra: Json) -> Fallible<Reply> {
        match form {
            Form::Json => Ok(Reply::json(Exit::Yes, self.json(json::solution(self.model, solution, extra)))),
            Form::Text => Ok(Reply::new(Exit::Yes, solution::text(self.model, solution, &self.text()))),
            Form::Csv | Form::Workbook => self.tabular(form, Exit::Yes),
        }
    }
}
