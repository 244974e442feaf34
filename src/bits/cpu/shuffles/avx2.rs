//! The shuffles in AVX2, whose one shuffle of bytes picks from 16, or gives zero for a pick that has
//! its highest bit set.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{LANES, Shuffles, Vector};
use crate::bits::cpu::Avx2;

/// The bytes that a shuffle picks from, and the pick that gives zero.
const PICKED: usize = 16;
const ZERO: u8 = 0x80;

/// For each mask of eight lanes, the picks that compress them, and those that expand them.
static PICKS: [[[u8; 8]; 256]; 2] = {
    let (mut picks, mut entry) = ([[[ZERO; 8]; 256]; 2], 0);
    while entry < 256 * 8 {
        let (mask, lane) = (entry / 8, entry % 8);
        if mask >> lane & 1 == 1 {
            let number = (mask % (1usize << lane)).count_ones() as usize;
            (picks[0][mask][number], picks[1][mask][lane]) = (lane as u8, number as u8);
        }
        entry += 1;
    }
    picks
};

impl Avx2 {
    /// Shuffles the first eight of `bytes`.
    #[inline(always)]
    fn pick(self, bytes: &[u8], picks: [u8; 8]) -> __m128i {
        let bytes = i64::from_le_bytes(bytes.as_chunks().0[0]);
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe { _mm_shuffle_epi8(_mm_cvtsi64_si128(bytes), _mm_cvtsi64_si128(cast(picks))) }
    }
}

impl Shuffles for Avx2 {
    #[inline(always)]
    fn plane(self, bytes: &Vector, bit: usize) -> u64 {
        let [low, high]: [__m256i; 2] = cast(*bytes);
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let to_highest = _mm_cvtsi32_si128(7 - bit as i32);
            let low = _mm256_movemask_epi8(_mm256_sll_epi16(low, to_highest));
            cast([low, _mm256_movemask_epi8(_mm256_sll_epi16(high, to_highest))])
        }
    }

    #[inline(always)]
    fn shift_in(self, codes: &mut Vector, plane: u64) {
        /// Each lane picks its byte of the plane, and then looks at its bit of that.
        const BYTES: [[u8; 8]; 4] = [[0; 8], [1; 8], [2; 8], [3; 8]];
        const BITS: [[u8; 8]; 4] = [[1, 2, 4, 8, 16, 32, 64, 128]; 4];
        for (half, bits) in codes.as_chunks_mut::<32>().0.iter_mut().zip([plane, plane >> 32]) {
            // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
            *half = cast(unsafe {
                let bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(bits as i32), cast(BYTES));
                let minus_bit = _mm256_cmpeq_epi8(_mm256_and_si256(bytes, cast(BITS)), cast(BITS));
                _mm256_sub_epi8(_mm256_add_epi8(cast(*half), cast(*half)), minus_bit)
            });
        }
    }

    #[inline(always)]
    fn compress(self, bytes: &Vector, mask: u64, out: &mut Vector) {
        let mut len = 0;
        for (first, mask) in (0..LANES).step_by(8).zip(mask.to_le_bytes()) {
            let kept: [u8; PICKED] = cast(self.pick(&bytes[first..], PICKS[0][usize::from(mask)]));
            out[len..len + 8].copy_from_slice(&kept[..8]);
            len += mask.count_ones() as usize;
        }
    }

    #[inline(always)]
    fn add_expanded(self, bytes: &Vector, mask: u64, sums: &mut Vector) {
        let mut used = 0;
        for (eight, mask) in sums.as_chunks_mut::<8>().0.iter_mut().zip(mask.to_le_bytes()) {
            let more = self.pick(&bytes[used..], PICKS[1][usize::from(mask)]);
            // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
            *eight = cast(unsafe {
                _mm_cvtsi128_si64(_mm_add_epi8(_mm_cvtsi64_si128(cast(*eight)), more))
            });
            used += mask.count_ones() as usize;
        }
    }

    #[inline(always)]
    fn look_up(self, table: &[u8; 256], len: usize, vectors: &mut [Vector]) {
        for vector in vectors {
            // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
            *vector = cast(unsafe {
                let (mut bytes, mut found) =
                    (cast::<_, [__m256i; 2]>(*vector), [cast([0u8; 32]); 2]);
                for &row in table.as_chunks::<PICKED>().0.iter().take(len.div_ceil(PICKED)) {
                    let row = _mm256_broadcastsi128_si256(cast(row));
                    for (bytes, found) in bytes.iter_mut().zip(&mut found) {
                        // A byte past this row reaches the pick that gives zero.
                        let picks = _mm256_adds_epu8(*bytes, cast([ZERO - PICKED as u8; 32]));
                        *found = _mm256_or_si256(*found, _mm256_shuffle_epi8(row, picks));
                        *bytes = _mm256_sub_epi8(*bytes, cast([PICKED as u8; 32]));
                    }
                }
                found
            });
        }
    }
}
