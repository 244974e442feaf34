//! Turning the panic of another crate's decoder into an error.

use std::cell::Cell;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread, at this moment, will be caught and become an error.
///
/// The decoders of Parquet and Arrow panic on some damaged files. A panic hook can ask this to stay
/// silent then.
pub fn panic_is_caught() -> bool {
    cfg!(panic = "unwind") && IS_CATCHING.get()
}

/// None if `call` panics. What it was working on must not be used again.
#[cfg(feature = "parquet")]
pub(super) fn catch<T>(call: impl FnOnce() -> T) -> Option<T> {
    IS_CATCHING.set(true);
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(call));
    IS_CATCHING.set(false);
    result.ok()
}
