//! Models that are nothing but clauses of two Booleans (2-SAT), solved by unit propagation and without bends.
//!
//! A literal whose propagation meets no conflict satisfies every clause that it touches, so it is kept for good. Both
//! values of a variable are tried in turns of doubling length, so a failed attempt costs no more than the one that
//! succeeds, and the time is linear (Even, Itai and Shamir, 1976).

use std::cmp::Ordering;
use std::sync::Arc;

use itertools::Itertools;

use crate::effort::{Effort, Limited};
use crate::logic::{Op, Set};
use crate::model::{Body, Inequality, Model};
use crate::number::Rational;

/// Twice a variable, and one more for its being true. The negation of a literal is `literal ^ 1`.
type Literal = u32;

pub(crate) enum Verdict {
    Satisfied(Vec<Rational>),
    /// By variable: whether it is among some whose clauses have no solution.
    Refuted(Vec<bool>),
}

/// The implication graph.
pub(crate) struct Implications {
    /// By literal: where those that it implies start.
    starts: Vec<u32>,
    implied: Vec<Literal>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Attempt {
    Succeeded,
    Failed,
    Unfinished,
}

/// What an inequality says of a variable that is 0 or 1, if it has one variable and tells its values apart.
fn literal(inequality: &Inequality) -> Option<Literal> {
    let holds = |value: i128| {
        let sign: Ordering = (i128::from(inequality.factors[0]) * value + i128::from(inequality.constant)).cmp(&0);
        Op::below(inequality.strict).accepts(sign)
    };
    (inequality.factors[1] == 0 && holds(0) != holds(1)).then(|| 2 * inequality.variables[0] + u32::from(holds(1)))
}

/// The model's clauses, if all its variables are Booleans and it has no other constraints. A fact is a literal twice.
fn clauses(model: &Model) -> Option<Vec<[Literal; 2]>> {
    let (mut clauses, mut booleans) = (Vec::new(), 0);
    let (zero_or_one, mut last_domain) = (Set::range(Rational::ZERO, Rational::ONE), None);
    for constraint in &model.constraints {
        match &constraint.body {
            Body::Domain(_, set) if last_domain == Some(Arc::as_ptr(set)) || **set == zero_or_one => {
                last_domain = Some(Arc::as_ptr(set));
                booleans += 1;
            }
            Body::Clause(start, length @ 1..=2) => {
                let clause = model.clause(*start, *length);
                clauses.push([literal(clause.first()?)?, literal(clause.last()?)?]);
            }
            _ => return None,
        }
    }
    (booleans == model.variables() && !clauses.is_empty()).then_some(clauses)
}

impl Implications {
    /// The steps of the first turn of each value.
    const FIRST_TURN: usize = 64;

    /// `None` if the model is no such formula.
    pub(crate) fn of(model: &Model) -> Option<Implications> {
        let clauses = clauses(model)?;
        // Each entry is first the end of its literal's run, and moves to the start as the run is filled.
        let mut starts = vec![0_u32; 2 * model.variables() + 1];
        clauses.iter().flatten().for_each(|&literal| starts[literal as usize ^ 1] += 1);
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut implied = vec![0; 2 * clauses.len()];
        for (premise, conclusion) in clauses.iter().flat_map(|&[a, b]| [(a ^ 1, b), (b ^ 1, a)]) {
            starts[premise as usize] -= 1;
            implied[starts[premise as usize] as usize] = conclusion;
        }
        Some(Implications { starts, implied })
    }

    /// Variables are false where that is a choice, the first ones before the later.
    pub(crate) fn solve(&self, effort: &Effort) -> Limited<Verdict> {
        let variables = self.starts.len() / 2;
        let (mut is_true, mut trail) = (vec![false; 2 * variables], Vec::new());
        for falsehood in (0..2 * variables as Literal).step_by(2) {
            if is_true[falsehood as usize] || is_true[falsehood as usize + 1] {
                continue;
            }
            let (mut steps, mut attempts, mut blamed) = (Self::FIRST_TURN, [Attempt::Unfinished; 2], Vec::new());
            for value in (0..2).cycle() {
                if attempts[value] == Attempt::Unfinished {
                    attempts[value] = self.propagate(falsehood + value as Literal, steps, &mut is_true, &mut trail);
                    effort.spend(trail.len())?;
                    if attempts[value] == Attempt::Succeeded {
                        break;
                    }
                    trail.iter().for_each(|&literal| is_true[literal as usize] = false);
                    if attempts[value] == Attempt::Failed {
                        blamed.append(&mut trail);
                    }
                }
                if attempts == [Attempt::Failed; 2] {
                    let mut is_blamed = vec![false; variables];
                    blamed.iter().for_each(|&literal| is_blamed[literal as usize / 2] = true);
                    return Ok(Verdict::Refuted(is_blamed));
                }
                steps <<= value;
            }
        }
        Ok(Verdict::Satisfied(is_true.iter().tuples().map(|(_, &truth)| i64::from(truth).into()).collect()))
    }

    /// Makes an open literal true, and all that it implies, within so many steps. `trail` is what it has made true.
    fn propagate(&self, first: Literal, mut steps: usize, is_true: &mut [bool], trail: &mut Vec<Literal>) -> Attempt {
        trail.clear();
        trail.push(first);
        is_true[first as usize] = true;
        let mut head = 0;
        while let Some(&premise) = trail.get(head) {
            head += 1;
            let implied =
                &self.implied[self.starts[premise as usize] as usize..self.starts[premise as usize + 1] as usize];
            let Some(left) = steps.checked_sub(implied.len()) else { return Attempt::Unfinished };
            steps = left;
            for &literal in implied {
                if is_true[literal as usize ^ 1] {
                    return Attempt::Failed;
                }
                if !std::mem::replace(&mut is_true[literal as usize], true) {
                    trail.push(literal);
                }
            }
        }
        Attempt::Succeeded
    }
}
