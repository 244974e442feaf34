//! Which samples the `runs` layout keeps, whether a suffix array or a walk found the heads.

use std::ops::Range;

use super::NO_ENTRY;
use crate::bits::{Entry, FloorMap, FloorMapWriter};
use crate::fm::{CHECKPOINT_SPACING, MAX_SAMPLE};

/// The stride is the rate times a *factor*: the mean length of a run, divided by this and rounded
/// up to a power of two. At the default rate that keeps a checkpoint for every three to five runs.
const RUN_LEN_PER_STRIDE_FACTOR: usize = 24;
/// The largest factor, which bounds the time of a short read.
const MOST_STRIDE_FACTOR: usize = 256;
/// The rate whose stride a count-only index takes, if that is longer than its usual one.
const COUNT_ONLY_RATE: usize = 64;
/// No row is more than this many strides after a mark, which bounds the walk to a first hit.
const STRIDES_PER_MARK: usize = 16;

/// All that the choice of samples depends on, besides the heads themselves.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) rate: u32,
    pub(super) row_count: usize,
    /// The end of the text counts as a run of its own.
    pub(super) head_count: usize,
}

/// A stretch of the text that gets an entry.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    /// Each position of the stretch has a row, and the row before that has a position too. Those
    /// positions are consecutive as well, and this is the first.
    pub(super) before: u64,
    /// The first position of the stretch itself.
    pub(super) first: u64,
    pub(super) len: u64,
}

impl Rules {
    /// The distance between the checkpoints, from which text is read. It is a multiple of the
    /// stride that the other layouts have.
    pub(super) fn stride(self) -> u32 {
        let run_len = self.row_count / self.head_count;
        let factor = run_len.div_ceil(RUN_LEN_PER_STRIDE_FACTOR).next_power_of_two();
        let factor = factor.min(MOST_STRIDE_FACTOR);
        match self.rate {
            0 => CHECKPOINT_SPACING.max((COUNT_ONLY_RATE * factor) as u32),
            rate => rate * (factor as u32).min(MAX_SAMPLE / rate),
        }
    }

    /// Whether a stretch of this length gets an entry. That of the first row never does, as there
    /// is no row before it.
    #[inline]
    pub(super) fn has_entry(self, len: usize) -> bool {
        len >= self.rate as usize
    }

    /// Whether the head at the position `last`, which ends a stretch of `len`, gets a mark. `has_head`
    /// says whether there is a head among some positions, which start just after it.
    #[inline]
    pub(super) fn has_mark(
        self,
        last: usize,
        len: usize,
        has_head: impl FnOnce(Range<usize>) -> bool,
    ) -> bool {
        // A short stretch gets a mark unless another ends before the next multiple of the rate.
        let later =
            || last + 1..(last + 1).next_multiple_of(self.rate as usize).min(self.row_count);
        last == self.row_count - 1 || (!self.has_entry(len) && !has_head(later()))
    }

    /// [`Self::marks`] asks only for the positions of rows that are multiples of 2^this.
    pub(super) fn filled_row_bits(self) -> usize {
        FloorMap::bucket_bits(self.row_count, self.head_count, self.widest_gap())
    }

    /// The map of the marks. `heads` has the row and position of the `count` that get one, in order.
    /// The first row is not among them, as a map always has a key there.
    pub(super) fn marks(
        self,
        count: usize,
        heads: impl Iterator<Item = Entry>,
        position_of: impl Fn(u64) -> u64,
    ) -> FloorMap {
        let fill = |row, _| position_of(row);
        let mut marks = FloorMapWriter::new(self.row_count, count, self.widest_gap(), fill);
        heads.for_each(|head| marks.push(head));
        marks.finish()
    }

    fn widest_gap(self) -> usize {
        STRIDES_PER_MARK * self.stride() as usize
    }

    /// The map from the position of a row to that of the next row. `stretches` is called twice, and
    /// hands over those that get an entry, in the order of their `before`.
    pub(super) fn next_positions(
        self,
        stretches: impl Fn(&mut dyn FnMut(Stretch)) -> crate::Result<()>,
    ) -> crate::Result<FloorMap> {
        let entries = |push: &mut dyn FnMut(Entry)| {
            // Each stretch is followed by a gap without an entry, unless the next one starts there.
            let mut gap = None;
            stretches(&mut |Stretch { before, first, len }| {
                if let Some(gap) = gap.replace(before + len).filter(|&gap| gap < before) {
                    push((gap, NO_ENTRY));
                }
                push((before, first));
            })?;
            if let Some(gap) = gap.filter(|&gap| gap < self.row_count as u64) {
                push((gap, NO_ENTRY));
            }
            crate::cancel::check()
        };
        let mut count = 0;
        entries(&mut |_| count += 1)?;
        let fill = |position, before| match before {
            Some((key, first)) if first != NO_ENTRY => first + (position - key),
            _ => NO_ENTRY,
        };
        let mut map = FloorMapWriter::new(self.row_count, count, usize::MAX, fill);
        entries(&mut |entry| map.push(entry))?;
        Ok(map.finish())
    }
}
