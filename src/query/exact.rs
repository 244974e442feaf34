//! Matching token for token.

use std::ops::Range;

use super::matcher::{Found, Matcher};
use crate::index::{Seam, Shard};
use crate::{Alphabet, Result};

/// Matches a pattern only as it is written.
pub(super) struct Exact;

impl Matcher for Exact {
    fn search(&self, shard: &Shard, patterns: &[&[u8]]) -> Result<Vec<Found>> {
        Ok(shard.search(patterns))
    }

    fn reach(&self, alphabet: Alphabet, pattern: &[u8]) -> usize {
        pattern.len() / alphabet.unit_bytes()
    }

    fn crossings(
        &self,
        alphabet: Alphabet,
        seam: &Seam<'_>,
        patterns: &[&[u8]],
    ) -> Vec<(usize, Range<usize>)> {
        let mut found = Vec::new();
        if alphabet == Alphabet::Bytes {
            for (number, pattern) in patterns.iter().enumerate() {
                let keep = |start| found.push((number, start..start + pattern.len()));
                Seam::crossings(pattern, (seam.tokens.bytes(), seam.cut), keep);
            }
            return found;
        }
        let around: Vec<&[u8]> =
            (0..seam.tokens.len()).map(|token| seam.tokens.get(token)).collect();
        let mut tokens = Vec::new();
        for (number, pattern) in patterns.iter().enumerate() {
            tokens.clear();
            alphabet.for_each_token(pattern, |token| tokens.push(&pattern[token]));
            let keep = |start| found.push((number, start..start + tokens.len()));
            Seam::crossings(&tokens, (&around, seam.cut), keep);
        }
        found
    }
}
