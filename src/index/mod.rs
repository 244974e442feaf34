//! Shards and documents as one collection: build, open, add, merge and verify.
//!
//! An [`Index`] is a list of shards. Each [`Shard`] is an FM-index with a few tables beside it,
//! which [`shard`] lists. [`documents`] defines the words that the others use: *unit*, *piece* and
//! *joined text*. [`seams`] deals with a document that is cut between two shards.

mod build;
mod bulk;
mod catalog;
mod compare;
mod deep;
mod documents;
mod earlier;
pub(crate) mod elements;
mod extract;
mod folder;
mod info;
mod kept;
mod line_numbers;
pub(crate) mod lines;
mod name_set;
mod open;
mod origin;
mod read;
mod restore;
mod seams;
mod shard;
mod shard_text;
pub(crate) mod stored_text;
pub(crate) mod word_relation;

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::store::{IndexFile, Section};
use crate::system::budget::{OVERHEAD, check_memory};
use crate::system::{Audience, Readers, free_memory, same_file};
use crate::text::alphabet::Alphabet;
use crate::text::input::{Form, Normalization};
use crate::{ErrorKind, Result};
pub use build::{Builder, Summary, Writer};
pub(crate) use bulk::{BulkRead, Source};
pub use catalog::Document;
pub use compare::{Comparison, Difference};
pub use extract::Span;
pub use folder::{is_index_file, is_named_as_index};
pub use info::{Info, SectionInfo};
pub use name_set::NameSet;
pub use restore::{Restore, Restoring};
pub(crate) use seams::Seam;
pub(crate) use shard::Shard;

/// An open index: one file, or several that act as one, such as the `*.sidx` files of a folder.
///
/// Opening maps the files and reads only their section tables. Queries use rayon's threads
/// where a batch is large enough to gain from them, and their results never depend on that.
#[derive(Debug)]
pub struct Index {
    path: PathBuf,
    files: Vec<IndexFile>,
    /// At least one.
    shards: Vec<Shard>,
    /// The bound that [`Self::memory`] has set.
    pub(crate) memory: Option<u64>,
}

impl Index {
    /// What messages call the index: the path that was opened. For several, it is the first and how
    /// many more there are, which is no path to open.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The files that the index consists of, in the order of their documents.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| file.path.as_path())
    }

    /// Bounds, in bytes, the memory of the queries that would otherwise go by what is free: long
    /// reads, which can do without, [`Self::dedup`] and [`Self::compare`]. No answer depends on it.
    pub fn memory(self, bytes: u64) -> Result<Self> {
        check_memory(Some(bytes), "`Index::memory`")?;
        Ok(Self { memory: Some(bytes), ..self })
    }

    /// The bytes that a query may take beyond its buffers, if anything tells.
    pub(crate) fn spare_memory(&self) -> Option<u64> {
        free_memory().into_iter().chain(self.memory.map(|bound| bound - OVERHEAD)).min()
    }

    /// What counts as one symbol.
    pub fn alphabet(&self) -> Alphabet {
        self.shards[0].codec.alphabet()
    }

    /// The Unicode form that the text was given when it was indexed. Patterns get the same.
    pub fn normalization(&self) -> Option<Normalization> {
        self.shards[0].normalization
    }

    pub(crate) fn form(&self) -> Option<Form> {
        self.shards[0].form()
    }

    /// Reads every byte of the index and compares it with its checksum.
    pub fn verify(&self) -> Result<()> {
        self.files.iter().try_for_each(IndexFile::verify)
    }

    /// Fails if a read of any file has met damage. It is for work that has visited every shard:
    /// other work asks its own shard, in constant time.
    #[inline]
    pub(crate) fn vouch(&self) -> Result<()> {
        self.files.iter().try_for_each(|file| file.health.check())
    }

    /// `results` of a lazy walk through the documents, in order. The first damage is the last item.
    pub(crate) fn vouch_each<T>(
        &self,
        mut results: impl Iterator<Item = T>,
        document_of: impl Fn(&T) -> u64,
    ) -> impl Iterator<Item = Result<T>> {
        // The shards before this one have been left behind, and were sound then.
        let mut reached = Some(0);
        std::iter::from_fn(move || {
            let (first, result) = (reached.take()?, results.next());
            let document = result.as_ref().map_or(u64::MAX, &document_of);
            let later = self.shards[first + 1..].iter();
            let last = first + later.take_while(|it| it.first_document <= document).count();
            if let Err(error) = self.shards[first..=last].iter().try_for_each(Shard::vouch) {
                return Some(Err(error));
            }
            result.inspect(|_| reached = Some(last)).map(Ok)
        })
    }

    pub(crate) fn shards(&self) -> &[Shard] {
        &self.shards
    }

    /// The users to whom `output`, a file or a folder that gets the index's text, may be open.
    pub(crate) fn readers(&self, output: &Path) -> Readers {
        let mut audience = Audience::new(output);
        self.files.iter().for_each(|file| audience.admit_path(&file.path));
        audience.readers()
    }

    /// Whether `path` leads to one of the index's own files, which no output may replace.
    pub(crate) fn is_stored_in(&self, path: &Path) -> bool {
        let Ok(other) = path.metadata() else { return false };
        let mut files = self.files.iter().filter_map(|file| file.path.metadata().ok());
        files.any(|file| same_file(&file, &other))
    }

    /// Each shard, and the sections that it is kept in.
    fn shards_with_sections(&self) -> impl Iterator<Item = (&Shard, &[Section])> {
        let files = self.files.iter();
        let groups = files.flat_map(IndexFile::shards);
        self.shards.iter().zip(groups)
    }

    /// The path of each file, and the numbers of its documents.
    fn files_with_documents(&self) -> impl Iterator<Item = (&Path, Range<u64>)> {
        let mut rest = &self.shards[..];
        self.files.iter().map(move |file| {
            let count = file.shards().count();
            let own;
            (own, rest) = rest.split_at(count);
            (file.path.as_path(), own[0].first_document..own[count - 1].end_document())
        })
    }

    /// Runs `query`, and names this index in any error that is about it. If a read has met damage,
    /// that is the error, whatever `query` made of the damaged bytes.
    pub(crate) fn checked<T>(&self, query: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = query();
        self.vouch().and(self.blame(outcome))
    }

    /// As [`Self::checked`], for the `outcome` of a query that has read only `shard`.
    pub(crate) fn checked_in<T>(&self, shard: &Shard, outcome: Result<T>) -> Result<T> {
        shard.vouch().and(self.blame(outcome))
    }

    fn blame<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| match error.kind() {
            ErrorKind::Damaged | ErrorKind::Unsupported => error.in_file(&self.path),
            _ => error,
        })
    }
}
