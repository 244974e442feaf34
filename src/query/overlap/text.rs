//! The text of a job as numbered tokens, so that a shard looks each distinct token up only once.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::job::Job;
use crate::Alphabet;

/// A job's tokens. A *position* counts them, through all the passages.
pub(super) struct Text<'a> {
    /// By position, the token's place in `vocabulary`.
    pub(super) tokens: Vec<u32>,
    pub(super) vocabulary: Vec<Token<'a>>,
    /// The positions of each passage.
    pub(super) passages: Vec<Range<u32>>,
    /// By position, where the token starts in the job's text. Empty if all are one unit long.
    starts: Vec<u32>,
    unit_bytes: usize,
}

/// A distinct token. Where case is ignored in bytes, each byte stands for one *part* of its
/// character, because only a whole character has cases. Any other token is its own single part.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// The bytes of the token, or of the character that it is a part of.
    pub(super) whole: &'a [u8],
    /// Which part it is, from 0, and how many there are.
    pub(super) part: u32,
    pub(super) parts: u32,
}

/// Gives each distinct token a number.
struct Numbering<'a> {
    has_parts: bool,
    /// The numbers of the tokens of one byte, which are most, and of all others.
    of_byte: [Option<u32>; 256],
    of_longer: FxHashMap<&'a [u8], u32>,
    vocabulary: Vec<Token<'a>>,
}

impl<'a> Text<'a> {
    pub(super) fn new(job: &'a Job, alphabet: Alphabet, ignore_case: bool) -> Self {
        let has_parts = ignore_case && alphabet == Alphabet::Bytes;
        let splitter = if has_parts { Alphabet::Chars } else { alphabet };
        let has_varied_widths = matches!(alphabet, Alphabet::Chars | Alphabet::Words);
        let (of_longer, vocabulary) = Default::default();
        let mut numbering = Numbering { has_parts, of_byte: [None; 256], of_longer, vocabulary };
        let mut tokens = Vec::with_capacity(job.text.len() / alphabet.unit_bytes());
        let (mut starts, mut passages) = (Vec::new(), Vec::new());
        for passage in &job.passages {
            let (text, first) = (&job.text[passage.bytes.clone()], tokens.len() as u32);
            splitter.for_each_token(text, |token| {
                if has_varied_widths {
                    starts.push((passage.bytes.start + token.start) as u32);
                }
                let number = numbering.number(&text[token.clone()]);
                tokens.push(number);
                if has_parts {
                    tokens.extend(number + 1..number + token.len() as u32);
                }
            });
            passages.push(first..tokens.len() as u32);
        }
        let (vocabulary, unit_bytes) = (numbering.vocabulary, alphabet.unit_bytes());
        Self { tokens, vocabulary, passages, starts, unit_bytes }
    }

    /// Where `positions`, at least one, lie in the job's text.
    pub(super) fn bytes(&self, positions: &Range<u32>) -> Range<usize> {
        let (first, last) = (positions.start as usize, positions.end as usize - 1);
        if self.starts.is_empty() {
            return first * self.unit_bytes..(last + 1) * self.unit_bytes;
        }
        let last_len = self.vocabulary[self.tokens[last] as usize].whole.len();
        self.starts[first] as usize..self.starts[last] as usize + last_len
    }
}

impl<'a> Numbering<'a> {
    /// The number of the first part of `whole`. Its other parts have the next numbers.
    #[inline]
    fn number(&mut self, whole: &'a [u8]) -> u32 {
        let unused = self.vocabulary.len() as u32;
        let number = match whole {
            &[byte] => *self.of_byte[usize::from(byte)].get_or_insert(unused),
            _ => *self.of_longer.entry(whole).or_insert(unused),
        };
        if number == unused {
            self.add(whole);
        }
        number
    }

    #[cold]
    fn add(&mut self, whole: &'a [u8]) {
        let parts = if self.has_parts { whole.len() as u32 } else { 1 };
        self.vocabulary.extend((0..parts).map(|part| Token { whole, part, parts }));
    }
}
