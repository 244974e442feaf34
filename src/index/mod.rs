//! Shards and documents as one collection: build, open, add, merge and verify.
//!
//! An [`Index`] is a list of shards. Each [`Shard`] is an FM-index with a few tables beside it,
//! which [`shard`] lists. [`documents`] defines the words *unit* and *piece*. [`collection`] is all
//! that queries see of them.

mod build;
mod catalog;
mod collection;
mod compare;
mod deep;
mod documents;
mod earlier;
pub(crate) mod elements;
mod extract;
mod folder;
mod info;
mod joined;
mod kept;
pub(crate) mod lines;
mod name_set;
mod open;
mod origin;
mod restore;
mod shard;
mod shard_text;
mod stored_text;
mod word_relation;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::store::{IndexFile, Section};
use crate::system::budget::{OVERHEAD, check_memory};
use crate::system::{Audience, Readers, free_memory, same_file};
use crate::text::alphabet::Alphabet;
use crate::{Result, Setting};
pub use build::{Builder, Summary, Writer};
pub use catalog::Document;
pub(crate) use collection::{
    BulkRead, CopySearch, Costs, End, Found, Location, Offset, Piece, RANGE_COST, Seam,
    ShardReader, TextForm, TextPosition, Tokens, row_jobs, rows_per_job,
};
pub use compare::{Comparison, Difference};
pub(crate) use extract::Case;
pub use extract::Span;
pub use folder::{is_index_file, is_named_as_index};
pub use info::{Info, SectionInfo};
pub(crate) use kept::OtherFields;
pub use name_set::NameSet;
pub(crate) use restore::inputs::{identities as input_identities, readers as input_readers};
pub(crate) use restore::{Keeper, NewFile, Tree, blame_output, failed};
pub use restore::{Restore, Restoring};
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
    /// What a long read could have when a query first planned one. Asking takes calls to the system.
    first_spare_memory: OnceLock<Option<u64>>,
    is_bases: OnceLock<bool>,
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
    /// reads, which can do without, the sorting of hits, [`Self::dedup`] and [`Self::compare`]. No
    /// answer depends on it.
    pub fn memory(self, bytes: u64) -> Result<Self> {
        check_memory(Some(bytes), Setting::IndexMemory)?;
        Ok(Self { memory: Some(bytes), first_spare_memory: OnceLock::new(), ..self })
    }

    /// The bytes that a query may take beyond its buffers, if anything tells.
    pub(crate) fn spare_memory(&self) -> Option<u64> {
        free_memory().into_iter().chain(self.memory.map(|bound| bound - OVERHEAD)).min()
    }

    /// How many items a list of a query may have: `most`, or what fits in one part in `share` of
    /// the caller's bound.
    pub(crate) fn room_for<T>(&self, most: usize, share: u64) -> usize {
        let fitting = |bound: u64| ((bound - OVERHEAD) / share) as usize / size_of::<T>();
        self.memory.map_or(most, |bound| most.min(fitting(bound)))
    }

    /// What counts as one symbol.
    pub fn alphabet(&self) -> Alphabet {
        self.shards[0].codec.alphabet()
    }

    /// Reads every byte of the index and compares it with its checksum.
    pub fn verify(&self) -> Result<()> {
        self.files.iter().try_for_each(IndexFile::verify)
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
}
