//! From pest's pairs to statements.

use std::sync::Arc;

use pest::iterators::Pair;
use smallvec::SmallVec;

use super::{Definition, Generator, Name, Parser, Rule, Statement, Variable};
use crate::effort::deeper;
use crate::error::Fallible;
use crate::source::Span;

impl<'s> Parser<'s> {
    pub(super) fn statement(self, pair: Pair<'s, Rule>) -> Fallible<Statement<'s>> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let parts: SmallVec<[_; 4]> = pair.clone().into_inner().collect();
        let children = |rule: Rule| parts.iter().filter(move |part| part.as_rule() == rule).cloned();
        let child = |rule: Rule| children(rule).next();
        let incomplete = || self.error(span, "this statement is incomplete");
        let name = || child(Rule::name).map(|name| self.name(&name)).ok_or_else(incomplete);
        let expression = || child(Rule::expression).map(|body| self.expression(body)).transpose();
        let body = || expression()?.ok_or_else(incomplete);
        let text = || child(Rule::text).map(|text| self.text(&text)).transpose();
        let begins = |word: &str| pair.as_str().starts_with(word);
        Ok(match rule {
            Rule::import => match text()? {
                Some(path) => Statement::Use(path, true, span),
                None => Statement::Use(Arc::from(name()?.text), false, name()?.span),
            },
            Rule::param => Statement::Param(name()?, expression()?),
            Rule::definition => Statement::Definition(Definition {
                name: name()?,
                is_relation: begins("relation"),
                constants: child(Rule::constants).map_or(Vec::new(), |names| self.names(names)),
                parameters: child(Rule::parameters).map_or(Vec::new(), |names| self.names(names)),
                body: body()?,
            }),
            Rule::variables => {
                Statement::Variables(children(Rule::variable).map(|pair| self.variable(pair)).collect::<Fallible<_>>()?)
            }
            Rule::constraint => Statement::Constraint(text()?, body()?),
            Rule::output => Statement::Output(text()?.ok_or_else(incomplete)?, body()?),
            Rule::objective => Statement::Objective(begins("maximize"), body()?),
            _ => {
                let generators = self.generators(child(Rule::generators).ok_or_else(incomplete)?)?;
                let inner = parts.iter().cloned().skip_while(|part| part.as_rule() != Rule::open_curly).skip(1);
                let inner = inner.filter(|part| !matches!(part.as_rule(), Rule::semicolon | Rule::close_curly));
                Statement::For(generators, inner.map(|part| deeper(|| self.looped(part))).collect::<Fallible<_>>()?)
            }
        })
    }

    fn variable(self, pair: Pair<'s, Rule>) -> Fallible<Variable<'s>> {
        let mut variable = Variable { name: self.name(&pair), axes: None, domain: None };
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::name => variable.name = self.name(&part),
                Rule::brackets => variable.axes = Some(self.enclosed(part, "[]")?),
                Rule::expression => variable.domain = Some(self.expression(part)?),
                _ => {}
            }
        }
        Ok(variable)
    }

    /// A statement inside a loop.
    fn looped(self, pair: Pair<'s, Rule>) -> Fallible<(Statement<'s>, Span)> {
        let span = self.span(&pair);
        match pair.as_rule() {
            Rule::constraint | Rule::objective | Rule::for_loop => Ok((self.statement(pair)?, span)),
            Rule::variables => Err(self
                .error(span, "a loop cannot declare variables")
                .hint("declare an array before it: `var x[1..n];`")),
            Rule::output => Err(self
                .error(span, "a loop cannot hold an output")
                .hint(r#"make the rows in one: `output "plan": [{job: j, start: start[j]} for j in jobs];`"#)),
            _ => Err(self.error(span, "a loop holds only constraints, objectives and loops")),
        }
    }

    pub(super) fn names(self, pair: Pair<'s, Rule>) -> Vec<Name<'s>> {
        pair.into_inner().filter(|part| part.as_rule() == Rule::name).map(|name| self.name(&name)).collect()
    }

    pub(super) fn generators(self, pair: Pair<'s, Rule>) -> Fallible<Vec<Generator<'s>>> {
        let generator = |pair: Pair<'s, Rule>| {
            let (span, names) = (self.span(&pair), self.names(pair.clone()));
            let mut expressions =
                pair.into_inner().filter(|part| part.as_rule() == Rule::expression).map(|part| self.expression(part));
            match (names.first(), expressions.next().transpose()?) {
                (Some(&name), Some(domain)) => Ok(Generator::new(name, domain, expressions.next().transpose()?)),
                _ => Err(self.error(span, "expected `name in values`")),
            }
        };
        pair.into_inner().filter(|part| part.as_rule() == Rule::generator).map(generator).collect()
    }

    /// The contents of a string, whose escapes are JSON's.
    pub(super) fn text(self, pair: &Pair<'s, Rule>) -> Fallible<Arc<str>> {
        let written = pair.as_str();
        if !written.contains('\\') {
            return Ok(written[1..written.len() - 1].into());
        }
        let text = serde_json::from_str::<String>(&written.replace('\t', "\\t")).map_err(|_| {
            self.error(self.span(pair), "this string has an unknown escape")
                .hint(r#"write `\\` for a backslash and `\"` for a quote"#)
        })?;
        Ok(text.into())
    }
}
