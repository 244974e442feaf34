//! The proof that an FM-index answers as some text does, without sorting or encoding anything.
//!
//! The BWT's structure is shown to answer as a plain sequence does. Suppose that the walk from each
//! sample ends at the row of the next, that the first starts at row 0, and that only the step from
//! the end of the text leads there again. Then the LF mapping is one cycle through all rows, and
//! the sequence is the BWT of the text that the walks spell. They also pass each row at its
//! position, to which the other samples are held.

#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::runs::{RunAudit, Tally};
use super::samples::{Kept, SampledSuffixes};
use super::{FmIndex, Row, SEPARATOR, Successors, Symbol};
use crate::bits::cpu::{accelerated, with_simd};
use crate::sequence::{self, Walk};
use crate::store::ensure;
use crate::{Error, Result, cancel, parallel};

/// The most walks that move together, each through its own stretch of the text.
const LANES: usize = 256;
/// The walks take this many steps before their symbols are put in place, which is far apart.
const ROUND: usize = 16;
/// The rows whose marks one thread counts at a time.
const JOB_ROWS: usize = 1 << 18;

/// How an audit divides its work.
#[derive(Clone, Copy)]
pub(crate) struct AuditPlan {
    /// The bytes for tables that all threads share.
    pub(crate) memory: usize,
    /// The positions that one thread walks at a time: a multiple of the stride of the samples.
    pub(crate) job_len: usize,
    /// Whether to return the suffix array of the reversed text, which must fit one sort.
    pub(crate) with_suffixes: bool,
}

impl FmIndex {
    /// Fails unless this is the index of some text.
    ///
    /// `read` gets ranges that tile the positions of that text and its end, each with its symbols,
    /// on any thread. `take` gets the results in order. The symbols are below the alphabet's size,
    /// but they are known to be the text only once all has passed.
    pub(crate) fn audit<T: Send>(
        &self,
        AuditPlan { memory, job_len, with_suffixes }: AuditPlan,
        read: impl Fn(Range<usize>, Vec<Symbol>) -> Result<T> + Sync + Send,
        mut take: impl FnMut(T) -> Result<()>,
    ) -> Result<Vec<u32>> {
        let row_count = self.len + 1;
        sequence::audit(self.steps(), memory)?;
        ensure(self.samples.rows([0]) == [0], "first row")?;
        let mut runs = match &self.samples.kept {
            Kept::Checkpoints(_) => None,
            Kept::Suffixes(kept) => self.count_marks(kept).map(|()| None)?,
            Kept::Runs(_, samples) => Some(RunAudit::new(samples, row_count)?),
        };

        let suffix_count = if with_suffixes { row_count } else { 0 };
        let suffixes = Vec::from_iter((0..suffix_count).map(|_| AtomicU32::new(0)));
        let window_len = RunAudit::window_len(memory).min(row_count).next_multiple_of(job_len);
        // The BWT has been shown to step as its symbols say, and so as a table of those does.
        let successors = runs.is_none().then(|| self.successors(memory as u64)).flatten();
        let mut tally = Tally::default();
        for positions in parallel::stretches(0..row_count, window_len) {
            let window = runs.as_mut().map(|runs| runs.window(positions.clone())).transpose()?;
            let walk = |job: &Range<usize>| {
                let mut tally = Tally::default();
                let symbols =
                    self.walk_checked(successors.as_ref(), job.clone(), |row, position| {
                        if let Some(window) = &window {
                            window.note(row, position, &mut tally);
                        }
                        // A prefix of the text is a suffix of the reversed text.
                        if let Some(suffix) = suffixes.get(row as usize) {
                            suffix.store((self.len - position) as u32, Relaxed);
                        }
                    })?;
                read(job.clone(), symbols).map(|result| (result, tally))
            };
            parallel::stream(parallel::stretches(positions, job_len), walk, |_, outcome| {
                let (result, part) = outcome?;
                tally.merge(&part);
                take(result)
            })?;
        }
        runs.map_or(Ok(()), |runs| runs.finish(&tally))?;
        Ok(suffixes.into_iter().map(AtomicU32::into_inner).collect())
    }

    /// The symbols at `positions`, which start at a sample, if the walks pass each sample at its
    /// row and never return to row 0. `visit` gets the row of each position.
    fn walk_checked(
        &self,
        successors: Option<&Successors>,
        positions: Range<usize>,
        mut visit: impl FnMut(Row, usize),
    ) -> Result<Vec<Symbol>> {
        let (start, end) = (positions.start, positions.end.min(self.len));
        let stride = self.samples.stride();
        let lane_len = positions.len().div_ceil(LANES).next_multiple_of(stride);
        let rows_after = |steps: usize, lanes: usize| {
            self.samples.rows((0..lanes).map(|lane| start + lane * lane_len + steps))
        };
        let mut symbols = vec![0; end - start];
        let first_rows = rows_after(0, symbols.len().div_ceil(lane_len));
        let mut walks = Vec::from_iter(first_rows.into_iter().map(Walk::at));
        let mut rounds = vec![[0; ROUND]; walks.len()];
        let (mut is_right, size) = (true, self.steps().alphabet_size());
        for round in parallel::stretches(0..lane_len.min(symbols.len()), ROUND) {
            cancel::check()?;
            for step in round.clone() {
                let positions = (start + step..).step_by(lane_len);
                if step.is_multiple_of(stride) {
                    ensure(self.are_marked(&walks, positions.clone()), "sample")?;
                }
                accelerated!(|| walks
                    .iter()
                    .zip(positions)
                    .for_each(|(walk, it)| visit(walk.row, it)));
                self.advance_with(successors, &mut walks);
                for (walk, round) in walks.iter().zip(&mut rounds) {
                    round[step % ROUND] = walk.symbol;
                    is_right &= (walk.row != 0) & (walk.symbol < size);
                }
                // Only the last walk can be shorter than the others.
                if walks.len().saturating_sub(1) * lane_len + step + 1 == end - start {
                    is_right &= walks.pop().map(|walk| walk.row) == self.samples.rows([end]).pop();
                }
                if (step + 1).is_multiple_of(stride) {
                    is_right &= walks.iter().map(|it| it.row).eq(rows_after(step + 1, walks.len()));
                }
            }
            ensure(is_right, "order of the rows")?;
            for (lane, read) in symbols.chunks_mut(lane_len).zip(&rounds) {
                let slots = lane.get_mut(round.start..).unwrap_or_default();
                let len = slots.len().min(round.len());
                slots[..len].copy_from_slice(&read[..len]);
            }
        }
        if positions.end > self.len {
            let mut last = [Walk::at(self.samples.rows([self.len])[0])];
            ensure(self.are_marked(&last, [self.len].into_iter()), "sample")?;
            visit(last[0].row, self.len);
            self.advance(&mut last);
            ensure((last[0].symbol, last[0].row) == (SEPARATOR, 0), "end of the text")?;
        }
        Ok(symbols)
    }

    /// Whether the rows of `walks`, which are at `positions` of samples, lead back to those.
    fn are_marked(&self, walks: &[Walk], positions: impl Iterator<Item = usize>) -> bool {
        let Kept::Suffixes(kept) = &self.samples.kept else { return true };
        let buckets = Vec::from_iter(walks.iter().map(|walk| kept.marks.bucket(walk.row)));
        walks.iter().zip(buckets).zip(positions).all(|((walk, bucket), position)| {
            let mut found = None;
            let visit = |_, mark: u32| found = Some(kept.numbers.get(mark as usize));
            with_simd!(|simd| kept.marks.find(simd, bucket, (walk.row, 1), visit));
            found.is_some_and(|number| self.samples.position(number).get() == position)
        })
    }

    /// Fails unless there are as many marks as samples. The walks find one for each.
    fn count_marks(&self, kept: &SampledSuffixes) -> Result<()> {
        /// The most rows that are searched at once.
        const ROWS: usize = u64::BITS as usize;
        let count = |job: &Range<usize>| {
            let (marks, mut count) = (&kept.marks, 0);
            for part in parallel::stretches(job.clone(), ROWS) {
                let (first, len, visit) = (part.start as Row, part.len() as u32, |_, _| count += 1);
                with_simd!(|simd| marks.find(simd, marks.bucket(first), (first, len), visit));
            }
            count
        };
        let (jobs, mut total) = (parallel::stretches(0..self.len + 1, JOB_ROWS), 0);
        parallel::stream(jobs, count, |_, count: usize| {
            total += count;
            Ok::<(), Error>(())
        })?;
        ensure(total == kept.numbers.len(), "number of marks")
    }
}
