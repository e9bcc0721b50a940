//! What the names of a script mean.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::sexp::{Reader, Sexp};
use super::term::{Typed, is_operator};
use crate::error::Fallible;
use crate::logic::{Formula, Relation, Term, Var};
use crate::model::Inequality;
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

/// A variable, or a place among the values or the functions.
#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Variable(u32, Sort),
    Defined(u32),
    Function(u32),
}

/// The names that there were at some moment.
#[derive(Clone, Copy)]
pub(super) struct Horizon {
    variables: usize,
    values: usize,
    functions: usize,
    sorts: usize,
}

impl Horizon {
    pub(super) fn includes(self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Variable(var, _) => (var as usize) < self.variables,
            Symbol::Defined(place) => (place as usize) < self.values,
            Symbol::Function(place) => (place as usize) < self.functions,
        }
    }
}

/// What a name without parameters stands for.
enum Definition {
    Value(Box<Typed>),
    /// An assertion that the shortcut has read, as a run of the literals. Its formula is made only if the name is used.
    Clause(Range<u32>),
}

/// The lengths of [`Symbols`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    names: usize,
    sorts: usize,
    values: usize,
    literals: usize,
    functions: usize,
    labels: usize,
}

#[derive(Default)]
pub(super) struct Symbols {
    pub(super) meanings: Lexicon<Symbol>,
    values: Vec<Definition>,
    literals: Vec<Inequality>,
    pub(super) functions: Vec<Function>,
    sorts: Vec<(String, Sort)>,
    /// The names that `:named` has given, each with its place among the values.
    labels: Vec<(Arc<str>, u32)>,
    /// Whether the script has any to do with integers. Until then a numeral is shown as a real.
    pub(super) has_integers: bool,
    /// The names that have been bound since the first mark, in order.
    since_mark: Option<Vec<Box<str>>>,
}

fn is_reserved(name: &str) -> bool {
    is_operator(name) || matches!(name, "true" | "false")
}

impl Symbols {
    pub(super) fn mark(&mut self) -> Mark {
        Mark {
            names: self.since_mark.get_or_insert_default().len(),
            sorts: self.sorts.len(),
            values: self.values.len(),
            literals: self.literals.len(),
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
        self.literals.truncate(mark.literals);
        self.functions.truncate(mark.functions);
        self.labels.truncate(mark.labels);
    }

    /// The symbol, if it is free to be given a meaning.
    pub(super) fn vacant<'a>(&self, symbol: Sexp<'a>) -> Fallible<&'a str> {
        let name = symbol.symbol().ok_or_else(|| symbol.error("expected a symbol"))?;
        let taken = self.meanings.contains(name) || is_reserved(name);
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
        self.values.push(Definition::Value(value.into()));
    }

    pub(super) fn bind_label(&mut self, name: &str, value: Typed) {
        self.labels.push((name.into(), self.values.len() as u32));
        self.bind_value(name, value);
    }

    /// Makes room for this many more names of assertions.
    pub(super) fn reserve_labels(&mut self, count: usize) {
        self.meanings.reserve(count);
        self.values.reserve(count);
        self.literals.reserve(count);
        self.labels.reserve(count);
    }

    /// Names clauses, up to the first whose name is taken. Returns how many it has named.
    pub(super) fn bind_clauses(&mut self, named: &[(&Arc<str>, &[Inequality])]) -> usize {
        // The table is entered in a loop of its own, where the waits for memory overlap.
        let mut places = self.values.len() as u32..;
        let mut enter = |name: &str| {
            !is_reserved(name) && places.next().is_some_and(|place| self.meanings.insert(name, Symbol::Defined(place)))
        };
        let count = named.iter().take_while(|(name, _)| enter(name)).count();
        for (name, clause) in &named[..count] {
            self.define_clause(Arc::clone(name), clause);
        }
        count
    }

    fn define_clause(&mut self, name: Arc<str>, clause: &[Inequality]) {
        let place = self.values.len() as u32;
        if let Some(names) = &mut self.since_mark {
            names.push((*name).into());
        }
        let start = self.literals.len() as u32;
        self.literals.extend_from_slice(clause);
        self.values.push(Definition::Clause(start..self.literals.len() as u32));
        self.labels.push((name, place));
    }

    pub(super) fn value(&self, place: u32) -> Typed {
        match &self.values[place as usize] {
            Definition::Value(value) => (**value).clone(),
            Definition::Clause(run) => {
                let clause = &self.literals[run.start as usize..run.end as usize];
                Typed::Bool(Formula::or(clause.iter().map(Inequality::formula)))
            }
        }
    }

    /// The names that there are now, in a model of this many variables.
    pub(super) fn horizon(&self, variables: usize) -> Horizon {
        Horizon { variables, values: self.values.len(), functions: self.functions.len(), sorts: self.sorts.len() }
    }

    pub(super) fn bind_function(&mut self, name: &str, function: Function) {
        self.bind(name, Symbol::Function(self.functions.len() as u32));
        self.functions.push(function);
    }

    pub(super) fn bind_sort(&mut self, name: &str, sort: Sort) {
        self.sorts.push((name.into(), sort));
    }

    /// The Boolean terms that `:named` has been given to, in order.
    pub(super) fn labelled(&self) -> impl Iterator<Item = (&str, Formula)> {
        self.labels.iter().unique_by(|(name, _)| name).filter_map(|(name, place)| match self.value(*place) {
            Typed::Bool(formula) => Some((&**name, formula)),
            _ => None,
        })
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
