//! Opening files, and folders of files, as one index.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::origin::form_name;
use super::{Index, Shard, folder};
use crate::store::{IndexFile, ensure};
use crate::system::FileId;
use crate::{Error, ErrorKind, Message, Result, Setting, message};

impl Index {
    /// Opens an index file, or a folder whose `*.sidx` files, in name order, act as one index.
    /// Those of its subfolders are among them, unless the subfolder is hidden.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_all(&[path])
    }

    /// Opens files and folders, at least one, as one index. Documents are numbered across them, in
    /// order. A file that is reached twice, by any name, counts once.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let [old, new] = ["old.sidx", "new.sidx"].map(|name| folder.path().join(name));
    /// sidx::Builder::new().build_from([("a", "whale")], &old)?;
    /// sidx::Builder::new().build_from([("b", "white whale")], &new)?;
    /// assert_eq!(sidx::Index::open_all(&[&old, &new, &old])?.count("whale")?, 2);
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn open_all(paths: &[impl AsRef<Path>]) -> Result<Self> {
        Self::of_files(paths, distinct_files(paths)?)
    }

    /// As [`Self::open_all`], but a path that is given twice counts twice, as it does for `cat`.
    pub(super) fn open_joined(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let files: Result<Vec<_>> = paths.iter().map(|path| distinct_files(&[path])).collect();
        Self::of_files(paths, files?.concat())
    }

    /// What the user should know about the index, in a line each: that its words were cut by
    /// another version of Unicode.
    pub fn notes(&self) -> Vec<Message> {
        let other_unicode = self.shards.iter().find_map(|shard| shard.codec.check_unicode().err());
        Vec::from_iter(other_unicode.map(|error| Message::from(&error.in_file(&self.path))))
    }

    /// Opens `files`, for which `paths` stand.
    fn of_files(paths: &[impl AsRef<Path>], files: Vec<PathBuf>) -> Result<Self> {
        let Some((first, others)) = paths.split_first() else {
            return Err(Error::new(
                ErrorKind::Input,
                message!("no index was named"; "name at least one"),
            ));
        };
        let mut path = first.as_ref().to_owned();
        if !others.is_empty() {
            path.as_mut_os_string().push(format!(" and {} more", others.len()));
        }
        let mut index = Self {
            path,
            files: Vec::new(),
            shards: Vec::new(),
            memory: None,
            first_spare_memory: OnceLock::new(),
            is_bases: OnceLock::new(),
        };
        for path in files {
            index.append(IndexFile::open(&path)?).map_err(|error| error.in_file(path))?;
        }
        index.check_reads()?;
        Ok(index)
    }

    fn append(&mut self, file: IndexFile) -> Result<()> {
        ensure(!file.sections.is_empty(), "section table")?;
        for (number, sections) in (0..).zip(file.shards()) {
            ensure(sections[0].shard == number, "order of shards")?;
            let mut shard = Shard::open(sections)?;
            let before = self.shards.last();
            let continues = shard.documents.continues();
            let can_continue = number > 0 && before.is_some_and(|it| it.documents.len() > 0);
            ensure(!continues || can_continue, "first document of a shard")?;
            if let Some(before) = before {
                check_alike(&shard, before, &self.files.first().unwrap_or(&file).path)?;
            }
            shard.follow(self.shards.last_mut(), &file.health);
            self.shards.push(shard);
        }
        self.files.push(file);
        Ok(())
    }
}

/// The files that `paths` stand for, each under the first name by which it is reached.
fn distinct_files(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        files.extend(folder::parts(path.as_ref())?);
    }
    if files.len() > 1 {
        let mut seen = HashSet::new();
        // A file that cannot be examined stays, and fails when it is opened.
        files.retain(|file| FileId::at(file).map_or(true, |id| seen.insert(id)));
    }
    Ok(files)
}

/// Fails unless a pattern means the same in `shard` as in `earlier`, a shard of the file `other`.
pub(super) fn check_alike(shard: &Shard, earlier: &Shard, other: &Path) -> Result<()> {
    let alphabets = [shard, earlier].map(|it| it.codec.alphabet().name());
    let forms = [shard, earlier].map(|it| form_name(it.normalization));
    let traits =
        [("alphabet", alphabets, Setting::Alphabet), ("normalization", forms, Setting::Normalize)];
    let Some((what, [its, others], option)) = traits.iter().find(|(_, [a, b], _)| a != b) else {
        return Ok(());
    };
    let other = other.display();
    let message = message!(
        "its {what} is {its}, but that of {other} is {others}";
        "rebuild one of them with the other's ", *option
    );
    Err(Error::new(ErrorKind::Input, message))
}
