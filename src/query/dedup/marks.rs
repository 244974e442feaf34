//! A set of positions that threads add to together.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const WORD_BITS: usize = u64::BITS as usize;

/// A bit for each position.
pub(super) struct Marks(Vec<AtomicU64>);

impl Marks {
    pub(super) fn new(len: usize) -> Self {
        Self(std::iter::repeat_with(AtomicU64::default).take(len / WORD_BITS + 1).collect())
    }

    /// The marks of all the positions in `ranges`, which lie below `len`.
    pub(super) fn of_ranges(len: usize, ranges: &[Range<usize>]) -> Self {
        let mut marks = Self::new(len);
        for range in ranges {
            let mut position = range.start;
            while position < range.end {
                let shift = position % WORD_BITS;
                let count = (WORD_BITS - shift).min(range.end - position);
                let ones = u64::MAX >> (WORD_BITS - count);
                *marks.0[position / WORD_BITS].get_mut() |= ones << shift;
                position += count;
            }
        }
        marks
    }

    #[inline]
    pub(super) fn contains(&self, position: usize) -> bool {
        self.0[position / WORD_BITS].load(Relaxed) >> (position % WORD_BITS) & 1 == 1
    }

    #[inline]
    pub(super) fn insert(&self, position: usize) {
        self.0[position / WORD_BITS].fetch_or(1 << (position % WORD_BITS), Relaxed);
    }

    /// The maximal runs of marked positions inside `range`, in order.
    pub(super) fn runs(&self, mut range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let start = self.first(true, range.clone());
            range.start = self.first(false, start..range.end);
            (start < range.end).then_some(start..range.start)
        })
    }

    /// The first position of `range` whose mark is `is_marked`, or else the end of the range.
    fn first(&self, is_marked: bool, range: Range<usize>) -> usize {
        let mut position = range.start;
        while position < range.end {
            let word = self.0[position / WORD_BITS].load(Relaxed);
            let ahead = (if is_marked { word } else { !word }) >> (position % WORD_BITS);
            if ahead != 0 {
                return range.end.min(position + ahead.trailing_zeros() as usize);
            }
            position = (position + 1).next_multiple_of(WORD_BITS);
        }
        range.end
    }
}
