//! A compressed full-text index.

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("sidx maps little-endian files whole, so it needs a 64-bit little-endian target");

mod bits;
mod error;
mod fm;
mod index;
mod parallel;
mod query;
pub mod sequence;
mod store;
mod text;
pub mod tree;

pub use error::{Error, ErrorKind, Result};
pub use fm::Phase;
pub use fm::suffix_arrays;
pub use index::{Builder, Document, Event, Index, Info, SectionInfo, Span, Summary};
pub use query::*;
pub use sequence::Layout;
pub use store::remove_temporary_files;
pub use text::alphabet::Alphabet;
pub use text::input::{Format, Inputs};
