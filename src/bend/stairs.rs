//! Long runs of bends that every use of a relation or a set shares, so that a calendar is stored once however many
//! tasks keep to it.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::{Bend, Bijunctive, Line, Node};
use crate::logic::{Linear, Var};
use crate::number::{Bound, Rational, Value};

/// Bends between the same two nodes. Invariant: each [rises above](Bend::rises_above) the one before.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stairs {
    pub(crate) source: Node,
    pub(crate) target: Node,
    steps: Arc<Steps>,
    /// Where they are applied to terms: the line from this source to the steps', and from their target to this one.
    through: Option<Arc<[Line; 2]>>,
}

/// What all uses of some stairs share. The bends' own ends mean nothing.
#[derive(Debug, PartialEq, Eq)]
struct Steps {
    bends: Vec<Bend>,
    /// The same as propagation takes them: as they stand, and mirrored.
    edges: [Vec<Bend<Value>>; 2],
    /// Packed for bisection. Only the first step may lack a threshold, and only the last a cap.
    thresholds: Vec<Value>,
    caps: Vec<Value>,
}

impl Steps {
    fn new(bends: Vec<Bend>) -> Self {
        let upright = bends.iter().map(Bend::to_values).collect_vec();
        let thresholds = upright.iter().filter_map(|edge| edge.threshold.clone()).collect();
        let caps = upright.iter().filter_map(|edge| edge.cap.clone()).collect();
        let mirrored = upright.iter().map(Bend::mirror).collect();
        Steps { bends, edges: [upright, mirrored], thresholds, caps }
    }
}

impl<N: Ord> Bend<N> {
    /// Whether it has the same ends as `before`, a threshold that is no lower, and a cap that is no lower.
    ///
    /// Of a run of such bends, a point satisfies the later ones by their thresholds and the earlier ones by their caps.
    pub(crate) fn rises_above(&self, before: &Self) -> bool {
        (self.source, self.target) == (before.source, before.target)
            && self.threshold.is_some()
            && self.threshold >= before.threshold
            && before.cap.as_ref().is_some_and(|low| self.cap.as_ref().is_none_or(|high| high >= low))
    }

    /// Sorts the steps of stairs into their order. No cap is the highest.
    fn rank(&self) -> impl Ord {
        (self.source, self.target, &self.threshold, self.cap.is_none(), &self.cap)
    }
}

impl Stairs {
    /// Fewer bends than this are scanned faster than they are searched.
    pub(crate) const LEAST: usize = 12;

    pub(crate) fn len(&self) -> usize {
        self.steps.bends.len()
    }

    pub(crate) fn step(&self, place: usize) -> Bend {
        let step = &self.steps.bends[place];
        let line = step.line.as_ref().map(|line| match self.through.as_deref() {
            Some([entry, exit]) => entry.then(line).then(exit),
            None => line.clone(),
        });
        Bend { source: self.source, target: self.target, threshold: self.threshold(step), line, cap: self.cap(step) }
    }

    /// A step as propagation takes it.
    #[inline]
    pub(crate) fn edge(&self, place: usize, mirrored: bool) -> Bend<Value> {
        if self.through.is_some() {
            return self.step(place).to_values().mirrored_if(mirrored);
        }
        let (source, target) =
            if mirrored { (self.target.negated(), self.source.negated()) } else { (self.source, self.target) };
        Bend { source, target, ..self.steps.edges[usize::from(mirrored)][place].clone() }
    }

    fn threshold(&self, step: &Bend) -> Option<Bound> {
        let own = step.threshold.as_ref()?;
        Some(self.through.as_deref().map_or_else(|| own.clone(), |[entry, _]| entry.reaching(own)))
    }

    fn cap(&self, step: &Bend) -> Option<Bound> {
        let own = step.cap.as_ref()?;
        Some(self.through.as_deref().map_or_else(|| own.clone(), |[_, exit]| exit.at(own)))
    }

    pub(crate) fn steps(&self) -> impl Iterator<Item = Bend> {
        (0..self.len()).map(|place| self.step(place))
    }

    /// How many steps do not hold by their thresholds, where the source has this value.
    pub(crate) fn passed(&self, source: &Value) -> usize {
        let Steps { bends, thresholds, .. } = &*self.steps;
        if self.through.is_none() {
            return bends.len() - thresholds.len() + thresholds.partition_point(|own| own < source);
        }
        bends.partition_point(|step| self.threshold(step).is_none_or(|own| own.to_value() < *source))
    }

    /// How many steps hold by their caps, where the target has this value.
    pub(crate) fn reached(&self, target: &Value) -> usize {
        if self.through.is_none() {
            return self.steps.caps.partition_point(|own| own <= target);
        }
        self.steps.bends.partition_point(|step| self.cap(step).is_some_and(|own| own.to_value() <= *target))
    }

    /// The steps that are nearest to failing at a point. Wherever they hold by the same literals, all others do.
    pub(crate) fn tightest(&self, point: impl Fn(Var) -> Value) -> Range<usize> {
        let [source, target] = [self.source, self.target].map(|node| node.signed(&point(node.var())));
        let passed = self.passed(&source);
        self.reached(&target).min(passed).saturating_sub(1)..self.len().min(passed + 1)
    }

    /// The same stairs on other variables, unless that makes its two variables one.
    pub(super) fn renamed(&self, name: impl Fn(Var) -> Var) -> Option<Stairs> {
        let [source, target] = [self.source, self.target].map(|node| Node::new(name(node.var()), node.is_positive()));
        (source.var() != target.var() || self.source == self.target).then(|| Stairs { source, target, ..self.clone() })
    }

    /// The same stairs on terms, if each has one variable, and that does not make two variables one.
    pub(crate) fn applied<'a>(&self, term: impl Fn(Var) -> &'a Linear) -> Option<Stairs> {
        // The node that one of these rises with, and how.
        let along = |node: Node| {
            let term = term(node.var());
            let [(var, factor)] = term.terms() else { return None };
            let line = Line { gain: factor.abs(), offset: Bound::at(node.signed(&term.constant)) };
            Some((Node::new(*var, node.is_positive() == factor.is_positive()), line))
        };
        let ((source, entry), (target, exit)) = (along(self.source)?, along(self.target)?);
        let exit = Line { gain: exit.gain.recip(), offset: exit.reaching(&Bound::at(Rational::ZERO)) };
        (self.through.is_none() && (source.var() != target.var() || self.source == self.target)).then(|| Stairs {
            source,
            target,
            steps: self.steps.clone(),
            through: Some([entry, exit].into()),
        })
    }
}

impl Bijunctive {
    /// The same formula with stairs for its long runs of bends, if it has any.
    pub(crate) fn with_stairs(&self) -> Option<Bijunctive> {
        (self.bends.len() >= Stairs::LEAST).then_some(())?;
        let edges = self.bends.iter().enumerate().filter(|(_, bend)| bend.mentions_source() && bend.mentions_target());
        // Of a bend and its mirror, the one with the lesser source.
        let mut edges = edges
            .map(|(index, bend)| (bend.clone().mirrored_if(bend.target.negated() < bend.source), index))
            .collect_vec();
        edges.sort_by(|(a, _), (b, _)| a.rank().cmp(&b.rank()));
        let (mut stairs, mut plain) = (self.stairs.clone(), vec![true; self.bends.len()]);
        for run in edges.chunk_by(|(a, _), (b, _)| b.rises_above(a)).filter(|run| run.len() >= Stairs::LEAST) {
            run.iter().for_each(|(_, index)| plain[*index] = false);
            let steps = Arc::new(Steps::new(run.iter().map(|(bend, _)| bend.clone()).collect()));
            stairs.push(Stairs { source: run[0].0.source, target: run[0].0.target, steps, through: None });
        }
        let bends = self.bends.iter().zip(plain).filter(|(_, plain)| *plain).map(|(bend, _)| bend.clone());
        (!stairs.is_empty()).then(|| Bijunctive { bends: bends.collect(), grids: self.grids.clone(), stairs })
    }
}
