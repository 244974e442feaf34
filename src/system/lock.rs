//! Keeping two writers of one file apart.

use std::fs::{File, Metadata, TryLockError};
use std::io;
use std::path::Path;

use crate::{Error, Result, cancel, message};

/// The right to write, until it is dropped. Readers take no lock: they keep the file they mapped.
///
/// Some file systems, such as those of many clusters, have no locks. There every writer gets the
/// right, and one of an index fails if another has replaced that index meanwhile.
#[derive(Debug)]
pub struct WriteLock {
    file: File,
    /// The process that took the lock.
    process: u32,
}

impl WriteLock {
    /// Locks the file `path`, which it may have to make. `None` if another writer has locked it.
    ///
    /// A [`Builder`](crate::Builder) locks its index itself. This is for a program that writes
    /// several files as one job.
    pub fn try_new(path: impl AsRef<Path>) -> Result<Option<Self>> {
        let failed = |cause| Error::io("lock it", &path, cause);
        let file = File::options().append(true).create(true).open(&path).map_err(failed)?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(cause)) if !means_no_locks(&cause) => Err(failed(cause)),
            _ => Ok(Some(Self::holding(file))),
        }
    }

    /// Waits for any other writer of `path`.
    pub(crate) fn acquire(path: &Path) -> io::Result<Self> {
        loop {
            if !path.metadata()?.is_file() {
                return Err(io::Error::other(
                    message!("not a regular file"; "name one index file"),
                ));
            }
            // NFS locks only what is open for writing.
            let file = File::options().read(true).write(true).open(path);
            let file = file.or_else(|_| File::open(path))?;
            match wait_for_lock(&file) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) if !means_no_locks(&error) => return Err(error),
                _ => {}
            }
            let lock = Self::holding(file);
            // The writer that we waited for has probably renamed a new file over this one.
            if lock.is_of(path)? {
                return Ok(lock);
            }
        }
    }

    /// Waits for any other writer that is about to make a new file in `folder`.
    pub(crate) fn of_folder(folder: &Path) -> io::Result<Self> {
        let file = File::open(folder)?;
        wait_for_lock(&file).map(|()| Self::holding(file))
    }

    fn holding(file: File) -> Self {
        Self { file, process: std::process::id() }
    }

    /// Fails if another file has taken the place of the locked one at `path`.
    pub(super) fn confirm(&self, path: &Path) -> io::Result<()> {
        // A file that has been deleted holds nothing that could be lost.
        if self.is_of(path).unwrap_or(true) {
            return Ok(());
        }
        Err(io::Error::other(message!("another writer replaced it meanwhile"; "try again")))
    }

    fn is_of(&self, path: &Path) -> io::Result<bool> {
        Ok(same_file(&self.file.metadata()?, &path.metadata()?))
    }
}

/// Closing the file is not enough: a child that was forked meanwhile has it open too.
impl Drop for WriteLock {
    fn drop(&mut self) {
        if self.process == std::process::id() {
            let _ = self.file.unlock();
        }
    }
}

fn wait_for_lock(file: &File) -> io::Result<()> {
    if cancel::current().is_none() {
        return file.lock();
    }
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(()),
            Err(TryLockError::Error(error)) => return Err(error),
            Err(TryLockError::WouldBlock) => cancel::check().map_err(io::Error::other)?,
        }
        std::thread::sleep(cancel::PATIENCE);
    }
}

/// Whether `error` says that the file system has no locks.
fn means_no_locks(error: &io::Error) -> bool {
    #[cfg(unix)]
    if let Some(code) = error.raw_os_error() {
        return [libc::ENOSYS, libc::ENOLCK, libc::ENOTSUP, libc::EOPNOTSUPP, libc::EINVAL]
            .contains(&code);
    }
    error.kind() == io::ErrorKind::Unsupported
}

/// Whether two names lead to one file.
#[cfg(unix)]
pub(crate) fn same_file(a: &Metadata, b: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Whether two names lead to one file, as far as size and times can tell.
#[cfg(not(unix))]
pub(crate) fn same_file(a: &Metadata, b: &Metadata) -> bool {
    let identity = |file: &Metadata| (file.len(), file.created().ok(), file.modified().ok());
    identity(a) == identity(b)
}
