//! Telling the system when a mapped structure is worth reading ahead in, or no longer needed.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::map::Hint;
use super::{Encoder, Slice, Stored};

/// Reading one page from disk takes about as long as reading this many more bytes in a row.
const BYTES_PER_SEEK: usize = 1 << 17;
/// A disk serves about this many reads of one batch in the time of a single one.
const READS_PER_SEEK: usize = 8;
/// The seeks of a typical query, which never turn read-ahead on.
const FEW_SEEKS: usize = 1024;

/// Keeps the first queries of a structure from reading more of a cold file than they touch.
///
/// The system reads up to megabytes around each page that it must fetch. That is waste for a few
/// scattered reads and a gain for many, so it is off until the reads have cost as much as
/// fetching the whole structure would.
#[derive(Debug, Default)]
pub(crate) struct Readahead {
    seeks: AtomicUsize,
    /// The seeks past which read-ahead is on. Zero until the first.
    limit: AtomicUsize,
}

impl Readahead {
    /// To be called before a batch of so many scattered reads of the structure that `arrays` lists.
    #[inline]
    pub(crate) fn note(&self, reads: usize, arrays: impl FnOnce() -> Encoder) {
        if self.seeks.load(Relaxed) <= self.limit.load(Relaxed) {
            self.count(reads.div_ceil(READS_PER_SEEK), arrays);
        }
    }

    /// Turns read-ahead off at the first reads, and on at those that pass the limit.
    #[cold]
    fn count(&self, seeks: usize, arrays: impl FnOnce() -> Encoder) {
        let (before, limit) = (self.seeks.fetch_add(seeks, Relaxed), self.limit.load(Relaxed));
        if limit == 0 || before + seeks > limit {
            let Encoder { arrays, body_len, .. } = arrays();
            let limit = FEW_SEEKS.max(body_len / BYTES_PER_SEEK);
            self.limit.store(limit, Relaxed);
            hint(&arrays, Hint::ReadAhead(self.seeks.load(Relaxed) > limit));
        }
    }
}

/// Takes the mapped pages of `structure` out of the memory of this process, until their next read.
pub(crate) fn release(structure: &impl Stored) {
    hint(&Encoder::of(structure).arrays, Hint::Release);
}

/// The arrays of a structure lie end to end, so one call covers them all.
fn hint(arrays: &[Slice<u8>], hint: Hint) {
    let mut arrays = arrays.iter().map(Slice::memory).filter(|array| !array.is_empty());
    if let Some(first) = arrays.next() {
        let last = arrays.next_back().unwrap_or(first);
        first.hint(hint, first.as_ptr()..last.as_ptr_range().end);
    }
}
