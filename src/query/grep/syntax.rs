//! From the user's patterns to one syntax tree, and the rewriting of such trees.

use std::fmt::Write;

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    Repetition,
};
use regex_syntax::utf8::Utf8Sequences;

use super::{RegexOptions, trie};
use crate::{Error, ErrorKind, Result};

/// The most bytes in the patterns of one [`Regex`](super::Regex).
pub const MAX_REGEX_BYTES: usize = 4 << 20;
/// The most bytes and ranges of bytes in a regular expression once its repetitions and its classes
/// are written out in UTF-8. `[a-z]` has one, `.` about 30 and `\w` about 3,400.
pub const MAX_REGEX_SIZE: u64 = 1 << 22;

/// A pattern is quoted in an error up to this many characters.
const QUOTED_CHARS: usize = 60;
/// A pattern that is longer has its size checked before its classes are expanded.
const SHORT_PATTERN: usize = 1 << 12;

pub(super) const BOM: &[u8] = "\u{feff}".as_bytes();

/// What a line, without its end, must hold to match any of `patterns`. It has no captures, and
/// nothing in it matches a line feed.
pub(super) fn parse(patterns: &[&[u8]], options: RegexOptions) -> Result<Hir> {
    let bytes: usize = patterns.iter().map(|pattern| pattern.len()).sum();
    if bytes > MAX_REGEX_BYTES {
        let message = format!(
            "the patterns have {bytes} bytes; the limit is {} MiB, so search for fewer at a time",
            MAX_REGEX_BYTES >> 20
        );
        return Err(Error::new(ErrorKind::Limit, message));
    }
    let mut patterns = patterns.to_vec();
    if options.fixed {
        // The first branch that matches wins, and grep reports the longest string.
        patterns.sort_by_key(|pattern| std::cmp::Reverse(pattern.len()));
    }
    let (mut branches, mut total) = (Vec::new(), 0u64);
    for pattern in patterns {
        let hir = parse_one(pattern, options)?;
        total = total.saturating_add(size(&hir));
        check_size(total)?;
        branches.push(if options.fixed { hir } else { rewrite(&hir, &without_line_feed) });
    }
    let any = trie::any_of(branches);
    Ok(if options.whole_line {
        Hir::concat(vec![Hir::look(Look::Start), any, Hir::look(Look::End)])
    } else if options.whole_word {
        let (start, end) = (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode);
        Hir::concat(vec![Hir::look(start), any, Hir::look(end)])
    } else {
        any
    })
}

fn parse_one(pattern: &[u8], options: RegexOptions) -> Result<Hir> {
    let invalid = |cause: &dyn std::fmt::Display, remedy: &str| {
        let text = String::from_utf8_lossy(pattern);
        let mut quoted: String = text.chars().take(QUOTED_CHARS).collect();
        quoted.push_str(if quoted.len() < text.len() { "..." } else { "" });
        Error::new(ErrorKind::Query, format!("bad pattern '{quoted}': {cause}; {remedy}"))
    };
    let hir = if options.fixed && !options.ignore_case {
        Hir::literal(pattern)
    } else {
        let source = source(pattern, options.fixed);
        check_size(least_size(&source))?;
        let mut parser = ParserBuilder::new();
        let parsed =
            parser.utf8(false).case_insensitive(options.ignore_case).build().parse(&source);
        let remedy = "correct it, or pass -F to search for the text as it is";
        parsed.map_err(|error| match &error {
            regex_syntax::Error::Parse(error) => invalid(error.kind(), remedy),
            regex_syntax::Error::Translate(error) => invalid(error.kind(), remedy),
            other => invalid(other, remedy),
        })?
    };
    if spells(&hir, b"\n") {
        return Err(invalid(&"no line holds a line feed", "use $, or `sidx locate` across lines"));
    }
    Ok(hir)
}

/// `pattern` in the parser's syntax, in which a byte outside UTF-8 stands for itself.
fn source(pattern: &[u8], is_fixed: bool) -> String {
    let mut source = String::new();
    for chunk in pattern.utf8_chunks() {
        if is_fixed {
            regex_syntax::escape_into(chunk.valid(), &mut source);
        } else {
            source.push_str(chunk.valid());
        }
        chunk.invalid().iter().for_each(|byte| _ = write!(source, r"(?-u:\x{byte:02x})"));
    }
    source
}

/// A rough size from the source alone: expanding a million `\w` would take gigabytes.
fn least_size(source: &str) -> u64 {
    let (mut bytes, mut classes) = (source.bytes(), 0);
    while source.len() > SHORT_PATTERN && bytes.any(|byte| byte == b'\\') {
        classes += u64::from(matches!(bytes.next(), Some(b'w' | b'W' | b'p' | b'P')));
    }
    classes * 1000
}

/// As [`MAX_REGEX_SIZE`] counts it.
pub(super) fn size(hir: &Hir) -> u64 {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.len() as u64,
        HirKind::Class(Class::Bytes(class)) => class.ranges().len().max(1) as u64,
        HirKind::Class(Class::Unicode(class)) => {
            let sequences = class.iter().flat_map(|it| Utf8Sequences::new(it.start(), it.end()));
            sequences.map(|sequence| sequence.len() as u64).sum()
        }
        HirKind::Repetition(Repetition { min, max, sub, .. }) => {
            size(sub).saturating_mul(max.unwrap_or(*min).max(1).into())
        }
        kind => kind.subs().iter().map(size).fold(0, u64::saturating_add).max(1),
    }
}

fn check_size(size: u64) -> Result<()> {
    if size > MAX_REGEX_SIZE { Err(too_large()) } else { Ok(()) }
}

pub(super) fn too_large() -> Error {
    let message = format!(
        "the regular expression is too large: written out, it has over {MAX_REGEX_SIZE} parts, \
         the limit; use smaller repetition counts, or ASCII classes such as (?-u:\\w)"
    );
    Error::new(ErrorKind::Limit, message)
}

/// Whether some literal of `hir` holds `bytes`.
pub(super) fn spells(hir: &Hir, bytes: &[u8]) -> bool {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.windows(bytes.len()).any(|part| part == bytes),
        kind => kind.subs().iter().any(|sub| spells(sub, bytes)),
    }
}

/// `hir` without captures, and with `leaf` of each literal, class and assertion in its place.
pub(super) fn rewrite(hir: &Hir, leaf: &dyn Fn(&Hir) -> Hir) -> Hir {
    let all = |subs: &[Hir]| subs.iter().map(|sub| rewrite(sub, leaf)).collect();
    match hir.kind() {
        HirKind::Capture(capture) => rewrite(&capture.sub, leaf),
        HirKind::Repetition(repeated) => {
            Hir::repetition(repeated.with(rewrite(&repeated.sub, leaf)))
        }
        HirKind::Concat(subs) => Hir::concat(all(subs)),
        HirKind::Alternation(subs) => Hir::alternation(all(subs)),
        _ => leaf(hir),
    }
}

/// `hir` with each assertion replaced by what `relax` gives, or dropped.
pub(super) fn relax_looks(hir: &Hir, relax: impl Fn(Look) -> Option<Look>) -> Hir {
    rewrite(hir, &|leaf| match leaf.kind() {
        &HirKind::Look(look) => relax(look).map_or_else(Hir::empty, Hir::look),
        _ => leaf.clone(),
    })
}

/// The parts of a concatenation, or `hir` alone.
pub(super) fn parts(hir: &Hir) -> &[Hir] {
    match hir.kind() {
        HirKind::Concat(parts) => parts,
        _ => std::slice::from_ref(hir),
    }
}

fn without_line_feed(leaf: &Hir) -> Hir {
    let HirKind::Class(class) = leaf.kind() else { return leaf.clone() };
    let mut class = class.clone();
    match &mut class {
        Class::Bytes(it) => it.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')])),
        Class::Unicode(it) => {
            it.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')]))
        }
    }
    Hir::class(class)
}
