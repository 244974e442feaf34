//! The seeds of an approximate search as regular expressions, which narrow it down to few lines.
//!
//! Each [`Seed`] gives its exact piece and the next, which has at most one edit.

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Dot, Hir};

use super::options::RegexOptions;
use crate::query::approximate::seeds::Seed;
use crate::query::fold::cases::{Letter, cases, letters};
use crate::query::tolerance::Tolerance;

/// There is a filter for each of these splits, as [`Seed::all_of`] takes them. Which is best
/// depends on the text.
const SPLITS: [usize; 3] = [17, 26, 12];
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
    let branches = |split| {
        patterns.iter().flat_map(move |pattern| {
            let seeds = Seed::all_of(0, pattern.len(), Tolerance::Edits(options.edits), split);
            seeds.map(|seed| expression(pattern, &seed))
        })
    };
    let mut filters = SPLITS.map(|split| Hir::alternation(branches(split).collect())).to_vec();
    filters.dedup();
    filters
}

/// Matches the start of any text that starts with a match of a `seed` of `pattern`.
fn expression(pattern: &[Hir], seed: &Seed) -> Hir {
    let edited = &pattern[seed.piece(1)];
    let edited = within_one_edit(&edited[..edited.len().min(MOST_EDITED)]);
    Hir::concat([&pattern[seed.piece(0)], &[edited]].concat())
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
