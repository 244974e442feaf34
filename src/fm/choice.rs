//! How `Layout::Auto` chooses between the `runs` layout and the usual index.

use super::{FmIndex, Samples, Symbol};
use crate::store::Stored;
use crate::text::alphabet::Symbols;

/// It tries `runs` if a run of the BWT seems to be this long on average.
pub(super) const LEAST_RUN_LEN: usize = 40;
/// It keeps `runs` if that saves one byte in this many, and also this many bytes.
const LEAST_SAVED_SHARE: usize = 4;
const LEAST_SAVED_BYTES: usize = 8 << 10;
/// The rows that are looked at to guess the length of the runs.
const GUESS_ROWS: u64 = 4096;

/// About how long the runs of a BWT are, from a few rows. The row of the whole text has no symbol.
pub(super) fn guess_run_len(
    row_count: usize,
    symbol_at: impl Fn(usize) -> Option<Symbol>,
) -> usize {
    /// 2^32 over the golden ratio. Its multiples are spread evenly, and have no period.
    const SPREAD: u64 = 0x9e37_79b9;
    let row = |turn: u64| {
        // A fraction of 2^32, which is scaled to the number of rows.
        let fraction = u128::from(turn * SPREAD % (1 << u32::BITS));
        ((fraction * row_count as u128) >> u32::BITS) as usize
    };
    let is_head = |&row: &usize| row == 0 || symbol_at(row) != symbol_at(row - 1);
    GUESS_ROWS as usize / (0..GUESS_ROWS).map(row).filter(is_head).count().max(1)
}

/// Whether `runs` is worth a try, from the `reversed` text and its suffix array.
pub(super) fn suggests_runs(reversed: &Symbols, suffixes: &[u32]) -> bool {
    let symbol_at = |row: usize| (suffixes[row] as usize).checked_sub(1).map(|it| reversed.get(it));
    guess_run_len(suffixes.len(), symbol_at) >= LEAST_RUN_LEN
}

impl FmIndex {
    pub(super) fn stored_bytes(&self) -> usize {
        self.bwt.stored_bytes() + self.samples.stored_bytes()
    }

    /// Whether this index in `runs` is sure to be kept, if the BWT of the usual one has at least
    /// `bwt_bytes`. The usual index then need not be built.
    pub(super) fn beats_usual(&self, bwt_bytes: usize) -> bool {
        self.is_clearly_below(bwt_bytes + Samples::least_bytes(self.samples.rate(), self.len))
    }

    /// This usual index, unless the one in `runs` is to be kept.
    pub(super) fn or_runs(self, by_runs: Option<Self>) -> Self {
        by_runs.filter(|index| index.is_clearly_below(self.stored_bytes())).unwrap_or(self)
    }

    /// Whether this index saves enough of `bytes` to pay for its slower short reads.
    fn is_clearly_below(&self, bytes: usize) -> bool {
        self.stored_bytes() + LEAST_SAVED_BYTES.max(bytes / LEAST_SAVED_SHARE) <= bytes
    }
}
