//! One shard's FM-index: the BWT of its reversed text, and samples of its suffix array.
//!
//! A text of `n` symbols has `n + 1` *rows*: its prefixes, sorted by their last symbol, then the
//! one before, and so on. A row's *position* is the length of its prefix, and the BWT holds the
//! symbol at that position. The prefixes that end in a string are an interval of rows, which is
//! the string's *state* in the text's DAWG, the automaton of its substrings. So a pattern is read
//! from left to right, and the LF mapping walks the text forwards. docs/how-it-works.md has an
//! example.
//!
//! | job | files |
//! |---|---|
//! | One step from a state or a row | `index` |
//! | Building | `sort`, `build`, with `choice` and `stride` |
//! | Building from a BWT alone | `walk`, with `walker` and `gathered` |
//! | Proving that it is the index of a text | `audit` |
//! | From strings to states | `search`, `sweep`, with `strings`, `starts` and `order` |
//! | From a string to its longest matches | `longest` |
//! | From rows to positions | `locate`, with `samples` and `marks`; or `runs` |
//! | From positions to text | `extract`, with `successors` |
//! | From a state to that of a shorter string | `links` |

mod audit;
mod build;
mod choice;
mod extract;
mod gathered;
mod index;
pub(crate) mod links;
mod locate;
mod longest;
mod marks;
mod merge;
mod order;
mod runs;
mod samples;
mod search;
mod sort;
mod starts;
mod stride;
mod strings;
mod successors;
pub mod suffix_arrays;
mod sweep;
mod walk;
mod walker;

pub(crate) use crate::sequence::{Row, RowCount, Rows, Symbol};
pub(crate) use audit::AuditPlan;
pub(crate) use build::FmOptions;
pub(crate) use extract::{Hint, Stops};
pub(crate) use index::FmIndex;
pub(crate) use longest::{Longest, Passage};
pub(crate) use merge::{Excerpt, GrowingIndex, OldSizes, Work};
pub(crate) use samples::Samples;
pub(crate) use strings::{ByteStrings, OneString, Patterns, Strings};
pub(crate) use successors::Successors;

/// The symbol between documents, and the one that the BWT holds for the end of the text.
pub(crate) const SEPARATOR: Symbol = 0;
/// The most symbols in a shard.
pub(crate) const MAX_LEN: usize = 1 << 40;
/// The most symbols that one sort takes: it uses 32-bit signed offsets.
pub(crate) const MAX_SORT_LEN: usize = (1 << 31) - (1 << 16);

/// The sparsest sampling.
pub(crate) const MAX_SAMPLE: u32 = 1 << 20;
/// A count-only index keeps the row of one position in this many, so that it still holds its text.
const CHECKPOINT_SPACING: u32 = 4096;

/// A number of symbols from the start of one shard's text, separators included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position(u64);

impl Position {
    #[inline(always)]
    pub(crate) fn new(symbols: usize) -> Self {
        Self(symbols as u64)
    }

    #[inline(always)]
    pub(crate) fn get(self) -> usize {
        self.0 as usize
    }

    /// The position so many symbols earlier, which a sound index has.
    #[inline(always)]
    pub(crate) fn before(self, symbols: u32) -> Self {
        Self(crate::store::clamped_sub(self.0, symbols.into()))
    }
}
