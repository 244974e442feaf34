//! The element tree of a shard of XML documents.

use super::ShardText;
use crate::Result;
use crate::store::{Decoder, Encoder, Stored};

#[derive(Clone, Debug)]
pub(crate) struct Elements;

impl Elements {
    /// What the tree adds to the peak memory of a build, for each byte of text.
    pub(super) const BUILD_BYTES_PER_BYTE: f64 = 1.0;

    /// Every piece of `text` is a whole document.
    pub(super) fn new(_text: &ShardText) -> Result<Self> {
        Ok(Self)
    }
}

impl Stored for Elements {
    fn write(&self, _out: &mut Encoder) {}

    fn read(_input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self)
    }
}
