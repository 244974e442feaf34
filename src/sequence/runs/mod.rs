//! The `runs` layout: a sequence in space that follows its number of runs, and not its length.
//!
//! A *run* is a stretch of equal symbols. The BWT of a repetitive text has few, and the papers
//! call their number r.

mod audit;
mod block;
mod encode;
mod steps;
mod unpack;

use std::ops::Range;

use super::{MAX_LEN, ShortRow, Symbol};
use crate::bits::{Boundaries, EliasFano};
use crate::store::{Slice, ensure, stored};
use block::{Block, MOST_BYTES, MOST_LEN};

/// Blocks start at multiples of this many bytes, so that 32 bits can name any of them.
const OFFSET_UNIT: usize = 4;

/// A run-length coded sequence over any alphabet.
///
/// The runs are kept in blocks of 32, which [`block`] describes. Space: 28 bits a run, and about
/// 37 for each distinct symbol of a block. A query takes two cache misses to find its block, one
/// for the offset and two or three for the block. A rank of a symbol that the nearest blocks lack
/// takes about ten more.
#[derive(Clone, Debug)]
pub(crate) struct Runs {
    /// The blocks, and [`MOST_BYTES`] zeros.
    bytes: Slice<u8>,
    /// Where each block starts in `bytes`, in [`OFFSET_UNIT`]s.
    offsets: Slice<u32>,
    /// The rows of each block.
    blocks: Boundaries,
    /// The extended ranks of each symbol.
    symbols: Boundaries,
    /// The *holders* of a symbol are the blocks that have it. This lists them symbol by symbol,
    /// each as its [`holder_key`].
    holders: EliasFano,
    len: ShortRow,
    run_count: usize,
}

impl Runs {
    /// The number of runs: the papers' r.
    pub(crate) fn run_count(&self) -> usize {
        self.run_count
    }

    #[inline(always)]
    fn offset(&self, number: usize) -> usize {
        self.offsets.at(number) as usize * OFFSET_UNIT
    }

    #[inline(always)]
    fn block(&self, number: usize) -> Block<'_> {
        self.block_at(self.offset(number))
    }

    #[inline(always)]
    fn block_at(&self, offset: usize) -> Block<'_> {
        Block::new(self.bytes.array(offset).unwrap_or(&[0; MOST_BYTES]))
    }

    /// The symbol of a code: the one among whose extended ranks its base lies.
    #[inline(always)]
    fn symbol_of(&self, block: Block<'_>, code: u8) -> Symbol {
        self.symbols.find(block.base(code)) as Symbol
    }

    /// The extended ranks of all occurrences of a symbol of the alphabet.
    #[inline(always)]
    fn ranks_of(&self, symbol: Symbol) -> Range<ShortRow> {
        self.symbols.start(symbol as usize)..self.symbols.start(symbol as usize + 1)
    }

    fn holder_key(&self, symbol: Symbol, block: usize) -> u64 {
        holder_key(symbol, block, self.blocks.len())
    }
}

/// One number for a symbol and one of so many `blocks`, which sorts by the symbol first.
fn holder_key(symbol: Symbol, block: usize, blocks: usize) -> u64 {
    u64::from(symbol) * blocks as u64 + block as u64
}

stored! {
    Runs { len <= MAX_LEN, run_count <= len as usize, symbols, blocks, offsets, holders, bytes }
    let can_hold = ((len as usize).div_ceil(MOST_LEN)..=len as usize).contains(&blocks.len());
    ensure(can_hold && offsets.len() == blocks.len(), "number of blocks")?;
    ensure(symbols.len() <= MAX_LEN, "alphabet size")?;
}
