//! Input texts, and places in them.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// The text of one file. Its lines end in a line feed alone.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    /// Where each line but the first starts.
    lines: OnceLock<Vec<u32>>,
}

impl Source {
    pub(crate) fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Source { name: name.into(), text: text.into(), lines: OnceLock::new() })
    }

    /// Where a slice of the text starts.
    pub(crate) fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    /// The number of the line that holds an offset, counted from 1, and where that line starts.
    fn line_of(&self, offset: usize) -> (usize, usize) {
        let lines = self.lines.get_or_init(|| self.text.match_indices('\n').map(|(at, _)| at as u32 + 1).collect());
        let before = lines.partition_point(|&start| start as usize <= offset);
        (before + 1, before.checked_sub(1).map_or(0, |line| lines[line] as usize))
    }
}

/// Bytes of one of a model's sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub(crate) file: u32,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    /// For what was built in code. It sorts after all that was read.
    pub(crate) const NOWHERE: Span = Span { file: u32::MAX, start: 0, end: 0 };

    pub(crate) fn new(file: usize, bytes: Range<usize>) -> Self {
        Span { file: file as u32, start: bytes.start as u32, end: bytes.end as u32 }
    }

    pub(crate) fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub(crate) fn among(self, sources: &[Arc<Source>]) -> Option<Place> {
        Some(Place::new(sources.get(self.file as usize)?, self.bytes()))
    }
}

/// Bytes of a source. They start and end between characters.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(crate) source: Arc<Source>,
    pub(crate) bytes: Range<usize>,
}

impl Place {
    pub(crate) fn new(source: &Arc<Source>, bytes: Range<usize>) -> Self {
        let boundary =
            |offset: usize| (0..=offset.min(source.text.len())).rfind(|&at| source.text.is_char_boundary(at));
        let (start, end) = (boundary(bytes.start).unwrap_or(0), boundary(bytes.end).unwrap_or(0));
        Place { source: source.clone(), bytes: start..end.max(start) }
    }

    pub(crate) fn text(&self) -> &str {
        &self.source.text[self.bytes.clone()]
    }

    pub(crate) fn line(&self) -> usize {
        self.source.line_of(self.bytes.start).0
    }

    /// Counted in characters, from 1.
    pub(crate) fn column(&self) -> usize {
        self.source.text[self.source.line_of(self.bytes.start).1..self.bytes.start].chars().count() + 1
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.source.name, self.line())
    }
}

/// The text on one line, and cut to about `most` characters.
pub(crate) fn excerpt(text: &str, most: usize) -> String {
    let mut words = text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let head: String = words.by_ref().take(most).collect();
    if words.next().is_some() { head + "…" } else { head }
}

/// The text with each character that a terminal would obey written as an escape. Line feeds stay.
pub(crate) fn printable(text: &str) -> String {
    let steers =
        |c: char| c != '\n' && (c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'));
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if steers(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

/// The text as a string of the modelling language, which is also one of JSON.
pub(crate) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
