//! Plain arrays of bits, read and written in fields of up to 64.

use super::low_bits;
use crate::store::{Slice, ensure, stored};

/// Bits, lowest first in each word. A read is one cache miss, and past the end it gives zeros.
#[derive(Clone, Debug, Default)]
pub(crate) struct BitArray {
    words: Slice<u64>,
    len: usize,
}

impl BitArray {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn words(&self) -> &Slice<u64> {
        &self.words
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> bool {
        self.words.at(index / 64) >> (index % 64) & 1 == 1
    }

    /// The `width` bits from `start`, where `width` is at most 64.
    #[inline(always)]
    pub(crate) fn field(&self, start: usize, width: usize) -> u64 {
        let [low, high] = match self.words.array(start / 64) {
            Some(&pair) => pair,
            None => [self.words.at(start / 64), 0],
        };
        let both = u128::from(high) << 64 | u128::from(low);
        (both >> (start % 64)) as u64 & low_bits(width)
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        self.words.prefetch(index / 64);
    }
}

stored! {
    BitArray { len, words }
    ensure(len.div_ceil(64) == words.len(), "length of a bit array")?;
}

/// Makes a [`BitArray`].
#[derive(Clone, Debug, Default)]
pub(crate) struct BitWriter {
    words: Vec<u64>,
    len: usize,
}

impl BitWriter {
    pub(crate) fn zeros(len: usize) -> Self {
        Self { words: vec![0; len.div_ceil(64)], len }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> bool {
        self.words[index / 64] >> (index % 64) & 1 == 1
    }

    #[inline]
    pub(crate) fn set(&mut self, index: usize) {
        self.words[index / 64] |= 1 << (index % 64);
    }

    /// Writes the lowest `width` bits of `value` over zeros, from `start` on.
    #[inline]
    pub(crate) fn set_field(&mut self, start: usize, value: u64, width: usize) {
        let bits = u128::from(value & low_bits(width)) << (start % 64);
        let halves = [bits as u64, (bits >> 64) as u64];
        self.words[start / 64..].iter_mut().zip(halves).for_each(|(word, half)| *word |= half);
    }

    #[inline]
    pub(crate) fn push(&mut self, bit: bool) {
        self.push_field(u64::from(bit), 1);
    }

    /// Appends the lowest `width` bits of `value`, where `width` is at most 64.
    #[inline]
    pub(crate) fn push_field(&mut self, value: u64, width: usize) {
        let (value, used) = (value & low_bits(width), self.len % 64);
        match self.words.last_mut() {
            Some(last) if used > 0 => {
                *last |= value << used;
                if used + width > 64 {
                    self.words.push(value >> (64 - used));
                }
            }
            _ if width > 0 => self.words.push(value),
            _ => {}
        }
        self.len += width;
    }

    /// Appends `count` copies of `bit`.
    pub(crate) fn push_run(&mut self, bit: bool, count: usize) {
        let word = if bit { u64::MAX } else { 0 };
        (0..count / 64).for_each(|_| self.push_field(word, 64));
        self.push_field(word, count % 64);
    }

    pub(crate) fn finish(mut self) -> BitArray {
        self.words.shrink_to_fit();
        BitArray { words: self.words.into(), len: self.len }
    }
}

impl FromIterator<bool> for BitArray {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut writer = BitWriter::default();
        bits.into_iter().for_each(|bit| writer.push(bit));
        writer.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::round_trip;

    #[test]
    fn fields_and_runs_read_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut writer, mut fields) = (BitWriter::default(), Vec::new());
        for _ in 0..2000 {
            let (value, width, run) = (rng.u64(..), rng.usize(..=64), rng.usize(..150));
            fields.push((writer.len(), width, value & low_bits(width)));
            writer.push_field(value, width);
            fields.push((writer.len() + run / 2, run.min(1), u64::from(run > 0)));
            writer.push_run(true, run);
        }
        let array = round_trip(&writer.finish());
        for (start, width, value) in fields {
            assert_eq!(array.field(start, width), value);
        }
    }
}
