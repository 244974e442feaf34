//! Matching plain strings within some edits against lines.

use std::cmp::Reverse;
use std::ops::Range;

use regex_syntax::hir::Hir;

use super::filters::filters;
use super::options::RegexOptions;
use super::strays::{LONGEST_CHARACTER, ends_with_word, starts_with_word};
use crate::Result;
use crate::query::approximate::LineMatcher;
use crate::query::fold::cases::letters;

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
    pub(super) fn find(&self, line: &[u8]) -> Vec<Range<usize>> {
        if self.options.whole_line {
            return Vec::from_iter(self.is_match(line).then_some(0..line.len()));
        }
        // A word is shown without the signs around it, which could pass for edits.
        let signs = |hit: &Range<usize>| {
            let text = &line[hit.clone()];
            u16::from(!starts_with_word(text)) + u16::from(!ends_with_word(text))
        };
        let mut hits = match self.options.whole_word {
            true => self.between_words(line).map(|hit| (signs(&hit), hit)).collect(),
            false => self.matcher.hits(line),
        };
        // Of hits that overlap, the one with the fewest signs, or edits, is kept.
        hits.sort_unstable_by_key(|(flaws, hit)| (*flaws, hit.start, Reverse(hit.end)));
        let (mut is_taken, mut kept) = (vec![false; line.len()], Vec::new());
        for (_, hit) in hits {
            if !is_taken[hit.clone()].contains(&true) {
                is_taken[hit.clone()].fill(true);
                kept.push(hit);
            }
        }
        kept.sort_unstable_by_key(|hit| hit.start);
        kept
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

/// Where each character of `text` from `start` on ends.
fn character_ends(text: &[u8], start: usize) -> impl Iterator<Item = usize> {
    letters(&text[start..]).scan(start, |end, letter| {
        *end += letter.len();
        Some(*end)
    })
}
