//! A text as bytes of which each position takes equally many, so that any gram of it is a slice.
//!
//! Tokens that match have equal bytes in their sketches. Bytes, ids and characters are their own
//! sketch. Any other token becomes a digest of two bytes.

use super::bloom::mix;
use crate::Alphabet;
use crate::query::fold::cases::{LONGEST_CHARACTER, folded};

type Digest = u16;

const WORD_BYTES: usize = size_of::<u64>();
/// In each byte of a word: the bit that no ASCII has, and the one by which its cases differ.
const HIGH_BITS: u64 = u64::from_ne_bytes([0x80; WORD_BYTES]);
const CASE_BITS: u64 = u64::from_ne_bytes([b'a' ^ b'A'; WORD_BYTES]);

/// The sketch of one text after another.
#[derive(Clone)]
pub(super) struct Sketch {
    alphabet: Alphabet,
    ignores_case: bool,
    digests: Vec<Digest>,
    /// Where the token of each digest starts.
    starts: Vec<u32>,
}

impl Sketch {
    /// None for bytes whose case is ignored, as a window of those may cut a character.
    pub(super) fn new(alphabet: Alphabet, ignores_case: bool) -> Option<Self> {
        let ignores_case = ignores_case && alphabet != Alphabet::Terms;
        let sketch = Self { alphabet, ignores_case, digests: Vec::new(), starts: Vec::new() };
        (alphabet != Alphabet::Bytes || !ignores_case).then_some(sketch)
    }

    fn has_digests(&self) -> bool {
        self.alphabet.has_gaps() || self.ignores_case
    }

    /// The bytes of one position.
    pub(super) fn width(&self) -> usize {
        if self.has_digests() { size_of::<Digest>() } else { self.alphabet.unit_bytes() }
    }

    /// The most positions that a token takes.
    pub(super) fn widest_token(&self) -> usize {
        if self.alphabet == Alphabet::Chars && !self.has_digests() { LONGEST_CHARACTER } else { 1 }
    }

    /// The sketch of `text`, which is under 4 GiB.
    pub(super) fn of<'a>(&'a mut self, text: &'a [u8]) -> &'a [u8] {
        if !self.has_digests() {
            return text;
        }
        let Self { alphabet, ignores_case, digests, starts } = self;
        digests.clear();
        starts.clear();
        let mut room = Vec::new();
        alphabet.for_each_token(
            text,
            #[inline(always)]
            |token| {
                let ends = Ends::of(&text[token.start..], token.len());
                // A key in ASCII differs from its token only in case, which a digest leaves out.
                let ends = match ends.are_all_and_ascii() {
                    true => ends,
                    false => {
                        Ends::of_key(&text[token.clone()], *alphabet, *ignores_case, &mut room)
                    }
                };
                digests.push(ends.digest());
                starts.push(token.start as u32);
            },
        );
        bytemuck::cast_slice(digests)
    }

    /// Where a `position` of the last sketch starts in its `text`. Any past the last is the end.
    pub(super) fn offset(&self, position: usize, text: &[u8]) -> usize {
        match self.has_digests() {
            true => self.starts.get(position).map_or(text.len(), |&it| it as usize),
            false => text.len().min(position * self.width()),
        }
    }
}

/// The first and the last eight bytes of a token, and its length.
struct Ends([u64; 2], usize);

impl Ends {
    /// Of the first `len` bytes of `text`. Reading on past them takes no branch on their number.
    #[inline(always)]
    fn of(text: &[u8], len: usize) -> Self {
        let unused_bits = u8::BITS * WORD_BYTES.saturating_sub(len) as u32;
        let mask = u64::MAX.checked_shr(unused_bits).unwrap_or(0);
        let word = |bytes: &[u8]| match bytes.first_chunk() {
            Some(&word) => u64::from_le_bytes(word) & mask,
            None => bytes.iter().rfold(0, |word, &byte| word << u8::BITS | u64::from(byte)) & mask,
        };
        Self([word(text), word(&text[len.saturating_sub(WORD_BYTES)..])], len)
    }

    #[inline(never)]
    fn of_key(token: &[u8], alphabet: Alphabet, ignores_case: bool, room: &mut Vec<u8>) -> Self {
        let of_all = |key: &[u8]| Self::of(key, key.len());
        if ignores_case { of_all(&folded(token)) } else { of_all(alphabet.key(token, room)) }
    }

    #[inline(always)]
    fn are_all_and_ascii(&self) -> bool {
        let Self([first, last], len) = *self;
        ((first | last) & HIGH_BITS == 0) & (len <= 2 * WORD_BYTES)
    }

    #[inline(always)]
    fn digest(&self) -> Digest {
        let Self([first, last], len) = *self;
        let both = (first & !CASE_BITS).wrapping_add((last & !CASE_BITS).rotate_left(u8::BITS - 1));
        (mix(both.wrapping_add(len as u64)) >> (u64::BITS - Digest::BITS)) as Digest
    }
}
