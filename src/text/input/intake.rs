//! What a reading came to: how much was read, and who may read it.

use std::fs::Metadata;

/// The facts that decide whether a new index may replace an old one, and who may read it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Intake {
    /// The files, and members of archives, that were read with nothing skipped.
    pub(crate) files: u64,
    /// The permission bits that every regular file that was opened has. None if there was none.
    pub(crate) mode: Option<u32>,
    /// The group for which the group bits of `mode` hold.
    pub(crate) group: Option<u32>,
}

impl Intake {
    /// Narrows the permissions to those of one more file.
    #[cfg(unix)]
    pub(super) fn admit(&mut self, file: &Metadata) {
        use std::os::unix::fs::MetadataExt;
        const ALL: u32 = 0o777;
        const GROUP: u32 = 0o070;
        /// The group's bits that everybody else has too.
        fn common(mode: u32) -> u32 {
            const OTHERS_TO_GROUP: u32 = 3;
            mode & (mode << OTHERS_TO_GROUP) & GROUP
        }

        let (old, new) = (self.mode.unwrap_or(ALL), file.mode() & ALL);
        let favours_group = |mode: u32| mode & GROUP != common(mode);
        let mut mode = old & new;
        if !favours_group(old) {
            self.group = Some(file.gid());
        } else if favours_group(new) && self.group != Some(file.gid()) {
            // No one group may read both files.
            mode = mode & !GROUP | common(mode);
        }
        self.mode = Some(mode);
    }

    #[cfg(not(unix))]
    pub(super) fn admit(&mut self, _: &Metadata) {}
}
