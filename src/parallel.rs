//! Spreading work over threads without changing the order of its results.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::{Error, cancel};

/// Enough jobs in hand that no thread is idle while a slow one holds up the order.
pub(crate) const JOBS_PER_THREAD: usize = 4;

/// What can end a [`stream`]. One that can fail can also be cancelled.
pub(crate) trait Failure: Sized {
    fn if_cancelled() -> Result<(), Self>;
}

impl Failure for Error {
    fn if_cancelled() -> Result<(), Self> {
        cancel::check()
    }
}

impl Failure for Infallible {
    fn if_cancelled() -> Result<(), Self> {
        Ok(())
    }
}

/// The result of `work` for each job, in order. A single job runs on this thread, so a small query
/// never starts another.
pub(crate) fn map<J: Sync, T: Send>(jobs: &[J], work: impl Fn(&J) -> T + Sync + Send) -> Vec<T> {
    if jobs.len() > 1 && rayon::current_num_threads() > 1 {
        let switch = cancel::current();
        let work = |job| cancel::under(switch.as_ref(), || work(job));
        // While it waits, this thread may take up jobs of other callers.
        cancel::under(None, || jobs.par_iter().with_max_len(1).map(work).collect())
    } else {
        jobs.iter().map(work).collect()
    }
}

/// Passes `work` of each job to `emit`, in order. Only a few jobs a thread are held at a time.
///
/// It looks for a cancellation before each `emit`.
pub(crate) fn stream<J: Send, T: Send, E: Failure>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(&J) -> T + Sync + Send,
    mut emit: impl FnMut(&J, T) -> Result<(), E>,
) -> Result<(), E> {
    let mut emit = |job: &J, result| E::if_cancelled().and_then(|()| emit(job, result));
    let mut jobs = jobs.into_iter().fuse();
    let first_two = [jobs.next(), jobs.next()];
    let is_alone = first_two[1].is_none() || rayon::current_num_threads() == 1;
    let mut jobs = first_two.into_iter().flatten().chain(jobs);
    if is_alone {
        return jobs.try_for_each(|job| emit(&job, work(&job)));
    }
    let (work, is_wanted) = (&work, &AtomicBool::new(true));
    let switch = &cancel::current();
    rayon::in_place_scope_fifo(|scope| {
        let mut running = VecDeque::new();
        loop {
            let room = JOBS_PER_THREAD * rayon::current_num_threads() - running.len();
            for job in jobs.by_ref().take(room) {
                let (sender, receiver) = mpsc::sync_channel(1);
                running.push_back(receiver);
                scope.spawn_fifo(move |_| {
                    if is_wanted.load(Relaxed) {
                        let result = cancel::under(switch.as_ref(), || work(&job));
                        let _ = sender.send((job, result));
                    }
                });
            }
            // A job gives nothing only if it panics, and then the scope passes the panic on.
            let Some((job, result)) = running.pop_front().and_then(wait_for) else { return Ok(()) };
            emit(&job, result).inspect_err(|_| is_wanted.store(false, Relaxed))?;
        }
    })
}

/// Begins `work` on another thread, if one may be used. [`wait_for`] gives its result.
pub(crate) fn start<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> mpsc::Receiver<T> {
    let (sender, receiver) = mpsc::sync_channel(1);
    let job = move || drop(sender.send(work()));
    if rayon::current_num_threads() > 1 {
        rayon::spawn(job)
    } else {
        job()
    }
    receiver
}

/// The result of a job, or `None` if the job ended without one. A thread of the pool works while it
/// waits, because the job may be in its own queue.
pub(crate) fn wait_for<T>(receiver: mpsc::Receiver<T>) -> Option<T> {
    loop {
        if let Ok(result) = receiver.try_recv() {
            return Some(result);
        }
        if cancel::under(None, rayon::yield_now) != Some(rayon::Yield::Executed) {
            return receiver.recv().ok();
        }
    }
}

/// How many of `threads` can run at once just now, found by running them for a moment.
pub(crate) fn free_cores(threads: usize) -> usize {
    let threads = threads.min(std::thread::available_parallelism().map_or(1, usize::from));
    // One trial can fall on a moment's work of another process, so a poor one is repeated.
    if try_cores(threads) == threads { threads } else { try_cores(threads) }
}

/// Keeps `threads` threads busy for one trial, and says how many cores' worth of time they got.
fn try_cores(threads: usize) -> usize {
    const TRIAL: Duration = Duration::from_millis(16);
    /// A longer gap between two looks at the clock means that another thread had the core.
    const GAP: Duration = Duration::from_micros(200);
    /// A thread that runs for this share of the trial has a core to itself.
    const FULL_SHARE: f64 = 0.8;
    let start = Instant::now();
    let time_on_core = || {
        let (mut last, mut total) = (Instant::now(), Duration::ZERO);
        while last < start + TRIAL {
            let step = last.elapsed();
            last += step;
            total += if step < GAP { step } else { Duration::ZERO };
        }
        total
    };
    let total: Duration = std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, time_on_core).ok();
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        time_on_core() + others.into_iter().filter_map(|it| it.join().ok()).sum()
    });
    ((total.div_duration_f64(TRIAL) / FULL_SHARE) as usize).clamp(1, threads)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_streams_keep_their_order_and_stop_at_an_error() {
        let sum_below = |&end: &u64| {
            let mut sum = 0;
            let add = |_: &u64, number| {
                sum += number;
                Ok::<(), Infallible>(())
            };
            stream(0..end, |&number| number, add).map(|()| sum)
        };
        for threads in [1, 2, 5] {
            let (pool, mut sums) =
                (rayon::ThreadPoolBuilder::new().num_threads(threads), Vec::new());
            let keep =
                |&end: &u64, sum| (end < 200).then(|| sums.push(sum)).ok_or_else(Error::stop);
            let outcome = pool.build().unwrap().install(|| stream(1.., sum_below, keep));
            assert_eq!(outcome.unwrap_err().kind(), crate::ErrorKind::Stopped);
            assert!(sums.into_iter().eq((1..200).map(|end| Ok(end * (end - 1) / 2))));
        }
    }
}
