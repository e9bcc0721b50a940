//! Long calls, which release the GIL and stop on Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use mcsp::Canceller;
use pyo3::prelude::*;

/// How often Python's signal handlers get their turn.
const POLL: Duration = Duration::from_millis(20);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Runs work on another thread, since Python handles signals only on this one. If a handler raises, as that of Ctrl-C
/// does, the work is cancelled and the exception is returned.
pub(crate) fn interruptible<T: Send>(
    py: Python,
    canceller: &Canceller,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        thread::scope(|scope| {
            let (working, finished) = mpsc::channel::<()>();
            let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                let result = work();
                drop(working);
                result
            })?;
            let mut signalled = Ok(());
            while signalled.is_ok() && finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                signalled = Python::attach(|py| py.check_signals());
            }
            if signalled.is_err() {
                canceller.cancel();
            }
            let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            // The work may have ended before it met the cancellation.
            canceller.reset();
            signalled.map(|()| result)
        })
    })
}
