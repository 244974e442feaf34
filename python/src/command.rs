//! The `sidx` command, inside the module, so that one wheel holds the library only once.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::OsString;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pyo3::prelude::*;

use crate::cli::{self, exhaustion};

/// Whether this process is the command, and not a program that has imported the package.
static IS_COMMAND: AtomicBool = AtomicBool::new(false);

/// Runs a command line and returns its exit status. It takes over the whole process: its signals,
/// its threads, and how it ends when memory runs out.
#[pyfunction]
pub(crate) fn run_command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    IS_COMMAND.store(true, Relaxed);
    exhaustion::watch_panics();
    py.detach(|| cli::status_of(words))
}

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The command's allocator ends the process on a refusal. A program gets the system's, with which
/// the library can report the refusal of a large array as an error.
struct Allocator;

macro_rules! forward {
    ($($call:tt)*) => {
        match IS_COMMAND.load(Relaxed) {
            true => exhaustion::Allocator.$($call)*,
            false => System.$($call)*,
        }
    };
}

// SAFETY: both allocators pass every call to `System`, so either can free the other's blocks.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that both allocators ask for.
        unsafe { forward!(alloc(layout)) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        unsafe { forward!(alloc_zeroed(layout)) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        unsafe { forward!(realloc(block, layout, new_size)) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
