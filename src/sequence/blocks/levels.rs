//! A half as levels of bit planes.
//!
//! The first level has a code for every slot of the half. A code is the index itself, except that
//! the largest is an *escape*: it stands for all further indexes. The next level holds only the
//! escaped slots, and numbers the remaining indexes from 0. With widths of 2 and 1:
//!
//! ```text
//! indexes        0 4 1 0 3 2 0 4
//! first level    0 3 1 0 3 2 0 3
//! second level     1     0     1
//! ```
//!
//! A level that has a code for every index that is left has no escape. A level with no slot is
//! left out. This is a prefix code whose lengths follow the frequencies, as Huffman's do, but the
//! escapes before a slot give its slot in the next level, so nothing has to be decoded in order.
//!
//! The header has the width of the first level. Each later one starts with a byte: its width less
//! one in the top 3 bits, and its *stride*, the bytes of a plane, less one in the others.

use super::geometry::{HALF, SYMBOLS};
use crate::bits::cpu::Planes;
use crate::bits::lowest_bits;

/// The bytes of a plane of the first level.
pub(super) const FIRST_BYTES: usize = HALF / 8;
/// The most bytes of a plane of a later level.
pub(super) const LATER_BYTES: usize = 32;
/// What reading one more level for every slot costs, in the bytes that would be worth as much.
const LEVEL_COST: usize = 16;
/// The cost of a later level that has too many slots. Adding to it cannot overflow.
const IMPOSSIBLE: u32 = u32::MAX / 2;
/// The number of strides that the first byte of a later level can name.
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
    /// For a level that starts with each index: its best width, and the cost of it and all later
    /// levels. A cost is in bytes times `HALF`, so that one slot's share is a whole number.
    best: [(u8, u32); SYMBOLS],
    /// The number of the block's indexes.
    indexes: usize,
}

impl Plan {
    /// `counts` says how often the half has each index of its block.
    ///
    /// This is dynamic programming from the last index back. The best level from one index on
    /// depends only on the best levels from later ones.
    pub(super) fn new(counts: &[u16]) -> Self {
        let (mut best, mut slots) = ([(0, 0); SYMBOLS], 0);
        for first in (0..counts.len()).rev() {
            slots += usize::from(counts[first]);
            if first > 0 && slots > 8 * LATER_BYTES {
                best[first] = (0, IMPOSSIBLE);
            } else if slots > 0 {
                // A later level pays for its first byte, and for the time that reading it takes.
                let fixed = if first == 0 { 0 } else { HALF + LEVEL_COST * slots };
                // The width that needs no escape.
                let enough = (counts.len() - first).next_power_of_two().ilog2().max(1) as usize;
                let cost = |width: usize| {
                    let escape = (1 << width) - 1;
                    let later = if width == enough { 0 } else { best[first + escape].1 };
                    let plane_bytes = slots.div_ceil(8) * width;
                    (width as u8, (fixed + plane_bytes * HALF) as u32 + later)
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
        // The first index of the level at hand, and the number of its slots.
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
            // The escaped slots move to the front. Each is written, but only those are kept.
            let mut kept = 0;
            for slot in 0..len {
                let index = indexes[slot];
                indexes[kept] = index.wrapping_sub(top);
                kept += usize::from(index >= top);
            }
            (first, len) = (first + usize::from(top), kept);
        }
        self.best[0].0.into()
    }
}
