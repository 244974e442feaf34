//! Bracket expressions, which POSIX and Rust read differently. To POSIX a `[` or a backslash inside
//! one is itself. To Rust they start a nested class and an escape.

use std::ops::Range;

use regex_syntax::ast::ClassAsciiKind;
use regex_syntax::ast::parse::Parser;

/// The length of the class that `pattern` starts with, if Rust's syntax accepts it.
pub(super) fn rust_class_len(pattern: &[u8]) -> Option<usize> {
    let len = closed_len(pattern)?;
    let class = str::from_utf8(&pattern[..len]).ok()?;
    Parser::new().parse(class).is_ok().then_some(len)
}

/// Where the first class of a pattern in Rust's syntax lies, if it is closed.
pub(super) fn next_class(pattern: &[u8]) -> Option<Range<usize>> {
    let mut start = 0;
    loop {
        match pattern.get(start)? {
            b'[' => return Some(start..start + closed_len(&pattern[start..])?),
            b'\\' => start += 2,
            _ => start += 1,
        }
    }
}

/// The length of `pattern` up to the `]` that closes its first `[`, as Rust nests them.
fn closed_len(pattern: &[u8]) -> Option<usize> {
    let (mut rest, mut depth) = (pattern, 0);
    loop {
        match rest.split_off_first()? {
            b'\\' => rest = rest.get(1..)?,
            b'[' => {
                depth += 1;
                // A `]` that comes first in a class is a member.
                rest = rest.strip_prefix(b"^").unwrap_or(rest);
                rest = rest.strip_prefix(b"]").unwrap_or(rest);
            }
            b']' if depth > 1 => depth -= 1,
            b']' => break,
            _ => {}
        }
    }
    Some(pattern.len() - rest.len())
}

/// Reads a POSIX bracket expression from after its `[`, and appends it in Rust's syntax.
pub(super) fn translate(rest: &mut &[u8], out: &mut Vec<u8>) -> Result<(), &'static str> {
    const UNCLOSED: &str = "unclosed character class";
    out.push(b'[');
    if let Some(after) = rest.strip_prefix(b"^") {
        out.push(b'^');
        *rest = after;
    }
    let start = out.len();
    // Whether a range may start at the last member, and whether the next member ends one.
    let (mut may_start_range, mut ends_range) = (false, false);
    let mut has_only_characters = true;
    loop {
        let &byte = rest.split_off_first().ok_or(UNCLOSED)?;
        let is_first = out.len() == start;
        let follows_start = std::mem::replace(&mut may_start_range, !ends_range);
        ends_range = false;
        match (byte, rest.first()) {
            (b']', _) if !is_first => break,
            (b'-', Some(&next)) if follows_start && next != b']' => {
                (may_start_range, ends_range, has_only_characters) = (false, true, false);
                out.push(b'-');
            }
            (b'[', Some(&sign @ (b':' | b'=' | b'.'))) => {
                may_start_range &= sign != b':';
                has_only_characters = false;
                let len = memchr::memmem::find(&rest[1..], &[sign, b']']).ok_or(UNCLOSED)?;
                let name = str::from_utf8(&rest[1..][..len]).unwrap_or_default();
                // The name has a sign before it, and a sign and a bracket after it.
                *rest = &rest[1 + len + 2..];
                match sign {
                    b':' if ClassAsciiKind::from_name(name).is_some() => {
                        out.extend(format!("[:{name}:]").bytes())
                    }
                    b':' => return Err("there is no class of that name"),
                    // `[=a=]` and `[.a.]` are `a` itself in a locale that sorts by code point.
                    _ if name.chars().count() == 1 => {
                        name.bytes().for_each(|it| push_plain(it, out))
                    }
                    _ => return Err("there is no collating element of that name"),
                }
            }
            _ => push_plain(byte, out),
        }
    }
    let members = &out[start..];
    if has_only_characters
        && matches!(members, [b':', name @ .., b':'] if name.iter().any(|&it| it != b':'))
    {
        return Err("a class is written [[:space:]], not [:space:]");
    }
    out.push(b']');
    Ok(())
}

/// Appends a byte that stands for itself.
pub(super) fn push_plain(byte: u8, out: &mut Vec<u8>) {
    if regex_syntax::is_meta_character(byte.into()) {
        out.push(b'\\');
    }
    out.push(byte);
}
