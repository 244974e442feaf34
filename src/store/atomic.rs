//! Replacing a file all at once, and keeping two writers apart.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The temporary files of this process that exist now.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary file of every build in progress, then calls `exit`.
///
/// A program calls this from the thread that handles Ctrl-C, and ends the process in `exit`.
/// Until `exit` returns, no build can start a file or put one in place.
pub fn remove_temporary_files<T>(exit: impl FnOnce() -> T) -> T {
    let mut files = temporary_files();
    for path in files.drain(..) {
        let _ = fs::remove_file(path);
    }
    exit()
}

/// A temporary sibling of `target` that [`Self::commit`] renames over it.
pub(super) struct AtomicFile {
    file: File,
    path: PathBuf,
    target: PathBuf,
}

impl AtomicFile {
    pub(super) fn create(target: &Path) -> io::Result<Self> {
        // Replace the file that a symbolic link points to, and not the link.
        let target = fs::canonicalize(target).or_else(|_| std::path::absolute(target))?;
        // What would fail the rename must fail now, before the work.
        let old = match target.metadata() {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            old => old.ok(),
        };
        let ends_in_slash = target.to_string_lossy().ends_with(std::path::is_separator);
        let folder = target.parent().filter(|_| !ends_in_slash);
        let folder = folder.ok_or_else(|| io::Error::other("that is a folder; name a file"))?;
        let mut files = temporary_files();
        let (file, path) = loop {
            let random = std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0);
            let path = folder.join(format!("{TEMPORARY_PREFIX}{random:016x}.tmp"));
            match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                file => break (file?, path),
            }
        };
        files.push(path.clone());
        if let Some(old) = old {
            // At once, so that private text is never readable. Some file systems have no
            // permissions to set; the index is good without them.
            let _ = file.set_permissions(old.permissions());
        }
        Ok(Self { file, path, target })
    }

    /// Syncs the file, renames it and syncs its folder.
    pub(super) fn commit(self, lock: Option<WriteLock>) -> io::Result<()> {
        self.file.sync_all()?;
        let _lock = lock.or_else(|| WriteLock::acquire(&self.target).ok());
        let mut files = temporary_files();
        fs::rename(&self.path, &self.target)?;
        files.retain(|path| *path != self.path);
        drop(files);
        match self.target.parent() {
            Some(folder) if cfg!(unix) => File::open(folder)?.sync_all(),
            _ => Ok(()),
        }
    }
}

const TEMPORARY_PREFIX: &str = ".sidx-";

/// Whether `path` is named as the temporary file of a build is, this process's or another's.
pub(crate) fn is_temporary(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str());
    let random = name.and_then(|name| name.strip_prefix(TEMPORARY_PREFIX)?.strip_suffix(".tmp"));
    random.is_some_and(|hex| hex.len() == 16 && hex.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

impl Drop for AtomicFile {
    fn drop(&mut self) {
        let mut files = temporary_files();
        if let Some(index) = files.iter().position(|path| *path == self.path) {
            let _ = fs::remove_file(files.swap_remove(index));
        }
    }
}

/// The right to replace an existing index. Readers take no lock: they keep the file they mapped.
pub(crate) struct WriteLock {
    _file: File,
}

impl WriteLock {
    /// Waits for any other writer of `path`.
    pub(crate) fn acquire(path: &Path) -> io::Result<Self> {
        loop {
            if !path.metadata()?.is_file() {
                return Err(io::Error::other("not a regular file; name one index file"));
            }
            // NFS locks only what is open for writing.
            let file = File::options().read(true).write(true).open(path);
            let file = file.or_else(|_| File::open(path))?;
            file.lock()?;
            // The writer that we waited for has probably renamed a new file over this one.
            if same_file(&file.metadata()?, &path.metadata()?) {
                return Ok(Self { _file: file });
            }
        }
    }
}

/// Whether two names lead to one file.
#[cfg(unix)]
pub(crate) fn same_file(a: &fs::Metadata, b: &fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Whether two names lead to one file, as far as size and times can tell.
#[cfg(not(unix))]
pub(crate) fn same_file(a: &fs::Metadata, b: &fs::Metadata) -> bool {
    let identity = |file: &fs::Metadata| (file.len(), file.created().ok(), file.modified().ok());
    identity(a) == identity(b)
}
