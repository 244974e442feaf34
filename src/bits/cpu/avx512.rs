//! The kernels in AVX-512, where a whole bit plane, or 64 runs, is one vector.
//!
//! They take the same steps as those in `avx2`, which explains even and odd runs. Here a comparison
//! gives a *mask*, a bit for each lane, and `maskz` zeroes the lanes that a mask leaves out.

use std::arch::x86_64::*;
use std::hint::select_unpredictable as choose;

use super::choice::{Level, level};
use super::planes::{Planes, Window};
use super::runs::{RunAt, RunCode};
use super::simd::Simd;
use crate::bits::low_bits;

/// The bytes of a vector.
const LANES: usize = 64;
/// What picks the even bytes of every 16, and the odd ones.
const EVEN_PICKS: i64 = 0x0e0c_0a08_0604_0200;
const ODD_PICKS: i64 = 0x0f0d_0b09_0705_0301;
/// For each 16-bit lane, the last lane of its 64-bit word.
const LAST_OF_WORD: [[u16; 4]; 8] =
    [[3; 4], [7; 4], [11; 4], [15; 4], [19; 4], [23; 4], [27; 4], [31; 4]];
/// The truth table of `a | (b ^ c)`, and that of `!(a | b)`.
const OR_XOR: i32 = 0xf6;
const NOR: i32 = 0x03;

/// Proof that this CPU has AVX-512 F, BW, DQ, VL, VBMI, VBMI2 and VPOPCNTDQ, and all that `Avx2` proves.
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
            enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,avx512vpopcntdq"
        )]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` exists only if the CPU has every one of these features.
        unsafe { with_features(work) }
    }
}

impl Simd for Avx512 {
    const SCANNED_RUNS: usize = LANES;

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
    fn count_head(self, runs: &Window, code: RunCode, head: u8, ends: [u32; 2]) -> ([u32; 2], u32) {
        let Runs { heads, lengths, even_start, odd_start, odd_end } = self.runs(runs, code);
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            let has_head = _mm512_cmpeq_epi8_mask(heads, _mm512_set1_epi8(head as i8));
            let matching = _mm512_maskz_mov_epi8(has_head, lengths);
            let ends = [_mm512_set1_epi16(ends[0] as i16), _mm512_set1_epi16(ends[1] as i16)];
            // A matching run adds its length, or as much of it as lies before the end. Packing
            // leaves 8 runs for the first end, and then the same 8 for the second, in every 16 bytes.
            let mut sums = _mm512_setzero_si512();
            for (start, picks) in [(even_start, EVEN_PICKS), (odd_start, ODD_PICKS)] {
                let before = _mm512_packus_epi16(
                    _mm512_subs_epu16(ends[0], start),
                    _mm512_subs_epu16(ends[1], start),
                );
                let lengths = _mm512_shuffle_epi8(matching, _mm512_set1_epi64(picks));
                let counted = _mm512_min_epu8(lengths, before);
                sums = _mm512_add_epi64(sums, _mm512_sad_epu8(counted, _mm512_setzero_si512()));
            }
            let [first, _, second, _]: [u32; 4] = bytemuck::cast(self.add_quarters(sums));
            ([first, second], self.last_lane(odd_end))
        }
    }

    #[inline(always)]
    fn run_at(self, runs: &Window, code: RunCode, slot: u32) -> RunAt {
        let Runs { heads, lengths, odd_start, odd_end, .. } = self.runs(runs, code);
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            // The run that holds the slot comes after the *finished* ones, which end before it.
            let (end, zero) = (_mm512_set1_epi16(slot as i16), _mm512_setzero_si512());
            let finished = _mm512_cmple_epu16_mask(odd_start, end).count_ones()
                + _mm512_cmple_epu16_mask(odd_end, end).count_ones();
            let (byte, is_later) = (runs[finished as usize], finished as usize == LANES);
            let head = _mm512_permutexvar_epi8(_mm512_set1_epi8(finished as i8), heads);
            let finished = _mm512_maskz_mov_epi8(_bzhi_u64(u64::MAX, finished), lengths);
            let matching = _mm512_maskz_mov_epi8(_mm512_cmpeq_epi8_mask(heads, head), finished);
            // One reduction gives the slots of both, in the low 16 bits and in the next.
            let sums = _mm512_or_si512(
                _mm512_sad_epu8(finished, zero),
                _mm512_slli_epi64::<16>(_mm512_sad_epu8(matching, zero)),
            );
            let sum = _mm512_reduce_add_epi64(sums) as u32;
            let earlier = choose(is_later, 0, sum >> u16::BITS);
            RunAt { byte, passed: slot - u32::from(sum as u16), earlier, is_later }
        }
    }
}

/// The first 64 runs of a window. The slots at which they start and end take 16 bits.
struct Runs {
    heads: __m512i,
    lengths: __m512i,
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

    #[inline(always)]
    fn runs(self, runs: &Window, code: RunCode) -> Runs {
        let (bytes, (long, short)) = (self.load(&runs.as_chunks().0[0]), code.masks());
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            let (short, long) = (_mm512_set1_epi8(short as i8), _mm512_set1_epi8(long as i8));
            // The highest bit of each byte chooses the mask of its length.
            let masks = _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), short, long);
            let lengths = _mm512_add_epi8(_mm512_and_si512(bytes, masks), _mm512_set1_epi8(1));
            let pairs = _mm512_maddubs_epi16(lengths, _mm512_set1_epi8(1));
            // A product gives the running sums inside each 64-bit word. Each word then adds the
            // last sum of the word that is 1 before it, then 2 and then 4.
            let mut odd_end = _mm512_mullo_epi64(pairs, _mm512_set1_epi16(1));
            for words in [1, 2, 4] {
                let lanes = _mm512_set1_epi16(4 * words);
                let lanes = _mm512_sub_epi16(self.load(bytemuck::cast_ref(&LAST_OF_WORD)), lanes);
                let before = _mm512_permutexvar_epi16(lanes, odd_end);
                odd_end = _mm512_mask_add_epi16(odd_end, u32::MAX << (4 * words), odd_end, before);
            }
            Runs {
                heads: _mm512_andnot_si512(masks, bytes),
                lengths,
                even_start: _mm512_sub_epi16(odd_end, pairs),
                odd_start: _mm512_sub_epi16(odd_end, _mm512_srli_epi16::<8>(lengths)),
                odd_end,
            }
        }
    }

    /// The sum of the four quarters of a vector, as two 64-bit words.
    #[inline(always)]
    fn add_quarters(self, words: __m512i) -> __m128i {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe {
            let high = _mm512_extracti64x4_epi64::<1>(words);
            let two = _mm256_add_epi64(_mm512_castsi512_si256(words), high);
            _mm_add_epi64(_mm256_castsi256_si128(two), _mm256_extracti128_si256::<1>(two))
        }
    }

    /// The last 16-bit lane.
    #[inline(always)]
    fn last_lane(self, lanes: __m512i) -> u32 {
        // SAFETY: `self` proves the features, and no intrinsic here touches memory.
        unsafe { _mm_extract_epi16::<7>(_mm512_extracti32x4_epi32::<3>(lanes)) as u32 }
    }
}
