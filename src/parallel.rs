//! Spreading work over threads without changing the order of its results.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ScopeFifo, ThreadPool};

use crate::{Cancel, Error, ErrorKind, cancel, message};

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
    let work = &work;
    rayon::in_place_scope_fifo(|scope| {
        let mut running = InOrder::default();
        loop {
            while !running.is_full()
                && let Some(job) = jobs.next()
            {
                running.start_in(scope, move || (work(&job), job));
            }
            let Some((result, job)) = running.pop() else { return Ok(()) };
            emit(&job, result)?;
        }
    })
}

/// A new pool of so many `threads`.
pub(crate) fn pool_of(threads: usize) -> Result<ThreadPool, Error> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(no_thread)
}

/// Starts `work`, which waits for other threads and so must not take one of the pool.
pub(crate) fn thread<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, Error> {
    /// As much as a main thread has.
    const STACK_BYTES: usize = 8 << 20;
    thread::Builder::new().stack_size(STACK_BYTES).spawn(work).map_err(no_thread)
}

/// The result of a [`thread()`]. Its panic goes on here.
pub(crate) fn join<T>(thread: JoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
}

fn no_thread(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    let message = message!("cannot start a thread: {cause}"; "use fewer threads");
    Error::new(ErrorKind::Limit, message).caused_by(cause)
}

/// Runs `work` so that it uses no more than so many `threads`.
pub(crate) fn on_at_most<T: Send>(
    threads: usize,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    if threads >= rayon::current_num_threads() {
        return work();
    }
    let (pool, switch) = (pool_of(threads)?, cancel::current());
    // While it waits, this thread may take up jobs of other callers.
    cancel::under(None, || pool.install(|| cancel::under(switch.as_ref(), work)))
}

/// Cuts `range` into jobs of `len` numbers. The last may have fewer.
pub(crate) fn stretches(range: Range<usize>, len: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(len).map(move |start| start..end.min(start + len))
}

/// Runs `check` on each of the [`stretches`] below `end`, and gives the first error.
pub(crate) fn check_stretches(
    end: usize,
    len: usize,
    check: impl Fn(Range<usize>) -> Result<(), Error> + Sync + Send,
) -> Result<(), Error> {
    stream(stretches(0..end, len), |stretch| check(stretch.clone()), |_, outcome| outcome)
}

/// Gathers `items` into jobs. A job ends with the item that brings its weight to `full`.
pub(crate) fn batches<T>(
    items: impl Iterator<Item = T>,
    weight_of: impl Fn(&T) -> usize,
    full: usize,
) -> impl Iterator<Item = Vec<T>> {
    let mut items = items.fuse();
    std::iter::from_fn(move || {
        let (mut job, mut weight) = (Vec::new(), 0);
        while weight < full
            && let Some(item) = items.next()
        {
            weight += weight_of(&item);
            job.push(item);
        }
        (!job.is_empty()).then_some(job)
    })
}

/// Jobs on other threads, whose results are taken in the order in which they were started.
///
/// A job runs under the cancel switch of the thread that starts it, and its panic goes on in the
/// thread that takes its result. Once the queue is dropped, the jobs that have not begun never do.
pub(crate) struct InOrder<T> {
    results: VecDeque<Receiver<thread::Result<T>>>,
    dropped: Cancel,
}

impl<T: Send> InOrder<T> {
    /// Starts `work` in rayon's pool, or does it now if that has one thread.
    pub(crate) fn start(&mut self, work: impl FnOnce() -> T + Send + 'static)
    where
        T: 'static,
    {
        let job = self.job(work);
        if rayon::current_num_threads() > 1 { rayon::spawn(job) } else { job() }
    }

    /// As [`Self::start`], for work that borrows.
    pub(crate) fn start_in<'a>(
        &mut self,
        scope: &ScopeFifo<'a>,
        work: impl FnOnce() -> T + Send + 'a,
    ) where
        T: 'a,
    {
        let job = self.job(work);
        if rayon::current_num_threads() > 1 { scope.spawn_fifo(|_| job()) } else { job() }
    }

    /// Starts `work` in a `pool` of its own, whose threads end with it. Nothing waits for those
    /// threads, so the work is cancelled when the queue is dropped, and only then.
    pub(crate) fn start_apart(
        &mut self,
        pool: ThreadPool,
        work: impl FnOnce() -> T + Send + 'static,
    ) where
        T: 'static,
    {
        let dropped = self.dropped.clone();
        pool.spawn(self.job(move || dropped.run(work)));
    }

    /// Gives `work` the next turn. The result is to be called on some thread.
    fn job<W: FnOnce() -> T + Send>(&mut self, work: W) -> impl FnOnce() + Send + use<T, W> {
        let (sender, receiver) = mpsc::sync_channel(1);
        self.results.push_back(receiver);
        let (switch, dropped) = (cancel::current(), self.dropped.clone());
        move || {
            if !dropped.is_cancelled() {
                let work = AssertUnwindSafe(|| cancel::under(switch.as_ref(), work));
                let _ = sender.send(panic::catch_unwind(work));
            }
        }
    }

    /// The jobs whose results have not been taken.
    pub(crate) fn len(&self) -> usize {
        self.results.len()
    }

    /// Whether those are enough to keep the threads busy.
    pub(crate) fn is_full(&self) -> bool {
        self.len() >= JOBS_PER_THREAD * rayon::current_num_threads()
    }

    /// The result of the oldest job, unless there is no job. A thread of the pool works while it
    /// waits, because the job may be in its own queue.
    pub(crate) fn pop(&mut self) -> Option<T> {
        let mut patience = Duration::ZERO;
        while !self.results.is_empty() {
            if let Some(result) = self.pop_within(patience) {
                return Some(result);
            }
            if cancel::under(None, rayon::yield_now) != Some(rayon::Yield::Executed) {
                patience = Duration::MAX;
            }
        }
        None
    }

    /// The result of the oldest job, if it comes in time.
    pub(crate) fn pop_within(&mut self, patience: Duration) -> Option<T> {
        let oldest = self.results.front()?;
        let outcome = match patience.is_zero() {
            true => oldest.try_recv().ok()?,
            false => oldest.recv_timeout(patience).ok()?,
        };
        self.results.pop_front();
        Some(outcome.unwrap_or_else(|panic| panic::resume_unwind(panic)))
    }
}

impl<T> Default for InOrder<T> {
    fn default() -> Self {
        Self { results: VecDeque::new(), dropped: Cancel::new() }
    }
}

impl<T> Drop for InOrder<T> {
    fn drop(&mut self) {
        self.dropped.cancel();
    }
}

/// How many of `threads` can run at once just now, found by running them for a moment.
pub(crate) fn free_cores(threads: usize) -> usize {
    let threads = threads.min(thread::available_parallelism().map_or(1, usize::from));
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
    let total: Duration = thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, time_on_core).ok();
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

    #[test]
    fn a_panic_goes_on_in_its_turn() {
        let mut queue = InOrder::default();
        queue.start(|| 1);
        queue.start(|| panic!("the second"));
        assert_eq!(queue.pop(), Some(1));
        let panic = panic::catch_unwind(AssertUnwindSafe(|| queue.pop())).unwrap_err();
        assert_eq!((panic.downcast_ref(), queue.pop()), (Some(&"the second"), None));
    }

    #[test]
    fn work_apart_is_cancelled_with_its_queue() {
        let (mut queue, (sender, receiver)) = (InOrder::default(), mpsc::channel());
        queue.start_apart(rayon::ThreadPoolBuilder::new().build().unwrap(), move || {
            sender.send("begun").unwrap();
            while cancel::check().is_ok() {
                thread::yield_now();
            }
            sender.send("ended").unwrap();
        });
        assert_eq!((receiver.recv(), queue.pop_within(Duration::ZERO)), (Ok("begun"), None));
        drop(queue);
        assert_eq!(receiver.recv(), Ok("ended"));
    }
}
