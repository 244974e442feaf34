//! The choice of CPU features at run time, and the kernels that depend on it.
//!
//! A *kernel* is a small operation that is written once for each set of vector instructions (SIMD).
//! It is a method of [`Simd`], and most kernels count in a short string that is stored as
//! [`Planes`] or in a [`RunCode`]. A *slot* is an index in such a string, and a *lane* is one of
//! the numbers in a vector. Read `portable` first: it gives the same results in plain Rust.
//! The kernels that encode and decode whole strings are the methods of [`Shuffles`].
//!
//! Each implementation is an empty value that can only be made where the CPU has its instructions.
//! So to hold one is the proof that its `unsafe` blocks need. A hot loop is generic over `Simd`,
//! and [`with_simd`] compiles it once for each implementation and picks one as the program runs.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod choice;
#[cfg(target_arch = "aarch64")]
mod neon;
mod planes;
mod portable;
mod runs;
mod shuffles;
mod simd;
#[cfg(test)]
mod tests;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) use avx512::Avx512;
#[cfg(test)]
pub(crate) use choice::on_every_path;
#[cfg(target_arch = "aarch64")]
pub(crate) use neon::Neon;
pub(crate) use planes::{Planes, Window};
pub(crate) use portable::Portable;
pub(crate) use runs::RunCode;
pub(crate) use shuffles::{LANES, Shuffles, Vector, vector_at, vector_at_mut};
pub(crate) use simd::Simd;

/// The bytes that one cache miss loads.
pub(crate) const CACHE_LINE: usize = 64;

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

/// Evaluates `$work` compiled for the best features that this CPU has, hardware popcount above all.
///
/// Only inlined code gains, so mark what it calls `#[inline(always)]`, and enter once a batch.
macro_rules! accelerated {
    (|| $work:expr) => {
        $crate::bits::cpu::run_accelerated(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use accelerated;

/// The call that [`accelerated`] makes.
#[inline(always)]
pub(crate) fn run_accelerated<T>(work: impl FnOnce() -> T) -> T {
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
