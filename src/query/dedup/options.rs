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
        /// The text to compare at a time, if less than the memory allows. It is raised if a few
        /// windows do not fit. Answers never depend on it, so only tests need it.
        #[doc(hidden)]
        pub block_size: Option<u64>,
        /// A file for every document without its stretches, as JSON Lines with `id` and `text`. It
        /// appears whole or not at all, and is compressed if its name ends in `.zst` or `.gz`.
        pub to: Option<PathBuf>,
        /// Whether that file may replace one that exists. It never replaces a file of the index.
        pub force: bool,
    }
}

impl DedupOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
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
        /// The bytes of text that have been read.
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
    /// What the user should know about the file that was written, in one line each.
    pub notes: Vec<Message>,
}

impl DedupSummary {
    /// The part of the text that is removed, from 0 to 1.
    pub fn share(&self) -> f64 {
        self.removed as f64 / self.total.max(1) as f64
    }
}
