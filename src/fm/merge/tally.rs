//! Collecting very many rows, which come in any order and from all threads, into a [`RowSet`].
//!
//! It is a radix sort in two stages. A thread deals the rows that it has into *buckets*, which are
//! equal ranges of rows, and keeps only each row's *slot* in its bucket. In the end each bucket is
//! gathered and sorted on its own, within the caches.

use std::sync::{Mutex, PoisonError};

use super::row_set::{RowSet, RowSetWriter};
use crate::bits::{bit_width, low_bits};
use crate::fm::Row;
use crate::sequence::counts_to_starts;
use crate::store::Scratch;
use crate::{Error, Result, parallel};

/// A slot, in little-endian bytes.
type Slot = [u8; 3];
const MOST_SLOT_BITS: usize = 8 * size_of::<Slot>();
/// A bucket has at least 2^this rows, so that a small BWT has few.
const LEAST_SLOT_BITS: usize = 12;
/// There are up to 2^this buckets, unless their slots would be too wide.
const BUCKET_BITS: usize = 12;
/// A thread deals this many rows at a time for each bucket.
const ROWS_PER_BUCKET: usize = 32;
/// A bucket with an entry for one slot in this many is counted, and not sorted.
const COUNTED_SHARE: usize = 4;
/// Fewer slots than this do not repay the tables of a radix sort.
const LEAST_RADIX_LEN: usize = 512;

/// The memory of a tally, for each row that it gets.
pub(super) const BYTES_PER_ROW: f64 = 3.25;

/// What the threads fill.
pub(super) struct Tally<'a> {
    slot_bits: usize,
    buckets: usize,
    /// The slots that no deal has taken, and the deals so far.
    state: Mutex<(&'a mut [Slot], Vec<Deal<'a>>)>,
}

/// The slots of some rows, bucket by bucket.
struct Deal<'a> {
    slots: &'a [Slot],
    /// Where each bucket ends in `slots`.
    ends: Vec<u32>,
}

/// One thread's rows that have not been dealt yet. Dropping it deals them.
pub(super) struct Hand<'a, 'b> {
    tally: &'b Tally<'a>,
    rows: Vec<Row>,
}

/// The set of the rows, at most `count` and none above `largest`, that `fill` gives to the tally.
pub(super) fn collect(
    count: usize,
    largest: Row,
    fill: impl FnOnce(&Tally<'_>) -> Result<()>,
) -> Result<RowSet> {
    let slot_bits = bit_width(largest).saturating_sub(BUCKET_BITS);
    let slot_bits = slot_bits.clamp(LEAST_SLOT_BITS, MOST_SLOT_BITS);
    let buckets = (largest >> slot_bits) as usize + 1;
    let mut slots = Scratch::<Slot>::zeroed(count)?;
    let tally = Tally { slot_bits, buckets, state: Mutex::new((&mut slots, Vec::new())) };
    fill(&tally)?;
    let (_, deals) = tally.state.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut set = RowSet::default();
    let sort = |&bucket: &usize| sort_bucket(&deals, bucket, slot_bits);
    parallel::stream(0..buckets, sort, |_, part| {
        set.append(part);
        Ok::<(), Error>(())
    })?;
    Ok(set)
}

impl<'a> Tally<'a> {
    pub(super) fn hand(&self) -> Hand<'a, '_> {
        Hand { tally: self, rows: Vec::new() }
    }

    fn deal(&self, rows: &[Row]) {
        let lock = || self.state.lock().unwrap_or_else(PoisonError::into_inner);
        // Only a damaged index leads to more rows than were announced, or to larger ones.
        let Some(slots) = lock().0.split_off_mut(..rows.len()) else { return };
        let bucket = |row: Row| ((row >> self.slot_bits) as usize).min(self.buckets - 1);
        let mut ends = vec![0; self.buckets];
        rows.iter().for_each(|&row| ends[bucket(row)] += 1);
        counts_to_starts(&mut ends);
        for &row in rows {
            let next = &mut ends[bucket(row)];
            let [low, middle, high, ..] = (row & low_bits(self.slot_bits)).to_le_bytes();
            slots[*next as usize] = [low, middle, high];
            *next += 1;
        }
        lock().1.push(Deal { slots, ends });
    }
}

impl Hand<'_, '_> {
    #[inline]
    pub(super) fn extend(&mut self, rows: impl Iterator<Item = Row>) {
        self.rows.extend(rows);
        if self.rows.len() >= ROWS_PER_BUCKET * self.tally.buckets {
            self.tally.deal(&self.rows);
            self.rows.clear();
        }
    }
}

impl Drop for Hand<'_, '_> {
    fn drop(&mut self) {
        if !self.rows.is_empty() {
            self.tally.deal(&self.rows);
        }
    }
}

/// The rows of one bucket.
fn sort_bucket(deals: &[Deal<'_>], bucket: usize, slot_bits: usize) -> RowSet {
    let parts = Vec::from_iter(deals.iter().map(|Deal { slots, ends }| {
        let start = bucket.checked_sub(1).map_or(0, |before| ends[before]);
        &slots[start as usize..ends[bucket] as usize]
    }));
    let number = |&[low, middle, high]: &Slot| u32::from_le_bytes([low, middle, high, 0]);
    let (first, len) = ((bucket as Row) << slot_bits, parts.iter().map(|it| it.len()).sum());
    let mut writer = RowSetWriter::default();
    if len * COUNTED_SHARE >= 1 << slot_bits {
        let mut counts = vec![0u32; 1 << slot_bits];
        parts.iter().copied().flatten().for_each(|slot| counts[number(slot) as usize] += 1);
        let counted = (first..).zip(counts).filter(|&(_, count)| count > 0);
        counted.for_each(|(row, count)| writer.push(row, count as usize));
    } else {
        let mut slots = Vec::with_capacity(len);
        parts.iter().for_each(|part| slots.extend(part.iter().map(number)));
        sort_slots(&mut slots, slot_bits);
        for equal in slots.chunk_by(u32::eq) {
            writer.push(first + Row::from(equal[0]), equal.len());
        }
    }
    writer.finish()
}

/// Sorts numbers of so many `bits`, by their lower half and then by their upper half.
fn sort_slots(slots: &mut Vec<u32>, bits: usize) {
    if slots.len() < LEAST_RADIX_LEN {
        return slots.sort_unstable();
    }
    let (digit_bits, mut sorted) = (bits.div_ceil(2), vec![0; slots.len()]);
    for shift in [0, digit_bits] {
        let digit = |slot: u32| (u64::from(slot >> shift) & low_bits(digit_bits)) as usize;
        let mut next = vec![0; 1 << digit_bits];
        slots.iter().for_each(|&slot| next[digit(slot)] += 1);
        counts_to_starts(&mut next);
        for &slot in slots.iter() {
            let next = &mut next[digit(slot)];
            sorted[*next as usize] = slot;
            *next += 1;
        }
        std::mem::swap(slots, &mut sorted);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_rows_in_order_whether_they_are_dense_or_sparse() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for (count, largest) in [(0, 0), (9, 0), (9000, 5000), (900, 4000), (20_000, 1 << 39)] {
            let mut rows = Vec::from_iter((0..count).map(|_| rng.u64(..=largest)));
            let set = collect(count, largest, |tally| {
                rows.chunks(700).for_each(|part| tally.hand().extend(part.iter().copied()));
                Ok(())
            });
            rows.sort_unstable();
            let set = set.unwrap();
            let listed = set.groups().flat_map(|it| vec![it.row; it.count]);
            assert_eq!(listed.collect::<Vec<_>>(), rows);
            for (index, &row) in rows.iter().enumerate().step_by(17) {
                assert_eq!(set.get(index), row);
                assert_eq!(set.count_below(row), rows.partition_point(|&it| it < row));
            }
        }
    }
}
