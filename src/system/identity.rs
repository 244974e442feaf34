//! Telling files apart, whatever names they are reached by.

use std::io;
use std::path::Path;

/// Equal for all the names of one file or folder. On Unix, a file that replaces it has another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId {
    #[cfg(unix)]
    device_and_inode: (u64, u64),
    #[cfg(not(unix))]
    real_path: std::path::PathBuf,
}

impl FileId {
    #[cfg(unix)]
    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        use std::os::unix::fs::MetadataExt;
        path.metadata().map(|it| Self { device_and_inode: (it.dev(), it.ino()) })
    }

    #[cfg(not(unix))]
    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        path.canonicalize().map(|real_path| Self { real_path })
    }
}

/// Whether two paths lead to one file.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    FileId::at(a).is_ok_and(|a| FileId::at(b).is_ok_and(|b| a == b))
}
