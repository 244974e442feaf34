//! Keeping an index that holds the only copy of a file from being replaced by accident.

use std::collections::HashSet;
use std::io::ErrorKind::OutOfMemory;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use crate::index::Index;
use crate::index::kept::{Holding, plain_path};
use crate::text::input::{Kind, path_of};
use crate::{Error, ErrorKind, Result, Setting, cancel, message};

/// The index that an output is about to replace.
pub(super) struct Guard(Option<Index>);

impl Guard {
    /// An index that does not open guards nothing: building it again is the remedy for that.
    /// But one that is only too large to be mapped, as under `ulimit -v`, may be sound.
    pub(super) fn new(output: &Path, force: bool) -> Result<Self> {
        let is_too_large =
            |error: &Error| error.io_error().is_some_and(|it| it.kind() == OutOfMemory);
        match (!force && output.is_file()).then(|| Index::open(output)) {
            Some(Err(error)) if is_too_large(&error) => {
                let message = message!(
                    "there is no memory to see whether it holds the only copy of a file";
                    "raise the system's limit, or replace it with ", Setting::Force
                );
                Err(Error::new(ErrorKind::Limit, message).in_file(output))
            }
            opened => Ok(Self(opened.and_then(Result::ok))),
        }
    }

    /// Fails if the old index holds a file that is gone from disk, and so can be no new input.
    /// A pipe is never on disk, but may be read again.
    ///
    /// The old index then gives up its memory, unless it [has fileless](Self::has_fileless) documents.
    pub(super) fn check_files(&mut self, inputs: &[PathBuf]) -> Result<()> {
        self.check(false, |name| {
            inputs.iter().all(|it| it.as_os_str().as_encoded_bytes() != name)
        })?;
        if !self.has_fileless() {
            self.0 = None;
        }
        Ok(())
    }

    /// Whether the old index has fileless documents, of which only the new index can tell.
    pub(super) fn has_fileless(&self) -> bool {
        let mut holdings = self.0.iter().flat_map(Index::holdings).flatten();
        holdings.any(|it| it.entry.kind == Kind::Fileless && !it.documents.is_empty())
    }

    /// Fails if the old index holds something that is neither on disk nor in `new`.
    pub(super) fn check_against(&self, new: &Index) -> Result<()> {
        let key = |name: &[u8]| xxh3_64(plain_path(name).as_os_str().as_encoded_bytes());
        let mut gone = HashSet::new();
        self.check(true, |name| {
            gone.insert(key(name));
            false
        })?;
        if gone.is_empty() {
            return Ok(());
        }
        for holding in new.holdings() {
            gone.remove(&key(holding?.entry.input()));
        }
        for document in new.documents() {
            gone.remove(&key(&document.name()?));
        }
        self.check(true, |name| gone.contains(&key(name)))
    }

    /// Fails if an input that is not on disk `is_lost`. Fileless documents may count as inputs.
    fn check(&self, with_fileless: bool, mut is_lost: impl FnMut(&[u8]) -> bool) -> Result<()> {
        let Some(old) = &self.0 else { return Ok(()) };
        // Neighbours mostly share their file, so the system is asked once for it.
        let mut last = (Vec::new(), false);
        let mut is_on_disk = |path: &[u8]| {
            if last.0 != path {
                // A fileless document may be a member of an archive.
                last = (path.to_vec(), path_of(path.to_vec()).ancestors().any(Path::is_file));
            }
            last.1
        };
        // What a damaged index holds cannot be told.
        for Holding { entry, documents, .. } in old.holdings().map_while(Result::ok) {
            cancel::check()?;
            if entry.kind == Kind::File && !is_on_disk(entry.input()) && is_lost(entry.input()) {
                return Err(refusal(entry.input(), old));
            }
            let fileless = documents.take_while(|_| with_fileless && entry.kind == Kind::Fileless);
            for document in fileless.filter_map(|number| old.document(number)) {
                if document.file().is_ok_and(|file| !is_on_disk(&file))
                    && is_lost(&document.name()?)
                {
                    return Err(refusal(&document.name()?, old));
                }
            }
        }
        Ok(())
    }
}

fn refusal(name: &[u8], old: &Index) -> Error {
    let name = String::from_utf8_lossy(name);
    let message = message!(
        "it holds '{name}', which is neither among the inputs nor on disk";
        "append with ", Setting::Add, ", or pass ", Setting::Force, " to replace the index"
    );
    Error::input(message).in_file(old.path())
}
