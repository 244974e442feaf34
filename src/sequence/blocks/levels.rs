//! A half as levels of bit planes.
//!
//! The first level has a code for every place of the half. Its largest code is an escape, unless
//! the level has a code for every index that is left. The next level holds the escaped places
//! only, and numbers the remaining indexes from 0. It starts with a byte: its width less one in
//! the top 3 bits, and the bytes of a plane less one in the others. A level with no place is left
//! out. This is a prefix code whose lengths follow the frequencies, as Huffman's do.

use super::HALF;
use crate::bits::cpu::{Planes, lowest_bits};

/// The bytes of a plane of the first level.
pub(super) const FIRST_BYTES: usize = HALF / 8;
/// The most bytes of a plane of a later level.
pub(super) const LATER_BYTES: usize = 32;
/// What reading one more level for every place costs, in the bytes that would be worth as much.
const LEVEL_COST: usize = 16;

/// A level is at least one byte a plane, and one plane, so its first byte holds both less one.
const STRIDES: u8 = LATER_BYTES as u8;

/// The stride and the width in the first byte of a later level.
#[inline(always)]
pub(super) fn shape(byte: u8) -> (usize, usize) {
    (usize::from(byte % STRIDES) + 1, usize::from(byte / STRIDES) + 1)
}

/// Whether `code` leads to the next level. `has_more` says whether the block has any index after
/// the one that the code would stand for.
#[inline(always)]
pub(super) fn is_escape<const BYTES: usize>(
    planes: Planes<'_, BYTES>,
    code: u32,
    has_more: bool,
) -> bool {
    (code == planes.top_code()) & has_more
}

/// The cheapest widths for one half.
pub(super) struct Plan {
    /// By the first index of a level: its width, and the cost of it and all later levels, in
    /// bytes times `HALF`.
    best: [(u8, u32); 256],
    indexes: usize,
}

impl Plan {
    /// `counts` has an entry for every index of the block.
    pub(super) fn new(counts: &[u16]) -> Self {
        let (mut best, mut places) = ([(0, 0); 256], 0);
        for first in (0..counts.len()).rev() {
            places += usize::from(counts[first]);
            if first > 0 && places > 8 * LATER_BYTES {
                best[first] = (0, u32::MAX / 2);
            } else if places > 0 {
                let fixed = if first == 0 { 0 } else { HALF + LEVEL_COST * places };
                let enough = (counts.len() - first).next_power_of_two().ilog2().max(1) as usize;
                let cost = |width: usize| {
                    let later = if width == enough { 0 } else { best[first + (1 << width) - 1].1 };
                    (width as u8, (fixed + places.div_ceil(8) * width * HALF) as u32 + later)
                };
                best[first] =
                    (1..=enough).map(cost).min_by_key(|&(_, cost)| cost).unwrap_or_default();
            }
        }
        Self { best, indexes: counts.len() }
    }

    /// The bytes, with the time of later levels counted as bytes too.
    pub(super) fn cost(&self) -> usize {
        self.best[0].1 as usize / HALF
    }

    /// Appends the levels, and returns the width of the first.
    pub(super) fn write(&self, mut indexes: [u8; HALF], out: &mut Vec<u8>) -> usize {
        let (mut first, mut len) = (0, HALF);
        while len > 0 {
            let (width, stride) = (self.best[first].0, len.div_ceil(8));
            if first > 0 {
                out.push((width - 1) * STRIDES + (stride - 1) as u8);
            }
            indexes[len..8 * stride].fill(0);
            let top = u8::MAX >> (8 - width);
            let codes = indexes.map(|index| index.min(top));
            for plane in 0..width {
                let gather = |eight: &[u8; 8]| lowest_bits(u64::from_le_bytes(*eight) >> plane);
                out.extend(codes.as_chunks().0[..stride].iter().map(gather));
            }
            if self.indexes - first <= 1 << width {
                break;
            }
            let mut kept = 0;
            for place in 0..len {
                let index = indexes[place];
                indexes[kept] = index.wrapping_sub(top);
                kept += usize::from(index >= top);
            }
            (first, len) = (first + usize::from(top), kept);
        }
        self.best[0].0.into()
    }
}
