//! From a term as it is written to its key.

use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::letters::{Role, Traits, fold};

/// The key of `term`, which is either `term` itself or made in `room`. A key is one term, and is
/// its own key.
#[inline(always)]
pub(in super::super::super) fn key<'a>(term: &'a [u8], room: &'a mut Vec<u8>) -> &'a [u8] {
    /// Every digit and small letter has this bit, and no capital has.
    const SMALL: u8 = b'a' ^ b'A';
    let (any, all) = term.iter().fold((0, SMALL), |(any, all), byte| (any | byte, all & byte));
    if !any.is_ascii() {
        return unicode_key(term, room);
    }
    if all != 0 {
        return term;
    }
    room.clear();
    room.extend(term.iter().map(u8::to_ascii_lowercase));
    room
}

fn unicode_key<'a>(term: &'a [u8], room: &'a mut Vec<u8>) -> &'a [u8] {
    let Ok(text) = str::from_utf8(term) else { return term };
    let is_kept = |character: char| {
        let traits = Traits::of(character);
        match traits.role() {
            Role::Compound => true,
            Role::Invisible => false,
            _ => traits.is_settled() && traits.folded() == Some(character),
        }
    };
    if text.chars().all(is_kept) {
        return term;
    }
    room.clear();
    let append = |it: char| room.extend_from_slice(it.encode_utf8(&mut [0; 4]).as_bytes());
    let visible = text.chars().filter(|&it| Traits::of(it).role() != Role::Invisible);
    let each_folded = visible.clone().filter_map(|it| Traits::of(it).folded());
    if visible.clone().all(|it| Traits::of(it).is_settled()) {
        each_folded.for_each(append);
    } else if visible.clone().any(|it| Traits::of(it).folded().is_none()) {
        fold(visible).for_each(append);
    } else if is_nfc_quick(each_folded.clone()) == IsNormalized::Yes {
        each_folded.for_each(append);
    } else {
        each_folded.nfc().for_each(append);
    }
    room
}

/// Appends `key` without its marks. What is left of a term is what is left of each of its letters.
pub(crate) fn push_bare(key: &[u8], out: &mut Vec<u8>) {
    if key.is_ascii() {
        return out.extend_from_slice(key);
    }
    for letter in String::from_utf8_lossy(key).nfd().filter(|&it| !is_combining_mark(it)) {
        out.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes());
    }
}
