//! When to restart, and how often to run a check that may not pay. Both count events, never seconds.

use super::trail::Propagated;

/// Restarts after a geometrically growing number of conflicts.
#[derive(Default)]
pub(super) struct Restarts {
    conflicts: u64,
    /// How many conflicts the next restart takes beyond the first one's.
    delay: u64,
}

impl Restarts {
    const FIRST_INTERVAL: u64 = if cfg!(test) { 20 } else { 100 };
    /// Each interval is longer than the last by one part in this many.
    const GROWTH: u64 = 200;

    pub(super) fn note_conflict(&mut self) {
        self.conflicts += 1;
    }

    /// Whether to restart now.
    pub(super) fn take_due(&mut self) -> bool {
        let interval = Self::FIRST_INTERVAL + self.delay;
        let due = self.conflicts >= interval;
        if due {
            self.conflicts = 0;
            self.delay += interval.div_ceil(Self::GROWTH);
        }
        due
    }
}

/// Lets a check skip more of its turns the longer it finds nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Backoff {
    misses: u32,
    skipped: u32,
}

impl Backoff {
    /// This many misses add one skipped turn.
    const MISSES_PER_SKIP: u32 = 64;

    pub(crate) fn take_turn(&mut self) -> bool {
        let due = self.skipped >= self.misses / Self::MISSES_PER_SKIP;
        self.skipped = if due { 0 } else { self.skipped + 1 };
        due
    }

    /// Runs a propagator if it has its turn. On the first two levels, where bounds are probed, it always has.
    pub(super) fn run(&mut self, level: usize, propagate: impl FnOnce() -> Propagated) -> Propagated {
        if level > 1 && !self.take_turn() {
            return Ok(());
        }
        let result = propagate();
        self.record(result.is_err());
        result
    }

    pub(crate) fn record(&mut self, found_conflict: bool) {
        self.misses =
            if found_conflict { self.misses - self.misses.div_ceil(4) } else { self.misses.saturating_add(1) };
    }
}
