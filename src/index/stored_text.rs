//! A seekable zstd copy of the joined text.

use super::ShardText;
use crate::Result;
use crate::store::{Decoder, Encoder, Stored};

#[derive(Clone, Debug)]
pub(crate) struct StoredText;

impl StoredText {
    /// What the copy adds to the peak memory of a build, for each byte of text.
    pub(super) const BUILD_BYTES_PER_BYTE: f64 = 1.0;

    pub(super) fn new(_text: &ShardText) -> Result<Self> {
        Ok(Self)
    }

    /// The units at `ranges`, end to end; `None` where the FM-index would read them faster.
    pub(super) fn read(
        &self,
        _ranges: &[std::ops::Range<u64>],
        _unit_bytes: usize,
    ) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }
}

impl Stored for StoredText {
    fn write(&self, _out: &mut Encoder) {}

    fn read(_input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self)
    }
}
