//! The kernels in AVX-512, where a whole bit plane, or 64 runs, is one vector.
//!
//! They take the same steps as those in `avx2`, which explains even and odd runs. Here a comparison
//! gives a *mask*, a bit for each lane, and `maskz` zeroes the lanes that a mask leaves out.

use std::arch::x86_64::*;

use super::choice::{Level, level};
use super::planes::{Planes, Window};
use super::runs::{RunAt, RunCode};
use super::simd::Simd;
use crate::bits::low_bits;

/// The bytes of a vector.
const LANES: usize = 64;
/// The byte of the even run in a 16-bit lane.
const EVEN_BYTE: i16 = 0xff;
/// The truth table of `a | (b ^ c)`, and that of `!(a | b)`.
const OR_XOR: i32 = 0xf6;
const NOR: i32 = 0x03;

/// Proof that this CPU has AVX-512 F, BW, VL, VBMI, VBMI2 and VPOPCNTDQ, and all that `Avx2` proves.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(());

impl Avx512 {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        (level() >= Level::WideVectors).then_some(Self(()))
    }

    /// Runs `work`, and whatever is inlined into it, compiled with the features.
    #[inline(always)]
    pub(crate) fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[target_feature(
            enable = "avx512f,avx512bw,avx512vl,avx512vbmi,avx512vbmi2,avx512vpopcntdq"
        )]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` exists only if the CPU has every one of these features.
        unsafe { with_features(work) }
    }
}

impl Simd for Avx512 {
    #[inline(always)]
    fn equal_mask(self, bytes: &[u8; 32], value: u8) -> u32 {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe { _mm256_cmpeq_epi8_mask(bytemuck::cast(*bytes), _mm256_set1_epi8(value as i8)) }
    }

    #[inline(always)]
    fn within_mask(self, bytes: &[u8; 32], first: u8, span: u8) -> u32 {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            let shifted = _mm256_sub_epi8(bytemuck::cast(*bytes), _mm256_set1_epi8(first as i8));
            _mm256_cmple_epu8_mask(shifted, _mm256_set1_epi8(span as i8))
        }
    }

    #[inline(always)]
    fn count_code<const BYTES: usize, const N: usize>(
        self,
        planes: Planes<'_, BYTES>,
        code: u32,
        ends: [u32; N],
    ) -> [u32; N] {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            // A bit for each slot that has another code. Past a short plane, all slots have.
            let mut differs = _mm512_maskz_set1_epi64(!low_bits(BYTES / 8) as u8, -1);
            planes.compare(
                code,
                #[inline(always)]
                |plane, flip| {
                    let plane = match plane.first_chunk() {
                        Some(whole) => self.load(whole),
                        None => _mm512_zextsi256_si512(bytemuck::pod_read_unaligned(plane)),
                    };
                    let flip = _mm512_set1_epi32(flip as i32);
                    differs = _mm512_ternarylogic_epi64::<OR_XOR>(differs, flip, plane);
                },
            );
            // The first slot in each 64-bit lane.
            let firsts = _mm512_setr_epi64(0, 64, 128, 192, 256, 320, 384, 448);
            let mut counts = [0; N];
            for (count, end) in counts.iter_mut().zip(ends) {
                // The slots from the end on are left out.
                let before_end = _mm512_subs_epu16(_mm512_set1_epi64(end.into()), firsts);
                let beyond = _mm512_sllv_epi64(_mm512_set1_epi64(-1), before_end);
                let equal = _mm512_ternarylogic_epi64::<NOR>(differs, beyond, beyond);
                let by_word = _mm512_cvtepi64_epi8(_mm512_popcnt_epi64(equal));
                *count = _mm_cvtsi128_si32(_mm_sad_epu8(by_word, _mm_setzero_si128())) as u32;
            }
            counts
        }
    }

    #[inline(always)]
    fn count_head(self, runs: &Window, code: RunCode, head: u8, ends: [u32; 2]) -> [u32; 2] {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            let head = _mm512_set1_epi8(head as i8);
            // For each end, how far it is from the start of the vector at hand.
            let mut left = [_mm512_set1_epi16(ends[0] as i16), _mm512_set1_epi16(ends[1] as i16)];
            let mut sums = [_mm512_setzero_si512(); 2];
            for bytes in runs.as_chunks().0 {
                let (heads, lengths) = self.split_runs(bytes, code);
                let matching = _mm512_maskz_mov_epi8(_mm512_cmpeq_epi8_mask(heads, head), lengths);
                let even = _mm512_and_si512(matching, _mm512_set1_epi16(EVEN_BYTE));
                let odd = _mm512_srli_epi16::<8>(matching);
                let Slots { even_start, odd_start, odd_end } = self.slots(lengths);
                let further_end = _mm512_max_epu16(left[0], left[1]);
                let passed_pairs = _mm512_cmpgt_epu16_mask(further_end, odd_end);
                // A matching run adds its length, or as much of it as lies before the end.
                for (sum, left) in sums.iter_mut().zip(left) {
                    let even = _mm512_min_epu16(even, _mm512_subs_epu16(left, even_start));
                    let odd = _mm512_min_epu16(odd, _mm512_subs_epu16(left, odd_start));
                    *sum = _mm512_add_epi16(*sum, _mm512_add_epi16(even, odd));
                }
                if passed_pairs != u32::MAX {
                    break;
                }
                let total = self.last_lane(odd_end);
                left = [_mm512_subs_epu16(left[0], total), _mm512_subs_epu16(left[1], total)];
            }
            // Each end's count takes 16 bits of every 32, so that one reduction serves both.
            let ones = _mm512_set1_epi16(1);
            let second = _mm512_slli_epi32::<16>(_mm512_madd_epi16(sums[1], ones));
            let both = _mm512_or_si512(_mm512_madd_epi16(sums[0], ones), second);
            let sum = _mm512_reduce_add_epi32(both) as u32;
            [u32::from(sum as u16), sum >> u16::BITS]
        }
    }

    #[inline(always)]
    fn run_at(self, runs: &Window, code: RunCode, slot: u32) -> RunAt {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            let (vectors, zero) = (runs.as_chunks::<LANES>().0, _mm512_setzero_si512());
            let (mut left, mut last) = (_mm512_set1_epi16(slot as i16), 0);
            // Finds the first vector with a run that is not *finished*: it ends after the slot.
            // Every run has a slot, so the window has more slots than `slot`.
            let (heads, lengths, finished) = loop {
                let (heads, lengths) = self.split_runs(&vectors[last % vectors.len()], code);
                let Slots { odd_start, odd_end, .. } = self.slots(lengths);
                let finished = _mm512_cmple_epu16_mask(odd_start, left).count_ones()
                    + _mm512_cmple_epu16_mask(odd_end, left).count_ones();
                if (finished as usize) < LANES {
                    break (heads, lengths, finished as usize);
                }
                (left, last) = (_mm512_subs_epu16(left, self.last_lane(odd_end)), last + 1);
            };
            // The run after the finished ones holds the slot.
            let byte = vectors[last % vectors.len()][finished];
            let head = _mm512_set1_epi8(code.split(byte).0 as i8);
            let finished = _mm512_maskz_mov_epi8(low_bits(finished), lengths);
            let matching = _mm512_maskz_mov_epi8(_mm512_cmpeq_epi8_mask(heads, head), finished);
            // One reduction gives two sums. The high 32 bits have the finished runs of this vector,
            // and the low 32 the runs with the same head, here and in the earlier vectors.
            let passed = _mm512_slli_epi64::<32>(_mm512_sad_epu8(finished, zero));
            let mut sums = _mm512_or_si512(passed, _mm512_sad_epu8(matching, zero));
            for bytes in &vectors[..last % vectors.len()] {
                let (heads, lengths) = self.split_runs(bytes, code);
                let matching = _mm512_maskz_mov_epi8(_mm512_cmpeq_epi8_mask(heads, head), lengths);
                sums = _mm512_add_epi64(sums, _mm512_sad_epu8(matching, zero));
            }
            let sum = _mm512_reduce_add_epi64(sums) as u64;
            let left = u32::from(_mm512_cvtsi512_si32(left) as u16);
            RunAt { byte, passed: left - (sum >> u32::BITS) as u32, earlier: sum as u32 }
        }
    }
}

/// The slots at which the runs of a vector start and end, counted from the start of its first.
struct Slots {
    even_start: __m512i,
    odd_start: __m512i,
    odd_end: __m512i,
}

impl Avx512 {
    #[inline(always)]
    pub(super) fn load(self, bytes: &[u8; LANES]) -> __m512i {
        // SAFETY: `self` proves the features, and the load reads just `bytes`.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    /// The heads and the lengths of 64 runs.
    #[inline(always)]
    fn split_runs(self, bytes: &[u8; LANES], code: RunCode) -> (__m512i, __m512i) {
        let (bytes, (long, short)) = (self.load(bytes), code.masks());
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            let (short, long) = (_mm512_set1_epi8(short as i8), _mm512_set1_epi8(long as i8));
            // The highest bit of each byte chooses the mask of its length.
            let masks = _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), short, long);
            let lengths = _mm512_add_epi8(_mm512_and_si512(bytes, masks), _mm512_set1_epi8(1));
            (_mm512_andnot_si512(masks, bytes), lengths)
        }
    }

    /// Running sums inside each 64-bit word, plus the sums of the words before it.
    #[inline(always)]
    fn slots(self, lengths: __m512i) -> Slots {
        /// A shuffle sees 16 bytes, or two words, at a time. These pick the lowest lane of the
        /// first word, the bytes 0 and 1, and that of the second, the bytes 8 and 9.
        const OF_FIRST: i32 = 0x0100_0100;
        const OF_SECOND: i32 = 0x0908_0908;
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            let zero = _mm512_setzero_si512();
            let pairs = _mm512_maddubs_epi16(lengths, _mm512_set1_epi8(1));
            let mut inside = _mm512_add_epi16(pairs, _mm512_slli_epi64::<16>(pairs));
            inside = _mm512_add_epi16(inside, _mm512_slli_epi64::<32>(inside));
            // Aligning by 7, 6 and 4 moves the eight words up by one, two and four.
            let mut before = _mm512_alignr_epi64::<7>(_mm512_sad_epu8(lengths, zero), zero);
            before = _mm512_add_epi64(before, _mm512_alignr_epi64::<7>(before, zero));
            before = _mm512_add_epi64(before, _mm512_alignr_epi64::<6>(before, zero));
            before = _mm512_add_epi64(before, _mm512_alignr_epi64::<4>(before, zero));
            let lowest_lanes = _mm512_set4_epi32(OF_SECOND, OF_SECOND, OF_FIRST, OF_FIRST);
            let odd_end = _mm512_add_epi16(inside, _mm512_shuffle_epi8(before, lowest_lanes));
            Slots {
                even_start: _mm512_sub_epi16(odd_end, pairs),
                odd_start: _mm512_sub_epi16(odd_end, _mm512_srli_epi16::<8>(lengths)),
                odd_end,
            }
        }
    }

    /// The last 16-bit lane, in every lane.
    #[inline(always)]
    fn last_lane(self, lanes: __m512i) -> __m512i {
        const LAST: i16 = LANES as i16 / 2 - 1;
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe { _mm512_permutexvar_epi16(_mm512_set1_epi16(LAST), lanes) }
    }
}
