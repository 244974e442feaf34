//! The proof that a succinct index is that of its string.
//!
//! The hash of each position gives its index. If that fills every cell with increasing slots, the
//! counts and the hash are right, and the tries and the shortcuts can be held to those slots.

use std::ops::Range;

use super::index::SuccinctIndex;
use super::permutation::{LANES, Probe};
use crate::bits::partition_point;
use crate::sequence::{Access, Symbol};
use crate::store::ensure;
use crate::{Result, cancel, parallel};

/// The least number of positions that one thread takes at a time.
const JOB_LEN: usize = 1 << 14;
/// What an index takes while it is checked: its slot, and two flags for the shortcuts.
const BYTES_PER_INDEX: usize = 6;
/// Stands for the slot of an index that no position has led to.
const NO_SLOT: u32 = u32::MAX;

impl SuccinctIndex {
    /// Fails unless every cell has its counts, its hash and its trie, and every chunk its
    /// shortcuts. It keeps within `memory` bytes, unless a single cell needs more.
    pub(crate) fn audit(&self, string: &(impl Access + Sync), memory: usize) -> Result<()> {
        let fits = (self.len, self.alphabet_size) == (string.len(), string.alphabet_size());
        let are_sound = self.by_symbol.is_sound() && self.by_chunk.is_sound();
        ensure(fits && are_sound && self.by_symbol.items(0).start == 0, "counts of a string")?;
        let most_indexes = memory / BYTES_PER_INDEX;
        let at_once = self.chunks.min(rayon::current_num_threads()) << self.chunk_bits;
        // Chunks are taken one after the other rather than in parts.
        let job_chunks =
            if at_once <= most_indexes { JOB_LEN >> self.chunk_bits } else { self.chunks };
        parallel::check_stretches(self.chunks, job_chunks.max(1), |mut chunks| {
            chunks.try_for_each(|chunk| self.check_chunk(string, chunk, most_indexes))
        })
    }

    /// Takes as many symbols at a time as have `most_indexes` in the chunk.
    fn check_chunk(
        &self,
        string: &(impl Access + Sync),
        chunk: usize,
        most_indexes: usize,
    ) -> Result<()> {
        let positions = chunk << self.chunk_bits..self.len.min((chunk + 1) << self.chunk_bits);
        let cell =
            |symbol: usize| self.by_chunk.items(self.chunk_cell(symbol as Symbol, chunk as u32));
        let (size, start) = (self.alphabet_size as usize, |symbol| cell(symbol).start as usize);
        ensure((start(0)..start(size)) == positions, "counts of a chunk")?;
        let mut first = 0;
        while first < size {
            let end =
                partition_point(first + 2..size + 1, |it| start(it) <= start(first) + most_indexes);
            let (symbols, indexes) = (first..end - 1, start(first)..start(end - 1));
            ensure(
                indexes.start <= indexes.end && indexes.end <= positions.end,
                "counts of a chunk",
            )?;
            let slots = self.slots_of(string, &positions, &symbols, &indexes)?;
            for symbol in symbols.clone() {
                let (keys, ranks) =
                    (cell(symbol), self.symbol_cell(symbol as Symbol, chunk as u32));
                let own = |index: u32| (index as usize).wrapping_sub(indexes.start);
                let ranks = self.by_symbol.items(ranks);
                let is_right = slots.get(own(keys.start)..own(keys.end)).is_some_and(|set| {
                    ranks.end.checked_sub(ranks.start) == Some(set.len() as u32)
                        && set.is_sorted_by(|a, b| a < b)
                        && self.hash.has_set(keys.start, set)
                });
                ensure(is_right, "cell of a string's index")?;
            }
            // Cycles can be followed only in the whole permutation, which is several times faster.
            if indexes == positions {
                ensure(self.shortcuts.fit_inverse(positions.start, &slots), "shortcuts")?;
            } else {
                self.check_inverse(string, positions.start, indexes.start, &slots)?;
            }
            first = symbols.end;
        }
        Ok(())
    }

    /// The slot of each of `indexes`, if the `positions` that hold `symbols` lead to each once.
    fn slots_of(
        &self,
        string: &impl Access,
        positions: &Range<usize>,
        symbols: &Range<usize>,
        indexes: &Range<usize>,
    ) -> Result<Vec<u32>> {
        let (mut slots, mut probes) = (vec![NO_SLOT; indexes.len()], Vec::with_capacity(LANES));
        for lanes in parallel::stretches(positions.clone(), LANES) {
            cancel::check()?;
            for position in lanes {
                let mut probe = Probe::at(position as u32);
                probe.symbol = string.access(position);
                ensure(probe.symbol < self.alphabet_size, "symbol of a string")?;
                probes.extend(symbols.contains(&(probe.symbol as usize)).then_some(probe));
            }
            self.hash_all(&mut probes);
            for probe in probes.drain(..) {
                let index = probe.set.start.wrapping_add(probe.rank);
                let slot = slots.get_mut((index as usize).wrapping_sub(indexes.start));
                let was = slot.map(|slot| std::mem::replace(slot, self.slot(probe.position)));
                let is_in_cell = (probe.set.start..probe.set.end).contains(&index);
                ensure(is_in_cell && was == Some(NO_SLOT), "hash of a string's index")?;
            }
        }
        ensure(!slots.contains(&NO_SLOT), "counts of a chunk").map(|()| slots)
    }

    /// Seeks each index from `first_index` on as a select does, which must end at its slot.
    fn check_inverse(
        &self,
        string: &(impl Access + Sync),
        first_position: usize,
        first_index: usize,
        slots: &[u32],
    ) -> Result<()> {
        parallel::check_stretches(slots.len(), JOB_LEN, |numbers| {
            let seek = |number: usize| Probe::seeking((first_index + number) as u32, number);
            let mut probes = Vec::from_iter(numbers.map(seek));
            probes.chunks_mut(LANES).for_each(|lanes| self.invert(string, lanes));
            let is_right = |probe: &Probe| {
                probe.position as usize == first_position + slots[probe.owner as usize] as usize
            };
            ensure(probes.iter().all(is_right), "shortcuts")
        })
    }
}
