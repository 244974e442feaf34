//! The `blocks` layout: short blocks, each coded to its own zero-order entropy.
//!
//! Over a BWT that reaches the k-th order entropy of the text, because the symbols that follow one
//! context stand together. This is known as compression boosting.
//!
//! A *block* is 1,024 symbols: a header and two *halves*, which meet at its *middle*. A
//! *superblock* is 128 blocks, and a table has every symbol's extended rank at its *centre*.
//!
//! ```text
//!              centre                           middle      position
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
//! each symbol's *index* in that list. A *place* in a half is counted outwards from the middle, so
//! the lower half is stored backwards. Each half is the cheaper of two codes, [`levels`] or
//! [`runs`].
//!
//! Space: the halves, 2 or 3 bytes for each distinct symbol of a block, and 8 more for the block.
//! A query reads an offset, a header, a rank in the table and part of a half: about four cache
//! misses, which the queries of a batch overlap. A rank of a symbol that its block lacks goes
//! through up to 63 more headers.
//!
//! [`header`], [`levels`] and [`runs`] give the bytes, and [`rank`] takes one query through them.
//! [`tile`] says how [`narrow`] and [`advance`] do the same for a batch.

mod advance;
mod counting;
mod edges;
mod encode;
mod geometry;
mod header;
mod levels;
mod narrow;
mod rank;
mod runs;
#[cfg(test)]
pub(super) mod tests;
mod tile;
mod unpack;
mod view;

use std::ops::Range;

use super::{Access, MAX_LEN, Search, Sequence, Steps, Unpack, Walk};
use crate::Result;
use crate::bits::cpu::with_simd;
use crate::bits::partition_point;
use crate::store::{Decoder, Encoder, Slice, Stored, ensure};
use geometry::{BLOCK, SUPERBLOCK, SYMBOLS};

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
    len: u32,
    alphabet_size: u32,
}

impl Blocks {
    /// The largest alphabet.
    pub(crate) const MAX_ALPHABET: u32 = SYMBOLS as u32;

    /// The positions from one centre to the next, among which `symbol` has this extended rank.
    fn between_centres(&self, symbol: u32, extended: usize) -> Range<usize> {
        let is_before = |superblock: usize| {
            let entry = superblock * self.alphabet_size as usize + symbol as usize;
            self.centres.at(entry) as usize <= extended
        };
        let centres_before = partition_point(0..self.len().div_ceil(SUPERBLOCK), is_before);
        let end = centres_before * SUPERBLOCK + SUPERBLOCK / 2;
        end.saturating_sub(SUPERBLOCK).min(self.len())..end.min(self.len())
    }
}

impl Access for Blocks {
    fn len(&self) -> usize {
        self.len as usize
    }

    fn alphabet_size(&self) -> u32 {
        self.alphabet_size
    }

    fn access(&self, position: usize) -> u32 {
        self.access_by_advancing(position)
    }
}

impl Sequence for Blocks {
    fn rank(&self, symbol: u32, end: usize) -> usize {
        self.rank_by_narrowing(symbol, end)
    }

    /// A binary search over the centres, and then one over ranks.
    fn select(&self, symbol: u32, rank: usize) -> Option<usize> {
        self.select_by_ranking(symbol, rank, |extended| self.between_centres(symbol, extended))
    }
}

impl Steps for Blocks {
    fn smaller(&self, symbol: u32) -> usize {
        self.smaller.at(symbol.min(self.alphabet_size) as usize) as usize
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

    fn follow(&self, symbols: &[u32], rows: Range<u32>) -> Range<u32> {
        with_simd!(|simd| self.view(0).follow(simd, symbols, rows))
    }

    fn advance(&self, batch: &mut [Walk]) {
        with_simd!(|simd| self.view(batch.len()).advance(simd, batch));
    }

    fn narrow_all(&self, range: Range<u32>, out: &mut Vec<Search>) {
        self.edges(range, out);
    }

    fn unpacker(&self) -> Option<&dyn Unpack> {
        Some(self)
    }
}

impl Stored for Blocks {
    fn write(&self, out: &mut Encoder) {
        out.number(self.len());
        out.number(self.alphabet_size as usize);
        out.put(&self.smaller);
        out.put(&self.centres);
        out.put(&self.offsets);
        out.put(&self.bytes);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let blocks = Self {
            len: input.number_up_to(MAX_LEN)? as u32,
            alphabet_size: input.number_up_to(Self::MAX_ALPHABET as usize)? as u32,
            smaller: input.get()?,
            centres: input.get()?,
            offsets: input.get()?,
            bytes: input.get()?,
        };
        ensure(blocks.offsets.len() == blocks.len().div_ceil(BLOCK), "number of blocks")?;
        Ok(blocks)
    }
}
