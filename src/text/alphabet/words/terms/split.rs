//! Cutting text into terms.

use std::ops::Range;

use super::letters::{Role, Traits};
use crate::text::alphabet::utf8::{complete_len, first_char};
use crate::text::alphabet::words::chunk::{CHUNK, Chunk, visit_tokens};

/// Calls `visit` with the bytes of each term, in order.
#[inline(always)]
pub(in super::super::super) fn for_each_term(text: &[u8], mut visit: impl FnMut(Range<usize>)) {
    let mut start = 0;
    while start < text.len() {
        if let Some(chunk) = Chunk::of(&text[start..]) {
            let letters = chunk.mask(|it| it.is_ascii_alphanumeric());
            // A run is a term once an ASCII byte has ended it.
            let plain = chunk.mask(|it| !it.is_ascii()).trailing_zeros() as usize;
            let bounds = [letters & !(letters << 1), !letters & letters << 1];
            let passed = visit_tokens(start, bounds, plain, &mut visit);
            start += passed;
            if plain == CHUNK && passed > 0 {
                continue;
            }
        }
        let Some(term) = next_term(text, start) else { return };
        start = term.end;
        visit(term);
    }
}

/// The first term from `start` on, which lies inside none.
#[inline]
pub(crate) fn next_term(text: &[u8], mut start: usize) -> Option<Range<usize>> {
    let (first, mut end) = loop {
        match role_at(text, start)? {
            (Role::Gap | Role::Mark | Role::Invisible, width) => start += width,
            (Role::Compound, width) => return Some(start..start + width),
            (role, width) => break (role, start + width),
        }
    };
    let mut next = end;
    while let Some((role, width)) = role_at(text, next) {
        next += width;
        if role == Role::Mark || role == first && role != Role::Single {
            end = next;
        } else if role != Role::Invisible {
            break;
        }
    }
    Some(start..end)
}

/// The role and the bytes of the character at `offset`. A byte that is not UTF-8 is a gap.
#[inline(always)]
fn role_at(text: &[u8], offset: usize) -> Option<(Role, usize)> {
    Some(match *text.get(offset)? {
        byte if byte.is_ascii_alphanumeric() => (Role::Letter, 1),
        byte if byte.is_ascii() => (Role::Gap, 1),
        _ => first_char(&text[offset..])
            .map_or((Role::Gap, 1), |it| (Traits::of(it).role(), it.len_utf8())),
    })
}

/// As [`Alphabet::last_cut`](crate::Alphabet::last_cut).
pub(in super::super::super) fn last_cut(text: &[u8]) -> usize {
    let text = &text[..complete_len(text)];
    // A term can grow until something visible follows it. None reaches across an ASCII gap.
    let is_gap = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphanumeric();
    let (run, mut last) = (text.iter().rposition(is_gap).map_or(0, |at| at + 1), None);
    for_each_term(&text[run..], |term| last = Some(term));
    let Some(Range { start, end }) = last else { return text.len() };
    let mut next = run + end;
    while let Some((Role::Invisible, width)) = role_at(text, next) {
        next += width;
    }
    if next == text.len() { run + start } else { text.len() }
}
