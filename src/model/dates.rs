//! Which variables are times, so that an explanation can give their bounds as dates.
//!
//! A time is a plain number, so this is inferred. A variable is a time if a statement that reads a date bounds it, or
//! puts it on a calendar; or if it is compared with a time. All variables of one declaration are alike.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::Model;
use crate::effort::Effort;
use crate::logic::{Evaluator, Part, Shape, Term, Var};
use crate::number::Rational;
use crate::time::{HOURS_A_DAY, Time};

/// How far from the dates that a model reads a number may be, and still be shown as a date.
const REACH: i64 = 5 * 365 * HOURS_A_DAY;

/// The modules whose relations take nothing but times.
const TIME_MODULES: [&str; 2] = ["<stdlib>/temporal.mcsp", "<stdlib>/calendar.mcsp"];

/// The dates that reading a model has met.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dates {
    /// The first and the last.
    span: Option<[Rational; 2]>,
    /// The statements that read any.
    pub(crate) sites: FxHashSet<u32>,
}

impl Dates {
    /// Notes a time, and tells whether it is a date. A time of day alone is none.
    pub(crate) fn note(&mut self, time: &Rational) -> bool {
        if time.abs() <= Rational::from(2 * REACH) {
            return false;
        }
        let [first, last] = self.span.take().unwrap_or_else(|| [time.clone(), time.clone()]);
        self.span = Some([first.min(time.clone()), last.max(time.clone())]);
        true
    }

    fn is_near(&self, time: &Rational) -> bool {
        let reach = Rational::from(REACH);
        self.span.as_ref().is_some_and(|[first, last]| first - &reach <= *time && *time <= last + &reach)
    }
}

/// Whether a term is a week later when all its variables are. A cost or a span of times is not.
fn moves_with_time(term: &Term, time: &Rational) -> bool {
    let week = Rational::from(7 * HOURS_A_DAY);
    let at = |time: Rational| {
        let (point, effort) = (|_| time.clone().into(), Effort::default());
        Evaluator::new(&point, &effort).value(term).ok().map(|value| value.real())
    };
    at(time.clone()).zip(at(time + &week)).is_some_and(|(before, after)| after - before == week)
}

/// The declarations of a model, in classes of the same unit.
pub(crate) struct Times<'a> {
    model: &'a Model,
    /// It has one more element than there are declarations, which stands for the dates.
    classes: UnionFind<usize>,
}

impl<'a> Times<'a> {
    pub(crate) fn of(model: &'a Model) -> Self {
        let mut times = Times { model, classes: UnionFind::new(model.declarations.len() + 1) };
        if model.dates.span.is_none() {
            return times;
        }
        for (index, constraint) in model.constraints.iter().enumerate() {
            let is_dated = model.dates.sites.contains(&constraint.site);
            model.written(index).walk(|part| {
                if let Part::Formula(formula) = part {
                    times.learn(formula.shape(), is_dated);
                }
            });
        }
        times
    }

    /// The place of a variable's declaration.
    fn class(&self, var: Var) -> Option<usize> {
        let is_declared = var.index() < self.model.variables() && self.model.hidden(var).is_none();
        is_declared.then(|| self.model.declaration_index(var))
    }

    fn dates(&self) -> usize {
        self.model.declarations.len()
    }

    fn learn(&mut self, shape: &Shape, is_dated: bool) {
        let alike: Vec<Var> = match shape {
            Shape::Compare(term, _) | Shape::Member(term, _) => match term.linear.terms() {
                [(x, _)] if term.kinks().is_empty() => vec![*x],
                [(x, a), (y, b)] if *a == -b => vec![*x, *y],
                _ => return,
            },
            Shape::Apply(relation, arguments) => {
                let source = self.model.sources.get(self.model.relations[relation.index].span.file as usize);
                if !source.is_some_and(|source| TIME_MODULES.contains(&&*source.name)) {
                    return;
                }
                arguments.iter().flat_map(Term::variables).collect()
            }
            _ => return,
        };
        let is_bound = alike.len() == 1 || matches!(shape, Shape::Apply(..));
        let dates = (is_dated && is_bound).then(|| self.dates());
        let classes: Vec<usize> = alike.into_iter().filter_map(|var| self.class(var)).chain(dates).collect();
        for pair in classes.windows(2) {
            self.classes.union(pair[0], pair[1]);
        }
    }

    /// A value of a variable as a date, if it is one.
    pub(crate) fn date(&self, var: Var, value: &Rational) -> Option<String> {
        let is_time = self.model.dates.is_near(value) && self.is_time(var);
        Some(Time::new(value.clone()).filter(|_| is_time)?.text)
    }

    fn is_time(&self, var: Var) -> bool {
        self.class(var).is_some_and(|class| self.classes.equiv(class, self.dates()))
    }

    /// Whether a value of a term is a date. All of the term's variables have to be times.
    pub(crate) fn is_date(&self, term: &Term, value: &Rational) -> bool {
        self.model.dates.is_near(value) && {
            let variables = term.variables();
            variables.into_iter().all(|var| self.is_time(var)) && moves_with_time(term, value)
        }
    }

    /// A value of a term as a date, if it is one.
    pub(crate) fn date_of_term(model: &Model, term: &Term, value: &Rational) -> Option<String> {
        let times = model.dates.is_near(value).then(|| Times::of(model))?;
        Some(Time::new(value.clone()).filter(|_| times.is_date(term, value))?.text)
    }

    /// The first date of a solution.
    pub(crate) fn earliest<'v>(&self, values: &'v [Rational]) -> Option<&'v Rational> {
        let is_date = |&(index, value): &(usize, _)| self.model.dates.is_near(value) && self.is_time(Var::new(index));
        values.iter().enumerate().filter(is_date).map(|(_, value)| value).min()
    }
}
