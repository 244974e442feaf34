//! Searches by excess in a balanced sequence of parentheses.

use std::ops::Range;

use super::directory::{BLOCK, Directory};
use super::scan::{self, Extremes};
use crate::bits::{BitArray, BitVector};
use crate::store::{ensure, stored};

/// A balanced sequence, in which a one opens and a zero closes.
///
/// A search first tries the next word, where most end. Then it reads the rest of its block, climbs
/// and descends the directory, and reads the block where it ends. On damaged data it still moves
/// the way it was asked to, or fails.
#[derive(Clone, Debug)]
pub(crate) struct Parentheses {
    bits: BitVector,
    directory: Directory,
}

impl Parentheses {
    /// `bits` must be balanced, with fewer than 2^32 pairs.
    pub(crate) fn new(bits: BitArray) -> Self {
        let bits = BitVector::new(bits);
        Self { directory: Directory::new(bits.bits(), |at| excess(&bits, at)), bits }
    }

    #[inline(always)]
    pub(crate) fn bits(&self) -> &BitVector {
        &self.bits
    }

    /// The opening parentheses before `position`, less the closing ones.
    #[inline(always)]
    pub(crate) fn excess(&self, position: usize) -> isize {
        excess(&self.bits, position)
    }

    /// The parenthesis that closes the one at `open`; on damaged data perhaps the length.
    #[inline(always)]
    pub(crate) fn find_close(&self, open: usize) -> usize {
        self.forward(open.saturating_add(1), 1).map_or(self.bits.len(), |after| after - 1)
    }

    /// The parenthesis that the one at `close` closes; on damaged data perhaps 0.
    #[inline(always)]
    pub(crate) fn find_open(&self, close: usize) -> usize {
        self.backward(close, 1).unwrap_or(0)
    }

    /// The first position after `from` whose excess is lower by `fall`, which is not 0.
    #[inline(always)]
    pub(crate) fn forward(&self, from: usize, fall: usize) -> Option<usize> {
        let (bits, len) = (self.bits.bits(), self.bits.len());
        if from >= len || fall > len {
            return None;
        }
        let found = 'search: {
            if let Some(near) = scan::forward(bits, from, from + 1, fall) {
                break 'search near;
            }
            let (block, target) = (from / BLOCK, self.excess(from) - fall as isize);
            if self.directory.reaches(block, target)
                && let Some(found) = scan::forward(bits, from, (block + 1) * BLOCK, fall)
            {
                break 'search found;
            }
            let start = self.directory.nearest::<true>(block, target)? * BLOCK;
            let fall = usize::try_from(self.excess(start) - target).ok()?;
            scan::forward(bits, start, start + BLOCK, fall)?
        };
        (from < found && found <= len).then_some(found)
    }

    /// The last position before `from` whose excess is lower by `fall`, which is not 0.
    #[inline(always)]
    pub(crate) fn backward(&self, from: usize, fall: usize) -> Option<usize> {
        let (bits, len) = (self.bits.bits(), self.bits.len());
        if from == 0 || from > len || fall > len {
            return None;
        }
        let found = 'search: {
            if let Some(near) = scan::backward(bits, from - 1, from, fall) {
                break 'search near;
            }
            let (block, target) = ((from - 1) / BLOCK, self.excess(from) - fall as isize);
            if self.directory.reaches(block, target)
                && let Some(found) = scan::backward(bits, block * BLOCK, from, fall)
            {
                break 'search found;
            }
            // Position 0 follows no parenthesis, so no block covers it.
            let Some(block) = self.directory.nearest::<false>(block, target) else {
                return (target == 0).then_some(0);
            };
            let end = (block + 1) * BLOCK;
            match usize::try_from(self.excess(end) - target).ok()? {
                0 => end,
                fall => scan::backward(bits, end - BLOCK, end, fall)?,
            }
        };
        (found < from).then_some(found)
    }

    /// The extremes of the excess after each parenthesis of `range`.
    #[inline(always)]
    pub(crate) fn extremes(&self, range: Range<usize>) -> Extremes {
        let (head, blocks, tail) = self.split(range);
        let bits = self.bits.bits();
        let extremes = Extremes::of(bits, head.clone(), self.excess(head.start));
        if blocks.is_empty() && tail.is_empty() {
            return extremes;
        }
        let tail = Extremes::of(bits, tail.clone(), self.excess(tail.start));
        extremes.join(self.directory.extremes(blocks)).join(tail)
    }

    /// The position after a parenthesis of `range` where the excess touches `floor`, having done so
    /// `rank` times before. Nowhere in `range` may the excess be lower.
    #[inline(always)]
    pub(super) fn select_floor(
        &self,
        range: Range<usize>,
        floor: isize,
        mut rank: usize,
    ) -> Option<usize> {
        let (head, blocks, tail) = self.split(range);
        let (bits, above) = (self.bits.bits(), self.excess(head.start) - floor);
        if let Some(found) = scan::select_floor(bits, head, above, &mut rank) {
            return Some(found);
        }
        let block = self.directory.select_floor(blocks, floor, &mut rank);
        let rest = block.map_or(tail, |block| block * BLOCK..(block + 1) * BLOCK);
        scan::select_floor(bits, rest.clone(), self.excess(rest.start) - floor, &mut rank)
    }

    /// Splits `range` into the positions before its whole blocks, the numbers of those blocks, and
    /// the positions after them.
    #[inline(always)]
    fn split(&self, range: Range<usize>) -> (Range<usize>, Range<usize>, Range<usize>) {
        let end = range.end.min(self.bits.len());
        let start = range.start.min(end);
        let blocks = start.div_ceil(BLOCK)..end / BLOCK;
        if blocks.is_empty() {
            return (start..end, 0..0, end..end);
        }
        (start..blocks.start * BLOCK, blocks.clone(), blocks.end * BLOCK..end)
    }
}

#[inline(always)]
fn excess(bits: &BitVector, position: usize) -> isize {
    let position = position.min(bits.len());
    2 * bits.rank1(position) as isize - position as isize
}

stored! {
    Parentheses { bits, directory }
    ensure(2 * bits.ones() == bits.len(), "balance of parentheses")?;
    ensure(directory.blocks() == bits.len().div_ceil(BLOCK), "directory of parentheses")?;
}
