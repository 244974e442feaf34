//! The suffix links of the DAWG.

use super::FmOptions;
use crate::store::{Decoder, Encoder, Stored};
use crate::text::alphabet::Symbols;
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Debug)]
pub(crate) struct SuffixLinks;

impl SuffixLinks {
    /// What the tree adds to the peak memory of a build, in bytes a symbol.
    pub(crate) const BUILD_BYTES_PER_SYMBOL: f64 = 4.6;

    /// `suffixes[row]` is where that row starts in `reversed`, the text backwards. The first is
    /// the empty suffix.
    pub(crate) fn new(
        _reversed: &Symbols,
        _suffixes: &[i32],
        _options: &FmOptions,
    ) -> Result<Self> {
        Err(Error::new(ErrorKind::Unsupported, "--tree is not available"))
    }
}

impl Stored for SuffixLinks {
    fn write(&self, _out: &mut Encoder) {}

    fn read(_input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self)
    }
}
