//! The shuffles in AVX-512, which has an instruction for nearly each.

use std::arch::x86_64::*;

use super::{Shuffles, Vector};
use crate::bits::cpu::Avx512;

impl Avx512 {
    #[inline(always)]
    fn bytes(self, vector: __m512i) -> Vector {
        // SAFETY: the two types have one size, and any bytes are valid in both.
        unsafe { std::mem::transmute(vector) }
    }
}

impl Shuffles for Avx512 {
    #[inline(always)]
    fn at_least(self, bytes: &Vector, least: u8) -> u64 {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe { _mm512_cmpge_epu8_mask(self.load(bytes), _mm512_set1_epi8(least as i8)) }
    }

    #[inline(always)]
    fn differences(self, first: &Vector, second: &Vector) -> u64 {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe { _mm512_cmpneq_epi8_mask(self.load(first), self.load(second)) }
    }

    #[inline(always)]
    fn plane(self, bytes: &Vector, bit: usize) -> u64 {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe { _mm512_test_epi8_mask(self.load(bytes), _mm512_set1_epi8(1 << bit)) }
    }

    #[inline(always)]
    fn shift_in(self, codes: &mut Vector, plane: u64) {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        *codes = self.bytes(unsafe {
            let doubled = _mm512_add_epi8(self.load(codes), self.load(codes));
            _mm512_mask_add_epi8(doubled, plane, doubled, _mm512_set1_epi8(1))
        });
    }

    #[inline(always)]
    fn compress(self, bytes: &Vector, mask: u64, out: &mut Vector) {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        *out = self
            .bytes(unsafe { _mm512_mask_compress_epi8(self.load(bytes), mask, self.load(bytes)) });
    }

    #[inline(always)]
    fn add_expanded(self, bytes: &Vector, mask: u64, sums: &mut Vector) {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        *sums = self.bytes(unsafe {
            _mm512_add_epi8(self.load(sums), _mm512_maskz_expand_epi8(mask, self.load(bytes)))
        });
    }

    #[inline(always)]
    fn look_up(self, table: &[u8; 256], _len: usize, vectors: &mut [Vector]) {
        let quarters = table.as_chunks().0;
        for vector in vectors {
            let bytes = self.load(vector);
            // SAFETY: `self` proves the features, and no intrinsic here touches memory.
            *vector = self.bytes(unsafe {
                // The low 7 bits choose an entry in each half of the table, and the highest a half.
                let low = _mm512_permutex2var_epi8(
                    self.load(&quarters[0]),
                    bytes,
                    self.load(&quarters[1]),
                );
                let high = _mm512_permutex2var_epi8(
                    self.load(&quarters[2]),
                    bytes,
                    self.load(&quarters[3]),
                );
                _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), low, high)
            });
        }
    }
}
