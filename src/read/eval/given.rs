//! The values that params are given from outside: by data files, in memory, and by `-D`.

use itertools::Itertools;

use crate::effort::Effort;
use crate::error::{Diagnostic, Fallible, suggestion};
use crate::read::Inputs;
use crate::read::composed;
use crate::read::data::{Datum, Fields, Given, Loader};
use crate::read::names::{Names, quoting_advice};
use crate::read::syntax::{Expr, Kind, fields_in};
use crate::source::Span;
use crate::time::{TimeError, parse_time};

/// What a model is given.
pub(super) struct Supplied<'s> {
    /// By param: its value, if that is known. `Some(None)` if an error has been reported for it.
    pub(super) params: Vec<Option<Option<Datum>>>,
    /// Params with the expression that `-D` gives them.
    pub(super) overrides: Vec<(u32, Expr<'s>)>,
    pub(super) notes: Vec<String>,
}

/// Finds the params that a name from outside is for.
fn params_named(names: &Names, name: &str, origin: &str) -> Fallible<Vec<usize>> {
    let name = composed(name);
    let found = names.params.iter().positions(|(own, _)| own.text == name).collect_vec();
    if !found.is_empty() {
        return Ok(found);
    }
    let declared = names.params.iter().map(|(name, _)| name.text).collect_vec();
    let list = if declared.is_empty() {
        "the model declares none".into()
    } else {
        format!("the params are `{}`", declared.iter().take(20).join("`, `"))
    };
    Err(Diagnostic::new(format!("{origin} matches no param")).advising(suggestion(&name, &declared).unwrap_or(list)))
}

/// The expression of a `-D`. A date or a time of day needs no quotes there.
fn definition<'s>(names: &Names<'s>, span: Span) -> Fallible<Expr<'s>> {
    let source = &names.files.sources[span.file as usize];
    let text = source.text.trim();
    // `1/2/20` may be a quotient.
    let is_quotient = text.split('/').all(|part| part.len() < 4 && part.parse::<u16>().is_ok());
    let is_arithmetic = is_quotient || text.contains(" - ") || text.contains(" / ");
    if is_arithmetic || !matches!(parse_time(text, None), Ok(_) | Err(TimeError::Ambiguous)) {
        let is_prose = text.contains(char::is_alphabetic) && !text.contains(['"', '(', '[', '{']);
        let parsed = names.files.parser(span).parse_expression();
        return parsed.map_err(|diagnostic| diagnostic.advising(is_prose.then(|| quoting_advice(source))));
    }
    Ok(Expr::new(span, Kind::Text(text.into())))
}

impl<'s> Supplied<'s> {
    pub(super) fn gather(
        names: &Names<'s>,
        inputs: &Inputs,
        effort: &Effort,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut supplied =
            Supplied { params: vec![None; names.params.len()], overrides: Vec::new(), notes: Vec::new() };
        let before = diagnostics.len();
        for given in supplied.load(names, inputs, effort) {
            diagnostics.extend(given.and_then(|given| supplied.bind(names, given)).err());
        }
        if diagnostics.len() > before {
            // A param that is still without a value may well be the one that a bad file was for.
            for (value, _) in
                supplied.params.iter_mut().zip(&names.params).filter(|(_, (_, default))| default.is_none())
            {
                value.get_or_insert(None);
            }
        }
        for ((name, _), span) in inputs.definitions.iter().zip(&names.files.definitions) {
            diagnostics.extend(supplied.define(names, name, *span).err());
        }
        supplied
    }

    fn load(&mut self, names: &Names, inputs: &Inputs, effort: &Effort) -> Vec<Fallible<Given>> {
        let mut all = Vec::new();
        if !inputs.data.is_empty() {
            let files = names.files;
            let own = files.sources.iter().zip(&files.files).filter(|(_, file)| !file.is_module());
            let mut loader = Loader {
                params: names.params.iter().map(|(name, _)| name.text).collect(),
                fields: Fields::new(own.flat_map(|(source, _)| fields_in(&source.text))),
                effort,
                notes: Vec::new(),
            };
            all.extend(inputs.data.iter().map(|(name, path)| loader.load(name.as_deref(), path)).flatten_ok());
            self.notes = loader.notes;
        }
        for (name, data) in &inputs.values {
            let origin = format!("the value for `{name}`");
            all.push(data.datum().map(|value| Given { name: name.clone(), value, place: None, origin }));
        }
        all
    }

    fn bind(&mut self, names: &Names, Given { name, value, place, origin }: Given) -> Fallible<()> {
        for param in params_named(names, &name, &origin).map_err(|diagnostic| diagnostic.at(place.clone()))? {
            if self.params[param].replace(Some(value.clone())).is_some() {
                return Err(Diagnostic::new(format!("the data gives `{name}` twice")).at(place));
            }
        }
        Ok(())
    }

    fn define(&mut self, names: &Names<'s>, name: &str, span: Span) -> Fallible<()> {
        for param in params_named(names, name, &format!("`-D {name}`"))? {
            self.params[param] = Some(None);
            self.overrides.push((param as u32, definition(names, span)?));
            self.params[param] = None;
        }
        Ok(())
    }
}
