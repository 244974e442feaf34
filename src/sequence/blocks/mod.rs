//! The `blocks` layout. This first version stores a byte a symbol.

use super::{Access, Search, Sequence, Steps, Walk};
use crate::Result;
use crate::store::{Decoder, Encoder, Slice, Stored};

/// A sequence over at most 256 symbols.
#[derive(Clone, Debug)]
pub struct Blocks {
    symbols: Slice<u8>,
    counts: Slice<u32>,
    alphabet_size: u32,
}

impl Blocks {
    /// The largest alphabet.
    pub const MAX_ALPHABET: u32 = 256;

    pub(crate) fn new(symbols: &[u32], alphabet_size: u32) -> Self {
        let mut running = [0u32; 257];
        symbols.iter().for_each(|&symbol| running[symbol as usize + 1] += 1);
        (1..257).for_each(|symbol| running[symbol] += running[symbol - 1]);
        let mut counts = running[..256].to_vec();
        for block in symbols.chunks(1024) {
            block.iter().for_each(|&symbol| running[symbol as usize] += 1);
            counts.extend_from_slice(&running[..256]);
        }
        let symbols: Vec<u8> = symbols.iter().map(|&symbol| symbol as u8).collect();
        Self { symbols: symbols.into(), counts: counts.into(), alphabet_size }
    }

    fn extended(&self, symbol: u32, end: usize) -> u32 {
        if symbol >= 256 {
            return self.len() as u32;
        }
        let end = end.min(self.len());
        let within = self.symbols[end / 1024 * 1024..end].iter().filter(|&&s| s == symbol as u8);
        self.counts.at(end / 1024 * 256 + symbol as usize).wrapping_add(within.count() as u32)
    }
}

impl Access for Blocks {
    fn len(&self) -> usize {
        self.symbols.len()
    }

    fn alphabet_size(&self) -> u32 {
        self.alphabet_size
    }

    fn access(&self, position: usize) -> u32 {
        self.symbols.at(position).into()
    }
}

impl Sequence for Blocks {
    fn rank(&self, symbol: u32, end: usize) -> usize {
        self.extended(symbol, end).wrapping_sub(self.extended(symbol, 0)) as usize
    }

    fn select(&self, symbol: u32, rank: usize) -> Option<usize> {
        (0..self.len()).filter(|&at| self.access(at) == symbol).nth(rank)
    }
}

impl Steps for Blocks {
    fn smaller(&self, symbol: u32) -> usize {
        self.extended(symbol, 0) as usize
    }

    fn narrow(&self, batch: &mut [Search]) {
        for search in batch {
            search.start = self.extended(search.symbol, search.start as usize);
            search.end = self.extended(search.symbol, search.end as usize);
        }
    }

    fn advance(&self, batch: &mut [Walk]) {
        for walk in batch {
            walk.symbol = self.access(walk.position as usize);
            walk.position = self.extended(walk.symbol, walk.position as usize);
            walk.run = 1;
        }
    }
}

impl Stored for Blocks {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.symbols);
        out.put(&self.counts);
        out.number(self.alphabet_size as usize);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let (symbols, counts) = (input.get()?, input.get()?);
        Ok(Self { symbols, counts, alphabet_size: input.number_up_to(256)? as u32 })
    }
}
