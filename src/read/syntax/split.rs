//! Cutting a file into statements without parsing them. This is also where nesting is limited, before any recursion.

use std::sync::Arc;

use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::source::{Place, Source, Span};

/// When a statement has to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum Kind {
    Use,
    Declaration,
    Variables,
    Output,
    /// Constraints, loops and objectives; and whatever is malformed.
    Other,
}

/// The tokens that matter for splitting.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Token<'s> {
    Word(&'s str),
    Symbol(u8),
}

struct Scanner<'s> {
    text: &'s str,
    at: usize,
}

#[inline]
fn in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl<'s> Scanner<'s> {
    /// The next token and its start. An unclosed comment is a symbol, so that the parser comes to complain of it.
    fn next(&mut self) -> Option<(usize, Token<'s>)> {
        let bytes = self.text.as_bytes();
        loop {
            let (start, byte) = (self.at, *bytes.get(self.at)?);
            self.at += 1;
            match (byte, bytes.get(self.at)) {
                (b' ' | b'\n' | b'\t' | b'\r', _) => {}
                (b'/', Some(b'/')) => {
                    self.at = self.text[start..].find('\n').map_or(bytes.len(), |length| start + length)
                }
                (b'/', Some(b'*')) => match self.text[start + 2..].find("*/") {
                    Some(length) => self.at = start + length + 4,
                    None => {
                        self.at = bytes.len();
                        return Some((start, Token::Symbol(byte)));
                    }
                },
                (b'"', _) => {
                    while let Some(&inner) = bytes.get(self.at).filter(|&&inner| inner != b'\n') {
                        self.at = (self.at + 1 + usize::from(inner == b'\\')).min(bytes.len());
                        if inner == b'"' {
                            break;
                        }
                    }
                    return Some((start, Token::Symbol(byte)));
                }
                (0x80.., _) => {
                    let Some(first) = self.text.get(start..).and_then(|rest| rest.chars().next()) else { continue };
                    if first.is_alphabetic() {
                        return Some((start, self.word(start)));
                    }
                    self.at = start + first.len_utf8();
                    if !first.is_whitespace() && !matches!(first, '\u{200B}' | '\u{2060}' | '\u{FEFF}') {
                        return Some((start, Token::Symbol(byte)));
                    }
                }
                _ if in_word(byte) => return Some((start, self.word(start))),
                _ => return Some((start, Token::Symbol(byte))),
            }
        }
    }

    /// Whether the word just read names a field of a record.
    fn colon_follows(&self) -> bool {
        self.text[self.at..].trim_start().starts_with(':')
    }

    fn word(&mut self, start: usize) -> Token<'s> {
        let bytes = self.text.as_bytes();
        self.at = start + bytes[start..].iter().take_while(|&&byte| in_word(byte)).count();
        if bytes.get(self.at).is_some_and(|byte| !byte.is_ascii()) {
            let rest = &self.text[self.at..];
            self.at += rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        }
        Token::Word(&self.text[start..self.at])
    }
}

fn starts_statement(word: &str) -> bool {
    matches!(word, "constraint" | "var" | "param" | "relation" | "function" | "minimize" | "maximize" | "use")
}

/// How deep the parser would have to recurse. An `if` counts until its `else`.
#[derive(Default)]
struct Depth {
    open: usize,
    deepest: usize,
}

impl Depth {
    fn count(&mut self, token: Token) {
        match token {
            Token::Symbol(b'(' | b'[' | b'{') | Token::Word("if") => self.open += 1,
            Token::Symbol(b')' | b']' | b'}') | Token::Word("else") => self.open = self.open.saturating_sub(1),
            _ => {}
        }
        self.deepest = self.deepest.max(self.open);
    }
}

pub(super) fn too_deep(source: &Arc<Source>, at: usize) -> Diagnostic {
    Diagnostic::limit(format!("nesting is limited to {} levels", limits::NESTING)).at(Place::new(source, at..at + 1))
}

pub(super) fn check_nesting(source: &Arc<Source>, part: Span) -> Fallible<()> {
    let (mut scanner, mut depth) =
        (Scanner { text: &source.text[..part.end as usize], at: part.start as usize }, Depth::default());
    while let Some((at, token)) = scanner.next() {
        depth.count(token);
        if depth.deepest > limits::NESTING {
            return Err(too_deep(source, at));
        }
    }
    Ok(())
}

/// What a text may use as the name of a field: each word or string after a dot.
pub(in crate::read) fn fields_in(text: &str) -> impl Iterator<Item = &str> {
    let mut scanner = Scanner { text, at: 0 };
    let mut last = [Token::Symbol(b';'); 2];
    std::iter::from_fn(move || {
        loop {
            let (start, token) = scanner.next()?;
            let [before_last, previous] = last;
            last = [previous, token];
            match (previous, token) {
                (Token::Symbol(b'.'), Token::Word(word))
                    if before_last != previous && !word.starts_with(char::is_numeric) =>
                {
                    return Some(word);
                }
                (Token::Symbol(b'.'), Token::Symbol(b'"')) => {
                    return Some(text.get(start..scanner.at).unwrap_or_default().trim_matches('"'));
                }
                _ => {}
            }
        }
    })
}

/// The statements of a file. One that lacks its semicolon ends where the next begins.
pub(in crate::read) fn split(source: &Arc<Source>, file: usize) -> Fallible<Vec<(Kind, Span)>> {
    let (mut scanner, mut statements) = (Scanner { text: &source.text, at: 0 }, Vec::new());
    let mut next = scanner.next();
    while let Some((start, first)) = next {
        let kind = match first {
            Token::Word("use") => Kind::Use,
            Token::Word("param" | "relation" | "function") => Kind::Declaration,
            Token::Word("var") => Kind::Variables,
            Token::Word("output") => Kind::Output,
            _ => Kind::Other,
        };
        let is_loop = first == Token::Word("for");
        let (mut depth, mut end, mut last) = (Depth::default(), scanner.at, first);
        // The braces that are open in a loop, and whether they hold statements and so are not a set's.
        let (mut braces, mut has_body) = (0_usize, false);
        depth.count(first);
        next = scanner.next();
        while let Some((at, token)) = next.filter(|_| last != Token::Symbol(b';') || braces > 0) {
            let opener = matches!(token, Token::Word(word) if starts_statement(word))
                && last != Token::Symbol(b'.')
                && !(depth.open > 0 && scanner.colon_follows());
            let loop_begins = token == Token::Word("for") && depth.open == 0 && last != Token::Symbol(b'.');
            if braces == 0 && (opener || loop_begins || has_body) {
                break;
            }
            depth.count(token);
            if depth.deepest > limits::NESTING {
                return Err(too_deep(source, at));
            }
            match token {
                Token::Symbol(b'{') if is_loop => braces += 1,
                Token::Symbol(b'}') => braces = braces.saturating_sub(1),
                _ => has_body |= is_loop && braces > 0 && (opener || token == Token::Symbol(b';')),
            }
            (end, last) = (scanner.at, token);
            next = scanner.next();
        }
        if first != Token::Symbol(b';') {
            statements.push((kind, Span::new(file, start..end)));
        }
    }
    Ok(statements)
}
