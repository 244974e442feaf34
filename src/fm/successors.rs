//! The LF mapping of a whole shard as a plain array, for reading most of its text.
//!
//! A step through the compressed BWT reads several cache lines and decodes them. A step through
//! the array reads one word. Making the array is one pass over the BWT, and takes 4 bytes a symbol.

use rayon::prelude::*;

use super::{FmIndex, Row, Symbol};
use crate::bits::cpu::prefetch;
use crate::sequence::{AnySequence, Steps, Walk};
use crate::store::Scratch;

/// An entry has its row's symbol from this bit on. Below that is the symbol's rank in its *part*.
const SYMBOL_AT: u32 = 22;
const MOST_SYMBOLS: usize = 1 << (u32::BITS - SYMBOL_AT);
/// A part is a stretch of rows that one thread fills. A rank in it fits below the symbol.
const PART_ROWS: usize = 1 << 21;
/// The rows that are decoded at a time, so that their entries are still in the cache.
const PIECE_ROWS: usize = 1 << 16;

/// The symbol of each row, and the row that it leads to.
pub(crate) struct Successors {
    entries: Scratch<u32>,
    /// For each part and symbol, the number to add to an entry, with wrapping, to get the row that
    /// it leads to. It takes the symbol off, and adds the extended rank at the start of the part.
    shifts: Vec<Row>,
    alphabet_size: usize,
}

impl FmIndex {
    /// [`Successors::bytes_for`] its BWT.
    pub(crate) fn successors_bytes(&self) -> Option<u64> {
        Successors::bytes_for(&self.bwt)
    }

    /// [`Successors::new`] of its BWT, all of which is then read ahead.
    pub(crate) fn successors(&self) -> Option<Successors> {
        self.note_reads(self.steps().len());
        Successors::new(&self.bwt)
    }

    /// [`Self::successors`], if they fit in `memory` bytes.
    pub(super) fn successors_within(&self, memory: u64) -> Option<Successors> {
        self.successors_bytes().filter(|&bytes| bytes <= memory).and_then(|_| self.successors())
    }

    /// As [`Self::advance`], through the `successors` of this index if there are any.
    pub(super) fn advance_with(&self, successors: Option<&Successors>, walks: &mut [Walk]) {
        let Some(successors) = successors else { return self.advance(walks) };
        successors.advance(walks);
        walks.iter_mut().for_each(|walk| self.pass_separator(walk));
    }
}

impl Successors {
    /// The memory that the array of `bwt` takes, if its layout and alphabet allow one.
    pub(crate) fn bytes_for(bwt: &AnySequence) -> Option<u64> {
        let (len, alphabet_size) = (bwt.steps().len(), bwt.steps().alphabet_size() as usize);
        let shifts = len.div_ceil(PART_ROWS) * alphabet_size;
        let bytes = len * size_of::<u32>() + shifts * size_of::<Row>();
        (bwt.decodes_quickly() && alphabet_size <= MOST_SYMBOLS).then_some(bytes as u64)
    }

    /// `None` if they allow none, or the memory cannot be had.
    pub(crate) fn new(bwt: &AnySequence) -> Option<Self> {
        Self::bytes_for(bwt)?;
        let (steps, alphabet_size) = (bwt.steps(), bwt.steps().alphabet_size() as usize);
        let mut entries = Scratch::<u32>::zeroed(steps.len()).ok()?;
        // At first, this has the entry that each symbol would get after its part.
        let mut shifts = vec![0; steps.len().div_ceil(PART_ROWS) * alphabet_size];
        let parts =
            entries.par_chunks_mut(PART_ROWS).zip(shifts.par_chunks_mut(alphabet_size.max(1)));
        parts.enumerate().for_each(|(number, (part, ends))| fill(steps, number, part, ends));
        // The extended rank of each symbol at the start of the next part.
        let mut ranks = Vec::from_iter((0..alphabet_size).map(|it| steps.smaller(it as Symbol)));
        for (shift, symbol) in shifts.iter_mut().zip((0..alphabet_size).cycle()) {
            let end =
                std::mem::replace(shift, ranks[symbol].wrapping_sub(first_entry(symbol).into()));
            ranks[symbol] = shift.wrapping_add(end);
        }
        Some(Self { entries, shifts, alphabet_size })
    }

    /// As `Steps::advance`, with no runs. The next entry of each walk starts to load.
    pub(super) fn advance(&self, batch: &mut [Walk]) {
        let entries = &self.entries[..];
        for walk in batch {
            let row = walk.row as usize;
            let entry = entries.get(row).copied();
            let symbol = entry.unwrap_or(0) >> SYMBOL_AT;
            let shift = self.shifts.get(row / PART_ROWS * self.alphabet_size + symbol as usize);
            let Some((entry, &shift)) = entry.zip(shift) else {
                crate::store::only_through_damage();
                continue;
            };
            (walk.symbol, walk.row) = (symbol, Row::from(entry).wrapping_add(shift));
            prefetch(entries, walk.row as usize);
        }
    }
}

/// The entry of the first `symbol` in a part.
fn first_entry(symbol: usize) -> u32 {
    (symbol as u32) << SYMBOL_AT
}

/// Fills the part with this number, and puts the entry that each symbol would get next in `ends`.
fn fill(steps: &dyn Steps, number: usize, part: &mut [u32], ends: &mut [Row]) {
    let mut next: [u32; MOST_SYMBOLS] = std::array::from_fn(first_entry);
    let starts = (number * PART_ROWS..).step_by(PIECE_ROWS);
    for (start, entries) in starts.zip(part.chunks_mut(PIECE_ROWS)) {
        steps.read(start, entries);
        for entry in entries {
            let next = &mut next[*entry as usize % MOST_SYMBOLS];
            *entry = *next;
            *next += 1;
        }
    }
    ends.iter_mut().zip(next).for_each(|(end, entry)| *end = entry.into());
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sequence::Layout;

    #[test]
    fn they_step_as_the_sequence_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (len, size) in [(0, 1), (PART_ROWS + 900, 257), (9000, MOST_SYMBOLS as Symbol)] {
            let symbols =
                Vec::from_iter((0..len as Symbol).map(|it| (it / 9 + rng.u32(..2)) % size));
            let bwt =
                AnySequence::new(&symbols, size, Layout::Auto, None, crate::sequence::NARROW_LEN)
                    .unwrap();
            let mut walks = Vec::from_iter((0..len as Row).step_by(7).map(Walk::at));
            let mut right = walks.clone();
            bwt.steps().advance(&mut right);
            Successors::new(&bwt).unwrap().advance(&mut walks);
            assert_eq!(walks, right);
        }
    }
}
