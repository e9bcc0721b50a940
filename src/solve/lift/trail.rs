//! Why each node of one propagation has its value. Events are only ever added, so each chain of them stays a valid
//! walk however the tree changes.

use prefetch_index::prefetch_index;

use crate::bend::Node;
use crate::number::Value;
use crate::solve::graph::ConstraintGraph;
use crate::solve::proof::{Fact, Lemma};

/// An index into the trail.
pub(super) type EventId = u32;

const NONE: u32 = u32::MAX;

/// What raised a node.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Assumption,
    /// An assumption that is no more than the node's lower bound.
    LowerBound,
    Edge(Fact),
    /// A step of some stairs, by its place among the trail's.
    Step(u32),
    /// Another edge that is no bend of the formula, by its place among the trail's.
    Lemma(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) node: Node,
    pub(super) cause: Cause,
    parent: EventId,
}

impl Event {
    /// The event that gave the cause's source its value.
    pub(super) fn parent(self) -> Option<EventId> {
        (self.parent != NONE).then_some(self.parent)
    }
}

/// One step of the formula's stairs.
#[derive(Clone, Copy)]
pub(super) struct StairStep {
    pub(super) stairs: u32,
    pub(super) place: u32,
    pub(super) fact: Fact,
}

#[derive(Default)]
pub(super) struct Trail {
    events: Vec<Event>,
    steps: Vec<StairStep>,
    lemmas: Vec<Lemma>,
    /// By node: its latest event, and its place in `touched`.
    latest: Vec<(EventId, u32)>,
    /// Each node that has an event, with the value that it had before.
    pub(super) touched: Vec<(Node, Value)>,
}

impl Trail {
    pub(super) fn grow(&mut self, nodes: usize, bends: usize) {
        // Room that is never used costs little, and growing costs a copy.
        self.events.reserve((4 * bends).saturating_sub(self.events.len()));
        self.touched.reserve(bends.min(nodes).saturating_sub(self.touched.len()));
        self.latest.resize(nodes, (NONE, NONE));
    }

    pub(super) fn clear(&mut self) {
        for (node, _) in self.touched.drain(..) {
            self.latest[node.index()] = (NONE, NONE);
        }
        self.events.clear();
        self.steps.clear();
        self.lemmas.clear();
    }

    pub(super) fn events(&self) -> &[Event] {
        &self.events
    }

    pub(super) fn event(&self, id: EventId) -> Event {
        self.events[id as usize]
    }

    #[inline]
    pub(super) fn latest(&self, node: Node) -> Option<EventId> {
        Some(self.latest[node.index()].0).filter(|&id| id != NONE)
    }

    #[inline]
    pub(super) fn prefetch(&self, node: Node) {
        prefetch_index(&self.latest, node.index());
    }

    /// The value that a touched node had before this propagation.
    pub(super) fn previous_value(&self, node: Node) -> &Value {
        &self.touched[self.latest[node.index()].1 as usize].1
    }

    /// Records that `node`, now at `old`, is raised from `source`.
    #[inline]
    pub(super) fn record(&mut self, node: Node, old: &Value, cause: Cause, source: Option<Node>) -> EventId {
        let parent = source.map_or(NONE, |source| self.latest[source.index()].0);
        let (latest, place) = &mut self.latest[node.index()];
        if *latest == NONE {
            *place = self.touched.len() as u32;
            self.touched.push((node, old.clone()));
        }
        *latest = self.events.len() as EventId;
        self.events.push(Event { node, cause, parent });
        *latest
    }

    pub(super) fn keep(&mut self, lemma: Lemma) -> Cause {
        self.lemmas.push(lemma);
        Cause::Lemma(self.lemmas.len() as u32 - 1)
    }

    pub(super) fn keep_step(&mut self, step: StairStep) -> Cause {
        self.steps.push(step);
        Cause::Step(self.steps.len() as u32 - 1)
    }

    pub(super) fn fact(&self, cause: Cause) -> Option<Fact> {
        match cause {
            Cause::Assumption | Cause::LowerBound => None,
            Cause::Edge(fact) => Some(fact),
            Cause::Step(index) => Some(self.steps[index as usize].fact),
            Cause::Lemma(index) => Some(self.lemmas[index as usize].fact),
        }
    }

    pub(super) fn lemma(&self, cause: Cause, graph: &ConstraintGraph) -> Option<Lemma> {
        match cause {
            Cause::Assumption | Cause::LowerBound => None,
            Cause::Edge(fact) => Some(graph.lemma(fact)),
            Cause::Step(index) => {
                let StairStep { stairs, place, fact } = self.steps[index as usize];
                Some(Lemma { bend: graph.step(stairs as usize, place as usize, fact.is_mirrored()), fact })
            }
            Cause::Lemma(index) => Some(self.lemmas[index as usize].clone()),
        }
    }

    /// An event and its ancestors, the latest first.
    pub(super) fn ancestors(&self, id: EventId) -> impl Iterator<Item = EventId> {
        std::iter::successors(Some(id), |&id| self.event(id).parent())
    }

    /// The edges from an ancestor down to an event, the last first.
    pub(super) fn edges_up<'a>(
        &'a self,
        from: EventId,
        ancestor: EventId,
        graph: &'a ConstraintGraph,
    ) -> impl Iterator<Item = Lemma> {
        self.ancestors(from)
            .take_while(move |&id| id != ancestor)
            .filter_map(|id| self.lemma(self.event(id).cause, graph))
    }

    pub(super) fn common_ancestor(&self, mut a: EventId, mut b: EventId) -> Option<EventId> {
        while a != b {
            let later = if a > b { &mut a } else { &mut b };
            *later = self.event(*later).parent()?;
        }
        Some(a)
    }
}
