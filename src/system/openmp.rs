//! Agreeing with the OpenMP runtime, on whose threads libsais sorts.
//!
//! The runtime obeys environment variables that users set for other programs, and two kinds do
//! harm. Some grant fewer threads than libsais asks for, and it then reads the results of threads
//! that never ran. Others *bind* threads to cores, beginning with the main thread, and every
//! thread that a bound one starts is confined to that core too.
#![allow(unsafe_code)]

#[cfg(feature = "openmp")]
mod runtime {
    use std::ffi::c_int;

    // SAFETY: these are the signatures of OpenMP 4.5, whose runtime libsais links. Those that are
    // marked safe take and return plain integers.
    unsafe extern "C" {
        pub(super) safe fn omp_set_dynamic(is_allowed: c_int);
        pub(super) safe fn omp_get_thread_limit() -> c_int;
        pub(super) safe fn omp_get_max_active_levels() -> c_int;
        pub(super) safe fn omp_get_active_level() -> c_int;
    }

    // SAFETY: as above. A *place* is a set of cores to which a thread can be bound.
    #[cfg(target_os = "linux")]
    unsafe extern "C" {
        pub(super) safe fn omp_get_num_places() -> c_int;
        pub(super) safe fn omp_get_place_num() -> c_int;
        pub(super) safe fn omp_get_place_num_procs(place: c_int) -> c_int;
        pub(super) fn omp_get_place_proc_ids(place: c_int, cores: *mut c_int);
    }
}

/// How many of `wanted` threads a sort that this thread starts is sure to be granted.
#[cfg(feature = "openmp")]
pub(crate) fn granted_threads(wanted: usize) -> usize {
    // A dynamic team shrinks with the machine's load. The setting is this thread's own.
    runtime::omp_set_dynamic(0);
    if runtime::omp_get_active_level() >= runtime::omp_get_max_active_levels() {
        return 1;
    }
    wanted.min(runtime::omp_get_thread_limit().max(1) as usize)
}

#[cfg(not(feature = "openmp"))]
pub(crate) fn granted_threads(_: usize) -> usize {
    1
}

/// Whether the runtime binds its threads. It then binds those of every sort to the same cores.
pub(crate) fn binds_threads() -> bool {
    #[cfg(all(feature = "openmp", target_os = "linux"))]
    return runtime::omp_get_num_places() > 0;
    #[cfg(not(all(feature = "openmp", target_os = "linux")))]
    false
}

/// Lets this thread, and those that it starts later, run on all the cores that OpenMP may use.
///
/// If `OMP_PROC_BIND` or `OMP_PLACES` is set, the OpenMP runtime confines the main thread to one
/// core as it is loaded. A program calls this first thing to undo that. Otherwise it does nothing.
pub fn undo_openmp_binding() {
    #[cfg(all(feature = "openmp", target_os = "linux"))]
    if binds_threads() {
        // The runtime binds a thread once, when it first needs to know the thread's place.
        runtime::omp_get_place_num();
        // SAFETY: a set of cores is an array of integers, and all zeros is the empty set.
        let mut allowed: libc::cpu_set_t = unsafe { std::mem::zeroed() };
        for place in 0..runtime::omp_get_num_places() {
            let mut cores = vec![0; runtime::omp_get_place_num_procs(place) as usize];
            // SAFETY: `cores` has room for as many numbers as the runtime says that it will write.
            unsafe { runtime::omp_get_place_proc_ids(place, cores.as_mut_ptr()) };
            for core in cores.into_iter().filter(|core| (0..libc::CPU_SETSIZE).contains(core)) {
                // SAFETY: the number of the core lies inside the set.
                unsafe { libc::CPU_SET(core as usize, &mut allowed) };
            }
        }
        // SAFETY: the call reads `allowed`, whose size it is given. Thread 0 is the caller.
        unsafe { libc::sched_setaffinity(0, size_of_val(&allowed), &allowed) };
    }
}
