//! Terms and formulas in the modelling language.

use rustc_hash::FxHashMap;

use super::check_length;
use crate::bend::Bend;
use crate::effort::{Effort, Limited, deeper};
use crate::logic::{Formula, KinkShape, Op, Shape, Term, Var};
use crate::number::Rational;
use crate::source::excerpt;

/// How tightly a formula holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Quantifier,
    Iff,
    Or,
    And,
    Atom,
}

/// Writes what the reader reads back with the same meaning. Relations are written out, so the text stands alone.
pub(crate) struct Printer<'a> {
    /// A free variable's name, and whether it is Boolean.
    name: &'a dyn Fn(Var) -> (String, bool),
    bound: FxHashMap<Var, String>,
    /// The names of the free variables, which a quantifier must not hide.
    free: Vec<String>,
    /// Whether a long function is called by its name, and not written out.
    names_functions: bool,
    out: String,
}

/// By what to multiply a term that is compared with zero: to make a single factor 1, or several small integers.
fn readable_scale(term: &Term) -> Rational {
    const FACTORS_CONSIDERED: usize = 8;
    const LARGEST_SCALE: i64 = 12;
    let factors = term.linear.terms().iter().map(|(_, a)| a).chain(term.kinks().iter().map(|(_, a)| a));
    let mut scale = Rational::ONE;
    for factor in factors.take(FACTORS_CONSIDERED) {
        if term.width() == 1 {
            return factor.abs().recip();
        }
        scale = (factor * &scale).denominator() * scale;
    }
    if scale > Rational::from(LARGEST_SCALE) { Rational::ONE } else { scale }
}

impl<'a> Printer<'a> {
    pub(crate) fn new(name: &'a dyn Fn(Var) -> (String, bool)) -> Self {
        Printer { name, bound: FxHashMap::default(), free: Vec::new(), names_functions: false, out: String::new() }
    }

    fn finish(&mut self, variables: Vec<Var>, write: impl FnOnce(&mut Self) -> Limited<()>) -> Limited<String> {
        self.free = variables.into_iter().map(|var| (self.name)(var).0).collect();
        self.bound.clear();
        self.out.clear();
        write(self).map(|()| std::mem::take(&mut self.out))
    }

    pub(crate) fn formula(&mut self, formula: &Formula) -> Limited<String> {
        self.finish(formula.variables(), |this| this.write(formula, true, Level::Quantifier))
    }

    /// The formula as it can stand between two `and`s.
    pub(crate) fn conjunct(&mut self, formula: &Formula) -> Limited<String> {
        self.finish(formula.variables(), |this| this.write(formula, true, Level::And))
    }

    pub(crate) fn term(&mut self, term: &Term) -> Limited<String> {
        self.finish(term.variables(), |this| this.sum(term))
    }

    /// For a message: cut short where it is long.
    fn briefly(&mut self, write: impl FnOnce(&mut Self) -> Limited<String>) -> String {
        const LONGEST: usize = 200;
        self.names_functions = true;
        let text = write(self);
        self.names_functions = false;
        text.map_or_else(|_| "…".into(), |text| excerpt(&text, LONGEST))
    }

    pub(crate) fn brief(&mut self, formula: &Formula) -> String {
        self.briefly(|this| this.formula(formula))
    }

    pub(crate) fn brief_term(&mut self, term: &Term) -> String {
        self.briefly(|this| this.term(term))
    }

    pub(crate) fn bend(&mut self, bend: &Bend) -> String {
        self.brief(&bend.formula())
    }

    fn put(&mut self, text: &str) {
        self.out.push_str(text);
    }

    /// Writes the formula if `positive`, else its negation; in parentheses if it is looser than `context`.
    fn write(&mut self, formula: &Formula, positive: bool, context: Level) -> Limited<()> {
        check_length(&self.out)?;
        let level = match formula.shape() {
            Shape::Not(inner) => return deeper(|| self.write(inner, !positive, context)),
            Shape::Apply(relation, arguments) => {
                let body = relation
                    .body
                    .substituted(relation.arguments().into_iter().zip(arguments.iter().cloned()), &Effort::default())?;
                return deeper(|| self.write(&body, positive, context));
            }
            Shape::And(_) | Shape::Or(_) if matches!(formula.shape(), Shape::And(_)) == positive => Level::And,
            Shape::And(_) | Shape::Or(_) => Level::Or,
            Shape::Iff(..) => Level::Iff,
            Shape::Exists(..) => Level::Quantifier,
            Shape::Constant(_) | Shape::Compare(..) | Shape::Member(..) => Level::Atom,
        };
        self.put(if level < context { "(" } else { "" });
        deeper(|| self.bare(formula, positive, level))?;
        self.put(if level < context { ")" } else { "" });
        Ok(())
    }

    fn bare(&mut self, formula: &Formula, positive: bool, level: Level) -> Limited<()> {
        match formula.shape() {
            Shape::Constant(truth) => self.put(if *truth == positive { "true" } else { "false" }),
            Shape::Compare(term, Op::Eq) => self.compare(term, if positive { ["=", "="] } else { ["!=", "!="] })?,
            Shape::Compare(term, op) => {
                let (term, strict) = if positive { (term.clone(), *op == Op::Lt) } else { (-term, *op == Op::Le) };
                // A Boolean variable is `-b < 0`, and its negation `b <= 0`.
                let alone = if strict { (-&term).as_var() } else { term.as_var() };
                match alone.filter(|var| !self.bound.contains_key(var)).map(self.name) {
                    Some((name, true)) => self.put(&format!("{}{name}", if strict { "" } else { "not " })),
                    _ => self.compare(&term, if strict { ["<", ">"] } else { ["<=", ">="] })?,
                }
            }
            Shape::Member(term, set) => {
                self.sum(term)?;
                self.put(&format!(" {}in {set}", if positive { "" } else { "not " }));
            }
            Shape::And(parts) | Shape::Or(parts) => {
                let connective = if level == Level::And { " and " } else { " or " };
                for (place, part) in parts.iter().enumerate() {
                    if place > 0 {
                        self.put(connective);
                    }
                    self.write(part, positive, level)?;
                }
            }
            Shape::Iff(left, right) => {
                self.write(left, true, Level::Or)?;
                self.put(" <-> ");
                self.write(right, positive, Level::Or)?;
            }
            Shape::Exists(vars, body) => {
                self.put(if positive { "exists" } else { "forall" });
                for (place, var) in vars.iter().enumerate() {
                    let mut name = format!("w{}", self.bound.len() + 1);
                    while self.free.iter().any(|free| free.split('[').next() == Some(&name)) {
                        name.push('_');
                    }
                    let name = self.bound.entry(*var).or_insert(name).clone();
                    self.put(&format!("{} {name}", if place == 0 { "" } else { "," }));
                }
                self.put(": ");
                self.write(body, positive, Level::Quantifier)?;
            }
            Shape::Not(_) | Shape::Apply(..) => self.write(formula, positive, level)?,
        }
        Ok(())
    }

    /// Writes `term` against zero, with each summand on the side where it is positive. The symbols are the comparison
    /// and its converse.
    fn compare(&mut self, term: &Term, symbols: [&str; 2]) -> Limited<()> {
        let term = term.scaled(&readable_scale(term));
        let (mut left, mut right) = (term.summands(true), -&term.summands(false));
        let converse = left.width() == 0;
        let constant = if converse { term.linear.constant.clone() } else { -&term.linear.constant };
        if converse {
            std::mem::swap(&mut left, &mut right);
        }
        if right.width() > 0 && constant.is_negative() {
            left.linear.constant = -constant;
        } else {
            right.linear.constant = constant;
        }
        self.sum(&left)?;
        self.put(&format!(" {} ", symbols[usize::from(converse)]));
        self.sum(&right)
    }

    /// Starts a summand.
    fn factor(&mut self, factor: &Rational, first: bool) {
        self.put(match (first, factor.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        });
        if !factor.abs().is_one() {
            self.put(&format!("{}*", factor.abs().written()));
        }
    }

    fn sum(&mut self, term: &Term) -> Limited<()> {
        check_length(&self.out)?;
        for (place, (var, factor)) in term.linear.terms().iter().enumerate() {
            self.factor(factor, place == 0);
            let name = self.bound.get(var).cloned().unwrap_or_else(|| (self.name)(*var).0);
            self.put(&name);
        }
        for (place, (kink, factor)) in (term.linear.terms().len()..).zip(term.kinks()) {
            deeper(|| self.kink(&kink.shape, factor, place == 0))?;
        }
        match &term.linear.constant {
            constant if term.width() == 0 => self.put(&constant.written()),
            constant if constant.is_zero() => {}
            constant => {
                self.put(&format!(" {} {}", if constant.is_negative() { '-' } else { '+' }, constant.abs().written()))
            }
        }
        Ok(())
    }

    fn kink(&mut self, shape: &KinkShape, factor: &Rational, first: bool) -> Limited<()> {
        match shape {
            KinkShape::Max(terms) => {
                // `min` is kept as minus the greatest of the negated terms.
                let least = terms.iter().all(|term| term.summands(true).width() == 0);
                self.factor(&if least { -factor } else { factor.clone() }, first);
                self.put(if least { "min(" } else { "max(" });
                for (place, term) in terms.iter().enumerate() {
                    if place > 0 {
                        self.put(", ");
                    }
                    self.sum(&if least { -term } else { term.clone() })?;
                }
            }
            KinkShape::If(test, then, otherwise) => {
                self.factor(factor, first);
                self.put("(if ");
                self.write(test, true, Level::Quantifier)?;
                self.put(" then ");
                self.sum(then)?;
                self.put(" else ");
                self.sum(otherwise)?;
            }
            KinkShape::Function(function, argument) => {
                self.factor(factor, first);
                if self.names_functions {
                    self.put(&function.name);
                }
                self.put("(");
                self.sum(&if self.names_functions { argument.clone() } else { function.table.written_out(argument) })?;
            }
            KinkShape::Floor(argument) => {
                // `ceil` is kept as minus the floor of the negated term.
                let up = argument.summands(true).width() == 0;
                self.factor(&if up { -factor } else { factor.clone() }, first);
                self.put(if up { "ceil(" } else { "floor(" });
                self.sum(&if up { -argument } else { argument.clone() })?;
            }
        }
        self.put(")");
        Ok(())
    }
}
