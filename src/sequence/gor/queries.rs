//! The permutation, its inverse, rank and select.
//!
//! Each is written for a batch, as passes that start the loads of the next pass. A single query is
//! a batch of one.

use super::SuccinctIndex;
use crate::bits::Selection;
use crate::bits::cpu::accelerated;
use crate::bits::monotone_hash::{Keys, Ranking};
use crate::sequence::Access;

/// The queries that go through the passes together.
pub(super) const LANES: usize = 64;

/// One evaluation of the permutation.
#[derive(Clone, Copy, Default)]
pub(super) struct Probe {
    pub(super) position: u32,
    pub(super) symbol: u32,
    /// How often the symbol is in the chunk before the position.
    pub(super) rank: u32,
    /// The indexes of the symbol in the chunk.
    set: Keys,
    bucket: Keys,
    selection: Selection,
    /// For an inverse: the index sought, whether the shortcut is used up, and whose search it is.
    target: u32,
    has_jumped: bool,
    mark: Option<u32>,
    owner: u32,
}

impl Probe {
    #[inline(always)]
    pub(super) fn at(position: u32) -> Self {
        Self { position, ..Self::default() }
    }

    #[inline(always)]
    fn seeking(target: u32, owner: usize) -> Self {
        Self { target, owner: owner as u32, ..Self::at(target) }
    }
}

/// One extended rank.
#[derive(Clone, Copy, Default)]
pub(super) struct Rank {
    symbol: u32,
    chunk: u32,
    place: u32,
    /// The extended rank at the start of the chunk.
    base: u32,
    /// The indexes of the symbol in the chunk; none if `base` is the answer.
    set: Keys,
    bucket: Keys,
    selection: Selection,
    ranking: Ranking,
}

impl Rank {
    #[inline(always)]
    pub(super) fn result(&self) -> u32 {
        self.base.wrapping_add(self.ranking.index().wrapping_sub(self.set.start))
    }
}

impl SuccinctIndex {
    #[inline(always)]
    fn place(&self, position: u32) -> u32 {
        position & ((1 << self.chunk_bits) - 1)
    }

    #[inline(always)]
    fn chunk_cell(&self, symbol: u32, chunk: u32) -> usize {
        chunk as usize * self.alphabet_size as usize + symbol as usize
    }

    #[inline(always)]
    fn symbol_cell(&self, symbol: u32, chunk: u32) -> usize {
        symbol as usize * self.chunks + chunk as usize
    }

    /// Probes the string once for each of up to [`LANES`] positions, and fills in symbol and rank.
    fn evaluate(&self, string: &impl Access, probes: &mut [Probe]) {
        if let [probe] = probes {
            probe.symbol = string.access(probe.position as usize);
        } else {
            let slots = &mut [0; LANES][..probes.len()];
            slots.iter_mut().zip(&*probes).for_each(|(slot, it)| *slot = it.position as usize);
            string.access_each(slots);
            probes.iter_mut().zip(slots).for_each(|(probe, slot)| probe.symbol = *slot as u32);
        }
        self.hash_all(probes);
    }

    fn hash_all(&self, probes: &mut [Probe]) {
        let cell = |it: &Probe| self.chunk_cell(it.symbol, it.position >> self.chunk_bits);
        accelerated(
            #[inline(always)]
            || {
                for probe in probes.iter_mut() {
                    probe.selection = self.by_chunk.start(cell(probe));
                }
                for probe in probes.iter_mut() {
                    probe.set = self.by_chunk.finish(cell(probe), probe.selection);
                    self.hash.prefetch(probe.set);
                }
                for probe in probes.iter_mut() {
                    probe.bucket = self.hash.bucket(probe.set, self.place(probe.position));
                }
                for probe in probes.iter_mut() {
                    let index = self.hash.hash(probe.bucket, self.place(probe.position));
                    probe.rank = index.wrapping_sub(probe.set.start);
                }
            },
        );
    }

    /// Fills in the symbol at each of up to [`LANES`] positions, and makes its rank the extended
    /// one. One probe each.
    pub(super) fn extend(&self, string: &impl Access, probes: &mut [Probe]) {
        self.evaluate(string, probes);
        let cell = |it: &Probe| self.symbol_cell(it.symbol, it.position >> self.chunk_bits);
        accelerated(
            #[inline(always)]
            || {
                for probe in probes.iter_mut() {
                    probe.selection = self.by_symbol.start(cell(probe));
                }
                for probe in probes.iter_mut() {
                    let base = self.by_symbol.finish(cell(probe), probe.selection).start;
                    probe.rank = probe.rank.wrapping_add(base);
                }
            },
        );
    }

    /// Moves each of up to [`LANES`] probes to the position of its target, in t + 1 evaluations:
    /// along its cycle to a shortcut, back, and on to the target. The probes change places.
    fn invert(&self, string: &impl Access, mut probes: &mut [Probe]) {
        probes.iter().for_each(|probe| self.shortcuts.prefetch(probe.position as usize));
        for _ in 0..=self.shortcuts.step() {
            self.take_shortcuts(probes);
            self.evaluate(string, probes);
            let mut searching = 0;
            for lane in 0..probes.len() {
                let index = probes[lane].set.start.wrapping_add(probes[lane].rank);
                if index != probes[lane].target {
                    if !probes[lane].has_jumped {
                        self.shortcuts.prefetch(index as usize);
                    }
                    probes[lane].position = index;
                    if lane != searching {
                        probes.swap(lane, searching);
                    }
                    searching += 1;
                }
            }
            if searching == 0 {
                return;
            }
            probes = &mut probes[..searching];
        }
    }

    fn take_shortcuts(&self, probes: &mut [Probe]) {
        let last = self.len.saturating_sub(1);
        accelerated(
            #[inline(always)]
            || {
                for probe in probes.iter_mut().filter(|probe| !probe.has_jumped) {
                    probe.mark = self.shortcuts.mark(probe.position as usize).map(|it| it as u32);
                }
                for probe in probes.iter_mut() {
                    let mut position = probe.position as usize;
                    if let Some(mark) = probe.mark.take() {
                        position = self.shortcuts.back(position, mark as usize);
                        probe.has_jumped = true;
                    }
                    // Even a damaged index asks its string only for positions that it has.
                    probe.position = position.min(last) as u32;
                }
            },
        );
    }

    /// The query for an extended rank.
    #[inline(always)]
    pub(super) fn ask(&self, symbol: u32, end: usize) -> Rank {
        // Past its last chunk, a symbol's cell is the first of the next symbol.
        let (symbol, chunk, place) = match symbol < self.alphabet_size {
            true if end < self.len => (symbol, end >> self.chunk_bits, self.place(end as u32)),
            true => (symbol, self.chunks, 0),
            false => (self.alphabet_size, 0, 0),
        };
        Rank { symbol, chunk: chunk as u32, place, ..Rank::default() }
    }

    /// Answers the queries: Lemma 6 on the symbol's places in the chunk, with select for S.
    pub(super) fn rank_all(&self, string: &impl Access, ranks: &mut [Rank]) {
        ranks.chunks_mut(LANES).for_each(|lanes| self.start_ranks(lanes));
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
                self.hash.supply(ranking, probe.target, self.place(probe.position));
            }
        }
    }

    fn start_ranks(&self, ranks: &mut [Rank]) {
        let is_open = |rank: &&mut Rank| rank.set.len() > 0;
        accelerated(
            #[inline(always)]
            || {
                for rank in ranks.iter_mut() {
                    rank.selection =
                        self.by_symbol.start(self.symbol_cell(rank.symbol, rank.chunk));
                }
                for rank in ranks.iter_mut() {
                    let cell = self.symbol_cell(rank.symbol, rank.chunk);
                    let found = self.by_symbol.finish(cell, rank.selection);
                    rank.base = found.start;
                    if found.len() > 0 && rank.place > 0 {
                        rank.set = found;
                        rank.selection =
                            self.by_chunk.start(self.chunk_cell(rank.symbol, rank.chunk));
                    }
                }
                for rank in ranks.iter_mut().filter(is_open) {
                    let cell = self.chunk_cell(rank.symbol, rank.chunk);
                    rank.set = self.by_chunk.finish(cell, rank.selection);
                    self.hash.prefetch(rank.set);
                }
                for rank in ranks.iter_mut().filter(is_open) {
                    rank.bucket = self.hash.bucket(rank.set, rank.place);
                }
                for rank in ranks.iter_mut().filter(is_open) {
                    rank.ranking = self.hash.start_ranking(rank.bucket, rank.place);
                }
            },
        );
    }

    /// How many symbols of the string are smaller than `symbol`. No probe.
    pub(crate) fn smaller(&self, symbol: u32) -> usize {
        let cell = self.symbol_cell(symbol.min(self.alphabet_size), 0);
        (self.by_symbol.items(cell).start as usize).min(self.len)
    }

    /// How often `symbol` occurs in `string` before `end`.
    pub(crate) fn rank(&self, string: &impl Access, symbol: u32, end: usize) -> usize {
        let mut ranks = [self.ask(symbol, end)];
        self.rank_all(string, &mut ranks);
        (ranks[0].result() as usize).saturating_sub(self.smaller(symbol)).min(end).min(self.len)
    }

    /// The position of the occurrence of `symbol` that has `rank` occurrences before it.
    pub(crate) fn select(&self, string: &impl Access, symbol: u32, rank: usize) -> Option<usize> {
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
