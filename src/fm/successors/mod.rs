//! The LF mapping of a whole shard as a table, for reading most of its text.
//!
//! A step through the compressed BWT reads several cache lines and decodes them. A step through
//! the table reads one [`line`], and for about one row in twenty of a text a second. Making the
//! table is one pass over the BWT. It takes 0.62 bytes a symbol, and 3 more for each escape.
//!
//! The rows are cut into *parts*. In its part, each row has an *entry* of 24 bits, and the rows of
//! one symbol have consecutive entries. Those of each symbol start at a new *group* of entries, so
//! a small table of the groups gives an entry's symbol and the row that it leads to.
//!
//! ```text
//! row --line--> entry --group--> symbol and next row
//!           `-> escape --list--^
//! ```

mod build;
mod line;
mod steps;
#[cfg(test)]
mod tests;

use line::{ENTRY_BITS, ENTRY_BYTES, LINE_ROWS, Line};

use super::{FmIndex, Row};
use crate::sequence::Walk;
use crate::store::{Growing, Scratch};

/// A part is also what one thread fills at a time.
const PART_LINES: usize = 1 << 13;
const PART_ROWS: usize = PART_LINES * LINE_ROWS;
/// From this entry on, a line gives the number of an escape among those of its part.
const FIRST_ESCAPE: u32 = (1 << ENTRY_BITS) - PART_ROWS as u32;
/// The lowest bits of a group, which hold its symbol.
const SYMBOL_BITS: u32 = u16::BITS;

/// The symbol of each row, and the row that it leads to.
pub(crate) struct Successors {
    lines: Scratch<Line>,
    /// The entry of each escape, and where those of each part start.
    escapes: Growing<[u8; ENTRY_BYTES]>,
    escapes_before: Vec<usize>,
    /// For each group its symbol, and above that what to add to a key to get the next row. A *key*
    /// is an entry with the number of its part above it.
    groups: Vec<u64>,
    /// A group has 2^this entries.
    group_bits: u32,
    /// How many separators precede the end of the text in the BWT.
    end_rank: Row,
}

impl FmIndex {
    /// [`Successors::bytes_for`] its BWT.
    pub(crate) fn successors_bytes(&self) -> Option<u64> {
        Successors::bytes_for(&self.bwt)
    }

    /// [`Successors::new`] of its BWT, all of which is then read ahead.
    pub(crate) fn successors(&self, memory: u64) -> Option<Successors> {
        self.successors_bytes().filter(|&bytes| bytes <= memory)?;
        self.note_reads(self.steps().len());
        Successors::new(&self.bwt, self.samples.end_rank, memory)
    }

    /// As [`Self::advance`], through the `successors` of this index if there are any.
    pub(super) fn advance_with(&self, successors: Option<&Successors>, walks: &mut [Walk]) {
        match successors {
            Some(successors) => successors.advance(walks),
            None => self.advance(walks),
        }
    }
}
