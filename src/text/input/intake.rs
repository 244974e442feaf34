//! What a reading came to: how much was read, and who may read it.

use crate::system::Readers;

/// The facts that decide whether a new index may replace an old one, and who may read it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Intake {
    /// The files, and members of archives, that were read with nothing skipped.
    pub(crate) files: u64,
    /// The users who may read every regular file that gave a record.
    pub(crate) readers: Readers,
}
