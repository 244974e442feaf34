//! Reading symbols in a row. Only the first codeword has to be found, so each further symbol costs
//! a small part of an access.

use super::CompressedStore;
use super::ranks::{Codeword, NEAR, Ranks};
use crate::sequence::{ShortRow, Symbol};

/// Gives the symbols of a store from some position on. Past the end they mean nothing.
pub(in crate::sequence) struct SymbolReader<'a> {
    store: &'a CompressedStore,
    position: usize,
    /// The block that was read last, and the position after it.
    block: u64,
    block_end: usize,
    /// The codeword of the next block.
    codeword: Codeword,
}

impl CompressedStore {
    /// A reader for each of `starts`. Their cache misses overlap.
    #[inline(always)]
    pub(in crate::sequence) fn readers(&self, starts: &[ShortRow]) -> Vec<SymbolReader<'_>> {
        for &start in starts {
            match &self.ranks {
                Some(ranks) => ranks.prefetch(start as usize >> self.block_bits),
                None => self.table.prefetch(start as usize),
            }
        }
        let mut readers = Vec::with_capacity(starts.len());
        for &start in starts {
            let position = start as usize;
            let codeword = match &self.ranks {
                Some(ranks) => ranks.find(position >> self.block_bits),
                None => Codeword::default(),
            };
            readers.push(SymbolReader { store: self, position, block: 0, block_end: 0, codeword });
        }
        readers
    }

    /// Whether a reader gives the same symbols, wherever it has started.
    pub(in crate::sequence) fn has_sound_pointers(&self) -> bool {
        let pointers_fit = |ranks: &Ranks| {
            let mut pointed_at = (NEAR..self.len.div_ceil(1 << self.block_bits)).step_by(NEAR);
            pointed_at.all(|it| ranks.next(ranks.find(it - 1), it).start == ranks.find(it).start)
        };
        self.ranks.as_ref().is_none_or(pointers_fit)
    }
}

impl SymbolReader<'_> {
    #[inline(always)]
    pub(in crate::sequence) fn next_symbol(&mut self) -> Symbol {
        let store = self.store;
        if self.position >= self.block_end {
            let number = self.position >> store.block_bits;
            let mut rank = number;
            if let Some(ranks) = &store.ranks {
                rank = ranks.rank(self.codeword);
                self.codeword = ranks.next(self.codeword, number + 1);
            }
            self.block = store.block(rank);
            self.block_end = (number + 1) << store.block_bits;
        }
        self.position += 1;
        store.symbol(self.block, self.position - 1)
    }
}
