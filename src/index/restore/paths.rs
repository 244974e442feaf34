//! From a document's name, which may be any bytes, to a path that stays inside a folder.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use crate::text::input::path_of;

/// Common file systems take 255 bytes.
const LONGEST_PART: usize = 255;
/// What a longer part is cut to, which leaves room for the suffix that tells two such apart.
const CUT_PART: usize = 200;
/// The bytes that continue a character of UTF-8. Up to three follow its first.
const CONTINUING: std::ops::Range<u8> = 0x80..0xc0;

/// The parts of the path for `name`: at least one, and each a plain file name.
pub(super) fn parts(name: &[u8]) -> Vec<OsString> {
    let parts = folder_parts(name);
    if parts.is_empty() { vec!["unnamed".into()] } else { parts }
}

/// As [`parts`] for a folder, which may be the root itself.
pub(super) fn folder_parts(name: &[u8]) -> Vec<OsString> {
    let is_separator = |&byte: &u8| byte == b'/' || cfg!(windows) && byte == b'\\';
    let kept = name.split(is_separator).filter(|part| !matches!(*part, b"" | b"." | b".."));
    kept.map(|part| plain(part, "")).collect()
}

/// `part` and then `suffix` as one file name.
pub(super) fn plain(part: &[u8], suffix: &str) -> OsString {
    let is_forbidden = |byte: u8| byte == 0 || cfg!(windows) && br#"<>:"|?*"#.contains(&byte);
    let starts_character = |&at: &usize| !CONTINUING.contains(&part[at]);
    let len = if part.len() + suffix.len() <= LONGEST_PART || part.len() <= CUT_PART {
        part.len()
    } else {
        (CUT_PART - 3..=CUT_PART).rfind(starts_character).unwrap_or(CUT_PART)
    };
    let allowed = part[..len].iter().map(|&byte| if is_forbidden(byte) { b'_' } else { byte });
    path_of(allowed.chain(suffix.bytes()).collect()).into()
}

/// Whether `path` differs from `name` only in ways that go without saying: `.` and spare slashes.
pub(super) fn is_same(name: &[u8], path: &Path) -> bool {
    let parts = name.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b"."));
    parts.eq(path.iter().map(OsStr::as_encoded_bytes))
}
