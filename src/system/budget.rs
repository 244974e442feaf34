//! The rules that every job with a bound on its memory shares.

use super::memory::free_memory;
use crate::{Error, ErrorKind, Result, Setting, message};

const MIB: u64 = 1 << 20;
/// What any job takes for the program, its buffers and its compressors.
pub(crate) const OVERHEAD: u64 = 32 * MIB;
const LEAST_MEMORY: u64 = 48 * MIB;
/// Assumed where the system does not say what is free.
const FALLBACK_MEMORY: u64 = 4096 * MIB;

/// Fails if the caller's bound is too small to work in. `option` sets it.
pub(crate) fn check_memory(memory: Option<u64>, option: Setting) -> Result<()> {
    if memory.is_some_and(|memory| memory < LEAST_MEMORY) {
        let least = LEAST_MEMORY / MIB;
        let message = message!(option, " is too small"; "the least is {least}M");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}

/// The bound where the caller sets none: seven eighths of what is free.
pub(crate) fn default_memory() -> u64 {
    (free_memory().unwrap_or(FALLBACK_MEMORY) / 8 * 7).max(LEAST_MEMORY)
}
