//! Matching token for token.

use std::ops::Range;

use super::matcher::{Found, Matcher};
use crate::fm::{ByteStrings, OneString, Strings};
use crate::index::{Seam, Shard};
use crate::{Alphabet, Result};

/// Matches a pattern only as it is written.
pub(super) struct Exact;

impl Exact {
    /// How often one pattern occurs inside `shard`, without the vectors of a batch.
    pub(super) fn count(shard: &Shard, pattern: &[u8]) -> usize {
        if let Some(symbols) = shard.codec.byte_symbols() {
            return shard.fm.search_one(&ByteStrings { strings: &[pattern], symbols }, 0).len();
        }
        let mut symbols = Vec::with_capacity(pattern.len());
        if !shard.codec.pattern(pattern, &mut symbols) {
            return 0;
        }
        shard.fm.search_one(&OneString(&symbols), 0).len()
    }
}

impl Matcher for Exact {
    fn search(&self, shard: &Shard, patterns: &[&[u8]]) -> Result<Vec<Found>> {
        if let Some(symbols) = shard.codec.byte_symbols() {
            let states = shard.fm.search(&ByteStrings { strings: patterns, symbols });
            let mut all = Vec::with_capacity(patterns.len());
            for (pattern, rows) in states.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
                let len = patterns[pattern].len() as u32;
                all.push(Found { pattern, rows, symbols: len, units: len });
            }
            return Ok(all);
        }
        let bytes = patterns.iter().map(|pattern| pattern.len()).sum();
        let mut strings = Strings::with_capacity(patterns.len(), bytes);
        // A pattern with a token that the shard lacks cannot occur, and gets no string.
        let is_known =
            |&number: &usize| strings.push_with(|out| shard.codec.pattern(patterns[number], out));
        let known: Vec<usize> = (0..patterns.len()).filter(is_known).collect();
        let mut all = Vec::with_capacity(patterns.len());
        let states = shard.fm.search(&strings);
        for (string, (rows, pattern)) in states.into_iter().zip(known).enumerate() {
            if !rows.is_empty() {
                let symbols = strings.get(string);
                let units = units(shard, patterns[pattern], symbols) as u32;
                all.push(Found { pattern, rows, symbols: symbols.len() as u32, units });
            }
        }
        Ok(all)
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
                Seam::crossings(pattern, (&seam.bytes, seam.cut), keep);
            }
            return found;
        }
        let around: Vec<&[u8]> = (0..seam.len()).map(|token| seam.token(token)).collect();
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

/// The [`Found::units`] of `pattern`, which is `symbols` in `shard`.
#[inline]
fn units(shard: &Shard, pattern: &[u8], symbols: &[u32]) -> usize {
    match (shard.codec.alphabet(), symbols.last()) {
        (Alphabet::Words, Some(&last)) => {
            let mut token = Vec::new();
            shard.codec.token(last, &mut token);
            token.len()
        }
        (alphabet, _) => pattern.len() / alphabet.unit_bytes(),
    }
}
