//! Running out of memory or threads: one line, status 2, and no temporary file left.
//!
//! Rust aborts when an allocation fails, and several crates panic when they cannot start a thread.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const MESSAGE: &str =
    "sidx: out of memory or threads; raise the system's limit, or lower --memory or --threads\n";

/// What the panics of std, rayon and zstd say when the system has refused them something.
const REFUSALS: [&str; 5] = [
    "failed to spawn thread",
    "failed to allocate",
    "failed to set up alternative stack",
    "ThreadPoolBuildError",
    "returned null pointer",
];

/// Whether this process is the command. In a program that has imported the Python package, the
/// library reports the refusal of a large array as an error.
static IS_COMMAND: AtomicBool = AtomicBool::new(false);

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The system's allocator, except that a refusal ends the command in good order.
struct Allocator;

// SAFETY: every call goes to `System` as it is, and its answer comes back as it is or not at all.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` asks for.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.realloc(block, layout, new_size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() && IS_COMMAND.load(Relaxed) {
        give_up();
    }
    block
}

/// From here on, a failed allocation ends the process, and so does a panic that comes of a refusal.
/// Any other panic is a bug and is reported as usual, but it too leaves no temporary file.
pub(super) fn watch() {
    IS_COMMAND.store(true, Relaxed);
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if sidx::panic_is_caught() {
            return;
        }
        let message = panic.payload().downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| panic.payload().downcast_ref::<&str>().copied());
        if message.is_some_and(|text| REFUSALS.iter().any(|it| text.contains(it))) {
            give_up();
        }
        sidx::remove_temporary_files(|| report(panic));
    }));
}

/// Of several threads that come here, the first ends the process while the others wait.
#[cold]
fn give_up() -> ! {
    thread_local! {
        static IS_CLEANING: Cell<bool> = const { Cell::new(false) };
    }
    let exit = || -> ! {
        let _ = io::stderr().write_all(MESSAGE.as_bytes());
        // Exit handlers may want memory too.
        #[cfg(unix)]
        signal_hook::low_level::exit(2);
        #[cfg(not(unix))]
        std::process::exit(2)
    };
    // Removing a file with a very long path allocates, which can fail in its turn.
    if IS_CLEANING.replace(true) { exit() } else { sidx::remove_temporary_files(exit) }
}
