//! The rare symbols while they wait for their structure.

use crate::Result;
use crate::bits::{bit_width, low_bits};
use crate::sequence::{Source, Symbol};
use crate::store::Scratch;

const WORD: usize = size_of::<Symbol>();

/// Symbols in as few whole bytes each as their alphabet allows.
pub(super) struct NarrowSymbols {
    /// Has room for a whole word at every symbol.
    bytes: Scratch<u8>,
    width: usize,
    len: usize,
}

impl NarrowSymbols {
    pub(super) fn with_capacity(capacity: usize, alphabet_size: Symbol) -> Result<Self> {
        let width = bit_width(alphabet_size.saturating_sub(1).into()).div_ceil(8);
        Ok(Self { bytes: Scratch::zeroed(capacity * width + WORD)?, width, len: 0 })
    }

    pub(super) fn extend(&mut self, symbols: &[Symbol]) {
        let bytes = &mut self.bytes[self.len * self.width..];
        for (index, symbol) in symbols.iter().enumerate() {
            bytes[index * self.width..][..WORD].copy_from_slice(&symbol.to_le_bytes());
        }
        self.len += symbols.len();
    }
}

impl Source for NarrowSymbols {
    fn symbol_count(&self) -> usize {
        self.len
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        let (bytes, mask) = (&self.bytes[start * self.width..], low_bits(8 * self.width) as Symbol);
        for (index, symbol) in out.iter_mut().enumerate() {
            let word = bytes[index * self.width..].first_chunk().copied().unwrap_or_default();
            *symbol = Symbol::from_le_bytes(word) & mask;
        }
    }
}
