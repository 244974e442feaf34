//! The usual samples of a growing index. Moving them at each merge spares the last walk.

use super::row_set::{RowSet, RowSetWriter};
use crate::Result;
use crate::bits::PackedInts;
use crate::fm::samples::{Kept, Sample, SuffixesWriter, sample_count};
use crate::fm::{Row, Samples};

/// The rows of the positions that are multiples of the stride.
pub(super) struct Carried {
    pub(super) stride: u32,
    rows: RowSet,
    /// For each of those rows, its position over the stride.
    numbers: Vec<u32>,
}

impl Carried {
    /// The multiples of `stride` among `samples`, which are in row order.
    pub(super) fn new(samples: impl Iterator<Item = Sample>, stride: u32) -> Self {
        Self::of(numbered(samples, stride), stride, 0)
    }

    fn of(samples: impl Iterator<Item = (Row, u32)>, stride: u32, count: usize) -> Self {
        let (mut rows, mut numbers) = (RowSetWriter::default(), Vec::with_capacity(count));
        for (row, number) in samples {
            rows.push(row, 1);
            numbers.push(number);
        }
        Self { stride, rows: rows.finish(), numbers }
    }

    pub(super) fn heap_bytes(&self) -> u64 {
        self.rows.heap_bytes() + size_of_val(&self.numbers[..]) as u64
    }

    fn iter(&self) -> impl Iterator<Item = (Row, u32)> {
        self.rows.groups().map(|group| group.row).zip(self.numbers.iter().copied())
    }

    /// The samples after new rows have been inserted at `ranks`. Some of those are in `new`, in
    /// order.
    pub(super) fn merged(&self, new: &[Sample], ranks: &RowSet) -> Self {
        let count = self.numbers.len() + new.len();
        let (mut count_below, mut groups) = (ranks.counter(), ranks.groups().peekable());
        let mut old =
            self.iter().map(|(row, it)| (row + count_below(row + 1) as Row, it)).peekable();
        let moved = |(row, number): (Row, u32)| {
            while groups.next_if(|it| it.before + it.count <= row as usize).is_some() {}
            (row + groups.peek().map_or(0, |group| group.row), number)
        };
        let mut new = numbered(new.iter().copied(), self.stride).map(moved).peekable();
        let next =
            || old.next_if(|old| new.peek().is_none_or(|new| old < new)).or_else(|| new.next());
        Self::of(std::iter::from_fn(next), self.stride, count)
    }

    /// The samples at `rate` of a text of `len` symbols, which has `end_row` as a whole.
    pub(super) fn finish(self, rate: u32, len: usize, end_row: Row) -> Result<Kept> {
        debug_assert_eq!(self.stride, Samples::usual_stride(rate));
        let count = sample_count(len, self.stride as usize);
        let (before, after) = (self.iter(), self.iter().skip_while(|it| it.0 <= end_row));
        let before = before.take_while(|it| it.0 < end_row);
        let all = before.chain([(end_row, count as u32 - 1)]).chain(after);
        if rate == 0 {
            let mut rows = vec![0; count];
            all.for_each(|(row, number)| rows[number as usize] = row);
            return Ok(Kept::Checkpoints(PackedInts::new(rows.iter().copied())));
        }
        let mut writer = SuffixesWriter::new(len, self.stride);
        all.for_each(|(row, number)| writer.push(row, number as usize));
        drop(self);
        writer.finish()
    }
}

/// The row and the number of each of `samples` that is at a multiple of `stride`.
fn numbered(
    samples: impl Iterator<Item = Sample>,
    stride: u32,
) -> impl Iterator<Item = (Row, u32)> {
    let (stride, samples) = (stride as usize, samples.map(|it| (it.row, it.position.get())));
    samples
        .filter(move |it| it.1.is_multiple_of(stride))
        .map(move |it| (it.0, (it.1 / stride) as u32))
}
