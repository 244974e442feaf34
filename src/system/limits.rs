//! The limits of `ulimit -v` and `ulimit -d`. They count memory that is mapped, even if it is never
//! used, and most of what a thread maps is not.
#![allow(unsafe_code)]

/// One part in this many of the room under the limits is left for threads.
const THREADS_DIVISOR: u64 = 4;
/// What each thread of a pool may cost: its stack, and those of the threads that build and sort a
/// shard in its place.
const THREAD_BYTES: u64 = 16 << 20;

/// How many threads a pool should have under `ulimit -v` or `ulimit -d`, in place of `wanted`. As
/// in rayon, zero stands for one on each core.
///
/// Under such a limit it also makes threads share the arenas of glibc's allocator, each of which
/// maps 64 MiB. That holds for the whole process, so the library never does it unasked: a program
/// calls this before it starts a thread. Without a limit it does nothing, and returns `wanted`.
pub fn fit_threads_to_limits(wanted: usize) -> usize {
    let Some(room) = room() else { return wanted };
    let for_threads = room / THREADS_DIVISOR;
    share_arenas(for_threads);
    let most = (for_threads / THREAD_BYTES).max(1) as usize;
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    if wanted > most || wanted == 0 && cores() > most { most } else { wanted }
}

/// The bytes that the limits leave, beside the share of the threads.
pub(super) fn free_under_limits() -> Option<u64> {
    room().map(|room| room - room / THREADS_DIVISOR)
}

/// The bytes that the process may still map, if it has a limit.
#[cfg(target_os = "linux")]
fn room() -> Option<u64> {
    let room_under = |(resource, used)| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call writes only to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        // The type of a limit is narrower on some systems.
        #[allow(clippy::unnecessary_cast)]
        let limit = (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as u64)?;
        Some(limit.saturating_sub(super::memory::bytes_in("/proc/self/status", used).unwrap_or(0)))
    };
    let limits = [(libc::RLIMIT_AS, "VmSize:"), (libc::RLIMIT_DATA, "VmData:")];
    limits.into_iter().filter_map(room_under).min()
}

#[cfg(not(target_os = "linux"))]
fn room() -> Option<u64> {
    None
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn share_arenas(for_threads: u64) {
    /// So many threads share an arena, which then takes a quarter of their bytes.
    const THREADS_PER_ARENA: u64 = 16;
    // The first arena maps only what it uses.
    let arenas = 1 + for_threads / THREAD_BYTES / THREADS_PER_ARENA;
    // SAFETY: the call takes two integers, and locks the allocator while it sets the one.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas.try_into().unwrap_or(libc::c_int::MAX)) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn share_arenas(_: u64) {}
