//! DIMACS CNF.

use std::fmt::Write;
use std::sync::Arc;

use crate::effort::Effort;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::Set;
use crate::model::{Inequality, Model};
use crate::number::Rational;
use crate::source::{Place, Source, Span, excerpt};

/// A formula in conjunctive normal form. A literal is a variable's number, from 1, or its negative.
pub(crate) struct Cnf {
    pub(crate) variables: usize,
    literals: Vec<i32>,
    /// Each clause's place in the file, and where its literals end.
    ends: Vec<(Span, u32)>,
    header: Span,
}

/// A line up to its comment, which starts at a word that begins with `c` or right after a clause's `0`.
fn without_comment(line: &str) -> &str {
    let mut starts = line.match_indices('c').map(|(start, _)| start);
    // The first in a header is that of `cnf`.
    let Some(start) = starts.nth(usize::from(line.starts_with('p'))) else { return line };
    let before = &line[..start];
    let glued = before.rsplit(char::is_whitespace).next().unwrap_or_default();
    if matches!(glued, "" | "0") { before.trim_end() } else { line }
}

impl Cnf {
    pub(crate) fn parse(source: &Arc<Source>) -> Fallible<Cnf> {
        let span = |part: &str| {
            let start = source.offset_of(part);
            Span::new(0, start..start + part.len())
        };
        let place = |span: Span| Place::new(source, span.bytes());
        let error = |part: &str, message: String| Diagnostic::new(message).at(place(span(part)));
        // The files of SATLIB end in a line with a percent sign.
        let mut lines = source
            .text
            .lines()
            .map(str::trim)
            .take_while(|line| *line != "%")
            .map(without_comment)
            .filter(|line| !line.is_empty());
        let header = lines.next().unwrap_or(&source.text[..0]);
        let counts = match header.split_whitespace().collect::<Vec<_>>()[..] {
            ["p", "cnf", variables, clauses] => variables.parse::<u128>().ok().zip(clauses.parse::<u128>().ok()),
            _ => None,
        };
        let (variables, promised) =
            counts.ok_or_else(|| error(header, "expected the header `p cnf VARIABLES CLAUSES`".into()))?;
        if variables > limits::VARIABLES as u128 {
            return Err(Diagnostic::limit(format!("a model is limited to {} variables", limits::VARIABLES))
                .at(place(span(header))));
        }

        let mut cnf =
            Cnf { variables: variables as usize, literals: Vec::new(), ends: Vec::new(), header: span(header) };
        let mut open: Option<Span> = None;
        for word in lines.flat_map(str::split_whitespace) {
            let literal: i64 =
                word.parse().map_err(|_| error(word, format!("expected a literal, found `{}`", excerpt(word, 40))))?;
            if u128::from(literal.unsigned_abs()) > variables {
                return Err(error(
                    word,
                    format!("the header declares {variables} variables, so there is no literal {literal}"),
                ));
            }
            open = Some(open.map_or(span(word), |clause| clause.to(span(word))));
            if literal == 0 { cnf.close(open.take()) } else { cnf.literals.push(literal as i32) }
        }
        cnf.close(open);
        if cnf.ends.len() as u128 != promised {
            return Err(error(
                header,
                format!("the header declares {promised} clauses, but the file has {}", cnf.ends.len()),
            ));
        }
        Ok(cnf)
    }

    /// Ends the clause that is open, if one is.
    fn close(&mut self, clause: Option<Span>) {
        self.ends.extend(clause.map(|span| (span, self.literals.len() as u32)));
    }

    pub(crate) fn clauses(&self) -> impl ExactSizeIterator<Item = &[i32]> {
        let end = |index: usize| self.ends[index].1 as usize;
        (0..self.ends.len()).map(move |index| &self.literals[index.checked_sub(1).map_or(0, end)..end(index)])
    }

    /// The model with a Boolean variable `x1`, `x2` and so on for each of the formula's.
    pub(super) fn model(&self, source: Arc<Source>, effort: &Effort) -> Fallible<Model> {
        let (mut model, booleans) = (Model::default(), Arc::new(Set::range(Rational::ZERO, Rational::ONE)));
        model.sources.push(source);
        model.declarations.reserve(self.variables);
        model.constraints.reserve(self.variables + self.ends.len());
        model.sites.reserve(1 + self.ends.len());
        let mut name = String::new();
        for number in 1..=self.variables {
            effort.spend(1)?;
            name.clear();
            _ = write!(name, "x{number}");
            model.declare(&name, Vec::new(), true, self.header)?;
            model.confine(&booleans);
        }
        let literals =
            self.literals.iter().map(|literal| Inequality::boolean(literal.unsigned_abs() - 1, *literal > 0));
        model.add_clauses(literals, &self.ends);
        Ok(model)
    }
}
