//! Writing the files of an index again, never outside the chosen folder.

mod failure;
pub(crate) mod inputs;
mod keeping;
mod modes;
mod paths;
mod sources;
mod tree;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::kept::Holding;
use super::{Document, Index, Span};
use crate::text::input::{Entry, Held, InputWriter, Kind, Packing, id_width, path_of};
use crate::{Error, Result};
pub(crate) use failure::{blame_output, failed};
pub(crate) use keeping::Keeper;
pub(crate) use tree::{NewFile, Tree};

/// Writes the files of an index under a folder. [`Index::restore`] makes one.
///
/// Text formats come back byte for byte and are packed as they were. Parquet and Arrow have the same
/// schema and values. Modes, times, links and empty folders come back too. Where the index holds
/// only text, each document becomes a file.
///
/// A name may be any bytes, so its path leaves out `..` and a leading `/`, and no symbolic link
/// under the folder is followed. Where two names lead to one path, the later gets a suffix, but of
/// a member that is twice in an archive only the last stays. A file gets its name only once it is
/// whole, and is no more readable than the index.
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
    /// Their numbers, in order. All of them if there is no list.
    documents: Option<Vec<u64>>,
}

/// What a [`Restore`] has just done.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Restoring<'a> {
    /// It has written a file.
    #[non_exhaustive]
    File {
        /// The path that it was read from, or else the name of its document.
        name: &'a [u8],
        /// The file.
        path: &'a Path,
        /// The path differs from the name in more than the folder, `.` and spare slashes.
        is_renamed: bool,
    },
    /// It has written so many more bytes of text.
    Bytes(u64),
}

impl Index {
    /// Prepares to write every file under `folder`, which is made if it is missing.
    pub fn restore(&self, folder: impl Into<PathBuf>) -> Restore<'_> {
        Restore { index: self, folder: folder.into(), force: false, documents: None }
    }
}

impl Restore<'_> {
    /// Replaces files that were there before, but for the index. Otherwise such a file is an error.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Writes only the files of these documents, with no other records in them.
    pub fn documents(self, documents: &[Document<'_>]) -> Self {
        let mut numbers: Vec<_> = documents.iter().map(Document::number).collect();
        numbers.sort_unstable();
        numbers.dedup();
        Self { documents: Some(numbers), ..self }
    }

    /// Writes the files, and tells `observer` of each step. An error from it ends the work.
    pub fn write(&self, mut observer: impl FnMut(Restoring<'_>) -> Result<()>) -> Result<()> {
        let count = self.documents.as_ref().map_or(self.index.document_count() as usize, Vec::len);
        let number_at = |slot| self.documents.as_ref().map_or(slot as u64, |all| all[slot]);
        let mut begun = 0;
        self.run(&mut observer, |job| {
            self.index.extract_each((0..count).map(number_at).map(Span::whole), |slot, text| {
                if slot == begun {
                    job.begin(number_at(slot), text)?;
                    begun += 1;
                }
                job.text(text)
            })
        })
    }

    /// Writes the documents that `feed` gives to the job, and all that has no document.
    fn run(
        &self,
        observer: &mut dyn FnMut(Restoring<'_>) -> Result<()>,
        feed: impl FnOnce(&mut Job<'_>) -> Result<()>,
    ) -> Result<()> {
        let (tree, holdings) =
            (Tree::new(&self.folder, self.force, self.index)?, &mut self.index.holdings());
        let (holding, file, is_changing) = Default::default();
        let mut job = Job { restore: self, tree, observer, holdings, holding, file, is_changing };
        feed(&mut job)?;
        job.finish_file()?;
        while let Some(holding) = job.holdings.next() {
            job.pass(&holding?)?;
        }
        job.tree.finish();
        Ok(())
    }
}

/// One run of a [`Restore`].
struct Job<'a> {
    restore: &'a Restore<'a>,
    tree: Tree<'a>,
    observer: &'a mut dyn FnMut(Restoring<'_>) -> Result<()>,
    /// The entries that are still to come, and that of the latest document.
    holdings: &'a mut dyn Iterator<Item = Result<Holding>>,
    holding: Option<Holding>,
    file: Option<Unfinished>,
    /// Whether the files are other than those that were read.
    is_changing: bool,
}

/// The file that is being written.
struct Unfinished {
    entry: Entry,
    target: NewFile,
    writer: InputWriter<File>,
}

impl Job<'_> {
    /// Makes what `holding` stands for, if it has no document to do that.
    fn pass(&mut self, Holding { entry, documents, .. }: &Holding) -> Result<()> {
        if entry.kind == Kind::Folder {
            self.tree.expect_folder(&entry.path, entry.stat.mode);
        }
        if self.restore.documents.is_some() || !documents.is_empty() || entry.held == Held::Text {
            return Ok(());
        }
        match entry.kind {
            Kind::File => {
                self.start_file(entry.clone(), documents.start).and_then(|()| self.finish_file())
            }
            Kind::Folder | Kind::Archive => self.tree.folder(&entry.path),
            Kind::Link => self.tree.link(entry),
            Kind::HardLink => self.tree.hard_link(entry),
            Kind::Fileless => Ok(()),
        }
    }

    /// Goes on to the entry of a document, and makes what lies on the way.
    fn reach(&mut self, document: u64) -> Result<()> {
        while self.holding.as_ref().is_none_or(|it| it.documents.end <= document) {
            self.finish_file()?;
            let index = self.restore.index;
            let lacking = || index.checked(|| Err(Error::damaged("a file has no entry")));
            let holding = self.holdings.next().unwrap_or_else(lacking)?;
            self.pass(&holding)?;
            self.holding = Some(holding);
        }
        Ok(())
    }

    /// Starts on the document with this `number`, whose text begins with `start`.
    fn begin(&mut self, number: u64, start: &[u8]) -> Result<()> {
        let document = self.restore.index.existing(number)?;
        self.reach(number)?;
        let Some(Holding { entry, .. }) = &self.holding else { return Ok(()) };
        let name = document.name()?;
        if entry.held == Held::Text {
            // The packing is not known, but a name must not promise one that the file lacks. Plain
            // text may be named `.br`.
            let path = path_of(name.clone());
            let is_plain =
                |it: &Packing| *it != Packing::Brotli && Packing::of(start, &path).is_none();
            let packings = Packing::of_name(&path).filter(is_plain).into_iter().collect();
            let is_update = entry.is_update && name == entry.path;
            let file = Entry { path: name, packings, is_update, ..Entry::default() };
            self.finish_file()?;
            self.start_file(file, number)?;
            return self.write(|writer| writer.begin(b"", b""));
        }
        if self.file.is_none() {
            self.start_file(entry.clone(), number)?;
        }
        let rest = document.rest()?;
        self.write(|writer| writer.begin(&name, &rest))
    }

    fn text(&mut self, text: &[u8]) -> Result<()> {
        self.write(|writer| writer.text(text))?;
        (self.observer)(Restoring::Bytes(text.len() as u64))
    }

    fn write(&mut self, step: impl FnOnce(&mut InputWriter<File>) -> Result<()>) -> Result<()> {
        let Some(Unfinished { target, writer, .. }) = &mut self.file else { return Ok(()) };
        step(writer).map_err(|error| blame(error, &target.path, self.restore.index))
    }

    /// `number` is that of its first document, and is its suffix if its path is taken.
    fn start_file(&mut self, mut entry: Entry, number: u64) -> Result<()> {
        if self.is_changing {
            // The old time would hide the change from `rsync` and `make`. And a member of an
            // archive may have lost text for being in the earlier one, which must then stay.
            (entry.stat.modified, entry.is_update) = (None, false);
        }
        let (index, (target, file)) = (self.restore.index, self.tree.create(&entry, number)?);
        let writer =
            InputWriter::new(&entry, id_width(index.alphabet()), &self.restore.folder, file);
        let writer = writer.map_err(|error| blame(error, &target.path, index))?;
        self.file = Some(Unfinished { entry, target, writer });
        Ok(())
    }

    fn finish_file(&mut self) -> Result<()> {
        let Some(Unfinished { entry, target, writer }) = self.file.take() else { return Ok(()) };
        let (file, companion) =
            writer.finish().map_err(|it| blame(it, &target.path, self.restore.index))?;
        let path = self.publish(&entry.path, target, file)?;
        let Some(bytes) = companion else { return Ok(()) };
        let name = &self.tree.companion_name(&path)[..];
        let (target, mut file) = self.tree.create(&Entry { path: name.into(), ..entry }, 1)?;
        file.write_all(&bytes).map_err(|cause| failed("write it", &target.path, cause))?;
        self.publish(name, target, file).map(drop)
    }

    fn publish(&mut self, name: &[u8], target: NewFile, file: File) -> Result<PathBuf> {
        let path = self.tree.publish(target, file)?;
        let is_renamed =
            !paths::is_same(name, path.strip_prefix(&self.restore.folder).unwrap_or(&path));
        (self.observer)(Restoring::File { name, path: &path, is_renamed })?;
        Ok(path)
    }
}

/// Names the file that a writer's error is about: the one at `path`, or the index.
fn blame(error: Error, path: &Path, index: &Index) -> Error {
    blame_output(error, path, index.path())
}
