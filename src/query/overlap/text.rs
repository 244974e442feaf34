//! The text of a job as numbered tokens, so that a shard looks each distinct token up only once.

use std::ops::Range;

use super::job::Job;
use crate::Alphabet;
use crate::query::dawg::reading::{Nucleotides, UNKNOWN_BASE};
use crate::query::fold::vocabulary::Vocabulary;

/// For the bases that a job has only on its other strand.
const LETTERS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// A number of tokens, or of bytes, from the start of a job, through all its passages.
pub(super) type JobPosition = u32;
type JobOffset = u32;
pub(super) type Positions = Range<JobPosition>;

/// A job's tokens.
///
/// The other strands of sequences are further passages. They lie in a mirror image of the job,
/// which follows its own positions.
pub(super) struct Text<'a> {
    pub(super) alphabet: Alphabet,
    pub(super) ignores_case: bool,
    /// By position, the token's number in `vocabulary`.
    pub(super) tokens: Vec<u32>,
    pub(super) vocabulary: Vocabulary<'a>,
    /// The positions of each passage.
    pub(super) passages: Vec<Positions>,
    /// The first position of the mirror image.
    mirror: JobPosition,
    /// By position, where the token starts in the job's text. Empty if all are one unit long.
    starts: Vec<JobOffset>,
}

/// The alphabet that cuts a text into tokens. Bytes are taken as characters to ignore their case.
pub(super) fn splitter(alphabet: Alphabet, ignores_case: bool) -> Alphabet {
    if ignores_case && alphabet == Alphabet::Bytes { Alphabet::Chars } else { alphabet }
}

impl<'a> Text<'a> {
    pub(super) fn new(job: &'a Job, alphabet: Alphabet, ignores_case: bool) -> Self {
        // Terms have no case.
        let ignores_case = ignores_case && alphabet != Alphabet::Terms;
        let splitter = splitter(alphabet, ignores_case);
        let has_parts = splitter != alphabet;
        let has_varied_widths = alphabet.has_varied_widths();
        let mut vocabulary = Vocabulary::new(has_parts);
        let mut tokens = Vec::with_capacity(job.text.len() / alphabet.unit_bytes());
        let (mut starts, mut passages) = (Vec::new(), Vec::new());
        for passage in &job.passages {
            let (text, first) = (&job.text[passage.bytes.clone()], tokens.len() as JobPosition);
            splitter.for_each_token(text, |token| {
                if has_varied_widths {
                    starts.push((passage.bytes.start + token.start) as JobOffset);
                }
                let number = match alphabet.has_gaps() {
                    true => vocabulary.number_of_word(text, token.clone()),
                    false => vocabulary.number(&text[token.clone()]),
                };
                tokens.push(number);
                if has_parts {
                    tokens.extend(number + 1..number + token.len() as u32);
                }
            });
            passages.push(first..tokens.len() as JobPosition);
        }
        let mirror = tokens.len() as JobPosition;
        Self { alphabet, ignores_case, tokens, vocabulary, passages, mirror, starts }
    }

    /// Lets `N` match nothing in the sequences of `job`. With `pairing`, adds their other strands.
    pub(super) fn read_as_bases(&mut self, job: &Job, pairing: Option<&Nucleotides>) {
        let all = job.passages.iter().zip(&self.passages);
        let sequences: Vec<_> =
            all.filter(|(it, _)| it.is_sequence).map(|(_, positions)| positions.clone()).collect();
        // No shard has the empty token.
        let (nothing, unknown) =
            (self.vocabulary.number(b""), self.vocabulary.number(&[UNKNOWN_BASE]));
        for positions in &sequences {
            for token in &mut self.tokens[positions.start as usize..positions.end as usize] {
                *token = if *token == unknown { nothing } else { *token };
            }
        }
        let Some(pairing) = pairing.filter(|_| !sequences.is_empty()) else { return };
        let known = self.vocabulary.tokens.len();
        let complement = |number: usize| match *self.vocabulary.tokens[number].whole {
            // The job is in upper case, as the index is.
            [base] if base.is_ascii_uppercase() => {
                let mut other = [base];
                pairing.reverse_complement(&mut other);
                let other = usize::from(other[0] - b'A');
                Some(self.vocabulary.number(&LETTERS[other..=other])).filter(|&it| it != unknown)
            }
            [other] if other.is_ascii() => Some(number as u32),
            _ => None,
        };
        let complements: Vec<_> = (0..known).map(complement).collect();
        self.tokens.extend_from_within(..);
        let image = &mut self.tokens[self.mirror as usize..];
        image.reverse();
        image.iter_mut().for_each(|it| *it = complements[*it as usize].unwrap_or(nothing));
        let mirrored: Vec<_> = sequences.iter().rev().map(|it| self.mirrored(it)).collect();
        self.passages.extend(mirrored);
    }

    fn mirrored(&self, positions: &Positions) -> Positions {
        2 * self.mirror - positions.end..2 * self.mirror - positions.start
    }

    /// The job's own positions for `positions`, at least one, which may lie on another strand.
    pub(super) fn forward(&self, positions: &Positions) -> Positions {
        if positions.start < self.mirror { positions.clone() } else { self.mirrored(positions) }
    }

    /// The number of the passage that holds `position`.
    pub(super) fn passage_at(&self, position: JobPosition) -> usize {
        self.passages.partition_point(|passage| passage.end <= position)
    }

    /// The numbers of the tokens at `positions`.
    pub(super) fn at(&self, positions: &Positions) -> &[u32] {
        &self.tokens[positions.start as usize..positions.end as usize]
    }

    /// Whether `positions`, at least one, neither start nor end among the parts of a character.
    pub(super) fn is_whole(&self, positions: &Positions) -> bool {
        let token =
            |position: JobPosition| self.vocabulary.tokens[self.tokens[position as usize] as usize];
        let (first, last) = (token(positions.start), token(positions.end - 1));
        first.part == 0 && last.part + 1 == last.parts
    }

    /// Where `positions`, at least one, lie in the job's text.
    pub(super) fn bytes(&self, positions: &Positions) -> Range<usize> {
        let (first, last) = (positions.start as usize, positions.end as usize - 1);
        if self.starts.is_empty() {
            let unit = self.alphabet.unit_bytes();
            return first * unit..(last + 1) * unit;
        }
        let last_len = self.vocabulary.tokens[self.tokens[last] as usize].whole.len();
        self.starts[first] as usize..self.starts[last] as usize + last_len
    }
}
