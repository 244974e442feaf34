//! The text of one shard, between reading and sorting.

use super::documents::Documents;
use super::kept::{Entries, Frames, Mask};
use crate::store::Scratch;
use crate::text::alphabet::Alphabet;

/// All that one shard is built from.
pub(crate) struct ShardText {
    pub(crate) alphabet: Alphabet,
    /// The shard's text: the pieces with one zero unit between neighbours.
    pub(crate) bytes: Scratch<u8>,
    /// The offsets, in units, of those zeros.
    pub(crate) separators: Vec<u32>,
    pub(crate) documents: Documents,
    pub(crate) kept: Kept,
}

/// The sections that are complete once the text has been read.
#[derive(Default)]
pub(crate) struct Kept {
    pub(crate) mask: Option<Mask>,
    pub(crate) rests: Option<Frames>,
    pub(crate) entries: Option<Entries>,
}
