//! The strings of sidx's own JSON that are not UTF-8.
//!
//! Such a string has replacement characters, and the field `KEY_base64` has its exact bytes.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::path::{members, unescaped};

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
        if other.strip_suffix(b"_base64") == Some(key.as_bytes()) {
            exact = unescaped(value).and_then(|encoded| BASE64_STANDARD.decode(encoded).ok());
        }
    };
    members(record, look).ok().and(exact)
}
