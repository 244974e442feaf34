//! The `bytes` alphabet.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use super::symbols::Symbols;
use super::union::Union;
use crate::Result;
use crate::sequence::Symbol;
use crate::store::{Decoder, Encoder, Scratch, Stored};

/// The bytes that one thread takes at a time.
const CHUNK: usize = 1 << 20;
/// The power of two above the 257 symbols that there can be, so that a lookup needs no check.
const SYMBOL_SLOTS: usize = 512;

/// Numbers the byte values that occur. It is stored as a set of 256 bits.
#[derive(Clone, Debug)]
pub(crate) struct ByteCodec {
    present: [u64; 4],
    /// The symbol of each byte, or 0 for one that does not occur.
    symbols: Box<[u16; 256]>,
    /// The byte of each symbol, modulo [`SYMBOL_SLOTS`].
    bytes: Box<[u8; SYMBOL_SLOTS]>,
}

impl ByteCodec {
    fn new(present: [u64; 4]) -> Self {
        let (mut symbols, mut bytes) = (Box::new([0; 256]), Box::new([0; SYMBOL_SLOTS]));
        let occurring = (0..256).filter(|byte| present[byte / 64] >> (byte % 64) & 1 == 1);
        for (symbol, byte) in (1..).zip(occurring) {
            symbols[byte] = symbol;
            bytes[usize::from(symbol)] = byte as u8;
        }
        Self { present, symbols, bytes }
    }

    pub(super) fn empty() -> Self {
        Self::new([0; 4])
    }

    pub(super) fn of(text: &[u8], separators: &[u32]) -> Self {
        Self::new(present_bytes(text, separators.len()))
    }

    pub(super) fn encode(mut text: Scratch<u8>, separators: &[u32]) -> Result<(Self, Symbols)> {
        let codec = Self::of(&text, separators);
        // All 256 values and the separator do not fit in a byte.
        let has_all_values = codec.alphabet_size() > 256;
        if has_all_values && !separators.is_empty() {
            let mut wide = Scratch::<u16>::zeroed(text.len())?;
            wide.par_chunks_mut(CHUNK).zip(text.par_chunks(CHUNK)).for_each(|(wide, bytes)| {
                wide.iter_mut().zip(bytes).for_each(|(wide, &byte)| *wide = u16::from(byte) + 1);
            });
            separators.iter().for_each(|&at| wide[at as usize] = 0);
            return Ok((codec, Symbols::U16(wide)));
        }
        if has_all_values {
            // Each symbol is its byte plus one, so the text can stay as it is.
            return Ok((codec, Symbols::U8 { values: text, bias: 1 }));
        }
        text.par_chunks_mut(CHUNK).for_each(|chunk| {
            chunk.iter_mut().for_each(|byte| *byte = codec.symbols[usize::from(*byte)] as u8);
        });
        separators.iter().for_each(|&at| text[at as usize] = 0);
        Ok((codec, Symbols::U8 { values: text, bias: 0 }))
    }

    /// Adds the bytes of `own`.
    pub(super) fn join(&mut self, own: &Self) -> Union {
        let union = Union::new(self.iter(), own.iter(), drop);
        *self = Self::new(std::array::from_fn(|word| self.present[word] | own.present[word]));
        union
    }

    /// The bytes that occur, in order.
    pub(super) fn iter(&self) -> impl Iterator<Item = u8> {
        self.bytes[1..self.alphabet_size() as usize].iter().copied()
    }

    pub(super) fn alphabet_size(&self) -> Symbol {
        1 + self.present.iter().map(|word| word.count_ones()).sum::<Symbol>()
    }

    pub(super) fn symbol(&self, token: &[u8]) -> Option<Symbol> {
        let &[byte] = token else { return None };
        Some(Symbol::from(self.symbols[usize::from(byte)])).filter(|&symbol| symbol != 0)
    }

    pub(super) fn symbols(&self) -> &[u16; 256] {
        &self.symbols
    }

    pub(super) fn pattern(&self, pattern: &[u8], out: &mut Vec<Symbol>) -> bool {
        let first = out.len();
        out.extend(pattern.iter().map(|&byte| Symbol::from(self.symbols[usize::from(byte)])));
        !out[first..].contains(&0)
    }

    pub(super) fn token(&self, symbol: Symbol, out: &mut Vec<u8>) {
        self.decode(&[symbol], out);
    }

    pub(super) fn decode(&self, symbols: &[Symbol], out: &mut Vec<u8>) {
        out.extend(symbols.iter().copied().map(self.decoder()));
    }

    pub(super) fn decoder(&self) -> impl Fn(Symbol) -> u8 {
        let bytes = &*self.bytes;
        |symbol| bytes[symbol as usize % SYMBOL_SLOTS]
    }
}

/// The set of bytes in `text`, not counting the `separators` zeros that stand between documents.
fn present_bytes(text: &[u8], separators: usize) -> [u64; 4] {
    // The table is the same for all chunks, so once it is full no thread has to add to it.
    let seen = [const { AtomicBool::new(false) }; 256];
    let zeros_in = |chunk: &[u8]| {
        if !seen[1..].iter().all(|it| it.load(Relaxed)) {
            let mut here = [false; 256];
            chunk.iter().for_each(|&byte| here[usize::from(byte)] = true);
            seen.iter().zip(here).filter(|it| it.1).for_each(|it| it.0.store(true, Relaxed));
        }
        memchr::memchr_iter(0, chunk).count()
    };
    let zeros: usize = text.par_chunks(CHUNK).map(zeros_in).sum();
    let mut seen = seen.map(AtomicBool::into_inner);
    seen[0] = zeros > separators;
    std::array::from_fn(|word| (0..64).map(|bit| u64::from(seen[word * 64 + bit]) << bit).sum())
}

impl Stored for ByteCodec {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.present);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        input.get().map(Self::new)
    }
}
