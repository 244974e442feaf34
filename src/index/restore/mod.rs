//! Writing documents as files, never outside the chosen folder.

mod paths;
mod tree;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::{Document, Index, Span};
use crate::Result;
use tree::{Tree, failed};

/// Writes documents as files under a folder. [`Index::restore`] makes one.
///
/// A document's name may be any bytes, so its path leaves out `..` and a leading `/`, and no
/// symbolic link under the folder is followed. Where two names lead to one path, the later gets a
/// suffix. After a failure, every file that is there is whole. If not everyone may read the
/// index, only their owner may read the files.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let (path, out) = (folder.path().join("notes.sidx"), folder.path().join("out"));
/// sidx::Builder::new().build_from([("notes/monday.txt", "rain")], &path)?;
/// sidx::Index::open(&path)?.restore(&out).write(|_| Ok(()))?;
/// assert_eq!(std::fs::read(out.join("notes/monday.txt"))?, b"rain");
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Restore<'a> {
    index: &'a Index,
    folder: PathBuf,
    force: bool,
    /// All of them if there is no list.
    documents: Option<&'a [Document<'a>]>,
}

/// What a [`Restore`] has just done.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Restoring<'a> {
    /// It has made the file for a document, and is about to fill it.
    #[non_exhaustive]
    File {
        /// The document's number.
        document: u64,
        /// The document's name.
        name: &'a [u8],
        /// The file.
        path: &'a Path,
        /// The path differs from the name in more than the folder, `.` and spare slashes.
        is_renamed: bool,
        /// The name is that of a compressed file, such as `a.gz`, but the text was unpacked.
        is_unpacked: bool,
    },
    /// It has written so many more bytes.
    Bytes(u64),
}

/// The file that is being written.
struct Unfinished {
    /// The place of its document among those chosen.
    place: usize,
    path: PathBuf,
    file: File,
    /// The bytes that it still lacks.
    left: u64,
}

impl Index {
    /// Prepares to write every document as a file under `folder`, which is made if it is missing.
    pub fn restore(&self, folder: impl Into<PathBuf>) -> Restore<'_> {
        Restore { index: self, folder: folder.into(), force: false, documents: None }
    }
}

impl<'a> Restore<'a> {
    /// Replaces files that were there before, but for the index. Otherwise such a file is an error.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Writes only these documents of the index.
    pub fn documents(self, documents: &'a [Document<'a>]) -> Self {
        Self { documents: Some(documents), ..self }
    }

    /// Writes the files, and tells `observer` of each step. An error from it ends the work.
    pub fn write(&self, mut observer: impl FnMut(Restoring<'_>) -> Result<()>) -> Result<()> {
        let mut open = None;
        let outcome = self.write_files(&mut open, &mut observer);
        if let Some(cut_short) = open.filter(|file| file.left > 0) {
            // It would pass for the whole document.
            let _ = fs::remove_file(cut_short.path);
        }
        outcome
    }

    fn number_at(&self, place: usize) -> u64 {
        self.documents.map_or(place as u64, |documents| documents[place].number())
    }

    fn write_files(
        &self,
        open: &mut Option<Unfinished>,
        observer: &mut dyn FnMut(Restoring<'_>) -> Result<()>,
    ) -> Result<()> {
        let index = self.index;
        let mut tree = Tree::new(&self.folder, self.force, index)?;
        let count = self.documents.map_or(index.document_count() as usize, <[_]>::len);
        let spans = (0..count).map(|place| Span::whole(self.number_at(place)));
        index.extract_each(spans, |place, text| {
            if open.as_ref().is_none_or(|file| file.place != place)
                && let Some(document) = index.document(self.number_at(place))
            {
                let (number, name) = (document.number(), &document.name());
                let left = document.len().saturating_mul(index.alphabet().unit_bytes() as u64);
                index.vouch()?;
                let (path, file) = tree.create(name, number)?;
                let path = &open.insert(Unfinished { place, path, file, left }).path;
                let is_renamed =
                    !paths::is_same(name, path.strip_prefix(&self.folder).unwrap_or(path));
                let is_unpacked = is_unpacked(name, text);
                observer(Restoring::File {
                    document: number,
                    name,
                    path,
                    is_renamed,
                    is_unpacked,
                })?;
            }
            let Some(Unfinished { path, file, left, .. }) = open else { return Ok(()) };
            file.write_all(text).map_err(|cause| failed("write it", path, cause))?;
            *left = left.saturating_sub(text.len() as u64);
            observer(Restoring::Bytes(text.len() as u64))
        })
    }
}

/// Whether `name` has the suffix of a compressed file, and `start` lacks its magic number.
fn is_unpacked(name: &[u8], start: &[u8]) -> bool {
    const PACKINGS: [(&[&str], &[u8]); 5] = [
        (&["gz", "tgz", "bgz", "dz", "svgz"], b"\x1f\x8b"),
        (&["zst", "zstd", "tzst"], b"\x28\xb5\x2f\xfd"),
        (&["xz", "txz"], b"\xfd7zXZ"),
        (&["bz2", "tbz", "tbz2"], b"BZh"),
        (&["lz4"], b"\x04\x22\x4d\x18"),
    ];
    let Some(dot) = name.iter().rposition(|&byte| byte == b'.') else { return false };
    let is_suffix = |suffix: &&str| name[dot + 1..].eq_ignore_ascii_case(suffix.as_bytes());
    PACKINGS
        .iter()
        .any(|(suffixes, magic)| suffixes.iter().any(is_suffix) && !start.starts_with(magic))
}
