//! The ways in which the encoders read a [`Source`]: in pieces, in a sample, or all at once.
//!
//! A source may be a damaged index, so each way refuses a symbol that is not in the alphabet.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::{Source, Symbol};
use crate::bits::cpu::accelerated;
use crate::store::{Scratch, ensure};
use crate::{Result, cancel, parallel};

/// The symbols that a thread reads at a time. They stay in its second-level cache.
pub(super) const PIECE: usize = 1 << 17;
/// A sample has stretches of this many symbols, and at most this many of them.
pub(super) const SAMPLED_LEN: usize = 224;
const SAMPLED_STRETCHES: usize = 4096;

/// A source, and its alphabet.
#[derive(Clone, Copy)]
pub(super) struct Pieces<'a> {
    pub(super) source: &'a dyn Source,
    pub(super) alphabet_size: Symbol,
}

impl<'a> Pieces<'a> {
    pub(super) fn new(source: &'a dyn Source, alphabet_size: Symbol) -> Self {
        Self { source, alphabet_size }
    }

    pub(super) fn len(self) -> usize {
        self.source.symbol_count()
    }

    /// Passes `work` of each piece of `piece_len` symbols to `emit`, in order. The pieces are read
    /// and worked on by all threads.
    pub(super) fn stream<T: Send>(
        self,
        piece_len: usize,
        work: impl Fn(&[Symbol]) -> T + Sync + Send,
        mut emit: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let spare = Spare::default();
        let of_piece = |rows: &Range<usize>| {
            let mut buffer = spare.take();
            let result = self.read(rows.clone(), &mut buffer).map(&work);
            spare.put(buffer);
            result
        };
        parallel::stream(parallel::stretches(0..self.len(), piece_len), of_piece, |_, result| {
            emit(result?)
        })
    }

    /// Calls `visit` with every symbol in order, on this thread.
    pub(super) fn for_each(self, mut visit: impl FnMut(Symbol)) -> Result<()> {
        let mut buffer = Vec::new();
        for rows in parallel::stretches(0..self.len(), PIECE) {
            cancel::check()?;
            self.read(rows, &mut buffer)?.iter().for_each(|&symbol| visit(symbol));
        }
        Ok(())
    }

    /// The symbols of `rows`, which are put into `buffer` unless they are in memory already.
    pub(super) fn read<'b>(
        self,
        rows: Range<usize>,
        buffer: &'b mut Vec<Symbol>,
    ) -> Result<&'b [Symbol]>
    where
        'a: 'b,
    {
        if let Some(symbols) = self.source.in_memory() {
            return self.checked(&symbols[rows]);
        }
        buffer.resize(rows.len(), 0);
        self.source.read(rows.start, buffer);
        self.checked(buffer)
    }

    /// Stretches of [`SAMPLED_LEN`] symbols from all over the sequence, or all of a short one.
    pub(super) fn sample(self) -> Result<Vec<Symbol>> {
        let step = self.len().div_ceil(SAMPLED_LEN) / SAMPLED_STRETCHES + 1;
        let stretch_len = if step == 1 { PIECE } else { SAMPLED_LEN };
        let (mut sample, mut buffer) = (Vec::new(), Vec::new());
        for rows in parallel::stretches(0..self.len(), stretch_len).step_by(step) {
            sample.extend_from_slice(self.read(rows, &mut buffer)?);
        }
        Ok(sample)
    }

    /// Calls `work` with the whole sequence, for a structure that cannot be built from pieces.
    pub(super) fn with_all<T>(self, work: impl FnOnce(&[Symbol]) -> Result<T>) -> Result<T> {
        if let Some(symbols) = self.source.in_memory() {
            return work(self.checked(symbols)?);
        }
        let mut symbols = Scratch::zeroed(self.len())?;
        let pieces = (0..).step_by(PIECE).zip(symbols.chunks_mut(PIECE).map(Mutex::new));
        let fill = |(start, piece): &(usize, Mutex<&mut [Symbol]>)| {
            self.source.read(*start, &mut piece.lock().unwrap_or_else(PoisonError::into_inner));
        };
        parallel::stream(pieces, fill, |_, ()| Ok::<(), crate::Error>(()))?;
        work(self.checked(&symbols)?)
    }

    fn checked(self, symbols: &[Symbol]) -> Result<&[Symbol]> {
        let largest = accelerated!(|| symbols.iter().fold(0, |largest, &it| largest.max(it)));
        ensure(symbols.is_empty() || largest < self.alphabet_size, "symbol").map(|()| symbols)
    }
}

/// Buffers that one job leaves to the next. The pages of a fresh one cost more than most reads do.
pub(super) struct Spare<T>(Mutex<Vec<Vec<T>>>);

impl<T> Spare<T> {
    /// A buffer, with whatever it last held.
    pub(super) fn take(&self) -> Vec<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
    }

    pub(super) fn put(&self, buffer: Vec<T>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(buffer);
    }
}

impl<T> Default for Spare<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

/// The byte of each symbol.
#[inline(always)]
pub(super) fn to_bytes(symbols: &[Symbol], byte_of: impl Fn(Symbol) -> u8) -> Vec<u8> {
    let mut bytes = vec![0; symbols.len()];
    accelerated!(|| map_into(symbols, byte_of, &mut bytes));
    bytes
}

/// A function of its own, whose arguments tell the compiler that no store changes what is read.
#[inline(always)]
fn map_into(symbols: &[Symbol], byte_of: impl Fn(Symbol) -> u8, bytes: &mut [u8]) {
    for (byte, &symbol) in bytes.iter_mut().zip(symbols) {
        *byte = byte_of(symbol);
    }
}
