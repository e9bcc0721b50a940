//! The best known lower bound of each node. Each holds in every solution, and has a proof.

use prefetch_index::prefetch_index;

use crate::bend::{Bend, Node};
use crate::number::Value;
use crate::solve::proof::{Fact, Lemma, Proof};

/// A floor of a node's mate, kept as the ceiling that it is: that is how propagation reads it.
type Ceiling = Option<(Value, Fact)>;

/// The state of [`Floors`] at some moment.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    replaced: usize,
    news: usize,
    spread: usize,
    refutation: Option<Fact>,
}

#[derive(Default)]
pub(super) struct Floors {
    ceilings: Vec<Ceiling>,
    /// What to put back on the way to a mark.
    replaced: Vec<(Node, Ceiling)>,
    marks: usize,
    /// Nodes whose floor has risen or that have new arcs. The first `spread` have had their floors propagated.
    news: Vec<Node>,
    spread: usize,
    /// A fact without literals, once one is known.
    pub(super) refutation: Option<Fact>,
}

impl Floors {
    pub(super) fn grow(&mut self, nodes: usize) {
        self.ceilings.resize(nodes, None);
    }

    #[inline]
    pub(super) fn ceiling(&self, node: Node) -> Option<&Value> {
        self.ceilings[node.index()].as_ref().map(|(value, _)| value)
    }

    #[inline]
    pub(super) fn prefetch(&self, node: Node) {
        prefetch_index(&self.ceilings, node.index());
    }

    pub(super) fn floor(&self, node: Node) -> Option<Value> {
        self.ceiling(node.mate()).map(|ceiling| -ceiling)
    }

    #[inline]
    pub(super) fn forbids(&self, node: Node, value: &Value) -> bool {
        self.ceiling(node).is_some_and(|ceiling| value > ceiling)
    }

    /// The ceiling, with a fact whose source is the node.
    pub(super) fn proved_ceiling(&self, node: Node) -> Ceiling {
        self.ceilings[node.index()].clone()
    }

    pub(super) fn ceiling_lemma(&self, node: Node) -> Option<Lemma> {
        self.proved_ceiling(node).map(|(value, fact)| Lemma { bend: Bend::ceiling(node, value), fact })
    }

    /// Takes in a bend that is false or a plain bound. If `loosely`, a long bound is weakened to a short one.
    pub(super) fn learn(&mut self, lemma: &Lemma, loosely: bool, proof: &mut Proof) {
        let Some((mate, floor)) = lemma.bend.as_floor() else {
            self.refutation.get_or_insert(lemma.fact);
            return;
        };
        let (node, ceiling, fact) = (mate.mate(), -&floor, lemma.fact.mirrored_if(lemma.bend.threshold.is_none()));
        if let Some((opposite, reason)) = &self.ceilings[mate.index()]
            && floor > *opposite
        {
            self.refutation.get_or_insert_with(|| proof.chain(reason.mirror(), fact));
        }
        let ceiling = loosely.then(|| ceiling.shortened(true)).flatten().unwrap_or(ceiling);
        if self.ceiling(node).is_none_or(|known| ceiling < *known) {
            let old = self.ceilings[node.index()].replace((ceiling, fact));
            self.replaced.extend((self.marks > 0).then_some((node, old)));
            self.news.push(mate);
        }
    }

    pub(super) fn note_new_arcs(&mut self, node: Node) {
        if self.ceiling(node.mate()).is_some() {
            self.news.push(node);
        }
    }

    /// The nodes whose floors may raise others, since the last call.
    pub(super) fn take_news(&mut self) -> Vec<Node> {
        let news = self.news[self.spread..].to_vec();
        if self.marks == 0 {
            self.news.clear();
        }
        self.spread = self.news.len();
        news
    }

    pub(super) fn mark(&mut self) -> Mark {
        self.marks += 1;
        Mark { replaced: self.replaced.len(), news: self.news.len(), spread: self.spread, refutation: self.refutation }
    }

    /// Returns to the latest mark.
    pub(super) fn rewind(&mut self, mark: Mark) {
        for (node, ceiling) in self.replaced.drain(mark.replaced..).rev() {
            self.ceilings[node.index()] = ceiling;
        }
        self.news.truncate(mark.news);
        (self.spread, self.refutation) = (mark.spread, mark.refutation);
        self.marks -= 1;
    }

    /// Drops the latest mark, and keeps what has been learned since.
    pub(super) fn release(&mut self) {
        self.marks -= 1;
        if self.marks == 0 {
            self.replaced.clear();
        }
    }
}
