//! Temporary files, and the list by which they are removed when the process must end at once.

use std::collections::LinkedList;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::message;

const PREFIX: &str = ".sidx-";
const SUFFIX: &str = ".tmp";
/// The hexadecimal digits between the two.
const RANDOM_DIGITS: usize = 16;

/// The temporary files that exist now. A linked list takes a new entry without allocating, so a
/// thread that runs out of memory does not hold the lock that the cleaning needs.
static EXISTING: Mutex<LinkedList<Entry>> = Mutex::new(LinkedList::new());

/// A file, and the process that made it.
type Entry = (PathBuf, u32);

/// A forked child leaves its parent's files alone.
fn remove_file((path, process): Entry) {
    if process == std::process::id() {
        let _ = fs::remove_file(path);
    }
}

fn existing() -> MutexGuard<'static, LinkedList<Entry>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary file of every build in progress, then calls `exit`.
///
/// A program calls this from the thread that handles Ctrl-C, and ends the process in `exit`.
/// Until `exit` returns, no build can start a file or put one in place.
pub fn remove_temporary_files<T>(exit: impl FnOnce() -> T) -> T {
    let mut files = existing();
    std::mem::take(&mut *files).into_iter().for_each(remove_file);
    exit()
}

/// Whether `path` is named as a temporary file is, this process's or another's.
pub(crate) fn is_temporary(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str());
    let random = name.and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
    random.is_some_and(|digits| {
        digits.len() == RANDOM_DIGITS && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}

/// The name of a temporary file. Dropping it removes the file, unless that has been renamed.
#[derive(Debug)]
pub(crate) struct Temporary {
    path: PathBuf,
    process: u32,
}

impl Temporary {
    /// A new, empty file in `folder`. On Unix it has the permission bits `mode`, less the umask.
    pub(crate) fn create(folder: &Path, mode: u32) -> io::Result<(File, Self)> {
        let mut options = File::options();
        options.write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
        #[cfg(not(unix))]
        let _ = mode;
        let process = std::process::id();
        // Each call has other random keys, so no name comes twice.
        let random = RandomState::new().hash_one(process);
        let path = folder.join(format!("{PREFIX}{random:0RANDOM_DIGITS$x}{SUFFIX}"));
        let mut entry = LinkedList::from([(path.clone(), process)]);
        let mut files = existing();
        let file = options.open(&path)?;
        files.append(&mut entry);
        Ok((file, Self { path, process }))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Fails in a forked child. It shares the open file with its parent, and would spoil it.
    pub(super) fn check_process(&self) -> io::Result<()> {
        if self.process == std::process::id() {
            return Ok(());
        }
        Err(io::Error::other(
            message!("it was started before a fork"; "only the parent can write it"),
        ))
    }

    /// Renames the file to `target`, in place of whatever has that name.
    pub(crate) fn rename(mut self, target: &Path) -> io::Result<()> {
        let mut files = existing();
        fs::rename(&self.path, target)?;
        // The oldest comes first, so any number of files are renamed in turn in linear time.
        files.extract_if(|(path, _)| *path == self.path).next();
        self.path.clear();
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.path.as_os_str().is_empty() {
            existing().extract_if(|(path, _)| *path == self.path).take(1).for_each(remove_file);
        }
    }
}
