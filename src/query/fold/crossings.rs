//! Matches in any case across the cut between two shards.

use std::ops::Range;

use super::cases::{Letter, folded, letters};
use crate::Alphabet;
use crate::index::Seam;

/// For `chars` and `words`: tokens are compared in their folded form.
pub(super) fn in_tokens(
    alphabet: Alphabet,
    seam: &Seam<'_>,
    patterns: &[&[u8]],
) -> Vec<(usize, Range<usize>)> {
    let around: Vec<_> =
        (0..seam.tokens.len()).map(|token| folded(seam.tokens.get(token))).collect();
    let mut found = Vec::new();
    for (number, pattern) in patterns.iter().enumerate() {
        let mut tokens = Vec::new();
        alphabet.for_each_token(pattern, |token| tokens.push(folded(&pattern[token])));
        let keep = |start| found.push((number, start..start + tokens.len()));
        Seam::crossings(&tokens, (&around, seam.cut), keep);
    }
    found
}

/// For `bytes`, where the cut may lie inside a character.
pub(super) fn in_bytes(seam: &Seam<'_>, patterns: &[&[u8]]) -> Vec<(usize, Range<usize>)> {
    // Each letter is two items, so that there is room for a cut inside it.
    let halves = |text| letters(text).flat_map(|it| [Some(it.folded()), None]).collect::<Vec<_>>();
    let around = halves(seam.tokens.bytes());
    // Where each letter starts, and where the last one ends.
    let mut starts = vec![0];
    for letter in letters(seam.tokens.bytes()) {
        starts.push(starts[starts.len() - 1] + letter.len());
    }
    let cut = match starts.binary_search(&seam.cut) {
        Ok(letter) => 2 * letter,
        Err(next) => 2 * next - 1,
    };
    let mut found = Vec::new();
    for (number, pattern) in patterns.iter().enumerate() {
        if has_stray_end(pattern) {
            found.extend(from_every_start(seam, pattern).into_iter().map(|bytes| (number, bytes)));
            continue;
        }
        let items = halves(pattern);
        let keep = |at: usize| found.push((number, starts[at / 2]..starts[(at + items.len()) / 2]));
        Seam::crossings(&items, (&around, cut), keep);
    }
    found
}

/// Such a byte may match part of a character, so the pattern's letters are not those of the text.
fn has_stray_end(pattern: &[u8]) -> bool {
    let ends = [letters(pattern).next(), letters(pattern).last()];
    ends.iter().any(|end| matches!(end, Some(Letter::Stray(_))))
}

/// The matches across the cut, found by trying the pattern at each byte before it.
fn from_every_start(seam: &Seam<'_>, pattern: &[u8]) -> Vec<Range<usize>> {
    let choices: Vec<_> = letters(pattern).map(Letter::spellings).collect();
    let matched = |start: usize| {
        let end = choices.iter().try_fold(start, |at, spellings| {
            let spelling = spellings.iter().find(|it| seam.tokens.bytes()[at..].starts_with(it))?;
            Some(at + spelling.len())
        })?;
        (end > seam.cut).then_some(start..end)
    };
    (0..seam.cut).filter_map(matched).collect()
}
