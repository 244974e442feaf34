//! Keeping a batch in row order from one LF step to the next.
//!
//! The LF mapping keeps the order of rows that have the same symbol, and sends smaller symbols to
//! smaller rows. So a stable sort by symbol, which takes one pass, restores the order. A batch
//! in row order reads the BWT from front to back, which spares most misses of the TLB and many
//! of the caches. No result depends on the order.

use super::Symbol;
use crate::bits::cpu::prefetch;

/// A larger alphabet shares buckets, and its order is only partial.
pub(super) const MOST_BUCKETS: usize = 512;

/// How far ahead of a bucket's next item its memory is prefetched.
const LOOKAHEAD: usize = 16;
/// With less than one item for this many buckets, a step keeps them all in one.
const MOST_BUCKETS_PER_ITEM: usize = 4;

/// A counting sort of the items of a step, by symbol.
///
/// A step calls [`Self::start`], then [`Self::push`] for each item, and then [`Self::finish`]. Each
/// item must have been announced by [`Self::expect`] before that start, which may be during the
/// step before. An item that was announced need not be pushed.
pub(super) struct RowOrder<T> {
    items: Vec<T>,
    /// Where each bucket starts, and where its next item goes. Their number is a power of two.
    buckets: Vec<(u32, u32)>,
    /// By bucket, the items that the next step may push.
    expected: Vec<u32>,
    /// The number of buckets in a step that has many items.
    bucket_count: usize,
}

impl<T: Copy + Default> RowOrder<T> {
    pub(super) fn new(alphabet_size: Symbol) -> Self {
        let bucket_count = (alphabet_size as usize).next_power_of_two().min(MOST_BUCKETS);
        Self {
            items: Vec::new(),
            buckets: Vec::new(),
            expected: vec![0; bucket_count],
            bucket_count,
        }
    }

    /// Makes room in the next step for an item with this symbol.
    #[inline(always)]
    pub(super) fn expect(&mut self, symbol: Symbol) {
        let bucket = symbol as usize & (self.expected.len() - 1);
        self.expected[bucket] += 1;
    }

    /// Starts a step.
    pub(super) fn start(&mut self) {
        let mut len = 0;
        self.buckets.resize(self.expected.len(), (0, 0));
        for (bucket, expected) in self.buckets.iter_mut().zip(&mut self.expected) {
            *bucket = (len, len);
            len += std::mem::take(expected);
        }
        // Few items gain nothing from order, and would pay for every bucket.
        let are_few = (len as usize) < self.bucket_count / MOST_BUCKETS_PER_ITEM;
        let count = if are_few { 1 } else { self.bucket_count };
        if count == 1 {
            self.buckets.truncate(1);
        }
        self.expected.resize(count, 0);
        self.items.resize(len as usize, T::default());
    }

    /// Adds an item that was announced with this symbol.
    #[inline(always)]
    pub(super) fn push(&mut self, symbol: Symbol, item: T) {
        let bucket = symbol as usize & (self.buckets.len() - 1);
        let next = self.buckets[bucket].1 as usize;
        self.buckets[bucket].1 += 1;
        self.items[next] = item;
        prefetch(&self.items, next + LOOKAHEAD);
    }

    /// Replaces `out` by the items that were pushed, in order.
    pub(super) fn finish(&mut self, out: &mut Vec<T>) {
        // Close the gaps of the items that were announced and never came.
        let mut len = 0;
        for &(start, end) in &self.buckets {
            let (start, end) = (start as usize, end as usize);
            if start != len {
                self.items.copy_within(start..end, len);
            }
            len += end - start;
        }
        self.items.truncate(len);
        std::mem::swap(&mut self.items, out);
    }
}
