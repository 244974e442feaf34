//! Line numbers.

use super::ShardText;
use crate::Result;
use crate::store::{Decoder, Encoder, Stored};

#[derive(Clone, Debug)]
pub(crate) struct LineTable;

impl LineTable {
    /// `None` where the shard has no use for one.
    pub(super) fn new(_text: &ShardText) -> Option<Self> {
        None
    }
}

impl Stored for LineTable {
    fn write(&self, _out: &mut Encoder) {}

    fn read(_input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self)
    }
}
