//! The kernels in AVX2.

use std::arch::x86_64::*;

use super::choice::{Level, level};
use super::{Planes, RunAt, RunCode, Simd, Window};

/// Proof that this CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        (level() >= Level::Vectors).then_some(Self(()))
    }

    /// Runs `work`, and whatever is inlined into it, compiled with the features.
    #[inline(always)]
    pub(crate) fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` exists only if `detect` found every one of these features.
        unsafe { with_features(work) }
    }
}

#[inline(always)]
fn load(bytes: &[u8; 32]) -> __m256i {
    bytemuck::cast(*bytes)
}

impl Simd for Avx2 {
    #[inline(always)]
    fn equal_mask(self, bytes: &[u8; 32], value: u8) -> u32 {
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(load(bytes), _mm256_set1_epi8(value as i8)))
                as u32
        }
    }

    #[inline(always)]
    fn within_mask(self, bytes: &[u8; 32], first: u8, span: u8) -> u32 {
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let shifted = _mm256_sub_epi8(load(bytes), _mm256_set1_epi8(first as i8));
            let capped = _mm256_min_epu8(shifted, _mm256_set1_epi8(span as i8));
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(shifted, capped)) as u32
        }
    }

    #[inline(always)]
    fn count_code<const BYTES: usize, const N: usize>(
        self,
        planes: Planes<'_, BYTES>,
        code: u32,
        ends: [u32; N],
    ) -> [u32; N] {
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let zero = _mm256_setzero_si256();
            let mut differs = [zero; 2];
            planes.compare(
                code,
                #[inline(always)]
                |plane, flip| {
                    let flip = _mm256_set1_epi32(flip as i32);
                    for (differs, bytes) in differs.iter_mut().zip(plane.as_chunks().0) {
                        *differs = _mm256_or_si256(*differs, _mm256_xor_si256(load(bytes), flip));
                    }
                },
            );
            let firsts = [
                _mm256_setr_epi32(0, 32, 64, 96, 128, 160, 192, 224),
                _mm256_setr_epi32(256, 288, 320, 352, 384, 416, 448, 480),
            ];
            // Each end's count takes 16 bits of every 64, so that one reduction serves them all.
            let mut sums = zero;
            for end in ends {
                let (end, mut zeros) = (_mm256_set1_epi32(end as i32), zero);
                for vector in 0..BYTES / 32 {
                    let counted = _mm256_subs_epu16(end, firsts[vector]);
                    let beyond = _mm256_sllv_epi32(_mm256_set1_epi32(-1), counted);
                    zeros = _mm256_add_epi8(
                        zeros,
                        self.count_zeros(_mm256_or_si256(differs[vector], beyond)),
                    );
                }
                sums = _mm256_or_si256(_mm256_slli_epi64::<16>(sums), _mm256_sad_epu8(zeros, zero));
            }
            let (mut sum, mut counts) = (self.add_words(sums), [0; N]);
            for count in counts.iter_mut().rev() {
                (*count, sum) = (u32::from(sum as u16), sum >> 16);
            }
            counts
        }
    }

    #[inline(always)]
    fn count_head(self, runs: &Window, code: RunCode, head: u8, ends: [u32; 2]) -> [u32; 2] {
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let (head, zero) = (_mm256_set1_epi8(head as i8), _mm256_setzero_si256());
            let mut left = [_mm256_set1_epi16(ends[0] as i16), _mm256_set1_epi16(ends[1] as i16)];
            let mut sums = [zero; 2];
            for bytes in runs.as_chunks().0 {
                let (heads, lengths) = self.split_runs(bytes, code);
                let matching = _mm256_and_si256(lengths, _mm256_cmpeq_epi8(heads, head));
                let even = _mm256_and_si256(matching, _mm256_set1_epi16(0xff));
                let odd = _mm256_srli_epi16::<8>(matching);
                let Places { even_start, odd_start, total, .. } = self.places(lengths);
                for (sum, left) in sums.iter_mut().zip(&mut left) {
                    let even = _mm256_min_epu16(even, _mm256_subs_epu16(*left, even_start));
                    let odd = _mm256_min_epu16(odd, _mm256_subs_epu16(*left, odd_start));
                    *sum = _mm256_add_epi16(*sum, _mm256_add_epi16(even, odd));
                    *left = _mm256_subs_epu16(*left, total);
                }
                let either = _mm256_or_si256(left[0], left[1]);
                if _mm256_testz_si256(either, either) == 1 {
                    break;
                }
            }
            let ones = _mm256_set1_epi16(1);
            let second = _mm256_slli_epi32::<16>(_mm256_madd_epi16(sums[1], ones));
            let sum = self.add_words(_mm256_or_si256(_mm256_madd_epi16(sums[0], ones), second));
            let sum = (sum >> 32) as u32 + sum as u32;
            [sum & 0xffff, sum >> 16]
        }
    }

    #[inline(always)]
    fn run_at(self, runs: &Window, code: RunCode, place: u32) -> RunAt {
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let (vectors, zero) = (runs.as_chunks::<32>().0, _mm256_setzero_si256());
            let (mut left, mut last) = (_mm256_set1_epi16(place as i16), 0);
            let (heads, lengths, unfinished, mask) = loop {
                let (heads, lengths) = self.split_runs(&vectors[last % 16], code);
                let Places { odd_start, odd_end, total, .. } = self.places(lengths);
                let even = _mm256_srli_epi16::<8>(_mm256_cmpgt_epi16(odd_start, left));
                let unfinished = _mm256_or_si256(
                    even,
                    _mm256_slli_epi16::<8>(_mm256_cmpgt_epi16(odd_end, left)),
                );
                let mask = _mm256_movemask_epi8(unfinished);
                if mask != 0 {
                    break (heads, lengths, unfinished, mask);
                }
                (left, last) = (_mm256_subs_epu16(left, total), last + 1);
            };
            let byte = vectors[last % 16][mask.trailing_zeros() as usize % 32];
            let head = _mm256_set1_epi8(code.split(byte).0 as i8);
            let finished = _mm256_andnot_si256(unfinished, lengths);
            let matching = _mm256_and_si256(finished, _mm256_cmpeq_epi8(heads, head));
            let passed = _mm256_slli_epi64::<32>(_mm256_sad_epu8(finished, zero));
            let mut sums = _mm256_or_si256(passed, _mm256_sad_epu8(matching, zero));
            for bytes in &vectors[..last % 16] {
                let (heads, lengths) = self.split_runs(bytes, code);
                let matching = _mm256_and_si256(lengths, _mm256_cmpeq_epi8(heads, head));
                sums = _mm256_add_epi64(sums, _mm256_sad_epu8(matching, zero));
            }
            let (sum, left) = (self.add_words(sums), _mm256_cvtsi256_si32(left) as u32 & 0xffff);
            RunAt { byte, passed: left - (sum >> 32) as u32, earlier: sum as u32 }
        }
    }
}

/// Where 32 runs lie, in 16-bit lanes that each hold an even run and the odd one after it.
struct Places {
    even_start: __m256i,
    odd_start: __m256i,
    odd_end: __m256i,
    /// The length of all 32, in every lane.
    total: __m256i,
}

impl Avx2 {
    /// The zero bits of each byte.
    #[inline(always)]
    fn count_zeros(self, bytes: __m256i) -> __m256i {
        const ZEROS: [u8; 16] = [4, 3, 3, 2, 3, 2, 2, 1, 3, 2, 2, 1, 2, 1, 1, 0];
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let (table, nibble) = (bytemuck::cast([ZEROS; 2]), _mm256_set1_epi8(15));
            let low = _mm256_shuffle_epi8(table, _mm256_and_si256(bytes, nibble));
            let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble);
            _mm256_add_epi8(low, _mm256_shuffle_epi8(table, high))
        }
    }

    /// The sum of four 64-bit words.
    #[inline(always)]
    fn add_words(self, words: __m256i) -> u64 {
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let two =
                _mm_add_epi64(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
            _mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))) as u64
        }
    }

    /// The heads and the lengths of 32 runs.
    #[inline(always)]
    fn split_runs(self, bytes: &[u8; 32], code: RunCode) -> (__m256i, __m256i) {
        let (bytes, (long, short)) = (load(bytes), code.masks());
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let masks = _mm256_blendv_epi8(
                _mm256_set1_epi8(short as i8),
                _mm256_set1_epi8(long as i8),
                bytes,
            );
            let lengths = _mm256_add_epi8(_mm256_and_si256(bytes, masks), _mm256_set1_epi8(1));
            (_mm256_andnot_si256(masks, bytes), lengths)
        }
    }

    #[inline(always)]
    fn places(self, lengths: __m256i) -> Places {
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let pairs = _mm256_maddubs_epi16(lengths, _mm256_set1_epi8(1));
            let mut ends = _mm256_add_epi16(pairs, _mm256_slli_si256::<2>(pairs));
            ends = _mm256_add_epi16(ends, _mm256_slli_si256::<4>(ends));
            ends = _mm256_add_epi16(ends, _mm256_slli_si256::<8>(ends));
            let halves = _mm256_shuffle_epi8(ends, _mm256_set1_epi16(0x0f0e));
            let swapped = _mm256_permute4x64_epi64::<0b0100_1110>(halves);
            let odd_end =
                _mm256_add_epi16(ends, _mm256_blend_epi32::<0x0f>(swapped, _mm256_setzero_si256()));
            Places {
                even_start: _mm256_sub_epi16(odd_end, pairs),
                odd_start: _mm256_sub_epi16(odd_end, _mm256_srli_epi16::<8>(lengths)),
                odd_end,
                total: _mm256_add_epi16(halves, swapped),
            }
        }
    }
}
