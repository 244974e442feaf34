//! Matching without regard to case.

use std::ops::Range;

use super::search::{Found, Matcher};
use crate::index::{Seam, Shard};
use crate::{Alphabet, Error, ErrorKind, Result};

/// Matches by Unicode simple case folding.
pub(super) struct Folded;

impl Matcher for Folded {
    fn search(&self, _shard: &Shard, _patterns: &[&[u8]]) -> Result<Vec<Found>> {
        Err(Error::new(ErrorKind::Unsupported, "-i is not available"))
    }

    fn reach(&self, _alphabet: Alphabet, pattern: &[u8]) -> usize {
        4 * pattern.len()
    }

    fn crossings(&self, _: Alphabet, _: &Seam<'_>, _: &[&[u8]]) -> Vec<(usize, Range<usize>)> {
        Vec::new()
    }
}
