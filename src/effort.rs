//! How long computations are stopped: by a count of steps, or from another thread.
//!
//! Limits count steps, and never seconds unless the user sets one, so the same input stops at the same place on every machine.

use std::cell::Cell;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

/// Why a computation gave up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// A [`Canceller`] was used.
    Cancelled,
    /// A stated limit was reached; the text names it.
    Limit(String),
    /// One of mcsp's checks of its own work failed; the text says which. This is a bug, and no fault of the input.
    Internal(String),
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Cancelled => f.write_str("cancelled"),
            Stop::Limit(limit) => f.write_str(limit),
            Stop::Internal(fault) => write!(f, "internal error: {fault}"),
        }
    }
}

impl std::error::Error for Stop {}

/// The result of a computation that may give up.
pub(crate) type Limited<T> = Result<T, Stop>;

/// Stops a solver from another thread.
#[derive(Clone, Debug, Default)]
pub struct Canceller {
    cancelled: Arc<AtomicBool>,
    /// How many more checks pass. It lets a test cancel at any chosen step.
    #[cfg(test)]
    countdown: Option<Arc<std::sync::atomic::AtomicU64>>,
}

impl Canceller {
    /// Makes the call in progress, or else the next one, give up with [`Stop::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Takes back a cancellation that no call has met yet.
    pub fn reset(&self) {
        self.cancelled.store(false, Ordering::Relaxed);
    }

    pub(crate) fn check(&self) -> Limited<()> {
        #[cfg(test)]
        if self.countdown.as_ref().is_some_and(|left| left.fetch_sub(1, Ordering::Relaxed) == 0) {
            self.cancel();
        }
        if self.cancelled.load(Ordering::Relaxed) { Err(Stop::Cancelled) } else { Ok(()) }
    }

    #[cfg(test)]
    pub(crate) fn after(checks: u64) -> Self {
        Canceller { countdown: Some(Arc::new(checks.into())), ..Canceller::default() }
    }
}

/// Runs work with an effort that is cancelled when this one is, or once a time has passed. Tells whether it has.
pub(crate) fn within_time<T>(limit: Option<Duration>, effort: &Effort, work: impl FnOnce(&Effort) -> T) -> (T, bool) {
    /// How long a cancellation may take to be passed on.
    const PATIENCE: Duration = Duration::from_millis(10);
    let Some(deadline) = limit.and_then(|limit| Instant::now().checked_add(limit)) else {
        return (work(effort), false);
    };
    let (outer, inner) = (effort.canceller(), &Canceller::default());
    thread::scope(|scope| {
        let (working, finished) = mpsc::channel::<()>();
        let timer = scope.spawn(move || {
            while outer.check().is_ok() && Instant::now() < deadline {
                let wait = deadline.saturating_duration_since(Instant::now()).min(PATIENCE);
                if finished.recv_timeout(wait) != Err(mpsc::RecvTimeoutError::Timeout) {
                    return false;
                }
            }
            inner.cancel();
            outer.check().is_ok()
        });
        let result = work(&Effort::unlimited(inner));
        drop(working);
        (result, timer.join().unwrap_or(false))
    })
}

/// An allowance of steps. A step is a few dozen nanoseconds of work.
#[derive(Debug)]
pub(crate) struct Effort {
    spent: Cell<u64>,
    limit: u64,
    /// What is limited, as the subject of a sentence.
    name: &'static str,
    canceller: Canceller,
}

impl Effort {
    pub(crate) fn unlimited(canceller: &Canceller) -> Self {
        Effort { spent: Cell::new(0), limit: u64::MAX, name: "the computation", canceller: canceller.clone() }
    }

    /// A fresh allowance that the same canceller stops.
    pub(crate) fn limited(&self, name: &'static str, limit: u64) -> Self {
        Effort { spent: Cell::new(0), limit, name, canceller: self.canceller.clone() }
    }

    /// A fresh allowance of one part in `parts` of this one.
    pub(crate) fn share(&self, parts: u64) -> Self {
        self.limited(self.name, self.limit / parts)
    }

    pub(crate) fn canceller(&self) -> &Canceller {
        &self.canceller
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent.get()
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.spent.get() > self.limit
    }

    #[inline]
    pub(crate) fn spend(&self, steps: usize) -> Limited<()> {
        self.spent.set(self.spent.get().saturating_add(steps as u64));
        if self.is_spent() { Err(self.exhausted()) } else { self.canceller.check() }
    }

    #[cold]
    fn exhausted(&self) -> Stop {
        Stop::Limit(format!("{} is limited to {} steps", self.name, self.limit))
    }
}

impl Default for Effort {
    fn default() -> Self {
        Effort::unlimited(&Canceller::default())
    }
}

/// Turns a reached limit into `None`, for an attempt that has a fallback. Any other stop passes through.
pub(crate) fn attempt<T>(result: Limited<T>) -> Limited<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Stop::Limit(_)) => Ok(None),
        Err(stop) => Err(stop),
    }
}

/// Runs one level of a recursion whose depth the input decides, on a new stack segment if need be.
#[inline]
pub(crate) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}

/// Runs a recursion that is another crate's, or a destructor's, and that the limit on nesting bounds.
pub(crate) fn with_large_stack<T>(recursion: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(4 << 20, 32 << 20, recursion)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_limit_lets_an_attempt_fall_back() {
        assert_eq!(attempt::<()>(Err(Stop::Limit("steps".into()))), Ok(None));
        for stop in [Stop::Cancelled, Stop::Internal("a check failed".into())] {
            assert_eq!(attempt::<()>(Err(stop.clone())), Err(stop));
        }
    }
}
