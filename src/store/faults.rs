//! Surviving a mapped page that the system cannot deliver.
//!
//! If a file is cut, or its disk fails, a read of its map raises SIGBUS, which ends the process.
//! The handler here puts zeros in the place of the missing pages and notes that it did. The query
//! then runs on, as it would on any damaged bytes, and fails when it asks for the file's health.
#![allow(unsafe_code)]

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, OnceLock, PoisonError};

/// The addresses of one mapped file. A signal handler may take no lock, so the entries are a
/// list that only grows, and an entry that has become free is used again.
#[derive(Default)]
struct Entry {
    start: AtomicUsize,
    /// Zero while the entry stands for no file.
    len: AtomicUsize,
    has_fired: AtomicBool,
    next: OnceLock<Box<Entry>>,
}

static FIRST_ENTRY: OnceLock<Box<Entry>> = OnceLock::new();

/// What spares a new watch the walk down the list. The handler does not use it.
struct Stock {
    free: Vec<&'static Entry>,
    end_of_list: &'static OnceLock<Box<Entry>>,
}

static STOCK: Mutex<Stock> = Mutex::new(Stock { free: Vec::new(), end_of_list: &FIRST_ENTRY });

/// Marks some memory as that of an index file, for as long as it lives.
pub(super) struct Watch(&'static Entry);

impl Watch {
    pub(super) fn new(map: &[u8]) -> Self {
        let mut stock = STOCK.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = stock.free.pop().unwrap_or_else(|| {
            let entry = stock.end_of_list.get_or_init(Box::default);
            stock.end_of_list = &entry.next;
            entry
        });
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
        STOCK.lock().unwrap_or_else(PoisonError::into_inner).free.push(self.0);
    }
}

/// From here on, an index file that is cut or cannot be read while it is open makes its queries
/// fail with an error. Without this call the system ends the process with SIGBUS.
///
/// It sets a signal handler for the whole process, which is why a program must ask for it. A
/// SIGBUS that does not come from an index goes to the handler that was there before.
///
/// Where other code may set a handler later, call this again before each query. It then puts its
/// own back on top, and otherwise costs one call to the system.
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

    type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

    /// We have an entry point for each handler that we displace. Other code saves the entry point
    /// that it finds, to call it or put it back later, and so each must keep its own way onwards.
    /// With only one, two handlers that had each displaced the other would pass a signal for ever.
    const ENTRY_POINTS: [Handler; 8] = [
        entry_point::<0>,
        entry_point::<1>,
        entry_point::<2>,
        entry_point::<3>,
        entry_point::<4>,
        entry_point::<5>,
        entry_point::<6>,
        entry_point::<7>,
    ];

    static SETTINGS: [OnceLock<Setting>; ENTRY_POINTS.len()] =
        [const { OnceLock::new() }; ENTRY_POINTS.len()];

    /// What an entry point needs, and could not safely ask the system for.
    struct Setting {
        /// The address that the system was given for it.
        address: usize,
        page_size: usize,
        earlier: libc::sigaction,
        /// The thread that has passed a signal to `earlier` since the entry point was set, or zero.
        passed_on_by: AtomicUsize,
    }

    pub(super) fn install() {
        let current = exchange_action(None);
        let mut in_use = SETTINGS.iter().map_while(OnceLock::get);
        if in_use.any(|setting| setting.address == current.sa_sigaction) {
            return;
        }
        // If all entry points stand for other handlers, this one stays on top.
        for (setting, entry_point) in SETTINGS.iter().zip(ENTRY_POINTS) {
            let setting = setting.get_or_init(|| Setting {
                address: entry_point as usize,
                // SAFETY: the call takes and returns an integer.
                page_size: unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize,
                earlier: current,
                passed_on_by: AtomicUsize::new(0),
            });
            if setting.earlier.sa_sigaction == current.sa_sigaction {
                setting.passed_on_by.store(0, Relaxed);
                exchange_action(Some(&action_of(setting.address)));
                return;
            }
        }
    }

    fn action_of(handler: libc::sighandler_t) -> libc::sigaction {
        // SAFETY: zeros are a valid `sigaction`.
        let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
        (action.sa_sigaction, action.sa_flags) = (handler, libc::SA_SIGINFO | libc::SA_ONSTACK);
        action
    }

    /// What SIGBUS has done so far. From now on it does `new`, if that is given.
    fn exchange_action(new: Option<&libc::sigaction>) -> libc::sigaction {
        let mut old = action_of(libc::SIG_DFL);
        // SAFETY: the pointers are null or to live values, and the call is safe in a handler. `new`
        // is the default, what the system gave us, or an entry point, which takes no lock and
        // allocates nothing.
        unsafe { libc::sigaction(libc::SIGBUS, new.map_or(ptr::null(), ptr::from_ref), &mut old) };
        old
    }

    /// When it returns, the read that failed is made again.
    extern "C" fn entry_point<const N: usize>(
        _: c_int,
        info: *mut libc::siginfo_t,
        _: *mut c_void,
    ) {
        let Some(setting) = SETTINGS[N].get() else { return };
        // SAFETY: with `SA_SIGINFO` the system passes a valid description of the signal.
        let (code, address) = unsafe { ((*info).si_code, (*info).si_addr().addr()) };
        if !mend(address, setting.page_size) {
            // Only Linux is known to give this code to no signal that a program has sent.
            setting.pass_on(cfg!(target_os = "linux") && code == libc::BUS_ADRERR);
        }
    }

    impl Setting {
        /// Gives way to the earlier handler. A signal that `will_recur` reaches it with its address.
        fn pass_on(&self, will_recur: bool) {
            // SAFETY: the call takes nothing, and is safe in a handler.
            let thread = unsafe { libc::pthread_self() } as usize;
            // A handler that was set again over ours hands the signal back. Then nobody wants it.
            let has_come_back = self.passed_on_by.swap(thread, Relaxed) == thread;
            let default = action_of(libc::SIG_DFL);
            exchange_action(Some(if has_come_back { &default } else { &self.earlier }));
            if !will_recur {
                // SAFETY: the call takes an integer, and is safe in a handler.
                unsafe { libc::raise(libc::SIGBUS) };
            }
        }
    }

    /// Whether `address` lies in an index, which now reads as zeros from that page on.
    fn mend(address: usize, page_size: usize) -> bool {
        let mut entries = std::iter::successors(FIRST_ENTRY.get(), |entry| entry.next.get());
        entries.any(|entry| {
            let (len, start) = (entry.len.load(Acquire), entry.start.load(Acquire));
            (start..start + len).contains(&address) && {
                entry.has_fired.store(true, Release);
                replace_by_zeros(address - address % page_size..start + len)
            }
        })
    }

    fn replace_by_zeros(addresses: Range<usize>) -> bool {
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
        let start = ptr::without_provenance_mut(addresses.start);
        // SAFETY: the addresses belong to a read-only map of ours, which the interrupted read
        // keeps alive. They stay readable, and any bytes are valid for what reads them.
        unsafe { libc::mmap(start, addresses.len(), libc::PROT_READ, flags, -1, 0) == start }
    }
}
