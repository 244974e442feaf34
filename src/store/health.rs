//! Whether what has been read from an index file can be believed.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::map::Mapping;
use super::pages::Pages;
use crate::{Error, ErrorKind, Result, message};

/// Tells, in a few loads, whether everything that has been read from one mapped file was sound.
pub(crate) struct FileHealth {
    path: PathBuf,
    mapping: Arc<Mapping>,
    /// The offset and the value of the file's last byte that is not zero. When a file is cut, the
    /// rest of its new last page turns to zeros with no signal. This byte shows that too.
    last_byte: (usize, u8),
    pages: Arc<Pages>,
}

impl FileHealth {
    pub(super) fn new(path: &Path, mapping: Arc<Mapping>, pages: Arc<Pages>) -> Self {
        let bytes = mapping.bytes();
        let last_byte = bytes.iter().copied().enumerate().rfind(|&(_, byte)| byte != 0);
        Self { path: path.to_owned(), mapping, last_byte: last_byte.unwrap_or_default(), pages }
    }

    /// Fails if a read has met a page that fails its checksum, or if the file was cut or the disk
    /// could not deliver it. After that it always fails.
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        self.check_presence()?;
        match self.pages.failure() {
            None => Ok(()),
            Some(page) => Err(self.bad_page(page.start, page.end)),
        }
    }

    /// Compares every page with its checksum, which shows that those were written correctly.
    pub(crate) fn check_every_page(&self) -> Result<()> {
        self.pages.check_all();
        self.check()
    }

    /// Fails if the file has been cut, or a page of it could not be read.
    #[inline]
    pub(super) fn check_presence(&self) -> Result<()> {
        let (offset, value) = self.last_byte;
        if self.mapping.read_again(offset) != Some(value) || self.mapping.has_failed_read() {
            return Err(unreadable().in_file(&self.path));
        }
        Ok(())
    }

    #[cold]
    fn bad_page(&self, start: usize, end: usize) -> Error {
        let cause = format!("bytes {start} to {end} fail their checksum");
        Error::damaged(cause).in_file(&self.path)
    }
}

#[cold]
pub(super) fn unreadable() -> Error {
    let message = message!(
        "the index was cut or overwritten while in use, or its disk failed";
        "check the file, and replace an index only by renaming"
    );
    Error::new(ErrorKind::Damaged, message)
}

impl fmt::Debug for FileHealth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FileHealth({})", self.path.display())
    }
}
