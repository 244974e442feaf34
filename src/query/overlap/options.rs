//! What a caller can choose about a search for overlap.

/// How [`Index::overlap`](crate::Index::overlap) compares, and what it reports.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OverlapOptions {
    pub(super) min_len: Option<u64>,
    pub(super) ignore_case: bool,
    pub(super) one_strand: bool,
    pub(super) omits_spans: bool,
    pub(super) sources: usize,
    pub(super) originals: bool,
}

impl OverlapOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The symbols in a window. By default 50 for bytes and characters, and 13 for words and ids.
    ///
    /// With the default, a shorter record is one window. So is a shorter document of the index, if
    /// it has at least a third of those symbols.
    pub fn min_len(self, symbols: impl Into<Option<u64>>) -> Self {
        Self { min_len: symbols.into(), ..self }
    }

    /// Ignores case, by Unicode simple case folding.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Compares sequences only as they are written. By default their reverse complements count too,
    /// if the index holds DNA or RNA. Either way `N` then matches nothing.
    pub fn one_strand(self, one_strand: bool) -> Self {
        Self { one_strand, ..self }
    }

    /// Whether to list each record's covered stretches, as by default.
    pub fn spans(self, spans: bool) -> Self {
        Self { omits_spans: !spans, ..self }
    }

    /// How many occurrences to give for each of those stretches. By default none; any other number
    /// needs an index that can locate.
    pub fn sources(self, sources: usize) -> Self {
        Self { sources, ..self }
    }

    /// Whether a record of a file comes with its bytes as they were read. Each record is then held
    /// in memory whole. Parquet has no such bytes.
    pub fn originals(self, originals: bool) -> Self {
        Self { originals, ..self }
    }
}
