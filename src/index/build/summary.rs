//! What a build tells its caller at the end.

use crate::index::Index;
use crate::text::input::ReadAs;

/// What an index holds once it has been written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The number of documents.
    pub documents: u64,
    /// The bytes of all documents.
    pub text_bytes: u64,
    /// The bytes of the index file.
    pub index_bytes: u64,
    /// The number of shards.
    pub shards: u64,
    /// The number of documents that were removed, or that gave way to new ones.
    pub removed: u64,
    /// What was read as what.
    pub read_as: Vec<ReadAs>,
    /// The number of files that were skipped, as the index held them already.
    pub unchanged: u64,
    /// The number of links that were kept as links.
    pub links: u64,
}

impl Summary {
    /// That of an index which stays as it is.
    pub(super) fn of(index: &Index) -> Self {
        let info = index.info();
        let (index_bytes, shards) = (info.file_bytes, info.shards as u64);
        Self {
            documents: info.documents,
            text_bytes: info.text_bytes,
            index_bytes,
            shards,
            ..Self::default()
        }
    }
}
