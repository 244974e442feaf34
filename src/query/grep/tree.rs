//! Measuring and rewriting the syntax trees of regular expressions.
//!
//! Such a tree is a `Hir` of the crate `regex-syntax`, which calls an assertion like `^` or `\b` a
//! *look*.

use std::ops::RangeInclusive;

use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    Repetition,
};
use regex_syntax::utf8::Utf8Sequences;

/// The byte-order mark.
pub(super) const BOM: &[u8] = "\u{feff}".as_bytes();
/// The bytes of UTF-8 that go on with a character.
pub(super) const CONTINUATION: RangeInclusive<u8> = 0x80..=0xbf;

/// The bytes and ranges of bytes in `hir`, once its repetitions and its classes are written out.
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

/// `leaf`, made unable to match a line feed if it is a class.
pub(super) fn without_line_feed(leaf: &Hir) -> Hir {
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
