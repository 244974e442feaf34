//! Increasing numbers, kept small until the last is known.

use super::footprint::Footprint;
use super::varint;
use crate::bits::{BitVector, EliasFano, EliasFanoWriter, bit_width};
use crate::{Error, ErrorKind, Result, Setting, message};

/// Collects an [`EliasFano`] list in about its own size, as the steps from each value to the next.
#[derive(Default)]
pub(crate) struct Offsets {
    steps: Vec<u8>,
    len: usize,
    last: u64,
}

impl Offsets {
    pub(crate) fn starting_with(first: u64) -> Self {
        let mut offsets = Self::default();
        offsets.push(first);
        offsets
    }

    /// A value below the last counts as the last.
    #[inline]
    pub(crate) fn push(&mut self, value: u64) {
        let step = value.saturating_sub(self.last);
        varint::push(step as usize, &mut self.steps);
        self.len += 1;
        self.last += step;
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn footprint(&self) -> Footprint {
        Footprint::copied(self.steps.len(), list_bytes(self.len, self.last))
    }

    /// As [`Self::finish`], for a list that the longest texts can make too long.
    pub(crate) fn try_finish(self) -> Result<EliasFano> {
        if self.len >= BitVector::ONES_LIMIT {
            let message = message!("a table of a shard is too long"; "lower ", Setting::ShardSize);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(self.finish())
    }

    pub(crate) fn finish(self) -> EliasFano {
        let mut list = EliasFanoWriter::new(self.len, self.last);
        let (mut steps, mut value) = (&self.steps[..], 0);
        for index in 0..self.len {
            value += varint::take(&mut steps).unwrap_or(0) as u64;
            list.set(index, value);
        }
        list.finish()
    }
}

/// A bound on the bytes of an [`EliasFano`] list of `len` values up to `largest`.
pub(crate) fn list_bytes(len: usize, largest: u64) -> usize {
    /// The high part of a value takes under three bits, and their directories under one.
    const HIGH_BITS: usize = 4;
    len * (HIGH_BITS + bit_width(largest / len.max(1) as u64).saturating_sub(1)) / 8
}
