//! Access, rank and select over sequences of symbols.

pub(crate) mod blocks;
mod interface;
mod layout;
mod partitioned;
mod steps;
mod wavelet;

pub use interface::{Access, Sequence};
pub(crate) use layout::AnySequence;
pub use layout::Layout;
pub(crate) use steps::{Search, Steps, Walk};

/// The most symbols in a sequence, and in its alphabet.
const MAX_LEN: usize = (1 << 31) - 1;
