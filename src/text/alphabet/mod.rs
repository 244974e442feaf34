//! What a symbol is, and the two-way mapping between a shard's text and its symbols.
//!
//! A shard's *joined text* is its documents with one zero *unit* between neighbours. A unit is
//! what offsets count: a byte, or a token id for `u16` and `u32`. A *token* is the bytes that one
//! symbol stands for. Symbols are numbered from 1 in the order of their tokens' bytes, or of their
//! ids; 0 is the separator, which is outside the alphabet. A *position* counts symbols, separators
//! included. A *codec* is the mapping of one shard.

mod anchors;
mod bytes;
mod chars;
mod codec;
mod ids;
mod kinds;
mod symbols;
#[cfg(test)]
mod tests;
mod utf8;
mod words;

use std::ops::Range;

pub(crate) use anchors::Anchor;
pub(crate) use codec::Codec;
pub use kinds::Alphabet;
pub(crate) use symbols::Symbols;

/// The symbols that one thread encodes at a time.
const JOB_LEN: usize = 1 << 18;
/// No shard has more distinct tokens than this.
const MAX_SYMBOLS: usize = i32::MAX as usize;

/// The first four bytes of a token, first byte highest, so that keys compare as tokens do.
fn key_of(token: &[u8]) -> u32 {
    token.iter().zip([24, 16, 8, 0]).map(|(&byte, shift)| u32::from(byte) << shift).sum()
}

/// Where the documents lie in a joined text of `len` units.
fn pieces(len: usize, separators: &[u32]) -> impl Iterator<Item = Range<usize>> + Clone {
    let ends = separators.iter().map(|&at| at as usize);
    let starts = std::iter::once(0).chain(ends.clone().map(|end| end + 1));
    starts.zip(ends.chain([len])).map(|(start, end)| start..end)
}
