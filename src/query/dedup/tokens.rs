//! Text in a form in which equal windows are equal bytes, and the hashes of its windows.
//!
//! The hash is a rolling one, as in Karp and Rabin's search: the tokens of a window are the digits
//! of a number, modulo 2^64. A step appends one digit and takes off the first.

use std::borrow::Cow;
use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use crate::Alphabet;
use crate::query::overlap::bloom::mix;

/// A character is padded with zeros to this many bytes.
const CHARACTER_BYTES: usize = 4;
/// This byte, which no word holds, follows each word in place of its own white space.
const WORD_END: u8 = b' ';

/// The base of the rolling hash: an odd number with well-mixed bits.
const BASE: u64 = 0x9e37_79b9_7f4a_7c15;

/// An offset in the text or the tokens of a block, where many are kept.
pub(super) type BlockOffset = u32;

/// A string of tokens, which positions count, and the length of its windows.
pub(super) struct Tokens<'a> {
    alphabet: Alphabet,
    bytes: Cow<'a, [u8]>,
    /// The bytes of a token, unless they are words.
    width: usize,
    /// For words, where each starts in `bytes`, and where the last ends.
    bounds: Vec<BlockOffset>,
    /// The tokens in a window, and [`BASE`] to the power of one less.
    window_len: usize,
    first_weight: u64,
}

/// Appends `token`, a character or a word, in the form that [`Tokens`] takes.
#[inline]
pub(super) fn spell(alphabet: Alphabet, token: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(token);
    match alphabet {
        Alphabet::Words | Alphabet::Terms => out.push(WORD_END),
        _ => out.resize(out.len() + CHARACTER_BYTES - token.len(), 0),
    }
}

impl<'a> Tokens<'a> {
    /// Bytes and ids are given as they are, and other tokens as [`spell`] writes them.
    pub(super) fn new(alphabet: Alphabet, bytes: Cow<'a, [u8]>, window_len: usize) -> Self {
        let mut bounds = Vec::new();
        if alphabet.has_gaps() {
            bounds.push(0);
            bounds.extend(memchr::memchr_iter(WORD_END, &bytes).map(|end| end as BlockOffset + 1));
        }
        let width =
            if alphabet == Alphabet::Chars { CHARACTER_BYTES } else { alphabet.unit_bytes() };
        let first_weight = BASE.wrapping_pow(window_len as u32 - 1);
        Self { alphabet, bytes, width, bounds, window_len, first_weight }
    }

    /// Other tokens with the same alphabet and windows, from what [`Self::bytes`] gave.
    pub(super) fn others<'b>(&self, bytes: &'b [u8]) -> Tokens<'b> {
        Tokens::new(self.alphabet, bytes.into(), self.window_len)
    }

    pub(super) fn len(&self) -> usize {
        // Only words have bounds.
        self.bounds.len().checked_sub(1).unwrap_or(self.bytes.len() / self.width)
    }

    pub(super) fn window_len(&self) -> usize {
        self.window_len
    }

    /// The starts of the windows that lie inside `positions`.
    pub(super) fn starts_inside(&self, positions: Range<usize>) -> Range<usize> {
        let end = (positions.end + 1).saturating_sub(self.window_len);
        positions.start..end.max(positions.start)
    }

    /// The positions that lie in the windows at `starts`.
    pub(super) fn covered_by(&self, starts: &Range<usize>) -> Range<usize> {
        starts.start..starts.end + self.window_len - 1
    }

    #[inline]
    pub(super) fn bytes(&self, positions: Range<usize>) -> &[u8] {
        if self.alphabet.has_gaps() {
            let (start, end) = (self.bounds[positions.start], self.bounds[positions.end]);
            return &self.bytes[start as usize..end as usize];
        }
        &self.bytes[positions.start * self.width..positions.end * self.width]
    }

    #[inline]
    pub(super) fn window(&self, start: usize) -> &[u8] {
        self.bytes(start..start + self.window_len)
    }

    /// The bytes of the token at `position`, which is a word or a character, without any padding.
    pub(super) fn token_len(&self, position: usize) -> usize {
        let token = self.bytes(position..position + 1);
        match self.alphabet {
            Alphabet::Words | Alphabet::Terms => token.len() - 1,
            // Only the first byte of a character can be zero.
            _ => 1 + token[1..].iter().take_while(|&&byte| byte != 0).count(),
        }
    }

    /// Whether the window at `start` ends in the same token as that of `other` at `other_start`.
    #[inline]
    pub(super) fn ends_alike(&self, start: usize, other: &Tokens<'_>, other_start: usize) -> bool {
        let (last, other_last) = (start + self.window_len - 1, other_start + self.window_len - 1);
        match self.alphabet {
            Alphabet::Words | Alphabet::Terms => {
                self.bytes(last..last + 1) == other.bytes(other_last..other_last + 1)
            }
            _ => self.value(last) == other.value(other_last),
        }
    }

    /// Each of `starts` with the hash of its window. Only the first costs more than a few steps.
    #[inline]
    pub(super) fn hashes(&self, starts: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
        let append = |sum: u64, position| sum.wrapping_mul(BASE).wrapping_add(self.value(position));
        let all_but_last = if starts.is_empty() { 0 } else { self.window_len - 1 };
        // `sum` is the number that the next window makes without its last token.
        let mut sum = (starts.start..starts.start + all_but_last).fold(0, append);
        starts.map(move |start| {
            let whole = append(sum, start + self.window_len - 1);
            sum = whole.wrapping_sub(self.value(start).wrapping_mul(self.first_weight));
            (start, mix(whole))
        })
    }

    /// The token at `position` as a number; for a word, a hash.
    #[inline(always)]
    fn value(&self, position: usize) -> u64 {
        match self.alphabet {
            Alphabet::Bytes => self.bytes[position].into(),
            Alphabet::U16 => u16::from_le_bytes(self.bytes.as_chunks().0[position]).into(),
            Alphabet::Words | Alphabet::Terms => self.hash_of(position..position + 1),
            Alphabet::Chars | Alphabet::U32 => {
                u32::from_le_bytes(self.bytes.as_chunks().0[position]).into()
            }
        }
    }

    /// A hash of a few tokens.
    pub(super) fn hash_of(&self, positions: Range<usize>) -> u64 {
        xxh3_64(self.bytes(positions))
    }
}
