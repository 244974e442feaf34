//! The parts of a regular expression that are worth walking through the DAWG.
//!
//! A walk reads from left to right, so its cost is decided by how it starts: `\w+_lock` tries
//! every letter, and `_lock` one. A factor is an expression without assertions that matches
//! some part of every match, together perhaps with the symbols next to it. In a factor a line
//! feed also stands for the start or the end of a document.

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Hir, HirKind, Look, Repetition};

use super::tree::{BOM, CONTINUATION, parts, relax_looks};

const MOST_FACTORS: usize = 4;
/// A part is *narrow* if each of its symbols is one of at most so many, which makes it a good start.
/// The cases of a letter, and the ASCII digits, are few enough.
const NARROW_CLASS: usize = 10;
/// Only so many parts of a concatenation are considered as starts, and looked at from each.
const MOST_PARTS: usize = 256;
/// The most bytes of a character after its first.
const MOST_CONTINUATIONS: u32 = 3;

/// Factors of `hir`, the most promising first. Each match of one ends inside the line that
/// matched, and so does each of its prefixes that has two symbols or more.
pub(super) fn factors(hir: &Hir) -> Vec<Hir> {
    let finish = |tail: Hir| {
        let without_looks = |hir: &Hir| relax_looks(hir, |_| None);
        let tail = with_edge(&tail, Edge::End);
        let is_never_empty = without_looks(&tail).properties().minimum_len()? > 0;
        is_never_empty.then(|| without_looks(&with_edge(&tail, Edge::Start)))
    };
    let mut factors: Vec<Hir> = tails(hir).into_iter().filter_map(finish).collect();
    factors.dedup();
    factors
}

/// Expressions that match an end of every match of `hir`, the most promising first.
fn tails(hir: &Hir) -> Vec<Hir> {
    if let HirKind::Alternation(branches) = hir.kind() {
        let tails: Vec<_> = branches.iter().map(tails).collect();
        // The nth tail of every branch, or its last if it has fewer.
        let nth = |n: usize| tails.iter().map(|it| it[n.min(it.len() - 1)].clone()).collect();
        let most = tails.iter().map(Vec::len).max().unwrap_or(0);
        return (0..most).map(|n| Hir::alternation(nth(n))).collect();
    }
    let parts = parts(hir);
    // A tail starts after a part that is not narrow. Its promise is how long it then stays narrow.
    let is_start = |&at: &usize| at == 0 || narrow_len(&parts[at - 1]).is_none();
    let mut starts: Vec<_> = (0..parts.len().min(MOST_PARTS)).filter(is_start).collect();
    let promise = |at: usize| -> usize {
        let looks = parts[at..].iter().take_while(|it| matches!(it.kind(), HirKind::Look(_)));
        let narrow = parts[at + looks.count()..].iter().take(MOST_PARTS).map_while(narrow_len);
        narrow.fold(0, usize::saturating_add)
    };
    starts.retain(|&at| at == 0 || promise(at) > 0);
    starts.sort_by_cached_key(|&at| std::cmp::Reverse(promise(at)));
    starts.into_iter().take(MOST_FACTORS).map(|at| trimmed(&parts[at..])).collect()
}

/// `parts` without what a match can do without at its start: `a*b{2,}c` becomes `b{2}c`.
fn trimmed(parts: &[Hir]) -> Hir {
    let Some((first, rest)) = parts.split_first() else { return Hir::empty() };
    let first = match first.kind() {
        HirKind::Repetition(Repetition { min: 0, .. }) => {
            let is_optional =
                |it: &&Hir| matches!(it.kind(), HirKind::Repetition(it) if it.min == 0);
            return trimmed(&rest[rest.iter().take_while(is_optional).count()..]);
        }
        HirKind::Repetition(it) => Hir::repetition(Repetition { max: Some(it.min), ..it.clone() }),
        HirKind::Alternation(_) => tails(first).swap_remove(0),
        _ => first.clone(),
    };
    Hir::concat([first].into_iter().chain(rest.iter().cloned()).collect())
}

/// The least length of `hir`, if it is narrow.
fn narrow_len(hir: &Hir) -> Option<usize> {
    match hir.kind() {
        HirKind::Literal(literal) => Some(literal.0.len()),
        HirKind::Class(class) => {
            let members: usize = match class {
                Class::Unicode(class) => class.iter().map(|range| range.len()).sum(),
                Class::Bytes(class) => class.iter().map(|range| range.len()).sum(),
            };
            (members <= NARROW_CLASS).then_some(1)
        }
        HirKind::Repetition(it) if it.max.is_some_and(|max| max - it.min <= 1) => {
            Some(narrow_len(&it.sub)?.saturating_mul(it.min as usize))
        }
        HirKind::Concat(parts) => {
            parts.iter().try_fold(0usize, |sum, part| Some(sum.saturating_add(narrow_len(part)?)))
        }
        HirKind::Alternation(branches) => branches.iter().map(narrow_len).min()?,
        _ => None,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Start,
    End,
}

/// `hir` with each assertion at one edge replaced by the text that has to lie beyond it.
fn with_edge(hir: &Hir, edge: Edge) -> Hir {
    if let HirKind::Alternation(branches) = hir.kind() {
        return Hir::alternation(branches.iter().map(|it| with_edge(it, edge)).collect());
    }
    let mut parts = parts(hir).to_vec();
    let last = parts.len() - 1;
    let (outer, inner) = if edge == Edge::Start { (0, 1) } else { (last, last.wrapping_sub(1)) };
    parts[outer] = match parts[outer].kind() {
        &HirKind::Look(look) => {
            let is_by_word = parts.get(inner).is_some_and(|it| has_word_at(it, edge));
            beyond(look, edge, is_by_word).unwrap_or_else(|| Hir::look(look))
        }
        HirKind::Alternation(_) => with_edge(&parts[outer], edge),
        _ => return hir.clone(),
    };
    Hir::concat(parts)
}

/// The text that must lie beyond `look` at `edge`, if that is known. `is_by_word` says that a word
/// character lies on its inner side.
fn beyond(look: Look, edge: Edge, is_by_word: bool) -> Option<Hir> {
    use Look::*;
    let up_to = |max, sub| {
        Hir::repetition(Repetition { min: 0, max: Some(max), greedy: true, sub: Box::new(sub) })
    };
    let bytes = |ranges: &[(u8, u8)]| {
        ClassBytes::new(ranges.iter().map(|&(first, last)| ClassBytesRange::new(first, last)))
    };
    let mut not_word = bytes(&[(b'0', b'9'), (b'A', b'Z'), (b'_', b'_'), (b'a', b'z')]);
    not_word.negate();
    let not_word = Hir::class(Class::Bytes(not_word));
    let needs_no_word = match look {
        WordAscii | WordUnicode => is_by_word,
        WordStartAscii | WordStartUnicode | WordStartHalfAscii | WordStartHalfUnicode => {
            edge == Edge::Start
        }
        WordEndAscii | WordEndUnicode | WordEndHalfAscii | WordEndHalfUnicode => edge == Edge::End,
        _ => false,
    };
    let (feed, cr) = (Hir::literal(*b"\n"), Hir::literal(*b"\r"));
    Some(Hir::concat(match (edge, look) {
        (Edge::Start, Start | StartLF) => vec![feed, up_to(1, Hir::literal(BOM))],
        (Edge::End, End | EndLF) => vec![up_to(1, cr), feed],
        // With `chars` a walk cannot start inside a character, so it reads the whole of it.
        (Edge::Start, _) if needs_no_word => {
            let continuation = Hir::class(Class::Bytes(bytes(&[CONTINUATION.into_inner()])));
            vec![not_word, up_to(MOST_CONTINUATIONS, continuation)]
        }
        (Edge::End, _) if needs_no_word => vec![not_word],
        _ => return None,
    }))
}

/// Whether every match of `hir` has an ASCII word character at `edge`.
fn has_word_at(hir: &Hir, edge: Edge) -> bool {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    match hir.kind() {
        HirKind::Literal(literal) => {
            is_word(literal.0[if edge == Edge::Start { 0 } else { literal.0.len() - 1 }])
        }
        HirKind::Class(Class::Unicode(class)) => class.iter().all(|range| {
            (range.start()..=range.end()).all(|it| u8::try_from(it).is_ok_and(is_word))
        }),
        HirKind::Repetition(it) => it.min > 0 && has_word_at(&it.sub, edge),
        HirKind::Concat(parts) => {
            has_word_at(&parts[if edge == Edge::Start { 0 } else { parts.len() - 1 }], edge)
        }
        HirKind::Alternation(branches) => branches.iter().all(|it| has_word_at(it, edge)),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(pattern: &str) -> Hir {
        let hir = regex_syntax::ParserBuilder::new().utf8(false).build().parse(pattern).unwrap();
        relax_looks(&hir, Some)
    }

    #[test]
    fn a_factor_starts_where_few_symbols_can_follow() {
        for (pattern, best) in [
            (r"\w+_lock\(.*;", r"_lock\(.*;"),
            (r".*x?[a-z]{3,}", r"[a-z]{3}"),
            (r"^ab$", r"\n\x{feff}?ab\r?\n"),
            (r"\w+cat|.*dog\b", r"cat|dog(?-u:\W)"),
        ] {
            assert_eq!(factors(&parsed(pattern))[0], parsed(best), "{pattern}");
        }
    }

    #[test]
    fn what_matches_between_any_two_symbols_has_none() {
        for pattern in ["^", "a*", r"\b", "a|^"] {
            assert_eq!(factors(&parsed(pattern)), [], "{pattern}");
        }
    }
}
