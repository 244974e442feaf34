//! Which kernels this process uses.

use std::sync::OnceLock;

/// The sets of kernels, slowest first. A CPU that has one has all before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Portable,
    /// AVX2 on x86-64, and NEON on ARM.
    Vectors,
    /// AVX-512.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    WideVectors,
}

/// The best level that this CPU has. `SIDX_CPU=portable` or `SIDX_CPU=avx2` sets a lower one.
#[inline]
pub(super) fn level() -> Level {
    static CHOSEN: OnceLock<Level> = OnceLock::new();
    let chosen = *CHOSEN.get_or_init(|| match std::env::var_os("SIDX_CPU") {
        Some(choice) if choice == "portable" => Level::Portable,
        Some(choice) if choice == "avx2" => detect().min(Level::Vectors),
        _ => detect(),
    });
    #[cfg(test)]
    let chosen = chosen.min(HIGHEST_IN_TEST.get());
    chosen
}

#[cfg(target_arch = "x86_64")]
fn detect() -> Level {
    let has_avx2 = is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt");
    let has_avx512 = is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vpopcntdq");
    match (has_avx2, has_avx512) {
        (true, true) => Level::WideVectors,
        (true, false) => Level::Vectors,
        (false, _) => Level::Portable,
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn detect() -> Level {
    let has_neon = cfg!(all(target_arch = "aarch64", target_feature = "neon"));
    if has_neon { Level::Vectors } else { Level::Portable }
}

#[cfg(test)]
thread_local! {
    static HIGHEST_IN_TEST: std::cell::Cell<Level> =
        const { std::cell::Cell::new(Level::WideVectors) };
}

/// Runs `test` with each set of kernels that this CPU has.
#[cfg(test)]
pub(crate) fn on_every_path(mut test: impl FnMut()) {
    let levels = [Level::Portable, Level::Vectors, Level::WideVectors];
    for level in levels.into_iter().filter(|&level| level <= detect()) {
        HIGHEST_IN_TEST.set(level);
        test();
    }
}
