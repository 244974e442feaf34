//! Printing nothing that may have come from damaged bytes.
//!
//! The library checks before it gives a result. Names, lengths and the like come from calls that
//! cannot fail, so the output checks once more before each write.

use std::sync::OnceLock;

use sidx::{Health, Index};

static HEALTH: OnceLock<Health> = OnceLock::new();

/// From here on, output stops with an error as soon as a read of `index` has met damage.
pub(in crate::cli) fn only_while_sound(index: &Index) {
    HEALTH.get_or_init(|| index.health().clone());
}

/// Fails if a read of the command's index has met damage.
pub(in crate::cli) fn check_reads() -> sidx::Result<()> {
    HEALTH.get().map_or(Ok(()), Health::check)
}
