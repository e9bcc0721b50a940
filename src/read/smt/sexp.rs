//! S-expressions, kept flat: however deep one is, neither reading nor dropping it recurses.

use std::sync::Arc;

use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::source::{Place, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    List,
    /// A symbol, a keyword or a number.
    Word,
    /// A symbol between bars.
    Quoted,
    String,
}

#[derive(Clone, Copy)]
struct Node {
    kind: Kind,
    start: u32,
    end: u32,
    /// How many nodes it has, itself included. They follow it.
    size: u32,
}

/// The s-expressions of a source, one at a time.
#[derive(Clone)]
pub(crate) struct Reader {
    source: Arc<Source>,
    at: usize,
    nodes: Vec<Node>,
    open: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(crate) struct Sexp<'a> {
    source: &'a Arc<Source>,
    nodes: &'a [Node],
}

#[inline]
pub(super) fn ends_word(byte: u8) -> bool {
    const ENDS: [bool; 256] = {
        let (mut ends, mut byte) = ([false; 256], 0);
        while byte < 128 {
            ends[byte as usize] = matches!(byte, 0..=b' ' | b'(' | b')' | b';' | b'"' | b'|');
            byte += 1;
        }
        ends
    };
    ENDS[usize::from(byte)]
}

impl Reader {
    pub(crate) fn new(source: Arc<Source>) -> Self {
        Reader { source, at: 0, nodes: Vec::new(), open: Vec::new() }
    }

    /// The latest that was read.
    pub(super) fn current(&self) -> Sexp<'_> {
        Sexp { source: &self.source, nodes: &self.nodes }
    }

    /// The text, and the offset of what is yet to be read.
    pub(super) fn position(&self) -> (&Arc<Source>, usize) {
        (&self.source, self.at)
    }

    pub(super) fn move_to(&mut self, offset: usize) {
        self.at = offset;
    }

    /// Gives up the rest of the source, where nothing can be made of it.
    fn fail(&mut self, diagnostic: Diagnostic, at: usize) -> Diagnostic {
        self.at = self.source.text.len();
        diagnostic.at(Place::new(&self.source, at..at + 1))
    }

    pub(crate) fn next(&mut self) -> Fallible<Option<Sexp<'_>>> {
        self.nodes.clear();
        self.open.clear();
        while self.nodes.is_empty() || !self.open.is_empty() {
            let (text, start) = (self.source.text.as_bytes(), self.at);
            let Some(&byte) = text.get(start) else {
                let Some(&unclosed) = self.open.first() else { return Ok(None) };
                return Err(self.fail(
                    Diagnostic::new("this parenthesis is never closed"),
                    self.nodes[unclosed as usize].start as usize,
                ));
            };
            self.at += 1;
            let rest = &text[self.at..];
            let kind = match byte {
                ..=b' ' => continue,
                b';' => {
                    self.at += rest.iter().take_while(|&&byte| byte != b'\n').count();
                    continue;
                }
                b')' => {
                    let stray = || {
                        Diagnostic::new("this parenthesis closes nothing")
                            .at(Place::new(&self.source, start..start + 1))
                    };
                    let (first, count) = (self.open.pop().ok_or_else(stray)?, self.nodes.len() as u32);
                    (self.nodes[first as usize].end, self.nodes[first as usize].size) = (self.at as u32, count - first);
                    continue;
                }
                b'(' if self.open.len() >= limits::SMT_NESTING => {
                    return Err(self.fail(
                        Diagnostic::limit(format!("nesting is limited to {} levels", limits::SMT_NESTING)),
                        start,
                    ));
                }
                b'(' => {
                    self.open.push(self.nodes.len() as u32);
                    Kind::List
                }
                b'"' | b'|' => {
                    let Some(length) = closing(rest, byte) else {
                        return Err(
                            self.fail(Diagnostic::new(format!("this `{}` is never closed", char::from(byte))), start)
                        );
                    };
                    self.at += length + 1;
                    if byte == b'"' { Kind::String } else { Kind::Quoted }
                }
                _ => {
                    self.at += rest.iter().take_while(|&&byte| !ends_word(byte)).count();
                    Kind::Word
                }
            };
            self.nodes.push(Node { kind, start: start as u32, end: self.at as u32, size: 1 });
        }
        Ok(Some(self.current()))
    }
}

/// Where a string or a quoted symbol ends. In a string, two quotes stand for one.
fn closing(text: &[u8], mark: u8) -> Option<usize> {
    let mut at = 0;
    loop {
        at += text[at..].iter().position(|&byte| byte == mark)?;
        if mark != b'"' || text.get(at + 1) != Some(&mark) {
            return Some(at);
        }
        at += 2;
    }
}

impl<'a> Sexp<'a> {
    #[inline]
    fn bytes(self) -> std::ops::Range<usize> {
        self.nodes[0].start as usize..self.nodes[0].end as usize
    }

    /// As it is written.
    #[inline]
    pub(crate) fn text(self) -> &'a str {
        &self.source.text[self.bytes()]
    }

    pub(super) fn span(self) -> Span {
        Span::new(0, self.bytes())
    }

    pub(crate) fn place(self) -> Place {
        Place::new(self.source, self.bytes())
    }

    pub(crate) fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self.place())
    }

    #[inline]
    pub(crate) fn is_list(self) -> bool {
        self.nodes[0].kind == Kind::List
    }

    /// Whether it is a string without escapes.
    pub(super) fn is_plain_string(self) -> bool {
        self.nodes[0].kind == Kind::String && !self.text().contains('\\')
    }

    /// The characters of a string.
    pub(crate) fn string(self) -> Option<String> {
        let text = self.text();
        (self.nodes[0].kind == Kind::String).then(|| text[1..text.len() - 1].replace("\"\"", "\""))
    }

    /// As it is written, but without comments and with single spaces.
    pub(crate) fn one_line(self) -> String {
        let (mut line, mut open) = (String::new(), Vec::new());
        for (place, node) in self.nodes.iter().enumerate() {
            if !line.is_empty() && !line.ends_with('(') {
                line.push(' ');
            }
            if node.kind == Kind::List {
                line.push('(');
                open.push(place + node.size as usize);
            } else {
                line += &self.source.text[node.start as usize..node.end as usize];
            }
            while open.pop_if(|end| *end == place + 1).is_some() {
                line.push(')');
            }
        }
        line
    }

    /// A symbol without its bars, or a keyword.
    #[inline]
    pub(crate) fn symbol(self) -> Option<&'a str> {
        let text = self.text();
        match self.nodes[0].kind {
            Kind::Word if !text.as_bytes()[0].is_ascii_digit() => Some(text),
            Kind::Quoted => Some(&text[1..text.len() - 1]),
            _ => None,
        }
    }

    /// A word that starts with a digit.
    #[inline]
    pub(crate) fn numeral(self) -> Option<&'a str> {
        Some(self.text()).filter(|text| self.nodes[0].kind == Kind::Word && text.as_bytes()[0].is_ascii_digit())
    }

    #[inline]
    pub(crate) fn items(self) -> impl Iterator<Item = Sexp<'a>> + Clone {
        let mut rest = &self.nodes[1..];
        std::iter::from_fn(move || {
            let nodes;
            (nodes, rest) = rest.split_at(rest.first()?.size as usize);
            Some(Sexp { source: self.source, nodes })
        })
    }

    /// The symbol that a list starts with, and its other items.
    #[inline]
    pub(crate) fn application(self) -> Option<(&'a str, impl Iterator<Item = Sexp<'a>> + Clone)> {
        let mut items = self.items();
        Some((items.next()?.symbol()?, items))
    }

    /// A copy that outlives the reader.
    pub(super) fn keep(self) -> Reader {
        Reader { source: self.source.clone(), at: self.source.text.len(), nodes: self.nodes.to_vec(), open: Vec::new() }
    }
}

/// Tells where a stream of SMT-LIB may be cut, so that each command is answered as soon as it is whole.
#[derive(Default)]
pub(crate) struct Balance {
    depth: usize,
    /// The byte that ends the string, the symbol or the comment in progress.
    until: Option<u8>,
}

impl Balance {
    /// Takes the next bytes, and returns how many of them lie before the end of the last whole command.
    pub(crate) fn feed(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut cut = None;
        for (at, &byte) in bytes.iter().enumerate() {
            match (self.until, byte) {
                (Some(end), _) => self.until = (byte != end).then_some(end),
                (None, b'"' | b'|') => self.until = Some(byte),
                (None, b';') => self.until = Some(b'\n'),
                (None, b'(') => self.depth += 1,
                (None, b')') => {
                    self.depth = self.depth.saturating_sub(1);
                    cut = (self.depth == 0).then_some(at + 1).or(cut);
                }
                _ => {}
            }
        }
        cut
    }
}
