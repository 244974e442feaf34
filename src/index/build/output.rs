//! The index file that is being written, and the rules for what it may replace.

use std::path::{Path, PathBuf};

use super::options::{Builder, Listener};
use super::summary::Summary;
use crate::index::kept::Entries;
use crate::index::shard::ENTRIES_SECTION;
use crate::index::{Index, Shard};
use crate::store::{Encoder, FileWriter, Need, Section, is_index};
use crate::system::{AtomicFile, Audience, Readers, WriteLock, is_same_file};
use crate::{Error, Event, Message, Result, Setting, cancel, message};

/// An empty section, which says that an add made its shard. Only such shards are merged unasked.
const ADDED_SECTION: &str = "added";

pub(super) fn is_added(sections: &[Section]) -> bool {
    sections.iter().any(|section| section.name == ADDED_SECTION)
}

/// The file being written, and a tally of what it holds. Dropping it leaves the old file.
///
/// Once it is sealed, `F` is [`AtomicFile`]: it is complete, but still has a temporary name.
pub(super) struct Output<'a, F = FileWriter> {
    path: PathBuf,
    file: F,
    /// Held from the start by a writer that reads the file which it will replace.
    lock: Option<WriteLock>,
    force: bool,
    /// The users who may read all the files that the text came from.
    readers: Readers,
    pub(super) listener: Listener<'a>,
    pub(super) summary: Summary,
}

impl<'a> Output<'a> {
    pub(super) fn create(
        builder: &Builder<'a>,
        path: &Path,
        lock: Option<WriteLock>,
    ) -> Result<Self> {
        let refuse = |message| Err(Error::input(message).in_file(path));
        match path.metadata() {
            Ok(old) if old.is_dir() => {
                refuse(message!("the output is a folder"; "name a file with ", Setting::Output))
            }
            Ok(old) if !old.is_file() => refuse(
                message!("the output is not a regular file"; "name one with ", Setting::Output),
            ),
            Ok(_) if !builder.force && !is_index(path) => refuse(message!(
                "the output exists and is not a sidx index";
                "pass ", Setting::Force, " to replace it"
            )),
            _ => Ok(Self {
                path: path.to_owned(),
                file: FileWriter::create(path)?,
                lock,
                force: builder.force,
                readers: Readers::Everyone,
                listener: builder.listener.unwrap_or(&|_| {}),
                summary: Summary::default(),
            }),
        }
    }

    pub(super) fn note(&self, note: &Message) {
        (self.listener)(Event::Note(note));
    }

    /// Opens the finished file to none but `readers`.
    pub(super) fn restrict(&mut self, readers: Readers) {
        self.readers = self.readers.and(readers);
    }

    /// Makes the finished file no more readable than the files of `index`.
    pub(super) fn restrict_as(&mut self, index: &Index) {
        let is_replaced = |path: &Path| is_same_file(path, &self.path);
        // The file that is replaced passes its permissions on as they are.
        let others = index.files.iter().map(|file| &*file.path).filter(|path| !is_replaced(path));
        self.restrict(Audience::of(others, &self.path));
    }

    /// Appends every shard of `index` as it is.
    pub(super) fn copy(&mut self, index: &Index) -> Result<()> {
        let mut shards = index.shards_with_sections();
        index.checked(|| {
            shards.try_for_each(|(shard, sections)| self.copy_shard(shard, sections, None))
        })
    }

    /// Appends a shard of another file, which is kept there in `sections`, perhaps with other entries.
    pub(super) fn copy_shard(
        &mut self,
        shard: &Shard,
        sections: &[Section],
        entries: Option<&Entries>,
    ) -> Result<()> {
        let number = self.summary.shards;
        for section in sections {
            cancel::check()?;
            match entries.filter(|_| section.name == ENTRIES_SECTION) {
                Some(new) => {
                    self.file.section(number, ENTRIES_SECTION, Need::Optional, &Encoder::of(new))
                }
                None => self.file.copy_section(number, section),
            }?;
        }
        self.count(shard);
        Ok(())
    }

    /// Appends a shard that has just been built.
    pub(super) fn write(&mut self, shard: &Shard) -> Result<()> {
        shard.write(&mut self.file, self.summary.shards)?;
        self.count(shard);
        Ok(())
    }

    /// Says of the last shard that an add made it.
    pub(super) fn mark_as_added(&mut self) -> Result<()> {
        let last = self.summary.shards.saturating_sub(1);
        self.file.section(last, ADDED_SECTION, Need::Optional, &Encoder::default())
    }

    /// Fails if this file has no text, and would take the place of an index that holds more.
    ///
    /// An empty folder or a failed pipe must not cost the only copy of a collection.
    pub(super) fn refuse_to_wipe(&self) -> Result<()> {
        if self.force || self.summary.text_bytes > 0 || !self.path.exists() {
            return Ok(());
        }
        let holds_no_more = |old: Index| {
            old.info().text_bytes == 0 && old.document_count() <= self.summary.documents
        };
        if Index::open(&self.path).is_ok_and(holds_no_more) {
            return Ok(());
        }
        let message = message!(
            "there is no text to index, so the old index is kept";
            "check the inputs, or pass ", Setting::Force, " to replace it with an empty one"
        );
        Err(Error::input(message).in_file(&self.path))
    }

    /// Completes the file, without putting it in place.
    pub(super) fn seal(self) -> Result<Output<'a, AtomicFile>> {
        let Self { path, file, lock, force, readers, listener, summary } = self;
        let (file, index_bytes) = file.seal()?;
        let summary = Summary { index_bytes, ..summary };
        Ok(Output { path, file, lock, force, readers, listener, summary })
    }

    /// Puts the file in place. After an error, the old one is still there.
    pub(super) fn finish(self) -> Result<Summary> {
        self.seal()?.finish()
    }

    /// As [`Self::finish`], unless a file without documents would wipe out an index.
    pub(super) fn finish_unless_empty(self) -> Result<Summary> {
        if self.summary.documents == 0 {
            self.refuse_to_wipe()?;
        }
        self.finish()
    }

    /// Adds `shard` to the summary. A document that it continues has been counted already.
    fn count(&mut self, shard: &Shard) {
        let documents = &shard.documents;
        self.summary.documents += documents.len() as u64 - u64::from(documents.continues());
        self.summary.text_bytes += shard.text_bytes();
        self.summary.shards += 1;
    }
}

impl Output<'_, AtomicFile> {
    pub(super) fn open(&self) -> Result<Index> {
        Index::open(self.file.temporary_path())
    }

    pub(super) fn folder(&self) -> &Path {
        self.file.temporary_path().parent().unwrap_or(Path::new("."))
    }

    pub(super) fn finish(mut self) -> Result<Summary> {
        self.file.restrict(self.readers);
        let notes = self.file.finish_locked(self.lock);
        let notes = notes.map_err(|cause| Error::io("write the index", &self.path, cause))?;
        notes.iter().for_each(|note| (self.listener)(Event::Note(note)));
        Ok(self.summary)
    }
}
