//! The first bytes of each bucket of a dictionary, as numbers in memory.
//!
//! They spare a search nearly all its visits to buckets. To make them visits every bucket, so that
//! is done only once the searches have made about as many visits.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// About how many buckets a search visits without them.
const VISITS_PER_SEARCH: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Heads {
    visits: AtomicUsize,
    of_bucket: OnceLock<Vec<u64>>,
}

impl Heads {
    /// Those of so many `buckets` that may start with a string that has this `head`. The ones
    /// before start with less, and those after with more.
    pub(super) fn in_doubt(
        &self,
        head: u64,
        buckets: usize,
        head_of: impl Fn(usize) -> u64,
    ) -> Range<usize> {
        if self.of_bucket.get().is_none()
            && self.visits.fetch_add(VISITS_PER_SEARCH, Relaxed) < buckets
        {
            return 0..buckets;
        }
        let heads = self.of_bucket.get_or_init(|| (0..buckets).map(head_of).collect());
        let start = heads.partition_point(|&it| it < head);
        let later = &heads[start..];
        match later.first() == Some(&head) {
            true => start..start + later.partition_point(|&it| it == head),
            false => start..start,
        }
    }
}
