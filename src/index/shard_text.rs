//! The text of one shard, between reading and sorting.

use super::documents::Documents;
use crate::store::Scratch;
use crate::text::alphabet::Alphabet;

/// All that one shard is built from.
pub(crate) struct ShardText {
    pub(crate) alphabet: Alphabet,
    /// The joined text: the pieces with one zero unit between neighbours.
    pub(crate) bytes: Scratch<u8>,
    /// The offsets, in units, of those zeros.
    pub(crate) separators: Vec<u32>,
    pub(crate) documents: Documents,
}
