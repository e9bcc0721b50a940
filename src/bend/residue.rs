//! Compose, close and turn: the residues of Bodirsky and Mamino. Each result is implied by its premises.
//!
//! `None` means that the rule does not apply, or gives a bend that is always true.

use super::{Bend, Line, Node, Scalar};
use crate::number::Rational;

/// The looser of two literals of a clause, either of which may be absent.
pub(super) fn looser<N>(a: Option<N>, b: Option<N>, pick: fn(N, N) -> N) -> Option<N> {
    match (a, b) {
        (Some(a), Some(b)) => Some(pick(a, b)),
        (a, b) => a.or(b),
    }
}

impl<N: Scalar> Bend<N> {
    /// From `u → v` and `v → w`, an edge `u → w`.
    pub(crate) fn compose(&self, next: &Self) -> Option<Self> {
        // Unless the cap is past the threshold, some v satisfies both bends whatever u and w are.
        let overlap = self.cap.as_ref().zip(next.threshold.as_ref()).is_some_and(|(cap, threshold)| cap <= threshold);
        if self.target != next.source || overlap {
            return None;
        }
        let (first, second) = (self.line.as_ref(), next.line.as_ref());
        let threshold = first.zip(next.threshold.as_ref()).map(|(line, threshold)| line.reaching(threshold));
        let cap = second.zip(self.cap.as_ref()).map(|(line, cap)| line.at(cap));
        Some(Bend {
            source: self.source,
            target: next.target,
            threshold: looser(self.threshold.clone(), threshold, N::max),
            line: first.zip(second).map(|(a, b)| a.then(b)),
            cap: looser(next.cap.clone(), cap, N::min),
        })
    }

    /// From a cycle `u → u`, the hole that it leaves in u.
    pub(crate) fn close(&self) -> Option<Self> {
        let mut hole = Bend { line: None, threshold: self.threshold.clone(), cap: self.cap.clone(), ..*self };
        if let Some(Line { gain, offset }) = &self.line {
            let loss = Rational::ONE - gain;
            if loss.is_positive() {
                hole.cap = looser(hole.cap, Some(offset.times(&loss.recip())), N::min);
            } else if loss.is_negative() {
                hole.threshold = looser(hole.threshold, Some(offset.negated().times(&-loss.recip())), N::max);
            } else if !offset.is_positive() {
                return None;
            }
        }
        (self.source == self.target).then_some(hole)
    }

    /// From an edge `u → -u`, an upper bound on u.
    pub(crate) fn turn(&self) -> Option<Self> {
        let line = self.line.as_ref().map(|line| line.offset.negated().times(&(Rational::ONE + &line.gain).recip()));
        let upper = looser(looser(self.threshold.clone(), line, N::max), self.cap.as_ref().map(N::negated), N::max);
        let turned = Bend { source: self.source, target: self.source, threshold: upper, line: None, cap: None };
        (self.target == self.source.negated()).then_some(turned)
    }

    /// The node and the lower bound that the bend gives it, if it is a plain bound.
    pub(crate) fn as_lower_bound(&self) -> Option<(Node, N)> {
        match (&self.threshold, &self.line, &self.cap) {
            (None, None, Some(cap)) => Some((self.target, cap.clone())),
            (Some(threshold), None, None) => Some((self.source.negated(), threshold.negated())),
            _ => None,
        }
    }
}

/// Combines neighbours pairwise until one is left, so that long numbers meet only a few times.
pub(crate) fn balanced<T>(items: impl IntoIterator<Item = T>, mut join: impl FnMut(T, T) -> Option<T>) -> Option<T> {
    let mut stack: Vec<T> = Vec::new();
    for (count, mut item) in (1_usize..).zip(items) {
        for _ in 0..count.trailing_zeros() {
            item = join(stack.pop()?, item)?;
        }
        stack.push(item);
    }
    let last = stack.pop()?;
    stack.into_iter().try_rfold(last, |right, left| join(left, right))
}

#[cfg(test)]
mod tests {
    use crate::bend::Bend;
    use crate::effort::Effort;
    use crate::logic::{Formula, Var, eliminate, implies};
    use crate::testing::{bend, random_bend};

    fn equivalent(a: &Formula, b: &Formula) -> bool {
        implies(a, b, &Effort::default()).unwrap() && implies(b, a, &Effort::default()).unwrap()
    }

    #[test]
    fn a_composition_is_the_projection() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..1500 {
            let (first, mut second) = (random_bend(&mut rng, 0, 1), random_bend(&mut rng, 1, 2));
            second.source = first.target;
            if first.mentions_target() && second.mentions_source() {
                let both = Formula::and([first.formula(), second.formula()]);
                let projection = eliminate(&[Var::new(1)], &both, &Effort::default()).unwrap();
                let composed = first.compose(&second).as_ref().map_or(true.into(), Bend::formula);
                assert!(equivalent(&projection, &composed), "{first:?} then {second:?}");
            }
        }
    }

    #[test]
    fn closing_turning_and_mirroring_keep_the_meaning() {
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..1500 {
            let edge = random_bend(&mut rng, 0, 0);
            let residue = if edge.source == edge.target { edge.close() } else { edge.turn() };
            assert!(equivalent(&edge.formula(), &residue.as_ref().map_or(true.into(), Bend::formula)), "{edge:?}");
            assert!(equivalent(&edge.formula(), &edge.mirror().formula()), "{edge:?}");
        }
    }

    /// The paper's composition lemma gives `x <= 0 or z <= 0` here.
    #[test]
    fn overlapping_middle_bounds_compose_to_nothing() {
        let (first, second) = (bend("x <= 0 or y >= 0"), bend("y <= 1 or z <= 0"));
        assert_eq!(first.target, second.source);
        assert_eq!(first.compose(&second), None);
        assert_eq!(first.compose(&bend("y < 0 or z <= 0")), Some(bend("x <= 0 or z <= 0")));
    }

    /// The paper's lemma gives a conjunction here, which is no bend.
    #[test]
    fn bounds_on_unrelated_variables_do_not_compose() {
        assert_eq!(bend("x <= 0").compose(&bend("z <= 0")), None);
    }
}
