//! The choice of CPU features at run time, and the kernels that depend on it.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod choice;
mod codes;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(test)]
mod tests;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) use avx512::Avx512;
#[cfg(test)]
pub(crate) use choice::on_every_path;
pub(crate) use codes::{Planes, RunAt, RunCode, Window};
#[cfg(target_arch = "aarch64")]
pub(crate) use neon::Neon;
pub(crate) use portable::{Portable, lowest_bits};

/// The vector operations that the hot loops are written in. [`Portable`] defines each result.
pub(crate) trait Simd: Copy {
    /// Bit `i` says whether `bytes[i]` is `value`.
    fn equal_mask(self, bytes: &[u8; 32], value: u8) -> u32;

    /// Bit `i` says whether `bytes[i]` is in `first..=first + span`.
    fn within_mask(self, bytes: &[u8; 32], first: u8, span: u8) -> u32;

    /// How often `code` stands before each of `ends`, which are less than 2^15.
    fn count_code<const BYTES: usize, const N: usize>(
        self,
        planes: Planes<'_, BYTES>,
        code: u32,
        ends: [u32; N],
    ) -> [u32; N];

    /// How many places before each of `ends`, which are at most 512, lie in runs with this `head`.
    fn count_head(self, runs: &Window, code: RunCode, head: u8, ends: [u32; 2]) -> [u32; 2];

    /// The run that holds `place`, which is less than 512.
    fn run_at(self, runs: &Window, code: RunCode, place: u32) -> RunAt;
}

/// Evaluates `$work` with `$simd` bound to the best [`Simd`] that this CPU has, and compiled for
/// that CPU. Only inlined code gains, so mark what it calls `#[inline(always)]`.
macro_rules! with_simd {
    (|$simd:ident| $work:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($simd) = $crate::bits::cpu::Avx512::detect() {
                break 'chosen $simd.enter(
                    #[inline(always)]
                    || $work,
                );
            }
            #[cfg(target_arch = "x86_64")]
            if let Some($simd) = $crate::bits::cpu::Avx2::detect() {
                break 'chosen $simd.enter(
                    #[inline(always)]
                    || $work,
                );
            }
            #[cfg(target_arch = "aarch64")]
            if let Some($simd) = $crate::bits::cpu::Neon::detect() {
                break 'chosen $simd.enter(
                    #[inline(always)]
                    || $work,
                );
            }
            let $simd = $crate::bits::cpu::Portable;
            $simd.enter(
                #[inline(always)]
                || $work,
            )
        }
    };
}
pub(crate) use with_simd;

/// Runs `work` compiled for the best features that this CPU has, hardware popcount above all.
///
/// Only code that is inlined into `work` gains, so mark the closure and what it calls
/// `#[inline(always)]`, and enter once a batch.
#[inline(always)]
pub(crate) fn accelerated<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Avx2::detect() {
        return avx2.enter(work);
    }
    work()
}

/// Starts loading the cache line of `items[index]`. Any index is harmless.
///
/// The line goes to the second-level cache, which can wait for twice as many lines as the first.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    prefetch_address(items.as_ptr().wrapping_add(index));
}

/// As [`prefetch`], for any address.
#[inline(always)]
pub(crate) fn prefetch_address<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 CPU has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T1);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address, and changes no register.
    unsafe {
        std::arch::asm!(
            "prfm pldl2keep, [{}]",
            in(reg) address,
            options(nostack, readonly, preserves_flags),
        );
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
