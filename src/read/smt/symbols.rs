//! What the names of a script mean.

use std::sync::Arc;

use itertools::Itertools;

use super::labels::{self, Labels};
use super::sexp::{Reader, Sexp};
use super::term::{Typed, is_operator};
use crate::error::Fallible;
use crate::logic::{Relation, Term, Var};
use crate::read::lexicon::Lexicon;
use crate::source::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Real,
    Int,
    Bool,
}

pub(super) struct Function {
    pub(super) parameters: Vec<(String, Sort)>,
    pub(super) sort: Sort,
    pub(super) body: Body,
}

pub(super) enum Body {
    /// From numbers to a Boolean; with the declared variables that it mentions.
    Relation(Arc<Relation>, Vec<Var>),
    /// From numbers to a number.
    Template(Vec<Var>, Term),
    /// Read anew for each application, since it has a Boolean parameter or is linear only once it is applied.
    Macro(Reader, Horizon),
}

/// A variable, or a place among the values, the labels or the functions.
#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Variable(u32, Sort),
    Defined(u32),
    Label(u32),
    Function(u32),
}

/// The names that there were at some moment.
#[derive(Clone, Copy)]
pub(super) struct Horizon {
    variables: usize,
    values: usize,
    labels: usize,
    functions: usize,
    sorts: usize,
}

impl Horizon {
    pub(super) fn includes(self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Variable(var, _) => (var as usize) < self.variables,
            Symbol::Defined(place) => (place as usize) < self.values,
            Symbol::Label(place) => (place as usize) < self.labels,
            Symbol::Function(place) => (place as usize) < self.functions,
        }
    }
}

/// The lengths of [`Symbols`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    names: usize,
    sorts: usize,
    values: usize,
    functions: usize,
    labels: labels::Mark,
}

#[derive(Default)]
pub(super) struct Symbols {
    /// Of all names but the labels.
    pub(super) meanings: Lexicon<Symbol>,
    pub(super) labels: Labels,
    pub(super) values: Vec<Typed>,
    pub(super) functions: Vec<Function>,
    sorts: Vec<(String, Sort)>,
    /// Whether the script has any to do with integers. Until then a numeral is shown as a real.
    pub(super) has_integers: bool,
    /// The names that have been bound since the first mark, in order.
    since_mark: Option<Vec<Box<str>>>,
}

pub(super) fn is_reserved(name: &str) -> bool {
    is_operator(name) || matches!(name, "true" | "false")
}

impl Symbols {
    pub(super) fn mark(&mut self) -> Mark {
        Mark {
            names: self.since_mark.get_or_insert_default().len(),
            sorts: self.sorts.len(),
            values: self.values.len(),
            functions: self.functions.len(),
            labels: self.labels.mark(),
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
        self.labels.rewind(mark.labels);
    }

    pub(super) fn meaning(&self, name: &str) -> Option<Symbol> {
        self.meanings.get(name).or_else(|| Some(Symbol::Label(self.labels.place(name)? as u32)))
    }

    /// The symbol, if it is free to be given a meaning.
    pub(super) fn vacant<'a>(&self, symbol: Sexp<'a>) -> Fallible<&'a str> {
        let name = symbol.symbol().ok_or_else(|| symbol.error("expected a symbol"))?;
        let taken = self.meaning(name).is_some() || is_reserved(name);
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

    /// The names that there are now, in a model of this many variables.
    pub(super) fn horizon(&self, variables: usize) -> Horizon {
        Horizon {
            variables,
            values: self.values.len(),
            labels: self.labels.len(),
            functions: self.functions.len(),
            sorts: self.sorts.len(),
        }
    }

    pub(super) fn bind_function(&mut self, name: &str, function: Function) {
        self.bind(name, Symbol::Function(self.functions.len() as u32));
        self.functions.push(function);
    }

    pub(super) fn bind_sort(&mut self, name: &str, sort: Sort) {
        self.sorts.push((name.into(), sort));
    }

    pub(super) fn sort(&self, written: Sexp, horizon: Option<Horizon>) -> Fallible<Sort> {
        let aliases = &self.sorts[..horizon.map_or(self.sorts.len(), |horizon| horizon.sorts)];
        let alias = |name| aliases.iter().rfind(|(alias, _)| alias == name).map(|(_, sort)| *sort);
        let sort = match written.symbol() {
            Some("Real") => Some(Sort::Real),
            Some("Bool") => Some(Sort::Bool),
            Some("Int") => alias("Int").or(Some(Sort::Int)),
            name => name.and_then(alias),
        };
        sort.ok_or_else(|| {
            written
                .error(format!("the sort `{}` is outside linear arithmetic", excerpt(written.text(), 40)))
                .hint("the sorts are Real, Int and Bool")
        })
    }

    /// Reads `((name Sort) ...)`.
    pub(super) fn parameters<'a>(&self, list: Sexp<'a>, horizon: Option<Horizon>) -> Fallible<Vec<(&'a str, Sort)>> {
        let malformed = || list.error("expected `((name Sort) ...)`");
        let parameter = |pair: Sexp<'a>| {
            let [name, sort] = pair.items().collect_array().ok_or_else(malformed)?;
            Ok((name.symbol().ok_or_else(malformed)?, self.sort(sort, horizon)?))
        };
        if list.is_list() { list.items().map(parameter).collect() } else { Err(malformed()) }
    }
}
