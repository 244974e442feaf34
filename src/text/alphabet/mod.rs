//! What a symbol is, and the two-way mapping between a shard's text and its symbols.
//!
//! A shard's *joined text* is its documents with one zero *unit* between neighbours. A unit is
//! what offsets count: a byte, or a token id for `u16` and `u32`. A *token* is the bytes that one
//! symbol stands for. Symbols are numbered from 1 in the order of their tokens' bytes, or of their
//! ids; 0 is the separator, which is outside the alphabet. A *position* counts symbols, separators
//! included. A token's *key* is what it is compared by: itself, or for `terms` its folded form.
//! A *codec* is the mapping of one shard.

mod anchors;
mod audit;
mod builder;
mod bytes;
mod chars;
mod codec;
mod ids;
mod joined;
mod kinds;
mod symbols;
#[cfg(test)]
pub(crate) mod tests;
mod union;
mod utf8;
mod words;

pub(crate) use anchors::Anchor;
pub(crate) use audit::Passage;
pub(crate) use builder::{Batch, CodecBuilder};
pub(crate) use codec::Codec;
pub use kinds::Alphabet;
pub(crate) use symbols::Symbols;
pub(crate) use words::terms::{next_term, push_bare};
