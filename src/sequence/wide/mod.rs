//! A sequence that is longer than one structure can be, as *chunks* of 2^k rows.
//!
//! Each chunk is an ordinary structure over the whole alphabet, and has 32-bit ranks of its own.
//! One 64-bit number for each chunk and symbol, its *shift*, turns those into the extended ranks of
//! the whole. So a query is that of one chunk and one addition, unless its interval spans chunks.

mod deal;
mod shifts;
mod source;
mod steps;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::{MAX_LEN, Row, ShortRow, Source, Steps, Symbol, Walk};
use crate::store::{Stored, ensure, stored};
use crate::{Result, cancel, parallel};
pub(super) use deal::HAND;
use shifts::Shifts;
use source::Window;

/// A chunk has at most 2^this rows, which one structure can hold.
const MOST_CHUNK_BITS: u32 = MAX_LEN.ilog2();

/// What holds one chunk.
pub(super) trait Chunk: Stored + Sync {
    fn steps(&self) -> &dyn Steps;
}

/// A sequence of any length.
///
/// Space: that of the chunks, and for each chunk 8 bytes a symbol of a small alphabet or about
/// one of a large alphabet.
#[derive(Clone, Debug)]
pub(super) struct Wide<C> {
    /// All but the last have 2^`chunk_bits` rows, and that one is not empty.
    chunks: Vec<C>,
    shifts: Vec<Shifts>,
    chunk_bits: u32,
    len: usize,
    alphabet_size: Symbol,
}

impl<C: Chunk> Wide<C> {
    /// `source` is not empty. `encode` makes one chunk at a time, of at most `most_rows`.
    pub(super) fn new(
        source: &dyn Source,
        most_rows: usize,
        encode: impl Fn(&dyn Source) -> Result<C>,
    ) -> Result<Self> {
        let (len, chunk_bits) = (source.symbol_count(), most_rows.clamp(1, MAX_LEN).ilog2());
        let window =
            |start: usize| Window { source, rows: start..len.min(start + (1 << chunk_bits)) };
        let chunks = (0..len).step_by(1 << chunk_bits).map(|start| encode(&window(start)));
        let chunks: Vec<C> = chunks.collect::<Result<_>>()?;
        let mut shifts = Vec::with_capacity(chunks.len());
        for_each_shifts(&chunks, |_, of_chunk| {
            shifts.push(Shifts::new(of_chunk));
            Ok(())
        })?;
        let alphabet_size = chunks[0].steps().alphabet_size();
        Ok(Self { chunks, shifts, chunk_bits, len, alphabet_size })
    }

    pub(super) fn chunks(&self) -> &[C] {
        &self.chunks
    }

    /// How many chunks start with the symbol that the one before ends with.
    pub(super) fn joined_runs(&self) -> usize {
        let is_joined = |&number: &usize| {
            let mut walks = [self.start(number) - 1, self.start(number)].map(Walk::at);
            self.advance(&mut walks);
            walks[0].symbol == walks[1].symbol
        };
        (1..self.chunks.len()).filter(is_joined).count()
    }

    /// The first row of a chunk.
    #[inline(always)]
    fn start(&self, chunk: usize) -> Row {
        (chunk as Row) << self.chunk_bits
    }

    /// The chunk of `row`. Rows past the end are the last one's.
    #[inline(always)]
    fn chunk_at(&self, row: Row) -> usize {
        ((row >> self.chunk_bits) as usize).min(self.chunks.len() - 1)
    }

    /// Fails unless the shifts fit the counts of the chunks. It holds nothing for each symbol.
    fn check_shifts(&self) -> Result<()> {
        /// The symbols that one thread checks at a time.
        const JOB_SYMBOLS: usize = 1 << 10;
        let is_right = |symbol: Symbol| {
            let smaller =
                |chunk: &C, symbol: Symbol| chunk.steps().smaller(symbol.min(self.alphabet_size));
            let mut shift: Row = self.chunks.iter().map(|chunk| smaller(chunk, symbol)).sum();
            self.chunks.iter().zip(&self.shifts).all(|(chunk, shifts)| {
                let own = shift - smaller(chunk, symbol);
                shift = own + smaller(chunk, symbol + 1);
                shifts.get(symbol) == own
            })
        };
        parallel::check_stretches(self.alphabet_size as usize + 1, JOB_SYMBOLS, |mut symbols| {
            ensure(symbols.all(|it| is_right(it as Symbol)), "shifts of a chunk of the BWT")
        })
    }
}

/// Calls `visit` with the number and the shifts of each of `chunks`, in order.
fn for_each_shifts(
    chunks: &[impl Chunk],
    mut visit: impl FnMut(usize, &[Row]) -> Result<()>,
) -> Result<()> {
    /// The fewest symbols that are worth a thread.
    const LEAST_SYMBOLS: usize = 1 << 12;
    let size = chunks[0].steps().alphabet_size();
    let smaller_in = |chunk: &dyn Steps| {
        let symbols = (0..size + 1).into_par_iter().with_min_len(LEAST_SYMBOLS);
        cancel::check()
            .map(|()| symbols.map(|it| chunk.smaller(it) as ShortRow).collect::<Vec<_>>())
    };
    let add = |shifts: &mut [Row], counts: &[ShortRow]| {
        shifts.iter_mut().zip(counts).for_each(|(shift, &count)| *shift += Row::from(count));
    };
    // At first every chunk counts as a later one.
    let mut shifts = vec![0; size as usize + 1];
    for chunk in chunks {
        add(&mut shifts, &smaller_in(chunk.steps())?);
    }
    for (number, chunk) in chunks.iter().enumerate() {
        let mut smaller = smaller_in(chunk.steps())?;
        shifts.iter_mut().zip(&smaller).for_each(|(shift, &count)| {
            *shift = shift.saturating_sub(count.into());
        });
        visit(number, &shifts)?;
        // From now on it counts as an earlier one.
        smaller.push(chunk.steps().len() as ShortRow);
        add(&mut shifts, &smaller[1..]);
    }
    Ok(())
}

stored! {
    Wide<C: Chunk> {
        len, alphabet_size <= MAX_LEN, chunk_bits <= MOST_CHUNK_BITS as usize, chunks, shifts
    }
    let count = len.div_ceil(1 << chunk_bits);
    ensure(count > 0 && [chunks.len(), shifts.len()] == [count; 2], "number of chunks")?;
    for (number, (chunk, shifts)) in chunks.iter().zip(&shifts).enumerate() {
        let rows = (len - (number << chunk_bits)).min(1 << chunk_bits);
        let sizes = (chunk.steps().len(), chunk.steps().alphabet_size(), shifts.len());
        ensure(sizes == (rows, alphabet_size, alphabet_size as usize + 1), "size of a chunk")?;
    }
}
