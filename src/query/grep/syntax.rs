//! From the user's patterns to one syntax tree.

use std::fmt::Display;

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Hir, Look};

use super::options::{MAX_REGEX_BYTES, MAX_REGEX_SIZE, RegexOptions};
use super::source::{source_of_regex, source_of_text};
use super::tree::{rewrite, size, spells, without_line_feed};
use super::visible::Visible;
use super::{classes, dialects, forms, trie};
use crate::{Error, ErrorKind, Message, Result, Setting, message};

/// A pattern is quoted in an error up to this many characters.
const QUOTED_CHARS: usize = 60;
/// A pattern that is longer has its size checked before its classes are expanded.
const SHORT_PATTERN: usize = 1 << 12;
/// The size that is assumed, in that check, for `\w` and for each Unicode property.
const LARGE_CLASS_SIZE: u64 = 1000;

/// What a line, without its end, must hold to match any of `patterns`, and what they see of it. The
/// tree has no captures, and nothing in it matches a line feed.
pub(super) fn parse(patterns: &[&[u8]], options: RegexOptions) -> Result<(Hir, Visible)> {
    check_bytes(patterns, MAX_REGEX_BYTES)?;
    let mut patterns = patterns.to_vec();
    if options.fixed {
        // The first branch that matches wins, and grep reports the longest string.
        patterns.sort_by_key(|pattern| std::cmp::Reverse(pattern.len()));
    }
    let (mut branches, mut total, mut visible) = (Vec::new(), 0u64, Visible::default());
    for pattern in patterns {
        let hir = parse_one(pattern, options, &mut visible)?;
        total = total.saturating_add(size(&hir));
        check_size(total)?;
        let branch = if options.fixed { hir } else { rewrite(&hir, &without_line_feed) };
        visible.add_literals(&branch);
        branches.push(branch);
    }
    let any = trie::any_of(branches);
    let (before, after) = if options.whole_line {
        (Look::Start, Look::End)
    } else if options.whole_word {
        (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode)
    } else {
        return Ok((any, visible));
    };
    Ok((Hir::concat(vec![Hir::look(before), any, Hir::look(after)]), visible))
}

fn parse_one(pattern: &[u8], options: RegexOptions, visible: &mut Visible) -> Result<Hir> {
    let mut parse_regex = |regex: &[u8]| -> Result<Hir> {
        let source = source_of_regex(regex);
        let hir = parse_source(pattern, &source, options)?;
        visible.add_source(&source);
        Ok(hir)
    };
    let hir = if options.fixed && !options.ignore_case {
        Hir::literal(pattern)
    } else if options.fixed {
        parse_source(pattern, &source_of_text(pattern), options)?
    } else if options.basic {
        parse_regex(&dialects::basic(pattern).map_err(|cause| malformed(pattern, &cause))?)?
    } else {
        // A pattern that Rust's syntax accepts means what it does there.
        match parse_regex(pattern) {
            Ok(hir) => hir,
            Err(error) => parse_regex(&dialects::extended(pattern).ok_or(error)?)?,
        }
    };
    if spells(&hir, b"\n") {
        return Err(holds_line_feed(pattern));
    }
    Ok(hir)
}

/// `source` is `pattern` in the parser's syntax.
fn parse_source(pattern: &[u8], source: &str, options: RegexOptions) -> Result<Hir> {
    let normal = options.form.map_or(Some(source.into()), |form| forms::in_form(source, form));
    let normal = normal.ok_or_else(too_large)?;
    let source = classes::for_all_scripts(&normal, options.ignore_case);
    check_size(least_size(&source))?;
    let mut parser = ParserBuilder::new().utf8(false).case_insensitive(options.ignore_case).build();
    parser.parse(&source).map_err(|error| match &error {
        regex_syntax::Error::Parse(error) => malformed(pattern, error.kind()),
        regex_syntax::Error::Translate(error) => malformed(pattern, error.kind()),
        other => malformed(pattern, other),
    })
}

/// A rough size from the source alone: expanding a million `\w` would take gigabytes.
fn least_size(source: &str) -> u64 {
    if source.len() <= SHORT_PATTERN {
        return 0;
    }
    let (mut bytes, mut classes) = (source.bytes(), 0);
    while let Some(byte) = bytes.next() {
        if byte == b'\\' && matches!(bytes.next(), Some(b'w' | b'W' | b'p' | b'P')) {
            classes += 1;
        }
    }
    classes * LARGE_CLASS_SIZE
}

pub(super) fn check_bytes(patterns: &[&[u8]], limit: usize) -> Result<()> {
    let bytes: usize = patterns.iter().map(|pattern| pattern.len()).sum();
    if bytes > limit {
        let mib = limit >> 20;
        let message = message!(
            "the patterns have {bytes} bytes, and the limit is {mib} MiB"; "search for fewer at a time"
        );
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}

fn check_size(size: u64) -> Result<()> {
    if size > MAX_REGEX_SIZE { Err(too_large()) } else { Ok(()) }
}

pub(super) fn too_large() -> Error {
    let message = message!(
    "the regular expression is too large: written out, it has over {MAX_REGEX_SIZE} parts, the limit";
    "use smaller repetition counts, or ASCII classes such as (?-u:\\w)"
    );
    Error::new(ErrorKind::Limit, message)
}

pub(super) fn holds_line_feed(pattern: &[u8]) -> Error {
    let remedy = message!("use $, or ", Setting::Locate, " across lines");
    invalid(pattern, &"no line holds a line feed", remedy)
}

fn malformed(pattern: &[u8], cause: &dyn Display) -> Error {
    let remedy =
        message!("correct it, or use ", Setting::Fixed, " to search for the text as it is");
    invalid(pattern, cause, remedy)
}

fn invalid(pattern: &[u8], cause: &dyn Display, remedy: Message) -> Error {
    let text = String::from_utf8_lossy(pattern);
    let mut quoted: String = text.chars().take(QUOTED_CHARS).collect();
    quoted.push_str(if quoted.len() < text.len() { "..." } else { "" });
    Error::new(ErrorKind::Query, message!("bad pattern '{quoted}': {cause}"; remedy))
}
