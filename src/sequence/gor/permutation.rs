//! The permutation that sorts each chunk, and its inverse.
//!
//! Each is written for a batch, as passes that start the loads of the next pass. A single query is
//! a batch of one.

use super::index::SuccinctIndex;
use crate::bits::Selection;
use crate::bits::cpu::accelerated;
use crate::bits::monotone_hash::Keys;
use crate::sequence::{Access, Symbol};

/// The queries that go through the passes together. The index of one among them is its *lane*.
pub(super) const LANES: usize = 64;

/// One evaluation of the permutation.
#[derive(Clone, Copy, Default)]
pub(super) struct Probe {
    pub(super) position: u32,
    pub(super) symbol: Symbol,
    /// How often the symbol is in the chunk before the position.
    pub(super) rank: u32,
    /// The indexes of the symbol in the chunk.
    pub(super) set: Keys,
    /// The part of them that holds the position.
    bucket: Keys,
    selection: Selection,
    /// The rest is for an inverse. This is the index sought.
    pub(super) target: u32,
    /// Whether it has taken its one shortcut, and the shortcut that it is about to take.
    has_jumped: bool,
    mark: Option<u32>,
    /// The number of the query that asked.
    pub(super) owner: u32,
}

impl Probe {
    #[inline(always)]
    pub(super) fn at(position: u32) -> Self {
        Self { position, ..Self::default() }
    }

    /// The start of an inverse. It begins at the target itself, which lies on the same cycle.
    #[inline(always)]
    pub(super) fn seeking(target: u32, owner: usize) -> Self {
        Self { target, owner: owner as u32, ..Self::at(target) }
    }
}

impl SuccinctIndex {
    /// A position, counted from the start of its chunk.
    #[inline(always)]
    pub(super) fn slot(&self, position: u32) -> u32 {
        position & ((1 << self.chunk_bits) - 1)
    }

    /// The number of a cell in `by_chunk`.
    #[inline(always)]
    pub(super) fn chunk_cell(&self, symbol: Symbol, chunk: u32) -> usize {
        chunk as usize * self.alphabet_size as usize + symbol as usize
    }

    /// The number of a cell in `by_symbol`.
    #[inline(always)]
    pub(super) fn symbol_cell(&self, symbol: Symbol, chunk: u32) -> usize {
        symbol as usize * self.chunks + chunk as usize
    }

    /// Narrows the set of each of up to [`LANES`] queries to the bucket of its key. The binary
    /// searches take turns, so that none waits for memory.
    #[inline(always)]
    pub(super) fn find_buckets<T>(
        &self,
        queries: &mut [T],
        parts: impl Fn(&mut T) -> (&mut Keys, u32),
    ) {
        // A bit for each lane that has not come to its bucket.
        let mut open = 0u64;
        for (lane, query) in queries.iter_mut().enumerate() {
            open |= u64::from(!self.hash.is_bucket(*parts(query).0)) << lane;
        }
        while open != 0 {
            let mut waiting = open;
            while waiting != 0 {
                let lane = waiting.trailing_zeros();
                let (keys, key) = parts(&mut queries[lane as usize]);
                *keys = self.hash.halve(*keys, key);
                open ^= u64::from(self.hash.is_bucket(*keys)) << lane;
                waiting &= waiting - 1;
            }
        }
    }

    /// Probes the string once for each of up to [`LANES`] positions, and fills in symbol and rank.
    fn evaluate(&self, string: &impl Access, probes: &mut [Probe]) {
        if let [probe] = probes {
            probe.symbol = string.access(probe.position as usize);
        } else {
            let symbols = &mut [0; LANES][..probes.len()];
            symbols.iter_mut().zip(&*probes).for_each(|(to, it)| *to = it.position as usize);
            string.access_each(symbols);
            probes.iter_mut().zip(symbols).for_each(|(probe, it)| probe.symbol = *it as u32);
        }
        self.hash_all(probes);
    }

    /// Fills in the rank of each probe, whose symbol is known.
    pub(super) fn hash_all(&self, probes: &mut [Probe]) {
        let cell = |it: &Probe| self.chunk_cell(it.symbol, it.position >> self.chunk_bits);
        accelerated!(|| {
            for probe in probes.iter_mut() {
                probe.selection = self.by_chunk.start(cell(probe));
            }
            for probe in probes.iter_mut() {
                probe.set = self.by_chunk.finish(cell(probe), probe.selection);
                probe.bucket = probe.set;
            }
            self.find_buckets(probes, |probe| (&mut probe.bucket, self.slot(probe.position)));
            self.hash.prefetch_tries(probes.iter().map(|probe| probe.bucket));
            for probe in probes.iter_mut() {
                let index = self.hash.hash(probe.bucket, self.slot(probe.position));
                probe.rank = index.wrapping_sub(probe.set.start);
            }
        });
    }

    /// Fills in the symbol at each of up to [`LANES`] positions, and makes its rank the extended
    /// one. One probe each.
    pub(super) fn extend(&self, string: &impl Access, probes: &mut [Probe]) {
        self.evaluate(string, probes);
        let cell = |it: &Probe| self.symbol_cell(it.symbol, it.position >> self.chunk_bits);
        accelerated!(|| {
            for probe in probes.iter_mut() {
                probe.selection = self.by_symbol.start(cell(probe));
            }
            for probe in probes.iter_mut() {
                let base = self.by_symbol.finish(cell(probe), probe.selection).start;
                probe.rank = probe.rank.wrapping_add(base);
            }
        });
    }

    /// Moves each of up to [`LANES`] probes to the position of its target, in t evaluations:
    /// along its cycle to a shortcut, back, and on to the target. The probes change their order.
    pub(super) fn invert(&self, string: &impl Access, mut probes: &mut [Probe]) {
        probes.iter().for_each(|probe| self.shortcuts.prefetch(probe.position as usize));
        for _ in 0..self.shortcuts.step() {
            self.take_shortcuts(probes);
            self.evaluate(string, probes);
            // The probes that have not met their target go on, and move to the front.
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

    /// Moves back each probe that stands at a shortcut and has not taken one yet.
    fn take_shortcuts(&self, probes: &mut [Probe]) {
        let last = self.len.saturating_sub(1);
        accelerated!(|| {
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
        });
    }
}
