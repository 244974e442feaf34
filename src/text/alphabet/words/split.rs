//! Cutting text into words.
//!
//! A *word* is a segment by the word boundaries of Unicode (UAX #29), without any white space at
//! its ends, or a byte that is not part of a character. So a punctuation mark is a word too, and
//! all that lies between two words is white space.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;

use super::chunk::{CHUNK, Chunk, visit_tokens};
use crate::text::alphabet::utf8::{complete_len, first_char};

/// The one white space character that can stand inside a segment, as in the French "1 000".
const NARROW_NO_BREAK_SPACE: char = '\u{202f}';

/// Calls `visit` with the bytes of each word, in order.
#[inline(always)]
pub(in super::super) fn for_each_word(text: &[u8], mut visit: impl FnMut(Range<usize>)) {
    let mut start = 0;
    while start < text.len() {
        if let Some(chunk) = Chunk::of(&text[start..]) {
            let (bounds, plain) = plain_words(&chunk);
            let passed = visit_tokens(start, bounds, plain.saturating_sub(1), &mut visit);
            start += passed;
            if plain == CHUNK && passed > 0 {
                continue;
            }
        }
        start += text.iter().skip(start).take_while(|&&byte| is_ascii_space(byte)).count();
        let Some(first) = text.get(start) else { return };
        let mut end = start + ascii_word_len(&text[start..]);
        // No rule looks further than two characters past a boundary.
        if first.is_ascii() && text[end..].iter().take(2).all(u8::is_ascii) {
            visit(start..end);
        } else {
            end += text[end..].iter().take_while(|&&byte| !is_ascii_space(byte)).count();
            split_unicode(text, start..end, &mut visit);
        }
        start = end;
    }
}

/// The starts and ends of the words of `chunk`, and how many of its bytes come before the first
/// that is beyond ASCII or may join two runs of letters.
#[inline(always)]
fn plain_words(chunk: &Chunk) -> ([u64; 2], usize) {
    let letters = chunk.mask(|it| it.is_ascii_alphanumeric() | (it == b'_'));
    let marks = !letters & !chunk.mask(is_ascii_space);
    let may_join = |byte: u8| b".':,;".iter().fold(false, |any, &mark| any | (byte == mark));
    let joints = chunk.mask(may_join) & letters << 1 & letters >> 1;
    let plain = (joints | chunk.mask(|it| !it.is_ascii())).trailing_zeros() as usize;
    ([letters & !(letters << 1) | marks, !letters & letters << 1 | marks << 1], plain)
}

/// The rules of UAX #29 as they stand for ASCII, several times faster than the general ones.
#[inline(always)]
fn ascii_word_len(text: &[u8]) -> usize {
    static IN_WORD: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
            byte += 1;
        }
        table
    };
    let mut len = 0;
    loop {
        len += text[len..].iter().take_while(|&&byte| IN_WORD[usize::from(byte)]).count();
        let Some(&[before, mark, after]) = text.get(len.wrapping_sub(1)..len + 2) else {
            return len.max(1);
        };
        let letters = before.is_ascii_alphabetic() && after.is_ascii_alphabetic();
        let digits = before.is_ascii_digit() && after.is_ascii_digit();
        match mark {
            b'.' | b'\'' if letters || digits => len += 1,
            b':' if letters => len += 1,
            b',' | b';' if digits => len += 1,
            _ => return len,
        }
    }
}

fn split_unicode(text: &[u8], range: Range<usize>, visit: &mut impl FnMut(Range<usize>)) {
    let range_of = |part: &[u8]| {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        start..start + part.len()
    };
    for chunk in text[range].utf8_chunks() {
        let segments = chunk.valid().split(separates).flat_map(str::split_word_bounds);
        let words = segments.map(str::trim).filter(|word| !word.is_empty());
        words
            .map(str::as_bytes)
            .chain(chunk.invalid().chunks(1))
            .for_each(|it| visit(range_of(it)));
    }
}

fn separates(character: char) -> bool {
    character.is_whitespace() && character != NARROW_NO_BREAK_SPACE
}

#[inline(always)]
fn is_ascii_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The bytes of white space that `text` starts with.
#[inline(always)]
pub(super) fn space_len(text: &[u8]) -> usize {
    let mut len = 0;
    loop {
        len += match text.get(len) {
            Some(&byte) if is_ascii_space(byte) => 1,
            // All white space beyond ASCII starts with one of these bytes.
            Some(0xc2 | 0xe1..=0xe3) => match first_char(&text[len..]) {
                Some(character) if character.is_whitespace() => character.len_utf8(),
                _ => return len,
            },
            _ => return len,
        }
    }
}

/// As [`Alphabet::last_cut`](crate::Alphabet::last_cut).
pub(in super::super) fn last_cut(text: &[u8]) -> usize {
    let text = &text[..complete_len(text)];
    // Nothing is joined across white space or an invalid byte, so only the last run is in doubt.
    let start = text.iter().rposition(|&byte| is_ascii_space(byte)).map_or(0, |at| at + 1);
    let chunk = text[start..].utf8_chunks().last().filter(|chunk| chunk.invalid().is_empty());
    let run = chunk.and_then(|chunk| chunk.valid().rsplit(separates).next()).unwrap_or_default();
    let segments = run.split_word_bound_indices();
    let (before, last) = segments.fold((0, 0), |(_, last), (start, _)| (last, start));
    // The last segment can still grow. If it is a mark such as the dot of "a.", a letter or a digit
    // after it may also join it to the segment before.
    let stays_apart = |next: char| {
        let longer = format!("{}{next}", &run[before..]);
        longer.split_word_bounds().next().is_some_and(|first| first.len() == last - before)
    };
    // Hebrew letters have rules of their own.
    let is_final = last == 0 || ['a', '1', 'א'].into_iter().all(stays_apart);
    text.len() - run.len() + if is_final { last } else { before }
}
