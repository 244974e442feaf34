//! The literals that every match must hold, and the rarest choice among them.

use regex_syntax::hir::{Hir, HirKind};

use super::candidates::Candidates;
use super::list::List;
use super::tree::parts;
use crate::fm::RowCount;
use crate::index::{Found, Shard};
use crate::{Alphabet, Index};

/// What a byte of a list costs to look up in one shard, in steps, and with its other cases.
const LOOK_UP_STEPS: f64 = 1.0;
const LOOK_UP_STEPS_IN_ANY_CASE: f64 = 10.0;
/// The strings of a list that are looked up together.
const BATCH_STRINGS: usize = 1 << 13;

/// A condition on a match, over numbered terms: things that the index can look up.
pub(super) enum Required {
    /// The match holds this term.
    Term(usize),
    /// Every part is true of it. With no parts, nothing is known.
    All(Vec<Required>),
    /// Some part is true of it. With no parts, nothing matches.
    Any(Vec<Required>),
}

impl Required {
    /// `terms` gets the parts of each concatenation, and gives the numbers of the terms in them.
    pub(super) fn of(hir: &Hir, terms: &mut dyn FnMut(&[Hir]) -> Vec<usize>) -> Self {
        let mut all: Vec<_> = terms(parts(hir)).into_iter().map(Self::Term).collect();
        for part in parts(hir) {
            match part.kind() {
                HirKind::Alternation(branches) => {
                    all.push(Self::Any(branches.iter().map(|it| Self::of(it, terms)).collect()));
                }
                HirKind::Repetition(repeated) if repeated.min > 0 => {
                    all.push(Self::of(&repeated.sub, terms));
                }
                HirKind::Class(class) if class.is_empty() => all.push(Self::Any(Vec::new())),
                _ => {}
            }
        }
        Self::All(all)
    }

    /// The terms with the fewest occurrences of which every match holds one, and that number.
    pub(super) fn rarest(&self, counts: &[u64]) -> Option<(u64, Vec<usize>)> {
        match self {
            &Self::Term(term) => Some((counts[term], vec![term])),
            Self::All(parts) => {
                parts.iter().filter_map(|it| it.rarest(counts)).min_by_key(|it| it.0)
            }
            Self::Any(parts) => parts.iter().try_fold((0, Vec::new()), |(sum, mut all), part| {
                let (count, terms) = part.rarest(counts)?;
                all.extend(terms);
                Some((sum + count, all))
            }),
        }
    }
}

/// The occurrences of the rarest literals, for `bytes` and `chars`.
pub(super) fn rarest_literals(index: &Index, hir: &Hir) -> Option<Candidates> {
    let mut literals = Vec::new();
    let required = Required::of(hir, &mut |parts| {
        let first = literals.len();
        for part in parts {
            // With `chars`, a byte outside UTF-8 could be part of any of many symbols.
            if let HirKind::Literal(literal) = part.kind()
                && (index.alphabet() == Alphabet::Bytes || part.properties().is_utf8())
            {
                literals.push(literal.0.clone());
            }
        }
        (first..literals.len()).collect()
    });
    let literals: Vec<&[u8]> = literals.iter().map(AsRef::as_ref).collect();
    let mut counts = vec![0; literals.len()];
    for Found { pattern, rows, .. } in index.shards().iter().flat_map(|it| it.search(&literals)) {
        counts[pattern] += rows.len() as u64;
    }
    let rarest: Vec<_> = required.rarest(&counts)?.1.iter().map(|&term| literals[term]).collect();
    let rows = |shard: &Shard| shard.search(&rarest).into_iter().map(|found| found.rows).collect();
    Some(Candidates { rows: index.shards().iter().map(rows).collect(), has_shard_ends: false })
}

/// The occurrences of all the strings of `list`, unless looking them up costs over `budget` or
/// there are over `most` of them.
pub(super) fn occurrences(
    index: &Index,
    list: &List,
    budget: f64,
    most: u64,
) -> Option<Candidates> {
    let ignore_case = list.options.ignore_case;
    let steps = if ignore_case { LOOK_UP_STEPS_IN_ANY_CASE } else { LOOK_UP_STEPS };
    let can_look_up = match index.alphabet() {
        Alphabet::Bytes => true,
        Alphabet::Chars => list.strings().all(|string| str::from_utf8(string).is_ok()),
        _ => false,
    };
    if !can_look_up || steps * (list.bytes() * index.shards().len()) as f64 > budget {
        return None;
    }
    let strings: Vec<_> = list.strings().collect();
    let mut rows = vec![Vec::new(); index.shards().len()];
    let searcher = index.searcher().ignore_case(ignore_case);
    let mut count = 0;
    for batch in strings.chunks(BATCH_STRINGS) {
        let searched = searcher.search_shards(batch, |shard, found| {
            count += found.rows.len() as u64;
            rows[shard].push(found.rows);
        });
        // Whatever makes this fail, damage or cancellation, also fails the scan that follows.
        if searched.is_err() || count > most {
            return None;
        }
    }
    Some(Candidates { rows, has_shard_ends: false })
}
