//! Matches without errors that start before the cut of a seam and end after it.

use std::ops::Range;

use super::fold::cases::{Letter, character_starts, folded, letters};
use crate::Alphabet;
use crate::index::Seam;

/// The number of each match's pattern and its range of the seam's tokens, in that order.
pub(super) type Crossings = Vec<(usize, Range<usize>)>;

pub(super) fn find(seam: &Seam<'_>, patterns: &[&[u8]], ignore_case: bool) -> Crossings {
    match (seam.shard.alphabet(), ignore_case) {
        (Alphabet::Bytes, false) => in_bytes(seam, patterns),
        (Alphabet::Bytes, true) => in_letters(seam, patterns),
        (Alphabet::Terms, _) => {
            in_tokens(seam, patterns, |term| Alphabet::Terms.key(term, &mut Vec::new()).to_vec())
        }
        (_, false) => in_tokens(seam, patterns, |token| token),
        (_, true) => in_tokens(seam, patterns, folded),
    }
}

fn in_bytes(seam: &Seam<'_>, patterns: &[&[u8]]) -> Crossings {
    let mut found = Vec::new();
    for (number, pattern) in patterns.iter().enumerate() {
        let keep = |start| found.push((number, start..start + pattern.len()));
        across_cut(pattern, (seam.tokens.bytes(), seam.cut), keep);
    }
    found
}

/// Two tokens match if they have the same `key`.
fn in_tokens<'a, K: PartialEq>(
    seam: &'a Seam<'_>,
    patterns: &[&'a [u8]],
    key: impl Fn(&'a [u8]) -> K,
) -> Crossings {
    let around: Vec<_> = (0..seam.tokens.len()).map(|token| key(seam.tokens.get(token))).collect();
    let (mut found, mut keys) = (Vec::new(), Vec::new());
    for (number, pattern) in patterns.iter().enumerate() {
        keys.clear();
        seam.shard.alphabet().for_each_token(pattern, |token| keys.push(key(&pattern[token])));
        let keep = |start| found.push((number, start..start + keys.len()));
        across_cut(&keys, (&around, seam.cut), keep);
    }
    found
}

/// For `bytes` in any case, where the cut may lie inside a character.
fn in_letters(seam: &Seam<'_>, patterns: &[&[u8]]) -> Crossings {
    // Each letter is two items, so that there is room for a cut inside it.
    let halves = |text| letters(text).flat_map(|it| [Some(it.folded()), None]).collect::<Vec<_>>();
    let around = halves(seam.tokens.bytes());
    let starts = character_starts(seam.tokens.bytes());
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
        across_cut(&items, (&around, cut), keep);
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

/// Calls `found` with the first item of each occurrence of `pattern` in `items` that starts
/// before item `cut` and ends after it. Knuth-Morris-Pratt keeps periodic text linear.
fn across_cut<T: PartialEq>(
    pattern: &[T],
    (items, cut): (&[T], usize),
    mut found: impl FnMut(usize),
) {
    // Most patterns lack the two items that meet at the cut, and need no more work.
    let around = items.get(cut.wrapping_sub(1)..cut + 1);
    if !pattern.windows(2).any(|pair| Some(pair) == around) {
        return;
    }
    // How much of the pattern is matched after `item`, if `matched` items were before it.
    let extend = |borders: &[usize], mut matched: usize, item: &T| {
        while matched > 0 && pattern.get(matched) != Some(item) {
            matched = borders[matched - 1];
        }
        matched + usize::from(pattern[matched] == *item)
    };
    // For each prefix of the pattern, its longest suffix that is also a shorter prefix.
    let mut borders = vec![0];
    for item in &pattern[1..] {
        borders.push(extend(&borders, borders[borders.len() - 1], item));
    }
    let mut matched = 0;
    let first = (cut + 1).saturating_sub(pattern.len());
    for (index, item) in items.iter().enumerate().take(cut + pattern.len() - 1).skip(first) {
        matched = extend(&borders, matched, item);
        if matched == pattern.len() {
            found(index + 1 - matched);
        }
    }
}
