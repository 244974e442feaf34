//! Rank and select of leaves: opening parentheses that are closed at once.

use super::directory::BLOCK;
use super::scan::WORD;
use crate::bits::{BitArray, low_bits, select_in_word};
use crate::store::{Slice, ensure, stored};

const BLOCK_WORDS: usize = BLOCK / WORD;
/// One leaf in this many has its block recorded for select.
const SELECT_STEP: usize = 512;

/// A directory of the leaves, over parentheses that it does not own.
///
/// Space: 32 bits for each block and for every 512th leaf. A rank is two cache misses, a count and
/// a block. A select is three.
#[derive(Clone, Debug)]
pub(super) struct Leaves {
    len: usize,
    /// The leaves before each block.
    before: Slice<u32>,
    /// The block of every `SELECT_STEP`th leaf.
    select_blocks: Slice<u32>,
}

/// A one for each leaf that opens in the word at `index`.
#[inline(always)]
fn leaves_in(bits: &BitArray, index: usize) -> u64 {
    let (word, next) = (bits.words().at(index), bits.words().at(index + 1));
    let following = word >> 1 | next << (WORD - 1);
    word & !following
}

impl Leaves {
    pub(super) fn new(bits: &BitArray) -> Self {
        let (mut len, mut before, mut select_blocks) = (0, Vec::new(), Vec::new());
        for block in 0..=bits.len() / BLOCK {
            before.push(len as u32);
            let words = block * BLOCK_WORDS..(block + 1) * BLOCK_WORDS;
            len += words.map(|index| leaves_in(bits, index).count_ones() as usize).sum::<usize>();
            select_blocks.resize(len.div_ceil(SELECT_STEP), block as u32);
        }
        Self { len, before: before.into(), select_blocks: select_blocks.into() }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The leaves that open before `end`.
    #[inline(always)]
    pub(super) fn rank(&self, bits: &BitArray, end: usize) -> usize {
        let whole = (end / BLOCK * BLOCK_WORDS..end / WORD).map(|index| leaves_in(bits, index));
        let part = leaves_in(bits, end / WORD) & low_bits(end % WORD);
        let within = whole.map(u64::count_ones).sum::<u32>() + part.count_ones();
        self.len.min(self.before.at(end / BLOCK) as usize + within as usize)
    }

    /// The block in which the leaf with `rank` leaves before it opens.
    #[inline(always)]
    pub(super) fn block_of(&self, rank: usize) -> usize {
        let mut block = self.select_blocks.at(rank / SELECT_STEP) as usize;
        let next = self.select_blocks.item(rank / SELECT_STEP + 1);
        let last = next.map_or(self.before.len() - 1, |&block| block as usize);
        // A binary search without branches, which could not be predicted.
        let mut candidates = last.saturating_sub(block) + 1;
        while candidates > 1 {
            let half = candidates / 2;
            block += half * usize::from(self.before.at(block + half) as usize <= rank);
            candidates -= half;
        }
        block
    }

    /// Where the leaf with `rank` leaves before it opens, given its [block](Self::block_of).
    #[inline(always)]
    pub(super) fn select_in(&self, bits: &BitArray, block: usize, rank: usize) -> usize {
        let mut rest = rank.wrapping_sub(self.before.at(block) as usize);
        let mut index = block * BLOCK_WORDS;
        for _ in 1..BLOCK_WORDS {
            let Some(left) = rest.checked_sub(leaves_in(bits, index).count_ones() as usize) else {
                break;
            };
            (rest, index) = (left, index + 1);
        }
        (index * WORD + select_in_word(leaves_in(bits, index), rest)).min(bits.len())
    }
}

stored! {
    Leaves { len <= u32::MAX as usize, before, select_blocks }
    ensure(!before.is_empty(), "directory of leaves")?;
}
