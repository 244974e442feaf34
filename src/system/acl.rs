//! POSIX access control lists, which Linux keeps in an extended attribute. Elsewhere none is seen.

use std::fs::File;
use std::io;
use std::path::Path;

/// The list starts with its version. Each entry then has a tag and its rights, of 16 bits each, and
/// the id of a user or group.
const VERSION: [u8; 4] = 2u32.to_le_bytes();
const ENTRY_BYTES: usize = 8;
/// The tags of the entries that the permission bits do not show: a named user, the file's own
/// group, and a named group.
const HIDDEN_TAGS: [u16; 3] = [0x02, 0x04, 0x08];

/// A list that says more than the permission bits do.
#[derive(Debug)]
pub(super) struct Acl(Vec<u8>);

impl Acl {
    /// Whether an entry lacks `right`, which the permission bits may then seem to give.
    pub(super) fn withholds(&self, right: u32) -> bool {
        let Some(entries) = self.0.strip_prefix(&VERSION) else { return true };
        entries.chunks_exact(ENTRY_BYTES).any(|entry| {
            let [tag, rights] = [0, 2].map(|at| u16::from_le_bytes([entry[at], entry[at + 1]]));
            HIDDEN_TAGS.contains(&tag) && u32::from(rights) & right == 0
        })
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    use super::*;

    const ATTRIBUTE: &std::ffi::CStr = c"system.posix_acl_access";
    /// Room for nearly any list, and for the largest attribute that Linux allows.
    const USUAL_BYTES: usize = 256;
    const MOST_BYTES: usize = 1 << 16;

    impl Acl {
        pub(in crate::system) fn of(file: &File) -> io::Result<Option<Self>> {
            Self::read(|buffer| fgetxattr(file, ATTRIBUTE, buffer))
        }

        pub(in crate::system) fn at(path: &Path) -> io::Result<Option<Self>> {
            Self::read(|buffer| getxattr(path, ATTRIBUTE, buffer))
        }

        pub(in crate::system) fn set(&self, file: &File) -> io::Result<()> {
            Ok(fsetxattr(file, ATTRIBUTE, &self.0, XattrFlags::empty())?)
        }

        /// Leaves `file` with nothing but its permission bits.
        pub(in crate::system) fn remove(file: &File) -> io::Result<()> {
            Self::of(file)?.map_or(Ok(()), |_| Ok(fremovexattr(file, ATTRIBUTE)?))
        }

        /// `get` fills a buffer with the attribute, and gives its length.
        fn read(get: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Option<Self>> {
            let mut bytes = vec![0; USUAL_BYTES];
            let mut len = get(&mut bytes);
            if len == Err(Errno::RANGE) {
                bytes.resize(MOST_BYTES, 0);
                len = get(&mut bytes);
            }
            match len {
                Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(None),
                len => Ok(Some(Self(bytes[..len?].to_vec()))),
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
impl Acl {
    pub(super) fn of(_: &File) -> io::Result<Option<Self>> {
        Ok(None)
    }

    pub(super) fn at(_: &Path) -> io::Result<Option<Self>> {
        Ok(None)
    }

    pub(super) fn set(&self, _: &File) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn remove(_: &File) -> io::Result<()> {
        Ok(())
    }
}
