//! The permissions of one file or folder: whom they let in, and how a new file takes them over.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

use super::acl::Acl;

/// The permission bits of a file's group, and of all other users.
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;
const GROUP_WRITES: u32 = 0o020;
/// The right to read a file, and to pass a folder, as a bit of [`OTHERS`].
const READ: u32 = 0o4;
const PASS: u32 = 0o1;
const OTHERS_TO_GROUP: u32 = 3;

/// The users who may read every one of some files.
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
    /// Those who may read a file or pass a folder, going by its permission bits alone.
    #[cfg(unix)]
    pub(super) fn by_bits(file: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        let right = right_to(file);
        match (file.mode() & right << OTHERS_TO_GROUP != 0, file.mode() & right != 0) {
            (true, true) => Self::Everyone,
            (true, false) => Self::Group(file.gid()),
            (false, _) => Self::Owner,
        }
    }

    #[cfg(not(unix))]
    pub(super) fn by_bits(_: &Metadata) -> Self {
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

    /// `mode` without the rights that it would give to other users, in a file of `group`.
    fn narrow(self, mode: u32, group: u32) -> u32 {
        match self {
            Self::Everyone => mode,
            Self::Group(allowed) if allowed == group => mode & !OTHERS,
            Self::Group(_) | Self::Owner => mode & !(GROUP | OTHERS),
        }
    }
}

/// The right that it takes to get at the text in a file, or below a folder.
fn right_to(file: &Metadata) -> u32 {
    if file.is_dir() { PASS } else { READ }
}

/// The owner, the group, the permission bits and the access control list of a file or folder.
#[derive(Debug)]
pub(super) struct Permissions {
    metadata: Metadata,
    acl: Option<Acl>,
}

impl Permissions {
    pub(super) fn of(file: &File) -> io::Result<Self> {
        Ok(Self { metadata: file.metadata()?, acl: Acl::of(file)? })
    }

    pub(super) fn at(path: &Path) -> io::Result<Self> {
        Ok(Self { metadata: path.metadata()?, acl: Acl::at(path)? })
    }

    /// Users who are sure to be let in. A list that shuts anyone out leaves only the owner.
    pub(super) fn readers(&self) -> Readers {
        match &self.acl {
            Some(acl) if acl.withholds(right_to(&self.metadata)) => Readers::Owner,
            _ => Readers::by_bits(&self.metadata),
        }
    }

    /// Gives these to `file`, as far as this process may, but opens it to none except `readers`.
    /// Returns whether that took a right away.
    ///
    /// Failures are passed over. Some file systems have nothing to set, and the file starts private.
    #[cfg(unix)]
    pub(super) fn pass_on(&self, file: &File, mut readers: Readers) -> bool {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

        let model = &self.metadata;
        let group_of_file = || file.metadata().map_or(model.gid(), |it| it.gid());
        if group_of_file() != model.gid() {
            let _ = fchown(file, None, Some(model.gid()));
        }
        let group = group_of_file();
        // The rights of the model's group are not for another group.
        if group != model.gid() {
            readers = readers.and(self.readers());
        }
        // A list may name anyone, so it is only for a text that everyone may read.
        let acl = self.acl.as_ref();
        let has_acl = readers == Readers::Everyone && acl.is_some_and(|it| it.set(file).is_ok());
        // The file may have got another list from its folder, which the group's bits would arm.
        if !has_acl && Acl::remove(file).is_err() {
            readers = Readers::Owner;
        }
        let has_lost_acl = acl.is_some() && !has_acl;
        let mode = match has_lost_acl {
            // Beside a list, the group's bits are the most that any of its entries may give.
            true => readers.and(self.readers()).narrow(model.mode() & !GROUP_WRITES, group),
            false => readers.narrow(model.mode(), group),
        };
        let _ = file.set_permissions(PermissionsExt::from_mode(mode));
        // The owner comes last, because only an owner is sure to be allowed the rest.
        if file.metadata().is_ok_and(|it| it.uid() != model.uid()) {
            let _ = fchown(file, Some(model.uid()), None);
        }
        has_lost_acl || mode != model.mode()
    }

    #[cfg(not(unix))]
    pub(super) fn pass_on(&self, file: &File, _: Readers) -> bool {
        let _ = file.set_permissions(self.metadata.permissions());
        false
    }
}
