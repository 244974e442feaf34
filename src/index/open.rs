//! Opening a file or a folder of files as one index.

use std::path::{Path, PathBuf};

use super::{Index, Shard};
use crate::store::{Health, IndexFile, ensure};
use crate::{Error, ErrorKind, Result};

/// A file of this name in a folder says that a build is still filling the folder.
const UNFINISHED_MARKER: &str = "UNFINISHED";

impl Index {
    /// Opens an index file, or a folder whose `*.sidx` files, in name order, act as one index.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_all(&[path])
    }

    /// Opens `paths`, at least one, as one index.
    pub(super) fn open_all(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let Some(path) = paths.first().map(|path| path.as_ref().to_owned()) else {
            return Err(Error::new(ErrorKind::Input, "no index was named; name at least one"));
        };
        let mut index =
            Self { path, files: Vec::new(), health: Health::default(), shards: Vec::new() };
        for path in paths.iter().map(AsRef::as_ref) {
            let files = if path.is_dir() { files_in(path)? } else { vec![path.to_owned()] };
            for path in files {
                index.append(IndexFile::open(&path)?).map_err(|error| error.in_file(path))?;
            }
        }
        index.vouch()?;
        Ok(index)
    }

    fn append(&mut self, file: IndexFile) -> Result<()> {
        ensure(!file.sections.is_empty(), "section table")?;
        for (number, sections) in (0..).zip(file.sections.chunk_by(|a, b| a.shard == b.shard)) {
            ensure(sections[0].shard == number, "order of shards")?;
            let mut shard = Shard::open(sections)?;
            let before = self.shards.last();
            let continues = shard.documents.continues();
            let can_continue = number > 0 && before.is_some_and(|it| it.documents.len() > 0);
            ensure(!continues || can_continue, "first document of a shard")?;
            if let Some(before) = before {
                let (ours, theirs) = (self.alphabet().name(), shard.codec.alphabet().name());
                if ours != theirs {
                    let other = self.files.first().unwrap_or(&file).path.display();
                    let message = format!(
                        "its alphabet is {theirs}, but that of {other} is {ours}; rebuild one of \
                         them with the other's --alphabet"
                    );
                    return Err(Error::new(ErrorKind::Input, message));
                }
                shard.first_document = before.end_document() - u64::from(continues);
            }
            self.shards.push(shard);
        }
        self.health.add(&file.health);
        self.files.push(file);
        Ok(())
    }
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let refuse = |kind, message: &str| Err(Error::new(kind, message).in_file(folder));
    let entries = folder.read_dir().and_then(|entries| {
        entries.map(|entry| entry.map(|entry| entry.path())).collect::<Result<Vec<_>, _>>()
    });
    let mut paths = entries.map_err(|cause| Error::io("list the folder", folder, cause))?;
    if paths.iter().any(|path| path.ends_with(UNFINISHED_MARKER)) {
        let message = "the build of this folder is unfinished; run that build again to resume it";
        return refuse(ErrorKind::Damaged, message);
    }
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "sidx"));
    if paths.is_empty() {
        let message = "the folder has no *.sidx file; make one with `sidx build`";
        return refuse(ErrorKind::NotAnIndex, message);
    }
    paths.sort();
    Ok(paths)
}
