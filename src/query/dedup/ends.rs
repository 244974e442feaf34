//! Moving the ends of a stretch inwards, so that the text around it keeps its characters and words.
//!
//! Two copies often go on to agree by chance, as `the ferry` and `the fog` do up to the `f`.

use std::ops::Range;

use crate::Alphabet;

/// An end moves at most so many bytes to a word boundary. A longer word, such as DNA, is cut.
const REACH: usize = 32;
/// A character has at most this many bytes after its first.
const MOST_CONTINUATIONS: usize = 3;
/// The bytes on each side of an offset that are cut into words. A word is judged with some of the
/// text beyond it.
const CONTEXT: usize = 2 * REACH;
/// Where an end moves depends on so many bytes on each side of it.
pub(super) const MARGIN: usize = CONTEXT + MOST_CONTINUATIONS;

/// What is removed of `stretch` of `text`. If that is nothing, the range is empty or reversed.
pub(super) fn moved_inwards(
    alphabet: Alphabet,
    text: &[u8],
    stretch: Range<usize>,
) -> Range<usize> {
    if !matches!(alphabet, Alphabet::Bytes | Alphabet::Chars) {
        return stretch;
    }
    let start = character_around(text, stretch.start).end;
    let end = character_around(text, stretch.end).start;
    let within_reach = |from: usize, to: usize| if from.abs_diff(to) <= REACH { to } else { from };
    within_reach(start, word_around(text, start).end)
        ..within_reach(end, word_around(text, end).start)
}

/// The UTF-8 character that `offset` lies strictly inside, or else the empty range at `offset`.
pub(super) fn character_around(text: &[u8], offset: usize) -> Range<usize> {
    let character_at = |start: usize| {
        let bytes = &text[start..text.len().min(start + 1 + MOST_CONTINUATIONS)];
        let character = bytes.utf8_chunks().next()?.valid().chars().next()?;
        let end = start + character.len_utf8();
        (end > offset).then_some(start..end)
    };
    let mut starts = offset.saturating_sub(MOST_CONTINUATIONS)..offset;
    starts.find_map(character_at).unwrap_or(offset..offset)
}

/// The same for a word, as the `words` alphabet cuts them. No more than [`CONTEXT`] bytes of it
/// are given on each side.
fn word_around(text: &[u8], offset: usize) -> Range<usize> {
    let (before, after) = text.split_at(offset);
    let (before, after) = (&before[offset.saturating_sub(CONTEXT)..], after.iter().take(CONTEXT));
    // No word goes on across white space.
    let is_dense = |byte: &&u8| !byte.is_ascii_whitespace();
    let start = offset - before.iter().rev().take_while(is_dense).count();
    let end = offset + after.take_while(is_dense).count();
    let mut around = offset..offset;
    Alphabet::Words.for_each_token(&text[start..end], |word| {
        if start + word.start < offset && offset < start + word.end {
            around = start + word.start..start + word.end;
        }
    });
    around
}
