//! Running long work without the interpreter lock, so that Ctrl-C stops it.
//!
//! Python handles signals only on its main thread, between bytecodes. So the work goes to a pool
//! of threads, while the calling thread waits and looks for signals.
//!
//! Each call has a pool to itself, so a short query never waits behind another thread's build.
//! Rayon's global pool is never used, because its threads would be missing after a fork.

use std::cell::RefCell;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use sidx::{Cancel, Event};

use crate::cli::MOST_THREADS;
use crate::keywords::Keywords;
use crate::messages;

const TIME_BETWEEN_LOOKS: Duration = Duration::from_millis(20);
/// Interrupted work gets this long to remove its temporary files. Work that cannot be cancelled,
/// such as a read of a silent pipe, is then left to end by itself.
const TIME_TO_STOP: Duration = Duration::from_secs(1);
const MOST_IDLE_POOLS: usize = 4;
/// As much as the command has on its main thread.
const STACK_BYTES: usize = 8 << 20;

/// How work is run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Runner {
    /// Zero stands for all cores.
    threads: usize,
    is_quiet: bool,
}

impl Runner {
    /// Takes the keywords `threads` and `quiet`.
    pub(crate) fn new(keywords: &Keywords<'_>) -> PyResult<Self> {
        let threads = keywords.take::<usize>("threads")?;
        if threads == Some(0) {
            return Err(Keywords::invalid("threads", "at least 1"));
        }
        let threads = threads.unwrap_or(0).min(MOST_THREADS);
        Ok(Self { threads, is_quiet: keywords.switch("quiet")? })
    }

    /// The result of `work`. What it passes to [`note`] becomes warnings.
    pub(crate) fn run<T: Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce() -> sidx::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        sidx::catch_failed_reads();
        let (pool, switch) = (Pool::take(py, self.threads)?, Cancel::new());
        let (sender, mut receiver) = mpsc::channel();
        let its_switch = switch.clone();
        pool.threads.spawn(move || {
            let outcome = messages::attempt(|| its_switch.run(work));
            // After an interrupt, nobody may be listening.
            let _ = sender.send((outcome, NOTES.take()));
        });
        let (outcome, notes) = wait(py, &mut receiver).inspect_err(|_| {
            switch.cancel();
            drop(py.detach(move || receiver.recv_timeout(TIME_TO_STOP)));
        })?;
        pool.give_back(py);
        let value = outcome?;
        self.warn(py, notes)?;
        Ok(value)
    }

    pub(crate) fn warn(self, py: Python<'_>, notes: Vec<sidx::Message>) -> PyResult<()> {
        if self.is_quiet { Ok(()) } else { messages::warn(py, notes) }
    }
}

thread_local! {
    /// The notes of the work that this thread is running.
    static NOTES: RefCell<Vec<sidx::Message>> = const { RefCell::new(Vec::new()) };
}

/// Keeps a note for the caller of the current [`Runner::run`].
pub(crate) fn note(text: &sidx::Message) {
    NOTES.with_borrow_mut(|notes| notes.push(text.clone()));
}

/// The listener of every build. The library calls it on the thread that started the build.
pub(crate) fn keep_notes(event: Event<'_>) {
    if let Event::Note(text) = event {
        note(text);
    }
}

/// The next message, or the exception of a signal handler that runs before it comes.
fn wait<T: Send>(py: Python<'_>, receiver: &mut Receiver<T>) -> PyResult<T> {
    loop {
        let receiver = &mut *receiver;
        match py.detach(move || receiver.recv_timeout(TIME_BETWEEN_LOOKS)) {
            Ok(message) => return Ok(message),
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyOSError::new_err("the thread that did the work has ended"));
            }
        }
    }
}

struct Pool {
    threads: ThreadPool,
    /// The number of threads that was asked for.
    size: usize,
    /// The process in which they run.
    process: u32,
}

impl Pool {
    fn take(py: Python<'_>, size: usize) -> PyResult<Self> {
        let (mut idle, process) = (Self::idle(py), std::process::id());
        if idle.first().is_some_and(|pool| pool.process != process) {
            // To end the pools of the parent would take locks that their missing threads may hold.
            std::mem::forget(std::mem::take(&mut *idle));
        }
        if let Some(slot) = idle.iter().rposition(|pool| pool.size == size) {
            return Ok(idle.remove(slot));
        }
        let builder = ThreadPoolBuilder::new().num_threads(sidx::fit_threads_to_limits(size));
        let threads = builder.stack_size(STACK_BYTES).build().map_err(|cause| {
            PyOSError::new_err(format!("cannot start the threads ({cause}); lower `threads`"))
        })?;
        Ok(Self { threads, size, process })
    }

    fn give_back(self, py: Python<'_>) {
        let mut idle = Self::idle(py);
        if idle.len() == MOST_IDLE_POOLS {
            idle.remove(0);
        }
        idle.push(self);
    }

    /// Only a thread that has the interpreter lock takes this one, so no fork finds it taken.
    fn idle(_: Python<'_>) -> MutexGuard<'static, Vec<Self>> {
        static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());
        IDLE.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
