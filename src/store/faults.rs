//! Surviving a mapped page that the system cannot deliver.
//!
//! If a file is cut, or its disk fails, a read of its map raises SIGBUS, which ends the process.
//! The handler here puts zeros in the place of the missing pages and notes that it did. The query
//! then runs on, as it would on any damaged bytes, and fails when it asks for the file's health.
#![allow(unsafe_code)]

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// The addresses of one mapped file. A signal handler may take no lock, so the entries are a
/// list that only grows, and an entry that has become free is used again.
#[derive(Default)]
struct Entry {
    is_taken: AtomicBool,
    start: AtomicUsize,
    /// Zero while the entry stands for no file.
    len: AtomicUsize,
    has_fired: AtomicBool,
    next: OnceLock<Box<Entry>>,
}

static FIRST_ENTRY: OnceLock<Box<Entry>> = OnceLock::new();

/// Marks some memory as that of an index file, for as long as it lives.
pub(super) struct Watch(&'static Entry);

impl Watch {
    pub(super) fn new(map: &[u8]) -> Self {
        let mut entry = FIRST_ENTRY.get_or_init(Box::default);
        while entry.is_taken.load(Relaxed) || entry.is_taken.swap(true, AcqRel) {
            entry = entry.next.get_or_init(Box::default);
        }
        entry.has_fired.store(false, Relaxed);
        entry.start.store(map.as_ptr().addr(), Release);
        entry.len.store(map.len(), Release);
        Self(entry)
    }

    /// Whether a read of the memory has failed.
    #[inline]
    pub(super) fn has_fired(&self) -> bool {
        self.0.has_fired.load(Acquire)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.len.store(0, Release);
        self.0.is_taken.store(false, Release);
    }
}

/// From here on, an index file that is cut or cannot be read while it is open makes its queries
/// fail with an error. Without this call the system ends the process with SIGBUS.
///
/// It sets a signal handler for the whole process, which is why a program must ask for it. A
/// SIGBUS that does not come from an index goes to the handler that was there before.
pub fn catch_failed_reads() {
    #[cfg(unix)]
    handler::install();
}

#[cfg(unix)]
mod handler {
    use std::ffi::{c_int, c_void};
    use std::ops::Range;
    use std::ptr;

    use super::*;

    /// What the handler needs, and could not safely ask the system for.
    struct Setting {
        page_size: usize,
        earlier: libc::sigaction,
    }

    static SETTING: OnceLock<Setting> = OnceLock::new();

    type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

    pub(super) fn install() {
        // SAFETY: zeros are a valid `sigaction`, and both pointers are to live ones. The handler
        // takes no lock and allocates nothing.
        SETTING.get_or_init(|| unsafe {
            let (mut ours, mut earlier): (libc::sigaction, _) = std::mem::zeroed();
            ours.sa_sigaction = on_failed_read as Handler as usize;
            ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            libc::sigaction(libc::SIGBUS, &ours, &mut earlier);
            Setting { page_size: libc::sysconf(libc::_SC_PAGESIZE) as usize, earlier }
        });
    }

    /// When it returns, the read that failed is made again.
    extern "C" fn on_failed_read(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        let Some(Setting { page_size, earlier }) = SETTING.get() else { return };
        // SAFETY: with `SA_SIGINFO` the system passes a valid description of the signal.
        let address = unsafe { (*info).si_addr() }.addr();
        let mut entries = std::iter::successors(FIRST_ENTRY.get(), |entry| entry.next.get());
        let is_mended = entries.any(|entry| {
            let (len, start) = (entry.len.load(Acquire), entry.start.load(Acquire));
            (start..start + len).contains(&address) && {
                entry.has_fired.store(true, Release);
                replace_by_zeros(address - address % page_size..start + len)
            }
        });
        if !is_mended {
            // SAFETY: `earlier` is what the system gave us, and both calls are safe in a handler.
            unsafe {
                libc::sigaction(signal, earlier, ptr::null_mut());
                libc::raise(signal);
            }
        }
    }

    fn replace_by_zeros(addresses: Range<usize>) -> bool {
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
        let start = ptr::without_provenance_mut(addresses.start);
        // SAFETY: the addresses belong to a read-only map of ours, which the interrupted read
        // keeps alive. They stay readable, and any bytes are valid for what reads them.
        unsafe { libc::mmap(start, addresses.len(), libc::PROT_READ, flags, -1, 0) == start }
    }
}
