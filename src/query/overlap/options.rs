//! What a caller can choose about a search for overlap.

use crate::options::options;

options! {
    /// How [`Index::overlap`](crate::Index::overlap) compares, and what it reports.
    #[derive(Clone, Debug)]
    pub struct OverlapOptions {
        /// The symbols in a window. By default 50 for bytes and characters, and 13 for words and
        /// ids.
        ///
        /// With the default, a shorter record is one window. So is a shorter document of the index,
        /// if it has at least a third of those symbols.
        pub min_len: Option<u64>,
        /// Ignores case, by Unicode simple case folding.
        pub ignore_case: bool,
        /// Compares sequences only as they are written. By default their reverse complements count
        /// too, if the index holds DNA or RNA. Either way `N` then matches nothing.
        pub one_strand: bool,
        /// Whether to list each record's covered stretches, as by default.
        pub spans: bool = true,
        /// How many occurrences to give for each of those stretches. By default none; any other
        /// number needs an index that can locate.
        pub sources: usize,
        /// Whether a record of a file comes with its bytes as they were read. Each record is then
        /// held in memory whole. Parquet has no such bytes.
        pub originals: bool,
        /// Whether a record of a file comes with its text. Each text is then held in memory whole.
        pub texts: bool,
    }
}

impl OverlapOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }
}
