//! The interpreter of commands. It keeps the assertions and the names, and leaves the answering to its caller.

use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use super::goals::{self, Goal};
use super::options::{Options, Setting};
use super::plain::{Conjunction, Conjunctions, assert_conjunction, assert_plain};
use super::sexp::{Reader, Sexp};
use super::symbols::{self, Symbols};
use super::term::{Elaborator, Typed};
use crate::effort::Effort;
use crate::error::Fallible;
use crate::limits;
use crate::logic::{Formula, Set, Term, Var};
use crate::model::{Model, Names, Objective};
use crate::number::Rational;
use crate::source::{Place, Source, excerpt};

/// Where a script keeps its model: by itself, or inside a solver.
pub(crate) trait AssertionStack {
    const CONJUNCTIONS: Conjunctions;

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
    Echo(Sexp<'a>),
    /// To send the responses to this channel from now on, and to report success there.
    Redirect(String),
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
    goals: usize,
    assertions: usize,
    corrections: usize,
    incomplete: bool,
}

pub(crate) struct Script<S> {
    pub(crate) stack: S,
    pub(crate) options: Options,
    /// The options that `reset` returns to.
    initial_options: Options,
    pub(super) symbols: Symbols,
    scopes: Vec<Scope>,
    /// While a query with assumptions stands: each one's constraint and text. They have a level to themselves.
    assumptions: Option<Vec<(usize, String)>>,
    goals: Vec<Goal>,
    /// The domain that all variables of sort `Int` share.
    pub(super) integers: Option<Arc<Set>>,
    /// Where the assertions stand, a run of commands at a time.
    assertions: Vec<Place>,
    /// What `model-add` has given: variables, each with the value that a solution is to show for it.
    pub(crate) corrections: Vec<(Var, Typed)>,
    /// Whether an assertion or an objective is missing, since it had an error.
    pub(crate) incomplete: bool,
    /// Grows with each command after which the answer to an earlier query no longer stands.
    pub(crate) revision: u64,
}

/// Whether a command of this name asks for a verdict.
pub(super) fn is_query(name: &str) -> bool {
    matches!(name, "check-sat" | "check-sat-assuming" | "check-sat-using")
}

/// The steps that reading one term may take: sharing aside, they follow its length.
pub(super) fn allowance(term: Sexp, effort: &Effort) -> Effort {
    effort.limited("reading one term", limits::COMPILATION + 200 * term.text().len() as u64)
}

impl<S: AssertionStack> Script<S> {
    pub(crate) fn new(stack: S, options: Options) -> Self {
        Script {
            stack,
            initial_options: options.clone(),
            options,
            symbols: Symbols::default(),
            scopes: Vec::new(),
            assumptions: None,
            goals: Vec::new(),
            integers: None,
            assertions: Vec::new(),
            corrections: Vec::new(),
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
        let changes =
            adds || is_query(name) || matches!(name, "push" | "pop" | "reset" | "reset-assertions" | "model-add");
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
            ("assert", [assertion]) => {
                self.assert(*assertion, command, effort)?;
                self.assertions.push(command.place());
            }
            ("assert-soft", [wish, attributes @ ..]) => self.assert_soft(*wish, attributes, command, effort)?,
            ("minimize" | "maximize", [term, ..]) => self.optimise(*term, name == "maximize", command, effort)?,
            ("declare-fun", [_, parameters, _]) if parameters.items().next().is_some() || !parameters.is_list() => {
                return Err(command.error("a function with arguments cannot be declared in linear arithmetic"));
            }
            ("declare-fun", [symbol, _, sort]) | ("declare-const", [symbol, sort]) => {
                self.declare(*symbol, self.symbols.sort(*sort, None)?)?;
            }
            ("define-fun", [symbol, parameters, sort, body]) => {
                self.define(*symbol, Some(*parameters), *sort, *body, effort)?
            }
            ("define-const", [symbol, sort, body]) => self.define(*symbol, None, *sort, *body, effort)?,
            ("define-sort", [symbol, parameters, sort]) if parameters.items().next().is_none() => {
                let sort = self.symbols.sort(*sort, None)?;
                self.symbols.bind_sort(symbol.symbol().unwrap_or_default(), sort);
            }
            ("model-add", [symbol, parameters, sort, body]) => {
                self.correct(*symbol, *parameters, *sort, *body, effort)?
            }
            ("model-del", [_]) => {}
            ("push", [] | [_]) => self.push(levels(command)?),
            ("pop", [] | [_]) => match levels(command)? {
                levels if levels <= self.depth() => self.pop(levels),
                _ => return Err(command.error("there are not that many levels to pop")),
            },
            ("check-sat", []) | ("check-sat-using", [_, ..]) => return Ok(Effect::Query),
            ("check-sat", literals) => return self.assume(literals, effort),
            ("check-sat-assuming", [list]) if list.is_list() => {
                return self.assume(&list.items().collect_vec(), effort);
            }
            ("set-logic", [logic]) => {
                self.symbols.has_integers |= ["IDL", "IA", "IRA"].iter().any(|part| logic.text().contains(part));
            }
            ("set-info", [_, ..]) => {}
            ("set-option", [option, value]) => match self.options.set(option.text(), *value)? {
                Setting::Done => {}
                Setting::Unsupported => return Ok(Effect::Unsupported),
                Setting::Redirect(channel) => return Ok(Effect::Redirect(channel)),
            },
            ("reset-assertions", []) if self.options.like_z3 => self.drop_assertions(),
            ("reset-assertions", []) => self.clear(self.names()),
            ("reset", []) => {
                if !self.options.like_z3 {
                    self.options = self.initial_options.clone();
                }
                self.clear(Names::Drop);
                return Ok(Effect::Reset);
            }
            ("echo", [text]) => return Ok(Effect::Echo(*text)),
            ("exit", _) => return Ok(Effect::Exit),
            _ if name.starts_with("get-") => return Ok(Effect::Get(name)),
            _ => return Err(command.error(complaint(name))),
        }
        Ok(Effect::Done)
    }

    /// Carries out the plain assertions that come next, which is far quicker than one command at a time.
    pub(crate) fn skim(&mut self, reader: &mut Reader, effort: &Effort) {
        if self.assumptions.is_some() {
            return;
        }
        let (source, start) = reader.position();
        let mut end = assert_plain(&mut self.symbols, self.stack.edit(), &source.text, start);
        while S::CONJUNCTIONS == Conjunctions::Split
            && let Some(after) = self.assert_split(source, end, effort)
        {
            end = assert_plain(&mut self.symbols, self.stack.edit(), &source.text, after);
        }
        if end > start {
            self.assertions.push(Place::new(source, start..end));
            self.revision += 1;
            reader.move_to(end);
        }
    }

    /// Carries out the `(assert (and ...))` at an offset as a constraint for each part, and returns where it ends.
    fn assert_split(&mut self, source: &Arc<Source>, at: usize, effort: &Effort) -> Option<usize> {
        let first = self.stack.model().constraints.len();
        let Conjunction { others, end } = assert_conjunction(&self.symbols, self.stack.edit(), &source.text, at)?;
        let mut reader = Reader::new(source.clone());
        let elaborate = |offset: usize| {
            reader.move_to(offset);
            let part = reader.next().ok()??;
            let effort = allowance(part, effort);
            let mut elaborator = Elaborator::new(&self.symbols, &effort);
            let formula = elaborator.formula(part).ok()?;
            elaborator.named.is_empty().then(|| (formula, part.span()))
        };
        let others: Option<Vec<_>> = others.into_iter().map(elaborate).collect();
        let model = self.stack.edit();
        // An error or a name in any part leaves the whole to the general way.
        let Some(others) = others else {
            model.remove_clauses(first);
            return None;
        };
        for (formula, span) in others {
            let site = model.site(span, None);
            model.add(formula, site, None);
        }
        Some(end)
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
        self.assumptions = Some(Vec::new());
        for literal in literals {
            let constraint = self.stack.model().constraints.len();
            self.assert(*literal, *literal, effort)?;
            self.assumptions.get_or_insert_default().push((constraint, literal.one_line()));
        }
        Ok(Effect::Query)
    }

    /// The text of a constraint that is an assumption of the latest query.
    pub(crate) fn assumption(&self, constraint: usize) -> Option<&str> {
        let assumptions = self.assumptions.as_ref()?;
        let place = assumptions.binary_search_by_key(&constraint, |(constraint, _)| *constraint).ok()?;
        Some(&assumptions[place].1)
    }

    /// The terms that are asserted, as they are written.
    pub(crate) fn assertions(&self) -> Fallible<Vec<String>> {
        let mut terms = Vec::new();
        for run in &self.assertions {
            let mut reader = Reader::new(run.source.clone());
            reader.move_to(run.bytes.start);
            while reader.position().1 < run.bytes.end
                && let Some(command) = reader.next()?
            {
                terms.extend(command.items().nth(1).map(Sexp::one_line));
            }
        }
        Ok(terms)
    }

    /// The objectives in order, each with its term or the name of its group. The model gets them only for a query.
    pub(crate) fn objectives(&self) -> Vec<(String, Objective)> {
        goals::objectives(&self.goals)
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
            self.scopes.push(Scope {
                levels,
                symbols: self.symbols.mark(),
                goals: self.goals.len(),
                assertions: self.assertions.len(),
                corrections: self.corrections.len(),
                incomplete: self.incomplete,
            });
            self.stack.push();
        }
    }

    fn pop(&mut self, mut levels: u64) {
        while let Some(scope) = self.scopes.pop_if(|_| levels > 0) {
            self.stack.pop(self.names());
            if self.names() == Names::Drop {
                self.symbols.rewind(scope.symbols);
            }
            self.goals.truncate(scope.goals);
            self.assertions.truncate(scope.assertions);
            self.corrections.truncate(scope.corrections);
            self.incomplete = scope.incomplete;
            let popped = levels.min(scope.levels);
            levels -= popped;
            self.push(scope.levels - popped);
        }
    }

    /// Closes all levels, and forgets all assertions.
    fn clear(&mut self, names: Names) {
        self.stack.clear(names);
        if names == Names::Drop {
            self.symbols = Symbols::default();
        }
        self.scopes.clear();
        self.goals.clear();
        self.assertions.clear();
        self.corrections.clear();
        self.incomplete = false;
    }

    /// Z3's `reset-assertions`, after which the levels and the names are as they were.
    fn drop_assertions(&mut self) {
        let scopes = std::mem::take(&mut self.scopes);
        self.clear(Names::Keep);
        for scope in scopes {
            self.scopes.push(Scope { goals: 0, assertions: 0, corrections: 0, incomplete: false, ..scope });
            self.stack.push();
        }
    }

    /// The value of a term, which names nothing.
    pub(crate) fn value(&self, term: Sexp, effort: &Effort) -> Fallible<Typed> {
        Elaborator::new(&self.symbols, &allowance(term, effort)).value(term)
    }

    /// The Boolean terms that have names, in the order in which they got them.
    pub(crate) fn labelled(&self) -> impl Iterator<Item = (&str, Formula)> {
        self.symbols.labels.formulas()
    }

    /// Whether a numeral is of sort `Int`, which it is once the script has any to do with integers.
    pub(crate) fn has_integers(&self) -> bool {
        self.symbols.has_integers
    }

    /// Reads a term with `read`. The names that `:named` gives in it are then defined.
    pub(super) fn elaborate<'a, T>(
        &mut self,
        term: Sexp<'a>,
        effort: &Effort,
        read: impl for<'b> FnOnce(&mut Elaborator<'b>, Sexp<'b>) -> Fallible<T>,
    ) -> Fallible<T> {
        let effort = allowance(term, effort);
        let mut elaborator = Elaborator::new(&self.symbols, &effort);
        let result = read(&mut elaborator, term)?;
        let mut named = Vec::new();
        for (symbol, value) in elaborator.named {
            named.push((self.symbols.vacant(symbol)?.to_owned(), value));
        }
        for (name, value) in named {
            self.symbols.labels.bind_value(&name, value);
        }
        Ok(result)
    }

    /// Adds a formula as a constraint, whose place is `command`'s.
    fn assert(&mut self, assertion: Sexp, command: Sexp, effort: &Effort) -> Fallible<()> {
        let formula = self.elaborate(assertion, effort, |elaborator, term| elaborator.formula(term))?;
        let model = self.stack.edit();
        let site = model.site(command.span(), label(assertion).map(Arc::from));
        model.add(formula, site, None);
        Ok(())
    }

    fn optimise(&mut self, written: Sexp, maximise: bool, command: Sexp, effort: &Effort) -> Fallible<()> {
        let term = self.elaborate(written, effort, |elaborator, term| elaborator.term(term))?;
        self.goals.push(Goal::Objective(written.one_line(), Objective { term, maximise, span: command.span() }));
        Ok(())
    }

    fn assert_soft(&mut self, wish: Sexp, attributes: &[Sexp], command: Sexp, effort: &Effort) -> Fallible<()> {
        let (mut weight, mut group) = (Rational::ONE, String::new());
        for attribute in attributes.chunks(2) {
            match (attribute[0].text(), attribute.get(1)) {
                (":weight" | ":dweight", Some(value)) => {
                    weight = self.elaborate(*value, effort, |elaborator, term| elaborator.fixed(term))?;
                }
                (":id", Some(name)) => group = name.text().into(),
                _ => return Err(attribute[0].error("expected `:weight` and a number, or `:id` and a symbol")),
            }
        }
        let formula = self.elaborate(wish, effort, |elaborator, term| elaborator.formula(term))?;
        let term = Term::choose(formula, Rational::ZERO.into(), weight.into());
        self.goals.push(Goal::Soft(group, Objective { term, maximise: false, span: command.span() }));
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
        assert-soft model-add model-del check-sat-assuming check-sat-using set-logic set-info set-option echo reset reset-assertions";
    if KNOWN.split_whitespace().contains(&name) {
        format!("this `{name}` is malformed")
    } else if ["declare-", "define-", "assert-"].iter().any(|start| name.starts_with(start)) {
        format!("`{name}` is outside linear arithmetic")
    } else {
        format!("`{}` is not a command", excerpt(name, 40))
    }
}
