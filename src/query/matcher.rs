//! What it means for a pattern to match, as the searcher and its matchers both need to know.

use std::ops::Range;

use crate::fm::Rows;
use crate::index::{Seam, Shard};
use crate::{Alphabet, Result};

/// The errors that a match may have.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tolerance {
    Mismatches(u32),
    Edits(u32),
}

impl Tolerance {
    pub(super) fn most(self) -> u32 {
        let (Self::Mismatches(most) | Self::Edits(most)) = self;
        most
    }

    /// By how many symbols a match may be longer or shorter than its pattern.
    pub(super) fn slack(self) -> u64 {
        match self {
            Self::Mismatches(_) => 0,
            Self::Edits(most) => most.into(),
        }
    }

    /// The places at which a match may start, given the place of one of its symbols.
    pub(super) fn starts_per_candidate(self) -> u64 {
        2 * self.slack() + 1
    }
}

/// A string that matches a pattern, and where it ends in one shard.
#[derive(Clone, Debug)]
pub(super) struct Found {
    /// The pattern's number in its batch.
    pub(super) pattern: usize,
    pub(super) rows: Rows,
    /// The string's length in symbols.
    pub(super) symbols: u32,
    /// Its length in *units*, which offsets count: bytes, or ids. For `words`, whose white space
    /// varies, it is the length of its last token.
    pub(super) units: u32,
}

/// A way to match without errors. An empty pattern matches nothing.
pub(super) trait Matcher: Sync {
    /// The matches that lie inside `shard`. The rows of one pattern's strings do not overlap.
    fn search(&self, shard: &Shard, patterns: &[&[u8]]) -> Result<Vec<Found>>;

    /// No match of `pattern` has more tokens than this.
    fn reach(&self, alphabet: Alphabet, pattern: &[u8]) -> usize;

    /// The *crossings*: the matches that start before the seam's cut and end after it. Each is the
    /// number of its pattern and a range of the seam's tokens, and they come in that order.
    fn crossings(
        &self,
        alphabet: Alphabet,
        seam: &Seam<'_>,
        patterns: &[&[u8]],
    ) -> Vec<(usize, Range<usize>)>;
}
