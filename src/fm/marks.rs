//! The set of sampled rows, shaped for the question that every step of a locate asks.
//!
//! A *mark* is a sampled row. The rows are cut into *buckets*, and a mark is stored as one byte,
//! its *slot* in its bucket. To find a bucket's slots among all of them, each *group* of 27
//! buckets has 32 bytes of counts:
//!
//! | bytes | field |
//! |---|---|
//! | 4 | The marks in earlier groups, and [`WRAPS`] in the top bit. |
//! | 28 | The group's own marks before each bucket and after the last, modulo 256. |

use super::Row;
use crate::bits::cpu::Simd;
use crate::bits::low_bits;
use crate::store::{Slice, stored};

/// A bucket has one row less than 256, so that the number of its marks fits a byte.
const BUCKET_ROWS: Row = 255;
const GROUP_BUCKETS: Row = (GROUP_BYTES - COUNTS_START - 1) as Row;
const GROUP_ROWS: Row = BUCKET_ROWS * GROUP_BUCKETS;
/// Set in a group's first word if it has over 255 marks, so that its running counts wrap.
const WRAPS: u32 = 1 << 31;
/// The slots that one vector compare takes.
const VECTOR: usize = 32;

/// The counts of a group, as laid out above.
type Group = [u8; GROUP_BYTES];
const GROUP_BYTES: usize = 32;
/// Where the running counts start in a group.
const COUNTS_START: usize = size_of::<u32>();

/// A sparse set of rows: a byte for each, its slot in its bucket, and 0.04 bits for every row.
///
/// That is two bits a sample more than Elias-Fano at the default rate, and a lookup needs no
/// select: two cache misses and one vector compare.
#[derive(Clone, Debug)]
pub(super) struct Marks {
    groups: Slice<Group>,
    /// Padded, so that a vector can be loaded at any mark.
    slots: Slice<u8>,
}

/// The marks of one bucket.
#[derive(Clone, Copy, Default)]
pub(super) struct Bucket {
    /// The number of the first, among all marks.
    first: u32,
    count: u32,
}

/// Makes [`Marks`] from rows that increase.
pub(super) struct MarksWriter {
    /// Each has the number of marks in a bucket where the running count after it will be.
    groups: Vec<Group>,
    slots: Vec<u8>,
}

impl MarksWriter {
    /// For `count` marks among `row_count` rows.
    pub(super) fn new(row_count: usize, count: usize) -> Self {
        let groups = vec![[0; GROUP_BYTES]; row_count.div_ceil(GROUP_ROWS as usize)];
        Self { groups, slots: Vec::with_capacity(count + VECTOR) }
    }

    /// The memory of such a writer, and of its result.
    pub(super) fn bytes(row_count: usize, count: usize) -> usize {
        row_count.div_ceil(GROUP_ROWS as usize) * GROUP_BYTES + count + VECTOR
    }

    #[inline]
    pub(super) fn push(&mut self, row: Row) {
        let bucket = (row % GROUP_ROWS / BUCKET_ROWS) as usize;
        self.groups[(row / GROUP_ROWS) as usize][COUNTS_START + bucket + 1] += 1;
        self.slots.push((row % BUCKET_ROWS) as u8);
    }

    pub(super) fn finish(mut self) -> Marks {
        let mut base = 0;
        for group in &mut self.groups {
            let mut own = 0;
            for count in &mut group[COUNTS_START..] {
                own += u32::from(*count);
                *count = own as u8;
            }
            let wraps = if own > u8::MAX.into() { WRAPS } else { 0 };
            group[..COUNTS_START].copy_from_slice(&(base | wraps).to_le_bytes());
            base += own;
        }
        self.slots.extend([0; VECTOR]);
        Marks { groups: self.groups.into(), slots: self.slots.into() }
    }
}

impl Marks {
    /// Starts loading what [`Self::bucket`] needs.
    #[inline(always)]
    pub(super) fn prefetch(&self, row: Row) {
        self.groups.prefetch((row / GROUP_ROWS) as usize);
    }

    /// The bucket of `row`. It starts loading the bucket's marks.
    #[inline(always)]
    pub(super) fn bucket(&self, row: Row) -> Bucket {
        let Some(group) = self.groups.item((row / GROUP_ROWS) as usize) else {
            return Bucket::default();
        };
        let bucket = (row % GROUP_ROWS / BUCKET_ROWS) as usize;
        let (head, running) = (first_word(group), &group[COUNTS_START..]);
        let before: u32 = if head & WRAPS == 0 {
            running[bucket].into()
        } else {
            counts(group).take(bucket).sum()
        };
        let first = (head & !WRAPS) + before;
        self.slots.prefetch(first as usize);
        Bucket { first, count: running[bucket + 1].wrapping_sub(running[bucket]).into() }
    }

    /// A quick test that says true for nearly every row without a mark. `bucket` is that of `row`.
    #[inline(always)]
    pub(super) fn surely_lacks(&self, simd: impl Simd, bucket: Bucket, row: Row) -> bool {
        let slots = self.slots.array(bucket.first as usize);
        // Any equal byte must lie beyond the bucket's own slots.
        slots.is_some_and(|slots| {
            simd.equal_mask(slots, (row % BUCKET_ROWS) as u8).trailing_zeros() >= bucket.count
        })
    }

    /// Calls `found` with the distance from `row` and the number of each mark in
    /// `row..row + len`. `bucket` is that of `row`, and `len` is from 1 to 64.
    #[inline(always)]
    pub(super) fn find(
        &self,
        simd: impl Simd,
        mut bucket: Bucket,
        (row, len): (Row, u32),
        mut found: impl FnMut(u32, u32),
    ) {
        let (mut slot, mut passed) = ((row % BUCKET_ROWS) as u32, 0);
        // The rows may go on into the next bucket, and a bucket may fill several vectors.
        loop {
            let here = (len - passed).min(BUCKET_ROWS as u32 - slot);
            let Bucket { mut first, mut count } = bucket;
            while let Some(slots) = self.slots.array(first as usize) {
                let mut mask = simd.within_mask(slots, slot as u8, (here - 1) as u8);
                mask &= low_bits(count as usize) as u32;
                while mask != 0 {
                    let index = mask.trailing_zeros();
                    let distance = slots[index as usize].wrapping_sub(slot as u8);
                    found(passed + u32::from(distance), first + index);
                    mask &= mask - 1;
                }
                if count <= VECTOR as u32 {
                    break;
                }
                (first, count) = (first + VECTOR as u32, count - VECTOR as u32);
            }
            passed += here;
            if passed == len {
                return;
            }
            (slot, bucket) = (0, self.bucket(row.wrapping_add(passed.into())));
        }
    }

    /// The row of each of `marks`, which are numbered from 0 in row order.
    pub(super) fn rows(&self, marks: &[usize]) -> Vec<Row> {
        // A binary search finds the number of each mark's group. All of them take each step
        // together, so that their cache misses overlap.
        let (mut numbers, mut left) = (vec![0; marks.len()], self.groups.len());
        marks.iter().for_each(|&mark| self.slots.prefetch(mark));
        while left > 1 {
            let half = left / 2;
            left -= half;
            for (number, &mark) in numbers.iter_mut().zip(marks) {
                let is_in_upper_half = base(&self.groups.at(*number + half)) <= mark;
                *number += half * usize::from(is_in_upper_half);
                self.groups.prefetch(*number + left / 2);
            }
        }
        numbers.into_iter().zip(marks).map(|(number, &mark)| self.row(number, mark)).collect()
    }

    /// The row of every mark, in order.
    pub(super) fn iter(&self) -> impl Iterator<Item = Row> {
        let buckets = (0..).zip(self.groups.whole().iter().flat_map(counts));
        let starts = buckets.flat_map(|(bucket, count): (Row, _)| {
            std::iter::repeat_n(bucket * BUCKET_ROWS, count as usize)
        });
        starts.zip(self.slots.whole()).map(|(start, &slot)| start + Row::from(slot))
    }

    /// The row of a mark of the group with this number.
    fn row(&self, number: usize, mark: usize) -> Row {
        let group = self.groups.at(number);
        // Pass the buckets whose marks all come before this one.
        let mut through = base(&group);
        let passed = counts(&group).take_while(|&count| {
            through += count as usize;
            through <= mark
        });
        let bucket = number * GROUP_BUCKETS as usize + passed.count();
        (bucket * BUCKET_ROWS as usize + usize::from(self.slots.at(mark))) as Row
    }
}

#[inline(always)]
fn first_word(group: &Group) -> u32 {
    u32::from_le_bytes([group[0], group[1], group[2], group[3]])
}

/// The marks in earlier groups.
fn base(group: &Group) -> usize {
    (first_word(group) & !WRAPS) as usize
}

/// The number of marks in each bucket.
#[inline(always)]
fn counts(group: &Group) -> impl Iterator<Item = u32> {
    group[COUNTS_START..].windows(2).map(|pair| u32::from(pair[1].wrapping_sub(pair[0])))
}

stored!(Marks { groups, slots });

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::cpu::{on_every_path, with_simd};
    use crate::store::testing::round_trip;

    #[test]
    fn agrees_with_a_list_at_every_density() {
        let mut rng = fastrand::Rng::with_seed(6);
        on_every_path(|| {
            for density in [0.0, 0.001, 0.016, 0.04, 0.5, 1.0] {
                let rows: Vec<Row> = (0..30_000).filter(|_| rng.f64() < density).collect();
                let mut writer = MarksWriter::new(30_000, rows.len());
                rows.iter().for_each(|&row| writer.push(row));
                let marks = round_trip(&writer.finish());
                assert_eq!(marks.rows(&Vec::from_iter(0..rows.len())), rows);
                for start in (0..30_000).step_by(7) {
                    let (len, mut found) = (rng.u32(1..=64), Vec::new());
                    let mut keep = |distance, mark| found.push((mark, start + Row::from(distance)));
                    with_simd!(|simd| marks.find(
                        simd,
                        marks.bucket(start),
                        (start, len),
                        &mut keep
                    ));
                    let first = rows.partition_point(|&row| row < start);
                    let expected = (first as u32..).zip(rows[first..].iter().copied());
                    let expected = expected.take_while(|&(_, row)| row < start + Row::from(len));
                    assert_eq!(found, expected.collect::<Vec<_>>());
                }
            }
        });
    }
}
