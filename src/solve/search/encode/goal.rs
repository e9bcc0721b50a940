//! The goal: one node to maximise.

use itertools::Itertools;

use super::super::problem::{Goal, Row, TRUE};
use super::Encoder;
use crate::bend::Node;
use crate::effort::{Effort, Limited};
use crate::logic::{Linear, Term, Var};
use crate::number::{Rational, integer_scale};
use crate::solve::convex::{Hinge, as_hinges};

/// A cost, with its convex kinks taken apart.
struct Cost {
    hinges: Vec<Hinge>,
    rest: Term,
}

impl Cost {
    fn of(cost: &Term, effort: &Effort) -> Limited<Cost> {
        let (mut hinges, mut rest) = (Vec::new(), vec![Term::from(cost.linear.clone())]);
        for (kink, factor) in cost.kinks() {
            let summand = Term::multiple(kink.clone(), factor.clone());
            match as_hinges(&summand, effort)? {
                Some((linear, more)) => {
                    rest.push(linear.into());
                    hinges.extend(more);
                }
                None => rest.push(summand),
            }
        }
        Ok(Cost { hinges, rest: Term::sum(rest) })
    }

    /// Whether it rises with some numbers and falls with some. If not, their bounds alone give its least value.
    fn competes(&self, is_number: impl Fn(Var) -> bool) -> bool {
        let steepest = self.hinges.iter().map(|hinge| Term::from(hinge.excess.scaled(&hinge.weight)));
        let steepest = Term::sum(steepest.chain([self.rest.linear.clone().into()])).linear;
        let slopes = self.rest.linear.terms().iter().chain(steepest.terms()).filter(|(var, _)| is_number(*var));
        self.hinges.iter().any(|hinge| hinge.excess.terms().len() > 1)
            || !slopes.map(|(_, slope)| slope.is_positive()).all_equal()
    }
}

impl Encoder {
    /// Makes a flat term the one to maximise.
    pub(in super::super) fn set_goal(&mut self, score: &Term, effort: &Effort) -> Limited<()> {
        let cost = if score.width() > 1 { Some(Cost::of(&-score, effort)?) } else { None };
        let (cost, hinges) = match cost.filter(|cost| cost.competes(|var| self.flag(var).is_none())) {
            Some(Cost { hinges, rest }) => {
                let named = hinges.iter().map(|hinge| (self.hinge(&hinge.excess), hinge.excess.clone())).collect_vec();
                let weights = named.iter().zip(hinges).map(|((var, _), hinge)| (*var, hinge.weight));
                (self.linear(&rest).plus(&Rational::ONE, &Linear::new(weights, Rational::ZERO)), Some(named))
            }
            None => (self.linear(&-score), None),
        };
        cost.terms().iter().for_each(|(var, _)| self.make_number(*var));
        let constant = -&cost.constant;
        self.problem.goal = Some(match cost.terms() {
            [(var, factor)] => Goal {
                node: Node::new(*var, factor.is_negative()),
                factor: factor.abs(),
                constant,
                row: None,
                hinges: None,
            },
            terms => {
                let (var, scale) = (self.variable(), integer_scale(terms.iter().map(|term| &term.1)));
                let linear = Linear::from(var).plus(&scale, &Linear::new(terms.iter().cloned(), Rational::ZERO));
                self.problem.rows.push(Row { guard: TRUE, linear, strict: false });
                let row = Some(self.problem.rows.len() - 1);
                Goal { node: Node::new(var, true), factor: scale.recip(), constant, row, hinges }
            }
        });
        Ok(())
    }

    /// A variable that is at least `max(0, excess)`.
    fn hinge(&mut self, excess: &Linear) -> Var {
        let var = self.variable();
        self.require(Linear::new([(var, Rational::MINUS_ONE)], Rational::ZERO), false);
        self.require(excess.plus(&Rational::MINUS_ONE, &var.into()), false);
        var
    }
}
