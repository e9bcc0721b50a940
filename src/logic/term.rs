//! Linear and piecewise-linear terms.

use std::ops::{Add, Neg, Sub};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use smallvec::{SmallVec, smallvec};

use super::{Formula, Function};
use crate::effort::{Effort, Limited, deeper};
use crate::number::{Rational, Value, integer_scale};

/// A variable. Those of a model, and the arguments of a relation, count from zero; all others are fresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(u64);

impl Var {
    const FIRST_FRESH: u64 = 1 << 32;

    #[inline]
    pub(crate) fn new(index: usize) -> Self {
        Var(index as u64)
    }

    /// A variable that differs from, and sorts after, every earlier one. Only that order may reach the output.
    pub(crate) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(Var::FIRST_FRESH);
        Var(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    pub(crate) fn is_fresh(self) -> bool {
        self.0 >= Self::FIRST_FRESH
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// `constant + Σ coefficient·variable`. Invariant: sorted by variable, each once, no coefficient zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    terms: SmallVec<[(Var, Rational); 2]>,
    pub(crate) constant: Rational,
}

/// Sorts by key, adds up equal keys and drops zeros. Returns how many entries remain, at the front.
fn collect_like_terms<K>(terms: &mut [(K, Rational)], key: impl Fn(&K) -> Var) -> usize {
    terms.sort_by_key(|(k, _)| key(k));
    let mut kept = 0;
    for i in 0..terms.len() {
        if kept > 0 && key(&terms[kept - 1].0) == key(&terms[i].0) {
            terms[kept - 1].1 = &terms[kept - 1].1 + &terms[i].1;
        } else {
            terms.swap(kept, i);
            kept += 1;
        }
        kept -= usize::from(terms[kept - 1].1.is_zero());
    }
    kept
}

impl Linear {
    pub(crate) fn new(terms: impl IntoIterator<Item = (Var, Rational)>, constant: Rational) -> Self {
        let mut terms: SmallVec<_> = terms.into_iter().collect();
        let kept = collect_like_terms(&mut terms, |&var| var);
        terms.truncate(kept);
        Linear { terms, constant }
    }

    pub(crate) fn terms(&self) -> &[(Var, Rational)] {
        &self.terms
    }

    pub(crate) fn coefficient(&self, var: Var) -> Option<&Rational> {
        self.terms.binary_search_by_key(&var, |term| term.0).ok().map(|i| &self.terms[i].1)
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Self {
        if factor.is_zero() {
            return Linear::default();
        }
        Linear { terms: self.terms.iter().map(|(v, a)| (*v, a * factor)).collect(), constant: &self.constant * factor }
    }

    /// The positive factor that makes those of the variables coprime integers.
    pub(crate) fn integer_scale(&self) -> Rational {
        integer_scale(self.terms().iter().map(|(_, factor)| factor))
    }

    /// `self + factor·other`.
    pub(crate) fn plus(&self, factor: &Rational, other: &Linear) -> Self {
        let added = other.terms.iter().map(|(v, a)| (*v, a * factor));
        Linear::new(self.terms.iter().cloned().chain(added), &self.constant + &other.constant * factor)
    }

    pub(crate) fn evaluate(&self, point: impl Fn(Var) -> Value) -> Value {
        self.terms.iter().fold(self.constant.clone().into(), |sum, (v, a)| &sum + &(&point(*v) * a))
    }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Self {
        Linear { terms: smallvec![(var, Rational::ONE)], constant: Rational::ZERO }
    }
}

/// A part of a term that is not linear.
#[derive(Debug)]
pub(crate) struct Kink {
    /// Identifies the kink, and stands for its value in the decision procedure.
    pub(crate) id: Var,
    pub(crate) shape: KinkShape,
}

#[derive(Debug)]
pub(crate) enum KinkShape {
    /// The greatest of two or more terms.
    Max(Vec<Term>),
    If(Formula, Term, Term),
    /// A long function of one argument.
    Function(Arc<Function>, Term),
    /// The greatest integer that is not above a term.
    Floor(Term),
}

impl Kink {
    /// About how many breakpoints it adds to a term's table, up to [`Function::LONG`] for a table of its own.
    pub(crate) fn weight(&self) -> usize {
        match &self.shape {
            KinkShape::Function(..) => Function::LONG,
            KinkShape::Max(terms) => terms.len() - 1,
            KinkShape::If(..) | KinkShape::Floor(_) => 1,
        }
    }

    fn bounds(&self, of: &dyn Fn(Var) -> Option<[Rational; 2]>, effort: &Effort) -> Limited<Option<[Rational; 2]>> {
        let either = |terms: &[&Term]| -> Limited<Option<[Rational; 2]>> {
            let all: Option<Vec<_>> = terms.iter().map(|term| term.bounds(of, effort)).collect::<Limited<_>>()?;
            Ok(all.into_iter().flatten().reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]))
        };
        Ok(match &self.shape {
            KinkShape::Max(terms) => either(&terms.iter().collect::<Vec<_>>())?,
            KinkShape::If(_, a, b) => either(&[a, b])?,
            KinkShape::Floor(argument) => argument.bounds(of, effort)?.map(|ends| ends.map(|end| end.floor())),
            KinkShape::Function(function, argument) if function.is_rising => {
                argument.bounds(of, effort)?.map(|ends| ends.map(|end| function.table.at(&end)))
            }
            KinkShape::Function(..) => None,
        })
    }

    /// The length of its table, if it has one.
    pub(crate) fn breakpoints(&self) -> usize {
        if let KinkShape::Function(function, _) = &self.shape { function.table.breakpoints().len() } else { 0 }
    }
}

impl Drop for Kink {
    fn drop(&mut self) {
        let shape = std::mem::replace(&mut self.shape, KinkShape::Max(Vec::new()));
        deeper(|| drop(shape));
    }
}

/// A linear term plus multiples of kinks, which are shared and not copied.
#[derive(Clone, Debug, Default)]
pub(crate) struct Term {
    pub(crate) linear: Linear,
    /// Sorted by id, each once, no coefficient zero.
    kinks: Vec<(Arc<Kink>, Rational)>,
}

/// A term that is being added up. Its like terms are collected once, at the end.
#[derive(Default)]
pub(crate) struct Sum(Term);

impl Sum {
    #[inline]
    pub(crate) fn add_constant(&mut self, constant: Rational, negated: bool) {
        self.0.linear.constant += &if negated { -constant } else { constant };
    }

    /// The factor is not zero.
    #[inline]
    pub(crate) fn add_variable(&mut self, var: Var, factor: Rational) {
        self.0.linear.terms.push((var, factor));
    }

    #[inline]
    pub(crate) fn add(&mut self, mut term: Term, negated: bool) {
        if negated {
            term.negate();
        }
        if self.0.width() == 0 {
            std::mem::swap(&mut self.0, &mut term);
        }
        self.0.linear.constant += &term.linear.constant;
        for (var, factor) in term.linear.terms.iter_mut() {
            self.0.linear.terms.push((*var, std::mem::take(factor)));
        }
        self.0.kinks.append(&mut term.kinks);
    }

    #[inline]
    pub(crate) fn finish(self) -> Term {
        let mut sum = self.0;
        if sum.linear.terms.len() > 1 {
            let kept = collect_like_terms(&mut sum.linear.terms, |&var| var);
            sum.linear.terms.truncate(kept);
        }
        if sum.kinks.len() > 1 {
            let kept = collect_like_terms(&mut sum.kinks, |kink| kink.id);
            sum.kinks.truncate(kept);
        }
        sum
    }
}

impl Term {
    pub(crate) fn sum(parts: impl IntoIterator<Item = Term>) -> Self {
        let mut sum = Sum::default();
        for part in parts {
            sum.add(part, false);
        }
        sum.finish()
    }

    #[inline]
    pub(crate) fn negate(&mut self) {
        let factors = self.linear.terms.iter_mut().map(|term| &mut term.1);
        let kinks = self.kinks.iter_mut().map(|kink| &mut kink.1);
        for number in factors.chain(kinks).chain([&mut self.linear.constant]) {
            *number = -&*number;
        }
    }

    fn kink(shape: KinkShape) -> Self {
        Arc::new(Kink { id: Var::fresh(), shape }).into()
    }

    /// A kink times a factor that is not zero.
    pub(crate) fn multiple(kink: Arc<Kink>, factor: Rational) -> Self {
        Term { linear: Linear::default(), kinks: vec![(kink, factor)] }
    }

    /// The greatest of one or more terms.
    pub(crate) fn max(mut terms: Vec<Term>) -> Self {
        let constant = terms.iter().filter_map(Term::as_constant).max().cloned();
        terms.retain(|term| term.as_constant().is_none());
        terms.extend(constant.map(Term::from));
        if terms.len() == 1 { terms.swap_remove(0) } else { Term::kink(KinkShape::Max(terms)) }
    }

    /// The least of one or more terms.
    pub(crate) fn min(terms: Vec<Term>) -> Self {
        -&Term::max(terms.iter().map(Neg::neg).collect())
    }

    pub(crate) fn abs(self) -> Self {
        let negated = -&self;
        Term::max(vec![self, negated])
    }

    pub(crate) fn median(a: Term, b: Term, c: Term) -> Self {
        let (low, high) = (Term::min(vec![a.clone(), b.clone()]), Term::max(vec![a, b]));
        Term::max(vec![low, Term::min(vec![high, c])])
    }

    pub(crate) fn choose(condition: Formula, then: Term, otherwise: Term) -> Self {
        match condition.as_constant() {
            Some(true) => then,
            Some(false) => otherwise,
            None => Term::kink(KinkShape::If(condition, then, otherwise)),
        }
    }

    pub(crate) fn call(function: Arc<Function>, argument: Term) -> Self {
        match argument.as_constant() {
            Some(x) => function.table.at(x).into(),
            None => Term::kink(KinkShape::Function(function, argument)),
        }
    }

    pub(crate) fn floor(self) -> Self {
        match self.as_constant() {
            Some(x) => x.floor().into(),
            None => Term::kink(KinkShape::Floor(self)),
        }
    }

    pub(crate) fn ceil(self) -> Self {
        -&(-&self).floor()
    }

    pub(crate) fn kinks(&self) -> &[(Arc<Kink>, Rational)] {
        &self.kinks
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Self {
        if factor.is_zero() {
            return Term::default();
        }
        let kinks = self.kinks.iter().map(|(kink, a)| (kink.clone(), a * factor)).collect();
        Term { linear: self.linear.scaled(factor), kinks }
    }

    /// The variables and kinks whose factors are positive, or else those whose factors are negative.
    pub(crate) fn summands(&self, positive: bool) -> Self {
        let terms = self.linear.terms.iter().filter(|(_, a)| a.is_positive() == positive).cloned().collect();
        let kinks = self.kinks.iter().filter(|(_, a)| a.is_positive() == positive).cloned().collect();
        Term { linear: Linear { terms, constant: Rational::ZERO }, kinks }
    }

    /// The term without one of its kinks.
    pub(crate) fn without_kink(&self, place: usize) -> Self {
        let mut rest = self.clone();
        rest.kinks.remove(place);
        rest
    }

    pub(crate) fn as_linear(&self) -> Option<&Linear> {
        self.kinks.is_empty().then_some(&self.linear)
    }

    pub(crate) fn as_constant(&self) -> Option<&Rational> {
        self.as_linear().filter(|linear| linear.terms.is_empty()).map(|linear| &linear.constant)
    }

    pub(crate) fn as_var(&self) -> Option<Var> {
        match self.as_linear()?.terms() {
            [(var, a)] if a.is_one() && self.linear.constant.is_zero() => Some(*var),
            _ => None,
        }
    }

    /// Bounds on its value, given those of its variables. They need not be tight.
    pub(crate) fn bounds(
        &self,
        of: &dyn Fn(Var) -> Option<[Rational; 2]>,
        effort: &Effort,
    ) -> Limited<Option<[Rational; 2]>> {
        effort.spend(10 * self.width())?;
        let [mut low, mut high] = [0; 2].map(|_| self.linear.constant.clone());
        let mut summands: Vec<_> = self.linear.terms.iter().map(|(var, factor)| (of(*var), factor)).collect();
        for (kink, factor) in &self.kinks {
            summands.push((deeper(|| kink.bounds(of, effort))?, factor));
        }
        for (bounds, factor) in summands {
            let Some([a, b]) = bounds.map(|ends| ends.map(|end| end * factor)) else { return Ok(None) };
            low += (&a).min(&b);
            high += (&a).max(&b);
        }
        Ok(Some([low, high]))
    }

    /// The number of variables and kinks that are added up.
    pub(crate) fn width(&self) -> usize {
        self.linear.terms.len() + self.kinks.len()
    }

    /// The length of the longest number.
    pub(crate) fn bits(&self) -> usize {
        let factors = self.linear.terms.iter().map(|term| &term.1).chain(self.kinks.iter().map(|term| &term.1));
        factors.map(Rational::bits).fold(self.linear.constant.bits(), usize::max)
    }
}

impl From<Linear> for Term {
    fn from(linear: Linear) -> Self {
        Term { linear, kinks: Vec::new() }
    }
}

impl From<Var> for Term {
    fn from(var: Var) -> Self {
        Linear::from(var).into()
    }
}

impl From<Rational> for Term {
    fn from(constant: Rational) -> Self {
        Linear { terms: SmallVec::new(), constant }.into()
    }
}

impl From<Arc<Kink>> for Term {
    fn from(kink: Arc<Kink>) -> Self {
        Term::multiple(kink, Rational::ONE)
    }
}

impl Add for &Term {
    type Output = Term;

    fn add(self, other: &Term) -> Term {
        Term::sum([self.clone(), other.clone()])
    }
}

impl Sub for &Term {
    type Output = Term;

    fn sub(self, other: &Term) -> Term {
        let mut difference = Sum(self.clone());
        difference.add(other.clone(), true);
        difference.finish()
    }
}

impl Neg for &Term {
    type Output = Term;

    fn neg(self) -> Term {
        self.scaled(&Rational::MINUS_ONE)
    }
}
