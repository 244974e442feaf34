//! Looking at many bytes of a text at once, so that no branch depends on the length of a word.

use std::ops::Range;

use crate::bits::{low_bits, lowest_bits};

/// The bytes of a chunk: one for each bit of a mask.
pub(super) const CHUNK: usize = u64::BITS as usize;

/// A chunk is worth its masks only if it starts with so many bytes of ASCII.
const LEAST_ASCII: usize = 8;

/// The first bytes of a text, filled up with spaces.
pub(super) struct Chunk([u8; CHUNK]);

impl Chunk {
    /// None if the text is very short, or soon leaves ASCII.
    #[inline(always)]
    pub(super) fn of(text: &[u8]) -> Option<Self> {
        text.first_chunk::<LEAST_ASCII>().filter(|it| it.is_ascii())?;
        Some(Self(text.first_chunk().copied().unwrap_or_else(|| {
            let mut bytes = [b' '; CHUNK];
            bytes[..text.len()].copy_from_slice(text);
            bytes
        })))
    }

    /// Bit `i` says whether byte `i` passes. A `test` without branches becomes vector code.
    #[inline(always)]
    pub(super) fn mask(&self, test: impl Fn(u8) -> bool) -> u64 {
        let mut flags = [0; CHUNK];
        flags.iter_mut().zip(&self.0).for_each(|(flag, &byte)| *flag = test(byte).into());
        let words = flags.as_chunks().0.iter().map(|&it| lowest_bits(u64::from_le_bytes(it)));
        words.rfold(0, |mask, bits| mask << u8::BITS | u64::from(bits))
    }
}

/// Visits the tokens of the chunk at `offset` that end before its byte `limit`. `starts` has a bit
/// for the first byte of each, and `ends` for the byte after its last. Returns the bytes that are
/// done with, which end inside no token.
#[inline(always)]
pub(super) fn visit_tokens(
    offset: usize,
    [mut starts, mut ends]: [u64; 2],
    limit: usize,
    visit: &mut impl FnMut(Range<usize>),
) -> usize {
    ends &= low_bits(limit);
    while ends != 0 {
        let [start, end] = [starts, ends].map(|it| offset + it.trailing_zeros() as usize);
        visit(start..end);
        (starts, ends) = (starts & starts.wrapping_sub(1), ends & (ends - 1));
    }
    limit.min(starts.trailing_zeros() as usize)
}
