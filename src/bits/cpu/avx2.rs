//! The kernels in AVX2, where a vector is half of a long plane, or 32 runs.
//!
//! The start of a run is the sum of the lengths before it, which needs 16 bits. So the runs are
//! taken in pairs: a 16-bit lane has an *even* run in its low byte, and the *odd* run after it in
//! its high byte.
//!
//! Two instructions do much of the work. `subs` subtracts and stops at zero, which gives how much
//! of something lies before an end. `sad` against zero adds up each eight bytes.

use std::arch::x86_64::*;

use super::choice::{Level, level};
use super::planes::{Planes, Window};
use super::runs::{RunAt, RunCode};
use super::simd::Simd;

/// The bytes of a vector, and the vectors of a window.
const LANES: usize = 32;
const WINDOW_VECTORS: usize = size_of::<Window>() / LANES;
/// The byte of the even run in a 16-bit lane.
const EVEN_BYTE: i16 = 0xff;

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
fn load(bytes: &[u8; LANES]) -> __m256i {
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
            // AVX2 cannot compare unsigned bytes, but a minimum leaves just the small ones alone.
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
            // A bit for each slot that has another code.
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
            // The first slot in each 32-bit lane.
            let firsts = [
                _mm256_setr_epi32(0, 32, 64, 96, 128, 160, 192, 224),
                _mm256_setr_epi32(256, 288, 320, 352, 384, 416, 448, 480),
            ];
            // Each end's count takes 16 bits of every 64, so that one reduction serves them all.
            let mut sums = zero;
            for end in ends {
                let (end, mut zeros) = (_mm256_set1_epi32(end as i32), zero);
                for vector in 0..BYTES / LANES {
                    // The slots from the end on are marked as if they differed.
                    let before_end = _mm256_subs_epu16(end, firsts[vector]);
                    let beyond = _mm256_sllv_epi32(_mm256_set1_epi32(-1), before_end);
                    let left_out = _mm256_or_si256(differs[vector], beyond);
                    zeros = _mm256_add_epi8(zeros, self.count_zeros(left_out));
                }
                sums = _mm256_or_si256(_mm256_slli_epi64::<16>(sums), _mm256_sad_epu8(zeros, zero));
            }
            let (mut sum, mut counts) = (self.add_words(sums), [0; N]);
            for count in counts.iter_mut().rev() {
                *count = u32::from(sum as u16);
                sum >>= u16::BITS;
            }
            counts
        }
    }

    #[inline(always)]
    fn count_head(self, runs: &Window, code: RunCode, head: u8, ends: [u32; 2]) -> ([u32; 2], u32) {
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let (head, zero) = (_mm256_set1_epi8(head as i8), _mm256_setzero_si256());
            // For each end, how far it is from the start of the vector at hand.
            let mut left = [_mm256_set1_epi16(ends[0] as i16), _mm256_set1_epi16(ends[1] as i16)];
            let mut sums = [zero; 2];
            for bytes in runs.as_chunks().0 {
                let (heads, lengths) = self.split_runs(bytes, code);
                let matching = _mm256_and_si256(lengths, _mm256_cmpeq_epi8(heads, head));
                let even = _mm256_and_si256(matching, _mm256_set1_epi16(EVEN_BYTE));
                let odd = _mm256_srli_epi16::<8>(matching);
                let Slots { even_start, odd_start, total, .. } = self.slots(lengths);
                // A matching run adds its length, or as much of it as lies before the end.
                for (sum, left) in sums.iter_mut().zip(&mut left) {
                    let even = _mm256_min_epu16(even, _mm256_subs_epu16(*left, even_start));
                    let odd = _mm256_min_epu16(odd, _mm256_subs_epu16(*left, odd_start));
                    *sum = _mm256_add_epi16(*sum, _mm256_add_epi16(even, odd));
                    *left = _mm256_subs_epu16(*left, total);
                }
                // The scan stops once it has passed both ends.
                let either = _mm256_or_si256(left[0], left[1]);
                if _mm256_testz_si256(either, either) == 1 {
                    break;
                }
            }
            // Each end's count takes 16 bits of every 32, so that one reduction serves both.
            let ones = _mm256_set1_epi16(1);
            let second = _mm256_slli_epi32::<16>(_mm256_madd_epi16(sums[1], ones));
            let both = _mm256_or_si256(_mm256_madd_epi16(sums[0], ones), second);
            let sum = self.add_words(both);
            let sum = (sum >> u32::BITS) as u32 + sum as u32;
            ([u32::from(sum as u16), sum >> u16::BITS], u32::MAX)
        }
    }

    #[inline(always)]
    fn run_at(self, runs: &Window, code: RunCode, slot: u32) -> RunAt {
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let (vectors, zero) = (runs.as_chunks::<LANES>().0, _mm256_setzero_si256());
            let (mut left, mut last) = (_mm256_set1_epi16(slot as i16), 0);
            // Finds the first vector with an *unfinished* run: one that ends after the slot.
            // Every run has a slot, so the window has more slots than `slot`.
            let (heads, lengths, unfinished, mask) = loop {
                let (heads, lengths) = self.split_runs(&vectors[last % WINDOW_VECTORS], code);
                let Slots { odd_start, odd_end, total, .. } = self.slots(lengths);
                // An even run ends where the odd one starts.
                let even = _mm256_srli_epi16::<8>(_mm256_cmpgt_epi16(odd_start, left));
                let odd = _mm256_slli_epi16::<8>(_mm256_cmpgt_epi16(odd_end, left));
                let unfinished = _mm256_or_si256(even, odd);
                let mask = _mm256_movemask_epi8(unfinished);
                if mask != 0 {
                    break (heads, lengths, unfinished, mask);
                }
                (left, last) = (_mm256_subs_epu16(left, total), last + 1);
            };
            // The first unfinished run holds the slot.
            let byte = vectors[last % WINDOW_VECTORS][mask.trailing_zeros() as usize % LANES];
            let head = _mm256_set1_epi8(code.split(byte).0 as i8);
            let finished = _mm256_andnot_si256(unfinished, lengths);
            let matching = _mm256_and_si256(finished, _mm256_cmpeq_epi8(heads, head));
            // One reduction gives two sums. The high 32 bits have the finished runs of this vector,
            // and the low 32 the runs with the same head, here and in the earlier vectors.
            let passed = _mm256_slli_epi64::<32>(_mm256_sad_epu8(finished, zero));
            let mut sums = _mm256_or_si256(passed, _mm256_sad_epu8(matching, zero));
            for bytes in &vectors[..last % WINDOW_VECTORS] {
                let (heads, lengths) = self.split_runs(bytes, code);
                let matching = _mm256_and_si256(lengths, _mm256_cmpeq_epi8(heads, head));
                sums = _mm256_add_epi64(sums, _mm256_sad_epu8(matching, zero));
            }
            let sum = self.add_words(sums);
            let left = u32::from(_mm256_cvtsi256_si32(left) as u16);
            RunAt {
                byte,
                passed: left - (sum >> u32::BITS) as u32,
                earlier: sum as u32,
                is_later: false,
            }
        }
    }
}

/// The slots at which the runs of a vector start and end, counted from the start of its first.
struct Slots {
    even_start: __m256i,
    odd_start: __m256i,
    odd_end: __m256i,
    /// The length of all 32, in every lane.
    total: __m256i,
}

impl Avx2 {
    /// How many zero bits each byte has. A shuffle looks up each half of a byte in a table.
    #[inline(always)]
    fn count_zeros(self, bytes: __m256i) -> __m256i {
        const ZEROS: [u8; 16] = [4, 3, 3, 2, 3, 2, 2, 1, 3, 2, 2, 1, 2, 1, 1, 0];
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let (table, nibble) = (bytemuck::cast([ZEROS; 2]), _mm256_set1_epi8(0x0f));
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
    fn split_runs(self, bytes: &[u8; LANES], code: RunCode) -> (__m256i, __m256i) {
        let (bytes, (long, short)) = (load(bytes), code.masks());
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            // The highest bit of each byte chooses the mask of its length.
            let masks = _mm256_blendv_epi8(
                _mm256_set1_epi8(short as i8),
                _mm256_set1_epi8(long as i8),
                bytes,
            );
            let lengths = _mm256_add_epi8(_mm256_and_si256(bytes, masks), _mm256_set1_epi8(1));
            (_mm256_andnot_si256(masks, bytes), lengths)
        }
    }

    /// Running sums of the lengths. Shifts stay inside each 128-bit half of a vector, so each half
    /// is summed by itself, and then the total of the lower is added to the upper.
    #[inline(always)]
    fn slots(self, lengths: __m256i) -> Slots {
        /// The shuffle that copies the bytes 14 and 15 of a half, its last lane, to all its lanes.
        const LAST_LANE: i16 = 0x0f0e;
        /// The permutation of four 64-bit words to the order 2, 3, 0, 1.
        const SWAP_HALVES: i32 = 0b01_00_11_10;
        /// The 32-bit lanes of the lower half, a bit for each.
        const LOWER_HALF: i32 = 0x0f;
        // SAFETY: `self` proves AVX2, and no intrinsic here touches memory.
        unsafe {
            let pairs = _mm256_maddubs_epi16(lengths, _mm256_set1_epi8(1));
            // Each sum is added to itself moved up by one lane, by two, and by four.
            let mut ends = _mm256_add_epi16(pairs, _mm256_slli_si256::<2>(pairs));
            ends = _mm256_add_epi16(ends, _mm256_slli_si256::<4>(ends));
            ends = _mm256_add_epi16(ends, _mm256_slli_si256::<8>(ends));
            let totals = _mm256_shuffle_epi8(ends, _mm256_set1_epi16(LAST_LANE));
            let swapped = _mm256_permute4x64_epi64::<SWAP_HALVES>(totals);
            let before_half = _mm256_blend_epi32::<LOWER_HALF>(swapped, _mm256_setzero_si256());
            let odd_end = _mm256_add_epi16(ends, before_half);
            Slots {
                even_start: _mm256_sub_epi16(odd_end, pairs),
                odd_start: _mm256_sub_epi16(odd_end, _mm256_srli_epi16::<8>(lengths)),
                odd_end,
                total: _mm256_add_epi16(totals, swapped),
            }
        }
    }
}
