//! Letting labelled constraints give way.
//!
//! Each is replaced by the *amount* by which a point breaks it, and the sum of the amounts becomes the first objective.
//! Certificates are of the model that this makes, so it is part of their format.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Model, Objective};
use crate::effort::{Effort, Limited, deeper};
use crate::error::{Diagnostic, Fallible, suggestion};
use crate::limits;
use crate::logic::{Formula, Interval, Op, Set, Shape, Term, flatten};
use crate::number::Rational;
use crate::source::{Span, quoted};

/// A constraint that may give way.
#[derive(Clone, Debug)]
pub(crate) struct SoftConstraint {
    pub(crate) constraint: usize,
    /// What it said.
    pub(crate) formula: Formula,
    /// How far a point is from that. It is zero where the formula holds, and at the limit of a strict comparison.
    pub(crate) amount: Term,
    /// Whether it has such a comparison.
    pub(crate) is_strict: bool,
}

/// A formula as what cannot give way, and the amount by which the rest does.
#[derive(Clone)]
struct Measure {
    hard: Formula,
    /// `None` if nothing can give way.
    amount: Option<Term>,
}

fn excess(term: Term) -> Term {
    Term::max(vec![Term::default(), term])
}

fn distance(term: &Term, interval: &Interval) -> Term {
    let below = interval.low.iter().map(|low| excess(&Term::from(low.value.clone()) - term));
    let above = interval.high.iter().map(|high| excess(term - &high.value.clone().into()));
    Term::sum(below.chain(above))
}

/// Whether a comparison, or else its negation, fails at one of its limits.
fn is_strict(shape: &Shape, positive: bool) -> bool {
    match shape {
        Shape::Compare(_, op) => (*op == Op::Lt) == positive,
        Shape::Member(_, set) => {
            let mut ends = set.pieces().iter().flat_map(|piece| piece.interval.low.iter().chain(&piece.interval.high));
            ends.any(|end| end.is_strict() == positive)
        }
        _ => false,
    }
}

impl Measure {
    fn hard(formula: Formula) -> Self {
        Measure { hard: formula, amount: None }
    }

    fn soft(amount: Term) -> Self {
        Measure { hard: true.into(), amount: Some(amount) }
    }

    /// Of a conjunction: the amounts add up.
    fn all(parts: Vec<Measure>) -> Self {
        let amounts = parts.iter().filter_map(|part| part.amount.clone()).collect_vec();
        let hard = Formula::and(parts.into_iter().map(|part| part.hard));
        Measure { hard, amount: (!amounts.is_empty()).then(|| Term::sum(amounts)) }
    }

    /// Of a disjunction: the least amount among the alternatives whose hard parts hold.
    fn any(parts: Vec<Measure>) -> Self {
        let hard = Formula::or(parts.iter().map(|part| part.hard.clone()));
        if parts.iter().all(|part| part.amount.is_none()) {
            return Measure::hard(hard);
        }
        let (open, guarded): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| part.hard.as_constant().is_some());
        let open = open.into_iter().filter(|part| part.hard.as_constant() == Some(true));
        let open = open.map(|part| part.amount.unwrap_or_default()).collect_vec();
        // An amount that no alternative exceeds will do for where none is open.
        let all = || Term::sum(guarded.iter().filter_map(|part| part.amount.clone()));
        let mut least = if open.is_empty() { all() } else { Term::min(open) };
        for part in guarded {
            let chosen = part.amount.map_or_else(Term::default, |own| Term::min(vec![own, least.clone()]));
            least = Term::choose(part.hard, chosen, least);
        }
        Measure { hard, amount: Some(least) }
    }
}

/// Measures one flat formula.
struct Measurer<'a> {
    model: &'a Model,
    effort: &'a Effort,
    /// By shared node and sign.
    known: FxHashMap<(usize, bool), Measure>,
    has_met_strict: bool,
}

impl Measurer<'_> {
    /// Of the formula if `positive`, else of its negation.
    fn formula(&mut self, formula: &Formula, positive: bool) -> Limited<Measure> {
        if let Some(known) = self.known.get(&(formula.address(), positive)) {
            return Ok(known.clone());
        }
        let measure = deeper(|| self.shape(formula, positive))?;
        self.effort.spend(1 + measure.amount.as_ref().map_or(0, Term::width))?;
        if formula.is_shared() {
            self.known.insert((formula.address(), positive), measure.clone());
        }
        Ok(measure)
    }

    fn shape(&mut self, formula: &Formula, positive: bool) -> Limited<Measure> {
        let amount = match formula.shape() {
            Shape::Not(inner) => return self.formula(inner, !positive),
            Shape::And(parts) | Shape::Or(parts) => {
                let measures = parts.iter().map(|part| self.formula(part, positive)).try_collect()?;
                let is_conjunction = matches!(formula.shape(), Shape::And(_)) == positive;
                return Ok(if is_conjunction { Measure::all(measures) } else { Measure::any(measures) });
            }
            Shape::Iff(left, right) => {
                let mut case = |truth: bool| -> Limited<Measure> {
                    Ok(Measure::all(vec![self.formula(left, truth)?, self.formula(right, truth == positive)?]))
                };
                return Ok(Measure::any(vec![case(true)?, case(false)?]));
            }
            Shape::Compare(term, _) | Shape::Member(term, _) if self.is_boolean(term) => None,
            Shape::Compare(term, Op::Eq) => Some(if positive { term.clone().abs() } else { Term::default() }),
            Shape::Compare(term, _) => Some(excess(if positive { term.clone() } else { -term })),
            Shape::Member(term, set) => self.distance_to_set(term, set, positive),
            Shape::Constant(_) | Shape::Apply(..) | Shape::Exists(..) => None,
        };
        self.has_met_strict |= amount.is_some() && is_strict(formula.shape(), positive);
        Ok(amount.map_or_else(|| Measure::hard(formula.clone().signed(positive)), Measure::soft))
    }

    fn is_boolean(&self, term: &Term) -> bool {
        matches!(term.linear.terms(), [(var, _)] if term.kinks().is_empty() && self.model.declaration(*var).boolean)
    }

    /// Whether the domains make a term an integer.
    fn is_whole(&self, term: &Term) -> bool {
        let is_whole = |(var, factor): &(_, Rational)| factor.is_integer() && self.model.is_integer(*var);
        term.as_linear().is_some_and(|linear| linear.constant.is_integer() && linear.terms().iter().all(is_whole))
    }

    fn distance_to_set(&self, term: &Term, set: &Set, positive: bool) -> Option<Term> {
        if set.integer_count() > 0 && !(positive && self.is_whole(term)) {
            return None;
        }
        let set = if positive { set.relaxed() } else { set.complement()? };
        let distances = set.pieces().iter().map(|piece| distance(term, &piece.interval)).collect_vec();
        (!distances.is_empty()).then(|| Term::min(distances))
    }
}

impl Model {
    /// Lets the constraints with these labels give way. Nothing of the model may have been compiled.
    pub(crate) fn relax(&mut self, labels: &[String], effort: &Effort) -> Fallible<()> {
        if labels.is_empty() {
            return Ok(());
        }
        labels.iter().try_for_each(|label| self.check_label(label))?;
        let is_chosen = |label: &Arc<str>| labels.iter().any(|chosen| *chosen == **label);
        let mut soft = Vec::new();
        for constraint in 0..self.constraints.len() {
            if !self.site_of(constraint).label.as_ref().is_some_and(is_chosen) {
                continue;
            }
            let formula = self.unscaled_formula(constraint);
            let place = || self.place(self.site_of(constraint).span);
            if self.has_capacity(constraint) {
                return Err(Diagnostic::new(format!("{} cannot give way by an amount", self.title(constraint)))
                    .at(place())
                    .hint(
                        "an overload is partly a demand and partly a time: relax a deadline, or try a higher capacity",
                    ));
            }
            let (measure, is_strict) =
                self.measure(&formula, effort).map_err(|stop| Diagnostic::from(stop).at(place()))?;
            match measure.amount {
                Some(amount) => {
                    self.replace(constraint, measure.hard);
                    soft.push(SoftConstraint { constraint, formula, amount, is_strict });
                }
                None if formula.as_constant() == Some(true) => {}
                None => {
                    return Err(Diagnostic::new(format!("{} cannot give way by an amount", self.title(constraint)))
                        .at(place())
                        .hint("`--relax` takes a comparison of numbers, at least one of which is not fixed"));
                }
            }
        }
        let total = Term::sum(soft.iter().map(|soft| soft.amount.clone()));
        let span = soft.first().map_or(Span::NOWHERE, |first| self.site_of(first.constraint).span);
        self.objectives.insert(0, Objective { term: total, maximise: false, span });
        self.soft = Some(soft.into());
        Ok(())
    }

    /// How many of the first objectives are not written in the model: the total amount, if it is relaxed.
    pub(crate) fn implicit_objectives(&self) -> usize {
        usize::from(self.soft.is_some())
    }

    /// Whether an objective of the model is the total amount.
    pub(crate) fn is_total(&self, objective: &Objective) -> bool {
        self.soft.is_some() && self.objectives.first().is_some_and(|first| std::ptr::eq(first, objective))
    }

    fn check_label(&self, wanted: &str) -> Fallible<()> {
        let labels = || self.sites.iter().filter_map(|site| site.label.as_deref());
        if labels().contains(wanted) {
            return Ok(());
        }
        let help = suggestion(wanted, labels().unique())
            .unwrap_or_else(|| format!("label a constraint as in `constraint {}: finish <= 10;`", quoted(wanted)));
        Err(Diagnostic::new(format!("no constraint has the label {}", quoted(wanted))).advising(help))
    }

    /// Also tells whether a strict comparison gives way.
    fn measure(&self, formula: &Formula, effort: &Effort) -> Limited<(Measure, bool)> {
        let steps = limits::COMPILATION + limits::COMPILATION_EACH * formula.size() as u64;
        let effort = &effort.limited("relaxing this constraint", steps);
        let flat = flatten(formula, effort)?;
        let mut measurer = Measurer { model: self, effort, known: FxHashMap::default(), has_met_strict: false };
        Ok((measurer.formula(&flat, true)?, measurer.has_met_strict))
    }
}
