//! What the codecs share in reading a joined text.

use std::ops::Range;

/// Where the documents lie in a joined text of `len` units.
pub(super) fn pieces(len: usize, separators: &[u32]) -> impl Iterator<Item = Range<usize>> + Clone {
    let ends = separators.iter().map(|&at| at as usize);
    let starts = std::iter::once(0).chain(ends.clone().map(|end| end + 1));
    starts.zip(ends.chain([len])).map(|(start, end)| start..end)
}

/// The first four bytes of a token, first byte highest, so that keys compare as tokens do.
pub(super) fn key_of(token: &[u8]) -> u32 {
    token.iter().zip([24, 16, 8, 0]).map(|(&byte, shift)| u32::from(byte) << shift).sum()
}
