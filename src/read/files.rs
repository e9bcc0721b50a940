//! The files of a model: its own, those that it uses, and the snippets given on the command line.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

use super::syntax::{Parser, Statement, StatementKind, split};
use super::{Inputs, MODULES, composed, composed_source, open};
use crate::effort::{deeper, with_large_stack};
use crate::error::{Diagnostic, Error, Fallible, suggestion};
use crate::parallel::in_order;
use crate::source::{Source, Span};

#[derive(Clone, PartialEq, Eq)]
enum Identity {
    Module(&'static str),
    File(PathBuf),
    /// Standard input, a string, or a snippet.
    Text,
}

pub(super) struct File {
    identity: Identity,
    pub(super) statements: Vec<(StatementKind, Span)>,
}

impl File {
    pub(super) fn is_module(&self) -> bool {
        matches!(self.identity, Identity::Module(_))
    }
}

/// The model's own file is the first.
#[derive(Default)]
pub(super) struct Files {
    pub(super) sources: Vec<Arc<Source>>,
    /// As many as there are sources.
    pub(super) files: Vec<File>,
    /// The expressions of [`Inputs::definitions`].
    pub(super) definitions: Vec<Span>,
    pub(super) subject: Option<Span>,
    /// The files that are being read, each used by the one before.
    open: Vec<usize>,
    diagnostics: Vec<Diagnostic>,
}

fn identify(path: &Path) -> Identity {
    Identity::File(path.canonicalize().unwrap_or_else(|_| path.to_owned()))
}

/// The model's text is composed as it is read, and the name of a file on disk may not be.
fn used_path(folder: &Path, name: &str) -> PathBuf {
    let as_written = folder.join(name);
    let decomposed = folder.join(name.nfd().collect::<String>());
    if !as_written.exists() && decomposed.exists() { decomposed } else { as_written }
}

impl Files {
    pub(super) fn gather(source: Arc<Source>, path: Option<&Path>, inputs: &Inputs) -> Result<Files, Error> {
        let mut files = Files::default();
        files.add(
            source,
            path.map_or(Identity::Text, identify),
            path.and_then(Path::parent).unwrap_or(Path::new("")),
        )?;
        Error::check(std::mem::take(&mut files.diagnostics))?;
        files.definitions =
            inputs.definitions.iter().map(|(name, text)| files.snippet(format!("-D {name}"), text)).collect();
        files.subject = inputs.subject.as_ref().map(|text| files.snippet("the command line".into(), text));
        Ok(files)
    }

    /// The statements of one kind, in order.
    pub(super) fn statements(&self, kind: StatementKind) -> impl Iterator<Item = Span> {
        let all = self.files.iter().flat_map(|file| &file.statements);
        all.filter(move |(own, _)| *own == kind).map(|(_, span)| *span)
    }

    /// Gives `take` what `prepare` makes of each batch of these statements, in order, for as long as it returns true.
    /// Parsing is most of the work on a long flat model, so the batches are prepared on both cores.
    pub(super) fn in_batches<T: Send>(
        spans: &[Span],
        prepare: impl Fn(&[Span]) -> T + Sync,
        take: impl FnMut(T) -> bool,
    ) -> bool {
        const BATCH: usize = 256;
        let batch = |index: usize| &spans[index * BATCH..spans.len().min((index + 1) * BATCH)];
        in_order(spans.len().div_ceil(BATCH), |index| with_large_stack(|| prepare(batch(index))), take)
    }

    /// Whether a module of the library is in use.
    pub(super) fn uses(&self, module: &'static str) -> bool {
        self.files.iter().any(|file| file.identity == Identity::Module(module))
    }

    pub(super) fn parser(&self, span: Span) -> Parser<'_> {
        Parser::new(&self.sources[span.file as usize], span)
    }

    fn snippet(&mut self, name: String, text: &str) -> Span {
        let text = composed(text);
        self.sources.push(Source::new(name, &*text));
        self.files.push(File { identity: Identity::Text, statements: Vec::new() });
        Span::new(self.files.len() - 1, 0..text.len())
    }

    fn add(&mut self, source: Arc<Source>, identity: Identity, folder: &Path) -> Fallible<()> {
        let source = composed_source(source);
        let statements = split(&source, self.files.len())?;
        let uses =
            statements.iter().filter(|(kind, _)| *kind == StatementKind::Use).map(|(_, span)| *span).collect_vec();
        self.open.push(self.files.len());
        self.sources.push(source);
        self.files.push(File { identity, statements });
        for span in uses {
            let result = deeper(|| self.follow(span, folder));
            self.diagnostics.extend(result.err());
        }
        self.open.pop();
        Ok(())
    }

    /// Adds the file of a `use`, unless it is there.
    fn follow(&mut self, statement: Span, folder: &Path) -> Fallible<()> {
        let Statement::Use(name, is_file, span) = self.parser(statement).parse_statement()? else { return Ok(()) };
        let (place, path) = (span.among(&self.sources), used_path(folder, &name));
        let module = MODULES.iter().find(|(module, _)| !is_file && **module == *name);
        if module.is_none() && !is_file {
            let modules = MODULES.map(|(module, _)| module);
            let list = format!("the modules are {}; a file is used as `use \"{name}.mcsp\";`", modules.join(", "));
            let diagnostic = Diagnostic::new(format!("the standard library has no module `{name}`")).at(place);
            return Err(diagnostic.advising(suggestion(&name, modules).unwrap_or(list)));
        }
        let identity = module.map_or_else(|| identify(&path), |(module, _)| Identity::Module(module));
        if let Some(start) = self.open.iter().position(|&file| self.files[file].identity == identity) {
            let ring =
                self.open[start..].iter().chain([&self.open[start]]).map(|&file| &self.sources[file].name).join(" → ");
            return Err(Diagnostic::new(format!("this `use` is cyclic: {ring}")).at(place));
        }
        match module {
            _ if self.files.iter().any(|file| file.identity == identity) => Ok(()),
            Some((module, text)) => self.add(Source::new(format!("<stdlib>/{module}.mcsp"), *text), identity, folder),
            None => {
                let source = open(&Path::new(if &*name == "-" { "." } else { "" }).join(&path))
                    .map_err(|diagnostic| diagnostic.at(place))?;
                self.add(source, identity, path.parent().unwrap_or(folder))
            }
        }
    }
}
