//! The relation of documents to the words in them.

use crate::Result;
use crate::store::{Decoder, Encoder, Stored};
use crate::text::alphabet::Symbols;

#[derive(Clone, Debug)]
pub(crate) struct WordRelation;

impl WordRelation {
    /// Called for `words` only. `None` where the shard has no use for one.
    pub(super) fn new(
        _symbols: &Symbols,
        _alphabet_size: u32,
        _pieces: usize,
    ) -> Result<Option<Self>> {
        Ok(None)
    }
}

impl Stored for WordRelation {
    fn write(&self, _out: &mut Encoder) {}

    fn read(_input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self)
    }
}
