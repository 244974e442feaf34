//! Numbering the distinct tokens of a query, so that a shard looks each up only once.

use std::ops::Range;

use rustc_hash::FxHashMap;

/// The bytes of a number that holds a short word, and in its last byte the length of that.
const PACKED: usize = size_of::<u128>();

/// A distinct token. Where case is ignored in bytes, a byte may stand for one part of its
/// character, because only a whole character has cases. Any other token is its own single part.
#[derive(Clone, Copy)]
pub(in crate::query) struct Token<'a> {
    /// The bytes of the token, or of the character that it is a part of.
    pub(in crate::query) whole: &'a [u8],
    /// Which part it is, from 0, and how many there are.
    pub(in crate::query) part: u32,
    pub(in crate::query) parts: u32,
}

impl Token<'_> {
    /// The bytes of this part alone.
    pub(in crate::query) fn own(&self) -> &[u8] {
        if self.parts > 1 { &self.whole[self.part as usize..][..1] } else { self.whole }
    }
}

/// Gives each distinct token a number.
pub(in crate::query) struct Vocabulary<'a> {
    /// By number.
    pub(in crate::query) tokens: Vec<Token<'a>>,
    /// Whether each byte of a token is a part of it.
    pub(in crate::query) has_parts: bool,
    /// The numbers of the tokens of one byte, which are most, and of all others.
    of_byte: [Option<u32>; 256],
    of_longer: FxHashMap<&'a [u8], u32>,
    /// Those of short words, which are compared without a branch on their length.
    of_packed: FxHashMap<u128, u32>,
}

impl<'a> Vocabulary<'a> {
    pub(in crate::query) fn new(has_parts: bool) -> Self {
        let (tokens, of_longer, of_packed) = Default::default();
        Self { tokens, has_parts, of_byte: [None; 256], of_longer, of_packed }
    }

    /// The number of the first part of `whole`. Its other parts have the next numbers.
    #[inline]
    pub(in crate::query) fn number(&mut self, whole: &'a [u8]) -> u32 {
        let unused = self.tokens.len() as u32;
        let number = match whole {
            &[byte] => *self.of_byte[usize::from(byte)].get_or_insert(unused),
            _ => *self.of_longer.entry(whole).or_insert(unused),
        };
        if number == unused {
            self.add(whole);
        }
        number
    }

    /// As [`Self::number`], for the `word` of a `text`. A vocabulary is asked in only one of the ways.
    #[inline(always)]
    pub(in crate::query) fn number_of_word(&mut self, text: &'a [u8], word: Range<usize>) -> u32 {
        let (whole, unused) = (&text[word.clone()], self.tokens.len() as u32);
        if whole.len() >= PACKED {
            return self.number(whole);
        }
        let bytes = text[word.start..].first_chunk().copied().unwrap_or_else(|| {
            let mut bytes = [0; PACKED];
            bytes[..whole.len()].copy_from_slice(whole);
            bytes
        });
        let own = u128::from_le_bytes(bytes) & !(u128::MAX << (u8::BITS as usize * whole.len()));
        let packed = own | (whole.len() as u128) << (u128::BITS - u8::BITS);
        let number = *self.of_packed.entry(packed).or_insert(unused);
        if number == unused {
            self.add(whole);
        }
        number
    }

    #[cold]
    fn add(&mut self, whole: &'a [u8]) {
        let parts = if self.has_parts { whole.len().max(1) as u32 } else { 1 };
        self.tokens.extend((0..parts).map(|part| Token { whole, part, parts }));
    }
}
