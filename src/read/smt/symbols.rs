//! What the names of a script mean.

use std::sync::Arc;

use itertools::Itertools;

use super::sexp::{Reader, Sexp};
use super::term::{Typed, is_operator};
use crate::error::Fallible;
use crate::logic::{Formula, Relation, Term, Var};
use crate::read::lexicon::Lexicon;
use crate::source::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Real,
    Bool,
}

pub(super) enum Function {
    /// From reals to a Boolean; with the declared variables that it mentions.
    Relation(Arc<Relation>, Vec<Var>),
    /// From reals to a real.
    Template(Vec<Var>, Term),
    /// One with a Boolean parameter, which is read anew for each application.
    Macro(Vec<(String, Sort)>, Reader),
}

/// A variable, or a place among the values or the functions.
#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Real(u32),
    Boolean(u32),
    Defined(u32),
    Function(u32),
}

/// The lengths of [`Symbols`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    names: usize,
    sorts: usize,
    values: usize,
    functions: usize,
    labels: usize,
}

#[derive(Default)]
pub(super) struct Symbols {
    pub(super) meanings: Lexicon<Symbol>,
    pub(super) values: Vec<Typed>,
    pub(super) functions: Vec<Function>,
    sorts: Vec<(String, Sort)>,
    /// The names that `:named` has given.
    labels: Vec<String>,
    /// The names that have been bound since the first mark, in order.
    since_mark: Option<Vec<Box<str>>>,
}

impl Symbols {
    pub(super) fn mark(&mut self) -> Mark {
        Mark {
            names: self.since_mark.get_or_insert_default().len(),
            sorts: self.sorts.len(),
            values: self.values.len(),
            functions: self.functions.len(),
            labels: self.labels.len(),
        }
    }

    /// Forgets all that has been given a name since a mark.
    pub(super) fn rewind(&mut self, mark: Mark) {
        for name in self.since_mark.get_or_insert_default().drain(mark.names..) {
            self.meanings.remove(&name);
        }
        self.sorts.truncate(mark.sorts);
        self.values.truncate(mark.values);
        self.functions.truncate(mark.functions);
        self.labels.truncate(mark.labels);
    }

    /// The symbol, if it is free to be given a meaning.
    pub(super) fn vacant<'a>(&self, symbol: Sexp<'a>) -> Fallible<&'a str> {
        let name = symbol.symbol().ok_or_else(|| symbol.error("expected a symbol"))?;
        let taken = self.meanings.contains(name) || is_operator(name) || matches!(name, "true" | "false");
        if taken { Err(symbol.error(format!("`{name}` is already declared"))) } else { Ok(name) }
    }

    pub(super) fn bind(&mut self, name: &str, meaning: Symbol) {
        self.meanings.insert(name, meaning);
        if let Some(names) = &mut self.since_mark {
            names.push(name.into());
        }
    }

    pub(super) fn bind_value(&mut self, name: &str, value: Typed) {
        self.bind(name, Symbol::Defined(self.values.len() as u32));
        self.values.push(value);
    }

    pub(super) fn bind_label(&mut self, name: &str, value: Typed) {
        self.bind_value(name, value);
        self.labels.push(name.into());
    }

    pub(super) fn bind_function(&mut self, name: &str, function: Function) {
        self.bind(name, Symbol::Function(self.functions.len() as u32));
        self.functions.push(function);
    }

    pub(super) fn bind_sort(&mut self, name: &str, sort: Sort) {
        self.sorts.push((name.into(), sort));
    }

    /// The Boolean terms that `:named` has been given to, in order.
    pub(super) fn labelled(&self) -> impl Iterator<Item = (&str, &Formula)> {
        self.labels.iter().unique().filter_map(|name| {
            let Symbol::Defined(place) = self.meanings.get(name.as_str())? else { return None };
            let Typed::Bool(formula) = &self.values[place as usize] else { return None };
            Some((name.as_str(), formula))
        })
    }

    pub(super) fn sort(&self, written: Sexp) -> Fallible<Sort> {
        let alias = |name| self.sorts.iter().rfind(|(alias, _)| alias == name).map(|(_, sort)| *sort);
        let sort = match written.symbol() {
            Some("Real") => Some(Sort::Real),
            Some("Bool") => Some(Sort::Bool),
            name => name.and_then(alias),
        };
        sort.ok_or_else(|| {
            written
                .error(format!("the sort `{}` is outside linear real arithmetic", excerpt(written.text(), 40)))
                .hint("the sorts are Real and Bool")
        })
    }

    /// Reads `((name Sort) ...)`.
    pub(super) fn parameters<'a>(&self, list: Sexp<'a>) -> Fallible<Vec<(&'a str, Sort)>> {
        let malformed = || list.error("expected `((name Sort) ...)`");
        let parameter = |pair: Sexp<'a>| {
            let [name, sort] = pair.items().collect_array().ok_or_else(malformed)?;
            Ok((name.symbol().ok_or_else(malformed)?, self.sort(sort)?))
        };
        if list.is_list() { list.items().map(parameter).collect() } else { Err(malformed()) }
    }
}
