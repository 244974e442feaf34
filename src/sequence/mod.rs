//! Access, rank and select over sequences of symbols.

pub(crate) mod blocks;
mod interface;
mod layout;
mod steps;

pub use interface::{Access, Sequence};
pub(crate) use layout::AnySequence;
pub use layout::Layout;
pub(crate) use steps::{Search, Steps, Walk};
