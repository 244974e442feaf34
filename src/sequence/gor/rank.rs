//! Rank and select.

use super::index::SuccinctIndex;
use super::permutation::{LANES, Probe};
use crate::bits::Selection;
use crate::bits::cpu::accelerated;
use crate::bits::monotone_hash::{Keys, Ranking};
use crate::sequence::{Access, Symbol};

/// One extended rank on its way. It is asked, then *started* without a probe, and then *finished*
/// by the selects that its predecessor search wants.
#[derive(Clone, Copy, Default)]
pub(super) struct Rank {
    symbol: Symbol,
    chunk: u32,
    slot: u32,
    /// The extended rank at the start of the chunk.
    base: u32,
    /// The indexes of the symbol in the chunk; none if `base` is the answer.
    set: Keys,
    bucket: Keys,
    selection: Selection,
    ranking: Ranking,
}

impl Rank {
    /// A finished rank with this result.
    pub(super) fn known(result: u32) -> Self {
        Self { base: result, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn result(&self) -> u32 {
        self.base.wrapping_add(self.ranking.index().wrapping_sub(self.set.start))
    }
}

impl SuccinctIndex {
    /// The query for an extended rank.
    #[inline(always)]
    pub(super) fn ask(&self, symbol: Symbol, end: usize) -> Rank {
        // Past its last chunk, a symbol's cell is the first of the next symbol.
        let (symbol, chunk, slot) = match symbol < self.alphabet_size {
            true if end < self.len => (symbol, end >> self.chunk_bits, self.slot(end as u32)),
            true => (symbol, self.chunks, 0),
            false => (self.alphabet_size, 0, 0),
        };
        Rank { symbol, chunk: chunk as u32, slot, ..Rank::default() }
    }

    /// The symbol and the position of an unfinished rank.
    pub(super) fn question(&self, rank: &Rank) -> (u32, u32) {
        (rank.symbol, rank.chunk << self.chunk_bits | rank.slot)
    }

    /// Whether a started rank needs no probe.
    #[inline(always)]
    pub(super) fn is_finished(&self, rank: &Rank) -> bool {
        self.hash.wanted(rank.ranking).is_none()
    }

    /// Finishes started ranks: Lemma 6 on the symbol's slots in the chunk, with a select to fetch
    /// each key that it wants.
    pub(super) fn finish_ranks(&self, string: &impl Access, ranks: &mut [Rank]) {
        let mut probes = Vec::new();
        loop {
            for (owner, rank) in ranks.iter().enumerate() {
                probes.extend(self.hash.wanted(rank.ranking).map(|it| Probe::seeking(it, owner)));
            }
            if probes.is_empty() {
                return;
            }
            probes.chunks_mut(LANES).for_each(|lanes| self.invert(string, lanes));
            for probe in probes.drain(..) {
                let ranking = &mut ranks[probe.owner as usize].ranking;
                self.hash.supply(ranking, probe.target, self.slot(probe.position));
            }
        }
    }

    /// Takes up to [`LANES`] ranks as far as they go without a probe.
    pub(super) fn start_ranks(&self, ranks: &mut [Rank]) {
        let is_open = |rank: &&mut Rank| rank.set.len() > 0;
        accelerated!(|| {
            for rank in ranks.iter_mut() {
                rank.selection = self.by_symbol.start(self.symbol_cell(rank.symbol, rank.chunk));
            }
            for rank in ranks.iter_mut() {
                let cell = self.symbol_cell(rank.symbol, rank.chunk);
                let found = self.by_symbol.finish(cell, rank.selection);
                rank.base = found.start;
                if found.len() > 0 && rank.slot > 0 {
                    rank.set = found;
                    rank.selection = self.by_chunk.start(self.chunk_cell(rank.symbol, rank.chunk));
                }
            }
            for rank in ranks.iter_mut().filter(is_open) {
                let cell = self.chunk_cell(rank.symbol, rank.chunk);
                rank.set = self.by_chunk.finish(cell, rank.selection);
                rank.bucket = rank.set;
            }
            self.find_buckets(ranks, |rank| (&mut rank.bucket, rank.slot));
            self.hash.prefetch_tries(ranks.iter().map(|rank| rank.bucket));
            for rank in ranks.iter_mut().filter(is_open) {
                rank.ranking = self.hash.start_ranking(rank.bucket, rank.slot);
            }
        });
    }

    /// How many symbols of the string are smaller than `symbol`. No probe.
    pub(crate) fn smaller(&self, symbol: Symbol) -> usize {
        let cell = self.symbol_cell(symbol.min(self.alphabet_size), 0);
        (self.by_symbol.items(cell).start as usize).min(self.len)
    }

    /// How often `symbol` occurs in `string` before `end`.
    pub(crate) fn rank(&self, string: &impl Access, symbol: Symbol, end: usize) -> usize {
        let mut ranks = [self.ask(symbol, end)];
        self.start_ranks(&mut ranks);
        self.finish_ranks(string, &mut ranks);
        (ranks[0].result() as usize).saturating_sub(self.smaller(symbol)).min(end).min(self.len)
    }

    /// The position of the occurrence of `symbol` that has `rank` occurrences before it.
    pub(crate) fn select(
        &self,
        string: &impl Access,
        symbol: Symbol,
        rank: usize,
    ) -> Option<usize> {
        let extended = self.smaller(symbol).checked_add(rank).filter(|&it| it < self.len)?;
        let cell = self.by_symbol.cell_of(extended);
        let chunk = cell.checked_sub(self.symbol_cell(symbol, 0)).filter(|&it| it < self.chunks)?;
        let earlier = (extended as u32).wrapping_sub(self.by_symbol.items(cell).start);
        let set = self.by_chunk.items(self.chunk_cell(symbol, chunk as u32));
        let mut probes = [Probe::seeking(set.start.wrapping_add(earlier), 0)];
        self.invert(string, &mut probes);
        Some(probes[0].position as usize).filter(|&position| position < self.len)
    }
}
