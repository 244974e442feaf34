//! Input bytes to documents to symbols, and back.

pub(crate) mod alphabet;
pub(crate) mod escape;
pub(crate) mod event;
pub(crate) mod footprint;
pub(crate) mod input;
pub(crate) mod json;
pub(crate) mod names;
pub(crate) mod offsets;
pub(crate) mod tape;
pub(crate) mod varint;
pub(crate) mod xml;
