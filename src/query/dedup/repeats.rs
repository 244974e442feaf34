//! Which windows of a block are repeated.
//!
//! Threads meet the windows in no fixed order. But whenever two equal ones meet in the table, the
//! later is marked and the earlier stays, so each copy except the first is marked exactly once.
//! If the two overlap, as in periodic text, the later is only doubtful: it is repeated if some
//! other copy lies wholly before it. That is decided last, once every first copy is known.

use std::ops::Range;

use super::filter::Filter;
use super::marks::Marks;
use super::spool::{self, Spool};
use super::table::{Table, visit_prefetched};
use super::tokens::Tokens;
use crate::store::Scratch;
use crate::{Result, parallel};

/// The tokens that one thread takes at a time. A job is also at least a few windows long, because
/// its first hash reads a whole window.
pub(super) const JOB_TOKENS: usize = 1 << 18;
const LEAST_JOB_WINDOWS: usize = 4;

/// Runs of the starts of windows.
type Job = Vec<Range<usize>>;

/// The marks of the windows at `starts` that also occur wholly before them: in `tokens`, or in the
/// text that [`remember`] has put into `earlier`.
pub(super) fn find(
    tokens: &Tokens<'_>,
    starts: &[Range<usize>],
    earlier: &mut Spool,
) -> Result<Marks> {
    let jobs = jobs(tokens, starts);
    let mut slots = Scratch::zeroed(Table::slots_for(starts.iter().map(Range::len).sum()))?;
    let search = Search {
        tokens,
        table: Table::new(slots.atomics()),
        starts: Marks::of_ranges(tokens.len(), starts),
        repeated: Marks::new(tokens.len()),
        doubtful: Marks::new(tokens.len()),
    };
    for_each_job(&jobs, &|job| search.insert(job))?;
    if !earlier.is_empty() && !jobs.is_empty() {
        let mut words = Scratch::zeroed(Filter::words_for(tokens.len()))?;
        let filter = Filter::new(words.atomics(), tokens.window_len());
        for_each_job(&jobs, &|job| job.iter().for_each(|starts| filter.insert(tokens, starts)))?;
        earlier.visit_in_parallel(&|frame| {
            spool::strings(frame).for_each(|bytes| search.meet(&tokens.others(bytes), &filter));
        })?;
    }
    for_each_job(&jobs, &|job| search.resolve_doubts(job))?;
    Ok(search.repeated)
}

/// Keeps the windows at `starts` for the later blocks.
pub(super) fn remember(
    tokens: &Tokens<'_>,
    starts: &[Range<usize>],
    earlier: &mut Spool,
) -> Result<()> {
    let pack = |job: &Job| spool::pack(job.iter().map(|it| tokens.bytes(tokens.covered_by(it))));
    parallel::stream(jobs(tokens, starts), pack, |_, packed| earlier.push(&packed?))
}

/// Divides `starts` into jobs that each cover about the same number of tokens.
fn jobs(tokens: &Tokens<'_>, starts: &[Range<usize>]) -> Vec<Job> {
    let job_tokens = JOB_TOKENS.max(LEAST_JOB_WINDOWS * tokens.window_len());
    let parts = starts.iter().flat_map(|run| {
        run.clone().step_by(job_tokens).map(|start| start..run.end.min(start + job_tokens))
    });
    parallel::batches(parts, |part| tokens.covered_by(part).len(), job_tokens).collect()
}

/// Jobs start in order, so a window usually finds its earlier copy in the table already.
fn for_each_job(jobs: &[Job], work: &(dyn Fn(&Job) + Sync)) -> Result<()> {
    parallel::stream(jobs, |job| work(job), |_, ()| Ok(()))
}

/// The table and the marks of one block, which all threads share.
struct Search<'a> {
    tokens: &'a Tokens<'a>,
    table: Table<'a>,
    /// Where a window starts.
    starts: Marks,
    repeated: Marks,
    /// The windows that have met only a copy that overlaps them.
    doubtful: Marks,
}

/// Two equal windows: one at `start`, and one of the block at `copy`.
///
/// The windows one token further on are equal too if their last tokens are. So a long copy is
/// compared once, and not once for each of its windows.
#[derive(Clone, Copy)]
struct Pair {
    start: usize,
    copy: usize,
}

impl Search<'_> {
    /// Puts the windows of `job` into the table, and marks the later of any two that are equal.
    fn insert(&self, job: &Job) {
        let (tokens, len) = (self.tokens, self.tokens.window_len());
        let mut last: Option<Pair> = None;
        self.visit(tokens, job.iter().cloned(), |(start, hash)| {
            // A window inside a long copy is not the first of its kind, so the table can do
            // without.
            if let Some(copy) = self.follow(last, tokens, start) {
                self.repeated.insert(start);
                last = Some(Pair { start, copy });
                return;
            }
            let is_equal = |other| tokens.window(other) == tokens.window(start);
            let Some(copy) = self.table.insert((start, hash), is_equal) else { return };
            // Another thread may have been ahead, so the copy can be the later of the two.
            let marks = if copy.abs_diff(start) >= len { &self.repeated } else { &self.doubtful };
            marks.insert(copy.max(start));
            last = (copy + len <= start).then_some(Pair { start, copy });
        });
    }

    /// Marks the first copy in the block of each window of `earlier`.
    fn meet(&self, earlier: &Tokens<'_>, filter: &Filter<'_>) {
        let mut last: Option<Pair> = None;
        self.visit(earlier, filter.candidates(earlier).into_iter(), |(start, hash)| {
            let is_equal = |copy| {
                self.follow(last, earlier, start) == Some(copy)
                    || self.tokens.window(copy) == earlier.window(start)
            };
            let needs_mark = |copy| !self.repeated.contains(copy) && is_equal(copy);
            if let Some(copy) = self.table.find(hash, needs_mark) {
                self.repeated.insert(copy);
                last = Some(Pair { start, copy });
            }
        });
    }

    /// A doubtful window is repeated if its first copy lies wholly before it, or is repeated
    /// itself.
    fn resolve_doubts(&self, job: &Job) {
        let tokens = self.tokens;
        let doubtful = job.iter().flat_map(|starts| self.doubtful.runs(starts.clone()));
        self.visit(tokens, doubtful, |(start, hash)| {
            let first = self.table.find(hash, |copy| tokens.window(copy) == tokens.window(start));
            let is_enough =
                |first| first + tokens.window_len() <= start || self.repeated.contains(first);
            if first.is_some_and(is_enough) {
                self.repeated.insert(start);
            }
        });
    }

    /// The copy of the window of `text` at `start`, if it follows from the pair just before.
    #[inline]
    fn follow(&self, last: Option<Pair>, text: &Tokens<'_>, start: usize) -> Option<usize> {
        let before = last.filter(|last| last.start + 1 == start)?;
        let copy = before.copy + 1;
        (self.starts.contains(copy) && text.ends_alike(start, self.tokens, copy)).then_some(copy)
    }

    /// Calls `visit` with the start and hash of each window of `text` in `runs`.
    #[inline]
    fn visit(
        &self,
        text: &Tokens<'_>,
        runs: impl Iterator<Item = Range<usize>>,
        visit: impl FnMut((usize, u64)),
    ) {
        let hashes = runs.flat_map(|starts| text.hashes(starts));
        visit_prefetched(hashes, |hash| self.table.prefetch(hash), visit);
    }
}
