//! What the ways of matching a pattern without errors have in common.

use std::ops::Range;

use crate::fm::Rows;
use crate::index::{Seam, Shard};
use crate::{Alphabet, Result};

/// A string that matches a pattern, and where it ends in one shard.
#[derive(Clone, Debug)]
pub(super) struct Found {
    pub(super) pattern: usize,
    pub(super) rows: Rows,
    /// The string's length in symbols.
    pub(super) symbols: u32,
    /// Its length in units; for `words`, whose white space varies, that of its last token.
    pub(super) units: u32,
}

/// What it means for a pattern to match. An empty pattern matches nothing.
pub(super) trait Matcher: Sync {
    /// The matches that lie inside `shard`. The rows of one pattern's strings do not overlap.
    fn search(&self, shard: &Shard, patterns: &[&[u8]]) -> Result<Vec<Found>>;

    /// No match of `pattern` has more tokens than this.
    fn reach(&self, alphabet: Alphabet, pattern: &[u8]) -> usize;

    /// The number of the pattern and the seam's tokens for each match across the seam's cut, in order.
    fn crossings(
        &self,
        alphabet: Alphabet,
        seam: &Seam<'_>,
        patterns: &[&[u8]],
    ) -> Vec<(usize, Range<usize>)>;
}
