//! Sorted lists of integers in the Elias-Fano code.

use super::{BitArray, BitVector, BitWriter, Selection, bit_width, low_bits, partition_point};
use crate::store::{clamp, clamped_sub, stored};

/// A non-decreasing list of `m` integers up to `u` in about `m (2 + log(u / m))` bits.
///
/// The low bits of each value are stored plainly. For the high bits, a bit vector has a one for
/// each value and a zero for each step upwards. So the high bits of a value are the zeros before
/// its one. With two low bits, 1, 6, 7 and 13 have the high bits 0, 1, 1 and 3, which is
/// `10110010`.
///
/// `get` is one select, and four cache misses. `rank` is two selects, and a binary search among the
/// values that share their high bits.
#[derive(Clone, Debug)]
pub(crate) struct EliasFano {
    highs: BitVector,
    lows: BitArray,
    low_width: usize,
}

impl EliasFano {
    /// `values` must not decrease.
    pub(crate) fn new(values: impl Iterator<Item = u64> + Clone) -> Self {
        let (len, last) = values.clone().fold((0, 0), |(len, _), value| (len + 1, value));
        let mut writer = EliasFanoWriter::new(len, last);
        values.enumerate().for_each(|(index, value)| writer.set(index, value));
        writer.finish()
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.highs.ones()
    }

    /// The value at `index`. Past the end the result means nothing.
    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> u64 {
        self.value(index, self.highs.select1(index))
    }

    /// The first half of [`Self::finish_pair`], after which the bits load.
    #[inline(always)]
    pub(crate) fn start_pair(&self, index: usize) -> Selection {
        self.lows.prefetch(index.wrapping_mul(self.low_width));
        self.highs.start_select::<true>(index)
    }

    /// The values at `index`, which must exist, and at the next index.
    #[inline(always)]
    pub(crate) fn finish_pair(&self, index: usize, selection: Selection) -> [u64; 2] {
        let one = self.highs.finish_select::<true>(selection);
        // The next one is usually within a word, which saves a second select.
        let next_one = match self.highs.bits().field(one + 1, 64) {
            0 => self.highs.select1(index + 1),
            later => one + 1 + later.trailing_zeros() as usize,
        };
        [self.value(index, one), self.value(index + 1, next_one)]
    }

    /// The index of `value` in a list without repeats, if it is there. It takes one select.
    #[inline(always)]
    pub(crate) fn index_of(&self, value: u64) -> Option<usize> {
        let high = (value >> self.low_width) as usize;
        let mut one = if high == 0 { 0 } else { self.highs.select0(high - 1) + 1 };
        while self.highs.get(one) {
            let index = one.wrapping_sub(high);
            if self.low(index) == value & low_bits(self.low_width) {
                return Some(index);
            }
            one += 1;
        }
        None
    }

    /// The value at `index`, whose one stands at this position of the high bits.
    #[inline(always)]
    fn value(&self, index: usize, one: usize) -> u64 {
        (one.wrapping_sub(index) as u64) << self.low_width | self.low(index)
    }

    /// How many values are less than `bound`.
    #[inline(always)]
    pub(crate) fn rank(&self, bound: u64) -> usize {
        let high = (bound >> self.low_width) as usize;
        if high >= self.highs.len() - self.len() {
            return self.len();
        }
        let start = if high == 0 { 0 } else { self.count_through(high - 1) };
        let low = bound & low_bits(self.low_width);
        partition_point(start..self.count_through(high), |index| self.low(index) < low)
    }

    /// Whether the list is sorted, and its directories are right.
    pub(crate) fn is_sound(&self) -> bool {
        self.highs.is_sound() && (0..self.len()).map(|index| self.get(index)).is_sorted()
    }

    /// How many values have high bits that are at most `high`.
    #[inline(always)]
    fn count_through(&self, high: usize) -> usize {
        clamp(clamped_sub(self.highs.select0(high), high), self.len())
    }

    #[inline(always)]
    fn low(&self, index: usize) -> u64 {
        self.lows.field(index.wrapping_mul(self.low_width), self.low_width)
    }
}

/// Makes an [`EliasFano`] list from values that come in any order.
pub(crate) struct EliasFanoWriter {
    highs: BitWriter,
    lows: BitWriter,
    low_width: usize,
}

impl EliasFanoWriter {
    /// For `len` values, none of which exceeds `largest`.
    pub(crate) fn new(len: usize, largest: u64) -> Self {
        let low_width = bit_width(largest / len.max(1) as u64).saturating_sub(1);
        let highs = BitWriter::zeros(len + (largest >> low_width) as usize + 1);
        Self { highs, lows: BitWriter::zeros(len * low_width), low_width }
    }

    /// Each index must be set once, and no value may be less than the one at the index before.
    #[inline]
    pub(crate) fn set(&mut self, index: usize, value: u64) {
        self.highs.set((value >> self.low_width) as usize + index);
        self.lows.set_field(index * self.low_width, value, self.low_width);
    }

    pub(crate) fn finish(self) -> EliasFano {
        let Self { highs, lows, low_width } = self;
        EliasFano { highs: BitVector::new(highs.finish()), lows: lows.finish(), low_width }
    }
}

stored!(EliasFano { low_width <= 63, highs, lows });

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::{for_each_damage, round_trip};

    #[test]
    fn agrees_with_a_sorted_list() {
        let mut rng = fastrand::Rng::with_seed(4);
        for len in 0..300 {
            let universe = u64::MAX >> rng.u32(1..64);
            let mut values: Vec<u64> = (0..len).map(|_| rng.u64(..=universe)).collect();
            values.sort_unstable();
            let list = round_trip(&EliasFano::new(values.iter().copied()));
            assert_eq!((0..list.len()).map(|i| list.get(i)).collect::<Vec<_>>(), values);
            for bound in values.iter().flat_map(|&v| [v, v + 1]).chain([0, u64::MAX]) {
                assert_eq!(list.rank(bound), values.partition_point(|&value| value < bound));
                assert_eq!(list.index_of(bound), values.iter().position(|&value| value == bound));
            }
            for (index, pair) in values.windows(2).enumerate() {
                assert_eq!(list.finish_pair(index, list.start_pair(index)), pair);
            }
        }
    }

    #[test]
    fn damage_keeps_ranks_in_range() {
        for_each_damage(&EliasFano::new((0..50).map(|i| i * i)), |list| {
            (0..60).for_each(|i| assert!(list.rank(list.get(i)) <= list.len()));
        });
    }
}
