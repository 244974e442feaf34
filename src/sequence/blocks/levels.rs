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
use super::half::{Bytes, Coded, Sums, VECTORS};
use super::header::WIDTHS;
use crate::bits::cpu::{LANES, Shuffles, vector_at, vector_at_mut};
use crate::bits::low_bits;

/// The bytes of a plane of the first level.
pub(super) const FIRST_BYTES: usize = HALF / 8;
/// The most bytes of a plane of a later level.
pub(super) const LATER_BYTES: usize = 32;
/// What reading one more level for every slot costs, in the bytes that would be worth as much.
const LEVEL_COST: usize = 16;
/// The cost of a later level that has too many slots. Adding to it cannot overflow.
const IMPOSSIBLE: u32 = 1 << 24;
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
pub(super) fn is_escape(top_code: u32, code: u32, has_more: bool) -> bool {
    (code == top_code) & has_more
}

/// The largest code in a level of this width.
#[inline(always)]
pub(super) fn top_code(width: usize) -> u32 {
    (1 << width as u32) - 1
}

/// The cheapest widths for one half.
///
/// A level can start at any index below the *limit*. From there on, the half has no slot, or the
/// block has just one index, which needs no escape. A cost is in bytes times `HALF`, so that one
/// slot's share is a whole number.
pub(super) struct Plan {
    /// For a level that starts with each index, its best width.
    widths: [u8; SYMBOLS],
    /// The cost of that level and all later ones, backwards from the limit, which is at `SYMBOLS`.
    /// The entries up to there stay zero.
    costs: [u32; 2 * SYMBOLS + 1],
    limit: usize,
}

impl Plan {
    pub(super) fn new() -> Self {
        Self { widths: [0; SYMBOLS], costs: [0; 2 * SYMBOLS + 1], limit: 0 }
    }

    /// Plans a half of a block with so many `indexes`, and gives its bytes, with the time of later
    /// levels counted as bytes too. `before` is as for [`runs::Plan`](super::runs::Plan::new).
    ///
    /// This is dynamic programming from the last index back. The best level from one index on
    /// depends only on the best levels from later ones.
    #[inline(always)]
    pub(super) fn choose(&mut self, before: &[Sums], indexes: usize) -> usize {
        self.limit = (before.len() - 1).min(indexes - 1).clamp(1, SYMBOLS);
        for (first, before) in before[..self.limit].iter().enumerate().rev() {
            let slots = HALF - usize::from(before.slots());
            let entry = SYMBOLS + 1 + (self.limit - 1 - first) % SYMBOLS;
            // The low bits hold the width less one, so that the narrowest wins a tie.
            let (plane, mut best) = ((slots.div_ceil(8) * HALF) as u32, u32::MAX);
            for width in (1..=WIDTHS).rev() {
                let later = self.costs[entry + 1 - (1 << width)];
                best = best.min((width * plane + later) * WIDTHS + width - 1);
            }
            self.widths[first] = (best % WIDTHS) as u8 + 1;
            // A later level pays for its first byte, and for the time that reading it takes.
            self.costs[entry] = best / WIDTHS
                + match first {
                    0 => 0,
                    _ if slots > 8 * LATER_BYTES => IMPOSSIBLE,
                    _ => (HALF + LEVEL_COST * slots) as u32,
                };
        }
        self.costs[SYMBOLS + self.limit] as usize / HALF
    }

    /// Appends the levels of `indexes`, which it overwrites, and returns the width of the first.
    #[inline(always)]
    pub(super) fn write(&self, simd: impl Shuffles, indexes: &mut Bytes, out: &mut Coded) -> usize {
        // The first index of the level at hand, and the number of its slots.
        let (mut first, mut len) = (0, HALF);
        while len > 0 && first < self.limit {
            let (width, stride) = (self.widths[first], len.div_ceil(8));
            if first > 0 {
                out.put(&[(width - 1) * STRIDES + (stride - 1) as u8], 1);
            }
            let (top, mut kept) = (u8::MAX >> (8 - width), 0);
            let mut planes = [[0u64; VECTORS]; WIDTHS as usize];
            for number in 0..len.div_ceil(LANES).min(VECTORS) {
                let (codes, slots) =
                    (*vector_at(indexes, number * LANES), low_bits(len - number * LANES));
                // An escape has every bit.
                let escapes = simd.at_least(&codes, top) & slots;
                for (bit, plane) in planes.iter_mut().enumerate().take(width.into()) {
                    plane[number] = simd.plane(&codes, bit) & slots | escapes;
                }
                // The escaped slots move to the front.
                simd.compress(&codes, escapes, vector_at_mut(indexes, kept));
                kept += escapes.count_ones() as usize;
            }
            for &plane in &planes[..width.into()] {
                out.put(&bytemuck::cast::<_, [u8; FIRST_BYTES]>(plane), stride);
            }
            for index in &mut indexes[..8 * LATER_BYTES] {
                *index = index.wrapping_sub(top);
            }
            (first, len) = (first + usize::from(top), kept);
        }
        self.widths[0].into()
    }
}
