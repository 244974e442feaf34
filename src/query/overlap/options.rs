//! What a caller can choose about a search for overlap.

use std::path::PathBuf;

use super::report::Overlap;
use crate::options::options;
use crate::{Error, Result, Setting, message};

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
        /// held in memory whole. Parquet has no such bytes, and with `to` nothing has.
        pub originals: bool,
        /// Whether a record of a file comes with its text. Each text is then held in memory whole.
        pub texts: bool,
        /// Keeps only the records of which nothing is covered.
        pub keep_clean: bool,
        /// Keeps only the records whose [share](Overlap::share) is less.
        pub keep_below: Option<f64>,
        /// Takes the inputs as pairs of mate files, and keeps a record only with its mate.
        pub paired: bool,
        /// The folder in which the kept records are written as the files that they came from.
        /// Without `keep_below`, the clean ones are kept. No file appears before all are whole.
        pub to: Option<PathBuf>,
        /// The file for one self-contained page of HTML: the totals of each input, and then the worst
        /// records with their covered text and its sources. It implies `texts` and `spans`. The page
        /// has a bounded size, is as private as the index and the inputs, and replaces an earlier one.
        pub html: Option<PathBuf>,
        /// The [fields](crate::Document::field) that the page shows with each source.
        pub show: Vec<String>,
        /// Lets the written files replace others, but never an input or the index.
        pub force: bool,
    }
}

impl OverlapOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether some records may not be kept.
    pub fn has_test(&self) -> bool {
        self.keep_clean || self.keep_below.is_some() || self.to.is_some()
    }

    /// These options with what their page needs, if they have one.
    pub(super) fn for_page(&self) -> Self {
        let has_page = self.html.is_some();
        self.clone().texts(self.texts || has_page).spans(self.spans || has_page)
    }

    pub(super) fn keeps(&self, overlap: &Overlap) -> bool {
        let must_be_clean = self.keep_clean || self.to.is_some() && self.keep_below.is_none();
        !(must_be_clean && overlap.covered > 0)
            && self.keep_below.is_none_or(|limit| overlap.share() < limit)
    }

    pub(super) fn check_share(&self) -> Result<()> {
        if self.keep_below.is_none_or(|share| (0.0..=1.0).contains(&share)) {
            return Ok(());
        }
        let cause = "a share is a number from 0 to 1, such as 0.2";
        Err(Error::input(message!(cause; "change ", Setting::OverlapKeepBelow)))
    }
}
