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
#[inline(always)]
pub(super) fn first_char(text: &[u8]) -> Option<char> {
    let &first = text.first()?;
    let width = first.leading_ones() as usize;
    // The least value that needs so many bytes.
    let least = match width {
        0 => return Some(first.into()),
        2 => 0x80,
        3 => 0x800,
        4 => 0x1_0000,
        _ => return None,
    };
    let append =
        |value, &byte: &u8| (byte >> 6 == 0b10).then(|| value << 6 | u32::from(byte & 0x3f));
    let value = text.get(1..width)?.iter().try_fold(u32::from(first & 0x7f >> width), append)?;
    char::from_u32(value).filter(|_| value >= least)
}

/// The length of `text` without the bytes at its end that more bytes could make a character.
pub(super) fn complete_len(text: &[u8]) -> usize {
    let is_open = |&start: &usize| {
        str::from_utf8(&text[start..])
            .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
    };
    (text.len().saturating_sub(3)..text.len()).find(is_open).unwrap_or(text.len())
}
