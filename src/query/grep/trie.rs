//! Long lists of patterns, with their common prefixes shared.
//!
//! As one flat alternation, a list puts every pattern into every state of the automaton, which
//! then cannot be cached. As a trie, a state holds only the patterns that fit the text so far.

use regex_syntax::hir::{Hir, HirKind};
use rustc_hash::FxHashMap;

use super::tree::{CONTINUATION, parts};

/// Shorter lists stay flat, which keeps their literals whole for the index to look up.
const LEAST_PATTERNS: usize = 64;
/// Keeps the recursion of all that handles the tree shallow.
const MOST_FORKS: usize = 24;

/// What matches where any of `patterns` does. Of two where one starts the other, a trie prefers
/// the longer.
pub(super) fn any_of(patterns: Vec<Hir>) -> Hir {
    // The engines build a trie of plain strings themselves.
    let is_plain = |pattern: &Hir| matches!(pattern.kind(), HirKind::Literal(_));
    if patterns.len() < LEAST_PATTERNS || patterns.iter().all(is_plain) {
        return Hir::alternation(patterns);
    }
    trie(patterns.into_iter().map(|pattern| atoms_last_first(&pattern)).collect(), MOST_FORKS)
}

/// The atoms of `pattern`: its parts, with each literal cut into characters. They are in reverse,
/// so that the next one can be popped.
fn atoms_last_first(pattern: &Hir) -> Vec<Hir> {
    let mut atoms = Vec::new();
    for part in parts(pattern).iter().rev() {
        match part.kind() {
            HirKind::Literal(literal) if part.properties().is_utf8() => {
                let letters = literal.0.chunk_by(|_, next| CONTINUATION.contains(next));
                atoms.extend(letters.rev().map(Hir::literal));
            }
            _ => atoms.push(part.clone()),
        }
    }
    atoms
}

/// The atoms that all `patterns` start with, and then a branch for each atom that comes next. Below
/// `forks` levels of branches, the rest stays flat.
fn trie(mut patterns: Vec<Vec<Hir>>, forks: usize) -> Hir {
    let mut shared = Vec::new();
    while let Some(next) = patterns[0].last()
        && patterns[1..].iter().all(|pattern| pattern.last() == Some(next))
    {
        shared.extend(patterns[0].pop());
        for pattern in &mut patterns[1..] {
            pattern.pop();
        }
    }
    let (ended, longer): (Vec<_>, Vec<_>) = patterns.into_iter().partition(Vec::is_empty);
    let mut branches: Vec<Hir> = if forks == 0 {
        longer.into_iter().map(|atoms| Hir::concat(atoms.into_iter().rev().collect())).collect()
    } else {
        by_next_atom(longer).into_iter().map(|group| trie(group, forks - 1)).collect()
    };
    branches.extend((!ended.is_empty()).then(Hir::empty));
    shared.push(Hir::alternation(branches));
    Hir::concat(shared)
}

/// Groups of the patterns that go on with the same atom, in the order of their first members.
fn by_next_atom(patterns: Vec<Vec<Hir>>) -> Vec<Vec<Vec<Hir>>> {
    let (mut numbers, mut groups) = (FxHashMap::default(), Vec::<Vec<_>>::new());
    for pattern in patterns {
        // A tree cannot be hashed, but its text can.
        let next = pattern[pattern.len() - 1].to_string();
        let number = *numbers.entry(next).or_insert(groups.len());
        if number == groups.len() {
            groups.push(Vec::new());
        }
        groups[number].push(pattern);
    }
    groups
}
