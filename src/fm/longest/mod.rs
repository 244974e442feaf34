//! The longest matches of a string: its substrings that occur, and lie inside no longer one that
//! does.
//!
//! It needs no suffix links. `lane` finds where the next match starts by searching for suffixes
//! again. Each step waits for memory, so a long string is cut into *lanes* that step together.
//! A match may run through many of them, and `trace` lets it do so without taking their steps again.

mod lane;
mod trace;

use std::ops::Range;

use super::strings::Patterns;
use super::{FmIndex, Rows};
use crate::sequence::Search;
use crate::{Result, cancel, parallel};
use lane::{Lane, Shared};
use trace::Traces;

/// The lanes that step together: enough to keep the memory system busy.
const BATCH: usize = 256;
/// The bounds on the symbols in a lane.
const LEAST_LANE_LEN: usize = 16;
const MOST_LANE_LEN: usize = 1024;
/// The fewest symbols that are worth a thread.
const LEAST_JOB_SYMBOLS: usize = 1 << 13;

/// A part of a string that no match leaves.
#[derive(Clone)]
pub(crate) struct Passage {
    pub(crate) symbols: Range<usize>,
    /// The fewest symbols in a match that is wanted. It is at least 1.
    pub(crate) min_len: usize,
}

/// A match that lies inside no longer one of its passage.
pub(crate) struct Longest {
    pub(crate) passage: usize,
    pub(crate) symbols: Range<usize>,
    pub(crate) rows: Rows,
}

/// What a lane does next.
enum Next {
    Step(Search),
    /// It has asked for some memory, and goes on in the next round.
    Wait,
    Done,
}

impl FmIndex {
    /// The longest matches of `passages` of the only string in `text`, in order.
    ///
    /// For each symbol in a match, `counts` gets the occurrences of the longest string that ends
    /// with that symbol. It is for passages that do not overlap, and whose `min_len` is 1.
    pub(crate) fn longest_matches<P: Patterns<Item: Sync> + Sync>(
        &self,
        text: &P,
        passages: &[Passage],
        mut counts: Option<&mut [u64]>,
    ) -> Result<Vec<Longest>> {
        let (total, has_counts) =
            (passages.iter().map(|it| it.symbols.len()).sum::<usize>(), counts.is_some());
        let job_count = match total / LEAST_JOB_SYMBOLS {
            0 | 1 => 1,
            worth => worth.min(rayon::current_num_threads()),
        };
        let lane_len = (total / (BATCH * job_count)).clamp(LEAST_LANE_LEN, MOST_LANE_LEN);
        let traces = Traces::new(self, text, passages, (lane_len, job_count), has_counts)?;
        let lanes = traces.lanes();
        let starts = self.starts.for_steps(self, total);
        let search = |lanes: &[(usize, Range<usize>)]| {
            let lane = |(number, starts): &(usize, Range<usize>)| {
                Lane::new(*number, &passages[*number], starts.clone(), traces.of(*number))
            };
            let mut lanes = Vec::from_iter(lanes.iter().map(lane));
            let mut shared = Shared::new(self, text, starts, has_counts);
            self.in_step(&mut lanes, |lane, rows| lane.next(&mut shared, rows))?;
            Ok(lanes)
        };
        let mut all = Vec::<Longest>::new();
        for lane in in_jobs(&lanes, job_count, search)? {
            for (found, counted) in lane.found {
                // A lane knows nothing of the text before it, so its first matches may be the ends
                // of longer ones.
                let before = all.last().filter(|it| it.passage == found.passage);
                let new = before.map_or(0, |it| it.symbols.end).max(found.symbols.start)
                    ..found.symbols.end;
                if new.is_empty() {
                    continue;
                }
                if let Some(counts) = &mut counts {
                    let last_first = lane.counts[..counted].iter().rev();
                    counts[new]
                        .iter_mut()
                        .rev()
                        .zip(last_first)
                        .for_each(|(to, count)| *to = *count);
                }
                all.push(found);
            }
        }
        Ok(all)
    }

    /// Takes the steps that `next` asks for, in batches. It gets each lane with the outcome of its
    /// step, if it has taken one. Such a state is not [clamped](Self::clamp_rows).
    #[inline(always)]
    fn in_step<L>(
        &self,
        lanes: &mut [L],
        mut next: impl FnMut(&mut L, Option<Rows>) -> Next,
    ) -> Result<()> {
        let (most, mut unbegun) = (self.bwt.lanes(BATCH), lanes.iter_mut());
        let (mut moving, mut steps, mut waiting, mut ready) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        loop {
            std::mem::swap(&mut waiting, &mut ready);
            ready.extend(unbegun.by_ref().take(most.saturating_sub(moving.len() + ready.len())));
            if ready.is_empty() && moving.is_empty() {
                return Ok(());
            }
            for lane in ready.drain(..) {
                match next(lane, None) {
                    Next::Step(step) => {
                        moving.push(lane);
                        steps.push(step);
                    }
                    Next::Wait => waiting.push(lane),
                    Next::Done => {}
                }
            }
            cancel::check()?;
            self.narrow_in_bwt(&mut steps);
            let mut number = 0;
            while let Some(step) = steps.get_mut(number) {
                match next(moving[number], Some(step.start..step.end)) {
                    Next::Step(later) => (*step, number) = (later, number + 1),
                    other => {
                        let lane = moving.swap_remove(number);
                        waiting.extend(matches!(other, Next::Wait).then_some(lane));
                        steps.swap_remove(number);
                    }
                }
            }
        }
    }
}

/// What `work` gives for `items`, which are shared among so many jobs.
fn in_jobs<I: Sync, T: Send>(
    items: &[I],
    job_count: usize,
    work: impl Fn(&[I]) -> Result<Vec<T>> + Sync + Send,
) -> Result<impl Iterator<Item = T>> {
    let jobs = Vec::from_iter(items.chunks(items.len().div_ceil(job_count).max(1)));
    let results: Result<Vec<_>> = parallel::map(&jobs, |job| work(job)).into_iter().collect();
    Ok(results?.into_iter().flatten())
}
