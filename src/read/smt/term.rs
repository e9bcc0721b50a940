//! From s-expressions to terms and formulas. What a `let` binds is shared, never copied.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::sexp::Sexp;
use super::symbols::{Function, Sort, Symbol, Symbols};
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
    Bool(Formula),
}

impl Typed {
    pub(super) fn variable(var: Var, sort: Sort) -> Typed {
        if sort == Sort::Bool { Typed::Bool(Formula::positive(var)) } else { Typed::Real(var.into()) }
    }

    pub(super) fn sort(&self) -> Sort {
        if let Typed::Real(_) = self { Sort::Real } else { Sort::Bool }
    }
}

/// Whether the logic gives a symbol a meaning that a script cannot change.
pub(super) fn is_operator(name: &str) -> bool {
    let connective = matches!(name, "not" | "and" | "or" | "xor" | "=>" | "ite");
    connective || matches!(name, "=" | "distinct" | "<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "/")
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
}

impl<'a> Elaborator<'a> {
    pub(super) fn new(symbols: &'a Symbols, effort: &'a Effort) -> Self {
        Elaborator { symbols, locals: FxHashMap::default(), effort, named: Vec::new(), binders: 0 }
    }

    pub(super) fn sorted(&mut self, written: Sexp<'a>, sort: Sort) -> Fallible<Typed> {
        Some(self.value(written)?).filter(|value| value.sort() == sort).ok_or_else(|| mismatch(written, sort))
    }

    pub(super) fn formula(&mut self, written: Sexp<'a>) -> Fallible<Formula> {
        if let Typed::Bool(formula) = self.value(written)? { Ok(formula) } else { Err(mismatch(written, Sort::Bool)) }
    }

    pub(super) fn term(&mut self, written: Sexp<'a>) -> Fallible<Term> {
        if let Typed::Real(term) = self.value(written)? { Ok(term) } else { Err(mismatch(written, Sort::Real)) }
    }

    pub(super) fn value(&mut self, written: Sexp<'a>) -> Fallible<Typed> {
        let value = match (written.symbol(), written.numeral()) {
            (Some(name), _) => self.constant(name, written),
            (_, Some(digits)) if !digits.contains(['_', '/', 'e', 'E']) => {
                number(digits).map(|number| Typed::Real(number.into()))
            }
            _ => deeper(|| self.compound(written)),
        };
        let value = value.and_then(|value| {
            let (width, bits) = if let Typed::Real(term) = &value { (term.width(), term.bits()) } else { (0, 0) };
            if bits > limits::COMPUTED_BITS {
                return Err(Diagnostic::limit(format!(
                    "a computed number is limited to {} bits",
                    limits::COMPUTED_BITS
                )));
            }
            Ok(self.effort.spend(10 + width * (1 + bits / 256)).map(|()| value)?)
        });
        value.map_err(|diagnostic| diagnostic.at(written.place()))
    }

    fn constant(&mut self, name: &'a str, written: Sexp<'a>) -> Fallible<Typed> {
        if let Some(value) = self.locals.get(name).and_then(|bindings| bindings.last()) {
            return Ok(value.clone());
        }
        Ok(match self.symbols.meanings.get(name) {
            Some(Symbol::Real(var)) => Typed::variable(Var::new(var as usize), Sort::Real),
            Some(Symbol::Boolean(var)) => Typed::variable(Var::new(var as usize), Sort::Bool),
            Some(Symbol::Defined(place)) => self.symbols.values[place as usize].clone(),
            Some(Symbol::Function(_)) => return Err(written.error(format!("`{name}` needs its arguments"))),
            None if matches!(name, "true" | "false") => Typed::Bool((name == "true").into()),
            // The standard has no negative numerals, but other solvers take them.
            None if name.starts_with('-') && name.parse::<Rational>().is_ok() => Typed::Real(number(name)?.into()),
            None => return Err(self.unknown(name, written)),
        })
    }

    fn unknown(&self, name: &str, written: Sexp) -> Diagnostic {
        let declared = self.symbols.meanings.entries().map(|(name, _)| name);
        written
            .error(format!("`{}` is neither declared nor part of linear real arithmetic", excerpt(name, 40)))
            .advising(suggestion(name, declared))
    }

    /// The body of a binder, with a fresh variable for each of its `(name Sort)`s.
    pub(super) fn binder(&mut self, parameters: Sexp<'a>, body: Sexp<'a>, sort: Sort) -> Fallible<(Vec<Var>, Typed)> {
        let parameters = self
            .symbols
            .parameters(parameters)?
            .into_iter()
            .map(|(name, sort)| (name, Var::fresh(), sort))
            .collect_vec();
        parameters
            .iter()
            .for_each(|(name, var, sort)| self.locals.entry(name).or_default().push(Typed::variable(*var, *sort)));
        self.binders += 1;
        let body = self.sorted(body, sort)?;
        self.binders -= 1;
        self.unbind(parameters.iter().map(|parameter| parameter.0));
        Ok((parameters.into_iter().map(|(_, var, _)| var).collect(), body))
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
        let Some((operator, arguments)) = written.application() else {
            return Err(
                written.error(format!("`{}` is not a term of linear real arithmetic", excerpt(written.text(), 40)))
            );
        };
        let arguments = arguments.collect_vec();
        if let Some(Symbol::Function(place)) = self.symbols.meanings.get(operator) {
            return self.apply(&self.symbols.functions[place as usize], &arguments, written);
        }
        Ok(match (operator, &arguments[..]) {
            ("let", _) => self.lets(written)?,
            ("as", [term, sort]) => self.sorted(*term, self.symbols.sort(*sort)?)?,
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
                let (vars, Typed::Bool(body)) = self.binder(*parameters, *body, Sort::Bool)? else {
                    return Err(mismatch(*body, Sort::Bool));
                };
                Typed::Bool(if operator == "exists" {
                    Formula::exists(vars, body)
                } else {
                    Formula::forall(vars, body)
                })
            }
            ("ite", [test, then, otherwise]) => match (self.formula(*test)?, self.value(*then)?) {
                (test, Typed::Real(then)) => Typed::Real(Term::choose(test, then, self.term(*otherwise)?)),
                (test, Typed::Bool(then)) => Typed::Bool(Formula::choose(test, then, self.formula(*otherwise)?)),
            },
            ("not", [_]) | ("and" | "or", _) | ("xor" | "=>", [_, _, ..]) => {
                Typed::Bool(self.connective(operator, &arguments)?)
            }
            // There is no sort of strings here, but two literals are the same exactly if they are spelled so.
            ("=", [a, b]) if a.is_plain_string() && b.is_plain_string() => Typed::Bool((a.text() == b.text()).into()),
            ("=" | "distinct" | "<" | "<=" | ">" | ">=", [_, _, ..]) => {
                Typed::Bool(self.comparison(operator, &arguments)?)
            }
            ("+" | "-" | "*", [_, ..]) | ("/", [_, _, ..]) | ("abs" | "to_real", [_]) => {
                Typed::Real(self.arithmetic(operator, &arguments, written)?)
            }
            _ if is_operator(operator) => {
                return Err(
                    written.error(format!("`{operator}` does not take {}", counted(arguments.len(), "argument")))
                );
            }
            _ if self.symbols.meanings.contains(operator) => {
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
        let sort = first.sort();
        let values: Vec<Typed> = [Ok(first)]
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

    fn arithmetic(&mut self, operator: &str, arguments: &[Sexp<'a>], written: Sexp) -> Fallible<Term> {
        let first = self.term(arguments[0])?;
        let rest: Vec<Term> = arguments[1..].iter().map(|argument| self.term(*argument)).try_collect()?;
        let multiply = |product: Term, factor: Term| match (product.as_constant(), factor.as_constant(), operator) {
            _ if product.bits() > limits::COMPUTED_BITS => Ok(product),
            (_, Some(divisor), "/") if divisor.is_zero() => Err(written.error("division by zero")),
            (_, Some(divisor), "/") => Ok(product.scaled(&divisor.recip())),
            (_, Some(constant), _) => Ok(product.scaled(constant)),
            (Some(constant), None, "*") => Ok(factor.scaled(constant)),
            _ => Err(written.error("this term is not linear")),
        };
        Ok(match operator {
            "abs" => first.abs(),
            "-" if rest.is_empty() => -&first,
            "-" => &first - &Term::sum(rest),
            "*" | "/" => rest.into_iter().try_fold(first, multiply)?,
            _ => Term::sum([first].into_iter().chain(rest)),
        })
    }

    fn apply(&mut self, function: &'a Function, arguments: &[Sexp<'a>], written: Sexp) -> Fallible<Typed> {
        let arity = match function {
            Function::Relation(relation, captured) => relation.arity - captured.len(),
            Function::Template(parameters, _) => parameters.len(),
            Function::Macro(parameters, _) => parameters.len(),
        };
        if arguments.len() != arity {
            return Err(written.error(format!("expected {}, found {}", counted(arity, "argument"), arguments.len())));
        }
        let mut terms = || arguments.iter().map(|argument| self.term(*argument)).collect::<Fallible<Vec<Term>>>();
        Ok(match function {
            Function::Relation(relation, captured) => Typed::Bool(Formula::apply(
                relation.clone(),
                terms()?.into_iter().chain(captured.iter().map(|&var| var.into())).collect(),
            )),
            Function::Template(parameters, body) => {
                Typed::Real(body.substituted(parameters.iter().copied().zip(terms()?), self.effort)?)
            }
            Function::Macro(parameters, body) => {
                let mut inner = Elaborator { binders: 1, ..Elaborator::new(self.symbols, self.effort) };
                for ((name, sort), argument) in parameters.iter().zip(arguments) {
                    inner.locals.insert(name, vec![self.sorted(*argument, *sort)?]);
                }
                inner.value(body.current())?
            }
        })
    }
}
