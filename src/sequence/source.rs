//! What the encoders read: a sequence that gives any stretch of itself, and may be nowhere whole.

use std::ops::Range;

use super::Symbol;

/// A symbol, and how often it stands in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub(crate) symbol: Symbol,
    pub(crate) len: usize,
}

/// A sequence that is read in stretches, by several threads at once.
///
/// A read may cost as much as some thousands of symbols, however short it is.
pub(crate) trait Source: Sync {
    /// The number of symbols.
    fn symbol_count(&self) -> usize;

    /// Fills `out` with the symbols from `start` on, which must all be there.
    fn read(&self, start: usize, out: &mut [Symbol]);

    /// Appends the symbols of `rows` as runs, none of which is empty. Neighbours may have the same
    /// symbol. A source that is kept as runs does this in a time that follows their number.
    fn read_runs(&self, rows: Range<usize>, out: &mut Vec<Run>) {
        const PIECE: usize = 1 << 16;
        let mut symbols = vec![0; rows.len().min(PIECE)];
        for start in rows.clone().step_by(PIECE) {
            let symbols = &mut symbols[..PIECE.min(rows.end - start)];
            self.read(start, symbols);
            let runs = symbols.chunk_by(|a, b| a == b);
            out.extend(runs.map(|run| Run { symbol: run[0], len: run.len() }));
        }
    }
}

impl Source for &[Symbol] {
    fn symbol_count(&self) -> usize {
        self.len()
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        out.copy_from_slice(&self[start..start + out.len()]);
    }
}
