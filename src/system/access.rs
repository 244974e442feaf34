//! Who may read a file that holds the text of other files.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

/// The permission bits of a file's group, and of all other users.
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;
const GROUP_READS: u32 = 0o040;
const OTHERS_READ: u32 = 0o004;
const OWNER_READS_AND_WRITES: u32 = 0o600;

/// The users who may read every one of some files, going by their permission bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Readers {
    #[default]
    Everyone,
    /// The members of the group with this id.
    Group(u32),
    /// No one but the owner.
    Owner,
}

impl Readers {
    /// Those of a file with the permission bits `mode`, whose group has the id `group`.
    pub(crate) fn new(mode: u32, group: Option<u32>) -> Self {
        match (mode & GROUP_READS != 0, mode & OTHERS_READ != 0) {
            (true, true) => Self::Everyone,
            (true, false) => group.map_or(Self::Owner, Self::Group),
            (false, _) => Self::Owner,
        }
    }

    #[cfg(unix)]
    pub(crate) fn of(file: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self::new(file.mode(), Some(file.gid()))
    }

    #[cfg(not(unix))]
    pub(crate) fn of(_: &Metadata) -> Self {
        Self::Everyone
    }

    /// The users who are among both.
    pub(crate) fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Everyone, narrower) | (narrower, Self::Everyone) => narrower,
            _ if self == other => self,
            _ => Self::Owner,
        }
    }

    /// Makes a file that no one else can read, and fails if `path` is taken. A new file's group
    /// is not known beforehand, so unless everyone may read it, only its owner can.
    pub(crate) fn create_new(self, path: &Path) -> io::Result<File> {
        let mut options = File::options();
        #[cfg(unix)]
        if self != Self::Everyone {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, OWNER_READS_AND_WRITES);
        }
        options.write(true).create_new(true).open(path)
    }

    /// `mode` without the rights that it would give to other users, in a file of `group`.
    fn narrow(self, mode: u32, group: u32) -> u32 {
        match self {
            Self::Everyone => mode,
            Self::Group(allowed) if allowed == group => mode & !OTHERS,
            Self::Group(_) | Self::Owner => mode & !(GROUP | OTHERS),
        }
    }
}

/// Gives `file` the owner, group and permissions of `model`, as far as this process may, but opens
/// it to none except `readers`. Returns whether that took a right of the model's away.
///
/// Failures are passed over. Some file systems have nothing to set, and the file starts private.
#[cfg(unix)]
pub(super) fn imitate(file: &File, model: &Metadata, readers: Readers) -> bool {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    let group_of_file = || file.metadata().map_or(model.gid(), |it| it.gid());
    if group_of_file() != model.gid() {
        let _ = fchown(file, None, Some(model.gid()));
    }
    let group = group_of_file();
    // The rights of the model's group are not for another group.
    let readers = if group == model.gid() { readers } else { readers.and(Readers::of(model)) };
    let mode = readers.narrow(model.mode(), group);
    let _ = file.set_permissions(PermissionsExt::from_mode(mode));
    // The owner comes last, because only an owner is sure to be allowed the rest.
    if file.metadata().is_ok_and(|it| it.uid() != model.uid()) {
        let _ = fchown(file, Some(model.uid()), None);
    }
    mode != model.mode()
}

#[cfg(not(unix))]
pub(super) fn imitate(file: &File, model: &Metadata, _: Readers) -> bool {
    let _ = file.set_permissions(model.permissions());
    false
}
