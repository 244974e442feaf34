//! The spans of covered stretches, and their occurrences, where case is ignored.
//!
//! A string then has no single state to go on from, so each question is a search of its own.

use std::ops::Range;

use super::sources::Part;
use crate::index::Found;
use crate::query::dawg::longest::{Ends, Occurrences, Text};
use crate::{MAX_PATTERN_BYTES, Result, Searcher, Strand};

/// The tokens that are tried first. Their number doubles for as long as they occur.
const FIRST_TRY: usize = 256;

/// The search for the end of the next span of one stretch.
struct Reach {
    stretch: usize,
    /// The tokens that are known to occur.
    known: Range<usize>,
    /// An end that is known to be too far.
    too_far: Option<usize>,
}

/// The spans of `stretches`: each is the longest string that occurs from where the last one ended.
pub(super) fn parts(
    searcher: &Searcher<'_>,
    text: &Text<'_>,
    stretches: &[Range<usize>],
) -> Result<Vec<Part>> {
    let from = |stretch: usize, start: usize| Reach { stretch, known: start..start, too_far: None };
    let filled = stretches.iter().enumerate().filter(|it| !it.1.is_empty());
    let (mut open, mut parts) =
        (Vec::from_iter(filled.map(|(number, it)| from(number, it.start))), Vec::new());
    while !open.is_empty() {
        let next_try = |Reach { stretch, known, too_far }: &Reach| {
            let doubled = stretches[*stretch].end.min(known.end + known.len().max(FIRST_TRY));
            known.start..too_far.map_or(doubled, |too_far| known.end.midpoint(too_far))
        };
        let tries = Vec::from_iter(open.iter().map(next_try));
        let mut outcomes = searcher.exists(&patterns(text, &tries))?.into_iter().zip(tries);
        open.retain_mut(|reach| {
            match outcomes.next() {
                Some((true, tokens)) => reach.known = tokens,
                outcome => reach.too_far = outcome.map(|it| it.1.end),
            }
            let (stretch, Range { start, end }) = (reach.stretch, reach.known.clone());
            if end == stretches[stretch].end || reach.too_far == Some(end + 1) {
                let end = end.max(start + 1);
                parts.push(Part {
                    stretch,
                    tokens: start..end,
                    earliest: stretches[stretch].start,
                });
                *reach = from(stretch, end);
            }
            reach.known.start < stretches[stretch].end
        });
    }
    parts.sort_unstable_by_key(|part| part.tokens.start);
    Ok(parts)
}

/// Those of each of `strings`, whose number is their passage. Only the length of their tokens has a
/// meaning: it is that of one spelling, in symbols.
pub(super) fn occurrences(
    searcher: &Searcher<'_>,
    text: &Text<'_>,
    strings: &[Range<usize>],
) -> Result<Vec<Occurrences>> {
    let (patterns, mut all) = (patterns(text, strings), Vec::new());
    let mut add = |passage, tokens, ends| {
        all.push(Occurrences { passage, tokens, strand: Strand::Forward, ends })
    };
    searcher.search_shards(&patterns, |shard, Found { pattern, rows, symbols, .. }| {
        add(pattern, 0..symbols as usize, Ends::Rows(shard, rows));
    })?;
    searcher.search_seams(&patterns, |seam, crossings| {
        for (pattern, tokens) in crossings {
            let end = seam.shard.text_positions().end + (tokens.end - seam.cut) as u64;
            add(pattern, tokens, Ends::Across(end));
        }
        Ok(())
    })?;
    Ok(all)
}

/// One that is too long to search for is empty, and so occurs nowhere.
fn patterns<'a>(text: &Text<'a>, strings: &[Range<usize>]) -> Vec<&'a [u8]> {
    let pattern =
        |tokens| Some(&text.bytes[text.place(tokens)]).filter(|it| it.len() <= MAX_PATTERN_BYTES);
    strings.iter().map(|tokens| pattern(tokens).unwrap_or_default()).collect()
}
