//! Which literal to decide next: the one most active in recent conflicts (VSIDS).
//!
//! The candidates are the Booleans, and the bounds on chosen variables that conflicts have met. Activities are
//! integers, so the order is the same on every machine.
//!
//! Invariant: a candidate that is not in the heap is in `taken`, and is decided.

use rustc_hash::FxHashMap;

use super::trail::{Lit, Trail};
use crate::bend::Node;

const ABSENT: u32 = u32::MAX;

/// What a variable offers to branch on.
#[derive(Clone, Copy)]
enum Offer {
    Nothing,
    Boolean(u32),
    Bounds,
}

pub(super) struct Order {
    /// By variable.
    offers: Vec<Offer>,
    bounds: FxHashMap<Lit, u32>,
    /// By candidate: its literal on the positive node, its activity, and its place in the heap.
    lits: Vec<Lit>,
    activities: Vec<u64>,
    places: Vec<u32>,
    heap: Vec<u32>,
    /// The candidates that have left the heap, each with the level at which it did.
    taken: Vec<(u32, u32)>,
    increment: u64,
}

impl Default for Order {
    fn default() -> Self {
        let (offers, bounds, lits, activities, places, heap, taken) = Default::default();
        Order { offers, bounds, lits, activities, places, heap, taken, increment: 1 << 20 }
    }
}

impl Order {
    /// Each conflict counts one part in this many more than the one before.
    const GROWTH: u64 = 16;
    /// No more bounds than this become candidates.
    const BOUNDS: usize = 1 << 18;

    pub(super) fn add_number(&mut self) {
        self.offers.push(Offer::Nothing);
    }

    pub(super) fn add_boolean(&mut self, lit: Lit) {
        let candidate = self.add(lit);
        self.offers.push(Offer::Boolean(candidate));
    }

    pub(super) fn branch_on_bounds(&mut self, node: Node) {
        self.offers[node.var().index()] = Offer::Bounds;
    }

    fn add(&mut self, lit: Lit) -> u32 {
        let candidate = self.lits.len() as u32;
        self.lits.push(lit);
        self.activities.push(0);
        self.places.push(ABSENT);
        self.insert(candidate);
        candidate
    }

    #[inline]
    pub(super) fn bump(&mut self, lit: Lit) {
        let candidate = match self.offers[lit.node().var().index()] {
            Offer::Nothing => return,
            Offer::Boolean(candidate) => candidate,
            Offer::Bounds => {
                let lit = if lit.node().is_positive() { lit } else { !lit };
                match self.bounds.get(&lit) {
                    Some(&candidate) => candidate,
                    None if self.bounds.len() == Self::BOUNDS => return,
                    None => {
                        let candidate = self.add(lit);
                        self.bounds.insert(lit, candidate);
                        candidate
                    }
                }
            }
        };
        let activity = &mut self.activities[candidate as usize];
        *activity = activity.saturating_add(self.increment);
        if self.places[candidate as usize] != ABSENT {
            self.sift_up(candidate, self.places[candidate as usize] as usize);
        }
    }

    pub(super) fn decay(&mut self) {
        self.increment += self.increment / Self::GROWTH;
        if self.increment >= 1 << 52 {
            self.increment >>= 24;
            self.activities.iter_mut().for_each(|activity| *activity >>= 24);
        }
    }

    /// The most active candidate that is open.
    pub(super) fn next(&mut self, trail: &Trail) -> Option<Lit> {
        loop {
            let &top = self.heap.first()?;
            if trail.is_open(self.lits[top as usize]) {
                return Some(self.lits[top as usize]);
            }
            self.places[top as usize] = ABSENT;
            self.taken.push((top, trail.level() as u32));
            self.heap.swap_remove(0);
            if let Some(&last) = self.heap.first() {
                self.sift_down(last);
            }
        }
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        while let Some((candidate, _)) = self.taken.pop_if(|(_, taken_at)| *taken_at as usize > level) {
            self.insert(candidate);
        }
    }

    fn insert(&mut self, candidate: u32) {
        self.heap.push(candidate);
        self.sift_up(candidate, self.heap.len() - 1);
    }

    fn activity_at(&self, place: usize) -> u64 {
        self.activities[self.heap[place] as usize]
    }

    fn put(&mut self, candidate: u32, place: usize) {
        self.heap[place] = candidate;
        self.places[candidate as usize] = place as u32;
    }

    fn sift_up(&mut self, candidate: u32, mut place: usize) {
        while place > 0 && self.activity_at((place - 1) / 2) < self.activities[candidate as usize] {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(candidate, place);
    }

    fn sift_down(&mut self, candidate: u32) {
        let mut place = 0;
        while 2 * place + 1 < self.heap.len() {
            let left = 2 * place + 1;
            let takes_right = left + 1 < self.heap.len() && self.activity_at(left + 1) > self.activity_at(left);
            let child = left + usize::from(takes_right);
            if self.activity_at(child) <= self.activities[candidate as usize] {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(candidate, place);
    }
}
