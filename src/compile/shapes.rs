//! The fast path: formulas whose conjunctive normal form is small, and is made of bends as it stands.
//!
//! Success is a proof of closure. Failure proves nothing, and sends the formula down the general path.

use itertools::iproduct;

use super::Verdict;
use super::sharing::Sharing;
use crate::bend::{Bend, Bijunctive, Literal, Node};
use crate::effort::deeper;
use crate::logic::{Formula, KinkShape, Linear, Op, Set, Shape, Term, Var};

/// Multiplies formulas out, as far as that stays cheap.
pub(super) struct Matcher<'a> {
    /// By relation, as far as they are compiled.
    relations: &'a [Option<Verdict>],
    /// Present while what is added is a conjunct, and so may be stairs.
    sharing: Option<&'a mut Sharing>,
    /// How many more subformulas may be visited that could be visited twice.
    fuel: usize,
}

/// Adds a clause, whose literals may be constant.
fn push_clause(literals: impl IntoIterator<Item = Literal>, clauses: &mut Bijunctive) -> Option<()> {
    let mut open = Vec::new();
    for literal in literals {
        if !literal.linear.terms().is_empty() {
            open.push(literal);
        } else if Op::below(literal.strict).accepts(literal.linear.constant.sign()) {
            return Some(());
        }
    }
    Bend::of_clause(&open).map(|bend| clauses.push(bend))
}

/// Adds a compiled relation, applied to terms.
pub(super) fn instantiate(relation: &Bijunctive, arguments: &[Term], clauses: &mut Bijunctive) -> Option<()> {
    if let Some(variables) = arguments.iter().map(Term::as_var).collect::<Option<Vec<Var>>>() {
        clauses.push_renamed(relation, |argument| variables[argument.index()]);
        return Some(());
    }
    let arguments: Vec<&Linear> = arguments.iter().map(Term::as_linear).collect::<Option<_>>()?;
    let mut steps = Vec::new();
    for stairs in &relation.stairs {
        match stairs.applied(|var| arguments[var.index()]) {
            Some(applied) => clauses.stairs.push(applied),
            None => steps.extend(stairs.steps()),
        }
    }
    for bend in relation.bends.iter().chain(&steps) {
        let literals = bend.literals().into_iter().map(|Literal { linear, strict }| {
            let constant = Linear::new([], linear.constant.clone());
            Literal {
                linear: linear.terms().iter().fold(constant, |sum, (var, a)| sum.plus(a, arguments[var.index()])),
                strict,
            }
        });
        push_clause(literals, clauses)?;
    }
    for grid in &relation.grids {
        let argument = arguments[grid.var.index()];
        match argument.terms() {
            [(var, factor)] => clauses.push_grid(grid.through(*var, factor, &argument.constant)),
            [] if grid.gap(Node::new(grid.var, true), &argument.constant.clone().into()).is_none() => {}
            [] => clauses.push(Bend::falsehood()),
            _ => return None,
        }
    }
    Some(())
}

impl<'a> Matcher<'a> {
    /// How many clauses a product of two conjunctions may have.
    const PRODUCT: usize = 16;

    /// Adds the formula's bends if it finds them all, and tells whether it has.
    pub(super) fn compile(
        relations: &'a [Option<Verdict>],
        sharing: Option<&'a mut Sharing>,
        formula: &Formula,
        clauses: &mut Bijunctive,
    ) -> bool {
        let extent = clauses.extent();
        let found = Matcher { relations, sharing, fuel: 1000 }.add(formula, true, clauses).is_some();
        if !found {
            clauses.truncate(extent);
        }
        found
    }

    fn burn(&mut self) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(())
    }

    /// Adds the formula if `positive`, else its negation.
    fn add(&mut self, formula: &Formula, positive: bool, clauses: &mut Bijunctive) -> Option<()> {
        match formula.shape() {
            Shape::Constant(truth) => {
                push_clause([Literal { linear: Linear::default(), strict: *truth != positive }], clauses)
            }
            Shape::Compare(term, Op::Eq) if positive => {
                self.compare(term, false, clauses).and_then(|()| self.compare(&-term, false, clauses))
            }
            Shape::Compare(term, Op::Eq) => {
                self.any([term.clone(), -term], clauses, |this, side, clauses| this.compare(&side, true, clauses))
            }
            Shape::Compare(term, op) if positive => self.compare(term, *op == Op::Lt, clauses),
            Shape::Compare(term, op) => self.compare(&-term, *op == Op::Le, clauses),
            Shape::Member(term, set) => {
                if let Some(members) = self.sharing.as_mut().filter(|_| positive).and_then(|sharing| sharing.set(set)) {
                    return instantiate(members, std::slice::from_ref(term), clauses);
                }
                let mut members = Bijunctive::default();
                let complement = if positive { None } else { Some(set.complement()?) };
                members.push_set(Var::new(0), complement.as_ref().unwrap_or(set));
                instantiate(&members, std::slice::from_ref(term), clauses)
            }
            Shape::Apply(relation, arguments) => match self.relations.get(relation.index)? {
                Some(Verdict::Closed(bends)) if positive => {
                    let bends = self.sharing.as_mut().map_or(bends, |sharing| sharing.relation(relation.index, bends));
                    instantiate(bends, arguments, clauses)
                }
                _ => None,
            },
            Shape::Exists(..) => None,
            _ => {
                if formula.is_shared() {
                    self.burn()?;
                }
                deeper(|| self.connective(formula, positive, clauses))
            }
        }
    }

    fn connective(&mut self, formula: &Formula, positive: bool, clauses: &mut Bijunctive) -> Option<()> {
        match formula.shape() {
            Shape::Not(inner) => self.add(inner, !positive, clauses),
            Shape::And(parts) | Shape::Or(parts) if matches!(formula.shape(), Shape::And(_)) == positive => {
                parts.iter().try_for_each(|part| self.add(part, positive, clauses))
            }
            Shape::And(parts) | Shape::Or(parts) => match union_of_sets(parts).filter(|_| positive) {
                Some(member) => self.add(&member, true, clauses),
                None => self.any(parts, clauses, |this, part, clauses| this.add(part, positive, clauses)),
            },
            Shape::Iff(left, right) => [true, false].into_iter().try_for_each(|sign| {
                self.burn()?;
                self.any([(left, sign), (right, sign != positive)], clauses, |this, (part, sign), clauses| {
                    this.add(part, sign, clauses)
                })
            }),
            _ => None,
        }
    }

    /// Adds the disjunction of what `add` makes of each part.
    fn any<T>(
        &mut self,
        parts: impl IntoIterator<Item = T>,
        clauses: &mut Bijunctive,
        add: impl Fn(&mut Self, T, &mut Bijunctive) -> Option<()>,
    ) -> Option<()> {
        let (mut product, sharing) = (vec![Bend::falsehood()], self.sharing.take());
        for part in parts {
            let mut factor = Bijunctive::default();
            add(self, part, &mut factor)?;
            let (a, b) = (product.len(), factor.bends.len());
            if !factor.grids.is_empty() || (a.min(b) > 1 && a * b > Self::PRODUCT) {
                return None;
            }
            let join =
                |(a, b): (&Bend, &Bend)| a.disjuncts().chain(b.disjuncts()).try_fold(Bend::falsehood(), Bend::or);
            let joined: Vec<Bend> = iproduct!(&product, &factor.bends).map(join).collect::<Option<_>>()?;
            product = joined.into_iter().filter_map(Bend::normalised).collect();
        }
        self.sharing = sharing;
        clauses.bends.append(&mut product);
        Some(())
    }

    /// Adds `term <= 0`, or `term < 0`.
    fn compare(&mut self, term: &Term, strict: bool, clauses: &mut Bijunctive) -> Option<()> {
        let Some((kink, factor)) = term.kinks().first() else {
            return push_clause([Literal { linear: term.linear.clone(), strict }], clauses);
        };
        if term.kinks().len() > 1 {
            self.burn()?;
        }
        let rest = (term.width() <= 4).then(|| term - &Term::multiple(kink.clone(), factor.clone()))?;
        let with = |value: &Term| &rest + &value.scaled(factor);
        deeper(|| match &kink.shape {
            KinkShape::Max(terms) => {
                if terms.iter().any(|term| !term.kinks().is_empty()) {
                    self.burn()?;
                }
                match factor.is_positive() {
                    true => terms.iter().try_for_each(|term| self.compare(&with(term), strict, clauses)),
                    false => self.any(terms, clauses, |this, term, clauses| this.compare(&with(term), strict, clauses)),
                }
            }
            KinkShape::If(test, then, otherwise) => {
                let atom = |value| Formula::atom(with(value), Op::below(strict));
                self.burn()?;
                self.add(&Formula::choose(test.clone(), atom(then), atom(otherwise)), true, clauses)
            }
            KinkShape::Function(..) | KinkShape::Floor(_) => None,
        })
    }
}

/// One membership for a disjunction of sets and points on one variable, so that its integer ranges stay ranges.
fn union_of_sets(parts: &[Formula]) -> Option<Formula> {
    let (mut subject, mut pieces) = (None, Vec::new());
    parts.iter().find(|part| matches!(part.shape(), Shape::Member(..)))?;
    for part in parts {
        let (var, set) = match part.shape() {
            Shape::Member(term, set) => (term.as_var()?, (**set).clone()),
            Shape::Compare(term, op) => match term.as_linear()?.terms() {
                [(var, factor)] => (*var, Set::solving(factor, &term.linear.constant, *op)),
                _ => return None,
            },
            _ => return None,
        };
        (*subject.get_or_insert(var) == var).then(|| pieces.extend_from_slice(set.pieces()))?;
    }
    Some(Formula::member(subject?.into(), Set::new(pieces).into()))
}
