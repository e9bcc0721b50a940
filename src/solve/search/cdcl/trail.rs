//! Literals, and the trail that records each rise of a lower bound with its reason.
//!
//! Invariant: no variable's domain is empty. A rise that would empty one is not made, and is returned as a [`Clash`].

use std::ops::Not;

use crate::bend::Node;

/// The greatest bound of a literal. The least is `1 - MAX`, so that each literal has a negation.
pub(crate) const MAX: i64 = 1 << 36;
/// The lower bound of a node that has none. A few of these and of other bounds add up without overflow.
pub(crate) const UNBOUNDED: i64 = -(1 << 60);

/// `node >= bound`, in one word. A Boolean is a variable between 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lit(i64);

impl Lit {
    const NODE_BITS: u32 = 26;
    pub(crate) const NODES: usize = 1 << Self::NODE_BITS;
    /// The first variable is always zero.
    pub(crate) const TRUE: Lit = Lit(0);
    pub(crate) const FALSE: Lit = Lit(1 << Self::NODE_BITS);

    /// A bound that is out of range becomes the nearest that is not.
    #[inline]
    pub(crate) fn new(node: Node, bound: i64) -> Lit {
        Lit(bound.clamp(1 - MAX, MAX) << Self::NODE_BITS | node.index() as i64)
    }

    #[inline]
    pub(crate) fn node(self) -> Node {
        Node::at(self.0 as usize & (Self::NODES - 1))
    }

    #[inline]
    pub(crate) fn bound(self) -> i64 {
        self.0 >> Self::NODE_BITS
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit((1 - self.bound()) << Self::NODE_BITS | self.node().negated().index() as i64)
    }
}

/// Why a bound rose. Most reasons are only spelled out as literals when a conflict needs them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// A decision, or a fact at level 0.
    Given,
    Clause(u32),
    Edge(u32),
    /// The edge would pass the upper bound of its target, so its guard is false.
    BlockedEdge(u32),
    Curve(u32),
    Grid(u32),
    Row(u32),
    /// A list of literals that the trail keeps.
    Stored(u32),
}

/// A literal that is implied, and false.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clash {
    pub(super) lit: Lit,
    pub(super) reason: Reason,
}

pub(super) type Propagated = Result<(), Clash>;

/// One rise of a lower bound.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) lit: Lit,
    pub(super) old: i64,
    pub(super) reason: Reason,
    /// The event before it on the same node.
    previous: u32,
    pub(super) level: u32,
}

const NO_EVENT: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Trail {
    /// By node.
    lower: Vec<i64>,
    latest: Vec<u32>,
    pub(super) events: Vec<Event>,
    /// Where each level starts among the events, and among the stored reasons.
    levels: Vec<(usize, usize)>,
    stored: Vec<Lit>,
    stored_starts: Vec<usize>,
}

impl Trail {
    /// Adds a variable with these lower bounds on its positive and its negative node.
    pub(super) fn add_variable(&mut self, lower: [i64; 2]) -> Node {
        self.lower.extend(lower);
        self.latest.extend([NO_EVENT; 2]);
        Node::at(self.lower.len() - 2)
    }

    pub(super) fn nodes(&self) -> usize {
        self.lower.len()
    }

    pub(crate) fn level(&self) -> usize {
        self.levels.len()
    }

    #[inline]
    pub(crate) fn lower(&self, node: Node) -> i64 {
        self.lower[node.index()]
    }

    #[inline]
    pub(crate) fn upper(&self, node: Node) -> i64 {
        -self.lower(node.negated())
    }

    #[inline]
    pub(crate) fn is_true(&self, lit: Lit) -> bool {
        self.lower(lit.node()) >= lit.bound()
    }

    #[inline]
    pub(crate) fn is_false(&self, lit: Lit) -> bool {
        self.upper(lit.node()) < lit.bound()
    }

    #[inline]
    pub(crate) fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_false(lit)
    }

    /// Makes a literal true.
    #[inline]
    pub(super) fn set(&mut self, lit: Lit, reason: Reason) -> Propagated {
        if self.is_true(lit) {
            return Ok(());
        }
        if self.is_false(lit) {
            return Err(Clash { lit, reason });
        }
        let node = lit.node().index();
        let old = std::mem::replace(&mut self.lower[node], lit.bound());
        let previous = std::mem::replace(&mut self.latest[node], self.events.len() as u32);
        self.events.push(Event { lit, old, reason, previous, level: self.levels.len() as u32 });
        Ok(())
    }

    /// Raises a node to a bound that may be out of range, or as near to it as is implied.
    #[inline]
    pub(super) fn raise(&mut self, node: Node, bound: i64, reason: Reason) -> Propagated {
        if bound <= -MAX { Ok(()) } else { self.set(Lit::new(node, bound), reason) }
    }

    /// Keeps true literals as a reason, for as long as the level lasts.
    pub(super) fn store(&mut self, lits: impl IntoIterator<Item = Lit>) -> Reason {
        self.stored_starts.push(self.stored.len());
        self.stored.extend(lits);
        Reason::Stored(self.stored_starts.len() as u32 - 1)
    }

    pub(super) fn stored(&self, index: u32) -> &[Lit] {
        let end = self.stored_starts.get(index as usize + 1).copied().unwrap_or(self.stored.len());
        &self.stored[self.stored_starts[index as usize]..end]
    }

    /// The clash of true literals that cannot all hold.
    pub(crate) fn clash(&mut self, lits: impl IntoIterator<Item = Lit>) -> Clash {
        Clash { lit: Lit::FALSE, reason: self.store(lits) }
    }

    /// The latest event on a node.
    #[inline]
    pub(super) fn latest(&self, node: Node) -> Option<usize> {
        let index = self.latest[node.index()];
        (index != NO_EVENT).then_some(index as usize)
    }

    /// The event that made a true literal so, unless it is a fact.
    #[inline]
    pub(super) fn cause(&self, lit: Lit) -> Option<usize> {
        debug_assert!(self.is_true(lit));
        let mut index = self.latest[lit.node().index()];
        while let Some(event) = self.events.get(index as usize) {
            if event.old < lit.bound() {
                return Some(index as usize);
            }
            index = event.previous;
        }
        None
    }

    /// The lower bound that a node had just before an event.
    #[inline]
    pub(super) fn lower_before(&self, node: Node, time: usize) -> i64 {
        let (mut bound, mut index) = (self.lower(node), self.latest[node.index()]);
        while index != NO_EVENT && index as usize >= time {
            let event = &self.events[index as usize];
            (bound, index) = (event.old, event.previous);
        }
        bound
    }

    /// The lower bound that a node has at level 0.
    pub(crate) fn lower_at_root(&self, node: Node) -> i64 {
        self.lower_before(node, self.levels.first().map_or(self.events.len(), |level| level.0))
    }

    pub(super) fn open_level(&mut self) {
        self.levels.push((self.events.len(), self.stored_starts.len()));
    }

    /// Returns to a lower level, and shows `undone` each literal that is taken back.
    pub(super) fn backtrack(&mut self, level: usize, mut undone: impl FnMut(Lit)) {
        let (events, reasons) = self.levels[level];
        for event in self.events.drain(events..).rev() {
            let node = event.lit.node().index();
            (self.lower[node], self.latest[node]) = (event.old, event.previous);
            undone(event.lit);
        }
        if let Some(&start) = self.stored_starts.get(reasons) {
            self.stored.truncate(start);
        }
        self.stored_starts.truncate(reasons);
        self.levels.truncate(level);
    }

    /// At level 0, once all is propagated: forgets the events, whose bounds are facts from now on.
    pub(super) fn forget_events(&mut self) {
        for event in self.events.drain(..) {
            self.latest[event.lit.node().index()] = NO_EVENT;
        }
        self.stored.clear();
        self.stored_starts.clear();
    }
}
