//! The interpreter of commands. It keeps the assertions and the names, and leaves the answering to its caller.

use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use super::options::Options;
use super::sexp::{Reader, Sexp};
use super::symbols::{self, Function, Sort, Symbol, Symbols};
use super::term::{Elaborator, Typed};
use crate::effort::Effort;
use crate::error::Fallible;
use crate::limits;
use crate::logic::{Formula, Relation, Set, Var};
use crate::model::{Instance, Model, Names, Objective};
use crate::source::excerpt;

/// Where a script keeps its model: by itself, or inside a solver.
pub(crate) trait AssertionStack {
    fn model(&self) -> &Model;

    /// The model, to add to.
    fn edit(&mut self) -> &mut Model;

    fn push(&mut self);

    fn pop(&mut self, names: Names);

    /// Closes all levels, and forgets what is below them too.
    fn clear(&mut self, names: Names);

    /// The domain of a Boolean variable. Only its sign matters, so a solver needs none.
    fn boolean_domain(&self) -> Option<Arc<Set>> {
        None
    }
}

/// What is left to do about a command.
pub(crate) enum Effect<'a> {
    /// Nothing: it has succeeded.
    Done,
    /// To solve the model, which now holds any assumptions.
    Query,
    /// To answer a command whose name starts with `get-`.
    Get(&'a str),
    Echo(&'a str),
    Unsupported,
    /// To report success, as the options before it ask.
    Reset,
    Exit,
}

/// A run of levels that were pushed at once. The stack has one level for it.
#[derive(Clone, Copy)]
struct Scope {
    levels: u64,
    symbols: symbols::Mark,
    objectives: usize,
    incomplete: bool,
}

pub(crate) struct Script<S> {
    pub(crate) stack: S,
    pub(crate) options: Options,
    symbols: Symbols,
    scopes: Vec<Scope>,
    /// While a query with assumptions stands: those as they are written. They have a level to themselves.
    assumptions: Option<Vec<String>>,
    /// The model's objectives as they are written.
    pub(crate) objectives: Vec<String>,
    /// Whether an assertion or an objective is missing, since it had an error.
    pub(crate) incomplete: bool,
    /// Grows with each command after which the answer to an earlier query no longer stands.
    pub(crate) revision: u64,
}

/// Whether a command of this name asks for a verdict.
pub(super) fn is_query(name: &str) -> bool {
    matches!(name, "check-sat" | "check-sat-assuming")
}

/// The steps that reading one term may take: sharing aside, they follow its length.
fn allowance(term: Sexp, effort: &Effort) -> Effort {
    effort.limited("reading one term", limits::COMPILATION + 200 * term.text().len() as u64)
}

impl<S: AssertionStack> Script<S> {
    pub(crate) fn new(stack: S) -> Self {
        Script {
            stack,
            options: Options::default(),
            symbols: Symbols::default(),
            scopes: Vec::new(),
            assumptions: None,
            objectives: Vec::new(),
            incomplete: false,
            revision: 0,
        }
    }

    pub(crate) fn execute<'a>(&mut self, command: Sexp<'a>, effort: &Effort) -> Fallible<Effect<'a>> {
        effort.spend(1)?;
        let (name, arguments) =
            command.application().ok_or_else(|| command.error("expected a command in parentheses"))?;
        let arguments: SmallVec<[Sexp; 4]> = arguments.collect();
        let adds = name.starts_with("assert") || matches!(name, "minimize" | "maximize");
        let changes = adds || is_query(name) || matches!(name, "push" | "pop" | "reset" | "reset-assertions");
        // A declaration leaves the answer standing, unless it has to go below the assumptions.
        let declares = name.starts_with("declare-") || name.starts_with("define-");
        if changes || (declares && self.assumptions.is_some()) {
            self.retract();
        }
        let effect = self.dispatch(name, &arguments, command, effort);
        self.incomplete |= adds && effect.is_err();
        effect
    }

    fn dispatch<'a>(
        &mut self,
        name: &'a str,
        arguments: &[Sexp<'a>],
        command: Sexp<'a>,
        effort: &Effort,
    ) -> Fallible<Effect<'a>> {
        match (name, arguments) {
            ("assert", [assertion]) => self.assert(*assertion, command, effort)?,
            ("minimize" | "maximize", [term, ..]) => self.optimise(*term, name == "maximize", command, effort)?,
            ("declare-fun", [_, parameters, _]) if parameters.items().next().is_some() || !parameters.is_list() => {
                return Err(command.error("a function with arguments cannot be declared in linear real arithmetic"));
            }
            ("declare-fun", [symbol, _, sort]) | ("declare-const", [symbol, sort]) => self.declare(*symbol, *sort)?,
            ("define-fun", [symbol, parameters, sort, body]) => {
                self.define(*symbol, Some(*parameters), *sort, *body, effort)?
            }
            ("define-const", [symbol, sort, body]) => self.define(*symbol, None, *sort, *body, effort)?,
            ("define-sort", [symbol, parameters, sort]) if parameters.items().next().is_none() => {
                let sort = self.symbols.sort(*sort)?;
                self.symbols.bind_sort(symbol.symbol().unwrap_or_default(), sort);
            }
            ("push", [] | [_]) => self.push(levels(command)?),
            ("pop", [] | [_]) => match levels(command)? {
                levels if levels <= self.depth() => self.pop(levels),
                _ => return Err(command.error("there are not that many levels to pop")),
            },
            ("check-sat", []) => return Ok(Effect::Query),
            ("check-sat", literals) => return self.assume(literals, effort),
            ("check-sat-assuming", [list]) if list.is_list() => {
                return self.assume(&list.items().collect_vec(), effort);
            }
            ("set-logic", [_]) | ("set-info", [_, ..]) => {}
            ("set-option", [option, value]) => {
                if !self.options.set(option.text(), *value)? {
                    return Ok(Effect::Unsupported);
                }
            }
            ("reset-assertions", []) => self.reset_assertions(),
            ("reset", []) => {
                self.options = Options::default();
                self.reset_assertions();
                return Ok(Effect::Reset);
            }
            ("echo", [text]) => return Ok(Effect::Echo(text.text())),
            ("exit", _) => return Ok(Effect::Exit),
            _ if name.starts_with("get-") => return Ok(Effect::Get(name)),
            _ => return Err(command.error(complaint(name))),
        }
        Ok(Effect::Done)
    }

    /// Carries out the plain assertions that come next, which is far quicker than one command at a time.
    pub(crate) fn skim(&mut self, reader: &mut Reader) {
        if self.assumptions.is_none() && reader.skim(&self.symbols, self.stack.edit()) {
            self.revision += 1;
        }
    }

    /// Ends the latest query, and takes back any assumptions that it was for.
    fn retract(&mut self) {
        self.revision += 1;
        if self.assumptions.take().is_some() {
            self.pop(1);
        }
    }

    fn assume<'a>(&mut self, literals: &[Sexp], effort: &Effort) -> Fallible<Effect<'a>> {
        self.push(1);
        self.assumptions = Some(literals.iter().map(|literal| literal.text().to_owned()).collect());
        for literal in literals {
            self.assert(*literal, *literal, effort)?;
        }
        Ok(Effect::Query)
    }

    /// The text of a constraint that is an assumption of the latest query.
    pub(crate) fn assumption(&self, constraint: usize) -> Option<&str> {
        let assumptions = self.assumptions.as_ref()?;
        let first = self.stack.model().constraints.len() - assumptions.len();
        Some(&assumptions[constraint.checked_sub(first)?])
    }

    /// How many levels the script has pushed.
    pub(crate) fn depth(&self) -> u64 {
        let levels = self.scopes.iter().fold(0, |depth: u64, scope| depth.saturating_add(scope.levels));
        levels - u64::from(self.assumptions.is_some())
    }

    fn names(&self) -> Names {
        if self.options.global_declarations { Names::Keep } else { Names::Drop }
    }

    fn push(&mut self, levels: u64) {
        if levels > 0 {
            let (symbols, objectives) = (self.symbols.mark(), self.objectives.len());
            self.scopes.push(Scope { levels, symbols, objectives, incomplete: self.incomplete });
            self.stack.push();
        }
    }

    fn pop(&mut self, mut levels: u64) {
        while let Some(scope) = self.scopes.pop_if(|_| levels > 0) {
            self.stack.pop(self.names());
            if self.names() == Names::Drop {
                self.symbols.rewind(scope.symbols);
            }
            self.objectives.truncate(scope.objectives);
            self.incomplete = scope.incomplete;
            let popped = levels.min(scope.levels);
            levels -= popped;
            self.push(scope.levels - popped);
        }
    }

    /// Forgets all assertions, and all declarations unless they are global.
    fn reset_assertions(&mut self) {
        self.stack.clear(self.names());
        if self.names() == Names::Drop {
            self.symbols = Symbols::default();
        }
        self.scopes.clear();
        self.objectives.clear();
        self.incomplete = false;
    }

    /// The value of a term, which names nothing.
    pub(crate) fn value(&self, term: Sexp, effort: &Effort) -> Fallible<Typed> {
        Elaborator::new(&self.symbols, &allowance(term, effort)).value(term)
    }

    /// The Boolean terms that have names, in the order in which they got them.
    pub(crate) fn labelled(&self) -> impl Iterator<Item = (&str, &Formula)> {
        self.symbols.labelled()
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
        let mut elaborator = Elaborator::new(&self.symbols, &effort);
        let result = match parameters {
            Some(parameters) => elaborator.binder(parameters, term, sort)?,
            None => (Vec::new(), elaborator.sorted(term, sort)?),
        };
        let mut named = Vec::new();
        for (symbol, value) in elaborator.named {
            named.push((self.symbols.vacant(symbol)?.to_owned(), value));
        }
        for (name, value) in named {
            self.symbols.bind_label(&name, value);
        }
        Ok(result)
    }

    /// Adds a formula as a constraint, whose place is `command`'s.
    fn assert(&mut self, assertion: Sexp, command: Sexp, effort: &Effort) -> Fallible<()> {
        let (_, Typed::Bool(formula)) = self.elaborate(None, assertion, Sort::Bool, effort)? else { return Ok(()) };
        let model = self.stack.edit();
        let site = model.site(command.span(), label(assertion).map(Arc::from));
        model.add(formula, site, None);
        Ok(())
    }

    fn optimise(&mut self, written: Sexp, maximise: bool, command: Sexp, effort: &Effort) -> Fallible<()> {
        let (_, Typed::Real(term)) = self.elaborate(None, written, Sort::Real, effort)? else { return Ok(()) };
        self.stack.edit().objectives.push(Objective { term, maximise, span: command.span() });
        self.objectives.push(written.text().split_whitespace().join(" "));
        Ok(())
    }

    fn declare(&mut self, symbol: Sexp, sort: Sexp) -> Fallible<()> {
        let name = self.symbols.vacant(symbol)?;
        let boolean = self.symbols.sort(sort)? == Sort::Bool;
        let var = self.stack.edit().declare(name, Vec::new(), boolean, symbol.span())?.index() as u32;
        if boolean && let Some(domain) = self.stack.boolean_domain() {
            self.stack.edit().confine(&domain);
        }
        self.symbols.bind(name, if boolean { Symbol::Boolean(var) } else { Symbol::Real(var) });
        Ok(())
    }

    fn define(&mut self, symbol: Sexp, list: Option<Sexp>, sort: Sexp, body: Sexp, effort: &Effort) -> Fallible<()> {
        let parameters = list.map_or(Ok(Vec::new()), |list| self.symbols.parameters(list))?;
        let sort = self.symbols.sort(sort)?;
        let (vars, value) = self.elaborate(list.filter(|_| !parameters.is_empty()), body, sort, effort)?;
        let name = self.symbols.vacant(symbol)?;
        if parameters.is_empty() {
            self.symbols.bind_value(name, value);
            return Ok(());
        }
        let function = match value {
            _ if parameters.iter().any(|(_, sort)| *sort == Sort::Bool) => {
                let parameters = parameters.into_iter().map(|(name, sort)| (name.to_owned(), sort));
                Function::Macro(parameters.collect(), body.keep())
            }
            Typed::Real(term) => Function::Template(vars, term),
            Typed::Bool(formula) => {
                let model = self.stack.edit();
                let (relation, captured) = Relation::new(model.relations.len(), &vars, &formula);
                let declared = parameters.iter().map(|(name, _)| (*name).to_owned());
                let parameters = declared.chain(captured.iter().map(|&var| model.name(var))).collect();
                model.relations.push(Instance {
                    unfolded: false,
                    name: name.into(),
                    constants: Vec::new(),
                    parameters,
                    relation: relation.clone(),
                    span: symbol.span(),
                    listed: true,
                });
                Function::Relation(relation, captured)
            }
        };
        self.symbols.bind_function(name, function);
        Ok(())
    }
}

/// The count of a `push` or a `pop`.
fn levels(command: Sexp) -> Fallible<u64> {
    let Some(count) = command.items().nth(1) else { return Ok(1) };
    let count = count.numeral().and_then(|digits| digits.parse().ok());
    count.ok_or_else(|| command.error("expected a number of levels"))
}

/// The name in `(! term :named name)`.
fn label(assertion: Sexp<'_>) -> Option<&str> {
    let (_, parts) = assertion.application().filter(|(head, _)| *head == "!")?;
    parts.skip(1).skip_while(|keyword| keyword.text() != ":named").nth(1)?.symbol()
}

/// Why a command cannot be carried out.
fn complaint(name: &str) -> String {
    const KNOWN: &str = "assert minimize maximize declare-fun declare-const define-fun define-const push pop \
        check-sat-assuming set-logic set-info set-option echo reset reset-assertions";
    if KNOWN.split_whitespace().contains(&name) {
        format!("this `{name}` is malformed")
    } else if ["declare-", "define-", "assert-"].iter().any(|start| name.starts_with(start)) {
        format!("`{name}` is outside linear real arithmetic")
    } else {
        format!("`{}` is not a command", excerpt(name, 40))
    }
}
