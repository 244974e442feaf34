//! Matching without regard to case.
//!
//! The index holds the text as it is. A pattern is read a character at a time (a word at a time,
//! for `words`), and each state reached so far branches on the cases of the next. Mixes of cases
//! that the text lacks die at once, so the work follows the mixes that occur.

pub(super) mod cases;
mod seams;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::matcher::{Found, Matcher};
use crate::fm::Rows;
use crate::index::{Seam, Shard};
use crate::sequence::Search;
use crate::text::alphabet::Codec;
use crate::{Alphabet, Error, ErrorKind, Result};
use cases::{MOST_GROWTH, letters, words_like};

/// No character has more cases than this.
const MOST_CASES: usize = 4;

/// Matches by Unicode simple case folding.
pub(super) struct Folded;

impl Matcher for Folded {
    fn search(&self, shard: &Shard, patterns: &[&[u8]]) -> Result<Vec<Found>> {
        let alphabet = shard.codec.alphabet();
        if alphabet.unit_bytes() > 1 {
            let message =
                format!("{} ids have no case; leave out `Searcher::ignore_case`", alphabet.name());
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let mut choices = Choices::new(&shard.codec);
        let spelled: Vec<Vec<u32>> = patterns.iter().map(|it| choices.of_pattern(it)).collect();
        // The readers all go one symbol at a time. `batch` holds the next step of each.
        let (mut readers, mut batch, mut found) = (Vec::new(), Vec::new(), Vec::new());
        // A reader that has finished a choice gives a match, or a reader for each next spelling.
        let mut branch = |done: Reader, rows: Rows, readers: &mut Vec<_>, batch: &mut Vec<_>| {
            let Reader { pattern, symbols, units, .. } = done;
            let Some(&choice) = spelled[pattern as usize].get(done.choices_read as usize) else {
                return found.push(Found { pattern: pattern as usize, rows, symbols, units });
            };
            for &spelling in choices.spellings(choice) {
                // The units of a phrase are those of its last word alone.
                let earlier = if alphabet == Alphabet::Words { 0 } else { units };
                readers.push(Reader {
                    pattern,
                    choices_read: done.choices_read + 1,
                    symbols: symbols + spelling.end - spelling.start,
                    units: earlier + spelling.bytes,
                    next: spelling.start + 1,
                    end: spelling.end,
                });
                batch.push(Search::new(choices.symbols[spelling.start as usize], rows.clone()));
            }
        };
        for pattern in (0..patterns.len() as u32).filter(|&it| !spelled[it as usize].is_empty()) {
            let reader = Reader { pattern, ..Reader::default() };
            branch(reader, shard.fm.start(), &mut readers, &mut batch);
        }
        let (mut later_readers, mut later_batch) = (Vec::new(), Vec::new());
        while !batch.is_empty() {
            // The states of one pattern share no row, unless the index is damaged.
            if batch.len() / patterns.len() / MOST_CASES > shard.fm.len() {
                return Err(Error::damaged("a pattern has more spellings than the text"));
            }
            shard.fm.step_all(&mut batch);
            for (reader, Search { start, end, .. }) in readers.drain(..).zip(batch.drain(..)) {
                if start == end {
                    continue;
                }
                if reader.next == reader.end {
                    branch(reader, start..end, &mut later_readers, &mut later_batch);
                } else {
                    later_readers.push(Reader { next: reader.next + 1, ..reader });
                    later_batch
                        .push(Search::new(choices.symbols[reader.next as usize], start..end));
                }
            }
            std::mem::swap(&mut readers, &mut later_readers);
            std::mem::swap(&mut batch, &mut later_batch);
        }
        Ok(found)
    }

    fn reach(&self, alphabet: Alphabet, pattern: &[u8]) -> usize {
        pattern.len() * if alphabet == Alphabet::Bytes { MOST_GROWTH } else { 1 }
    }

    fn crossings(
        &self,
        alphabet: Alphabet,
        seam: &Seam<'_>,
        patterns: &[&[u8]],
    ) -> Vec<(usize, Range<usize>)> {
        match alphabet {
            Alphabet::Bytes => seams::in_bytes(seam, patterns),
            _ => seams::in_tokens(alphabet, seam, patterns),
        }
    }
}

/// A *reader* is one mix of cases on its way through the index. Its lengths include all of the
/// spelling that it is in.
#[derive(Clone, Copy, Default)]
struct Reader {
    pattern: u32,
    choices_read: u32,
    symbols: u32,
    units: u32,
    /// What is left of that spelling, in [`Choices::symbols`].
    next: u32,
    end: u32,
}

/// One way to write a character or word: a range of [`Choices::symbols`], and its length as text.
#[derive(Clone, Copy)]
struct Spelling {
    start: u32,
    end: u32,
    bytes: u32,
}

/// For each character or word of the patterns, a *choice*: its spellings that one shard has.
struct Choices<'a> {
    codec: &'a Codec,
    /// The numbers of the choices of single bytes, which are most, and of all the others.
    of_byte: [Option<u32>; 256],
    of_longer: FxHashMap<&'a [u8], u32>,
    choices: Vec<Vec<Spelling>>,
    /// The symbols of all the spellings, end to end.
    symbols: Vec<u32>,
}

impl<'a> Choices<'a> {
    fn new(codec: &'a Codec) -> Self {
        let of_longer = FxHashMap::default();
        Self { codec, of_byte: [None; 256], of_longer, choices: Vec::new(), symbols: Vec::new() }
    }

    fn spellings(&self, choice: u32) -> &[Spelling] {
        &self.choices[choice as usize]
    }

    /// The number of the choice of each character or word of `pattern`.
    fn of_pattern(&mut self, mut pattern: &'a [u8]) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(pattern.len());
        if self.codec.alphabet() == Alphabet::Words {
            Alphabet::Words.for_each_token(pattern, |word| numbers.push(self.of(&pattern[word])));
        } else {
            for letter in letters(pattern) {
                numbers.push(self.of(pattern.split_off(..letter.len()).unwrap_or_default()));
            }
        }
        numbers
    }

    /// The number of the choice of one character or word. It is made at its first use.
    fn of(&mut self, text: &'a [u8]) -> u32 {
        let new = self.choices.len() as u32;
        let number = match text {
            &[byte] => *self.of_byte[usize::from(byte)].get_or_insert(new),
            _ => *self.of_longer.entry(text).or_insert(new),
        };
        if number == new {
            let spellings = self.spell(text);
            self.choices.push(spellings);
        }
        number
    }

    fn spell(&mut self, text: &[u8]) -> Vec<Spelling> {
        let mut spellings = Vec::new();
        let mut keep = |symbols: &[u32], bytes: usize| {
            let start = self.symbols.len() as u32;
            self.symbols.extend_from_slice(symbols);
            spellings.push(Spelling { start, end: self.symbols.len() as u32, bytes: bytes as u32 });
        };
        if self.codec.alphabet() == Alphabet::Words {
            words_like(self.codec, text).into_iter().for_each(|(word, bytes)| keep(&[word], bytes));
        } else {
            for bytes in letters(text).flat_map(|letter| letter.spellings()) {
                let mut symbols = Vec::new();
                if self.codec.pattern(&bytes, &mut symbols) {
                    keep(&symbols, bytes.len());
                }
            }
        }
        spellings
    }
}
