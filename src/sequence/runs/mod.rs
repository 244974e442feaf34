//! The `runs` layout: a sequence in space that follows its number of runs, and not its length.
//!
//! A *run* is a stretch of equal symbols. The BWT of a repetitive text has few, and the papers
//! call their number r.

mod audit;
mod block;
mod encode;
mod steps;

use std::ops::Range;

use super::{MAX_LEN, ShortRow, Symbol, Unpack};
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
    /// each as its [`Self::holder_key`].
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

    /// One number for a symbol and a block, which sorts by the symbol first.
    fn holder_key(&self, symbol: Symbol, block: usize) -> u64 {
        u64::from(symbol) * self.blocks.len() as u64 + block as u64
    }
}

impl Unpack for Runs {
    fn unpack(&self, start: usize, out: &mut [u8]) {
        let mut filled = 0;
        for number in self.blocks.find(start as u32)..self.blocks.len() {
            let (block, first) = (self.block(number), self.blocks.start(number) as usize);
            for run in 0..block.run_count() {
                // A run that ends before `start` fills nothing.
                let end = first + usize::from(block.end(run));
                let end = end.saturating_sub(start).clamp(filled, out.len());
                out[filled..end].fill(self.symbol_of(block, block.code(run)) as u8);
                filled = end;
            }
            if filled == out.len() {
                return;
            }
        }
    }
}

stored! {
    Runs { len <= MAX_LEN, run_count <= len as usize, symbols, blocks, offsets, holders, bytes }
    let can_hold = ((len as usize).div_ceil(MOST_LEN)..=len as usize).contains(&blocks.len());
    ensure(can_hold && offsets.len() == blocks.len(), "number of blocks")?;
    ensure(symbols.len() <= MAX_LEN, "alphabet size")?;
}
