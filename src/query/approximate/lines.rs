//! Lines that hold a stretch within some edits of a pattern, for `grep`.
//!
//! A line is compared in windows, each only with the patterns of which it holds a piece. So neither
//! a long line nor a long list of patterns multiplies the cost.

use std::ops::Range;

use aho_corasick::AhoCorasick;

use super::columns::Masks;
use super::edits::{Aligner, Direction, Distance, Valley, valleys};
use super::keys::{Key, Keys};
use super::limits::check_edits;
use crate::query::fold::cases::{
    LONGEST_CHARACTER, character_start, character_starts, in_one_case,
};
use crate::{Alphabet, Result};

/// So few patterns are compared sooner than their pieces are looked for.
const FEW_PATTERNS: usize = 2;
/// A window moves on by this many times the most bytes in a match.
const STEP_MATCHES: usize = if cfg!(test) { 1 } else { 16 };

/// Compares lines with patterns, character by character. A byte outside UTF-8 is one character.
#[derive(Clone, Debug)]
pub(crate) struct LineMatcher {
    keys: Keys,
    patterns: Vec<Masks>,
    edits: Distance,
    ignore_case: bool,
    /// Finds the [pieces](Self::pieces) of many patterns, which are numbered in order.
    pieces: Option<AhoCorasick>,
    /// The most bytes in a match.
    longest: usize,
}

impl LineMatcher {
    pub(crate) fn new(patterns: &[&[u8]], edits: u32, ignore_case: bool) -> Result<Self> {
        let mut keys = Keys::new(Alphabet::Chars, ignore_case);
        let mut spelled = Vec::new();
        for pattern in patterns {
            let starts = character_starts(pattern);
            check_edits(edits, starts.len() - 1, "characters")?;
            let characters = starts.windows(2).map(|ends| keys.add(&pattern[ends[0]..ends[1]]));
            spelled.push(characters.collect::<Vec<_>>());
        }
        // Masks have a slot for every key, so they are made once all the keys are known.
        let masks = |pattern: &Vec<Key>| {
            let mut masks = Masks::new(&keys);
            masks.load(&keys, pattern);
            masks
        };
        let pieces = patterns.iter().flat_map(|pattern| Self::pieces(pattern, edits));
        let pieces = pieces.map(|piece| in_one_case(piece, ignore_case));
        let pieces =
            (patterns.len() > FEW_PATTERNS).then(|| AhoCorasick::new(pieces).ok()).flatten();
        let characters = spelled.iter().map(Vec::len).max().unwrap_or(0) + edits as usize;
        let (patterns, longest) =
            (spelled.iter().map(masks).collect(), characters * LONGEST_CHARACTER);
        Ok(Self { keys, patterns, edits: edits as Distance, ignore_case, pieces, longest })
    }

    /// `pattern` cut into one more piece than there are `edits`. So a line that matches holds one
    /// of them unchanged, but for a case that is ignored.
    pub(crate) fn pieces(pattern: &[u8], edits: u32) -> impl Iterator<Item = &[u8]> {
        let (starts, count) = (character_starts(pattern), edits as usize + 1);
        let start_of = move |piece: usize| starts[piece * (starts.len() - 1) / count];
        (0..count).map(move |piece| &pattern[start_of(piece)..start_of(piece + 1)])
    }

    /// Whether some stretch of `line` is near enough to a pattern.
    pub(crate) fn is_match(&self, line: &[u8]) -> bool {
        let mut distances = Vec::new();
        self.windows(line).any(|(window, _)| {
            let (candidates, text) = self.candidates(&line[window]);
            candidates.into_iter().any(|number| {
                let pattern = &self.patterns[number];
                pattern.distances(&text, Direction::Forwards, self.edits, &mut distances);
                distances.iter().any(|&distance| distance <= self.edits)
            })
        })
    }

    /// Whether all of `text` is near enough to a pattern.
    pub(crate) fn is_whole_match(&self, text: &[u8]) -> bool {
        if text.len() > self.longest {
            return false;
        }
        let ((candidates, text), mut distances) = (self.candidates(text), Vec::new());
        let is_about_as_long = |it: &&Masks| it.len().abs_diff(text.len()) <= self.edits.into();
        candidates.into_iter().map(|it| &self.patterns[it]).filter(is_about_as_long).any(
            |pattern| {
                pattern.distances(&text, Direction::Backwards, self.edits, &mut distances);
                distances[text.len()] <= self.edits
            },
        )
    }

    /// The distance and the bytes of each hit in `line`, by their ends. They may overlap.
    pub(crate) fn hits(&self, line: &[u8]) -> impl Iterator<Item = (Distance, Range<usize>)> {
        // The patterns whose distance last changed upwards before this window, in order.
        let mut risen = Vec::new();
        let (mut distances, mut scratch) = (Vec::new(), Vec::new());
        self.windows(line).flat_map(move |(window, own)| {
            let (candidates, text) = self.candidates(&line[window.clone()]);
            let (mut hits, had_risen) = (Vec::new(), std::mem::take(&mut risen));
            if candidates.is_empty() {
                return hits;
            }
            let starts = character_starts(&line[window.clone()]);
            let entry_at = |offset| starts.partition_point(|it| window.start + it < offset);
            let (first, last) = (entry_at(own.start), entry_at(own.end));
            for number in candidates {
                let (pattern, rose) =
                    (&self.patterns[number], had_risen.binary_search(&number).is_ok());
                pattern.distances(&text, Direction::Forwards, self.edits, &mut distances);
                for valley in valleys(&distances, first, self.edits) {
                    let Valley { end, distance, is_open } = valley;
                    if end <= last && !(is_open && rose) {
                        let len = pattern.stretch_len(&text[..end], distance, &mut scratch);
                        let bytes = window.start + starts[end - len]..window.start + starts[end];
                        hits.push((distance, bytes));
                    }
                }
                let before = distances[first..last].iter().rfind(|&&it| it != distances[last]);
                risen.extend(before.map_or(rose, |&it| it < distances[last]).then_some(number));
            }
            hits.sort_unstable_by_key(|(_, hit)| hit.end);
            hits
        })
    }

    /// Windows of `line`, each with a part of its own. Those parts tile the line. A window holds
    /// every match that ends in its part, and one more character.
    fn windows(&self, line: &[u8]) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let (at, step) = (|offset| character_start(line, offset), STEP_MATCHES * self.longest);
        (0..line.len()).step_by(step.max(1)).map(move |start| {
            let own = at(start)..at(start + step);
            (at(own.start.saturating_sub(self.longest))..at(own.end + LONGEST_CHARACTER), own)
        })
    }

    /// The numbers of the patterns that may match in `text`, in order, and its keys if there are any.
    fn candidates(&self, text: &[u8]) -> (Vec<usize>, Vec<Key>) {
        let mut numbers = match &self.pieces {
            None => Vec::from_iter(0..self.patterns.len()),
            Some(pieces) => {
                let (text, each) =
                    (in_one_case(text, self.ignore_case), usize::from(self.edits) + 1);
                pieces
                    .find_overlapping_iter(&*text)
                    .map(|it| it.pattern().as_usize() / each)
                    .collect()
            }
        };
        numbers.sort_unstable();
        numbers.dedup();
        let keys = if numbers.is_empty() { Vec::new() } else { self.keys_of(text) };
        (numbers, keys)
    }

    fn keys_of(&self, text: &[u8]) -> Vec<Key> {
        if text.is_ascii() {
            return text.iter().map(|&byte| self.keys.get(&[byte])).collect();
        }
        let mut keys = Vec::with_capacity(text.len());
        Alphabet::Chars.for_each_token(text, |token| keys.push(self.keys.get(&text[token])));
        keys
    }
}

#[test]
fn windows_and_pieces_lose_no_hit_and_add_none() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let letters: [&[u8]; 6] = [b"b", b"A", "é".as_bytes(), "𝄞".as_bytes(), b"\x80", "É".as_bytes()];
    for round in 0..300 {
        // Long runs of one letter give long runs of one distance.
        let rarity = [1, 3, 40][round % 3];
        let mut letter = |rarity| if rng.u8(..rarity) > 0 { b"a" } else { letters[rng.usize(..6)] };
        let line = Vec::from_iter((0..round).flat_map(|_| letter(rarity)).copied());
        let pattern = |len| Vec::from_iter((0..3 + len).flat_map(|_| letter(2)).copied());
        let patterns = Vec::from_iter((0..1 + round % 5).map(pattern));
        let patterns = Vec::from_iter(patterns.iter().map(Vec::as_slice));
        let matcher = LineMatcher::new(&patterns, 1 + round as u32 % 2, round % 7 < 3).unwrap();
        let whole = LineMatcher { pieces: None, longest: line.len() + 1, ..matcher.clone() };
        let [found, right] = [&matcher, &whole].map(|matcher| {
            let mut hits = Vec::from_iter(matcher.hits(&line).map(|(d, it)| (it.end, it.start, d)));
            hits.sort_unstable();
            (hits, matcher.is_match(&line))
        });
        assert_eq!(found, right);
    }
}
