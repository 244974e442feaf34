//! Looking at many bytes of a text at once, so that no branch depends on the length of a word.

use crate::bits::lowest_bits;

/// The bytes of a chunk: one for each bit of a mask.
pub(super) const CHUNK: usize = u64::BITS as usize;

/// The first bytes of a text, filled up with spaces.
pub(super) struct Chunk([u8; CHUNK]);

impl Chunk {
    #[inline(always)]
    pub(super) fn of(text: &[u8]) -> Self {
        Self(text.first_chunk().copied().unwrap_or_else(|| {
            let mut bytes = [b' '; CHUNK];
            bytes[..text.len()].copy_from_slice(text);
            bytes
        }))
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
