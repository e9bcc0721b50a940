//! The syntax of `.mcsp` files: statements and expressions as written, with their places.

mod bare_date;
mod complaint;
mod expression;
mod split;
mod statement;

use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use pest::Parser as _;
use pest::iterators::Pair;
pub(super) use split::{Kind as StatementKind, fields_in, split};

use super::meaning::Meaning;
use crate::effort::with_large_stack;
use crate::error::{Diagnostic, Fallible};
use crate::logic::Comparison;
use crate::number::Rational;
use crate::source::{Place, Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../lang/mcsp.pest"]
struct Grammar;

/// Whether the language accepts a text as a name.
pub(crate) fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|pairs| pairs.as_str() == text)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Name<'s> {
    pub(super) text: &'s str,
    pub(super) span: Span,
}

#[derive(Debug)]
pub(super) struct Expr<'s> {
    pub(super) span: Span,
    pub(super) kind: Kind<'s>,
    /// Of a name, or of the name that is called. The checks set it.
    pub(super) meaning: OnceLock<Meaning>,
}

/// `name in domain where condition`.
#[derive(Debug)]
pub(super) struct Generator<'s> {
    pub(super) name: Name<'s>,
    pub(super) domain: Expr<'s>,
    pub(super) condition: Option<Expr<'s>>,
    /// Whether it has a [`Lookup`] whose `wanted` does not use its name. The checks set it.
    pub(super) is_lookup: OnceLock<bool>,
}

/// A generator's condition that starts with `name.field = wanted`, or with `name.field in wanted`.
pub(super) struct Lookup<'e, 's> {
    pub(super) field: &'e Arc<str>,
    pub(super) wanted: &'e Expr<'s>,
    pub(super) is_among: bool,
}

impl<'s> Generator<'s> {
    fn new(name: Name<'s>, domain: Expr<'s>, condition: Option<Expr<'s>>) -> Self {
        Generator { name, domain, condition, is_lookup: OnceLock::new() }
    }

    pub(super) fn lookup<'e>(&'e self) -> Option<Lookup<'e, 's>> {
        let field_of = |expression: &'e Expr<'s>| match &expression.kind {
            Kind::Select(subject, selectors) => match (&subject.kind, &selectors[..]) {
                (Kind::Name(name), [(Selector::Field(field), _)]) if *name == self.name.text => Some(field),
                _ => None,
            },
            _ => None,
        };
        let lookup = |subject, wanted, is_among| Some(Lookup { field: field_of(subject)?, wanted, is_among });
        let mut first = self.condition.as_ref()?;
        if let Kind::Connect(Connective::And, parts) = &first.kind {
            first = &parts[0];
        }
        match &first.kind {
            Kind::Chain(left, links) => match &links[..] {
                [(Comparison::Eq, right)] => lookup(left, right, false).or_else(|| lookup(right, left, false)),
                _ => None,
            },
            // After `in`, brackets may be an interval.
            Kind::Member(pair) if !matches!(pair[1].kind, Kind::List(_) | Kind::Union(_) | Kind::If(..)) => {
                lookup(&pair[0], &pair[1], true)
            }
            _ => None,
        }
    }
}

/// An expression that is evaluated once for each round of some generators.
#[derive(Debug)]
pub(super) struct Comprehension<'s> {
    pub(super) generators: Vec<Generator<'s>>,
    pub(super) body: Expr<'s>,
}

/// What stands between brackets.
#[derive(Debug)]
pub(super) enum Items<'s> {
    Listed(Vec<Expr<'s>>),
    Generated(Box<Comprehension<'s>>),
}

impl<'s> Items<'s> {
    pub(super) fn as_listed(&self) -> Option<&[Expr<'s>]> {
        if let Items::Listed(items) = self { Some(items) } else { None }
    }
}

impl<'s> Expr<'s> {
    pub(super) fn new(span: Span, kind: Kind<'s>) -> Self {
        Expr { span, kind, meaning: OnceLock::new() }
    }

    /// The names of the fields, if this is a comprehension of records.
    pub(super) fn fields_of_items(&self) -> Vec<Arc<str>> {
        match &self.kind {
            Kind::List(Items::Generated(comprehension)) => match &comprehension.body.kind {
                Kind::Record(fields) => fields.iter().map(|(name, _)| name.clone()).collect(),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Xor,
    Or,
    Implies,
    Iff,
}

/// What follows an operand to pick a part of it.
#[derive(Debug)]
pub(super) enum Selector<'s> {
    Index(Vec<Expr<'s>>),
    Field(Arc<str>),
}

/// Chains of one operator are lists and not nests, so that a long one is not a deep one.
#[derive(Debug)]
pub(super) enum Kind<'s> {
    Number(Rational),
    Text(Arc<str>),
    Bool(bool),
    Infinity,
    /// The domain `bool`.
    Booleans,
    Name(&'s str),
    /// Each selector comes with the span up to its end.
    Select(Box<Expr<'s>>, Vec<(Selector<'s>, Span)>),
    /// `name[constants](arguments)`.
    Call(Name<'s>, Vec<Expr<'s>>, Items<'s>),
    /// `[...]`: a list, or where a set is expected perhaps a closed interval.
    List(Items<'s>),
    /// An interval with an open end, and which ends are open.
    Interval(Box<[Expr<'s>; 2]>, [bool; 2]),
    /// `{...}`.
    Points(Items<'s>),
    /// `{name: value, ...}`.
    Record(Vec<(Arc<str>, Expr<'s>)>),
    Range(Box<[Expr<'s>; 2]>),
    Union(Vec<Expr<'s>>),
    /// Each term with whether it is subtracted.
    Sum(Vec<(bool, Expr<'s>)>),
    /// Each factor with whether it divides.
    Product(Vec<(bool, Expr<'s>)>),
    Chain(Box<Expr<'s>>, Vec<(Comparison, Expr<'s>)>),
    /// A term and a set.
    Member(Box<[Expr<'s>; 2]>),
    Not(Box<Expr<'s>>),
    Connect(Connective, Vec<Expr<'s>>),
    /// Conditions with their values, and the value otherwise.
    If(Vec<[Expr<'s>; 2]>, Box<Expr<'s>>),
    /// `forall` if the flag is set, else `exists`.
    Quantify(bool, Vec<Name<'s>>, Box<Expr<'s>>),
}

/// A relation or a function.
#[derive(Debug)]
pub(super) struct Definition<'s> {
    pub(super) name: Name<'s>,
    pub(super) is_relation: bool,
    pub(super) constants: Vec<Name<'s>>,
    pub(super) parameters: Vec<Name<'s>>,
    pub(super) body: Expr<'s>,
}

impl Definition<'_> {
    /// `name[constants](parameters)`.
    pub(super) fn signature(&self) -> String {
        let [constants, parameters] =
            [&self.constants, &self.parameters].map(|names| names.iter().map(|name| name.text).join(", "));
        if constants.is_empty() {
            format!("{}({parameters})", self.name.text)
        } else {
            format!("{}[{constants}]({parameters})", self.name.text)
        }
    }
}

/// One name of a `var` statement.
#[derive(Debug)]
pub(super) struct Variable<'s> {
    pub(super) name: Name<'s>,
    /// The index sets of an array.
    pub(super) axes: Option<Items<'s>>,
    /// It also covers the names back to the domain before it.
    pub(super) domain: Option<Expr<'s>>,
}

#[derive(Debug)]
pub(super) enum Statement<'s> {
    /// A module of the library, or if the flag is set a file.
    Use(Arc<str>, bool, Span),
    Param(Name<'s>, Option<Expr<'s>>),
    Definition(Definition<'s>),
    Variables(Vec<Variable<'s>>),
    Constraint(Option<Arc<str>>, Expr<'s>),
    /// To be maximised if the flag is set.
    Objective(bool, Expr<'s>),
    Output(Arc<str>, Expr<'s>),
    For(Vec<Generator<'s>>, Vec<(Statement<'s>, Span)>),
}

/// Parses a part of a source, and builds its tree.
#[derive(Clone, Copy)]
pub(super) struct Parser<'s> {
    source: &'s Arc<Source>,
    part: Span,
}

impl<'s> Parser<'s> {
    pub(super) fn new(source: &'s Arc<Source>, part: Span) -> Self {
        Parser { source, part }
    }

    fn parse(self, rule: Rule) -> Fallible<Pair<'s, Rule>> {
        let text = &self.source.text[self.part.bytes()];
        let mut pairs = with_large_stack(|| Grammar::parse(rule, text)).map_err(|error| self.complain(&error))?;
        pairs.next().ok_or_else(|| self.error(self.part, "expected a statement"))
    }

    pub(super) fn parse_statement(self) -> Fallible<Statement<'s>> {
        self.statement(self.parse(Rule::whole_statement)?)
    }

    pub(super) fn parse_expression(self) -> Fallible<Expr<'s>> {
        split::check_nesting(self.source, self.part)?;
        self.expression(self.parse(Rule::whole_expression)?)
    }

    fn span(self, pair: &Pair<Rule>) -> Span {
        let (start, span) = (self.part.start as usize, pair.as_span());
        Span::new(self.part.file as usize, start + span.start()..start + span.end())
    }

    fn name(self, pair: &Pair<'s, Rule>) -> Name<'s> {
        Name { text: pair.as_str(), span: self.span(pair) }
    }

    fn error(self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self.place(span))
    }

    fn place(self, span: Span) -> Place {
        Place::new(self.source, span.bytes())
    }
}
