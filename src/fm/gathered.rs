//! Rows or positions that many threads write down in any order, and that are then read sorted.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::bits::cpu::prefetch;
use crate::bits::{PackedInts, bit_width, low_bits};
use crate::store::{Scratch, ensure};
use crate::{Result, cancel, parallel};

const WORD_BITS: usize = u64::BITS as usize;
/// The values are sorted in *parts*, each of which has room for one in this many,
const PART_SHARE: usize = 12;
/// or for this many.
const LEAST_PART_LEN: usize = 1 << 10;
/// The values that one thread searches at a time for those of a part.
const JOB_LEN: usize = 1 << 15;

/// An array of packed integers, each of which is written once. They start as zeros.
pub(super) struct Gathered {
    /// One more than the values fill, so that two can be loaded at any value.
    words: Scratch<u64>,
    len: usize,
    largest: u64,
    width: usize,
}

/// Lets several threads write to a [`Gathered`].
pub(super) struct Filler<'a> {
    words: &'a [AtomicU64],
    width: usize,
}

impl Gathered {
    /// For `len` values, none of which exceeds `largest`.
    pub(super) fn new(len: usize, largest: u64) -> Result<Self> {
        let width = bit_width(largest);
        Ok(Self { words: Scratch::zeroed(len * width / WORD_BITS + 2)?, len, largest, width })
    }

    /// The memory of such an array.
    pub(super) fn bytes(len: usize, largest: u64) -> usize {
        (len * bit_width(largest)).div_ceil(u8::BITS as usize)
    }

    /// The memory that [`Self::in_order`] adds.
    pub(super) fn sorting_bytes(len: usize) -> usize {
        part_len(len) * size_of::<u64>()
    }

    pub(super) fn filler(&mut self) -> Filler<'_> {
        Filler { words: self.words.atomics(), width: self.width }
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> u64 {
        field(&self.words, index, self.width)
    }

    pub(super) fn into_packed(self) -> PackedInts {
        PackedInts::new((0..self.len).map(|index| self.get(index)))
    }

    /// Calls `visit` with each value and its index, from the smallest value up. It fails if two are
    /// equal, which only a damaged BWT leads to.
    ///
    /// A part is the values of some range. Finding them is a pass over the whole array, and all
    /// those passes take about as long as the sorting.
    pub(super) fn in_order(&self, mut visit: impl FnMut(u64, usize)) -> Result<()> {
        let index_bits = bit_width(self.len as u64);
        let mut part = Scratch::zeroed(part_len(self.len))?;
        // A range is chosen to fill most of a part, if it is as dense as the one before.
        let wanted = (part.len() - part.len() / 8) as u128;
        let (mut span, mut found) = (self.largest + 1, self.len);
        let (mut start, mut visited) = (0, 0);
        while start <= self.largest {
            let fitting = u128::from(span) * wanted / found.max(part.len() / 4) as u128;
            span = fitting.clamp(1, 1 << (WORD_BITS - 1 - index_bits)) as u64;
            found = self.find(start, span, index_bits, part.atomics());
            cancel::check()?;
            let Some(keys) = part.get_mut(..found) else {
                ensure(span > 1, "order of the rows")?;
                continue;
            };
            keys.par_sort_unstable();
            ensure(
                keys.is_sorted_by(|a, b| a >> index_bits < b >> index_bits),
                "order of the rows",
            )?;
            for &key in &*keys {
                visit(start + (key >> index_bits), (key & low_bits(index_bits)) as usize);
            }
            (start, visited) = (start + span, visited + found);
            span = span.min(self.largest + 1);
        }
        ensure(visited == self.len, "order of the rows")
    }

    /// Counts the values among the `span` numbers from `start` on. As far as there is room, `keys`
    /// gets the distance of each from `start`, with its index in the bits below.
    fn find(&self, start: u64, span: u64, index_bits: usize, keys: &[AtomicU64]) -> usize {
        let (span, found) = (span.min(self.largest + 1 - start), AtomicUsize::new(0));
        parallel::map(&Vec::from_iter((0..self.len).step_by(JOB_LEN)), |&first| {
            let (words, indexes) = (&self.words[..], first..self.len.min(first + JOB_LEN));
            let (mut own, mut count) = (vec![0; indexes.len()], 0);
            for index in indexes {
                let distance = field(words, index, self.width).wrapping_sub(start);
                own[count] = distance << index_bits | index as u64;
                count += usize::from(distance < span);
            }
            let room = keys.iter().skip(found.fetch_add(count, Relaxed));
            room.zip(&own[..count]).for_each(|(slot, &key)| slot.store(key, Relaxed));
        });
        found.into_inner()
    }
}

impl Filler<'_> {
    /// Starts loading what [`Self::set`] changes.
    #[inline(always)]
    pub(super) fn prefetch(&self, index: usize) {
        prefetch(self.words, index * self.width / WORD_BITS);
    }

    #[inline(always)]
    pub(super) fn set(&self, index: usize, value: u64) {
        let (word, shift) = (index * self.width / WORD_BITS, index * self.width % WORD_BITS);
        self.words[word].fetch_or(value << shift, Relaxed);
        if shift + self.width > WORD_BITS {
            self.words[word + 1].fetch_or(value >> (WORD_BITS - shift), Relaxed);
        }
    }
}

fn part_len(len: usize) -> usize {
    LEAST_PART_LEN.max(len / PART_SHARE)
}

#[inline(always)]
fn field(words: &[u64], index: usize, width: usize) -> u64 {
    let (word, shift) = (index * width / WORD_BITS, index * width % WORD_BITS);
    let both = u128::from(words[word + 1]) << WORD_BITS | u128::from(words[word]);
    (both >> shift) as u64 & low_bits(width)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sorted(values: &[u64], largest: u64) -> Result<Vec<(u64, usize)>> {
        let (mut gathered, mut sorted) = (Gathered::new(values.len(), largest)?, Vec::new());
        let filler = gathered.filler();
        values.par_iter().enumerate().for_each(|(index, &value)| filler.set(index, value));
        gathered.in_order(|value, index| sorted.push((value, index)))?;
        Ok(sorted)
    }

    #[test]
    fn values_come_sorted_however_they_cluster() {
        let mut rng = fastrand::Rng::with_seed(9);
        for (len, largest) in [(0, 0), (1, 0), (900, 899), (5000, 1 << 20), (40_000, 1 << 40)] {
            for clustered in [0, len / 2, len] {
                let mut values = Vec::from_iter((0..clustered).map(|it| largest - it));
                values.extend((clustered..len).map(|_| rng.u64(..=largest)));
                values.sort_unstable();
                values.dedup();
                rng.shuffle(&mut values);
                let mut expected = Vec::from_iter(values.iter().copied().zip(0..));
                expected.sort_unstable();
                assert_eq!(sorted(&values, largest).unwrap(), expected);
            }
        }
    }

    #[test]
    fn equal_values_and_too_large_ones_are_refused() {
        for values in [&[3, 1, 3][..], &[2; 5000], &[1, 7]] {
            assert!(sorted(values, 5).is_err());
        }
    }
}
