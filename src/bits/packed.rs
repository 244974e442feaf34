//! Arrays of integers of one width.

use super::{BitArray, BitWriter, bit_width};
use crate::store::{ensure, stored};

/// Integers stored in the bits that the largest needs, and at least one bit each, so that the
/// size of the file bounds their number. One cache miss a read. Past the end it reads zeros.
#[derive(Clone, Debug)]
pub(crate) struct PackedInts {
    bits: BitArray,
    width: usize,
    len: usize,
}

impl PackedInts {
    /// Packs `values`, none of which may exceed `largest`.
    pub(crate) fn with_largest(largest: u64, values: impl IntoIterator<Item = u64>) -> Self {
        let mut writer = PackedWriter::new(bit_width(largest));
        values.into_iter().for_each(|value| writer.push(value));
        writer.finish()
    }

    pub(crate) fn new(values: impl Iterator<Item = u64> + Clone) -> Self {
        Self::with_largest(values.clone().max().unwrap_or(0), values)
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The bits of one integer.
    #[inline(always)]
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// The integers from `first` on, end to end, as far as 128 bits hold them.
    #[inline(always)]
    pub(crate) fn window(&self, first: usize) -> u128 {
        let start = first.wrapping_mul(self.width);
        let high = self.bits.field(start.wrapping_add(64), 64);
        u128::from(high) << 64 | u128::from(self.bits.field(start, 64))
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> u64 {
        self.bits.field(index.wrapping_mul(self.width), self.width)
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        self.bits.prefetch(index.wrapping_mul(self.width));
    }
}

/// Makes a [`PackedInts`] one value at a time.
pub(crate) struct PackedWriter {
    bits: BitWriter,
    width: usize,
}

impl PackedWriter {
    pub(crate) fn new(width: usize) -> Self {
        Self { bits: BitWriter::default(), width: width.max(1) }
    }

    #[inline]
    pub(crate) fn push(&mut self, value: u64) {
        self.bits.push_field(value, self.width);
    }

    pub(crate) fn finish(self) -> PackedInts {
        let Self { bits, width } = self;
        PackedInts { len: bits.len() / width, bits: bits.finish(), width }
    }
}

stored! {
    PackedInts { width <= 64, bits; len = bits.len() / width }
    ensure(width > 0, "width of packed integers")?;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::low_bits;
    use crate::store::testing::round_trip;

    #[test]
    fn every_width_reads_back() {
        let mut rng = fastrand::Rng::with_seed(2);
        for width in 0..=64 {
            let values: Vec<u64> = (0..200).map(|_| rng.u64(..) & low_bits(width)).collect();
            let packed = round_trip(&PackedInts::new(values.iter().copied()));
            assert_eq!((0..packed.len()).map(|i| packed.get(i)).collect::<Vec<_>>(), values);
        }
    }
}
