//! Regular expressions that narrow an approximate search down to few places.
//!
//! Cut a pattern into K + 1 pieces. A match with at most K edits leaves one of them unchanged, but
//! a short piece occurs very often. Kärkkäinen and Na's suffix filters know more: either the last
//! piece is unchanged, or some piece is unchanged and the next has at most one edit. Their filters
//! go on with two edits in the piece after that, and so on; these stop at one.

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Dot, Hir};

use super::options::RegexOptions;
use crate::query::fold::cases::{Letter, cases, letters};

/// The last piece has nothing after it to narrow it down, so it should be the longest. How much
/// longer is best depends on the text: there is a filter for each of these ratios to another piece.
const LAST_PIECE_RATIOS: [f64; 3] = [2.0, 3.0, 1.3];
/// Only so many characters of a piece may hold its edit. More would narrow the search no further.
const MOST_EDITED: usize = 12;
/// With more pieces than this, building the automata costs more than it saves.
const MOST_PIECES: usize = 64;

/// Expressions of which each matches a part of every match, from the start of a character. None if
/// the patterns are many, or are not UTF-8. Each pattern has more characters than there are edits.
pub(super) fn filters(patterns: &[&[u8]], options: RegexOptions) -> Vec<Hir> {
    let edits = options.edits as usize;
    let spell =
        |pattern: &&[u8]| letters(pattern).map(|it| atom(it, options.ignore_case)).collect();
    if patterns.len() * (edits + 1) > MOST_PIECES {
        return Vec::new();
    }
    let Some(patterns) = patterns.iter().map(spell).collect::<Option<Vec<Vec<Hir>>>>() else {
        return Vec::new();
    };
    let filter = |ratio| {
        Hir::alternation(patterns.iter().flat_map(|it| branches(it, edits, ratio)).collect())
    };
    let mut filters = LAST_PIECE_RATIOS.map(filter).to_vec();
    filters.dedup();
    filters
}

/// One branch for each piece of `pattern`, whose last piece is `ratio` times as long as another.
fn branches(pattern: &[Hir], edits: usize, ratio: f64) -> Vec<Hir> {
    let before_last = pattern.len() as f64 * edits as f64 / (edits as f64 + ratio);
    let last_start = (before_last.round() as usize).clamp(edits, pattern.len() - 1);
    let start_of =
        |piece: usize| if piece > edits { pattern.len() } else { piece * last_start / edits };
    let piece = |piece: usize| &pattern[start_of(piece)..start_of(piece + 1)];
    let branch = |number: usize| {
        let next = piece(number + 1);
        let edited = within_one_edit(&next[..next.len().min(MOST_EDITED)]);
        Hir::concat([piece(number), &[edited]].concat())
    };
    (0..edits).map(branch).chain([Hir::concat(piece(edits).to_vec())]).collect()
}

/// Matches the start of any text that starts with a stretch within one edit of `piece`.
fn within_one_edit(piece: &[Hir]) -> Hir {
    // If the edit has not come before the last character, anything may follow.
    let Some((first, rest @ [_, ..])) = piece.split_first() else { return Hir::empty() };
    let perhaps_first = Hir::alternation(vec![Hir::empty(), first.clone()]);
    let replaced_or_inserted = Hir::concat(vec![any_character(), perhaps_first]);
    let edit = Hir::alternation(vec![Hir::empty(), replaced_or_inserted]);
    Hir::alternation(vec![
        Hir::concat(vec![first.clone(), within_one_edit(rest)]),
        Hir::concat([&[edit], rest].concat()),
    ])
}

/// A character of a line, or a byte outside UTF-8.
fn any_character() -> Hir {
    let strays = ClassBytes::new([ClassBytesRange::new(0x80, 0xff)]);
    Hir::alternation(vec![Hir::dot(Dot::AnyCharExceptLF), Hir::class(Class::Bytes(strays))])
}

/// What matches one character of a pattern. `None` for a byte outside UTF-8.
fn atom(letter: Letter, ignore_case: bool) -> Option<Hir> {
    let Letter::Char(letter) = letter else { return None };
    Some(match ignore_case {
        true => Hir::class(Class::Unicode(cases(letter))),
        false => Hir::literal(letter.to_string().into_bytes()),
    })
}
