//! Algorithms over the DAWG cursor: counting, locating, regular expressions and the rest.

mod count;
mod dawg;
mod docs;
mod entropy;
mod exact;
mod fold;
mod grep;
mod locate;
mod search;
mod xpath;

pub use dawg::*;
pub use docs::*;
pub use grep::*;
pub use search::{MAX_PATTERN_BYTES, Searcher};
pub use xpath::*;
