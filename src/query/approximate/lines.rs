//! Lines that hold a stretch within some edits of a pattern, for `grep`.

use std::ops::Range;

use super::columns::Masks;
use super::edits::{Aligner, Direction, Distance, valleys};
use super::keys::{Key, Keys};
use super::limits::check_edits;
use crate::query::fold::cases::character_starts;
use crate::{Alphabet, Result};

/// Compares lines with patterns, character by character. A byte outside UTF-8 is one character.
#[derive(Clone, Debug)]
pub(crate) struct LineMatcher {
    keys: Keys,
    patterns: Vec<Masks>,
    edits: Distance,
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
        let patterns = spelled.iter().map(masks).collect();
        Ok(Self { keys, patterns, edits: edits as Distance })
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
        let (text, mut distances) = (self.keys_of(line), Vec::new());
        self.patterns.iter().any(|pattern| {
            pattern.distances(&text, Direction::Forwards, self.edits, &mut distances);
            distances.iter().any(|&distance| distance <= self.edits)
        })
    }

    /// Whether all of `text` is near enough to a pattern.
    pub(crate) fn is_whole_match(&self, text: &[u8]) -> bool {
        let (text, mut distances) = (self.keys_of(text), Vec::new());
        let is_about_as_long = |it: &&Masks| it.len().abs_diff(text.len()) <= self.edits.into();
        self.patterns.iter().filter(is_about_as_long).any(|pattern| {
            pattern.distances(&text, Direction::Backwards, self.edits, &mut distances);
            distances[text.len()] <= self.edits
        })
    }

    /// The distance and the bytes of each hit in `line`. They may overlap.
    pub(crate) fn hits(&self, line: &[u8]) -> Vec<(Distance, Range<usize>)> {
        let (text, starts) = (self.keys_of(line), character_starts(line));
        let (mut hits, mut distances, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        for pattern in &self.patterns {
            pattern.distances(&text, Direction::Forwards, self.edits, &mut distances);
            for valley in valleys(&distances, 0, self.edits) {
                let len = pattern.stretch_len(&text[..valley.end], valley.distance, &mut scratch);
                hits.push((valley.distance, starts[valley.end - len]..starts[valley.end]));
            }
        }
        hits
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
