//! Access, rank and select over sequences of symbols.
//!
//! [`Access`] and [`Sequence`] are the interface. [`Gor`] adds rank and select to any store, such
//! as a [`CompressedStore`] or the caller's own. A [`WaveletTree`] is store and index in one.

// Inside the crate, `steps` adds the batched operations that an FM-index needs. `layout` chooses a
// structure for a BWT, and `any` holds whichever was chosen. `audit` checks its answers. Each
// folder is one structure.
mod any;
mod audit;
mod blocks;
mod compressed;
mod counting;
pub(crate) mod gor;
mod interface;
mod layout;
mod letters;
mod paired;
mod partitioned;
mod pieces;
mod query;
mod runs;
mod source;
mod steps;
#[cfg(test)]
mod tests;
mod wavelet;
mod wide;

pub(crate) use any::AnySequence;
pub(crate) use audit::audit;
pub use compressed::CompressedStore;
pub(crate) use counting::counts_to_starts;
pub use gor::{Gor, GorOptions, GorVariant};
pub(crate) use interface::Plain;
pub use interface::{Access, Sequence};
pub use layout::Layout;
pub(crate) use source::{Run, Source};
pub(crate) use steps::{Row, RowCount, Rows, Search, ShortRow, Steps, Symbol, Walk};
use steps::{ShortSearch, shifted};
pub use wavelet::WaveletTree;

/// The most symbols in one structure, and in its alphabet.
const MAX_LEN: usize = (1 << 31) - 1;
/// A longer BWT is kept in chunks, unless a test lowers the limit.
pub(crate) const NARROW_LEN: usize = MAX_LEN;
