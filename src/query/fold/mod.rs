//! Matching without regard to case.
//!
//! The index holds the text as it is, so a pattern is looked up in every mix of cases ([`walk`]).

pub(super) mod cases;
pub(super) mod vocabulary;
pub(super) mod walk;

use crate::index::{Found, Shard};
use crate::{Alphabet, Result, Setting};
use cases::require_case;
use vocabulary::Vocabulary;
use walk::CaseWalk;

/// As [`Shard::search`], by Unicode simple case folding. The rows of one pattern's strings do not
/// overlap.
pub(super) fn search(shard: &Shard, patterns: &[&[u8]]) -> Result<Vec<Found>> {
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
