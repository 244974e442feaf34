//! How a term is spelled, given its key.
//!
//! A *note* is a gap and the spelling of the term after it: the length of a *change*, that change,
//! and the gap. Most changes suit many keys, so few notes are distinct. Reading one needs no table
//! of Unicode, so the text stays the same under any version of it.

use crate::text::varint;

/// The first byte of a change. The empty change leaves the key as it is.
///
/// All ASCII letters are capitals.
const CAPITALS: u8 = 0;
/// A bit follows for each byte up to the last ASCII capital, the lowest first.
const SOME_CAPITALS: u8 = 1;
/// A varint of the bytes that stay, one of those after them that go, and what replaces these.
const PATCH: u8 = 2;

const BYTE_BITS: usize = u8::BITS as usize;

/// Makes notes.
#[derive(Default)]
pub(in super::super) struct NoteWriter {
    change: Vec<u8>,
    note: Vec<u8>,
}

impl NoteWriter {
    /// The note of `gap` and of the `term` with this `key`.
    #[inline(always)]
    pub(in super::super) fn note(&mut self, gap: &[u8], term: &[u8], key: &[u8]) -> &[u8] {
        self.note.clear();
        if std::ptr::eq(term, key) || term == key {
            self.note.push(0);
        } else {
            self.change.clear();
            push_change(term, key, &mut self.change);
            varint::push_bytes(&self.change, &mut self.note);
        }
        self.note.extend_from_slice(gap);
        &self.note
    }
}

fn push_change(term: &[u8], key: &[u8], out: &mut Vec<u8>) {
    if !term.eq_ignore_ascii_case(key) {
        let kept = term.iter().zip(key).take_while(|(a, b)| a == b).count();
        let (term, key) = (&term[kept..], &key[kept..]);
        let tail = term.iter().rev().zip(key.iter().rev()).take_while(|(a, b)| a == b).count();
        out.push(PATCH);
        varint::push(kept, out);
        varint::push(key.len() - tail, out);
        return out.extend_from_slice(&term[..term.len() - tail]);
    }
    let last = term.iter().rposition(u8::is_ascii_uppercase).unwrap_or(0);
    if last > 0 && !term.iter().any(u8::is_ascii_lowercase) {
        return out.push(CAPITALS);
    }
    out.push(SOME_CAPITALS);
    let bits = |bytes: &[u8]| {
        bytes.iter().rfold(0, |bits, it| bits << 1 | u8::from(it.is_ascii_uppercase()))
    };
    out.extend(term[..=last].chunks(BYTE_BITS).map(bits));
}

/// The gap of a `note`, and the spelling of `key`, which is `key` itself or made in `room`.
#[inline(always)]
pub(in super::super) fn read<'a>(
    mut note: &'a [u8],
    key: &'a [u8],
    room: &'a mut Vec<u8>,
) -> [&'a [u8]; 2] {
    let change = varint::take_bytes(&mut note).unwrap_or_default();
    let Some((&kind, mut rest)) = change.split_first() else { return [note, key] };
    key.clone_into(room);
    match kind {
        CAPITALS => room.make_ascii_uppercase(),
        SOME_CAPITALS => {
            for (bytes, bits) in room.chunks_mut(BYTE_BITS).zip(rest) {
                let capitals = bytes.iter_mut().enumerate().filter(|(at, _)| bits >> at & 1 == 1);
                capitals.for_each(|(_, byte)| byte.make_ascii_uppercase());
            }
        }
        _ => {
            let kept = varint::take(&mut rest).unwrap_or(0).min(key.len());
            let dropped = varint::take(&mut rest).unwrap_or(0).min(key.len() - kept);
            room.truncate(kept);
            room.extend_from_slice(rest);
            room.extend_from_slice(&key[kept + dropped..]);
        }
    }
    [note, room]
}
