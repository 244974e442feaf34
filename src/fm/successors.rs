//! The LF mapping of a whole shard as a plain array, for reading most of its text.
//!
//! A step through the compressed BWT reads several cache lines and decodes them. A step through
//! the array reads one word. Making the array is one pass over the BWT, and takes 4 bytes a symbol.

use rayon::prelude::*;

use super::{FmIndex, Row, Symbol};
use crate::bits::cpu::prefetch;
use crate::sequence::{UNPACK_ALIGNMENT, Unpack, Walk};
use crate::store::Scratch;

/// An entry has its row's symbol in the top byte, from this bit on. Below that is the symbol's rank
/// in its *part*.
const SYMBOL_AT: u32 = 24;
/// A part is a stretch of rows that one thread fills. A rank in it fits below the symbol.
const PART_ROWS: usize = 1 << 21;

/// A number for each symbol. Only a layout of at most 256 symbols can be unpacked.
type BySymbol<T = Row> = [T; 256];

/// The symbol of each row, and the row that it leads to.
pub(crate) struct Successors {
    entries: Scratch<u32>,
    /// For each part and symbol, the number to add to an entry, with wrapping, to get the row that
    /// it leads to. It takes the symbol off, and adds the extended rank at the start of the part.
    shifts: Vec<BySymbol>,
}

impl Successors {
    /// The memory that the array of `fm` takes, if its layout can make one.
    pub(crate) fn bytes_for(fm: &FmIndex) -> Option<u64> {
        fm.steps().unpacker().map(|_| (fm.steps().len() * size_of::<u32>()) as u64)
    }

    /// `None` if the layout cannot make one, or the memory cannot be had.
    pub(crate) fn new(fm: &FmIndex) -> Option<Self> {
        let (steps, unpacker) = (fm.steps(), fm.steps().unpacker()?);
        fm.note_reads(steps.len());
        let mut entries = Scratch::<u32>::zeroed(steps.len()).ok()?;
        let parts = entries.par_chunks_mut(PART_ROWS).enumerate();
        let ends: Vec<_> = parts.map(|(number, part)| fill(unpacker, number, part)).collect();
        // The extended rank of each symbol at the start of the next part.
        let mut ranks: BySymbol = std::array::from_fn(|it| steps.smaller(it as Symbol));
        let shifts_of_part = |ends: BySymbol<u32>| {
            std::array::from_fn(|symbol| {
                let shift = ranks[symbol].wrapping_sub(first_entry(symbol).into());
                ranks[symbol] = shift.wrapping_add(ends[symbol].into());
                shift
            })
        };
        Some(Self { entries, shifts: ends.into_iter().map(shifts_of_part).collect() })
    }

    /// As `Steps::advance`, with no runs. The next entry of each walk starts to load.
    pub(super) fn advance(&self, batch: &mut [Walk]) {
        let entries = &self.entries[..];
        for walk in batch {
            let row = walk.row as usize;
            let Some((&entry, shifts)) = entries.get(row).zip(self.shifts.get(row / PART_ROWS))
            else {
                crate::store::only_through_damage();
                continue;
            };
            walk.symbol = entry >> SYMBOL_AT;
            walk.row = Row::from(entry).wrapping_add(shifts[walk.symbol as usize]);
            prefetch(entries, walk.row as usize);
        }
    }
}

/// The entry of the first `symbol` in a part.
fn first_entry(symbol: usize) -> u32 {
    (symbol as u32) << SYMBOL_AT
}

/// Fills the part with this number, and gives the entry that each symbol would get next.
fn fill(unpacker: &dyn Unpack, number: usize, part: &mut [u32]) -> BySymbol<u32> {
    let (mut next, mut symbols) = (std::array::from_fn(first_entry), vec![0; UNPACK_ALIGNMENT]);
    let starts = (number * PART_ROWS..).step_by(UNPACK_ALIGNMENT);
    for (start, entries) in starts.zip(part.chunks_mut(UNPACK_ALIGNMENT)) {
        unpacker.unpack(start, &mut symbols[..entries.len()]);
        for (entry, &symbol) in entries.iter_mut().zip(&symbols) {
            let next: &mut u32 = &mut next[usize::from(symbol)];
            *entry = *next;
            *next += 1;
        }
    }
    next
}
