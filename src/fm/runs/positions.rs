//! A set of positions, for choosing the samples.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::bits::low_bits;

/// The positions in a word.
const WORD: usize = u64::BITS as usize;

/// A set of positions, a bit each, to which threads can add.
pub(super) struct Positions(Vec<AtomicU64>);

impl Positions {
    /// An empty set of positions below `limit`.
    pub(super) fn empty(limit: usize) -> Self {
        Self((0..limit.div_ceil(WORD)).map(|_| AtomicU64::new(0)).collect())
    }

    pub(super) fn insert(&self, position: usize) {
        self.0[position / WORD].fetch_or(1 << (position % WORD), Relaxed);
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|word| word.load(Relaxed).count_ones() as usize).sum()
    }

    /// The last position before `end`. There must be one.
    pub(super) fn last_before(&self, end: usize) -> usize {
        let mut index = end / WORD;
        let mut word = self.0[index].load(Relaxed) & low_bits(end % WORD);
        while word == 0 {
            index -= 1;
            word = self.0[index].load(Relaxed);
        }
        index * WORD + word.ilog2() as usize
    }

    pub(super) fn has_any(&self, range: Range<usize>) -> bool {
        (range.start / WORD..range.end.div_ceil(WORD)).any(|index| {
            let before = |end: usize| low_bits(end.saturating_sub(index * WORD));
            self.0[index].load(Relaxed) & before(range.end) & !before(range.start) != 0
        })
    }
}
