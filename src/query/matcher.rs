//! What it means for a pattern to match, as the searcher and its matchers both need to know.

use std::ops::Range;

pub(super) use crate::index::Found;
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

    /// The positions at which a match may start, given the position of one of its symbols.
    pub(super) fn starts_per_candidate(self) -> u64 {
        2 * self.slack() + 1
    }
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
