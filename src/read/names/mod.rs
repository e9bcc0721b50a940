//! What each name stands for.
//!
//! A file sees its own names first, then the model's, then those of other files, then the standard library's. The
//! standard library sees only itself, so nothing that a model declares can change what it means.

mod check;

use rustc_hash::FxHashSet;

use super::builtin::Signature;
use super::files::Files;
use super::lexicon::{Key, Lexicon};
use super::meaning::Entity;
use super::syntax::{Definition, Expr, Name, Statement, StatementKind};
use crate::error::Diagnostic;
use crate::source::{Source, Span};

/// How to give the source of a `-D` as text.
pub(super) fn quoting_advice(definition: &Source) -> String {
    let param = definition.name.trim_start_matches("-D ");
    format!("text stands in quotes, which the shell has to pass on: `-D '{param}=\"{}\"'`", definition.text)
}

pub(super) struct Names<'s> {
    pub(super) files: &'s Files,
    /// By file.
    scopes: Vec<Lexicon<Entity>>,
    pub(super) params: Vec<(Name<'s>, Option<Expr<'s>>)>,
    pub(super) definitions: Vec<Definition<'s>>,
    pub(super) variables: Vec<Statement<'s>>,
    variable_count: u32,
    /// The words of declarations that could not be parsed. That these are unknown is no news.
    spoiled: FxHashSet<&'s str>,
    /// The params and definitions that have errors.
    pub(super) broken: FxHashSet<Entity>,
}

impl<'s> Names<'s> {
    /// Parses the declarations of all files.
    pub(super) fn collect(files: &'s Files, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let (params, definitions, variables, spoiled, broken) = Default::default();
        let scopes = vec![Lexicon::default(); files.files.len()];
        let mut names = Names { files, scopes, params, definitions, variables, variable_count: 0, spoiled, broken };
        let all = files.files.iter().flat_map(|file| &file.statements);
        let declaring = all.filter(|(kind, _)| matches!(kind, StatementKind::Variables | StatementKind::Declaration));
        let spans: Vec<Span> = declaring.map(|(_, span)| *span).collect();
        let parse = |batch: &[Span]| -> Vec<_> {
            batch.iter().map(|&span| (span, files.parser(span).parse_statement())).collect()
        };
        Files::in_batches(&spans, parse, |batch| {
            for (span, parsed) in batch {
                match parsed {
                    Ok(statement) => names.admit(statement, diagnostics),
                    Err(diagnostic) => {
                        diagnostics.push(diagnostic);
                        names.spoil(span);
                    }
                }
            }
            true
        });
        names
    }

    /// Keeps quiet about the names of a statement that could not be parsed.
    pub(super) fn spoil(&mut self, statement: Span) {
        let text = &self.files.sources[statement.file as usize].text[statement.bytes()];
        self.spoiled.extend(text.split(|c: char| !c.is_alphanumeric() && c != '_'));
    }

    fn admit(&mut self, statement: Statement<'s>, diagnostics: &mut Vec<Diagnostic>) {
        match statement {
            Statement::Param(name, default) => {
                self.declare(name, Entity::Param(self.params.len() as u32), diagnostics);
                self.params.push((name, default));
            }
            Statement::Definition(definition) => {
                self.declare(definition.name, Entity::Definition(self.definitions.len() as u32), diagnostics);
                self.definitions.push(definition);
            }
            Statement::Variables(ref declared) => {
                declared.iter().for_each(|variable| self.declare_variable(variable.name, diagnostics));
                self.variables.push(statement);
            }
            _ => {}
        }
    }

    fn declare_variable(&mut self, name: Name<'s>, diagnostics: &mut Vec<Diagnostic>) {
        self.declare(name, Entity::Variable(self.variable_count), diagnostics);
        self.variable_count += 1;
    }

    fn declare(&mut self, name: Name<'s>, entity: Entity, diagnostics: &mut Vec<Diagnostic>) {
        // The values of a solution go by name, so two files cannot each have a variable of one name.
        let elsewhere = |scope: &Lexicon<Entity>| {
            matches!((entity, scope.get(name.text)), (Entity::Variable(_), Some(Entity::Variable(_))))
        };
        let file = name.span.file as usize;
        if self.scopes[..file].iter().any(elsewhere) || !self.scopes[file].insert(name.text, entity) {
            diagnostics.push(self.error(name.span, format!("`{}` is declared twice", name.text)));
        }
    }

    pub(super) fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(span.among(&self.files.sources))
    }

    pub(super) fn is_module(&self, file: u32) -> bool {
        self.files.files[file as usize].is_module()
    }

    /// The other files that a file sees, in the order in which they are searched.
    fn visible(&self, file: u32) -> impl Iterator<Item = u32> {
        let all = move || (0..self.scopes.len() as u32).filter(move |&other| other != file);
        all()
            .filter(move |&other| !self.is_module(other) && !self.is_module(file))
            .chain(all().filter(|&other| self.is_module(other)))
    }

    /// The built-in function of this name, unless its module is not in use.
    pub(super) fn builtin(&self, name: &str) -> Option<&'static Signature> {
        Signature::named(name).filter(|signature| signature.module.is_none_or(|module| self.files.uses(module)))
    }

    pub(super) fn resolve(&self, name: &str, file: u32) -> Option<Entity> {
        self.find(Key::of(name), file)
    }

    #[inline]
    pub(super) fn find(&self, key: Key, file: u32) -> Option<Entity> {
        let find = |file: u32| self.scopes[file as usize].find(key);
        find(file).or_else(|| self.visible(file).find_map(find))
    }
}
