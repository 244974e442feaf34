//! Spreading work over threads without changing the order of its results.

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
