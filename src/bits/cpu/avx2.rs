//! The kernels in AVX2.

use std::arch::x86_64::*;
use std::sync::OnceLock;

use super::Simd;

/// Proof that this CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Avx2 {
    /// `SIDX_CPU=portable` in the environment hides the features.
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        static FOUND: OnceLock<bool> = OnceLock::new();
        #[cfg(test)]
        if super::FORCE_PORTABLE.get() {
            return None;
        }
        let found = FOUND.get_or_init(|| {
            std::env::var_os("SIDX_CPU").is_none_or(|choice| choice != "portable")
                && is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt")
        });
        found.then_some(Self(()))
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
}
