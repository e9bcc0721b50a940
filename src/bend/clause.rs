//! Between bends and clauses of linear inequalities.

use smallvec::SmallVec;

use super::residue::looser;
use super::{Bend, Line, Node, Scalar};
use crate::logic::{Formula, Linear, Op, Var};
use crate::number::{Bound, Rational};

/// `linear <= 0`, or `linear < 0` if strict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Literal {
    pub(crate) linear: Linear,
    pub(crate) strict: bool,
}

impl Literal {
    /// `node <= upper`.
    fn at_most(node: Node, upper: &Bound) -> Self {
        let linear = Linear::new([(node.var(), node.signed(&Rational::ONE))], -&upper.value);
        Literal { linear, strict: upper.is_strict() }
    }

    pub(crate) fn formula(&self) -> Formula {
        Formula::atom(self.linear.clone().into(), Op::below(self.strict))
    }
}

impl Bend {
    /// The bend that says `a·x + b·y + constant <= 0`, or `< 0`, for one or two terms on different variables.
    pub(crate) fn of_terms(terms: &[(Var, Rational)], constant: &Rational, strict: bool) -> Option<Bend> {
        Some(match terms {
            [(x, a)] => Bend::at_most(Node::new(*x, a.is_positive()), Bound::upper(-constant / a.abs(), strict)),
            [(x, a), (y, b)] => {
                let line = Line { gain: (a / b).abs(), offset: Bound::lower(constant / b.abs(), strict) };
                let (source, target) = (Node::new(*x, a.is_positive()), Node::new(*y, b.is_negative()));
                Bend { source, target, threshold: None, line: Some(line), cap: None }
            }
            _ => return None,
        })
    }

    /// The disjunction with a single line, or a single upper bound, if that is a bend.
    pub(crate) fn or(mut self, literal: Bend) -> Option<Bend> {
        if self.is_false() {
            return Some(literal);
        }
        if literal.line.is_some() {
            return match &self.line {
                // The upper bounds so far have to fit the ends of the line.
                None => self.disjuncts().try_fold(literal, Bend::or),
                Some(own) => {
                    let other = literal.clone().mirrored_if(literal.source != self.source);
                    let line = other.line.filter(|line| line.gain == own.gain)?;
                    self.line = Some(Line { offset: line.offset.min(own.offset.clone()), gain: line.gain });
                    ((self.source, self.target) == (other.source, other.target)).then_some(self)
                }
            };
        }
        match literal.threshold {
            Some(upper) => self.or_at_most(literal.source, upper).map(|()| self),
            None => Some(self),
        }
    }

    /// Adds the literal `node <= upper` to a bend that has some, if the result is a bend.
    #[inline]
    pub(crate) fn or_at_most(&mut self, node: Node, upper: Bound) -> Option<()> {
        if node == self.source {
            self.threshold = looser(self.threshold.take(), Some(upper), Bound::max);
        } else if node == self.target.negated() || !self.mentions_target() {
            self.target = node.negated();
            self.cap = looser(self.cap.take(), Some(upper.negated()), Bound::min);
        } else {
            return None;
        }
        Some(())
    }

    /// Each literal as a bend of its own: an upper bound or a line.
    pub(crate) fn disjuncts(&self) -> impl Iterator<Item = Bend> + use<> {
        let threshold = self.threshold.clone().map(|threshold| Bend::at_most(self.source, threshold));
        let line = self.line.clone().map(|line| Bend { threshold: None, line: Some(line), cap: None, ..*self });
        let cap = self.cap.as_ref().map(|cap| Bend::at_most(self.target.negated(), cap.negated()));
        [threshold, line, cap].into_iter().flatten()
    }

    /// The same bend on other variables.
    pub(crate) fn renamed(&self, name: impl Fn(Var) -> Var) -> Bend {
        if self.is_false() {
            return Bend::falsehood();
        }
        let [source, target] = [self.source, self.target].map(|node| Node::new(name(node.var()), node.is_positive()));
        Bend { source, target, ..self.clone() }
    }

    /// The bend that a clause is, if it is one. No literal is constant.
    pub(crate) fn of_clause(literals: &[Literal]) -> Option<Bend> {
        literals.iter().try_fold(Bend::falsehood(), |bend, Literal { linear, strict }| {
            bend.or(Bend::of_terms(linear.terms(), &linear.constant, *strict)?)
        })
    }

    /// The threshold, the line and the cap, as far as they are there.
    pub(crate) fn literals(&self) -> SmallVec<[Literal; 3]> {
        let line = self.line.as_ref().map(|line| {
            let (source, target) = (self.source.signed(&line.gain), self.target.signed(&Rational::MINUS_ONE));
            let linear =
                Linear::new([(self.source.var(), source), (self.target.var(), target)], line.offset.value.clone());
            Literal { linear, strict: line.offset.is_strict() }
        });
        let threshold = self.threshold.as_ref().map(|threshold| Literal::at_most(self.source, threshold));
        let cap = self.cap.as_ref().map(|cap| Literal::at_most(self.target.negated(), &cap.negated()));
        [threshold, line, cap].into_iter().flatten().collect()
    }

    pub(crate) fn formula(&self) -> Formula {
        Formula::or(self.literals().iter().map(Literal::formula))
    }
}
