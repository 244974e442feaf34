//! The `blocks` layout: short blocks, each coded to its own zero-order entropy.
//!
//! Over a BWT that reaches the k-th order entropy of the text, because the symbols that follow one
//! context stand together. This is known as compression boosting.
//!
//! A *block* is 1,024 symbols: a header and two *halves*, which meet at its *middle*. A
//! *superblock* is 128 blocks, and a table has every symbol's extended rank at its *centre*.
//!
//! ```text
//!              centre                           middle         row
//! ... | block 63 | block 64 | ... | lower half    |    upper half  :    | ...
//!                |------ the header's count ----->|--- counted --->:
//! ```
//!
//! So an extended rank is the sum of three numbers: the table's at the centre, the header's count
//! from there to the middle, and a count in one half. Below a centre or a middle the count is
//! subtracted. Counting both ways lets 16 bits reach every block, and lets 1,024 symbols pay for
//! one header while a rank scans at most 512.
//!
//! The header lists the symbols that occur in the block, most frequent first, and a half holds
//! each symbol's *index* in that list. A *slot* in a half is counted outwards from the middle, so
//! the lower half is stored backwards. Each half is the cheaper of two codes, [`levels`] or
//! [`runs`].
//!
//! Space: the halves, 2 or 3 bytes for each distinct symbol of a block, and 8 more for the block.
//! A query reads an offset, a header, a rank in the table and part of a half: about four cache
//! misses, which the queries of a batch overlap. A rank of a symbol that its block lacks goes
//! through up to 64 more headers.
//!
//! [`header`], [`levels`] and [`runs`] give the bytes, and [`rank`] takes one query through them.
//! [`tile`] says how [`narrow`] and [`advance`] do the same for a batch, whose memory [`fetch`] loads
//! ahead. [`superblock`] encodes, and [`unpack`] decodes.

mod advance;
mod counting;
mod edges;
mod encode;
mod fetch;
mod geometry;
mod half;
mod header;
mod levels;
mod narrow;
mod parts;
mod rank;
mod ranking;
mod runs;
mod superblock;
#[cfg(test)]
mod tests;
mod tile;
mod unpack;
mod view;

use super::audit::check_ranks;
use super::{MAX_LEN, Row, Rows, Search, ShortRow, Steps, Symbol, Walk};
use crate::Result;
use crate::bits::cpu::with_simd;
use crate::store::{Slice, ensure, stored};
pub(super) use encode::BlocksWriter;
use geometry::{BLOCK, SYMBOLS, side_of_centre};

/// Zeros after the last block, so that one bounds check covers all loads from a header or a half.
const PADDING: usize = header::MOST_BYTES;

/// Up to this many searches are faster one by one than as a tile.
const ALONE: usize = 2;

/// A sequence over at most 256 symbols.
#[derive(Clone, Debug)]
pub(crate) struct Blocks {
    /// The blocks end to end, each as its header, its lower half and its upper half.
    bytes: Slice<u8>,
    /// Where each block starts in `bytes`.
    offsets: Slice<u32>,
    /// For each superblock, the extended rank of each symbol at its centre.
    centres: Slice<u32>,
    /// For each symbol and one more, how many smaller ones the sequence has.
    smaller: Slice<u32>,
    len: ShortRow,
    alphabet_size: Symbol,
}

impl Blocks {
    /// The largest alphabet.
    pub(crate) const MAX_ALPHABET: Symbol = SYMBOLS as Symbol;
}

impl Steps for Blocks {
    fn alphabet_size(&self) -> Symbol {
        self.alphabet_size
    }

    fn smaller(&self, symbol: Symbol) -> Row {
        self.smaller.at(symbol.min(self.alphabet_size) as usize).into()
    }

    fn narrow(&self, batch: &mut [Search]) {
        if batch.len() > ALONE {
            return with_simd!(|simd| self.view(batch.len()).narrow(simd, batch));
        }
        for search in batch {
            let rows = self.follow(&[search.symbol], search.start..search.end);
            *search = Search::new(search.symbol, rows);
        }
    }

    fn ranks(&self, batch: &mut [Walk]) {
        with_simd!(|simd| self.view(batch.len()).rank_each(simd, batch, |it| self.smaller(it)));
    }

    fn follow(&self, symbols: &[Symbol], rows: Rows) -> Rows {
        with_simd!(|simd| self.view(0).follow(simd, symbols, rows))
    }

    fn advance(&self, batch: &mut [Walk]) {
        with_simd!(|simd| self.view(batch.len()).advance(simd, batch));
    }

    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        self.edges(range, out);
    }

    /// Probes each block for the symbols of its header. The last block on the way to a centre gives
    /// the rank there for a symbol that it lacks, so it is probed for all.
    fn check_directories(&self, _memory: usize) -> Result<()> {
        let (view, blocks) = (self.view(0), self.offsets.len() as u32);
        check_ranks(self, (blocks as usize, BLOCK), |block| {
            let block = block as u32;
            let is_at_centre = side_of_centre(block.saturating_sub(1)) < side_of_centre(block + 1);
            let all = if is_at_centre || block + 1 == blocks { self.alphabet_size } else { 0 };
            let listed = view.header(view.offset(block)).symbols().iter().map(|&it| it.into());
            listed.chain(0..all)
        })
    }
}

stored! {
    Blocks { len <= MAX_LEN, alphabet_size <= SYMBOLS, smaller, centres, offsets, bytes }
    ensure(offsets.len() == (len as usize).div_ceil(BLOCK), "number of blocks")?;
}
