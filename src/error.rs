//! Errors: input that is bad, or too large.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use crate::effort::Stop;
use crate::source::{Place, Source, printable};

/// One thing that is wrong with an input.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    message: String,
    window: Option<Window>,
    label: Option<String>,
    help: Option<String>,
    /// Of the loop variables and constants that were in scope.
    values: Vec<String>,
    stop: Option<Stop>,
}

pub(crate) type Fallible<T> = Result<T, Diagnostic>;

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Diagnostic(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Stop::Limit(message.into()).into()
    }

    /// The diagnostic that serde_json has found in a part of a source.
    pub(crate) fn of_json(source: &Arc<Source>, part: &str, error: &serde_json::Error) -> Self {
        let line: usize = part.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let at = source.offset_of(part) + line + error.column().saturating_sub(1);
        let message = error.to_string();
        Diagnostic::new(format!("bad JSON: {}", message.split(" at line ").next().unwrap_or_default()))
            .at(Place::new(source, at..at + 1))
    }

    /// The consequence of a diagnostic that has been reported, and so is not reported itself.
    pub(crate) fn echo() -> Self {
        Diagnostic::new("")
    }

    pub(crate) fn is_echo(&self) -> bool {
        self.0.message.is_empty()
    }

    /// The diagnostic as one of a whole, at that one's place.
    pub(crate) fn within(mut self, whole: &str, place: Option<Place>) -> Self {
        self.0.message = format!("{whole}: {}", self.0.message);
        self.unplaced().at(place)
    }

    pub(crate) fn unplaced(mut self) -> Self {
        self.0.window = None;
        self
    }

    /// Notes the value of a loop variable or a constant. The innermost is noted first.
    pub(crate) fn with_value(mut self, name: &str, value: &dyn fmt::Display) -> Self {
        let entry = format!("{name} = {value}");
        // A constant that is passed on from call to call is told once.
        self.0.values.retain(|earlier| *earlier != entry);
        if self.0.values.len() < 8 {
            self.0.values.insert(0, entry);
        }
        self
    }

    /// Gives the diagnostic a place, unless it has one.
    pub(crate) fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        self.0.window = self.0.window.take().or_else(|| place.into().map(Window::new));
        self
    }

    /// Sets the words under the place.
    pub(crate) fn labelled(mut self, label: impl Into<String>) -> Self {
        self.0.label = Some(label.into());
        self
    }

    pub(crate) fn advising(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into().or(self.0.help.take());
        self
    }

    pub(crate) fn hint(self, help: &str) -> Self {
        self.advising(help.to_owned())
    }

    pub(crate) fn place(&self) -> Option<&Place> {
        self.0.window.as_ref().map(|window| &window.place)
    }

    pub(crate) fn label(&self) -> Option<&str> {
        self.0.label.as_deref()
    }

    pub(crate) fn advice(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// What is wrong, in one sentence, with the values of any loop variables.
    pub fn message(&self) -> String {
        let Details { message, values, .. } = &*self.0;
        if values.is_empty() { message.clone() } else { format!("{message} (with {})", values.join(", ")) }
    }

    /// The file, the line and the column, both counted from 1.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        self.place().map(|place| (place.source.name.as_str(), place.line(), place.column()))
    }

    /// Set if the input may be good, but the work on it gave up.
    pub fn stop(&self) -> Option<&Stop> {
        self.0.stop.as_ref()
    }
}

impl From<Stop> for Diagnostic {
    fn from(stop: Stop) -> Self {
        Diagnostic(Box::new(Details { message: stop.to_string(), stop: Some(stop), ..Details::default() }))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.message()))
    }
}

impl std::error::Error for Diagnostic {}

impl miette::Diagnostic for Diagnostic {
    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.advice().map(|help| Box::new(printable(help)) as _)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.0.window.as_ref().map(|window| window as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let span = self.0.window.as_ref()?.marked.clone();
        Some(Box::new([LabeledSpan::new_with_span(self.label().map(printable), span)].into_iter()))
    }
}

/// The part of one line that is shown of a place: miette would print the whole of a line, however long.
#[derive(Clone, Debug)]
struct Window {
    place: Place,
    text: String,
    marked: std::ops::Range<usize>,
}

impl Window {
    /// Characters on each side of the place, and of the place itself.
    const REACH: usize = 70;

    fn new(place: Place) -> Self {
        let clip = |chars: &mut dyn Iterator<Item = char>| {
            let mut line = chars.take_while(|&c| c != '\n').map(|c| if c == '\t' { ' ' } else { c });
            let kept: Vec<char> = line.by_ref().take(Self::REACH).collect();
            kept.into_iter().chain(line.next().map(|_| '…')).collect::<String>()
        };
        let (text, bytes) = (&place.source.text, &place.bytes);
        let before = printable(&clip(&mut text[..bytes.start].chars().rev()).chars().rev().collect::<String>());
        let inside = clip(&mut place.text().chars());
        let whole =
            inside.chars().count() == place.text().chars().take(Self::REACH + 2).count() && !inside.ends_with('…');
        let after = if whole { printable(&clip(&mut text[bytes.end..].chars())) } else { String::new() };
        let inside = printable(&inside);
        Window { marked: before.len()..before.len() + inside.len(), text: before + &inside + &after + " ", place }
    }
}

impl SourceCode for Window {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        before: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        // miette asks without context for the position in the heading, and with it for the lines to print.
        let column = if before == 0 { self.place.column() - 1 } else { 0 };
        let (name, span) = (printable(&self.place.source.name), (0, self.text.len()).into());
        Ok(Box::new(MietteSpanContents::new_named(name, self.text.as_bytes(), span, self.place.line() - 1, column, 1)))
    }
}

/// Everything that was found wrong with an input: at least one [`Diagnostic`].
#[derive(Clone, Debug)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// Succeeds if there are no diagnostics.
    pub(crate) fn check(diagnostics: Vec<Diagnostic>) -> Result<(), Error> {
        if diagnostics.is_empty() { Ok(()) } else { Err(Error(diagnostics)) }
    }

    /// For an input that the user has not written as text.
    pub(crate) fn unplaced(self) -> Error {
        Error(self.0.into_iter().map(Diagnostic::unplaced).collect())
    }

    /// In the order of the input.
    pub fn problems(&self) -> &[Diagnostic] {
        &self.0
    }

    /// Set if nothing was found wrong with the input, but the work on it gave up.
    pub fn stop(&self) -> Option<&Stop> {
        self.0.iter().map(Diagnostic::stop).reduce(Option::and).flatten()
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Error(vec![diagnostic])
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Diagnostic::from(stop).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.0.iter().format_with("\n", |diagnostic, write| match diagnostic.location() {
            Some((file, line, column)) => write(&format_args!("{}:{line}:{column}: {diagnostic}", printable(file))),
            None => write(diagnostic),
        });
        write!(f, "{lines}")
    }
}

impl std::error::Error for Error {}

/// The candidate that `name` is most likely a slip for.
pub(crate) fn nearest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
    let (name, allowed) = (name.to_lowercase(), (name.chars().count() / 3).max(1));
    let near = candidates.into_iter().take(100_000).filter_map(|candidate| {
        let candidate = candidate.as_ref();
        let comparable = name.len() <= 100 && candidate.len().abs_diff(name.len()) <= 4 * allowed;
        let distance = comparable.then(|| strsim::osa_distance(&name, &candidate.to_lowercase()))?;
        (distance <= allowed && distance < name.chars().count()).then(|| (distance, candidate.to_owned()))
    });
    near.min().map(|(_, candidate)| candidate)
}

/// "did you mean `x`?", if there is such a candidate.
pub(crate) fn suggestion<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
    nearest(name, candidates).map(|near| format!("did you mean `{near}`?"))
}

/// "1 bend", "2 bends".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
