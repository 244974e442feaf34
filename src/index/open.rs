//! Opening a file or a folder of files as one index.

use std::path::Path;

use super::origin::form_name;
use super::{Index, Shard, folder};
use crate::store::{Health, IndexFile, ensure};
use crate::{Error, ErrorKind, Result};

impl Index {
    /// Opens an index file, or a folder whose `*.sidx` files, in name order, act as one index.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_all(&[path])
    }

    /// What the user should know about how the index was opened, in a line each: that an index
    /// in a subfolder is not part of it, for one. For a folder, this looks through it again.
    pub fn notes(&self) -> Vec<String> {
        let left_out = self.folders.iter().filter_map(|path| folder::note_on_left_out(path));
        let other_unicode = self.shards.iter().find_map(|shard| shard.codec.check_unicode().err());
        left_out.chain(other_unicode.map(|error| error.in_file(&self.path).to_string())).collect()
    }

    /// Opens `paths`, at least one, as one index.
    pub(super) fn open_all(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let Some(path) = paths.first().map(|path| path.as_ref().to_owned()) else {
            return Err(Error::new(ErrorKind::Input, "no index was named; name at least one"));
        };
        let mut index = Self {
            path,
            folders: Vec::new(),
            files: Vec::new(),
            health: Health::default(),
            shards: Vec::new(),
        };
        for path in paths.iter().map(AsRef::as_ref) {
            let files = if path.is_dir() {
                index.folders.push(path.to_owned());
                folder::parts(path)?
            } else {
                vec![path.to_owned()]
            };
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
                check_alike(&shard, before, &self.files.first().unwrap_or(&file).path)?;
                shard.first_document = before.end_document() - u64::from(continues);
            }
            self.shards.push(shard);
        }
        self.health.add(&file.health);
        self.files.push(file);
        Ok(())
    }
}

/// Fails unless a pattern means the same in `shard` as in `earlier`, a shard of the file `other`.
pub(super) fn check_alike(shard: &Shard, earlier: &Shard, other: &Path) -> Result<()> {
    let alphabets = [shard, earlier].map(|it| it.codec.alphabet().name());
    let forms = [shard, earlier].map(|it| form_name(it.normalization));
    let traits = [
        ("alphabet", alphabets, "`Builder::alphabet`"),
        ("normalization", forms, "`Builder::normalize`"),
    ];
    let Some((what, [its, others], option)) = traits.iter().find(|(_, [a, b], _)| a != b) else {
        return Ok(());
    };
    let message = format!(
        "its {what} is {its}, but that of {} is {others}; rebuild one of them with the other's \
         {option}",
        other.display()
    );
    Err(Error::new(ErrorKind::Input, message))
}
