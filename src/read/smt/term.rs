//! From s-expressions to terms and formulas. What a `let` binds is shared, never copied.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::arithmetic::{self, Linearised};
use super::sexp::Sexp;
use super::symbols::{Body, Function, Horizon, Sort, Symbol, Symbols};
use crate::effort::{Effort, deeper};
use crate::error::{Diagnostic, Fallible, counted, suggestion};
use crate::limits;
use crate::logic::{Comparison, Formula, Term, Var};
use crate::number::Rational;
use crate::read::number;
use crate::source::excerpt;

#[derive(Clone)]
pub(crate) enum Typed {
    Real(Term),
    /// Its value is an integer wherever the variables are of their sorts.
    Int(Term),
    Bool(Formula),
}

impl Typed {
    pub(crate) fn variable(var: Var, sort: Sort) -> Typed {
        if sort == Sort::Bool { Typed::Bool(Formula::positive(var)) } else { Typed::number(var.into(), sort) }
    }

    fn number(term: Term, sort: Sort) -> Typed {
        if sort == Sort::Int { Typed::Int(term) } else { Typed::Real(term) }
    }

    pub(super) fn sort(&self) -> Sort {
        match self {
            Typed::Real(_) => Sort::Real,
            Typed::Int(_) => Sort::Int,
            Typed::Bool(_) => Sort::Bool,
        }
    }

    pub(crate) fn term(&self) -> Option<&Term> {
        match self {
            Typed::Real(term) | Typed::Int(term) => Some(term),
            Typed::Bool(_) => None,
        }
    }

    /// The same value in a sort. An integer is a real too, and a constant such as `2.0` an integer.
    fn converted(self, sort: Sort) -> Option<Typed> {
        match (self, sort) {
            (Typed::Int(term), Sort::Real) => Some(Typed::Real(term)),
            (Typed::Real(term), Sort::Int) if term.as_constant()?.is_integer() => Some(Typed::Int(term)),
            (value, _) => (value.sort() == sort).then_some(value),
        }
    }
}

/// That a term is an integer.
fn is_whole(term: Term) -> Formula {
    Formula::compare(&term, Comparison::Eq, &term.clone().floor())
}

/// The sort of a sum or a choice of numbers.
fn common_sort(one: Sort, other: Sort) -> Sort {
    if one == other { one } else { Sort::Real }
}

/// Whether the logic gives a symbol a meaning that a script cannot change.
pub(super) fn is_operator(name: &str) -> bool {
    let connective = matches!(name, "not" | "and" | "or" | "xor" | "=>" | "ite");
    connective || matches!(name, "=" | "distinct" | "<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "/")
}

fn literal(text: &str) -> Fallible<Typed> {
    let is_numeral = text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
    Ok(Typed::number(number(text)?.into(), if is_numeral { Sort::Int } else { Sort::Real }))
}

fn mismatch(written: Sexp, wanted: Sort) -> Diagnostic {
    written.error(format!("`{}` is not of sort {wanted:?}", excerpt(written.text(), 40)))
}

pub(super) struct Elaborator<'a> {
    symbols: &'a Symbols,
    /// Each name's bindings, the innermost last.
    locals: FxHashMap<&'a str, Vec<Typed>>,
    effort: &'a Effort,
    /// The terms that `:named` has been given to.
    pub(super) named: Vec<(Sexp<'a>, Typed)>,
    /// How many binders of variables are open.
    binders: usize,
    /// Inside the body of a function: the names that there were when it was defined.
    horizon: Option<Horizon>,
    pub(super) linearity: Linearity,
}

/// What becomes of a product of variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Linearity {
    /// It is an error.
    Required,
    /// It may be linear once a function's parameters have values, so it is only noted.
    Hoped,
    /// One has been noted. The value that is read is then of no use, but for its sort.
    Lost,
}

impl<'a> Elaborator<'a> {
    pub(super) fn new(symbols: &'a Symbols, effort: &'a Effort) -> Self {
        let (locals, named) = Default::default();
        Elaborator { symbols, locals, effort, named, binders: 0, horizon: None, linearity: Linearity::Required }
    }

    pub(super) fn sorted(&mut self, written: Sexp<'a>, sort: Sort) -> Fallible<Typed> {
        self.value(written)?.converted(sort).ok_or_else(|| mismatch(written, sort))
    }

    pub(super) fn formula(&mut self, written: Sexp<'a>) -> Fallible<Formula> {
        if let Typed::Bool(formula) = self.value(written)? { Ok(formula) } else { Err(mismatch(written, Sort::Bool)) }
    }

    pub(super) fn term(&mut self, written: Sexp<'a>) -> Fallible<Term> {
        Ok(self.numeric(written)?.0)
    }

    fn numeric(&mut self, written: Sexp<'a>) -> Fallible<(Term, Sort)> {
        match self.value(written)? {
            Typed::Real(term) => Ok((term, Sort::Real)),
            Typed::Int(term) => Ok((term, Sort::Int)),
            Typed::Bool(_) => Err(mismatch(written, Sort::Real)),
        }
    }

    pub(super) fn value(&mut self, written: Sexp<'a>) -> Fallible<Typed> {
        let value = match (written.symbol(), written.numeral()) {
            (Some(name), _) => self.constant(name, written),
            (_, Some(digits)) if !digits.contains(['_', '/', 'e', 'E']) => literal(digits),
            _ => deeper(|| self.compound(written)),
        };
        let value = value.and_then(|value| {
            let (width, bits) = value.term().map_or((0, 0), |term| (term.width(), term.bits()));
            if bits > limits::COMPUTED_BITS {
                return Err(arithmetic::too_long());
            }
            self.effort.spend(10 + width * (1 + bits / 256))?;
            Ok(value)
        });
        value.map_err(|diagnostic| diagnostic.at(written.place()))
    }

    fn meaning(&self, name: &str) -> Option<Symbol> {
        self.symbols.meaning(name).filter(|symbol| self.horizon.is_none_or(|horizon| horizon.includes(*symbol)))
    }

    fn constant(&mut self, name: &'a str, written: Sexp<'a>) -> Fallible<Typed> {
        if let Some(value) = self.locals.get(name).and_then(|bindings| bindings.last()) {
            return Ok(value.clone());
        }
        Ok(match (self.meaning(name), name) {
            (Some(Symbol::Variable(var, sort)), _) => Typed::variable(Var::new(var as usize), sort),
            (Some(Symbol::Defined(place)), _) => self.symbols.values[place as usize].clone(),
            (Some(Symbol::Label(place)), _) => self.symbols.labels.value(place as usize),
            (Some(Symbol::Function(_)), _) => return Err(written.error(format!("`{name}` needs its arguments"))),
            // Z3 prints a conjunction or a disjunction of nothing as the bare operator.
            (None, "true" | "and") => Typed::Bool(true.into()),
            (None, "false" | "or") => Typed::Bool(false.into()),
            // The standard has no negative numerals, but other solvers take them.
            (None, _) if name.starts_with('-') && name.parse::<Rational>().is_ok() => literal(name)?,
            (None, _) => return Err(self.unknown(name, written)),
        })
    }

    fn unknown(&self, name: &str, written: Sexp) -> Diagnostic {
        let declared = self.symbols.meanings.entries().map(|(name, _)| name);
        let declared = declared.chain(self.symbols.labels.names().map(String::from));
        written
            .error(format!("`{}` is neither declared nor part of linear arithmetic", excerpt(name, 40)))
            .advising(suggestion(name, declared))
    }

    /// The body of a binder, with a fresh variable for each of its `(name Sort)`s.
    pub(super) fn binder(
        &mut self,
        parameters: Sexp<'a>,
        body: Sexp<'a>,
        sort: Sort,
    ) -> Fallible<(Vec<(Var, Sort)>, Typed)> {
        let parameters = self.symbols.parameters(parameters, self.horizon)?;
        let variables = parameters.iter().map(|(_, sort)| (Var::fresh(), *sort)).collect_vec();
        for ((name, _), (var, sort)) in parameters.iter().zip(&variables) {
            self.locals.entry(name).or_default().push(Typed::variable(*var, *sort));
        }
        self.binders += 1;
        let body = self.sorted(body, sort)?;
        self.binders -= 1;
        self.unbind(parameters.iter().map(|(name, _)| *name));
        Ok((variables, body))
    }

    /// `exists` or `forall`.
    fn quantified(&mut self, existential: bool, parameters: Sexp<'a>, body: Sexp<'a>) -> Fallible<Formula> {
        let (variables, Typed::Bool(formula)) = self.binder(parameters, body, Sort::Bool)? else {
            return Err(mismatch(body, Sort::Bool));
        };
        let integers = variables.iter().filter(|(_, sort)| *sort == Sort::Int);
        let are_whole = Formula::and(integers.map(|(var, _)| is_whole((*var).into())));
        let variables = variables.into_iter().map(|(var, _)| var).collect();
        Ok(match existential {
            true => Formula::exists(variables, Formula::and([are_whole, formula])),
            false => Formula::forall(variables, Formula::or([!are_whole, formula])),
        })
    }

    fn unbind(&mut self, names: impl IntoIterator<Item = &'a str>) {
        names.into_iter().for_each(|name| _ = self.locals.get_mut(name).map(Vec::pop));
    }

    /// A `let`, and those directly inside it, without recursion.
    fn lets(&mut self, mut written: Sexp<'a>) -> Fallible<Typed> {
        let mut bound = Vec::new();
        while let Some(("let", parts)) = written.application() {
            let malformed = || written.error("expected `(let ((name term) ...) term)`");
            let [bindings, body] =
                parts.collect_array().filter(|[bindings, _]| bindings.is_list()).ok_or_else(malformed)?;
            let mut values = Vec::new();
            for binding in bindings.items() {
                let [name, value] = binding.items().collect_array().ok_or_else(malformed)?;
                values.push((name.symbol().ok_or_else(malformed)?, self.value(value)?));
            }
            for (name, value) in values {
                self.locals.entry(name).or_default().push(value);
                bound.push(name);
            }
            written = body;
        }
        let value = self.value(written)?;
        self.unbind(bound);
        Ok(value)
    }

    fn compound(&mut self, written: Sexp<'a>) -> Fallible<Typed> {
        if let Some(head) = written.items().next()
            && let Some(("_", indices)) = head.application()
        {
            return self.counting(head, &indices.collect_vec(), &written.items().skip(1).collect_vec());
        }
        let Some((operator, arguments)) = written.application() else {
            return Err(written.error(format!("`{}` is not a term of linear arithmetic", excerpt(written.text(), 40))));
        };
        let arguments = arguments.collect_vec();
        if let Some(Symbol::Function(place)) = self.meaning(operator) {
            return self.apply(&self.symbols.functions[place as usize], &arguments, written);
        }
        Ok(match (operator, &arguments[..]) {
            ("let", _) => self.lets(written)?,
            ("as", [term, sort]) => self.sorted(*term, self.symbols.sort(*sort, self.horizon)?)?,
            ("implies", [_, _]) => Typed::Bool(self.connective("=>", &arguments)?),
            ("iff", [a, b]) => Typed::Bool(self.formula(*a)?.iff(self.formula(*b)?)),
            ("!", [term, attributes @ ..]) => {
                let value = self.value(*term)?;
                for (_, name) in attributes
                    .iter()
                    .tuple_windows()
                    .filter(|(keyword, _)| keyword.text() == ":named" && self.binders == 0)
                {
                    self.named.push((*name, value.clone()));
                }
                value
            }
            ("exists" | "forall", [parameters, body]) => {
                Typed::Bool(self.quantified(operator == "exists", *parameters, *body)?)
            }
            ("ite", [test, then, otherwise]) => match (self.formula(*test)?, self.value(*then)?) {
                (test, Typed::Bool(then)) => Typed::Bool(Formula::choose(test, then, self.formula(*otherwise)?)),
                (test, Typed::Real(then)) => Typed::Real(Term::choose(test, then, self.term(*otherwise)?)),
                (test, Typed::Int(then)) => {
                    let (otherwise, sort) = self.numeric(*otherwise)?;
                    Typed::number(Term::choose(test, then, otherwise), sort)
                }
            },
            ("not", [_]) | ("and" | "or", _) | ("xor" | "=>", [_, _, ..]) => {
                Typed::Bool(self.connective(operator, &arguments)?)
            }
            // There is no sort of strings here, but two literals are the same exactly if they are spelled so.
            ("=", [a, b]) if a.is_plain_string() && b.is_plain_string() => Typed::Bool((a.text() == b.text()).into()),
            ("=" | "distinct" | "<" | "<=" | ">" | ">=", [_, _, ..]) => {
                Typed::Bool(self.comparison(operator, &arguments)?)
            }
            ("+" | "-" | "*", [_, ..]) | ("/" | "div", [_, _, ..]) | ("mod" | "rem" | "^", [_, _]) | ("abs", [_]) => {
                self.arithmetic(operator, &arguments)?
            }
            ("to_real", [term]) => Typed::Real(self.term(*term)?),
            ("to_int", [term]) => match self.numeric(*term)? {
                (term, Sort::Int) => Typed::Int(term),
                (term, _) => Typed::Int(term.floor()),
            },
            ("is_int", [term]) => match self.numeric(*term)? {
                (_, Sort::Int) => Typed::Bool(true.into()),
                (term, _) => Typed::Bool(is_whole(term)),
            },
            _ if is_operator(operator) => {
                return Err(
                    written.error(format!("`{operator}` does not take {}", counted(arguments.len(), "argument")))
                );
            }
            _ if self.meaning(operator).is_some() => {
                return Err(written.error(format!("`{operator}` takes no arguments")));
            }
            _ => return Err(self.unknown(operator, written)),
        })
    }

    fn connective(&mut self, operator: &str, arguments: &[Sexp<'a>]) -> Fallible<Formula> {
        let parts: Vec<Formula> = arguments.iter().map(|argument| self.formula(*argument)).try_collect()?;
        Ok(match operator {
            "not" => !Formula::and(parts),
            "xor" => parts.into_iter().fold(false.into(), |parity: Formula, next| !parity.iff(next)),
            "=>" => Formula::or((1..).zip(parts).map(|(place, part)| part.signed(place == arguments.len()))),
            _ => Formula::junction(operator == "and", parts),
        })
    }

    fn comparison(&mut self, operator: &str, arguments: &[Sexp<'a>]) -> Fallible<Formula> {
        let comparison = match operator {
            "=" => Comparison::Eq,
            "distinct" => Comparison::Ne,
            "<" => Comparison::Lt,
            "<=" => Comparison::Le,
            ">" => Comparison::Gt,
            _ => Comparison::Ge,
        };
        let first = if matches!(comparison, Comparison::Eq | Comparison::Ne) {
            self.value(arguments[0])?
        } else {
            self.sorted(arguments[0], Sort::Real)?
        };
        let sort = if first.sort() == Sort::Bool { Sort::Bool } else { Sort::Real };
        let values: Vec<Typed> = [first.converted(sort).ok_or_else(|| mismatch(arguments[0], sort))]
            .into_iter()
            .chain(arguments[1..].iter().map(|argument| self.sorted(*argument, sort)))
            .try_collect()?;
        let compare = |[left, right]: [&Typed; 2]| match (left, right) {
            (Typed::Real(left), Typed::Real(right)) => Formula::compare(left, comparison, right),
            (Typed::Bool(left), Typed::Bool(right)) => {
                left.clone().iff(right.clone()).signed(comparison == Comparison::Eq)
            }
            _ => unreachable!("all have the first one's sort"),
        };
        if comparison != Comparison::Ne {
            return Ok(Formula::and(values.windows(2).map(|pair| compare([&pair[0], &pair[1]]))));
        }
        self.effort.spend(values.len().saturating_pow(2).saturating_mul(10))?;
        Ok(Formula::and(values.iter().array_combinations().map(compare)))
    }

    fn arithmetic(&mut self, operator: &str, arguments: &[Sexp<'a>]) -> Fallible<Typed> {
        let (mut terms, mut sort) = (Vec::new(), Sort::Int);
        for argument in arguments {
            let value = match operator {
                "div" | "mod" | "rem" => self.sorted(*argument, Sort::Int)?,
                _ => self.value(*argument)?,
            };
            terms.push(value.term().cloned().ok_or_else(|| mismatch(*argument, Sort::Real))?);
            sort = common_sort(sort, value.sort());
        }
        let first = terms.remove(0);
        let is_whole_power = operator == "^" && terms[0].as_constant().is_some_and(|exponent| !exponent.is_negative());
        if operator == "/" || (operator == "^" && !is_whole_power) {
            sort = Sort::Real;
        }
        let result = match operator {
            "abs" => first.abs(),
            "+" => Term::sum([first].into_iter().chain(terms)),
            "-" if terms.is_empty() => -&first,
            "-" => &first - &Term::sum(terms),
            _ => terms.iter().try_fold(first, |left, right| self.multiplicative(operator, left, right))?,
        };
        Ok(Typed::number(result, sort))
    }

    fn multiplicative(&mut self, operator: &str, left: Term, right: &Term) -> Fallible<Term> {
        if left.bits() > limits::COMPUTED_BITS {
            return Err(arithmetic::too_long());
        }
        let result: Linearised = match operator {
            "*" => arithmetic::product(&left, right, self.effort),
            "^" => arithmetic::power(&left, right, self.effort),
            _ => arithmetic::division(operator, &left, right, self.effort),
        };
        match (result?, self.linearity) {
            (Some(term), _) => Ok(term),
            (None, Linearity::Required) => Err(Diagnostic::new("this term is not linear")),
            (None, _) => {
                self.linearity = Linearity::Lost;
                Ok(Var::fresh().into())
            }
        }
    }

    /// Z3's `((_ at-most k) p ...)` and `((_ pble k weight ...) p ...)`, and their kin.
    fn counting(&mut self, head: Sexp<'a>, indices: &[Sexp<'a>], arguments: &[Sexp<'a>]) -> Fallible<Typed> {
        let (comparison, weights) = match indices.first().and_then(|name| name.symbol()) {
            Some("at-most") => (Comparison::Le, 0),
            Some("at-least") => (Comparison::Ge, 0),
            Some("pble") => (Comparison::Le, arguments.len()),
            Some("pbge") => (Comparison::Ge, arguments.len()),
            Some("pbeq") => (Comparison::Eq, arguments.len()),
            Some("divisible") if indices.len() == 2 && arguments.len() == 1 => {
                let remainder = self.arithmetic("mod", &[arguments[0], indices[1]])?;
                let remainder = remainder.term().cloned().unwrap_or_default();
                return Ok(Typed::Bool(Formula::compare(&remainder, Comparison::Eq, &Rational::ZERO.into())));
            }
            _ => return Err(head.error(format!("`{}` is not part of linear arithmetic", excerpt(head.text(), 40)))),
        };
        if indices.len() != 2 + weights {
            return Err(head.error(format!("expected a bound and {}", counted(weights, "weight"))));
        }
        let bound = self.fixed(indices[1])?;
        let mut parts = Vec::new();
        for (place, argument) in arguments.iter().enumerate() {
            let weight = indices.get(2 + place).map_or(Ok(Rational::ONE), |weight| self.fixed(*weight))?;
            parts.push((self.formula(*argument)?, weight));
        }
        Ok(Typed::Bool(arithmetic::pseudo_boolean(parts, comparison, bound)))
    }

    /// A term that has to be a constant.
    pub(super) fn fixed(&mut self, written: Sexp<'a>) -> Fallible<Rational> {
        self.term(written)?.as_constant().cloned().ok_or_else(|| written.error("expected a number"))
    }

    fn apply(&mut self, function: &'a Function, arguments: &[Sexp<'a>], written: Sexp) -> Fallible<Typed> {
        let parameters = &function.parameters;
        if arguments.len() != parameters.len() {
            let expected = counted(parameters.len(), "argument");
            return Err(written.error(format!("expected {expected}, found {}", arguments.len())));
        }
        let mut values = Vec::new();
        for (argument, (_, sort)) in arguments.iter().zip(parameters) {
            values.push(self.sorted(*argument, *sort)?);
        }
        let terms = || values.iter().filter_map(Typed::term).cloned();
        Ok(match &function.body {
            Body::Relation(relation, captured) => {
                let arguments = terms().chain(captured.iter().map(|&var| var.into())).collect();
                Typed::Bool(Formula::apply(relation.clone(), arguments))
            }
            Body::Template(variables, body) => {
                Typed::number(body.substituted(variables.iter().copied().zip(terms()), self.effort)?, function.sort)
            }
            Body::Macro(body, horizon) => {
                let fresh = Elaborator::new(self.symbols, self.effort);
                let mut inner = Elaborator { binders: 1, horizon: Some(*horizon), linearity: self.linearity, ..fresh };
                inner.locals.extend(parameters.iter().zip(values).map(|((name, _), value)| (&**name, vec![value])));
                let value = inner.sorted(body.current(), function.sort);
                self.linearity = inner.linearity;
                // The body may stand in a text that is long gone, so the place is that of the application.
                value.map_err(Diagnostic::unplaced)?
            }
        })
    }
}
