//! Matching plain strings within some edits against lines.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use regex_syntax::hir::Hir;

use super::filters::filters;
use super::line::Matches;
use super::options::RegexOptions;
use super::strays::{ends_with_word, starts_with_word};
use crate::Result;
use crate::query::approximate::LineMatcher;
use crate::query::fold::cases::{LONGEST_CHARACTER, letters};

/// The hits that are weighed against each other at a time, at least.
const BATCH_HITS: usize = if cfg!(test) { 2 } else { 1 << 12 };
/// A word can have a sign at each end.
const MOST_SIGNS: usize = 2;

/// The signs or the edits of a hit, and its bytes.
type Hit = (u16, Range<usize>);

#[derive(Clone, Debug)]
pub(super) struct Near {
    matcher: LineMatcher,
    /// Expressions of which each matches a part of every match.
    pub(super) filters: Vec<Hir>,
    /// The fewest characters in a match, and the most.
    lengths: (usize, usize),
    options: RegexOptions,
}

impl Near {
    pub(super) fn new(patterns: &[&[u8]], options: RegexOptions) -> Result<Self> {
        let matcher = LineMatcher::new(patterns, options.edits, options.ignore_case)?;
        let edits = options.edits as usize;
        let characters = patterns.iter().map(|pattern| letters(pattern).count());
        let fewest = characters.clone().min().unwrap_or(0).saturating_sub(edits);
        let most = characters.max().unwrap_or(0) + edits;
        let lengths = (fewest.max(1), most);
        Ok(Self { matcher, filters: filters(patterns, options), lengths, options })
    }

    pub(super) fn is_match(&self, line: &[u8]) -> bool {
        if self.options.whole_line {
            return self.matcher.is_whole_match(line);
        }
        self.matcher.is_match(line)
            && (!self.options.whole_word || self.between_words(line).next().is_some())
    }

    /// The matches, in order. They do not overlap.
    pub(super) fn find<'a>(&'a self, line: &'a [u8]) -> Matches<'a> {
        let longest = self.lengths.1 * LONGEST_CHARACTER;
        if self.options.whole_line {
            return Box::new(self.is_match(line).then_some(0..line.len()).into_iter());
        } else if !self.options.whole_word {
            return Box::new(best(self.matcher.hits(line), self.options.edits as usize, longest));
        }
        // A word is shown without the signs around it, which could pass for edits.
        let with_signs = |hit: Range<usize>| {
            let text = &line[hit.clone()];
            (u16::from(!starts_with_word(text)) + u16::from(!ends_with_word(text)), hit)
        };
        Box::new(best(self.between_words(line).map(with_signs), MOST_SIGNS, longest))
    }

    /// Every stretch that is near a pattern and has no word character just before or after it.
    fn between_words<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        let (fewest, most) = self.lengths;
        let starts = std::iter::once(0).chain(character_ends(line, 0));
        starts.filter(|&start| !ends_with_word(&line[..start])).flat_map(move |start| {
            let reach = line.len().min(start + most * LONGEST_CHARACTER);
            let ends = character_ends(&line[..reach], start).take(most).skip(fewest - 1);
            let stretches =
                ends.filter(|&end| !starts_with_word(&line[end..])).map(move |end| start..end);
            stretches.filter(|stretch| self.matcher.is_whole_match(&line[stretch.clone()]))
        })
    }
}

/// Of `hits` that overlap, the one with the fewest flaws is kept, and then the first and longest.
///
/// No hit has over `longest` bytes, nor starts more than that before one that came earlier. Only a
/// hit with fewer flaws can displace one that starts before it. So the fate of a hit is settled a
/// few lengths further on.
fn best(
    hits: impl Iterator<Item = Hit>,
    most_flaws: usize,
    longest: usize,
) -> impl Iterator<Item = Range<usize>> {
    let (mut hits, mut open) = (hits.peekable(), Vec::<Hit>::new());
    let batches = std::iter::from_fn(move || {
        hits.peek()?;
        open.extend(hits.by_ref().take(open.len().max(BATCH_HITS)));
        let horizon = (most_flaws + 1) * longest;
        let settled = hits.peek().map_or(usize::MAX, |next| next.1.start.saturating_sub(horizon));
        open.sort_unstable_by_key(|(flaws, hit)| (*flaws, hit.start, Reverse(hit.end)));
        // The end of each hit that is kept, by its start.
        let mut kept = BTreeMap::new();
        for (_, hit) in &open {
            if kept.range(..hit.end).next_back().is_none_or(|(_, &end)| end <= hit.start) {
                kept.insert(hit.start, hit.end);
            }
        }
        kept.split_off(&settled);
        let passed = kept.last_key_value().map_or(settled, |(_, &end)| settled.max(end));
        open.retain(|(_, hit)| hit.start >= passed);
        Some(kept)
    });
    batches.flatten().map(|(start, end)| start..end)
}

/// Where each character of `text` from `start` on ends.
fn character_ends(text: &[u8], start: usize) -> impl Iterator<Item = usize> {
    letters(&text[start..]).scan(start, |end, letter| {
        *end += letter.len();
        Some(*end)
    })
}

#[test]
fn the_best_hits_are_those_of_weighing_all_at_once() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut hit = |end: usize| (rng.u16(..=2), end - rng.usize(1..=5)..end);
        let mut hits = Vec::from_iter((10..300).map(|it| hit(it / 2)));
        hits.retain(|_| rng.u8(..4) == 0);
        let found = Vec::from_iter(best(hits.iter().cloned(), 2, 5));
        hits.sort_by_key(|(flaws, hit)| (*flaws, hit.start, Reverse(hit.end)));
        let mut kept = Vec::<Range<usize>>::new();
        for (_, hit) in hits {
            if kept.iter().all(|it| it.end <= hit.start || hit.end <= it.start) {
                kept.push(hit);
            }
        }
        kept.sort_by_key(|hit| hit.start);
        assert_eq!(found, kept);
    }
}
