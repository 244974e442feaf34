//! What a search reports.

use serde::{Deserialize, Serialize};

use crate::Span;

/// Which strand of DNA holds a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Strand {
    /// The stored text matches the pattern as it was given.
    Forward,
    /// The stored text matches the pattern's reverse complement.
    Reverse,
}

impl Strand {
    /// `+` or `-`, as BED files have it.
    pub fn sign(self) -> &'static str {
        match self {
            Self::Forward => "+",
            Self::Reverse => "-",
        }
    }
}

/// A match of a pattern, from [`Searcher::hits`](crate::Searcher::hits).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hit {
    /// The text that matches. Its offsets are on the stored strand.
    pub span: Span,
    /// [`Strand::Forward`] unless both strands are searched.
    pub strand: Strand,
    /// Its mismatches or edits.
    pub distance: u32,
}
