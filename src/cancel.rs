//! Stopping a long build or query from another thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crate::{Error, ErrorKind, Result};

/// How long a thread that only waits may go without a call of [`check`].
pub(crate) const PATIENCE: Duration = Duration::from_millis(20);

thread_local! {
    /// The switch of the work that this thread is doing.
    static CURRENT: RefCell<Option<Cancel>> = const { RefCell::new(None) };
}

/// A switch that stops builds and queries. Its clones are the same switch.
///
/// Calls made inside [`Self::run`] fail with [`ErrorKind::Cancelled`] soon after any thread calls
/// [`Self::cancel`]. A cancelled build leaves the old index. The suffix sort of a shard cannot be
/// interrupted, so the call returns without it, and its memory is freed when it ends.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("never.sidx");
/// let switch = sidx::Cancel::new();
/// switch.cancel(); // Usually another thread does this, with a clone.
/// let outcome = switch.run(|| sidx::Builder::new().build_from([("a", "text")], &path));
/// assert_eq!(outcome.unwrap_err().kind(), sidx::ErrorKind::Cancelled);
/// assert!(!path.exists());
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A switch that has not been thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the work that runs under this switch, now and later.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`Self::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Runs `work` on this thread, under this switch and no other.
    ///
    /// The switch follows sidx's own work to other threads, but not the caller's. So call this
    /// inside `ThreadPool::install`, or inside each job of a parallel iterator.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        under(Some(self), work)
    }
}

/// Fails if the work of this thread has been cancelled. It costs a few nanoseconds.
///
/// The jobs of [`crate::parallel`] may call it. A closure that is given to rayon directly may
/// not, because its thread has no switch, or that of other work.
pub(crate) fn check() -> Result<()> {
    if CURRENT.with_borrow(|switch| switch.as_ref().is_some_and(Cancel::is_cancelled)) {
        return Err(Error::new(ErrorKind::Cancelled, "the work was cancelled"));
    }
    Ok(())
}

/// The switch of this thread's work, to be handed to [`under`] on another thread.
pub(crate) fn current() -> Option<Cancel> {
    CURRENT.with_borrow(Clone::clone)
}

/// Runs `work` under `switch`, or under none.
pub(crate) fn under<T>(switch: Option<&Cancel>, work: impl FnOnce() -> T) -> T {
    /// Puts the outer switch back, after a panic too.
    struct Outer(Option<Cancel>);

    impl Drop for Outer {
        fn drop(&mut self) {
            CURRENT.set(self.0.take());
        }
    }

    let _outer = Outer(CURRENT.replace(switch.cloned()));
    work()
}
