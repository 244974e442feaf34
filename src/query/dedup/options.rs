//! What a caller chooses about a deduplication, and hears of it.

use std::path::PathBuf;

use crate::options::options;
use crate::{Message, Span};

options! {
    /// What [`Index::dedup`](crate::Index::dedup) removes, and what it may use and write.
    #[derive(Clone, Debug)]
    pub struct DedupOptions {
        /// The symbols in a window. By default 200 for bytes and characters, and 50 for words and
        /// ids.
        ///
        /// With the default, a shorter document is repeated if it equals an earlier one.
        pub min_len: Option<u64>,
        /// The most memory to use. By default it follows from what is free.
        pub memory: Option<u64>,
        /// The folder for what does not fit in memory. By default it is the system's.
        pub temp_dir: Option<PathBuf>,
        /// The text to take at a time, to which all buffers and tables then shrink too. Answers
        /// never depend on it, so only tests need it.
        #[doc(hidden)]
        pub block_size: Option<u64>,
        /// Where to write the documents without their stretches.
        ///
        /// A folder, or a path that ends in a slash, gets the input's files with the same names,
        /// format, packing and other fields. A document that is left empty is dropped from them.
        ///
        /// Any other path is a file of JSON Lines with `id`, `text` and the other fields. It is
        /// compressed if its name ends in `.zst` or `.gz`. Each file appears whole or not at all.
        pub to: Option<PathBuf>,
        /// Cuts nothing, and drops each document of which more than this share is repeated. It lies
        /// between 0 and 1.
        pub drop_above: Option<f64>,
        /// Whether files that exist may be replaced. Those of the index and its inputs never are.
        pub force: bool,
    }
}

impl DedupOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn temp_folder(&self) -> PathBuf {
        self.temp_dir.clone().unwrap_or_else(tempfile::env::temp_dir)
    }
}

/// What [`Index::dedup`](crate::Index::dedup) tells its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DedupEvent {
    /// The next stretch that repeats earlier text.
    Stretch(Span),
    /// How far the work has come.
    Progress {
        /// As much of `total` as is done of all the steps.
        done: u64,
        /// The bytes of text in the index.
        total: u64,
    },
}

/// What a deduplication found. Lengths count bytes, or token ids for `u16` and `u32`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DedupSummary {
    /// The number of stretches.
    pub stretches: u64,
    /// Their length.
    pub removed: u64,
    /// The length of all documents.
    pub total: u64,
    /// The documents that are left out whole.
    pub dropped: u64,
    /// What the user should know about what was written, in one line each.
    pub notes: Vec<Message>,
}

impl DedupSummary {
    /// The part of the text that is removed, from 0 to 1.
    pub fn share(&self) -> f64 {
        self.removed as f64 / self.total.max(1) as f64
    }
}
