//! The checks that need no values: unknown names, wrong counts, recursion. They also reach what is never evaluated.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Names, quoting_advice};
use crate::effort::deeper;
use crate::error::{Diagnostic, counted, suggestion};
use crate::limits;
use crate::read::builtin::{INTEGERS, SIGNATURES};
use crate::read::library::home_of;
use crate::read::meaning::{Entity, Meaning};
use crate::read::syntax::{Expr, Generator, Items, Kind, Name, Selector, Statement, Variable};

impl<'s> Names<'s> {
    /// Checks every param and definition, and marks those that cannot be evaluated.
    pub(in crate::read) fn check_declarations(
        &mut self,
        overrides: &[(u32, Expr<'s>)],
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let (mut graph, mut broken) = (DiGraphMap::<Entity, (), FxBuildHasher>::default(), FxHashSet::default());
        let mut check = |entity: Entity, bound: &[Name<'s>], body: &Expr<'s>| {
            let mut checker = Checker::new(self, diagnostics);
            checker.bind(bound);
            checker.expression(body);
            broken.extend((!checker.sound).then_some(entity));
            checker.used.into_iter().for_each(|used| _ = graph.add_edge(entity, used, ()));
        };
        for (index, (_, default)) in (0..).zip(&self.params) {
            let given = overrides.iter().rfind(|(param, _)| *param == index).map(|(_, expression)| expression);
            given.or(default.as_ref()).into_iter().for_each(|body| check(Entity::Param(index), &[], body));
        }
        for (index, definition) in (0..).zip(&self.definitions) {
            check(
                Entity::Definition(index),
                &[&definition.constants[..], &definition.parameters].concat(),
                &definition.body,
            );
        }
        for ring in
            kosaraju_scc(&graph).into_iter().filter(|ring| ring.len() > 1 || graph.contains_edge(ring[0], ring[0]))
        {
            let mut members: Vec<Name> = ring.iter().filter_map(|entity| self.name_of(*entity)).collect();
            members.sort_by_key(|name| name.span);
            let others: Vec<&str> = members[1..].iter().take(5).map(|name| name.text).collect();
            let through =
                if others.is_empty() { String::new() } else { format!(", through `{}`", others.join("`, `")) };
            let diagnostic =
                self.error(members[0].span, format!("`{}` is defined in terms of itself{through}", members[0].text));
            diagnostics.push(diagnostic.hint("a definition cannot be recursive; repeat with `all`, `any` or `sum`"));
            broken.extend(ring);
        }
        self.broken = broken;
    }

    /// Checks the definitions of a model whose params have their values.
    pub(in crate::read) fn check_definitions(&mut self, diagnostics: &mut Vec<Diagnostic>) {
        for (_, default) in &mut self.params {
            *default = None;
        }
        self.check_declarations(&[], diagnostics);
    }

    fn name_of(&self, entity: Entity) -> Option<Name<'s>> {
        match entity {
            Entity::Param(index) => Some(self.params[index as usize].0),
            Entity::Definition(index) => Some(self.definitions[index as usize].name),
            Entity::Variable(_) => None,
        }
    }

    pub(in crate::read) fn check_expressions(
        &self,
        expressions: &[Expr<'s>],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> bool {
        let mut checker = Checker::new(self, diagnostics);
        checker.all(expressions);
        checker.sound
    }

    /// Whether a statement passes the checks.
    pub(in crate::read) fn check(&self, statement: &Statement<'s>, diagnostics: &mut Vec<Diagnostic>) -> bool {
        let mut checker = Checker::new(self, diagnostics);
        checker.statement(statement);
        checker.sound
    }
}

/// Our spelling of a function that spreadsheets or other languages have under this name.
fn known_as(name: &str) -> Option<String> {
    let ours = match name.to_lowercase().as_str() {
        "date" | "datevalue" | "time" | "timevalue" | "datetime" | "parse_date" | "strptime" | "to_date" => {
            "add `use dates;` and write `parse_time(text)`"
        }
        "format_date" | "strftime" => "add `use dates;` and write `format_time(hours)`",
        "duration" => "add `use dates;` and write `parse_duration(text, hours_a_day)`",
        "int" | "trunc" | "rounddown" => "write `floor(x)`",
        "ceiling" | "roundup" => "write `ceil(x)`",
        "count" | "length" | "size" | "card" => "write `len(list)`",
        "empty" | "isblank" | "is_blank" | "blank" | "is_null" | "isnull" => "write `is_empty(cell)`",
        "sorted" | "sort_by" => "write `sort(list)` or `sort(list, keys)`",
        "match" | "matches" | "regex" | "contains" => "write `captures(text, pattern)`, which is empty without a match",
        "concat" | "str" | "text" | "show" => r#"write `join([a, b], "")`"#,
        "number" | "float" | "value" | "parse_number" => "text is read as a number wherever one is needed",
        "average" | "avg" | "mean" => "write `sum(list) / len(list)`",
        "unique" | "distinct" => "braces drop repeats: `{x for x in list}`",
        "lookup" | "vlookup" | "xlookup" | "find" => "write `[r for r in rows where r.id = key][1]`",
        "sqrt" | "pow" | "exp" | "log" | "ln" | "sin" | "cos" => {
            "numbers are rational and terms are linear, so it has no place here"
        }
        _ => return None,
    };
    Some(ours.into())
}

struct Checker<'a, 's> {
    names: &'a Names<'s>,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// Each with the offsets at which it has been used.
    locals: Vec<(&'s str, Vec<u32>)>,
    used: Vec<Entity>,
    sound: bool,
}

impl Expr<'_> {
    fn give_meaning(&self, meaning: Option<Meaning>) {
        if let Some(meaning) = meaning {
            _ = self.meaning.set(meaning);
        }
    }
}

impl<'a, 's> Checker<'a, 's> {
    fn new(names: &'a Names<'s>, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        Checker { names, diagnostics, locals: Vec::new(), used: Vec::new(), sound: true }
    }

    fn complain(&mut self, diagnostic: impl FnOnce(&Self) -> Diagnostic) {
        self.sound = false;
        if self.diagnostics.len() <= limits::ERRORS {
            self.diagnostics.push(diagnostic(self));
        }
    }

    fn bind(&mut self, names: &[Name<'s>]) {
        let mut seen = FxHashSet::default();
        for name in names {
            if !seen.insert(name.text) {
                self.complain(|this| this.names.error(name.span, format!("`{}` is declared twice", name.text)));
            }
            self.locals.push((name.text, Vec::new()));
        }
    }

    fn unknown(&mut self, name: Name<'s>, called: bool) {
        if self.names.spoiled.contains(name.text) {
            self.sound = false;
            return;
        }
        self.complain(|this| {
            let (names, text) = (this.names, name.text);
            let files = [name.span.file].into_iter().chain(names.visible(name.span.file));
            let declared = files
                .flat_map(|file| names.scopes[file as usize].entries())
                .filter(|(_, entity)| matches!(entity, Entity::Definition(_)) == called);
            let builtins = SIGNATURES.iter().map(|signature| signature.name).collect::<Vec<_>>();
            let locals = this.locals.iter().map(|(name, _)| *name).collect();
            let others = if called { &builtins } else { &locals };
            let help = match home_of(text).filter(|_| called) {
                Some(module) => Some(format!("it is in the standard library: add `use {module};`")),
                None => known_as(text).filter(|_| called).or_else(|| {
                    suggestion(text, declared.map(|(name, _)| name).chain(others.iter().map(|&name| name.into())))
                }),
            };
            let source = &names.files.sources[name.span.file as usize];
            let fallback = if called {
                format!("`mcsp doc` lists the library; the built-in functions are {}", builtins.join(", "))
            } else if names.files.definitions.iter().any(|definition| definition.file == name.span.file) {
                quoting_advice(source)
            } else {
                format!("declare it with `var {text};` or `param {text};`")
            };
            names.error(name.span, format!("`{text}` is not declared")).advising(help.unwrap_or(fallback))
        });
    }

    /// Looks a name up, and complains if two used files both declare it.
    fn resolve(&mut self, name: Name<'s>) -> Option<Entity> {
        let names = self.names;
        let entity = names.resolve(name.text, name.span.file)?;
        let declares = |file: &u32| !names.is_module(*file) && names.scopes[*file as usize].contains(name.text);
        if names.scopes.len() > 2
            && !declares(&name.span.file)
            && !declares(&0)
            && let [a, b, ..] = names.visible(name.span.file).filter(declares).collect::<Vec<_>>()[..]
        {
            let [a, b] = [a, b].map(|file| &names.files.sources[file as usize].name);
            self.complain(|_| names.error(name.span, format!("`{}` is declared both in {a} and in {b}", name.text)));
        }
        self.used.extend(Some(entity).filter(|entity| !matches!(entity, Entity::Variable(_))));
        Some(entity)
    }

    fn statement(&mut self, statement: &Statement<'s>) {
        match statement {
            Statement::Constraint(_, body) | Statement::Objective(_, body) | Statement::Output(_, body) => {
                self.expression(body)
            }
            Statement::For(generators, body) => {
                self.within(generators, |this| body.iter().for_each(|(inner, _)| this.statement(inner)))
            }
            Statement::Variables(declared) => declared.iter().for_each(|variable| self.variable(variable)),
            Statement::Use(..) | Statement::Param(..) | Statement::Definition(_) => {}
        }
    }

    fn variable(&mut self, variable: &Variable<'s>) {
        if let Some(Items::Listed(axes)) = &variable.axes
            && let Some(named) = axes.iter().find(|axis| matches!(axis.kind, Kind::Member(_)))
        {
            return self.complain(|this| {
                this.names.error(named.span, "an array's indices have no names").hint("write `var x[1..n];`")
            });
        }
        if let Some(axes) = &variable.axes {
            self.items(axes);
        }
        self.all(&variable.domain);
    }

    fn within(&mut self, generators: &[Generator<'s>], inside: impl FnOnce(&mut Self)) {
        let outer = self.locals.len();
        for generator in generators {
            self.expression(&generator.domain);
            let own = self.locals.len();
            self.locals.push((generator.name.text, Vec::new()));
            self.all(&generator.condition);
            if let Some(lookup) = generator.lookup().filter(|_| self.sound) {
                let wanted = lookup.wanted.span;
                let is_used = self.locals[own].1.iter().any(|used| (wanted.start..wanted.end).contains(used));
                _ = generator.is_lookup.set(!is_used);
            }
        }
        deeper(|| inside(self));
        self.locals.truncate(outer);
    }

    fn items(&mut self, items: &Items<'s>) {
        match items {
            Items::Listed(items) => self.all(items),
            Items::Generated(comprehension) => {
                self.within(&comprehension.generators, |this| this.expression(&comprehension.body))
            }
        }
    }

    fn all<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr<'s>>)
    where
        's: 'e,
    {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn call(&mut self, name: Name<'s>, constants: &[Expr<'s>], arguments: &Items<'s>) -> Option<Meaning> {
        let (names, text) = (self.names, name.text);
        let entity = self.resolve(name);
        match entity {
            Some(Entity::Definition(index)) => {
                let definition = &names.definitions[index as usize];
                let given = if let Items::Listed(arguments) = arguments { arguments.len() } else { usize::MAX };
                let (wanted, noun, given) = match definition.constants.len() == constants.len() {
                    true => (definition.parameters.len(), "argument", given),
                    false => (definition.constants.len(), "constant", constants.len()),
                };
                if wanted != given {
                    let given = if given == usize::MAX { "a generator".into() } else { given.to_string() };
                    let message = format!("`{text}` takes {}, but is given {given}", counted(wanted, noun));
                    self.complain(|_| {
                        names
                            .error(name.span, message)
                            .advising(format!("it is declared as `{}`", definition.signature()))
                    });
                }
            }
            _ if names.builtin(text).is_some() && constants.is_empty() => {}
            _ if names.builtin(text).is_some() => {
                self.complain(|_| names.error(name.span, format!("`{text}` takes no constants")))
            }
            _ if (entity.is_some() || self.local(text).is_some()) && home_of(text).is_none() => self.complain(|_| {
                names
                    .error(name.span, format!("`{text}` is not a relation or a function"))
                    .advising(format!("an index is written `{text}[i]`, and a product `{text} * (...)`"))
            }),
            _ => self.unknown(name, true),
        }
        self.all(constants);
        self.items(arguments);
        match entity {
            Some(definition @ Entity::Definition(_)) => Some(Meaning::Declared(definition)),
            _ => names.builtin(text).map(Meaning::Builtin),
        }
    }

    fn local(&self, name: &str) -> Option<usize> {
        self.locals.iter().rposition(|(local, _)| *local == name)
    }

    fn name(&mut self, name: Name<'s>) -> Option<Meaning> {
        if let Some(place) = self.local(name.text) {
            self.locals[place].1.push(name.span.start);
            return Some(Meaning::Local(place as u32));
        }
        let entity = self.resolve(name);
        match entity {
            None if name.text == INTEGERS => return Some(Meaning::Integers),
            None => self.unknown(name, false),
            Some(_) => {}
        }
        entity.map(Meaning::Declared)
    }

    fn expression(&mut self, expression: &Expr<'s>) {
        deeper(|| match &expression.kind {
            Kind::Number(_) | Kind::Text(_) | Kind::Bool(_) | Kind::Infinity | Kind::Booleans => {}
            Kind::Name(text) => expression.give_meaning(self.name(Name { text, span: expression.span })),
            Kind::Select(subject, selectors) => {
                self.expression(subject);
                self.all(selectors.iter().flat_map(|(selector, _)| {
                    if let Selector::Index(indices) = selector { &indices[..] } else { &[] }
                }));
            }
            Kind::Call(name, constants, arguments) => expression.give_meaning(self.call(*name, constants, arguments)),
            Kind::List(items) | Kind::Points(items) => self.items(items),
            Kind::Record(fields) => self.all(fields.iter().map(|(_, value)| value)),
            Kind::Interval(pair, _) | Kind::Range(pair) | Kind::Member(pair) => self.all(&**pair),
            Kind::Union(parts) | Kind::Connect(_, parts) => self.all(parts),
            Kind::Sum(parts) | Kind::Product(parts) => self.all(parts.iter().map(|(_, part)| part)),
            Kind::Chain(first, rest) => self.all([&**first].into_iter().chain(rest.iter().map(|(_, part)| part))),
            Kind::Not(inner) => self.expression(inner),
            Kind::If(cases, otherwise) => self.all(cases.iter().flatten().chain([&**otherwise])),
            Kind::Quantify(_, bound, body) => {
                let outer = self.locals.len();
                self.bind(bound);
                self.expression(body);
                self.locals.truncate(outer);
            }
        });
    }
}
