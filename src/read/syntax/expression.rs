//! From a flat run of operands and operators to a tree, by precedence climbing.

use std::sync::Arc;

use pest::iterators::{Pair, Pairs};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::split::too_deep;
use super::{Comprehension, Connective, Expr, Generator, Items, Kind, Name, Parser, Rule, Selector};
use crate::effort::deeper;
use crate::error::Fallible;
use crate::limits;
use crate::logic::Comparison;
use crate::read::number;
use crate::source::Span;

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Iff,
    Implies,
    Or,
    Xor,
    And,
    Not,
    Compare,
    Union,
    Range,
    Sum,
    Product,
    Sign,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operator {
    Connect(Connective),
    Compare(Comparison),
    /// `not in` if the flag is set.
    In(bool),
    Union,
    Range,
    /// `-` if the flag is set.
    Add(bool),
    /// `/` if the flag is set.
    Multiply(bool),
}

impl Operator {
    /// The operator, its level, and that of its right operand.
    fn of(text: &str) -> (Operator, Level, Level) {
        let compare = |comparison| (Operator::Compare(comparison), Level::Compare, Level::Union);
        match text {
            "<->" | "↔" => (Operator::Connect(Connective::Iff), Level::Iff, Level::Implies),
            "->" | "→" => (Operator::Connect(Connective::Implies), Level::Implies, Level::Or),
            "or" => (Operator::Connect(Connective::Or), Level::Or, Level::Xor),
            "xor" => (Operator::Connect(Connective::Xor), Level::Xor, Level::And),
            "and" => (Operator::Connect(Connective::And), Level::And, Level::Not),
            "<" => compare(Comparison::Lt),
            "<=" | "≤" => compare(Comparison::Le),
            "=" | "==" => compare(Comparison::Eq),
            "!=" | "≠" => compare(Comparison::Ne),
            ">=" | "≥" => compare(Comparison::Ge),
            ">" => compare(Comparison::Gt),
            "union" => (Operator::Union, Level::Union, Level::Range),
            ".." => (Operator::Range, Level::Range, Level::Sum),
            "+" | "-" | "−" | "–" => (Operator::Add(text != "+"), Level::Sum, Level::Product),
            "*" | "×" | "·" | "/" | "÷" => {
                (Operator::Multiply(matches!(text, "/" | "÷")), Level::Product, Level::Sign)
            }
            _ => (Operator::In(text != "in"), Level::Compare, Level::Union),
        }
    }
}

/// The operands after the first of a run, each with the operator before it.
type Operands<'s> = SmallVec<[(Operator, Expr<'s>); 1]>;

/// Reads one flat expression.
struct Climber<'s> {
    parser: Parser<'s>,
    pairs: Pairs<'s, Rule>,
    /// The next pair, with its meaning if it is an operator.
    next: Option<Pair<'s, Rule>>,
    operator: Option<(Operator, Level, Level)>,
    /// The prefixes that are open.
    depth: usize,
}

impl<'s> Climber<'s> {
    fn new(parser: Parser<'s>, pairs: Pairs<'s, Rule>) -> Self {
        let mut climber = Climber { parser, pairs, next: None, operator: None, depth: 0 };
        climber.advance();
        climber
    }

    fn advance(&mut self) -> Option<Pair<'s, Rule>> {
        let following = self.pairs.next();
        let operator = following.as_ref().filter(|pair| pair.as_rule() == Rule::operator);
        self.operator = operator.map(|pair| Operator::of(pair.as_str()));
        std::mem::replace(&mut self.next, following)
    }

    fn advance_if(&mut self, accept: impl FnOnce(Rule) -> bool) -> Option<Pair<'s, Rule>> {
        if accept(self.next.as_ref()?.as_rule()) { self.advance() } else { None }
    }

    /// Reads as far as the operators are at least as tight as `least`.
    fn climb(&mut self, least: Level) -> Fallible<Expr<'s>> {
        let mut left = self.operand(least)?;
        while let Some((_, level, tighter)) = self.operator.filter(|(_, level, _)| *level >= least) {
            let mut rest = Operands::new();
            while let Some((operator, ..)) = self.operator.filter(|operator| operator.1 == level) {
                self.advance();
                rest.push((operator, self.climb(tighter)?));
            }
            left = self.join(left, rest)?;
        }
        Ok(left)
    }

    /// One node for operands with operators of one level between them.
    fn join(&self, first: Expr<'s>, mut rest: Operands<'s>) -> Fallible<Expr<'s>> {
        let (span, operator) = (first.span.to(rest[rest.len() - 1].1.span), rest[0].0);
        if rest.len() > 1 && rest.iter().any(|(operator, _)| matches!(operator, Operator::In(_) | Operator::Range)) {
            return Err(self.parser.error(span, "`in` and `..` do not chain").hint("join two conditions with `and`"));
        }
        if matches!(operator, Operator::Add(_) | Operator::Multiply(_)) && rest.len() >= 2 {
            let operands = [&first].into_iter().chain(rest.iter().map(|(_, operand)| operand));
            self.parser.reject_bare_dates(operands)?;
        }
        let flagged = |first, rest: Operands<'s>| {
            let rest = rest.into_iter().map(|(operator, operand)| {
                (matches!(operator, Operator::Add(true) | Operator::Multiply(true)), operand)
            });
            [(false, first)].into_iter().chain(rest).collect()
        };
        let all = |first, rest: Operands<'s>| {
            [first].into_iter().chain(rest.into_iter().map(|(_, operand)| operand)).collect()
        };
        let kind = match operator {
            Operator::Add(_) => Kind::Sum(flagged(first, rest)),
            Operator::Multiply(_) => Kind::Product(flagged(first, rest)),
            Operator::Connect(connective) => Kind::Connect(connective, all(first, rest)),
            Operator::Union => Kind::Union(all(first, rest)),
            Operator::Range => Kind::Range(Box::new([first, rest.remove(0).1])),
            Operator::In(negated) => {
                let member = Kind::Member(Box::new([first, rest.remove(0).1]));
                if negated { Kind::Not(Box::new(Expr::new(span, member))) } else { member }
            }
            Operator::Compare(_) => {
                let mut links = Vec::with_capacity(rest.len());
                for (operator, operand) in rest {
                    if let Operator::Compare(comparison) = operator {
                        links.push((comparison, operand));
                    }
                }
                Kind::Chain(Box::new(first), links)
            }
        };
        Ok(Expr::new(span, kind))
    }

    /// What a prefix at `start` applies to.
    fn governed(&mut self, start: Span, least: Level) -> Fallible<Box<Expr<'s>>> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(too_deep(self.parser.source, start.start as usize));
        }
        let operand = deeper(|| self.climb(least))?;
        self.depth -= 1;
        Ok(Box::new(operand))
    }

    fn operand(&mut self, least: Level) -> Fallible<Expr<'s>> {
        let parser = self.parser;
        let pair = self.advance().ok_or_else(|| parser.error(parser.part, "expected an expression"))?;
        let start = parser.span(&pair);
        let (end, kind) = match pair.as_rule() {
            Rule::sign => self
                .governed(start, Level::Sign)
                .map(|term| (term.span, Kind::Sum(vec![(pair.as_str() != "+", *term)])))?,
            Rule::negation => {
                self.governed(start, least.max(Level::Not)).map(|inner| (inner.span, Kind::Not(inner)))?
            }
            Rule::quantifier => {
                let body = self.governed(start, Level::Iff)?;
                (body.span, Kind::Quantify(pair.as_str().starts_with("forall"), parser.names(pair), body))
            }
            Rule::condition => self.conditional(pair, least)?,
            _ => return self.suffixed(parser.primary(pair)?),
        };
        Ok(Expr::new(start.to(end), kind))
    }

    /// `if … then … else`, any `else if`s, and the last value. That reaches as far as a term does if the whole is one.
    fn conditional(&mut self, first: Pair<'s, Rule>, least: Level) -> Fallible<(Span, Kind<'s>)> {
        let (start, mut cases) = (self.parser.span(&first), Vec::new());
        let mut next = Some(first);
        while let Some(pair) = next {
            let parts = pair.into_inner().filter(|part| part.as_rule() == Rule::expression);
            let parts: Vec<Expr> = parts.map(|part| self.parser.expression(part)).collect::<Fallible<_>>()?;
            cases.extend(<[Expr; 2]>::try_from(parts));
            next = self.advance_if(|rule| rule == Rule::condition);
        }
        let arithmetic =
            cases.iter().any(|[_, value]| matches!(value.kind, Kind::Number(_) | Kind::Sum(_) | Kind::Product(_)));
        let otherwise =
            self.governed(start, if arithmetic || least > Level::Compare { Level::Union } else { Level::Iff })?;
        Ok((otherwise.span, Kind::If(cases, otherwise)))
    }

    fn suffixed(&mut self, mut operand: Expr<'s>) -> Fallible<Expr<'s>> {
        let (parser, mut selectors) = (self.parser, Vec::new());
        while let Some(pair) = self.advance_if(|rule| rule != Rule::operator) {
            let span = operand.span.to(parser.span(&pair));
            if pair.as_rule() == Rule::field {
                let Some(name) = pair.into_inner().next() else { continue };
                selectors.push((Selector::Field(parser.field_name(&name)?), span));
            } else if pair.as_str().starts_with('[') {
                let Items::Listed(indices) = parser.enclosed(pair, "[]")? else {
                    return Err(parser.error(span, "an index cannot be a comprehension"));
                };
                selectors.push((Selector::Index(indices), span));
            } else {
                let (text, constants) = match (&operand.kind, selectors.pop(), selectors.is_empty()) {
                    (Kind::Name(text), None, _) => (*text, Vec::new()),
                    (Kind::Name(text), Some((Selector::Index(constants), _)), true) => (*text, constants),
                    _ => {
                        return Err(parser
                            .error(span, "only a relation or a function takes arguments")
                            .hint("a product needs `*`"));
                    }
                };
                let name = Name { text, span: operand.span };
                operand = Expr::new(span, Kind::Call(name, constants, parser.enclosed(pair, "()")?));
            }
        }
        Ok(match selectors.last() {
            Some(&(_, span)) => Expr::new(span, Kind::Select(Box::new(operand), selectors)),
            None => operand,
        })
    }
}

impl<'s> Parser<'s> {
    pub(super) fn expression(self, pair: Pair<'s, Rule>) -> Fallible<Expr<'s>> {
        deeper(|| Climber::new(self, pair.into_inner()).climb(Level::Iff))
    }

    fn primary(self, pair: Pair<'s, Rule>) -> Fallible<Expr<'s>> {
        let (span, text) = (self.span(&pair), pair.as_str());
        let kind = match pair.as_rule() {
            Rule::number => Kind::Number(number(text).map_err(|diagnostic| diagnostic.at(self.place(span)))?),
            Rule::name => Kind::Name(text),
            Rule::text => Kind::Text(self.text(&pair)?),
            Rule::literal => match text {
                "true" | "false" => Kind::Bool(text == "true"),
                "bool" => Kind::Booleans,
                _ => Kind::Infinity,
            },
            Rule::record => Kind::Record(self.fields(pair)?),
            Rule::braces => Kind::Points(self.items(pair)?),
            _ => match (self.items(pair)?, [text.starts_with('('), text.ends_with(')')]) {
                (items, [false, false]) => Kind::List(items),
                (Items::Listed(mut items), [true, true]) if items.len() == 1 => items.remove(0).kind,
                (Items::Listed(items), open) if items.len() == 2 => {
                    Kind::Interval(items.try_into().map_err(|_| self.error(span, "an interval has two ends"))?, open)
                }
                (_, [true, true]) => {
                    return Err(self.error(span, "parentheses hold one expression, or the two ends of an interval"));
                }
                _ => {
                    return Err(self
                        .error(span, "these brackets do not match")
                        .hint("only an interval, such as `[0, 1)`, may mix them"));
                }
            },
        };
        Ok(Expr::new(span, kind))
    }

    fn fields(self, record: Pair<'s, Rule>) -> Fallible<Vec<(Arc<str>, Expr<'s>)>> {
        let mut fields = Vec::new();
        let mut seen = FxHashSet::default();
        for member in record.into_inner().filter(|part| part.as_rule() == Rule::member) {
            let mut parts = member.into_inner();
            let (Some(key), Some(value)) = (parts.next(), parts.next_back()) else { continue };
            let name = self.field_name(&key)?;
            if !seen.insert(name.clone()) {
                return Err(self.error(self.span(&key), format!("the field `{name}` is given twice")));
            }
            fields.push((name, self.expression(value)?));
        }
        Ok(fields)
    }

    /// A word, or a string.
    fn field_name(self, pair: &Pair<'s, Rule>) -> Fallible<Arc<str>> {
        if pair.as_rule() == Rule::text { self.text(pair) } else { Ok(pair.as_str().into()) }
    }

    /// What stands between a pair of brackets that have to be these.
    pub(super) fn enclosed(self, pair: Pair<'s, Rule>, brackets: &str) -> Fallible<Items<'s>> {
        let (span, closing) = (self.span(&pair), &brackets[1..]);
        if !pair.as_str().ends_with(closing) {
            return Err(self.error(Span { start: span.end - 1, ..span }, format!("expected `{closing}`")));
        }
        self.items(pair)
    }

    fn items(self, pair: Pair<'s, Rule>) -> Fallible<Items<'s>> {
        let (span, mut before) = (self.span(&pair), Rule::comma);
        let (mut items, mut generators, mut body): (Vec<(Expr, Option<Expr>)>, _, _) = (Vec::new(), None, None);
        for part in pair.into_inner() {
            match (std::mem::replace(&mut before, part.as_rule()), part.as_rule(), items.last_mut()) {
                (Rule::word_where, Rule::expression, Some((_, condition))) => *condition = Some(self.expression(part)?),
                (Rule::colon, Rule::expression, _) => body = Some(self.expression(part)?),
                (_, Rule::expression, _) => items.push((self.expression(part)?, None)),
                (_, Rule::generators, _) => generators = Some(self.generators(part)?),
                _ => {}
            }
        }
        let generated = |generators, body| Ok(Items::Generated(Box::new(Comprehension { generators, body })));
        if let Some(body) = body {
            return generated(
                items.into_iter().map(|(item, condition)| self.generator(item, condition)).collect::<Fallible<_>>()?,
                body,
            );
        }
        if let Some(condition) = items.iter().find_map(|(_, condition)| condition.as_ref()) {
            return Err(self
                .error(condition.span, "`where` belongs to a generator")
                .hint("write `sum(i in S where c: t)` or `[t for i in S where c]`"));
        }
        match generators {
            None => Ok(Items::Listed(items.into_iter().map(|(item, _)| item).collect())),
            Some(generators) if items.len() == 1 => generated(generators, items.remove(0).0),
            Some(_) => Err(self
                .error(span, "a comprehension has one expression before `for`")
                .hint("as one index of several, give it brackets of its own")),
        }
    }

    /// Before the colon shows what it is, a generator reads as a membership.
    fn generator(self, item: Expr<'s>, condition: Option<Expr<'s>>) -> Fallible<Generator<'s>> {
        if let Kind::Member(parts) = item.kind
            && let [Expr { kind: Kind::Name(text), span, .. }, domain] = *parts
        {
            return Ok(Generator::new(Name { text, span }, domain, condition));
        }
        Err(self.error(item.span, "expected `name in values` before the colon"))
    }
}
