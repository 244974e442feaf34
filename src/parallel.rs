//! Spreading work over threads without changing the order of its results.

use std::time::{Duration, Instant};

use rayon::prelude::*;

/// `work` of each job, in order. One job runs here, so a small query never starts a thread.
pub(crate) fn map<J: Sync, T: Send>(jobs: &[J], work: impl Fn(&J) -> T + Sync + Send) -> Vec<T> {
    if jobs.len() > 1 && rayon::current_num_threads() > 1 {
        jobs.par_iter().with_max_len(1).map(work).collect()
    } else {
        jobs.iter().map(work).collect()
    }
}

/// Passes `work` of each job to `emit`, in order. Only a few jobs a thread are held at a time.
pub(crate) fn stream<J: Sync, T: Send, E>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(&J) -> T + Sync + Send,
    mut emit: impl FnMut(&J, T) -> Result<(), E>,
) -> Result<(), E> {
    let mut jobs = jobs.into_iter().peekable();
    let mut wave = Vec::new();
    while let Some(job) = jobs.next() {
        wave.push(job);
        if jobs.peek().is_none() || wave.len() >= wave_len() {
            wave.iter().zip(map(&wave, &work)).try_for_each(|(job, result)| emit(job, result))?;
            wave.clear();
        }
    }
    Ok(())
}

fn wave_len() -> usize {
    match rayon::current_num_threads() {
        1 => 1,
        threads => 4 * threads,
    }
}

/// How many of `threads` can run at once just now, found by running them for a moment.
pub(crate) fn free_cores(threads: usize) -> usize {
    let threads = threads.min(std::thread::available_parallelism().map_or(1, usize::from));
    // One trial can fall on a moment's work of another process.
    Some(try_cores(threads)).filter(|&free| free == threads).unwrap_or_else(|| try_cores(threads))
}

fn try_cores(threads: usize) -> usize {
    const TRIAL: Duration = Duration::from_millis(16);
    /// A longer gap between two looks at the clock means that another thread had the core.
    const GAP: Duration = Duration::from_micros(200);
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
    ((total.div_duration_f64(TRIAL) / 0.8) as usize).clamp(1, threads)
}
