//! The strings of sidx's own JSON that are not UTF-8.
//!
//! Such a string has replacement characters, and the field `KEY_base64` has its exact bytes.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::path::{members, offset, unescaped};
use crate::escape_json;

const SUFFIX: &[u8] = b"_base64";
const REPLACEMENT: &[u8] = "\u{fffd}".as_bytes();

/// The exact bytes of the field `key` of the object that `record` starts with, if it has any beside
/// the value that is `spelled` there.
#[inline]
pub(super) fn exact_bytes(key: &str, spelled: &[u8], record: &[u8]) -> Option<Vec<u8>> {
    if spelled.is_ascii() {
        return None;
    }
    memchr::memchr_iter(REPLACEMENT[0], spelled)
        .find(|&at| spelled[at..].starts_with(REPLACEMENT))?;
    let mut exact = None;
    let look = |other: &[u8], value: &[u8]| {
        if other.strip_suffix(SUFFIX) == Some(key.as_bytes()) {
            exact = unescaped(value).and_then(|encoded| BASE64_STANDARD.decode(encoded).ok());
        }
    };
    members(record, look).ok().and(exact)
}

/// False if the record that has this `rest` is sure to have no exact bytes.
pub(super) fn may_be_beside(rest: &[u8]) -> bool {
    memchr::memmem::find(rest, SUFFIX).is_some()
}

/// If the exact bytes of the field `key` are the first of a pair in `changes`, gives it the second.
pub(super) fn change(key: &str, changes: &[[Vec<u8>; 2]], record: &mut Vec<u8>) {
    let span_of = |record: &[u8], key: &[u8]| {
        let mut span = None;
        let _ = members(record, |other, value| {
            if other == key {
                span = Some(offset(value, record)..offset(value, record) + value.len());
            }
        });
        span
    };
    let Some(span) = span_of(record, key.as_bytes()) else { return };
    let Some(old) = exact_bytes(key, &record[span.clone()], record) else { return };
    let Some([_, new]) = changes.iter().find(|it| it[0] == old) else { return };
    let mut spelled = vec![b'"'];
    escape_json(new, &mut spelled);
    spelled.push(b'"');
    record.splice(span, spelled);
    if let Some(span) = span_of(record, &[key.as_bytes(), SUFFIX].concat()) {
        record.splice(span, format!("\"{}\"", BASE64_STANDARD.encode(new)).into_bytes());
    }
}
