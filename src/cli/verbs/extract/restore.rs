//! Writing documents as files, never outside the chosen folder.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use sidx::{Document, Index, Span};

use super::paths;
use crate::cli::print::Output;
use crate::cli::{progress, signals};

/// Writes these documents under `root`. With `force` they replace files that were there before.
pub(super) fn write_files<'a>(
    index: &'a Index,
    documents: impl Iterator<Item = Document<'a>> + Clone,
    root: &Path,
    force: bool,
    out: &mut Output,
) -> Result<()> {
    signals::fail_past_file_limit()?;
    let not_folder = || format!("{}: not a folder; choose one with --to", root.display());
    ensure!(root.is_dir() || !root.exists(), not_folder());
    fs::create_dir_all(root).map_err(|cause| failed("create the folder", root, cause))?;
    let bytes = documents.clone().fold(0, |sum: u64, document| sum.saturating_add(document.len()));
    let unit = index.alphabet().unit_bytes() as u64;
    let bar = progress::bytes_bar(out, "writing", Some(bytes.saturating_mul(unit)));
    let mut tree = Tree { root, force, written: HashSet::new(), last_folder: None };
    let (mut waiting, mut open, mut renamed) = (documents.clone().enumerate(), None, 0u64);
    let spans = documents.map(|document| Span::whole(document.number()));
    let outcome = index.extract_each(spans, |number, text| {
        if open.as_ref().is_none_or(|it: &Unfinished| it.number != number) {
            let Some((number, document)) = waiting.next() else { return Ok(()) };
            let name = document.name();
            let (path, file) = tree.create(&name, document.number())?;
            let left = document.len().saturating_mul(unit);
            let Unfinished { path, .. } = &*open.insert(Unfinished { number, path, file, left });
            if !is_same_path(&name, path.strip_prefix(root).unwrap_or(path)) {
                renamed += 1;
                if renamed == 1 {
                    let (name, path) = (String::from_utf8_lossy(&name), path.display());
                    bar.suspend(|| out.note(&format!("note: '{name}' is written as {path}")));
                }
            }
            if out.is_json() {
                let object = out.object().bytes("document", &name);
                object.bytes("path", path.as_os_str().as_encoded_bytes()).end()?;
            }
        }
        let Some(Unfinished { path, file, left, .. }) = &mut open else { return Ok(()) };
        file.write_all(text).map_err(|cause| failed("write it", path, cause))?;
        *left = left.saturating_sub(text.len() as u64);
        bar.inc(text.len() as u64);
        Ok(())
    });
    drop(bar);
    if let Some(cut_short) = open.filter(|it| it.left > 0) {
        // It would pass for the whole document.
        let _ = fs::remove_file(cut_short.path);
    }
    if renamed > 1 {
        out.note(&format!("note: {renamed} names were changed in all; --json lists the paths"));
    }
    Ok(outcome?)
}

/// The file that is being written.
struct Unfinished {
    number: usize,
    path: PathBuf,
    file: File,
    /// The bytes that it still lacks.
    left: u64,
}

/// The folder that is being filled. No symbolic link below its root is followed.
struct Tree<'a> {
    root: &'a Path,
    force: bool,
    /// The identities of this run's files, which not even `force` replaces.
    written: HashSet<u64>,
    /// The parts and the path of the folder that took the last file.
    last_folder: Option<(Vec<OsString>, PathBuf)>,
}

impl Tree<'_> {
    /// A new file for the document with this name and number.
    fn create(&mut self, name: &[u8], number: u64) -> io::Result<(PathBuf, File)> {
        let mut parts = paths::parts(name);
        let leaf = parts.pop().unwrap_or_default();
        let folder = match self.last_folder.take().filter(|(last, _)| *last == parts) {
            Some((_, folder)) => folder,
            None => parts.iter().try_fold(self.root.to_owned(), |at, it| self.enter(&at, it))?,
        };
        let made = self.claim(&folder, &leaf, number, |path| match File::create_new(path) {
            Err(_) if is_folder(path) => Ok(None),
            file => file.map(Some),
        })?;
        self.written.insert(identity(&made.0));
        self.last_folder = Some((parts, folder));
        Ok(made)
    }

    /// The folder `name` in `parent`, made if it is not there.
    fn enter(&self, parent: &Path, name: &OsStr) -> io::Result<PathBuf> {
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
    ) -> io::Result<(PathBuf, T)> {
        let (mut path, mut suffix) = (folder.join(name), first);
        loop {
            let made = match make(&path) {
                Err(cause) if cause.kind() != ErrorKind::AlreadyExists => Err(cause),
                Err(_) if self.written.contains(&identity(&path)) => Ok(None),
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

/// Whether `path` differs from `name` only in ways that go without saying: `.` and spare slashes.
fn is_same_path(name: &[u8], path: &Path) -> bool {
    let parts = name.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b"."));
    parts.eq(path.iter().map(OsStr::as_encoded_bytes))
}

fn failed(action: &str, path: &Path, cause: io::Error) -> io::Error {
    let remedy = match cause.kind() {
        ErrorKind::AlreadyExists => "choose an empty folder, or pass --force to replace it",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            "free some space or write elsewhere"
        }
        _ => "choose another folder with --to",
    };
    io::Error::new(cause.kind(), format!("{}: cannot {action}: {cause}; {remedy}", path.display()))
}
