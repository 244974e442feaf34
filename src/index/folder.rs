//! Which files make up an index: those that are named, and those below the folders that are.

use std::collections::HashSet;
use std::fs::DirEntry;
use std::path::{Path, PathBuf};

use crate::store::{is_index, resembles_index};
use crate::system::FileId;
use crate::{Error, ErrorKind, Result, Setting, message};

/// An entry of this name in a folder says that a build is still filling the folder.
const UNFINISHED_MARKER: &str = "UNFINISHED";
/// A folder that changes during so many listings is taken as it is: something else writes to it.
const MOST_LISTINGS: usize = 4;
const EXTENSION: &str = "sidx";
/// Other programs put files beside ours, and name them after ours: macOS its attributes in
/// `._NAME`, and Emacs its locks in `.#NAME`.
const COMPANION_PREFIXES: [&str; 2] = ["._", ".#"];
/// A file system keeps this folder at its top, for root alone.
const SYSTEM_FOLDER: &str = "lost+found";

/// Whether `path` is a regular file that is meant as an index, be it sound or not: it is named
/// `*.sidx`, or it starts as an index does, or nearly so. It reads at most a few bytes.
pub fn is_index_file(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    path.is_file() && (is_named_as_index(path) || resembles_index(path))
}

/// Whether `path` ends in `.sidx`, in any letter case, as the files of a folder of indexes do.
pub fn is_named_as_index(path: impl AsRef<Path>) -> bool {
    path.as_ref().extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
}

/// `path` itself, or if it is a folder, the `*.sidx` files below it in name order: at least one.
///
/// Links are followed, and no folder is entered twice. Hidden folders stay out.
pub(super) fn parts(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let (mut parts, mut entered) = (Vec::new(), HashSet::new());
    // Each path with whether it is a folder. The next in name order is the last.
    let mut waiting = vec![(path.to_owned(), true)];
    while let Some((path, is_folder)) = waiting.pop() {
        if !is_folder {
            parts.push(path);
        } else if entered.insert(FileId::at(&path).map_err(|cause| unlisted(&path, cause))?) {
            waiting.extend(parts_and_subfolders(&path)?.into_iter().rev());
        }
    }
    if parts.is_empty() {
        let message = message!("the folder has no *.sidx file"; "make one with ", Setting::Build);
        return Err(Error::new(ErrorKind::NotAnIndex, message).in_file(path));
    }
    Ok(parts)
}

/// Those directly in `folder`, in name order, each with whether it is a folder.
fn parts_and_subfolders(folder: &Path) -> Result<Vec<(PathBuf, bool)>> {
    // A listing that a rebuild overtakes could hold old parts and new ones, and miss the marker.
    let changed = || folder.metadata().and_then(|it| it.modified()).ok();
    for _ in 1..MOST_LISTINGS {
        let (before, found) = (changed(), list(folder)?);
        if before == changed() {
            return Ok(found);
        }
    }
    list(folder)
}

fn list(folder: &Path) -> Result<Vec<(PathBuf, bool)>> {
    let mut found = Vec::new();
    for entry in folder.read_dir().map_err(|cause| unlisted(folder, cause))? {
        let entry = entry.map_err(|cause| unlisted(folder, cause))?;
        let (name, path) = (entry.file_name(), entry.path());
        if name == UNFINISHED_MARKER {
            let message = message!(
                "the build of this folder is unfinished"; "run that build again to resume it"
            );
            return Err(Error::new(ErrorKind::Damaged, message).in_file(folder));
        }
        let is_folder = leads_to_folder(&entry);
        let is_wanted = match is_folder {
            true => !name.as_encoded_bytes().starts_with(b".") && name != SYSTEM_FOLDER,
            false => is_named_as_index(&path) && !is_companion(&path),
        };
        found.extend(is_wanted.then_some((path, is_folder)));
    }
    found.sort();
    Ok(found)
}

fn leads_to_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && entry.path().is_dir())
}

fn is_companion(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    COMPANION_PREFIXES.iter().any(|prefix| name.starts_with(prefix.as_bytes())) && !is_index(path)
}

fn unlisted(folder: &Path, cause: std::io::Error) -> Error {
    Error::io("list the folder", folder, cause)
}
