//! The alphabets that a user chooses among.

use std::ops::Range;

use super::utf8;
use super::words::{self, terms};

/// What counts as one symbol of the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabet {
    /// A byte.
    #[default]
    Bytes,
    /// A Unicode character, or a byte that is not part of one.
    Chars,
    /// A Unicode (UAX #29) segment. White space between segments is ignored in matching.
    Words,
    /// A little-endian 16-bit token id.
    U16,
    /// A little-endian 32-bit token id.
    U32,
    /// A run of letters and digits, in NFKC and without case. Punctuation and white space are
    /// ignored in matching.
    Terms,
}

impl Alphabet {
    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Chars => "chars",
            Self::Words => "words",
            Self::Terms => "terms",
            Self::U16 => "u16",
            Self::U32 => "u32",
        }
    }

    /// The bytes in one unit of an offset: 2 for `U16`, 4 for `U32`, otherwise 1.
    pub fn unit_bytes(self) -> usize {
        match self {
            Self::U16 => 2,
            Self::U32 => 4,
            _ => 1,
        }
    }

    /// Whether a symbol is a word or a term, so that text which is not matched may lie between two.
    #[inline]
    pub(crate) fn has_gaps(self) -> bool {
        matches!(self, Self::Words | Self::Terms)
    }

    /// Whether tokens differ in width, so that positions are not offsets.
    #[inline]
    pub(crate) fn has_varied_widths(self) -> bool {
        self == Self::Chars || self.has_gaps()
    }

    /// What `token` is compared by: itself, unless it is a term that folds to something else, which
    /// is then made in `room`. A key holds no space, and may be longer or shorter than its token.
    #[inline(always)]
    pub(crate) fn key<'a>(self, token: &'a [u8], room: &'a mut Vec<u8>) -> &'a [u8] {
        if self == Self::Terms { terms::key(token, room) } else { token }
    }

    /// As [`Self::for_each_token`], with the [key](Self::key) of each.
    #[inline]
    pub(crate) fn for_each_key(self, text: &[u8], mut visit: impl FnMut(Range<usize>, &[u8])) {
        let mut room = Vec::new();
        self.for_each_token(text, |token| visit(token.clone(), self.key(&text[token], &mut room)));
    }

    /// Calls `visit` with the byte range of each token of `text`, in order.
    pub(crate) fn for_each_token(self, text: &[u8], mut visit: impl FnMut(Range<usize>)) {
        let width = self.unit_bytes();
        match self {
            Self::Chars => utf8::for_each_char(text, |token, _| visit(token)),
            Self::Words => words::for_each_word(text, visit),
            Self::Terms => terms::for_each_term(text, visit),
            _ => (0..text.len() / width).for_each(|id| visit(id * width..(id + 1) * width)),
        }
    }

    /// The last offset at which the start of a longer text can be cut so that the two sides have
    /// the tokens of the whole, whatever follows. Zero if there is none.
    pub(crate) fn last_cut(self, text: &[u8]) -> usize {
        match self {
            Self::Chars => utf8::complete_len(text),
            Self::Words => words::last_cut(text),
            Self::Terms => terms::last_cut(text),
            _ => text.len() - text.len() % self.unit_bytes(),
        }
    }

    /// The most memory that building a plain shard takes, for each byte of text.
    ///
    /// The suffix array takes four bytes a symbol. Beside it stand first the symbols, and then the
    /// compressed BWT with its work arrays. Each figure covers the worst text that
    /// `scripts/bench/memory.py` has for it; for `u32`, distinct ids are counted apart.
    pub(crate) fn build_bytes_per_byte(self) -> f64 {
        match self {
            // Ordinary text takes 5. All 256 values make 257 symbols, which take two levels.
            Self::Bytes => 6.75,
            Self::Chars => 8.5,
            Self::Words | Self::Terms => 9.5,
            Self::U16 => 6.0,
            Self::U32 => 3.5,
        }
    }
}
