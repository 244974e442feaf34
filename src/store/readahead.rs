//! Telling the system when a mapped structure is worth reading ahead in.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Encoder, Slice};

/// Reading one page from disk takes about as long as reading this many more bytes in a row.
const BYTES_PER_SEEK: usize = 1 << 17;
/// The reads of a typical query, which never turn read-ahead on.
const FEW_READS: usize = 1024;

/// Keeps the first queries of a structure from reading more of a cold file than they touch.
///
/// The system reads up to megabytes around each page that it must fetch. That is waste for a few
/// scattered reads and a gain for many, so it is off until the reads have cost as much as
/// fetching the whole structure would.
#[derive(Debug, Default)]
pub(crate) struct Readahead {
    reads: AtomicUsize,
    /// The reads past which read-ahead is on. Zero until the first.
    limit: AtomicUsize,
}

impl Readahead {
    /// To be called before so many scattered reads of the structure that `arrays` lists.
    #[inline]
    pub(crate) fn note(&self, reads: usize, arrays: impl FnOnce() -> Encoder) {
        if self.reads.load(Relaxed) <= self.limit.load(Relaxed) {
            self.count(reads, arrays);
        }
    }

    /// Turns read-ahead off at the first reads, and on at those that pass the limit.
    #[cold]
    fn count(&self, reads: usize, arrays: impl FnOnce() -> Encoder) {
        let (before, limit) = (self.reads.fetch_add(reads, Relaxed), self.limit.load(Relaxed));
        if limit == 0 || before + reads > limit {
            let Encoder { arrays, body_len, .. } = arrays();
            let limit = FEW_READS.max(body_len / BYTES_PER_SEEK);
            self.limit.store(limit, Relaxed);
            // The arrays of a structure lie end to end, so one call covers them all.
            let mut arrays = arrays.iter().map(Slice::memory).filter(|array| !array.is_empty());
            if let Some(first) = arrays.next() {
                let last = arrays.next_back().unwrap_or(first);
                let is_on = self.reads.load(Relaxed) > limit;
                first.read_ahead(last, is_on);
            }
        }
    }
}
