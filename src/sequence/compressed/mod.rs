//! The store of Ferragina and Venturini: k-th order entropy, with access in constant time.

mod build;
mod ranks;
mod reader;

use super::{Access, MAX_LEN};
use crate::Result;
use crate::bits::cpu::accelerated;
use crate::bits::{Form, PackedInts, low_bits};
use crate::store::{Stored, ensure, stored};
use ranks::{CLASS_BITS, Codeword, Ranks};

/// A block has at most 64 bits, and so at most 2^this symbols.
const MOST_BLOCK_BITS: usize = 6;

/// A string in `n H_k + o(n log σ)` bits, for every `k = o(log_σ n)` at once, with constant-time
/// access.
///
/// The string is cut into short blocks. The distinct blocks stand in a table by falling frequency,
/// and each block is written as the binary string with its rank: ε, 0, 1, 00 and so on. Pointers
/// on two levels and a 4-bit length for each block find a codeword. An access waits for memory
/// three times: for the lengths, the codeword and the table.
///
/// The paper's blocks have `log_σ(n) / 2` symbols. Here the length is the power of two that gives
/// the smallest store, among those that leave few distinct blocks: about one for 32 symbols, or
/// 2^17 if that is more. Rare blocks are spelled out if that is shorter than a rank and an entry in
/// the table, and a string that does not compress is packed plainly. [`Gor`] has an example.
///
/// [`Gor`]: super::Gor
#[derive(Clone, Debug)]
pub struct CompressedStore {
    /// The blocks by rank, or without `ranks` the symbols themselves. A rank past the table spells
    /// out its block: it is the length of the table plus that block.
    table: PackedInts,
    ranks: Option<Ranks>,
    /// A block has 2^this symbols.
    block_bits: usize,
    len: usize,
    alphabet_size: u32,
}

impl CompressedStore {
    /// Compresses `symbols`.
    ///
    /// # Errors
    ///
    /// If a symbol is not less than `alphabet_size`, if there are 2^31 symbols or more, or if the
    /// alphabet is larger than both 2^26 and the string.
    pub fn new(symbols: &[u32], alphabet_size: u32) -> Result<Self> {
        Self::in_form(Form::Lean, symbols, alphabet_size)
    }

    /// The bytes that the store takes.
    pub fn size_in_bytes(&self) -> usize {
        self.stored_bytes()
    }

    /// The block with this rank.
    #[inline(always)]
    fn block(&self, rank: usize) -> u64 {
        match rank.checked_sub(self.table.len()) {
            Some(spelled) => spelled as u64,
            None => self.table.get(rank),
        }
    }

    /// The symbol at `position`, which lies in `block`.
    #[inline(always)]
    fn symbol(&self, block: u64, position: usize) -> u32 {
        let width = self.table.width() >> self.block_bits;
        let within = position & ((1 << self.block_bits) - 1);
        (block >> (within * width) & low_bits(width)) as u32
    }

    /// Replaces each position by its symbol, in passes that each start the loads of the next.
    ///
    /// To need no other memory, a pass leaves what it has found in the position's slot. Only the
    /// lowest [`MOST_BLOCK_BITS`] of the position stay there, which say where in its block it lies.
    #[inline(always)]
    fn access_in_passes(&self, slots: &mut [usize]) {
        let Some(ranks) = &self.ranks else {
            slots.iter().for_each(|&position| self.table.prefetch(position));
            return slots.iter_mut().for_each(|slot| *slot = self.table.get(*slot) as usize);
        };
        let leave =
            |found: usize, slot: usize| found << MOST_BLOCK_BITS | (slot % (1 << MOST_BLOCK_BITS));
        slots.iter().for_each(|&position| ranks.prefetch(position >> self.block_bits));
        for slot in slots.iter_mut() {
            let Codeword { start, class } = ranks.find(*slot >> self.block_bits);
            *slot = leave(start << CLASS_BITS | class, *slot);
        }
        for slot in slots.iter_mut() {
            let found = *slot >> MOST_BLOCK_BITS;
            let (start, class) = (found >> CLASS_BITS, found % (1 << CLASS_BITS));
            let rank = ranks.rank(Codeword { start, class });
            self.table.prefetch(rank.min(self.table.len()));
            *slot = leave(rank, *slot);
        }
        for slot in slots.iter_mut() {
            *slot = self.symbol(self.block(*slot >> MOST_BLOCK_BITS), *slot) as usize;
        }
    }
}

impl Access for CompressedStore {
    fn len(&self) -> usize {
        self.len
    }

    fn alphabet_size(&self) -> u32 {
        self.alphabet_size
    }

    #[inline]
    fn access(&self, position: usize) -> u32 {
        let number = position >> self.block_bits;
        let rank = self.ranks.as_ref().map_or(number, |ranks| ranks.rank(ranks.find(number)));
        self.symbol(self.block(rank), position)
    }

    fn access_each(&self, positions: &mut [usize]) {
        accelerated!(|| self.access_in_passes(positions));
    }
}

stored! {
    CompressedStore {
        table, ranks, block_bits <= MOST_BLOCK_BITS, len <= MAX_LEN, alphabet_size <= MAX_LEN
    }
    let blocks = ranks.as_ref().map_or(table.len(), Ranks::capacity);
    ensure(len <= blocks << block_bits, "length of a compressed string")?;
}
