//! Making files and folders under one folder, without following links or losing a document.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::io::ErrorKind::{AlreadyExists, FileTooLarge, QuotaExceeded, StorageFull};
use std::path::{Path, PathBuf};

use super::paths;
use crate::system::Readers;
use crate::{Error, ErrorKind, Index, Result};

/// The folder that is being filled. No symbolic link below its root is followed.
pub(super) struct Tree<'a> {
    root: &'a Path,
    force: bool,
    /// Where the text comes from. Not even `force` replaces its files.
    index: &'a Index,
    /// Who may read the text that the files will hold.
    readers: Readers,
    /// The identities of this run's files, which not even `force` replaces.
    written: HashSet<u64>,
    /// The parts and the path of the folder that took the last file.
    last_folder: Option<(Vec<OsString>, PathBuf)>,
}

impl<'a> Tree<'a> {
    /// Makes the folder `root` if it is missing. With `force`, files that are there are replaced.
    pub(super) fn new(root: &'a Path, force: bool, index: &'a Index) -> Result<Self> {
        if root.exists() && !root.is_dir() {
            let message = "not a folder; choose one to write the files in";
            return Err(Error::new(ErrorKind::Input, message).in_file(root));
        }
        fs::create_dir_all(root).map_err(|cause| failed("create the folder", root, cause))?;
        let readers = index.readers(root);
        Ok(Self { root, force, index, readers, written: HashSet::new(), last_folder: None })
    }

    /// A new file for the document with this name and number.
    pub(super) fn create(&mut self, name: &[u8], number: u64) -> Result<(PathBuf, File)> {
        let mut parts = paths::parts(name);
        let leaf = parts.pop().unwrap_or_default();
        let folder = match self.last_folder.take().filter(|(last, _)| *last == parts) {
            Some((_, folder)) => folder,
            None => parts.iter().try_fold(self.root.to_owned(), |at, it| self.enter(&at, it))?,
        };
        let make = |path: &Path| match self.readers.create_new(path) {
            Err(_) if is_folder(path) => Ok(None),
            file => file.map(Some),
        };
        let (path, file) = self.claim(&folder, &leaf, number, make)?;
        self.written.insert(identity(&path));
        self.last_folder = Some((parts, folder));
        Ok((path, file))
    }

    /// The folder `name` in `parent`, made if it is not there.
    fn enter(&self, parent: &Path, name: &OsStr) -> Result<PathBuf> {
        let make = |path: &Path| if is_folder(path) { Ok(()) } else { fs::create_dir(path) };
        Ok(self.claim(parent, name, 1, |path| make(path).map(Some))?.0)
    }

    /// Tries `make` on `name`, and then on `name~N` from `first` on, until it gives something.
    fn claim<T>(
        &self,
        folder: &Path,
        name: &OsStr,
        first: u64,
        make: impl Fn(&Path) -> io::Result<Option<T>>,
    ) -> Result<(PathBuf, T)> {
        let (mut path, mut suffix) = (folder.join(name), first);
        loop {
            let made = match make(&path) {
                Err(cause) if cause.kind() != AlreadyExists => Err(cause),
                Err(_) if self.written.contains(&identity(&path)) => Ok(None),
                Err(_) if self.index.is_stored_in(&path) => {
                    let message = "it is the index that is being read; choose another folder";
                    return Err(Error::new(ErrorKind::Input, message).in_file(path));
                }
                // Removing, as against truncating, leaves alone what a link of either kind shares.
                Err(_) if self.force => fs::remove_file(&path).and_then(|()| make(&path)),
                made => made,
            };
            if let Some(made) = made.map_err(|cause| failed("create it", &path, cause))? {
                return Ok((path, made));
            }
            path = folder.join(paths::plain(name.as_encoded_bytes(), &format!("~{suffix}")));
            suffix += 1;
        }
    }
}

/// Equal for two paths to one file, as on a file system that folds case.
fn identity(path: &Path) -> u64 {
    #[cfg(unix)]
    return path.symlink_metadata().map_or(0, |it| std::os::unix::fs::MetadataExt::ino(&it));
    #[cfg(not(unix))]
    return xxhash_rust::xxh3::xxh3_64(path.to_string_lossy().to_lowercase().as_bytes());
}

fn is_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
}

/// `action` completes "cannot ...".
pub(super) fn failed(action: &str, path: &Path, cause: io::Error) -> Error {
    let remedy = match cause.kind() {
        AlreadyExists => "choose an empty folder, or pass `Restore::force` to replace it",
        StorageFull | QuotaExceeded | FileTooLarge => "free some space or write elsewhere",
        _ => "choose another folder",
    };
    let message = format!("cannot {action}: {cause}; {remedy}");
    Error::new(ErrorKind::Io, message).caused_by(cause).in_file(path)
}
