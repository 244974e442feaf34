//! Characters in text that need not be UTF-8.

use std::ops::Range;

/// Calls `visit` with the bytes and the value of each character, and of each byte outside one.
#[inline(always)]
pub(super) fn for_each_char(text: &[u8], mut visit: impl FnMut(Range<usize>, Option<char>)) {
    let mut start = 0;
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            visit(start..start + character.len_utf8(), Some(character));
            start += character.len_utf8();
        }
        for _ in chunk.invalid() {
            visit(start..start + 1, None);
            start += 1;
        }
    }
}

/// The character that `text` starts with, if it starts with one.
pub(super) fn first_char(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

/// The length of `text` without the bytes at its end that more bytes could make a character.
pub(super) fn complete_len(text: &[u8]) -> usize {
    let is_open = |&start: &usize| {
        str::from_utf8(&text[start..])
            .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
    };
    (text.len().saturating_sub(3)..text.len()).find(is_open).unwrap_or(text.len())
}
