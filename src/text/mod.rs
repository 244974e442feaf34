//! Input bytes to documents to symbols, and back.

pub(crate) mod alphabet;
pub(crate) mod input;
pub(crate) mod names;
mod varint;
pub(crate) mod xml;
