//! What a build tells its caller, on the way and at the end.

use crate::fm::Phase;

/// News from a build in progress.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The build will read about this many bytes. It is not sent for a pipe.
    Expecting(u64),
    /// It read this many more.
    Read(u64),
    /// The shard with this number, from 0, entered a phase.
    Phase(u64, Phase),
    /// Something that the user should know, in one line.
    Note(&'a str),
    /// A shard is about to be sorted, which takes a time in proportion to its symbols.
    WillSort {
        /// The shard's number, from 0.
        shard: u64,
        /// Its length in symbols.
        symbols: u64,
    },
}

/// What an index holds once it has been written.
#[derive(Clone, Copy, Debug, Default)]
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
    /// The number of documents that [`Builder::remove`](crate::Builder::remove) dropped.
    pub removed: u64,
}

pub(super) type Listener<'a> = &'a (dyn Fn(Event<'_>) + Sync);
