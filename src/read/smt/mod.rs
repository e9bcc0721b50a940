//! SMT-LIB 2.6: the commands that declare, define and assert. Those that ask are answered in `smt`.

mod plain;
mod sexp;
mod term;

use std::sync::Arc;

use itertools::Itertools;
pub(crate) use sexp::{Balance, Reader, Sexp};
use smallvec::SmallVec;
use term::Elaborator;
pub(crate) use term::Typed;

use super::lexicon::Lexicon;
use crate::effort::Effort;
use crate::error::{Diagnostic, Error, Fallible};
use crate::limits;
use crate::logic::{Formula, Relation, Set, Term, Var};
use crate::model::{Instance, Model, Objective, Snapshot};
use crate::number::Rational;
use crate::source::{Source, excerpt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sort {
    Real,
    Bool,
}

enum Function {
    /// From reals to a Boolean; with the declared variables that it mentions.
    Relation(Arc<Relation>, Vec<Var>),
    /// From reals to a real.
    Template(Vec<Var>, Term),
    /// One with a Boolean parameter, which is read anew for each application.
    Macro(Vec<(String, Sort)>, Reader),
}

/// A variable, or a place among the script's values or functions.
#[derive(Clone, Copy)]
enum Symbol {
    Real(u32),
    Boolean(u32),
    Defined(u32),
    Function(u32),
}

/// A run of levels that were pushed at once.
#[derive(Clone, Copy)]
struct Scope {
    levels: u64,
    model: Snapshot,
    names: usize,
    sorts: usize,
    values: usize,
    functions: usize,
    incomplete: bool,
}

/// The state that a script has built.
#[derive(Default)]
pub(crate) struct Script {
    pub(crate) model: Model,
    symbols: Lexicon<Symbol>,
    values: Vec<Typed>,
    functions: Vec<Function>,
    /// The symbols that a `pop` may have to remove, in order.
    scoped: Vec<Box<str>>,
    sorts: Vec<(String, Sort)>,
    scopes: Vec<Scope>,
    /// The names that terms have been given.
    labels: Vec<String>,
    /// Whether declarations outlive their level.
    pub(crate) global: bool,
    /// Whether an assertion or an objective is missing, since it had an error.
    pub(crate) incomplete: bool,
    /// The domain of Boolean variables. Only their sign matters, so a solver has no need of one.
    booleans: Option<Arc<Set>>,
}

/// Whether the logic gives a symbol a meaning that a script cannot change.
fn is_operator(name: &str) -> bool {
    matches!(
        name,
        "not"
            | "and"
            | "or"
            | "xor"
            | "=>"
            | "="
            | "distinct"
            | "ite"
            | "<"
            | "<="
            | ">"
            | ">="
            | "+"
            | "-"
            | "*"
            | "/"
    )
}

impl Script {
    /// Carries out a command that changes the state. Returns false for any other.
    pub(crate) fn execute(&mut self, command: Sexp, effort: &Effort) -> Fallible<bool> {
        let (name, arguments) =
            command.application().ok_or_else(|| command.error("expected a command in parentheses"))?;
        let arguments: SmallVec<[Sexp; 4]> = arguments.collect();
        let result = match (name, &arguments[..]) {
            ("assert", [assertion]) => self.assert(*assertion, command, effort),
            ("minimize" | "maximize", [term, ..]) => {
                self.elaborate(None, *term, Sort::Real, effort).map(|(_, value)| {
                    if let Typed::Real(term) = value {
                        self.model.objectives.push(Objective {
                            term,
                            maximise: name == "maximize",
                            span: command.span(),
                        });
                    }
                })
            }
            ("declare-fun", [_, parameters, _]) if parameters.items().next().is_some() || !parameters.is_list() => {
                Err(command.error("a function with arguments cannot be declared in linear real arithmetic"))
            }
            ("declare-fun", [symbol, _, sort]) | ("declare-const", [symbol, sort]) => self.declare(*symbol, *sort),
            ("define-fun", [symbol, parameters, sort, body]) => {
                self.define(*symbol, Some(*parameters), *sort, *body, effort)
            }
            ("define-const", [symbol, sort, body]) => self.define(*symbol, None, *sort, *body, effort),
            ("define-sort", [symbol, parameters, sort]) if parameters.items().next().is_none() => {
                self.sort(*sort).map(|sort| self.sorts.push((symbol.symbol().unwrap_or_default().to_owned(), sort)))
            }
            ("push" | "pop", [] | [_]) => {
                let levels = arguments.first().map_or(Some(1), |count| count.numeral()?.parse().ok());
                let levels = levels.ok_or_else(|| command.error("expected a number of levels"))?;
                if name == "push" {
                    self.push(levels)
                } else {
                    self.pop(levels).ok_or_else(|| command.error("there are not that many levels to pop"))?
                }
                Ok(())
            }
            (
                "assert" | "minimize" | "maximize" | "declare-fun" | "declare-const" | "define-fun" | "define-const"
                | "push" | "pop",
                _,
            ) => Err(command.error(format!("this `{name}` is malformed"))),
            _ if name.starts_with("declare-") || name.starts_with("define-") || name.starts_with("assert-") => {
                Err(command.error(format!("`{name}` is outside linear real arithmetic")))
            }
            _ => return Ok(false),
        };
        self.incomplete |= result.is_err() && (name.starts_with("assert") || name.ends_with("imize"));
        result.map(|()| true)
    }

    /// The constraints below each open run of levels.
    pub(crate) fn boundaries(&self) -> impl ExactSizeIterator<Item = usize> {
        self.scopes.iter().map(|scope| scope.model.constraints)
    }

    pub(crate) fn depth(&self) -> u64 {
        self.scopes.iter().fold(0, |depth, scope| depth.saturating_add(scope.levels))
    }

    pub(crate) fn push(&mut self, levels: u64) {
        let scope = Scope {
            levels,
            model: self.model.snapshot(),
            names: self.scoped.len(),
            sorts: self.sorts.len(),
            values: self.values.len(),
            functions: self.functions.len(),
            incomplete: self.incomplete,
        };
        self.scopes.extend((levels > 0).then_some(scope));
    }

    /// `None` if there are fewer levels.
    pub(crate) fn pop(&mut self, mut levels: u64) -> Option<()> {
        (levels <= self.depth()).then_some(())?;
        while let Some(scope) = self.scopes.pop_if(|_| levels > 0) {
            let popped = levels.min(scope.levels);
            self.model.restore(scope.model, self.global);
            if !self.global {
                self.scoped.drain(scope.names..).for_each(|name| self.symbols.remove(&name));
                self.sorts.truncate(scope.sorts);
                self.values.truncate(scope.values);
                self.functions.truncate(scope.functions);
            }
            (self.incomplete, levels) = (scope.incomplete, levels - popped);
            self.push(scope.levels - popped);
        }
        Some(())
    }

    /// Forgets all assertions, and all declarations unless they are global.
    pub(crate) fn reset_assertions(&mut self) {
        if !self.global {
            let (sources, booleans) = (std::mem::take(&mut self.model.sources), self.booleans.take());
            *self = Script { booleans, ..Script::default() };
            self.model.sources = sources;
        }
        self.model.restore(Model::default().snapshot(), true);
        (self.scopes, self.incomplete) = (Vec::new(), false);
    }

    /// The value of a term, which names nothing.
    pub(crate) fn value(&self, term: Sexp, effort: &Effort) -> Fallible<Typed> {
        Elaborator::new(self, &allowance(term, effort)).value(term)
    }

    /// The Boolean terms that have names, in the order in which they got them.
    pub(crate) fn named(&self) -> impl Iterator<Item = (&str, &Formula)> {
        self.labels.iter().unique().filter_map(|name| match self.symbols.get(name.as_str())? {
            Symbol::Defined(place) => {
                if let Typed::Bool(formula) = &self.values[place as usize] {
                    Some((name.as_str(), formula))
                } else {
                    None
                }
            }
            _ => None,
        })
    }

    /// The value of a term under any parameters, and their variables. The names that the term gives are defined.
    fn elaborate(
        &mut self,
        parameters: Option<Sexp>,
        term: Sexp,
        sort: Sort,
        effort: &Effort,
    ) -> Fallible<(Vec<Var>, Typed)> {
        let effort = allowance(term, effort);
        let mut elaborator = Elaborator::new(self, &effort);
        let result = match parameters {
            Some(parameters) => elaborator.binder(parameters, term, sort)?,
            None => (Vec::new(), elaborator.sorted(term, sort)?),
        };
        let named = elaborator.named.into_iter().map(|(symbol, value)| Ok((self.vacant(symbol)?.to_owned(), value)));
        for (name, value) in named.collect::<Fallible<Vec<_>>>()? {
            self.bind_value(&name, value);
            self.labels.push(name);
        }
        Ok(result)
    }

    /// Adds a formula as a constraint, whose place is `command`'s.
    pub(crate) fn assert(&mut self, assertion: Sexp, command: Sexp, effort: &Effort) -> Fallible<()> {
        let (_, Typed::Bool(formula)) = self.elaborate(None, assertion, Sort::Bool, effort)? else { return Ok(()) };
        let attributes =
            assertion.application().filter(|(head, _)| *head == "!").into_iter().flat_map(|(_, parts)| parts.skip(1));
        let label = attributes.skip_while(|keyword| keyword.text() != ":named").nth(1).and_then(Sexp::symbol);
        let site = self.model.site(command.span(), label.map(Arc::from));
        self.model.add(formula, site, None);
        Ok(())
    }

    fn sort(&self, written: Sexp) -> Fallible<Sort> {
        match written.symbol() {
            Some("Real") => Ok(Sort::Real),
            Some("Bool") => Ok(Sort::Bool),
            name => self
                .sorts
                .iter()
                .rfind(|(alias, _)| Some(alias.as_str()) == name)
                .map(|(_, sort)| *sort)
                .ok_or_else(|| {
                    written
                        .error(format!("the sort `{}` is outside linear real arithmetic", excerpt(written.text(), 40)))
                        .hint("the sorts are Real and Bool")
                }),
        }
    }

    fn parameters<'a>(&self, list: Sexp<'a>) -> Fallible<Vec<(&'a str, Sort)>> {
        let malformed = || list.error("expected `((name Sort) ...)`");
        let parameter = |pair: Sexp<'a>| {
            let [name, sort] = pair.items().collect_array().ok_or_else(malformed)?;
            Ok((name.symbol().ok_or_else(malformed)?, self.sort(sort)?))
        };
        if list.is_list() { list.items().map(parameter).collect() } else { Err(malformed()) }
    }

    /// The symbol, if it is free to be given a meaning.
    fn vacant<'a>(&self, symbol: Sexp<'a>) -> Fallible<&'a str> {
        let name = symbol.symbol().ok_or_else(|| symbol.error("expected a symbol"))?;
        let taken = self.symbols.contains(name) || is_operator(name) || matches!(name, "true" | "false");
        if taken { Err(symbol.error(format!("`{name}` is already declared"))) } else { Ok(name) }
    }

    fn bind(&mut self, name: &str, meaning: Symbol) {
        self.symbols.insert(name, meaning);
        self.scoped.extend((!self.scopes.is_empty()).then(|| name.into()));
    }

    fn bind_value(&mut self, name: &str, value: Typed) {
        self.bind(name, Symbol::Defined(self.values.len() as u32));
        self.values.push(value);
    }

    fn declare(&mut self, symbol: Sexp, sort: Sexp) -> Fallible<()> {
        let (name, boolean) = (self.vacant(symbol)?, self.sort(sort)? == Sort::Bool);
        let var = self.model.declare(name, Vec::new(), boolean, symbol.span())?.index() as u32;
        self.booleans.iter().filter(|_| boolean).for_each(|set| self.model.confine(set));
        self.bind(name, if boolean { Symbol::Boolean(var) } else { Symbol::Real(var) });
        Ok(())
    }

    fn define(&mut self, symbol: Sexp, list: Option<Sexp>, sort: Sexp, body: Sexp, effort: &Effort) -> Fallible<()> {
        let parameters = list.map_or(Ok(Vec::new()), |list| self.parameters(list))?;
        let (vars, value) = self.elaborate(list.filter(|_| !parameters.is_empty()), body, self.sort(sort)?, effort)?;
        let name = self.vacant(symbol)?;
        let function = match value {
            _ if parameters.is_empty() => {
                self.bind_value(name, value);
                return Ok(());
            }
            _ if parameters.iter().any(|(_, sort)| *sort == Sort::Bool) => Function::Macro(
                parameters.into_iter().map(|(name, sort)| (name.to_owned(), sort)).collect(),
                body.keep(),
            ),
            Typed::Real(term) => Function::Template(vars, term),
            Typed::Bool(formula) => {
                let (relation, captured) = Relation::new(self.model.relations.len(), &vars, &formula);
                let parameters = parameters
                    .iter()
                    .map(|(name, _)| (*name).to_owned())
                    .chain(captured.iter().map(|&var| self.model.name(var)));
                let (parameters, constants) = (parameters.collect(), Vec::new());
                self.model.relations.push(Instance {
                    name: name.into(),
                    constants,
                    parameters,
                    relation: relation.clone(),
                    span: symbol.span(),
                    listed: true,
                });
                Function::Relation(relation, captured)
            }
        };
        self.bind(name, Symbol::Function(self.functions.len() as u32));
        self.functions.push(function);
        Ok(())
    }
}

/// The steps that reading one term may take: sharing aside, they follow its length.
fn allowance(term: Sexp, effort: &Effort) -> Effort {
    effort.limited("reading one term", limits::COMPILATION + 200 * term.text().len() as u64)
}

/// The model of a script's last query, or if it asks none, of all that it asserts.
pub(super) fn read(source: Arc<Source>, effort: &Effort) -> Result<Model, Error> {
    let mut script = Script { booleans: Some(Set::range(Rational::ZERO, Rational::ONE).into()), ..Script::default() };
    script.model.sources.push(source.clone());
    // Find the last query first, so that no state has to be saved at each.
    let (mut reader, mut diagnostics) = (Reader::new(source.clone()), Vec::<Diagnostic>::new());
    let (mut scout, mut last) = (Reader::new(source.clone()), None);
    while let Ok(Some(command)) = scout.next() {
        match command.application() {
            Some(("check-sat" | "check-sat-assuming", _)) => last = Some(command.span()),
            Some(("exit", _)) => break,
            _ => effort.spend(1)?,
        }
    }
    while diagnostics.len() < limits::ERRORS && diagnostics.last().is_none_or(|diagnostic| diagnostic.stop().is_none())
    {
        reader.skim(&mut script);
        let Some(command) =
            reader.next().inspect_err(|diagnostic| diagnostics.push(diagnostic.clone())).unwrap_or(None)
        else {
            break;
        };
        let mut arguments = command.items().skip(1);
        let result =
            script.execute(command, effort).and_then(|done| match command.items().next().map_or("", Sexp::text) {
                _ if done => Ok(()),
                "check-sat-assuming" if last == Some(command.span()) => {
                    arguments.flat_map(Sexp::items).try_for_each(|literal| script.assert(literal, literal, effort))
                }
                name @ ("reset" | "reset-assertions") => {
                    script.global &= name != "reset";
                    script.reset_assertions();
                    Ok(())
                }
                "set-option" if arguments.next().is_some_and(|option| option.text() == ":global-declarations") => {
                    script.global = arguments.next().is_some_and(|value| value.text() == "true");
                    Ok(())
                }
                name if ["set-", "get-", "check-", "echo", "exit"].iter().any(|prefix| name.starts_with(prefix)) => {
                    Ok(())
                }
                name => Err(command.error(format!("`{}` is not a command", excerpt(name, 40)))),
            });
        diagnostics.extend(result.err());
        if last == Some(command.span()) || command.text() == "(exit)" {
            break;
        }
    }
    Error::check(diagnostics).map(|()| script.model)
}
