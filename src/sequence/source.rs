//! What the encoders read: a sequence that gives any stretch of itself, and may be nowhere whole.

use std::ops::Range;

use super::Symbol;

/// The symbols that are read at a time to find their runs.
const PIECE: usize = 1 << 16;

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
        if let Some(symbols) = self.in_memory() {
            return append_runs(&symbols[rows], out);
        }
        let mut symbols = vec![0; rows.len().min(PIECE)];
        for start in rows.clone().step_by(PIECE) {
            let symbols = &mut symbols[..PIECE.min(rows.end - start)];
            self.read(start, symbols);
            append_runs(symbols, out);
        }
    }

    /// All symbols, if they are in memory as they are. Then nothing has to be copied.
    fn in_memory(&self) -> Option<&[Symbol]> {
        None
    }
}

fn append_runs(symbols: &[Symbol], out: &mut Vec<Run>) {
    out.extend(symbols.chunk_by(|a, b| a == b).map(|run| Run { symbol: run[0], len: run.len() }));
}

/// A slice or a vector of symbols is a source.
macro_rules! plain_sources {
    ($($type:ty),+) => {$(
        impl Source for $type {
            fn symbol_count(&self) -> usize {
                self.len()
            }

            fn read(&self, start: usize, out: &mut [Symbol]) {
                out.copy_from_slice(&self[start..start + out.len()]);
            }

            fn in_memory(&self) -> Option<&[Symbol]> {
                Some(self)
            }
        }
    )+};
}
plain_sources!(&[Symbol], Vec<Symbol>);
