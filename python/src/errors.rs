//! The API's errors as exceptions.

use mcsp::{Error, Problem, Stop};
use miette::{GraphicalReportHandler, GraphicalTheme};
use pyo3::prelude::*;

mod classes {
    pyo3::import_exception!(mcsp._errors, Error);
    pyo3::import_exception!(mcsp._errors, InputError);
    pyo3::import_exception!(mcsp._errors, LimitError);
}

/// As the command line shows it.
fn rendered(problem: &Problem) -> String {
    let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode_nocolor()).with_wrap_lines(false);
    let mut text = String::new();
    match handler.render_report(&mut text, problem) {
        Ok(()) => text.trim().trim_start_matches("× ").to_owned(),
        Err(_) => problem.to_string(),
    }
}

pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.problems().iter().map(rendered).collect::<Vec<_>>().join("\n\n");
    match error.stop() {
        None => {
            let place = error.problems()[0].location().map(|(file, line, column)| (file.to_owned(), line, column));
            classes::InputError::new_err((message, place))
        }
        Some(Stop::Internal(_)) => classes::Error::new_err(message),
        Some(_) => classes::LimitError::new_err(message),
    }
}

pub(crate) fn bad_input(message: impl Into<String>) -> PyErr {
    classes::InputError::new_err(message.into())
}
