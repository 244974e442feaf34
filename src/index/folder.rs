//! Which files of a folder make up an index.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use crate::store::is_index;
use crate::{Error, ErrorKind, Result};

/// A file of this name in a folder says that a build is still filling the folder.
const UNFINISHED_MARKER: &str = "UNFINISHED";
const EXTENSION: &str = "sidx";
/// Other programs put files beside ours, and name them after ours: macOS its attributes in
/// `._NAME`, and Emacs its locks in `.#NAME`.
const COMPANION_PREFIXES: [&str; 2] = ["._", ".#"];
/// The search for indexes that are left out ends after this many entries of subfolders, so that
/// a large tree cannot slow a query.
const MOST_ENTRIES_SEARCHED: usize = 2_000;
/// The note on those names this many, and counts the rest.
const MOST_NAMED: usize = 5;

/// The `*.sidx` files of `folder`, in name order. There is at least one.
pub(super) fn parts(folder: &Path) -> Result<Vec<PathBuf>> {
    let refuse = |kind, message: &str| Err(Error::new(kind, message).in_file(folder));
    let entries = folder.read_dir().and_then(|entries| {
        entries.map(|entry| entry.map(|entry| entry.path())).collect::<Result<Vec<_>, _>>()
    });
    let mut paths = entries.map_err(|cause| Error::io("list the folder", folder, cause))?;
    if paths.iter().any(|path| path.ends_with(UNFINISHED_MARKER)) {
        let message = "the build of this folder is unfinished; run that build again to resume it";
        return refuse(ErrorKind::Damaged, message);
    }
    paths.retain(|path| is_named_as_part(path) && !is_companion(path));
    if paths.is_empty() {
        let remedy = match left_out(folder).first() {
            Some(other) => format!("name one such as {}", other.display()),
            None => "make one with `Builder::build`".into(),
        };
        return refuse(ErrorKind::NotAnIndex, &format!("the folder has no *.sidx file; {remedy}"));
    }
    paths.sort();
    Ok(paths)
}

/// A note on the files under `folder` that look like parts of it, but are not read.
pub(super) fn note_on_left_out(folder: &Path) -> Option<String> {
    let paths = left_out(folder);
    let named: Vec<_> = paths.iter().take(MOST_NAMED).map(|it| it.display().to_string()).collect();
    let rest = match paths.len() - named.len() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    let rule = "only the *.sidx files directly in a folder are part of it";
    (!paths.is_empty()).then(|| format!("left out {}{rest}: {rule}", named.join(", ")))
}

/// The indexes in the subfolders of `folder`, and those in it whose extension has capitals.
fn left_out(folder: &Path) -> Vec<PathBuf> {
    let (mut found, mut searched) = (Vec::new(), 0);
    let mut waiting = VecDeque::from([folder.to_owned()]);
    while let Some(current) = waiting.pop_front() {
        let is_top = current == folder;
        let room = if is_top { usize::MAX } else { MOST_ENTRIES_SEARCHED - searched };
        for entry in current.read_dir().into_iter().flatten().flatten().take(room) {
            searched += usize::from(!is_top);
            let path = entry.path();
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            // A link is followed only from the top, so that none can lead in a circle.
            let is_folder = entry
                .file_type()
                .is_ok_and(|kind| kind.is_dir() || is_top && kind.is_symlink() && path.is_dir());
            let looks_like_part =
                path.extension().is_some_and(|it| it.eq_ignore_ascii_case(EXTENSION));
            let is_read = is_top && is_named_as_part(&path);
            if is_folder && !is_hidden {
                waiting.push_back(path);
            } else if looks_like_part && !is_folder && !is_read && !is_companion(&path) {
                found.push(path);
            }
        }
        if searched == MOST_ENTRIES_SEARCHED {
            break;
        }
    }
    found.sort();
    found
}

fn is_named_as_part(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

fn is_companion(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    COMPANION_PREFIXES.iter().any(|prefix| name.starts_with(prefix.as_bytes())) && !is_index(path)
}
