//! Dropping documents from an index that is a file, a folder, or a part of a cluster's folder.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::xxh3_128;

use super::gather::Gatherer;
use super::options::Builder;
use super::summary::Summary;
use super::without::Changes;
use crate::index::{Document, Index, folder};
use crate::system::{AtomicFile, Audience, FileId};
use crate::text::escape::escape_line;
use crate::{Error, ErrorKind, Event, Result, cancel, message};

/// `sidx-cluster build` makes its parts again from their inputs. It then drops the documents that
/// the files of this folder, beside the parts, name.
const REMOVED_FOLDER: &str = ".removed";
/// A part of that program is named `part-NUMBER-HASH.sidx`, with so many digits in each.
const PART_DIGITS: [usize; 2] = [8, 16];

/// Tells a file from those that replace it. A later one may get its id again, but not its time.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Version(FileId, Option<SystemTime>);

impl Version {
    fn at(path: &Path) -> io::Result<Self> {
        Ok(Self(FileId::at(path)?, path.metadata()?.modified().ok()))
    }
}

/// What one file is to lose.
struct Loss {
    /// The real path of the file, and which file was there when the documents were chosen.
    path: PathBuf,
    version: Version,
    /// The numbers of the documents within the file, in order.
    numbers: Vec<u64>,
}

impl Builder<'_> {
    /// Drops from `index`, a file or a folder, each document for which `is_unwanted` is true.
    /// If that meets damage, the removal fails, whatever it answers.
    ///
    /// Only the shards that held one are made again, each with the options that it had, and the
    /// others are copied. Later documents get lower numbers. [`Summary::removed`] counts those
    /// dropped; if it is 0, nothing has been touched.
    ///
    /// The files of a folder are replaced one by one, each all at once. After an error, some may
    /// have lost their documents and others not.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("notes.sidx");
    /// let builder = sidx::Builder::new();
    /// builder.build_from([("public", "hello"), ("secret", "hunter2")], &path)?;
    /// let summary = builder.remove(&path, |it| it.name().is_ok_and(|name| name == b"secret"))?;
    /// assert_eq!(summary.removed, 1);
    /// assert!(!sidx::Index::open(&path)?.exists("hunter2")?);
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn remove(
        &self,
        index: impl AsRef<Path>,
        mut is_unwanted: impl FnMut(Document<'_>) -> bool,
    ) -> Result<Summary> {
        let path = index.as_ref();
        if path.is_dir() || path.canonicalize().is_ok_and(|real| is_cluster_part(&real)) {
            return self.remove_from_parts(path, &mut is_unwanted);
        }
        self.remove_from_file(path, |old| unwanted(old, 0..old.document_count(), &mut is_unwanted))
    }

    fn remove_from_parts(
        &self,
        path: &Path,
        is_unwanted: &mut dyn FnMut(Document<'_>) -> bool,
    ) -> Result<Summary> {
        // By file, so that one with two hard links counts once.
        let mut removed = HashMap::new();
        for Loss { path, version, numbers } in choose(path, is_unwanted)?.into_iter().rev() {
            // In another file, the numbers would mean other documents.
            let outcome = self.remove_from_file(&path, |_| {
                let message = message!("another writer replaced it meanwhile"; "try again");
                let is_same = Version::at(&path).is_ok_and(|it| it == version);
                if is_same {
                    Ok(numbers)
                } else {
                    Err(Error::new(ErrorKind::Io, message).in_file(&path))
                }
            });
            if let Some(listener) =
                self.listener.filter(|_| outcome.is_err() && !removed.is_empty())
            {
                let count: u64 = removed.values().sum();
                listener(Event::Note(&message!(
                    "{count} of the documents are gone from other files"
                )));
            }
            removed.insert(version, outcome?.removed);
        }
        Ok(Summary { removed: removed.values().sum(), ..Summary::of(&Index::open(path)?) })
    }

    /// Drops the documents whose numbers `choose` gives, in order, once the file is locked.
    fn remove_from_file(
        &self,
        path: &Path,
        choose: impl FnOnce(&Index) -> Result<Vec<u64>>,
    ) -> Result<Summary> {
        let (old, out) = self.reopen(path, "remove from it")?;
        let numbers = choose(&old)?;
        if numbers.is_empty() {
            return Ok(Summary::of(&old));
        }
        let changes = Changes::dropping(numbers, &old)?;
        let mut out = old.checked(|| self.write_changed(&old, &changes, 0, out))?;
        if out.summary.shards == 0 {
            // An index without documents has one empty shard, which keeps its options.
            out = Gatherer::new(self.plan_like(&old.shards()[..1])?, out)?.finish()?;
        }
        Ok(Summary { removed: changes.documents.len() as u64, ..out.finish()? })
    }
}

/// Which of the documents with these `numbers` are unwanted, counted from the first of them.
fn unwanted(
    index: &Index,
    numbers: Range<u64>,
    is_unwanted: &mut dyn FnMut(Document<'_>) -> bool,
) -> Result<Vec<u64>> {
    let (first, mut unwanted) = (numbers.start, Vec::new());
    for document in numbers.filter_map(|number| index.document(number)) {
        cancel::check()?;
        unwanted.extend(is_unwanted(document).then_some(document.number() - first));
    }
    index.check_reads().map(|()| unwanted)
}

/// Asks about every document of the index `path`, as a query numbers them, and puts on record
/// those that a cluster's parts will lose.
fn choose(path: &Path, is_unwanted: &mut dyn FnMut(Document<'_>) -> bool) -> Result<Vec<Loss>> {
    let (mut files, mut losses) = (Vec::new(), Vec::<Loss>::new());
    for part in folder::parts(path)? {
        let found = part.canonicalize().and_then(|real| Ok((Version::at(&real)?, real)));
        files.push(found.map_err(|cause| Error::io("open the index", &part, cause))?);
    }
    let index = Index::open_all(&Vec::from_iter(files.iter().map(|(_, real)| real)))?;
    let mut chosen = HashMap::new();
    for (file, numbers) in index.files_with_documents() {
        let (first, unwanted) = (numbers.start, unwanted(&index, numbers, is_unwanted)?);
        if !unwanted.is_empty() {
            chosen.insert(file, (first, unwanted));
        }
    }
    // A query reads a file with two hard links once, but each of its names must be replaced.
    let mut first_names = HashMap::new();
    let mut seen = HashSet::new();
    for (version, real) in files.iter().filter(|(_, real)| seen.insert(real)) {
        let first_name: &Path = first_names.entry(version).or_insert(real);
        let Some((first, numbers)) = chosen.get(first_name) else { continue };
        if is_cluster_part(real) {
            let documents = numbers.iter().filter_map(|number| index.document(first + number));
            record(real, documents)?;
        }
        let (path, version, numbers) = (real.clone(), version.clone(), numbers.clone());
        losses.push(Loss { path, version, numbers });
    }
    Ok(losses)
}

fn is_cluster_part(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str());
    let middle = name.and_then(|name| name.strip_prefix("part-")?.strip_suffix(".sidx"));
    middle.is_some_and(|middle| middle.split('-').map(str::len).eq(PART_DIGITS))
}

/// Lists `documents` in a new file beside `part`, a name a line, before the part loses them. So
/// no interruption leaves a document gone and not listed.
fn record<'a>(part: &Path, documents: impl Iterator<Item = Document<'a>>) -> Result<()> {
    let mut list = Vec::new();
    for document in documents {
        let (file, name) = (document.file()?, document.name()?);
        // Another file may have a record of the same name.
        let full = if name.starts_with(&file) { name } else { [file, name].join(&b':') };
        escape_line(&full, &mut list);
        list.push(b'\n');
    }
    let folder = part.with_file_name(REMOVED_FOLDER);
    let path = folder.join(format!("{:032x}", xxh3_128(&list)));
    let write = || -> io::Result<()> {
        std::fs::create_dir_all(&folder)?;
        let mut file = AtomicFile::create(&path)?;
        file.restrict(Audience::of([part], &path));
        file.write_all(&list)?;
        file.finish().map(drop)
    };
    write().map_err(|cause| Error::io("record the removal", &path, cause))
}
