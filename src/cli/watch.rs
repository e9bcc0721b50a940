//! The time limit, Ctrl-C, and progress on a terminal.
//!
//! Both ways of stopping first cancel the work, so that search can report its best solution. If the work has not
//! answered soon after, as while it waits for input or multiplies huge numbers, the process ends from here.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::{Exit, Reply, output};
use crate::effort::Canceller;
use crate::solve::Progress;
use crate::write::incumbent;

/// How long cancelled work has to answer.
const GRACE: Duration = Duration::from_millis(400);
/// How long work goes on before progress is shown, and between updates.
const QUIET: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(200);
/// A longer line of progress could wrap, and would then not be erased.
const COLUMNS: usize = 79;

/// The reply for work that was cancelled in this way.
type LastWords = dyn Fn((Exit, &'static str)) -> Reply + Send + Sync;

struct State {
    /// Each phase, and when it began.
    phases: Vec<(&'static str, Instant)>,
    interrupted: bool,
    /// The width of the line of progress that is on the terminal.
    shown: usize,
    /// Whether the reply is the main thread's to give.
    finished: bool,
}

#[derive(Clone)]
pub(super) struct Watch {
    state: Arc<Mutex<State>>,
    canceller: Canceller,
    progress: Progress,
    last_words: Arc<LastWords>,
}

impl Watch {
    /// If `attended`, Ctrl-C is caught and progress is shown.
    pub(super) fn start(
        limit: Option<Duration>,
        attended: bool,
        last_words: impl Fn((Exit, &'static str)) -> Reply + Send + Sync + 'static,
    ) -> Watch {
        let state = State { phases: Vec::new(), interrupted: false, shown: 0, finished: false };
        let watch = Watch {
            state: Arc::new(Mutex::new(state)),
            canceller: Canceller::default(),
            progress: Progress::default(),
            last_words: Arc::new(last_words),
        };
        if let Some(limit) = limit {
            watch.spawn(move |watch| {
                thread::sleep(limit);
                watch.stop();
            });
        }
        if attended {
            let own = watch.clone();
            // Without the handler, Ctrl-C still ends the process.
            _ = ctrlc::set_handler(move || {
                own.state().interrupted = true;
                own.stop();
                output::exit(Exit::Interrupted);
            });
        }
        if attended && io::stderr().is_terminal() {
            watch.spawn(Watch::show_progress);
        }
        watch
    }

    fn spawn(&self, work: impl FnOnce(&Watch) + Send + 'static) {
        let watch = self.clone();
        thread::spawn(move || work(&watch));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn canceller(&self) -> &Canceller {
        &self.canceller
    }

    /// Where search is to show how far it has come.
    pub(super) fn progress(&self) -> &Progress {
        &self.progress
    }

    /// The exit code and the reason, if the work has been cancelled.
    pub(super) fn cancellation(&self) -> (Exit, &'static str) {
        if self.state().interrupted { (Exit::Interrupted, "interrupted") } else { (Exit::Limit, "time limit") }
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.state().interrupted
    }

    pub(super) fn enter(&self, phase: &'static str) {
        self.state().phases.push((phase, Instant::now()));
    }

    /// How long each phase has taken so far.
    pub(super) fn times(&self) -> Vec<(&'static str, Duration)> {
        let phases = &self.state().phases;
        let ends = phases.iter().skip(1).map(|(_, start)| *start).chain([Instant::now()]);
        phases.iter().zip(ends).map(|((phase, start), end)| (*phase, end - *start)).collect()
    }

    /// Claims the right to reply.
    pub(super) fn finish(&self) {
        self.state().finish();
    }

    /// Cancels the work, and ends the process unless the work answers in time.
    pub(super) fn stop(&self) {
        self.canceller.cancel();
        thread::sleep(GRACE);
        let (reply, mut state) = ((self.last_words)(self.cancellation()), self.state());
        if !state.finished {
            // The lock is kept, so that the main thread cannot reply as well.
            state.finish();
            output::exit(output::deliver(&reply));
        }
    }

    fn show_progress(&self) {
        let start = Instant::now();
        thread::sleep(QUIET);
        loop {
            let mut state = self.state();
            let Some(&(phase, _)) = state.phases.last().filter(|_| !state.finished) else { return };
            let mut line = format!("{phase}… {} s", start.elapsed().as_secs());
            if let Some(standing) = self.progress.standing() {
                line += &format!(": {}", incumbent::standing(&standing));
            } else if let conflicts @ 1.. = self.progress.counters().conflicts {
                line += &format!(": {conflicts} conflicts");
            }
            state.shown = state.shown.max(line.chars().count()).min(COLUMNS);
            output::remark(&format!("\r{line:<width$.width$}", width = state.shown));
            drop(state);
            thread::sleep(TICK);
        }
    }
}

impl State {
    fn finish(&mut self) {
        self.finished = true;
        let width = std::mem::take(&mut self.shown);
        if width > 0 {
            output::remark(&format!("\r{:width$}\r", ""));
        }
    }
}
