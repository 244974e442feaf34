//! Comparing patterns with all of a shard's text.

use std::cell::RefCell;
use std::ops::Range;

use super::queue::HitQueue;
use super::verify::{Checks, Verifier};
use crate::index::{BulkRead, ShardReader};
use crate::{Result, parallel};

/// The most patterns that share one reading of the text.
pub(super) const SCAN_PATTERNS: usize = 32;
/// The starts that one job checks for all its patterns together, which bounds its hits.
const JOB_STARTS: u64 = 1 << 18;
/// A scan starts with jobs this short, because a few hits may be all that is wanted.
const FIRST_JOB_STARTS: u64 = 1 << 12;

/// The starts at `positions` of the shard, to be checked for each of `patterns`.
struct Job<'a> {
    patterns: Vec<usize>,
    positions: Range<u64>,
    reader: ShardReader<'a>,
}

/// Adds the hits of at most [`SCAN_PATTERNS`] patterns to the queue, until it wants no more.
pub(super) fn scan(
    verifier: &Verifier<'_>,
    patterns: &[usize],
    queue: &RefCell<HitQueue<'_>>,
) -> Result<()> {
    let (shard, mut bulk) = (verifier.shard, BulkRead::new(verifier.searcher.index, None));
    let (len, mut start) = (shard.len() as u64, 0);
    let jobs = std::iter::from_fn(|| {
        let is_wanted = |pattern: &usize| queue.borrow().wanted(*pattern) > 0;
        let patterns: Vec<usize> = patterns.iter().copied().filter(is_wanted).collect();
        if patterns.is_empty() || start == len {
            return None;
        }
        // A job is as long as all those before it, within bounds.
        let job_len = start.clamp(FIRST_JOB_STARTS, JOB_STARTS / patterns.len() as u64);
        let positions = start..len.min(start + job_len);
        start = positions.end;
        // With a limit the scan may end at any time, so a faster reading may never pay.
        let surely_later = if verifier.searcher.limit == u64::MAX { len - start } else { 0 };
        let reader = bulk.reader(shard, positions.end - positions.start, surely_later);
        Some(Job { patterns, positions, reader })
    });
    let check = |Job { patterns, positions, reader }: &Job<'_>| {
        let mut checks = Checks::default();
        for &pattern in patterns {
            verifier.add_all(pattern, positions.clone(), &mut checks);
        }
        verifier.findings(checks, Some(reader))
    };
    parallel::stream(jobs, check, |_, findings| queue.borrow_mut().add(findings?))
}
