//! Matching without regard to case.
//!
//! The index holds the text as it is, so a pattern is looked up in every mix of cases ([`walk`]).

pub(super) mod cases;
mod crossings;
pub(super) mod vocabulary;
pub(super) mod walk;

use std::ops::Range;

use super::matcher::{Found, Matcher};
use crate::index::{Seam, Shard};
use crate::{Alphabet, Result, Setting};
use cases::{MOST_GROWTH, require_case};
use vocabulary::Vocabulary;
use walk::CaseWalk;

/// Matches by Unicode simple case folding.
pub(super) struct Folded;

impl Matcher for Folded {
    fn search(&self, shard: &Shard, patterns: &[&[u8]]) -> Result<Vec<Found>> {
        let alphabet = shard.alphabet();
        require_case(alphabet, Setting::IgnoreCase)?;
        let splitter = if alphabet == Alphabet::Words { alphabet } else { Alphabet::Chars };
        let (mut vocabulary, mut strings) = (Vocabulary::new(false), Vec::new());
        for pattern in patterns {
            let mut numbers = Vec::with_capacity(pattern.len());
            splitter.for_each_token(pattern, |it| numbers.push(vocabulary.number(&pattern[it])));
            strings.push(numbers);
        }
        let (walk, mut found) = (CaseWalk::new(shard, &vocabulary.tokens), Vec::new());
        walk.run(shard.start(), strings.iter().map(Vec::as_slice), |pattern, branch, rows| {
            if branch.tokens as usize == strings[pattern].len() {
                found.push(Found { pattern, rows, symbols: branch.symbols, units: branch.bytes });
            }
        })?;
        Ok(found)
    }

    fn reach(&self, alphabet: Alphabet, pattern: &[u8]) -> usize {
        pattern.len() * if alphabet == Alphabet::Bytes { MOST_GROWTH } else { 1 }
    }

    fn crossings(
        &self,
        alphabet: Alphabet,
        seam: &Seam<'_>,
        patterns: &[&[u8]],
    ) -> Vec<(usize, Range<usize>)> {
        match alphabet {
            Alphabet::Bytes => crossings::in_bytes(seam, patterns),
            _ => crossings::in_tokens(alphabet, seam, patterns),
        }
    }
}
